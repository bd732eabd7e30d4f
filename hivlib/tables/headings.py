"""What the headers and titles say about each column of numbers."""

import re
from dataclasses import dataclass, field

from hivlib.tables.areas import standard_name
from hivlib.tables.numerals import PERIOD, RATE, YEAR, split_scale, split_year
from hivlib.tables.roles import NUMBERS, Column, Role, role_of

_DATE = re.compile(r"\d{4}[-_]\d\d[-_]\d\d|\d\d?[-_/]\d\d?[-_/]\d{4}")
_TIME_STAMP = re.compile(
    r"updated|diperbarui|diakses|diunduh|download|export|generated|dicetak|printed", re.I
)
_PARTS = {
    "lower": r"(lower|low)([ _](bound|limit|estimate|ci))?|batas[ _]bawah",
    "upper": r"(upper|high)([ _](bound|limit|estimate|ci))?|batas[ _]atas",
    "note": r"footnotes?",
    "value": r"estimate",
}
# A header such as "Tahun" above the years does not say what the figures are.
_NOT_NAMES = (Role.YEAR, Role.VALUE, Role.PROVINCE, Role.PERIOD)


@dataclass
class Series:
    """A column of numbers, with the columns that hold its bounds and footnotes."""

    parts: dict[str, Column] = field(default_factory=dict)  # by value, lower, upper or note
    names: list[str] = field(default_factory=list)  # the headers that say what it measures
    year: int | None = None
    period: str = ""
    area: str = ""
    power: int = 0  # of ten, from a scale such as "(Ribu)"


def split_part(label: str) -> tuple[str, str]:
    """A label without a closing "lower", "upper", "estimate" or "footnote", and which it was."""
    for part, pattern in _PARTS.items():
        match = re.search(rf"(^|[ _(,-]+)({pattern})\)?$", label, re.I)
        if match:
            return label[: match.start()], part
    return label, ""


def find_series(columns: list[Column]) -> list[Series]:
    """A series for each column of values, joined to the columns of its bounds and footnotes."""
    roles = {column.role for column in columns}
    numbers = [column for column in columns if column.role in NUMBERS or split_part(column.name)[1]]
    area_level = None if Role.AREA in roles else _level_of_areas(numbers)
    described = [_describe(column, Role.YEAR in roles, area_level) for column in numbers]
    found = [series for series in described if "value" in series.parts]
    extras = [series for series in described if "value" not in series.parts]
    for extra in extras:
        _attach(extra, found)

    # With one row for each figure, any other column of numbers is a label, such as a code.
    one_figure_a_row = Role.YEAR in roles and Role.VALUE in roles and len(columns[0].headers) == 1
    if one_figure_a_row:
        found = [series for series in found if series.parts["value"].role == Role.VALUE]
    if not found:
        raise ValueError("No column of numbers was found below the header.")
    return found


def _level_of_areas(columns: list[Column]) -> int | None:
    """The highest header row that names a province, in a table whose areas run across."""
    levels = [
        level
        for column in columns
        for level, heading in enumerate(column.headers)
        if standard_name(heading)
    ]
    return min(levels, default=None)


def _attach(extra: Series, found: list[Series]) -> None:
    """Give a column of bounds or footnotes to its series, or else add it to ``found``."""
    part, column = next(iter(extra.parts.items()))
    owners = [series for series in found if _may_belong_to(extra, series)]
    if owners:
        to_the_left = [series for series in owners if series.parts["value"].index < column.index]
        owner = to_the_left[-1] if to_the_left else owners[0]
        if part not in owner.parts:
            owner.parts[part] = column
            return
    if column.role == Role.FIGURES and part != "note":  # "Low" can also be a plain category
        extra.parts = {"value": column}
        extra.names = [*extra.names, part]
        found.append(extra)


def _may_belong_to(extra: Series, series: Series) -> bool:
    """Whether all that the headers of ``extra`` state is also true of ``series``."""
    return (
        extra.names in ([], series.names)
        and extra.year in (None, series.year)
        and extra.period in ("", series.period)
        and extra.area in ("", series.area)
    )


def _describe(column: Column, has_year_column: bool, area_level: int | None) -> Series:
    """Read a column's headers from the top. A lower header overrides a higher one."""
    series = Series()
    part = "value"
    for level, text in enumerate(column.headers):
        if level == area_level:
            series.area = text
            continue
        text, power = split_scale(text)
        if not has_year_column:
            without_year, year = split_year(text)
            series.year = year or series.year
            if not _DATE.fullmatch(text):
                text = without_year
        if power:
            series.power = power
        elif RATE.search(text):
            series.power = 0  # a percentage below "(Ribu)" is not in thousands
        text, stated_part = split_part(text)
        part = stated_part or part
        if PERIOD.fullmatch(text) or _DATE.fullmatch(text):
            series.period = text
        elif text and role_of(text) not in _NOT_NAMES:
            series.names.append(text)
    series.parts[part] = column
    return series


def years_in(lines: list[str]) -> set[int]:
    """The years named in title lines, apart from dates of download or revision."""
    kept = [_DATE.sub("", line) for line in lines if not _TIME_STAMP.search(line)]
    return {int(year) for line in kept for year in YEAR.findall(line)}
