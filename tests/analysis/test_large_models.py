"""Models of many compartments: the same answers, in little memory."""

import tracemalloc

import example_models as ex
import numpy as np
import pytest
import sympy as sp
from example_models import declare, states, values
from numpy.testing import assert_allclose

import hivlib as hiv

VALUES = values("L=1e4 beta=0.3 g=0.1 mu=0.02")


def patches(count, force):
    """Equal patches. In ``force``, {k} is the patch's number and {j} that of its neighbour."""
    S, I = (" ".join(f"{letter}{k}" for k in range(count)) for letter in "SI")
    arrows = []
    for k in range(count):
        rate = force.format(k=k, j=(k + 1) % count)
        arrows += [f"> S{k}: L", f"S{k} >> I{k}: beta*S{k}*{rate}", f"I{k} >: g*I{k}"]
    return declare(f"{S} {I}", I, arrows, H=I.replace(" ", " + "))


RING = "(0.9*I{k} + 0.1*I{j})/(S{k} + I{k})"


def test_r0_of_sixty_compartments_needs_little_memory():
    model = patches(30, RING)
    tracemalloc.start()
    try:
        found = hiv.r0(model, VALUES)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert found == pytest.approx(2.5) and peak < 100e6


@pytest.mark.parametrize("force", [RING, "H/N"])
def test_equal_patches_have_the_equilibria_and_elasticities_of_one(force):
    model = patches(15, force)
    found = hiv.equilibria(model, VALUES)
    assert_allclose(states(found), np.repeat([[5e5, 0], [5e4, 7.5e4]], 15, axis=1))
    assert [point.stable for point in found] == [False, True]
    assert found[0].eigenvalues[0] == pytest.approx(0.18)
    expected = {"L": 0, "beta": 1, "g": -5 / 6, "mu": -1 / 6}
    assert hiv.elasticities(model, VALUES).to_dict() == pytest.approx(expected, abs=1e-7)


x, y = sp.symbols("x y")
ODD_RATES = ["min(x, 2*y)", "abs(x - y)**a", "step(x - y)*exp(-x*y)", "tanh(x)*log(1 + sqrt(y))"]


@pytest.mark.parametrize(
    "model",
    [
        ex.CASCADE,
        ex.PER_ACT,
        hiv.Model("odd", ["x", "y"], [hiv.Flow("x", "y", rate) for rate in ODD_RATES]),
        hiv.Model(
            "cases", ["x", "y"], [hiv.Flow("x", "y", sp.Piecewise((x, x < y), (y * y, True)))]
        ),
    ],
)
def test_automatic_differentiation_agrees_with_central_differences(model):
    rng = np.random.default_rng(1)
    p = rng.uniform(0.1, 1, len(model.parameters))
    for state in rng.uniform(1, 2, (4, len(model.compartments))):
        steps = 1e-6 * np.eye(len(state))
        above, below = (model.numeric_rates(0, state[:, None] + s, p) for s in (steps, -steps))
        assert_allclose(model.numeric_gradients(0, state, p), (above - below) / 2e-6, atol=1e-7)


def test_symbolic_work_on_a_large_model_is_refused_with_the_limit():
    with pytest.raises(ValueError, match="limited to 60 compartments, and there are 62. Use r0"):
        hiv.next_generation(patches(31, RING))
    with pytest.raises(ValueError, match="limited to 60 rows"):
        hiv.hurwitz(-np.eye(61))
