"""The name, unit and scale of each figure, from its row, its headers and the title."""

import re
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hivlib.tables.files import warn
from hivlib.tables.headings import Series
from hivlib.tables.labels import is_rate
from hivlib.tables.numerals import RATE, split_scale

_MIXED = re.compile(r"(?i)\b(jumlah|number) (dan|and)\b")  # some columns are counts
_NAMES_A_COUNT = re.compile(r"(?i)\b(jumlah|number)\b")
_REMARK = re.compile(r"\W|[^:\d]{,20}:")  # a line such as "(in thousands)" or "Source: BPS"


class _Description(NamedTuple):
    """What one figure is."""

    indicator: str
    sub_headers: str
    unit: str
    meaning: tuple[str, int]  # the quantity in words, and the power of ten of its scale


class Caption:
    """What the title says of all the figures below it.

    ``indicator`` is the reader's name for the figures, and ``stem`` the name of the file.
    ``own_format`` marks a table in the book's own format. ``added`` says that its rows may
    later be added up.
    """

    def __init__(
        self, titles: list[str], indicator: str | None, stem: str, own_format: bool, added: bool
    ) -> None:
        longest = max((line for line in titles if not _REMARK.match(line)), key=len, default="")
        self.title = split_scale(longest)[0]
        self.power = max((split_scale(line)[1] for line in titles), default=0)
        self.name = indicator or self.title or stem
        self.own_format = own_format
        # Where rows may be added, a rate that only the title declares must stay known as one.
        rates = [line for line in titles if is_rate(line) and not _MIXED.search(line)]
        self.unit = rates[0] if added and rates else ""
        self.scaled: set[str] = set()  # the indicators that took their scale from the title

    def describe(
        self, rows: dict[str, list[Any]], all_series: list[Series]
    ) -> tuple[dict[str, np.ndarray], list[list[tuple[str, int]]]]:
        """The texts by row and series, and each series' quantity and power of ten by row."""
        pairs, pair_of_row = _distinct_indicators_and_units(rows)
        describe_one = cache(self._describe_one)
        by_series = [
            [describe_one(*pair, tuple(series.names), series.power) for pair in pairs]
            for series in all_series
        ]
        if len(self.scaled) > 1:
            warn(f"The scale in the title is applied to each of {sorted(self.scaled)}.")

        def by_row_and_series(field: str) -> np.ndarray:
            cells = [[getattr(found, field) for found in column] for column in by_series]
            by_pair = np.array(cells, object).T
            return by_pair[pair_of_row] if len(pairs) > 1 else by_pair  # one row serves for all

        texts = {
            "indicator": by_row_and_series("indicator"),
            "sub-headers": by_row_and_series("sub_headers"),
        }
        if "unit" in rows or any(found.unit for column in by_series for found in column):
            texts["unit"] = by_row_and_series("unit")
        meanings = [[column[pair].meaning for pair in pair_of_row] for column in by_series]
        return texts, meanings

    def _describe_one(
        self, indicator: str, unit: str, headers: tuple[str, ...], power: int
    ) -> _Description:
        """A scale comes from the headers, else the row's unit or indicator, else the title."""
        if not self.own_format:
            indicator, power_in_indicator = split_scale(indicator)
            unit, power_in_unit = split_scale(unit)
            if not power and not RATE.search(" ".join(headers)):
                power = power_in_unit or power_in_indicator

        names = [indicator, *headers] if indicator else list(headers)
        if names:
            name = names[0]
            quantity = " ".join([*names, unit]).strip()
            has_own_unit = bool(unit or RATE.search(quantity) or "(" in quantity)
        else:
            name = self.name
            quantity = f"{self.title} {unit}".strip()
            has_own_unit = bool(unit)

        if not has_own_unit:
            if self.power and not power:
                power = self.power
                self.scaled.add(name)
            if not (names and _NAMES_A_COUNT.search(name)):
                unit = self.unit
        return _Description(name, " / ".join(names[1:]), unit, (quantity, power))


def _distinct_indicators_and_units(
    rows: dict[str, list[Any]],
) -> tuple[list[tuple[str, str]], list[int]]:
    """The distinct pairs of indicator and unit, and the position of each row's pair among them."""
    any_column = next(iter(rows.values()))
    blank = [""] * len(any_column)
    of_rows = list(zip(rows.get("indicator", blank), rows.get("unit", blank), strict=True))
    positions = {pair: position for position, pair in enumerate(dict.fromkeys(of_rows))}
    return list(positions), [positions[pair] for pair in of_rows]
