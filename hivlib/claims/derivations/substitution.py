"""Substitution that cannot hang, and leaves the variable of an integral or a limit alone."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

# Python works out an exact power in one operation, which no time limit can interrupt.
_MOST_BITS = 100_000
_HIGHEST_DEGREE = 1_000


class LargePower(sp.Function):
    """A power that is never multiplied out, such as (1 - 1/N)^N for a country's population."""

    nargs = 2

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        base, exponent = self.args
        return self * (exponent / base if argindex == 1 else sp.log(base))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        base, exponent = self.args
        if not self.is_number:
            return None
        # The exponent multiplies the base's relative error, so it needs that many more digits.
        digits = prec + int(sp.log(abs(exponent.evalf()) + 1))
        return (base.evalf(digits) ** exponent.evalf(digits)).evalf(prec)

    def _eval_is_extended_positive(self) -> bool | None:
        return True if self.args[0].is_positive else None

    def _eval_is_finite(self) -> bool | None:
        return True if self.args[0].is_positive else None


def power(base: Any, exponent: Any) -> Any:
    """``base**exponent``, or a ``LargePower`` if it would be too large to work out."""
    if not isinstance(base, sp.Expr) or isinstance(base, sp.MatrixBase) or base in (0, 1):
        return base**exponent
    if isinstance(exponent, LargePower):
        return LargePower(base, exponent)
    if not getattr(exponent, "is_Rational", False):
        return base**exponent
    bits = [max(abs(each.p), each.q).bit_length() for each in base.atoms(sp.Rational)]
    degrees = [abs(each.exp) for each in base.atoms(sp.Pow) if each.exp.is_Rational]
    too_long = abs(exponent) * max(bits, default=0) > _MOST_BITS
    too_high = not base.is_number and abs(exponent) * max([1, *degrees]) > _HIGHEST_DEGREE
    return LargePower(base, exponent) if too_long or too_high else base**exponent


def substitute(formula: Any, changes: Mapping[sp.Symbol, Any]) -> Any:
    """SymPy's ``xreplace`` for free symbols, with every power going through ``power``."""
    if isinstance(formula, sp.MatrixBase):
        return formula.applyfunc(lambda entry: substitute(entry, changes))
    if not formula.args:
        return changes.get(formula, formula)
    if isinstance(formula, sp.Limit | sp.Integral):
        function, variable, *ends = parts_of(formula)
        others = {symbol: value for symbol, value in changes.items() if symbol != variable}
        ends = [substitute(end, changes) for end in ends]
        return rebuilt(formula, substitute(function, others), variable, *ends)
    arguments = [substitute(argument, changes) for argument in formula.args]
    if all(new is old for new, old in zip(arguments, formula.args, strict=True)):
        return formula
    return power(*arguments) if formula.is_Pow else formula.func(*arguments)


def parts_of(formula: sp.Limit | sp.Integral) -> tuple[Any, ...]:
    """The function, the variable, and the point of a limit or the two ends of an integral."""
    if isinstance(formula, sp.Limit):
        return formula.args[:3]
    *inner, outer = formula.limits  # SymPy joins nested integrals into one
    return (sp.Integral(formula.function, *inner) if inner else formula.function, *outer)


def rebuilt(like: sp.Limit | sp.Integral, function: Any, variable: Any, *ends: Any) -> sp.Expr:
    """A limit or an integral, from parts as ``parts_of`` gives them."""
    if isinstance(like, sp.Limit):
        return sp.Limit(function, variable, *ends)
    return sp.Integral(function, (variable, *ends))
