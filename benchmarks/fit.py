"""The time of a large fit with its intervals, and the exact mass that intervals hold."""

import os
import time

import numpy as np
import pandas as pd
from tqdm import tqdm

import hivlib as hiv
from benchmarks.exact_fits import EXACT_FITS
from hivlib.papers import cd4_stages

SEEDS, TIMED_SEEDS = 20, 3


def large_fit(seed: int) -> hiv.Fit:
    """Twelve parameters of the CD4 model, against five national series from 2010 on."""
    model = cd4_stages.model
    quantities = {
        "plhiv": " + ".join(model.infected),
        "on_art": "Ht + At",
        "new_infections": "infection",
        "aids_deaths": "aids_deaths",
    }
    observed = {
        name: hiv.Observed(quantity, hiv.load_series("national_hiv", name).loc[2010:], 0.05, 0.9)
        for name, quantity in quantities.items()
    }
    reports = hiv.load_series("reported_cases", "hiv_cases_reported")
    observed["diagnoses"] = hiv.Observed("diagnosis", reports, 0.15, 0.5)
    first = {"Hu0": 2e5, "Ha0": 2e4, "Hul0": 1.5e5, "Ht0": 1e4, "Au0": 3e4}
    initial = {"Su": 1.8e8, "Se": 0, "At": 0} | {name.removesuffix("0"): name for name in first}
    rates = ["beta", "xi", "tau1", "tau2", "alpha", "gamma1", "gamma2"]
    free = dict.fromkeys(rates, (0.003, 2.0))
    free |= {name: (size / 20, size * 4) for name, size in first.items()}
    guesses = cd4_stages.parameters | {"Lambda": 4.6e6, "mu": 0.019} | first
    return hiv.fit(model, guesses, initial, observed, free, 2010, seed=seed, warn=False)


def print_times() -> None:
    """The processor time of the search and of the intervals in the large fit."""
    print("12 parameters, five series")
    for seed in range(TIMED_SEEDS):
        begun = time.process_time()
        result = large_fit(seed)
        searched = time.process_time()
        result.summary()
        print(
            f"seed {seed}: search {searched - begun:.1f} s, intervals "
            f"{time.process_time() - searched:.1f} s of CPU time, "
            f"{result.effective_samples:,.0f} effective samples"
        )


def print_masses(silent: bool) -> None:
    """For each shape of likelihood, the least and the most that a 95% interval really holds."""
    disable = True if silent else None  # with None, tqdm shows a bar only on a terminal
    rows = {}
    for name, exact in tqdm(EXACT_FITS.items(), unit="shape", disable=disable):
        masses = [exact.masses(exact.fit(seed, warn=False).summary()) for seed in range(SEEDS)]
        rows[name] = {"least": np.min(masses), "most": np.max(masses)}
    print(f"The exact mass within 95% intervals, over {SEEDS} seeds")
    print(pd.DataFrame(rows).T.to_string(float_format="{:.1%}".format))


def main() -> None:
    silent = os.environ.get("TQDM_DISABLE") == "1"
    os.environ["TQDM_DISABLE"] = "1"  # one bar for the whole, and none within a fit
    print_times()
    print_masses(silent)
