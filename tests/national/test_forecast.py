"""The forecast, against closed forms and on the tables that people really have."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import hivlib as hiv
from hivlib.national import forecast, history
from hivlib.national.forecasting import CONSTANTS, WIDTHS, project, starting_point
from hivlib.national.history import SERIES

AHEAD = range(2020, 2025)
BOUNDS = ["value", "lower", "upper"]
STILL = dict.fromkeys(["beta0", "b", "alpha0", "a", "tau", "mu"], 0.0)
STILL |= {"epsilon": 0.4, "phi": 0.1, "t0": 2019.5}
DOUBTFUL = pytest.mark.filterwarnings("ignore::hivlib.national.ForecastWarning")


@pytest.fixture(scope="module")
def past():
    table = hiv.load_data("national_hiv").pivot(index="year", columns="indicator", values="value")
    return table.loc[2010:2019, SERIES]


def wide(rows, column="value"):
    return rows.pivot(index="year", columns="indicator", values=column)[SERIES]


def steady(years=range(2012, 2020), **changes):
    figures = {"plhiv": 1e5, "new_infections": 5e3, "aids_deaths": 4e3, "on_art": 5e4}
    return pd.DataFrame(figures | changes, index=years)


@st.composite
def histories(draw):
    """Made-up tables: tiny to huge, smooth to wild, with zeros, and rounded to two digits."""
    length, size = draw(st.integers(3, 14)), 10 ** draw(st.floats(2, 7.5))
    noise = draw(st.sampled_from([0, 0.03, 0.5]))
    random = np.random.default_rng(draw(st.integers(0, 999)))

    def path(level):
        steps = draw(st.floats(-0.25, 0.25)) + random.normal(0, noise, length)
        return level * np.exp(steps.cumsum() - steps.sum())

    living = np.maximum(path(size), 10)
    shares = [np.minimum(path(draw(st.floats(0, top))), top) for top in (0.4, 0.2, 1.05)]
    table = pd.DataFrame(np.transpose([living, *living * np.array(shares)]), columns=SERIES)
    return table.map(lambda x: float(f"{round(x):.2g}")).set_axis(range(2020 - length, 2020))


def test_treatment_alone_follows_the_logistic_curve():
    run = project(STILL | {"tau": 0.3}, {"U": 900, "T": 100}, 2030)
    logistic = 1000 / (1 + 9 * np.exp(-0.3 * (run.index - 2019)))
    assert run["on_art"].to_numpy() == pytest.approx(logistic.to_numpy())


def test_a_years_flows_are_totals_and_its_stocks_are_at_its_end():
    rates = {"beta0": 0.2, "alpha0": 0.05, "mu": 0.01}
    run = project(STILL | rates, {"U": 1000, "T": 0}, 2024)
    living = 1000 * np.exp(0.14 * np.arange(6))
    person_years = np.diff(living) / 0.14
    expected = np.transpose([living[1:], 0.2 * person_years, 0.05 * person_years, np.zeros(5)])
    assert run.to_numpy() == pytest.approx(expected)


def test_a_damped_trend_ends_at_its_limit():
    run = project(STILL | {"alpha0": 1e-6, "a": -0.2, "phi": 0.5}, {"U": 1e9, "T": 0}, 2060)
    last = run.iloc[-1]
    assert last["aids_deaths"] / last["plhiv"] == pytest.approx(1e-6 * np.exp(-0.2 / 0.5), 1e-5)


def test_a_steady_past_stays_steady_when_only_its_own_record_counts():
    run = project(*starting_point(steady(), replace(CONSTANTS, trust=1)), 2024)
    assert run.to_numpy() == pytest.approx(steady(AHEAD).to_numpy())


@pytest.mark.parametrize(("first", "trust"), [(2012, 1 / 2), (2017, 1 / 7)])
def test_a_trend_lies_between_its_own_and_the_typical_by_the_length_of_the_past(first, trust):
    years = np.arange(first, 2020)
    table = steady(years, new_infections=7000 * np.exp(0.08 * (years - 2019)))
    parameters, _ = starting_point(table)
    assert parameters["beta0"] == pytest.approx(7000 / (5e4 + 0.4 * 5e4))
    assert parameters["b"] == pytest.approx(trust * 0.08 + (1 - trust) * -0.05)
    assert parameters["a"] == pytest.approx((1 - trust) * -0.05)


@pytest.mark.parametrize(("slope", "counted"), [(0.45, 0.45), (0.9, 0.5), (-0.9, -0.5)])
def test_an_areas_own_trend_counts_up_to_a_half_a_year(slope, counted):
    table = steady(new_infections=100 * np.exp(slope * np.arange(8)))
    parameters, _ = starting_point(table, replace(CONSTANTS, trust=1))
    assert parameters["b"] == pytest.approx(counted)


def test_after_a_fall_in_treatment_uptake_just_replaces_those_who_leave():
    parameters, state = starting_point(steady(on_art=np.linspace(8e4, 1e4, 8)))
    starting = parameters["tau"] * state["U"] * state["T"] / (state["U"] + state["T"])
    leaving = (parameters["mu"] + parameters["epsilon"] * parameters["alpha0"]) * state["T"]
    assert starting == pytest.approx(leaving)


def test_the_last_year_that_the_error_offers_can_be_asked_for():
    with pytest.raises(ValueError, match="from 2020 to 2069"):
        forecast(steady(), 2070)
    assert set(forecast(steady(), 2069)["year"]) == {2069}


def test_the_released_checks_take_a_table_as_it_is_given():
    table = steady(range(2019, 2005, -1)).assign(note="text")
    assert history.recent_years(table).index.tolist() == list(range(2012, 2020))
    assert history.later_years([2022, 2020, 2022], table) == [2020, 2022]


def test_the_intervals_of_a_smooth_past_have_their_closed_form():
    rows = forecast(steady(), AHEAD)
    widths = 0.05 * np.array([WIDTHS[name] for name in SERIES]) * [1, 1, 1, np.sqrt(0.5)]
    expected = np.outer(np.arange(1, 6) ** 0.75, widths)
    assert np.log(wide(rows, "upper") / wide(rows)).to_numpy() == pytest.approx(expected)
    assert np.log(wide(rows) / wide(rows, "lower")).to_numpy() == pytest.approx(expected)


def test_a_short_past_widens_the_intervals():
    long, short = (forecast(steady().loc[first:], AHEAD) for first in (2012, 2017))
    assert (short.eval("upper / lower") > long.eval("upper / lower")).all()


def test_a_rough_past_widens_only_its_own_series():
    smooth, rough = (
        forecast(table, AHEAD) for table in (steady(), steady(aids_deaths=[3e3, 4e3] * 4))
    )
    ratio = (wide(rough, "upper") / wide(rough)) / (wide(smooth, "upper") / wide(smooth))
    assert (ratio["aids_deaths"] > 1.2).all()
    assert ratio.drop(columns="aids_deaths").to_numpy() == pytest.approx(1)


@DOUBTFUL
@settings(max_examples=60)
@given(histories())
def test_bounds_are_finite_and_in_order_and_nobody_treated_is_without_hiv(table):
    rows = forecast(table, range(2020, 2031))
    assert list(rows) == ["indicator", "year", *BOUNDS]
    assert len(rows) == 44 and np.isfinite(rows[BOUNDS]).all(axis=None)
    assert rows.eval("0 <= lower <= value < upper").all()
    assert wide(rows).eval("on_art <= plhiv").all()


@DOUBTFUL
@settings(max_examples=25)
@given(histories(), st.floats(0.01, 1000), st.integers(-30, 30))
def test_neither_the_size_of_a_country_nor_the_calendar_matters(table, factor, shift):
    rows = forecast(table, AHEAD)
    moved = forecast((factor * table).set_axis(table.index + shift), np.array(AHEAD) + shift)
    counted = rows["value"] > 1e-3
    expected = factor * rows.loc[counted, BOUNDS].to_numpy()
    assert moved.loc[counted, BOUNDS].to_numpy() == pytest.approx(expected, 1e-5)


@DOUBTFUL
@settings(max_examples=15)
@given(histories(), histories())
def test_a_forecast_depends_on_nothing_but_its_own_past(table, other):
    kept, first = table.copy(), forecast(table, AHEAD)
    forecast(other, AHEAD)
    assert_frame_equal(forecast(table, AHEAD), first)
    assert_frame_equal(table, kept)
    alone = forecast(table, [2022])[BOUNDS].to_numpy()
    assert alone == pytest.approx(first.query("year == 2022")[BOUNDS].to_numpy(), 1e-6, 1e-6)


def test_a_forecast_opens_no_file(past, monkeypatch):
    expected = forecast(past, AHEAD)
    for opener in ("builtins.open", "io.open"):
        monkeypatch.setattr(opener, lambda *given, **_: pytest.fail(f"It opened {given[0]}."))
    assert_frame_equal(forecast(past, AHEAD), expected)


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.iloc[::-1, ::-1],
        lambda table: table.assign(note="text", year=table.index),
        lambda table: table.astype("Int64"),
        lambda table: table.set_axis(table.index.astype(float)),
        lambda table: table.reindex(range(1990, 2025)),
        lambda table: table.loc[2012:],
    ],
    ids=["unsorted", "more columns", "integers", "float years", "blank rows", "eight years"],
)
def test_the_form_of_the_table_changes_nothing(past, change):
    assert_frame_equal(forecast(change(past), [2024, *AHEAD]), forecast(past, AHEAD))


def test_a_gap_is_filled_along_a_straight_line(past):
    filled = past.copy()
    filled.loc[2015] = (past.loc[2014] + past.loc[2016]) / 2
    assert_frame_equal(forecast(past.drop(2015), AHEAD), forecast(filled, AHEAD))


@DOUBTFUL
def test_a_blank_in_the_last_year_moves_the_start_back(past):
    blank = past.assign(on_art=past["on_art"].loc[:2018])
    assert_frame_equal(forecast(blank, AHEAD), forecast(past.loc[:2018], AHEAD))


@DOUBTFUL
@pytest.mark.parametrize("treated", [9.7e4, 1e5, 1.04e5])
def test_full_coverage_stays_near_full(treated):
    values = wide(forecast(steady(on_art=treated), AHEAD))
    assert (values["on_art"] / values["plhiv"]).between(0.94, 1).all()


@DOUBTFUL
@pytest.mark.parametrize("name", SERIES[1:])
def test_a_series_at_zero_stays_there_with_room_for_a_few(name):
    rows = forecast(steady(**{name: 0}), AHEAD).set_index("indicator")
    assert rows.loc[name, BOUNDS].to_numpy().tolist() == [[0, 0, 3]] * 5


@pytest.mark.parametrize(
    ("table", "years", "message"),
    [
        (steady().to_dict(), AHEAD, "must be a DataFrame"),
        (steady().drop(columns="on_art"), AHEAD, "one column called 'on_art'"),
        (steady().rename_axis("year").reset_index(), AHEAD, "set_index"),
        (pd.concat([steady(), steady()]), AHEAD, "two rows for 2012"),
        (steady(list("abc")), AHEAD, "year in the index"),
        (steady([2018, 2019]), AHEAD, "at least 3 years"),
        (steady([]), AHEAD, "at least 3 years"),
        (steady(aids_deaths=np.nan), AHEAD, "aids_deaths 0"),
        (steady(aids_deaths="<100"), AHEAD, "aids_deaths in 2012.*<100"),
        (steady(plhiv=np.inf), AHEAD, "plhiv in 2012"),
        (steady(on_art=-1), AHEAD, "on_art is negative"),
        (steady(plhiv=0), AHEAD, "plhiv is 0"),
        (steady(plhiv=100), AHEAD, "far above plhiv"),
        (steady(), [2019, 2020], "past ends in 2019"),
        (steady(), [], "past ends in 2019"),
        (steady(), 5, "past ends in 2019"),
        (steady(), [20200], "to 2069"),
        (steady(), [2020.5], "whole number"),
    ],
)
def test_bad_input_is_refused_with_its_cause(table, years, message):
    with pytest.raises(ValueError, match=message):
        forecast(table, years)


def test_the_declared_constants_are_those_that_the_benchmark_tuned():
    scores = hiv.load_data("forecast_scores").set_index("indicator")["value"]
    for name in ("epsilon", "typical_trend", "typical_growth"):
        assert getattr(CONSTANTS, name) == scores[f"tuned_{name}"]
    for name, width in WIDTHS.items():
        assert width == pytest.approx(scores[f"tuned_width_{name}"], abs=0.005)
