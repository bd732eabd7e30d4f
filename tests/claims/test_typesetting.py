"""The TeX of a formula, read back by the usual conventions, has the value that was typed."""

import cmath
import random
import re

import pytest

from hivlib.claims.derivations.lines import read
from hivlib.claims.derivations.tex import to_tex

VALUES = {"a": 1.3, "b": 0.7, "x": 2.1}
FUNCTIONS = {"ln": cmath.log, "sin": cmath.sin, "tanh": cmath.tanh}
BRACKETS = r"\\(?:left|right|bigg?[lr])"
TOKEN = re.compile(r"\\operatorname\{\w+\}|\\[a-z]+|\d+(?:\.\d+)?|\S")


class Reader:
    """A reader who takes ln x y for ln(xy), and ln(x)^2 for the logarithm of a square."""

    def __init__(self, tex):
        tex = tex.replace(r"\left|", r"\open ").replace(r"\right|", r"\close ")
        self.tokens = TOKEN.findall(re.sub(rf"{BRACKETS}|\\,|\{{\}}", " ", tex)) + [""]

    def take(self, wanted=None):
        assert wanted in (None, self.tokens[0]), self.tokens
        return self.tokens.pop(0)

    def between(self, opening, closing):
        self.take(opening)
        value = self.sum()
        self.take(closing)
        return value

    def sum(self):
        value = self.product()
        while self.tokens[0] in ("+", "-"):
            value = value + self.product() if self.take() == "+" else value - self.product()
        return value

    def product(self):
        if self.tokens[0] == "-":
            self.take()
            return -self.product()
        is_number, value = self.tokens[0][0].isdigit(), self.power()
        while self.tokens[0] not in ("", "+", "-", ")", "}", r"\close"):
            if self.tokens[0] in (r"\times", r"\cdot"):
                self.take()
            else:
                assert not self.tokens[0][0].isdigit(), "Two numbers would run together."
                assert not (is_number and self.tokens[0] == r"\frac"), "It reads as a mixed number."
            is_number = self.tokens[0][0].isdigit() and self.tokens[1] != "^"
            value *= self.power()
        return value

    def power(self):
        value = self.atom()
        if self.tokens[0] == "^":
            self.take()
            value **= self.between("{", "}")
        return value

    def atom(self):
        if self.tokens[0] == "(":
            return self.between("(", ")")
        if self.tokens[0] == r"\open":
            return abs(self.between(r"\open", r"\close"))
        token = self.take()
        if token == r"\frac":
            return self.between("{", "}") / self.between("{", "}")
        if token == r"\sqrt":
            return cmath.sqrt(self.between("{", "}"))
        if token.startswith(r"\operatorname"):
            argument = self.power() if self.tokens[0] == "(" else self.product()
            return FUNCTIONS[token[14:-1]](argument)
        return complex({**VALUES, "e": cmath.e}.get(token) or float(token))


def typed(rng, depth):
    """A formula with brackets only where chance puts them."""
    if depth == 0:
        return rng.choice([*VALUES, "2", "0.5", "3e-1"])
    one, other = typed(rng, depth - 1), typed(rng, rng.randrange(depth))
    function = rng.choice([*FUNCTIONS, "exp", "sqrt", "abs"])
    shapes = [f"{one} {sign} {other}" for sign in "+-**//"]
    shapes += [f"({one})", f"-{one}", f"({one})^2", f"{one}^2", f"{function}({one})"]
    return rng.choice([*shapes, f"{function}({one})^2", f"{function}({one})*{other}"])


def value_in_python(formula):
    names = VALUES | FUNCTIONS | {"exp": cmath.exp, "sqrt": cmath.sqrt}
    return complex(eval(formula.replace("^", "**"), names))  # our own generated text


@pytest.mark.parametrize("wrap", [True, False])
def test_a_typeset_formula_reads_back_with_its_value(wrap):
    rng, compared = random.Random(0), 0
    for _ in range(2000):
        formula = typed(rng, rng.randint(1, 4))
        try:
            expected = value_in_python(formula)
        except (ArithmeticError, ValueError):
            continue
        if re.search(r"(ln|sqrt)\(.*(-|ln|sin)", formula):  # on a branch cut, -0.0 decides the sign
            continue
        tex = to_tex(read(formula), {}, wrap)
        assert Reader(tex).sum() == pytest.approx(expected, rel=1e-6, abs=1e-9), (formula, tex)
        compared += 1
    assert compared > 1500
