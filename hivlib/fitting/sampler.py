"""Parameter sets in proportion to their likelihood, by differential-evolution Monte Carlo.

A normal approximation alone would leave the curved ridges and the bounds that these models have.
All walkers of one half move in one batch of runs, which is what makes this affordable.
"""

from collections.abc import Callable

import numpy as np

_WALKERS, _STEPS, _KEPT = 512, 100, (60, 80, 100)


def sample(
    cost: Callable[[np.ndarray], np.ndarray], best: np.ndarray, information: np.ndarray, seed: int
) -> np.ndarray:
    """Points of the unit cube with density exp(-cost / 2), started around ``best``."""
    rng, size = np.random.default_rng(seed), len(best)
    covariance = np.linalg.inv(information + 12 * np.eye(size))  # 1/12 is the cube's variance
    points = best + rng.standard_normal((_WALKERS, size)) @ np.linalg.cholesky(covariance).T
    points = np.clip(1 - abs(1 - abs(points)), 0, 1)  # reflected into the cube
    costs, plausible = cost(points), cost(best[None])[0] + 3 * size + 10
    for _ in range(8):
        if (stray := costs > plausible).any():
            points[stray] = (points[stray] + best) / 2
            costs[stray] = cost(points[stray])
    halves, kept = np.split(np.arange(_WALKERS), 2), []
    for step in range(1, _STEPS + 1):
        walkers, guides = halves[step % 2], halves[1 - step % 2]
        first, second = points[rng.choice(guides, (2, len(walkers)))]
        reach = 2.38 / np.sqrt(2 * size) * 10 ** rng.uniform(-0.7, 0.1, (len(walkers), 1))
        trial = points[walkers] + reach * (first - second)
        inside = ((trial >= 0) & (trial <= 1)).all(axis=1)
        walkers, trial = walkers[inside], trial[inside]
        trial_costs = cost(trial)
        accept = trial_costs - costs[walkers] < 2 * rng.exponential(size=len(walkers))
        points[walkers[accept]], costs[walkers[accept]] = trial[accept], trial_costs[accept]
        if step in _KEPT:
            kept.append(points.copy())
    return np.vstack(kept)
