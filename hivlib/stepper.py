"""Dormand and Prince's method of order 8 on a block of runs, each with its own step size.

The last axis of every array is the run, so that one NumPy call serves the whole block.
"""

from functools import lru_cache
from itertools import combinations, count

import numpy as np
import sympy as sp
from scipy.integrate import DOP853

from hivlib.expressions import TIME
from hivlib.model import TINY, Model

_TOLERANCE = 5e-7  # for one step, by estimates of lower order that overstate the error
_FEWEST_STEPS = 60  # with t in a rate; the stages then lie closer than simulate's longest step
_MOST_STEPS = 10_000
_STEPS_WORTH_A_RUN = 100  # what solving one run apart costs, in steps of a block

# A step works on a stack: the state, then 16 slopes times the step size. Every stage is a fixed
# sum of its rows. A slope that no later sum needs gives up its row, so 13 rows hold all 17.
_ROWS = [0, 1, 2, 3, 2, 4, 3, 5, 6, 7, 8, 9, 10, 2, 4, 11, 12]
_TERMS = np.eye(13)[_ROWS]
_NODES = np.r_[DOP853.C, 1, DOP853.C_EXTRA]
_STAGES = [
    np.trim_zeros(_TERMS[0] + weights[:i] @ _TERMS[1 : i + 1], "b")
    for i, weights in enumerate([*DOP853.A, DOP853.B, *DOP853.A_EXTRA])
]
_END = 12  # the stage that is the result; the one before is a rough guess at the same moment
_RISE, _FIRST, _LAST = DOP853.B @ _TERMS[1:13], _TERMS[1], _TERMS[_END + 1]
_TOP_PEAK = 0.0084  # the largest value of the interpolant's top term, x^4 (1 - x)^3
# The 8 coefficients of the interpolant, then the usual error estimate on the top one's scale.
_SUMS = np.vstack(
    [
        [_TERMS[0], _RISE, _FIRST - _RISE, 2 * _RISE - _FIRST - _LAST],
        DOP853.D @ _TERMS[1:],
        DOP853.E5 @ _TERMS[1:14] * 0.1 / _TOP_PEAK,
    ]
)


class _Equations:
    """Each rate as a constant of the run times a factor: a compartment, 1, or a formula."""

    def __init__(self, model: Model) -> None:
        # Our own symbols, so that no name from a model ever reaches generated code.
        state = sp.symbols(f"x:{len(model.compartments)}")
        names = dict(zip(map(sp.Symbol, model.compartments), state, strict=True))
        varying, constants = (TIME, *names), dict[sp.Expr, sp.Symbol]()

        def hoist(part: sp.Basic) -> sp.Basic:
            """``part`` with a symbol for each piece that stays the same throughout a run."""
            if part.is_Symbol and part in varying or not part.free_symbols:
                return names.get(part, part)
            if isinstance(part, sp.Expr) and not part.has(*varying):
                return constants.setdefault(part, sp.Symbol(f"c{len(constants)}"))
            if part.is_Add or part.is_Mul:
                fixed, rest = part.as_independent(*varying, as_Add=part.is_Add)
                return part.func(hoist(fixed), *map(hoist, part.func.make_args(rest)))
            return part.func(*map(hoist, part.args))

        split = [rate.as_independent(*varying, as_Add=False) for rate in model.rates]
        factors = [hoist(factor) for _, factor in split]
        rows = list(dict.fromkeys([*state, sp.S.One, *factors]))
        kinks = sp.ordered(sp.Tuple(*model.rates).atoms(sp.Min, sp.Max, sp.Abs))
        sides = [(*kink.args, sp.S.Zero) if kink.func is sp.Abs else kink.args for kink in kinks]
        gaps = [a - b for side in sides for a, b in combinations(side, 2)]
        switches = [hoist(gap) for gap in gaps if gap.has(*varying)]
        arguments = (TIME, state, list(constants.values()))
        self.formulas, self.switches = (
            sp.lambdify(arguments, body, "numpy", cse=True, docstring_limit=0)
            for body in (rows[len(state) + 1 :], switches)
        )
        self.constants = model.compile([*constants, *(fixed for fixed, _ in split)])
        self.first_coefficient, self.factor_count = len(constants), len(rows)
        self.factor_of_flow = np.array([rows.index(factor) for factor in factors], dtype=int)
        self.stoichiometry = model.stoichiometry

    def step(
        self, now: np.ndarray, h: np.ndarray, y: np.ndarray, slope: np.ndarray, fixed: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The step's stack, and two estimates of its end: a rough one, and the result."""
        size, runs = y.shape
        stack, factors = np.empty((13, size, runs)), np.ones((self.factor_count, runs))
        stack[0], stack[1] = y, slope * h
        flat, stage, moments = stack.reshape(13, -1), factors[:size].ravel(), np.outer(_NODES, h)
        moments += now
        # Lists of rows, because unpacking an array costs more than the arithmetic of a few runs.
        state, computed = list(factors[:size]), list(factors[size + 1 :])
        constants = list(fixed[: self.first_coefficient])
        coefficients = fixed[self.first_coefficient :] * h
        moved, ends = np.empty_like(coefficients), []
        for i in range(1, 16):
            _STAGES[i].dot(flat[: len(_STAGES[i])], stage)
            values = self.formulas(moments[i], state, constants)
            for row, value in zip(computed, values, strict=True):
                row[...] = value
            factors.take(self.factor_of_flow, 0, moved, "clip")
            moved *= coefficients
            self.stoichiometry.dot(moved, stack[_ROWS[i + 1]])
            if i in (_END - 1, _END):
                ends.append(factors[:size].copy())
        return stack, ends[0], ends[1]


_equations = lru_cache(maxsize=64)(_Equations)


@np.errstate(all="ignore")
def solve_block(
    model: Model, p: np.ndarray, y: np.ndarray, times: np.ndarray, results: np.ndarray
) -> list[int]:
    """Fill ``results`` (run, time, compartment), and list the runs that must be solved apart."""
    equations, elapsed = _equations(model), times - times[0]
    span, runs, apart = elapsed[-1], np.arange(len(results)), list[int]()
    longest = span / _FEWEST_STEPS if model.depends_on_time else span
    instant = 1000 * np.spacing(abs(times).max())  # shorter times drown in the rounding of t
    fixed = equations.constants(times[0], y, p).reshape(-1, len(runs))
    slope = model.stoichiometry @ model.numeric_rates(times[0], y, p).reshape(-1, len(runs))
    now, h = np.zeros(len(runs)), np.full(len(runs), span / 1000)
    due = np.ones(len(runs), dtype=int)
    cells = results.reshape(-1).view(f"V{results.strides[1]}")
    for steps in count(1):
        h = np.minimum(np.minimum(h, longest), span - now)
        clock = times[0] + now
        stack, rough, end = equations.step(clock, h, y, slope, fixed)
        sums = _SUMS @ stack.swapaxes(0, 1)
        end_slope = stack[_ROWS[_END + 1]] / h
        # Errors add up over the steps, so a run of many short ones must be stricter in each.
        tolerance = _TOLERANCE * np.maximum(np.minimum(200 * h / span, 1), 0.1) ** 3
        # Relative even in a trough, from which an epidemic may return. The second term lets a
        # compartment start to fill, when no step is accurate beside its size of 0.
        allowed = tolerance * abs(end) + instant * abs(end_slope) + TINY
        error = (abs(sums[:, -2:]).max(axis=1) / allowed).max(axis=0) * _TOP_PEAK
        accepted, growth = error <= 1, np.fmin(np.fmax(0.9 * error ** (-1 / 6), 0.2), 10)
        # No error estimate can be trusted across a kink, so the step is cut to end on it.
        constants = fixed[: equations.first_coefficient]
        sides = (
            equations.switches(clock, y, constants),
            equations.switches(clock + h, end, constants),
        )
        for before, after in zip(*sides, strict=True):
            share = before / (before - after)
            crossed = np.minimum(share, 1 - share) * h > instant
            accepted &= ~crossed
            growth = np.where(crossed, np.minimum(growth, share), growth)
        later = np.where(h == span - now, span, now + h)
        if (again := (~accepted).nonzero()[0]).size:
            for new, old in ((later, now), (end, y), (end_slope, slope)):
                new[..., again] = old[..., again]
        passed = elapsed.searchsorted(later, "right")
        # All runs write as many times as the fastest. Later steps overwrite the surplus.
        index = np.minimum(due + np.arange((passed - due).max())[:, None], len(times) - 1)
        if index.size:
            states = _interpolate(sums[:, :-1], (elapsed[index] - now) / h)
            cells[runs * len(times) + index] = states.view(cells.dtype)[..., 0]
        now, y, slope, due = later, end, end_slope, passed
        given_up = (y.min(axis=0) < -1e6 * TINY) | (h * growth < instant / 100) & (now < span)
        if steps % 25 == 0:
            # Two slopes at the same moment give the fastest rate, here times the step size.
            response = (abs(stack[_ROWS[_END + 1]] - stack[_ROWS[_END]]) / allowed).max(axis=0)
            stiff = response > 2 * (abs(end - rough) / allowed).max(axis=0)
            affordable = min(_STEPS_WORTH_A_RUN * stiff.sum(), _MOST_STEPS - steps)
            given_up |= stiff & (span - now > affordable * h) | (steps >= _MOST_STEPS)
        h = h * growth
        going = (now < span) & ~given_up
        if not going.all():
            apart += runs[given_up].tolist()
            if not going.any():
                break
            active = (runs, due, now, h, y, slope, fixed)
            runs, due, now, h, y, slope, fixed = (array.compress(going, -1) for array in active)
    return sorted(apart)


def _interpolate(polynomial: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Array (time, run, compartment) of the states at these shares (time, run) of the step."""
    basis, rest = np.ones((8, *share.shape)), 1 - share
    for degree in range(1, 8):
        np.multiply(basis[degree - 1], share if degree % 2 else rest, out=basis[degree])
    return np.einsum("dtr,cdr->tcr", basis, polynomial).swapaxes(1, 2).copy()
