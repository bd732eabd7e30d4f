"""How often the 95% intervals of a fit cover the truth, on simulated data with AR(1) errors.

Each data set is fitted twice: with the errors' true correlation, and as if they had none.
"""

import numpy as np
import pandas as pd
from tqdm import tqdm

import hivlib as hiv
from hivlib import Flow, Model, Observed

DATA_SETS, ERROR, CORRELATION = 60, 0.05, 0.8
START, YEARS, FORECAST = 2005, np.arange(2005, 2020), 2024
MODEL = Model(
    name="SI with deaths",
    compartments=["S", "I"],
    infected=["I"],
    flows=[
        Flow(None, "S", "2e4"),
        Flow("S", "I", "beta * S * I / (S + I)", name="infection", infection=True),
        Flow("S", None, "0.02 * S"),
        Flow("I", None, "(0.02 + alpha) * I"),
    ],
)
RATES, INFECTED = {"beta": 0.25, "alpha": 0.1}, 5000.0
FREE = {"beta": (0.02, 2.0), "alpha": (0.01, 1.0), "I0": (500.0, 50_000.0)}
GUESSES = {"beta": 0.5, "alpha": 0.05, "I0": 2000.0}
R0 = hiv.next_generation(MODEL).r0


def with_errors(exact: np.ndarray, rng: np.random.Generator) -> pd.Series:
    """A yearly series times a stationary AR(1) error, made without the library's covariance."""
    errors = [rng.standard_normal()]
    for shock in rng.standard_normal(len(exact) - 1):
        errors.append(CORRELATION * errors[-1] + (1 - CORRELATION**2) ** 0.5 * shock)
    return pd.Series(exact * np.exp(ERROR * np.array(errors)), YEARS)


def simulated_truth() -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """The exact yearly series, and the true value of each quantity that gets an interval."""
    times = range(START, FORECAST + 2)
    run = hiv.simulate(MODEL, RATES, {"S": 1e6, "I": INFECTED}, times, flows=True)
    year_ends = YEARS + 1
    series = {
        "I": run["I"][year_ends].to_numpy(),
        "infection": run["infection_total"].diff()[year_ends].to_numpy(),
    }
    truth = RATES | {"I0": INFECTED, "R0": hiv.r0(MODEL, RATES)}
    truth[f"I in {FORECAST}"] = run["I"][FORECAST + 1]
    return series, truth


def fitted_intervals(data: dict[str, pd.Series], correlation: float, seed: int) -> list[pd.Series]:
    """The interval of each quantity in ``simulated_truth``, if this correlation is assumed."""
    observed = {name: Observed(name, series, ERROR, correlation) for name, series in data.items()}
    initial = {"S": 1e6, "I": "I0"}
    fit = hiv.fit(MODEL, GUESSES, initial, observed, FREE, START, starts=1, seed=seed, warn=False)
    intervals = [fit.interval(formula) for formula in [*FREE, R0]]
    return [*intervals, fit.predict("I", [FORECAST]).iloc[0]]


def main() -> None:
    exact, truth = simulated_truth()
    covered: dict[float, list[list[bool]]] = {CORRELATION: [], 0.0: []}
    for seed in tqdm(range(DATA_SETS), unit="data set", disable=None):
        rng = np.random.default_rng(seed)
        data = {name: with_errors(series, rng) for name, series in exact.items()}
        for assumed, rows in covered.items():
            pairs = zip(fitted_intervals(data, assumed, seed), truth.values(), strict=True)
            rows.append([ends["lower"] <= value <= ends["upper"] for ends, value in pairs])
    shares = {f"assuming {assumed:g}": np.mean(rows, axis=0) for assumed, rows in covered.items()}
    print(f"Coverage of 95% intervals: {DATA_SETS} data sets, true correlation {CORRELATION}")
    print(pd.DataFrame(shares, list(truth)).to_string(float_format="{:.0%}".format))
    print(f"Standard error at 95% coverage: {(0.95 * 0.05 / DATA_SETS) ** 0.5:.1%}")


if __name__ == "__main__":
    main()
