"""The checked years that a forecast starts from, and those that it is asked for."""

from typing import Any

import numpy as np
import pandas as pd

from hivlib.core.values import finite_number

SERIES = ["plhiv", "new_infections", "aids_deaths", "on_art"]
FEWEST_YEARS, MOST_YEARS = 3, 8  # of the past that a forecast uses. Three years give two rates
FURTHEST = 50  # years ahead. A later year is probably mistyped
MOST_SHARE = 1.5  # of plhiv: above 1, since people are counted in care but plhiv is estimated


def checked_table(past: pd.DataFrame) -> pd.DataFrame:
    """The four columns of ``past`` as floats, in the order of their years. Blanks stay blank."""
    _check_layout(past)
    numbers = _whole_numbers(past.index, "Each year in the index of past")
    years = pd.Index(numbers, int, name="year")
    if years.has_duplicates:
        raise ValueError(f"past has two rows for {years[years.duplicated()][0]}. Give one area.")
    columns = {
        name: [
            np.nan if pd.isna(value) else finite_number(value, f"{name} in {year}")
            for year, value in zip(years, past[name], strict=True)
        ]
        for name in SERIES
    }
    table = pd.DataFrame(columns, years, dtype=float).sort_index()
    for name, column in table.items():
        if (column < 0).any():
            raise ValueError(f"{name} is negative in {column.idxmin()}. Leave a gap blank.")
    return table


def recent_rows(table: pd.DataFrame) -> pd.DataFrame:
    """At most eight years of a ``checked_table``, up to the last year that has all four series.

    Blanks and missing rows between two figures are filled along a straight line.
    """
    recent = table.dropna()
    if not recent.empty:
        last = recent.index[-1]
        years = pd.RangeIndex(last - MOST_YEARS + 1, last + 1, name="year")
        filled = table.reindex(table.index.union(years)).interpolate("index", limit_area="inside")
        recent = filled.loc[years].dropna()
    if len(recent) < FEWEST_YEARS:
        counts = ", ".join(_years_with_figures(name, table[name]) for name in SERIES)
        raise ValueError(
            f"A forecast needs all four series over at least {FEWEST_YEARS} years. "
            f"Years with a figure: {counts}."
        )
    _check_sizes(recent)
    return recent


def years_after(years: Any, table: pd.DataFrame) -> list[int]:
    """``years`` in order and without repeats. Each must follow every figure of a checked table."""
    listed = years if np.iterable(years) else [years]
    asked = sorted(set(_whole_numbers(listed, "Each year to forecast")))
    last = table.dropna(how="all").index.max()
    if not asked or asked[0] <= last or asked[-1] > last + FURTHEST:
        raise ValueError(
            f"past ends in {last}, so ask for years from {last + 1} to {last + FURTHEST}, "
            f"such as range({last + 1}, {last + 6})."
        )
    return asked


def recent_years(past: pd.DataFrame) -> pd.DataFrame:
    """The ``recent_rows`` of a table that has not been checked."""
    return recent_rows(checked_table(past))


def later_years(years: Any, past: pd.DataFrame) -> list[int]:
    """The ``years_after`` a table that has not been checked. This is a released name."""
    return years_after(years, checked_table(past))


def _years_with_figures(name: str, column: pd.Series) -> str:
    years = column.dropna().index
    if years.empty:
        return f"{name} 0"
    span = f"{years[0]} to {years[-1]}" if len(years) > 1 else years[0]
    return f"{name} {len(years)} ({span})"


def _whole_numbers(years: Any, what: str) -> list[int]:
    numbers = [finite_number(year, what) for year in years]
    for year in numbers:
        if not year.is_integer():
            raise ValueError(f"{what} must be a whole number, but one is {year}.")
    return [int(year) for year in numbers]


def _check_layout(past: pd.DataFrame) -> None:
    if not isinstance(past, pd.DataFrame):
        raise ValueError(f"past must be a DataFrame with a row a year and the columns {SERIES}.")
    for name in SERIES:
        if list(past.columns).count(name) != 1:
            raise ValueError(f"past needs exactly one column called {name!r}. It has {list(past)}.")
    if "year" in past.columns and list(past["year"]) != list(past.index):
        raise ValueError("The years must be the index of past. Use past.set_index('year').")


def _check_sizes(recent: pd.DataFrame) -> None:
    living = recent["plhiv"]
    if (living == 0).any():
        raise ValueError(f"plhiv is 0 in {living.idxmin()}. Leave a gap blank.")
    for name in SERIES[1:]:
        excess = recent[name] > MOST_SHARE * living
        if excess.any():
            raise ValueError(
                f"{name} is far above plhiv in {excess.idxmax()}. "
                "Check that each column has its own name and counts people."
            )
