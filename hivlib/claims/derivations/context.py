"""The first witness: whether SymPy can prove a line, under what a derivation assumes."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import sympy as sp

from hivlib.claims.derivations.closed_forms import with_courses
from hivlib.claims.derivations.lines import Tree
from hivlib.claims.derivations.meaning import Meaning
from hivlib.claims.derivations.scope import Range
from hivlib.claims.derivations.signs import Fact, Sign, proves
from hivlib.claims.derivations.substitution import substitute
from hivlib.core.expressions import TIME

Relation = tuple[Tree, str, Tree]
_ROUGHLY = 0.005  # for ~= before a formula, whose rounded numbers have no one last digit
_DIGITS = 30
_SIGNS: dict[str, Sign] = {
    "=": "zero",
    "<": "positive",
    ">": "positive",
    "<=": "nonnegative",
    ">=": "nonnegative",
}


class Context:
    """``assumed`` are inequalities, ``point`` substitutions in order, and ``values`` numbers."""

    def __init__(
        self,
        meaning: Meaning,
        signed: Collection[str],
        assumed: Sequence[Relation],
        point: Mapping[str, Tree],
        values: Mapping[str, float],
    ) -> None:
        self.meaning = meaning
        self.signed = set(map(sp.Symbol, [signed] if isinstance(signed, str) else signed))
        self._compartments = set(map(sp.Symbol, meaning.equations))
        self._may_vanish = {TIME, *self._compartments}
        self.point = {sp.Symbol(name): meaning.of(tree) for name, tree in point.items()}
        if defined := sorted(map(str, self.point.keys() & meaning.definitions.keys())):
            raise ValueError(f"{defined[0]} is defined. In where, set one of its symbols instead.")
        self.values = {sp.Symbol(name): sp.Rational(repr(v)) for name, v in values.items()}
        if any(relation in ("=", "~=") for _, relation, _ in assumed):
            raise ValueError("assume takes inequalities. Give an equation in where={...}.")
        self.facts: list[Fact] = [
            (entry, _SIGNS[fact[1]]) for fact in assumed for entry in _flat(self._gap(fact))
        ]
        self.widened: dict[str, Range] = {}
        for fact in assumed:
            self._widen(fact)

    def _widen(self, assumption: Relation) -> None:
        """A name is positive only by default. ``u >= 0`` lets it be 0, and ``u > -1`` negative."""
        gap = self._gap(assumption)
        if isinstance(gap, sp.MatrixBase):
            return
        larger = (assumption[2] if "<" in assumption[1] else assumption[0]).bare
        names = {sp.Symbol(larger.text)} if larger.kind == "name" else gap.free_symbols
        # An assumption in several names widens them only if it would otherwise say nothing.
        if len(names) == 1 or proves(gap, "nonnegative", [], self._may_vanish, self.signed):
            for name in names - self.meaning.definitions.keys():
                self._widen_name(name, gap, "=" in assumption[1], is_alone=len(names) == 1)

    def _widen_name(self, name: sp.Symbol, gap: sp.Expr, is_closed: bool, is_alone: bool) -> None:
        at_zero = self.meaning.expand(substitute(gap, {name: sp.S.Zero}))
        if at_zero == 0:
            if is_closed:
                self.widened.setdefault(name.name, "nonnegative")
                self._may_vanish.add(name)
            return
        is_lower_bound = is_alone and gap.diff(name).is_positive
        if is_lower_bound and proves(at_zero, "nonnegative", [], self._may_vanish, self.signed):
            self.widened[name.name] = "real"
            self.signed.add(name)

    def holds(self, claim: Relation) -> bool:
        """Whether a relation is proved, entry by entry."""
        left, relation, right = claim
        if not self.is_comparable(claim):
            return False
        if relation == "~=":
            ours, written = self._numbers(left), self._numbers(right)
            limits = self.rounding(right)
            return all(
                abs(a - b) <= float(c) for a, b, c in zip(ours, written, limits, strict=True)
            )
        return all(self._has_sign(entry, _SIGNS[relation]) for entry in _flat(self._gap(claim)))

    def is_comparable(self, claim: Relation) -> bool:
        """False for matrices of different sizes, as when a student adds a class to the model."""
        sides = self.meaning.of(claim[0]), self.meaning.of(claim[2])
        if claim[1] == "~=":
            return len(self._numbers(claim[0])) == len(self._numbers(claim[2]))
        shapes = [side.shape for side in sides if isinstance(side, sp.MatrixBase)]
        if len(shapes) == 1:
            raise TypeError("only one side is a matrix")
        return len(set(shapes)) <= 1

    def rounding(self, written: Tree) -> list[Any]:
        """How far each entry may be from a rounded one: a unit of its last digit, or 0.5%."""
        numbers = self._numbers(written)
        digits = [tree.last_digit for tree in _entries(written)]
        if len(digits) != len(numbers):
            digits = [None] * len(numbers)
        return [unit or _ROUGHLY * abs(x) for unit, x in zip(digits, numbers, strict=True)]

    def equivalent(self, first: Relation, second: Relation) -> bool:
        """One is the other times a factor that is not zero, and for an inequality is positive."""
        sign = _SIGNS.get(first[1])
        if sign is None or sign != _SIGNS.get(second[1]):
            return False
        factor = sp.cancel(self._written_out(self._gap(second) / self._gap(first)))
        # Its inverse too, since a sign is proved only where a formula is defined.
        return any(
            self._has_sign(each, "positive") and self._has_sign(1 / each, "positive")
            for each in ([factor, -factor] if sign == "zero" else [factor])
        )

    def _gap(self, claim: Relation) -> Any:
        """The larger side minus the smaller. Beside an infinity, a formula with that sign."""
        larger, smaller = self.meaning.of(claim[0]), self.meaning.of(claim[2])
        if "<" in claim[1] or (claim[1] == "=" and (smaller == sp.oo or larger == -sp.oo)):
            larger, smaller = smaller, larger
        if larger == sp.oo:
            return sp.exp(-smaller)
        if smaller == -sp.oo:
            return sp.exp(larger)
        return larger - smaller

    def _written_out(self, value: Any) -> Any:
        """With the definitions, then the point, then the numbers put in."""
        value = self.meaning.expand(value)
        for symbol, formula in self.point.items():
            value = substitute(value, {symbol: self.meaning.expand(formula)})
        if value.has(sp.Limit, sp.Integral):
            value = with_courses(value, self._compartments)
        return substitute(value, self.values)

    def _has_sign(self, formula: sp.Expr, sign: Sign) -> bool:
        facts = [(self._written_out(gap), kind) for gap, kind in self.facts]
        if not all(getattr(gap, f"is_{kind}") for gap, kind in facts if gap.is_number):
            return False  # the numbers of this run break an assumption
        facts = [fact for fact in facts if not fact[0].is_number]
        whole = self._written_out(formula)
        for by_textbook in (False, True):
            if self._has_sign_in_short(formula, sign, by_textbook):
                return True
            if proves(whole, sign, facts, self._may_vanish, self.signed, by_textbook):
                return True
        return False

    def _has_sign_in_short(self, formula: sp.Expr, sign: Sign, by_textbook: bool) -> bool:
        """A short argument treats a name such as R0 as one quantity, whose sign it first proves."""
        gaps = [gap for gap, _ in self.facts]
        everything = sp.Tuple(formula, *gaps)
        named = everything.free_symbols & {*self.meaning.definitions, *self.point, *self.values}
        if not named & self.meaning.definitions.keys() or everything.has(sp.Limit, sp.Integral):
            return False
        if sign == "zero":  # an identity in the names holds whatever they stand for
            return not by_textbook and sp.expand(sp.numer(sp.together(formula))) == 0
        may_vanish, signed = self._may_vanish - named, self.signed - named
        for name in named:
            meaning = self._written_out(name)
            if proves(meaning, "positive", [], self._may_vanish, self.signed):
                continue
            not_negative = proves(meaning, "nonnegative", [], self._may_vanish, self.signed)
            (may_vanish if not_negative else signed).add(name)
        return proves(formula, sign, self.facts, may_vanish, signed, by_textbook)

    def _numbers(self, side: Tree) -> list[complex]:
        value = self._written_out(self.meaning.of(side))
        if unknown := sorted(map(str, value.free_symbols)):
            raise ValueError(f"~= compares numbers. Give {unknown[0]} in values={{...}}.")
        return [complex(entry.doit().evalf(_DIGITS)) for entry in _flat(value)]


def _flat(value: Any) -> list[sp.Expr]:
    return list(value) if isinstance(value, sp.MatrixBase) else [value]


def _entries(tree: Tree) -> list[Tree]:
    if tree.kind not in ("list", "group"):
        return [tree]
    return [entry for part in tree.parts for entry in _entries(part)]
