"""A controlled run on a fixed mesh, by Radau IIA collocation of order 5, with its adjoints.

On an interval of width h that starts in the state x, the states X at the three stages solve::

    X_i = x + h sum_j A_ij f(t_j, X_j, u_j)

where f is the right-hand side, u the controls and A the Butcher matrix. The last stage is the end
of the interval. The adjoints are the discrete adjoints of these equations, so they give the exact
gradient of the cost that the method computes.

Arrays have the axes (interval, stage, quantity).
"""

from functools import cached_property

import numpy as np

from hivlib.analysis.hamiltonian import Problem

# The times of the stages, as fractions of an interval.
STAGES = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1])

# Newton's method.
_NEWTON_STEPS_FOR_MANY_INTERVALS = 8  # few, since it can try again on each half
_NEWTON_STEPS_FOR_ONE_INTERVAL = 40
_NEWTON_RTOL = 1e-6  # on the last correction: the error that remains is about its square
_NEWTON_ATOL = 1e-18  # relative to the largest state, for compartments that are empty

# How negative a state may be, relative to the sizes around it.
_SPURIOUS_SOLUTION = 1e-3  # beyond this, Newton's method tries again on fewer intervals
_UNSOUND_RUN = 0.1  # beyond this, the cost of the run is not trusted

_ROUNDING = 1e-12  # relative to the largest value, a smaller one is only rounding
_LEAST_LOCAL_SIZE = 0.01  # relative to a quantity's peak: no need to refine where it is smaller
_NEVER_ZERO = 1e-300  # keeps a denominator positive
_EARLY_BY_ROUNDING_UNITS = 10  # more than the rounding error of a stage's time


def _butcher_matrix() -> np.ndarray:
    """Row i integrates the parabola through the values at the stages, from 0 to stage i."""
    degrees = np.arange(3)
    powers = STAGES[:, None] ** degrees  # 1, s and s² at each stage
    integrals = STAGES[:, None] ** (degrees + 1) / (degrees + 1)
    return integrals @ np.linalg.inv(powers)


def _parabola_matrix(to_cubic: np.ndarray) -> np.ndarray:
    """From the values at the three stages to the coefficients of the parabola through them.

    It is the cubic whose value y_0 at the start makes the coefficient of s³ vanish. If the
    last row of ``to_cubic`` is d, that value is y_0 = -(d_1 y_1 + d_2 y_2 + d_3 y_3) / d_0.
    """
    from_start, from_stages = to_cubic[:3, :1], to_cubic[:3, 1:]
    d = to_cubic[3]
    return from_stages - from_start * d[1:] / d[0]


_BUTCHER = _butcher_matrix()
_QUADRATURE_WEIGHTS = _BUTCHER[-1]  # the last stage ends the interval
# From the values at the start and the stages to the coefficients of 1, s, s² and s³, where s is
# the fraction of the interval: the inverse of a Vandermonde matrix.
_TO_CUBIC = np.linalg.inv(np.vander([0, *STAGES], increasing=True))
_TO_PARABOLA = _parabola_matrix(_TO_CUBIC)


def stage_times(mesh: np.ndarray) -> np.ndarray:
    """Return the time of each stage of each interval.

    The times are very slightly early, so that the last stage of an interval does
    not see a switch at its end.
    """
    early = _EARLY_BY_ROUNDING_UNITS * np.spacing(abs(mesh).max())
    return mesh[:-1, None] + np.diff(mesh)[:, None] * STAGES - early


class Run:
    """The states and the cost under given levels. If the method fails, the cost is infinite.

    ``levels`` holds the controls at each stage, scaled as ``Problem`` describes.
    ``guess`` holds states from which Newton's method may start.
    """

    def __init__(
        self,
        problem: Problem,
        start: np.ndarray,
        mesh: np.ndarray,
        levels: np.ndarray,
        guess: np.ndarray | None = None,
    ) -> None:
        self.problem = problem
        self.start = start
        self.mesh = mesh
        self.levels = levels
        self.t = stage_times(mesh)
        self.widths = np.diff(mesh)[:, None, None]
        self.weights = self.widths[:, 0] * _QUADRATURE_WEIGHTS
        self.states = np.empty((*self.t.shape, len(start)))
        self.cost = np.inf
        if self._solve(0, len(self.t), start, guess):
            running_cost = problem("rates", self.t, self.states, levels)[..., -1]
            at_end = problem("end", mesh[-1], self.states[-1, -1], levels[-1, -1])
            self._final_adjoints, final_cost = at_end[:-1], at_end[-1]
            cost = (self.weights * running_cost).sum() + final_cost
            if np.isfinite(cost):
                self.cost = float(cost)

    def under(self, levels: np.ndarray) -> "Run":
        """Return the run under other levels."""
        return Run(self.problem, self.start, self.mesh, levels, self.states)

    def _solve(self, first: int, last: int, start: np.ndarray, guess: np.ndarray | None) -> bool:
        """Fill in the states of these intervals at once or, failing that, of each half in turn."""
        part = slice(first, last)
        self.states[part] = start if guess is None else guess
        if self._newton(part, start):
            return True
        if last - first == 1:
            return False
        middle = (first + last) // 2
        if not self._solve(first, middle, start, None):
            return False
        return self._solve(middle, last, self.states[middle - 1, -1], None)

    def _newton(self, part: slice, start: np.ndarray) -> bool:
        """Improve the states of these intervals by Newton's method. True if it succeeds."""
        x = self.states[part]  # a view, so that changing x changes self.states
        single = len(x) == 1
        steps = _NEWTON_STEPS_FOR_ONE_INTERVAL if single else _NEWTON_STEPS_FOR_MANY_INTERVALS
        for _ in range(steps):
            try:
                correction = self._newton_correction(part, start)
            except np.linalg.LinAlgError:
                return False
            x += correction
            if not np.isfinite(x).all():
                return False
            tolerance = _NEWTON_RTOL * abs(x) + _NEWTON_ATOL * abs(x).max()
            if (abs(correction) <= tolerance).all():
                # A long step can have a second solution, with a negative number of people.
                non_negative = x.min() >= -_SPURIOUS_SOLUTION * x.max()
                return bool(single or non_negative or self._drains_an_empty_compartment(part))
        return False

    def _newton_correction(self, part: slice, start: np.ndarray) -> np.ndarray:
        """One Newton correction D of the stages of all these intervals.

        On each interval, M D = (d, d, d) + residual. Here M is the Jacobian of its
        stage equations, and d is the correction of its start, which is the last
        stage of the interval before. So D = R (d, 1) for a matrix R, the response,
        and d follows from one interval to the next by forward substitution.
        """
        x = self.states[part]
        count, _, size = x.shape
        derivatives = self.problem("rates", self.t[part], x, self.levels[part])[..., :-1]
        starts = np.vstack([start, x[:-1, -1]])[:, None]
        residuals = starts + self.widths[part] * (_BUTCHER @ derivatives) - x

        matrices, _ = self._linearised(part)
        start_in_each_stage = np.broadcast_to(
            np.tile(np.eye(size), (3, 1)), (count, 3 * size, size)
        )
        right_sides = np.dstack([start_in_each_stage, residuals.reshape(count, -1, 1)])
        responses = np.linalg.solve(matrices, right_sides)

        start_corrections = np.zeros((count, size + 1))  # each row is (d, 1)
        start_corrections[:, -1] = 1
        for k in range(1, count):
            start_corrections[k, :-1] = responses[k - 1, -size:] @ start_corrections[k - 1]
        return (responses @ start_corrections[..., None]).reshape(x.shape)

    def _linearised(self, part: slice) -> tuple[np.ndarray, np.ndarray]:
        """The Jacobian M of each interval's stage equations, and the running cost's gradients.

        Block (i, j) of M is δ_ij I - h A_ij ∂f/∂x, with the derivative taken at stage j.
        """
        x = self.states[part]
        count, _, size = x.shape
        by_state = self.problem("by state", self.t[part], x, self.levels[part])
        by_state = np.nan_to_num(by_state, posinf=0, neginf=0).reshape(count, 3, size + 1, size)
        jacobians, cost_gradients = by_state[:, :, :-1], by_state[:, :, -1]
        # The axes of the blocks are (interval, stage i, row, stage j, column).
        coefficients = (self.widths[part] * _BUTCHER)[:, :, None, :, None]
        blocks = coefficients * jacobians.transpose(0, 2, 1, 3)[:, None]
        return np.eye(3 * size) - blocks.reshape(count, 3 * size, -1), cost_gradients

    def _drains_an_empty_compartment(self, part: slice) -> bool:
        """Whether the model itself, and not the method, makes a compartment negative."""
        x = self.states[part]
        derivatives = self.problem("rates", self.t[part], np.maximum(x, 0), self.levels[part])
        return bool(((x < 0) & (derivatives[..., :-1] < 0)).any())

    @cached_property
    def sound(self) -> bool:
        """False if the method failed, or if long steps made states negative, lowering the cost."""
        if self.cost == np.inf:
            return False
        ends = self.states[:, -1]
        largest_so_far = np.maximum(np.maximum.accumulate(ends), self.start)
        lowest_allowed = -_UNSOUND_RUN * largest_so_far - _ROUNDING * largest_so_far.max()
        if (ends >= lowest_allowed).all():
            return True
        return self._drains_an_empty_compartment(slice(None))

    @cached_property
    def _discrete_adjoints(self) -> tuple[np.ndarray, np.ndarray]:
        """The adjoints λ at the points of the mesh, and Λ at the stages.

        Going backward from the gradient of the final cost, the Lagrange multipliers
        μ of the stage equations of interval k give both::

            Mᵀ μ = (0, 0, λ_(k+1)) + h b ∂L/∂x
            λ_k  = μ_1 + μ_2 + μ_3
            Λ_j  = sum_i A_ij μ_i / b_j

        Here L is the running cost, and b holds the quadrature weights.
        """
        matrices, cost_gradients = self._linearised(slice(None))
        count, _, size = self.states.shape
        # As in Newton's method, first find the response R for which μ = R (λ_(k+1), 1).
        right_sides = np.zeros((count, 3 * size, size + 1))
        right_sides[:, -size:, :-1] = np.eye(size)
        right_sides[..., -1] = (self.weights[..., None] * cost_gradients).reshape(count, -1)
        responses = np.linalg.solve(matrices.swapaxes(1, 2), right_sides)
        responses = responses.reshape(count, 3, size, -1)

        summed_responses = responses.sum(axis=1)
        at_mesh = np.ones((count + 1, size + 1))  # each row is (λ, 1)
        at_mesh[-1, :-1] = self._final_adjoints
        for k in reversed(range(count)):
            at_mesh[k, :-1] = summed_responses[k] @ at_mesh[k + 1]
        multipliers = (responses @ at_mesh[1:, None, :, None])[..., 0]
        at_stages = (_BUTCHER / _QUADRATURE_WEIGHTS).T @ multipliers
        return at_mesh[:, :-1], at_stages

    @property
    def adjoints(self) -> np.ndarray:
        """The adjoints at the stages."""
        _, at_stages = self._discrete_adjoints
        return at_stages

    @cached_property
    def _nodal_values(self) -> np.ndarray:
        """States and adjoints side by side, at the start of each interval and at its stages."""
        starts = np.vstack([self.start, self.states[:-1, -1]])
        states = np.hstack([starts[:, None], self.states])
        at_mesh, at_stages = self._discrete_adjoints
        adjoints = np.hstack([at_mesh[:-1, None], at_stages[:, :2], at_mesh[1:, None]])
        return np.dstack([states, adjoints])

    def at(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the states, adjoints and levels at any times, by polynomial interpolation.

        On each interval the states and adjoints are cubics. The levels are
        parabolas, since they have no value at the start of the interval.
        """
        interval = np.clip(np.searchsorted(self.mesh, t, "right") - 1, 0, len(self.t) - 1)
        fraction = (t - self.mesh[interval]) / np.diff(self.mesh)[interval]

        cubic_basis = fraction[..., None, None] ** np.arange(4) @ _TO_CUBIC
        values = (cubic_basis @ self._nodal_values[interval])[..., 0, :]
        # The end conditions hold exactly, without the rounding of the interpolation.
        values[t == self.mesh[-1]] = self._nodal_values[-1, -1]

        parabola_basis = fraction[..., None, None] ** np.arange(3) @ _TO_PARABOLA
        levels = (parabola_basis @ self.levels[interval])[..., 0, :]
        levels = np.clip(levels, self.levels.min(axis=(0, 1)), self.levels.max(axis=(0, 1)))
        size = len(self.start)
        return values[..., :size], values[..., size:], levels

    @property
    def roughness(self) -> np.ndarray:
        """For each interval, the largest cubic term of a state or adjoint, relative to its size.

        This is the error indicator by which the mesh is refined.
        """
        cubic_terms = abs(_TO_CUBIC[3] @ self._nodal_values)
        local_sizes = abs(self._nodal_values).max(axis=1)
        peaks = local_sizes.max(axis=0)
        # States and adjoints have different units, so each has its own level of rounding.
        state_peaks, adjoint_peaks = np.split(peaks, 2)
        largest = np.repeat([state_peaks.max(), adjoint_peaks.max()], len(self.start))
        rounding = _ROUNDING * largest + _NEVER_ZERO
        return (cubic_terms / (local_sizes + _LEAST_LOCAL_SIZE * peaks + rounding)).max(axis=1)
