"""Many runs of one model at once."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from hivlib.model import Model
from hivlib.simulation import SolverError, simulate, time_vector
from hivlib.values import ordered


def simulate_many(
    model: Model,
    parameters: pd.DataFrame,
    initial: Mapping[str, float] | pd.DataFrame,
    times: Any,
    *,
    on_failure: Literal["nan", "raise"] = "nan",
) -> np.ndarray:
    """An array (run, time, compartment), with a run for each row of ``parameters``."""
    p, t = _columns(parameters, model.parameters, "parameter"), time_vector(times)
    if isinstance(initial, pd.DataFrame):
        start = _columns(initial, model.compartments, "compartment")
    else:
        start = np.repeat(model.state_vector(initial)[:, None], p.shape[1], axis=1)

    def slope(now: float, y: np.ndarray) -> np.ndarray:
        rates = model.numeric_rates(now, np.maximum(y.reshape(start.shape), 0), p)
        return (model.stoichiometry @ rates).ravel()

    run = solve_ivp(slope, t[[0, -1]], start.ravel(), "DOP853", t, rtol=1e-10, atol=1e-12)
    if run.success:
        return np.maximum(run.y.reshape(*start.shape, -1).transpose(1, 2, 0), 0)
    results = np.full((p.shape[1], len(t), len(start)), np.nan)
    for row in range(len(results)):
        values = dict(zip(model.parameters, p[:, row], strict=True))
        state = dict(zip(model.compartments, start[:, row], strict=True))
        try:
            results[row] = simulate(model, values, state, t)
        except SolverError as error:
            if on_failure == "raise":
                raise SolverError(f"Row {row}: {error}") from None
            warnings.warn(f"Row {row}: {error}", RuntimeWarning, stacklevel=2)
    return results


def _columns(table: pd.DataFrame, names: Sequence[str], kind: str) -> np.ndarray:
    ordered(dict.fromkeys(table.columns, 0), names, kind)
    return table[list(names)].to_numpy(float).T
