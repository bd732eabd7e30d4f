"""Catalogues of the first form, and notebooks that were written for them, in today's library."""

from collections.abc import Iterable, Mapping

import polib

from hivlib.core.messages import FIELD
from hivlib.view.old_matcher import Catalogue, fill
from hivlib.view.translations import Forms, forms_of

# Unicode's private characters are no words and no numbers, so the matcher passes them through.
_FIRST_STAND_IN = 0xE000


class _AsWritten(Catalogue):
    """Leaves the formulas as the translator wrote them."""

    def with_formulas(self, text: str) -> str:
        return text

    def entry(self, english: str) -> str | None:
        return self._translations.get(english)

    def whole(self, text: str) -> str | None:
        """None unless every piece of ``text`` has a translation."""
        return self._known(text)


class FirstForm:
    """A fallback through the old matcher.

    ``defaults`` are today's translations of the library's words, for those that an old copy lacks.
    """

    def __init__(
        self,
        language: str,
        catalogues: Iterable[polib.POFile],
        defaults: Mapping[str, Forms] | None = None,
    ) -> None:
        # A migrated catalogue keeps the old patterns as obsolete entries. Current entries win.
        entries = [entry for catalogue in catalogues for entry in catalogue if not entry.fuzzy]
        entries.sort(key=lambda entry: not entry.obsolete)
        self._old = {entry.msgid: forms_of(entry)[0] for entry in entries if any(forms_of(entry))}
        self._matcher = Catalogue(language, self._old)
        self._as_written = _AsWritten(language, self._old)
        self._defaults = defaults or {}

    def text(self, english: str) -> str | None:
        """What the first edition showed for this finished English."""
        said = self._matcher.translate(english)
        if english not in self._matcher.missing:
            return said
        default = self._default(english)
        return default and self._matcher.with_formulas(default)

    def template(self, english: str) -> str | None:
        """The translation of a sentence with ``{name}`` fields, made from the old entries."""
        fields = list(dict.fromkeys(found[0] for found in FIELD.finditer(english)))
        return (
            self._renamed(english, fields)
            or self._put_together(english, fields)
            or self._default(english)
        )

    def _renamed(self, english: str, fields: list[str]) -> str | None:
        """The same sentence, whose fields were numbered or, in the PDF's words, had no name."""
        numbered = FIELD.sub(lambda found: f"%{fields.index(found[0]) + 1}", english)
        if (said := self._as_written.entry(numbered)) is not None:
            return fill(said, fields) if fields else said
        if len(fields) == 1 and "{}" in (said := self._old.get(FIELD.sub("{}", english), "")):
            return said.replace("{}", fields[0])
        return None

    def _put_together(self, english: str, fields: list[str]) -> str | None:
        """A sentence that the matcher joined from pieces, such as "It %1 %2." and "beats"."""
        stand_ins = {field: chr(_FIRST_STAND_IN + index) for index, field in enumerate(fields)}
        said = self._as_written.whole(FIELD.sub(lambda found: stand_ins[found[0]], english))
        if said is None:
            return None
        return said.translate({ord(mark): field for field, mark in stand_ins.items()})

    def _default(self, english: str) -> str | None:
        return self._defaults[english][0] if english in self._defaults else None
