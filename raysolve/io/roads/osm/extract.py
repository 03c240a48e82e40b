"""The roads that one day needs, cut out of a whole map."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from raysolve.io.roads.globe import Flags, Floats, Integers, apart_m, in_space, spans
from raysolve.io.roads.osm.tags import Road
from raysolve.io.roads.osm.whole_map import MISSING, UNITS_PER_DEGREE, WholeMap
from raysolve.io.roads.ways import MapSource, TooLarge

MAX_POINTS = 10_000_000  # of the roads that are cut out
FEW_POINTS = 200_000  # an area with no more keeps all its side streets


class Restriction(NamedTuple):
    """A turn restriction, by OpenStreetMap's ids. It leads through either a node or ways."""

    kind: str
    from_way: int
    via_node: int | None
    via_ways: tuple[int, ...]
    to_way: int


class Extract(NamedTuple):
    """``nodes`` and ``points`` list each way's nodes in turn, and ``sizes`` says how many each way has."""

    roads: Floats  # a row of ``Road`` for each way
    way_ids: Integers
    sizes: Integers
    nodes: Integers
    points: Floats  # NaN if the node is not in the file
    obstacle_ids: Integers
    obstacles: Floats  # a row of ``Obstacle`` for each
    restrictions: list[Restriction]
    cut: bool  # the map has other roads too


def cut_out(whole: WholeMap, source: MapSource) -> Extract:
    """The roads in the source's area. If they are many, side streets are kept only near its places."""
    west, south, east, north = (round(degrees * UNITS_PER_DEGREE) for degrees in source.area)
    box = whole.way_box.T
    ways = np.flatnonzero((box[0] <= east) & (box[2] >= west) & (box[1] <= north) & (box[3] >= south))
    sizes = whole.way_first[ways + 1] - whole.way_first[ways]
    if sizes.sum() > FEW_POINTS:
        needed = _needed(whole, ways, source)
        ways, sizes = ways[needed], sizes[needed]
    if sizes.sum() > MAX_POINTS:
        raise too_many_points()
    rows = spans(whole.way_first[ways], sizes)[1]
    nodes, units, way_ids = whole.nodes[rows], whole.node_points[rows], whole.way_ids[ways]
    met = np.isin(whole.obstacle_ids, nodes)
    return Extract(
        roads=whole.roads[whole.way_road[ways]],
        way_ids=way_ids,
        sizes=sizes,
        nodes=nodes,
        points=np.where(units == MISSING, np.nan, units / UNITS_PER_DEGREE),
        obstacle_ids=whole.obstacle_ids[met],
        obstacles=whole.obstacles[met],
        restrictions=_restrictions(whole, way_ids),
        cut=len(ways) < len(whole.way_ids),
    )


def too_many_points() -> TooLarge:
    return TooLarge(
        f"has over {MAX_POINTS:,} road points around these places: check for a stray position,"
        " or ask a routing server (--roads http://HOST)"
    )


def beyond_side_streets_m(source: MapSource, points: Floats) -> Floats:
    """How far each point lies outside the circles in which the source keeps side streets."""
    if not source.places:
        return np.zeros(len(points))
    return KDTree(in_space(np.array(source.places))).query(in_space(points))[0] - source.side_streets_m


def _needed(whole: WholeMap, ways: Integers, source: MapSource) -> Flags:
    needed = whole.roads[whole.way_road[ways], Road._fields.index("side_street")] == 0
    box = whole.way_box[ways[~needed]] / UNITS_PER_DEGREE
    low, high = box[:, :2], box[:, 2:]
    needed[~needed] = beyond_side_streets_m(source, (low + high) / 2) <= apart_m(low, high) / 2
    return needed


def _restrictions(whole: WholeMap, way_ids: Integers) -> list[Restriction]:
    here = np.isin(whole.restrictions[:, 0], way_ids)
    rows = zip(whole.restriction_kinds[here].tolist(), whole.restrictions[here].tolist(), strict=True)
    return [
        Restriction(kind, source, node or None, tuple(filter(None, ways)), target)
        for kind, (source, target, node, *ways) in rows
    ]
