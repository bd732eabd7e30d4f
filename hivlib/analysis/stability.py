"""Stability in symbols, and how the equilibria move as one parameter does."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from hivlib.analysis.equilibrium import equilibria
from hivlib.analysis.pitfalls import refuse_large_algebra
from hivlib.core.algebra import guarded_algebra
from hivlib.core.expressions import parse
from hivlib.core.model import Model
from hivlib.core.values import by_name, finite_number, refuse_unknown

_MOST_TERMS_TO_FACTOR = 60  # factoring a longer polynomial can be very slow


def hurwitz(matrix: Any) -> list[sp.Expr]:
    """Compute the Hurwitz determinants of a matrix, for the Routh-Hurwitz criterion.

    Every eigenvalue has a negative real part exactly when all of them are
    positive. They are the leading principal minors of the Hurwitz matrix H::

        det(z I - matrix) = z^n + a_1 z^(n-1) + ... + a_n

            | a_1  a_3  a_5  ... |
        H = |  1   a_2  a_4  ... |
            |  0   a_1  a_3  ... |
            | ...                |

    :param matrix: A square matrix, such as a Jacobian, as a SymPy matrix, an array
        or a list of rows. Its entries are numbers or formulas. It may have up to
        60 rows.
    :returns: The list Δ₁, ..., Δₙ, as SymPy formulas.

    >>> import hivlib as hiv
    >>> hiv.hurwitz([[0, 1], ["-b", "-a"]])
    [a, a*b]
    """
    given = _square_matrix(matrix)
    decimals = given.atoms(sp.Float)
    with guarded_algebra(
        "Put in numbers for some symbols, or take each block of the matrix by itself."
    ):
        exact = given.xreplace({number: sp.Rational(str(number)) for number in decimals})
        determinants = _hurwitz_determinants(exact)
    if decimals:
        return [sp.nfloat(determinant) for determinant in determinants]
    return determinants


def _square_matrix(matrix: Any) -> sp.Matrix:
    """The argument of ``hurwitz`` as a checked SymPy matrix."""
    if isinstance(matrix, sp.MatrixBase):
        matrix = matrix.tolist()
    rows = np.array(matrix, dtype=object)
    if rows.ndim != 2 or rows.size == 0 or rows.shape[0] != rows.shape[1]:
        raise ValueError("hurwitz needs a square matrix, such as [[-1, 'a'], [2, -3]].")
    refuse_large_algebra(len(rows), "rows", "Use equilibria, which gives the eigenvalues.")
    square = sp.Matrix([[_entry(value) for value in row] for row in rows])
    if square.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise ValueError("Each entry of the matrix must be real and finite. Look for a 0/0.")
    return square


def _entry(value: Any) -> sp.Expr:
    if isinstance(value, sp.Expr):
        return value
    if isinstance(value, str):
        return parse(value)
    finite_number(value, "Each entry of the matrix that is not a formula")
    return sp.sympify(value)


def _hurwitz_determinants(matrix: sp.Matrix) -> list[sp.Expr]:
    """Δ₁, ..., Δₙ of a matrix that holds no decimal numbers."""
    size = matrix.rows
    # As polynomials in whatever they hold, 1/N and sqrt(a) included, entries multiply quickly.
    ring, entries = sp.sring(list(matrix), domain=sp.QQ)
    domain = ring.to_domain()
    coefficients = DomainMatrix.from_list_flat(entries, (size, size), domain).charpoly()
    a = dict(enumerate(coefficients))
    rows = [[a.get(2 * j - i + 1, ring.zero) for j in range(size)] for i in range(size)]
    hurwitz_matrix = DomainMatrix(rows, (size, size), domain)

    determinants = [sp.S.One]  # Δ₀
    for k in range(1, size):
        # The constant term of det(z I - B) is (-1)^k det B, and needs no division.
        minor = (-1) ** k * hurwitz_matrix[:k, :k].charpoly()[-1]
        determinants.append(_factored(minor))
    # The last column of H holds only aₙ, so Δₙ = Δₙ₋₁ aₙ.
    determinants.append(determinants[-1] * _factored(a[size]))
    return determinants[1:]


def _factored(polynomial: PolyElement) -> sp.Expr:
    """The polynomial as a formula, in factors if it is short."""
    if len(polynomial) <= _MOST_TERMS_TO_FACTOR:
        return sp.factor(polynomial.as_expr())
    return polynomial.as_expr()


def branches(
    model: Model,
    parameters: Mapping[str, float],
    name: str,
    values: Iterable[float],
    at: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Find the equilibria at several values of one parameter, for a bifurcation diagram.

    A value at which the search fails, as where the equilibria form a line, is left
    out and named in a warning. If it fails at every value, ``ValueError`` is raised.

    :param model: A model whose rates do not depend on ``t``.
    :param parameters: The value of each other parameter, by name.
    :param name: The parameter that varies.
    :param values: The values that it takes.
    :param at: For a model that keeps a total constant, any state with the total
        that you mean, as in ``equilibria``.
    :returns: A table with a row for each equilibrium at each value. Its columns
        are the parameter, the compartments and ``stable``.
        ``figures.bifurcation`` draws it.

    >>> import hivlib as hiv
    >>> infection = hiv.Flow("S", "I", "beta * S * I / (S + I)", infection=True)
    >>> recovery = hiv.Flow("I", "S", "gamma * I")
    >>> model = hiv.Model("SIS", ["S", "I"], [infection, recovery], ["I"])
    >>> hiv.branches(model, {"gamma": 1}, "beta", [0.5, 2], at={"S": 100}).round(1)
       beta      S     I  stable
    0   0.5  100.0   0.0    True
    1   2.0  100.0   0.0   False
    2   2.0   50.0  50.0    True
    """
    refuse_unknown([name], model.parameters, "parameter")
    if "stable" in (name, *model.compartments):
        raise ValueError("The table has its own column called stable. Rename yours in the model.")
    rows = []
    failures: dict[str, list[str]] = {}  # the values at which each error arose
    for value in _parameter_values(name, values):
        try:
            found = equilibria(model, by_name(parameters, "parameter") | {name: value}, at)
        except ValueError as error:
            failures.setdefault(str(error), []).append(f"{value:g}")
            continue
        for point in found:
            rows.append({name: value, **point.state, "stable": point.stable})
    for reason, failed in failures.items():
        if not rows:
            raise ValueError(f"At {name} = {failed[0]}: {reason}")
        warnings.warn(f"The table leaves out {name} = {', '.join(failed)}. {reason}", stacklevel=2)
    return pd.DataFrame(rows)


def _parameter_values(name: str, values: Iterable[float]) -> list[float]:
    """The values as a list of at least one finite number."""
    numbers = []
    if np.iterable(values) and not isinstance(values, str):
        numbers = [finite_number(value, f"Each value of {name}") for value in values]
    if not numbers:
        raise ValueError(f"Give the values of {name} as a list, such as np.linspace(0.1, 1, 50).")
    return numbers
