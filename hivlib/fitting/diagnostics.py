"""Tests of a fit: whether the data identify each parameter, and whether the model fits them."""

import numpy as np
import pandas as pd
from scipy.stats import chi2

from hivlib.fitting.intervals import Z_95, summarise

# Lengths are in the unit cube, where the range of each parameter's logarithm is 1.
_NEAR_BOUND = 2e-3
_WIDEST_INTERVAL = 0.8  # with no data at all, a 95% interval would have the width 0.95
_WIDEST_FACTOR = 100  # between the ends of an interval
_WIDEST_GAP = 0.25  # between neighbouring samples, as a part of their interval
_LEAST_INFORMATION = 0.25  # a flat direction then has a standard deviation of twice the range

_POOR_RATIO = 2  # of chi-squared to its expected value. A smaller excess does little harm
_SIGNIFICANCE = 0.01


def at_a_bound(point: np.ndarray) -> np.ndarray:
    """For each coordinate of a point in the unit cube, whether it is at 0 or at 1."""
    return np.asarray(abs(point - 0.5) > 0.5 - _NEAR_BOUND)


def poorly_identified(
    best: np.ndarray, samples: np.ndarray, information: np.ndarray, log_ranges: np.ndarray
) -> np.ndarray:
    """For each parameter, whether its 95% interval is very wide or falls into two parts.

    ``best``, ``samples`` and the Fisher ``information`` at the best fit are in the unit cube.
    ``log_ranges`` holds log(high / low) for the bounds of each parameter.
    """
    ends = summarise(np.vstack([best, samples]), range(len(best)))
    lower, upper = ends["lower"].to_numpy(), ends["upper"].to_numpy()
    widths = upper - lower
    hundredfold = np.log(_WIDEST_FACTOR) / log_ranges
    wide = widths > np.minimum(_WIDEST_INTERVAL, hundredfold)
    # The curvature shows a ridge even where another parameter's bounds cut the samples short.
    flat = _wald_widths(information) > np.minimum(1, hundredfold)
    # Two optima can lie close together, but they leave a gap within the interval.
    in_order = np.sort(np.clip(samples, lower, upper), axis=0)
    split = np.diff(in_order, axis=0).max(axis=0) > _WIDEST_GAP * widths
    return np.asarray(wide | flat | split)


def _wald_widths(information: np.ndarray) -> np.ndarray:
    """The widths of 95% Wald intervals: 2 * 1.96 * sqrt(diagonal of inv(information))."""
    invertible = information + _LEAST_INFORMATION * np.eye(len(information))
    variances = np.diag(np.linalg.pinv(invertible, hermitian=True))
    return np.asarray(2 * Z_95 * variances**0.5)


def fits_poorly(by_series: pd.DataFrame, chi_squared: float, degrees_of_freedom: int) -> bool:
    """The chi-squared test of goodness of fit, on each row of ``Fit.by_series`` and on the whole.

    The level is divided by the number of series (Bonferroni's correction).
    """
    found = np.append(by_series["chi_squared"], chi_squared)
    expected = np.append(by_series["values"], degrees_of_freedom)
    large = found > _POOR_RATIO * expected
    significant = chi2.sf(found, expected) < _SIGNIFICANCE / len(by_series)
    return bool((large & significant).any())
