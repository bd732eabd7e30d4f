"""A compartment diagram, drawn from a model's flows.

A point or a direction in the plane is a complex number, in steps of the grid. So 1 points right, 1j
points up, and multiplying by 1j turns a direction to its left.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from hivlib.core.expressions import latex
from hivlib.core.model import Flow, Model
from hivlib.view.figures import INK, WIDTH, styles

# Lengths, in steps of the grid.
_HALF_BOX = 0.17
_GAP_AT_BOX = 0.015  # between a box and the end of an arrow
_OUTSIDE = 0.46  # from the centre of a box to the free end of an arrow
_GAP_BESIDE_ARROW = 0.03  # between an arrow and its label
_GAP_BEYOND_ARROW = 0.02
_LEAST_BOX_DISTANCE = 0.9
# The space that the figure keeps around the centre of a box, and beyond the anchor of a label.
_ROOM_FOR_BOX = 0.3
_ROOM_FOR_LABEL_WIDTH, _ROOM_FOR_LABEL_HEIGHT = 0.45, 0.22

# A bend is the height of an arc, relative to half the distance between the centres of its boxes.
_BEND_AROUND_A_BOX = 0.45
_BEND_FOR_TWO_WAYS = 0.25
_CURVATURE_PER_BEND = 0.7  # less than 1, since an arc starts at the edges of the boxes
# A box is in an arrow's way within these limits, as proportions of the arrow's length.
_IN_THE_WAY_ALONG = (0.01, 0.99)
_IN_THE_WAY_ACROSS = 0.1

# The directions for an arrow to or from the outside, with the preferred ones first.
_DIAGONALS = [z / abs(z) for z in (1 - 1j, 1 + 1j, -1 - 1j, -1 + 1j)]
_OUTWARD = [-1j, 1j, 1, -1, *_DIAGONALS]
_INWARD = [-1, 1j, *_OUTWARD]
_CLEAR_COSINE = 0.5  # arrows that are 60 degrees apart are clear of each other

_CENTRED = 0.5 / 1.4  # a label is centred if its direction is within about 21 degrees of an axis
_LONGEST_LABEL = 26  # characters in a formula
_INCHES_PER_STEP = (1.1, 1.6)  # the range in which the labels suit the boxes


@dataclass(frozen=True)
class _Arrow:
    """An arrow's ends and bend. Its label lies beyond ``anchor``, in the direction ``side``."""

    start: complex
    end: complex
    bend: float
    anchor: complex
    side: complex


def draw_diagram(model: Model, positions: Mapping[str, tuple[float, float]] | None = None) -> Axes:
    """Draw a box for each compartment and an arrow for each flow; infections are dashed.

    An arrow out of a box shows the rate per person in it, or the flow's name if
    that formula is long.

    :param model: The model to draw.
    :param positions: ``(column, row)`` on a grid for some or all compartments, by
        name. Rows count downward. Any that you leave out are placed for you.
    :returns: The Matplotlib axes of a new figure.

    >>> import hivlib as hiv
    >>> infection = hiv.Flow("S", "I", "beta * S * I", infection=True)
    >>> recovery = hiv.Flow("I", "R", "gamma * I")
    >>> model = hiv.Model("SIR", ["S", "I", "R"], [infection, recovery], ["I"])
    >>> ax = hiv.draw_diagram(model, positions={"R": (1, 1)})
    >>> [text.get_text() for text in ax.texts[-3:]]
    ['$S$', '$I$', '$R$']
    """
    centres = _layout(model, positions or {})
    ax = plt.figure(layout="none").add_axes((0, 0, 1, 1))
    must_show = []
    for arrow, flows in _arrows(model, centres):
        _draw_arrow(ax, arrow, flows)
        width = _ROOM_FOR_LABEL_WIDTH * arrow.side.real
        height = _ROOM_FOR_LABEL_HEIGHT * arrow.side.imag
        must_show.append(arrow.anchor + complex(width, height))
    for name, style in styles(model).items():
        _draw_box(ax, name, centres[name], style["color"])
        corner = complex(_ROOM_FOR_BOX, _ROOM_FOR_BOX)
        must_show += [centres[name] + corner, centres[name] - corner]
    _fit_figure(ax, must_show)
    return ax


def _layout(model: Model, positions: Mapping[str, tuple[float, float]]) -> dict[str, complex]:
    """The centre of each box: one column to the right of the first box that flows into it."""
    centres = {}
    for name, (column, row) in positions.items():
        if name in model.compartments:
            centres[name] = complex(column, -row)
    if len(set(centres.values())) < len(centres):
        raise ValueError("Two compartments have the same position. Move one.")
    for name in model.compartments:
        if name not in centres:
            sources = [flow.source for flow in model.flows if flow.target == name]
            columns = [centres[source].real for source in sources if source in centres]
            centres[name] = _first_free_place(min(columns, default=-1) + 1, list(centres.values()))
    return centres


def _first_free_place(column: float, occupied: list[complex]) -> complex:
    """The highest place in this column that is clear of the other boxes."""
    row = 0
    while any(abs(complex(column, -row) - other) < _LEAST_BOX_DISTANCE for other in occupied):
        row += 1
    return complex(column, -row)


def _arrows(model: Model, centres: dict[str, complex]) -> list[tuple[_Arrow, list[Flow]]]:
    """An arrow for each pair of source and target, with the flows that it stands for."""
    routes: dict[tuple[str | None, str | None], list[Flow]] = defaultdict(list)
    for flow in model.flows:
        routes[flow.source, flow.target].append(flow)

    arrows = []
    used: dict[str, list[complex]] = defaultdict(list)  # the directions in use around each box
    for (source, target), flows in routes.items():
        if source and target:
            two_ways = (target, source) in routes
            arrows.append((_arrow_between(source, target, two_ways, centres, used), flows))
    # Arrows to and from the outside come last, since they can take any free direction.
    for (source, target), flows in routes.items():
        if source and not target:
            arrows.append((_outside_arrow(centres[source], used[source], outward=True), flows))
        elif target and not source:
            arrows.append((_outside_arrow(centres[target], used[target], outward=False), flows))
    return arrows


def _arrow_between(
    source: str,
    target: str,
    two_ways: bool,
    centres: dict[str, complex],
    used: dict[str, list[complex]],
) -> _Arrow:
    """The arrow from one box to another. The directions that it takes are added to ``used``."""
    start, end = centres[source], centres[target]
    heading = (end - start) / abs(end - start)
    left, right = 1j * heading, -1j * heading
    in_the_way = [name for name, centre in centres.items() if _lies_between(centre, start, end)]
    if in_the_way:
        bend, side = _BEND_AROUND_A_BOX, left
    elif two_ways:
        bend, side = _BEND_FOR_TWO_WAYS, left
    else:
        bend, side = 0.0, max(left, right, key=_upward)

    used[source].append(heading)
    used[target].append(-heading)
    for name in in_the_way:  # so that its own arrows keep clear of the arc
        used[name].append(side)

    middle = (start + end) / 2 + side * bend * abs(end - start) / 2
    tilt = 2 * bend * side  # at its ends, a parabola of this height has the slope 2 * bend
    return _Arrow(
        start=start + _to_edge(heading + tilt),
        end=end + _to_edge(-heading + tilt),
        bend=bend,
        anchor=middle + _GAP_BESIDE_ARROW * side,
        side=side,
    )


def _lies_between(point: complex, start: complex, end: complex) -> bool:
    relative = (point - start) / (end - start)  # 0 at the start, and 1 at the end
    low, high = _IN_THE_WAY_ALONG
    return low < relative.real < high and abs(relative.imag) < _IN_THE_WAY_ACROSS


def _upward(direction: complex) -> float:
    """How well a direction suits a label: above is best, and left is better than right."""
    return direction.imag - 0.1 * direction.real


def _outside_arrow(centre: complex, used: list[complex], outward: bool) -> _Arrow:
    """An arrow between a box and the outside. The direction that it takes is added to ``used``."""
    choices = _OUTWARD if outward else _INWARD
    side = min(choices, key=lambda direction: _crowding(direction, used))
    used.append(side)
    at_box = centre + _to_edge(side)
    free_end = centre + _OUTSIDE * side
    anchor = free_end + _GAP_BEYOND_ARROW * side
    if outward:
        return _Arrow(at_box, free_end, 0.0, anchor, side)
    return _Arrow(free_end, at_box, 0.0, anchor, side)


def _crowding(direction: complex, used: list[complex]) -> float:
    """The cosine of the angle to the nearest direction in use. All clear directions are equal."""
    cosines = [round((direction / other).real, 2) for other in used]  # rounded, to keep ties
    return max([_CLEAR_COSINE, *cosines])


def _to_edge(direction: complex) -> complex:
    """From the centre of a box to just beyond its edge."""
    return (_HALF_BOX + _GAP_AT_BOX) * direction / max(abs(direction.real), abs(direction.imag))


def _draw_arrow(ax: Axes, arrow: _Arrow, flows: list[Flow]) -> None:
    is_infection = any(flow.infection for flow in flows)
    patch = FancyArrowPatch(
        (arrow.start.real, arrow.start.imag),
        (arrow.end.real, arrow.end.imag),
        arrowstyle="-|>",
        connectionstyle=f"arc3,rad={-arrow.bend * _CURVATURE_PER_BEND}",
        linestyle=(0, (3, 1.5)) if is_infection else "-",
        mutation_scale=14,
        color=INK,
        shrinkA=0,
        shrinkB=0,
    )
    ax.add_patch(patch)
    ax.text(
        arrow.anchor.real,
        arrow.anchor.imag,
        _label(flows),
        horizontalalignment=_alignment(arrow.side.real, if_positive="left", if_negative="right"),
        verticalalignment=_alignment(arrow.side.imag, if_positive="bottom", if_negative="top"),
        size=12,
    )


def _alignment(component: float, if_positive: str, if_negative: str) -> str:
    """The edge of a label that touches its anchor, from one component of its direction."""
    if component > _CENTRED:
        return if_positive
    if component < -_CENTRED:
        return if_negative
    return "center"


def _label(flows: list[Flow]) -> str:
    """The summed rate per person in the source or, if that is long, the names of the flows."""
    source = sp.Symbol(flows[0].source) if flows[0].source else 1
    rate = sp.Add(*(flow.rate / source for flow in flows))
    names = [flow.name.replace("_", " ") for flow in flows if flow.name]
    if len(str(rate).replace(" ", "")) > _LONGEST_LABEL and names:
        distinct_names = dict.fromkeys(names)
        return "\n".join(distinct_names).replace("$", r"\$")
    formula = latex(rate).replace(r"\frac", r"\dfrac")  # fractions at full size
    return f"${formula}$"


def _draw_box(ax: Axes, name: str, centre: complex, colour: str) -> None:
    box = FancyBboxPatch(
        (centre.real - _HALF_BOX, centre.imag - _HALF_BOX),
        width=2 * _HALF_BOX,
        height=2 * _HALF_BOX,
        boxstyle="round,pad=0,rounding_size=0.05",
        facecolor=to_rgba(colour, alpha=0.2),
        edgecolor=colour,
        linewidth=2,
    )
    ax.add_patch(box)
    ax.text(centre.real, centre.imag, f"${latex(name)}$", ha="center", va="center", size=14)


def _fit_figure(ax: Axes, must_show: list[complex]) -> None:
    """Set the limits to hold these points, and size the figure to about the page's width."""
    x, y = np.real(must_show), np.imag(must_show)
    ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), aspect=1)
    ax.axis("off")
    inches_per_step = float(np.clip(WIDTH / np.ptp(x), *_INCHES_PER_STEP))
    plt.gcf().set_size_inches(inches_per_step * np.ptp(x), inches_per_step * np.ptp(y))
