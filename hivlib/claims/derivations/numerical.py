"""The second witness: a line as it was typed, evaluated at the samples of its region."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from hivlib.claims.derivations.calculus import DivergenceError
from hivlib.claims.derivations.intervals import (
    Interval,
    UndefinedError,
    entries,
    high,
    is_finite,
    iv,
    low,
    middle,
    sign,
    size,
    width,
)
from hivlib.claims.derivations.lines import Tree
from hivlib.claims.derivations.samples import Comparison, Region, Sample, is_zero
from hivlib.claims.derivations.scope import walk

_WIDEST_AGREEMENT = 0.1  # of the sides' size: a wider interval agrees with almost anything
_MOST_QUADRATURES = 5  # samples of one style for a line with an integral, which is slow


@dataclass(frozen=True)
class Finding:
    """What a witness found. ``objection`` is empty if the line passed.

    ``counterexample`` has the values at which it failed. It is None if there is no such point.
    """

    objection: str = ""
    counterexample: dict[str, float] | None = None


def check_comparison(region: Region, claim: Comparison) -> Finding:
    """Look for a sample at which a relation fails."""
    agreed = False
    for sample in _samples_for(region, claim.gap):
        point = region.point(sample)
        try:
            sides = entries(point.value(claim.larger)), entries(point.value(claim.smaller))
        except UndefinedError:
            continue
        except DivergenceError:
            objection = "an integral diverges, or a limit does not exist"
            return _counterexample(objection, region, sample, [claim.gap])
        verdicts = [_holds(*pair, claim.relation, sample) for pair in zip(*sides, strict=True)]
        if False in verdicts:
            larger, smaller = (side[verdicts.index(False)] for side in sides)
            values = f"{_written(larger)} {claim.relation} {_written(smaller)}"
            return _counterexample(f"it says that {values}", region, sample, [claim.gap])
        agreed = agreed or None not in verdicts
    return Finding() if agreed else Finding("it has no value at any point that was tried")


def check_rounding(region: Region, claim: Comparison, allowed: list[Any]) -> Finding:
    """Compare numbers. ``allowed`` is the largest difference for each entry."""
    point = region.point(region.samples[0])
    try:
        sides = entries(point.value(claim.larger)), entries(point.value(claim.smaller))
    except ArithmeticError:
        return Finding("it has no real value")
    for ours, written, limit in zip(*sides, allowed, strict=True):
        if not is_finite(ours) or low(abs(ours - written)) > high(iv.mpf(str(limit))):
            return Finding(f"it says that {_written(ours)} is about {_written(written)}", {})
    return Finding()


def check_equivalence(region: Region, first: Comparison, second: Comparison) -> Finding:
    """Look for a sample at which one relation holds and the other does not."""
    gaps = [first.gap, second.gap]
    samples = list(_samples_for(region, Tree("group", tuple(gaps))))
    plain = [sample for sample in samples if sample.style == "plain"]
    can_hold = False
    for sample in _with_boundaries(region, samples, plain, gaps):
        truths = [_truth(region, claim, sample) for claim in (first, second)]
        if None not in truths and truths[0] != truths[1]:
            objection = "only the line before holds" if truths[0] else "only this line holds"
            return _counterexample(objection, region, sample, gaps)
        can_hold = can_hold or all(truths)
    if can_hold:
        return Finding()
    return Finding(
        "no values were found at which it holds. Names are positive, unless they are in signed"
    )


def _with_boundaries(
    region: Region, samples: list[Sample], plain: list[Sample], gaps: list[Tree]
) -> Iterable[Sample]:
    """An equation holds almost nowhere, so samples are moved to where each gap is 0."""
    yield from samples
    for gap in gaps:
        found = 0
        for sample in plain:
            edges = list(region.on_and_beside(gap, sample))
            yield from edges
            found += bool(edges)
            if found == 2:
                break


def _samples_for(region: Region, formula: Tree) -> Iterable[Sample]:
    if not region.free_names([formula]):
        return region.samples[:1]
    if not any(part.kind == "call" and part.text == "integral" for part in walk(formula)):
        return region.samples
    # Quadrature can miss a peak that extreme values make very narrow.
    samples = [replace(s, style="plain") if s.style == "extreme" else s for s in region.samples]
    drawn = [sample for sample in samples if not sample.fixed and region.admits(sample)]
    return drawn[: 2 * _MOST_QUADRATURES] + [sample for sample in samples if sample.fixed]


def _truth(region: Region, claim: Comparison, sample: Sample) -> bool | None:
    try:
        gaps = entries(region.point(sample).value(claim.gap))
    except ArithmeticError:
        return None
    if any(sign(gap) == 0 and not is_zero(gap, sample) for gap in gaps):
        return None
    allowed = {"=": {0}, ">": {1}, ">=": {0, 1}}[claim.relation]
    return all(sign(gap) in allowed for gap in gaps)


def _holds(larger: Interval, smaller: Interval, relation: str, sample: Sample) -> bool | None:
    """None if the intervals are too wide to tell."""
    if not is_finite(larger) or not is_finite(smaller):
        return _holds_at_infinity(larger, smaller, relation)
    gap = larger - smaller
    if sign(gap) != 0:
        return sign(gap) > 0 and relation != "="
    if relation == ">":
        return False if is_zero(gap, sample) else None
    return True if width(gap) <= _WIDEST_AGREEMENT * max(size(larger), size(smaller), 1) else None


def _holds_at_infinity(larger: Interval, smaller: Interval, relation: str) -> bool | None:
    if any(not is_finite(side) and low(side) != high(side) for side in (larger, smaller)):
        return None
    if low(larger) == low(smaller):
        return relation != ">"
    return low(larger) > low(smaller) and relation != "="


def _counterexample(objection: str, region: Region, sample: Sample, trees: list[Tree]) -> Finding:
    names = sorted(region.names(trees))
    return Finding(objection, {name: float(middle(region.value(sample, name))) for name in names})


def _written(x: Interval) -> str:
    return "0" if sign(x) == 0 else f"{float(middle(x)):.10g}"
