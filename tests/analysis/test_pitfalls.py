"""Models as students write them: the right number, or a message with the true cause."""

import example_models as examples
import numpy as np
import pytest
from example_models import declare, values

import hivlib as hiv
from hivlib import Flow, Model, papers

STAGES = ["> S: L", "I > A: s*I", "A >: al*A"]
VALUES = values("L=200 beta=0.3 s=0.1 al=0.5 mu=0.02 k=0.4")


def chosen(model):
    return {name: VALUES[name] for name in model.parameters}


def analyses(model, at=None):
    p = chosen(model)
    yield lambda: hiv.r0(model, p, at)
    yield lambda: hiv.elasticities(model, p, at)
    yield lambda: hiv.next_generation(model, at)


@pytest.mark.parametrize("at", [None, {"S": 100}, {"S": 100, "A": 5}])
@pytest.mark.parametrize(
    "arrows",
    [
        ["S >> I: beta*S*(I + k*A)/N"],
        ["S >> I: lam*S"],
        ["S >> I: beta*S*A"],
        ["S >> I: beta*S*I", "S >> I: k*S*A"],
        ["S >> I: S*(1 - exp(-lam))"],
        ["S >> I: beta*S*(N - S)/N"],
        ["S >> I: beta*S*I/N", ">> I: k*A"],
        ["S >> I: beta*S*I/N", "A > I: k*A"],
        ["S >> I: lam*S", "> A: k"],
        ["S >> I: lam*S", "A > S: k*A"],
        [">> I: lam*S", "S >: lam*S"],
    ],
    ids=str,
)
def test_an_unlisted_class_that_transmits_is_named(arrows, at):
    model = declare("S I A", "I", STAGES + arrows, lam="beta*(I + A)/N")
    for analysis in analyses(model, at):
        with pytest.raises(ValueError, match="Add A to it"):
            analysis()


def test_only_the_classes_that_transmit_are_named():
    arrows = [
        "Sm >> Im: beta*Sm*(If + Df + W)/(Sf + If + Df + R)",
        "Sf >> If: beta*Sf*Im/(Sm + Im)",
    ]
    arrows += ["If > Df: s*If", "Df > R: s*Df", "R > Sf: k*R", "> W: k*Im", "Im > Sm: k*Im"]
    model = declare("Sm Im Sf If Df R W", "Im If", arrows, deaths=None)
    with pytest.raises(ValueError, match="Add Df and W to it"):
        hiv.r0(model, chosen(model), {"Sm": 10, "Sf": 1})


@pytest.mark.parametrize(
    "arrows",
    [
        ["> U: L", "U > W: k*U*I", "S >> I: beta*S*W"],  # a second host
        ["> U: L", "S > W: beta*S*I", "W >> I: k*W"],  # a latent stage
    ],
)
def test_an_unlisted_class_that_an_unmarked_infection_fills_is_named(arrows):
    model = declare("S I U W", "I", ["> S: L", *arrows])
    for analysis in analyses(model):
        with pytest.raises(ValueError, match="Add W to it"):
            analysis()


def test_people_who_grow_careful_as_infection_spreads_are_not_accused():
    arrows = ["> S: L", "S > C: k*S*I/N", "S >> I: beta*S*I/N", "C >> I: k*beta*C*I/N"]
    model = declare("S C I", "I", arrows)
    assert hiv.r0(model, chosen(model)) == pytest.approx(15)


def test_a_class_whose_infectiousness_is_zero_need_not_be_listed():
    model = declare("S I A", "I", [*STAGES, "S >> I: beta*S*(I + k*A)/N"])
    assert hiv.r0(model, VALUES | {"k": 0}) == pytest.approx(2.5)


@pytest.mark.parametrize(
    "extra",
    [[], ["A > S: k*A"], ["A >> I: k*A*I/N"], ["S >> I: k*S", "A > S: k*A"], [">> I: k*(S + A)"]],
)
def test_susceptible_and_recovered_classes_are_not_accused(extra):
    model = declare("S I A", "I", [*STAGES, "S >> I: beta*S*I/N", *extra])
    assert hiv.r0(model, chosen(model), {"S": 100}) == pytest.approx(2.5)


@pytest.mark.filterwarnings("error")
def test_no_sound_model_is_accused():
    sound = [m for m in vars(examples).values() if isinstance(m, Model)]
    for model in sound + [getattr(papers, name).model for name in papers.NAMES]:
        at = {c: 1 for c in model.compartments if c not in model.infected}
        assert hiv.r0(model, dict.fromkeys(model.parameters, 0.3), at) > 0


@pytest.mark.parametrize(
    "rate", ["beta*S*I/N - (s + mu)*I", "I*(beta*S/N - s - mu)", "beta*S*I/N - s*I"]
)
def test_a_pasted_right_hand_side_is_named(rate):
    model = declare("S I", "I", ["> S: L - beta*S*I/N", f">> I: {rate}"])
    for analysis in analyses(model):
        with pytest.raises(ValueError, match="whole right-hand side"):
            analysis()


def test_a_minus_sign_alone_is_not_a_pasted_equation():
    arrows = ["> S: L", "S >> I: beta*S*I/N - k*beta*S*I/N", ">> I: s*I - k*s*I"]
    model = declare("S I", "I", arrows)
    assert hiv.r0(model, chosen(model)) == pytest.approx(0.6 * 0.4 / 0.02)


def test_a_rate_per_person_is_named():
    model = declare("S I R", "I", ["> S: L", "S >> I: beta*S*I/N", "I > R: k"])
    run = (model, chosen(model), {"S": 9, "I": 1, "R": 0}, range(50))
    for analysis in [*analyses(model), *analyses(model, {"S": 9}), lambda: hiv.simulate(*run)]:
        with pytest.raises(ValueError, match=r"from I to R .* write I\*k"):
            analysis()
    assert all(point.state["I"] > 0 for point in hiv.equilibria(model, chosen(model)))

    model = declare("S I", "I", ["> S: L", "S >> I: beta*S*I/N", "S >: mu", "I >: s*I"], None)
    with pytest.raises(ValueError, match=r"write S\*mu"):
        hiv.r0(model, chosen(model))

    model = declare("S I", "I", ["> S: L", "S >> I: beta*I"])
    with pytest.warns(UserWarning, match=r"write I\*S\*beta"):
        hiv.r0(model, chosen(model))


@pytest.mark.parametrize("rate", ["beta*I/N", "lam", "1 - exp(-lam)"])
def test_a_force_of_infection_given_for_a_flow_is_named(rate):
    model = declare("S I", "I", ["> S: L", f"S >> I: {rate}"], lam="beta*I/N")
    for analysis in analyses(model):
        with pytest.warns(UserWarning, match="from S to I .* per person"):
            analysis()


def test_a_closed_population_with_two_ends_has_no_isolated_equilibrium():
    # k*R - s*D is constant, and zero at this start.
    model = declare("S I R D", "I", ["S >> I: beta*S*I", "I > R: s*I", "I > D: k*I"], deaths=None)
    with pytest.raises(ValueError, match="not isolated"):
        hiv.equilibria(model, chosen(model), {"S": 1000})


LIVING = ["> S: L", "S >> I: beta*S*I/(S + I)"]


@pytest.mark.parametrize("at", [None, {"S": 1e4}])
@pytest.mark.parametrize(
    ("counters", "arrows"),
    [
        ("D", ["I > D: s*I", "S >: mu*S", "I >: mu*I"]),
        ("D M", ["I > D: s*I", "S > M: mu*S", "I > M: mu*I"]),
        ("C D", ["I > D: (s + mu)*I", "S >: mu*S", "> C: beta*S*I/(S + I)"]),
        ("D Y Z", ["I > D: (s + mu)*I", "S >: mu*S", "> Y: k*D + S", "> Z: Y"]),
        ("D B", ["I > D: (s + mu)*I", "S >: mu*S", "D > B: k*I", "> B: al"]),
    ],
)
def test_classes_that_only_count_are_left_out(counters, arrows, at):
    model = declare(f"{counters} S I", "I", LIVING + arrows, deaths=None)
    p, zeros = chosen(model), dict.fromkeys(counters.split(), 0)
    free, endemic = hiv.equilibria(model, p, at)
    assert free.state == pytest.approx(zeros | {"S": 1e4, "I": 0}) and not free.stable
    assert endemic.state == pytest.approx(zeros | {"S": 1000, "I": 1500}) and endemic.stable
    assert list(endemic.state) == list(model.compartments) and len(endemic.eigenvalues) == 2
    assert hiv.r0(model, p, at) == pytest.approx(2.5)
    assert hiv.same_formula(hiv.next_generation(model, at).r0, "beta / (s + mu)")
    expected = dict.fromkeys(p, 0) | {"beta": 1, "s": -5 / 6, "mu": -1 / 6}
    assert hiv.elasticities(model, p, at).to_dict() == pytest.approx(expected, abs=1e-7)


def test_a_class_on_the_way_to_a_counter_keeps_its_size():
    arrows = [*LIVING, "I > A: (s + mu)*I", "S >: mu*S", "A > D: al*A"]
    model = declare("S I A D", "I", arrows, deaths=None)
    endemic = hiv.equilibria(model, chosen(model))[-1].state
    assert endemic == pytest.approx({"S": 1000, "I": 1500, "A": 360, "D": 0})


def test_counters_in_closed_and_implicit_populations():
    drained = Model("Drain", ["X", "Y"], [Flow("X", "Y", "k * X")])
    assert hiv.equilibria(drained, {"k": 1}, {"X": 7})[0].state == pytest.approx({"X": 0, "Y": 7})
    counted = declare("S I C", "I", ["S >> I: beta*S*I", "I > S: s*I", "> C: beta*S*I"], None)
    endemic = hiv.equilibria(counted, chosen(counted), {"S": 1, "C": 9})[-1].state
    assert endemic == pytest.approx({"S": 1 / 3, "I": 2 / 3, "C": 0})
    implicit = declare("I C", "I", [">> I: beta*I", "I >: s*I", "> C: beta*I"], None)
    assert hiv.r0(implicit, chosen(implicit)) == pytest.approx(3)


def test_the_dead_counted_in_the_population_are_named():
    arrows = ["> S: L", "S >> I: beta*S*I/N", "I > D: s*I", "S >: mu*S"]
    model = declare("S I D", "I", arrows, deaths=None)
    with pytest.raises(ValueError, match="No flow leaves D"):
        hiv.equilibria(model, chosen(model))


@pytest.mark.parametrize(
    "damping", ["exp(-al*(H/N)**k)", "1/(1 + al*H**k)", "1/(1 + sqrt(H))", "1 - al*(I/N)**k"]
)
def test_saturation_by_a_power_drops_out_of_r0(damping):
    arrows = ["> S: L", f"S >> I: beta*({damping})*S*(I + al*J)/N", "I > J: s*I", "J >: s*J"]
    model = declare("S I J", "I J", arrows, H="I + J")
    expected = "beta / (mu + s) * (1 + al * s / (mu + s))"
    assert hiv.same_formula(hiv.next_generation(model).r0, expected)
    assert hiv.r0(model, chosen(model)) == pytest.approx(hiv.evaluate(expected, VALUES))


def test_sobol_of_one_range():
    result = hiv.sobol(lambda runs: runs.beta / runs.s, VALUES, {"beta": (0.2, 0.8)}, n=256)
    assert result.indices.loc["beta", ["first", "total"]].tolist() == pytest.approx([1, 1], 0.02)
    assert list(result.indices.index) == ["beta"] and list(result.samples) == list(VALUES)


@pytest.mark.parametrize(
    ("outcome", "total"),
    [
        (lambda r: (1000 / r.beta + r.s) * r.beta - r.s * r.beta, 0),
        (lambda r: (1000 / r.beta + r.s) * r.beta - r.s * r.beta - 1000, 0),
        (lambda r: (r.beta**8 + r.s) - r.s - r.beta**8, 0),
        (lambda r: 1e-30 * r.beta, 1),
        (lambda r: 1e8 + r.beta, 1),
        (lambda r: r.beta > 0.5, 1),
    ],
)
def test_sobol_does_not_rank_rounding(outcome, total):
    result = hiv.sobol(outcome, VALUES, {"beta": (0.2, 0.8), "s": (0.05, 0.2)}, n=256)
    assert np.ptp(result.outcomes) > 0
    assert result.indices.total.tolist() == pytest.approx([total, 0], abs=0.03)


@pytest.mark.parametrize(
    ("arrow", "ends"),
    [
        ("S > I: k*S*A/N", "S to I"),
        ("S > A: k*S*I/N", "S to A"),
        ("S > I: S*(1 - exp(-k*A/N))", "S to I"),
        ("> I: k*mu*A", "outside to I"),
        ("R > I: k*R*I/N", "R to I"),
    ],
)
def test_an_infection_without_its_mark_is_named(arrow, ends):
    model = declare("S I A R", "I A", [*STAGES, "S >> I: beta*S*I/N", "I > R: s*I", arrow])
    for analysis in analyses(model):
        with pytest.warns(UserWarning, match=f"from {ends}, .* infection=True"):
            analysis()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "arrows",
    [
        ["> A: k*I"],  # free virus
        ["I >: s*I", "> A: s*I", "A > I: k*A"],  # progression, written as two flows
        ["I > A: k*I*A/N"],  # reinfection
        ["I > A: s*I", "> I: al*A*I"],  # proportions rise as others die
        ["I > A: s*I", "> I: k"],  # imported infections
    ],
    ids=str,
)
def test_other_flows_into_an_infected_class_need_no_mark(arrows):
    model = declare("S I A", "I A", ["> S: L", "S >> I: beta*S*(I + A)/N", *arrows])
    assert hiv.r0(model, chosen(model), {"S": 100}) > 0
