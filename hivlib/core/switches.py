"""Rates that jump or have a kink: the times at which they do, and their smooth pieces."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import sympy as sp


class step(sp.Function):
    """0 below zero, and 1 from zero on. So ``step(t - 2025)`` is already 1 at t = 2025."""

    nargs = 1
    is_real = is_nonnegative = True

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        """The value if the sign of ``x`` is known. None tells SymPy to keep ``step(x)``."""
        if x is sp.nan:
            return x
        if x.is_extended_nonnegative:
            return sp.S.One
        if x.is_extended_negative:
            return sp.S.Zero
        return None

    def _eval_derivative(self, _: sp.Symbol) -> sp.Expr:
        return sp.S.Zero

    @staticmethod
    def _imp_(x: Any) -> Any:
        """For numbers or arrays of them. ``lambdify`` looks for this name."""
        return np.heaviside(x, 1.0)


def switch_times(rates: Iterable[sp.Expr], time: sp.Symbol, state: set[sp.Symbol]) -> list[sp.Expr]:
    """The times at which a rate may jump, in the parameters. A spare one is harmless."""
    times = set()
    for rate in rates:
        for argument in _switching_functions(rate):
            times.update(_zeros(argument, time))
    # A time that depends on a compartment is not known in advance.
    known_times = [each for each in times if each.free_symbols.isdisjoint(state)]
    return sorted(known_times, key=str)


def _switching_functions(rate: sp.Expr) -> list[sp.Expr]:
    """The formulas at whose zeros the rate may jump."""
    of_steps = [jump.args[0] for jump in rate.atoms(step, sp.Heaviside)]
    of_piecewise = [condition.lhs - condition.rhs for condition in rate.atoms(sp.Rel)]
    return of_steps + of_piecewise


def _zeros(formula: sp.Expr, time: sp.Symbol) -> list[sp.Expr]:
    """Where lines and parabolas vanish, also within products, ``abs``, ``min`` and ``max``."""
    kinks = formula.atoms(sp.Abs, sp.Min, sp.Max)
    if formula.is_Mul:
        parts = formula.args
    elif kinks:
        kink = next(iter(kinks))  # the recursion deals with the others
        parts = [formula.xreplace({kink: branch}) for branch in _branches(kink)]
    else:
        return _zeros_of_line_or_parabola(formula, time)
    return [zero for part in parts for zero in _zeros(part, time)]


def state_kinks(rates: Iterable[sp.Expr], state: set[sp.Symbol]) -> list[sp.Expr]:
    """The parts of the rates that choose between formulas according to these compartments."""
    kinds = (sp.Abs, sp.Min, sp.Max, step, sp.Heaviside, sp.sign, sp.Piecewise)
    kinks = sp.Tuple(*rates).atoms(*kinds)
    return sorted((kink for kink in kinks if kink.free_symbols & state), key=str)


def smooth_pieces(
    rates: tuple[sp.Expr, ...], state: set[sp.Symbol]
) -> Iterator[tuple[sp.Expr, ...]]:
    """The rates under each choice of one formula at every kink or jump in these compartments."""
    kinks = state_kinks(rates, state)
    if not kinks:
        yield rates
        return
    for branch in _branches(kinks[0]):  # the recursion deals with the others
        chosen = tuple(rate.xreplace({kinks[0]: branch}) for rate in rates)
        if not sp.Tuple(*chosen).has(sp.zoo, sp.nan):  # such a piece holds no equilibrium
            yield from smooth_pieces(chosen, state)


def _branches(kink: sp.Expr) -> tuple[sp.Expr, ...]:
    """The formulas that an ``abs``, ``min``, ``max`` or switch chooses between."""
    if kink.func is sp.Abs:
        return kink.args[0], -kink.args[0]
    if kink.func in (step, sp.Heaviside):
        return sp.S.Zero, sp.S.One
    if kink.func is sp.sign:
        return sp.S.NegativeOne, sp.S.Zero, sp.S.One
    if kink.func is sp.Piecewise:
        return tuple(formula for formula, _condition in kink.args)
    return kink.args


def _zeros_of_line_or_parabola(f: sp.Expr, time: sp.Symbol) -> list[sp.Expr]:
    """The zeros of a polynomial of degree 1 or 2 in the time. Any other formula gives none.

    A parabola with its vertex at v is ``f(v) + f'' (t - v)**2 / 2``, so it vanishes at::

        t = v ± sqrt(-2 f(v) / f'')
    """
    first_derivative = f.diff(time)
    second_derivative = first_derivative.diff(time)
    if not f.is_polynomial(time):
        return []
    if first_derivative == 0 or second_derivative.has(time):  # the degree is 0, or above 2
        return []
    if second_derivative == 0:
        return [-f.subs(time, 0) / first_derivative]
    vertex = -first_derivative.subs(time, 0) / second_derivative
    # With abs, a parabola that has no real zeros gives two spare times and not two NaNs.
    half_width = sp.sqrt(abs(2 * f.subs(time, vertex) / second_derivative))
    return [vertex - half_width, vertex + half_width]
