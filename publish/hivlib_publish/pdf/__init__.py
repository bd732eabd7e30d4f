"""The built book as two PDFs: one with the solutions at the back, and one without."""

from collections.abc import Callable
from pathlib import Path

from hivlib_publish.pdf.book import read_book
from hivlib_publish.pdf.document import document
from hivlib_publish.pdf.press import open_press

FULL, STUDENTS = "book.pdf", "book-students.pdf"


def write_pdfs(site: Path, say: Callable[[str], str] = str) -> None:
    """Print the book that was built in ``site``. ``say`` translates the words that we add."""
    with open_press(document(read_book(site), say)) as press:
        full = press.print()
        press.drop_solutions()
        students = press.print()
    (site / FULL).write_bytes(full)
    (site / STUDENTS).write_bytes(students)
