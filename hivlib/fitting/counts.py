"""Negative binomial counts, with the mean m and the variance m + m**2 / k. k is the shape."""

import numpy as np
from scipy import special, stats
from scipy.optimize.elementwise import find_root

_LEAST_DISPERSION = 1e-9  # of 1 / k. Poisson counts have 0, and this is as good but finite
_SMALLEST_MEAN, _LARGEST_MEAN = 1e-30, 1e15  # between these, the deviance is finite
_LOG_MEAN_BRACKET = (-60.0, 34.0)  # just within those two
_LOWEST_RATIO = -1 + 1e-16  # log(1 + ratio) must be finite
_SMALLEST_DRAWN_MEAN = 1e-6  # SciPy's quantiles need a mean above 0
_LARGEST_RESIDUAL = 7  # further out, the normal probability is too near 1 to give a quantile


def shape_of(error: float) -> float:
    """The shape k of counts whose relative spread beyond Poisson's is ``error``."""
    return 1 / max(error**2, _LEAST_DISPERSION)


def deviance_residuals(expected: np.ndarray, seen: np.ndarray, shape: float) -> np.ndarray:
    """The signed roots of the deviance. Their squares add up to -2 log likelihood, plus a constant.

    For the count y::

        deviance = 2 * (y log(y / m) - (y + k) log((y + k) / (m + k)))
    """
    mean = np.fmin(np.fmax(expected, _SMALLEST_MEAN), _LARGEST_MEAN)

    def term(shift: float) -> np.ndarray:
        """(y + shift) log((y + shift) / (m + shift)), accurate even if the shift is huge."""
        ratio = np.maximum((seen - mean) / (mean + shift), _LOWEST_RATIO)
        return np.asarray(special.xlog1py(seen + shift, ratio))

    deviance = 2 * abs(term(0) - term(shape))
    return np.asarray(np.sign(seen - mean) * np.sqrt(deviance))


def means_with_residual(seen: np.ndarray, residual: float, shape: float) -> np.ndarray:
    """The means at which the counts would have this deviance residual."""

    def gap(log_mean: np.ndarray, count: np.ndarray) -> np.ndarray:
        return deviance_residuals(np.exp(log_mean), count, shape) - residual

    roots = find_root(gap, _LOG_MEAN_BRACKET, args=(seen,))
    return np.where(roots.success, np.exp(roots.x), seen)  # no mean lies below a count of zero


def whole_counts(expected: np.ndarray, residuals: np.ndarray, shape: float) -> np.ndarray:
    """The counts at the same quantiles as these standard normal residuals: a Gaussian copula."""
    mean = np.maximum(expected, _SMALLEST_DRAWN_MEAN)
    levels = stats.norm.cdf(np.clip(residuals, -_LARGEST_RESIDUAL, _LARGEST_RESIDUAL))
    return np.asarray(stats.nbinom.ppf(levels, shape, shape / (shape + mean)))


def smooth_counts(expected: np.ndarray, residuals: np.ndarray, shape: float) -> np.ndarray:
    """The values that lie ``residuals`` standard deviations above the mean, but not below 0."""
    mean = np.maximum(expected, _SMALLEST_DRAWN_MEAN)
    standard_deviation = np.sqrt(mean + mean**2 / shape)
    return np.asarray(np.maximum(expected + residuals * standard_deviation, 0))
