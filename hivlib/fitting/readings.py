"""From the quantity that a series measures to a formula that can be read from a run."""

from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from hivlib.core.model import Flow, Model
from hivlib.core.values import nearest

_TOTAL = "_total"  # after the name of a flow, this means its running total


class Reading(NamedTuple):
    """A formula with the definitions written out, and whether it is summed over each period."""

    formula: sp.Expr
    summed: bool


@lru_cache(maxsize=256)
def read_quantity(model: Model, quantity: Any, flow: bool, given: tuple[str, ...]) -> Reading:
    """What the ``quantity`` and ``flow`` of an ``Observed`` mean. ``given`` names parameters."""
    flow_names = [each.name for each in model.flows if each.name]
    if quantity in flow_names:
        return Reading(model.named_flow(quantity), summed=True)
    if quantity in [name + _TOTAL for name in flow_names]:
        quantity = sp.Symbol(quantity)  # not parsed, since a flow's name may hold spaces
    formula = model.expand(quantity)

    rates, totals = _flow_rates(model, given), _flow_rates(model, given, _TOTAL)
    if flow and formula.has(*totals):
        raise ValueError(f"{quantity} is a running total already. Leave out flow=True.")
    if not flow and formula.has(*rates):
        raise ValueError(f"{quantity} holds a flow. Give flow=True to sum it over each period.")
    known = [*given, *model.compartments, *model.definitions, *map(str, rates | totals), "t"]
    for name in sorted(symbol.name for symbol in formula.free_symbols):
        if name not in known:
            raise ValueError(f"No value is given for {name}. {nearest(name, known)}")
    return Reading(formula.xreplace(rates), summed=flow)


@lru_cache(maxsize=32)
def with_counters(
    model: Model, readings: tuple[Reading, ...], given: tuple[str, ...]
) -> tuple[Model, list[sp.Expr]]:
    """The model with a compartment for each rate that is added up, and what to read from it.

    Such a counter C has C' = rate, so its rise over a period is the integral of the rate.
    """
    totals = _flow_rates(model, given, _TOTAL)
    counters: dict[sp.Expr, sp.Symbol] = {}

    def counter_of(rate: sp.Expr) -> sp.Symbol:
        if rate not in counters:
            counters[rate] = sp.Symbol(f"counter_{len(counters)}_")
        return counters[rate]

    formulas = []
    for formula, summed in readings:
        if summed:
            formulas.append(counter_of(formula))
        else:
            used = {name: counter_of(rate) for name, rate in totals.items() if formula.has(name)}
            formulas.append(formula.xreplace(used))
    inflows = [Flow(None, counter.name, rate) for rate, counter in counters.items()]
    compartments = [*model.compartments, *map(str, counters.values())]
    return model.replace(compartments=compartments, flows=[*model.flows, *inflows]), formulas


def _flow_rates(model: Model, given: tuple[str, ...], suffix: str = "") -> dict[sp.Symbol, sp.Expr]:
    """Each named flow's rate, under its name and the suffix, unless that means something else."""
    taken = {*given, *model.compartments, *model.definitions}
    names = [flow.name for flow in model.flows if flow.name and flow.name + suffix not in taken]
    return {sp.Symbol(name + suffix): model.named_flow(name) for name in names}
