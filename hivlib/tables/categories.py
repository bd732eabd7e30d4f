"""Periods and categories, which are chosen among and never added."""

import re
from collections import defaultdict
from typing import Any

import pandas as pd

from hivlib.tables.choice import text_columns, words_in
from hivlib.tables.files import warn
from hivlib.tables.labels import LAST_PERIOD, SUBYEAR, UNFINISHED, YEAR_END, is_total
from hivlib.tables.numerals import YEAR, split_year
from hivlib.tables.partitions import BLANK, Figures
from hivlib.tables.splits import Figure

_SOURCES = ("unit", "publisher", "release", "via", "note", "period")  # may change between years
_PERIODS_LISTED = 4  # in a warning
# Besides "period", the headings under which a bare "II" or "3" is a part of a year.
_PERIOD_COLUMN = re.compile(
    r"(?i)period$|(kuartal|tw|triwulan|caturwulan|bln|bulan|semester)(\b|_)"
)

_Row = dict[str, Any]


def one_figure_each(rows: pd.DataFrame, parts: list[str], is_flow: bool, words: str) -> Figures:
    """A figure for each year and part, or the reason why its rows do not give one.

    ``parts`` are the columns that will be added over, and ``words`` the reader's indicator.
    ``is_flow`` says that the figures count events, so that a part of a year holds only some.
    """
    categories = [column for column in ["area", *text_columns(rows)] if column not in parts]
    with_total = [
        column
        for column in categories
        if column != "note" and any(map(is_total, rows[column].unique()))
    ]
    partial = _labels_of_part_years(rows, is_flow, words)
    unfinished: set[int] = set()
    if is_flow and "period" in rows and partial:
        unfinished = _unfinished_years(rows)

    figures: Figures = {}
    ambiguous = {}  # the reason, by part
    for key, candidates in _rows_by_year_and_part(rows, parts).items():
        year, part = key[0], key[1:]
        found = _prefer_totals(candidates, with_total)
        reason = _why_not_whole(found, partial, year in unfinished, with_total)
        if not reason:
            reason = _why_not_single(found, categories, has_parts=bool(parts))
            if reason:
                ambiguous[part] = reason
        figures[key] = reason or _figure_in(found[0])

    if not ambiguous and not partial:
        plain = [column for column in categories if column not in (*with_total, *_SOURCES)]
        _warn_of_changing_labels(rows, parts, plain)
    # Where one year has several rows, the only row of another year may be just one of them.
    return {key: ambiguous.get(key[1:], figure) for key, figure in figures.items()}


def _rows_by_year_and_part(
    rows: pd.DataFrame, parts: list[str]
) -> dict[tuple[Any, ...], list[_Row]]:
    """The parts are in reverse in each key, because ``add_over`` takes them from the end."""
    groups = defaultdict(list)
    for row in rows.to_dict("records"):
        key = (row["year"], *(row[part] for part in reversed(parts)))
        groups[key].append(row)
    return groups


def _prefer_totals(found: list[_Row], with_total: list[str]) -> list[_Row]:
    """In each of these columns keep the total, or else the rows without a label, or else all."""
    for column in with_total:
        totals = [row for row in found if is_total(row[column])]
        unlabelled = [row for row in found if not row[column]]
        found = totals or unlabelled or found
    return found


def _why_not_whole(
    found: list[_Row], partial: list[tuple[str, str]], is_unfinished: bool, with_total: list[str]
) -> str:
    """Why these rows cover only a part of the year or of the people, or "" if they do not."""
    row = found[0]
    for column, label in partial:
        if row[column] == label:
            return _unchosen(column, found, "but no figure for the whole year")
    if is_unfinished:
        return "the last period has no figure, so the total is of a part of the year"
    for column in with_total:
        if _marks_part_of_year(row[column], column) and column == "period":
            continue  # it is not among ``partial``, so it may stand for its year
        if row[column] and not is_total(row[column]):
            return _unchosen(column, found, "but no total")
    return ""


def _why_not_single(found: list[_Row], categories: list[str], has_parts: bool) -> str:
    """Why these rows are more than one figure, or "" if they are one."""
    label_counts = {column: len({row[column] for row in found}) for column in categories}
    varying = [column for column in categories if label_counts[column] > 1]
    if varying:
        simplest = min(varying, key=lambda column: label_counts[column])
        return _unchosen(simplest, found, "which are never added")
    values_differ = len({str(row["value"]) for row in found}) > 1  # as text, NaN equals NaN
    if len(found) > 1 and (has_parts or values_differ):
        hint = "mend the table; a regency and a city of one name need Kab. and Kota"
        return f"a row is given more than once ({hint})"
    return ""


def _figure_in(row: _Row) -> Figure:
    return BLANK if pd.isna(row["value"]) else float(row["value"])


def _warn_of_changing_labels(rows: pd.DataFrame, parts: list[str], columns: list[str]) -> None:
    """Warn if a category changes between years. Labels with digits are taken for codes."""
    for column in columns:
        changes = rows.groupby(parts or "indicator")[column].nunique().max() > 1
        if changes and not rows[column].str.contains(r"\d").any():
            warn(f"The series joins {list(rows[column].unique())} of the column {column!r}.")


def _labels_of_part_years(rows: pd.DataFrame, is_flow: bool, words: str) -> list[tuple[str, str]]:
    """The columns and labels that mark less than a year, and cannot stand for it."""
    columns = ["indicator", *text_columns(rows)]
    if not is_flow:
        columns = [column for column in columns if _PERIOD_COLUMN.match(column)]
    refused = []
    for column in columns:
        labels = list(rows[column].unique())
        partial = [label for label in labels if _marks_part_of_year(label, column)]
        if not partial or _was_asked_for(labels, words):
            continue
        standing = _periods_that_may_stand(rows, column, partial, is_flow)
        if standing:
            _warn_of_periods(rows[rows[column].isin(standing)], column)
        refused += [(column, label) for label in partial if label not in standing]
    return refused


def _periods_that_may_stand(
    rows: pd.DataFrame, column: str, partial: list[str], is_flow: bool
) -> list[str]:
    """Those parts of a year that are returned for their year, if each year has only one.

    Beside whole years, the events up to an earlier month or quarter would look like a decline.
    """
    if rows.groupby("year")[column].nunique().max() > 1:
        return []
    has_whole_years = not rows[column].isin(partial).all()
    if not (is_flow and has_whole_years):
        return partial
    last_years = rows.groupby(column)["year"].max()
    return [label for label in partial if _reaches_end_of(last_years[label], label)]


def _reaches_end_of(year: int, label: str) -> bool:
    """Whether a label names the last period of ``year``, or a report from a later year."""
    period, named_year = split_year(label)
    if named_year and named_year > year:
        return True
    return bool(LAST_PERIOD.search(period) or YEAR_END.search(period))


def _warn_of_periods(rows: pd.DataFrame, column: str) -> None:
    labels = list(rows.sort_values("year")[column].unique())
    listed = ", ".join(labels[-_PERIODS_LISTED:])
    message = (
        f"The figures for {sorted(set(rows['year'].tolist()))} are those of {listed} "
        f"(in the column {column!r}), so they may not cover whole years."
    )
    if len({split_year(label)[0] for label in labels}) > 1:
        message += " The period differs between years, so check that the years can be compared."
    warn(message)


def _marks_part_of_year(label: str, column: str) -> bool:
    if column == "indicator" and YEAR.search(label):
        return False  # a title that names a year has left a note in that year's rows
    pattern = SUBYEAR if _PERIOD_COLUMN.match(column) else UNFINISHED
    return bool(pattern.search(label)) and not is_total(label)


def _was_asked_for(labels: list[str], words: str) -> bool:
    if len(labels) != 1:
        return False
    return bool(SUBYEAR.search(words)) or words_in(labels[0]) <= words_in(words)


def _unfinished_years(rows: pd.DataFrame) -> set[int]:
    """Years whose periods stop early. Before the latest year, a blank may just mean no cases."""
    rows = rows[rows["value"].notna() | (rows["year"] < rows["year"].max())]
    years = set()
    for year, labels in rows.groupby("year")["period"].unique().items():
        is_divided = any(_marks_part_of_year(label, "period") for label in labels)
        if is_divided and not any(LAST_PERIOD.search(split_year(label)[0]) for label in labels):
            years.add(year)
    return years


def _unchosen(column: str, found: list[_Row], remark: str) -> str:
    values = list(dict.fromkeys(row[column] for row in found))
    advice = "choose with a word in indicator="
    if column == "area":
        advice = "keep one in the table"
    elif column == "note":
        advice = "drop that column to use it all the same"
    return f"the column {column!r} has {values}, {remark} ({advice})"
