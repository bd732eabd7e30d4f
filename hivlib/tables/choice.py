"""The rows that the reader's area and words pick out of a tidy table."""

import re

import pandas as pd

from hivlib.core.values import nearest
from hivlib.tables.areas import NAMESAKES, PROVINCES, find_area, split_district, standard_name
from hivlib.tables.files import warn
from hivlib.tables.labels import is_total
from hivlib.tables.partitions import district_key

_ROUNDED_TOTAL = 0.98  # a rounded total is at least this proportion of the sum of its parts
_MOST_LABELS_LISTED = 20  # a column with more would flood a message


def rows_of_area(table: pd.DataFrame, area: str) -> tuple[str, pd.DataFrame]:
    """The area's name in the table, and its rows under any spelling."""
    name, column = _find_name(table, area)
    is_province = standard_name(name) and not split_district(name)[0]
    if not is_province:
        return name, _rows_of_district(table, column, name, area)
    if standard_name(name) in NAMESAKES and column == "area" and standard_name(area):
        _check_namesake(table, name, area)
    return name, table[table[column] == name]


def _find_name(table: pd.DataFrame, area: str) -> tuple[str, str]:
    """The table's name for an area, and the column that holds it."""
    columns = [column for column in ("area", "district") if column in table]
    names = {column: list(table[column].dropna().unique()) for column in columns}
    try:
        name = find_area(area, [name for column in columns for name in names[column]])
    except ValueError as error:
        if standard_name(area) in PROVINCES and not any(map(standard_name, names["area"])):
            raise ValueError(
                f"{error} If these are its districts, read the table with "
                f"province={standard_name(area)!r}."
            ) from None
        raise
    return name, next(column for column in columns if name in names[column])


def _rows_of_district(table: pd.DataFrame, column: str, name: str, asked: str) -> pd.DataFrame:
    """Two spellings are one district, unless they stand side by side in the same year."""
    names = table[column].dropna().unique()
    alike = [other for other in names if district_key(other) == district_key(name)]
    rows = table[table[column].isin(alike)]
    side_by_side = rows.groupby("year")[column].nunique().max() > 1
    if not side_by_side:
        return rows
    if name.casefold() != " ".join(asked.casefold().split()):
        raise ValueError(f"{asked!r} could be any of {alike}. Name one of them.")
    return rows[rows[column] == name]


def _check_namesake(table: pd.DataFrame, name: str, asked: str) -> None:
    """Among districts, a "Jambi" that is less than the others together may be the city."""
    sums = table.groupby("area")["value"].sum()
    if any(area in PROVINCES and area != name for area in sums.index):
        return  # a table of provinces
    districts = [area for area in sums.index if not (standard_name(area) or is_total(area))]
    if sums[name] >= _ROUNDED_TOTAL * sums[districts].sum():
        return
    doubt = (
        f"The row {name!r} may be a district. For the province, read the table with "
        f"province={standard_name(name)!r}."
    )
    if name not in PROVINCES and asked.casefold() != name.casefold():
        raise ValueError(doubt)
    warn(doubt)


def text_columns(rows: pd.DataFrame) -> list[str]:
    """The columns besides area, district and indicator that may tell rows apart."""
    fixed = ("area", "district", "year", "indicator", "value", "lower", "upper")
    return [name for name in rows if name not in fixed]


def words_in(text: str) -> set[str]:
    """The words of a text in lower case. "%" and numbers such as "15+" count as words."""
    return set(re.findall(r"[<>≤≥]?\d+\+?|%|[^\W\d_]+", text.lower()))


def rows_of_indicator(rows: pd.DataFrame, indicator: str | None) -> pd.DataFrame:
    """The rows of one indicator. Its words also choose among the values of text columns."""
    if indicator in list(rows["indicator"].unique()):
        return rows[rows["indicator"] == indicator]
    words = indicator or ""
    labels = [name for name in text_columns(rows) if name != "note"]
    found = _rows_that_mention(rows, words, labels)
    if found.empty:
        raise ValueError(_no_such_indicator(rows, indicator, labels))
    for column in ["indicator", *labels]:
        if column != "unit":
            found = _prefer_label_named_in_full(found, column, words_in(words))
    if found["indicator"].nunique() > 1:
        matches = list(found["indicator"].unique())
        raise ValueError(f"The table has the indicators {matches}. Name the one to use.")
    return found


def _rows_that_mention(rows: pd.DataFrame, text: str, labels: list[str]) -> pd.DataFrame:
    """Rows with ``text`` in their indicator, or else with each of its words in some label."""
    named = [name for name in rows["indicator"].unique() if text.lower() in name.lower()]
    if named:
        return rows[rows["indicator"].isin(named)]
    asked = words_in(text)
    by_row = [words_in(" ".join(row)) for row in rows[["indicator", *labels]].to_numpy()]
    return rows[[all(_is_among(word, words) for word in asked) for words in by_row]]


def _is_among(word: str, words: set[str]) -> bool:
    """Whether ``word`` is one of ``words``, or two or more letters that begin one."""
    if word in words:
        return True
    return len(word) > 1 and word.isalpha() and any(other.startswith(word) for other in words)


def _prefer_label_named_in_full(rows: pd.DataFrame, column: str, asked: set[str]) -> pd.DataFrame:
    """Keep the longest label whose words were all asked for: "hiv" means HIV, and not TB-HIV."""
    in_full = {}
    for label in rows[column].unique():
        words = words_in(label)
        if words and words <= asked:
            in_full[label] = frozenset(words)
    longest = {
        label: words
        for label, words in in_full.items()
        if not any(words < other for other in in_full.values())
    }
    if len(set(longest.values())) != 1:
        return rows
    return rows[rows[column].isin(list(longest))]


def _no_such_indicator(rows: pd.DataFrame, indicator: str | None, labels: list[str]) -> str:
    known = list(rows["indicator"].unique())
    message = f"There is no indicator called {indicator!r}. {nearest(indicator, known)}"
    for column in labels:
        values = list(rows[column].unique())
        if 1 < len(values) <= _MOST_LABELS_LISTED:
            message += f" The column {column!r} has {values}."
    return message
