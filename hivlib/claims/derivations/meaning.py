"""What a tree stands for in SymPy, given a model and the names defined so far."""

import operator
from collections.abc import Callable
from typing import Any

import sympy as sp

from hivlib.claims.derivations.lines import Tree
from hivlib.claims.derivations.scope import OPERATORS, as_fractions, exact_rates
from hivlib.claims.derivations.substitution import power, substitute
from hivlib.core.expressions import FUNCTIONS, TIME
from hivlib.core.model import Model
from hivlib.core.values import refuse_unknown

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": power,
    "minus": operator.neg,
}
_CALLS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    "det": lambda matrix: matrix.det(method="berkowitz"),
    "tr": lambda matrix: matrix.trace(),
}


class Meaning:
    """Defined names stay as symbols until ``expand``, so that their signs can be used."""

    def __init__(self, model: Model | None) -> None:
        self.equations: dict[str, sp.Expr] = {}
        self.definitions: dict[sp.Symbol, Any] = {}
        if model:
            self.equations = dict.fromkeys(model.compartments, sp.S.Zero)
            for flow, rate in exact_rates(model):
                if flow.source is not None:
                    self.equations[flow.source] -= rate
                if flow.target is not None:
                    self.equations[flow.target] += rate
            for name in model.definitions:
                self.definitions[sp.Symbol(name)] = as_fractions(model.expand(name))
        self.functions: dict[str, sp.Lambda] = {}

    def define(self, name: str, value: Any) -> None:
        value = self.expand(value)
        if name in self.equations or value.has(sp.Symbol(name)):
            raise ValueError(f"{name} cannot be defined: it is a compartment, or refers to itself.")
        self.definitions[sp.Symbol(name)] = value
        self.definitions = {key: self.expand(old) for key, old in self.definitions.items()}

    def define_function(self, name: str, variable: str, formula: Tree) -> None:
        if name in (*_CALLS, *OPERATORS) or sp.Symbol(variable) in self.definitions:
            raise ValueError(f"{name}({variable}) uses a name that is taken. Choose another.")
        self.functions[name] = sp.Lambda(sp.Symbol(variable), self.expand(self.of(formula)))

    def expand(self, value: Any) -> Any:
        return substitute(value, self.definitions)

    def of(self, tree: Tree) -> Any:
        if tree.kind == "number":
            return sp.Rational(tree.text.replace("_", ""))
        if tree.kind == "name":
            symbol = sp.oo if tree.text == "oo" else sp.Symbol(tree.text)
            defined = self.definitions.get(symbol)
            return defined if isinstance(defined, sp.MatrixBase) else symbol
        parts = [self.of(part) for part in tree.parts]
        if tree.kind in _OPERATIONS:
            return _OPERATIONS[tree.kind](*parts)
        if tree.kind == "prime":
            return self._derivative(parts[0], TIME)
        if tree.kind == "call":
            return self._call(tree.text, parts)
        if tree.kind == "group" and len(parts) == 1:
            return parts[0]
        return sp.ImmutableMatrix([list(p) if isinstance(p, sp.MatrixBase) else [p] for p in parts])

    def _call(self, name: str, arguments: list[Any]) -> Any:
        if name in OPERATORS and len(arguments) > 1:
            self._refuse_variable(name, arguments[1])
        match name, arguments:
            case "diff", [function, variable]:
                return self._derivative(function, variable)
            case "limit", [function, variable, end]:
                return sp.Limit(self.expand(function), variable, end)
            case "integral", [function, variable, low, high]:
                return sp.Integral(self.expand(function), (variable, low, high))
            case _, [argument] if name in self.functions:
                (variable,), body = self.functions[name].args
                later = {key: value for key, value in self.definitions.items() if key != variable}
                return substitute(substitute(body, later), {variable: argument})
        refuse_unknown([name], [*_CALLS, *self.functions, *OPERATORS], "function")
        if name not in _CALLS:
            raise TypeError(f"{name} has the wrong number of arguments")
        return _CALLS[name](*arguments)

    def _refuse_variable(self, operator: str, variable: Any) -> None:
        if not isinstance(variable, sp.Symbol):
            raise ValueError(f"The second argument of {operator} must be a name, not {variable}.")
        if variable in self.definitions:
            raise ValueError(f"{variable} stands for a formula, so {operator} cannot vary it.")

    def _derivative(self, function: Any, variable: sp.Symbol) -> Any:
        """By time it follows the model's solutions; by anything else it is partial."""
        function = self.expand(function)
        result = _partial(function, variable)
        if variable == TIME:
            for name, slope in self.equations.items():
                result += _partial(function, sp.Symbol(name)) * self.expand(slope)
        return result


def _partial(function: Any, variable: sp.Symbol) -> Any:
    """SymPy takes a plain symbol for a complex number, and then abs has no derivative."""
    if not function.has(sp.Abs):
        return function.diff(variable)
    real = {symbol: sp.Dummy(real=True) for symbol in {variable, *function.free_symbols}}
    result = substitute(function, real).diff(real[variable])
    return substitute(result, {dummy: symbol for symbol, dummy in real.items()})
