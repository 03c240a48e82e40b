"""The roads of an instance, for the report and GeoJSON. Trouble is logged, and leaves lines straight."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from raysolve.io.messages import ProgressLog
from raysolve.io.roads.cache import digest
from raysolve.io.roads.globe import Area, Flags, Floats, positions
from raysolve.io.roads.osm.streets import Streets
from raysolve.io.roads.unplaced import at_the_depot
from raysolve.io.roads.ways import MapSource, ServerSource
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.places import Place

CREDIT = "© OpenStreetMap contributors (ODbL)"
Point = tuple[float, float]  # longitude and latitude
Pair = tuple[int, int]  # rows of two places

_CELLS = 1500  # across the box: a line keeps one point in each that it passes


class Street(NamedTuple):
    major: bool
    points: list[Point]


def leg_shapes(instance: Instance, legs: Iterable[tuple[Place, Place]]) -> dict[tuple[str, str], list[Point]]:
    """By the ids of its ends, each leg's line from place to place along the roads, where there is one."""
    source = instance.road_source
    if not isinstance(source, MapSource | ServerSource):
        return {}
    placed = [*instance.depots, *at_the_depot(instance.customers, instance.depot), *instance.chargers]
    if any(place.lat is None for place in placed):
        return {}
    places, known = positions(placed), _known_shapes(instance)
    row = {(place.lon, place.lat): number for number, place in enumerate(instance.places)}
    ends = {(a.id, b.id): ((a.lon, a.lat), (b.lon, b.lat)) for a, b in legs}
    pairs = {ids: (row[a], row[b]) for ids, (a, b) in ends.items() if a in row and b in row}
    wanted = sorted(pair for pair in {*pairs.values()} - known.keys() if np.isfinite(instance.road_km[pair]))
    known |= {pair: [] for pair in wanted}  # what fails is not tried again
    try:
        if wanted and isinstance(source, MapSource):
            known.update(_with_ends(places, _on_map(source, places, len(instance.depots), wanted)))
        elif wanted and isinstance(source, ServerSource):
            known.update(_with_ends(places, _from_server(source, places, wanted)))
    except InputError as error:
        _warn("Some legs are drawn straight", source, error)
    return {ids: known[pair] for ids, pair in pairs.items() if known.get(pair)}


def streets_behind(
    instance: Instance, box: tuple[float, float, float, float], max_points: int = 60_000
) -> list[Street]:
    """A map file's streets that touch the box (west, south, east, north); minor ones only if all fit."""
    if not isinstance(source := instance.road_source, MapSource):
        return []
    try:
        streets = _streets(source, digest(source.path))
    except InputError as error:
        _warn("No streets are drawn", source, error)
        return []
    return [Street(major, _points(line)) for major, line in _street_lines(streets, Area(*box), max_points)]


@lru_cache(maxsize=1)
def _streets(source: MapSource, _content: str) -> Streets:
    """A map's streets, kept in memory because a report asks for them once for each of its pictures."""
    from raysolve.io.roads.osm.network import load_network

    return load_network(source, ProgressLog())[0]


@lru_cache(maxsize=1)
def _known_shapes(instance: Instance) -> dict[Pair, list[Point]]:
    """The shapes found so far for this instance, which ``leg_shapes`` adds to."""
    return {}


def _on_map(
    source: MapSource, places: Floats, depots: int, pairs: list[Pair]
) -> Iterator[tuple[Pair, Floats]]:
    from raysolve.io.roads.osm.network import load_network
    from raysolve.io.roads.osm.paths import Router
    from raysolve.io.roads.osm.snapping import snap

    targets, progress = defaultdict(list), ProgressLog()
    for origin, target in pairs:
        targets[origin].append(target)
    streets, turns = load_network(source, progress)
    router = Router(streets, turns, snap(streets, turns, places, depots)[1])
    for done, (origin, ends) in enumerate(targets.items(), 1):
        tree = router.tree_to(origin, ends)
        for target in ends:
            if np.isfinite(tree.cost[target]):
                yield (origin, target), router.shape(tree, target)
        progress.show(f"Drawing the roads: {done:,} of {len(targets):,} stops")


def _from_server(source: ServerSource, places: Floats, pairs: list[Pair]) -> Iterator[tuple[Pair, Floats]]:
    from raysolve.io.roads.connection import Connection
    from raysolve.io.roads.server import ENGINES, NoWay

    engine, progress = ENGINES[source.engine](Connection(source.url)), ProgressLog()
    for done, pair in enumerate(pairs, 1):
        with suppress(NoWay):
            yield pair, places[:0] if pair[0] == pair[1] else engine.shape(places[list(pair)])
        progress.show(f"Drawing the roads: {done:,} of {len(pairs):,} legs")


def _with_ends(places: Floats, shapes: Iterable[tuple[Pair, Floats]]) -> Iterator[tuple[Pair, list[Point]]]:
    for (origin, target), shape in shapes:
        first, last = (tuple(places[row].tolist()) for row in (origin, target))
        inner = [point for point, _ in groupby([first, *_points(shape)])][1:]
        yield (origin, target), [first, *(inner[:-1] if inner[-1:] == [last] else inner), last]


def _points(line: Floats) -> list[Point]:
    return [(lon, lat) for lon, lat in np.round(line, 7).tolist()]


def _warn(outcome: str, source: MapSource | ServerSource, error: InputError) -> None:
    problem = error.problems[0].removeprefix(f"{source[0]}: ")
    logging.getLogger("raysolve").warning("%s: %s: %s.", outcome, source[0], problem)


def _street_lines(streets: Streets, box: Area, max_points: int) -> list[tuple[bool, Floats]]:
    """For each street in the box: whether it is a major road, and its points.

    If there are too many points, minor roads are dropped first, and then the shortest major ones.
    """
    (lon, lat), (tails, heads) = streets.points.T, streets.segment_ends.T
    beyond = (lon < box.west, lon > box.east, lat < box.south, lat > box.north)
    inside = ~np.any([side[tails] & side[heads] for side in beyond], axis=0)
    lines = _joined_lines(streets, box, inside)
    if sum(len(points) for _, points in lines) <= max_points:
        return lines
    major = sorted((line for line in lines if line[0]), key=lambda line: -np.ptp(line[1], axis=0).sum())
    return major[: np.searchsorted(np.cumsum([len(points) for _, points in major]), max_points, "right")]


def _joined_lines(streets: Streets, box: Area, inside: Flags) -> list[tuple[bool, Floats]]:
    ends, major = streets.segment_ends[inside], streets.way_major[streets.segment_way[inside]]
    if not len(ends):
        return []
    begins = np.append(True, (ends[1:, 0] != ends[:-1, 1]) | (major[1:] != major[:-1]))
    rows = np.insert(ends[:, 1], np.flatnonzero(begins), ends[begins, 0])
    first = np.flatnonzero(begins) + np.arange(begins.sum())
    outer = np.zeros(len(rows), bool)
    outer[first] = outer[first - 1] = True
    mapped = np.flatnonzero(outer | (rows < len(streets.node_ids)))
    points = streets.points[rows[mapped]]
    cell = np.floor(points / max(box.east - box.west, box.north - box.south, 1e-6) * _CELLS)
    kept = outer[mapped] | np.append(True, (cell[1:] != cell[:-1]).any(axis=1))
    lines = np.split(points[kept], np.searchsorted(mapped[kept], first[1:]))
    return list(zip(major[begins].tolist(), lines, strict=True))
