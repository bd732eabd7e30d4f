"""Formulas: text to SymPy without running it, and SymPy to LaTeX."""

import ast
import operator
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from hivlib.core.switches import step
from hivlib.core.typesetting import typeset
from hivlib.core.values import nearest

TIME = sp.Symbol("t")
FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    "exp": sp.exp,
    "log": sp.log,
    "ln": sp.ln,
    "sqrt": sp.sqrt,
    "sin": sp.sin,
    "cos": sp.cos,
    "tanh": sp.tanh,
    "Min": sp.Min,
    "Max": sp.Max,
    "Abs": sp.Abs,
    "min": sp.Min,
    "max": sp.Max,
    "abs": sp.Abs,
}
_CALLS = FUNCTIONS | {"step": step}  # without brackets, step is an ordinary name
_OPERATORS: dict[type, Callable[..., sp.Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
# A name starts with a letter or _, and does not follow a digit or a point, as the e of 1e-3 does.
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_PREFIX = "_"  # put before each name, so that Python's parser accepts names such as lambda
_LARGEST_POWER = 10_000  # 9**9**9 would never finish


def parse(formula: Any) -> sp.Expr:
    """Turn a formula into a SymPy expression. The text is read, and never run.

    Every name is a plain symbol, even ``I``, ``E``, ``pi`` and ``lambda``.

    :param formula: text, a number or a SymPy expression. Text may hold names,
        numbers, brackets, ``+ - * / ** ^`` and the functions ``exp``, ``log``,
        ``ln``, ``sqrt``, ``sin``, ``cos``, ``tanh``, ``min``, ``max``, ``abs``
        and ``step``.
    :returns: the expression. Its symbols carry no assumptions.

    >>> import hivlib as hiv
    >>> rate = hiv.parse("beta * S * I / N")
    >>> print(rate.diff(hiv.parse("I")))
    S*beta/N
    """
    if isinstance(formula, sp.Expr):
        if formula.has(sp.I):
            raise ValueError(f"{formula} holds the imaginary unit. Use sympy.Symbol('I').")
        return formula.xreplace({s: sp.Symbol(s.name) for s in formula.free_symbols})
    one_line = " ".join(str(formula).split())
    source = _NAME.sub(lambda name: _PREFIX + name[0], one_line).replace("^", "**")
    try:
        if formula is None or "#" in source:  # Python would take the rest for a comment
            raise SyntaxError("it is not arithmetic")
        return _build(ast.parse(source, mode="eval").body)
    except (SyntaxError, TypeError, ValueError, RecursionError) as error:
        reason = getattr(error, "msg", error)
        message = (
            f"Cannot read the formula {formula!r}: {reason}. Use names, "
            f"numbers, brackets, + - * / ** and the functions {', '.join(_CALLS)}."
        )
        if re.search(r"\d,\d", source):
            message += " Write numbers with a decimal point and no comma, as in 0.5."
        raise ValueError(message) from None


def _build(node: ast.expr) -> sp.Expr:
    """The SymPy expression for one node of Python's syntax tree. Only arithmetic is accepted."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return sp.Number(number)
        case ast.Name(id=prefixed):
            name = prefixed.removeprefix(_PREFIX)
            if name not in FUNCTIONS:
                return sp.Symbol(name)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_build(operand))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            a, b = _build(left), _build(right)
            if isinstance(op, ast.Pow):
                _refuse_huge_power(a, b)
            return _OPERATORS[type(op)](a, b)
        case ast.Call(func=ast.Name(id=prefixed), args=arguments, keywords=[]):
            name = prefixed.removeprefix(_PREFIX)
            if name not in _CALLS:
                raise ValueError(f"{name} is not a function (is a * missing?)")
            return _CALLS[name](*map(_build, arguments))
    raise ValueError("it is not arithmetic")


def _refuse_huge_power(base: sp.Expr, power: sp.Expr) -> None:
    """Raise ValueError if ``base**power`` would have too many bits, or too high a degree."""
    if not power.is_Number:
        return
    # A power multiplies the bits of each number in the base, and each power in it.
    fractions = base.atoms(sp.Rational)
    bits = [max(abs(each.numerator), each.denominator).bit_length() for each in fractions]
    degrees = [abs(each.exp) for each in base.atoms(sp.Pow) if each.exp.is_Number]
    if abs(power) * max([1, *bits, *degrees]) > _LARGEST_POWER:
        raise ValueError(f"the power {power} is too large")


def evaluate(formula: Any, values: Any) -> Any:
    """Put numbers into a formula.

    :param formula: text, a SymPy expression or a SymPy matrix.
    :param values: a value for each symbol, in a dict or in the columns of a
        table. Names that the formula does not use are ignored.
    :returns: a float. For a matrix, a table or lists of values, an array.

    >>> import hivlib as hiv
    >>> hiv.evaluate("beta / gamma", {"beta": 0.5, "gamma": 0.25})
    2.0
    >>> hiv.evaluate("beta / gamma", {"beta": [0.5, 1], "gamma": 0.25})
    array([2., 4.])
    """
    expression = formula.as_immutable() if isinstance(formula, sp.MatrixBase) else parse(formula)
    symbols = sorted(expression.free_symbols, key=str)
    for symbol in symbols:
        if symbol.name not in values:
            suggestion = nearest(symbol.name, values.keys())
            raise ValueError(f"No value is given for {symbol.name}. {suggestion}")
    arguments = [np.asarray(values[symbol.name], dtype=float) for symbol in symbols]
    with np.errstate(all="ignore"):
        result = np.array(_compiled(expression, *symbols)(*arguments), dtype=float)
    if result.ndim == 0:
        return float(result)
    return result


@lru_cache(maxsize=256)
def _compiled(expression: sp.Basic, *symbols: sp.Symbol) -> Callable[..., Any]:
    # Our own argument names, since a symbol may share its name with a function.
    renamed = {symbol: sp.Symbol(f"x{place}") for place, symbol in enumerate(symbols)}
    body = expression.xreplace(renamed)
    return sp.lambdify(list(renamed.values()), body, "numpy", docstring_limit=0)


def without_cancellation(rate: sp.Expr, infected: Sequence[str]) -> sp.Expr:
    """The rate, with a risk such as ``1 - exp(-I/N)`` rewritten to keep its digits at a small I.

    Subtracting two numbers near 1 loses digits (catastrophic cancellation). These forms do not::

        1 - a**m * b**n = -expm1(m log(a) + n log(b))
        log(1 + x)      = log1p(x)
    """
    no_infection = {sp.Symbol(name): sp.S.Zero for name in infected}

    def is_risk(part: sp.Expr) -> bool:
        return _is_one_plus_something(part) and part.xreplace(no_infection) == 0

    return rate.replace(is_risk, _with_expm1).replace(sp.log, _with_log1p)


def _is_one_plus_something(formula: sp.Expr) -> bool:
    return formula.is_Add and 1 in formula.args


def _with_expm1(risk: sp.Expr) -> sp.Expr:
    logarithms = []
    for factor in sp.Mul.make_args(1 - risk):
        base, exponent = factor.as_base_exp()
        logarithms.append(exponent * sp.log(base))
    return -expm1(sp.Add(*logarithms))


def _with_log1p(argument: sp.Expr) -> sp.Expr:
    if _is_one_plus_something(argument):
        return log1p(argument - 1)
    return sp.log(argument)


def is_name(text: object) -> bool:
    """Whether a formula can refer to a quantity by this text."""
    if not isinstance(text, str) or not text.isidentifier():
        return False
    if text != unicodedata.normalize("NFKC", text):  # Python's parser would respell it
        return False
    return text not in FUNCTIONS and text != TIME.name


def latex(expression: Any, **settings: Any) -> str:
    r"""Write a formula as LaTeX, in the way that a modeller would.

    Gains come before losses, and rates before compartments. A name such as
    ``Su`` is set as S with the subscript u.

    :param expression: text, or a SymPy expression or matrix.
    :param settings: options for SymPy's printer, as ``sympy.latex`` takes.
    :returns: the LaTeX, without dollar signs.

    >>> import hivlib as hiv
    >>> print(hiv.latex("Lambda - Su * mu"))
    \Lambda - \mu S_{u}
    """
    if isinstance(expression, str):
        expression = parse(expression)
    return typeset(expression, **settings)
