"""Which age groups make up a whole, each person once."""

import itertools
import math
import re
from collections.abc import Callable

from hivlib.tables.labels import UNKNOWN, age_band, plain_words, written_ages
from hivlib.tables.splits import NoWhole, Split, Whole, mostly_adds_up, require_once_each

_YEAR = 12  # ages are in months

# The names that can stand before, between and after bands with numbers.
_NAMES_BY_PLACE = {
    "before": r"bayi|balita|batita|anak|neonat\w*|infants?|bab(y|ies)|child(ren)?",
    "between": r"remaja|pemuda|dewasa|produktif|adolescents?|teen\w*|youths?|adults?",
    "after": r"dewasa|adults?|(pra)?lansia|manula|lanjut|tua|elderly|older|seniors?",
}


class Ages:
    """The age groups of a table, and the choice among them of those to add.

    Bands that cover the table's ages exactly are certain. Bands whose ends touch, and groups
    that have only names, are added with a doubt. With ``need_everyone`` they must cover all ages.
    """

    def __init__(
        self, known: list[str], splits: list[Split], totals: set[str], need_everyone: bool
    ) -> None:
        self.has_one_group = len(known) == 1 and not need_everyone
        self.need_everyone = need_everyone
        self.groups = [label for label in known if not UNKNOWN.match(label)]
        self.bands = _bands_of(self.groups)
        self.names = [label for label in self.groups if label not in self.bands]
        self.possible_totals = [
            name
            for name in self.names
            if not _places(name) and mostly_adds_up(name, splits, totals)
        ]
        starts = [start for start, _ in self.bands.values()]
        ends = [end for _, end in self.bands.values()]
        self.youngest = 0 if need_everyone else min(starts, default=0)
        self.oldest = math.inf if need_everyone else max(ends, default=0)

    def whole(self, labels: list[str]) -> Whole:
        """The rows to add among these. NoWhole says why there are none."""
        if self.has_one_group:
            return Whole(labels)
        unknown = [label for label in labels if UNKNOWN.match(label)]
        bands = [label for label in labels if label in self.bands]
        names = [label for label in labels if label in self.names]
        require_once_each(labels, self._key, required=[])
        bands.sort(key=lambda label: self.bands[label])
        found = self._with_names(names, bands) if names else self._cover(bands)
        return Whole(found.labels + unknown, found.doubt)

    def _key(self, label: str) -> object:
        """The same for all spellings of one group."""
        return self.bands.get(label) or plain_words(label)

    def _cover(self, bands: list[str]) -> Whole:
        """The fewest bands that cover the table's ages, if possible without ends that touch."""
        doubts = []
        cover = self._shortest_path(bands, self._follows)
        if not cover:
            cover = self._shortest_path(bands, self._follows_or_touches)
            doubts.append(
                f"The ends of the age bands {cover} touch. The sum is right only if each person "
                "is counted in one band."
            )
        if not cover:
            raise NoWhole(f"the bands {bands} overlap or leave out some ages")
        if (self.youngest, self.oldest) != (0, math.inf):  # a name may hold the other ages
            require_once_each(cover, self._key, required=self.names)
        ignored = [label for label in bands if label not in cover]
        if ignored:
            doubts.append(f"The age bands {ignored} overlap the others, so they are not added.")
        return Whole(cover, " ".join(doubts))

    def _shortest_path(self, bands: list[str], joins: Callable[[str, str], bool]) -> list[str]:
        """A shortest path from the youngest age to the oldest, in which each band is one step."""
        paths: list[list[str]] = []
        for label in bands:
            leading_here = [path for path in paths if joins(path[-1], label)]
            if self.bands[label][0] == self.youngest:
                paths.append([label])
            elif leading_here:
                paths.append([*min(leading_here, key=len), label])
        complete = [path for path in paths if self.bands[path[-1]][1] == self.oldest]
        return min(complete, key=len, default=[])

    def _follows(self, younger: str, older: str) -> bool:
        return self.bands[younger][1] == self.bands[older][0]

    def _follows_or_touches(self, younger: str, older: str) -> bool:
        """Two bands touch if they name the same age as their boundary, as 15-25 and 25-50 do."""
        if self._follows(younger, older):
            return True
        (start, end), (next_start, next_end) = self.bands[younger], self.bands[older]
        is_older = start < next_start and end < next_end
        return is_older and written_ages(younger)[-1:] == written_ages(older)[:1] != []

    def _with_names(self, names: list[str], bands: list[str]) -> Whole:
        """All the groups, if nothing shows that those without readable ages overlap the others."""
        suspects = [name for name in names if name in self.possible_totals]
        if suspects:
            raise NoWhole(f"{suspects} may be a total or a part")
        for name, other in itertools.permutations(names, 2):
            if plain_words(other).startswith(f"{plain_words(name)} "):
                raise NoWhole(f"{other!r} may be a part of {name!r}")
        if bands:
            is_plausible = self._names_fill_the_gaps(names, bands)
        else:
            has_children = any("before" in _places(name) for name in names)
            is_plausible = len(names) > 1 and (has_children or not self.need_everyone)
        if not is_plausible:
            raise NoWhole(f"{names} cannot be read as bands of age, such as 15-24")
        require_once_each(names + bands, self._key, self.groups if bands else self.names)
        return Whole(
            names + bands,
            f"The ages in the groups {names} are not known. The sum is right only if the groups "
            "include everyone and do not overlap.",
        )

    def _names_fill_the_gaps(self, names: list[str], bands: list[str]) -> bool:
        """Whether the bands leave ages for each name, as 0-14 and 15-59 do for "Lansia"."""
        gaps = set()
        if self.bands[bands[0]][0] > 0:
            gaps.add("before")
        if self.bands[bands[-1]][1] < math.inf:
            gaps.add("after")
        for younger, older in itertools.pairwise(bands):
            if self._follows_or_touches(younger, older):
                continue
            if self.bands[younger][1] > self.bands[older][0]:
                return False  # an overlap
            gaps.add("between")
        # A label with digits, such as "0-28 hari", is a band that could be anywhere.
        places = [gaps if _has_digits(name) else gaps & _places(name) for name in names]
        must_be_filled = gaps if self.need_everyone else gaps & {"between"}
        return all(places) and must_be_filled <= set().union(*places)


def _has_digits(label: str) -> bool:
    return any(map(str.isdigit, label))


def _places(name: str) -> set[str]:
    """Where a stage of life may stand among bands. The set is empty for any other name."""
    words = plain_words(name)
    return {
        place for place, names in _NAMES_BY_PLACE.items() if re.search(rf"\b({names})\b", words)
    }


def _bands_of(groups: list[str]) -> dict[str, tuple[float, float]]:
    """The first month of age and the first beyond it, for each group whose ages can be read."""
    bands = {}
    for label in groups:
        band = age_band(label)
        if band:
            bands[label] = band
    if len(bands) < len(groups):  # beside "Remaja", "Anak" and "Dewasa" no longer meet at 15
        bands = {label: band for label, band in bands.items() if _has_digits(label)}
    starts = {start for start, _ in bands.values()}
    ends = {end for _, end in bands.values()}
    for label, (start, end) in bands.items():  # ≤4 and ≥50 are often typed as <4 and >50
        if "<" in label and end not in starts and end + _YEAR in starts:
            bands[label] = (start, end + _YEAR)
        elif ">" in label and start not in ends and start - _YEAR in ends:
            bands[label] = (start - _YEAR, end)
    return bands
