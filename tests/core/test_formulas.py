"""Numbers, ranges and formulas, against answers that are worked out apart from the library."""

import math
from fractions import Fraction

import numpy as np
import pytest
from sympy.polys import polyconfig

import hivlib as hiv
from hivlib import Flow, Model
from hivlib.core import algebra
from hivlib.core.formatting import number
from hivlib.core.values import value_range

TRIAL_POINTS = "EEZ_NUMBER_OF_CONFIGS"


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (999.4, "999"),
        (999.6, "1,000"),
        (1000, "1,000"),
        (-123_456, "−123,000"),
        (0.012345, "0.0123"),
        (1.234e-7, "1.23×10⁻⁷"),
        (1e15, "1×10¹⁵"),
        (math.inf, "∞"),
        (math.nan, "–"),
    ],
)
def test_a_number_is_shown_to_three_significant_figures(value, text):
    assert number(value) == text


@pytest.mark.parametrize("pair", [(0, 1), (-1, 1), (1, 1), (2, 1), (1, 2, 3), 1])
def test_a_range_for_a_log_scale_is_two_increasing_positive_numbers(pair):
    with pytest.raises(ValueError, match="0 < low < high"):
        value_range("beta", pair, positive=True)


def test_a_range_for_a_linear_scale_may_start_at_zero():
    assert value_range("beta", (0, 1), positive=False) == (0, 1)


@pytest.mark.parametrize("formula", ["9**99999", "9**-99999"])
def test_a_huge_power_of_either_sign_is_refused(formula):
    with pytest.raises(ValueError, match="too large"):
        hiv.parse(formula)


@pytest.mark.parametrize(
    ("formula", "tex"),
    [
        ("-a * (p - 1)", r"a \left(1 - p\right)"),
        ("-a / (p - 1)", r"\frac{a}{1 - p}"),
        ("-a * (p + 1)", r"- a \left(p + 1\right)"),
    ],
)
def test_a_difference_takes_over_the_minus_sign_of_its_product(formula, tex):
    assert hiv.latex(formula) == tex


@pytest.mark.parametrize("infected", [1e-3, 1e-12, 1e-30])
def test_a_risk_over_many_acts_keeps_its_digits_when_few_are_infected(infected):
    model = Model("Acts", ["I"], [Flow(None, "I", "1 - (1 - I)**n")], infected=["I"])
    (risk,) = model.numeric_rates(0, np.array([infected]), np.array([100.0]))
    exact = 1 - (1 - Fraction(infected)) ** 100
    assert risk == pytest.approx(float(exact), rel=1e-14, abs=0)


@pytest.fixture
def sympys_own_setting():
    """SymPy's number of trial points as in a new process, for the length of one test."""
    before = polyconfig.query(TRIAL_POINTS)
    polyconfig.setup(TRIAL_POINTS)
    yield polyconfig.query(TRIAL_POINTS)
    polyconfig.setup(TRIAL_POINTS, before)


def test_a_time_limit_leaves_sympy_as_it_was(sympys_own_setting):
    with algebra.time_limit("Advice."):
        assert polyconfig.query(TRIAL_POINTS) == sympys_own_setting


@pytest.mark.parametrize(
    "check",
    [lambda: hiv.same_formula("a * (a + 1)", "a**2 + a"), lambda: hiv.has_only_positive_terms("a")],
    ids=["same_formula", "has_only_positive_terms"],
)
def test_exact_checks_avoid_unlucky_factoring_without_page_setup(check, sympys_own_setting):
    assert check()
    assert polyconfig.query(TRIAL_POINTS) > sympys_own_setting


def test_guarded_algebra_has_a_time_limit(monkeypatch):
    monkeypatch.setattr(algebra, "SECONDS", 0.05)
    stopped = pytest.raises(algebra.TooSlowError, match="0.05 seconds. Advice.")
    with stopped, algebra.guarded_algebra("Advice."):
        sum(n for n in range(10**9))
