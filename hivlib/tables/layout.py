"""The role of each column, from its headers and from the cells below them."""

import re
from collections import Counter

from hivlib.tables.areas import standard_name
from hivlib.tables.files import Rows
from hivlib.tables.numerals import MISSING, YEAR, amounts, counts_up, is_value, split_year
from hivlib.tables.roles import AREAS, NUMBERS, Column, Role, role_of
from hivlib.tables.sections import split_rows as split_rows  # released at this path

_CODE = re.compile(r"[A-Z]{2,3}|UN[A-Z]+|[A-Z]*[-_\d][-_A-Z\d]+")
# Rows are sorted by these columns, so a label to their left may be merged over several rows.
_SORTING_ROLES = (Role.AREA, Role.YEAR, Role.DISTRICT, Role.AGE, Role.SEX)


def find_columns(headers: list[list[str]], body: Rows, area: str | None) -> list[Column]:
    """The columns in use, each with its role. At most one is the area, and one the year.

    ``area`` is the reader's argument, which may be the heading of the column of areas.
    """
    columns: list[Column] = []
    for index, own_headers in enumerate(zip(*headers, strict=True)):
        cells = [row[index] for row in body.values() if row[index]]
        if not cells and not any(own_headers):
            continue
        left = columns[-1] if columns else None
        column = Column(index, list(own_headers), _stated_role(own_headers))
        if left and left.role in NUMBERS:
            _continue_merged_headers(column, left)
        _settle_role(column, cells, left, area)
        if _is_unheaded_year(column, cells, columns, headers):
            column.role = Role.YEAR
        if column.role == Role.FIGURES and not any(column.headers):
            n = next(n for n, row in body.items() if row[index])
            raise ValueError(
                f"Row {n}, {column}: {cells[0]!r} has no heading. "
                "Add one, or put quotes round numbers that hold commas."
            )
        columns.append(column)

    _choose_one(columns, Role.YEAR, [Role.YEAR, Role.DATE])
    _choose_one(columns, Role.AREA, [Role.CHOSEN, *AREAS])
    if not any(column.role == Role.AREA for column in columns):
        _guess_area_column(columns, body)
    return columns


def _stated_role(headers: tuple[str, ...]) -> Role:
    """The role that the lowest known heading states."""
    for heading in reversed(headers):
        if role_of(heading):
            return role_of(heading)
    return Role.NONE


def _continue_merged_headers(column: Column, left: Column) -> None:
    """Blanks above a heading continue the merged cells of the column to the left."""
    if not any(column.headers):
        return
    for level, heading in enumerate(column.headers):
        if heading:
            break
        column.headers[level] = left.headers[level]


def _settle_role(column: Column, cells: list[str], left: Column | None, area: str | None) -> None:
    """Correct the role that the headers state by what the cells hold. The first rule wins."""
    stated = column.role
    known = [cell for cell in cells if cell.isdecimal() or not MISSING.fullmatch(cell)]
    numeric = bool(cells) and _is_numeric(known)
    has_heading = any(column.headers)
    headed_by_year = any(split_year(heading)[1] for heading in column.headers)
    is_first = left is None
    may_be_counter = is_first and stated in (Role.NONE, *AREAS) and not headed_by_year
    may_be_dates = stated == Role.PERIOD or (is_first and stated == Role.NONE)

    if area and area in column.headers and not numeric:
        column.role = Role.CHOSEN
    elif may_be_counter and numeric and not _holds_years(known):
        is_counter = stated in AREAS or not has_heading or counts_up(cells)
        column.role = Role.COUNTER if is_counter else Role.FIGURES
    elif left and left.role == Role.COUNTER and not has_heading and not numeric:
        _share_heading(column, left)
    elif headed_by_year and (numeric or stated == Role.NONE):
        column.role = Role.FIGURES
    elif stated in AREAS and numeric and known:
        column.role = Role.OTHER  # the codes of areas, and not their names
    elif may_be_dates and _holds_years(known):
        column.role = Role.DATE
    elif stated == Role.NONE and numeric:
        column.role = Role.FIGURES


def _is_unheaded_year(
    column: Column, cells: list[str], to_the_left: list[Column], headers: list[list[str]]
) -> bool:
    """Whether a column without a heading holds only years, in a table that has no other years.

    To the right of the figures, such a column may be more figures that have lost their heading.
    """
    if column.role != Role.FIGURES or any(column.headers):
        return False
    if any(other.role in (*NUMBERS, Role.DATE, Role.YEAR) for other in to_the_left):
        return False
    headings = [heading for row in headers for heading in row]
    if any(role_of(heading) == Role.YEAR or split_year(heading)[1] for heading in headings):
        return False
    return all(YEAR.match(cell) and split_year(cell)[1] for cell in cells)


def _is_numeric(cells: list[str]) -> bool:
    """Whether at least half of the cells are numbers."""
    texts = Counter(cell for cell in cells if not cell.isdecimal())
    words = {text: count for text, count in texts.items() if not amounts(text.rstrip("."))}
    if 2 * sum(words.values()) > len(cells):
        return False
    if any(standard_name(word) for word in words):
        # Only row numbers may share a column with a name such as "Indonesia".
        return counts_up([cell for cell in cells if not standard_name(cell)])
    return True


def _holds_years(cells: list[str]) -> bool:
    """Whether most of the cells name a year."""
    dated = [cell for cell in cells if split_year(cell)[1]]
    return 2 * len(dated) > len(cells)


def _holds_codes(column: Column, body: Rows) -> bool:
    """Whether most cells are like IDN or ID-JB, and not names in capitals like ACEH."""
    cells = [row[column.index] for row in body.values() if row[column.index]]
    codes = [cell for cell in cells if _CODE.fullmatch(cell)]
    return 2 * len(codes) > len(cells)


def _share_heading(column: Column, counter: Column) -> None:
    """A heading such as "Provinsi" may be merged over the row numbers and the names."""
    role = role_of(counter.name)
    column.role = Role.NONE if role == Role.COUNTER else role
    column.headers = counter.headers


def _choose_one(columns: list[Column], role: Role, candidates: list[Role]) -> None:
    """Give ``role`` to the first column of the best candidate role, and to no other."""
    ranked = [column for wanted in candidates for column in columns if column.role == wanted]
    if not ranked:
        return
    best, *others = ranked
    best.role = role
    for column in others:
        if column.role == role:
            column.role = Role.OTHER
        elif column.role == Role.DATE:
            column.role = Role.PERIOD


def _guess_area_column(columns: list[Column], body: Rows) -> None:
    """Take the first column of text that has no heading, a likely one, or a province in it."""
    unnamed = [column for column in columns if column.role == Role.NONE and not column.name]
    if len(unnamed) > 1 and _holds_codes(unnamed[0], body):
        unnamed[0].role = Role.OTHER
        unnamed[0].headers[-1] = "code"
    for column in columns:
        if column.role != Role.NONE:
            continue
        likely = not column.name or re.match(r"(?i)wilayah|kabupaten|provinsi", column.name)
        if likely or any(standard_name(row[column.index]) for row in body.values()):
            column.role = Role.AREA
            return


def align_rows(columns: list[Column], body: Rows) -> None:
    """Put back the cells that merging has shifted or left blank. This changes ``body``."""
    area = next((column.index for column in columns if column.role == Role.AREA), 0)
    codes = [column.index for column in columns if column.role in (Role.COUNTER, Role.OTHER)]
    if area - 1 in codes:
        for row in body.values():
            _move_label_of_total(row, area, last=columns[-1].index)
    _fill_down_merged_labels(columns, body)


def _move_label_of_total(row: list[str], area: int, last: int) -> None:
    """A total's label is merged over the row numbers, with or without a blank after it."""
    label = row[area - 1]
    if not re.search(r"[^\W\d]{3}", label):  # three letters make a word
        return
    if not row[area]:
        row[area - 1] = ""
        row[area] = label
    elif is_value(row[area]) and not row[last]:
        row.insert(area - 1, "")
        row.pop()


def _fill_down_merged_labels(columns: list[Column], body: Rows) -> None:
    """Repeat the label above in each blank that comes before a row's first sorting label."""
    not_labels = (*NUMBERS, Role.COUNTER, Role.OTHER)
    labels = [column.index for column in columns if column.role not in not_labels]
    sorting = [column.index for column in columns if column.role in _SORTING_ROLES]
    previous = None
    for row in body.values():
        first_filled = next((index for index in sorting if row[index]), 0)
        for index in labels:
            if previous and index < first_filled and not row[index]:
                row[index] = previous[index]
        previous = row
