"""The Taylor series of a model's solution, by automatic differentiation.

Write the solution near a time t as ``y(t + h) = y_0 + y_1 h + y_2 h**2 + ...``.
The model is ``y' = M r(t, y)``, where M is the stoichiometry and r holds the
rates of the flows. Comparing the powers of h on both sides gives::

    y_(k+1) = M r_k / (k + 1)

Coefficient k of the rates needs only y_0 to y_k, so the coefficients can be
found in turn. To find r_k, each rate is broken into elementary operations,
such as a sum, a product or an exponential, each with a recurrence of its own.

The coefficients are kept in an array ``x`` (power, row, run). A *row* is the
series of one compartment, or of one operation's result. The last axis is the
run, so that one NumPy call serves a whole block of runs.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

from hivlib.core.expressions import TIME
from hivlib.core.model import Model
from hivlib.core.switches import step

ORDER = 16  # the highest power of h that is kept
POWERS = np.arange(ORDER + 1)
_SMOOTH_FUNCTIONS = {
    sp.exp: np.exp,
    sp.log: np.log,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.tanh: np.tanh,
}

# Each recurrence sets coefficient k of row u from the rows a and b. They all end with the
# arguments (u, x, k, constants), so that Series.at can call them alike. In each einsum, j is the
# index of the sum and r is the run.


def _sum_with_parameter_weights(
    rows: slice | np.ndarray, place: slice, u: int, x: np.ndarray, k: int, constants: np.ndarray
) -> None:
    """For ``u = w a + v b + ...``: ``u_k = w a_k + v b_k + ...``. Each run has its own weights."""
    weights = constants[place]
    np.einsum("jr,jr->r", weights, x[k, rows], out=x[k, u])


def _sum_with_number_weights(
    rows: slice | np.ndarray, weights: np.ndarray, u: int, x: np.ndarray, k: int, _: np.ndarray
) -> None:
    """The same sum when all runs share the weights, as in ``N = S + I``, which is quicker."""
    weights.dot(x[k, rows], out=x[k, u])


def _product(
    a: int, b: int, degree_of_a: int, u: int, x: np.ndarray, k: int, _: np.ndarray
) -> None:
    """For ``u = a b``, the Cauchy product: ``u_k = sum(a_j b_(k-j) for j = 0..k)``."""
    terms = min(k, degree_of_a) + 1  # the later coefficients of a are 0
    a_rising = x[:terms, a]
    b_falling = x[k::-1, b][:terms]
    np.einsum("jr,jr->r", a_rising, b_falling, out=x[k, u])


def _quotient(a: int, b: int, u: int, x: np.ndarray, k: int, _: np.ndarray) -> None:
    """For ``u = a / b``, solve the Cauchy product ``a = u b`` for its last term::

    u_k = (a_k - sum(u_j b_(k-j) for j = 0..k-1)) / b_0
    """
    u_rising = x[:k, u]
    b_falling = x[k:0:-1, b]
    known_terms = np.einsum("jr,jr->r", u_rising, b_falling)
    x[k, u] = (x[k, a] - known_terms) / x[0, b]


def _min_or_max(
    compare: np.ufunc, a: int, b: int, u: int, x: np.ndarray, k: int, _: np.ndarray
) -> None:
    """For ``u = min(a, b)``: ``u_k = a_k if a_0 < b_0 else b_k``, and likewise for ``max``.

    This holds only until a and b cross, which the stepper checks.
    """
    a_is_chosen = compare(x[0, a], x[0, b])
    x[k, u] = np.where(a_is_chosen, x[k, a], x[k, b])


def _step_function(a: int, u: int, x: np.ndarray, k: int, _: np.ndarray) -> None:
    """For ``u = step(a)``: ``u_0 = step(a_0)``. Its degree is 0, so k is always 0."""
    x[k, u] = np.heaviside(x[0, a], 1)


def _chain_rule(
    f: np.ufunc, a: int, d: int, degree_of_a: int, u: int, x: np.ndarray, k: int, _: np.ndarray
) -> None:
    """For ``u = f(a)``, where row d holds ``f'(a)``. The chain rule ``u' = d a'`` gives::

    u_0 = f(a_0),    u_k = sum(j a_j d_(k-j) for j = 1..k) / k
    """
    if k == 0:
        x[0, u] = f(x[0, a])
        return
    terms = min(k, degree_of_a)  # the later coefficients of a are 0
    j_falling = POWERS[terms:0:-1]
    a_falling = x[terms:0:-1, a]
    d_rising = x[k - terms : k, d]
    x[k, u] = np.einsum("j,jr,jr->r", j_falling / k, a_falling, d_rising)


def _first_symbol(factors: tuple[sp.Expr, ...]) -> sp.Expr | None:
    """The first factor that is a bare symbol, if there is one."""
    for factor in factors:
        if factor.is_Symbol:
            return factor
    return None


def _denominator(formula: sp.Expr) -> sp.Expr:
    """The product of the factors by which ``formula`` divides, or 1."""
    divisors = []
    for factor in sp.Mul.make_args(formula):
        if factor.is_Pow and factor.exp.is_Integer and factor.exp < 0:
            divisors.append(1 / factor)
    return sp.Mul(*divisors)


class Series:
    """A model's rates, broken into rows that each have one recurrence.

    The first rows are the compartments, then the time t, then the number 1.
    Every later row is one operation on other rows. A part that several rates
    share, such as the total population, has only one row.

    :param model: the model whose solution is wanted.
    :raises NotImplementedError: if a rate holds a function with no recurrence.
    :ivar symbols: a symbol that stands for each row.
    :ivar rows: the row of each formula met so far.
    :ivar degrees: the degree of each row in h. Its later coefficients are 0.
    :ivar rules: the recurrence of each row that is an operation.
    :ivar weights: the weights in sums that depend on the parameters.
    :ivar flows: for each flow, the row of its rate without the constant factor.
    :ivar constants: a compiled function that gives the weights, followed by
        the constant factor of each flow.
    """

    def __init__(self, model: Model) -> None:
        compartments = [sp.Symbol(name) for name in model.compartments]
        one = sp.Dummy()
        self.symbols = [*compartments, TIME, one]
        self.rows = {symbol: row for row, symbol in enumerate(self.symbols)}
        self.rows[sp.S.One] = self.rows[one]
        self.degrees = [ORDER] * len(compartments) + [1, 0]  # t + h has degree 1, and 1 has 0
        self.rules: dict[int, Callable[..., None]] = {}
        self.weights: list[sp.Expr] = []

        constant_factors, flow_rows = [], []
        for rate in model.rates:
            constant, varying = self.split(rate)
            constant_factors.append(constant)
            flow_rows.append(self.row(varying))
        self.flows = np.array(flow_rows, dtype=int)
        self.constants = model.compile([*self.weights, *constant_factors])

        # What every step needs is worked out here, once.
        self._integration_matrices = [model.stoichiometry / (k + 1) for k in range(ORDER)]
        self._low_degree_rows = [row for row, degree in enumerate(self.degrees) if degree < ORDER]
        self._rules_by_power = [self._rules_for(k) for k in range(ORDER)]

    def _rules_for(self, k: int) -> list[Callable[..., None]]:
        """The recurrences of the rows whose coefficient k need not be 0."""
        return [rule for row, rule in self.rules.items() if k <= self.degrees[row]]

    def split(self, formula: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The factor that is constant throughout a run, and the factor that varies."""
        constant, varying = formula.as_independent(*self.symbols, as_Add=False)
        if constant == 0:
            return constant, sp.S.One
        return constant, varying

    def add(self, formula: sp.Expr, rule: Callable, *parts: object, degree: int = ORDER) -> int:
        """Add a row for ``formula`` and return it. ``rule`` takes ``parts`` first."""
        row, symbol = len(self.symbols), sp.Dummy()
        self.symbols.append(symbol)
        self.degrees.append(degree)
        self.rows[formula] = row
        self.rows[symbol] = row
        self.rules[row] = partial(rule, *parts, row)
        return row

    def row(self, formula: sp.Expr) -> int:
        """The row that holds the formula's series. It is added, with its parts, if it is new."""
        if formula in self.rows:
            return self.rows[formula]
        constant, varying = self.split(formula)
        if constant != 1 or varying.is_Add:
            return self.add_sum(formula)
        if formula.is_Mul:
            return self._add_factors(formula)
        if formula.is_Pow:
            return self._add_power(formula)
        if formula.func in (sp.Min, sp.Max, sp.Abs):
            return self._add_min_or_max(formula)
        if formula.func is step:
            return self.add(formula, _step_function, self.row(formula.args[0]), degree=0)
        if formula.func in _SMOOTH_FUNCTIONS:
            return self._add_smooth_function(formula)
        raise NotImplementedError(f"There is no rule for the series of {formula}.")

    def _add_factors(self, formula: sp.Expr) -> int:
        """Add a product of any number of factors, by taking off one factor at a time."""
        # A compartment is taken off first, so that flows share the rest: the force of infection.
        factor = _first_symbol(formula.args)
        if factor is None:
            if _denominator(formula) != 1:
                return self._add_quotient(formula)
            factor = formula.args[0]
        # Not formula / factor: SymPy does not cancel a power such as b**(t - t0) against itself.
        rest = sp.Mul(*(other for other in formula.args if other != factor))
        return self._add_product(formula, rest, factor)

    def _add_power(self, formula: sp.Expr) -> int:
        """Add a whole power as repeated products, and any other as ``exp(p log(base))``."""
        base, power = formula.as_base_exp()
        if _denominator(formula) != 1:
            return self._add_quotient(formula)
        if power.is_Integer:
            return self._add_product(formula, formula / base, base)
        logarithm = self.row(power * sp.log(base))
        return self.row(sp.exp(self.symbols[logarithm]))

    def _add_product(self, formula: sp.Expr, first: sp.Expr, second: sp.Expr) -> int:
        a, b = self.row(first), self.row(second)
        if self.degrees[b] < self.degrees[a]:  # the recurrence has as many terms as a has
            a, b = b, a
        degree = self.degrees[a] + self.degrees[b]
        return self.add(formula, _product, a, b, self.degrees[a], degree=degree)

    def _add_quotient(self, formula: sp.Expr) -> int:
        denominator = _denominator(formula)
        numerator = formula * denominator
        return self.add(formula, _quotient, self.row(numerator), self.row(denominator))

    def _add_min_or_max(self, formula: sp.Expr) -> int:
        """Add ``min(a, b, c)`` as ``min(a, min(b, c))``, and ``abs(a)`` as ``max(a, -a)``."""
        first, *others = formula.args
        second = -first if formula.func is sp.Abs else formula.func(*others)
        a, b = self.row(first), self.row(second)
        compare = np.less if formula.func is sp.Min else np.greater
        degree = max(self.degrees[a], self.degrees[b])
        return self.add(formula, _min_or_max, compare, a, b, degree=degree)

    def _add_smooth_function(self, formula: sp.Expr) -> int:
        """Add ``f(a)``, and the derivative ``f'(a)`` that the chain rule needs."""
        a = self.row(formula.args[0])
        f_of_a = formula.func(self.symbols[a])
        if f_of_a not in self.rows:
            # The derivative may refer to f(a), as that of exp does. So the row is reserved
            # first, and its recurrence is completed once the derivative has a row.
            u = self.add(f_of_a, _chain_rule)
            derivative = self.row(f_of_a.diff(self.symbols[a]))
            f = _SMOOTH_FUNCTIONS[formula.func]
            self.rules[u] = partial(_chain_rule, f, a, derivative, self.degrees[a], u)
        return self.rows[f_of_a]

    def terms(self, formula: sp.Expr) -> list[tuple[sp.Expr, int]]:
        """The formula as (weight, row) pairs to be summed. A weight is constant during a run."""
        constant, varying = self.split(formula)
        if not varying.is_Add:
            return [(constant, self.row(varying))]
        terms = []
        for part in varying.args:
            for weight, row in self.terms(part):
                terms.append((constant * weight, row))
        return terms

    def add_sum(self, formula: sp.Expr) -> int:
        """Add a row for a weighted sum of other rows, and return it."""
        terms = self.terms(formula)
        rows = sorted({row for _, row in terms})
        weights = [sp.Add(*(weight for weight, other in terms if other == row)) for row in rows]
        degree = max(self.degrees[row] for row in rows)

        # NumPy reads a slice without making a copy, so adjacent rows are named by one.
        adjacent = rows[-1] - rows[0] + 1 == len(rows)
        index = slice(rows[0], rows[-1] + 1) if adjacent else np.array(rows)

        if all(weight.is_Number for weight in weights):
            numbers = np.array(weights, float)
            return self.add(formula, _sum_with_number_weights, index, numbers, degree=degree)
        place = slice(len(self.weights), len(self.weights) + len(rows))
        self.weights += weights
        return self.add(formula, _sum_with_parameter_weights, index, place, degree=degree)

    def at(
        self, clock: np.ndarray, y: np.ndarray, fixed: np.ndarray, room: np.ndarray
    ) -> np.ndarray:
        """The Taylor coefficients of the solution through the state ``y``.

        :param clock: the time t of each run.
        :param y: the state, an array (compartment, run).
        :param fixed: what ``constants`` gives, an array (constant, run).
        :param room: working memory, with a place for each power, row and run.
        :returns: an array (power, compartment, run). It lies in ``room``, so
            the next call overwrites it.
        """
        compartments, runs = y.shape
        time_row, one_row = compartments, compartments + 1
        x = room[: (ORDER + 1) * len(self.symbols) * runs].reshape(ORDER + 1, -1, runs)
        x[:, self._low_degree_rows] = 0
        x[0, :compartments] = y
        x[0, time_row] = clock
        x[1, time_row] = 1
        x[0, one_row] = 1

        constant_factors = fixed[len(self.weights) :]
        rates = np.empty_like(constant_factors)
        for k in range(ORDER):
            for rule in self._rules_by_power[k]:
                rule(x, k, fixed)
            # No index is out of range. With "clip", NumPy writes straight into rates.
            x[k].take(self.flows, axis=0, out=rates, mode="clip")
            rates *= constant_factors
            # y_(k+1) = M r_k / (k + 1)
            self._integration_matrices[k].dot(rates, out=x[k + 1, :compartments])
        return x[:, :compartments]
