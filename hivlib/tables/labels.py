"""What a label says of its figure: a total, a rate, an age band, a sex or a part of a year."""

import math
import re

from hivlib.tables.numerals import MONTH, RATE

_SEXES = {
    "male": r"l|lk|m|mle|(laki ?)+2?|lelaki|pria|putra|cowok|males?|m[ae]n|boys?",
    "female": r"p|prp?|w|f|fmle|perempuan|wanita|putri|cewek|females?|wom[ae]n|girls?",
    "other": r"waria|trans.*|lain.*|others?|non ?bin\w+|inter(sex|seks)",
}
UNKNOWN = re.compile(
    r"(?i).*\b((tidak|tdk|tak) ?(di)?(ketahui|tahu|\w*lapor\w*|terjawab|diisi|tercatat"
    r"|ada (data|keterangan))|unknown|not (stated|reported|specified)|unspecified|missing|tt)\b.*"
)

# Totals: a word for "all", and the words that may follow it, as in "Semua Umur".
_ALL = r"(grand )?total|jumlah|jml|semua|(ke)?seluruh(an|nya)?|all|both|overall|gabungan|keduanya"
_OF = (
    r"ages?|groups?|umur|usia|kelompok|golongan|sex(es)?|genders?|jenis|kelamin|kasus|cases"
    r"|estimates?|l p|kab(upaten)? (dan )?kota|pro[vp]insi|wilayah|daerah|districts|areas|stadium"
)
# "Semua Pasien" is a total, but "Jumlah Pasien" may be a quantity of its own.
_EVERYONE = r"orang|pasien|people|persons|patients|kategori|categories|status|residences?"
_TOTAL = re.compile(
    rf"({_ALL})( ({_ALL}|{_OF}))*|tahunan|annual|setahun|persons|btsx|t|lp|(se )?pro[vp]in\w+"
    r"|jan\w* (s d |sd |to )?de[sc]\w*|(perkotaan|kota|urban) (dan |and )?(per?desaan|desa|rural)"
    rf"|(semua|seluruh|all) ({_EVERYONE})|both sexes combined"
    r"|(ages?|umur|usia|sex) (all|semua|total)|adults (and )?children|children (and )?adults"
    r"|anak (dan )?dewasa|dewasa (dan )?anak"
    rf"|({_SEXES['male']}) (dan |and )?({_SEXES['female']})"
    rf"|({_SEXES['female']}) (dan |and )?({_SEXES['male']})"
)
_IN_BRACKETS = re.compile(r"^\(([^()]*)\)$")
# "Semua Kabupaten" may be a total or a subtotal. Only its value can tell.
OPENS_WITH_ALL = re.compile(r"(?i)\W*(semua|seluruh|all|both)\b")
# A label that is hardly a district's: a total, a subtotal, an average, a year or a percentage.
SUMMARY = re.compile(rf"(?i)\b(sub ?)?({_ALL}|se(?=[- ])|rata|average|mean|(19|20)\d\d)\b|%")

# Kinds of figure: running totals, events in a year, and numbers of people.
CUMULATIVE = re.compile(r"(?i)[ck]umulati|\bytd\b")
_FLOW = re.compile(r"(?i)kasus|cases|baru|\bnew|death|mati|meninggal|infe[ck]|\btes|hiv|aids")
COUNT = re.compile(r"(?i)jumlah|banyak|number|\bcounts?\b|orang|jiwa|people")

# Parts of a year. SUBYEAR is for a column of periods, and UNFINISHED for any other text.
_QUARTER = r"(triwulan|tw|kuartal|quarter|q|semester|sem)[ .-]?(\d|[iv]+)"
SUBYEAR = re.compile(rf"(?i)(?<![a-z])({MONTH}|{_QUARTER})(?![a-z])|\d[-/m_]\d|^(\d\d?|[iv]+)$")
YEAR_END = re.compile(r"(?i)\bde[sc]|12.31|31.12|\b0?1.0?1\b")  # 1 January also stands for a year
LAST_PERIOD = re.compile(r"(?i)\bde[sc]|(?<!\d)(12|4)$|iv$|sem\w* ?(2|ii)$|tahunan|annual")
_UNTIL = r"(jan\w*|\d{4}) ?[-–] ?|(s[./]? ?d\.?|sampai( dengan)?|hingga|per|until|through|to) "
UNFINISHED = re.compile(
    rf"(?i)\b({_UNTIL})(bulan |\d\d )?(?!de[sc])({MONTH})\b|\b(?!.{{,25}}\b(4|iv)\b){_QUARTER}\b"
)

# RATE would match "tingkat provinsi" (at province level) and "per year", which are not rates.
_NOT_A_RATE = re.compile(
    r"\btingkat (kab|kota|kec|pro[vp]|nasional|pendidikan)|\bper\b(?! (1[., ]?0|(se)?r(atus|ibu)"
    r"|hundred|thousand|mil|juta|[ck]apita|km|sq|cent|penduduk|population|orang|person|wom|wanita))"
)
_OTHER_RATES = re.compile(
    r"‰|/ ?10+|per10|\b(cakupan|coverage|capaian|median|rerata|harapan|expectancy|cfr|cnr|ipm)\b"
)

_NAMED_AGES = {
    "anak": "<15",
    "anak anak": "<15",
    "children": "<15",
    "dewasa": "15+",
    "adults": "15+",
}
_AGE_UNIT = re.compile(r"(?<![a-z])(bulan|bln|month|tahun|th|year)")
_MONTHS_IN = {"bulan": 1, "bln": 1, "month": 1, "tahun": 12, "th": 12, "year": 12}
_DAYS_WEEKS_OR_DATE = re.compile(rf"hari|days?|minggu|weeks?|\b({MONTH})\b")
_AT_MOST = re.compile(r"≤|<=|=<|ke ?bawah|(and|or) (under|below|younger|less)|up to")
_BELOW = re.compile(r"<|bawah|kurang|under|below|less|\blt")
_AT_LEAST = re.compile(
    r"≥|>=|=>|\+|plus|ke ?atas|lebih$|\bge|(and|or|&) (over|above|older|more|up)"
)
_ABOVE = re.compile(r">|atas|lebih|over|above|more|older")


def plain_words(label: str) -> str:
    """A label in lower case, with a space in place of its punctuation."""
    return re.sub(r"[\W_]+", " ", label.lower()).strip()


def is_total(label: str) -> bool:
    """Whether a label such as "Jumlah", "L+P" or "Jumlah/Total (orang)" stands for all the rows."""
    label = _IN_BRACKETS.sub(r"\1", label)
    plain = label
    if SUMMARY.search(label) and not _TOTAL.fullmatch(plain_words(label)):
        plain = re.sub(r"^\w+: |\([^\d)]*\)$", "", label)  # a prefix such as "Sex: ", or a unit
    if not _TOTAL.fullmatch(plain_words(plain)):
        return False
    ending = label[len(plain) :]  # "Jumlah (Perempuan)" is of women alone
    is_of_one_group = sex_of(ending) or plain_words(ending) in _NAMED_AGES
    return not (is_rate(label) or CUMULATIVE.search(label) or is_of_one_group)


def is_rate(text: str) -> bool:
    """Whether a name or unit speaks of a rate, share or average. "Cases per year" is a count."""
    words = _NOT_A_RATE.sub("", text.lower().replace("_", " "))
    if re.search(r"\b(number|jumlah)\b", words):
        words = re.sub(r"prevalen\w+|in[sc]iden\w+|angka", "", words)
    return bool(RATE.search(words) or _OTHER_RATES.search(words))


def is_flow(text: str) -> bool:
    """Whether a name counts events, so that a part of a year holds only some of them."""
    stock = re.search(r"(?i)living|hidup|prevalen|plhiv", text) or CUMULATIVE.search(text)
    return bool(_FLOW.search(text) and not stock)


def sex_of(label: str) -> str:
    """One of "male", "female" and "other", or "" for any other text."""
    first_part = re.split(r"[/(]", label.strip(" ("))[0]
    words = plain_words(first_part).lstrip("0123456789 ")
    for sex, pattern in _SEXES.items():
        if re.fullmatch(rf"({pattern})( ({pattern}))?", words):  # in one language or in two
            return sex
    return ""


def written_ages(label: str) -> list[int]:
    """The ages that a label states, in months: 180 and 300 for "15-25"."""
    ages = [int(digits) for digits in re.findall(r"\d+", label)]
    units = _age_units(label.lower())
    return [age * units[0 if position == 0 else -1] for position, age in enumerate(ages)]


def _age_units(text: str) -> list[int]:
    """The months in each unit that a label names. Without one, ages are in years."""
    return [_MONTHS_IN[word] for word in _AGE_UNIT.findall(text) or ["year"]]


def age_band(label: str) -> tuple[float, float] | None:
    """The first month of age in a band, and the first beyond it. None if it cannot be read."""
    text = re.sub(r"\by_?(?=\d|ge|lt)|(?<=\d)t(?=\d)", " ", label.lower())  # Y15T24, Y_GE15
    text = _NAMED_AGES.get(plain_words(text), text)
    ages = [int(digits) for digits in re.findall(r"\d+", text)]
    if len(ages) not in (1, 2) or _DAYS_WEEKS_OR_DATE.search(text):
        return None
    units = _age_units(text)
    first = ages[0] * units[0]
    last = ages[-1] * units[-1]
    one_unit = units[-1]  # someone aged 24 is so until 25

    if len(ages) == 2:
        end = last if "<" in text else last + one_unit
        if first >= end:
            return None
        return first, (math.inf if "+" in text else end)
    if _AT_MOST.search(text):
        return 0, last + one_unit
    if _BELOW.search(text):
        return 0, last
    if _AT_LEAST.search(text):
        return first, math.inf
    if _ABOVE.search(text):
        return first + one_unit, math.inf
    return first, last + one_unit
