"""Jacobians in symbols, and in numbers by forward-mode automatic differentiation.

A model of n compartments can have n² derivatives, each as long as a rate. For a large model it is
far quicker to apply the chain rule to numbers, once for each distinct part of the rates.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

Dual = tuple[Any, np.ndarray | None]  # a value, and its gradient or None for a constant


def derivative(formula: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The derivative of a formula whose symbols are real."""
    if not formula.has(sp.Abs):
        return formula.diff(symbol)
    # Otherwise SymPy would differentiate abs in the complex plane.
    real = {each: sp.Dummy(real=True) for each in formula.free_symbols | {symbol}}
    result = formula.xreplace(real).diff(real[symbol])
    return result.xreplace({new: old for old, new in real.items()})


def symbolic_jacobian(formulas: Sequence[sp.Expr], names: Sequence[str]) -> sp.ImmutableMatrix:
    """The derivative of each formula (rows) by each name (columns)."""
    symbols = [sp.Symbol(name) for name in names]
    rows = []
    for formula in formulas:
        present = formula.free_symbols
        rows.append([derivative(formula, each) if each in present else 0 for each in symbols])
    return sp.ImmutableMatrix(rows)


def numeric_gradients(
    formulas: Sequence[sp.Expr], variables: dict[str, float], constants: dict[str, float]
) -> np.ndarray:
    """The derivative of each formula (rows) by each of the ``variables`` (columns)."""
    known: dict[sp.Expr, Dual] = {}
    for name, value in constants.items():
        known[sp.Symbol(name)] = np.float64(value), None
    for name, unit_vector in zip(variables, np.eye(len(variables)), strict=True):
        known[sp.Symbol(name)] = np.float64(variables[name]), unit_vector

    rows = np.zeros((len(formulas), len(variables)))
    for row, formula in enumerate(formulas):
        _, gradient = _dual(formula, known)
        if gradient is not None:
            rows[row] = gradient
    return rows


def _dual(formula: sp.Expr, known: dict[sp.Expr, Dual]) -> Dual:
    """The value and the gradient of a formula, which are also stored in ``known``.

    The chain rule is ∇f(a, b, ...) = ∂f/∂a ∇a + ∂f/∂b ∇b + ...
    """
    if formula in known:
        return known[formula]
    if formula.is_Atom:
        return np.float64(formula), None

    if formula.is_Piecewise:  # its conditions are not numbers, so it is taken as a whole
        arguments = tuple(sorted(formula.free_symbols, key=str))
    else:
        arguments = formula.args
    values, gradients = zip(*(_dual(argument, known) for argument in arguments), strict=True)

    if formula.is_Add:
        value, partials = sum(values), [1.0] * len(values)
    elif formula.is_Piecewise:
        value, *partials = _with_partials(formula, arguments)(*values)
    else:
        value, *partials = _operation(formula.func, len(arguments))(*values)

    total = None
    for partial, gradient in zip(partials, gradients, strict=True):
        if gradient is None:
            continue
        if np.isfinite(partial):
            term = partial * gradient
        else:  # the variables that this argument does not hold are not affected
            term = np.where(gradient == 0, 0, partial * gradient)
        total = term if total is None else total + term
    known[formula] = value, total
    return value, total


@lru_cache(maxsize=256)
def _operation(function: Callable[..., sp.Expr], count: int) -> Callable[..., list[Any]]:
    """``_with_partials`` for a product, a power or a function that has ``count`` arguments."""
    arguments = sp.symbols(f"a:{count}")
    return _with_partials(function(*arguments), arguments)


@lru_cache(maxsize=256)
def _with_partials(formula: sp.Expr, arguments: tuple[sp.Symbol, ...]) -> Callable[..., list[Any]]:
    """A NumPy function that gives the formula, and then its derivative by each argument."""
    # a**b / a is 0/0 at a = 0, but a**(b - 1) is not.
    partials = [sp.powsimp(derivative(formula, argument)) for argument in arguments]
    return sp.lambdify(arguments, [formula, *partials], "numpy", dummify=True, docstring_limit=0)
