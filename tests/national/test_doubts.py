"""The warnings of the forecast: each fault is named, and a sound past has none."""

import numpy as np
import pandas as pd
import pytest

import hivlib as hiv
from hivlib.national import ForecastWarning, forecast
from hivlib.national.history import SERIES

pytestmark = pytest.mark.filterwarnings("error")


def steady(years=range(2012, 2020), **changes):
    figures = {"plhiv": 1e5, "new_infections": 5e3, "aids_deaths": 4e3, "on_art": 5e4}
    return pd.DataFrame(figures | changes, index=years)


def changed(name, years, value):
    table = steady()
    table.loc[years, name] = value
    return table


def told(table):
    with pytest.warns(ForecastWarning) as caught:
        forecast(table, 2020)
    assert {warning.filename for warning in caught} == {__file__}
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("name", SERIES[1:])
@pytest.mark.parametrize(
    ("years", "named"), [([2019], "2019"), ([2018, 2019], "2018 and 2019"), ([2015], "2015")]
)
def test_a_zero_among_large_figures_is_named(name, years, named):
    (message,) = told(changed(name, years, 0))
    assert message.startswith(f"{name} is 0 in {named},")
    assert ("keeps" in message) == (2019 in years)


@pytest.mark.parametrize("years", [[2012, 2013], list(range(2012, 2020))])
def test_deaths_do_not_begin_at_zero_in_a_large_epidemic(years):
    assert told(changed("aids_deaths", years, 0))[0].startswith("aids_deaths is 0 in 2012")


def test_an_old_zero_counts_only_if_a_gap_is_filled_from_it():
    table = steady(range(2008, 2020))
    table.loc[2011, "on_art"] = 0
    forecast(table, 2020)
    assert told(table.drop(2012))[0].startswith("on_art is 0 in 2011")


@pytest.mark.parametrize("name", SERIES)
def test_a_series_that_ends_early_is_named_with_the_start_of_the_forecast(name):
    (message,) = told(changed(name, [2018, 2019], np.nan))
    assert message.startswith(
        f"{name} has no figure for 2018 and 2019. The forecast starts from 2017"
    )


@pytest.mark.parametrize("years", [[2017, 2019], [2000, 2001, 2002, 2019], [2012, 2015, 2019]])
def test_filled_years_do_not_count_as_figures(years):
    assert [message.split(" has too few")[0] for message in told(steady(years))] == SERIES


def test_one_sparse_series_is_named_with_its_years():
    (message,) = told(changed("on_art", list(range(2013, 2019)), np.nan))
    assert message.startswith("on_art has too few") and "only for 2012 and 2019" in message


def test_the_refusal_of_a_short_past_gives_the_years_of_each_series():
    with pytest.raises(ValueError, match=r"on_art 2 \(2012 to 2013\)"):
        forecast(changed("on_art", list(range(2014, 2020)), np.nan), 2020)


@pytest.mark.parametrize("name", SERIES[1:])
@pytest.mark.parametrize("year", [2014, 2019])
def test_a_part_cannot_exceed_the_whole(name, year):
    (message,) = told(changed(name, [year], 101_000))
    assert message.startswith(f"{name} is above plhiv")
    assert f"In {year} it is 101,000 against 100,000" in message


@pytest.mark.parametrize(
    "table",
    [
        steady(range(2017, 2020)),
        steady().drop(2015),
        steady().reindex(range(2000, 2025)),
        steady(on_art=1e5),
        steady(on_art=0),
        changed("on_art", [2012, 2013], 0),
        changed("on_art", [2012, 2013], np.nan),
        steady(plhiv=90, on_art=40, new_infections=[3, 0, 4, 2, 0, 5, 1, 0], aids_deaths=0),
    ],
)
def test_a_sound_past_has_no_warning(table):
    forecast(table, 2020)


def test_indonesia_has_no_warning_from_any_origin():
    rows = hiv.load_data("national_hiv")
    table = pd.DataFrame({name: hiv.yearly_values(rows, "Indonesia", name) for name in SERIES})
    for origin in range(2012, 2025):
        forecast(table.loc[origin - 9 : origin], origin + 1)
