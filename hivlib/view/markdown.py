"""Our outputs in Markdown too, because Colab typesets no TeX inside HTML."""

import re
import sys
from html.parser import HTMLParser

from IPython.display import HTML

_PARAGRAPHS = {"p", "ul", "table", "summary", "figcaption"}
# Inside a formula, nothing may look like a tag, a link, emphasis or the edge of a table's cell.
_IN_TEX = {"<": r"\lt ", ">": r"\gt ", "|": r"\vert ", "*": r"\ast ", "`": "", "]": "] "}


class Passage(HTML):
    """Escaped HTML, with the same in Markdown. Colab is given the Markdown alone."""

    def __init__(self, markup: str, markdown: str | None = None) -> None:
        super().__init__(markup)
        self.markdown = to_markdown(markup) if markdown is None else markdown

    def _repr_html_(self) -> str | None:
        return None if "google.colab" in sys.modules else self.data

    def _repr_markdown_(self) -> str:
        return self.markdown


def formula(tex: str) -> str:
    """TeX between dollar signs, on one line."""
    tex = re.sub(r"(\\.)|\$", r"\1", tex)  # a dollar sign stays only after its backslash
    safe = tex.replace(r"\|", r"\Vert ").translate(str.maketrans(_IN_TEX))
    return f"${' '.join(safe.split())}$"


def literal(text: str) -> str:
    """Text that Markdown shows as it is, with no link, picture or tag."""
    text = re.sub(r"[\\`*_\[\]|#$~@]|:(?=//)|(?<=www)\.", r"\\\g<0>", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def to_markdown(markup: str) -> str:
    """The few kinds of HTML that hivlib writes. Links become text, as Colab cannot follow them."""
    writer = _Writer()
    writer.feed(markup)
    writer.close()
    return re.sub(r"\n{3,}", "\n\n", writer.text).strip()


class _Writer(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.text, self._columns, self._in_summary = "", 0, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "summary":  # Markdown has no folds, so the lines stand alone
            self._in_summary = True
        elif tag == "tr":
            self._columns = 0
        elif tag in ("td", "th"):
            self._columns += 1
        marks = {"strong": "**", "code": "`", "tr": "|", "li": "- ", "small": "("}
        self._write("\n\n" if tag in _PARAGRAPHS else marks.get(tag, ""))

    def handle_endtag(self, tag: str) -> None:
        marks = {"strong": "**", "code": "`", "td": "|", "th": "|", "tr": "\n", "li": "\n"}
        marks |= {"small": ")", "thead": "|:--" * self._columns + "|\n"}
        self._write("\n\n" if tag in _PARAGRAPHS else marks.get(tag, ""))
        if tag == "summary":
            self._in_summary = False

    def handle_data(self, data: str) -> None:
        parts = re.split(r"\\\((.+?)\\\)", re.sub(r"\s+", " ", data))
        self._write("".join(formula(p) if i % 2 else literal(p) for i, p in enumerate(parts)))

    def _write(self, text: str) -> None:
        if not self._in_summary:
            self.text += text
