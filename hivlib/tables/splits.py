"""A figure that is split into labelled rows, and the checks that every kind of split needs."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from hivlib.tables.labels import UNKNOWN

Figure = float | str  # a number, or the reason why there is none
Split = dict[str, Figure]  # the labelled rows into which one figure is split

_ROUNDING = 0.002  # rounded parts may miss their total by this proportion


class NoWhole(ValueError):
    """The rows are not shown to be a partition."""


class Whole(NamedTuple):
    """The labels of the rows to add, and a sentence on what had to be assumed, if anything."""

    labels: list[str]
    doubt: str = ""


def numbers_in(split: Split) -> dict[str, float]:
    """The rows that have a number."""
    return {label: figure for label, figure in split.items() if not isinstance(figure, str)}


def adds_up(label: str, split: Split, totals: set[str]) -> bool:
    """Whether the row of ``label`` is the sum of the parts, apart from rounding."""
    numbers = numbers_in(split)
    if label not in numbers:
        return False
    parts = sum(figure for name, figure in numbers.items() if name not in {label, *totals})
    return math.isclose(numbers[label], parts, rel_tol=_ROUNDING)


def mostly_adds_up(label: str, splits: list[Split], totals: set[str]) -> bool:
    """Whether a row is the sum of two or more others, in at least half of the splits with cases."""
    checks = []
    for split in splits:
        numbers = numbers_in(split)
        others = set(numbers) - {label, *totals}
        if numbers.get(label) and len(others) > 1:
            checks.append(adds_up(label, split, totals))
    return any(checks) and 2 * sum(checks) >= len(checks)


def require_once_each(labels: list[str], key: Callable[[str], object], required: list[str]) -> None:
    """Raise NoWhole if two labels have the same key, or if a required label is absent."""
    counts = Counter(map(key, labels))
    twice = [label for label in labels if counts[key(label)] > 1]
    if twice:
        raise NoWhole(f"{twice} name one part more than once")
    absent = [label for label in required if key(label) not in counts and not UNKNOWN.match(label)]
    if absent:
        raise NoWhole(f"there is no row for {absent} (write 0 if there were no cases)")
