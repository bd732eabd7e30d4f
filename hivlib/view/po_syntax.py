"""Damage to a PO file that polib would read in silence, with letters or entries lost."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_KEYWORD = re.compile(r"(msgctxt|msgid_plural|msgid|msgstr\[\d+\]|msgstr)(?![\w\[])\s*")
_QUOTED = re.compile(r'"((?:\\.|[^"\\])*+)"')
_CONFLICT_MARKS = ("<<<<<<<", "|||||||", "=======", ">>>>>>>")
# With one backslash, \beta is a backspace and "eta", and \tau is a tab and "au".
_TEX_AS_ESCAPE = re.compile(r"\\(?:[bfrv][a-z]+|tau|theta|times|text|tilde|nu(?![a-z]))")


@dataclass
class _Field:
    """A keyword, and the text of its quoted lines. Obsolete lines begin with ``#~``."""

    keyword: str
    text: str
    line: int
    obsolete: bool


def check_syntax(text: str) -> None:
    """Raise a ValueError that names the first damaged line, if there is one."""
    entries = list(_entries(_fields(text)))
    for entry in entries:
        _check_order(entry)
    _check_duplicates(entries)
    if entries:
        _check_ending(entries[-1], text)


def _fields(text: str) -> list[_Field]:
    fields: list[_Field] = []
    for number, whole_line in enumerate(text.splitlines(), start=1):
        line = whole_line.strip()
        if line.startswith(_CONFLICT_MARKS):
            raise ValueError(
                f"line {number} is the mark of a merge conflict. "
                "Keep one of the two versions, and delete the marks."
            )
        obsolete = line.startswith("#~")
        line = line.removeprefix("#~").strip()
        if not line or line.startswith("#") or (obsolete and line.startswith("|")):
            continue  # a blank line or a comment
        if keyword := _KEYWORD.match(line):
            fields.append(_Field(keyword[1], "", number, obsolete))
            line = line[keyword.end() :]
        inside = _inside_quotes(line, number)
        if not fields:
            raise ValueError(f"line {number} has text with no msgid before it.")
        if obsolete != fields[-1].obsolete:
            raise _partly_obsolete(number)
        fields[-1].text += inside
    return fields


def _inside_quotes(line: str, number: int) -> str:
    if not line.startswith('"'):
        raise ValueError(
            f'line {number} lacks its opening quote ("), or has text that belongs to no entry.'
        )
    quoted = _QUOTED.match(line)
    if quoted is None:
        raise ValueError(f'line {number} lacks its closing quote (").')
    if quoted.end() < len(line):
        raise ValueError(
            f'line {number} has text after its closing quote. Write a quote in a text as \\".'
        )
    if command := _TEX_AS_ESCAPE.search(quoted[1].replace("\\\\", " ")):
        raise ValueError(
            f"line {number} has {command[0]} with one backslash. Write it as \\{command[0]}."
        )
    return quoted[1]


def _partly_obsolete(number: int) -> ValueError:
    return ValueError(
        f"line {number} differs from the rest of its entry. "
        "Either every line of an entry begins with #~, or none does."
    )


def _entries(fields: list[_Field]) -> Iterator[list[_Field]]:
    """An entry begins at its msgctxt if it has one, and otherwise at its msgid."""
    entry: list[_Field] = []
    for field in fields:
        after_context = field.keyword == "msgid" and _keywords(entry) == ["msgctxt"]
        if entry and field.keyword in ("msgctxt", "msgid") and not after_context:
            yield entry
            entry = []
        entry.append(field)
    if entry:
        yield entry


def _keywords(entry: list[_Field]) -> list[str]:
    return [field.keyword for field in entry]


def _check_order(entry: list[_Field]) -> None:
    """An entry has a msgid and a msgstr, or a plural with msgstr[0], msgstr[1] and so on."""
    keywords = _keywords(entry)
    wanted = ["msgctxt", "msgid"] if keywords[0] == "msgctxt" else ["msgid"]
    if "msgid_plural" in keywords:
        forms = max(len(entry) - len(wanted) - 1, 1)
        wanted += ["msgid_plural", *(f"msgstr[{index}]" for index in range(forms))]
    else:
        wanted.append("msgstr")
    for field, keyword in zip(entry, wanted, strict=False):
        if field.keyword != keyword:
            raise ValueError(f"line {field.line} has {field.keyword} where {keyword} is needed.")
        if field.obsolete != entry[0].obsolete:
            raise _partly_obsolete(field.line)
    if len(entry) < len(wanted):
        raise ValueError(f"line {entry[0].line} begins an entry that has no {wanted[len(entry)]}.")
    if len(entry) > len(wanted):
        extra = entry[len(wanted)]
        raise ValueError(f"line {extra.line} has a {extra.keyword} with no msgid of its own.")


def _check_duplicates(entries: list[list[_Field]]) -> None:
    """Of two entries for the same English, one would be ignored. Obsolete ones may repeat it."""
    first_lines: dict[tuple[str, ...], int] = {}
    for entry in entries:
        if entry[0].obsolete:
            continue
        english = tuple(field.text for field in entry if field.keyword in ("msgctxt", "msgid"))
        if english in first_lines:
            raise ValueError(
                f"line {entry[0].line} repeats the msgid of line {first_lines[english]}. "
                "Delete one of the two entries."
            )
        first_lines[english] = entry[0].line


def _check_ending(last_entry: list[_Field], text: str) -> None:
    """A long text is wrapped after a space, so a file cut between its lines ends in one."""
    english = next(field for field in last_entry if field.keyword == "msgid")
    translation, last_line = last_entry[-1], len(text.rstrip().splitlines())
    is_wrapped = translation.line < last_line
    if is_wrapped and translation.text.endswith(" ") and not english.text.endswith(" "):
        raise ValueError(
            f"line {last_line} ends the file in the middle of a translation. "
            "Restore the rest of the file, or delete the space at the end of the translation."
        )
