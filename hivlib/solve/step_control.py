"""How long a step of the Taylor series method may be.

The error of a truncated series is about as large as its last terms. So a step
h keeps ``|y_k| h**k <= tolerance * scale`` for the last two powers k, in every
compartment. That estimate can miss a kink or a pulse in a rate. Where one is
possible, the series is also put back into the equations at points along the
step, and the step ends before the residual is too large (defect control).

Every ``series`` here is an array (power, compartment, run).
"""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from hivlib.core.expressions import TIME
from hivlib.core.model import TINY, Model
from hivlib.core.switches import step
from hivlib.solve.series import ORDER, POWERS

# The relative error of one step. That of a whole run must stay below 1e-6.
_TOLERANCE = 2e-8
_NONSMOOTH_TOLERANCE = 2e-9  # the error across a kink is harder to estimate
_RESIDUAL_FACTOR = 50  # h y' has about ORDER times the error of y, and we allow three times that

# Errors add up over many steps. So if a run needs more than _MANY_STEPS, they are shortened, at
# most by _SAFETY_FACTOR. That divides a step's error by about 100, since 0.75**16 = 0.01.
_MANY_STEPS = 200
_SAFETY_FACTOR = 0.75

# The number of points at which the residual is checked.
_CHECKS_PER_SMOOTH_STEP = 3
_CHECKS_PER_NONSMOOTH_STEP = 15
_CHECKS_PER_PULSED_RUN = 225  # so they lie closer than the longest step of simulate
_FEWEST_STEPS_PER_PULSED_RUN = 5  # which bounds the checks in one step

# Times closer than this many gaps between floats (ulps) are mostly rounding error.
_RESOLUTION_IN_ULPS = 1000
_SHORTEST_STEPS_PER_RESOLUTION = 100  # so the shortest step is 10 ulps

# A run is stiff if the term of this power, over a step, is below this proportion of the state.
_STIFFNESS_POWER = 4
_STIFFNESS_THRESHOLD = 1e-4


def may_be_nonsmooth(formula: sp.Expr, state: list[sp.Symbol]) -> bool:
    """Whether the formula may have a kink or a pulse that its series gives no sign of.

    True is the safe answer: it only costs more checks.
    """
    if formula.is_Symbol or not formula.has(TIME, *state):
        return False
    if formula.is_Add or formula.is_Mul:
        return any(may_be_nonsmooth(part, state) for part in formula.args)
    if formula.is_Pow and formula.exp.is_Integer:
        # A high power such as cos(t)**200 is a pulse, and so is 1 / (1 + t**2).
        if formula.has(TIME) and formula.exp not in (2, 3):
            return True
        return may_be_nonsmooth(formula.base, state)
    if formula.has(*state):
        return True
    if formula.is_Pow and not formula.base.has(TIME):
        return not _is_linear_in_time(formula.exp)  # b**t is an exponential
    # A step is harmless here, because the solver stops at the time of its jump.
    if formula.func in (sp.exp, sp.sin, sp.cos, step):
        return not _is_linear_in_time(formula.args[0])
    return True


def _is_linear_in_time(formula: sp.Expr) -> bool:
    return bool(formula.is_polynomial(TIME)) and not formula.diff(TIME).has(TIME)


@dataclass(frozen=True)
class StepControl:
    """The rules for the steps of one model over one span of time.

    :param model: the model that is solved.
    :param nonsmooth: whether a rate may have a kink or a pulse.
    :param depends_on_time: whether a rate holds ``t``.
    :param span: the last time less the first.
    :param resolution: the shortest interval that rounding does not blur.
    """

    model: Model
    nonsmooth: bool
    depends_on_time: bool
    span: float
    resolution: float

    @classmethod
    def for_times(cls, model: Model, nonsmooth: bool, times: np.ndarray) -> "StepControl":
        """The rules for solving ``model`` from the first of ``times`` to the last."""
        resolution = _RESOLUTION_IN_ULPS * np.spacing(abs(times).max())
        return cls(model, nonsmooth, model.depends_on_time, times[-1] - times[0], resolution)

    @property
    def may_have_pulses(self) -> bool:
        """Whether a rate may change briefly at some time, with no warning before it."""
        return self.nonsmooth and self.depends_on_time

    @property
    def tolerance(self) -> float:
        """The relative error that one step may make."""
        return _NONSMOOTH_TOLERANCE if self.nonsmooth else _TOLERANCE

    @property
    def longest_step(self) -> float:
        """No step is longer than this, however small its error seems."""
        if self.may_have_pulses:
            return self.span / _FEWEST_STEPS_PER_PULSED_RUN
        return self.span

    @property
    def shortest_step(self) -> float:
        """A run that needs a shorter step than this cannot go on."""
        return self.resolution / _SHORTEST_STEPS_PER_RESOLUTION

    @property
    def switch_margin(self) -> float:
        """Rates are read this far inside a step, so that they are on the right side of a jump."""
        return self.shortest_step if self.model.switches else 0

    def error_scale(self, series: np.ndarray) -> np.ndarray:
        """What each error is relative to: an array (compartment, run).

        It is the compartment's own size, however small, because an epidemic
        may return from a deep trough. To that we add how much the compartment
        changes in a time too short to resolve.
        """
        y, speed = series[0], abs(series[1])
        if y.all():
            return y + self.resolution * speed + TINY
        # An empty compartment is given the size |y_1| h that it reaches in one step. That step
        # solves |y_k| h**k = tolerance |y_1| h, for the last two powers k.
        last_powers = POWERS[-2:, None, None]
        steps = (self.tolerance * speed / abs(series[-2:])) ** (1 / (last_powers - 1))
        first_step = np.fmin(steps.min(axis=0), self.span)
        duration = np.where(y == 0, first_step, self.resolution)
        return y + duration * speed + TINY

    def accurate_step(self, series: np.ndarray, scale: np.ndarray) -> np.ndarray:
        """Each run's longest step within the tolerance, by the last two powers k::

        h = min((tolerance * scale / |y_k|) ** (1 / k))
        """
        last_powers = POWERS[-2:, None]
        last_terms = (abs(series[-2:]) / scale).max(axis=1)  # of the worst compartment
        h = ((self.tolerance / last_terms) ** (1 / last_powers)).min(axis=0)
        return h * np.clip(_MANY_STEPS * h / self.span, _SAFETY_FACTOR, 1)

    def number_of_checks(self, h: np.ndarray) -> int:
        """At how many evenly spaced points of the steps ``h`` the residual is checked."""
        if not self.nonsmooth:
            return _CHECKS_PER_SMOOTH_STEP
        if not self.may_have_pulses:
            return _CHECKS_PER_NONSMOOTH_STEP
        longest = np.fmax.reduce(h, initial=0)  # fmax ignores the NaN of a failed run
        rounded_up = round(longest / self.span * _CHECKS_PER_PULSED_RUN + 0.5)
        return max(rounded_up, _CHECKS_PER_NONSMOOTH_STEP)

    def checks_passed(
        self, series: np.ndarray, p: np.ndarray, t: np.ndarray, h: np.ndarray, checks: int
    ) -> np.ndarray:
        """For each run, the number of points before the first with too large a residual.

        At the fraction s of the step from ``t``, with the parameters ``p``::

            y        = sum(y_k h**k s**k)
            dy/ds    = sum(y_k h**k k s**(k - 1))
            residual = dy/ds - h f(t + s h, y)
        """
        s = np.arange(1, checks + 1)[:, None] / checks
        terms = (series * powers_of(h)[:, None]).swapaxes(0, 1)  # (compartment, power, run)
        basis = np.array([s**POWERS, POWERS * s ** (POWERS - 1)])  # for y, and for dy/ds
        y, dy_ds = basis[:, None] @ terms  # each is (compartment, point, run)

        rates = self.model.numeric_rates(t + s * h, y, p).reshape(-1, y[0].size)
        right_hand_side = (self.model.stoichiometry @ rates).reshape(y.shape)
        residual = dy_ds - right_hand_side * h
        rounding = self.resolution * abs(right_hand_side)
        allowed = _RESIDUAL_FACTOR * self.tolerance * abs(y) + rounding + TINY

        passes = (abs(residual) <= allowed).all(axis=0)
        no_failure_yet = passes.cumprod(axis=0)
        return no_failure_yet.sum(axis=0)


def is_stiff(series: np.ndarray, scale: np.ndarray, accurate_step: np.ndarray) -> np.ndarray:
    """Whether each run is stiff: held to steps over which its solution is almost straight."""
    coefficient = (abs(series[_STIFFNESS_POWER]) / scale).max(axis=0)
    return coefficient * accurate_step**_STIFFNESS_POWER < _STIFFNESS_THRESHOLD


def powers_of(base: np.ndarray) -> np.ndarray:
    """``base**k`` for k = 0 to ORDER, on a new first axis. Products are quicker than ``**``."""
    powers = np.empty((ORDER + 1, *base.shape))
    powers[0] = 1
    for k in range(ORDER):
        np.multiply(powers[k], base, out=powers[k + 1])
    return powers
