"""Fits to simulated exponential growth, whose exact distributions quadrature gives.

log I is a straight line, so once I0 is integrated out the likelihood is normal in the growth rate.
Writing that rate as a formula in one or two parameters gives the distribution any shape.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import hivlib as hiv

TIMES = np.arange(1, 11)
NOISE = np.random.default_rng(1).standard_normal(len(TIMES))
_START, _FIRST_SIZE, _TRUE_RATE = 2010, 1000, 0.15
_CELLS_ON_A_LINE, _CELLS_ALONG_A_SQUARE = 100_000, 3000  # of the quadrature's grid


@dataclass
class ExactFit:
    """``formula`` and ``rate`` are the same growth rate, for the model and for the quadrature."""

    formula: str
    rate: Callable[..., np.ndarray]
    free: dict[str, tuple[float, float]]
    error: float = 0.1
    scatter: float = 1  # the noise, in units of the error that the fit is told

    @property
    def logs(self) -> np.ndarray:
        """The logarithms of the simulated data."""
        return np.log(_FIRST_SIZE) + _TRUE_RATE * TIMES + self.scatter * self.error * NOISE

    def fit(self, seed: int = 0, **options: Any) -> hiv.Fit:
        """The library's fit to the simulated data. ``options`` go to ``hiv.fit``."""
        model = hiv.Model("growth", ["I"], [hiv.Flow(None, "I", f"({self.formula}) * I")])
        years = _START + TIMES - 1  # a year's value is read at its end
        observed = {"I": hiv.Observed("I", pd.Series(np.exp(self.logs), years), self.error, 0)}
        free = self.free | {"I0": (100, 10_000)}
        guesses = {name: np.sqrt(low * high) for name, (low, high) in free.items()}
        return hiv.fit(model, guesses, {"I": "I0"}, observed, free, _START, seed=seed, **options)

    def _likelihood(self, rates: np.ndarray) -> np.ndarray:
        """The likelihood of each growth rate, but for a factor, widened as ``hiv.fit`` widens it.

        By regression, the sum of squares is least + (rate - slope)**2 * sum((t - mean t)**2).
        """
        (slope, _), (least,), *_ = np.polyfit(TIMES, self.logs, 1, full=True)
        squares = (least + (rates - slope) ** 2 * TIMES.var() * len(TIMES)) / self.error**2
        degrees_of_freedom = len(TIMES) - len(self.free) - 1  # I0 is fitted too
        misfit = squares.min() / degrees_of_freedom
        return np.exp((squares.min() - squares) / (2 * max(misfit, 1)))

    @cached_property
    def _distributions(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """For each parameter, the edges of the grid's cells and the mass below each.

        The quadrature is the midpoint rule on a logarithmic grid.
        """
        cells = _CELLS_ON_A_LINE if len(self.free) == 1 else _CELLS_ALONG_A_SQUARE
        edges = {
            name: np.geomspace(low, high, cells + 1) for name, (low, high) in self.free.items()
        }
        middles = [np.sqrt(each[1:] * each[:-1]) for each in edges.values()]
        mass = self._likelihood(self.rate(*np.meshgrid(*middles, indexing="ij")))
        distributions = {}
        for axis, name in enumerate(self.free):
            marginal = np.moveaxis(mass, axis, 0).reshape(cells, -1).sum(axis=1)
            distributions[name] = edges[name], np.append(0, marginal.cumsum() / marginal.sum())
        return distributions

    def masses(self, summary: pd.DataFrame) -> list[float]:
        """The exact mass within each parameter's interval."""
        masses = []
        for name, (edges, below) in self._distributions.items():
            ends = summary.loc[name, ["lower", "upper"]].tolist()
            below_lower, below_upper = np.interp(ends, edges, below)
            masses.append(float(below_upper - below_lower))
        return masses


_WIDE = {"a": (0.02, 2.0), "b": (0.02, 2.0)}
EXACT_FITS = {
    "normal": ExactFit("a", lambda a: a, {"a": (0.01, 1)}),
    "poor fit": ExactFit("a", lambda a: a, {"a": (0.01, 1)}, error=0.02, scatter=5),
    "bound": ExactFit("a", lambda a: a, {"a": (0.01, 0.13)}),
    "two optima": ExactFit("a * exp(-a)", lambda a: a * np.exp(-a), {"a": (0.02, 10)}),
    "a slight second optimum": ExactFit("a - a**4 / 64", lambda a: a - a**4 / 64, {"a": (0.02, 4)}),
    "ridge of a difference": ExactFit("a - b", lambda a, b: a - b, _WIDE),
    "thin ridge of a sum": ExactFit("a + b", lambda a, b: a + b, _WIDE, error=0.005),
    "ridge with a corner": ExactFit("a * b / (a + b)", lambda a, b: a * b / (a + b), _WIDE, 0.02),
    "ring": ExactFit(
        "(log(5 * a)**2 + log(5 * b)**2) / 20",
        lambda a, b: (np.log(5 * a) ** 2 + np.log(5 * b) ** 2) / 20,
        _WIDE,
        error=0.02,
    ),
}
