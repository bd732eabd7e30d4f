"""Joining the equilibria in a table from ``branches`` into curves.

Each equilibrium is matched with one at the next value of the parameter. A branch that is left
without a match ends in a fold (a saddle-node bifurcation), crosses another branch (a transcritical
bifurcation), or goes to infinity. An equilibrium is named by its row in the table.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

Piece = tuple[np.ndarray, bool]  # points (x, y) in order, and whether they are stable

# A branch seldom changes which compartments are empty, or its stability. These penalties are added
# to a distance between states that is at most 1.
_PENALTY_FOR_OTHER_COMPARTMENTS = 2
_PENALTY_FOR_OTHER_STABILITY = 0.5
_POINTS_ON_A_FOLD = 17  # an odd number, so that one is the tip


class _Equilibria:
    """The rows of the table, with each compartment scaled by its largest value."""

    def __init__(
        self, values: np.ndarray, states: np.ndarray, stable: np.ndarray, xy: np.ndarray
    ) -> None:
        self.values = values
        self.stable = stable
        self.xy = xy
        self.scaled = states / np.where(states.any(axis=0), abs(states).max(axis=0), 1)
        self.empty = states == 0

    def have_same_compartments(self, a: int, b: int) -> bool:
        """Return whether the same compartments are empty in both."""
        return bool((self.empty[a] == self.empty[b]).all())

    def squared_differences(self, a: int, b: int) -> np.ndarray:
        """Return the squared difference in each scaled compartment."""
        return (self.scaled[a] - self.scaled[b]) ** 2

    def distance(self, a: int, b: int) -> float:
        """Return a number that is small if the two are likely to lie on one branch."""
        penalty = 0.0
        if not self.have_same_compartments(a, b):
            penalty += _PENALTY_FOR_OTHER_COMPARTMENTS
        if self.stable[a] != self.stable[b]:
            penalty += _PENALTY_FOR_OTHER_STABILITY
        return float(self.squared_differences(a, b).mean() + penalty)


@dataclass(frozen=True)
class _Step:
    """A step from one value of the parameter to a neighbouring one, upward or downward.

    ``here`` and ``there`` list the equilibria at the two values. ``ahead`` and
    ``behind`` give an equilibrium's neighbours on its branch, in the step's direction.
    """

    here: list[int]
    there: list[int]
    ahead: dict[int, int]
    behind: dict[int, int]

    def previous(self, point: int) -> int:
        """Return the point before this one on its branch, or itself if there is none."""
        return self.behind.get(point, point)


def pieces(
    values: np.ndarray, states: np.ndarray, stable: np.ndarray, xy: np.ndarray
) -> Iterator[Piece]:
    """Yield the curves between each value of the parameter and the next.

    Each array has a row for each equilibrium: the parameter's value, the
    compartments, the stability, and the point at which it is drawn.
    """
    points = _Equilibria(values, states, stable, xy)
    groups = [np.flatnonzero(values == value).tolist() for value in np.unique(values)]
    above = _match(points, groups)
    below = {upper: lower for lower, upper in above.items()}
    steps = [_Step(here, there, above, below) for here, there in itertools.pairwise(groups)]
    steps += [_Step(here, there, below, above) for here, there in itertools.pairwise(groups[::-1])]

    crossings: dict[frozenset[int], np.ndarray] = {}  # by the ends of the segment that is crossed
    for step in steps:
        ends = [point for point in step.here if point not in step.ahead]
        pairs, single_ends = _pair_ends(points, ends)
        for a, b in pairs:
            yield from _fold(points, step, a, b)
        for end in single_ends:
            crossing = _crossing(points, step, end)
            if crossing is not None:
                segment, place = crossing
                crossings[segment] = place
                yield np.array([xy[end], place]), stable[end]

    # Stability may change along a segment: at its crossing if it has one, or else halfway.
    for a, b in above.items():
        change = crossings.get(frozenset((a, b)), (xy[a] + xy[b]) / 2)
        yield np.array([xy[a], change]), stable[a]
        yield np.array([change, xy[b]]), stable[b]


def _match(points: _Equilibria, groups: list[list[int]]) -> dict[int, int]:
    """Each equilibrium's match at the next value, by solving the linear assignment problem."""
    matches = {}
    for lower, upper in itertools.pairwise(groups):
        distances = [[points.distance(a, b) for b in upper] for a in lower]
        rows, columns = linear_sum_assignment(distances)
        for row, column in zip(rows, columns, strict=True):
            matches[lower[row]] = upper[column]
    return matches


def _pair_ends(points: _Equilibria, ends: list[int]) -> tuple[list[tuple[int, int]], list[int]]:
    """The pairs of ends that meet in a fold, the nearest first, and the ends that are left."""
    pairs = []
    single = list(ends)
    for a, b in sorted(itertools.combinations(ends, 2), key=lambda pair: points.distance(*pair)):
        if a in single and b in single and points.have_same_compartments(a, b):
            pairs.append((a, b))
            single.remove(a)
            single.remove(b)
    return pairs, single


def _fold(points: _Equilibria, step: _Step, a: int, b: int) -> list[Piece]:
    """The two halves of the parabola that joins the ends ``a`` and ``b``.

    Near a fold, the squared gap between the branches is linear in the parameter.
    The tip is where it reaches 0.
    """
    gap = points.squared_differences(a, b).sum()
    previous_gap = points.squared_differences(step.previous(a), step.previous(b)).sum()
    step_in_x = points.xy[step.there[0], 0] - points.xy[a, 0]
    depth = _fraction_until_closed(points, step, a, gap, previous_gap) * step_in_x

    s = np.linspace(0, 1, _POINTS_ON_A_FOLD)[:, None]
    chord = (1 - s) * points.xy[a] + s * points.xy[b]
    bulge = 4 * s * (1 - s)  # 0 at both ends, and 1 at the tip
    arc = chord + bulge * np.array([depth, 0])
    tip = _POINTS_ON_A_FOLD // 2
    return [(arc[: tip + 1], points.stable[a]), (arc[tip:], points.stable[b])]


def _crossing(
    points: _Equilibria, step: _Step, end: int
) -> tuple[frozenset[int], np.ndarray] | None:
    """The segment of an emptier branch that ``end`` runs into, and the place where they cross.

    At a crossing, the compartments that are empty on the other branch reach 0.
    The result is None if the branch goes to infinity instead.
    """
    emptier = [
        point
        for point in step.here
        if point in step.ahead and (points.empty[point] & ~points.empty[end]).any()
    ]
    if not emptier:
        return None
    other = min(emptier, key=lambda point: points.distance(end, point))
    next_other = step.ahead[other]
    vanishing = points.empty[other]
    gap = points.scaled[end, vanishing].sum()
    previous_gap = points.scaled[step.previous(end), vanishing].sum()
    exchanges_stability = points.stable[other] != points.stable[next_other]
    if gap < previous_gap or exchanges_stability:
        fraction = _fraction_until_closed(points, step, end, gap, previous_gap)
        place = (1 - fraction) * points.xy[other] + fraction * points.xy[next_other]
        return frozenset((other, next_other)), place
    return None


def _fraction_until_closed(
    points: _Equilibria, step: _Step, end: int, gap: float, previous_gap: float
) -> float:
    """The fraction of the step after which a gap reaches 0, by linear extrapolation."""
    if previous_gap <= gap:  # there is no trend to follow
        return 0.5
    last_step = points.values[end] - points.values[step.previous(end)]
    this_step = points.values[step.there[0]] - points.values[end]
    until_closed = gap / (previous_gap - gap) * last_step
    return float(min(until_closed / this_step, 1))


def joined(parts: list[np.ndarray]) -> np.ndarray:
    """Return one line through all the parts, with NaN where it breaks.

    Parts that meet are joined, so that the dashes of an unstable branch run on evenly.
    """
    rightward = [part if part[0, 0] <= part[-1, 0] else part[::-1] for part in parts]
    chains: list[np.ndarray] = []
    for part in sorted(rightward, key=lambda part: part[0, 0]):
        for index, chain in enumerate(chains):
            if (chain[-1] == part[0]).all():
                chains[index] = np.vstack([chain, part[1:]])
                break
        else:
            chains.append(part)
    return np.vstack([np.vstack([chain, [np.nan, np.nan]]) for chain in chains])
