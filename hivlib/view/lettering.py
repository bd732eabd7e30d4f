"""The words and numbers of a Matplotlib figure, in the reader's language."""

from typing import Any

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import Formatter

from hivlib.view.dollars import escape_dollars, unescape_dollars
from hivlib.view.language import Said, current_language, say


def lettered(text: str) -> str:
    """A text as Matplotlib needs it: translated, and with a backslash before a price's sign."""
    said = text if isinstance(text, Said) else say(unescape_dollars(str(text)))
    return escape_dollars(said)


class _Translated(Formatter):
    """Tick labels are made anew at each drawing, so they are translated as they are made."""

    def __init__(self, english: Formatter) -> None:
        self.english = english

    def __call__(self, value: float, position: int | None = None) -> str:
        return lettered(self.english(value, position))

    def format_ticks(self, values: Any) -> list[str]:
        return [lettered(label) for label in self.english.format_ticks(values)]

    def get_offset(self) -> str:
        return lettered(self.english.get_offset())


def translate_figure(figure: Figure) -> None:
    """Make every text of a figure ``lettered``. In English only dollar signs can change."""
    ticks = set()
    for ax in figure.axes:
        for each in (ax, *ax.child_axes):
            for axis in (each.xaxis, each.yaxis):
                _translate_ticks(axis)
                for tick in (*axis.majorTicks, *axis.minorTicks):
                    ticks |= {tick.label1, tick.label2}
    for text in set(figure.findobj(Text)) - ticks:
        words = text.get_text()
        text.set_text(lettered(words) if text.get_parse_math() else say(words))


def _translate_ticks(axis: Axis) -> None:
    major = axis.get_major_formatter()
    if isinstance(major, _Translated):
        return  # axes that share a scale share its formatters
    if current_language() == "en":
        labels = major.format_ticks(list(axis.get_majorticklocs()))
        if all(escape_dollars(label) == label for label in map(str, labels)):
            return
    axis.set_major_formatter(_Translated(major))
    axis.set_minor_formatter(_Translated(axis.get_minor_formatter()))
