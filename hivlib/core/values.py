"""Checks on the names and numbers that a reader passes in."""

import difflib
import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

_MOST_SUGGESTIONS = 3


def nearest(name: object, known: Iterable[str]) -> str:
    """A sentence that suggests the known names closest to ``name``, or lists them all."""
    names = list(map(str, known))
    by_lower_case = {n.lower(): n for n in names}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=_MOST_SUGGESTIONS)
    if close:
        return f"Did you mean {' or '.join(repr(by_lower_case[c]) for c in close)}?"
    return f"The choices are: {', '.join(names)}."


def refuse_unknown(given: Iterable[Any], known: Iterable[str], kind: str) -> None:
    """Raise ValueError for the first name that is not known."""
    names = list(known)
    for name in given:
        if name not in names:
            raise ValueError(f"There is no {kind} called {name!r}. {nearest(name, names)}")


def require_names(given: Iterable[str], names: Sequence[str], kind: str) -> None:
    """Raise ValueError unless ``given`` holds all of ``names``, and no others."""
    present = list(given)
    refuse_unknown(present, names, kind)
    missing = [name for name in names if name not in present]
    if missing:
        raise ValueError(f"No value is given for the {kind} {', '.join(missing)}. Add it.")


def repeated(names: Iterable[str]) -> list[str]:
    """The names that occur more than once, in alphabetical order."""
    return sorted(name for name, count in Counter(names).items() if count > 1)


def finite_number(value: Any, what: str) -> float:
    """``value`` as a float. Text, booleans, NaN and infinity are refused."""
    if not _is_real_number(value) or not math.isfinite(value):
        raise ValueError(f"{what} must be a finite number, but it is {value!r}.")
    return float(value)


def _is_real_number(value: Any) -> bool:
    if isinstance(value, bool):  # Python counts True as the integer 1
        return False
    if isinstance(value, numbers.Real | Decimal):
        return True
    return bool(getattr(value, "is_comparable", False))  # a SymPy number, such as sqrt(2)


def by_name(given: Any, kind: str) -> dict[str, Any]:
    """A dict or Series as a dict keyed by text, so that SymPy symbols work as keys."""
    if not hasattr(given, "items"):
        raise ValueError(f"Give each {kind} in a dict of name: number, not as {given!r}.")
    return {str(name): value for name, value in given.items()}


def ordered(given: Any, names: Sequence[str], kind: str) -> np.ndarray:
    """The numbers in ``given``, in the order of ``names``. All must be there, and no others."""
    values = by_name(given, kind)
    require_names(values, names, kind)
    return np.array([finite_number(values[name], f"The {kind} {name}") for name in names])


def with_overrides(
    parameters: Mapping[str, float], overrides: Mapping[str, Any]
) -> dict[str, float]:
    """Copy a dict of parameters, and replace some of its values.

    :param parameters: the values to start from. They are not changed.
    :param overrides: the new values, by name. A name that is not in
        ``parameters`` is refused, so that a typing error cannot go unnoticed.
    :returns: a new dict with all the parameters.

    >>> import hivlib as hiv
    >>> hiv.with_overrides({"beta": 0.5, "mu": 0.01}, {"beta": 0.3})
    {'beta': 0.3, 'mu': 0.01}
    """
    changed = dict(parameters)
    for name, value in by_name(overrides, "override").items():
        refuse_unknown([name], parameters, "parameter")
        if isinstance(value, str):  # YAML, and so papermill, reads 1e-3 as text
            try:
                value = float(value)
            except ValueError:
                raise ValueError(f"The override {name} must be a number, not {value!r}.") from None
        changed[name] = finite_number(value, f"The override {name}")
    return changed


def value_range(name: str, pair: Any, positive: bool) -> tuple[float, float]:
    """A checked ``(low, high)``. A range for a log scale must be ``positive``."""
    rule = "0 < low < high" if positive else "low < high"
    advice = f"The range of {name} must be (low, high) with {rule}, not {pair!r}."
    if np.shape(pair) != (2,):
        raise ValueError(advice)
    low, high = (finite_number(end, f"Each end of the range of {name}") for end in pair)
    if low >= high:
        raise ValueError(advice)
    if positive and low <= 0:
        raise ValueError(advice)
    return low, high
