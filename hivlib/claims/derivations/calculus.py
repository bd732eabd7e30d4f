"""Derivatives, integrals and limits from values of a function alone, each with its error.

These errors are estimates. Only the arithmetic under them is rigorous.
"""

from collections.abc import Callable
from itertools import pairwise

from scipy.integrate import quad

from hivlib.claims.derivations.intervals import (
    BITS,
    Interval,
    UndefinedError,
    Value,
    around,
    each,
    entries,
    high,
    is_finite,
    iv,
    low,
    middle,
    mp,
    sign,
    size,
    width,
)

_SAFETY = 4  # an estimated error is multiplied by this
_KINK = 1000  # slopes on the two sides that differ by this many errors do not agree
# In u, where the distance from an end of the range is about exp(-|u|). They are closer together
# near 0, where most integrands have their mass.
_BREAKS = (-250, -60, -20, -8, -3, 0, 3, 8, 20, 60, 250)
_QUADRATURE_ERROR = 1e-7  # relative: the least that we claim, and a hundred times what we ask for
_DISTANCES = tuple(mp.mpf(2) ** -bits for bits in (50, 100, 150))  # from the point of a limit
_EQUAL_STEPS = 1 - mp.mpf("1e-12")  # a logarithm grows by equal steps over those distances


class DivergenceError(ArithmeticError):
    """An integral diverges, or a limit does not exist."""


def derivative(moved: Callable[[Interval], Value]) -> Value:
    """The derivative of ``moved(h)`` at h = 0, by finite differences.

    A difference quotient has the error ``noise/h + C h``, which is least near h = sqrt(noise).
    The quotients at h and 2h give C. The one at -h shows a kink, where there is no derivative.
    """
    # Not at exactly 0, where a formula may by chance have no rounding error to show its noise.
    centre = moved(iv.mpf([0, mp.mpf(2) ** -BITS]))
    noises = [width(entry) / max(size(entry), 1) for entry in entries(centre)]
    h = iv.mpf(mp.sqrt(max(*noises, mp.mpf(2) ** -BITS)))

    def quotient(step: Interval) -> Value:
        return each(lambda there, here: (there - here) / step, moved(step), centre)

    try:
        near, far = quotient(h), quotient(2 * h)
    except UndefinedError:  # the edge of the formula's domain
        near = quotient(-h)
        return each(_with_error, near, quotient(-2 * h), near)
    try:
        other_side = quotient(-h)
    except UndefinedError:
        other_side = near
    return each(_with_error, near, far, other_side)


def _with_error(near: Interval, far: Interval, other_side: Interval) -> Interval:
    error = size(far - near)
    if sign(around(other_side - near, _KINK * error)) != 0:
        raise UndefinedError
    return around(near, _SAFETY * error)


def integral(function: Callable[[Interval], Interval], start: Interval, end: Interval) -> Interval:
    """By adaptive Gauss-Kronrod quadrature, after a change of variable.

    With x = start + (end - start)/(1 + exp(-u)), or x = start + exp(u) up to infinity, both ends
    are infinitely far away in u. An integral converges there if its integrand in u decays.
    """
    if high(end) < low(start):
        return -integral(function, end, start)
    if not is_finite(start):
        split = end if is_finite(end) else iv.mpf(0)
        mirrored = integral(lambda x: function(-x), -split, iv.inf)
        return mirrored + integral(function, split, end)
    if is_finite(end) and sign(end - start) == 0:
        return around(iv.mpf(0), size(function(start) * (end - start)))

    def in_u(u: float) -> Interval:
        grown = iv.mpf(mp.exp(u))
        if not is_finite(end):
            return function(start + grown) * grown
        proportion = grown / (1 + grown)
        length = end - start
        return function(start + length * proportion) * length * proportion / (1 + grown)

    return _over_all_u(in_u)


def _over_all_u(integrand: Callable[[float], Interval]) -> Interval:
    # A little beside each break, since the middle of a range is often a special point.
    heights = [size(integrand(u + 0.01)) for u in _BREAKS]
    scale = max(heights) or mp.mpf(1)  # so that the values fit into floats
    for outer, inner in ((heights[0], heights[1]), (heights[-1], heights[-2])):
        if outer > _QUADRATURE_ERROR**2 * scale:
            raise DivergenceError if outer >= inner * _EQUAL_STEPS else UndefinedError
    total = error = 0.0
    for left, right in pairwise(_BREAKS):
        asked = _QUADRATURE_ERROR / 100
        value, estimate, _details, *trouble = quad(
            lambda u: float(middle(integrand(u)) / scale),
            left,
            right,
            epsabs=asked,
            epsrel=asked,
            limit=100,
            full_output=True,
        )
        if trouble:
            raise DivergenceError
        total += value
        error += estimate + _QUADRATURE_ERROR * (abs(value) + 1)
    return around(iv.mpf(total), error) * iv.mpf(scale)


def limit(function: Callable[[Interval], Value], point: Interval, sides: list[int]) -> Value:
    """From three values on each side, ever nearer to the point. A side is 1 or -1.

    A side on which the function is undefined is left out.
    """
    if not is_finite(point):
        approaches = [[iv.mpf(sign(point) / distance) for distance in _DISTANCES]]
    else:
        approaches = [[point + iv.mpf(side * d) for d in _DISTANCES] for side in sides]
    found = []
    for approach in approaches:
        try:
            values = list(map(function, approach))
        except UndefinedError:
            continue
        found.append(each(_limit_of_sequence, *values))
    if not found:
        raise UndefinedError
    return each(_common_value, found[0], found[-1])


def _limit_of_sequence(first: Interval, second: Interval, third: Interval) -> Interval:
    early, late = second - first, third - second
    if sign(late) == 0 or size(late) <= size(early) / 2:
        return around(third, _SAFETY * size(late))
    if sign(early) != sign(late):
        raise DivergenceError  # it oscillates
    is_growing = sign(late) == sign(third) and size(first) < size(second) < size(third)
    if is_growing and size(late) >= size(early) * _EQUAL_STEPS:
        return sign(late) * iv.inf
    raise UndefinedError  # too slow to tell


def _common_value(one: Interval, other: Interval) -> Interval:
    if high(one) < low(other) or high(other) < low(one):
        raise DivergenceError
    return one
