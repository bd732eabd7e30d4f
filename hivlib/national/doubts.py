"""Faults of a past that still allow a forecast, but not one to rely on."""

from collections.abc import Iterable, Iterator

import pandas as pd

from hivlib.national.history import FEWEST_YEARS, SERIES

_SELDOM_ZERO = 5  # a Poisson count with this mean is 0 in fewer than one year in 100
_LEAST_FLOW = 0.005  # a low yearly number of infections or AIDS deaths, as a share of plhiv
_LEAST_REPORTED = 0.5  # the share of the years that must have a figure of their own


class ForecastWarning(UserWarning):
    """The past has a fault that may make the forecast wrong, or its intervals too narrow."""


def doubts_about(table: pd.DataFrame, recent: pd.DataFrame) -> Iterator[str]:
    """A message for each fault of a ``checked_table``, whose ``recent_rows`` are ``recent``."""
    for name in SERIES:
        yield from _early_end(name, table, recent)
        yield from _too_few_figures(name, table, recent)
        if name != "plhiv":
            yield from _unreported_zeros(name, table, recent)
            yield from _above_plhiv(name, table, recent)


def _early_end(name: str, table: pd.DataFrame, recent: pd.DataFrame) -> Iterator[str]:
    """A blank in one series makes the forecast leave out the same year of the others."""
    start = recent.index[-1]
    unused = table[table.index > start].dropna(how="all")
    blanks = unused.index[unused[name].isna()]
    if not blanks.empty:
        yield (
            f"{name} has no figure for {_listed(blanks)}. The forecast starts from {start}, the "
            "last year with all four series, and uses no later figure of any series. "
            f"Add the missing figures, or end past in {start}."
        )


def _too_few_figures(name: str, table: pd.DataFrame, recent: pd.DataFrame) -> Iterator[str]:
    """Years that were filled in are perfectly smooth, and a smooth past narrows the intervals."""
    reported = recent.index.intersection(table[name].dropna().index)
    if len(reported) < max(FEWEST_YEARS, _LEAST_REPORTED * len(recent)):
        yield (
            f"{name} has too few years: from {recent.index[0]} to {recent.index[-1]} it has a "
            f"figure only for {_listed(reported)}. The other years are filled along straight "
            "lines, so the intervals are too narrow. Add the figures of more years."
        )


def _unreported_zeros(name: str, table: pd.DataFrame, recent: pd.DataFrame) -> Iterator[str]:
    """A 0 where many people are expected probably marks a year that was not reported."""
    figures = table[name].dropna().loc[: recent.index[-1]]
    # A gap at the start of the recent years is filled from the last figure before it.
    first_used = figures.loc[: recent.index[0]].index[-1]
    used = figures.loc[first_used:]
    zeros = [
        year
        for year in used.index[used == 0]
        if _expected_count(name, figures, year, recent["plhiv"].min()) >= _SELDOM_ZERO
    ]
    if not zeros:
        return
    message = f"{name} is 0 in {_listed(zeros)}, which is unlikely beside the other figures."
    if recent.index[-1] in zeros:
        message += f" The forecast keeps {name} at 0."
    yield f"{message} If a year is not yet reported, leave it blank."


def _expected_count(name: str, figures: pd.Series, year: int, living: float) -> float:
    """A rough size for a series in a year where it is 0, from its nearest figures above 0."""
    positive = figures[figures > 0]
    earlier = positive.loc[:year]
    if not earlier.empty:
        return float(earlier.tail(FEWEST_YEARS).mean())
    if name == "on_art":
        return 0  # treatment may not have begun
    if not positive.empty:
        return float(positive.head(FEWEST_YEARS).mean())
    return _LEAST_FLOW * living


def _above_plhiv(name: str, table: pd.DataFrame, recent: pd.DataFrame) -> Iterator[str]:
    """The people who are treated, newly infected or dying are a part of those with HIV."""
    rows = pd.concat([recent, table[table.index > recent.index[-1]]])
    excess = rows[rows[name] > rows["plhiv"]]
    if not excess.empty:
        last = excess.iloc[-1]
        yield (
            f"{name} is above plhiv, the number who live with HIV, in {_listed(excess.index)}. "
            f"In {excess.index[-1]} it is {last[name]:,.0f} against {last['plhiv']:,.0f}. "
            "The forecast and its intervals do not allow for an error in either. "
            "Check that both series count the same area and ages."
        )


def _listed(years: Iterable[int]) -> str:
    *others, last = map(str, years)
    return f"{', '.join(others)} and {last}" if others else last
