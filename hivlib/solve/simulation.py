"""One accurate run of a model, by SciPy's LSODA.

The equations are ``y' = M r(t, y)``, where M is the stoichiometry and r holds
the rates of the flows. LSODA uses an Adams method, and changes to backward
differentiation formulas (BDF) where the equations are stiff.
"""

import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from hivlib.core.model import Model

RELATIVE_TOLERANCE = 1e-10
_MOST_EVALUATIONS = 1_000_000  # of the rates; a solver that needs more has stalled
_FEWEST_STEPS = 200  # if a rate depends on t, or the solver could step over a pulse
_SWITCH_MARGIN_IN_ULPS = 10  # rates are read this many gaps between floats away from a jump

# The absolute tolerance, in people. It is far below one person, so that an epidemic can come back
# from a trough. If some initial value is below 1, it is relative to the smallest of them.
_ABSOLUTE_TOLERANCE = 1e-20
_DEEP_TROUGH = 1e8  # within this multiple of the absolute tolerance, a value starts to lose digits
_DEEP_TOLERANCE_FACTOR = 1e-60  # how much further a second run follows the infected down

# A value is truly negative, and not the solver's error, if it is further below zero than the sum
# of these two: a proportion of its compartment's peak, and a multiple of the absolute tolerance.
_NEGATIVE_PROPORTION_OF_PEAK = 1e-8
_NEGATIVE_MULTIPLE_OF_TOLERANCE = 1e6


class SolverError(ValueError):
    """The equations could not be solved over the times asked for."""


def time_vector(times: Any) -> np.ndarray:
    """``times`` as a checked, increasing array."""
    advice = "times must be finite, increasing numbers, such as range(101)."
    try:
        vector = np.asarray(times, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(advice) from None
    if vector.ndim != 1 or vector.size == 0:
        raise ValueError(advice)
    if not np.isfinite(vector).all() or (np.diff(vector) <= 0).any():
        raise ValueError(advice)
    return vector


def simulate(
    model: Model,
    parameters: Mapping[str, float],
    initial: Mapping[str, float],
    times: Any,
    flows: bool | Sequence[str] = False,
) -> pd.DataFrame:
    """Solve the model's differential equations from an initial condition.

    The method is LSODA, at a relative tolerance of 1e-10.

    :param model: the model to solve.
    :param parameters: a value for each parameter, by name.
    :param initial: the size of each compartment at the first of ``times``.
    :param times: increasing times, such as ``range(101)``.
    :param flows: the named flows to report, or True for all of them. Each
        adds two columns: ``<name>``, its rate, and ``<name>_total``, the
        people who have passed through it since the first time.
    :returns: a table with a row for each time and a column for each
        compartment.
    :raises SolverError: if a rate is not finite, a compartment turns negative
        or the solver stalls.

    >>> import hivlib as hiv
    >>> deaths = hiv.Flow("I", None, "mu * I", name="deaths")
    >>> model = hiv.Model("Decay", ["I"], [deaths])
    >>> run = hiv.simulate(model, {"mu": 0.1}, {"I": 1000}, [0, 10], flows=True)
    >>> run.round(1)
               I  deaths  deaths_total
    time
    0.0   1000.0   100.0           0.0
    10.0   367.9    36.8         632.1
    """
    p = model.parameter_vector(parameters)
    start = model.state_vector(initial)
    t = time_vector(times)
    names = _reported_flows(model, flows)

    # counted[i, j] is 1 if flow j has name i.
    counted = np.array([[flow.name == name for flow in model.flows] for name in names], float)
    counted = counted.reshape(len(names), len(model.flows))
    solution = _solve(model, p, start, t, counted)
    states, totals = solution[: len(start)], solution[len(start) :]

    table = dict(zip(model.compartments, states, strict=True))
    if names:
        rates = counted @ model.numeric_rates(t, states, p)
        for name, rate, total in zip(names, rates, totals, strict=True):
            table[name] = rate
            table[f"{name}_total"] = total
    return pd.DataFrame(table, index=pd.Index(t, name="time"))


def _reported_flows(model: Model, flows: bool | Sequence[str]) -> list[str]:
    """The checked names that the ``flows`` argument of ``simulate`` asks for."""
    if flows is False:
        return []
    if flows is True:
        return list(dict.fromkeys(flow.name for flow in model.flows if flow.name))
    names = [flows] if isinstance(flows, str) else list(flows)
    for name in names:
        model.named_flow(name)  # refuses an unknown name
    return names


class _RightHandSide:
    """The derivative of the compartments, followed by that of each counted flow's total.

    It also notes how often it is called, and how low the infection falls.
    """

    def __init__(
        self, model: Model, p: np.ndarray, counted: np.ndarray, seeded: np.ndarray
    ) -> None:
        self.model = model
        self.p = p
        self.stoichiometry = np.vstack([model.stoichiometry, counted])
        self.seeded = seeded
        self.calls = 0
        self.trough = np.inf  # the lowest value so far of the largest seeded compartment

    def __call__(self, t: float, y: np.ndarray) -> np.ndarray:
        self.calls += 1
        self.trough = min(self.trough, max(y[self.seeded], default=np.inf))
        # The solver may try a value just below zero, where a rate such as sqrt(I) has none.
        state = np.maximum(y[: len(self.model.compartments)], 0)
        rates = self.model.numeric_rates(t, state, self.p)
        if not np.isfinite(rates).all():
            flow = self.model.flows[np.isfinite(rates).argmin()]
            raise SolverError(
                f"The solver failed at t = {t:g}: the rate {flow.rate} is not finite. "
                "Look for a division by zero, or for growth without limit."
            )
        if self.calls > _MOST_EVALUATIONS:
            raise SolverError(f"The solver stalled at t = {t:g}. Look for a rate that jumps.")
        return self.stoichiometry @ rates


def _solve(
    model: Model,
    p: np.ndarray,
    start: np.ndarray,
    t: np.ndarray,
    counted: np.ndarray,
    deep: bool = False,
) -> np.ndarray:
    """An array with a row for each compartment, then for each total, and a column for each time.

    ``deep`` follows the infected much further down, which is slower and fails more often.
    """
    start_with_totals = np.append(start, np.zeros(len(counted)))
    if len(t) == 1:
        return start_with_totals[:, None]

    infected = _infected_rows(model)
    seeded = infected[start[infected] > 0]  # the infected compartments that start with people
    tolerance = _ABSOLUTE_TOLERANCE * start[start > 0].min(initial=1)
    tolerances = np.full(len(start_with_totals), tolerance)
    if deep:
        tolerances[seeded] *= _DEEP_TOLERANCE_FACTOR
    longest_step = (t[-1] - t[0]) / _FEWEST_STEPS if model.depends_on_time else np.inf

    right_hand_side = _RightHandSide(model, p, counted, seeded)
    switches = model.numeric_switches(t[0], start, p)
    solution = _integrate(
        right_hand_side, start_with_totals, t, switches, atol=tolerances, max_step=longest_step
    )
    states = solution[: len(start)]
    _refuse_negative(model, states, t, tolerance)
    np.maximum(states, 0, out=states)  # this changes solution too

    # Digits lost in a trough matter only if the infection has come back, or could.
    deep_level = _DEEP_TROUGH * tolerance
    if not deep and right_hand_side.trough < deep_level:
        last_state = states[:, -1]
        has_returned = last_state[seeded].max() > deep_level
        if has_returned or _infection_can_grow(model, t[-1], last_state, p):
            with suppress(SolverError):  # if the second run fails, the first one stands
                return _solve(model, p, start, t, counted, deep=True)
    return solution


def _infected_rows(model: Model) -> np.ndarray:
    return np.flatnonzero(np.isin(model.compartments, model.infected))


def _infection_can_grow(model: Model, t: float, state: np.ndarray, p: np.ndarray) -> bool:
    """Whether the infected block of the Jacobian has an eigenvalue with a positive real part."""
    infected = _infected_rows(model)
    block = model.numeric_jacobian(t, state, p)[np.ix_(infected, infected)]
    finite_block = np.nan_to_num(block, nan=0, posinf=0, neginf=0)
    return bool(np.linalg.eigvals(finite_block).real.max() > 0)


def _refuse_negative(model: Model, states: np.ndarray, t: np.ndarray, tolerance: float) -> None:
    """Raise SolverError for the first compartment that falls truly below zero."""
    peaks = states.max(axis=1, keepdims=True)
    allowed = _NEGATIVE_PROPORTION_OF_PEAK * peaks + _NEGATIVE_MULTIPLE_OF_TOLERANCE * tolerance
    negative = states < -allowed
    if not negative.any():
        return
    when, which = np.argwhere(negative.T)[0]
    name = model.compartments[which]
    message = (
        f"{name} turns negative by t = {t[when]:g}. "
        "A flow out of a compartment must fall to 0 as the compartment empties."
    )
    suspects = [flow for flow in model.blind_flows if flow.source == name]
    if suspects:
        message += " " + suspects[0].per_person_advice
    raise SolverError(message)


def _integrate(
    right_hand_side: Callable,
    start: np.ndarray,
    t: np.ndarray,
    switches: np.ndarray,
    **options: Any,
) -> np.ndarray:
    """The state at each time. The solver starts afresh at each switch, so it cannot miss one."""
    inner_switches = switches[(t[0] < switches) & (switches < t[-1])]
    edges = np.unique([t[0], *inner_switches, t[-1]])
    margin = _SWITCH_MARGIN_IN_ULPS * np.spacing(abs(t).max()) if len(switches) else 0.0
    columns = [start[:, None]]
    state = start
    for first, last in itertools.pairwise(edges):
        wanted = t[(first < t) & (t <= last)]
        stops = np.union1d(wanted, [last])
        states = _integrate_interval(right_hand_side, state, first, stops, margin, **options)
        columns.append(states[:, : len(wanted)])
        state = states[:, -1]
    return np.hstack(columns)


def _integrate_interval(
    right_hand_side: Callable,
    start: np.ndarray,
    first: float,
    stops: np.ndarray,
    margin: float,
    **options: Any,
) -> np.ndarray:
    """The state at each of ``stops``, from ``start`` at the time ``first``. No rate jumps between.

    Rates are read at least ``margin`` inside the interval, and so on the right side of a jump.
    """
    last = stops[-1]

    # Time counts from 0, because the first steps can be too small to add to a calendar year.
    def by_elapsed_time(elapsed: float, y: np.ndarray) -> np.ndarray:
        t = min(max(first + elapsed, first + margin), last - margin)
        return right_hand_side(t, y)

    with warnings.catch_warnings(action="ignore"):
        run = solve_ivp(
            by_elapsed_time,
            (0, last - first),
            start,
            method="LSODA",
            t_eval=stops - first,
            rtol=RELATIVE_TOLERANCE,
            **options,
        )
    if not run.success or not np.isfinite(run.y).all():
        raise SolverError(f"The solver failed before t = {last:g}: {run.message} Check the rates.")
    return run.y
