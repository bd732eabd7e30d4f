"""The roots of a system of equations, by the Levenberg-Marquardt method from many starting points.

The unknowns are the logarithms of compartment sizes. All the starting points move at once: an
array of points has a row for each unknown and a column for each point.
"""

from collections.abc import Callable

import numpy as np

Residual = Callable[[np.ndarray], np.ndarray]  # (unknown, point) -> (equation, point)
Filter = Callable[[np.ndarray], np.ndarray]  # (unknown, point) -> True for each point that counts

# Starting points.
_STARTS_PER_UNKNOWN = 24
_MOST_UNKNOWNS_FOR_ALL_STARTS = 20  # with more, each start costs so much that fewer are used
_FEWEST_STARTS = 24
_MOST_ROUNDS = 4
_ENOUGH_HITS = 6  # if a root was reached less often, another may have been missed
_USUAL_LOGS = (-7, 23)  # the largest compartment usually holds 1e-3 to 1e10 people
_WIDEST_LOG_SPREAD = 18  # the others start up to 1e8 times smaller

# The iteration.
_MOST_STEPS = 120
_LARGEST_LOG = 70.0  # sizes stay between 1e-30 and 1e30
_LONGEST_STEP = 4  # a factor of 55 in a size
_DIFFERENCE_STEP = 1e-5  # near the cube root of the rounding error, as central differences need
_MOST_SHIFTED_VALUES = 250_000  # that the differences evaluate at once, which bounds the memory
_FIRST_DAMPING = 1e-2
_DAMPING_AFTER_SUCCESS, _DAMPING_AFTER_FAILURE = 0.05, 30  # factors on the damping
_MOST_DAMPING = 1e5  # beyond this the steps are too short to matter
_LEAST_GAIN = 1e-12  # a smaller relative fall in the error is only rounding

# Limits on the error, which is the norm of the residual.
_EXACT_ERROR = 1e-15  # no step can improve on this
_ROUNDING_ERROR = 1e-13  # below this, a step that fails is blamed on rounding
_ROOT_ERROR = 1e-12  # below this, the point is a root

# A root is uncertain by the error divided by the smallest singular value of the Jacobian.
_ERROR_WITH_MARGIN = 1e-11
_LEAST_UNCERTAINTY = 1e-7
_SINGULAR_BELOW = 1e-9  # about the accuracy of the central differences

# Telling a continuum of roots from sizes that tend to 0.
_ROOTS_THAT_SHOW_A_CONTINUUM = 3  # one or two may be accidents of rounding
_COMPARABLE_LOGS = 14  # sizes within a factor of about 1e6 of each other
_ORDINARY_LOGS = (-2, 14)  # about 0.1 to 1e6 people
_LEAST_COMPONENT = 1e-3  # a smaller component of a direction counts as 0
_DISTANT_ROOT_ERROR = 1e-7  # looser, since a long step magnifies the error of its direction


class NotIsolatedError(ValueError):
    """The roots form a continuum. ``occupied`` names the compartments that hold people on it."""

    def __init__(self, occupied: tuple[str, ...] = ()) -> None:
        super().__init__(occupied)
        self.occupied = occupied


def find_roots(residual: Residual, size: int, counts: Filter | None = None) -> list[np.ndarray]:
    """Return the distinct roots of ``residual``, which has ``size`` unknowns.

    This is a multistart search. Further rounds of starting points are tried as
    long as some root was reached only rarely. A root that ``counts`` rejects is ignored.
    """
    rng = np.random.default_rng(0)
    count = _number_of_starts(size)
    roots: list[np.ndarray] = []
    hits: list[int] = []
    for _ in range(_MOST_ROUNDS):
        largest = rng.uniform(*_USUAL_LOGS, count)
        spread = rng.uniform(0, _WIDEST_LOG_SPREAD, count)
        if size > _MOST_UNKNOWNS_FOR_ALL_STARTS:
            spread[::2] = 0  # a large model has many similar groups, with similar sizes
        starts = largest - spread * rng.random((size, count))
        with np.errstate(all="ignore"):
            ends = _levenberg_marquardt(residual, starts)
            if counts is not None:
                ends = ends[:, counts(ends)]
            reached = _isolated_roots(residual, ends)
        for root, uncertainty in reached:
            for index, known in enumerate(roots):
                if abs(known - root).max() < uncertainty:
                    hits[index] += 1
                    break
            else:
                roots.append(root)
                hits.append(1)
        if len(roots) > count // 2:  # nearly every starting point leads to a root of its own
            raise NotIsolatedError
        if all(times >= _ENOUGH_HITS for times in hits):
            break
    return roots


def _number_of_starts(size: int) -> int:
    """More for more unknowns at first, and then fewer, so that the total work stays level."""
    most = _MOST_UNKNOWNS_FOR_ALL_STARTS
    if size <= most:
        return _STARTS_PER_UNKNOWN * (size + 1)
    return max(_FEWEST_STARTS, _number_of_starts(most) * most**2 // size**2)


def _jacobians(residual: Residual, points: np.ndarray) -> np.ndarray:
    """The Jacobian at each point, computed for a batch of points at a time."""
    size, count = points.shape
    batch = max(1, _MOST_SHIFTED_VALUES // (2 * size**2))
    batches = np.split(points, range(batch, count, batch), axis=1)
    return np.concatenate([_central_differences(residual, each) for each in batches])


def _central_differences(residual: Residual, points: np.ndarray) -> np.ndarray:
    """Central differences (r(x + h) - r(x - h)) / 2h, as an array (point, equation, unknown)."""
    size, count = points.shape
    steps = _DIFFERENCE_STEP * np.hstack([np.eye(size), -np.eye(size)])
    shifted = (points[:, None, :] + steps[:, :, None]).reshape(size, -1)
    values = residual(shifted).reshape(-1, 2 * size, count)
    above, below = values[:, :size], values[:, size:]
    derivatives = (above - below).transpose(2, 0, 1) / (2 * _DIFFERENCE_STEP)
    return np.nan_to_num(derivatives, copy=False, nan=0, posinf=0, neginf=0)


def _levenberg_marquardt(residual: Residual, points: np.ndarray) -> np.ndarray:
    """Move each of ``points`` downhill, in place, and return those that reach a root.

    A step is kept if it lowers the error, and the damping then falls, which
    leads toward Newton's method. Otherwise the damping rises.
    """
    values = residual(points)
    if len(values) == 0:  # without equations, every point is a root
        return points
    error = np.nan_to_num(np.linalg.norm(values, axis=0), nan=np.inf, posinf=np.inf)
    damping = np.full(len(error), _FIRST_DAMPING)
    for _ in range(_MOST_STEPS):
        unfinished = (error > _EXACT_ERROR) & np.isfinite(error) & (damping < _MOST_DAMPING)
        active = np.flatnonzero(unfinished)
        if active.size == 0:
            break
        jacobians = _jacobians(residual, points[:, active])
        step = _damped_step(jacobians, values[:, active], damping[active])
        trial = np.clip(points[:, active] - step, -_LARGEST_LOG, _LARGEST_LOG)
        trial_values = residual(trial)
        trial_error = np.linalg.norm(trial_values, axis=0)

        better = trial_error < error[active] * (1 - _LEAST_GAIN)
        moved = active[better]
        points[:, moved] = trial[:, better]
        values[:, moved] = trial_values[:, better]
        error[moved] = trial_error[better]
        damping[active] *= np.where(better, _DAMPING_AFTER_SUCCESS, _DAMPING_AFTER_FAILURE)
        stopped_by_rounding = ~better & (error[active] < _ROUNDING_ERROR)
        damping[active[stopped_by_rounding]] = np.inf
    in_range = abs(points).max(axis=0) < _LARGEST_LOG
    return points[:, (error < _ROOT_ERROR) & in_range]


def _damped_step(jacobians: np.ndarray, values: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """Solve (JᵀJ + damping I) step = Jᵀr at each point, where r is the residual.

    With the singular value decomposition J = U S Vᵀ, the solution is::

        step = V diag(s / (s² + damping)) Uᵀ r
    """
    u, singular, v_transposed = np.linalg.svd(jacobians, full_matrices=False)
    # The indices are p for a point, e an equation, u an unknown and k a singular value.
    projected = np.einsum("pek,ep->pk", u, values)
    lengths = projected * singular / (singular**2 + damping[:, None])
    # Each direction has its own limit, so that a nearly singular one cannot shorten the others.
    lengths = np.clip(lengths, -_LONGEST_STEP, _LONGEST_STEP)
    return np.einsum("pk,pku->up", lengths, v_transposed)


def _isolated_roots(residual: Residual, roots: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """The roots at which the Jacobian has full rank, each with its uncertainty.

    The other roots are dropped, or raise ``NotIsolatedError`` if they show a continuum.
    """
    if roots.size == 0:
        return []
    if len(residual(roots)) == 0:  # there are no equations
        raise NotIsolatedError
    jacobians = _jacobians(residual, roots)
    _, equations, unknowns = jacobians.shape
    _, singular_values, directions = np.linalg.svd(jacobians)
    isolated = []
    in_continuum = 0
    for root, smallest, direction in zip(
        roots.T, singular_values[:, -1], directions[:, -1], strict=True
    ):
        if equations >= unknowns and smallest >= _SINGULAR_BELOW:
            isolated.append((root, max(_LEAST_UNCERTAINTY, _ERROR_WITH_MARGIN / smallest)))
        elif _in_continuum(residual, root, direction):
            in_continuum += 1
    if in_continuum >= _ROOTS_THAT_SHOW_A_CONTINUUM:
        raise NotIsolatedError
    return isolated


def _in_continuum(residual: Residual, root: np.ndarray, direction: np.ndarray) -> bool:
    """Whether a root whose Jacobian is singular along ``direction`` lies on a curve of roots.

    The other possibility arises at a threshold such as R0 = 1, where the search
    approaches an equilibrium with more empty compartments. Some sizes are then
    tiny, they shrink together, and they cannot grow far without spoiling the root.
    """
    leading = abs(direction).argmax()
    direction = direction / direction[leading]

    low, high = _ORDINARY_LOGS
    no_size_is_tiny = np.ptp(root) < _COMPARABLE_LOGS and low < root.max() < high
    if no_size_is_tiny:
        return True

    some_shrink_as_others_grow = direction.min() < -_LEAST_COMPONENT
    changing = abs(direction) > _LEAST_COMPONENT
    if some_shrink_as_others_grow and np.ptp(root[changing]) < _COMPARABLE_LOGS:
        return True

    distances = np.array(_USUAL_LOGS) - root[leading]
    distant_points = root[:, None] + np.outer(direction, distances)
    return bool(abs(residual(distant_points)).max() < _DISTANT_ROOT_ERROR)
