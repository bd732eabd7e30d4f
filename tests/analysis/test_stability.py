"""Hurwitz determinants and branches of equilibria, against closed forms."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import sympy as sp
import sympy.core.random
from example_models import declare
from sympy.polys import polyconfig

import hivlib as hiv
from hivlib import Flow, Model
from hivlib.papers import sitr

CROWDED = Model(
    "SIS with crowded clinics",
    ["S", "I"],
    [Flow("S", "I", "beta * S * I", infection=True), Flow("I", "S", "I + r * I / (1 + a * I)")],
    ["I"],
)


def test_hurwitz_of_a_cubic_with_a_symbol_named_lambda():
    a, b, c = sp.symbols("a lambda z")
    companion = [[0, 1, 0], [0, 0, 1], ["-z", "-lambda", "-a"]]
    assert hiv.hurwitz(companion) == [a, a * b - c, c * (a * b - c)]
    assert hiv.hurwitz(sp.Matrix([[-1 / b]])) == [1 / b]


@pytest.mark.parametrize("size", range(2, 9))
def test_hurwitz_agrees_with_eigenvalues_and_orlandos_formula(size):
    rng = np.random.default_rng(size)
    for shift in (0, 1.5, 4):
        matrix = rng.normal(size=(size, size)).round(2) - shift * np.eye(size)
        roots, found = np.linalg.eigvals(matrix), np.array(hiv.hurwitz(matrix), float)
        assert (found > 0).all() == (roots.real < 0).all()
        sums = -(roots[:, None] + roots)[np.triu_indices(size, 1)]
        assert found[-2] == pytest.approx(sums.prod().real, rel=1e-8)


@pytest.mark.parametrize("seed", [49, 294, 633, 636, 1026, 1139])
def test_hurwitz_ends_where_sympys_first_trial_points_are_unlucky(seed):
    block = sitr.model.jacobian[:3, :3]
    _, a2, a1, a0 = block.charpoly().all_coeffs()
    polyconfig.setup("EEZ_NUMBER_OF_CONFIGS")  # as in a new process
    sympy.core.random.seed(seed)
    found = hiv.hurwitz(block)
    expected = [a2, a2 * a1 - a0, a0 * (a2 * a1 - a0)]
    assert [sp.expand(d) for d in found] == [sp.expand(d) for d in expected]


@pytest.mark.parametrize("matrix", [[], [1, 2], [[1, 2]], [[1, 2], [3]], [[np.nan]], [["1/0"]]])
def test_hurwitz_refuses_what_is_not_a_finite_square_matrix(matrix):
    with pytest.raises(ValueError, match=r"square|finite"):
        hiv.hurwitz(matrix)


def drawn(a, values):
    """The table, and the stable and unstable points of its diagram."""
    table = hiv.branches(CROWDED, {"r": 3, "a": a}, "beta", values, at={"S": 1})
    ax = hiv.figures.bifurcation(table, "beta", "I / (S + I)")
    lines = {line.get_linestyle(): line.get_xydata() for line in ax.lines}
    plt.close(ax.figure)
    return table, *(lines[style][np.isfinite(lines[style][:, 0])] for style in ("-", "--"))


def test_a_forward_bifurcation_exchanges_stability_at_the_threshold():
    table, solid, dashed = drawn(0, np.linspace(3.05, 5, 14))
    assert list(table) == ["beta", "S", "I", "stable"]
    stable = table[table.stable]
    assert stable.I.to_numpy() == pytest.approx(np.maximum(1 - 4 / stable.beta, 0))
    assert solid[:, 1] == pytest.approx(np.maximum(1 - 4 / solid[:, 0], 0), abs=4e-3)
    assert not dashed[:, 1].any()
    assert dashed[:, 0].min() == pytest.approx(4, abs=0.01)


def test_a_backward_bifurcation_is_joined_at_its_fold_and_at_the_threshold():
    _, solid, dashed = drawn(10, np.linspace(4.6, 2, 20))
    for beta, share in (points[points[:, 1] > 0].T for points in (solid, dashed)):
        assert beta == pytest.approx((1 + 3 / (1 + 10 * share)) / (1 - share), rel=0.03)
    upper = solid[solid[:, 1] > 0]
    assert (dashed == upper[upper[:, 0].argmin()]).all(axis=1).any()
    assert dashed[dashed[:, 1] == 0, 0].min() == pytest.approx(4, abs=0.03)


@pytest.mark.parametrize("side", [1, -1])
def test_the_fold_of_the_normal_form_is_drawn_as_its_exact_parabola(side):
    # The branches I = 2 ± sqrt(side * r) meet at r = 0, between two values of the table.
    rows = [(side * r, 0, True) for r in (-0.3, 0.7, 1.7)]
    rows += [(side * r, 2 + np.sqrt(r), True) for r in (0.7, 1.7)]
    rows += [(side * r, 2 - np.sqrt(r), False) for r in (0.7, 1.7)]
    ax = hiv.figures.bifurcation(pd.DataFrame(rows, columns=["r", "I", "stable"]), "r", "I")
    plt.close(ax.figure)
    for line in ax.lines:
        r, I = line.get_xydata().T
        on_fold = (I > 0) & (side * r <= 0.7)
        assert side * r[on_fold] == pytest.approx((I[on_fold] - 2) ** 2, abs=1e-12)
        assert abs(r[on_fold]).min() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("compartment", "rate"), [("stable", "k"), ("S", "stable")])
def test_branches_do_not_overwrite_a_name_with_their_column_of_stability(compartment, rate):
    flows = [Flow(None, compartment, rate), Flow(compartment, None, compartment)]
    with pytest.raises(ValueError, match="its own column called stable"):
        hiv.branches(Model("clash", [compartment], flows), {}, rate, [1])


def test_branches_name_the_value_at_which_the_search_fails():
    with pytest.raises(ValueError, match=r"At beta = 2: .* not isolated"):
        hiv.branches(CROWDED, {"r": 3, "a": 1}, "beta", [2])
    with pytest.raises(ValueError, match="Did you mean 'beta'"):
        hiv.branches(CROWDED, {"r": 3, "a": 1}, "bta", [2])


def test_a_sweep_leaves_out_only_the_value_at_which_two_strains_tie():
    arrows = ["> S: 2", "S >> I: a*S*I", "S >> J: 3*S*J"]
    model = declare("S I J", "I J", arrows, deaths="1")
    with pytest.warns(UserWarning, match="leaves out a = 3.*two strains") as caught:
        table = hiv.branches(model, {}, "a", [2, 3, 4])
    assert len(caught) == 1 and "add births" not in str(caught[0].message)
    winners = table[table["stable"]][["a", "I", "J"]].to_numpy()
    assert winners == pytest.approx(np.array([[2, 0, 5 / 3], [4, 7 / 4, 0]]))


@pytest.mark.parametrize("deaths", ["m", "1/m"])
def test_a_sweep_goes_on_past_a_value_without_any_equilibrium(deaths):
    with pytest.warns(UserWarning, match="leaves out m = 0"):
        table = hiv.branches(declare("S", "", ["> S: 2"], deaths), {}, "m", [0, 1])
    assert table["S"].tolist() == pytest.approx([2])
