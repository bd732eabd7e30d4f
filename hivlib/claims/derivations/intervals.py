"""Interval arithmetic: each result is an interval that holds the exact value.

So a difference is known not to be zero when its interval leaves out 0, with no tolerance to choose.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from mpmath.ctx_iv import MPIntervalContext
from mpmath.ctx_mp import MPContext

BITS = 400  # a numerical derivative halves them, and a line may nest three
iv, mp = MPIntervalContext(), MPContext()  # our own, so that SymPy's precision is left alone
iv.prec = mp.prec = BITS

Interval = Any  # mpmath has no type for it
Value = Any  # an Interval, or a NumPy matrix of them
_LARGEST_EXPONENT = mp.mpf(2) ** BITS  # beyond it, exp and sin have no correct digit


class UndefinedError(ArithmeticError):
    """A formula has no real value at this point, or none that can be computed."""


def low(x: Interval) -> Any:
    """The lower end, as a number."""
    return mp.make_mpf(x._mpi_[0])


def high(x: Interval) -> Any:
    """The upper end, as a number."""
    return mp.make_mpf(x._mpi_[1])


def middle(x: Interval) -> Any:
    """The midpoint, as a number."""
    return (low(x) + high(x)) / 2


def width(x: Interval) -> Any:
    """The distance between the ends."""
    return high(x) - low(x)


def size(x: Interval) -> Any:
    """The largest absolute value in the interval."""
    return max(abs(low(x)), abs(high(x)))


def around(x: Interval, radius: Any) -> Interval:
    """The interval, widened by ``radius`` on both sides."""
    return x + iv.mpf([-radius, radius])


def sign(x: Interval) -> int:
    """1 or -1 if the whole interval has that sign, and 0 if it holds 0."""
    if low(x) > 0:
        return 1
    return -1 if high(x) < 0 else 0


def is_finite(x: Interval) -> bool:
    """Whether both ends are numbers."""
    return bool(mp.isfinite(low(x)) and mp.isfinite(high(x)))


def is_matrix(value: Value) -> bool:
    """Whether a value is a matrix, and not one interval."""
    return isinstance(value, np.ndarray)


def entries(value: Value) -> list[Interval]:
    """The entries of a matrix in reading order, or the one interval."""
    return list(value.flat) if is_matrix(value) else [value]


def each(function: Callable[..., Interval], *values: Value) -> Value:
    """Apply a function entry by entry. A single interval goes with every entry of a matrix."""
    matrices = [value for value in values if is_matrix(value)]
    if not matrices:
        return function(*values)
    result = np.empty(matrices[0].shape, dtype=object)
    for place in np.ndindex(result.shape):
        result[place] = function(*(v[place] if is_matrix(v) else v for v in values))
    return result


def multiply(left: Value, right: Value) -> Value:
    """The product of two numbers, of a number and a matrix, or of two matrices."""
    if is_matrix(left) and is_matrix(right):
        return left @ right
    return each(lambda a, b: a * b, left, right)


def divide(above: Value, below: Value) -> Value:
    """A quotient. It is undefined if the divisor may be 0."""
    if is_matrix(below):
        return multiply(above, _inverse(below))
    if sign(below) == 0:
        raise UndefinedError
    return each(lambda entry: entry / below, above)


def power(base: Value, exponent: Interval) -> Value:
    """A power. A negative base needs a whole exponent."""
    whole = int(low(exponent)) if width(exponent) == 0 and mp.isint(low(exponent)) else None
    if is_matrix(base):
        return _matrix_power(base, whole)
    if whole is not None and abs(whole) < 2**64:
        return base**whole if whole >= 0 else divide(iv.mpf(1), base**-whole)
    if sign(base) == 0 and sign(exponent) > 0:
        return iv.mpf([0, high(power(iv.mpf(size(base)), exponent))]) if size(base) else base
    return exp(exponent * log(base))


def exp(x: Interval) -> Interval:
    """The exponential function."""
    return iv.exp(_moderate(x))


def log(x: Interval) -> Interval:
    """The natural logarithm, of a positive number."""
    if sign(x) <= 0:
        raise UndefinedError
    return iv.log(x)


def determinant(matrix: Value) -> Interval:
    """By Gaussian elimination, with the largest entry as each pivot."""
    if len(matrix) == 1:
        return matrix[0, 0]
    row, column = max(np.ndindex(matrix.shape), key=lambda place: low(abs(matrix[place])))
    pivot = matrix[row, column]
    if sign(pivot) == 0:  # every entry may be 0, and Leibniz's formula has n! products
        largest = max(map(size, matrix.flat))
        return around(iv.mpf(0), math.factorial(len(matrix)) * largest ** len(matrix))
    others = np.delete(np.delete(matrix, row, 0), column, 1)
    below, beside = np.delete(matrix[:, [column]], row, 0), np.delete(matrix[[row]], column, 1)
    complement = others - divide(below @ beside, pivot)
    return (-1) ** (row + column) * pivot * determinant(complement)


def _inverse(matrix: Value) -> Value:
    """By Gauss-Jordan elimination."""
    count = len(matrix)
    rows = np.hstack([matrix, _identity(count)])
    for column in range(count):
        best = max(range(column, count), key=lambda row: low(abs(rows[row, column])))
        rows[[column, best]] = rows[[best, column]]
        rows[column] = divide(rows[column], rows[column, column])
        for row in set(range(count)) - {column}:
            rows[row] = rows[row] - multiply(rows[row, column], rows[column])
    return rows[:, count:]


def _identity(count: int) -> Value:
    return each(lambda entry: iv.mpf(int(entry)), np.identity(count))


def _matrix_power(matrix: Value, exponent: int | None) -> Value:
    """By repeated squaring."""
    if exponent is None:
        raise UndefinedError
    if exponent < 0:
        return _matrix_power(_inverse(matrix), -exponent)
    if exponent == 0:
        return _identity(len(matrix))
    if exponent == 1:
        return matrix
    half = _matrix_power(matrix, exponent // 2)
    return half @ half @ matrix if exponent % 2 else half @ half


def _moderate(x: Interval) -> Interval:
    if is_finite(x) and size(x) > _LARGEST_EXPONENT:
        raise UndefinedError
    return x


def _tanh(x: Interval) -> Interval:
    return 1 - 2 / (exp(2 * x) + 1)


def _step(x: Interval) -> Interval:
    if low(x) < 0 <= high(x):
        raise UndefinedError
    return iv.mpf(1 if low(x) >= 0 else 0)


def _sign(x: Interval) -> Interval:
    if sign(x) == 0:
        raise UndefinedError
    return iv.mpf(sign(x))


def _least(*values: Interval) -> Interval:
    return iv.mpf([min(map(low, values)), min(map(high, values))])


def _greatest(*values: Interval) -> Interval:
    return iv.mpf([max(map(low, values)), max(map(high, values))])


def _logarithm(x: Interval, base: Interval | None = None) -> Interval:
    return log(x) if base is None else divide(log(x), log(base))


# By the names that a line may use, and those that SymPy gives to parts of computed formulas.
FUNCTIONS: dict[str, Callable[..., Value]] = {
    "exp": exp,
    "log": _logarithm,
    "ln": _logarithm,
    "sqrt": lambda x: power(x, iv.mpf("0.5")),
    "sin": lambda x: iv.sin(_moderate(x)),
    "cos": lambda x: iv.cos(_moderate(x)),
    "tanh": _tanh,
    "min": _least,
    "Min": _least,
    "max": _greatest,
    "Max": _greatest,
    "abs": abs,
    "Abs": abs,
    "step": _step,
    "sign": _sign,
    "Heaviside": lambda x, _at_zero=None: (_sign(x) + 1) / 2,
    "det": determinant,
    "tr": np.trace,
}
