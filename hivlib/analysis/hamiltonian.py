"""A control problem: its checked input, and its Hamiltonian in symbols and in numbers.

With the running cost L, the right-hand sides f and the adjoints λ, Pontryagin's conditions are::

    H = L + λ · f,   λ' = -∂H/∂x,   λ(end) = ∂(final cost)/∂x,   and the controls minimise H.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from hivlib.core.differentiation import derivative
from hivlib.core.expressions import TIME
from hivlib.core.model import Model
from hivlib.core.switches import step, switch_times
from hivlib.core.values import by_name, finite_number, nearest, refuse_unknown

# The Hamiltonian can have several local minima, so a grid of levels is tried before bisection.
_GRID = np.linspace(0, 1, 9)
_GRID_SPACING = _GRID[1]
_BISECTIONS = 32  # these narrow two steps of the grid to less than 1e-10


class Problem:
    """A control problem, built from the arguments of ``optimal_control``.

    A control is held as its ``level``: 0 at its lower bound, and 1 at its upper.
    A compartment is held as a multiple of its entry in ``units``, and its adjoint as the
    cost of one such unit. So no tolerance depends on how a compartment is measured.
    In every array, the last axis runs over the compartments or over the controls.
    """

    def __init__(
        self, model: Model, parameters: Any, controls: Mapping[str, Any], cost: Any, final_cost: Any
    ) -> None:
        if not hasattr(controls, "items") or len(controls) == 0:
            raise ValueError('Give the controls with their bounds, as in {"u": (0, 1)}.')
        bounds = by_name(controls, "control")
        given = by_name(parameters, "parameter")
        rates = sp.Tuple(*model.rates)
        in_rates = [name for name in model.parameters if rates.has(sp.Symbol(name))]
        refuse_unknown(bounds, in_rates, "parameter in the rates")
        self.controls = tuple(bounds)
        self.low, self.high = np.transpose([_bounds(name, pair) for name, pair in bounds.items()])

        running = _written_out(model, cost, given)
        final = _written_out(model, final_cost, given)
        _check_costs(model, self.controls, running, final)
        # As definitions, the costs make their weights parameters of the model.
        with_costs = model.replace(definitions={**model.definitions, "_L": running, "_end": final})
        self._parameters = with_costs.parameter_vector(given | dict.fromkeys(bounds, 0.0))
        self._control_indices = [with_costs.parameters.index(name) for name in bounds]
        self.symbols, self._compiled = _derive(with_costs, self.controls)
        self.units = np.ones(len(model.compartments))
        self.cost_depends_on_time = sp.Tuple(running, final).has(TIME)

    def __call__(self, what: str, t: Any, x: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Evaluate one of the lists of formulas at many points at once. ``what`` is one of:

        - "rates": the right-hand sides, and then the running cost.
        - "by state" or "by control": the Jacobian of those, row by row.
        - "end": the gradient of the final cost, and then the final cost.
        - "switches": the times at which a rate or the running cost may jump.
        """
        points = x.shape[:-1]
        parameters = np.empty((*points, len(self._parameters)))
        parameters[...] = self._parameters
        parameters[..., self._control_indices] = self.control(level)
        # A compiled function takes and returns a column for each point.
        state_columns = (x * self.units).reshape(-1, x.shape[-1]).T
        parameter_columns = parameters.reshape(-1, parameters.shape[-1]).T
        results = self._compiled[what](np.ravel(t), state_columns, parameter_columns)
        return results.T.reshape(*points, -1) * self._conversion(what)

    def _conversion(self, what: str) -> np.ndarray:
        """The factors that take one of the lists of formulas from the model's units to ours."""
        with_cost = np.append(self.units, 1)
        match what:
            case "rates":
                return 1 / with_cost
            case "by state":
                return np.outer(1 / with_cost, self.units).ravel()
            case "by control":
                return np.repeat(1 / with_cost, len(self.controls))
            case "end":
                return with_cost
        return np.ones(1)

    def control(self, level: np.ndarray) -> np.ndarray:
        """Return the values of the controls at these levels."""
        return np.clip((1 - level) * self.low + level * self.high, self.low, self.high)

    def slopes(self, t: Any, x: np.ndarray, adjoint: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Return the derivative of the Hamiltonian by each level.

        It is (∂L/∂u + λ · ∂f/∂u) (high - low).
        """
        by_control = self("by control", t, x, level).reshape(*x.shape[:-1], -1, len(self.controls))
        of_rates, of_cost = by_control[..., :-1, :], by_control[..., -1, :]
        total = of_cost + (adjoint[..., None] * of_rates).sum(axis=-2)
        return total * (self.high - self.low)

    def minimise(
        self, t: Any, x: np.ndarray, adjoint: np.ndarray, level: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the levels that minimise the Hamiltonian at each point, and how far it falls.

        This is one pass of coordinate descent. For each control in turn, a grid
        search is refined by bisection.
        """
        rates_before = self("rates", t, x, level)

        def fall(trial: np.ndarray) -> np.ndarray:
            # The rates are subtracted first, so that terms without a control cancel exactly.
            change = rates_before - self("rates", t, x, trial)
            total = change[..., -1] + (adjoint * change[..., :-1]).sum(axis=-1)
            return np.nan_to_num(total, nan=-np.inf)

        for control in range(len(self.controls)):
            candidates = np.broadcast_arrays(level[..., control], *_GRID)
            falls = np.array([fall(_with_level(level, control, each)) for each in candidates])
            best = np.choose(falls.argmax(axis=0), candidates)
            refined = self._bisect(t, x, adjoint, _with_level(level, control, best), control)
            no_worse = fall(_with_level(level, control, refined)) >= falls.max(axis=0)
            has_effect = falls.any(axis=0)  # a control without any effect keeps its level
            level = _with_level(level, control, np.where(no_worse & has_effect, refined, best))
        return level, fall(level)

    def _bisect(
        self, t: Any, x: np.ndarray, adjoint: np.ndarray, level: np.ndarray, control: int
    ) -> np.ndarray:
        """Where ∂H/∂u turns positive for this control, within a step of the grid from ``level``."""
        left = np.maximum(level[..., control] - _GRID_SPACING, 0)
        right = np.minimum(level[..., control] + _GRID_SPACING, 1)
        for _ in range(_BISECTIONS):
            middle = (left + right) / 2
            slopes = self.slopes(t, x, adjoint, _with_level(level, control, middle))
            rising = slopes[..., control] > 0
            left = np.where(rising, left, middle)
            right = np.where(rising, middle, right)
        return np.where(right == 1, 1, left)  # so that either bound can be reached exactly


def _with_level(level: np.ndarray, control: int, value: np.ndarray) -> np.ndarray:
    """A copy of ``level`` with new values for one control."""
    changed = level.copy()
    changed[..., control] = value
    return changed


def _bounds(name: str, pair: Any) -> tuple[float, float]:
    if np.shape(pair) == (2,):
        low, high = (finite_number(end, f"Each bound of {name}") for end in pair)
        if low <= high:
            return low, high
    raise ValueError(f"The bounds of {name} must be (low, high) with low <= high, not {pair!r}.")


def _written_out(model: Model, cost: Any, parameters: Mapping[str, Any]) -> sp.Expr:
    """The cost with its definitions and named flows replaced by their formulas."""
    flows = {flow.name: model.named_flow(flow.name) for flow in model.flows if flow.name}
    known = [*model.compartments, *model.definitions, *model.parameters, *parameters, TIME.name]
    formula = model.expand(cost).xreplace(
        {sp.Symbol(name): rate for name, rate in flows.items() if name not in model.parameters}
    )
    unknown = sorted(set(map(str, formula.free_symbols)) - set(known))
    if unknown:
        raise ValueError(
            f"The cost holds {unknown[0]!r}, which has no value. "
            f"{nearest(unknown[0], [*known, *flows])} A weight goes in parameters."
        )
    return formula


def _check_costs(model: Model, controls: tuple[str, ...], running: sp.Expr, final: sp.Expr) -> None:
    """Refuse costs and rates to which Pontryagin's conditions do not apply."""
    state_symbols = [sp.Symbol(name) for name in model.compartments]
    control_symbols = [sp.Symbol(name) for name in controls]
    if final.has(*control_symbols):
        raise ValueError("final_cost holds a control. Only the state at the end can be priced.")
    for jump in sp.Tuple(*model.rates, running, final).atoms(step, sp.Heaviside):
        if jump.has(*state_symbols, *control_symbols):
            raise ValueError(
                f"{jump} jumps with the state or a control, so the Hamiltonian has no "
                "derivative there. Smooth it with tanh. A step in t alone is fine."
            )


def _adjoint_symbols(model: Model) -> list[sp.Symbol]:
    """``lambda_<compartment>`` or, if the model uses such a name, ``psi_``, ``psipsi_``..."""
    taken = {*model.compartments, *model.parameters, *model.definitions}
    stem = "lambda"
    while any(f"{stem}_{name}" in taken for name in model.compartments):
        stem = "psi" if stem == "lambda" else stem + "psi"
    return [sp.Symbol(f"{stem}_{name}") for name in model.compartments]


def _weighted_sum(weights: list[sp.Expr], terms: list[sp.Expr]) -> sp.Expr:
    return sp.Add(*(weight * term for weight, term in zip(weights, terms, strict=True)))


@lru_cache(maxsize=32)
def _derive(
    model: Model, controls: tuple[str, ...]
) -> tuple[dict[str, Any], dict[str, Callable[..., np.ndarray]]]:
    """Pontryagin's conditions in symbols, and the compiled formulas that ``Problem`` evaluates."""
    compartments = model.compartments
    rates = [*model.equations.values(), model.definitions["_L"]]
    final_cost = model.definitions["_end"]
    rates_by = {}
    for name in (*compartments, *controls):
        rates_by[name] = [derivative(rate, sp.Symbol(name)) for rate in rates]
    final_gradient = [derivative(final_cost, sp.Symbol(name)) for name in compartments]

    adjoints = _adjoint_symbols(model)
    weights = [*adjoints, sp.S.One]  # in H, the running cost has the weight 1
    negated_weights = [-weight for weight in weights]
    adjoint_equations = {}
    end_conditions = {}
    for adjoint, name, last_value in zip(adjoints, compartments, final_gradient, strict=True):
        adjoint_equations[adjoint.name] = _weighted_sum(negated_weights, rates_by[name])
        end_conditions[adjoint.name] = last_value
    symbols = {
        "hamiltonian": _weighted_sum(weights, rates),
        "adjoints": adjoint_equations,
        "end_conditions": end_conditions,
        "slopes": {name: _weighted_sum(weights, rates_by[name]) for name in controls},
    }

    rows = range(len(rates))
    formulas = {
        "rates": rates,
        "by state": [rates_by[name][row] for row in rows for name in compartments],
        "by control": [rates_by[name][row] for row in rows for name in controls],
        "end": [*final_gradient, final_cost],
        "switches": switch_times(rates, TIME, set(map(sp.Symbol, compartments))),
    }
    return symbols, {what: model.compile(listed) for what, listed in formulas.items()}
