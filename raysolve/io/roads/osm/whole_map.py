"""A whole map file as arrays. It is parsed once and kept on disk, and each day reads only what it needs."""

import tempfile
from array import array
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.cache import cache_root
from raysolve.io.messages import ProgressLog
from raysolve.io.roads.cache import digest, kept_map
from raysolve.io.roads.globe import Floats, Integers
from raysolve.io.roads.osm import address_tags, opl, tags
from raysolve.io.roads.osm.address_tags import AddressCollector, AddressTable, Entry

UNITS_PER_DEGREE = 10_000_000  # OpenStreetMap's own precision
MISSING = np.iinfo(np.int32).max  # in place of the position of a node that is not in the file
_MAX_MEMBERS = 20  # of a turn restriction
_BATCH = 20_000  # ways whose nodes are parsed at once


class WholeMap(NamedTuple):
    """Every way that a van may use, and every address. Ids are OpenStreetMap's."""

    roads: Floats  # a row for each different ``tags.Road``
    way_ids: Integers
    way_road: NDArray[np.int32]
    way_box: NDArray[np.int32]  # west, south, east and north, in units
    way_first: Integers  # where each way begins in ``nodes``, and lastly their number
    nodes: Integers
    node_points: NDArray[np.int32]  # in units
    obstacle_ids: Integers  # nodes that delay or stop a van
    obstacles: Floats  # a row of ``tags.Obstacle`` for each
    restriction_kinds: NDArray[np.str_]
    restrictions: Integers  # rows of the from way, the to way, the via node and the via ways; 0 for none
    texts: NDArray[np.uint8]  # these four are an ``AddressTable``
    entries: NDArray[np.int32]
    points: Floats
    aliases: NDArray[np.int32]

    @property
    def addresses(self) -> AddressTable:
        return AddressTable(self.texts, self.entries, self.points, self.aliases)


def load_map(path: str, progress: ProgressLog) -> WholeMap:
    """The map, which is parsed only if it is not in the cache. The caller adds its name to problems."""

    def show(lines: int) -> None:
        progress.show(f"Reading {Path(path).name}, for this day and all later ones: {lines:,} items")

    def parse() -> WholeMap:
        with tempfile.TemporaryDirectory(dir=cache_root(), ignore_cleanup_errors=True) as scratch:
            return _Parser().parse(opl.read_lines(path, scratch), show)

    return kept_map(WholeMap, digest(path), parse)


class _Way(NamedTuple):
    name: str  # such as w8
    road: int  # its row of ``roads``, or -1
    street: Entry | None
    house: Entry | None
    nodes: str


class _Parser:
    def __init__(self) -> None:
        self.roads: dict[tags.Road, int] = {}
        self.ways: list[_Way] = []  # those whose nodes are still text
        self.way_ids, self.way_road, self.way_box = array("q"), array("i"), array("i")
        self.way_sizes, self.nodes, self.node_points = array("q", [0]), array("q"), array("i")
        self.obstacles: dict[int, tags.Obstacle] = {}
        self.restriction_kinds, self.restrictions = list[str](), array("q")
        self.addresses = AddressCollector()
        self.outlines: dict[str, Entry] = {}  # houses that are relations, by their first way
        self.seen: set[str] = set()  # of those ways
        self._meaning_of = lru_cache(maxsize=100_000)(self._meaning)

    def parse(self, lines: Iterable[str], show: Callable[[int], None]) -> WholeMap:
        readers: dict[str, Any] = {"n": self._read_node, "w": self._read_way, "r": self._read_relation}
        for number, line in enumerate(lines):
            readers[line[0]](*line.split(" "))
            if number % 10_000 == 0:
                show(number)
        self._finish_ways()
        return WholeMap(
            np.array(list(self.roads), float).reshape(-1, len(tags.Road._fields)),
            np.asarray(self.way_ids),
            np.asarray(self.way_road),
            np.asarray(self.way_box).reshape(-1, 4),
            np.cumsum(self.way_sizes),
            np.asarray(self.nodes),
            np.asarray(self.node_points).reshape(-1, 2),
            np.array(list(self.obstacles), np.int64),
            np.array(list(self.obstacles.values()), float).reshape(-1, len(tags.Obstacle._fields)),
            np.array(self.restriction_kinds, str),
            np.asarray(self.restrictions).reshape(-1, _MAX_MEMBERS + 1),
            *self.addresses.table(),
        )

    def _read_node(self, name: str, tag_field: str, x: str, y: str) -> None:
        given = opl.parse_tags(tag_field)
        if ("barrier" in given or "highway" in given) and any(obstacle := tags.obstacle(given)):
            self.obstacles[int(name[1:])] = obstacle
        if x == "x":
            return
        point = float(x[1:]), float(y[1:])
        if house := address_tags.house(given):
            self.addresses.add(house, point, name)
        if settlement := address_tags.settlement(given):
            self.addresses.add(settlement, point)
            self.addresses.add_aliases(settlement.town, address_tags.other_names(given))

    def _read_relation(self, _name: str, tag_field: str, member_field: str) -> None:
        given, members = opl.parse_tags(tag_field), opl.parse_members(member_field)
        if given.get("type") == "associatedStreet":
            self.addresses.street_of |= {member: given.get("name", "") for member, _ in members}
        elif house := address_tags.house(given):
            self.outlines |= dict.fromkeys([m for m, _ in members if m.startswith("w")][:1], house)
        elif len(members) <= _MAX_MEMBERS and (kind := tags.restriction(given)):
            self._add_restriction(kind, members)

    def _add_restriction(self, kind: str, members: list[tuple[str, str]]) -> None:
        sources, nodes, ways, targets = (
            [int(member[1:]) for member, role in members if (role, member[:1]) == wanted]
            for wanted in (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
        )
        if len(nodes) + bool(ways) != 1 or (kind.startswith("only_") and len(targets) != 1):
            return
        via = [*(nodes or [0]), *ways, *[0] * (_MAX_MEMBERS - 2 - len(ways))]
        for source in sources:
            for target in targets:
                self.restriction_kinds.append(kind[:20])
                self.restrictions.extend([source, target, *via])

    def _read_way(self, name: str, tag_field: str, node_field: str) -> None:
        road, street, house = self._meaning_of(tag_field)
        if name in self.outlines:  # these come last, so one that is also a road comes twice
            road, house = -1 if name in self.seen else road, self.outlines[name]
            self.seen.add(name)
        if (road >= 0 or street or house) and "," in node_field:
            self.ways.append(_Way(name, road, street, house, node_field))
            if len(self.ways) == _BATCH:
                self._finish_ways()

    def _meaning(self, tag_field: str) -> tuple[int, Entry | None, Entry | None]:
        """What a way with these tags is: a road for a van, a named street, a house."""
        given = opl.parse_tags(tag_field)
        if "highway" not in given:
            return -1, None, address_tags.house(given)
        road = _road(tuple(pair for pair in given.items() if pair[0].startswith(tags.ROAD_KEYS)))
        if street := address_tags.named_street(given):
            self.addresses.add_aliases(street.street, address_tags.other_names(given))
        return self.roads.setdefault(road, len(self.roads)) if road else -1, street, None

    def _finish_ways(self) -> None:
        ways, self.ways = self.ways, []
        if not ways:
            return
        nodes, points, sizes = opl.parse_nodes([way.nodes for way in ways])
        first = np.cumsum(sizes) - sizes
        low, high = np.fmin.reduceat(points, first), np.fmax.reduceat(points, first)
        on_street = (points[first + (sizes - 1) // 2] + points[first + sizes // 2]) / 2
        for way, middle, centre in zip(ways, on_street.tolist(), ((low + high) / 2).tolist(), strict=True):
            if way.street:
                self.addresses.add(way.street, middle)
            if way.house:
                self.addresses.add(way.house, centre, way.name)
        road = np.array([way.road for way in ways])
        driven = (road >= 0) & ~np.isnan(low[:, 0])
        _extend(self.way_ids, np.array([int(way.name[1:]) for way in ways])[driven])
        _extend(self.way_road, road[driven])
        _extend(self.way_box, _in_units(np.hstack([low, high])[driven]))
        _extend(self.way_sizes, sizes[driven])
        _extend(self.nodes, nodes[np.repeat(driven, sizes)])
        _extend(self.node_points, _in_units(points[np.repeat(driven, sizes)]))


@lru_cache(maxsize=10_000)
def _road(pairs: tuple[tuple[str, str], ...]) -> tags.Road | None:
    return tags.road(dict(pairs))


def _in_units(degrees: Floats) -> Floats:
    return np.nan_to_num(np.round(degrees * UNITS_PER_DEGREE), nan=MISSING)


def _extend(column: "array[int]", values: NDArray[Any]) -> None:
    column.frombytes(values.astype(column.typecode).tobytes())
