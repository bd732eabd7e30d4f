"""The area, year and other labels of each row of a table's body."""

import re
from typing import Any

from hivlib.tables.areas import NAMESAKES, split_district, standard_name
from hivlib.tables.decimals import PARTS
from hivlib.tables.files import Rows, warn
from hivlib.tables.headings import Series
from hivlib.tables.numerals import amounts, split_year
from hivlib.tables.roles import Column, Role, role_of

# Columns with these roles get these English names in the result. Others keep their headings.
RENAMED = ("area", "year", "indicator", "district", "age", "sex", "unit", "period")


def label_columns(columns: list[Column], all_series: list[Series]) -> dict[str, Column]:
    """The columns that describe a row, by their names in the result."""
    used = {column.index for series in all_series for column in series.parts.values()}
    labels: dict[str, Column] = {}
    for column in columns:
        if column.index in used or column.role == Role.COUNTER:
            continue
        name = column.role.value if column.role in RENAMED else column.name
        if not name or name in labels or name in PARTS:
            name = f"{column.name}_{column.index + 1}"
        labels[name] = column
    return labels


def read_labels(body: Rows, labels: dict[str, Column]) -> tuple[Rows, dict[str, list[Any]]]:
    """The rows that belong to an area and a year, and their labels by column."""
    kept: Rows = {}
    cells: dict[str, list[Any]] = {name: [] for name in [*labels, "period"]}
    for n, row in body.items():
        found: dict[str, Any] = {name: row[column.index] for name, column in labels.items()}
        lacking = _lacking_label(found)
        if lacking:
            warn(f"Row {n} names no {lacking} and is left out.")
            continue
        if amounts(found.get("area", "")):
            raise ValueError(
                f"Row {n}, {labels['area']}: {found['area']!r} is a number, not an "
                "area. Move the row's cells under their headings."
            )
        if "year" in found:
            found["year"], period = _year_and_period(found["year"], n, labels["year"])
            found.setdefault("period", period)
        kept[n] = row
        for name, column in cells.items():
            column.append(found.get(name, ""))
    if not kept:
        raise ValueError("No rows of numbers were found below the header.")

    if "area" in labels:
        in_districts = role_of(labels["area"].name) == Role.DISTRICT
        spelt = _spellings(set(cells["area"]), in_districts)
        cells["area"] = [spelt[name] for name in cells["area"]]
    if "period" not in labels and not any(cells["period"]):
        del cells["period"]
    return kept, cells


def _lacking_label(found: dict[str, Any]) -> str:
    """Which of "area" and "year" a row lacks, as a total over all of them does, or else ""."""
    if found.get("area") == "":
        return "area"
    if "year" in found and re.fullmatch("(?i)(total|jumlah)?", found["year"]):
        return "year"
    return ""


def _year_and_period(text: str, n: int, column: Column) -> tuple[int, str]:
    """The year in a cell. A cell that says more, such as "Maret 2024", is also the period."""
    rest, year = split_year(text)
    if not year:
        raise ValueError(f"Row {n}, {column}: {text!r} is not one year. Mend it.")
    return year, (text if rest else "")


def _spellings(names: set[str], in_districts: bool) -> dict[str, str]:
    """Among districts, "Yogyakarta" and "71 Jambi" are cities, as is "Jambi" by its province."""
    spelt = {name: standard_name(name) or name for name in names}
    if not in_districts:
        return spelt
    # A name such as "Provinsi Jambi" or "15 Jambi" can only be the province.
    named_in_full = {
        standard_name(name) for name in names if not name.isalpha() and not split_district(name)[0]
    }
    for name in names:
        province = spelt[name]
        if province not in NAMESAKES:
            continue
        if name.lower() == "yogyakarta" or split_district(name)[0]:
            spelt[name] = name
        elif name.isalpha() and province in named_in_full:
            kind = "Kabupaten" if province == "Gorontalo" else "Kota"
            spelt[name] = f"{kind} {name}"
    return spelt
