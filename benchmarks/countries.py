"""The four forecast series of each country in a download from UNAIDS."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

import hivlib as hiv

YEARS = range(2010, 2025)
_FEWEST_COUNTRIES = 3  # one is left out, and the constants are tuned on the others
# Words that pick each indicator. The first that fit exactly one are used.
WORDS = {
    "plhiv": ["plhiv", "adults and children living with HIV", "people living with HIV"],
    "new_infections": ["new_infections", "adults and children newly infected", "new infections"],
    "aids_deaths": ["aids_deaths", "deaths adults and children", "AIDS deaths"],
    "on_art": ["on_art", "number receiving ART", "receiving ART"],
}


def read_countries(
    paths: Sequence[Path], leave_out: Sequence[str], chosen: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    """A table by year for each area with every figure above 0. ``chosen`` overrides ``WORDS``."""
    tables = [_without_regions(hiv.read_table(path)) for path in paths]
    columns = {}
    for name, usual_words in WORDS.items():
        wordings = [chosen[name]] if name in chosen else usual_words
        columns[name] = _series(tables, name, wordings)
    in_every_series = set.intersection(*(set(column) for column in columns.values()))
    areas = sorted(in_every_series - set(leave_out))
    found = {
        area: pd.DataFrame({name: column[area] for name, column in columns.items()}).reindex(YEARS)
        for area in areas
    }
    whole = {area: table for area, table in found.items() if (table > 0).all(axis=None)}
    gaps = sorted(found.keys() - whole.keys())
    if gaps:
        print(f"Left out for a blank or a zero: {', '.join(gaps)}.")
    if len(whole) < _FEWEST_COUNTRIES:
        raise ValueError(
            f"The test needs {_FEWEST_COUNTRIES} countries with all four series for "
            f"{YEARS[0]}-{YEARS[-1]}, and found {len(whole)}."
        )
    return whole


def _without_regions(table: pd.DataFrame) -> pd.DataFrame:
    """Where the table has codes, a country's has three letters."""
    for column in table.columns.intersection(["code", "Area ID"]):
        table = table[table[column].str.fullmatch("[A-Z]{3}", na=False)]
    return table


def _series(tables: list[pd.DataFrame], name: str, wordings: list[str]) -> dict[str, pd.Series]:
    """Each area's values, by the first wording that finds any in one of the tables."""
    for words in wordings:
        for table in tables:
            found = _by_area(table, words)
            if found:
                print(f"{name} is read from {sorted({each.name for each in found.values()})}.")
                return found
    known = sorted({text for table in tables for text in table["indicator"]})
    raise ValueError(f"Name one of these with --{name}: {known}.")


def _by_area(table: pd.DataFrame, words: str) -> dict[str, pd.Series]:
    found = {}
    for area, rows in table.groupby("area"):
        try:
            found[str(area)] = hiv.yearly_values(rows, str(area), words)
        except ValueError:
            continue  # the area lacks it, or the words fit several indicators
    return found
