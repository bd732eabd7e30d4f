"""Many runs of one model at once."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from tqdm import tqdm

from hivlib.core.model import Model
from hivlib.core.values import finite_number, refuse_unknown, repeated, require_names
from hivlib.solve.simulation import SolverError, simulate, time_vector
from hivlib.solve.stepper import solve_block

_BLOCK_RUNS = 2048  # enough to hide the cost of a NumPy call
_BLOCK_PRODUCT = 400_000  # BLAS gives larger products to threads, which stall on a busy machine
_BLOCK_RESULTS = 6_000_000  # bounds the working memory when there are many times
_WORKING_VALUES = 20  # kept for each run and time besides its state: mostly the powers of h
_SECONDS_BEFORE_PROGRESS = 3  # quick work shows no bar
_MOST_ROWS_NAMED = 20  # keeps the message about failed runs readable


class EnsembleError(SolverError):
    """Some runs failed. ``results`` holds the others, and ``failures`` maps each row to why."""

    results: np.ndarray
    failures: dict[Any, str]


def simulate_many(
    model: Model,
    parameters: pd.DataFrame,
    initial: Mapping[str, float] | pd.DataFrame,
    times: Any,
    *,
    on_failure: Literal["nan", "raise"] = "nan",
) -> np.ndarray:
    """Solve the model once for each row of a table of parameters.

    The method is a Taylor series of order 16 with an adaptive step, on many
    runs at once. Every value is accurate to 1e-6 of itself, or to an absolute
    floor of 1e-12 times the run's smallest positive initial value (1e-12 if
    that is above 1).

    Stiff runs, and those with a rate that has no Taylor series (``sqrt(t)``
    at 0), are solved apart by ``simulate``, at its accuracy. Long work shows
    a progress bar, unless the environment has ``TQDM_DISABLE=1``.

    :param model: the model to solve.
    :param parameters: a DataFrame with a row for each run and a column for
        each parameter.
    :param initial: the size of each compartment at the first of ``times``.
        Give one dict for all runs, or a DataFrame whose rows pair with those
        of ``parameters`` by position.
    :param times: increasing times, such as ``range(101)``.
    :param on_failure: what to do if ``simulate`` fails too. With ``"nan"``
        the run is all NaN, and a warning names its row. With ``"raise"``
        that is an ``EnsembleError``.
    :returns: an array (run, time, compartment).

    >>> import hivlib as hiv
    >>> import pandas as pd
    >>> model = hiv.Model("Decay", ["I"], [hiv.Flow("I", None, "mu * I")])
    >>> table = pd.DataFrame({"mu": [0.1, 0.2]})
    >>> runs = hiv.simulate_many(model, table, {"I": 1000}, [0, 5, 10])
    >>> runs.shape
    (2, 3, 1)
    >>> runs[:, -1, 0].round(1).tolist()  # I at the last time, in each run
    [367.9, 135.3]
    """
    refuse_unknown([on_failure], ["nan", "raise"], "on_failure choice")
    p = _columns(parameters, model.parameters, "parameter")
    t = time_vector(times)
    runs = len(parameters)
    start = _initial_states(model, initial, runs)

    results = np.empty((runs, len(t), len(model.compartments)))
    results[:, 0] = start.T
    if len(t) == 1:
        return results

    failures = {}
    block_size = _block_size(model, len(t))
    silent = os.environ.get("TQDM_DISABLE") == "1"
    with tqdm(total=runs, unit="run", delay=_SECONDS_BEFORE_PROGRESS, disable=silent) as progress:
        for first in range(0, runs, block_size):
            block = slice(first, first + block_size)
            unfinished = solve_block(model, p[:, block], start[:, block], t, results[block])
            progress.update(len(results[block]) - len(unfinished))
            for offset in unfinished:
                run = first + offset
                try:
                    results[run] = _solve_apart(model, p[:, run], start[:, run], t)
                except SolverError as error:
                    results[run] = np.nan
                    failures[parameters.index[run]] = str(error)
                progress.update()
            # Where a compartment touches zero, rounding can leave it just below.
            np.maximum(results[block], 0, out=results[block])
    if failures:
        _report(failures, results, on_failure)
    return results


def _block_size(model: Model, number_of_times: int) -> int:
    """How many runs to solve at once."""
    compartments = len(model.compartments)
    flows = max(len(model.flows), 1)
    within_one_thread = _BLOCK_PRODUCT / compartments / flows
    within_memory = _BLOCK_RESULTS / number_of_times / (compartments + _WORKING_VALUES)
    return max(int(min(within_one_thread, within_memory, _BLOCK_RUNS)), 1)


def _solve_apart(model: Model, p: np.ndarray, start: np.ndarray, t: np.ndarray) -> pd.DataFrame:
    """One run by ``simulate``."""
    parameters = dict(zip(model.parameters, p, strict=True))
    initial = dict(zip(model.compartments, start, strict=True))
    return simulate(model, parameters, initial, t)


def _columns(table: Any, names: Sequence[str], kind: str) -> np.ndarray:
    """The table as a checked array (name, run)."""
    if not isinstance(table, pd.DataFrame):
        raise ValueError(f"Give a DataFrame with a row per run and a column per {kind}.")
    columns = [str(column) for column in table.columns]
    twice = repeated(columns)
    if twice:
        raise ValueError(f"The {kind} {twice[0]} has two columns. Drop one.")
    require_names(columns, names, kind)
    _require_finite_numbers(table, kind)
    order = [columns.index(name) for name in names]
    return table.to_numpy(float).T[order]


def _require_finite_numbers(table: pd.DataFrame, kind: str) -> None:
    """Raise ValueError for the first cell that is not a finite number."""
    is_numeric = all(dtype.kind in "fiu" for dtype in table.dtypes)  # float, int or unsigned
    if is_numeric and np.isfinite(table.to_numpy(float, na_value=np.nan)).all():
        return  # the usual case needs no slow look at each cell
    for name, column in table.items():
        for row, value in column.items():
            finite_number(value, f"The {kind} {name} in row {row}")


def _initial_states(model: Model, initial: Any, runs: int) -> np.ndarray:
    """The initial values as a checked array (compartment, run)."""
    if not isinstance(initial, pd.DataFrame):
        return np.broadcast_to(model.state_vector(initial), (runs, len(model.compartments))).T
    if len(initial) != runs:
        raise ValueError(f"initial has {len(initial)} rows for {runs} runs. Give a row per run.")
    start = _columns(initial, model.compartments, "compartment")
    if (start < 0).any():
        which, run = np.argwhere(start < 0)[0]
        raise ValueError(
            f"The compartment {model.compartments[which]} in row {initial.index[run]} is "
            f"{start[which, run]:g}. It cannot be negative."
        )
    return start


def _report(failures: dict[Any, str], results: np.ndarray, on_failure: str) -> None:
    """Warn of the failed runs, or raise an EnsembleError if that was asked for."""
    rows = list(failures)
    named = ", ".join(str(row) for row in rows[:_MOST_ROWS_NAMED])
    if len(rows) > _MOST_ROWS_NAMED:
        named += f" and {len(rows) - _MOST_ROWS_NAMED} more"
    failed = np.isnan(results[:, 0, 0]).sum()  # not len(rows): two rows may share a label
    message = (
        f"{failed} of {len(results)} runs failed and are NaN, in rows {named}. "
        f"Row {rows[0]}: {failures[rows[0]]}"
    )
    if on_failure == "raise":
        error = EnsembleError(message)
        error.results, error.failures = results, failures
        raise error
    warnings.warn(message, RuntimeWarning, stacklevel=3)
