"""From a dict, Series or table, as a student brings it, to numbers indexed by time."""

from typing import Any

import numpy as np
import pandas as pd

_YEAR_COLUMNS = ("year", "tahun")
_ENGLISH_TIME_COLUMNS = ("time", "t", "date", "period", "quarter", "month", "week", "day")
_INDONESIAN_TIME_COLUMNS = ("waktu", "tanggal", "periode", "triwulan", "bulan", "minggu", "hari")
_TIME_COLUMNS = _ENGLISH_TIME_COLUMNS + _INDONESIAN_TIME_COLUMNS
# The length in years of each of pandas's periods, by the first letter of its code.
_YEARS_IN = {"Y": 1, "Q": 1 / 4, "M": 1 / 12, "W": 7 / 365.25, "D": 1 / 365.25}
_EARLIEST_YEAR, _LATEST_YEAR = 1800, 2500  # other times are in a model's own unit


def in_calendar(times: Any) -> bool:
    """Whether these times could be years of the calendar, or moments within them."""
    numbers = np.asarray(times)
    return bool(np.all((numbers >= _EARLIEST_YEAR) & (numbers < _LATEST_YEAR)))


def read_series(data: Any, what: str) -> tuple[pd.Series, float | None]:
    """The values in order of time, without blanks, and their period if the index states one.

    ``what`` names the data in an error message.
    """
    column = _value_column(data, what) if isinstance(data, pd.DataFrame) else data
    try:
        series = pd.Series(column, dtype=float).dropna()
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} must map times to numbers, but: {error}.") from None
    if series.dtype != float:
        raise ValueError(f"{what} must map times to numbers. Turn pairs into a dict: dict(pairs).")
    times, period = read_times(series.index, what)
    return series.set_axis(times).sort_index(), period


def read_times(given: Any, what: str) -> tuple[pd.Index, float | None]:
    """Times as numbers, and the length of a period in years if they are pandas periods."""
    index = pd.Index(list(given), name=getattr(given, "name", None), tupleize_cols=False)
    if index.hasnans:
        raise ValueError(f"{what} have a blank where a time should be. Fill it in, or drop it.")
    if isinstance(index, pd.PeriodIndex) and index.freq.rule_code[0] in _YEARS_IN:
        return _periods_in_years(index)
    times = pd.to_numeric(index.astype(str), errors="coerce")
    if not np.isfinite(times).all():
        # A date does not say whether it begins or ends its period, nor what the model's unit is.
        raise ValueError(
            f"{what} need times that are numbers, not {str(index[~np.isfinite(times)][0])!r}. "
            "If the model runs in years, turn dates into periods, such as months: "
            "pd.to_datetime(dates).to_period('M'). If it runs in days, count them from its "
            "start: (pd.to_datetime(dates) - pd.Timestamp(first_day)).days."
        )
    if _holds_integers(index) or index.dtype.kind == "f":
        return index, None
    return times, None


def _periods_in_years(periods: pd.PeriodIndex) -> tuple[pd.Index, float]:
    """The moment at which each period begins, and the length of one, both in years."""
    unit = periods.freq.rule_code[0]
    first_day = periods.start_time
    if unit in ("W", "D"):
        part_of_year = (first_day.day_of_year - 1) / (365 + first_day.is_leap_year)
    else:
        part_of_year = (first_day.month - 1) / 12
    return pd.Index(first_day.year + part_of_year), periods.freq.n * _YEARS_IN[unit]


def _value_column(table: pd.DataFrame, what: str) -> pd.Series:
    """The column that holds the values, indexed by the times."""
    columns = {str(name).strip().lower(): name for name in table.columns}
    for name in _time_columns_to_try(table.index):
        if name in columns:
            table = table.set_index(columns[name])
            break
    if "value" not in columns and len(table.columns) != 1:
        raise ValueError(
            f"{what} need a column called 'value', and have {list(table.columns)}. Rename one, "
            "or give it alone: table.set_index('year')['cases']."
        )
    return table[columns.get("value", table.columns[0])]


def _time_columns_to_try(index: pd.Index) -> tuple[str, ...]:
    """The columns that give a table's times in place of this index, the most trusted first."""
    named_as_time = str(index.name).lower() in _YEAR_COLUMNS + _TIME_COLUMNS
    holds_decimals_or_dates = index.dtype.kind in "fM" or isinstance(index, pd.PeriodIndex)
    if named_as_time or holds_decimals_or_dates:
        return ()
    if _holds_integers(index) and in_calendar(index):
        # These are probably years, but the row numbers of a long table can look the same.
        return _YEAR_COLUMNS
    return _YEAR_COLUMNS + _TIME_COLUMNS


def _holds_integers(index: pd.Index) -> bool:
    return index.dtype.kind in "iu"
