"""The matcher of the first Indonesian edition, frozen for the copies and catalogues that need it.

Their notebooks show finished English, which is matched against patterns with holes (%1, %2), or
else cut at its punctuation. The book itself uses ``translations``. Add nothing here.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from hivlib.view.marks import Marks
from hivlib.view.translations import CODE as CODE
from hivlib.view.translations import FORMULA as FORMULA
from hivlib.view.translations import (
    HOLE,
    LITERAL,
    WORDS_IN_TEX,
    has_words,
    keeps_fields,
    read_entries,
)

# A lookahead, so that joints may overlap: a full stop can belong to a piece, or lie between two.
_JOINT = re.compile(r"(?=(\*\*|\n|(?<=[.?]) |[.,:;] | ?[()]|\.(?=\*\*|$)))")


def read_translations(paths: Iterable[Path]) -> dict[str, str]:
    """The finished entries. A later file's win."""
    return {e.msgid: e.msgstr for path in paths for e in read_entries(path).translated_entries()}


class Catalogue:
    """Translates a text whole, by a pattern with holes, or else piece by piece."""

    def __init__(self, language: str, translations: dict[str, str]) -> None:
        self.language, self.marks = language, Marks.of(language)
        self.missing: set[str] = set()
        translations = {
            english: said for english, said in translations.items() if keeps_fields(english, said)
        }
        self._translations = translations
        self._patterns = [
            (re.compile(HOLE.sub("(.*?)", re.escape(english)), re.S), english)
            for english in sorted(translations, key=len, reverse=True)
            if HOLE.search(english)
        ]
        self._known = cache(self._look_up)

    def translate(self, text: str) -> str:
        """What has no translation stays in English, and is listed in ``missing``."""
        if (known := self._known(text)) is not None:
            return known
        for pattern, english in self._patterns:
            # A hole may hold a name. But "%1 to %2" would match a reader's own words by chance.
            is_sentence = len(re.findall(r"[A-Za-z]+", english)) >= 3
            if is_sentence and (found := pattern.fullmatch(text)):
                return self.fill(english, list(map(self.translate, found.groups())))
        self.missing.add(text)
        return text

    def fill(self, english: str, values: list[str]) -> str:
        if english not in self._translations:
            self.missing.add(english)
        return fill(self.with_formulas(self._translations.get(english, english)), values)

    def formula(self, tex: str) -> str:
        return WORDS_IN_TEX.sub(lambda words: self.translate(words[0]), self.marks.in_tex(tex))

    def with_formulas(self, text: str) -> str:
        """A translator copies each formula, and its numbers and words are changed here."""
        return LITERAL.sub(lambda m: self.formula(m[0]) if m[0][0] == "$" else m[0], text)

    def _look_up(self, text: str) -> str | None:
        bare = text.strip()
        if bare != text and bare:
            known = self._known(bare)
            return None if known is None else text.replace(bare, known)
        if text in self._translations:
            return self.with_formulas(self._translations[text])
        if not has_words(text):
            parts = LITERAL.split(text)
            parts[::2] = map(self.marks.in_text, parts[::2])
            return self.with_formulas("".join(parts))
        for pattern, english in self._patterns:
            if pattern.fullmatch(text):
                fixed = HOLE.split(english)[::2]
                for cut in _cuts(fixed, text):
                    if values := self._all_known(cut):
                        return self.fill(english, _with_references(fixed, cut, values))
        for joint in _JOINT.finditer(text):
            if sides := self._all_known([text[: joint.start(1)], text[joint.end(1) :]]):
                return joint[1].join(sides)
        return None

    def _all_known(self, texts: Iterable[str]) -> list[str] | None:
        found = []
        for text in texts:
            if (known := self._known(text)) is None:
                return None
            found.append(known)
        return found


def _cuts(fixed: list[str], text: str) -> Iterator[list[str]]:
    """Each way to find the ``fixed`` parts in ``text``, as the texts that lie between them."""
    first, *rest = fixed
    if not rest:
        yield from [[]] if text == first else []
    elif text.startswith(first):
        for end in range(len(first), len(text) + 1):
            for later in _cuts(rest, text[end:]):
                yield [text[len(first) : end], *later]


def _with_references(fixed: list[str], english: list[str], said: list[str]) -> list[str]:
    """In "Figure 3.2" the point is no decimal mark, so that value stays as it was."""
    return [
        value if before.endswith(("Figure ", "Table ")) and not has_words(value) else translated
        for before, value, translated in zip(fixed, english, said, strict=False)
    ]


def fill(pattern: str, values: list[str]) -> str:
    return HOLE.sub(lambda hole: values[int(hole[1]) - 1], pattern)
