"""Forecasts of many countries from many origins, with leave-one-country-out cross-validation."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.rivals import AHEAD
from hivlib import Flow, simulate_many
from hivlib.national.forecasting import CONSTANTS, Constants, model, spread, starting_point
from hivlib.national.history import SERIES, recent_years

GRID = [
    replace(CONSTANTS, epsilon=epsilon, typical_trend=trend, typical_growth=growth)
    for epsilon, trend, growth in itertools.product(
        [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1],
        [0, -0.025, -0.05, -0.075, -0.1],
        [0.12, 0.15, 0.18, 0.21, 0.24],
    )
]
# simulate_many reports no flows, so two more compartments count them.
_COUNTING = model.replace(
    compartments=["U", "T", "infections", "deaths"],
    flows=[
        *model.flows,
        Flow(None, "infections", model.named_flow("infection")),
        Flow(None, "deaths", model.named_flow("aids_deaths")),
    ],
)


class Trials:
    """Each country at each origin. Arrays have the axes (country, origin, year ahead, series)."""

    def __init__(self, countries: Mapping[str, pd.DataFrame], origins: Sequence[int]) -> None:
        pairs = list(itertools.product(countries.values(), origins))
        self._shape = (len(countries), len(origins), len(AHEAD), len(SERIES))
        self._pasts = [table.loc[:origin] for table, origin in pairs]
        self._recent = [recent_years(past) for past in self._pasts]
        self.actual = np.reshape([table.loc[year + AHEAD] for table, year in pairs], self._shape)
        self.spread = np.reshape([spread(recent, AHEAD) for recent in self._recent], self._shape)

    def run(self, method: Callable[[pd.DataFrame], np.ndarray]) -> np.ndarray:
        """The forecasts that ``method`` makes from each past."""
        return np.reshape([method(past) for past in self._pasts], self._shape)

    def project(self, constants: Constants) -> np.ndarray:
        """The values of ``national.forecast`` with other constants, solved all at once."""
        starts = [starting_point(recent, constants) for recent in self._recent]
        # The model needs only t - t0, so every run can begin at time 0.
        parameters = pd.DataFrame([values for values, _ in starts]).assign(t0=-0.5)
        initial = pd.DataFrame([state for _, state in starts]).assign(infections=0, deaths=0)
        runs = simulate_many(_COUNTING, parameters, initial, [0, *AHEAD], on_failure="raise")
        untreated, treated, infections, deaths = np.moveaxis(runs, 2, 0)
        series = [
            (untreated + treated)[:, 1:],
            np.diff(infections),
            np.diff(deaths),
            treated[:, 1:],
        ]
        return np.stack(series, axis=2).reshape(self._shape)

    def errors(self, values: np.ndarray) -> np.ndarray:
        """Absolute percentage errors."""
        return 100 * abs(values / self.actual - 1)

    def misses(self, values: np.ndarray) -> np.ndarray:
        """The width that an interval would need to hold each actual figure."""
        return abs(np.log(self.actual / values)) / self.spread


def choices_without_each(errors: np.ndarray) -> np.ndarray:
    """For each country, the candidate that does best on the others.

    ``errors`` has the axes (candidate, country, ...).
    """
    by_country = errors.reshape(*errors.shape[:2], -1).mean(axis=2)
    on_the_others = by_country.sum(axis=1, keepdims=True) - by_country
    return on_the_others.argmin(axis=0)


def left_out(errors: np.ndarray) -> np.ndarray:
    """Each country's errors under the candidate that the other countries chose."""
    return errors[choices_without_each(errors), np.arange(errors.shape[1])]


def widths(misses: np.ndarray) -> np.ndarray:
    """For each series, the width that holds 95% of the actual figures."""
    return np.quantile(misses, 0.95, axis=(0, 1, 2))


def held_when_left_out(misses: np.ndarray, choices: np.ndarray) -> np.ndarray:
    """Whether each figure is in an interval whose constants and widths come from the others."""
    held = []
    for country, choice in enumerate(choices):
        others = np.delete(misses[choice], country, axis=0)
        held.append(misses[choice, country] <= widths(others))
    return np.array(held)
