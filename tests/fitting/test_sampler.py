import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import hivlib as hiv
from benchmarks.exact_fits import EXACT_FITS
from hivlib.core.messages import Message
from hivlib.fitting import estimate, sampler
from hivlib.fitting.mixture import Mixture, cut_to_cube
from hivlib.fitting.search import descend_together

LOOSE = {"normal": [], "poor fit": [], "bound": [], "a slight second optimum": []}
LOOSE |= {"two optima": ["a"]}


@pytest.mark.parametrize(("seed", "shape"), list(enumerate(EXACT_FITS)))
def test_an_interval_holds_95_per_cent_and_every_account_of_the_fit_agrees(seed, shape):
    exact = EXACT_FITS[shape]
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = exact.fit(seed)
        summary = result.summary()
    assert_allclose(exact.masses(summary), 0.95, atol=0.02)
    assert result.converged and result.poor == (shape == "poor fit")
    assert [str(warning.message) for warning in caught] == result.messages
    assert all(isinstance(text, Message) for text in result.messages)
    assert result.on_ridge == LOOSE.get(shape, ["a", "b"])
    for names, words in [(result.on_ridge, "on a ridge"), (result.at_bound, "at a bound")]:
        assert summary.index[summary["identified"] == f"no: {words}"].tolist() == names
        assert [text.split()[0] for text in result.messages if words in text] == names


def test_a_parameter_that_the_data_bound_on_one_side_only_is_on_a_ridge():
    # At the best fit the curvature is high, but the flat stretch below it holds most of the mass.
    rate = "0.132 + 0.018 * (a / 1.5)**12"
    exact = type(EXACT_FITS["normal"])(rate, None, {"a": (0.1, 2)})
    assert exact.fit(warn=False).on_ridge == ["a"]


def test_twelve_correlated_parameters_have_their_normal_intervals():
    rng = np.random.default_rng(0)
    slopes = np.linalg.qr(rng.standard_normal((12, 12)))[0] * np.geomspace(15, 3000, 12)
    draws = sampler.draw(lambda points: (points - 0.5) @ slopes, np.full(12, 0.5), 0)
    spread = np.diag(np.linalg.inv(slopes @ slopes.T)) ** 0.5
    ends = stats.norm.cdf(np.quantile(draws.points, [0.025, 0.975], axis=0), 0.5, spread)
    assert_allclose(ends[1] - ends[0], 0.95, atol=0.02)


def test_two_optima_share_the_samples_by_their_mass():
    def residuals(x):  # equally deep, but one is nine times as wide
        return np.where(x < 0.5, (x - 0.2) / 0.001, (x - 0.8) / 0.009)

    points = sampler.draw(residuals, np.array([0.2]), 0).points
    assert (points > 0.5).mean() == pytest.approx(0.9, abs=0.01)


def test_a_shape_that_the_proposal_cannot_follow_has_few_effective_samples(monkeypatch):
    monkeypatch.setattr(sampler, "_USUAL_ROUNDS", 4)

    def shell(points):
        return (np.linalg.norm(points - 0.5, axis=1, keepdims=True) - 0.4) / 1e-4

    assert sampler.draw(shell, np.array([0.9, *[0.5] * 5]), 0).effective < sampler.ENOUGH / 10


def test_intervals_that_have_not_converged_warn_even_in_a_quiet_fit(monkeypatch):
    monkeypatch.setattr(estimate, "ENOUGH", 1e6)
    result = EXACT_FITS["normal"].fit(warn=False)
    with pytest.warns(hiv.FitWarning, match="not converged"):
        result.summary()
    assert not result.converged and "not converged" in result.messages[-1].template


def test_a_quiet_fit_samples_only_for_an_interval(monkeypatch):
    monkeypatch.setattr(estimate, "draw", None)
    result = EXACT_FITS["poor fit"].fit(warn=False)
    result.predict("I", [2020], published=True, bands=False), result.profile("a", [0.1])
    assert result.poor and result.at_bound == []
    with pytest.raises(TypeError):
        result.summary()


@pytest.mark.parametrize("disabled", ["0", "1"])
def test_long_sampling_shows_progress_unless_that_is_turned_off(monkeypatch, capsys, disabled):
    monkeypatch.setattr(sampler, "_SECONDS_BEFORE_PROGRESS", 0)
    monkeypatch.setenv("TQDM_DISABLE", disabled)
    sampler.draw(lambda points: (points - 0.5) / 0.1, np.array([0.5]), 0)
    assert ("Intervals" in capsys.readouterr().err) == (disabled == "0")


def test_a_cost_alone_can_be_sampled():
    points = sampler.sample(
        lambda x: 400 * (x[:, 0] - 0.4) ** 2, np.array([0.4]), np.eye(1) * 90, 0
    )
    assert_allclose([points.mean(), points.std()], [0.4, 0.05], 0.02)


def test_a_mixture_has_the_density_of_its_t_distributions():
    rng = np.random.default_rng(0)
    roots, points = rng.standard_normal((1, 2, 3, 3)), rng.random((5, 3))
    mixture = Mixture(np.array([[0.3, 0.7]]), rng.random((1, 2, 3)), roots @ roots.mT)
    parts = zip(mixture.shares[0], mixture.means[0], mixture.covariances[0], strict=True)
    exact = sum(share * stats.multivariate_t.pdf(points, m, c, df=8) for share, m, c in parts)
    ratios = mixture.densities(points)[:, 0] / exact
    assert_allclose(ratios, ratios[0])


@pytest.mark.parametrize("peak", [-2, 0.05, 0.5, 1.3])
def test_a_component_cut_by_the_cube_has_the_moments_of_a_truncated_normal(peak):
    mean, variance = cut_to_cube(
        np.zeros((1, 1)), np.array([[-100 * peak]]), np.full((1, 1, 1), 100)
    )
    exact = stats.truncnorm.stats(-10 * peak, 10 * (1 - peak), peak, 0.1)
    assert_allclose([mean.item(), variance.item()], exact, 0.01)


def test_a_mixture_draws_from_the_t_distribution_whose_density_it_gives():
    mixture = Mixture(np.ones((1, 1)), np.full((1, 1, 1), 0.5), np.full((1, 1, 1, 1), 1e-6))
    points = mixture.draw(400_000, np.random.default_rng(0))
    beyond = (abs(points - 0.5) > 3e-3).mean()
    assert beyond == pytest.approx(2 * stats.t.sf(3, df=8), rel=0.04)  # 3 standard errors


@pytest.mark.parametrize("peak", [(0.4, 0.7), (1.3, 0.2), (-0.3, 0.8)])
def test_rough_searches_leave_or_follow_a_bound_to_the_least_squares_solution(peak):
    matrix = np.array([[30.0, 20.0], [0.0, 10.0]])
    starts = np.array([[0.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.5, 0.5]])
    ends = descend_together(lambda points: (points - peak) @ matrix.T, starts)
    exact = optimize.lsq_linear(matrix, matrix @ peak, bounds=(0, 1)).x
    assert_allclose(ends.points, np.tile(exact, (4, 1)), atol=0.01)
