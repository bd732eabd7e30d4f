"""Noticing a table that was read by its row numbers. ``hivlib.core.series`` does the reading."""

from typing import Any

import pandas as pd

from hivlib.core.series import in_calendar, read_series, read_times

# The last three were released at this path.
__all__ = ["ignored_columns", "in_calendar", "read_series", "read_times"]


def ignored_columns(data: Any, times: pd.Index) -> list[str]:
    """The other columns of a table whose ``times`` are only its row numbers."""
    if not isinstance(data, pd.DataFrame):
        return []
    are_row_numbers = times.name is None and times.dtype.kind in "iu" and not in_calendar(times)
    others = [str(name) for name in data.columns if str(name).strip().lower() != "value"]
    has_value_column = len(others) < len(data.columns)
    if are_row_numbers and has_value_column:
        return others
    return []
