"""Our own national model."""

import numpy as np
import pytest

import hivlib as hiv
from hivlib import national


@pytest.mark.parametrize("years", [0, 14])
def test_r0_counts_the_untreated_years_at_the_rates_of_the_year_asked_for(years):
    p = national.parameters
    beta, tau = p["beta0"] * p["b"] ** years, p["tau0"] + p["tau1"] * years
    stay = 1 / (3 / p["L"] + tau + p["mu"])
    onward = 3 / p["L"] * stay
    formula = national.reproduction_number(national.model, p["t0"] + years)
    assert hiv.evaluate(formula, p) == pytest.approx(beta * stay * (1 + onward + onward**2))


def test_people_on_treatment_die_of_aids_and_of_other_causes_at_constant_rates():
    parameters = national.parameters | {"beta0": 0, "delta": 0.03, "mu": 0.01}
    initial = {"U1": 0, "U2": 0, "U3": 0, "T": 1000}
    end = hiv.simulate(national.model, parameters, initial, [2010, 2020], flows=True).iloc[-1]
    assert end["T"] == pytest.approx(1000 * np.exp(-0.4))
    assert end["aids_deaths_total"] == pytest.approx(0.75 * (1000 - end["T"]))
