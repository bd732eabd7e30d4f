"""The values that a reader can change."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from hivlib.core.model import Model
from hivlib.core.values import by_name, finite_number, refuse_unknown


@dataclass(frozen=True)
class Slider:
    """The range of a slider in ``explore``.

    :param low: The value at its left end.
    :param high: The value at its right end.
    :param log: Whether equal distances multiply the value equally. Then ``low`` must be above 0.

    >>> import hivlib as hiv
    >>> hiv.Slider(0.01, 1, log=True)
    Slider(low=0.01, high=1.0, log=True)
    """

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        for end in ("low", "high"):
            object.__setattr__(self, end, finite_number(getattr(self, end), f"A slider's {end}"))
        if self.low >= self.high or (self.log and self.low <= 0):
            raise ValueError(f"{self} needs low below high, and above 0 on a log scale.")


def checked_sliders(model: Model, start: Mapping[str, float], given: Any) -> dict[str, Slider]:
    """A Slider for each name in a dict, in a list, or (for None) among the parameters."""
    if given is None:
        given = model.parameters
    elif isinstance(given, str):
        given = [given]
    if not hasattr(given, "items"):
        given = dict.fromkeys(given)
    sliders = {}
    for name, ends in by_name(given, "slider").items():
        refuse_unknown([name], start, "parameter or compartment")
        if isinstance(ends, tuple | list) and len(ends) == 2:
            ends = Slider(*ends)
        if not isinstance(ends, Slider | None):
            raise ValueError(f"The slider {name} must be Slider(low, high) or (low, high).")
        sliders[name] = ends or _default_slider(model, name, start[name])
        changed(model, start, {name: sliders[name].low})
    return sliders


def _default_slider(model: Model, name: str, value: float) -> Slider:
    is_share = any(rate.has(1 - sp.Symbol(name)) for rate in model.rates)
    if value == 0 or (is_share and 0 < value <= 1):
        return Slider(0, 1)
    return Slider(value / 10, value * 10, log=True) if value > 0 else Slider(2 * value, 0)


def changed(model: Model, start: Mapping[str, float], changes: Any) -> dict[str, float]:
    """``start`` with some parameters or starting values replaced, and checked."""
    changes = by_name(changes, "value")
    refuse_unknown(changes, start, "parameter or compartment")
    values = {name: finite_number(v, name) for name, v in {**start, **changes}.items()}
    model.state_vector({name: values[name] for name in model.compartments})
    return values
