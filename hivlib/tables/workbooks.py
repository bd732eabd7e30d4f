"""The sheets of an xlsx, xls or ods workbook, as rows of text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

import openpyxl
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from hivlib.tables.numerals import Stored

DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError, CalamineError)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Sheet(NamedTuple):
    """One sheet of a workbook."""

    rows: Iterator[list[str]]  # read only when asked for
    visible: bool
    shows_percent: bool  # whether a cell shown as 5% comes as that, and not as 0.05


def _members(data: bytes) -> dict[str, int]:
    """The unpacked size of each file in a zip archive. An xls workbook is no archive."""
    if not data.startswith(b"PK"):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {member.filename: member.file_size for member in archive.infolist()}


def _is_ods(data: bytes) -> bool:
    return "content.xml" in _members(data)


def unpacked_size(data: bytes) -> int:
    """The bytes of an xlsx or ods workbook once it is unpacked, and 0 for xls."""
    return sum(_members(data).values())


def ods_cells(data: bytes) -> int:
    """The cells of an ods file once its repeats are written out, which calamine does on opening."""
    if not _is_ods(data):
        return 0
    content = zipfile.ZipFile(io.BytesIO(data)).read("content.xml")
    cells = 0
    rows_seen = height = width = 0  # of the present sheet
    for _, element in iterparse(io.BytesIO(content)):  # each element comes when it ends
        if element.tag == f"{_TABLE}table-row":
            rows_seen += int(element.get(f"{_TABLE}number-rows-repeated", 1))
            filled_width = _last_filled_column(element)
            if filled_width is not None:
                height = rows_seen
                width = max(width, filled_width)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            cells += height * width
            rows_seen = height = width = 0
    return cells


def _last_filled_column(row: Element) -> int | None:
    column = 0
    last = None
    for cell in row:
        column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if any(name.endswith(("value", "value-type", "formula")) for name in cell.attrib):
            last = column
    return last


def open_sheets(data: bytes) -> dict[str, Sheet]:
    """The sheets of a workbook, by name."""
    sheets = {}
    is_xlsx = data.startswith(b"PK") and not _is_ods(data)
    if is_xlsx:  # calamine cannot tell which cells are shown as percentages, but openpyxl can
        xlsx = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for page in xlsx.worksheets:
            visible = page.sheet_state == "visible"
            sheets[page.title] = Sheet(_xlsx_rows(page), visible, shows_percent=True)
    else:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for page in book.sheets_metadata:
            visible = page.visible == SheetVisibleEnum.Visible
            sheets[page.name] = Sheet(_calamine_rows(book, page.name), visible, shows_percent=False)
    return sheets


def _xlsx_rows(page: Any) -> Iterator[list[str]]:
    page.reset_dimensions()  # some exporters state a wrong size
    for row in page.iter_rows():
        yield [_shown(cell.value, cell.number_format) for cell in row]


def _calamine_rows(book: CalamineWorkbook, name: str) -> Iterator[list[str]]:
    page = book.get_sheet_by_name(name)
    if not page.start:  # an empty sheet
        return
    _, first_column = page.start
    margin = [""] * first_column  # calamine leaves out the empty columns at the left
    for row in page.iter_rows():
        yield margin + [_shown(_whole_as_int(value)) for value in row]


def _whole_as_int(value: Any) -> Any:
    """Calamine gives the year 2022 as 2022.0."""
    if type(value) is float and value.is_integer():
        return int(value)
    return value


def _shown(value: Any, number_format: str = "") -> str:
    """A cell's value as text. A date loses its time of midnight."""
    if value is None:
        return ""
    if type(value) not in (int, float):  # isinstance would take True for a number
        return str(value).removesuffix(" 00:00:00")
    if re.search(r'[0#] ?%(?!")', number_format):
        return Stored(f"{value * 100:.15g}%")  # 5.88% is held as 0.0588, to 15 digits
    return Stored(value)
