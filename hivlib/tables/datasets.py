"""The book's own tables of published figures.

A figure that two tables need is typed in one of them. The other leaves its numbers blank, and
names the table and indicator in its column ``value_from``.
"""

import io

import pandas as pd

from hivlib.core.files import book_root, read_text
from hivlib.core.files import installed_book as installed_book  # released notebooks import it here
from hivlib.core.values import refuse_unknown

_REFERENCE = "value_from"
_KEYS = ["area", "year", "indicator"]
_NUMBERS = ["value", "lower", "upper"]


def load_data(name: str) -> pd.DataFrame:
    """One of the book's tables of published figures, ``data/<name>.csv``.

    Inside a copy of the book, the table is that of the copy.

    :param name: The file's name without ``.csv``, such as "national_hiv".
    :returns: A DataFrame with one row for each area, year and indicator. The
        figure is in ``value``, and its bounds in ``lower`` and ``upper``. Then
        come ``unit``, ``publisher``, ``release``, ``via`` and ``note``. Rows
        with something in ``via`` are second-hand.

    >>> import hivlib as hiv
    >>> table = hiv.load_data("population")
    >>> table.loc[:1, ["area", "year", "value", "publisher"]]
            area  year      value publisher
    0  Indonesia  1971  119208229       BPS
    1  Indonesia  1980  147490298       BPS
    """
    text = _file_text(name)
    table = _parse(text)
    if _REFERENCE not in table:
        return table
    return _parse(_with_borrowed_numbers(name, text))


def load_series(name: str, indicator: str, area: str = "Indonesia") -> pd.DataFrame:
    """One indicator for one area, from one of the book's tables.

    :param name: The table, as in ``load_data``.
    :param indicator: A value of the table's column ``indicator``.
    :param area: A value of its column ``area``, spelt as it is there.
    :returns: A DataFrame indexed by year, with the other columns of
        ``load_data``: ``value``, ``lower``, ``upper``, the unit and the source.

    >>> import hivlib as hiv
    >>> reports = hiv.load_series("national_reports", "hiv_cases_reported")
    >>> reports.loc[2023:2024, "value"].to_dict()
    {2023: 57299, 2024: 63707}
    """
    table = load_data(name)
    refuse_unknown([indicator], table["indicator"].unique(), "indicator")
    table = table[table["indicator"] == indicator]
    refuse_unknown([area], table["area"].unique(), "area")
    return table[table["area"] == area].set_index("year").drop(columns=["area", "indicator"])


def _file_text(name: str) -> str:
    files = {path.stem: path for path in sorted((book_root() / "data").glob("*.csv"))}
    refuse_unknown([name], files, "table")
    return read_text(files[name])


def _parse(text: str) -> pd.DataFrame:
    table = pd.read_csv(io.StringIO(text), dtype={"via": str, "note": str})
    return table.fillna({"via": "", "note": ""})


def _cells_as_typed(name: str, text: str) -> pd.DataFrame:
    """A table with every cell as text, and with the columns that borrowing needs."""
    cells = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    for column in [*_KEYS, *_NUMBERS]:
        if column not in cells:
            raise ValueError(f"{name}.csv has no column {column!r}.")
    return cells


def _with_borrowed_numbers(name: str, text: str) -> str:
    """The CSV text as it would be if each borrowed number were typed in its place.

    We work on text so that pandas chooses the type of a column from all of its numbers.
    """
    cells = _cells_as_typed(name, text)
    sources: dict[str, pd.DataFrame] = {}  # each file is read once
    for index, row in cells[cells[_REFERENCE].str.strip() != ""].iterrows():
        try:
            cells.loc[index, _NUMBERS] = _borrowed_numbers(row, sources)
        except ValueError as error:
            raise ValueError(
                f"In {name}.csv, the row of {row['indicator']} for {row['area']} in {row['year']} "
                f"has {_REFERENCE} {row[_REFERENCE]!r}. {error}"
            ) from None
    return cells.drop(columns=_REFERENCE).to_csv(index=False)


def _borrowed_numbers(row: pd.Series, sources: dict[str, pd.DataFrame]) -> list[str]:
    """The value and bounds of the same area and year, in the table that ``row`` names."""
    if any(row[_NUMBERS]):
        raise ValueError(f"It also has a number. To use that number, empty its {_REFERENCE}.")
    name, _, indicator = (text.strip() for text in row[_REFERENCE].partition(":"))
    if not name or not indicator:
        raise ValueError("Write a table and an indicator, as in 'national_hiv:plhiv'.")
    if name not in sources:
        sources[name] = _cells_as_typed(name, _file_text(name))
    source = sources[name]
    refuse_unknown([indicator], source["indicator"].unique(), "indicator")
    matches = source[(source[_KEYS] == [row["area"], row["year"], indicator]).all(axis="columns")]
    if len(matches) != 1:
        raise ValueError(f"{name}.csv must have one such row, but it has {len(matches)}.")
    original = matches.iloc[0]
    if original.get(_REFERENCE, "").strip():
        raise ValueError("That row is borrowed too. Name the row in which the number is typed.")
    return list(original[_NUMBERS])
