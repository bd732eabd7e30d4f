"""The numerical search for states in which each compartment's inflow equals its outflow.

The *support* of a state is the set of its occupied compartments. At an equilibrium nobody flows
from the support to a compartment outside it, so we can list the possible supports. On each we solve
log(inflow / outflow) = 0 for the logarithms of the sizes. On that scale 0.05 people are as easy to
find as 1e8.

A set of compartments is held as an array with True for each member.
"""

import itertools
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from hivlib.analysis.roots import find_roots
from hivlib.core.expressions import without_cancellation
from hivlib.core.model import Model

# Both counts can grow exponentially with the number of compartments.
_MOST_SUPPORTS = 256
_MOST_LOOPS = 48
# Several scales, because a rate such as max(I - beds, 0) is 0 at some and not at others.
_SAMPLE_SCALES = (1, 1e-9, 1e-4, 1e5, 1e12)


class EquilibriumSearch:
    """The equilibria of ``model`` at the parameter vector ``p``.

    Each row of ``conserved`` holds the weights of a sum that never changes, and
    the equilibria must satisfy ``conserved @ x == totals``. There may be no rows.
    """

    def __init__(
        self, model: Model, p: np.ndarray, conserved: np.ndarray, totals: np.ndarray
    ) -> None:
        model.require_constant_rates()
        self.p = p
        self.conserved = conserved
        self.totals = totals
        self.size = len(model.compartments)
        self.terms, signs = _terms_and_signs(model)
        self.enters = np.maximum(signs, 0)
        self.leaves = np.maximum(-signs, 0)
        proportions = np.random.default_rng(0).uniform(0.5, 1, self.size)
        self.sample_states = np.outer(proportions, _SAMPLE_SCALES)
        finite_samples = np.isfinite(self.terms(0, self.sample_states, p)).all(axis=0)
        if not finite_samples.any():
            raise ValueError(
                "A rate is not finite with these parameters. Look for a division by 0."
            )

    def states(self, allowed: np.ndarray) -> list[np.ndarray]:
        """Return the equilibria that occupy only ``allowed`` compartments."""
        found = []
        for support in self._supports(allowed):
            found += self._states_on(support)
        return found

    def _flows(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inflow and the outflow of each compartment, and then of each loop.

        A negative term is a flow in the opposite direction, so neither result is negative.
        """
        values = self.terms(0, x, self.p)
        forward = np.maximum(values, 0)
        backward = np.maximum(-values, 0)
        inflow = self.enters @ forward + self.leaves @ backward
        outflow = self.enters @ backward + self.leaves @ forward
        return inflow, outflow

    def _sample_flows(self, occupied: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The flows at each sample state, when only these compartments hold people."""
        with np.errstate(all="ignore"):
            return self._flows(np.where(occupied[:, None], self.sample_states, 0.0))

    def _closure(self, occupied: np.ndarray) -> np.ndarray:
        """These compartments, and all that they fill at every scale, directly or through others."""
        while True:
            inflow, _ = self._sample_flows(occupied)
            filled = (inflow[: self.size] > 0).all(axis=1)
            if not (filled & ~occupied).any():
                return occupied
            occupied = occupied | filled

    def _supports(self, allowed: np.ndarray) -> list[np.ndarray]:
        """Each set of allowed compartments that sends nobody to a compartment outside it."""
        found: dict[bytes, np.ndarray] = {}  # an array cannot be a key, but its bytes can
        waiting = [np.zeros_like(allowed)]
        while waiting:
            support = self._closure(waiting.pop())
            if support.tobytes() in found or (support & ~allowed).any():
                continue
            found[support.tobytes()] = support
            if len(found) > _MOST_SUPPORTS:
                raise ValueError("The model has too many independent parts to search. Split it up.")
            for compartment in np.flatnonzero(allowed & ~support):
                larger = support.copy()
                larger[compartment] = True
                waiting.append(larger)
        return list(found.values())

    def _states_on(self, support: np.ndarray) -> list[np.ndarray]:
        """The equilibria that occupy exactly the compartments of ``support``."""
        inflow, outflow = self._sample_flows(support)
        has_inflow = np.asarray((inflow > 0).any(axis=1))
        has_outflow = (outflow > 0).any(axis=1)
        must_balance = np.append(support, has_inflow[self.size :])  # compartments, then loops
        if (has_inflow != has_outflow)[must_balance].any():
            return []  # one of them only fills, or only empties
        occupied_totals = np.asarray(self.conserved[:, support].any(axis=1))
        if self.totals[~occupied_totals].any():
            return []  # empty compartments cannot make up a total other than 0
        if not support.any():
            if has_outflow.any():
                return []
            return [np.zeros(self.size)]

        residual = partial(
            self._log_imbalance,
            support=support,
            balances=must_balance & has_inflow,
            occupied_totals=occupied_totals,
        )
        found = []
        for logs in find_roots(residual, int(support.sum())):
            x = np.zeros(self.size)
            x[support] = np.exp(logs)
            if self._stays_on(support, x):
                found.append(x)
        return found

    def _log_imbalance(
        self,
        logs: np.ndarray,
        support: np.ndarray,
        balances: np.ndarray,
        occupied_totals: np.ndarray,
    ) -> np.ndarray:
        """log(inflow / outflow) for each of the ``balances``, then a like term for each total."""
        x = np.zeros((self.size, logs.shape[1]))
        x[support] = np.exp(logs)
        inflow, outflow = self._flows(x)
        # A conserved sum can have negative weights, and can be 0. So the negative terms of
        # weights @ x = total change sides, and then both sides have a logarithm.
        weights = self.conserved[occupied_totals]
        totals = self.totals[occupied_totals, None]
        left_side = np.maximum(weights, 0) @ x + np.maximum(-totals, 0)
        right_side = np.maximum(-weights, 0) @ x + np.maximum(totals, 0)
        return np.log(np.vstack([inflow[balances] / outflow[balances], left_side / right_side]))

    def _stays_on(self, support: np.ndarray, x: np.ndarray) -> bool:
        """Whether nobody enters or leaves an empty compartment in the state ``x``."""
        inflow, outflow = self._flows(x)
        empty = np.flatnonzero(~support)
        return not inflow[empty].any() and not outflow[empty].any()


@lru_cache(maxsize=64)
def _terms_and_signs(model: Model) -> tuple[Callable[..., np.ndarray], np.ndarray]:
    """The terms of the rates, and their signs in the balance of each compartment, then each loop.

    A loop's balance is redundant, but it shows a slow loss that fast circulation would round away.
    """
    state = {sp.Symbol(name) for name in model.compartments}
    terms = []
    terms_per_flow = []
    for rate in model.rates:
        expanded = sp.expand_log(rate, force=True)  # log(K/N) changes sign
        monomials = _monomials(without_cancellation(expanded, model.infected), state)
        terms += monomials
        terms_per_flow.append(len(monomials))
    signs = np.repeat(model.stoichiometry, terms_per_flow, axis=1)
    members = np.vstack([np.eye(len(state)), *_loops(model)])
    return model.compile(terms), members @ signs


def _monomials(rate: sp.Expr, state: set[sp.Symbol]) -> list[sp.Expr]:
    """``rate`` as terms that each keep one sign, with the parameters left unexpanded."""
    if not rate.free_symbols & state:
        return [rate]
    if rate.is_Add:
        constant, varying = rate.as_independent(*state, as_Add=True)
        terms = []
        if constant != 0:
            terms.append(constant)
        for part in sp.Add.make_args(varying):
            terms += _monomials(part, state)
        return terms
    if rate.is_Mul:
        factors = [_monomials(factor, state) for factor in rate.args]
        return [sp.Mul(*choice) for choice in itertools.product(*factors)]
    return [rate]


def _loops(model: Model) -> list[np.ndarray]:
    """Sets of compartments within which people can circulate, the largest first.

    These are the strongly connected components of the flow diagram, and then
    those that remain when one compartment after another is taken out.
    """
    links = (model.stoichiometry < 0) @ (model.stoichiometry > 0).T  # (source, target)
    found: dict[bytes, np.ndarray] = {}
    waiting = [np.ones(len(links), dtype=bool)]
    while waiting and len(found) < _MOST_LOOPS:
        inside = waiting.pop(0)
        links_inside = links & np.outer(inside, inside)
        count, labels = connected_components(links_inside, connection="strong")
        for label in range(count):
            loop = labels == label
            if loop.sum() == 1 or loop.tobytes() in found:
                continue
            found[loop.tobytes()] = loop
            for compartment in np.flatnonzero(loop):
                smaller = loop.copy()
                smaller[compartment] = False
                waiting.append(smaller)
    return list(found.values())
