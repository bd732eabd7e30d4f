"""Limits and integrals in closed form, with each variable over the range that the line gives it."""

from collections.abc import Collection
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, PoleError

from hivlib.claims.derivations.substitution import parts_of, rebuilt, substitute
from hivlib.core.expressions import TIME


class NoClosedFormError(Exception):
    """SymPy found no value for a limit."""


def with_courses(formula: Any, compartments: Collection[sp.Symbol]) -> Any:
    """Inside an integral or a limit over time, each compartment becomes an unknown function."""

    def is_over_time(part: sp.Basic) -> bool:
        return isinstance(part, sp.Limit | sp.Integral) and parts_of(part)[1] == TIME

    def following_time(part: sp.Limit | sp.Integral) -> sp.Expr:
        function, *rest = parts_of(part)
        courses = {c: sp.Function(c.name, nonnegative=True)(TIME) for c in compartments}
        return rebuilt(part, substitute(function, courses), *rest)

    return formula.replace(is_over_time, following_time)


def worked_out(formula: sp.Expr, not_negative: Collection[sp.Symbol]) -> sp.Expr:
    """The formula without limits and integrals. An integral with no closed form gets a name.

    A limit at 0 of a variable in ``not_negative`` is taken from the right alone.
    """
    names: dict[sp.Expr, sp.Dummy] = {}

    def work_out(part: sp.Basic) -> sp.Expr:
        if not part.has(sp.Limit, sp.Integral):
            return part
        if isinstance(part, sp.Limit):
            function, variable, point = parts_of(part)
            sides = [1] if variable in not_negative and point == 0 else [1, -1]
            # The name of an unknown integral would hide that it may depend on the variable.
            known = len(names)
            value = _limit(work_out, function, variable, work_out(point), sides)
            if len(names) > known or value.free_symbols & set(names.values()):
                raise NoClosedFormError
            return value
        if isinstance(part, sp.Integral):
            function, variable, start, end = parts_of(part)
            return _integral(work_out, function, variable, work_out(start), work_out(end), names)
        return part.func(*map(work_out, part.args))

    return work_out(formula)


def _limit(work_out: Any, function: Any, variable: Any, point: Any, sides: list[int]) -> sp.Expr:
    if function.has(AppliedUndef):
        raise NoClosedFormError
    large = sp.Dummy(positive=True)
    if point.is_infinite:
        approaches = [sp.sign(point) * large]
    else:
        approaches = [point + side / large for side in sides]
    along = [substitute(function, {variable: approach}) for approach in approaches]
    along = list(map(work_out, along))
    try:
        # On a side where the function is not real, such as ln(x) left of 0, there is nothing.
        values = {sp.limit(each, large, sp.oo) for each in along if not each.has(sp.I)}
    except (NotImplementedError, PoleError):  # as when it depends on a sign that is not known
        raise NoClosedFormError from None
    if len(values) != 1 or sp.Tuple(*values).has(sp.Limit, sp.AccumBounds):
        raise NoClosedFormError
    return values.pop()


def _integral(
    work_out: Any, function: Any, variable: Any, start: Any, end: Any, names: dict[Any, sp.Dummy]
) -> sp.Expr:
    is_positive = start.is_extended_nonnegative and end.is_extended_nonnegative
    x = sp.Symbol(f"{variable} within", **{"positive" if is_positive else "real": True})
    function = work_out(substitute(function, {variable: x}))
    if function.free_symbols & set(names.values()):  # a name hides that it may depend on x
        raise NoClosedFormError
    if not function.has(AppliedUndef):
        value = sp.integrate(function, (x, start, end))
        if not value.has(sp.Integral):
            return value
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(function)):
        constant, varying = term.as_independent(x, as_Add=False)
        value = sp.Integral(varying, (x, start, end))
        if not varying.has(AppliedUndef):
            value = value.doit()
        if value.has(sp.Integral):
            has_sign = varying.is_nonnegative and (end - start).is_extended_nonnegative
            kind = "nonnegative" if has_sign else "real"
            value = names.setdefault(value, sp.Dummy(**{kind: True}))
        total += constant * value
    return total
