"""Seeded points that satisfy a derivation's assumptions, with their boundaries and extremes."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from hivlib.claims.derivations.evaluation import Point, Substitutions
from hivlib.claims.derivations.intervals import (
    BITS,
    Interval,
    UndefinedError,
    entries,
    iv,
    middle,
    mp,
    sign,
    size,
    width,
)
from hivlib.claims.derivations.lines import Tree
from hivlib.claims.derivations.scope import Scope, is_time_derivative, names_in, walk

# How each sample draws its values. "ties" makes many names equal, and "zeros" makes many 0.
STYLES = ("ones", "plain", "zeros", "ties", "extreme") + ("plain", "ties", "zeros", "extreme") * 4
_PLAIN_RANGE, _EXTREME_RANGE = 8, 10**6  # values lie between 1/range and range
_TRIES = 12  # to satisfy the assumptions, for each sample
_LADDER = [mp.mpf(30) ** power for power in range(-6, 7)]  # on which a root is bracketed
_ROOT_STEPS = 60
_NEAR = mp.mpf(2) ** -20  # relative distance of a sample beside a boundary
_NARROW = mp.mpf(2) ** -40  # an interval around 0 that is this narrow is taken for 0


@dataclass(frozen=True)
class Comparison:
    """``larger - smaller``, and the relation that it should have to 0: "=", ">" or ">="."""

    larger: Tree
    relation: str
    smaller: Tree

    @cached_property
    def gap(self) -> Tree:
        """The difference of the sides."""
        return Tree("-", (self.larger, self.smaller))


@dataclass(frozen=True)
class Sample:
    """A seed and a style, from which any name gets its value, unless it is ``fixed``."""

    seed: str
    style: str
    fixed: Mapping[str, Interval] = field(default_factory=dict)

    def with_value(self, name: str, value: Any) -> "Sample":
        """The same sample, but for one name."""
        return replace(self, fixed={**self.fixed, name: iv.mpf(value)})


class Region:
    """The values that a derivation allows. Every tree has its definitions written out."""

    def __init__(
        self,
        scope: Scope,
        assumptions: Sequence[Comparison],
        where: Substitutions,
        values: Mapping[str, float],
    ) -> None:
        self._scope, self._assumptions, self._where = scope, assumptions, where
        self._values = {name: iv.mpf(repr(value)) for name, value in values.items()}
        self._drawn: dict[tuple[str, str, str], Interval] = {}

    def point(self, sample: Sample) -> Point:
        """Where a sample's formulas are evaluated."""
        return Point(self._scope, lambda name: self.value(sample, name), self._where)

    def value(self, sample: Sample, name: str) -> Interval:
        """The value of a name, before any substitution."""
        if name in self._values:
            return self._values[name]
        if name in sample.fixed:
            return sample.fixed[name]
        key = sample.seed, sample.style, name
        if key not in self._drawn:
            self._drawn[key] = iv.mpf(self._draw(sample, name))
        return self._drawn[key]

    def _draw(self, sample: Sample, name: str) -> float:
        if sample.style == "ones":
            return 1
        generator = random.Random(f"{sample.seed} {name}")
        allowed = self._scope.range_of(name)
        if sample.style == "zeros" and allowed != "positive" and generator.random() < 0.5:
            return 0
        if sample.style == "ties":
            value = generator.choice([0.5, 1, 1, 2])
        else:
            reach = _EXTREME_RANGE if sample.style == "extreme" else _PLAIN_RANGE
            value = float(f"{reach ** generator.uniform(-1, 1):.3g}")  # short, for the message
        return -value if allowed == "real" and generator.random() < 0.5 else value

    def names(self, trees: Iterable[Tree]) -> set[str]:
        """The names whose values these formulas depend on, after the substitutions."""
        found: set[str] = set()
        for tree in trees:
            found |= names_in(tree)
            if any(map(is_time_derivative, walk(tree))):
                for name in names_in(tree) & self._scope.rates.keys():
                    found |= names_in(self._scope.rates[name])
        for name, formula in self._where:
            if name in found:
                found = (found - {name}) | names_in(formula)
        return found

    def free_names(self, trees: Iterable[Tree]) -> list[str]:
        """Those of ``names`` that have no given value."""
        return sorted(self.names(trees) - self._values.keys())

    @cached_property
    def samples(self) -> list[Sample]:
        """Samples of every style, then on and beside the boundary of each assumption."""
        attempts = (self._admissible(index, style) for index, style in enumerate(STYLES))
        inside = [sample for sample in attempts if sample]
        plain = [sample for sample in inside if sample.style == "plain"]
        edges = [
            edge
            for assumption in self._assumptions
            for sample in plain[:2]
            for edge in self.on_and_beside(assumption.gap, sample)
        ]
        return inside + edges + self._corners(plain[:2])

    def admits(self, sample: Sample) -> bool:
        """Whether a sample satisfies every assumption."""
        return not self._broken(sample)

    def on_and_beside(self, gap: Tree, sample: Sample) -> Iterator[Sample]:
        """The admissible ones among a sample moved to where ``gap`` is 0, and to just beside it."""
        names = self.free_names([gap])
        random.Random(sample.seed).shuffle(names)
        for name in names:
            root = self._root(gap, sample, name)
            if root is None:
                continue
            values = [root, *(middle(root) * (1 + side * _NEAR) for side in (1, -1))]
            moved = [sample.with_value(name, value) for value in values]
            if admitted := list(filter(self.admits, moved)):
                yield from admitted
                return

    def _corners(self, samples: list[Sample]) -> list[Sample]:
        """Each sample moved onto the boundaries of as many assumptions as possible at once."""
        closed = [each for each in self._assumptions if each.relation == ">="]
        if len(closed) < 2:
            return []
        corners = []
        for sample in samples:
            for assumption in closed:
                sample = next(self.on_and_beside(assumption.gap, sample), sample)
            corners.append(sample)
        return corners

    def _admissible(self, index: int, style: str) -> Sample | None:
        """Draw again until the assumptions hold. Failing that, move one name at a time."""
        for attempt in range(_TRIES):
            sample = Sample(f"{index}.{attempt}", style)
            if self.admits(sample):
                return sample
        if style != "plain":
            return None
        generator = random.Random(index)
        for _attempt in range(_TRIES * len(self._assumptions)):
            sample = self._moved_towards(generator.choice(self._broken(sample)), sample, generator)
            if self.admits(sample):
                return sample
        return None

    def _moved_towards(self, wanted: Comparison, sample: Sample, generator: Any) -> Sample:
        """One name is moved across the boundary of ``wanted``, so as to break the fewest others."""
        names = self.free_names([wanted.gap])
        if not names:
            return sample
        name = generator.choice(names)
        values = [] if self._scope.range_of(name) == "positive" else [iv.mpf(0)]
        if (root := self._root(wanted.gap, sample, name)) is not None:
            factors = [1 + mp.mpf(step) for step in (1, 0.1, 0.001, _NEAR)]
            values = [middle(root) * f**side for f in factors for side in (1, -1)] + [root, *values]
        moved = [sample.with_value(name, value) for value in values]
        fitting = [each for each in moved if self._satisfies(each, wanted)]
        return min(fitting, key=lambda each: len(self._broken(each)), default=sample)

    def _broken(self, sample: Sample) -> list[Comparison]:
        return [each for each in self._assumptions if not self._satisfies(sample, each)]

    def _satisfies(self, sample: Sample, assumption: Comparison) -> bool:
        try:
            gaps = entries(self.point(sample).value(assumption.gap))
        except ArithmeticError:
            return False
        allows_zero = assumption.relation == ">="
        return all(sign(gap) > 0 or (allows_zero and is_zero(gap, sample)) for gap in gaps)

    def _root(self, gap: Tree, sample: Sample, name: str) -> Interval | None:
        """A narrow interval of one name in which ``gap`` passes through 0, if one is found."""

        def gap_at(value: Any) -> Interval:
            gaps = entries(self.point(sample.with_value(name, value)).value(gap))
            return max(gaps, key=size)

        ladder = list(_LADDER)
        if self._scope.range_of(name) != "positive":
            ladder.insert(0, mp.mpf(0))
        if self._scope.range_of(name) == "real":
            ladder = [-rung for rung in reversed(_LADDER)] + ladder
        signs = {}
        for rung in ladder:
            try:
                signs[rung] = gap_at(rung)
            except ArithmeticError:
                continue
            if size(signs[rung]) == 0:
                return iv.mpf(rung)
        for left, right in pairwise(signs):
            if sign(signs[left]) * sign(signs[right]) < 0:
                try:
                    return _enclose_root(gap_at, left, right)
                except ArithmeticError:  # a pole or a jump, and no root
                    continue
        return None


def is_zero(gap: Interval, sample: Sample) -> bool:
    """Whether an interval around 0 stands for 0 itself.

    At extreme values a small term can be lost beside a large one, as in 1 - exp(-10^6).
    """
    if size(gap) == 0:
        return True
    return sign(gap) == 0 and width(gap) < _NARROW and sample.style != "extreme"


def _enclose_root(function: Any, left: Any, right: Any) -> Interval:
    """By the Illinois method: regula falsi that halves the value at an end which stays."""
    at_left, at_right = middle(function(left)), middle(function(right))
    for _step in range(_ROOT_STEPS):
        root = (left * at_right - right * at_left) / (at_right - at_left)
        value = function(root)
        if sign(value) == 0 or abs(root - right) <= abs(root) * mp.mpf(2) ** (-BITS // 2):
            break
        if middle(value) * at_right < 0:
            left, at_left = right, at_right
        else:
            at_left /= 2
        right, at_right = root, middle(value)
    # Widen it until the signs at its ends are certain, so that it truly holds the root.
    for bits in range(BITS - 50, 50, -50):
        ends = sorted(root * (1 + side * mp.mpf(2) ** -bits) for side in (1, -1))
        if sign(function(ends[0])) * sign(function(ends[1])) < 0:
            enclosure = iv.mpf(ends)
            if width(function(enclosure)) < _NARROW:
                return enclosure
    raise UndefinedError
