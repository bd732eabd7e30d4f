"""Which rows of a file are its titles, its header, its body and its notes."""

import re

from hivlib.tables.areas import split_district, standard_name
from hivlib.tables.files import Rows, warn
from hivlib.tables.labels import is_total
from hivlib.tables.numerals import YEAR, counts_up, is_value, split_year
from hivlib.tables.roles import AREAS, Role, role_of

_KEY_ROLES = (*AREAS, Role.YEAR)  # the columns by which a row is looked up
_OPENING_ROLES = (*_KEY_ROLES, Role.COUNTER)  # a header row starts with one of these
_HEADER_SEARCH_ROWS = 50  # no table has more rows of titles and headers

_KIND = re.compile(r"(?:\w+\. ?)?(kabupaten|kota)(?: ?/? ?(?:regency|municipality|city))?:?", re.I)
_NOTE = re.compile(
    r"(sumber|sources?|catatan|keterangan|ket|notes?|data from|last updated)\b|[*#¹²³]|<sup|\d\) ",
    re.I,
)
_UNIT_LINE = re.compile(r"\(|(satuan|unit|dalam)\b", re.I)


def split_rows(rows: Rows) -> tuple[list[str], list[list[str]], Rows]:
    """The title lines, the header rows and the body."""
    rows = {n: row for n, row in rows.items() if not _numbers_the_columns(row)}
    above = _rows_above_the_data(rows)
    main, key = _main_header(rows, above)
    header = [main, *_sub_headers(rows, above, main, key)]
    while _belongs_to_header(rows, header[0] - 1, header, key):
        header.insert(0, header[0] - 1)

    titles = [": ".join(_filled(rows[n])) for n in above if n < header[-1] and n not in header]
    headers = [rows[n] for n in header]
    # A long table repeats its header on each page.
    body = {n: row for n, row in rows.items() if n > header[-1] and row not in headers}
    body = _without_kind_headings(rows, body)
    body = _without_notes(body)
    return titles, headers, _without_stray_rows(body)


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _numbers_the_columns(row: list[str]) -> bool:
    """Whether a row is the (1), (2), (3) that BPS prints below a header."""
    filled = _filled(row)
    if len(filled) < 2:
        return False
    if "(" not in "".join(filled) and not filled[0].strip("[]-.").isdigit():
        return False  # this settles most rows quickly
    bracketed = [cell for cell in filled if cell[0] == "(" and re.fullmatch(r"\(\d\d?\)", cell)]
    over_two_thirds = 3 * len(bracketed) > 2 * len(filled)
    return over_two_thirds or counts_up(filled)


def _is_data(row: list[str]) -> bool:
    """Whether a row is certainly data."""
    filled = _filled(row)
    if len(filled) < 2 or role_of(filled[0]) in _OPENING_ROLES:
        return False
    return _holds_data(filled)


def _holds_data(cells: list[str]) -> bool:
    """Whether there are numbers that cannot be headings, as years and "<15" can."""
    values = [cell for cell in cells if is_value(cell)]
    if not values:
        return False
    if any(cell[0] not in "<>≤≥" and not split_year(cell)[1] for cell in values):
        return True
    return any(standard_name(cell) for cell in cells)


def _is_note(row: list[str]) -> bool:
    """Whether a row opens like a footnote."""
    first, *rest = _filled(row)
    if not _NOTE.match(first) or standard_name(first):
        return False
    if first.lower().startswith("sumber") and ":" not in first and any(map(is_value, rest)):
        return False  # Sumber means "source", but it is also the name of a place
    is_header = bool(role_of(first)) and len(rest) >= 2
    return not is_header


def _rows_above_the_data(rows: Rows) -> list[int]:
    above = []
    for n, row in rows.items():
        is_data = _is_data(row) or _opens_column_of_years(row, rows.get(n + 1, []))
        if is_data and not _is_note(row):
            break
        above.append(n)
    return above


def _opens_column_of_years(row: list[str], below: list[str]) -> bool:
    """Whether a row such as "Albania, 2001, <100" is data, because a year stands below its year."""
    years = [index for index, cell in enumerate(row) if YEAR.fullmatch(cell)]
    if len(years) != 1 or not below or role_of(_filled(row)[0]) in _OPENING_ROLES:
        return False
    has_bound = any(is_value(cell) and cell[0] in "<>≤≥" for cell in row)
    return has_bound and bool(YEAR.fullmatch(below[years[0]]))


def _main_header(rows: Rows, above: list[int]) -> tuple[int, int]:
    """The number of the main header row, and the index of its key column.

    The key column is the leftmost with a heading for areas or years, and the row is the lowest
    that has such a heading there. Without one, we take the fullest row and the first column.
    """
    fullest = max(above, key=lambda n: len(_filled(rows[n][1:])), default=None)
    if fullest is None or not any(rows[fullest][1:]):
        raise ValueError("No table was found. It needs a header row, with rows of numbers below.")

    lowest_row_by_column = {}
    for n in above[:_HEADER_SEARCH_ROWS]:
        for index, cell in enumerate(rows[n]):
            is_title = n < fullest and rows[fullest][index] != ""  # the column has a later heading
            if role_of(cell) in _KEY_ROLES and not is_title and not _is_note(rows[n]):
                lowest_row_by_column[index] = n
    if not lowest_row_by_column:
        return fullest, 0
    key = min(lowest_row_by_column)
    return lowest_row_by_column[key], key


def _sub_headers(rows: Rows, above: list[int], main: int, key: int) -> list[int]:
    """The rows below the main header that continue it. Their key column is blank."""
    found = []
    for n in above:
        if n <= main:
            continue
        row = rows[n]
        if not row[key]:
            found.append(n)
        elif any(row[key + 1 :]) or standard_name(row[key]):
            break
    return found


def _belongs_to_header(rows: Rows, n: int, header: list[int], key: int) -> bool:
    """Whether row ``n``, which is just above the header found so far, is its top row."""
    row = rows.get(n)
    if not row:
        return False
    starts_at_the_left = any(row[: key + 1])
    key_is_merged_down = any(row[key + 1 :]) and not any(rows[below][key] for below in header)
    if starts_at_the_left and not role_of(row[key]) and not key_is_merged_down:
        return False  # a title
    # A unit that stands alone at the right speaks for the whole table.
    is_unit_line = len(_filled(row)) == 1 and _UNIT_LINE.match("".join(row))
    return not is_unit_line


def _without_kind_headings(rows: Rows, body: Rows) -> Rows:
    """Drop the headings "Kabupaten" and "Kota". They go before the names if two are alike."""
    kind = ""
    districts = []  # the kind, the row, and the index of the name in that row
    for n, row in rows.items():
        heading = _KIND.fullmatch("".join(row))
        if heading:
            kind = heading[1].title()
            body.pop(n, None)
        elif kind and n in body and not _is_note(row):
            districts.append((kind, row, _index_of_name(row)))

    kinds_and_names = {(kind, split_district(row[index])[1]) for kind, row, index in districts}
    names = {name for _, name in kinds_and_names}
    if len(kinds_and_names) > len(names):
        _put_kinds_before_names(districts)
    return body


def _index_of_name(row: list[str]) -> int:
    for index, cell in enumerate(row):
        if cell and not is_value(cell.rstrip(".")):
            return index
    return 0


def _put_kinds_before_names(districts: list[tuple[str, list[str], int]]) -> None:
    _, last_row, _ = districts[-1]
    for kind, row, index in districts:
        name = row[index].lstrip("0123456789. ")
        # BPS prints the province's total last, below the cities.
        is_province = kind == "Kota" and row is last_row and standard_name(name)
        has_its_kind = split_district(name)[0]
        if not (is_province or has_its_kind or is_total(name)):
            row[index] = f"{kind} {name}"


def _without_notes(body: Rows) -> Rows:
    """Drop the footnotes, and any later line that may continue one."""
    kept = {}
    in_notes = False
    for n, row in body.items():
        first, *rest = _filled(row)
        if rest and role_of(first) in _OPENING_ROLES and not _holds_data(rest):
            raise ValueError(f"Row {n} starts another table. Save each table in its own file.")
        continues_a_note = in_notes and not standard_name(first) and not _is_data(row)
        if continues_a_note or _is_note(row):
            in_notes = True
        else:
            kept[n] = row
    return kept


def _without_stray_rows(body: Rows) -> Rows:
    """Drop rows of one cell, and rows below the last number, unless they name a province."""
    last = next((n for n in reversed(body) if any(map(is_value, body[n]))), 0)
    kept = {}
    for n, row in body.items():
        first, *rest = _filled(row)
        if (rest and n <= last) or any(map(standard_name, row)):
            kept[n] = row
        elif n < last and not rest and split_year(first)[1]:
            raise ValueError(f"Row {n} ({first!r}) dates the rows below. Add a year column.")
        elif rest or n <= last:
            warn(f"Row {n} ({first!r}) is not a row of data and is left out.")
    return kept
