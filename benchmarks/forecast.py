"""Tune and score ``national.forecast`` on a download from UNAIDS, and write the scores."""

import argparse
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import rivals
from benchmarks.backtest import (
    GRID,
    Trials,
    choices_without_each,
    held_when_left_out,
    left_out,
    widths,
)
from benchmarks.countries import YEARS, read_countries
from hivlib import national
from hivlib.national.history import FEWEST_YEARS, SERIES

ORIGINS, EARLY_ORIGIN = (2017, 2018, 2019), 2014
ALL = "All countries"
SCORES = Path(__file__).resolve().parents[1] / "data" / "forecast_scores.csv"
Row = tuple[str, str, float, float, float, str]  # area, indicator, value, lower, upper, unit
_BOOTSTRAP_DRAWS = 4000
_TYPICAL_TRENDS = np.arange(-0.2, 0.21, 0.02)  # the candidates for a forecast without compartments
# These methods are also scored for each series and for each year ahead.
_SCORED_IN_FULL = ("ours", "last_value", "straight_line", "three_stages", "no_compartments")


def mean_row(indicator: str, scores: np.ndarray, unit: str = "per cent") -> Row:
    """The mean, with a 95% bootstrap interval from drawing whole countries with replacement."""
    by_country = scores.reshape(len(scores), -1).mean(axis=1)
    drawn = np.random.default_rng(0).choice(by_country, (_BOOTSTRAP_DRAWS, len(by_country)))
    means = drawn.mean(axis=1)
    lower, upper = np.quantile(means, [0.025, 0.975])
    return ALL, indicator, by_country.mean(), lower, upper, unit


def split_rows(indicator: str, scores: np.ndarray) -> Iterator[Row]:
    """The mean over everything, for each series, and for each year ahead."""
    yield mean_row(indicator, scores)
    for column, name in enumerate(SERIES):
        yield mean_row(f"{indicator}_{name}", scores[..., column])
    for row, ahead in enumerate(rivals.AHEAD):
        yield mean_row(f"{indicator}_year_{ahead}", scores[:, :, row])


def rival_errors(trials: Trials, fitted: bool) -> dict[str, np.ndarray]:
    """The errors of the rivals, and of the forecast with a part switched off and tuned again."""
    methods = {"last_value": rivals.last_value, "straight_line": rivals.straight_line}
    if fitted:
        methods["three_stages"] = rivals.three_stages
    errors = {name: trials.errors(trials.run(method)) for name, method in methods.items()}

    trends = [partial(rivals.damped_trend, typical=typical) for typical in _TYPICAL_TRENDS]
    by_trend = trials.errors(np.array([trials.run(method) for method in trends]))
    tuned_by_series = [left_out(by_trend[..., column]) for column in range(len(SERIES))]
    errors["no_compartments"] = np.stack(tuned_by_series, axis=-1)

    switched_off = {
        "own_only": [replace(c, trust=1, typical_trend=0, typical_growth=0) for c in GRID],
        "typical_only": [replace(c, trust=0) for c in GRID],
        "no_damping": [replace(c, damping=1e-3) for c in GRID],
        "small_epsilon": [replace(c, epsilon=0.1) for c in GRID],
    }
    for name, grid in switched_off.items():
        without_repeats = dict.fromkeys(grid)
        values = np.array([trials.project(constants) for constants in without_repeats])
        errors[name] = left_out(trials.errors(values))
    return errors


def as_declared(past: pd.DataFrame, column: str) -> np.ndarray:
    """One column of ``national.forecast``, as an array (year ahead, series)."""
    rows = national.forecast(past, past.index[-1] + rivals.AHEAD)
    return rows.pivot(index="year", columns="indicator", values=column)[SERIES].to_numpy()


def declared_rows(trials: Trials, name: str) -> Iterator[Row]:
    """The scores of the library's own function, with its declared constants and widths."""
    value, lower, upper = (
        trials.run(partial(as_declared, column=column)) for column in ("value", "lower", "upper")
    )
    yield mean_row(f"error_{name}", trials.errors(value))
    held = (lower <= trials.actual) & (trials.actual <= upper)
    yield mean_row(f"held_{name}", _per_cent(held))


def _per_cent(held: np.ndarray) -> np.ndarray:
    """100 where an interval held the figure and 0 elsewhere, so that a mean is a percentage."""
    return np.where(held, 100.0, 0.0)


def method_rows(errors: Mapping[str, np.ndarray]) -> Iterator[Row]:
    """Each method's error, and our lead over it."""
    for name, scores in errors.items():
        if name in _SCORED_IN_FULL:
            yield from split_rows(f"error_{name}", scores)
        else:
            yield mean_row(f"error_{name}", scores)
        if name != "ours":
            yield mean_row(f"lead_over_{name}", scores - errors["ours"], "percentage points")


def last_origin_rows(
    errors: Mapping[str, np.ndarray], candidates: np.ndarray, early: Trials
) -> Iterator[Row]:
    """The errors at the last origin, also with constants that were tuned before it."""
    # The early origin is scored on years up to the last origin, so this tuning has no hindsight.
    in_time = np.argmin([early.errors(early.project(constants)).mean() for constants in GRID])
    yield mean_row("error_last_origin", errors["ours"][:, -1])
    yield mean_row("error_last_origin_tuned_in_time", candidates[in_time, :, -1])
    yield mean_row("error_last_origin_straight_line", errors["straight_line"][:, -1])


def tuned_rows(candidates: np.ndarray, misses: np.ndarray) -> Iterator[Row]:
    """The constants and the widths that do best on all the countries."""
    best = candidates.reshape(len(GRID), -1).mean(axis=1).argmin()
    for name in ("epsilon", "typical_trend", "typical_growth"):
        yield ALL, f"tuned_{name}", getattr(GRID[best], name), np.nan, np.nan, "constant"
    for name, width in zip(SERIES, widths(misses[best]), strict=True):
        yield ALL, f"tuned_width_{name}", width, np.nan, np.nan, "constant"


def country_rows(indicator: str, areas: list[str], scores: np.ndarray) -> Iterator[Row]:
    """The mean score of each country."""
    for area, own in zip(areas, scores, strict=True):
        yield area, indicator, own.mean(), np.nan, np.nan, "per cent"


def score_rows(countries: Mapping[str, pd.DataFrame], fitted: bool) -> Iterator[Row]:
    """Every row of the table of scores. ``fitted`` includes the slow three-stage model."""
    trials, early = Trials(countries, ORIGINS), Trials(countries, [EARLY_ORIGIN])
    values = np.array([trials.project(constants) for constants in GRID])
    candidates, misses = trials.errors(values), trials.misses(values)
    errors = {"ours": left_out(candidates)} | rival_errors(trials, fitted)
    held = _per_cent(held_when_left_out(misses, choices_without_each(candidates)))
    short = {area: table.loc[ORIGINS[-1] - FEWEST_YEARS + 1 :] for area, table in countries.items()}

    yield from method_rows(errors)
    yield from split_rows("held_ours", held)
    yield from declared_rows(trials, "declared")
    yield from declared_rows(early, "early_origin")
    yield from declared_rows(Trials(short, ORIGINS[-1:]), "three_year_past")
    yield from last_origin_rows(errors, candidates, early)
    yield from tuned_rows(candidates, misses)
    yield from country_rows("error_ours", list(countries), errors["ours"])
    yield from country_rows("error_straight_line", list(countries), errors["straight_line"])
    yield from country_rows("held_ours", list(countries), held)


def score_table(countries: Mapping[str, pd.DataFrame], release: str, fitted: bool) -> pd.DataFrame:
    """The scores in the layout of the book's tables. The year is the last one scored."""
    columns = ["area", "indicator", "value", "lower", "upper", "unit"]
    table = pd.DataFrame(score_rows(countries, fitted), columns=columns).round(3)
    table.insert(1, "year", YEARS[-1])
    return table.assign(publisher="this book", release=f"scored on {release}", via="", note="")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.forecast", description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="one table, or one for each series")
    parser.add_argument("--out", type=Path, default=SCORES, help="where to write the scores")
    parser.add_argument("--release", default="UNAIDS estimates", help="the name of the release")
    parser.add_argument("--leave-out", nargs="*", default=[], help="more areas, such as regions")
    parser.add_argument("--quick", action="store_true", help="skip the three-stage model's fits")
    for name in SERIES:
        parser.add_argument(f"--{name}", help="words that pick this indicator")
    return parser


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    chosen = {name: getattr(options, name) for name in SERIES if getattr(options, name)}
    try:
        countries = read_countries(
            options.paths, ["Indonesia", "Global", *options.leave_out], chosen
        )
    except (ValueError, OSError) as error:
        parser.error(str(error))
    table = score_table(countries, options.release, fitted=not options.quick)
    table.to_csv(options.out, index=False, lineterminator="\n")
    overall = table[table["area"] == ALL].set_index("indicator")[["value", "lower", "upper"]]
    print(overall.to_string(na_rep=""))
    print(f"The scores of {len(countries)} countries are in {options.out}.")


if __name__ == "__main__":
    main()
