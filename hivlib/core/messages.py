"""English text that remembers the sentence it was made from, so that it can be translated whole."""

import re
from collections.abc import Iterable, Mapping
from typing import Self

FIELD = re.compile(r"\{(\w+)\}")


def fill_fields(template: str, fields: Mapping[str, object]) -> str:
    """Put each value in the place of its ``{name}``. Other braces, as in TeX, stay as they are."""
    return FIELD.sub(lambda field: str(fields.get(field[1], field[0])), template)


class Message(str):
    """A sentence with its fields filled in. It is the English, and ``say`` can translate it.

    >>> from hivlib.core.messages import Message
    >>> Message("{name} stopped at a bound.", name="beta")
    'beta stopped at a bound.'
    """

    template: str
    fields: dict[str, object]

    def __new__(cls, template: str, /, **fields: object) -> Self:
        message = super().__new__(cls, fill_fields(template, fields))
        message.template, message.fields = template, fields
        return message


def joined(parts: Iterable[object], separator: str = ", ") -> Message:
    """A list in one text, whose parts are translated one by one."""
    fields = {f"part{index}": part for index, part in enumerate(parts)}
    return Message(separator.join(f"{{{name}}}" for name in fields), **fields)
