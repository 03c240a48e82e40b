"""The houses, named streets and settlements of a map, gathered into one table for looking up addresses."""

import re
from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.io.roads.globe import Floats
from raysolve.io.roads.osm.tags import Tags

STREET, NUMBER, POSTCODE, TOWN = range(4)  # the columns of the table
SETTLEMENT_KM = {  # how far each kind of ``place`` is taken to reach from its point
    **{"city": 10.0, "municipality": 5.0, "borough": 4.0, "town": 3.0, "suburb": 1.5, "village": 1.5},
    **{"quarter": 1.0, "hamlet": 0.7, "neighbourhood": 0.7},
}
_OTHER_NAME = re.compile("(alt|old|official|short|loc)_name|name:[a-z]{2}")
_UNADDRESSED = ("motorway", "motorway_link", "platform", "bus_stop", "proposed", "elevator", "corridor")


class Entry(NamedTuple):
    """A house; a street, which has no number; or a settlement, which has its kind in place of a number."""

    street: str = ""
    number: str = ""
    postcode: str = ""
    town: str = ""


class AddressTable(NamedTuple):
    texts: NDArray[np.uint8]  # UTF-8, a text on each line; the first is empty
    entries: NDArray[np.int32]  # an array of line numbers for each field of ``Entry``, sorted by street
    points: Floats  # of each entry
    aliases: NDArray[np.int32]  # pairs: another name of a street or a settlement, and its usual name


def house(tags: Tags) -> Entry | None:
    """Its street is empty if only an ``associatedStreet`` relation names it."""
    if not (number := tags.get("addr:housenumber")):
        return None
    street = tags.get("addr:street") or tags.get("addr:place", "")
    return Entry(street, number, tags.get("addr:postcode", ""), tags.get("addr:city", ""))


def named_street(tags: Tags) -> Entry | None:
    is_street = tags.get("name") and "highway" in tags and tags["highway"] not in _UNADDRESSED
    return Entry(tags["name"], postcode=tags.get("postal_code", "")) if is_street else None


def settlement(tags: Tags) -> Entry | None:
    is_settlement = tags.get("name") and tags.get("place") in SETTLEMENT_KM
    return Entry(number=tags["place"], town=tags["name"]) if is_settlement else None


def other_names(tags: Tags) -> list[str]:
    """A bilingual name such as ``Rue Haute - Hoogstraat`` has each language in a tag of its own too."""
    return [name for key in tags if _OTHER_NAME.fullmatch(key) for name in tags[key].split(";")]


class AddressCollector:
    """Takes entries one by one, and gives them as an ``AddressTable``."""

    def __init__(self) -> None:
        self._lines, self._aliases = {"": 0}, set[tuple[int, int]]()
        self._entries, self._points = array("i"), array("d")
        self._streetless: dict[str, tuple[Entry, Sequence[float]]] = {}
        self.street_of: dict[str, str] = {}  # by a house's id, such as n7

    def add(self, entry: Entry, point: Sequence[float], name: str = "") -> None:
        """``name`` is the id of a house, under which a relation may give its street."""
        if name and not entry.street:
            self._streetless[name] = entry, point
        else:
            self._entries.extend(map(self._line, entry))
            self._points.extend(point)

    def add_aliases(self, usual: str, others: Sequence[str]) -> None:
        self._aliases.update((self._line(other), self._line(usual)) for other in others if other != usual)

    def _line(self, text: str) -> int:
        return self._lines.setdefault(text, len(self._lines))

    def table(self) -> AddressTable:
        for name, (entry, point) in self._streetless.items():
            if street := self.street_of.get(name):
                self.add(entry._replace(street=street), point)
        entries, points = np.asarray(self._entries).reshape(-1, 4), np.asarray(self._points).reshape(-1, 2)
        known = np.flatnonzero((np.abs(points) <= (180, 90)).all(axis=1))
        order = known[np.argsort(entries[known, STREET], kind="stable")]
        texts = "\n".join(text.replace("\n", " ") for text in self._lines).encode(errors="replace")
        aliases = np.array(sorted(self._aliases), np.int32).reshape(-1, 2)
        return AddressTable(np.frombuffer(texts, np.uint8), entries[order].T.copy(), points[order], aliases)
