"""Links between pages, turned into links within one document."""

from collections.abc import Callable
from html import escape
from urllib.parse import unquote, urldefrag

from bs4 import Tag

from hivlib.core.messages import fill_fields
from hivlib_publish.pdf.book import Book, Chapter
from hivlib_publish.pdf.markup import fragment, page_number


def join_links(book: Book, say: Callable[[str], str]) -> None:
    """Make every id unique. A link to anything that is not printed keeps only its words."""
    chapters = {chapter.path.as_uri(): chapter for chapter in book.chapters}
    targets = {chapter.name for chapter in book.chapters}
    for chapter in book.chapters:
        for element in chapter.article.select("[id]"):
            element["id"] = _target(chapter, str(element["id"]))
            targets.add(str(element["id"]))
    # Author and year are enough to find a work in the bibliography.
    bibliographies = {each.name for each in book.chapters if each.article.select_one(".citation")}

    for chapter in book.chapters:
        for head in chapter.article.select(".hiv-report thead tr"):
            head.append(fragment(f'<th class="page">{escape(say("Page"))}</th>'))
        for link in chapter.article.select("a[href]"):
            page, place = urldefrag(chapter.address(str(link["href"])))
            if not page.startswith("file:"):
                continue
            other = chapters.get(page)
            if other is None or (target := _target(other, unquote(place))) not in targets:
                link.unwrap()
                continue
            link["href"] = f"#{target}"
            if link.find_parent(class_="hiv-report"):
                _add_page(link, target)
            elif other is not chapter and other.number and other.name not in bibliographies:
                pointer = escape(fill_fields(say("(ch. {number})"), {"number": other.number}))
                link.append(fragment(f'<span class="pointer">&nbsp;{pointer}</span>'))


def _target(chapter: Chapter, place: str) -> str:
    return f"{chapter.name}--{place.replace('/', '-')}" if place else chapter.name


def _add_page(link: Tag, target: str) -> None:
    row = link.find_parents("tr")[0]
    row.append(fragment(f'<td class="page"><a href="#{target}">{page_number(target)}</a></td>'))
