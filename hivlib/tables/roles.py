"""What a column of a published table can hold, and the headings that say so."""

import re
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

from openpyxl.utils import get_column_letter


class Role(StrEnum):
    """What a column holds. Each member equals its text, so ``Role.NONE`` counts as false."""

    NONE = ""  # text under a heading that we do not know
    PROVINCE = "province"
    DISTRICT = "district"
    AREA = "area"
    COUNTRY = "country"
    YEAR = "year"
    PERIOD = "period"
    INDICATOR = "indicator"
    VALUE = "value"  # numbers that the other columns of their row describe
    UNIT = "unit"
    AGE = "age"
    SEX = "sex"
    COUNTER = "counter"  # row numbers
    OTHER = "other"  # codes, sources and remarks
    FIGURES = "figures"  # numbers that their headers describe
    DATE = "date"  # periods that include a year, and so can serve as the year column
    CHOSEN = "chosen"  # the column that the reader named with area=


AREAS = (Role.PROVINCE, Role.DISTRICT, Role.AREA, Role.COUNTRY)  # in order of preference
NUMBERS = (Role.FIGURES, Role.VALUE)

_HEADINGS = {
    Role.PROVINCE: r"(\d+ )?(pro[vp]insi|prov|provinces?)",
    Role.DISTRICT: r"(kab(upaten)?|kota|regency|municipality|city|district| |dan|or)+",
    Role.AREA: r"area|wilayah|daerah|region|location|lokasi|entity|kecamatan",
    Role.COUNTRY: r"country|countries|negara|economy",
    Role.YEAR: r"tahun( data)?|thn|years?",
    Role.PERIOD: (
        r"time( period)?|periode?|date|tanggal|waktu|bulan|month|triwulan|quarter|semester"
    ),
    Role.INDICATOR: r"indi[ck]ator|series|variabel|variable|uraian",
    Role.VALUE: r"(data |obs )?value|nilai",
    Role.UNIT: r"units?|satuan",
    Role.AGE: r"(kelompok |golongan )?(umur|usia)|age( group)?",
    Role.SEX: r"jenis kelamin|sex|gender",
    Role.COUNTER: r"no|nomor|no urut|id|index",
    Role.OTHER: (
        r"(kode|code|id) .*|.* (code|id)|kode|code|iso\d?|release|sumber|source|notes?"
        r"|catatan|keterangan"
    ),
}


@dataclass
class Column:
    """A column of the file: its position from 0, its headers and its role."""

    index: int
    headers: list[str]  # from top to bottom, with merged cells repeated
    role: Role

    @property
    def name(self) -> str:
        """The headers as one text, without repeats."""
        return " ".join(dict.fromkeys(filter(None, self.headers)))

    def __str__(self) -> str:
        return f"column {get_column_letter(self.index + 1)} ({self.name!r})"


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role:
    """What a heading says of its column. "Provinsi/Province" is read up to the slash."""
    if heading.isdigit():
        return Role.NONE
    first_part = re.split(r"[/(]", heading.lower())[0]
    words = re.sub(r"[\W_]+", " ", first_part)
    words = re.sub(r"\b(nama|name|bps|kemendagri)\b", "", words).strip()
    for role, pattern in _HEADINGS.items():
        if re.fullmatch(rf"({pattern})( ({pattern}))?", words):  # in one language or in two
            return role
    return Role.NONE
