"""Checks written algebra by two witnesses, and returns what it finds. It displays nothing."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import sympy as sp

from hivlib.claims.derivations import numerical
from hivlib.claims.derivations.context import Context, Relation
from hivlib.claims.derivations.lines import Tree, read, read_line
from hivlib.claims.derivations.meaning import Meaning
from hivlib.claims.derivations.numerical import Finding
from hivlib.claims.derivations.results import CheckedLine, Derivation
from hivlib.claims.derivations.samples import Comparison, Region
from hivlib.claims.derivations.scope import Scope, as_fractions, from_sympy
from hivlib.core.algebra import TooSlowError, guarded_algebra
from hivlib.core.expressions import parse
from hivlib.core.model import Model
from hivlib.core.values import by_name, finite_number

Line = str | tuple[str, str]
_NO_PROOF = Finding("no counterexample was found, and no proof. It may be too long a step")
_IMPOSSIBLE = "No values were found that satisfy the assumptions"


class Checker:
    """Confirms a line only if SymPy proves it, and it also holds as typed at sample points.

    :param model: The model along whose solutions ``S'`` is the derivative.
    :param signed: The names that may be negative or zero.

    >>> import hivlib as hiv
    >>> line = hiv.Checker().steps("a/b + b/a > 2").lines[0]
    >>> line.holds, line.counterexample
    (False, {'a': 1.0, 'b': 1.0})
    """

    def __init__(self, model: Model | None = None, signed: Collection[str] = ()) -> None:
        self.scope, self.meaning = Scope(model, signed), Meaning(model)

    def __getitem__(self, formula: str) -> Any:
        """A written formula as SymPy, with the definitions put in."""
        with _working_on(formula):
            return self.meaning.expand(self.meaning.of(self._checked(read(formula))))

    def know(self, **computed: Any) -> None:
        """Name computed formulas or matrices, so that written lines can be held against them.

        :param computed: Each name with its formula, matrix, or list of entries.

        >>> import hivlib as hiv
        >>> checker = hiv.Checker()
        >>> checker.know(J=[[0, 1], [-1, 0]])
        >>> checker.steps("det(J) = 1").holds
        True
        """
        for name, value in computed.items():
            if isinstance(value, sp.MatrixBase | list | tuple):
                formula = sp.ImmutableMatrix(value).applyfunc(parse).applyfunc(as_fractions)
            else:
                formula = as_fractions(parse(value))
            self.meaning.define(name, formula)
            self.scope.define(name, from_sympy(formula))

    def define(self, *lines: Line) -> Derivation:
        """Know the names of lines such as ``"z = x + y"`` or ``"f(x) = x^2"``.

        :param lines: Each is text, or a pair of text and its reason.
        :returns: The lines, ready to be shown. A definition is not checked.

        >>> import hivlib as hiv
        >>> checker = hiv.Checker()
        >>> _ = checker.define("g(x) = x - 1 - ln(x)")
        >>> checker.steps("g(a/b) >= 0").holds
        True
        """
        pairs = list(map(_with_reason, lines))
        for text, _reason in pairs:
            with _working_on(text):
                self._define(text)
        return Derivation("definitions", tuple(CheckedLine(*pair) for pair in pairs))

    def _define(self, text: str) -> None:
        match read_line(text):
            case Tree(kind="name") as name, ["="], [formula]:
                self.meaning.define(name.text, self.meaning.of(self._checked(formula)))
                self.scope.define(name.text, formula)
            case Tree("call", (Tree(kind="name") as variable,), function), ["="], [formula]:
                self.meaning.define_function(function, variable.text, self._checked(formula))
                self.scope.define_function(function, variable.text, formula)
            case _:
                raise ValueError(f"A definition is one name = a formula, unlike {text!r}.")

    def _checked(self, tree: Tree) -> Tree:
        self.scope.refuse_derivatives_of_unknowns(tree)
        return tree

    def steps(self, *lines: Line, **given: Any) -> Derivation:
        """Check a chain. A line that starts with its relation goes on from the line before.

        :param lines: Each is text, or a pair of text and its reason.
        :param given: ``assume`` lists inequalities, ``where`` is a dict of
            substitutions, and ``values`` a dict of numbers.
        :returns: The lines. Each has ``holds``, and if not, an ``objection`` and
            perhaps a ``counterexample``.

        >>> import hivlib as hiv
        >>> hiv.Checker().steps("sqrt(R) > 1", assume=["R > 1"]).holds
        True
        """
        conditions = _Conditions(self, **given)
        checked, last, directions = [], None, set[str]()
        for text, reason in map(_with_reason, lines):
            left, relations, sides = read_line(text)
            if left is not None:
                last, directions = left, set()
            if last is None:
                raise ValueError(f"The first line, {text!r}, needs a left side.")
            claims = list(zip([last, *sides], relations, sides, strict=False))
            directions |= {relation[0] for relation in relations} & {"<", ">"}
            check = partial(conditions.check_chain, claims, turns=len(directions) > 1)
            checked.append(_checked_line(text, reason, check))
            last = sides[-1]
        return conditions.derivation("steps", checked)

    def solve(self, *lines: Line, **given: Any) -> Derivation:
        """Take an equation or inequality, and check that each further line says the same.

        A step may move terms, and multiply by what is known not to be zero.

        :param lines: Each is text, or a pair of text and its reason.
        :param given: The keywords of ``steps``.
        :returns: The lines, as from ``steps``.

        >>> import hivlib as hiv
        >>> hiv.Checker().solve("beta / gamma > 1", "beta > gamma").holds
        True
        """
        conditions = _Conditions(self, **given)
        pairs = list(map(_with_reason, lines))
        claims = [_relation(text) for text, _reason in pairs]
        checked = []
        for place, (text, reason) in enumerate(pairs):
            if place == 0 and len(pairs) > 1:
                checked.append(CheckedLine(text, reason))  # the next line is held against it
                continue
            before = claims[max(place - 1, 0)]
            check = partial(conditions.check_equivalence, before, claims[place])
            checked.append(_checked_line(text, reason, check))
        return conditions.derivation("solve", checked)


class _Conditions:
    """One derivation's assumptions, substitutions and numbers, as each witness needs them."""

    def __init__(
        self,
        checker: Checker,
        assume: Sequence[str] = (),
        where: Mapping[str, Any] | None = None,
        values: Mapping[str, float] | None = None,
    ) -> None:
        self._scope = checker.scope
        self._assume = (assume,) if isinstance(assume, str) else tuple(assume)
        self._where = {name: str(value) for name, value in by_name(where or {}, "symbol").items()}
        numbers = by_name({} if values is None else values, "value")
        self._values = {name: finite_number(value, name) for name, value in numbers.items()}
        self._used: list[Tree] = []

        assumed = list(map(_relation, self._assume))
        self._point = {name: read(formula) for name, formula in self._where.items()}
        with _working_on(", ".join([*self._assume, *self._where.values()])):
            self._assumed = list(map(self._comparison, assumed))
            self._context = Context(
                checker.meaning, self._scope.signed, assumed, self._point, self._values
            )

    @cached_property
    def _region(self) -> Region:
        where = [(name, self._written_out(tree)) for name, tree in self._point.items()]
        scope = self._scope.with_ranges(self._context.widened)
        return Region(scope, self._assumed, where, self._values)

    def _written_out(self, tree: Tree) -> Tree:
        self._scope.refuse_derivatives_of_unknowns(tree)
        return self._scope.written_out(tree)

    def _comparison(self, claim: Relation) -> Comparison:
        left, right = self._written_out(claim[0]), self._written_out(claim[2])
        self._used += [left, right]
        if "<" in claim[1]:
            return Comparison(right, claim[1].replace("<", ">"), left)
        return Comparison(left, claim[1], right)

    def _impossibility(self) -> Finding | None:
        """A reader's numbers may break an assumption. Without any, it is the author's error."""
        if self._region.samples:
            return None
        if self._values or self._where:
            return Finding(f"{_IMPOSSIBLE.lower()}, with what is given")
        raise ValueError(
            f"{_IMPOSSIBLE} {', '.join(self._assume)}. They contradict each other, or need a name "
            "to be negative that is not in signed."
        )

    def check_chain(self, claims: Sequence[Relation], turns: bool) -> Finding:
        """Each relation of one line. ``turns`` says that its chain has both < and >."""
        comparisons = list(map(self._comparison, claims))
        if not all(map(self._context.is_comparable, claims)):
            return Finding("its sides are matrices of different sizes")
        if turns:
            return Finding("its chain has both < and >, so it says nothing about its two ends")
        if impossible := self._impossibility():
            return impossible
        for claim, comparison in zip(claims, comparisons, strict=True):
            if claim[1] == "~=":
                allowed = self._context.rounding(claim[2])
                finding = numerical.check_rounding(self._region, comparison, allowed)
            else:
                finding = numerical.check_comparison(self._region, comparison)
            if finding.objection:
                return finding
            if not self._context.holds(claim):
                return _NO_PROOF
        return Finding()

    def check_equivalence(self, first: Relation, second: Relation) -> Finding:
        """Whether two lines hold at the same points, of which there must be some."""
        comparisons = self._comparison(first), self._comparison(second)
        if "~=" in (first[1], second[1]):
            return Finding("solve takes exact relations")
        if not all(map(self._context.is_comparable, (first, second))):
            return Finding("its sides are matrices of different sizes")
        finding = self._impossibility() or numerical.check_equivalence(self._region, *comparisons)
        if finding.objection or first is second:
            return finding
        return Finding() if self._context.equivalent(first, second) else _NO_PROOF

    def derivation(self, kind: Any, lines: Sequence[CheckedLine]) -> Derivation:
        """The result, with those of the given numbers that its lines used."""
        used = self._region.names(self._used)
        values = {name: value for name, value in self._values.items() if name in used}
        return Derivation(kind, tuple(lines), self._assume, self._where, values)


@contextmanager
def _working_on(text: str) -> Iterator[None]:
    """The time limit, and a clear error for a formula that has no meaning."""
    try:
        with guarded_algebra(f"Take a smaller step than {text!r}."):
            yield
    except (TypeError, AttributeError, sp.ShapeError) as error:
        raise ValueError(
            f"Cannot work out {text!r} ({error}). Check the sizes of its matrices, and the "
            "arguments of its functions."
        ) from None


def _checked_line(text: str, reason: str, check: Callable[[], Finding]) -> CheckedLine:
    try:
        with _working_on(text):
            finding = check()
    except TooSlowError as error:
        return CheckedLine(text, reason, str(error), is_too_slow=True)
    return CheckedLine(text, reason, finding.objection, finding.counterexample)


def _with_reason(line: Line) -> tuple[str, str]:
    match line:
        case str(text):
            return text, ""
        case str(text), str(reason):
            return text, reason
    raise ValueError(f"A line is text, or a pair of text and its reason, unlike {line!r}.")


def _relation(text: str) -> Relation:
    match read_line(text):
        case Tree() as left, [relation], [right]:
            return left, relation, right
    raise ValueError(f"{text!r} must have two sides, and one relation between them.")
