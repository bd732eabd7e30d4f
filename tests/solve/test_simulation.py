import numpy as np
import pytest
from example_models import (
    CLOSED_SIR,
    CLOSED_SIS,
    PER_ACT,
    SIR,
    SIR_VALUES,
    declare,
    generated,
    values,
)
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.special import lambertw

import hivlib as hiv
from hivlib.solve import simulation

START = {"S": 990, "I": 10, "R": 0}


def single(*arrows):
    return declare("S", "", arrows, deaths=None)


@pytest.mark.parametrize(("N", "I0"), [(1, 1e-9), (1e3, 10), (2.7e8, 0.05)])
def test_sis_follows_the_logistic_curve(N, I0):
    t, limit = np.arange(2000, 2201, 10), N * 2 / 3
    run = hiv.simulate(CLOSED_SIS, values("beta=0.3 gamma=0.1"), {"S": N - I0, "I": I0}, t)
    assert list(run) == ["S", "I"] and run.index.tolist() == t.tolist()
    assert_allclose(run["I"], limit / (1 + (limit / I0 - 1) * np.exp(-0.2 * (t - 2000))), 1e-7)


def test_an_epidemic_ends_at_its_final_size():
    end = hiv.simulate(CLOSED_SIR, values("beta=0.3 gamma=0.1"), START, [0, 1e4]).iloc[-1]
    assert end["S"] == pytest.approx(-1000 / 3 * lambertw(-3 * 0.99 * np.exp(-3)).real, rel=1e-8)


@pytest.mark.parametrize("susceptible", [0, 500])
def test_no_infected_no_epidemic(susceptible):
    run = hiv.simulate(SIR, SIR_VALUES, {"S": susceptible, "I": 0, "R": 0}, [0, 100])
    assert run.iloc[-1].tolist() == [pytest.approx(1000 - (1000 - susceptible) / np.e), 0, 0]


def test_a_named_flow_adds_up_to_those_who_left():
    run = hiv.simulate(CLOSED_SIR, values("beta=0.3 gamma=0.1"), START, range(50), flows=True)
    assert_allclose(run["infection_total"], 990 - run["S"], 1e-9)
    assert_allclose(run["infection"], 0.3 * run["S"] * run["I"] / 1000)


@settings(max_examples=15)
@given(generated())
def test_a_closed_population_keeps_its_total(example):
    model, parameters = example
    closed = model.replace(flows=[flow for flow in model.flows if flow.source and flow.target])
    start = dict.fromkeys(model.compartments, 0) | {"S0": 1e4, "I0": 1}
    run = hiv.simulate(closed, {n: parameters[n] for n in closed.parameters}, start, range(30))
    assert (run >= 0).all(axis=None) and run["R"].iloc[-1] > 0
    assert_allclose(run.sum(axis=1), 10001, 1e-9)


def test_a_long_stiff_run_stays_non_negative():
    parameters = values("Lambda=1e6 beta=1e5 gamma=1e6 mu=1e-6")
    run = hiv.simulate(SIR, parameters, {"S": 1e8, "I": 0.05, "R": 0}, np.geomspace(1e-9, 1e8))
    assert (run >= 0).all(axis=None) and run["S"].iloc[-1] == pytest.approx(1e12)


def test_an_infection_like_measles_returns_from_its_deep_trough():
    parameters = values("Lambda=1e6 beta=500 gamma=50 mu=0.014")
    run = hiv.simulate(SIR, parameters, {"S": 7e7, "I": 1, "R": 0}, np.arange(0, 25, 0.01))
    assert 0 < run["I"].min() < 1e-40 and run["I"].loc[5:].max() > 1e6


def test_a_tiny_risk_per_act_is_not_lost_to_rounding():
    parameters = values("Lambda=1e6 mu=0.1 p=5e-4 n=100")
    run = hiv.simulate(PER_ACT, parameters, {"S": 1e7, "I": 1e-3}, [0, 200])
    assert_allclose(run["I"][200], 1e-3 * np.exp(-0.05 * 200), 1e-7)


def test_a_short_pulse_is_not_stepped_over():
    run = hiv.simulate(single("> S: exp(-100*(t - 50)**2)"), {}, {"S": 0}, [0, 100])
    assert run["S"][100] == pytest.approx(np.sqrt(np.pi) / 10)


def test_treatment_can_start_late_in_an_empty_class():
    model = declare("I T", "I T", ["I > T: max(0, t - 2004)*I"], deaths=None)
    run = hiv.simulate(model, {}, {"I": 1e5, "T": 0}, [1990, 2003, 2006])
    assert_allclose(run["T"], [0, 0, 1e5 * (1 - np.exp(-2))], 1e-7)


@pytest.mark.parametrize(
    ("arrow", "message"),
    [
        ("> S: S**2", "failed at t = 1: the rate S..2 is not finite"),
        ("> S: 1/(S - 1)", "division by zero"),
        ("S >: 1", "S turns negative by t = 2.*must fall to 0"),
    ],
)
def test_a_solver_failure_is_an_error_and_not_a_short_table(arrow, message):
    with pytest.raises(hiv.SolverError, match=message):
        hiv.simulate(single(arrow), {}, {"S": 1}, range(5))


def test_a_compartment_that_ends_a_millionth_below_zero_is_an_error():
    drained = single("S >: 1")  # S = 1 - t
    assert hiv.simulate(drained, {}, {"S": 1}, [0, 1])["S"][1] == pytest.approx(0, abs=1e-12)
    with pytest.raises(hiv.SolverError, match="S turns negative"):
        hiv.simulate(drained, {}, {"S": 1}, [0, 1 + 1e-6])


def test_a_stalled_solver_gives_up(monkeypatch):
    monkeypatch.setattr(simulation, "_MOST_EVALUATIONS", 1000)
    with pytest.raises(hiv.SolverError, match="stalled"):
        hiv.simulate(single("> S: 1 + sin(1e6*t)"), {}, {"S": 1}, [0, 100])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial": {"S": 1, "I": 1}}, "No value is given for the compartment R"),
        ({"initial": {"S": 1, "I": 1, "r": 0}}, "Did you mean 'R'"),
        ({"initial": START | {"I": np.nan}}, "compartment I must be a finite number"),
        ({"initial": START | {"I": "ten"}}, "compartment I must be a finite number"),
        ({"initial": START | {"I": -1}}, "I is -1. It cannot be negative"),
        ({"flows": ["infections"]}, "Did you mean 'infection'"),
        *[({"times": bad}, "times must be") for bad in (100, [], [1, 0], [0, 0], [0, np.nan], "a")],
    ],
)
def test_a_bad_start_or_time_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        hiv.simulate(SIR, SIR_VALUES, **{"initial": START, "times": [0, 1]} | changes)
