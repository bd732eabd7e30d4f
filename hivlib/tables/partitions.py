"""Which rows make up a whole, each person once. Only those may be added."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from hivlib.tables.areas import NAMESAKES, split_district, standard_name
from hivlib.tables.labels import SUMMARY, UNKNOWN, age_band, is_rate, is_total, sex_of

PARTS = ["age", "sex", "district"]  # rows that differ in these alone may be added up
BLANK = "no value is given"
Figure = float | str  # a number, or the reason why there is none
Figures = dict[tuple[Any, ...], Figure]  # by year, then by the parts that are still to be added
Split = dict[str, Figure]  # the labelled rows into which one figure is split
Rule = Callable[[list[str]], list[str]]  # picks the labels to add, or raises NoWhole

_ROUNDING = 0.002  # rounded parts may miss their total by this proportion
_FLOAT_ERROR = 1e-9  # the relative error of a sum that is exact on paper
_ODDS_AGAINST_CHANCE = 100  # a district should pass for a subtotal in one table out of so many
_YEAR = 12  # ages are in months


class NoWhole(ValueError):
    """The rows are not shown to be a partition."""


def absent_zeros(figures: Figures) -> list[tuple[Any, ...]]:
    """Rows that a year lacks though it has each of their labels, and that are 0 in other years."""
    labels_by_year: dict[int, set[tuple[int, str]]] = defaultdict(set)  # with their positions
    always_zero = set()
    sometimes_not_zero = set()
    for key, figure in figures.items():
        year, labels = key[0], key[1:]
        labels_by_year[year].update(enumerate(labels))
        if figure != 0:
            sometimes_not_zero.add(labels)
        elif labels and all(labels) and not any(map(is_total, labels)):
            always_zero.add(labels)
    always_zero -= sometimes_not_zero

    absent = []
    for year in sorted(labels_by_year):
        for labels in sorted(always_zero):
            has_each_label = set(enumerate(labels)) <= labels_by_year[year]
            if has_each_label and (year, *labels) not in figures:
                absent.append((year, *labels))
    return absent


def add_over(
    part: str, figures: Figures, labels: list[str], area: str, rate: str
) -> tuple[Figures, list[str]]:
    """The whole over the last label of each key, and the labels that were added for it.

    ``labels`` are all that the table has. ``rate`` says why the figures have no sum, if so.
    """
    if area != "Indonesia":
        labels = [label for label in labels if standard_name(label) != "Indonesia"]
    splits = _splits_by_key(figures, labels)
    all_splits = list(splits.values())
    totals = {label for label in labels if is_total(label) or _is_own_row(label, area, all_splits)}
    known = [label for label in labels if label and label not in totals]
    rule = _rule_for(part, labels, known, totals, all_splits)

    wholes: Figures = {}
    added = []
    for key, split in splits.items():
        try:
            used = _own_total(split, totals) or rule([label for label in split if label in known])
            if part == "district" and used[0] in totals:
                _refuse_subtotal(used[0], _numbers(split))
            if len(used) > 1 and rate:
                raise NoWhole(rate)
        except NoWhole as reason:
            wholes[key] = _refusal(part, key, split, reason)
            continue
        wholes[key] = _sum_of(used, split)
        is_lone_district = part == "district" and used[0] in known
        if not isinstance(wholes[key], str) and (len(used) > 1 or is_lone_district):
            added += used
    return wholes, list(dict.fromkeys(added))


def _splits_by_key(figures: Figures, labels: list[str]) -> dict[tuple[Any, ...], Split]:
    splits: dict[tuple[Any, ...], Split] = defaultdict(dict)
    for (*key, label), figure in figures.items():
        if label in labels:
            splits[tuple(key)][label] = figure
    return splits


def _rule_for(
    part: str, labels: list[str], known: list[str], totals: set[str], splits: list[Split]
) -> Rule:
    """The rule that picks, among the ``known`` labels of a column, those that make a whole."""
    # Beside a total, the parts can be checked. Where they fall short they never stand in for it.
    checks = []
    for split in splits:
        if any(label in known for label in split):
            stated = [label for label in _numbers(split) if label == "" or label in totals]
            checks += [_adds_up(label, split, totals) for label in stated]
    if part == "district":
        return _Districts(known, splits, reach_total=all(checks)).labels_to_add

    has_total = len(known) < len(labels)
    shown_to_reach_total = len(checks) > 0 and all(checks)
    need_everyone = has_total and not shown_to_reach_total
    if part == "age":
        return _Ages(known, need_everyone).labels_to_add
    return _Sexes(known, need_everyone).labels_to_add


def _refusal(part: str, key: tuple[Any, ...], split: Split, reason: NoWhole) -> str:
    if set(split.values()) == {BLANK}:
        return BLANK
    place = "".join(f"for {label!r}, " for label in key[1:] if label)
    return f"{place}in the column {part!r}, {reason}"


def _sum_of(labels: list[str], split: Split) -> Figure:
    """The sum of these rows, or the reason why one of them has no number."""
    lacking = [label for label in labels if isinstance(split[label], str)]
    if not lacking:
        return math.fsum(float(split[label]) for label in labels)
    reason = split[lacking[0]]
    if reason == BLANK and len(lacking) < len(labels):
        return f"{BLANK} for {lacking}"
    return reason


def _own_total(split: Split, totals: set[str]) -> list[str]:
    """The label of the table's own total, if it has one. An unlabelled row may be that."""
    numbers = _numbers(split)
    own = [label for label in numbers if label in totals]
    if len({numbers[label] for label in own}) > 1:
        raise NoWhole(f"the totals {own} differ")
    if own:
        return own[:1]
    if "" in split:
        if len(split) > 1 and not _adds_up("", split, totals):
            raise NoWhole("a row without a label may be a total or a part")
        return [""]
    if set(split) <= totals:  # a total without a number, and no parts
        return list(split)[:1]
    return []


def _refuse_subtotal(total: str, numbers: dict[str, float]) -> None:
    """Raise NoWhole if a "total" is the sum of the rows above it, and more districts follow."""
    if total not in numbers:
        return
    order = list(numbers)
    position = order.index(total)
    above = order[:position]
    below = [label for label in order[position + 1 :] if numbers[label] and _may_be_part(label)]
    if len(above) > 1 and below and sum(numbers[label] for label in above) == numbers[total]:
        raise NoWhole(f"{total!r} covers the rows above it, but not {below}")


def _may_be_part(label: str) -> bool:
    return not (SUMMARY.search(label) or standard_name(label) or is_rate(label))


def _numbers(split: Split) -> dict[str, float]:
    return {label: figure for label, figure in split.items() if not isinstance(figure, str)}


def _adds_up(label: str, split: Split, totals: set[str]) -> bool:
    """Whether the row of ``label`` is the sum of the parts, apart from rounding."""
    numbers = _numbers(split)
    if label not in numbers:
        return False
    parts = sum(figure for name, figure in numbers.items() if name not in {label, *totals})
    return math.isclose(numbers[label], parts, rel_tol=_ROUNDING)


def _require_once_each(
    labels: list[str], key: Callable[[str], object], required: list[str]
) -> None:
    """Raise NoWhole if two labels have the same key, or if a required label is absent."""
    counts = Counter(map(key, labels))
    twice = [label for label in labels if counts[key(label)] > 1]
    if twice:
        raise NoWhole(f"{twice} name one part more than once")
    absent = [label for label in required if key(label) not in counts and not UNKNOWN.match(label)]
    if absent:
        raise NoWhole(f"there is no row for {absent} (write 0 if there were no cases)")


class _Sexes:
    """Men and women, with any other or unknown sex.

    A table may be about one sex alone, unless ``need_everyone`` says that it has a wider total.
    """

    def __init__(self, known: list[str], need_everyone: bool) -> None:
        self.known = known
        self.has_one_group = len(known) == 1 and not need_everyone

    def labels_to_add(self, labels: list[str]) -> list[str]:
        if self.has_one_group:
            return labels
        strange = [label for label in labels if not sex_of(label) and not UNKNOWN.match(label)]
        if strange:
            raise NoWhole(f"{strange} may be a total or a part")
        _require_once_each(labels, _sex_key, self.known)
        if not {"male", "female"} <= set(map(sex_of, labels)):
            raise NoWhole(f"{labels} is not everyone")
        return labels


def _sex_key(label: str) -> str:
    """The same for "L" and "Laki-laki". Each other or unknown sex is a group of its own."""
    sex = sex_of(label)
    return sex if sex in ("male", "female") else label


class _Ages:
    """The fewest bands that cover the table's ages, without a gap or an overlap.

    With ``need_everyone`` they must cover all ages.
    """

    def __init__(self, known: list[str], need_everyone: bool) -> None:
        self.has_one_group = len(known) == 1 and not need_everyone
        self.bands: dict[str, tuple[float, float]] = {}
        for label in known:
            band = age_band(label)
            if band:
                self.bands[label] = band
        starts = {start for start, _ in self.bands.values()}
        ends = {end for _, end in self.bands.values()}
        self.youngest = 0 if need_everyone else min(starts, default=0)
        self.oldest = math.inf if need_everyone else max(ends, default=0)
        for label, (start, end) in self.bands.items():  # ≤4 and ≥50 are often typed as <4 and >50
            if "<" in label and end not in starts and end + _YEAR in starts:
                self.bands[label] = (start, end + _YEAR)
            elif ">" in label and start not in ends and start - _YEAR in ends:
                self.bands[label] = (start - _YEAR, end)

    def labels_to_add(self, labels: list[str]) -> list[str]:
        if self.has_one_group:
            return labels
        unknown = [label for label in labels if UNKNOWN.match(label)]
        strange = [label for label in labels if label not in self.bands and label not in unknown]
        if strange:
            raise NoWhole(f"{strange} cannot be read as bands of age, such as 15-24")
        _require_once_each(labels, lambda label: self.bands.get(label, label), required=[])
        cover = self._shortest_cover([label for label in labels if label not in unknown])
        if not cover:
            raise NoWhole(f"the bands {labels} overlap or leave out some ages")
        return cover + unknown

    def _shortest_cover(self, labels: list[str]) -> list[str]:
        """A shortest path from the youngest age to the oldest, in which each band is one step."""
        path_to: dict[float, list[str]] = {self.youngest: []}
        for label in sorted(labels, key=lambda label: self.bands[label]):
            start, end = self.bands[label]
            if start not in path_to:
                continue
            path = [*path_to[start], label]
            if end not in path_to or len(path) < len(path_to[end]):
                path_to[end] = path
        return path_to.get(self.oldest, [])


class _Districts:
    """Every district that the table ever lists, if none is a summary of others.

    ``reach_total`` says that the districts add up to their total wherever the table gives one.
    """

    def __init__(self, known: list[str], splits: list[Split], reach_total: bool) -> None:
        self.known = known
        self.reach_total = reach_total
        unmarked = [label for label in known if not split_district(label)[0]]
        provinces = [label for label in unmarked if standard_name(label) not in (None, *NAMESAKES)]
        self.summaries = [label for label in known if SUMMARY.search(label)] + provinces
        if not self.summaries:
            parts = [{label: split[label] for label in split if label in known} for split in splits]
            self.summaries = _sums_of_neighbours(unmarked, [_numbers(part) for part in parts])

    def labels_to_add(self, labels: list[str]) -> list[str]:
        if self.summaries:
            raise NoWhole(
                f"{self.summaries} may sum up other rows (drop them, or write Kab. or Kota)"
            )
        _require_once_each(labels, district_key, self.known)
        if not self.reach_total:
            raise NoWhole("there is no total, and elsewhere the districts do not add up to theirs")
        return labels


def district_key(label: str) -> tuple[bool, str]:
    """Whether a district is a city, and its bare name. All its spellings have one key."""
    kind, name = split_district(label)
    return kind == "kota", name


def _is_own_row(label: str, province: str, splits: list[Split]) -> bool:
    """Whether a row among districts is their province. A bare "Jambi" may be the city."""
    name = re.sub(r"(?i)^(total|jumlah|se)\b|\btotal\b", "", label)
    if standard_name(name) != province or split_district(label)[0]:
        return False
    if province not in NAMESAKES or not label.isalpha():
        return True
    with_others = [split for split in splits if label in split and len(split) > 1]
    city = district_key(f"Kota {label}")
    beside_city = any(city in map(district_key, split) for split in with_others)
    if beside_city and province != "Gorontalo":  # which is also the name of a regency
        return True
    return any(_adds_up(label, split, set()) for split in with_others)


def _sums_of_neighbours(suspects: list[str], splits: list[dict[str, float]]) -> list[str]:
    """Rows that always equal a run of rows beside them, or all others, and hardly by chance."""
    order = max((list(split) for split in splits), key=len)
    complete = [split for split in splits if set(split) == set(order)]
    numbers = np.array([[split[label] for label in order] for split in complete])
    # Where regencies are marked "Kab.", a name without a mark is suspect enough.
    regencies_are_marked = any(split_district(label)[0] == "kabupaten" for label in order)
    enough_surprise = _ODDS_AGAINST_CHANCE * len(suspects)

    found = []
    for label in suspects:
        if label not in order:
            continue
        position = order.index(label)
        for length, nonzero in _runs_that_sum_to(numbers, position):
            # A run of rows of about m each hits a given number once in m tries.
            log_surprise = np.log(np.maximum(numbers[:, position] / length, 1)).sum()
            is_unlikely = log_surprise > math.log(enough_surprise)
            is_all_others = length == len(order) - 1 and (nonzero > 2 or len(complete) > 1)
            if nonzero > 1 and (is_all_others or regencies_are_marked or is_unlikely):
                found.append(label)
                break
    return found


def _runs_that_sum_to(numbers: np.ndarray, position: int) -> list[tuple[int, int]]:
    """The runs of districts that add up to the district at ``position``, in every split.

    ``numbers`` has a row for each split and a column for each district. For each run, return
    its length and how many of its districts are not always 0.
    """
    following = numbers[:, position + 1 :]
    preceding = np.flip(numbers[:, :position], axis=1)
    from_the_top = np.delete(numbers, position, axis=1)
    runs = []
    for others in (following, preceding, from_the_top):
        equal = np.isclose(others.cumsum(axis=1), numbers[:, [position]], rtol=_FLOAT_ERROR)
        for length in np.flatnonzero(equal.all(axis=0)) + 1:
            nonzero = others[:, :length].any(axis=0).sum()
            runs.append((int(length), int(nonzero)))
    return runs
