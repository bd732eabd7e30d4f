"""Proofs that a formula is zero or positive, in the way that one would argue by hand.

Each symbol is positive, not negative, or real. An assumption such as a > b becomes a = b + slack,
with a positive slack. The formula must then plainly have its sign, or have it by one of the
textbook's inequalities. Failing to prove a sign shows nothing.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy as sp

from hivlib.claims.derivations import inequalities
from hivlib.claims.derivations.closed_forms import NoClosedFormError, is_never_zero, worked_out
from hivlib.claims.derivations.substitution import substitute
from hivlib.core.algebra import is_zero
from hivlib.core.switches import step

Sign = Literal["zero", "nonnegative", "positive"]
Fact = tuple[sp.Expr, Sign]

# With one of these, a formula's value on the edge of a region need not be its limit from inside.
_JUMPS = (sp.Limit, sp.Integral, sp.sign, sp.Heaviside, sp.DiracDelta, sp.Piecewise, step)


@dataclass(frozen=True)
class _Goal:
    """``formula`` should have ``sign`` wherever the facts hold."""

    formula: sp.Expr
    sign: Sign
    facts: tuple[Fact, ...]
    not_negative: Collection[sp.Symbol]  # the names, for the variables of limits
    by_textbook: bool
    is_a_case: bool = False  # a case may turn out to be impossible, or to have no value

    def where(self, symbol: sp.Symbol, value: Any) -> "_Goal":
        change = {symbol: value}
        facts = tuple((substitute(gap, change), sign) for gap, sign in self.facts)
        return replace(self, formula=substitute(self.formula, change), facts=facts)

    def cases(self, symbol: sp.Symbol) -> tuple["_Goal", "_Goal"]:
        """A symbol that is not negative is 0, or it is positive."""
        case = replace(self, is_a_case=True)
        return case.where(symbol, sp.S.Zero), case.where(symbol, _stand_in(symbol, "positive"))


def proves(
    formula: sp.Expr,
    sign: Sign,
    facts: Sequence[Fact],
    may_vanish: Collection[sp.Symbol],
    signed: Collection[sp.Symbol],
    by_textbook: bool = False,
) -> bool:
    """Whether ``formula`` has that sign wherever the facts hold and it is defined.

    With ``by_textbook`` the slower rules of ``inequalities`` are used too.
    """
    kinds = dict.fromkeys(may_vanish, "nonnegative") | dict.fromkeys(signed, "real")
    symbols = formula.free_symbols.union(*(gap.free_symbols for gap, _ in facts))
    stand_ins = {
        symbol: _stand_in(symbol, kinds.get(symbol, "positive"))
        for symbol in sorted(symbols, key=str)
    }
    known = tuple((substitute(gap, stand_ins), kind) for gap, kind in facts)
    not_negative = set(may_vanish) - set(signed)
    goal = _Goal(substitute(formula, stand_ins), sign, known, not_negative, by_textbook)
    if sign == "zero" and facts and _without_facts(goal):  # most equations need no assumption
        return True
    return _with_facts(goal)


def _stand_in(symbol: sp.Symbol, kind: str) -> sp.Dummy:
    return sp.Dummy(symbol.name, **{kind: True})


def _may_vanish(formula: sp.Expr) -> list[sp.Symbol]:
    symbols = sorted(formula.free_symbols, key=sp.default_sort_key)
    return [symbol for symbol in symbols if symbol.is_nonnegative and not symbol.is_positive]


def _with_facts(goal: _Goal) -> bool:
    """The first fact is solved for one of its symbols, or left unused, or split into cases."""
    if not goal.facts:
        return _without_facts(goal)
    (gap, kind), *others = goal.facts
    rest = replace(goal, facts=tuple(others))
    if gap.has(sp.nan, sp.zoo) or gap.is_negative or (kind == "positive" and gap.is_nonpositive):
        if goal.is_a_case:
            return True
        raise ValueError("The assumptions contradict each other, so anything would follow.")
    if getattr(gap, f"is_{kind}"):
        return _with_facts(rest)

    for form in _forms_of_fact(gap) if goal.by_textbook else [gap]:
        if goal.by_textbook and _is_multiple(goal, form, kind):
            return True
        # First the solutions that are plainly positive, since they lose nothing.
        solutions = _solutions(form, sp.Dummy("slack", **{kind: True}), goal.by_textbook)
        for symbol, value in sorted(solutions, key=lambda pair: not pair[1].is_nonnegative):
            if _with_facts(rest.where(symbol, value)):
                return True
    if _with_facts(rest):
        return True
    vanishing = _may_vanish(gap)
    return bool(vanishing) and all(map(_with_facts, goal.cases(vanishing[0])))


def _forms_of_fact(gap: sp.Expr) -> list[sp.Expr]:
    """Formulas with the sign of ``gap``: a - b for a^2 - b^2, and T - 1 for sqrt(T) - 1."""
    factors = sp.Mul.make_args(sp.factor(gap))
    core = sp.Mul(*(factor for factor in factors if not factor.is_positive))
    return list(dict.fromkeys([*inequalities.same_sign_forms(gap), core, gap]))


def _is_multiple(goal: _Goal, gap: sp.Expr, kind: Sign) -> bool:
    """Whether the formula is the fact times something positive, which needs no solving."""
    if goal.sign == "zero" or (goal.sign, kind) == ("positive", "nonnegative"):
        return False
    if goal.formula.has(*_JUMPS):
        return False
    forms = [goal.formula, *inequalities.same_sign_forms(goal.formula)]
    return any(getattr(sp.factor(form / gap), f"is_{goal.sign}") for form in forms)


def _solutions(gap: sp.Expr, slack: sp.Dummy, roots: bool) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Each way to solve ``gap = slack`` for a symbol without dividing by what may be 0."""
    if gap.has(*_JUMPS):
        return
    equation = sp.together(gap - slack).as_numer_denom()[0]
    for symbol in sorted(gap.free_symbols, key=sp.default_sort_key):
        slope = gap.diff(symbol)
        if symbol.is_positive and not slope.has(symbol) and slope.is_negative:
            # 0 < p < ceiling keeps both of its ends as p = ceiling / (1 + slack).
            yield symbol, -gap.subs(symbol, 0) / slope / (1 + slack)
            continue
        if not equation.is_polynomial(symbol):
            continue
        terms = dict(sp.Poly(equation, symbol).as_dict(native=False))
        constant, degree = terms.pop((0,), sp.S.Zero), math.gcd(*(n for (n,) in terms))
        if len(terms) != 1 or not is_never_zero(coefficient := terms[degree,]):
            continue
        if degree == 1:
            yield symbol, -constant / coefficient
        elif roots and symbol.is_nonnegative and (-constant / coefficient).is_nonnegative:
            yield symbol, sp.root(-constant / coefficient, degree)


def _without_facts(goal: _Goal) -> bool:
    formula = goal.formula
    if formula.has(sp.nan, sp.zoo):
        return goal.is_a_case
    vanishing = _may_vanish(formula)
    if goal.sign != "positive" and not formula.has(*_JUMPS):
        # What is zero or not negative inside a region is so on its edge too, by continuity.
        inside = {symbol: _stand_in(symbol, "positive") for symbol in vanishing}
        return _evident(substitute(formula, inside), goal)
    if not vanishing:
        return _evident(formula, goal)
    if not formula.has(sp.Limit, sp.Integral) and _plainly(formula, goal.sign):
        return True
    return all(map(_without_facts, goal.cases(vanishing[0])))


def _evident(formula: sp.Expr, goal: _Goal) -> bool:
    try:
        formula = worked_out(formula, goal.not_negative)
    except NoClosedFormError:
        return False
    if formula.has(sp.nan, sp.zoo):
        return False
    if _plainly(formula, goal.sign):
        return True
    if not goal.by_textbook or goal.sign == "zero":
        return False
    return inequalities.has_sign(formula, strict=goal.sign == "positive")


def _plainly(formula: sp.Expr, sign: Sign) -> bool:
    """By simplifying to zero, or as a product of squares and of sums of positive terms."""
    if sign == "zero":
        return is_zero(formula)
    asked = f"is_extended_{sign}"
    return bool(getattr(formula, asked) or getattr(sp.factor(formula), asked))
