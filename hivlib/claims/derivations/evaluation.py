"""The value of a typed formula at a point, operation by operation. SymPy has no part in it."""

import operator
import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from hivlib.claims.derivations import calculus, intervals
from hivlib.claims.derivations.intervals import Interval, UndefinedError, Value, each, iv
from hivlib.claims.derivations.lines import Tree
from hivlib.claims.derivations.scope import INFINITY, Scope
from hivlib.core.expressions import TIME

Lookup = Callable[[str], Value]
Substitutions = Sequence[tuple[str, Tree]]

_OPERATIONS: dict[str, Callable[..., Value]] = {
    "+": lambda left, right: each(operator.add, left, right),
    "-": lambda left, right: each(operator.sub, left, right),
    "minus": operator.neg,
    "*": intervals.multiply,
    "/": intervals.divide,
    "**": intervals.power,
}
_CONSTANTS = {"E": iv.e, "pi": iv.pi}


class Point:
    """A value for each name, at which trees with their definitions written out are evaluated.

    ``free`` gives the values. ``where`` then sets some names to formulas: the last one first,
    which is the same as substituting them in order.
    """

    def __init__(self, scope: Scope, free: Lookup, where: Substitutions = ()) -> None:
        self._scope, self._free, self._where = scope, free, where
        self._names: dict[str, Value] = {}
        self._parts: dict[int, tuple[Tree, Value]] = {}  # the tree is kept, so its id stays its own

    def __getitem__(self, name: str) -> Value:
        if name not in self._names:
            self._names[name] = self._look_up(name)
        return self._names[name]

    def _look_up(self, name: str) -> Value:
        if name == INFINITY:
            return iv.inf
        for place, (substituted, formula) in enumerate(self._where):
            if substituted == name:
                return Point(self._scope, self._free, self._where[place + 1 :]).value(formula)
        return self._free(name)

    def value(self, tree: Tree) -> Value:
        """Raises UndefinedError if any part has no value, as 0/0 has none."""
        if id(tree) not in self._parts:
            self._parts[id(tree)] = tree, self._evaluate(tree)
        return self._parts[id(tree)][1]

    def _evaluate(self, tree: Tree) -> Value:
        match tree.kind, tree.text, tree.parts:
            case "number", digits, _:
                return _number(digits)
            case "name", name, _:
                return self[name]
            case "constant", name, _:
                return +_CONSTANTS[name]
            case "group", _, (part,):
                return self.value(part)
            case "group" | "list", _, rows:
                return _matrix([intervals.entries(self.value(row)) for row in rows])
            case "let", variable, (body, argument):
                return self._with({variable: self.value(argument)}).value(body)
            case "prime", _, (function,):
                return self._derivative(function, TIME.name)
            case "call", "diff", (function, variable):
                return self._derivative(function, variable.bare.text)
            case "call", "limit", (function, variable, end):
                return self._limit(function, variable.bare.text, self.value(end))
            case "call", "integral", (function, variable, start, end):
                integrand = self._as_function(function, variable.bare.text)
                return calculus.integral(integrand, self.value(start), self.value(end))
            case "call", name, arguments if name in intervals.FUNCTIONS:
                return intervals.FUNCTIONS[name](*map(self.value, arguments))
            case operation, _, operands if operation in _OPERATIONS:
                return _OPERATIONS[operation](*map(self.value, operands))
        raise UndefinedError

    def _with(self, changes: Mapping[str, Value]) -> "Point":
        """The same point with a few values changed, and no substitution made again."""
        return Point(self._scope, lambda name: changes[name] if name in changes else self[name])

    def _derivative(self, function: Tree, variable: str) -> Value:
        """By time, each compartment moves at its own rate. By another name, only that one moves."""

        def speed(name: str) -> Interval | None:
            if name == variable:
                return iv.mpf(1)
            if variable == TIME.name and name in self._scope.rates:
                return self.value(self._scope.rates[name])
            return None

        def moved(step: Interval) -> Value:
            def after_step(name: str) -> Value:
                rate = speed(name)
                return self[name] if rate is None else self[name] + step * rate

            return Point(self._scope, after_step).value(function)

        return calculus.derivative(moved)

    def _limit(self, function: Tree, variable: str, end: Interval) -> Value:
        """From both sides, but for a variable that cannot pass below 0."""
        is_edge = self._scope.range_of(variable) == "nonnegative" and intervals.sign(end) == 0
        sides = [1] if is_edge else [1, -1]
        return calculus.limit(self._as_function(function, variable), end, sides)

    def _as_function(self, function: Tree, variable: str) -> Callable[[Interval], Value]:
        """A formula as a function of one variable, which the substitutions may hold too."""
        where = [(name, formula) for name, formula in self._where if name != variable]

        def at(x: Interval) -> Value:
            def free(name: str) -> Value:
                if name == variable:
                    return x
                if variable == TIME.name and name in self._scope.rates:
                    return self._free(name) * _some_course(name, x)
                return self._free(name)

            return Point(self._scope, free, where).value(function)

        return at


def _some_course(compartment: str, time: Interval) -> Interval:
    """A positive factor that changes with time, and differs between compartments.

    The solutions of the model are not known, so a line must hold for any course that they take.
    """
    final = 2 + zlib.crc32(compartment.encode()) % 7
    return (1 + final * time**2) / (1 + time**2)


@lru_cache(maxsize=4096)
def _number(digits: str) -> Interval:
    return iv.mpf(digits.replace("_", ""))


def _matrix(rows: list[list[Interval]]) -> Value:
    matrix = np.empty((len(rows), len(rows[0])), dtype=object)
    for row, column in np.ndindex(matrix.shape):
        matrix[row, column] = rows[row][column]
    return matrix
