"""Optimal control, and its result. The search itself is in ``control_search``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from hivlib.analysis.collocation import Run
from hivlib.analysis.control_search import (
    cheapest_run,
    failure,
    hamiltonian_fixes_controls,
    linear_controls,
)
from hivlib.analysis.hamiltonian import Problem
from hivlib.core.expressions import latex
from hivlib.core.model import Model
from hivlib.solve.simulation import SolverError, time_vector

_PASSES_FOR_SEVERAL_CONTROLS = 3  # the best value of each may depend on the others
# How far below 0 the error of the method can take a compartment, relative to two sizes.
_ERROR_IN_OWN_PEAK = 1e-4
_ERROR_IN_LARGEST_PEAK = 1e-12


@dataclass(frozen=True, eq=False)
class OptimalControl:
    """A plan that meets Pontryagin's conditions, as found by ``optimal_control``.

    The conditions are necessary, but not sufficient. In a notebook the result
    shows them as formulas.

    :ivar cost: The least cost found.
    :ivar error: How far ``cost`` moved when every step was halved.
    :ivar path: A table of the compartments and the controls, by time.
    :ivar adjoint_path: A table of the adjoints, by time.
    :ivar hamiltonian: The Hamiltonian, as a SymPy formula.
    :ivar adjoints: The derivative of each ``lambda_<compartment>``, as a formula.
    :ivar end_conditions: The last value of each adjoint, as a formula.
    :ivar slopes: The Hamiltonian's derivative by each control, as a formula.

    >>> import hivlib as hiv
    >>> model = hiv.Model("Removal", ["I"], [hiv.Flow("I", None, "u")])
    >>> best = hiv.optimal_control(
    ...     model, {}, {"I": 5}, [0, 2], controls={"u": (0, 3)}, cost="I + u**2"
    ... )
    >>> best.adjoints, best.slopes
    ({'lambda_I': -1}, {'u': -lambda_I + 2*u})
    """

    cost: float
    error: float
    path: pd.DataFrame = field(repr=False)
    adjoint_path: pd.DataFrame = field(repr=False)
    hamiltonian: sp.Expr = field(repr=False)
    adjoints: dict[str, sp.Expr] = field(repr=False)
    end_conditions: dict[str, sp.Expr] = field(repr=False)
    slopes: dict[str, sp.Expr] = field(repr=False)

    def latex(self) -> str:
        r"""Write Pontryagin's conditions as LaTeX, to paste into a thesis.

        :returns: The text of an ``aligned`` environment, with a line for each formula.

        >>> import hivlib as hiv
        >>> model = hiv.Model("Removal", ["I"], [hiv.Flow("I", None, "u")])
        >>> best = hiv.optimal_control(
        ...     model, {}, {"I": 5}, [0, 2], controls={"u": (0, 3)}, cost="I + u**2"
        ... )
        >>> print(best.latex())
        \begin{aligned}H &= ... \lambda_{I}(2) &= 0 ...\end{aligned}
        """
        end = f"{self.path.index[-1]:g}"
        sides = {"H": self.hamiltonian}
        for adjoint, derivative in self.adjoints.items():
            sides[rf"\frac{{d{latex(adjoint)}}}{{dt}}"] = derivative
        for adjoint, last_value in self.end_conditions.items():
            sides[f"{latex(adjoint)}({end})"] = last_value
        for control, derivative in self.slopes.items():
            sides[rf"\frac{{\partial H}}{{\partial {latex(control)}}}"] = derivative
        lines = r" \\[4pt] ".join(f"{left} &= {latex(right)}" for left, right in sides.items())
        return rf"\begin{{aligned}}{lines}\end{{aligned}}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"


def optimal_control(
    model: Model,
    parameters: Mapping[str, float],
    initial: Mapping[str, float],
    times: Any,
    controls: Mapping[str, tuple[float, float]],
    cost: Any,
    final_cost: Any = 0,
) -> OptimalControl:
    """Vary ``controls`` over time to minimise the integral of ``cost``, plus ``final_cost``.

    The equations are solved by Radau collocation, and L-BFGS-B lowers the cost
    until Pontryagin's conditions hold. They are necessary, not sufficient: a quite
    different plan may be cheaper still. The cost is right to 1e-4 of itself, or
    ``SolverError`` is raised. The plan does not depend on the unit of the cost, or
    on that of any compartment.

    :param model: A model whose rates hold the controls as parameters.
    :param parameters: The value of each parameter, and of each weight in the costs,
        by name. A value for a control is ignored.
    :param initial: The initial value of each compartment, by name.
    :param times: The times to report. Only the first and the last affect the answer.
    :param controls: The bounds ``(low, high)`` of each control, by name.
    :param cost: The cost per unit time, as a formula. It may use compartments,
        controls, definitions, named flows, ``t`` and weights.
    :param final_cost: A formula that is added at the last time. It may use the same
        names, apart from the controls.
    :returns: An ``OptimalControl``, with the least ``cost``, the table ``path`` of
        compartments and controls, and Pontryagin's conditions as formulas.

    >>> import hivlib as hiv
    >>> model = hiv.Model("Removal", ["I"], [hiv.Flow("I", None, "u")])
    >>> best = hiv.optimal_control(
    ...     model, {}, {"I": 5}, [0, 1, 2], controls={"u": (0, 3)}, cost="I + u**2"
    ... )
    >>> round(best.cost, 3), best.path["u"].round(2).tolist()
    (9.333, [1.0, 0.5, 0.0])
    """
    problem = Problem(model, parameters, controls, cost, final_cost)
    start = model.state_vector(initial)
    t = time_vector(times)
    if len(t) < 2:
        raise ValueError("times needs a start and an end, such as [0, 20].")
    with np.errstate(all="ignore"):
        run, error = cheapest_run(problem, start, t[0], t[-1])
        states, adjoints, levels = _plan_at(run, t)
    _refuse_negative_compartments(model, run)

    states, adjoints = states * problem.units, adjoints / problem.units
    states[0] = start
    index = pd.Index(t, name="time")
    table = np.hstack([np.maximum(states, 0), problem.control(levels)])
    symbols = problem.symbols  # these are cached, so the result gets copies
    return OptimalControl(
        cost=run.cost,
        error=error,
        path=pd.DataFrame(table, index, [*model.compartments, *problem.controls]),
        adjoint_path=pd.DataFrame(adjoints, index, list(symbols["adjoints"])),
        hamiltonian=symbols["hamiltonian"],
        adjoints=dict(symbols["adjoints"]),
        end_conditions=dict(symbols["end_conditions"]),
        slopes=dict(symbols["slopes"]),
    )


def _plan_at(run: Run, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The states, adjoints and levels at the times ``t``.

    Interpolation blurs a control's jumps and corners, so where we can, we take
    the levels that minimise the Hamiltonian instead.
    """
    problem = run.problem
    states, adjoints, levels = run.at(t)
    if hamiltonian_fixes_controls(run):
        passes = _PASSES_FOR_SEVERAL_CONTROLS if len(problem.controls) > 1 else 1
        for _ in range(passes):
            levels, _fall = problem.minimise(t, states, adjoints, levels)
    elif linear_controls(problem):
        raise failure(problem, "The best control does not simply jump between its bounds.")
    return states, adjoints, levels


def _refuse_negative_compartments(model: Model, run: Run) -> None:
    lowest = run.states.min(axis=(0, 1))
    peaks = run.states.max(axis=(0, 1))
    negative = lowest < -_ERROR_IN_OWN_PEAK * peaks - _ERROR_IN_LARGEST_PEAK * peaks.max()
    if negative.any():
        raise SolverError(
            f"{model.compartments[negative.argmax()]} turns negative under the best control. "
            "A flow out of a compartment must fall to 0 as the compartment empties."
        )
