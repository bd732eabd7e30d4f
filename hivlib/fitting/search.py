"""Nonlinear least squares in the unit cube: one accurate search, or many rough ones at once."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

Residuals = Callable[[np.ndarray], np.ndarray]  # from (point, parameter) to (point, value)

# Finite differences. Each step is far above the error of the ODE solver.
_CENTRAL_STEP = 2e-4
_ONE_SIDED_STEP = 1e-5
_LARGEST_DERIVATIVE = 1e6  # beside a failed run it is so large that no inverse would be accurate

# The accurate search.
_START_MARGIN = 1e-3  # it begins inside the cube, since SciPy's method moves slowly on a bound
_COST_TOLERANCE = 1e-6  # relative: far below the change of 1 in chi-squared that matters
_POINT_TOLERANCE = 1e-7
_MOST_EVALUATIONS = 200

# The rough searches.
_MOST_ITERATIONS = 40
_LONGEST_STEP = 0.15  # a long step can land where the model explodes, which is slow to solve
_FIRST_DAMPING = 3  # times chi-squared, so that a bad point begins with short steps
_LEAST_DAMPING = 1  # keeps the matrix invertible on a ridge
_DAMPING_AFTER_SUCCESS, _DAMPING_AFTER_FAILURE = 0.2, 6  # factors
_NEGLIGIBLE_GAIN = 0.02  # in chi-squared
_LIGHT_DAMPING = 10  # above this, a gain may be small only because the step was short


class Tangents(NamedTuple):
    """The linearised residuals at several points: r(x + s) is about r(x) + J s.

    ``points`` holds each x, ``residuals`` each r(x), and ``slopes`` each Jacobian matrix J, with
    the axes (point, value, parameter).
    """

    points: np.ndarray
    residuals: np.ndarray
    slopes: np.ndarray

    @property
    def costs(self) -> np.ndarray:
        """Chi-squared at each point: r'r."""
        return sum_of_squares(self.residuals)

    @property
    def gradients(self) -> np.ndarray:
        """The gradient of half of chi-squared at each point: J'r."""
        return np.asarray(np.einsum("kvi,kv->ki", self.slopes, self.residuals))

    def take(self, rows: np.ndarray) -> "Tangents":
        """A copy that holds only these points."""
        return Tangents(self.points[rows], self.residuals[rows], self.slopes[rows])


def sum_of_squares(residuals: np.ndarray) -> np.ndarray:
    """Chi-squared for each row of an array (point, value) of residuals."""
    return np.asarray((residuals**2).sum(axis=1))


def tangents(residuals: Residuals, points: np.ndarray) -> Tangents:
    """Linearise at each point by one-sided differences: J_i = (r(x + h e_i) - r(x)) / h."""
    count, size = points.shape
    # Each step is towards the middle, so that it never leaves the cube.
    steps = np.where(points > 0.5, -_ONE_SIDED_STEP, _ONE_SIDED_STEP)[:, None]
    directions = np.vstack([np.zeros(size), np.eye(size)])  # the point itself comes first
    moved = points[:, None] + steps * directions
    values = residuals(moved.reshape(-1, size)).reshape(count, size + 1, -1)
    jacobians = (values[:, 1:] - values[:, :1]).mT / steps
    jacobians = np.clip(jacobians, -_LARGEST_DERIVATIVE, _LARGEST_DERIVATIVE)
    return Tangents(points, values[:, 0], jacobians)


def descend(residuals: Residuals, point: np.ndarray, moving: np.ndarray) -> OptimizeResult:
    """Minimise r'r / 2 from ``point``, over the coordinates that are ``moving``.

    The method is SciPy's trust region reflective, with a Jacobian from central differences:
    J_i = (r(x + h e_i) - r(x - h e_i)) / 2h. The result is that of ``least_squares``.
    """
    steps = _CENTRAL_STEP * np.eye(len(point))[moving]

    @lru_cache(maxsize=1)  # SciPy asks for the two separately, and one batch of runs gives both
    def residuals_and_jacobian(*coordinates: float) -> tuple[np.ndarray, np.ndarray]:
        centre = point.copy()
        centre[moving] = coordinates
        values = residuals(np.vstack([centre, centre + steps, centre - steps]))
        above, below = np.split(values[1:], 2)
        return values[0], (above - below).T / (2 * _CENTRAL_STEP)

    if not moving.any():
        at_point, _ = residuals_and_jacobian()
        return OptimizeResult(x=point[moving], cost=(at_point**2).sum() / 2)
    return least_squares(
        fun=lambda x: residuals_and_jacobian(*x)[0],
        x0=np.clip(point[moving], _START_MARGIN, 1 - _START_MARGIN),
        jac=lambda x: residuals_and_jacobian(*x)[1],
        bounds=(0, 1),
        ftol=_COST_TOLERANCE,
        xtol=_POINT_TOLERANCE,
        max_nfev=_MOST_EVALUATIONS,
    )


def descend_together(residuals: Residuals, points: np.ndarray) -> Tangents:
    """Where a Levenberg-Marquardt search from each point ends.

    A step that lowers chi-squared is kept, and the damping falls. Otherwise the damping rises.
    SciPy's version would solve the model for one point at a time.
    """
    ends = tangents(residuals, points.copy())
    damping = _FIRST_DAMPING * np.maximum(ends.costs, 1)
    active = np.arange(len(points))  # the searches that have not finished
    for _ in range(_MOST_ITERATIONS):
        current = ends.take(active)
        steps = _levenberg_marquardt_steps(current, damping[active])
        trial = tangents(residuals, np.clip(current.points - steps, 0, 1))
        gains = current.costs - trial.costs
        better = gains > 0

        improved = active[better]
        ends.points[improved] = trial.points[better]
        ends.residuals[improved] = trial.residuals[better]
        ends.slopes[improved] = trial.slopes[better]

        held_back = better & (damping[active] >= _LIGHT_DAMPING)
        finished = (abs(gains) < _NEGLIGIBLE_GAIN) & ~held_back
        factors = np.where(better, _DAMPING_AFTER_SUCCESS, _DAMPING_AFTER_FAILURE)
        damping[active] = np.maximum(damping[active] * factors, _LEAST_DAMPING)
        active = active[~finished]
        if len(active) == 0:
            break
    return ends


def _levenberg_marquardt_steps(current: Tangents, damping: np.ndarray) -> np.ndarray:
    """For each point x, the s that solves (J'J + damping I) s = J'r. The next point is x - s."""
    # A coordinate stays where it is if it lies on a bound and downhill leads out of the cube.
    blocked = np.where(current.gradients > 0, current.points <= 0, current.points >= 1)
    jacobians = np.where(blocked[:, None], 0, current.slopes)
    gradients = np.where(blocked, 0, current.gradients)
    identity = np.eye(current.points.shape[1])
    curvatures = jacobians.mT @ jacobians + damping[:, None, None] * identity
    steps = np.linalg.solve(curvatures, gradients[..., None])[..., 0]
    shortening = np.maximum(abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
    return np.asarray(steps / shortening)
