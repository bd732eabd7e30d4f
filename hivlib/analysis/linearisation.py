"""Linear stability analysis: the Jacobian at an equilibrium, and the totals that never change."""

import warnings

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import null_space

from hivlib.core.model import TINY, Model
from hivlib.core.switches import state_kinks

_EIGENVALUE_ROUNDING = 1e-15  # the rounding error of an eigenvalue, relative to the largest

# The limit of a Jacobian that is 0/0.
_NEARLY_EMPTY = TINY**0.4  # 1e-40 people: negligible, but more than a compiled rate rounds to 0
_SAME_ENTRY_RTOL, _SAME_ENTRY_ATOL = 1e-9, 1e-25  # entries this close differ only by rounding
_SETTLING_TIME = 1e4  # in units of the fastest time scale, so that slower ones can act too
_SETTLING_RTOL, _SETTLING_ATOL = 1e-8, 1e-14  # a proportion that tends to 0 must get near it

# The two sides of a kink. Both numbers are relative.
_STEP_ACROSS_KINK = 1e-9  # more than the error of an equilibrium
_JUMP_AT_KINK = 1e-4  # far more than a smooth derivative changes in that step

# Conserved totals.
_SAMPLES_PER_COMPARTMENT = 4  # more than the one that the rank needs, for accuracy
_RANK_TOLERANCE = 1e-11  # a smaller singular value, relative to the largest, is only rounding
_WEIGHT_DECIMALS = 9  # so that a weight of 0 or 1 is exactly that
_LEAST_WEIGHT = 1e-9


def is_stable(eigenvalues: np.ndarray) -> bool:
    """Return whether every eigenvalue has a real part that is negative beyond rounding."""
    rounding = _EIGENVALUE_ROUNDING * abs(eigenvalues).max(initial=0)
    return bool((eigenvalues.real < -rounding).all())


def one_sided_jacobians(model: Model, x: np.ndarray, p: np.ndarray) -> list[np.ndarray]:
    """Return the Jacobian on each side of a kink at the state ``x``, or else the only one."""
    occupied = {sp.Symbol(name): row for row, name in enumerate(model.compartments) if x[row] > 0}
    in_kinks = sp.Tuple(*state_kinks(model.rates, set(occupied))).free_symbols
    sides = []
    for symbol, index in occupied.items():
        if symbol not in in_kinks:
            continue
        step = np.where(np.arange(len(x)) == index, _STEP_ACROSS_KINK * x, 0)
        below, above = (model.numeric_jacobian(0, state, p) for state in (x - step, x + step))
        row_sizes = abs(below) @ x  # a flow, so that the units of the compartments do not matter
        if (abs(above - below) @ x > _JUMP_AT_KINK * row_sizes).any():
            sides += [x - step, x + step]
    return [limiting_jacobian(model, state, p) for state in sides or [x]]


def limiting_jacobian(model: Model, x: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Return the Jacobian at the state ``x``, or its limit where it is 0/0.

    A rate such as S I / N has no derivative at N = 0, where the limit depends on
    the proportions of S and I. We use the proportions that nearby solutions tend to.
    """
    empty_count = (x == 0).sum()
    proportions = np.random.default_rng(0).dirichlet(np.ones(empty_count))
    jacobian = model.numeric_jacobian(0, x, p)
    nearby = model.numeric_jacobian(0, _nearly_empty(x, proportions), p)
    if np.allclose(jacobian, nearby, rtol=_SAME_ENTRY_RTOL, atol=_SAME_ENTRY_ATOL):
        return jacobian

    fastest_rate = abs(jacobian[np.isfinite(jacobian)]).max(initial=0)
    if fastest_rate == 0:
        fastest_rate = 1
    with warnings.catch_warnings(action="ignore"):  # rates are unbounded beside an absent host
        solution = solve_ivp(
            _change_of_proportions,
            (0, _SETTLING_TIME / fastest_rate),
            proportions,
            method="LSODA",
            args=(model, x, p),
            rtol=_SETTLING_RTOL,
            atol=_SETTLING_ATOL,
        )
    return model.numeric_jacobian(0, _nearly_empty(x, solution.y[:, -1]), p)


def _nearly_empty(x: np.ndarray, proportions: np.ndarray) -> np.ndarray:
    """The state ``x`` with a negligible number of people shared among its empty compartments."""
    nearby = x.copy()
    nearby[x == 0] = _NEARLY_EMPTY * np.maximum(proportions, 0)
    return nearby


def _change_of_proportions(
    t: float, proportions: np.ndarray, model: Model, x: np.ndarray, p: np.ndarray
) -> np.ndarray:
    """The quotient rule for the proportions q, with growth g: q' = g - q sum(g) / sum(q)."""
    growth = right_hand_side(model, _nearly_empty(x, proportions), p)[x == 0] / _NEARLY_EMPTY
    return np.asarray(growth - proportions * growth.sum() / proportions.sum())


def right_hand_side(model: Model, x: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Return dx/dt at the state ``x``, for a model whose rates do not depend on time."""
    return np.asarray(model.stoichiometry @ model.numeric_rates(0, x, p))


def conserved_weights(model: Model, p: np.ndarray) -> np.ndarray:
    """Return rows of weights w for which the total ``w @ x`` never changes.

    They satisfy ``w @ dx/dt = 0`` in every state, so they span the left null
    space of the right-hand sides at a sample of states.
    """
    size = len(model.compartments)
    states = np.random.default_rng(0).uniform(0.1, 1, (size, _SAMPLES_PER_COMPARTMENT * size))
    derivatives = right_hand_side(model, states, p)
    scale = abs(derivatives).max(axis=1) + TINY  # so that a slow compartment is not taken for still
    weights = null_space((derivatives / scale[:, None]).T, rcond=_RANK_TOLERANCE).T / scale
    weights = weights / abs(weights).max(axis=1, keepdims=True)
    # Reduced row echelon form gives each host its own total, whatever their sizes.
    return _row_echelon_form(weights).round(_WEIGHT_DECIMALS)


def _row_echelon_form(matrix: np.ndarray) -> np.ndarray:
    """The reduced row echelon form, by Gauss-Jordan elimination with partial pivoting."""
    rows = matrix.copy()
    done = 0
    for column in range(rows.shape[1]):
        candidates = abs(rows[done:, column])
        if candidates.max(initial=0) < _LEAST_WEIGHT:
            continue
        pivot = done + int(candidates.argmax())
        rows[[done, pivot]] = rows[[pivot, done]]
        pivot_row = rows[done] / rows[done, column]
        rows -= np.outer(rows[:, column], pivot_row)
        rows[done] = pivot_row
        done += 1
    return rows
