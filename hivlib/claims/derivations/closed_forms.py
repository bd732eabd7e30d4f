"""Limits and integrals in closed form, with each variable over the range that the line gives it."""

from collections import defaultdict
from collections.abc import Collection
from itertools import combinations
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, PoleError

from hivlib.claims.derivations.substitution import parts_of, rebuilt, substitute
from hivlib.core.expressions import TIME


class NoClosedFormError(Exception):
    """A limit or an integral has no value that is known to hold for all its constants."""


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
    # On a side where the function is not real, such as ln(x) left of 0, there is nothing.
    values = {_limit_at_infinity(each, large) for each in along if not each.has(sp.I)}
    if len(values) != 1:
        raise NoClosedFormError
    return values.pop()


def _limit_at_infinity(function: sp.Expr, x: sp.Dummy) -> sp.Expr:
    """SymPy's limit is for typical constants, so the special cases are checked here."""
    exponents = [each.args[0] for each in function.atoms(sp.exp) if each.has(x)]
    for one, other in combinations([sp.S.Zero, *exponents], 2):
        if not all(map(is_never_zero, _coefficients(one - other, x))):
            raise NoClosedFormError  # it is not known which exponential is the larger
    try:
        value = sp.limit(function, x, sp.oo)
    except (NotImplementedError, PoleError):  # as when it depends on a sign that is not known
        raise NoClosedFormError from None
    if value.has(sp.Limit, sp.AccumBounds):
        raise NoClosedFormError
    parts = [part for part in function.atoms(sp.Add, sp.Mul) if part.has(x)]
    for coefficient in {each for part in parts for each in _coefficients(part, x)}:
        if not is_never_zero(coefficient):
            _check_vanishing(coefficient, function, x, value)
    return value


def _coefficients(formula: sp.Expr, x: sp.Dummy) -> list[sp.Expr]:
    """The constant factor of each term that depends on x, with like terms collected."""
    collected: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(sp.expand_mul(formula, deep=False)):
        constant, varying = term.as_independent(x, as_Add=False)
        collected[varying] += constant
    return [c for varying, c in collected.items() if varying.has(x) and c != 0]


def _check_vanishing(coefficient: sp.Expr, function: sp.Expr, x: sp.Dummy, value: sp.Expr) -> None:
    """The limit must be the same where a coefficient is 0, unless ``value`` is undefined there."""
    for factor in sp.Mul.make_args(sp.factor(sp.numer(sp.together(coefficient)))):
        base = factor.as_base_exp()[0]
        if is_never_zero(base):
            continue
        symbols = sorted(base.free_symbols, key=sp.default_sort_key)
        linear = [s for s in symbols if not base.diff(s).has(s) and is_never_zero(base.diff(s))]
        if not linear:
            raise NoClosedFormError
        root = {linear[0]: -base.subs(linear[0], 0) / base.diff(linear[0])}
        special, expected = sp.simplify(function.subs(root)), sp.simplify(value.subs(root))
        if special.has(sp.nan, sp.zoo) or expected.has(sp.zoo):
            continue
        found = _limit_at_infinity(special, x)
        if found != expected and sp.simplify(found - expected) != 0:
            raise NoClosedFormError


def is_never_zero(formula: sp.Expr) -> bool:
    """Whether a formula is plainly positive, or plainly negative."""
    return any(form.is_positive or form.is_negative for form in (formula, sp.factor(formula)))


def _refuse_poles(function: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr) -> None:
    """SymPy integrates through a pole whose place it cannot compare with the ends."""
    w = sp.Dummy(positive=True)  # the inside of the range, as w runs from 0 to infinity
    if start.is_infinite and end.is_infinite:
        inside = x
    elif start.is_infinite or end.is_infinite:
        finite, infinite = (end, start) if start.is_infinite else (start, end)
        inside = finite + sp.sign(infinite) * w
    else:
        inside = (start + end * w) / (1 + w)
    for each in function.atoms(sp.Pow):
        if not each.base.has(x) or each.exp.is_nonnegative or is_never_zero(each.base):
            continue
        if not is_never_zero(each.base.subs(x, inside)):
            raise NoClosedFormError


def _integral(
    work_out: Any, function: Any, variable: Any, start: Any, end: Any, names: dict[Any, sp.Dummy]
) -> sp.Expr:
    is_positive = start.is_extended_nonnegative and end.is_extended_nonnegative
    x = sp.Symbol(f"{variable} within", **{"positive" if is_positive else "real": True})
    function = work_out(substitute(function, {variable: x}))
    if function.free_symbols & set(names.values()):  # a name hides that it may depend on x
        raise NoClosedFormError
    _refuse_poles(function, x, start, end)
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
