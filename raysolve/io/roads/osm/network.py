"""One area of a map as a network of streets and turns, and the fastest ways between all places in it."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from raysolve.compile.cache import cache_root
from raysolve.io.messages import ProgressLog
from raysolve.io.roads.cache import cached, digest
from raysolve.io.roads.globe import Area, Floats
from raysolve.io.roads.osm.extract import Extract, read_in_child
from raysolve.io.roads.osm.paths import BRAKED, METRES, SECONDS, Router
from raysolve.io.roads.osm.slopes import braked_descent, road_heights
from raysolve.io.roads.osm.snapping import Spots, snap, step_parts
from raysolve.io.roads.osm.streets import Streets, build_streets
from raysolve.io.roads.osm.turns import Turns, build_turns
from raysolve.io.roads.tiles import Tiles
from raysolve.io.roads.ways import MapSource, Ways, is_cut_off, is_off_map


def load_network(source: MapSource, progress: ProgressLog) -> tuple[Streets, Turns]:
    """A map's streets and turns, from the cache if they are there. The caller adds its name to problems."""

    @cache
    def extract() -> Extract:
        with tempfile.TemporaryDirectory(dir=cache_root(), ignore_cleanup_errors=True) as scratch:
            return read_in_child(source.path, source.area, scratch, progress.show)

    key = (digest(source.path), source.area)
    streets = cached(Streets, key, lambda: build_streets(extract()))
    return streets, cached(Turns, key, lambda: build_turns(streets, extract().restrictions))


def find_ways(
    source: MapSource, places: Floats, depots: int, tiles: Tiles | None, progress: ProgressLog
) -> Ways:
    """The fastest ways between all places. The first ``depots`` of them are the depots."""
    streets, turns = load_network(source, progress)
    spots, anchors = snap(streets, turns, places, depots)
    height_m, braked, unmeasured = np.empty(0), None, np.empty((0, 2))
    if tiles:
        progress.show("Finding the heights of the roads")
        terrain = tiles.sample(streets.points)
        heights = road_heights(streets, terrain)
        tail, head = heights[streets.step_ends[spots.step].T]
        height_m, braked = tail + (head - tail) * spots.share, braked_descent(streets, heights)
        unmeasured = np.unique(np.floor(streets.points[np.isnan(terrain)]), axis=0)
    size = len(places)
    km, seconds = np.empty((size, size)), np.empty((size, size))
    braked_m = np.empty((size if tiles else 0, size))
    for origin, row in enumerate(Router(streets, turns, anchors, braked).rows()):
        km[origin], seconds[origin] = np.round(row[:, METRES] / 1000, 5), np.round(row[:, SECONDS], 3)
        if tiles:
            braked_m[origin] = np.round(np.nan_to_num(row[:, BRAKED], posinf=0), 2)
        progress.show(f"Finding ways in {Path(source.path).name}: {origin + 1:,} of {size:,} places")
    return Ways(
        km=km,
        seconds=seconds,
        spots=spots.points,
        moved_m=spots.moved_m,
        nearest_m=spots.nearest_m,
        height_m=height_m,
        braked_m=braked_m,
        unmeasured=unmeasured,
        cut=streets.cut,
        joined_outside=streets.cut & _may_join_outside(streets, turns, spots, source.area),
    )


def _may_join_outside(streets: Streets, turns: Turns, spots: Spots, area: Area) -> np.ndarray:
    """For each place: whether its roads are cut off from the first depot's here, but run out of the area."""
    lon, lat = streets.points[streets.step_ends[:, 1]].T
    outside = (lon < area.west) | (lon > area.east) | (lat < area.south) | (lat > area.north)
    part = step_parts(streets, turns)
    own = part[spots.nearest_step]
    apart = is_cut_off(spots.moved_m, spots.nearest_m) | (part[spots.step] != part[spots.step[0]])
    return apart & ~is_off_map(spots.nearest_m) & (own >= 0) & np.isin(own, part[outside])
