"""Radau collocation against a polynomial solution, for which it is exact."""

import numpy as np
import pytest

from hivlib import Flow, Model
from hivlib.analysis.collocation import Run, stage_times
from hivlib.analysis.hamiltonian import Problem


def test_a_quadratic_control_and_its_cubic_state_are_exact_between_the_stages():
    # With x' = u = t² and the running cost x, the state is 1 + t³/3 and the adjoint is 1 - t.
    problem = Problem(Model("x' = u", ["x"], [Flow(None, "x", "u")]), {}, {"u": (0, 1)}, "x", 0)
    mesh = np.array([0, 0.3, 1])
    run = Run(problem, np.ones(1), mesh, stage_times(mesh)[..., None] ** 2)
    t = np.linspace(0.1, 0.9, 9)
    expected = np.transpose([1 + t**3 / 3, 1 - t, t**2])
    assert np.hstack(run.at(t)) == pytest.approx(expected, abs=1e-12)
    assert run.cost == pytest.approx(1 + 1 / 12, abs=1e-12)
