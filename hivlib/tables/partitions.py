"""Which rows make up a whole, each person once. Only those may be added."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hivlib.tables.ages import Ages
from hivlib.tables.areas import NAMESAKES, split_district, standard_name
from hivlib.tables.labels import OPENS_WITH_ALL, SUMMARY, UNKNOWN, is_rate, is_total, sex_of
from hivlib.tables.numerals import MISSING
from hivlib.tables.splits import (
    Figure,
    NoWhole,
    Split,
    Whole,
    adds_up,
    mostly_adds_up,
    numbers_in,
    require_once_each,
)

PARTS = ["age", "sex", "district"]  # rows that differ in these alone may be added up
BLANK = "no value is given"
Figures = dict[tuple[Any, ...], Figure]  # by year, then by the parts that are still to be added
Rule = Callable[[list[str]], Whole]  # picks the labels to add, or raises NoWhole

_FLOAT_ERROR = 1e-9  # the relative error of a sum that is exact on paper
_ODDS_AGAINST_CHANCE = 100  # a district should pass for a subtotal in one table out of so many
_OTHERS = re.compile(r"(?i)lain(nya|\W+lain)|others?")


class Sums(NamedTuple):
    """The figures after adding over one column, the labels added, and what had to be assumed."""

    figures: Figures
    added: list[str]
    doubts: list[str]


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
    """The wholes and the labels that were added for them, without the doubts."""
    wholes, added, _doubts = add_over_with_doubts(part, figures, labels, area, rate)
    return wholes, added


def add_over_with_doubts(
    part: str, figures: Figures, labels: list[str], area: str, rate: str
) -> Sums:
    """The whole over the last label of each key.

    ``labels`` are all that the table has. ``rate`` says why the figures have no sum, if so.
    """
    if area != "Indonesia":
        labels = [label for label in labels if standard_name(label) != "Indonesia"]
    splits = _splits_by_key(figures, labels)
    all_splits = list(splits.values())
    totals = _totals(labels, area, all_splits)
    remainders = [label for label in labels if _is_remainder(label, part, totals, all_splits)]
    labels = [label for label in labels if label not in remainders]
    known = [label for label in labels if label and label not in totals]
    rule = _rule_for(part, labels, known, totals, all_splits)

    wholes: Figures = {}
    added = []
    doubts = []
    for key, split in splits.items():
        try:
            used, doubt = _whole_of(split, rule, totals, remainders)
            if part == "district" and used[0] in totals:
                _refuse_subtotal(used[0], numbers_in(split))
            if len(used) > 1 and rate:
                raise NoWhole(rate)
        except NoWhole as reason:
            wholes[key] = _refusal(part, key, split, reason)
            continue
        wholes[key] = _sum_of(used, split)
        if isinstance(wholes[key], str):
            continue
        is_lone_district = part == "district" and used[0] in known
        if len(used) > 1 or is_lone_district:
            added += used
            doubts.append(doubt)
    return Sums(wholes, list(dict.fromkeys(added)), list(dict.fromkeys(filter(None, doubts))))


def _totals(labels: list[str], area: str, splits: list[Split]) -> set[str]:
    """The labels of the table's own totals."""
    named = {label for label in labels if is_total(label) or _is_own_row(label, area, splits)}
    likely = [label for label in labels if OPENS_WITH_ALL.match(label)]
    # "All adults" is the sum of the adults' bands, but it is not everyone.
    of_one_group = [label for label in likely if re.search(r"(?i)adult|dewasa|child|anak", label)]
    return named | {
        label
        for label in likely
        if label not in of_one_group and mostly_adds_up(label, splits, named)
    }


def _is_remainder(label: str, part: str, totals: set[str], splits: list[Split]) -> bool:
    """Whether a row such as "" or "N/A" is too small to be a total, and so must be a part."""
    says_nothing = MISSING.fullmatch(label) or (part == "age" and _OTHERS.fullmatch(label))
    if not says_nothing:
        return False
    is_smaller = []
    for numbers in map(numbers_in, splits):
        parts = [figure for name, figure in numbers.items() if name not in {label, *totals}]
        if label in numbers and any(parts):
            is_smaller.append(numbers[label] < max(parts))
    return 2 * sum(is_smaller) > len(is_smaller)


def _whole_of(split: Split, rule: Rule, totals: set[str], remainders: list[str]) -> Whole:
    """The table's own total, or else the parts that the rule picks and any remainder."""
    rest = [label for label in split if label in remainders]
    labelled = {label: figure for label, figure in split.items() if label not in rest}
    if list(split) == [""]:
        return Whole([""])  # the figure is not split, so this row holds everyone
    if not labelled:
        raise NoWhole(f"{rest} is not everyone")
    own = _own_total(labelled, totals)
    if own:
        return Whole(own)
    parts = rule([label for label in labelled if label not in totals])
    if not rest:
        return parts
    doubt = f"The rows labelled {rest} are too small to be totals, so they are added as parts."
    return Whole(parts.labels + rest, f"{parts.doubt} {doubt}".strip())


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
            stated = [label for label in numbers_in(split) if label == "" or label in totals]
            checks += [adds_up(label, split, totals) for label in stated]
    if part == "district":
        return _Districts(known, splits, reach_total=all(checks)).whole

    has_total = len(known) < len(labels)
    shown_to_reach_total = len(checks) > 0 and all(checks)
    need_everyone = has_total and not shown_to_reach_total
    if part == "age":
        return Ages(known, splits, totals, need_everyone).whole
    return _Sexes(known, need_everyone).whole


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
    numbers = numbers_in(split)
    own = [label for label in numbers if label in totals]
    if len({numbers[label] for label in own}) > 1:
        raise NoWhole(f"the totals {own} differ")
    if own:
        return own[:1]
    if "" in split:
        if len(split) > 1 and not adds_up("", split, totals):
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


class _Sexes:
    """Men and women, with any other or unknown sex.

    A table may be about one sex alone, unless ``need_everyone`` says that it has a wider total.
    """

    def __init__(self, known: list[str], need_everyone: bool) -> None:
        self.groups = [label for label in known if not UNKNOWN.match(label)]
        self.has_one_group = len(known) == 1 and not need_everyone
        self.has_two_groups = len(self.groups) == 2 and not need_everyone

    def whole(self, labels: list[str]) -> Whole:
        if self.has_one_group:
            return Whole(labels)
        has_men_and_women = {"male", "female"} <= set(map(sex_of, labels))
        if self.has_two_groups and not has_men_and_women:  # such as the codes 1 and 2
            require_once_each(labels, _sex_key, self.groups)
            if len(set(map(_sex_key, self.groups))) == 2:
                return Whole(
                    labels,
                    f"The labels {self.groups} are not those of men and women. The sum is right "
                    "only if the two groups include everyone and do not overlap.",
                )
        strange = [label for label in labels if not sex_of(label) and not UNKNOWN.match(label)]
        if strange:
            raise NoWhole(f"{strange} may be a total or a part")
        others = [label for label in self.groups if sex_of(label) == "other"]
        require_once_each(labels, _sex_key, [label for label in self.groups if label not in others])
        if not has_men_and_women:
            raise NoWhole(f"{labels} is not everyone")
        absent = [label for label in others if label not in labels]
        if absent:
            return Whole(labels, f"Where there is no row for {absent}, it is counted as 0.")
        return Whole(labels)


def _sex_key(label: str) -> str:
    """The same for "L" and "Laki-laki". Each other or unknown sex is a group of its own."""
    sex = sex_of(label)
    return sex if sex in ("male", "female") else label


class _Districts:
    """Every district that the table ever lists, if none is a summary of others.

    ``reach_total`` says that the districts add up to their total wherever the table gives one.
    """

    def __init__(self, known: list[str], splits: list[Split], reach_total: bool) -> None:
        self.known = known
        self.reach_total = reach_total
        self.cities = _unmarked_cities(known, splits)
        unmarked = [label for label in known if not split_district(label)[0]]
        provinces = [label for label in unmarked if standard_name(label) not in (None, *NAMESAKES)]
        self.summaries = [label for label in known if SUMMARY.search(label)] + provinces
        if not self.summaries:
            parts = [{label: split[label] for label in split if label in known} for split in splits]
            self.summaries = _sums_of_neighbours(unmarked, [numbers_in(part) for part in parts])

    def whole(self, labels: list[str]) -> Whole:
        if self.summaries:
            raise NoWhole(
                f"{self.summaries} may sum up other rows (drop them, or write Kab. or Kota)"
            )
        require_once_each(labels, self._key, self.known)
        if not self.reach_total:
            raise NoWhole("there is no total, and elsewhere the districts do not add up to theirs")
        if self.cities:
            return Whole(labels, f"The rows {self.cities} are taken for the cities of those names.")
        return Whole(labels)

    def _key(self, label: str) -> tuple[bool, str]:
        return district_key(f"Kota {label}" if label in self.cities else label)


def _unmarked_cities(known: list[str], splits: list[Split]) -> list[str]:
    """Names such as "Denpasar" that other years write as "Kota Denpasar", and no year has both."""
    keys_by_split = [set(map(district_key, split)) for split in splits]
    cities = []
    for label in known:
        kind, name = split_district(label)
        as_city, as_regency = (True, name), (False, name)
        if kind or not any(as_city in keys for keys in keys_by_split):
            continue
        if not any({as_city, as_regency} <= keys for keys in keys_by_split):
            cities.append(label)
    return cities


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
    return any(adds_up(label, split, set()) for split in with_others)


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
