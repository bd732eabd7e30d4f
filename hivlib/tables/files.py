"""A text file or a workbook as rows of trimmed text."""

import codecs
import csv
import html
import io
import re
import traceback
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from hivlib.core.values import refuse_unknown
from hivlib.tables import workbooks
from hivlib.tables.numerals import Stored, is_value

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 50_000_000
MAX_CELLS = 3_000_000

_SAMPLE_CHARACTERS = 100_000  # enough rows to show the delimiter
_CACHED_CELLS = 200_000  # distinct texts, which bounds the memory of the cache

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods (zip), and xls
_OTHER_SIGNATURES = re.compile(rb"%PDF|\x1f\x8b|(\xef\xbb\xbf)?\s*<(?i:!doctype|html|table|\?xml)")
_COMMON_ENTITY = re.compile(r"&(lt|gt|le|ge|amp|nbsp|[nm]dash|#\d{3,5});")

Rows = dict[int, list[str]]  # keyed by the row number that a spreadsheet shows


class Grid(NamedTuple):
    """The cells of a table, with the name of its sheet or the delimiter of its text file."""

    rows: Rows
    sheet: str = ""
    delimiter: str = ""


def warn(message: str) -> None:
    """Warn from the reader's own line, and not from a line of this package."""
    package = Path(__file__).parent
    ours = [frame for frame in traceback.extract_stack() if Path(frame.filename).parent == package]
    warnings.warn(message, stacklevel=len(ours) + 1)


def read_grid(path: Path, encoding: str | None, sheet: str | int | None) -> Grid:
    """The rows that are not empty, all of one length. Content decides the format, not suffix."""
    _refuse_over(path.stat().st_size, MAX_BYTES, "bytes")
    data = path.read_bytes()
    if data.startswith(_WORKBOOK_SIGNATURES):
        return _read_workbook(data, sheet)
    if _OTHER_SIGNATURES.match(data):
        raise ValueError(
            "This is a PDF, an archive or a web page, and not a CSV or a workbook. "
            "Save its table as one from a spreadsheet."
        )
    text = _decode(data, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a")  # the byte-order mark, and DOS's end of file
    text = _COMMON_ENTITY.sub(_unescape, text)  # so that the ; of &lt; is not a delimiter
    delimiter = _find_delimiter(text[:_SAMPLE_CHARACTERS])
    return Grid(_rectangle(_split(text, delimiter, strict=True)), delimiter=delimiter)


def _find_delimiter(sample: str) -> str:
    """The first delimiter that finds numbers in over half as many rows as the best one does."""
    scores = {delimiter: _count_rows_with_numbers(sample, delimiter) for delimiter in "\t;|,"}
    best = max(scores.values())
    for delimiter in "\t;|":
        if scores[delimiter] > best / 2:
            return delimiter
    return ","  # last, because commas also occur inside the numbers of the other three formats


def _count_rows_with_numbers(sample: str, delimiter: str) -> int:
    count = 0
    for row in _split(sample, delimiter, strict=False):
        if len(row) > 1 and any(is_value(_clean(cell)) for cell in row):
            count += 1
    return count


def _refuse_over(size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise ValueError(f"It is too large: over {limit:,} {unit}. Save only the rows you need.")


def _decode(data: bytes, encoding: str | None) -> str:
    if encoding is None:
        encoding = _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise ValueError(f"It is not {encoding} text ({error}). Set encoding=.") from None
    return _decode_with_windows_letters(data)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the file starts with its mark or is full of zero bytes."""
    if data.startswith(codecs.BOM_UTF32_LE):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.count(0) <= len(data) / 4:  # in UTF-16, every second byte of a Latin text is zero
        return None
    zeros_come_second = data[1::2].count(0) > data[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def _decode_with_windows_letters(data: bytes) -> str:
    """UTF-8, with each stray byte as Windows-1252. A file edited on Windows can hold both."""
    with_stray_bytes = data.decode("utf-8", "surrogateescape")  # these become U+DC80 to U+DCFF
    text = re.sub("[\udc80-\udcff]", _from_windows, with_stray_bytes)
    doubtful = re.search(r"\w*[^\x00-\x7f\xa0–—‘’“”…]\w*", text)
    if doubtful:
        warn(f"The file is read as Windows-1252. If {doubtful[0]!r} is wrong, set encoding=.")
    return text


def _from_windows(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _unescape(entity: re.Match[str]) -> str:
    return html.unescape(entity[0])


def _split(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    """The rows of a text. Unless ``strict``, a stray quotation mark may swallow the rows below."""
    without_excels_hint = re.sub(r"\Asep=.(?=\s)", "", text)
    lines = io.StringIO(without_excels_hint, newline="")
    done = 0
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict):
            done += 1
            yield row
    except csv.Error as error:
        if strict:
            raise ValueError(f"Row {done + 1} is broken ({error}). Mend its quotes.") from None


def _read_workbook(data: bytes, sheet: str | int | None) -> Grid:
    try:
        _refuse_over(workbooks.unpacked_size(data), MAX_UNPACKED_BYTES, "bytes when unpacked")
        _refuse_over(workbooks.ods_cells(data), MAX_CELLS, "cells")
        sheets = workbooks.open_sheets(data)
        names = _sheets_to_read(sheets, sheet)
        grids = [Grid(_rectangle(sheets[name].rows), name) for name in names]
    except workbooks.DAMAGE:
        raise ValueError(
            "It is not a sound xlsx, xls or ods workbook. Unzip it, or save it again "
            "without a password."
        ) from None

    tables = [grid for grid in grids if _has_numbers(grid.rows)]
    if not tables:
        return Grid({})
    if len(tables) > 1:
        listed = ", ".join(repr(grid.sheet) for grid in tables)
        raise ValueError(f"The sheets {listed} all hold numbers. Choose one with sheet=.")
    table = tables[0]
    if not sheets[table.sheet].shows_percent and _has_fractions(table.rows):
        warn("In xls and ods, a cell shown as 5% is read as 0.05. If any is, save it as xlsx.")
    return table


def _sheets_to_read(sheets: dict[str, workbooks.Sheet], asked: str | int | None) -> list[str]:
    """The sheet with this position or name, or else all visible sheets that are not metadata."""
    if asked is None:
        return [name for name in sheets if sheets[name].visible and "metadata" not in name.lower()]
    for position, name in enumerate(sheets):
        if asked == position:
            return [name]
    refuse_unknown([str(asked)], sheets, "sheet")
    return [str(asked)]


def _has_numbers(rows: Rows) -> bool:
    return any(is_value(cell) for row in rows.values() for cell in row)


def _has_fractions(rows: Rows) -> bool:
    """Whether most numbers of some column lie between 0 and 1, as percentages are stored."""
    for column in zip(*rows.values(), strict=True):
        numbers = [float(cell) for cell in column if isinstance(cell, Stored)]
        fractions = [number for number in numbers if 0 < abs(number) < 1]
        if numbers and 2 * len(fractions) >= len(numbers):
            return True
    return False


def _clean(cell: str) -> str:
    """A cell without HTML, invisible characters or spare spaces."""
    if isinstance(cell, Stored) or cell.isdigit():
        return cell
    text = re.sub(r"&#?\w+;", _unescape, cell)
    text = re.sub(r"(?<=.)<sup>.*?</sup>|</?[bi]>|[\0\u200b\ufeff\xad]", "", text)
    text = " ".join(unicodedata.normalize("NFC", text).split())
    return "" if re.fullmatch(r"Unnamed: \d\w*", text) else text  # pandas's name for a blank


def _rectangle(lines: Iterable[list[str]]) -> Rows:
    """The lines that are not empty, cleaned and padded to one length."""
    clean = lru_cache(maxsize=_CACHED_CELLS, typed=True)(_clean)  # equal cells share one string
    rows = {}
    width = 1
    for number, line in enumerate(lines, 1):
        width = max(width, len(line))
        _refuse_over(width * number, MAX_CELLS, "cells")
        row = list(map(clean, line))
        if any(row):
            rows[number] = row
    for row in rows.values():
        row += [""] * (width - len(row))
    return rows
