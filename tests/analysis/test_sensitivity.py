import example_models as ex
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from test_reproduction import TEXTBOOK, some_values

import hivlib as hiv


@pytest.mark.parametrize("name", TEXTBOOK)
def test_elasticities_are_the_logarithmic_slopes_of_the_textbook_r0(name):
    model, formula = TEXTBOOK[name]
    R0, parameters = hiv.parse(formula), some_values(model)
    exact = [(p * R0.diff(p) / R0).subs(parameters) for p in sp.symbols(model.parameters)]
    found = hiv.elasticities(model, parameters)
    assert tuple(found.index) == model.parameters
    assert_allclose(found, np.array(exact, float), atol=1e-8)


def test_a_given_state_does_not_follow_the_birth_rate():
    parameters = some_values(ex.SEIR)
    assert hiv.elasticities(ex.SEIR, parameters)["Lambda"] == pytest.approx(1)
    assert hiv.elasticities(ex.SEIR, parameters, at={"S": 100})["Lambda"] == 0


def test_r0_does_not_depend_on_the_unit_of_time():
    found = hiv.elasticities(ex.CASCADE, ex.CASCADE_VALUES)
    assert found["beta"] == pytest.approx(1)
    assert found.drop(["e1", "e2", "h"]).sum() == pytest.approx(0, abs=1e-8)


def test_an_r0_of_zero_has_no_elasticities():
    with pytest.raises(ValueError, match="R0 is 0"):
        hiv.elasticities(ex.SIR, ex.SIR_VALUES | {"beta": 0})


def test_sobol_indices_match_those_of_the_ishigami_function():
    def ishigami(runs):
        return hiv.evaluate("sin(x) + a*sin(y)**2 + 0.1*z**4*sin(x)", runs)

    ranges = dict.fromkeys("xyz", (-np.pi, np.pi))
    indices = hiv.sobol(ishigami, dict.fromkeys("xyz", 0) | {"a": 7}, ranges, n=2048).indices
    for order, exact in {"first": [0.3139, 0.4424, 0], "total": [0.5576, 0.4424, 0.2437]}.items():
        assert_allclose(indices[order], exact, atol=0.02)
        assert (indices[f"{order}_lower"] < exact).all() and (
            indices[f"{order}_upper"] > exact
        ).all()


def test_drivers_draws_each_number_under_its_own_name():
    columns = {"first": [0.1, 0.3], "total": [0.7, 0.4]}
    columns |= {"total_lower": [0.6, 0.35], "total_upper": [0.8, 0.45]}
    hiv.figures.drivers(pd.Series({"a": 0.5, "b": -1}), pd.DataFrame(columns, ["a", "b"]), "cases")
    left, right = plt.gcf().axes
    plt.close()
    assert [bar.get_width() for bar in left.patches] == [0.5, -1]
    assert [tick.get_text() for tick in right.get_yticklabels()] == ["$b$", "$a$"]
    drawn = {bars.get_label(): list(bars.datavalues) for bars in right.containers}
    assert drawn == {"with others (total)": [0.4, 0.7], "alone (first order)": [0.3, 0.1]}
    ends = [line[:, 0].tolist() for line in right.collections[0].get_segments()]
    assert ends == [[0.35, 0.45], [0.6, 0.8]]


def test_sobol_is_repeatable_and_spreads_evenly_over_a_log_scale():
    arguments = (lambda runs: np.log10(runs.a * runs.b), {"a": 1, "b": 1})
    first, second = (
        hiv.sobol(*arguments, {"a": (1, 100), "b": (1, 10)}, n=256, log=True) for _ in range(2)
    )
    assert first.indices.equals(second.indices)
    assert_allclose(first.indices["total"], [0.8, 0.2], atol=0.02)
    assert_allclose(first.outcomes, np.log10(first.samples.prod(axis=1)))


def test_sobol_leaves_the_callers_random_numbers_alone():
    np.random.seed(7)
    hiv.sobol(lambda runs: runs.a, {"a": 1}, {"a": (0, 1)}, n=8)
    assert np.random.random() == np.random.RandomState(7).random()


@pytest.mark.parametrize(
    ("outcome", "ranges", "message"),
    [
        (lambda runs: runs.beta, {"bta": (1, 2)}, "Did you mean 'beta'"),
        (lambda runs: runs.beta, {"beta": (2, 1)}, "low < high"),
        (lambda runs: runs.beta, {"beta": (1, 1)}, "low < high"),
        (lambda runs: runs.beta, {}, "ranges is empty"),
        (lambda runs: runs.beta, {"beta": (0, 1)}, "0 < low"),
        (lambda runs: 1.0, {"beta": (1, 2)}, "one finite number a run"),
        (lambda runs: runs.beta * np.nan, {"beta": (1, 2)}, "one finite number a run"),
    ],
)
def test_sobol_refuses_bad_ranges_and_outcomes(outcome, ranges, message):
    with pytest.raises(ValueError, match=message):
        hiv.sobol(outcome, ex.SIR_VALUES, ranges, n=8, log=True)
