"""Parameter sets in proportion to their likelihood, by adaptive importance sampling.

Each round draws points from a proposal distribution, and gives each point the weight::

    likelihood / density of the proposal

The next round's proposal is centred where the weight is. At the end, resampling turns the weighted
points into equally weighted ones.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from tqdm import tqdm

from hivlib.fitting.mixture import pick
from hivlib.fitting.proposal import (
    Proposal,
    find_optima,
    first_proposal,
    next_centres,
    next_width_shares,
)
from hivlib.fitting.search import Residuals, sum_of_squares
from hivlib.fitting.weights import effective_sample_size, normalised

ENOUGH = 1500  # effective draws. With fewer, a 95% interval could hold under 92% by chance
_ROWS = 2000  # of the result
_SECONDS_BEFORE_PROGRESS = 3

# The effective draws aimed at are the budget over the number of parameters, within two limits.
_BUDGET, _LEAST_WANTED, _MOST_WANTED = 36_000, 4000, 12_000
_LATE_WANTED = 2 * ENOUGH  # late rounds are slow, so they settle for less
_HOPELESS = ENOUGH / 20  # with so few in a late round, more rounds will not help
_LARGEST_WEIGHT = 0.005  # a fifth of the 2.5% that lies beyond each end of an interval
_FEWEST_ROUNDS, _USUAL_ROUNDS, _MOST_ROUNDS = 4, 12, 20

# The centres grow in number with each round, so that a harder shape gets more of them.
_BASE_CENTRES, _CENTRES_GROWTH, _MOST_CENTRES = 160, 1.25, 1500
_FEWEST_DRAWS, _DRAWS_PER_CENTRE = 4000, 12  # in one round
_FEWEST_POOLED = 3  # the latest rounds, which always count
_LOWEST_LOG_WEIGHT = -200  # below the largest: the square of such a weight is still above zero


@dataclass(frozen=True)
class Draws:
    """Equally weighted ``points``, from draws that are worth ``effective`` independent ones.

    ``lowest_cost`` is the least sum of squares that the sampler's own searches found.
    """

    points: np.ndarray
    effective: float
    lowest_cost: float


class _Round(NamedTuple):
    points: np.ndarray
    log_weights: np.ndarray


class _Pool(NamedTuple):
    """The points of one or more rounds, with weights that add up to 1."""

    points: np.ndarray
    weights: np.ndarray


def draw(
    residuals: Residuals,
    best: np.ndarray,
    seed: int,
    cost: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Draws:
    """Points of the unit cube with density exp(-cost / 2).

    Left out, the cost is the sum of the squared residuals. ``best`` is where it is least.
    """
    rng = np.random.default_rng(seed)
    wanted = np.clip(_BUDGET / len(best), _LEAST_WANTED, _MOST_WANTED)
    rounds: list[_Round] = []
    silent = os.environ.get("TQDM_DISABLE") == "1"
    with tqdm(
        desc="Intervals", total=int(wanted), delay=_SECONDS_BEFORE_PROGRESS, disable=silent
    ) as progress:
        optima = find_optima(residuals, best, rng)
        proposal = first_proposal(optima)
        for number in range(1, _MOST_ROUNDS + 1):
            centre_count = min(int(_BASE_CENTRES * _CENTRES_GROWTH**number), _MOST_CENTRES)
            mixture = proposal.mixture()
            points = mixture.draw(max(_FEWEST_DRAWS, _DRAWS_PER_CENTRE * centre_count), rng)
            densities = mixture.densities(points)
            costs = sum_of_squares(residuals(points)) if cost is None else cost(points)
            rounds.append(_Round(points, -costs / 2 - np.log(densities.sum(axis=1))))

            pool = _best_pool(rounds)
            effective = effective_sample_size(pool.weights)
            progress.update(min(int(effective), progress.total) - progress.n)
            if _finished(number, effective, pool.weights.max(), wanted):
                break

            latest, every = _pooled(rounds[-1:]), _pooled(rounds)
            width_shares = next_width_shares(densities, latest.weights)
            centres, centre_shares = next_centres(
                residuals, every.points, every.weights, optima, centre_count, rng
            )
            proposal = Proposal(centres, centre_shares, width_shares)
    return Draws(_resampled(pool, rng), effective, float(optima.costs.min()))


def sample(
    cost: Callable[[np.ndarray], np.ndarray], best: np.ndarray, information: np.ndarray, seed: int
) -> np.ndarray:
    """The points of ``draw``, where only a cost and its curvature at ``best`` are known."""
    root = np.linalg.cholesky(information + np.eye(len(best)))

    def linear_residuals(points: np.ndarray) -> np.ndarray:
        return np.asarray((points - best) @ root)

    return draw(linear_residuals, best, seed, cost).points


def _finished(rounds: int, effective: float, largest_weight: float, wanted: float) -> bool:
    """Whether the sample is precise enough, or will not become so."""
    if rounds == _MOST_ROUNDS:
        return True
    if rounds >= _USUAL_ROUNDS:
        if effective < _HOPELESS:
            return True
        wanted = _LATE_WANTED
    return rounds >= _FEWEST_ROUNDS and effective >= wanted and largest_weight < _LARGEST_WEIGHT


def _pooled(rounds: list[_Round]) -> _Pool:
    points = np.concatenate([each.points for each in rounds])
    log_weights = np.concatenate([each.log_weights for each in rounds])
    relative = np.maximum(log_weights - log_weights.max(), _LOWEST_LOG_WEIGHT)
    return _Pool(points, normalised(np.exp(relative)))


def _best_pool(rounds: list[_Round]) -> _Pool:
    """The rounds together, without the early ones if their poor proposals only add noise."""
    most_left_out = max(len(rounds) - _FEWEST_POOLED, 0)
    pools = (_pooled(rounds[left_out:]) for left_out in range(most_left_out + 1))
    return max(pools, key=lambda pool: effective_sample_size(pool.weights))


def _resampled(pool: _Pool, rng: np.random.Generator) -> np.ndarray:
    """Equally weighted points, in random order."""
    # A k-d tree lists neighbours together, so that systematic resampling spreads its picks out.
    order = KDTree(pool.points, leafsize=1).indices
    rows = order[pick(pool.weights[order], _ROWS, rng)]
    return np.asarray(pool.points[rng.permutation(rows)])
