"""Numbers as a reader wants them."""

import numpy as np

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LARGEST_IN_FULL = 1e15  # from here on, a float no longer holds every digit


def number(value: float, digits: int = 3) -> str:
    """A number for a reader, to ``digits`` significant figures and with thousands separated."""
    if np.isnan(value):
        return "–"
    if np.isinf(value):
        return "∞" if value > 0 else "-∞"
    rounded = float(f"{value:.{digits}g}")
    if 10**digits <= abs(rounded) < _LARGEST_IN_FULL:
        text = f"{rounded:,.0f}"  # the format g would write 1,230 as 1.23e+03
    else:
        text = f"{rounded:,.{digits}g}"
    if "e" in text:
        mantissa, exponent = text.split("e")
        text = mantissa + "×10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return text.replace("-", "−")
