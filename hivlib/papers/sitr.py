"""Kristanti and Kusumasari: equations (5)-(8) with Tables 3 and 4, in proportions."""

from hivlib.core.model import Flow, Model

labels = {
    "s": "susceptible",
    "i": "infected, untreated",
    "t_m": "on treatment",
    "r": "virally suppressed",
    "A": "birth rate",
    "beta": "transmission rate",
    "rho": "rate of starting treatment",
    "gamma": "rate of stopping treatment",
    "delta": "rate of viral suppression",
    "mu": "natural death rate",
}
kinds = {"s": "susceptible", "i": "infected", "t_m": "treated", "r": "suppressed"}

model = Model(
    name="SITR",
    compartments=["s", "i", "t_m", "r"],
    infected=["i", "t_m"],
    flows=[
        Flow(None, "s", "A", name="births"),
        Flow("s", "i", "beta * i * s", name="infection", infection=True),
        Flow("i", "t_m", "rho * i", name="starting"),
        Flow("t_m", "i", "gamma * t_m", name="stopping"),
        Flow("t_m", "r", "delta * t_m", name="suppression"),
        *[Flow(c, None, f"mu * {c}") for c in ["s", "i", "t_m", "r"]],
    ],
    labels=labels,
    kinds=kinds,
)
parameters = {
    "A": 0.017,
    "beta": 0.1265,
    "rho": 0.0006514723,
    "gamma": 0.2059,
    "delta": 2.0,
    "mu": 0.014,
}
initial = {"s": 0.997316, "i": 0.001910, "t_m": 0.000651, "r": 0.000122}
# These equations fitted to UNAIDS's estimates for 2010-24. All but beta are poorly identified.
fitted = {"beta": 0.058, "rho": 0.0488, "gamma": 0.945, "delta": 1.19}

with_aids_deaths = model.replace(
    flows=[*model.flows, Flow("i", None, "alpha_i * i", name="aids_deaths")]
)
# The chapter's fit of with_aids_deaths, not of model, to UNAIDS's estimates and Kemenkes's starts
# of treatment for 2020-24. It is poor, and gamma is poorly identified. Give r0 at={"s": 1}.
estimated = {"beta": 0.0729, "rho": 0.0974, "gamma": 0.329, "delta": 0.571, "alpha_i": 0.0604}
