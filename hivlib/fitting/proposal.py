"""The proposal distribution of the importance sampler, and how it adapts from round to round.

Near any one point the residuals are almost linear, so the likelihood is almost normal (the
Gauss-Newton approximation). The proposal is a mixture of such approximations around many centres,
which together follow a curved ridge, a bound or several optima.
"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from hivlib.fitting.mixture import Mixture, cut_to_cube, pick
from hivlib.fitting.search import Residuals, Tangents, descend_together, sum_of_squares, tangents
from hivlib.fitting.weights import capped, effective_sample_size, equal_weights, normalised

# The rough searches. Each costs more as the parameters grow in number, so there are then fewer.
_SEARCH_BUDGET, _SEARCH_COST_POWER = 1200, 1.5
_FEWEST_SEARCHES, _MOST_SEARCHES = 24, 200
_CANDIDATES_PER_SEARCH = 2  # the better half of the scattered points is searched from
_DEPTH_MARGIN = 10  # an optimum is kept if its chi-squared is this near to the least,
_MASS_MARGIN = 20  # or if -2 log of its probability is: a shallow optimum may be wide
_CUBE_PRECISION = 12  # a uniform variable on (0, 1) has the variance 1/12

# The components.
_NARROWINGS = np.array([0.03, 0.12, 0.5, 2, 8])  # each centre has a component of each width
_LOCAL_SPREAD = 0.25  # this part of the local covariance gives even a single centre a spread
_LEAST_WINDOW = 0.25  # the window's precision where the Jacobian is constant, in units of spread
_ABSOLUTE_FLOOR, _RELATIVE_FLOOR = 0.5, 1e-12  # added to a precision, so that it has an inverse
_INFLATION = 1.15  # a proposal that is too wide costs a little, and one too narrow a lot

# The adaptation. Fixed shares ("defensive" sampling) keep any part from dying out.
_ADAPTED_WIDTH_SHARE, _FIXED_WIDTH_SHARE = 0.85, 0.15
_NEW_CENTRES_SHARE, _OPTIMA_SHARE = 0.9, 0.1
_CAPPED_FOR_WIDTHS = 10  # so many of the largest weights are made equal
_CENTRES_PER_CAPPED = 4  # the same for the centres: one weight for every four of them


@dataclass(frozen=True)
class Proposal:
    """The centres of the mixture, with the share of the draws for each centre and each width."""

    centres: Tangents
    centre_shares: np.ndarray
    width_shares: np.ndarray

    def mixture(self) -> Mixture:
        """Each centre's linearised likelihood, times a normal window of each width, in the cube.

        With the Jacobian J and the window's precision W, a component's precision is
        J'J + narrowing * W.
        """
        centres = self.centres
        window = _window(centres, self.centre_shares)
        precisions = centres.slopes.mT @ centres.slopes + _NARROWINGS[:, None, None, None] * window
        traces = np.einsum("...ii", precisions)
        floors = _ABSOLUTE_FLOOR + _RELATIVE_FLOOR * traces
        precisions += floors[..., None, None] * np.eye(len(window))
        means, covariances = cut_to_cube(centres.points, centres.gradients, precisions)
        shares = np.outer(self.width_shares, self.centre_shares)
        return Mixture(shares, means, _INFLATION * covariances)


def first_proposal(optima: Tangents) -> Proposal:
    """Equal shares for all the optima, and for all widths."""
    return Proposal(optima, equal_weights(len(optima.points)), equal_weights(len(_NARROWINGS)))


def find_optima(residuals: Residuals, best: np.ndarray, rng: np.random.Generator) -> Tangents:
    """Where searches from all over the cube end: in each optimum, and all along each ridge."""
    size = len(best)
    affordable = _SEARCH_BUDGET / (size + 1) ** _SEARCH_COST_POWER
    count = int(np.clip(affordable, _FEWEST_SEARCHES, _MOST_SEARCHES))
    scattered = qmc.LatinHypercube(size, rng=rng).random(_CANDIDATES_PER_SEARCH * count)
    best_first = np.argsort(sum_of_squares(residuals(scattered)))
    ends = descend_together(residuals, np.vstack([best, scattered[best_first[:count]]]))
    # By Laplace's approximation, this is -2 log of the probability near each end, plus a constant.
    mass_costs = ends.costs + np.linalg.slogdet(_information(ends)).logabsdet
    deep = ends.costs < ends.costs.min() + _DEPTH_MARGIN
    probable = mass_costs < mass_costs.min() + _MASS_MARGIN
    return ends.take(deep | probable)


def next_width_shares(densities: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """More draws for the widths that reach the points of large weight, and some for every width.

    ``densities`` has the axes (point, width). The squared weights are used because their sum is
    what lowers the effective sample size.
    """
    responsibilities = densities / densities.sum(axis=1, keepdims=True)
    credit = capped(weights, _CAPPED_FOR_WIDTHS) ** 2 @ responsibilities
    return _ADAPTED_WIDTH_SHARE * normalised(credit) + _FIXED_WIDTH_SHARE / len(credit)


def next_centres(
    residuals: Residuals,
    points: np.ndarray,
    weights: np.ndarray,
    optima: Tangents,
    count: int,
    rng: np.random.Generator,
) -> tuple[Tangents, np.ndarray]:
    """Up to ``count`` centres among the draws, then the optima, and the share of each."""
    weights = capped(weights, count // _CENTRES_PER_CAPPED)
    # A large weight marks a gap in the proposal, so such a draw is favoured as a centre.
    favour = 1 + weights * effective_sample_size(weights) / 2
    rows, repeats = np.unique(pick(weights * favour, count, rng), return_counts=True)
    with_favour, without_favour = normalised(repeats), normalised(repeats / favour[rows])
    new_shares = _NEW_CENTRES_SHARE / 2 * (with_favour + without_favour)

    # The optima stay among the centres, so that none is ever lost.
    new = tangents(residuals, points[rows])
    centres = Tangents(
        np.concatenate([new.points, optima.points]),
        np.concatenate([new.residuals, optima.residuals]),
        np.concatenate([new.slopes, optima.slopes]),
    )
    return centres, np.append(new_shares, _OPTIMA_SHARE * equal_weights(len(optima.points)))


def _information(centres: Tangents) -> np.ndarray:
    """The Fisher information J'J at each centre, plus the precision of the cube itself."""
    identity = np.eye(centres.points.shape[1])
    return np.asarray(centres.slopes.mT @ centres.slopes + _CUBE_PRECISION * identity)


def _window(centres: Tangents, shares: np.ndarray) -> np.ndarray:
    """The precision of a normal window that keeps a component to where its linearisation holds.

    It is short in the directions in which the Jacobian changes from centre to centre, and long in
    the others. With the spread of the centres L L', and D = (J - mean J) L, it is::

        inv(L') (sqrt(mean D'D) + _LEAST_WINDOW * I) inv(L)
    """
    offsets = centres.points - _weighted_mean(centres.points, shares)
    spread = (shares * offsets.T) @ offsets
    spread += _LOCAL_SPREAD * _weighted_mean(np.linalg.inv(_information(centres)), shares)
    root = np.linalg.cholesky(spread)
    changes = (centres.slopes - _weighted_mean(centres.slopes, shares)) @ root
    eigenvalues, eigenvectors = np.linalg.eigh(_weighted_mean(changes.mT @ changes, shares))
    directions = np.linalg.solve(root.T, eigenvectors)
    precisions = np.sqrt(abs(eigenvalues)) + _LEAST_WINDOW
    return np.asarray((directions * precisions) @ directions.T)


def _weighted_mean(arrays: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The mean over the first axis. The shares add up to 1."""
    return np.tensordot(shares, arrays, 1)
