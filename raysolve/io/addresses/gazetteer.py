"""Finding an address among the houses and streets of a map, or among a geocoder's results."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from raysolve.io.addresses import spelling
from raysolve.io.addresses.localities import CONTRADICTED, Localities, Locality
from raysolve.io.addresses.match import (
    CHECK,
    HOUSE,
    NOT_FOUND,
    SEVERAL,
    STREET_ONLY,
    Match,
    Point,
    point_text,
)
from raysolve.io.addresses.streets import Reading, StreetNames
from raysolve.io.messages import length_text
from raysolve.io.roads.globe import Floats, Integers, apart_m, in_space
from raysolve.io.roads.osm.address_tags import NUMBER, POSTCODE, STREET, TOWN, AddressTable

_AS_GOOD, _DOUBTED, _ELSEWHERE = 0.5, 1.3, 5.0  # misfits: see localities.py
_ONE_HOUSE_M = 250.0  # entries with one address are one house if none is farther from the chosen one
_ONE_SITE_M = 1000.0  # points with no wider gap between them are one site, or one street


class _Candidate(NamedTuple):
    """The entries that one reading of an address leads to. ``rank`` is lower for a likelier one."""

    rank: tuple[bool, float, bool]
    reading: Reading
    locality: Locality
    rows: Integers
    is_house: bool
    misfits: Floats  # of each row, the larger of the postcode's and the town's

    @property
    def is_elsewhere(self) -> bool:
        return self.rank[0]


class Gazetteer:
    def __init__(self, table: AddressTable) -> None:
        self.table, self.texts = table, table.texts.tobytes().decode().split("\n")
        self.localities = Localities(table, self.texts)
        counts = np.bincount(table.entries[STREET])
        self._first = np.append(0, np.cumsum(counts))
        words = {line: spelling.tokens(self.texts[line]) for line in np.flatnonzero(counts).tolist() if line}
        streets = {line: spelling.name_key(name) for line, name in words.items()}
        self._lines: dict[str, list[int]] = defaultdict(list)  # the spellings of each street
        for line, street in streets.items():
            self._lines[street].append(line)
        names = [(words[line], street) for line, street in streets.items()]
        for alias, line in table.aliases.tolist():
            names += [(spelling.tokens(self.texts[alias]), streets[line])] if line in streets else []
        self.streets = StreetNames(names, self.localities)

    def find(self, address: str) -> Match:
        words = spelling.tokens(address)
        found = self._candidates(self.streets.exact_readings(words))
        if all(each.is_elsewhere or each.reading.cost or each.reading.is_town for each in found):
            found += self._candidates(self.streets.mistyped_readings(words))
        if not found:
            return Match(NOT_FOUND, "no street of that name")
        best = min(found, key=lambda each: each.rank)
        if best.is_elsewhere:
            return Match(NOT_FOUND, f"only elsewhere, such as {self._described(best.rows[0])}")
        if best.locality.unknown_postcode and best.locality.unknown_words and not best.is_house:
            return Match(NOT_FOUND, f"no such postcode or town; there is {self._described(best.rows[0])}")
        if best.reading.cost > 1 and not best.is_house:
            return Match(
                NOT_FOUND, f"no street of that name; the most alike is {self._described(best.rows[0])}"
            )
        tied = {each.reading.street: each for each in found[::-1] if each.rank == best.rank}
        matches = [self._match(each, site) for each in tied.values() for site in self._sites(each.rows)]
        if len(matches) == 1:
            return matches[0]
        return Match(SEVERAL, candidates=tuple((each.found, each.point) for each in matches if each.point))

    def _candidates(self, readings: Iterable[Reading]) -> list[_Candidate]:
        found = map(self._candidate, dict.fromkeys(readings))
        return [each for each in found if each.is_house or not each.reading.is_town]

    def _candidate(self, reading: Reading) -> _Candidate:
        """The house if it lies about as well as any part of its street, and else the parts that lie best."""
        rows = np.concatenate([np.arange(*self._first[k : k + 2]) for k in self._lines[reading.street]])
        locality = self.localities.named_in(reading.rest)
        misfits = self.localities.misfits(rows, locality)
        mean, houses = misfits.mean(axis=0), self._numbered(rows, reading.number)
        if locality.towns or locality.postcodes:
            houses &= mean < mean.min() + CONTRADICTED
        chosen = mean <= (mean[houses] if houses.any() else mean).min() + _AS_GOOD
        chosen &= houses if houses.any() else True
        nearest = misfits[:, chosen].min()
        if locality.unknown_postcode:  # it agrees with every entry that has none, which proves nothing
            nearest = misfits[0, chosen].min() if locality.towns else np.inf if nearest else 0
        is_house = bool(houses.any())
        cost = reading.cost + (mean[chosen].min() > _DOUBTED) * 1.5
        rank = bool(nearest > _ELSEWHERE), cost, not is_house
        return _Candidate(rank, reading, locality, rows[chosen], is_house, misfits[:, chosen].max(axis=0))

    def _numbered(self, rows: Integers, number: str) -> np.ndarray:
        """Which entries have this number."""
        lines, inverse = np.unique(self.table.entries[NUMBER, rows], return_inverse=True)
        answers = [spelling.house_numbers(self.texts[line]) for line in lines.tolist()]
        return np.array([number in numbers for numbers in answers])[inverse]

    def _sites(self, rows: Integers) -> list[Integers]:
        """The entries in groups that lie apart from each other."""
        points, left, sites = in_space(self.table.points[rows]), np.ones(len(rows), bool), []
        if np.linalg.norm(np.ptp(points, axis=0)) <= _ONE_SITE_M:
            return [rows]
        tree = KDTree(points)
        while left.any():
            site, edge = [], np.flatnonzero(left)[:1]
            while len(edge):
                left[edge] = False
                site += edge.tolist()
                near = np.unique(np.concatenate(tree.query_ball_point(points[edge], _ONE_SITE_M)))
                edge = near[left[near]]
            sites.append(rows[site])
        return sites

    def _match(self, candidate: _Candidate, site: Integers) -> Match:
        doubts = ["spelled otherwise"] * bool(candidate.reading.cost)
        if candidate.misfits[np.isin(candidate.rows, site)].min() > _DOUBTED:
            doubts.append("the postcode or the town does not agree")
        if words := candidate.locality.unknown_words:
            doubts.append(f"no town {words!r:.40} is known")
        if not candidate.is_house:
            found, point = self._along_the_street(site, candidate.reading.number)
            return Match(STREET_ONLY, "; ".join([found, *doubts]), point)
        row = self._central(site)
        spread_m = apart_m(self.table.points[site], self.table.points[row : row + 1]).max()
        if is_spread := spread_m > _ONE_HOUSE_M:
            doubts.append(f"others with this address lie up to {length_text(spread_m)} away")
        kind = SEVERAL if is_spread else CHECK if doubts else HOUSE
        return Match(kind, "; ".join([self._label(row), *doubts]), self._point(row))

    def _along_the_street(self, site: Integers, number: str) -> tuple[str, Point]:
        """Between the nearest numbers on its side of the street, at the nearest one, or in the middle."""
        texts = (self.texts[line] for line in self.table.entries[NUMBER, site].tolist())
        numbers = np.array(
            [spelling.leading_number((*spelling.house_numbers(text), "")[0]) for text in texts]
        )
        wanted = spelling.leading_number(number)
        if not (wanted and numbers.any()):
            row = self._central(site)
            return f"the middle of {self._label(row, number=False)}", self._point(row)
        same_side = numbers[(numbers > 0) & (numbers % 2 == wanted % 2)]
        if wanted in numbers or not (same_side < wanted).any() or not (same_side > wanted).any():
            nearest = min(numbers[numbers > 0], key=lambda other: abs(other - wanted))
            row = self._central(site[numbers == nearest])
            return f"at the nearest number, {self._label(row)}", self._point(row)
        ends = same_side[same_side < wanted].max(), same_side[same_side > wanted].min()
        rows = [self._central(site[numbers == end]) for end in ends]
        lon, lat = (round(float(np.interp(wanted, ends, axis)), 6) for axis in self.table.points[rows].T)
        return f"between {ends[0]} and {ends[1]} in {self._label(rows[0], number=False)}", (lon, lat)

    def _central(self, rows: Integers) -> int:
        points = self.table.points[rows]
        return int(rows[apart_m(points, points.mean(axis=0)[None]).argmin()])

    def _point(self, row: int) -> Point:
        lon, lat = np.round(self.table.points[row], 6).tolist()
        return lon, lat

    def _label(self, row: int, *, number: bool = True) -> str:
        entry = [self.texts[line][:80] for line in self.table.entries[:, row]]
        parts = f"{entry[STREET]} {entry[NUMBER] * number}", f"{entry[POSTCODE]} {entry[TOWN]}"
        return ", ".join(filter(None, map(str.strip, parts)))

    def _described(self, row: int) -> str:
        return f"{self._label(row)} at {point_text(self._point(row))}"
