"""A mixture of Student's t distributions in the unit cube: easy to draw from, of known density."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

_DEGREES_OF_FREEDOM = 8  # the tails then cover what a normal distribution would miss
_BLOCK = 100_000  # densities worked out at once: few enough for the processor's cache

# Expectation propagation.
_ITERATIONS = 8  # enough for moments within about 1%
_DAMPING = 0.6  # each update goes only this part of the way, because all are made at once
_LEAST_PRECISION = 1e-3  # of a cavity distribution, which rounding could make negative

# The truncated normal distribution.
_FURTHEST_TAIL = 100  # in standard deviations. Further out, rounding would swamp the variance
_LEAST_VARIANCE = 1e-5  # it is divided by


@dataclass(frozen=True)
class Mixture:
    """Multivariate Student's t components. The arrays' first two axes are (width, centre).

    A component has the weight ``shares``, the location ``means`` and the scale matrix
    ``covariances``.
    """

    shares: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Those of ``count`` random points that fall within the cube.

        A point is m + L z sqrt(v / c). Here L L' is the scale matrix, z is standard normal, and c
        is chi-squared with v degrees of freedom.
        """
        components = np.unravel_index(pick(self.shares.ravel(), count, rng), self.shares.shape)
        roots = np.linalg.cholesky(self.covariances)[components]
        normal = rng.standard_normal((count, self.means.shape[-1]))
        chi_squared = rng.chisquare(_DEGREES_OF_FREEDOM, (count, 1))
        steps = np.einsum("nij,nj->ni", roots, normal) * np.sqrt(_DEGREES_OF_FREEDOM / chi_squared)
        points = self.means[components] + steps
        inside = ((points >= 0) & (points <= 1)).all(axis=1)
        return np.asarray(points[inside])

    def densities(self, points: np.ndarray) -> np.ndarray:
        """Array (point, width) whose rows add up to the density, but for a constant factor.

        In d dimensions, a component with the scale matrix C and v degrees of freedom adds::

            share * det(C)**(-1/2) * q**(-(v + d) / 2),   q = 1 + (x - m)' inv(C) (x - m) / v
        """
        size = points.shape[1]
        origin = self.means.mean(axis=(0, 1))  # measuring from here keeps rounding errors small
        precisions = np.linalg.inv(self.covariances) / _DEGREES_OF_FREEDOM
        coefficients = _quadratic_coefficients(self.means - origin, precisions)
        heights = self.shares * np.exp(-np.linalg.slogdet(self.covariances).logabsdet / 2)
        block_count = 1 + len(points) * heights.size // _BLOCK
        blocks = []
        for block in np.array_split(points - origin, block_count):
            # One matrix product gives q for all components and points: (width, point, centre).
            quadratics = np.maximum(_monomials(block) @ coefficients, 1)
            kernels = quadratics ** (-(_DEGREES_OF_FREEDOM + size) / 2)
            by_width = (kernels @ heights[..., None])[..., 0]
            blocks.append(by_width.T)
        return np.vstack(blocks)


def _monomials(points: np.ndarray) -> np.ndarray:
    """For each point x, a row of the products x_i x_j with i <= j, then each x_i, then 1."""
    i, j = np.triu_indices(points.shape[1])
    return np.column_stack([points[:, i] * points[:, j], points, np.ones(len(points))])


def _quadratic_coefficients(means: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """The coefficients of ``_monomials`` in 1 + (x - m)' P (x - m), as (width, monomial, centre).

    Multiplied out, that is x'Px - 2 (Pm)'x + (1 + m'Pm).
    """
    i, j = np.triu_indices(means.shape[-1])
    weighted_means = np.einsum("wkij,wkj->wki", precisions, means)
    quadratic = precisions[..., i, j] * np.where(i == j, 1, 2)
    linear = -2 * weighted_means
    constant = 1 + (weighted_means * means).sum(axis=2)
    return np.dstack([quadratic, linear, constant]).mT.copy()


def pick(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """``count`` indices in proportion to their weights, by systematic resampling.

    The weights are laid end to end, and are read at equal distances from one random offset.
    """
    edges = np.cumsum(weights)
    positions = (np.arange(count) + rng.random()) / count * edges[-1]
    return np.searchsorted(edges, positions)


def cut_to_cube(
    centres: np.ndarray, gradients: np.ndarray, precisions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The means and covariances of multivariate normal distributions truncated to the cube.

    Each has the density exp(-g's - s'Ps / 2) at centre + s. The method is expectation propagation.
    It replaces the two bounds of a coordinate by a normal factor, called its site::

        exp(site_shift * s - site_precision * s**2 / 2)

    The distribution of a coordinate without its own site is called the cavity. Each site is
    updated so that cavity times site has the mean and variance of the truncated cavity.
    """
    identity = np.eye(centres.shape[-1])
    site_precision = np.zeros(precisions.shape[:-1])
    site_shift = np.zeros(precisions.shape[:-1])
    for _ in range(_ITERATIONS):
        covariances = np.linalg.inv(precisions + site_precision[..., None] * identity)
        steps = np.einsum("...ij,...j->...i", covariances, site_shift - gradients)
        variances = np.diagonal(covariances, axis1=-2, axis2=-1)

        cavity_sd = np.maximum(1 / variances - site_precision, _LEAST_PRECISION) ** -0.5
        cavity_mean = cavity_sd**2 * (steps / variances - site_shift)

        # The bounds 0 and 1, and the moments between them, in standard units of the cavity.
        low = -(centres + cavity_mean) / cavity_sd
        high = (1 - centres - cavity_mean) / cavity_sd
        mean, variance = _truncated_normal_moments(low, high)

        matching_precision = (1 / variance - 1) / cavity_sd**2
        matching_shift = ((cavity_mean + cavity_sd * mean) / variance - cavity_mean) / cavity_sd**2
        site_precision += _DAMPING * (matching_precision - site_precision)
        site_shift += _DAMPING * (matching_shift - site_shift)
    symmetric = (covariances + covariances.mT) / 2
    return np.clip(centres + steps, 0, 1), symmetric


def _truncated_normal_moments(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of a standard normal variable that is truncated to (low, high).

    With the ends a and b, the normal density f, and the probability Z between the ends::

        mean = (f(a) - f(b)) / Z,   variance = 1 + (a f(a) - b f(b)) / Z - mean**2
    """
    # An interval in the upper tail is reflected, because log_ndtr is accurate in the lower one.
    side = np.where(low + high > 0, -1, 1)
    a, b = np.sort([side * low, side * high], axis=0)
    beyond = np.minimum(b + _FURTHEST_TAIL, 0)
    a, b = a - beyond, b - beyond
    log_probability = log_ndtr(b) + np.log1p(-np.exp(log_ndtr(a) - log_ndtr(b)))
    density_at_a = np.exp(-np.square(a) / 2 - log_probability) / np.sqrt(2 * np.pi)
    density_at_b = np.exp(-np.square(b) / 2 - log_probability) / np.sqrt(2 * np.pi)
    mean = density_at_a - density_at_b
    variance = 1 + a * density_at_a - b * density_at_b - mean**2
    return side * (mean + beyond), np.clip(variance, _LEAST_VARIANCE, 1)
