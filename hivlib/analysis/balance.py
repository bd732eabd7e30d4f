"""The numerical search for states in which each compartment's inflow equals its outflow.

The *support* of a state is the set of its occupied compartments. At an equilibrium nobody flows
from the support to a compartment outside it, so we can list the possible supports. On each we solve
log(inflow / outflow) = 0 for the logarithms of the sizes. On that scale 0.05 people are as easy to
find as 1e8.

A rate with ``min``, ``max``, ``abs`` or a switch is smooth only piece by piece, and a search can
stall at its kink. So each piece is searched as if it held everywhere, and we keep the states that
are equilibria of the true rates.

A set of compartments is held as an array with True for each member.
"""

import itertools
import warnings
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import sympy as sp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from hivlib.analysis.roots import NotIsolatedError, find_roots
from hivlib.core.expressions import without_cancellation
from hivlib.core.model import Model
from hivlib.core.switches import smooth_pieces

# These counts can grow exponentially with the number of compartments.
_MOST_SUPPORTS = 256
_MOST_LOOPS = 48
_MOST_PIECES = 64
_MOST_TERMS_TO_SPLIT = 12  # a longer sum without a minus sign stays whole, for speed
# Several scales, because a rate such as max(I - beds, 0) is 0 at some and not at others.
_SAMPLE_SCALES = (1, 1e-9, 1e-4, 1e5, 1e12)

# Whether the root of a piece is an equilibrium of the true rates. All three are relative.
_BALANCE_TOLERANCE = 1e-10  # a hundred times the error of a root
_ROUNDING_FACTORS = (1, 1 - 1e-12, 1 + 1e-12)  # a root on a kink may be rounded to either side
_SAME_STATE = 1e-7  # both pieces find such a root


def find_states(
    model: Model, p: np.ndarray, conserved: np.ndarray, totals: np.ndarray, allowed: np.ndarray
) -> list[np.ndarray]:
    """Return the equilibria at the parameter vector ``p`` that occupy only ``allowed``.

    Each row of ``conserved`` holds the weights of a sum that never changes, and
    the equilibria must satisfy ``conserved @ x == totals``. There may be no rows.
    """
    model.require_constant_rates()
    whole = EquilibriumSearch(model, p, conserved, totals)
    if not whole.has_finite_rates():
        raise ValueError("A rate is not finite with these parameters. Look for a division by 0.")

    pieces = _pieces(model, tuple(itertools.compress(model.compartments, allowed)))
    if len(pieces) > _MOST_PIECES:
        warnings.warn(
            f"Some equilibria of {model.name!r} may be missing. Its uses of min, max, abs and step "
            f"divide the rates into more than {_MOST_PIECES} pieces, which are too many to search "
            "one by one.",
            stacklevel=3,
        )
        pieces = [model.rates]
    if pieces == [model.rates]:
        return whole.states(allowed)

    found: list[np.ndarray] = []
    for rates in pieces:
        piece = EquilibriumSearch(model, p, conserved, totals, rates, whole)
        if not piece.has_finite_rates():
            continue
        for x in piece.states(allowed):
            if not any(np.allclose(x, known, rtol=_SAME_STATE, atol=0) for known in found):
                found.append(x)
    return found


@lru_cache(maxsize=64)
def _pieces(model: Model, varying: tuple[str, ...]) -> list[tuple[sp.Expr, ...]]:
    """The smooth pieces of the rates in these compartments, up to one more than we can search."""
    pieces = smooth_pieces(model.rates, set(map(sp.Symbol, varying)))
    return list(itertools.islice(pieces, _MOST_PIECES + 1))


class EquilibriumSearch:
    """The equilibria of ``model``. The first four arguments are those of ``find_states``.

    For one smooth piece, give its ``rates``, and as ``whole`` the search of the true rates.
    """

    def __init__(
        self,
        model: Model,
        p: np.ndarray,
        conserved: np.ndarray,
        totals: np.ndarray,
        rates: tuple[sp.Expr, ...] | None = None,
        whole: "EquilibriumSearch | None" = None,
    ) -> None:
        self.names = model.compartments
        self.p = p
        self.conserved = conserved
        self.totals = totals
        self.whole = whole
        self.size = len(model.compartments)
        self.terms, signs = _terms_and_signs(model, rates or model.rates)
        self.enters = np.maximum(signs, 0)
        self.leaves = np.maximum(-signs, 0)
        if model.is_large:
            self.enters, self.leaves = csr_array(self.enters), csr_array(self.leaves)
        proportions = np.random.default_rng(0).uniform(0.5, 1, self.size)
        self.sample_states = np.outer(proportions, _SAMPLE_SCALES)

    def has_finite_rates(self) -> bool:
        """Return whether all the rates are finite at some sample state."""
        return bool(np.isfinite(self.terms(0, self.sample_states, self.p)).all(axis=0).any())

    def states(self, allowed: np.ndarray) -> list[np.ndarray]:
        """Return the equilibria that occupy only ``allowed`` compartments."""
        found = []
        for support in self._supports(allowed):
            try:
                found += self._states_on(support)
            except NotIsolatedError:
                raise NotIsolatedError(tuple(itertools.compress(self.names, support))) from None
        return found

    def is_balanced(self, x: np.ndarray) -> np.ndarray:
        """Return, for each column of ``x``, whether every inflow equals its outflow."""
        balanced = np.zeros(x.shape[1], dtype=bool)
        for factor in _ROUNDING_FACTORS:
            inflow, outflow = self._flows(factor * x)
            balanced |= np.isclose(inflow, outflow, rtol=_BALANCE_TOLERANCE, atol=0).all(axis=0)
        return balanced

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

    def _closures(self, sets: np.ndarray) -> np.ndarray:
        """Each row of ``sets``, with all that it fills at every scale, directly or not."""
        sets = sets.copy()
        growing = np.arange(len(sets))
        while growing.size:
            # The axes are (compartment, set, scale).
            states = sets[growing].T[:, :, None] * self.sample_states[:, None, :]
            with np.errstate(all="ignore"):
                inflow, _ = self._flows(states.reshape(self.size, -1))
            filled = (inflow[: self.size].reshape(states.shape) > 0).all(axis=2).T
            has_grown = (filled & ~sets[growing]).any(axis=1)
            sets[growing] |= filled
            growing = growing[has_grown]
        return sets

    def _supports(self, allowed: np.ndarray) -> list[np.ndarray]:
        """Each set of allowed compartments that sends nobody to a compartment outside it."""
        found: dict[bytes, np.ndarray] = {}  # an array cannot be a key, but its bytes can
        waiting = list(self._closures(np.zeros((1, self.size), dtype=bool)))
        while waiting:
            support = waiting.pop()
            if support.tobytes() in found or (support & ~allowed).any():
                continue
            found[support.tobytes()] = support
            if len(found) > _MOST_SUPPORTS:
                raise ValueError("The model has too many independent parts to search. Split it up.")
            one_more = np.eye(self.size, dtype=bool)[allowed & ~support]
            waiting.extend(self._closures(support | one_more))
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
            if has_outflow.any() or not self._are_true_roots(np.empty((0, 1)), support).all():
                return []
            return [np.zeros(self.size)]

        residual = partial(
            self._log_imbalance,
            support=support,
            balances=must_balance & has_inflow,
            occupied_totals=occupied_totals,
        )
        counts = partial(self._are_true_roots, support=support)
        found = []
        for logs in find_roots(residual, int(support.sum()), counts):
            x = np.zeros(self.size)
            x[support] = np.exp(logs)
            if self._stays_on(support, x):
                found.append(x)
        return found

    def _are_true_roots(self, logs: np.ndarray, support: np.ndarray) -> np.ndarray:
        """For each root of these rates, whether it is also an equilibrium of the true rates."""
        if self.whole is None:
            return np.ones(logs.shape[1], dtype=bool)
        x = np.zeros((self.size, logs.shape[1]))
        x[support] = np.exp(logs)
        return self.whole.is_balanced(x)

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


@lru_cache(maxsize=2 * _MOST_PIECES)
def _terms_and_signs(
    model: Model, rates: tuple[sp.Expr, ...]
) -> tuple[Callable[..., np.ndarray], np.ndarray]:
    """The terms of the rates, and their signs in the balance of each compartment, then each loop.

    A loop's balance is redundant, but it shows a slow loss that fast circulation would round away.
    """
    state = {sp.Symbol(name) for name in model.compartments}
    terms = []
    terms_per_flow = []
    for rate in rates:
        # log(K/N) changes sign.
        expanded = sp.expand_log(rate, force=True) if rate.has(sp.log) else rate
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
        has_minus_sign = any(term.could_extract_minus_sign() for term in rate.args)
        if len(rate.args) > _MOST_TERMS_TO_SPLIT and not has_minus_sign:
            return [rate]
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


@lru_cache(maxsize=64)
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
