"""A model's equilibria and their stability. The search itself is in ``balance``."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import null_space

from hivlib.analysis.balance import find_states
from hivlib.analysis.linearisation import conserved_weights, is_stable, one_sided_jacobians
from hivlib.analysis.roots import NotIsolatedError
from hivlib.core.model import Model


@dataclass(frozen=True)
class Equilibrium:
    """A state that does not change with time, as found by ``equilibria``.

    :ivar state: The size of each compartment, by name.
    :ivar eigenvalues: Those of the Jacobian, with the largest real part first.
    :ivar stable: Whether every eigenvalue has a negative real part.

    >>> import hivlib as hiv
    >>> flows = [hiv.Flow(None, "S", "Lambda"), hiv.Flow("S", None, "mu * S")]
    >>> model = hiv.Model("Births and deaths", ["S"], flows)
    >>> point = hiv.equilibria(model, {"Lambda": 20, "mu": 0.02})[0]
    >>> round(point.state["S"]), point.eigenvalues.round(2).tolist(), point.stable
    (1000, [-0.02], True)
    """

    state: dict[str, float]
    eigenvalues: np.ndarray
    stable: bool


def equilibria(
    model: Model, parameters: Mapping[str, float], at: Mapping[str, float] | None = None
) -> list[Equilibrium]:
    """Find the non-negative equilibria, stable or not, by a numerical search.

    A compartment that only counts people, such as the dead, never comes to rest.
    It is reported as 0, and has no eigenvalue. Rates with ``min``, ``max``, ``abs`` or
    ``step`` are searched piece by piece. An equilibrium that lies exactly on a kink
    has the eigenvalues of its least stable side.

    :param model: A model whose rates do not depend on ``t``.
    :param parameters: The value of each parameter, by name.
    :param at: For a model that keeps a total constant, any state with the total
        that you mean. Stability then refers to disturbances that keep that total.
    :returns: A list of ``Equilibrium``, from the fewest infected to the most.

    >>> import hivlib as hiv
    >>> infection = hiv.Flow("S", "I", "beta * S * I / (S + I)", infection=True)
    >>> recovery = hiv.Flow("I", "S", "gamma * I")
    >>> model = hiv.Model("SIS", ["S", "I"], [infection, recovery], ["I"])
    >>> found = hiv.equilibria(model, {"beta": 0.4, "gamma": 0.1}, at={"S": 1000})
    >>> [(round(point.state["I"]), point.stable) for point in found]
    [(0, False), (750, True)]
    """
    p = model.parameter_vector(parameters)
    if model.counters:
        return _equilibria_without_counters(model, p, at)

    size = len(model.compartments)
    if at is None:
        conserved, totals = _no_totals(model)
    else:
        conserved = conserved_weights(model, p)
        totals = conserved @ model.state_vector(at or {}, fill=True)
    try:
        states = find_states(model, p, conserved, totals, np.ones(size, dtype=bool))
    except NotIsolatedError as error:
        raise ValueError(
            f"The equilibria of {model.name!r} are not isolated: they form a line or a surface. "
            + _cause_of_continuum(model, p, at is not None, error.occupied)
            + suspected_cause(model)
        ) from None
    if not states:
        raise ValueError(
            f"The search found no equilibrium of {model.name!r}, which does not prove that there "
            "is none. Simulate it, to see whether it grows without limit." + suspected_cause(model)
        )
    infected = np.isin(model.compartments, model.infected)
    states.sort(key=lambda x: (x[infected].sum(), x.sum()))
    return [_with_stability(model, x, p, conserved) for x in states]


def _cause_of_continuum(
    model: Model, p: np.ndarray, has_totals: bool, occupied: tuple[str, ...]
) -> str:
    """Sentences on why the equilibria that occupy these compartments are not isolated."""
    if not has_totals and len(conserved_weights(model, p)) > 0:
        return "A total never changes in this model. Give its size with at={'S': 1000, ...}."
    if all(flow.source is not None for flow in model.flows):
        return (
            "Nobody enters the population, so the final state depends on the initial condition, "
            "and at= cannot select it. Use simulate, or add births and deaths."
        )
    infected = [name for name in occupied if name in model.infected]
    if len(infected) > 1:
        example = "two strains have the same reproduction number"
    else:
        example = "an inflow equals an outflow at every population size"
    return (
        f"On it, the occupied compartments are {', '.join(occupied)}. This can happen at special "
        f"parameter values, for example when {example}. The argument at= cannot select one of "
        "these equilibria. Change a parameter slightly, or use simulate."
    )


def _with_stability(
    model: Model, x: np.ndarray, p: np.ndarray, conserved: np.ndarray
) -> Equilibrium:
    """The equilibrium ``x``, with the eigenvalues of the disturbances that keep each total."""
    disturbances = null_space(conserved)
    spectra = [
        np.linalg.eigvals(disturbances.T @ jacobian @ disturbances)
        for jacobian in one_sided_jacobians(model, x, p)
    ]
    eigenvalues = max(spectra, key=lambda spectrum: spectrum.real.max(initial=-np.inf))
    eigenvalues = eigenvalues[np.argsort(-eigenvalues.real)]
    return Equilibrium(_named_state(model, x), eigenvalues, is_stable(eigenvalues))


def _equilibria_without_counters(
    model: Model, p: np.ndarray, at: Mapping[str, float] | None
) -> list[Equilibrium]:
    """The equilibria of the other compartments, with 0 in each one that only counts."""
    reduced, parameters = _without_counters(model, p)
    given = _named_state(model, model.state_vector(at or {}, fill=True))
    if at:
        at = {name: given[name] for name in reduced.compartments}
    zeros = dict.fromkeys(model.compartments, 0.0)
    found = equilibria(reduced, parameters, at)
    return [replace(point, state=zeros | point.state) for point in found]


def disease_free_state(model: Model, parameters: Mapping[str, float]) -> dict[str, float]:
    """Find the disease-free equilibrium that is stable while infection stays away.

    An empty population does not qualify. If there is no such equilibrium, or more
    than one, ``ValueError`` is raised.

    :param model: A model whose rates do not depend on ``t``.
    :param parameters: The value of each parameter, by name.
    :returns: The size of each compartment, by name. One that only counts people
        is reported as 0.

    >>> import hivlib as hiv
    >>> flows = [
    ...     hiv.Flow(None, "S", "Lambda"),
    ...     hiv.Flow("S", "I", "beta * S * I / (S + I)", infection=True),
    ...     hiv.Flow("S", None, "mu * S"),
    ...     hiv.Flow("I", None, "mu * I"),
    ... ]
    >>> model = hiv.Model("SI", ["S", "I"], flows, ["I"])
    >>> state = hiv.disease_free_state(model, {"Lambda": 20, "beta": 0.3, "mu": 0.02})
    >>> {name: round(size) for name, size in state.items()}
    {'S': 1000, 'I': 0}
    """
    p = model.parameter_vector(parameters)
    if model.counters:
        zeros = dict.fromkeys(model.compartments, 0.0)
        return zeros | disease_free_state(*_without_counters(model, p))

    uninfected = ~np.isin(model.compartments, model.infected)
    try:
        candidates = find_states(model, p, *_no_totals(model), uninfected)
    except NotIsolatedError:
        candidates = []
    states = []
    for x in candidates:
        jacobian = model.numeric_jacobian(0, x, p)[np.ix_(uninfected, uninfected)]
        stable = is_stable(np.linalg.eigvals(jacobian))
        populated = x.any() or model.tracks_only_infected
        if stable and populated:
            states.append(x)
    if len(states) != 1:
        raise ValueError(
            f"{model.name!r} has no unique disease-free equilibrium: we found {len(states)} stable "
            "ones. A closed, growing or vanishing population has none, nor has one that infected "
            "people join. Say which state you mean with at={'S': 1000, ...}."
            + suspected_cause(model)
        )
    return _named_state(model, states[0])


def suspected_cause(model: Model) -> str:
    """Return sentences on what in the declaration may keep the model from coming to rest.

    Each begins with a space, so that the result can be added to an error message.
    """
    advice = ""
    if model.blind_flows:
        advice += " " + model.blind_flows[0].per_person_advice
    sources = {flow.source for flow in model.flows}
    targets = {flow.target for flow in model.flows if flow.source}
    dead_ends = [name for name in model.compartments if name in targets - sources]
    has_recruitment = None in sources
    if has_recruitment and dead_ends:
        name = dead_ends[0]
        advice += (
            f" No flow leaves {name}. If it only counts people, keep it out of every rate and "
            "total."
        )
    return advice


def _named_state(model: Model, x: np.ndarray) -> dict[str, float]:
    return dict(zip(model.compartments, x.tolist(), strict=True))


def _no_totals(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The weights and the totals for a search that holds no total fixed."""
    return np.empty((0, len(model.compartments))), np.empty(0)


def _without_counters(model: Model, p: np.ndarray) -> tuple[Model, dict[str, float]]:
    """The model without the compartments that only count, and the parameters that it still has."""
    reduced = model.without_counters
    return reduced, {name: p[model.parameters.index(name)] for name in reduced.parameters}
