"""A published series, and how far from the model its figures may fall."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hivlib.core.messages import Message
from hivlib.core.series import in_calendar, read_series
from hivlib.core.values import finite_number
from hivlib.fitting.counts import (
    deviance_residuals,
    means_with_residual,
    shape_of,
    smooth_counts,
    whole_counts,
)
from hivlib.fitting.intervals import Z_95
from hivlib.fitting.series import ignored_columns

_FAILED = 1e4  # the residual of a count whose run could not be solved
_SMALLEST_VALUE, _LARGEST_VALUE = 1e-30, 1e300  # far from any data, with finite logarithms
_TIME_ROUNDING = 1e-9  # two times this close are the same
_COUNT_ROUNDING = 1e-6  # a count this close to a whole number is whole

# For noticing times that are likely to be misread.
_LARGEST_TIME = 99_999  # beyond it lie dates written as one number, such as 202001
_LOWEST_CALENDAR_START = 1000  # a lower start is surely not meant as a year
_NEARLY_ONE, _JUST_OVER_ONE = 0.999, 1.001  # allow for times that were typed with few decimals
_SHORTEST_STATED_GAP = 0.85  # as a part of the stated period, since months differ in length


@dataclass(frozen=True, eq=False)
class Observed:
    """A series in time, and the quantity of the model that it measures.

    :param quantity: a formula, the name of a flow, or ``<flow>_total`` for the
        running total of a flow.
    :param data: a dict or Series that maps years to values, or a table with
        ``year`` and ``value`` columns. Blanks are skipped.
    :param error: the standard deviation of the logarithm of a value, so 0.05
        is about 5%. For counts, their relative spread beyond Poisson's.
    :param correlation: the correlation between the errors of neighbouring
        years. It has no default, because treating smooth estimates as
        independent makes intervals far too narrow.
    :param flow: whether the formula is a rate, to be summed from each time over
        ``period``. A named flow is always summed.
    :param when: anything that is not summed is read at ``year + when``, so 0.5
        is the year's middle. Left out, it is the period's end.
    :param period: the time that one value covers, such as 1/12 for a month.
        Left out, it is a year.
    :param counts: whether the values are negative binomial counts, which may
        be 0. Otherwise they are log-normal, and must be positive.

    >>> import hivlib as hiv
    >>> living = hiv.Observed("I", {2020: 500, 2021: 560}, 0.05, 0.9)
    >>> living.data.to_dict(), living.when
    ({2020: 500.0, 2021: 560.0}, 1.0)
    """

    quantity: str
    data: Any
    error: float
    correlation: float
    flow: bool = False
    when: float = None  # type: ignore[assignment]  # a number once the object is made
    period: float = None  # type: ignore[assignment]
    counts: bool = False
    _stated: frozenset[str] = field(init=False, repr=False)  # of "when", "period" and "dates"
    _ignored: list[str] = field(init=False, repr=False)  # columns that may hold the true times

    def __post_init__(self) -> None:
        what = f"The data for {self.quantity}"
        series, period_of_dates = read_series(self.data, what)
        timing = {"when": self.when, "period": self.period, "dates": period_of_dates}
        stated = {
            name: finite_number(value, name) for name, value in timing.items() if value is not None
        }
        period = stated.get("period", period_of_dates or 1.0)
        settled = {
            "data": series,
            "period": period,
            "when": stated.get("when", period),
            "_stated": frozenset(stated),
            "_ignored": ignored_columns(self.data, series.index),
        }
        for name, value in settled.items():
            object.__setattr__(self, name, value)  # the only way to set a frozen field
        self._check_data(what)
        self._check_settings()

    def _check_data(self, what: str) -> None:
        times = self.data.index
        if times.has_duplicates:
            raise ValueError(
                f"{what} hold the time {times[times.duplicated()][0]:g} twice. Add "
                "up or drop repeated years. Months need times such as 2020 + 1/12, and period=1/12."
            )
        allowed = self.data >= 0 if self.counts else self.data > 0
        if not (np.isfinite(self.data) & allowed).all():
            raise ValueError(
                f"{what} must be one positive number a year, since we compare logarithms. "
                "Leave out zeros, or give counts=True, which allows zeros but nothing below."
            )

    def _check_settings(self) -> None:
        error = finite_number(self.error, "error")
        correlation = finite_number(self.correlation, "correlation")
        error_allowed = error >= 0 if self.counts else error > 0  # Poisson counts have error=0
        if not error_allowed or not 0 <= correlation < 1:
            raise ValueError(f"{self.quantity} needs error > 0 and 0 <= correlation < 1.")
        if self.period <= 0:
            raise ValueError(f"{self.quantity} needs period > 0, such as 1/12 for a month.")

    @property
    def in_years(self) -> bool:
        """Whether the times look like those of the calendar."""
        return in_calendar(self.data.index)

    def doubts(self, name: str, summed: bool, start: float) -> list[str]:
        """Look for signs that a fit would misread the data.

        Dates that would surely be misread raise ValueError.

        :param name: what the warnings call this series.
        :param summed: whether the quantity is summed over each period.
        :param start: the time at which the model starts.
        :returns: a sentence for each doubt.

        >>> import hivlib as hiv
        >>> living = hiv.Observed("I", {2020: 500, 2021: 560}, 0.05, 0.9)
        >>> living.doubts("living", summed=False, start=0)
        ['living is given by calendar year, but start is 0. Make it a year.']
        """
        self._refuse_misread_dates(name, start)
        found = [
            self._doubt_about_times(name, summed, start),
            self._doubt_about_row_numbers(name),
            self._doubt_about_counts(name),
        ]
        return [doubt for doubt in found if doubt is not None]

    def _refuse_misread_dates(self, name: str, start: float) -> None:
        if "dates" in self._stated and not in_calendar(start):
            raise ValueError(
                f"The dates of {name} are read as calendar years, but start is {start:g}. Give "
                "start as a year, or give the times as numbers in the model's own unit."
            )
        if in_calendar(start) and (self._times > _LARGEST_TIME).any():
            raise ValueError(
                f"{name} has the time {self._times[-1]:.0f}, which looks like a date written as "
                "one number. Give years, such as 2020 + 1/12 for February, or pandas periods."
            )

    def _doubt_about_times(self, name: str, summed: bool, start: float) -> Message | None:
        if not self.data.empty and self.in_years and start < _LOWEST_CALENDAR_START:
            return Message(
                "{name} is given by calendar year, but start is {start}. Make it a year.",
                name=name,
                start=f"{start:g}",
            )
        if summed:
            return self._doubt_about_period(name)
        return self._doubt_about_when(name)

    def _doubt_about_period(self, name: str) -> Message | None:
        gap = np.diff(self._times).min(initial=np.inf)
        least_gap = _SHORTEST_STATED_GAP if self._period_is_stated else _NEARLY_ONE
        if gap < least_gap * self.period:
            return Message(
                "{name} has values {gap} apart, but each is compared with a sum over "
                "{period}. Give the period that one value covers: period=1/12 is a month.",
                name=name,
                gap=f"{gap:.3g}",
                period=f"{self.period:.3g}",
            )
        if self._in_whole_years or self._period_is_stated:
            return None
        if "when" in self._stated and gap < _JUST_OVER_ONE:
            return None
        return Message(
            "The times of {name} are not calendar years. Each value is compared with the sum "
            "from t to t + 1, whatever when is. Give the period that it covers, even period=1.",
            name=name,
        )

    def _doubt_about_when(self, name: str) -> Message | None:
        when_is_clear = self._in_whole_years or "when" in self._stated or "dates" in self._stated
        if not when_is_clear:
            return Message(
                "The times of {name} are not calendar years, and the model is read at "
                "t + {when}. Give when=0 to read it at t, or another when.",
                name=name,
                when=f"{self.when:.3g}",
            )
        if self._period_is_stated and self.when > _JUST_OVER_ONE * self.period:
            return Message(
                "{name} is read after its period ends: when is in the model's unit of time.",
                name=name,
            )
        return None

    def _doubt_about_row_numbers(self, name: str) -> Message | None:
        if not self._ignored:
            return None
        return Message(
            "{name} takes its times from the row numbers. If they are in one of the columns "
            "{columns}, give table.set_index(that_column)['value'].",
            name=name,
            columns=str(self._ignored),  # as Python writes them, to be copied into code
        )

    def _doubt_about_counts(self, name: str) -> Message | None:
        if not self.counts:
            return None
        fractions = self.data[abs(self.data - self.data.round()) > _COUNT_ROUNDING]
        if fractions.empty:
            return None
        return Message(
            "{name} has counts=True, but {value} is not a whole number. Give "
            "numbers of people, not rates or thousands, and write 1.658 people as 1658.",
            name=name,
            value=f"{fractions.iloc[0]:g}",
        )

    @property
    def _times(self) -> np.ndarray:
        return np.asarray(self.data.index.to_numpy(float))

    @property
    def _in_whole_years(self) -> bool:
        return self.in_years and bool((self._times % 1 == 0).all())

    @property
    def _period_is_stated(self) -> bool:
        return "period" in self._stated or "dates" in self._stated

    def correlations(self, years: Any, others: Any) -> np.ndarray:
        """The correlations between the errors in two lists of years.

        The errors are autoregressive, AR(1): those k years apart have the
        correlation ``correlation**k``.

        :param years: the times of the rows.
        :param others: the times of the columns.
        :returns: the matrix of correlations.

        >>> import hivlib as hiv
        >>> living = hiv.Observed("I", {2020: 500}, error=0.1, correlation=0.5)
        >>> living.correlations([2020], [2020, 2021, 2022]).tolist()
        [[1.0, 0.5, 0.25]]
        """
        gaps = abs(np.subtract.outer(np.asarray(years, float), np.asarray(others, float)))
        gaps = np.where(gaps < _TIME_ROUNDING, 0, gaps)
        return np.asarray(float(self.correlation) ** gaps)

    def covariance(self, years: Any, others: Any) -> np.ndarray:
        """The covariances between the errors in the logarithms of the values.

        :param years: the times of the rows.
        :param others: the times of the columns.
        :returns: the matrix of ``correlations``, times ``error**2``.

        >>> import hivlib as hiv
        >>> living = hiv.Observed("I", {2020: 500}, error=0.1, correlation=0.5)
        >>> living.covariance([2020], [2020, 2021]).round(3).tolist()
        [[0.01, 0.005]]
        """
        return np.asarray(self.error**2 * self.correlations(years, others))

    def residuals(self, expected: np.ndarray) -> np.ndarray:
        """How many standard errors each value lies above the model's.

        :param expected: the model's values at the times of the data. There may
            be a row for each of several runs.
        :returns: ``log(value / expected) / error``, or for counts the deviance
            residuals, in the shape of ``expected``.

        >>> import hivlib as hiv
        >>> living = hiv.Observed("I", {2020: 500, 2021: 560}, 0.05, 0.9)
        >>> living.residuals([500, 500]).round(2).tolist()
        [0.0, 2.27]
        """
        seen = self.data.to_numpy()
        if self.counts:
            residuals = deviance_residuals(expected, seen, shape_of(self.error))
            return np.where(np.isnan(expected), _FAILED, residuals)
        return np.asarray((np.log(seen) - safe_log(expected)) / self.error)

    def figures(self, expected: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """The published figures that would have these residuals.

        :param expected: the model's values, as an array with a row for each
            run. The first row is the best fit.
        :param residuals: an array of the same shape, in standard errors.
        :returns: an array of that shape. Counts are whole numbers, except in
            the first row, which is drawn as a smooth curve.

        >>> import hivlib as hiv
        >>> import numpy as np
        >>> living = hiv.Observed("I", {2020: 500}, error=0.1, correlation=0)
        >>> living.figures(np.array([[500]]), np.array([[1]])).round().tolist()
        [[553.0]]
        """
        if not self.counts:
            return np.asarray(expected * np.exp(self.error * residuals))
        shape = shape_of(self.error)
        best = smooth_counts(expected[0], residuals[0], shape)
        samples = whole_counts(expected[1:], residuals[1:], shape)
        return np.vstack([best, samples])

    def bars(self) -> pd.DataFrame:
        """The 95% error bars of the data.

        :returns: a table by time of each ``value``, with the ``lower`` and
            ``upper`` model values that lie 1.96 standard errors from it.

        >>> import hivlib as hiv
        >>> hiv.Observed("I", {2020: 500}, error=0.1, correlation=0).bars().round()
              value  lower  upper
        2020  500.0  411.0  608.0
        """
        lower, upper = self._expected_with_residual(Z_95), self._expected_with_residual(-Z_95)
        return pd.DataFrame({"value": self.data, "lower": lower, "upper": upper})

    def _expected_with_residual(self, residual: float) -> np.ndarray:
        seen = self.data.to_numpy()
        if self.counts:
            return means_with_residual(seen, residual, shape_of(self.error))
        return np.asarray(seen * np.exp(-residual * self.error))

    def typical_error(self, expected: np.ndarray) -> float:
        """The relative size of the gaps between the data and the model.

        :param expected: the model's values at the times of the data.
        :returns: the root mean square of ``log(value / expected)``. For counts,
            the root mean square of the gaps over that of ``expected``.

        >>> import hivlib as hiv
        >>> living = hiv.Observed("I", {2020: 500, 2021: 560}, 0.05, 0.9)
        >>> round(living.typical_error([500, 500]), 2)
        0.08
        """
        if self.counts:
            return float(np.sqrt(((self.data - expected) ** 2).sum() / np.square(expected).sum()))
        return float(self.error * np.sqrt(np.mean(self.residuals(expected) ** 2)))


def safe_log(values: np.ndarray) -> np.ndarray:
    """Logarithms, with zeros and failed runs far below any data."""
    positive = np.fmax(values, _SMALLEST_VALUE)  # unlike maximum, fmax also replaces NaN
    return np.asarray(np.log(np.minimum(positive, _LARGEST_VALUE)))
