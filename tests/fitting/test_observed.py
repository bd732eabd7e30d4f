import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from example_models import declare
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import hivlib as hiv
from hivlib import Observed, figures
from hivlib.core.messages import Message
from hivlib.fitting.problem import Problem

pytestmark = pytest.mark.filterwarnings("error")

GROWTH = declare("I", "I", [">> I: r*I"], deaths=None)
FREE = {"I0": (0.01, 1e4), "r": (0.01, 1)}
YEARS, COUNTS = np.arange(2000, 2012), np.array([0, 1, 0, 0, 2, 1, 3, 2, 6, 4, 9, 14])
MONTHS = 2000 + np.arange(24) / 12


def living(times):
    return 100 * np.exp(0.2 * (np.asarray(times) - 2000))


def problem(series, start=2000):
    return Problem(GROWTH, {"I0": 100, "r": 0.2}, {"I": "I0"}, {"x": series}, FREE, start)


def expected(series):
    stated = problem(series)
    assert stated.doubts == []
    return stated.expected(stated.to_cube(stated.values))[0][0]


def fit(series, **options):
    return hiv.fit(GROWTH, {"I0": 5, "r": 0.5}, {"I": "I0"}, {"x": series}, FREE, 2000, **options)


def ones(quantity, times, **options):
    return Observed(quantity, pd.Series(1.0, times), 0.1, 0, **options)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0.01, 3), st.integers(1, 20))
def test_a_flow_is_summed_over_its_period_and_the_sums_make_the_total(period, count):
    times = 2000 + period * np.arange(count)
    sums = expected(ones("infection", times, period=period))
    assert_allclose(sums, living(times + period) - living(times), 1e-5)
    assert_allclose(expected(ones("infection_total", times + period, when=0)), sums.cumsum(), 1e-5)


@pytest.mark.parametrize(
    ("first", "unit", "begins", "length"),
    [
        ("2001", "Y", 2001, 1),
        ("2001Q2", "Q", 2001.25, 1 / 4),
        ("2001-03", "M", 2001 + 2 / 12, 1 / 12),
        ("2001-01-08", "W", 2001 + 7 / 365, 7 / 365),
    ],
)
def test_pandas_periods_give_the_times_and_the_period(first, unit, begins, length):
    periods, edges = pd.period_range(first, periods=5, freq=unit), begins + length * np.arange(6)
    assert_allclose(expected(ones("infection", periods)), np.diff(living(edges)), 1e-3)
    assert_allclose(expected(ones("I", periods)), living(edges[1:]), 1e-5)


def test_a_leap_year_has_366_days():
    days = pd.PeriodIndex(["2003-12-31", "2004-07-02", "2004-12-31"], freq="D")
    exact = [2003 + 364 / 365, 2004.5, 2004 + 365 / 366]
    assert_allclose(ones("I", days).data.index, exact, rtol=1e-12)


def test_a_formula_may_hold_a_flow_or_its_total():
    new = living(YEARS + 1) - living(YEARS)
    assert_allclose(expected(ones("infection / 2", YEARS, flow=True)), new / 2, 1e-5)
    assert_allclose(expected(ones("I0 + infection_total", YEARS)), living(YEARS + 1), 1e-5)


def test_monthly_data_give_back_their_parameters_and_are_predicted_by_month():
    data = pd.Series(living(MONTHS + 1 / 12) - living(MONTHS), MONTHS)
    result = fit(Observed("infection", data, 0.05, 0.5, period=1 / 12))
    assert result.values == pytest.approx({"I0": 100, "r": 0.2}, rel=1e-4)
    assert_allclose(result.predict("x", MONTHS, bands=False)["value"], data, 1e-4)
    assert_allclose(result.predict("I", MONTHS, bands=False, when=0)["value"], living(MONTHS), 1e-4)
    with pytest.warns(hiv.FitWarning, match="period"):
        result.predict("infection", MONTHS, bands=False)
    with pytest.warns(hiv.FitWarning, match="period"):
        fit(Observed("infection", data, 0.05, 0.5))


@pytest.mark.parametrize(
    ("series", "start", "words"),
    [
        (ones("infection", MONTHS), 2000, "period=1/12"),
        (ones("r * I", MONTHS, flow=True, period=1 / 4), 2000, "sum over 0.25"),
        (ones("infection", [0, 7, 14], when=0), 0, "Give the period"),
        (ones("I", range(1, 9)), 0, "when=0"),
        (ones("I", MONTHS), 2000, "when=0"),
        (ones("infection_total", range(1, 9)), 0, "when=0"),
        (ones("I", MONTHS, period=1 / 12, when=1), 2000, "after its period ends"),
        (ones("I", YEARS), 0, "start is 0"),
        (Observed("I", pd.DataFrame({"thn": [2, 5], "value": 1}), 0.1, 0, when=0), 0, "['thn']"),
        (Observed("I", {2001: "1.658"}, 0.1, 0, counts=True), 2000, "not a whole number"),
    ],
)
def test_data_that_may_be_misread_are_doubted(series, start, words):
    (doubt,) = problem(series, start).doubts
    assert words in doubt and isinstance(doubt, Message)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"year": [2005, 2001], "value": [7, 3]}),
        pd.DataFrame({"Tahun": ["2001", "2005"], "Jumlah": [3, 7]}),
        pd.DataFrame({"year": [2001, 2005], "value": [3, 7], "area": "Bali"}, [1990, 1991]),
        pd.DataFrame({"time": [2001, 2003, 2005], "value": [3, None, 7]}).convert_dtypes(),
        pd.DataFrame({"value": [3, 7], "month": 12}, [2001, 2005]),
    ],
)
def test_a_table_is_read_by_its_times_and_not_its_row_numbers(table):
    assert Observed("I", table, 0.1, 0).data.to_dict() == {2001: 3, 2005: 7}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ones("I", pd.date_range("2001-01-31", periods=3)), "to_period"),
        (lambda: ones("I", ["2001-01", "2001-02"]), "not '2001-01'"),
        (lambda: ones("I", pd.to_timedelta([1, 2], "D")), "times that are numbers"),
        (lambda: ones("I", [2001, np.nan]), "blank where a time"),
        (lambda: Observed("I", [(2001, 3), (2002, 4)], 0.1, 0), "must map times to numbers"),
        (lambda: Observed("I", {2001: 3}, 0.1, None), "correlation must be a finite number"),
        (lambda: problem(ones("I", [200101, 200102])), "date written as one number"),
        (lambda: problem(ones("I", pd.period_range("2001", periods=2)), 0), "start is 0"),
        (lambda: problem(ones("infection_total", YEARS, flow=True)), "running total already"),
        (lambda: problem(ones("infection / 2", YEARS)), "Give flow=True"),
        (lambda: ones("infection", YEARS, period=0), "period > 0"),
        (lambda: Observed("I", pd.DataFrame({"a": [1], "b": [2]}), 0.1, 0), "called 'value'"),
        (lambda: Observed("I", {2001: -1}, 0.1, 0, counts=True), "nothing below"),
    ],
)
def test_data_that_cannot_be_read_are_refused_with_the_mend(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def distribution(mean, error):
    shape = 1 / (error or 1) ** 2
    return stats.nbinom(shape, shape / (shape + mean)) if error else stats.poisson(mean)


def deviance(first, rate, error):
    mean = first * np.exp(rate * (YEARS - 2000))
    return -2 * distribution(mean, error).logpmf(COUNTS).sum(axis=-1)


def counted(error, correlation=0):
    return Observed("I", pd.Series(COUNTS, YEARS), error, correlation, when=0, counts=True)


@pytest.mark.parametrize("error", [0, 0.4])
def test_counts_have_the_estimate_profile_and_forecast_of_their_likelihood(error):
    result = fit(counted(error))
    best = optimize.minimize(lambda x: deviance(*np.exp(x), error), [-1, -1], method="Nelder-Mead")
    assert_allclose(list(result.values.values()), np.exp(best.x), 5e-3)
    held = optimize.minimize_scalar(lambda x: deviance(np.exp(x), 0.25, error), (-1, 0))
    assert result.profile("r", [0.25]).item() == pytest.approx(held.fun - best.fun, rel=1e-3)

    first, rate = (np.geomspace(*ends, 250) for ends in FREE.values())
    first, rate = first[:, None], rate[None]
    mass = np.exp(-deviance(first[..., None], rate[..., None], error) / 2)
    _, lower, upper = result.predict("x", [2012], published=True).loc[2012]
    next_year = distribution(first * np.exp(12 * rate), error)
    inside = next_year.cdf(upper) - next_year.cdf(lower - 1)
    assert 0.94 < np.average(inside, weights=mass) < 0.98  # whole numbers hold a little more


def test_correlated_counts_are_less_informative():
    widths = [np.ptp(fit(counted(0.2, c), warn=False).interval("r")) for c in (0, 0.7)]
    assert widths[1] > 1.3 * widths[0]


def test_a_failed_run_does_not_explain_zeros():
    zeros = Observed("I", {2000: 0}, 0.1, 0, counts=True)
    assert abs(zeros.residuals(np.array([np.nan]))) > 100 > abs(zeros.residuals(np.array([1e-9])))


def test_error_bars_show_the_assumed_error_of_figures_and_of_counts():
    smooth = Observed("I", pd.Series(living(MONTHS), MONTHS), 0.1, 0, when=0)
    drawn = []
    for series in (smooth, counted(0)):
        (ax,) = figures.fits({"fit": fit(series, warn=False)}, columns=1)
        drawn.append(np.array(ax.collections[0].get_segments())[..., 1])
        assert_allclose(ax.lines[-1].get_xdata(), series.data.index)
        plt.close(ax.figure)
    assert_allclose(drawn[0], np.outer(living(MONTHS), np.exp([-0.196, 0.196])))
    # At each end the Poisson likelihood has fallen by 1.96**2 / 2. A zero has no lower end.
    falls = stats.poisson.logpmf(COUNTS, COUNTS) - stats.poisson.logpmf(COUNTS, drawn[1].T)
    assert_allclose(falls, [1.9208 * (COUNTS > 0), np.full(12, 1.9208)], atol=1e-5)
