"""The textbook's inequalities: the means, Volterra's function, and increasing functions.

Every symbol here has a known sign, and each function returns False where it proves nothing.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy as sp
from scipy.optimize import linprog

from hivlib.claims.derivations.substitution import power

_DEPTH = 5  # rules applied one after another
_MOST_TERMS = 60  # the linear programme has a weight for each pair
_LARGEST_DENOMINATOR = 10**6  # of a weight, when it is turned back into a fraction

Exponents = frozenset[tuple[sp.Expr, sp.Rational]]  # a product of powers of positive bases


def has_sign(formula: sp.Expr, strict: bool, depth: int = _DEPTH) -> bool:
    """Whether the formula is positive or, unless ``strict``, zero."""
    if formula.is_extended_positive if strict else formula.is_extended_nonnegative:
        return True
    if depth == 0 or formula.is_number or formula.is_extended_negative or not formula.args:
        return False
    if formula.is_Mul or formula.is_Pow:
        if _sign_of_product(formula, strict, depth) == 1:
            return True
    elif formula.is_Add and _each_term_has_sign(formula, strict, depth):
        return True
    expanded = sp.expand(formula)
    for form in dict.fromkeys([formula, expanded]):
        if by_tangents(form, strict) or by_weighted_means(form, strict):
            return True
    factored = sp.factor(formula) if formula.is_Add else formula
    simpler = [factored, *same_sign_forms(formula), *_lower_bounds(formula)]
    return any(has_sign(each, strict, depth - 1) for each in simpler if each != formula)


def _sign_of_product(product: sp.Expr, strict: bool, depth: int) -> int:
    """1 or -1, or 0 if the sign of a factor is not known."""
    result = 1
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if factor.is_positive or (factor.is_nonnegative and not strict):
            continue
        if not exponent.is_Integer and not factor.is_Pow:
            return 0
        if has_sign(base, strict, depth - 1):
            continue
        if not exponent.is_Integer or not has_sign(-base, strict, depth - 1):
            return 0
        result *= -1 if exponent.is_odd else 1
    return result


def _each_term_has_sign(total: sp.Expr, strict: bool, depth: int) -> bool:
    """As in a weighted sum of brackets."""
    terms = total.args
    if any(term.is_negative for term in terms):
        return False
    if not all(has_sign(term, False, depth - 1) for term in terms):
        return False
    return not strict or any(has_sign(term, True, depth - 1) for term in terms)


def same_sign_forms(formula: sp.Expr) -> Iterator[sp.Expr]:
    """Formulas that have the sign of this one everywhere, and fewer roots, logarithms or powers.

    Each comes from applying an increasing function to both sides of gains > losses.
    """
    factors = sp.Mul.make_args(sp.factor_terms(sp.together(formula)))
    core = sp.Mul(*(factor for factor in factors if not factor.is_positive))
    if core.has(sp.log):
        exponential = sp.powdenest(sp.exp(sp.expand(core)))
        if not exponential.has(sp.log):
            yield exponential - 1
        return
    terms = sp.Add.make_args(sp.expand(core, power_exp=False, power_base=False))
    if not all(term.is_nonnegative or term.is_nonpositive for term in terms):
        return
    gains = sp.Add(*(term for term in terms if term.is_nonnegative))
    losses = gains - sp.Add(*terms)
    if roots := _roots(core):
        order = math.lcm(*(root.exp.q for root in roots))
        raised = sp.expand(power(gains, sp.Integer(order)) - power(losses, sp.Integer(order)))
        if len(_roots(raised)) < len(roots):
            yield raised
    if _exponentials(core) and gains.is_positive and losses.is_positive:
        logarithms = sp.expand_log(sp.log(gains)) - sp.expand_log(sp.log(losses))
        if not _exponentials(logarithms):
            yield logarithms


def _roots(formula: sp.Expr) -> set[sp.Expr]:
    return {p for p in formula.atoms(sp.Pow) if p.exp.is_Rational and not p.exp.is_Integer}


def _exponentials(formula: sp.Expr) -> set[sp.Expr]:
    return formula.atoms(sp.exp) | {p for p in formula.atoms(sp.Pow) if not p.exp.is_number}


def _lower_bounds(formula: sp.Expr) -> Iterator[sp.Expr]:
    """The formula with 1 - 1/u <= ln u <= u - 1 in each logarithm, or with exp(u) >= 1 + u."""
    for kind in (sp.log, sp.exp):
        if not formula.has(kind):
            continue
        terms = sp.Add.make_args(sp.expand(formula, log=False, power_exp=False))
        yield sp.Add(*(_bounded_term(term, kind) for term in terms))


def _bounded_term(term: sp.Expr, kind: type[sp.Function]) -> sp.Expr:
    for factor in sp.Mul.make_args(term):
        if not isinstance(factor, kind):
            continue
        weight, u = term / factor, factor.args[0]
        if kind is sp.exp and weight.is_nonnegative and u.is_real:
            return weight * (1 + u)
        if kind is sp.log and u.is_positive and weight.is_nonnegative:
            return weight * (1 - 1 / u)
        if kind is sp.log and u.is_positive and weight.is_nonpositive:
            return weight * (u - 1)
    return term


@dataclass
class _Terms:
    """A sum of monomials m, each times ``constants[m] + sum(logs[m][base] * ln(base))``."""

    constants: dict[Exponents, sp.Expr]
    logs: dict[Exponents, Counter]

    @property
    def bases(self) -> list[sp.Expr]:
        found = {base for monomial in self.constants for base, _ in monomial}
        return sorted(found.union(*self.logs.values()), key=sp.default_sort_key)


def _read_terms(formula: sp.Expr) -> _Terms | None:
    """None unless every term is a number, times positive factors, times at most one logarithm."""
    terms = _Terms(defaultdict(lambda: sp.S.Zero), defaultdict(Counter))
    if not 1 < len(sp.Add.make_args(formula)) <= _MOST_TERMS:
        return None
    for term in formula.args:
        factors = sp.Mul.make_args(sp.factor_terms(term))
        number = sp.Mul(*(factor for factor in factors if factor.is_number))
        logs = [f for f in factors if isinstance(f, sp.log) and not f.is_number]
        monomial = _exponents(sp.Mul(*(f for f in factors if not f.is_number and f not in logs)))
        inside = _exponents(logs[0].args[0]) if logs else frozenset()
        if monomial is None or inside is None or len(logs) > 1 or not number.is_real:
            return None
        terms.constants[monomial] += 0 if logs else number
        for base, exponent in inside:
            terms.logs[monomial][base] += number * exponent
    return terms


def _exponents(product: sp.Expr) -> Exponents | None:
    exponents: Counter = Counter()
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if not base.is_positive or not exponent.is_real:
            return None
        multiple, rest = exponent.as_coeff_Mul(rational=True)
        if base != 1:
            exponents[base**rest] += multiple
    return frozenset((base, exponent) for base, exponent in exponents.items() if exponent)


def by_tangents(formula: sp.Expr, strict: bool) -> bool:
    """Whether the formula is a sum of Volterra's functions g(u) = u - 1 - ln u, which are >= 0.

    For two of its monomials m and n, ``n g(m/n) = m - n - n ln(m/n)``. A linear programme finds a
    weight for each such pair, so that the logarithms match and no monomial is left negative. The
    weights are then checked in exact arithmetic. With no logarithms in the formula, this is the
    inequality of the arithmetic and geometric means, for any number of terms and brackets.
    """
    terms = _read_terms(formula)
    if terms is None:
        return False
    monomials, bases = list(terms.constants), terms.bases
    constants = [terms.constants[monomial] for monomial in monomials]
    anchors = [n for n in monomials if terms.constants[n].is_negative or n in terms.logs]
    pairs = [(m, n) for m in monomials for n in anchors if m != n]
    wanted = [terms.logs.get(n, Counter())[base] for n in anchors for base in bases]
    if not pairs or not all(sp.S(number).is_Rational for number in (*constants, *wanted)):
        return False

    # Each column says what one pair's function adds to the monomials and to the logarithms.
    used = sp.zeros(len(monomials), len(pairs))
    logs = sp.zeros(len(wanted), len(pairs))
    for column, (m, n) in enumerate(pairs):
        used[monomials.index(m), column], used[monomials.index(n), column] = 1, -1
        for place, base in enumerate(bases):
            row = anchors.index(n) * len(bases) + place
            logs[row, column] = dict(n).get(base, 0) - dict(m).get(base, 0)
    weights = _solve(used, sp.Matrix(constants), logs, sp.Matrix(wanted))
    if weights is None:
        return False
    # The weights only move amounts between monomials, so what is left over is the sum of all.
    return not strict or bool(sum(constants) > 0)


def by_weighted_means(formula: sp.Expr, strict: bool) -> bool:
    """For one negative term -d n, whose monomial is a weighted geometric mean of the others.

    If n is the product of m^w over the terms c m, with weights w that add up to 1, then the sum of
    those terms is at least n times the product of (c/w)^w. So x + 4/x is at least 4.
    """
    terms = _read_terms(formula)
    if terms is None or terms.logs:
        return False
    positive = [m for m, constant in terms.constants.items() if constant.is_positive]
    others = [m for m in terms.constants if m not in positive]
    if len(others) != 1 or not positive:
        return False
    rows = [[dict(m).get(base, 0) for m in positive] for base in terms.bases]
    wanted = [dict(others[0]).get(base, 0) for base in terms.bases]
    nothing = sp.zeros(1, len(positive))
    exponents = sp.Matrix([*rows, [1] * len(positive)])
    weights = _solve(nothing, sp.Matrix([0]), exponents, sp.Matrix([*wanted, 1]))
    if weights is None:
        return False
    least = sp.Mul(
        *((terms.constants[m] / w) ** w for m, w in zip(positive, weights, strict=True) if w)
    )
    margin = sp.simplify(least + terms.constants[others[0]])
    return bool(margin.is_positive or (margin.is_zero and (not strict or 0 in weights)))


def _solve(
    at_most: sp.Matrix, bounds: sp.Matrix, exactly: sp.Matrix, values: sp.Matrix
) -> sp.Matrix | None:
    """Fractions w >= 0 with ``at_most * w <= bounds`` and ``exactly * w = values``, or None."""
    floats = [np.array(each, dtype=float) for each in (at_most, bounds, exactly, values)]
    found = linprog(np.ones(at_most.cols), *floats)
    if not found.success:
        return None
    fractions = (Fraction(w).limit_denominator(_LARGEST_DENOMINATOR) for w in found.x)
    weights = sp.Matrix([sp.Rational(fraction) for fraction in fractions])
    is_right = min(weights) >= 0 and min(bounds - at_most * weights) >= 0
    return weights if is_right and exactly * weights == values else None
