"""Optimal control against closed forms, and against a direct method that shares no code with it."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad, solve_ivp
from scipy.optimize import minimize, minimize_scalar

import hivlib as hiv
from hivlib import Flow, Model
from hivlib.analysis import control_search

STEERED = Model("x' = a x - u", ["x"], [Flow(None, "x", "a * x"), Flow("x", None, "u")])
SIR = Model(
    "SIR",
    ["S", "I", "R"],
    [
        Flow("S", "I", "(1 - u) * beta * S * I / N", name="infection"),
        Flow("I", "R", "(gamma + v) * I"),
    ],
    definitions={"N": "S + I + R"},
)
RATES, START = {"beta": 0.5, "gamma": 0.1, "v": 0}, {"S": 990, "I": 10, "R": 0}


def outbreak(**changes):
    usual = {"model": SIR, "parameters": RATES, "initial": START, "times": np.linspace(0, 30, 301)}
    return hiv.optimal_control(
        **usual | {"controls": {"u": (0, 1)}, "cost": "I + 50 * u**2"} | changes
    )


def sir_slopes(t, x, u, v=0):
    new = (1 - u) * 0.5 * x[0] * x[1] / sum(x)
    return [-new, new - (0.1 + v) * x[1], (0.1 + v) * x[1]]


def direct(slopes, running, start, end, bounds, final=lambda x: 0, knots=31, steps=240):
    """The least cost among broken-line controls, by Runge-Kutta steps and complex differences."""
    h, grid = end / steps, np.linspace(0, end, knots)
    halves = np.linspace(0, end, 2 * steps + 1)
    hats = np.array([np.interp(halves, grid, row) for row in np.eye(knots)]).T

    def cost(flat):
        nudged = flat[:, None] + 1e-30j * np.eye(len(flat))
        u = hats @ nudged.reshape(len(bounds), knots, -1)
        y = np.outer([*start, 0], np.ones(len(flat), complex))

        def f(k, y):
            return np.array([*slopes(halves[k], y[:-1], *u[:, k]), running(y[:-1], *u[:, k])])

        for k in range(0, 2 * steps, 2):
            a = f(k, y)
            b = f(k + 1, y + h / 2 * a)
            c = f(k + 1, y + h / 2 * b)
            y = y + h / 6 * (a + 2 * b + 2 * c + f(k + 2, y + h * c))
        total = 100 * np.log(y[-1] + final(y[:-1]))
        return total[0].real, total.imag * 1e30

    box = np.repeat(bounds, knots, axis=0)
    found = minimize(cost, box.mean(axis=1), jac=True, bounds=box, options={"ftol": 1e-11})
    return np.exp(found.fun / 100)


def replayed(result, slopes, running, controls):
    """The cost and the last state when SciPy follows the controls in the result's table."""
    path, states = result.path, result.path.drop(columns=controls).to_numpy()
    t, columns = path.index.to_numpy(), path[controls].to_numpy().T

    def f(now, y):
        u = [np.interp(now, t, column) for column in columns]
        return [*slopes(now, y[:-1], *u), running(y[:-1], *u)]

    y = solve_ivp(f, t[[0, -1]], [*states[0], 0], "LSODA", rtol=1e-9, atol=1e-12).y[:, -1]
    return y[-1], y[:-1]


@pytest.mark.parametrize("end", [1, 5, 300])
@pytest.mark.parametrize("size", [1, 1e8])
def test_the_regulator_has_its_closed_form(end, size):
    t = np.linspace(0, end, 41)
    bounds = {"u": (-2 * size, 2 * size)}
    result = hiv.optimal_control(STEERED, {"a": 0}, {"x": size}, t, bounds, "x**2 + u**2")
    assert result.cost == pytest.approx(size**2 * np.tanh(end), rel=1e-6)
    x, u = np.cosh(end - t) / np.cosh(end), np.sinh(end - t) / np.cosh(end)
    assert result.path.to_numpy() / size == pytest.approx(np.transpose([x, u]), abs=1e-4)
    assert result.adjoint_path["lambda_x"].to_numpy() / size == pytest.approx(2 * u, abs=2e-4)


def test_a_long_horizon_with_growth_is_solved_where_a_plain_sweep_diverges():
    result = hiv.optimal_control(
        STEERED, {"a": 0.3}, {"x": 1}, [0, 20], {"u": (0, 3)}, "x**2 + u**2"
    )
    assert result.cost == pytest.approx(0.3 + np.sqrt(1.09), rel=1e-5)


def test_a_linear_cost_gives_one_jump_between_the_bounds():
    # The adjoint is 5 - t, so it pays to remove people until t = 3.
    t = np.linspace(0, 5, 50)
    result = hiv.optimal_control(STEERED, {"a": 0}, {"x": 9}, t, {"u": (0, 1)}, "x + 2 * u")
    assert result.cost == pytest.approx(40.5, rel=1e-5)
    assert result.path["u"].tolist() == (t < 3).tolist()


def test_a_jump_in_an_outbreak_comes_at_the_best_time():
    def cost(switch):
        def f(t, y, u):
            return [*sir_slopes(t, y[:3], u), y[1] + 50 * u]

        before = solve_ivp(f, (0, switch), [990, 10, 0, 0], args=[0.9], rtol=1e-10).y[:, -1]
        return solve_ivp(f, (switch, 40), before, args=[0], rtol=1e-10).y[-1, -1]

    best = minimize_scalar(cost, bounds=(20, 40))
    result = outbreak(times=np.linspace(0, 40, 4001), controls={"u": (0, 0.9)}, cost="I + 50 * u")
    assert result.cost == pytest.approx(best.fun, rel=1e-5)
    assert result.path["u"].idxmin() == pytest.approx(best.x, abs=0.02)


def test_a_singular_arc_is_refused_with_its_reason():
    with pytest.raises(hiv.SolverError, match=r"linear in u.*singular arc.*u\*\*2"):
        hiv.optimal_control(STEERED, {"a": 0}, {"x": 2}, [0, 5], {"u": (-1, 1)}, "(x - 1)**2")


def test_the_refusal_names_a_singular_control_that_is_not_the_first():
    pair = Model("Two", ["x", "y"], [Flow(None, "x", "u"), Flow(None, "y", "v")])
    controls = {"u": (0, 1), "v": (-1, 1)}
    with pytest.raises(hiv.SolverError, match=r"singular arc.*v\*\*2"):
        hiv.optimal_control(pair, {}, {"x": 1, "y": 2}, [0, 2], controls, "x + u + (y - 1)**2")


def test_switches_in_calendar_years_and_bounds_that_bind():
    flows = [Flow("x", None, "w * u")]
    model = Model(
        "campaign", ["x"], flows, definitions={"w": "step(t - 2026.3) - step(t - 2026.4)"}
    )
    cost = "x + (1 + step(t - 2026.33)) * u**2"
    result = hiv.optimal_control(model, {}, {"x": 1}, [2020, 2026.31, 2030], {"u": (0, 1)}, cost)
    saved = quad(lambda t: 2030 - t - 1, 2026.3, 2026.33)[0]
    saved += quad(lambda t: (2030 - t) ** 2 / 8, 2026.33, 2026.4)[0]
    assert result.cost == pytest.approx(10 - saved, rel=1e-7)
    assert result.path["u"].tolist() == [0, 1, 0]


def test_coupled_costs_named_flows_weights_and_a_final_cost_agree_with_a_direct_method():
    result = outbreak(
        parameters=RATES | {"u": 0.3, "B": 20},
        controls={"u": (0.1, 0.6), "v": (0, 0.3)},
        cost="infection + 1000 * I / N + B * (u + 2 * v)**2 + 30 * u**4 + 9 * exp(3 * v)",
        final_cost="5 * I",
    )

    def running(x, u, v):
        effort = 20 * (u + 2 * v) ** 2 + 30 * u**4 + 9 * np.exp(3 * v)
        return -sir_slopes(0, x, u)[0] + x[1] + effort

    bounds = [(0.1, 0.6), (0, 0.3)]
    least = direct(sir_slopes, running, [990, 10, 0], 30, bounds, lambda x: 5 * x[1])
    assert least * (1 - 1e-4) < result.cost < least * (1 + 1e-6)
    assert result.adjoint_path.iloc[-1].tolist() == [0, 5, 0]


def test_six_compartments_and_two_controls_agree_with_a_direct_search():
    moves = [("S", "E", "(1 - u) * force * S"), ("E", "I", "2 * E"), ("I", "D", "(0.1 + v) * I")]
    moves += [("D", "T", "0.5 * D"), ("I", "A", "0.1 * I"), ("A", None, "0.3 * A")]
    flows = [Flow(*move) for move in [*moves, (None, "S", "2e6")]]
    flows += [Flow(c, None, f"0.02 * {c}") for c in "SEIDTA"]
    force = {"force": "0.6 * (I + 0.3 * D) / (S + E + I + D + T)"}
    model, start = Model("six", list("SEIDTA"), flows, definitions=force), [1e8, 0, 1e6, 0, 0, 0]

    def slopes(t, x, u, v):
        S, E, I, D, T, A = x  # noqa: E741
        new = (1 - u) * 0.6 * (I + 0.3 * D) / (S + E + I + D + T) * S
        moved = [2e6 - new, new - 2 * E, 2 * E - (0.2 + v) * I, (0.1 + v) * I - 0.5 * D]
        return np.array([*moved, 0.5 * D, 0.1 * I - 0.3 * A]) - 0.02 * x

    def running(x, u, v):
        return x[2] + x[5] + 1e6 * u**2 + 5e5 * v**2

    initial = dict(zip("SEIDTA", start, strict=True))
    controls, cost = {"u": (0, 0.9), "v": (0, 1)}, "I + A + 1e6 * u**2 + 5e5 * v**2"
    result = hiv.optimal_control(model, {}, initial, np.linspace(0, 20, 801), controls, cost)
    least = direct(slopes, running, start, 20, list(controls.values()), knots=41)
    assert least * (1 - 1e-4) < result.cost < least * (1 + 1e-6)
    paid, last = replayed(result, slopes, running, ["u", "v"])
    assert paid == pytest.approx(result.cost, rel=1e-5)
    assert result.path.iloc[-1].tolist() == pytest.approx([*last, 0, 0], rel=1e-3)


def test_steps_are_halved_until_the_cost_stays_put():
    # The ripple is in the cost alone, so no state or adjoint shows that the steps are too long.
    cost = "x**2 + u**2 + sin(230 * t)**2"
    result = hiv.optimal_control(STEERED, {"a": 0}, {"x": 1}, [0, 5], {"u": (0, 2)}, cost)
    assert result.cost == pytest.approx(np.tanh(5) + 2.5 - np.sin(2300) / 920, rel=1e-5)


def test_the_spacing_of_times_changes_nothing():
    few, many = outbreak(times=[0, 30]), outbreak(times=np.linspace(0, 30, 2000))
    assert few.cost == many.cost
    assert few.path.to_numpy() == pytest.approx(many.path.iloc[[0, -1]].to_numpy())
    assert list(many.path) == ["S", "I", "R", "u"]


def test_a_huge_population_beside_a_weight_of_one():
    result = outbreak(initial={"S": 1e8, "I": 1e6, "R": 0}, cost="I + u**2")
    assert result.cost == pytest.approx(1e7 * (1 - np.exp(-3)) + 30, rel=1e-6)
    assert result.path["u"].tolist() == [1] * 300 + [0]


def test_a_very_fast_stage_changes_nothing():
    flows = [Flow("S", "E", SIR.flows[0].rate), Flow("E", "I", "1e7 * E"), SIR.flows[1]]
    stiff = SIR.replace(compartments=list("SEIR"), flows=flows, definitions={"N": "S + E + I + R"})
    result = outbreak(model=stiff, initial=START | {"E": 10, "I": 0})
    assert result.cost == pytest.approx(outbreak().cost, rel=1e-5)


@pytest.mark.parametrize(("end", "weight", "dearer"), [(100, 150, 9921), (60, 300, 10131)])
def test_the_cheaper_of_two_local_minima_is_found(end, weight, dearer):
    # The outbreak can be held down or let pass. Each wins in one of these cases.
    def running(x, u):
        return x[1] + weight * u**2

    result = outbreak(times=np.linspace(0, end, 501), cost=f"I + {weight} * u**2")
    assert result.cost < 0.98 * dearer
    assert replayed(result, sir_slopes, running, ["u"])[0] == pytest.approx(result.cost, rel=1e-5)


def test_equal_bounds_hold_a_control_still():
    held = outbreak(controls={"u": (0, 1), "v": (0.05, 0.05)})
    assert held.cost == pytest.approx(outbreak(parameters=RATES | {"v": 0.05}).cost, rel=1e-6)


def test_the_conditions_are_given_in_symbols():
    model = Model("one", ["I"], [Flow(None, "I", "(1 - u) * b * I"), Flow("I", None, "g * I")])
    result = outbreak(
        model=model, parameters={"b": 0.3, "g": 0.2}, initial={"I": 9}, final_cost="I**2"
    )
    found = [result.hamiltonian, result.adjoints["lambda_I"], result.slopes["u"]]
    by_hand = ["I + 50*u**2 + lambda_I*((1 - u)*b - g)*I", "-1 - lambda_I*((1 - u)*b - g)"]
    by_hand += ["100*u - lambda_I*b*I"]
    assert [sp.expand(a - hiv.parse(b)) for a, b in zip(found, by_hand, strict=True)] == [0] * 3
    assert result.end_conditions == {"lambda_I": hiv.parse("2 * I")}
    assert r"\lambda_{I}(30) &= 2 I" in result.latex()


def test_an_adjoint_does_not_take_the_name_of_a_parameter():
    result = outbreak(parameters=RATES | {"lambda_I": 50}, cost="I + lambda_I * u**2")
    assert list(result.adjoints) == ["psi_S", "psi_I", "psi_R"]


@pytest.mark.parametrize(("limit", "value"), [("_MOST_STEPS", 0), ("_MOST_INTERVALS", 50)])
def test_failure_to_converge_is_an_error(monkeypatch, limit, value):
    monkeypatch.setattr(control_search, limit, value)
    monkeypatch.setattr(control_search, "_MOST_RESTARTS", 1)
    with pytest.raises(hiv.SolverError, match="did not converge"):
        outbreak()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"controls": {"uu": (0, 1)}}, "Did you mean 'u'"),
        ({"controls": {"I": (0, 1)}}, "no parameter in the rates called 'I'"),
        ({"controls": {"u": (1, 0)}}, "low <= high"),
        ({"controls": {"u": 1}}, "low <= high"),
        ({"controls": {"u": (0, np.inf)}}, "finite"),
        ({"controls": ["u"]}, "with their bounds"),
        ({"cost": "infections + u**2"}, "Did you mean 'infection'"),
        ({"cost": "I + B * u**2"}, "'B', which has no value"),
        ({"cost": "step(I - 50) + u**2"}, "jumps with the state"),
        ({"cost": "log(-I) + u**2"}, "finite cost"),
        ({"final_cost": "u"}, "final_cost holds a control"),
        ({"parameters": RATES | {"gama": 1}}, "Did you mean 'gamma'"),
        ({"parameters": {"beta": 0.5, "v": 0}}, "gamma"),
        ({"times": [0]}, "a start and an end"),
        ({"initial": START | {"I": -1}}, "cannot be negative"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        outbreak(**changes)


def test_a_plan_that_overdraws_a_compartment_is_refused():
    with pytest.raises(hiv.SolverError, match="negative"):
        hiv.optimal_control(STEERED, {"a": 0}, {"x": 1}, [0, 5], {"u": (0, 1)}, "x + u**2")


@pytest.mark.parametrize("factor", [1e-200, 1e-25, 1e100])
def test_the_unit_of_the_cost_does_not_change_the_plan(factor):
    t = np.linspace(0, 5, 11)
    cost = f"{factor} * (x**2 + u**2)"
    result = hiv.optimal_control(STEERED, {"a": 0}, {"x": 1}, t, {"u": (-2, 2)}, cost)
    assert result.cost / factor == pytest.approx(np.tanh(5), rel=1e-6)
    assert result.path["u"].to_numpy() == pytest.approx(np.sinh(5 - t) / np.cosh(5), abs=1e-4)


@pytest.mark.parametrize("k", [1e-30, 1e30])
def test_the_unit_of_one_compartment_does_not_change_the_plan(k):
    new = "(1 - u) * 0.5 * S * (J / k) / 1000"  # J = k I
    flows = [Flow("S", None, new), Flow(None, "J", f"k * {new}"), Flow("J", None, "0.1 * J")]
    model, cost = Model("rescaled", ["S", "J"], flows), "J / k + 50 * u**2"
    result, usual = (
        outbreak(model=model, parameters={"k": unit}, initial={"S": 990, "J": 10 * unit}, cost=cost)
        for unit in (k, 1)
    )
    assert result.cost == pytest.approx(usual.cost, rel=1e-6)
    assert result.path["u"].to_numpy() == pytest.approx(usual.path["u"].to_numpy(), abs=1e-3)
    adjoint = k * result.adjoint_path["lambda_J"].iloc[0]
    assert adjoint == pytest.approx(usual.adjoint_path["lambda_J"].iloc[0], rel=1e-3)


def test_a_small_overdrawn_compartment_is_seen_beside_a_large_one():
    model = Model("two units", ["x", "y"], [Flow("x", None, "u"), Flow("y", None, "y")])
    with pytest.raises(hiv.SolverError, match="x turns negative"):
        hiv.optimal_control(model, {}, {"x": 1, "y": 1e20}, [0, 5], {"u": (0, 1)}, "x + u**2")


@pytest.mark.parametrize("factor", [1e-30, 1, 1e30])
@pytest.mark.parametrize(("cost", "best"), [("u**2", 0), ("(u - 0.3)**2", 0.3)])
def test_a_least_cost_of_zero_is_found_in_any_unit(factor, cost, best):
    result = outbreak(cost=f"{factor} * {cost}", times=[0, 15, 30])
    assert result.path["u"].tolist() == pytest.approx([best] * 3, abs=1e-6)


def test_a_cost_that_underflows_is_refused():
    with pytest.raises(hiv.SolverError, match="too small to compute"):
        outbreak(times=[2025, 2030], cost="exp(-t / 2) * (I + u**2)")
