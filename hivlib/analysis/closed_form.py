"""The disease-free equilibrium as formulas in the parameters."""

import numpy as np
import sympy as sp

from hivlib.analysis.equilibrium import disease_free_state, suspected_cause
from hivlib.core.model import Model

Solution = dict[sp.Symbol, sp.Expr]

_MOST_SAMPLES = 40
_SAMPLE_EXPONENTS = (-2, 0)  # each parameter is drawn between 0.01 and 1, on a log scale
_MATCH_TOLERANCE = 1e-6  # relative, and well above the error of the numerical search
_MATCHES_FOR_ONE_SOLUTION = 3
_MATCHES_FOR_SEVERAL = 20  # more, since which of them is stable can depend on the values


def disease_free_formulas(model: Model) -> dict[str, sp.Expr]:
    """Return a formula for each uninfected compartment at the disease-free equilibrium.

    SymPy may find several solutions. We take the one that agrees with the
    numerical search at sample values of the parameters.
    """
    if model.tracks_only_infected:
        return {}
    uninfected = [sp.Symbol(name) for name in model.compartments if name not in model.infected]
    solutions = _solutions(model, uninfected)
    matches = _count_matches(model, uninfected, solutions)
    if np.count_nonzero(matches) != 1:
        raise ValueError(
            f"We found no unique disease-free equilibrium of {model.name!r} in closed form. A "
            "closed or growing population has none. Say which state you mean: at={'S': 'N0', ...}."
            + suspected_cause(model)
        )
    return {symbol.name: value for symbol, value in solutions[matches.argmax()].items()}


def _solutions(model: Model, uninfected: list[sp.Symbol]) -> list[Solution]:
    """The isolated equilibria without infection that occupy the most compartments."""
    no_infected = {sp.Symbol(name): sp.S.Zero for name in model.infected}
    equations = [model.equations[symbol.name].xreplace(no_infected) for symbol in uninfected]
    try:
        solutions = sp.solve(equations, uninfected, dict=True, simplify=False, check=False)
    except NotImplementedError:
        return []
    # Every host is taken to persist, so only the solutions with the fewest zeros are candidates.
    most_occupied = max(map(_count_occupied, solutions), default=0)
    return [
        solution
        for solution in solutions
        if len(solution) == len(uninfected) and _count_occupied(solution) == most_occupied
    ]


def _count_occupied(solution: Solution) -> int:
    return len([size for size in solution.values() if size])


def _count_matches(
    model: Model, uninfected: list[sp.Symbol], solutions: list[Solution]
) -> np.ndarray:
    """For each solution, at how many samples it is the state that the numerical search finds."""
    matches = np.zeros(len(solutions))
    if not solutions:
        return matches
    enough = _MATCHES_FOR_ONE_SOLUTION if len(solutions) == 1 else _MATCHES_FOR_SEVERAL
    rng = np.random.default_rng(0)
    for _ in range(_MOST_SAMPLES):
        sample = {name: 10 ** rng.uniform(*_SAMPLE_EXPONENTS) for name in model.parameters}
        try:
            state = disease_free_state(model, sample)
        except ValueError:
            continue
        searched = [state[symbol.name] for symbol in uninfected]
        for index, solution in enumerate(solutions):
            values = [complex(solution[symbol].subs(sample)) for symbol in uninfected]
            if np.allclose(values, searched, rtol=_MATCH_TOLERANCE, atol=0):
                matches[index] += 1
        if matches.sum() >= enough:
            break
    return matches
