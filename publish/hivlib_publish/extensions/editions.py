"""Sphinx hooks for the links that join the whole site: to the other language, and to the PDFs."""

from html import escape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from hivlib.view.language import LANGUAGES, current_language, say
from hivlib_publish.addresses import edition_folder, is_whole_site


def link_to_twin(
    app: Sphinx, page: str, _template: str, context: dict[str, Any], tree: Any
) -> None:
    if not is_whole_site() or tree is None:
        return
    own = current_language()
    top = "../" * (edition_folder(own) + page).count("/")
    links = " ".join(
        f'<a href="{top}{edition_folder(code)}{page}.html" lang="{code}" hreflang="{code}">'
        f"{name}</a>"
        for code, name in LANGUAGES.items()
        if code != own
    )
    context["body"] = f'<p class="hiv-twin hiv-screen-only">{links}</p>{context["body"]}'


def link_to_pdfs(app: Sphinx, tree: nodes.document, page: str) -> None:
    if not is_whole_site() or page != app.config.root_doc:
        return
    top = "../" * page.count("/")
    pdfs = {
        "book.pdf": say("The book as a PDF"),
        "book-students.pdf": say("Students’ PDF, without solutions"),
    }
    links = "".join(f'<a href="{top}{name}">{escape(text)}</a>' for name, text in pdfs.items())
    markup = f'<p class="hiv-pdfs hiv-screen-only">{links}</p>'
    opening = next(tree.findall(nodes.paragraph))
    opening.parent.insert(opening.parent.index(opening) + 1, nodes.raw("", markup, format="html"))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", link_to_pdfs)
    app.connect("html-page-context", link_to_twin)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
