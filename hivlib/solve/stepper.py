"""The Taylor series method with an adaptive step, on a block of runs.

Each step finds the coefficients y_k of the solution (see ``series``), chooses
a length h (see ``step_control``), and moves to::

    y(t + h) = y_0 + y_1 h + ... + y_ORDER h**ORDER

One term of the series costs about one stage of a Runge-Kutta method, but the
steps are much longer, and the same polynomial gives the output times within a
step (dense output). Similar runs all take the shortest of their steps, which
is quicker. Once they differ much, each takes its own.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp

from hivlib.core.model import TINY, Model
from hivlib.solve.series import ORDER, POWERS, Series
from hivlib.solve.step_control import StepControl, is_stiff, may_be_nonsmooth, powers_of

_MOST_STEPS = 5000  # after these, a run is left to simulate
_STEPS_BETWEEN_STIFFNESS_TESTS = 25  # stiffness lasts, so it need not be tested at every step
_STEPS_WORTH_A_RUN = 100  # what solving one run apart costs, in steps of a block
_SIMILAR_STEPS = 0.4  # runs share a step while the shortest is above this proportion of the mean


@dataclass
class _Block:
    """The runs that are still being solved. The last axis of each array is the run.

    Times here count from the first output time.
    """

    runs: np.ndarray  # each run's row in the results
    p: np.ndarray  # (parameter, run)
    constants: np.ndarray  # (constant, run), for the series
    switches: np.ndarray  # (switch, run): the times at which a rate may jump
    y: np.ndarray  # (compartment, run): the present state
    now: np.ndarray  # the present time
    next_output: np.ndarray  # the index of the first output time that is not yet written
    step_limit: np.ndarray  # an upper bound for the next step
    together: bool = True  # whether all the runs have taken the same steps so far

    def keep(self, wanted: np.ndarray) -> None:
        """Drop every run for which ``wanted`` is false."""
        self.runs = self.runs[wanted]
        self.p = self.p.compress(wanted, axis=-1)
        self.constants = self.constants.compress(wanted, axis=-1)
        self.switches = self.switches.compress(wanted, axis=-1)
        self.y = self.y.compress(wanted, axis=-1)
        self.now = self.now[wanted]
        self.next_output = self.next_output[wanted]
        self.step_limit = self.step_limit[wanted]


@lru_cache(maxsize=64)
def _prepared(model: Model) -> tuple[Series, bool]:
    """The model's recurrences, and whether any of its rates may have a kink or a pulse."""
    state = [sp.Symbol(name) for name in model.compartments]
    return Series(model), any(may_be_nonsmooth(rate, state) for rate in model.rates)


@np.errstate(all="ignore")  # a run that overflows is noticed by its NaN, and spoils no other
def solve_block(
    model: Model, p: np.ndarray, y: np.ndarray, times: np.ndarray, results: np.ndarray
) -> list[int]:
    """Solve a block of runs, and write their states into ``results``.

    :param model: the model to solve.
    :param p: the parameters, an array (parameter, run).
    :param y: the initial values, an array (compartment, run).
    :param times: two or more increasing output times.
    :param results: an array (run, time, compartment), which is filled from
        the second time on.
    :returns: the runs that this method could not finish. Their results mean
        nothing, and they must be solved apart.
    """
    size = len(results)
    try:
        recurrences, nonsmooth = _prepared(model)
    except NotImplementedError:
        return list(range(size))
    control = StepControl.for_times(model, nonsmooth, times)
    start = times[0]
    output_times = times - start
    block = _Block(
        runs=np.arange(size),
        p=p,
        constants=recurrences.constants(start, y, p).reshape(-1, size),
        switches=model.numeric_switches(start, y, p).reshape(-1, size) - start,
        y=y,
        now=np.zeros(size),
        next_output=np.ones(size, dtype=int),
        step_limit=np.full(size, control.longest_step),
    )
    workspace = np.empty((ORDER + 1) * len(recurrences.symbols) * size)  # reused by every step

    unfinished: list[int] = []
    steps = 0
    while len(block.runs) > 0:
        steps += 1
        t = start + block.now
        series = recurrences.at(t + control.switch_margin, block.y, block.constants, workspace)
        scale = control.error_scale(series)
        accurate_step = control.accurate_step(series, scale)

        stop = _next_stop(block, control)
        h = _choose_step(block, accurate_step, stop)
        # At an empty compartment the last terms can vanish, and so hide the error.
        starts_empty = steps == 1 and not block.y.all()
        if control.nonsmooth or control.depends_on_time or starts_empty:
            h = _shorten_by_residual(block, control, series, t, h)
        else:
            block.step_limit[:] = control.longest_step
        _advance(block, series, h, stop, output_times, results)

        given_up = _has_failed(block, control, accurate_step)
        if steps % _STEPS_BETWEEN_STIFFNESS_TESTS == 0:
            stiff = is_stiff(series, scale, accurate_step)
            given_up |= _is_too_slow(stiff, control.span - block.now, h, steps)
        continuing = (block.now < control.span) & ~given_up
        if not continuing.all():
            unfinished += block.runs[given_up].tolist()
            block.keep(continuing)
    return sorted(unfinished)


def _next_stop(block: _Block, control: StepControl) -> np.ndarray:
    """The time that each run must not step over: its next switch, or else the end."""
    ahead = block.switches > block.now + control.switch_margin
    return np.where(ahead, block.switches, control.span).min(axis=0, initial=control.span)


def _choose_step(block: _Block, accurate_step: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Each run's step. It also notes in ``block`` when the runs cease to share their steps."""
    h = np.minimum(np.minimum(accurate_step, block.step_limit), stop - block.now)
    if block.together:
        shortest = h.min()
        if shortest > _SIMILAR_STEPS * h.mean():
            h[:] = shortest
        else:
            block.together = False
    return h


def _shorten_by_residual(
    block: _Block, control: StepControl, series: np.ndarray, t: np.ndarray, h: np.ndarray
) -> np.ndarray:
    """The part of each step ``h`` over which the series obeys the equations. It may be 0."""
    checks = control.number_of_checks(h)
    passed = control.checks_passed(series, block.p, t - control.switch_margin, h, checks)
    # A kink lies between the last point that passed and the next. Limiting the following step to
    # that interval narrows it down, as bisection does.
    block.step_limit = np.where(passed < checks, h / checks, control.longest_step)
    if passed.min() != passed.max():
        block.together = False
    return h * (passed / checks)


def _advance(
    block: _Block,
    series: np.ndarray,
    h: np.ndarray,
    stop: np.ndarray,
    output_times: np.ndarray,
    results: np.ndarray,
) -> None:
    """Move each run on by its step ``h``, and write the output times that it passes."""
    # now + (stop - now) may differ from stop by rounding.
    later = np.where(h == stop - block.now, stop, block.now + h)
    # The step of a failed run is NaN, and passes no output time.
    next_output = np.where(h >= 0, output_times.searchsorted(later, "right"), block.next_output)
    if block.together:
        block.y = _write_shared_step(block, series, h[0], next_output[0], output_times, results)
    else:
        block.y = _write_own_steps(block, series, h, next_output, output_times, results)
    block.now = later
    block.next_output = next_output


def _write_shared_step(
    block: _Block,
    series: np.ndarray,
    h: float,
    next_output: int,
    output_times: np.ndarray,
    results: np.ndarray,
) -> np.ndarray:
    """Write the outputs within a step that all runs share, and return the states at its end."""
    passed = slice(block.next_output[0], next_output)
    offsets = np.append(output_times[passed] - block.now[0], h)  # the last is the step's end
    coefficients = series.swapaxes(0, 1)  # (compartment, power, run)
    states = offsets[:, None] ** POWERS @ coefficients  # (compartment, offset, run)
    results[block.runs, passed] = states[:, :-1].transpose(2, 1, 0)
    return states[:, -1]


def _write_own_steps(
    block: _Block,
    series: np.ndarray,
    h: np.ndarray,
    next_output: np.ndarray,
    output_times: np.ndarray,
    results: np.ndarray,
) -> np.ndarray:
    """Write the outputs within each run's own step, and return the states at their ends."""
    # To keep the arrays rectangular, every run writes as many outputs as the one that passes
    # most. Those beyond a run's step are wrong, and its later steps overwrite them.
    most_passed = (next_output - block.next_output).max()
    outputs = block.next_output[:, None] + np.arange(most_passed)  # (run, output)
    outputs = np.minimum(outputs, len(output_times) - 1)
    offsets = np.column_stack([output_times[outputs] - block.now[:, None], h])

    powers = powers_of(offsets).transpose(1, 2, 0)  # (run, offset, power)
    coefficients = series.swapaxes(1, 2).copy().swapaxes(0, 1)  # (run, power, compartment)
    states = powers @ coefficients  # (run, offset, compartment)

    # This is results[runs, outputs] = states[:, :-1], done faster: NumPy is told to see all the
    # compartments of a state as one item of raw bytes, which it copies at once.
    whole_state = np.dtype((np.void, results.strides[1]))
    places = block.runs[:, None] * len(output_times) + outputs
    results.reshape(-1).view(whole_state)[places] = states.view(whole_state)[:, :-1, 0]
    return states[:, -1].T.copy()


def _has_failed(block: _Block, control: StepControl, accurate_step: np.ndarray) -> np.ndarray:
    """Whether each run has turned negative or NaN, or needs a step too short to take."""
    is_valid = block.y.min(axis=0) > -TINY  # false for NaN too
    is_stuck = np.minimum(accurate_step, block.step_limit) < control.shortest_step
    return ~is_valid | is_stuck


def _is_too_slow(stiff: np.ndarray, time_left: np.ndarray, h: np.ndarray, steps: int) -> np.ndarray:
    """Whether each run is better left to ``simulate``, whose method suits stiff equations."""
    if steps >= _MOST_STEPS:
        return np.full(len(stiff), True)
    affordable_steps = min(_STEPS_WORTH_A_RUN * stiff.sum(), _MOST_STEPS - steps)
    return stiff & (time_left > affordable_steps * h)
