"""No false line is confirmed, and the textbook's true ones are."""

import pytest
from generated_lines import COUNTS, SIR, brackets, pairs, square

import hivlib as hiv
from hivlib import Checker, Flow, Model
from hivlib.claims.derivations import numerical
from hivlib.claims.derivations.context import Context

FAMILIES = pytest.mark.parametrize("family", COUNTS, ids=lambda family: family.__name__)


def is_confirmed(pair, line):
    if pair.before:
        return Checker(SIR).solve(pair.before, line, **pair.given).holds
    return Checker(SIR).steps(line, **pair.given).holds


@pytest.fixture
def only_sympy(monkeypatch):
    for check in ("check_comparison", "check_equivalence"):
        monkeypatch.setattr(numerical, check, lambda *_: numerical.Finding())


@pytest.fixture
def only_numbers(monkeypatch):
    for check in ("holds", "equivalent"):
        monkeypatch.setattr(Context, check, lambda *_: True)


@FAMILIES
def test_no_false_twin_is_confirmed_and_nearly_every_true_line_is(family):
    generated = pairs(family)
    assert [pair for pair in generated if is_confirmed(pair, pair.false)] == []
    refused = [pair for pair in generated if not is_confirmed(pair, pair.true)]
    assert len(refused) <= 0.02 * len(generated), refused[:5]


@FAMILIES
@pytest.mark.usefixtures("only_sympy")
def test_the_symbolic_witness_alone_confirms_no_false_twin(family):
    few = pairs(family)[: 2 if family is brackets else 10]  # failing to prove those is slow
    assert [pair for pair in few if is_confirmed(pair, pair.false)] == []


# The twins of the squares fail only near x = k y, which samples seldom meet. SymPy refuses them.
@pytest.mark.parametrize("family", [family for family in COUNTS if family is not square])
@pytest.mark.usefixtures("only_numbers")
def test_the_numerical_witness_alone_confirms_no_false_twin(family):
    assert [pair for pair in pairs(family)[:10] if is_confirmed(pair, pair.false)] == []


@pytest.fixture
def checker():
    flows = [Flow(None, "S", "Lambda"), Flow("S", "I", "beta*S*I"), Flow("I", None, "I/0.3")]
    checker = Checker(Model("SI", ["S", "I"], flows), signed="zeta")
    checker.define("N = S + I", "T = beta*Lambda/mu", "f(I) = S*I/N", "g(x) = x - 1 - ln(x)")
    return checker


def assume(*assumptions):
    return {"assume": assumptions}


# Each case is a true line, a false one that is close to it, and what both are given.
CASES = [
    # Names that change with time
    ("integral(I, t, 0, h) >= 0", "integral(I, t, 0, h) = I*h", {}),
    (
        "integral(N, t, 0, h) = integral(S, t, 0, h) + integral(I, t, 0, h)",
        "integral(N, t, 0, h) = N*h",
        {},
    ),
    ("limit(S, t, oo) = a", "limit(I, t, oo) = I", {"where": {"S": "a + exp(-t)"}}),
    ("beta' = 0", "(S/N)' = S'/N", {}),
    ("I' = beta*S*I - I/0.3", "I' = beta*S*I - 3.333333*I", {}),
    ("f(2*I) = 2*S*I/(S + 2*I)", "f(2*I) = 2*f(I)", {}),
    ("diff(abs(a), a) = 1", "diff(abs(zeta), zeta) = 1", {}),
    # Ranges
    ("integral(abs(x), x, -2, 1) = 5/2", "integral(sqrt(x^2), x, -2, 1) = -3/2", {}),
    ("integral(1/sqrt(x), x, 0, 1) = 2", "integral(1/x^2, x, -1, 2) = -3/2", {}),
    ("integral(1/(1 + x^2), x, -oo, oo) > 3", "integral(1/x, x, -1, 2) = ln(2)", {}),
    ("integral(x, x, 1, 0) < 0", "integral(x^2, x, a, b) >= 0", {}),
    ("integral(x^-2, x, 1, oo) = 1", "integral(x^-a, x, 1, oo) = 1/(a - 1)", {}),
    ("limit(abs(x)/x, x, -oo) = -1", "limit(abs(x)/x, x, 0) = 1", {}),
    ("limit(sin(t)/t, t, oo) = 0", "limit(sin(t), t, oo) <= 1", {}),
    ("limit(1/x^2, x, 0) = oo", "limit(1/x, x, 0) = oo", {}),
    (
        "integral(1/(x + 100)^2, x, 0, a) < 1",
        "integral(1/(x - 100)^2, x, 0, a) = a/(100*(100 - a))",
        {},
    ),
    (
        "limit(b + (a - 3.7)*exp(-t), t, oo) = b",
        "limit((a + b*t - 3.7*t)/(1 + b*t - 3.7*t), t, oo) = 1",
        {},
    ),
    (
        "limit(1/(1 + exp(t)), t, oo) = 0",
        "limit(exp(a*t)/(exp(a*t) + exp(1e20*b*t)), t, oo) = 0",
        {},
    ),
    ("u*v + 1 > 0", "u*v > 0", assume("u*v >= 0")),
    ("zeta^2 >= 0", "zeta >= 0", {}),
    ("u + 2 > 1", "u > 0", assume("u > -1")),
    ("u^2 <= 1 + 2*u^2", "u^3 >= 0", assume("u + 1 >= 0")),
    # Boundaries, and division by what may be 0
    ("I*(beta*S - 1/0.3) >= 0", "beta*S >= 1/0.3", assume("I' >= 0")),
    ("beta*S > 1/0.3", "beta*S > 4", assume("I' > 0")),
    ("I*a >= I*b - 1", "a >= b", assume("a*I >= b*I")),
    ("limit(exp((T - 1)*t), t, oo) <= 1", "limit(exp((T - 1)*t), t, oo) < 1", assume("T <= 1")),
    ("a <= 2*b", "a < b", assume("a <= b", "b <= a")),
    ("T < 2", "T < 1.00009", assume("T > 1.0000", "T < 1.0001")),
    ("I < 0", "I >= 0", {"where": {"I": "T - 1"}, "assume": ["T < 1"]}),
    ("a + T < 1 + T", "a + T > T", {"values": {"a": -1}}),
    # The textbook's inequalities
    ("(a + b + c + d)/4 >= (a*b*c*d)^(1/4)", "(a + b + c + d)/4 > (a*b*c*d)^(1/4)", {}),
    ("a^2 + b^2 + c^2 >= a*b + b*c + c*a", "a^2 + b^2 + c^2 >= a*b + b*c + 2*c*a", {}),
    ("a^3 + b^3 + c^3 >= 3*a*b*c", "zeta^3 + b^3 + c^3 >= 3*zeta*b*c", {}),
    ("x + 4*y + 2/(x*y) >= 6", "x + 4*y + 2/(x*y) >= 6.001", {}),
    ("a + 2*b >= 2*sqrt(2*a*b)", "a + 2*b >= 3*sqrt(a*b)", {}),
    ("(S + I)/2 >= sqrt(S*I)", "(S + I)/2 > sqrt(S*I)/2", {}),
    ("(a + b + c)*(1/a + 1/b + 1/c) >= 9", "(a + b + c)*(1/a + 1/b + 1/c) > 9", {}),
    ("S - a - a*ln(S/a) >= 0", "S - a - b*ln(S/a) >= 0", {}),
    ("x*ln(x) >= x - 1", "x*ln(x) >= x", {}),
    ("ln(1 + x) <= x", "ln(1 + x) <= x - x^2/2", {}),
    ("a*g(x/2) + b*g(S/N) >= 0", "a*g(x/2) - b*g(S/N) >= 0", {}),
    ("exp(zeta) >= 1 + zeta", "exp(zeta) >= 1 + zeta + zeta^2/2", {}),
    (
        "mu*a*(2 - S/a - a/S) + beta*a*b*(3 - a/S - S*I*c/(a*b*E) - E*b/(c*I)) <= 0",
        "mu*a*(2 - S/a - a/S) + beta*a*b*(3 - a/S - S*I*c/(a*b*E) - E*b/(c*S)) <= 0",
        {},
    ),
    (
        "3 - a/S - S*(1 + k*b)/(a*(1 + k*I)) - (1 + k*I)/(1 + k*b) <= 0",
        "3 - a/S - S*(1 + k*b)/(a*(1 + k*I)) - (1 + k*b)/(1 + k*I) <= 0",
        {},
    ),
    (
        "(T - 1)*(2 - x - 1/x) + b*(1 - y + ln(y)) <= 0",
        "(1 - T)*(2 - x - 1/x) <= 0",
        assume("T > 1"),
    ),
    ("sqrt(T) < 1", "sqrt(T) < T", assume("T < 1")),
    ("a > b", "a > 2*b", assume("a^2 > b^2")),
    ("a > sqrt(2)*b", "a > 2*b", assume("a^2 > 2*b^2")),
    ("a*b < 1", "a < 1", assume("sqrt(a*b) < 1")),
    ("a^(1/3) >= b^(1/3)", "a^(1/3) > b^(1/3)", assume("a >= b")),
    ("ln(T) > 0", "ln(T) > 1", assume("T > 1")),
    ("(1 - p)^n < 1", "(1 - p)^n < 1 - p", assume("p < 1")),
    ("0 <= 1 - exp(-mu*t) < 1", "0 < 1 - exp(-mu*t)", {}),
    ("I*exp((T - 1)*t) <= I", "I*exp((T - 1)*t) < I", assume("T < 1")),
    ("exp(a*t) >= 1", "exp(a*t) <= 1e100", {}),
    ("limit(a*exp((T - 1)*t), t, oo) = oo", "limit(a*exp((1 - T)*t), t, oo) = oo", assume("T > 1")),
    ("limit(-ln(t), t, oo) = -oo", "limit(ln(t), t, oo) < oo", {}),
    # Numbers too large to write out
    ("(1 - 1/n)^n ~= 0.368", "(1 - 1/n)^n ~= 0.370", {"values": {"n": 275_773_800}}),
    ("(1 + 1/10^9)^(10^9) < 3", "(1 + 1/10^9)^(10^9) > 3", {}),
    ("9^9^9 > 1", "9^9^9^9^9 < 1", {}),
    ("a^1000000000 > 0", "a^1000000000 = a", {}),
]


@pytest.mark.parametrize(("true", "false", "given"), CASES, ids=[case[0] for case in CASES])
def test_a_true_line_is_confirmed_and_its_false_twin_is_not(checker, true, false, given):
    (line,) = checker.steps(true, **given).lines
    assert line.holds, line.message
    (line,) = checker.steps(false, **given).lines
    assert not line.holds and not line.is_too_slow


def test_a_divergent_integral_is_a_counterexample(checker):
    (line,) = checker.steps("integral(1/(x - a)^2, x, 0, 3*a) = -3/(2*a)").lines
    assert "diverges" in line.objection and "a" in line.counterexample


def test_a_point_where_a_quotient_is_zero_over_zero_is_skipped(checker):
    assert checker.steps("(a^2 - b^2)/(a - b) = a + b", assume=["a >= b"]).holds
    assert not checker.steps("(a^2 - b^2)/(a - b) = a + b", where={"a": "b"}).holds


def test_a_counterexample_satisfies_the_assumptions_and_breaks_the_line(checker):
    (line,) = checker.steps("a*b > c", assume=["a > 10*c", "b < 1"]).lines
    a, b, c = (line.counterexample[name] for name in "abc")
    assert a > 10 * c and b < 1 and a * b <= c


@pytest.mark.parametrize(
    "lines", [["a <= a + b", ">= b"], ["a < a + b > b"], ["a < a + b", "= b + a", "> b"]]
)
def test_a_chain_runs_one_way(checker, lines):
    assert "both < and >" in checker.steps(*lines).lines[-1].objection


def test_a_new_left_side_starts_a_new_chain(checker):
    assert checker.steps("a < a + b", "a + b > b").holds


@pytest.mark.parametrize(
    "lines",
    [["x + a = 0", "x = -3*b"], ["a < 0", "b < 0"], ["1 = 2"], ["zeta^2 = a", "zeta = sqrt(a)"]],
)
def test_solve_refuses_lines_that_cannot_hold_or_that_lose_a_root(checker, lines):
    assert not checker.solve(*lines).holds


def test_a_name_that_is_defined_later_changes_with_time_in_earlier_definitions(checker):
    checker.define("D = (c*S)'")
    checker.define("c = 1/N")
    assert not checker.steps("D = S'/N").holds


def test_a_lyapunov_function_without_its_model_is_an_error():
    checker = hiv.Checker()
    checker.define("V = x^2 + y^2")
    with pytest.raises(ValueError, match="x is not defined"):
        checker.steps("V' <= 0")
