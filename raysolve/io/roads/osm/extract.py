"""The roads of one area, read from a map file with osmium."""

import os
import pickle
import subprocess
import sys
from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import osmium

import raysolve
from raysolve.io.roads.globe import Area
from raysolve.io.roads.osm import tags
from raysolve.model.errors import InputError

MAX_MAP_BYTES = 20_000_000_000
MAX_POINTS = 10_000_000  # of the roads in the area
_IN_MEMORY_BYTES = 150_000_000  # a larger file's node positions are indexed on disk
_MAX_MEMBERS = 20  # of a turn restriction
_STRAY_DEGREES = 0.2  # how far a way is taken to stray from the box of its two ends


class Restriction(NamedTuple):
    """A turn restriction, by OpenStreetMap's ids. It leads through either a node or ways."""

    kind: str
    from_way: int
    via_node: int | None
    via_ways: tuple[int, ...]
    to_way: int


@dataclass
class Extract:
    """``nodes`` and ``points`` list each way's nodes in turn, and ``sizes`` says how many each way has."""

    roads: list[tags.Road] = field(default_factory=list)
    way_ids: list[int] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    nodes: "array[int]" = field(default_factory=lambda: array("q"))
    points: "array[float]" = field(default_factory=lambda: array("d"))  # lon, lat; NaN if not in the file
    delays_s: dict[int, float] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    cut: bool = False  # the file has roads outside the area


def read_extract(path: str, area: Area, scratch: str, show: Callable[[str], None]) -> Extract:
    """``scratch`` is a folder for the index, and ``show`` takes progress. Problems do not name the file."""
    extract, name = Extract(), Path(path).name
    try:
        for number, item in enumerate(_items(path, scratch)):
            if item.is_way():
                _add_way(extract, item, area)
            elif item.is_node():
                _add_node(extract, item, area)
            else:
                extract.restrictions += _restrictions(item)
            if number % 1000 == 0:
                show(f"Reading {name}: {number:,} items seen, {len(extract.roads):,} roads kept")
    except InputError:
        raise
    except (OSError, MemoryError) as error:
        raise InputError(f"cannot be read: {error!r:.200}") from None
    except (RuntimeError, ValueError, LookupError, OverflowError, osmium.InvalidLocationError) as error:
        raise InputError(f"is damaged or incomplete: {str(error)!r:.200}") from None
    return extract


def too_many_points() -> InputError:
    return InputError(
        f"has over {MAX_POINTS:,} road points around these places: check for a stray position,"
        " or ask a routing server (--roads http://HOST)"
    )


def _items(path: str, scratch: str) -> Iterator[Any]:
    """The map's nodes and relations, and then its ways, which a file from Overpass lists before the nodes."""
    file = osmium.io.File(os.path.abspath(path), _format(path))  # osmium would fetch a name like a URL
    on_disk = os.path.getsize(path) > _IN_MEMORY_BYTES and "," not in scratch
    index = osmium.index.create_map(f"sparse_file_array,{scratch}/positions" if on_disk else "flex_mem")
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    keys = osmium.filter.KeyFilter("barrier", "highway", *tags.RESTRICTION_KEYS)
    kinds = osmium.filter.TagFilter(*(("highway", kind) for kind in tags.SPEED_KMH | tags.CLOSED_ROAD_KMH))
    points_and_rules = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.RELATION)
    yield from points_and_rules.with_filter(locations).with_filter(keys)
    yield from osmium.FileProcessor(file, osmium.osm.WAY).with_filter(kinds).with_filter(locations)


def _format(path: str) -> str:
    if os.path.getsize(path) > MAX_MAP_BYTES:
        raise InputError(f"is larger than the limit of {MAX_MAP_BYTES // 10**9} GB for a map")
    with open(path, "rb") as file:
        head = file.read(1000)
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if b"<osm" in head:
        return "osm"
    raise InputError("is not an OpenStreetMap extract (.osm.pbf, or uncompressed .osm)")


def _add_node(extract: Extract, node: Any, area: Area) -> None:
    at = node.location
    if (
        at.valid()
        and _touches(area, [at.lon], [at.lat], _STRAY_DEGREES)
        and (delay := tags.delay_s(dict(node.tags)))
    ):
        extract.delays_s[node.id] = delay


def _add_way(extract: Extract, way: Any, area: Area) -> None:
    nodes = way.nodes
    if len(nodes) < 2:
        return
    first, last = nodes[0].location, nodes[-1].location
    known = first.valid() and last.valid()
    if known and not _touches(area, [first.lon, last.lon], [first.lat, last.lat], _STRAY_DEGREES):
        extract.cut = True
        return
    if not (
        road := _road(tuple(pair for pair in map(tuple, way.tags) if pair[0].startswith(tags.ROAD_KEYS)))
    ):
        return
    ids, points = [], list[float]()
    for node in nodes:
        at = node.location
        ids.append(node.ref)
        points += (at.lon, at.lat) if at.valid() else (float("nan"), float("nan"))
    if not (found := [value for value in points if value == value]):
        return
    if not _touches(area, found[0::2], found[1::2], 0):
        extract.cut = True
        return
    extract.roads.append(road)
    extract.way_ids.append(way.id)
    extract.sizes.append(len(ids))
    extract.nodes.extend(ids)
    extract.points.extend(points)
    if len(extract.nodes) > MAX_POINTS:
        raise too_many_points()


@lru_cache(maxsize=10_000)
def _road(pairs: tuple[tuple[str, str], ...]) -> tags.Road | None:
    return tags.road(dict(pairs))


def _touches(area: Area, lons: list[float], lats: list[float], slack: float) -> bool:
    across = min(lons) - slack <= area.east and max(lons) + slack >= area.west
    return across and min(lats) - slack <= area.north and max(lats) + slack >= area.south


def _restrictions(relation: Any) -> list[Restriction]:
    if len(relation.members) > _MAX_MEMBERS or not (kind := tags.restriction(dict(relation.tags))):
        return []
    members = [(member.role, member.type, member.ref) for member in relation.members]
    sources, nodes, ways, targets = (
        [ref for role, letter, ref in members if (role, letter) == wanted]
        for wanted in (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
    )
    if len(nodes) + bool(ways) != 1 or (kind.startswith("only_") and len(targets) != 1):
        return []
    node = nodes[0] if nodes else None
    return [Restriction(kind, source, node, tuple(ways), target) for source in sources for target in targets]


def read_in_child(path: str, area: Area, scratch: str, show: Callable[[str], None]) -> Extract:
    """As ``read_extract``, but in a process of its own.

    osmium trusts a file's strings, so some damage crashes it. Ending the process also frees the index of all
    nodes. The child answers with pickles: lines of progress, and then the extract or an InputError.
    """
    serve = f"from {__name__} import _serve; _serve()"
    command = [sys.executable, "-P", "-c", serve, os.path.abspath(path), scratch, *map(str, area)]
    folders = filter(None, [str(Path(raysolve.__file__).parent.parent), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet, env=environment
    ) as child:
        assert child.stdout
        try:
            with suppress(EOFError, pickle.UnpicklingError):
                while isinstance(answer := pickle.load(child.stdout), str):
                    show(answer)
                if isinstance(answer, InputError):
                    raise answer
                return answer
            status = child.wait()
        finally:
            child.kill()
    raise InputError(
        f"is damaged, or too large for this machine's memory: its reader ended with status {status}"
    )


def _send(answer: object) -> None:
    pickle.dump(answer, sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _serve() -> None:
    """The child's main function."""
    try:
        _send(read_extract(sys.argv[1], Area(*map(float, sys.argv[3:])), sys.argv[2], _send))
    except InputError as error:
        _send(error)
