"""What is known about each name: whether it changes with time, its sign, and its definition.

Definitions are kept as the trees that were typed, so that they can be evaluated as they stand.
"""

import copy
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal

import sympy as sp

from hivlib.claims.derivations.lines import Tree
from hivlib.core.expressions import TIME
from hivlib.core.model import Flow, Model

Range = Literal["positive", "nonnegative", "real"]
INFINITY = "oo"
OPERATORS = ("diff", "limit", "integral")  # the second argument is their variable
_LARGEST_DENOMINATOR = 10**6  # of a fraction that a float is taken to stand for
_FLOAT_ERROR = 4e-16  # relative, after a few operations


@dataclass(frozen=True)
class Function:
    """A function that a line has defined, such as ``f(x) = x - 1 - ln(x)``."""

    variable: str
    body: Tree


class Scope:
    """Compartments and ``t`` change with time, and may be 0. Any other name is a constant.

    A constant is positive, unless it is among ``signed``.
    """

    def __init__(self, model: Model | None, signed: Collection[str]) -> None:
        self.signed = [signed] if isinstance(signed, str) else list(signed)
        self.parameters = set(model.parameters) if model else set()
        self.definitions: dict[str, Tree] = {}
        self.functions: dict[str, Function] = {}
        self._rates: dict[str, Tree] = {}
        self._ranges: Mapping[str, Range] = {}
        if model:
            for name in model.definitions:
                self.definitions[name] = from_sympy(as_fractions(model.expand(name)))
            self._rates = _right_hand_sides(model)
        self.rates = dict(self._rates)  # with today's definitions put in

    def range_of(self, name: str) -> Range:
        """The values that a name may take before any assumption."""
        if name in self.signed:
            return "real"
        if name in self._ranges:
            return self._ranges[name]
        return "nonnegative" if self.changes_with_time(name) else "positive"

    def with_ranges(self, ranges: Mapping[str, Range]) -> "Scope":
        """For one derivation, whose assumptions give some names a wider range."""
        scope = copy.copy(self)
        scope._ranges = ranges
        return scope

    def changes_with_time(self, name: str) -> bool:
        """Whether a name, which is not a defined one, is ``t`` or a compartment."""
        return name == TIME.name or name in self.rates

    def define(self, name: str, formula: Tree) -> None:
        """Earlier definitions that use ``name`` as a plain symbol get this meaning too."""
        formula = self.written_out(formula)
        earlier = {key: put_in(old, name, formula) for key, old in self.definitions.items()}
        self.definitions = earlier | {name: formula}
        self.functions = {
            key: old if old.variable == name else replace(old, body=put_in(old.body, name, formula))
            for key, old in self.functions.items()
        }
        self.rates = {key: self.written_out(rate) for key, rate in self._rates.items()}

    def define_function(self, name: str, variable: str, body: Tree) -> None:
        """Know ``name(variable) = body`` from now on."""
        self.functions[name] = Function(variable, self.written_out(body))

    def written_out(self, tree: Tree) -> Tree:
        """With each defined name and function replaced by what it stands for.

        A call of a defined function becomes a tree of the kind ``let``: its body and its argument,
        with the name of the variable as its text.
        """
        done: dict[int, Tree] = {}

        def write(part: Tree) -> Tree:
            if id(part) not in done:  # definitions share their parts
                done[id(part)] = rewritten(part)
            return done[id(part)]

        def rewritten(part: Tree) -> Tree:
            if part.kind == "name":
                return self.definitions.get(part.text, part)
            parts = tuple(map(write, part.parts))
            if part.kind == "call" and part.text in self.functions:
                function = self.functions[part.text]
                return Tree("let", (function.body, *parts), function.variable)
            return replace(part, parts=parts)

        return write(tree)

    def refuse_derivatives_of_unknowns(self, tree: Tree) -> None:
        """Raise ValueError where a derivative would be 0 only because a name was never defined."""
        for part in walk(tree):
            if part.kind == "prime":
                self._refuse_constant(part.parts[0], TIME.name)
            elif part.kind == "call" and part.text == "diff" and len(part.parts) == 2:
                self._refuse_constant(part.parts[0], part.parts[1].bare.text)

    def _refuse_constant(self, function: Tree, variable: str) -> None:
        whole = self.written_out(function)
        used = names_in(whole)
        if variable in used or variable in self.definitions:
            return
        if variable == TIME.name:
            if any(map(self.changes_with_time, used)):
                return
        else:
            # A defined formula may well lack this variable, as an entry of a Jacobian does.
            used = names_in(function) - self.definitions.keys()
            if any(map(is_time_derivative, walk(whole))):
                return
        unknown = [n for n in sorted(used - self.parameters) if not self.changes_with_time(n)]
        if unknown:
            raise ValueError(
                f"{unknown[0]} is not defined, so its derivative by {variable} is not known. "
                "Define it first, or check its spelling."
            )


def is_time_derivative(tree: Tree) -> bool:
    """Whether this is ``f'`` or ``diff(f, t)``."""
    if tree.kind == "call" and tree.text == "diff":
        return tree.parts[-1].bare.text == TIME.name
    return tree.kind == "prime"


def walk(tree: Tree) -> Iterator[Tree]:
    """Each part of a tree, once even if it is shared."""
    seen, waiting = {id(tree)}, [tree]
    while waiting:
        part = waiting.pop()
        yield part
        for child in part.parts:
            if id(child) not in seen:
                seen.add(id(child))
                waiting.append(child)


def names_in(tree: Tree) -> set[str]:
    """The names that a tree holds, apart from ``oo``."""
    return {part.text for part in walk(tree) if part.kind == "name"} - {INFINITY}


def put_in(tree: Tree, name: str, formula: Tree) -> Tree:
    """The tree with ``formula`` in the place of a name. Shared parts stay shared."""
    done: dict[int, Tree] = {}

    def put(part: Tree) -> Tree:
        if id(part) not in done:
            done[id(part)] = changed(part)
        return done[id(part)]

    def changed(part: Tree) -> Tree:
        if part.kind == "name":
            return formula if part.text == name else part
        if part.kind == "let" and part.text == name:
            return replace(part, parts=(part.parts[0], put(part.parts[1])))
        if part.kind == "call" and part.text in OPERATORS and part.parts[1].bare.text == name:
            return Tree("let", (part, formula), name)  # the operator comes first
        return replace(part, parts=tuple(map(put, part.parts)))

    return put(tree)


def from_sympy(formula: Any) -> Tree:
    """A computed formula or matrix as a tree, part for part."""
    if isinstance(formula, sp.MatrixBase):
        rows = (Tree("list", tuple(map(from_sympy, row))) for row in formula.tolist())
        return Tree("list", tuple(rows))
    if formula.is_Symbol:
        return Tree("name", text=formula.name)
    if formula.is_Rational:
        size = Tree("number", text=str(abs(formula.p)))
        if formula.q != 1:
            size = Tree("/", (size, Tree("number", text=str(formula.q))))
        return Tree("minus", (size,)) if formula < 0 else size
    if formula == sp.oo:
        return Tree("name", text=INFINITY)
    if formula in (sp.E, sp.pi):
        return Tree("constant", text=str(formula))
    parts = tuple(map(from_sympy, formula.args))
    if formula.is_Add or formula.is_Mul:
        return _in_pairs("+" if formula.is_Add else "*", parts)
    if formula.is_Pow:
        return Tree("**", parts)
    return Tree("call", parts, type(formula).__name__)


def _in_pairs(operation: str, parts: tuple[Tree, ...]) -> Tree:
    """A long sum or product as a balanced tree, which is not deep."""
    if len(parts) == 1:
        return parts[0]
    half = len(parts) // 2
    return Tree(operation, (_in_pairs(operation, parts[:half]), _in_pairs(operation, parts[half:])))


def exact_rates(model: Model) -> list[tuple[Flow, sp.Expr]]:
    """Each flow with its rate in fractions, so that 0.3 I - 0.1 I is exactly 0.2 I."""
    return list(zip(model.flows, map(as_fractions, model.rates), strict=True))


def as_fractions(formula: sp.Expr) -> sp.Expr:
    """Each float as the simple fraction that it is rounded from, or else as its decimal.

    A model keeps ``I / 0.3`` as 3.333... times I, and the fraction is then 10/3.
    """
    fractions = {}
    for number in formula.atoms(sp.Float):
        simple = Fraction(float(number)).limit_denominator(_LARGEST_DENOMINATOR)
        is_simple = abs(simple - Fraction(float(number))) <= _FLOAT_ERROR * abs(simple)
        fractions[number] = sp.Rational(simple if is_simple else str(number))
    return formula.xreplace(fractions)


def _right_hand_sides(model: Model) -> dict[str, Tree]:
    """Each compartment's inflows minus its outflows, with no term cancelled."""
    terms: dict[str, list[Tree]] = {name: [Tree("number", text="0")] for name in model.compartments}
    for flow, rate in exact_rates(model):
        tree = from_sympy(rate)
        if flow.source is not None:
            terms[flow.source].append(Tree("minus", (tree,)))
        if flow.target is not None:
            terms[flow.target].append(tree)
    return {name: _in_pairs("+", tuple(parts)) for name, parts in terms.items()}
