"""Lines of a table of contents."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from hivlib_publish.pdf.markup import page_number


@dataclass(frozen=True)
class Entry:
    kind: str
    target: str
    title: str  # HTML, since a heading may hold a formula
    label: str = ""


def entry_lines(entries: Iterable[Entry]) -> str:
    lines = (
        f'<a class="entry {entry.kind}" href="#{entry.target}">'
        f'<span class="label">{escape(entry.label)}</span><span>{entry.title}</span>'
        f'<span class="leader"></span>{page_number(entry.target)}</a>'
        for entry in entries
    )
    return f"<nav>{''.join(lines)}</nav>"
