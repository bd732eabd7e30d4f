"""The one object through which a chapter writes its algebra."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp

from hivlib.claims.derivations.context import Context, Relation
from hivlib.claims.derivations.lines import RELATIONS, Tree, read, read_line
from hivlib.claims.derivations.meaning import Meaning
from hivlib.claims.derivations.tex import BREAK, to_tex
from hivlib.claims.strictness import DriftError, is_strict
from hivlib.core.algebra import TooSlowError, exact, guarded_algebra
from hivlib.core.model import Model
from hivlib.core.values import by_name, finite_number
from hivlib.view.steps import Row, show_steps

Line = str | tuple[str, str]


class Algebra:
    """Typesets lines of algebra as they are written, and has SymPy confirm each one.

    A line is text, or a pair of text and its reason. With a ``model``, ``S'`` is the derivative
    along its solutions, and its definitions are known. Symbols are positive, except that
    compartments and ``t`` may be 0, and those in ``signed`` may be negative too. ``symbols`` gives
    TeX for names. With ``strict``, a line that is not confirmed raises ``DriftError``; otherwise
    the page marks it.
    """

    def __init__(
        self,
        model: Model | None = None,
        strict: bool = False,
        symbols: Mapping[str, str] | None = None,
        signed: Sequence[str] = (),
    ) -> None:
        self.strict, self.symbols, self.signed = is_strict(strict), dict(symbols or {}), signed
        self._meaning = Meaning(model)

    def __getitem__(self, formula: str) -> Any:
        """A written formula as SymPy, with the definitions put in: ``algebra["R0"]``."""
        return self._meaning.expand(self._meaning.of(read(formula)))

    def know(self, **computed: Any) -> None:
        """Name computed formulas or matrices, so that written lines can be held against them."""
        for name, value in computed.items():
            if isinstance(value, sp.MatrixBase | list | tuple):
                self._meaning.define(name, sp.ImmutableMatrix(value).applyfunc(exact))
            else:
                self._meaning.define(name, exact(value))

    def define(self, *lines: Line, tag: int | str | None = None) -> None:
        """Show lines such as ``"z = x + y"`` or ``"f(x) = x^2"``, and know their names."""
        rows = []
        for text, reason in map(_with_reason, lines):
            match read_line(text):
                case Tree(kind="name") as name, ["="], [formula]:
                    self._meaning.define(name.text, self._meaning.of(formula))
                case Tree("call", (Tree(kind="name") as variable,), function), ["="], [formula]:
                    self._meaning.define_function(function, variable.text, formula)
                case _:
                    raise ValueError(f"A definition is one name = a formula, unlike {text!r}.")
            rows.append(Row(self._pieces(text), reason))
        show_steps(rows, tag)

    def steps(self, *lines: Line, tag: int | str | None = None, **given: Any) -> None:
        """Show and check a chain. A line that starts with its relation goes on from the last.

        The relations are ``= < <= > >=``, and ``~=`` for a rounded number. ``assume`` lists
        inequalities, ``where`` is a dict of substitutions, and ``values`` a dict of numbers.
        """
        context, conditions = self._context(**given)
        rows, first, last = [], "", None
        for text, reason in map(_with_reason, lines):
            left, relations, sides = read_line(text)
            if (last := left or last) is None:
                raise ValueError(f"The first line, {text!r}, needs a left side.")
            first = self._tex(left) if left else first
            claims = zip([last, *sides], relations, sides, strict=False)
            holds = all(self._confirm(text, context.holds, claim) for claim in claims)
            rows.append(Row(self._pieces(text), reason, holds, under=None if left else first))
            last = sides[-1]
        show_steps(rows, tag, conditions)

    def solve(self, *lines: Line, tag: int | str | None = None, **given: Any) -> None:
        """Show an equation or inequality, and check that each further line says the same.

        A step may move terms, and multiply by what is known not to be zero. It takes the
        keywords of ``steps``.
        """
        context, conditions = self._context(**given)
        rows, last = [], None
        for text, reason in map(_with_reason, lines):
            claim, pieces, holds = _relation(text), self._pieces(text), True
            if last:
                holds = self._confirm(text, context.equivalent, last, claim)
            pieces[0] = (r"\Leftrightarrow" if last else r"\phantom{\Leftrightarrow}") + (
                rf"\quad {pieces[0]}"
            )
            rows.append(Row(pieces, reason, holds))
            last = claim
        show_steps(rows, tag, conditions)

    def _context(
        self,
        assume: Sequence[str] = (),
        where: Mapping[str, Any] | None = None,
        values: Mapping[str, float] | None = None,
    ) -> tuple[Context, list[list[str]]]:
        """The context, and its conditions in TeX, so that the page hides none of them."""
        assume = [assume] if isinstance(assume, str) else assume
        where = {name: str(value) for name, value in by_name(where or {}, "symbol").items()}
        numbers = by_name({} if values is None else values, "value")
        context = Context(
            self._meaning,
            self.signed,
            list(map(_relation, assume)),
            {name: read(formula) for name, formula in where.items()},
            {name: finite_number(value, name) for name, value in numbers.items()},
        )
        written = [*assume, *(f"{name} = {formula}" for name, formula in where.items())]
        return context, list(map(self._pieces, written))

    def _confirm(self, text: str, check: Callable[..., bool], *claims: Relation) -> bool:
        try:
            with guarded_algebra(f"Take a smaller step than {text!r}."):
                holds = check(*claims)
        except TooSlowError:
            if self.strict:
                raise
            return False
        except (TypeError, AttributeError, sp.ShapeError) as error:
            raise ValueError(
                f"Cannot work out {text!r} ({error}). Check the sizes of its matrices, and the "
                "arguments of its functions."
            ) from None
        if self.strict and not holds:
            raise DriftError(
                f"SymPy cannot confirm the step {text!r}. It is wrong, lacks an assumption, or "
                "is too long a step."
            )
        return holds

    def _tex(self, tree: Tree) -> str:
        return to_tex(tree, self.symbols)

    def _pieces(self, line: str) -> list[str]:
        """A line in TeX, cut wherever it may wrap."""
        left, relations, sides = read_line(line)
        tex = self._tex(left) if left else ""
        for relation, side in zip(relations, sides, strict=True):
            tex += f"{BREAK}{{}} {RELATIONS[relation]} {self._tex(side)}"
        return tex.strip().split(BREAK)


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
