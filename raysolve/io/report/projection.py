"""Places on a flat map, north up, at one scale in both directions."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from raysolve.io.formats.export.journey import Call, Point, Shapes, legs
from raysolve.io.report.labels import round_step
from raysolve.model.matrices import EARTH_RADIUS_KM
from raysolve.model.places import Depot, Place

_MARGIN = 26  # pixels
_SMALLEST_KM = 0.2  # a map of one spot shows this much around it
_REACH = 1.5  # how far beyond the routes a map may grow, in multiples of their extent
_UNSEEN = 0.4  # pixels by which a line may shift when points are dropped from it


def position(place: Place, depot: Depot) -> Point | None:
    """Longitude and latitude, or x and y; None if the place has no position of the depot's kind.

    Longitudes stay within 180 degrees of the depot's, so that a map may cross the date line.
    """
    if depot.lon is not None and place.lon is not None and place.lat is not None:
        return _beside(depot, place.lon), place.lat
    if depot.x_km is not None and place.x_km is not None and place.y_km is not None:
        return place.x_km, place.y_km
    return None


def positions(places: Iterable[Place], depot: Depot) -> list[Point]:
    """The positions of those places that have one."""
    return [point for place in places if (point := position(place, depot))]


def course(calls: Sequence[Call], shapes: Shapes, depot: Depot) -> list[Point]:
    """The positions that are driven through, along the roads where their shapes are known."""
    points = positions([call.place for call in calls[:1]], depot)
    for origin, target in legs(calls):
        shape = shapes.get((origin.id, target.id))
        points += [(_beside(depot, x), y) for x, y in shape[1:]] if shape else positions([target], depot)
    return points


def within_reach(points: Sequence[Point], frame: Sequence[Point], depot: Depot) -> list[Point]:
    """The points near those of ``frame``. One misplaced customer must not shrink the routes to a dot."""
    east, north = km_per_unit(depot)
    (west, right), (south, top) = ((min(values), max(values)) for values in zip(*frame, strict=True))
    reach = _REACH * max((right - west) * east, (top - south) * north) or math.inf
    return [
        (x, y)
        for x, y in points
        if max(west - x, x - right) * east <= reach and max(south - y, y - top) * north <= reach
    ]


def km_per_unit(depot: Depot) -> Point:
    """The length of one unit of ``position`` at the depot, east and north."""
    if depot.lat is None:
        return 1.0, 1.0
    degree = math.radians(EARTH_RADIUS_KM)
    return degree * max(math.cos(math.radians(depot.lat)), 1e-3), degree


def _beside(depot: Depot, lon: float) -> float:
    home = depot.lon or 0.0
    return home + (lon - home + 180) % 360 - 180


class ScaleBar(NamedTuple):
    km: float
    pixels: float


class Canvas:
    """Fits some positions, at least one, into a box of pixels."""

    def __init__(self, depot: Depot, points: Iterable[Point], width: int, tallest: int) -> None:
        self.depot, self.width = depot, width
        xs, ys = zip(*points, strict=True)
        self._centre = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
        self._east, self._north = km_per_unit(depot)
        across, up = (max(xs) - min(xs)) * self._east, (max(ys) - min(ys)) * self._north
        fit = max(across / (width - 2 * _MARGIN), up / (tallest - 2 * _MARGIN))
        self._km_per_pixel = max(fit, _SMALLEST_KM / width if depot.lat is not None else 1e-5)
        self.height = round(max(up / self._km_per_pixel + 2 * _MARGIN, 0.7 * tallest))

    def pixel(self, point: Point) -> Point:
        x = self.width / 2 + (point[0] - self._centre[0]) * self._east / self._km_per_pixel
        y = self.height / 2 - (point[1] - self._centre[1]) * self._north / self._km_per_pixel
        return round(x, 1), round(y, 1)

    def at(self, place: Place) -> Point | None:
        """None for a place that has no position, or lies off the map."""
        if (point := position(place, self.depot)) is None:
            return None
        x, y = self.pixel(point)
        return (x, y) if 0 <= x <= self.width and 0 <= y <= self.height else None

    def path(self, lines: Iterable[Iterable[Point]]) -> str:
        """The ``d`` attribute of an SVG path, without the points that would not be seen."""
        drawn = (_simplified([pixel for pixel, _ in groupby(map(self.pixel, line))]) for line in lines)
        return "".join("M" + " ".join(f"{x:g} {y:g}" for x, y in line) for line in drawn if len(line) > 1)

    @property
    def box(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        across = self._km_per_pixel * self.width / 2 / self._east
        up = self._km_per_pixel * self.height / 2 / self._north
        return self._centre[0] - across, self._centre[1] - up, self._centre[0] + across, self._centre[1] + up

    @property
    def scale_bar(self) -> ScaleBar:
        km = round_step(self._km_per_pixel * self.width / 12)
        return ScaleBar(km, round(km / self._km_per_pixel, 1))


def _simplified(line: list[Point]) -> list[Point]:
    """The line without the points that barely change it, by Douglas and Peucker's method."""
    kept, spans = {0, len(line) - 1}, [(0, len(line) - 1)]
    while spans:
        first, last = spans.pop()
        offsets = ((_off_segment(line[k], line[first], line[last]), k) for k in range(first + 1, last))
        offset, farthest = max(offsets, default=(0.0, 0))
        if offset > _UNSEEN:
            kept.add(farthest)
            spans += [(first, farthest), (farthest, last)]
    return [point for k, point in enumerate(line) if k in kept]


def _off_segment(point: Point, start: Point, end: Point) -> float:
    x, y, across, up = point[0] - start[0], point[1] - start[1], end[0] - start[0], end[1] - start[1]
    along = min(max((x * across + y * up) / (across * across + up * up or 1.0), 0.0), 1.0)
    return math.hypot(x - along * across, y - along * up)
