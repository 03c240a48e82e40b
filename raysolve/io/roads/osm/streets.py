"""An extract's roads as arrays.

A *segment* joins two points of a way. A *step* is a segment in one direction that may be driven. A *link* is
a run of steps with no junction inside it, and its steps are numbered in a row.
"""

from typing import NamedTuple

import numpy as np

from raysolve.io.roads.globe import Flags, Floats, Integers, apart_m, between, spans
from raysolve.io.roads.osm import extract as reading
from raysolve.io.roads.osm.extract import Extract
from raysolve.io.roads.osm.tags import Obstacle, Road
from raysolve.io.roads.ways import CHECK_THE_MAP
from raysolve.model.errors import InputError

LONGEST_SEGMENT_M = 60.0  # longer ones are divided, so that snapping and heights need only look at points


class Streets(NamedTuple):
    points: Floats
    node_ids: Integers  # OpenStreetMap's, rising, of the first points; the others divide long segments
    delay_s: Floats  # of each point; inf at a barrier
    point_access: Integers  # ``tags.PUBLIC``, ``LOCAL`` or ``PRIVATE``, as is ``way_access``
    segment_ends: Integers  # two points a row, in the order of their ways
    segment_way: Integers
    segment_m: Floats
    step_ends: Integers
    step_segment: Integers
    step_s: Floats
    link_first: Integers  # each link's first step, and lastly the number of steps
    way_ids: Integers
    way_reluctance: Floats
    way_access: Integers
    way_off_ground: Flags
    way_no_stopping: Flags
    way_major: Flags
    cut: Flags  # one value: the map has other roads too

    @property
    def step_way(self) -> Integers:
        return self.segment_way[self.step_segment]

    @property
    def step_link(self) -> Integers:
        return np.repeat(np.arange(len(self.link_first) - 1), np.diff(self.link_first))

    @property
    def degree(self) -> Integers:
        """How many segments meet at each point."""
        return np.bincount(self.segment_ends.ravel(), minlength=len(self.points))


def build_streets(extract: Extract) -> Streets:
    node_ids, points, ends, way = _segments(extract)
    points, ends, way = _divided(points, ends, way)
    metres = apart_m(points[ends[:, 0]], points[ends[:, 1]])
    obstacles = np.zeros((len(points), len(Obstacle._fields)))
    met = np.isin(extract.obstacle_ids, node_ids)
    obstacles[np.searchsorted(node_ids, extract.obstacle_ids[met])] = extract.obstacles[met]
    delay_s, point_access = obstacles.T.copy()
    roads = dict(zip(Road._fields, extract.roads.T.copy(), strict=True))
    forward = np.flatnonzero(roads["forward_kmh"][way])
    backward = np.flatnonzero(roads["backward_kmh"][way])[::-1]
    segment = np.concatenate([forward, backward])
    kmh = np.concatenate([roads["forward_kmh"][way[forward]], roads["backward_kmh"][way[backward]]])
    step_ends = np.concatenate([ends[forward], ends[backward, ::-1]])
    junction = (np.bincount(ends.ravel(), minlength=len(points)) != 2) | obstacles.any(axis=1)
    begins = np.ones(len(segment) + 1, bool)
    begins[1:-1] = (np.diff(way[segment]) != 0) | (step_ends[1:, 0] != step_ends[:-1, 1])
    begins[1:-1] |= junction[step_ends[1:, 0]]
    begins[len(forward)] = True
    return Streets(
        points=points,
        node_ids=node_ids,
        delay_s=delay_s,
        point_access=point_access.astype(np.int64),
        segment_ends=ends,
        segment_way=way,
        segment_m=metres,
        step_ends=step_ends,
        step_segment=segment,
        step_s=3.6 * metres[segment] / kmh,
        link_first=np.flatnonzero(begins),
        way_ids=extract.way_ids,
        way_reluctance=roads["reluctance"],
        way_access=roads["access"].astype(np.int64),
        way_off_ground=roads["off_ground"] > 0,
        way_no_stopping=roads["no_stopping"] > 0,
        way_major=roads["major"] > 0,
        cut=np.array(extract.cut),
    )


def _segments(extract: Extract) -> tuple[Integers, Floats, Integers, Integers]:
    """The nodes' ids and points, and each segment's ends and way. A missing node breaks a way in two."""
    nodes, listed, known = extract.nodes, extract.points, ~np.isnan(extract.points[:, 0])
    way = np.repeat(np.arange(len(extract.sizes)), extract.sizes)
    tails = np.flatnonzero((way[1:] == way[:-1]) & (nodes[1:] != nodes[:-1]) & known[1:] & known[:-1])
    if not len(tails):
        if extract.cut:
            raise InputError(f"has no roads near these places: {CHECK_THE_MAP}")
        raise InputError("has no roads for a van (their nodes must be in the file, with ids above 0)")
    rows = np.column_stack([tails, tails + 1]).ravel()
    node_ids, first, ends = np.unique(nodes[rows], return_index=True, return_inverse=True)
    return node_ids, listed[rows[first]], ends.reshape(-1, 2), way[tails]


def _divided(points: Floats, ends: Integers, way: Integers) -> tuple[Floats, Integers, Integers]:
    """Divide the segments that are longer than ``LONGEST_SEGMENT_M``."""
    parts = np.ceil(apart_m(points[ends[:, 0]], points[ends[:, 1]]) / LONGEST_SEGMENT_M).astype(np.int64)
    parts = np.maximum(parts, 1)
    if parts.sum() > reading.MAX_POINTS:
        raise reading.too_many_points()
    whole, part = spans(np.zeros_like(parts), parts)
    inner, divided = np.flatnonzero(part), ends[whole]
    added = between(points[divided[inner, 0]], points[divided[inner, 1]], part[inner] / parts[whole[inner]])
    divided[inner, 0] = divided[inner - 1, 1] = len(points) + np.arange(len(inner))
    return np.concatenate([points, added]), divided, way[whole]
