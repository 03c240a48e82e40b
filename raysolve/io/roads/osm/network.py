"""One area of a map as a network of streets and turns, and the fastest ways between all places in it."""

from functools import cache
from pathlib import Path

import numpy as np

from raysolve.io.messages import ProgressLog
from raysolve.io.roads.cache import cached, digest
from raysolve.io.roads.globe import Floats
from raysolve.io.roads.osm.extract import Extract, beyond_side_streets_m, cut_out
from raysolve.io.roads.osm.paths import BRAKED, METRES, SECONDS, Router
from raysolve.io.roads.osm.slopes import braked_descent, road_heights
from raysolve.io.roads.osm.snapping import Spots, snap, step_parts
from raysolve.io.roads.osm.streets import Streets, build_streets
from raysolve.io.roads.osm.turns import Turns, build_turns
from raysolve.io.roads.osm.whole_map import load_map
from raysolve.io.roads.tiles import Tiles
from raysolve.io.roads.ways import MapSource, Ways, is_cut_off, is_off_map


def load_network(source: MapSource, progress: ProgressLog) -> tuple[Streets, Turns]:
    """A map's streets and turns, from the cache if they are there. The caller adds its name to problems."""

    @cache
    def extract() -> Extract:
        return cut_out(load_map(source.path, progress), source)

    key = (digest(source.path), *source[1:])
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
        joined_outside=streets.cut & _may_join_outside(streets, turns, spots, source),
    )


def _may_join_outside(streets: Streets, turns: Turns, spots: Spots, source: MapSource) -> np.ndarray:
    """For each place: whether it is cut off from the first depot here, but its roads lead on to others."""
    part = step_parts(streets, turns)
    own = part[spots.nearest_step]
    apart = is_cut_off(spots.moved_m, spots.nearest_m) | (part[spots.step] != part[spots.step[0]])
    apart &= ~is_off_map(spots.nearest_m) & (own >= 0)
    steps = np.flatnonzero(np.isin(part, own[apart]))
    points, (west, south, east, north) = streets.points[streets.step_ends[steps, 1]], source.area
    outside = ((points < (west, south)) | (points > (east, north))).any(axis=1)
    outside |= beyond_side_streets_m(source, points) > 0
    return apart & np.isin(own, part[steps[outside]])
