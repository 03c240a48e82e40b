"""Streets as lines to draw."""

import numpy as np

from raysolve.io.roads.globe import Flags, Floats
from raysolve.io.roads.osm.streets import Streets
from raysolve.io.roads.source import Area

_CELLS = 1500  # across the box: a line keeps one point in each that it passes


def street_lines(streets: Streets, box: Area, max_points: int) -> list[tuple[bool, Floats]]:
    """Whether each is a major road, and its points. To fit, minor roads go first, and then the shortest."""
    (lon, lat), (tails, heads) = streets.points.T, streets.segment_ends.T
    beyond = (lon < box.west, lon > box.east, lat < box.south, lat > box.north)
    inside = ~np.any([side[tails] & side[heads] for side in beyond], axis=0)
    lines = _lines(streets, box, inside)
    if sum(len(points) for _, points in lines) <= max_points:
        return lines
    major = sorted((line for line in lines if line[0]), key=lambda line: -np.ptp(line[1], axis=0).sum())
    return major[: np.searchsorted(np.cumsum([len(points) for _, points in major]), max_points, "right")]


def _lines(streets: Streets, box: Area, inside: Flags) -> list[tuple[bool, Floats]]:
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
