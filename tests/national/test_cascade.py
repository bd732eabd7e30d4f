"""The declared cascade, run as a reader would run it and set beside the published figures."""

import numpy as np
import pandas as pd
import pytest

import hivlib as hiv
from hivlib.national import cascade


def yearly(last=2024, **changes):
    """Stocks at each year's end and flows summed over it, under the indicators' names."""
    counted = cascade.model.replace(
        compartments=[*cascade.model.compartments, "reports"],
        flows=[*cascade.model.flows, hiv.Flow(None, "reports", cascade.reported)],
    )
    parameters, initial = cascade.parameters | changes, cascade.initial | {"reports": 0}
    run = hiv.simulate(counted, parameters, initial, range(cascade.start, last + 2), flows=True)
    series = {
        "plhiv": run[list(cascade.model.compartments)].sum(axis=1),
        "on_art": run["T"],
        "new_infections": run["infection_total"].diff(),
        "aids_deaths": run["aids_deaths_total"].diff(),
        "hiv_cases_reported": run["reports"].diff(),
        "diagnoses": run["diagnosis_total"].diff(),
    }
    return pd.DataFrame(series).iloc[1:].set_axis(range(cascade.start, last + 1))


@pytest.mark.parametrize(
    ("table", "indicator", "allowed"),
    [
        ("national_hiv", "plhiv", 0.03),
        ("national_hiv", "on_art", 0.03),
        ("national_hiv", "new_infections", 0.03),
        ("national_hiv", "aids_deaths", 0.03),
        ("national_reports", "hiv_cases_reported", 0.09),
    ],
)
def test_the_declared_run_follows_the_published_figures(table, indicator, allowed):
    published = hiv.load_series(table, indicator).loc[cascade.start :, "value"]
    assert abs(yearly()[indicator] / published - 1).mean(skipna=False) < allowed


def test_repeat_reports_change_the_count_and_not_the_epidemic():
    twice, once = yearly(), yearly(rho=0)
    np.testing.assert_allclose(once["hiv_cases_reported"], twice["diagnoses"], rtol=1e-6)
    assert (twice["hiv_cases_reported"] > 1.01 * twice["diagnoses"]).all()


@pytest.mark.parametrize("lever", ["k_theta", "k_tau"])
def test_a_lever_leaves_the_past_alone_and_then_lowers_deaths(lever):
    ratio = yearly(2030, **{lever: 3}) / yearly(2030)
    np.testing.assert_allclose(ratio.loc[:2024], 1, rtol=1e-6)
    assert (ratio.loc[2025:, "aids_deaths"] < 0.999).all()


@pytest.mark.parametrize("rate", ["theta", "tau"])
def test_testing_and_treatment_stay_at_their_rates_of_the_end_of_2024(rate):
    times = np.array([2025 - 1e-9, 2025.5, 2030])
    rates = hiv.evaluate(cascade.model.expand(rate), cascade.parameters | {"t": times})
    np.testing.assert_allclose(rates, rates[0], rtol=1e-6)


def test_each_published_point_stands_beside_its_curve():
    points = cascade.published_points()
    assert list(points) == list(cascade.curves)
    assert points["On treatment"][2025] == 231_247
    assert points["Reports a year"][2024.5] == 63_707
    run = hiv.simulate(
        cascade.model, cascade.parameters, cascade.initial, np.arange(cascade.start, 2026, 0.5)
    )
    for label, values in points.items():
        state = dict(run.loc[values.index]) | {"t": values.index.to_numpy()}
        formula = cascade.model.expand(cascade.curves[label][0])
        ours = hiv.evaluate(formula, cascade.parameters | state)
        np.testing.assert_allclose(ours, values, rtol=0.2, err_msg=label)
