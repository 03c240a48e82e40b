"""The ways between an instance's places on a map file: how much of the map to read, and the cache.

This module avoids importing SciPy, so that a day that is in the cache starts quickly.
"""

import os
from functools import partial

import numpy as np

from raysolve.io.messages import ProgressLog
from raysolve.io.roads.cache import cached, digest
from raysolve.io.roads.globe import Floats, apart_m, area_around, positions
from raysolve.io.roads.tiles import Tiles
from raysolve.io.roads.ways import MapSource, TooLarge, Ways
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance

MARGIN_M = (10_000, 25_000)  # around the depots and customers: a quarter of their spread, within these
SIDE_STREETS_M = 1_500  # around every place
_WIDENINGS = (1, 3, 9)  # of both
_ROUNDABOUT = 2.0  # times the straight line: a way this long may have a better one outside the area
_SAMPLE = 300  # origins whose ways are looked at for that


def map_ways(instance: Instance, path: str, tiles: Tiles | None) -> tuple[Ways, MapSource]:
    """Read an area around the stops, and widen it while roads outside it may matter."""
    places, content, progress = positions(instance.places), digest(path), ProgressLog()
    depots = len(instance.depots)
    stops = places[: depots + len(instance.customers)]
    spread_m = apart_m(stops.min(axis=0)[None], stops.max(axis=0)[None])[0]

    def search(source: MapSource) -> Ways:
        from raysolve.io.roads.osm.network import find_ways

        try:
            return find_ways(source, places, depots, tiles, progress)
        except InputError as error:
            raise type(error)(*error.within(path).problems) from None

    found, centres = None, tuple(sorted({(lon, lat) for lon, lat in np.round(places, 3).tolist()}))
    for widening in _WIDENINGS:
        margin_m = widening * float(np.clip(spread_m / 4, *MARGIN_M))
        area = area_around(stops, margin_m)
        source = MapSource(os.path.abspath(path), area, centres, widening * SIDE_STREETS_M)
        key = (content, area, widening, places, depots, tiles and tiles.digests(area))
        try:
            ways = cached(Ways, key, partial(search, source))
        except TooLarge:
            if found:
                return found
            raise
        found = ways, source
        may_join = ways.joined_outside[: len(stops)].any()
        if not (may_join or (ways.cut and _strays(ways, len(stops), margin_m))):
            break
    return ways, source


def _strays(ways: Ways, stops: int, margin_m: float) -> bool:
    """Whether some way makes so large a detour that a shorter one could run outside the margin."""
    spots: Floats = ways.spots[:stops]
    for origin in range(0, stops, stops // _SAMPLE + 1):
        road, straight = 1000 * ways.km[origin, :stops], apart_m(spots, spots[origin : origin + 1])
        doubtful = np.isfinite(road) & (road > _ROUNDABOUT * straight)
        if (road[doubtful] ** 2 - straight[doubtful] ** 2 > (2 * margin_m) ** 2).any():  # an ellipse's width
            return True
    return False
