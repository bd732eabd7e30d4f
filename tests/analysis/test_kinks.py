"""Equilibria of rates that are smooth only piece by piece, against closed forms."""

import numpy as np
import pytest
from example_models import declare, states, values
from numpy.testing import assert_allclose

import hivlib as hiv
from hivlib.analysis import balance

CLINIC = values("A=80 mu=0.8 g=0.2 r=1.5 C=7")


def clinic(treated):
    return declare("S I R", "I", ["> S: A", "S >> I: beta*S*I", f"I > R: g*I + r*({treated})"])


def endemic(beta, per_person, fixed):
    """The positive roots of beta A I = (mu + beta I) ((mu + g + per_person) I + fixed)."""
    polynomial = np.polymul([beta, 0.8], [1 + per_person, fixed]) - [0, beta * 80, 0]
    return [root.real for root in np.roots(polynomial) if root.imag == 0 and root.real > 0]


@pytest.mark.parametrize(
    "treated",
    ["min(I, C)", "I - max(I - C, 0)", "(I + C - abs(I - C))/2", "I + (C - I)*step(I - C)"],
)
@pytest.mark.parametrize("beta", [0.02, 0.029, 0.0305, 0.04])
def test_limited_treatment_has_the_equilibria_of_both_pieces(treated, beta):
    below = [I for I in endemic(beta, 1.5, 0) if I < 7]
    above = [I for I in endemic(beta, 0, 1.5 * 7) if I > 7]
    expected = sorted([0, *below, *above])
    found = hiv.equilibria(clinic(treated), CLINIC | {"beta": beta})
    assert_allclose(states(found)[:, 1], expected, rtol=1e-8)
    stable = {1: [1], 2: [0, 1], 4: [0, 1, 0, 1]}[len(expected)]
    assert [point.stable for point in found] == stable


def test_nested_kinks_give_an_equilibrium_on_each_piece():
    model = declare("x", "", ["> x: max(1, min(3*x - 4, 5))"], deaths="1")
    found = hiv.equilibria(model, {})
    assert_allclose(states(found).ravel(), [1, 2, 5])
    assert [point.stable for point in found] == [True, False, True]


def test_an_equilibrium_on_a_kink_is_listed_once_with_its_less_stable_side():
    model = declare("x", "", ["> x: max(2, 1.5*x - 1)"], deaths="1")
    (point,) = hiv.equilibria(model, {})
    assert point.state["x"] == pytest.approx(2) and not point.stable
    assert_allclose(point.eigenvalues, [0.5])


def test_an_overflow_that_is_about_to_begin_leaves_its_compartment_empty():
    model = declare("I Q", "I Q", ["> I: 100", "I > Q: max(I - 100, 0)"], deaths="1")
    assert_allclose(states(hiv.equilibria(model, {})), [[100, 0]])


def test_a_line_of_equilibria_counts_only_where_its_piece_holds():
    outside = declare("x", "", ["> x: max(x, 2*x + 1)", "x >: max(x, 3*x)"], deaths=None)
    assert_allclose(states(hiv.equilibria(outside, {})), [[1]])
    inside = declare("x", "", ["> x: min(x, 50)"], deaths="1")
    with pytest.raises(ValueError, match="not isolated"):
        hiv.equilibria(inside, {})


def test_too_many_pieces_give_a_warning(monkeypatch):
    monkeypatch.setattr(balance, "_MOST_PIECES", 1)
    with pytest.warns(UserWarning, match="may be missing"):
        hiv.equilibria(clinic("min(I, 2*C)"), CLINIC | {"beta": 0.04})


@pytest.mark.parametrize(("doses", "S"), [(10, 90), (80, 50)])
def test_r0_uses_the_piece_that_holds_without_disease(doses, S):
    model = declare("S V I", "I", ["> S: 100", "S > V: min(S, doses)", "S >> I: S*I"], deaths="1")
    assert hiv.r0(model, {"doses": doses}) == pytest.approx(S)
