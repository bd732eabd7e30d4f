"""95% intervals from samples, and the errors to expect in figures not yet published."""

from typing import Any

import numpy as np
import pandas as pd

Z_95 = 1.96  # 95% of a normal distribution lies within so many standard deviations of its mean
_LEVEL, _TAIL = 0.95, 0.025


def summarise(values: np.ndarray, index: Any) -> pd.DataFrame:
    """A row of ``value``, ``lower`` and ``upper`` for each column of ``values``.

    The first row of ``values`` is the best fit and the rest are samples. Without samples there is
    only ``value``.
    """
    best, samples = values[0], values[1:]
    if len(samples) == 0:
        return pd.DataFrame({"value": best}, index)
    # The middle 95%, slid along if it would leave out the best fit, as it does at a bound.
    below_best = (samples < best).mean(axis=0)
    up_to_best = (samples <= best).mean(axis=0)
    lower_levels = np.clip(_TAIL, below_best - _LEVEL, up_to_best)
    ends = [
        np.quantile(column, [level, min(level + _LEVEL, 1)])
        for column, level in zip(samples.T, lower_levels, strict=True)
    ]
    lower, upper = np.transpose(ends)
    columns = {"value": best, "lower": np.minimum(lower, best), "upper": np.maximum(upper, best)}
    return pd.DataFrame(columns, index)


def gaussian_conditioning(
    seen: np.ndarray, among_seen: np.ndarray, seen_with_new: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The means and variances of new standard normal variables, given correlated ones ``seen``.

    ``seen`` has a row e for each run. With the correlations A ``among_seen``, and a column b of
    ``seen_with_new`` for each new variable, the conditional normal distribution has::

        mean = e inv(A) b,   variance = 1 - b' inv(A) b
    """
    weights = np.linalg.solve(among_seen, seen_with_new)
    explained = np.diag(np.ascontiguousarray(seen_with_new.T) @ weights)
    return seen @ weights, abs(1 - explained)  # rounding can take a variance of 0 below zero
