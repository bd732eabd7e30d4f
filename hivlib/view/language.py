"""The reader's language. Code works in English, and text is translated as it is shown."""

import json
import os
from pathlib import Path

from hivlib.core.files import book_root, installed_book
from hivlib.core.values import refuse_unknown
from hivlib.view.catalogue import Catalogue, fill, read_translations

LANGUAGES = {"en": "English", "id": "Bahasa Indonesia"}
_chosen: Catalogue | None = None
_page: str | None = None


class Said(str):
    """Text that is already in the reader's language, or that must stay as it is."""


def catalogue_files(book: Path, language: str, page: str | None = None) -> list[Path]:
    """Those that every page shares, and then the page's own."""
    refuse_unknown([language], LANGUAGES, "language")
    folder = book / "locale" / language
    own = folder.glob(f"chapters/{page}.po")
    return [*sorted(folder.glob("claims/*.po")), *sorted(folder.glob("*.po")), *own]


def use_language(language: str, page: str | None = None) -> None:
    """Show captions, labels, tables and verdicts in "en" or "id". ``page`` names the chapter."""
    global _chosen, _page
    book = book_root() if (book_root() / "locale").is_dir() else installed_book()
    files = catalogue_files(book, language, page)
    _chosen = None if language == "en" else Catalogue(language, read_translations(files))
    _page = page


def current_language() -> str:
    return _chosen.language if _chosen else "en"


def edition_folder(language: str) -> str:
    """Where a language's pages lie within the site."""
    return "" if language == "en" else f"{language}/"


def say(text: object, *values: object) -> Said:
    """``text`` for the reader, with ``values`` in the places %1, %2 and so on."""
    filling: list[str] = [say(value) for value in values]
    if isinstance(text, Said) or _chosen is None:
        return Said(fill(str(text), filling) if values else text)
    said = _chosen.fill(str(text), filling) if values else _chosen.translate(str(text))
    _note_missing(_chosen)
    return Said(said)


def say_tex(tex: str) -> str:
    """A formula with the reader's decimal mark, and the words in it translated."""
    if _chosen is None:
        return tex
    said = _chosen.formula(tex)
    _note_missing(_chosen)
    return said


def list_separator() -> str:
    return _chosen.marks.separator if _chosen else ","


def _note_missing(catalogue: Catalogue) -> None:
    """``make site`` asks for a list of what was shown in English."""
    if catalogue.missing and (path := os.environ.get("HIVLIB_UNTRANSLATED")):
        with Path(path).open("a", encoding="utf-8") as file:
            file.writelines(f"{json.dumps([_page, text])}\n" for text in catalogue.missing)
    catalogue.missing.clear()
