"""How well a point fits the postcode and the town of an address.

Few maps tag every house with both, so a locality is known by the houses that do name it, and by the point of
its settlement. A *misfit* is 0 for a house that names it, and otherwise grows by 1 with each km from those.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from raysolve.io.addresses import spelling
from raysolve.io.addresses.names import NameIndex, Words, runs, spans
from raysolve.io.roads.globe import Floats, Integers, in_space
from raysolve.io.roads.osm.address_tags import NUMBER, POSTCODE, SETTLEMENT_KM, STREET, TOWN, AddressTable

UNTAGGED, CONTRADICTED = 0.3, 2.0  # added for a house that names no locality; and again if it names another
_POSTCODE = re.compile(r"\b(\d{4,7}(-\d{3,4})?|[a-z]{1,2} \d\d?( [a-z])? \d [a-z]{2})\b")
_LONG_WORD = 6  # letters, from which a town may be mistyped or go by its first word, as Frankfurt does


class Locality(NamedTuple):
    """What an address says of where it is. Known postcodes and towns are given by their keys."""

    postcodes: frozenset[str]
    towns: frozenset[str]
    unknown_postcode: bool
    unknown_words: str


class Localities:
    def __init__(self, table: AddressTable, texts: Sequence[str]) -> None:
        self.table, self.texts = table, texts
        self.lines: dict[int, dict[str, list[int]]] = {POSTCODE: defaultdict(list), TOWN: defaultdict(list)}
        for line in filter(None, np.flatnonzero(np.bincount(table.entries[POSTCODE])).tolist()):
            self.lines[POSTCODE][spelling.postcode_key(spelling.tokens(texts[line]))].append(line)
        towns = np.flatnonzero(np.bincount(table.entries[TOWN]))
        aliases = table.aliases[np.isin(table.aliases[:, 1], towns)].tolist()
        for name, line in [*((line, line) for line in towns.tolist() if line), *aliases]:
            words = spelling.tokens(texts[name])
            for short in (words, *[words[:1]] * (len(words) > 1 and len(words[0]) >= _LONG_WORD)):
                self.lines[TOWN][spelling.name_key(short)].append(line)
        self.town_names = NameIndex((key, key) for key in self.lines[TOWN])
        self._evidence: dict[tuple[int, str], tuple[KDTree, Floats, Floats]] = {}

    def is_town(self, words: Words) -> bool:
        return spelling.name_key(words) in self.town_names.exact

    def is_postcode(self, word: str) -> bool:
        return spelling.postcode_key([word]) in self.lines[POSTCODE]

    def borders(self, words: Words) -> bool:
        """Whether these words begin or end with a town, or are a mistyped one."""
        ends = (part for size in range(1, len(words) + 1) for part in (words[:size], words[-size:]))
        return any(map(self.is_town, ends)) or bool(self._mistyped(words))

    def _mistyped(self, words: Words) -> list[str]:
        key = spelling.name_key(words)
        return [town for town, _ in self.town_names.near(key, 1)] if len(key) >= _LONG_WORD else []

    def named_in(self, words: Words) -> Locality:
        parts = [words[start:end] for start, end in spans(words)]
        codes = {spelling.postcode_key(part) for part in parts if len("".join(part)) > 3}
        postcodes = frozenset(code for code in codes if code and code in self.lines[POSTCODE])
        towns = {key for key in map(spelling.name_key, parts) if key in self.town_names.exact}
        towns = {town for town in towns if not any(town != other and town in other for other in towns)}
        towns = towns or {town for run in runs(words) for town in self._mistyped(run)}
        unknown = "" if towns or postcodes else " ".join(w for run in runs(words) for w in run if len(w) > 3)
        odd_postcode = not postcodes and bool(_POSTCODE.search(" ".join(words)))
        return Locality(postcodes, frozenset(towns), odd_postcode, unknown)

    def misfits(self, rows: Integers, locality: Locality) -> Floats:
        """A row for the postcode and one for the town, if the address has them; a column for each entry."""
        found = [
            np.min([self._misfit(rows, field, key) for key in keys], axis=0)
            for field, keys in ((POSTCODE, locality.postcodes), (TOWN, locality.towns))
            if keys
        ]
        if locality.unknown_postcode:
            found.append((UNTAGGED + CONTRADICTED) * (self.table.entries[POSTCODE, rows] > 0))
        return np.array(found or [np.zeros(len(rows))])

    def _misfit(self, rows: Integers, field: int, key: str) -> Floats:
        own, points = self.table.entries[field, rows], in_space(self.table.points[rows]) / 1000
        houses, centres, reach_km = self._evidence_of(field, key)
        misfit = houses.query(points)[0] + CONTRADICTED * (own > 0)
        for centre, km in zip(centres, reach_km, strict=True):
            misfit = np.minimum(misfit, np.linalg.norm(points - centre, axis=1) / km)
        return np.where(np.isin(own, self.lines[field][key]), 0, UNTAGGED + misfit)

    def _evidence_of(self, field: int, key: str) -> tuple[KDTree, Floats, Floats]:
        """The houses that name a locality, and the centre and reach of each settlement of that name."""
        if (field, key) not in self._evidence:
            entries = self.table.entries
            rows = np.concatenate([np.flatnonzero(entries[field] == line) for line in self.lines[field][key]])
            points, is_house = in_space(self.table.points[rows]) / 1000, entries[STREET, rows] > 0
            reach_km = [SETTLEMENT_KM[self.texts[kind]] for kind in entries[NUMBER, rows[~is_house]]]
            houses = KDTree(points[is_house], balanced_tree=False)
            self._evidence[field, key] = houses, points[~is_house], np.array(reach_km)
        return self._evidence[field, key]
