"""One area's yearly series, out of a tidy table."""

from typing import Any

import pandas as pd

from hivlib.tables.categories import one_figure_each
from hivlib.tables.choice import rows_of_area, rows_of_indicator, text_columns, words_in
from hivlib.tables.files import warn
from hivlib.tables.labels import COUNT, CUMULATIVE, is_flow, is_rate, is_total, sex_of
from hivlib.tables.partitions import BLANK, PARTS, Figures, absent_zeros, add_over_with_doubts
from hivlib.tables.roles import Role, role_of

# How many of each a warning lists, so that it stays readable.
_LABELS_LISTED = 8
_ZEROS_LISTED = 3


def yearly_values(table: pd.DataFrame, area: str, indicator: str | None = None) -> pd.Series:
    """The values of one area and indicator by year.

    A table's own totals are used. Otherwise counts are added over districts,
    ages and sexes, if these make up a whole. A year for which they do not is
    left out with a warning, and ValueError gives the reason if no year is left.
    A warning also says what had to be assumed, as for age bands whose ends
    touch, or for a table that has one quarter of each year.

    :param table: A result of ``read_table`` or ``load_data``.
    :param area: A province, a district or "Indonesia", in any usual spelling.
    :param indicator: Words that choose among the indicators, the sub-headers
        and the values of text columns, as in "hiv baru". Leave it out if there
        is nothing to choose.
    :returns: A Series of floats, indexed by year and named after the indicator.

    >>> import hivlib as hiv
    >>> table = hiv.load_data("reported_cases")
    >>> hiv.yearly_values(table, "Aceh", "aids").to_dict()
    {2022: 33.0, 2023: 88.0, 2024: 130.0}
    """
    words = indicator or ""
    name, rows = rows_of_area(table, area)
    rows = rows_of_indicator(_as_text(rows), indicator)
    chosen = rows["indicator"].iloc[0]
    peers = table[table["indicator"] == chosen]  # all areas, which show the labels to expect
    sex_column = _unnamed_sex_column(rows)
    if sex_column is not None:
        rows = rows.rename(columns={sex_column: "sex"})
        peers = rows

    parts = [part for part in PARTS if part in rows]
    if "district" in parts and name not in set(rows["area"]):  # the area is itself a district
        parts.remove("district")
    meaning = _meaning(rows)
    figures = one_figure_each(rows, parts, is_flow(meaning), words)
    zeros = absent_zeros(figures)
    figures |= dict.fromkeys(zeros, 0.0)
    rate = _why_not_counts(meaning, rows["value"])
    added = {}
    doubts = []
    for part in parts:
        labels = _expected_labels(part, rows, peers, name, words)
        figures, added[part], assumed = add_over_with_doubts(part, figures, labels, name, rate)
        doubts += assumed

    values = _whole_years(figures, name, chosen)
    _warn_of_sums(name, added, zeros, doubts)
    if CUMULATIVE.search(meaning) and not CUMULATIVE.search(words):
        warn(f"{chosen!r} is a running total, and not the number in each year.")
    years = pd.Index(list(values), dtype=rows["year"].dtype, name="year")
    return pd.Series(list(values.values()), index=years, dtype=float, name=chosen).sort_index()


def _as_text(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with each label as a string, and "" where there is none."""
    columns = text_columns(rows)
    if "district" in rows:
        columns.append("district")
    texts = {
        column: rows[column].astype(object).where(rows[column].notna(), "").map(str)
        for column in columns
    }
    return rows.assign(**texts)


def _unnamed_sex_column(rows: pd.DataFrame) -> str | None:
    """A column of men and women that came from sub-headers, or has a heading such as JK."""
    if "sex" in rows:
        return None
    for column in text_columns(rows):
        if {sex_of(label) for label in rows[column].unique()} == {"male", "female"}:
            return column
    return None


def _meaning(rows: pd.DataFrame) -> str:
    """The indicator, with the labels that say what its figures are."""
    said = [rows["indicator"].iloc[0]]
    for column in text_columns(rows):
        labels = list(rows[column].unique())
        is_source = column in ("note", "publisher", "via") or role_of(column) == Role.OTHER
        describes_figures = column in ("group", "unit") or len(labels) == 1
        if describes_figures and not is_source and not any(map(is_total, labels)):
            said += labels
    return " ; ".join(filter(None, said))


def _why_not_counts(meaning: str, values: pd.Series) -> str:
    if is_rate(meaning):
        return f"{meaning!r} is a rate, share or average, which has no sum"
    has_fractions = (values.dropna() % 1).any()
    if has_fractions and not COUNT.search(meaning):
        return "the figures are not whole numbers, so they may be rates, which have no sum"
    return ""


def _expected_labels(
    part: str, rows: pd.DataFrame, peers: pd.DataFrame, area: str, words: str
) -> list[str]:
    """The labels that the table has in this column, or the one that the reader asked for."""
    labels = list(rows[part].unique())
    if len(labels) == 1 and words_in(labels[0]) & words_in(words):
        return labels
    if part == "district":
        peers = peers[peers["area"] == area]
    return list(_as_text(peers[[part]].drop_duplicates())[part].unique())


def _whole_years(figures: Figures, area: str, indicator: str) -> dict[int, float]:
    """The years that have a number. The others bring a warning, or an error if none has."""
    values = {}
    reasons = {}
    for (year,), figure in figures.items():
        if not isinstance(figure, str):
            values[year] = figure
        elif figure != BLANK:
            reasons[year] = figure
    if not reasons:
        return values
    first = f"In {min(reasons)}, {reasons[min(reasons)]}."
    if not values:
        raise ValueError(f"The rows of {indicator!r} for {area} cannot be added safely. {first}")
    warn(f"{area} has no whole figure for {sorted(reasons)}, so these are left out. {first}")
    return values


def _warn_of_sums(
    area: str, added: dict[str, list[str]], zeros: list[tuple[Any, ...]], doubts: list[str]
) -> None:
    sums = [f"{part} ({_listed(labels)})" for part, labels in added.items() if labels]
    if not sums:
        return
    message = f"The rows of {area} are added up over {', '.join(sums)}."
    if zeros:
        message += f" The absent rows {zeros[:_ZEROS_LISTED]} count as 0, as in all other years."
    warn(" ".join([message, *doubts]))


def _listed(labels: list[str]) -> str:
    text = ", ".join(labels[:_LABELS_LISTED])
    if len(labels) > _LABELS_LISTED:
        text += f" and {len(labels) - _LABELS_LISTED} more"
    return text
