import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from example_models import CROWDED_HOSTS, SIR, SIR_VALUES, declare

import hivlib as hiv
from hivlib import Flow, Model
from hivlib.core import algebra

START = {"S": 990, "I": 10, "R": 0}


def test_equations_are_inflows_less_outflows():
    typed = {
        "S": "Lambda - beta*S*I/(S + I + R) - mu*S",
        "I": "beta*S*I/(S + I + R) - (gamma + mu)*I",
        "R": "gamma*I - mu*R",
    }
    assert SIR.parameters == ("Lambda", "beta", "gamma", "mu")
    assert all(hiv.same_formula(SIR.equations[c], typed[c]) for c in "SIR")


@pytest.mark.parametrize(
    "name", ["E", "N", "Q", "O", "beta", "gamma", "lambda", "Lambda", "pi", "in", "x0", "p0", "β"]
)
def test_names_that_python_or_sympy_reserve_are_plain(name):
    as_parameter = Model("a", ["S", "I"], [Flow("S", "I", f"{name} * S")])
    as_compartment = Model("b", [name], [Flow(name, None, f"k * {name}")])
    first = hiv.simulate(as_parameter, {name: 2}, {"S": 1, "I": 0}, [0, 1])["S"]
    second = hiv.simulate(as_compartment, {"k": 2}, {name: 1}, [0, 1])[name]
    assert [first[1], second[1], hiv.evaluate(f"exp(-{name})", {name: 2})] == pytest.approx(
        [np.exp(-2)] * 3
    )


@pytest.mark.parametrize(
    ("name", "tex"),
    [("I", "I"), ("E", "E"), ("lambda", r"\lambda"), ("Lambda", r"\Lambda"), ("Pi", r"\Pi")]
    + [("gamma1", r"\gamma_{1}"), ("Su", "S_{u}"), ("Mu", "M_{u}")],
)
def test_names_are_typeset_as_symbols(name, tex):
    assert hiv.latex(name) == tex


def test_a_model_displays_its_equations_and_definitions():
    tex = SIR._repr_latex_()
    assert all(part in tex for part in (r"\frac{dS}{dt} &= \Lambda", "N &= I + R + S"))


def test_a_sympy_rate_means_the_same_as_text_whatever_its_assumptions():
    beta, S = sp.symbols("beta S", positive=True)
    assert Flow("S", None, beta * S**2) == Flow("S", None, "beta * S^2")
    with pytest.raises(ValueError, match="imaginary unit"):
        Flow("S", None, sp.sympify("k * I"))


def test_a_model_is_immutable_and_can_be_pickled():
    with pytest.raises(dataclasses.FrozenInstanceError):
        SIR.flows = ()
    with pytest.raises(TypeError):
        SIR.definitions["N"] = 1
    SIR.equations.clear()
    assert hiv.r0(pickle.loads(pickle.dumps(SIR)), SIR_VALUES) == hiv.r0(SIR, SIR_VALUES)


def test_an_absent_host_infects_nobody():
    p, x = np.ones(len(CROWDED_HOSTS.parameters)), np.array([0, 0, 1e7, 0.0])
    assert CROWDED_HOSTS.stoichiometry[3] @ CROWDED_HOSTS.numeric_rates(0, x, p) == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"compartments": "SIR"}, "must be a list"),
        ({"compartments": []}, "needs a list of compartments"),
        ({"flows": [("S", "I", "k")]}, "list of Flow"),
        ({"compartments": ["S", "I", "R", "t"]}, "'t' cannot be a name"),
        ({"compartments": ["S", "I", "R", "a b"]}, "'a b' cannot be a name"),
        ({"compartments": ["S", "I", "R", "N"]}, "N is used twice"),
        ({"flows": [Flow("S", "i", "k")]}, "no compartment called 'i'. Did you mean 'I'"),
        ({"infected": ["R"]}, "leads to I, so list it in infected"),
        ({"definitions": {"lam": "I/N", "N": "S + I"}}, "lam uses N before it is defined"),
        ({"definitions": {"N": "N + 1"}}, "N uses N"),
    ],
)
def test_a_faulty_declaration_is_refused_with_its_mend(changes, message):
    with pytest.raises(ValueError, match=message):
        SIR.replace(**changes)


def test_all_zeros_is_extinction_once_uninfected_people_are_born_into_the_model():
    infection = [">> I: beta*I*(1 - I)"]
    assert declare("I R", "I", [*infection, "I > R: gamma*I"]).tracks_only_infected
    assert not declare("I R", "I", [*infection, "> R: Lambda"]).tracks_only_infected
    assert not SIR.tracks_only_infected


def test_a_rate_cannot_divide_by_zero():
    with pytest.raises(ValueError, match="divides by zero"):
        Flow("S", None, "S / 0")


def test_a_flow_needs_two_ends():
    with pytest.raises(ValueError, match="to itself"):
        Flow("S", "S", "k")


@pytest.mark.parametrize(
    "formula",
    ["", None, "beta S", "beta(S + I)", "S.real", "S[0]", "'S'", "S # I", "2j", "exp", "exp()"]
    + ["9**9**9", "((9**99)**99)**99", "(S**999)**999", "(" * 500 + "S" + ")" * 500],
    ids=lambda formula: str(formula)[:20],
)
def test_only_arithmetic_is_a_formula(formula):
    with pytest.raises(ValueError, match="Cannot read the formula"):
        hiv.parse(formula)


@pytest.mark.parametrize(
    ("formula", "told"),
    [("0,12", True), ("0,05 * S", True), ("exp(-0,5 * t)", True), ("S, I", False), ("2 S", False)],
)
def test_a_decimal_comma_in_a_formula_is_pointed_out(formula, told):
    with pytest.raises(ValueError, match="Cannot read the formula") as error:
        hiv.parse(formula)
    assert ("decimal point" in str(error.value)) == told


def test_a_risk_can_compound_over_hundreds_of_acts():
    assert hiv.evaluate("1 - (1 - p)**365", {"p": 1e-3}) == pytest.approx(1 - 0.999**365)


CALLS = {
    "r0": hiv.r0,
    "equilibria": hiv.equilibria,
    "elasticities": hiv.elasticities,
    "simulate": lambda model, parameters: hiv.simulate(model, parameters, START, [0, 1]),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"Lambda": 1, "beta": 1, "mu": 1}, "No value is given for the parameter gamma"),
        (SIR_VALUES | {"gama": 1}, "'gama'. Did you mean 'gamma'"),
        (SIR_VALUES | {"lambda": 1}, "Did you mean 'Lambda'"),
        ([1, 2, 3, 4], "dict of name: number"),
        *[
            (SIR_VALUES | {"mu": bad}, "parameter mu must be a finite number")
            for bad in ("0.1", None, np.nan, np.inf, True, [0.1], 1j)
        ],
    ],
)
def test_bad_parameters_are_refused_by_name(call, parameters, message):
    with pytest.raises(ValueError, match=message):
        CALLS[call](SIR, parameters)


def test_values_may_come_from_numpy_pandas_or_sympy():
    exact = {sp.Symbol(name): sp.Rational(str(value)) for name, value in SIR_VALUES.items()}
    for given in (exact, pd.Series(SIR_VALUES), SIR_VALUES | {"Lambda": np.int32(10)}):
        assert hiv.r0(SIR, given) == pytest.approx(0.5 / 0.11)


def test_overrides_accept_yaml_numbers_and_nothing_else():
    assert hiv.with_overrides(SIR_VALUES, {"mu": "1e-3"}) == SIR_VALUES | {"mu": 0.001}
    for bad, message in [
        ({"bta": 1}, "'beta'"),
        ({"mu": "x"}, "number"),
        ({"mu": "nan"}, "finite"),
    ]:
        with pytest.raises(ValueError, match=message):
            hiv.with_overrides(SIR_VALUES, bad)


def test_a_formula_is_evaluated_for_each_row_of_a_table():
    assert hiv.evaluate("a / b", pd.DataFrame({"a": [1, 6], "b": 2})).tolist() == [0.5, 3]
    with pytest.raises(ValueError, match="No value is given for gama. Did you mean 'gamma'"):
        hiv.evaluate("gama", SIR_VALUES)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("1/(1 - q) - 1", "q/(1 - q)", True),
        ("0.1*(a + 0.7*b)", "0.1*a + 0.07*b", True),
        ("sin(x)**2", "1 - cos(x)**2", True),
        ("a + b", "a - b", False),
        ("a", "a + 1e-40", False),
        ("sqrt(a*a)", "a", False),
    ],
)
def test_formulas_agree_only_when_their_difference_is_zero(first, second, same):
    assert hiv.same_formula(first, second) is same


@pytest.mark.parametrize(
    ("formula", "proved"),
    [("(a + b)*(a + c) - b*c", True), ("-a/(-b - 1)", True), ("a - b", False), ("-a", False)]
    + [("0", False), ("log(a)", False), ("(1 - sqrt(2))*a", False)],
)
def test_only_positive_terms_prove_a_formula_positive(formula, proved):
    assert hiv.has_only_positive_terms(formula) is proved


def test_endless_algebra_becomes_an_error_with_advice(monkeypatch):
    monkeypatch.setattr(algebra, "SECONDS", 0.05)
    monkeypatch.setattr(sp, "solve", lambda *_, **__: sum(n for n in range(10**9)))
    with pytest.raises(ValueError, match="took more than 0.05 seconds.*use r0"):
        hiv.next_generation(declare("S I", "I", ["> S: 1", "S >> I: S*I"]))


def test_a_series_is_loaded_by_year_and_a_wrong_name_gets_the_nearest():
    series = hiv.load_series("population", "census_population")
    assert series.loc[1971, "value"] == 119_208_229
    for arguments, nearest in [
        (("populaton", "census_population"), "population"),
        (("national_hiv", "plhvi"), "plhiv"),
        (("national_hiv", "plhiv", "Indonsia"), "Indonesia"),
    ]:
        with pytest.raises(ValueError, match=f"Did you mean '{nearest}'"):
            hiv.load_series(*arguments)
