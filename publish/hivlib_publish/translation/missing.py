"""The list of texts that ``make site`` had to show in English."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

UNTRANSLATED = "_build/untranslated.jsonl"  # a line is [page, text], and the page may be null
VARIABLE = "HIVLIB_UNTRANSLATED"  # names the list, for the processes of a build


def note_untranslated(page: str | None, texts: Iterable[str]) -> None:
    """Add to the list, if this build keeps one."""
    if path := os.environ.get(VARIABLE):
        with Path(path).open("a", encoding="utf-8") as file:
            file.write("".join(f"{json.dumps([page, text])}\n" for text in texts))


def read_untranslated(book: Path) -> list[tuple[str | None, str]]:
    """Each page and text of the last build's list, once."""
    path = book / UNTRANSLATED
    lines = sorted(set(path.read_text("utf-8").splitlines())) if path.exists() else []
    return [(page, text) for page, text in map(json.loads, lines)]
