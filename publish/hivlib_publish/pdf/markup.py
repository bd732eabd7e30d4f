"""Small tools for reading and writing HTML."""

from bs4 import BeautifulSoup, Tag


def one(parent: Tag, selector: str) -> Tag:
    found = parent.select_one(selector)
    if found is None:
        raise ValueError(f"A built page lacks {selector!r}, which the PDF needs.")
    return found


def words(element: Tag) -> str:
    return " ".join(element.get_text().split())


def fragment(markup: str) -> BeautifulSoup:
    return BeautifulSoup(markup, "html.parser")


def page_number(target: str) -> str:
    """A gap that the press fills with the number of the page on which ``target`` falls."""
    return f'<span class="page-number" data-target="{target}"></span>'
