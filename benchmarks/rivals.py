"""The methods that the forecast is scored against. Each gives an array (year ahead, series)."""

import numpy as np
import pandas as pd

import hivlib as hiv
from hivlib import national
from hivlib.national.forecasting import CONSTANTS
from hivlib.national.history import MOST_YEARS

AHEAD = np.arange(1, 6)
_ERROR, _CORRELATION = 0.05, 0.9  # as the forecasting chapter assumes


def last_value(past: pd.DataFrame) -> np.ndarray:
    """The last year's figures, repeated."""
    return np.tile(past.iloc[-1], (len(AHEAD), 1))


def straight_line(past: pd.DataFrame) -> np.ndarray:
    """The least-squares line through the last five years."""
    slope, now = np.polyfit(range(-4, 1), past.iloc[-5:], 1)
    return now + np.outer(AHEAD, slope)


def damped_trend(past: pd.DataFrame, typical: float) -> np.ndarray:
    """The forecast's halfway trend and its damping, on each series alone with no compartments."""
    own, _ = np.polyfit(range(MOST_YEARS), np.log(past.iloc[-MOST_YEARS:]), 1)
    damped = (1 - np.exp(-CONSTANTS.damping * AHEAD)) / CONSTANTS.damping
    return past.iloc[-1].to_numpy() * np.exp(np.outer(damped, (own + typical) / 2))


def three_stages(past: pd.DataFrame) -> np.ndarray:
    """``national.model``, fitted as in the forecasting chapter."""
    living, treated = past[["plhiv", "on_art"]].iloc[0]
    bounds = {
        "beta0": (0.01, 1),
        "b": (0.8, 1.2),
        "tau0": (1e-3, 1),
        "tau1": (1e-4, 0.1),
        "L": (5, 40),
        "delta": (1e-3, 0.1),
        "mu": (2e-3, 0.03),
        "q": (0.05, 2),
        "U0": (living / 20, living * 2),
        "T0": (treated / 10, treated * 2),
    }
    # The U0 untreated people begin in the three stages in the ratio 1 : q : q**2.
    start = {f"U{k + 1}": f"U0 * q**{k} / (1 + q + q**2)" for k in range(3)} | {"T": "T0"}
    quantities = dict(zip(past, ["U + T", "infection", "aids_deaths", "T"], strict=True))
    observed = {
        name: hiv.Observed(what, past[name], _ERROR, _CORRELATION)
        for name, what in quantities.items()
    }
    first = int(past.index[0])
    guesses = {name: np.sqrt(low * high) for name, (low, high) in bounds.items()}
    guesses |= {"epsilon": 0.1, "t0": first}
    fit = hiv.fit(national.model, guesses, start, observed, bounds, first, starts=1, warn=False)
    years = past.index[-1] + AHEAD
    return np.column_stack(
        [fit.predict(name, years, published=True, bands=False)["value"] for name in past]
    )
