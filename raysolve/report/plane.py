"""Places on a flat map, north up, at one scale in both directions."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from raysolve.model.matrices import EARTH_RADIUS_KM
from raysolve.model.places import Depot, Place
from raysolve.report.axes import polyline, round_step

Point = tuple[float, float]
_MARGIN = 26  # pixels


def position(place: Place, depot: Depot) -> Point | None:
    """Longitude and latitude, or x and y; None if the place has no position of the depot's kind.

    Longitudes stay within 180 degrees of the depot's, so that a map may cross the date line.
    """
    if depot.lon is not None and place.lon is not None and place.lat is not None:
        return depot.lon + (place.lon - depot.lon + 180) % 360 - 180, place.lat
    if depot.x_km is not None and place.x_km is not None and place.y_km is not None:
        return place.x_km, place.y_km
    return None


def positions(places: Iterable[Place], depot: Depot) -> list[Point]:
    """Of those places that have one."""
    return [point for place in places if (point := position(place, depot))]


def km_per_unit(depot: Depot) -> Point:
    """The length of one unit of ``position`` at the depot, east and north."""
    if depot.lat is None:
        return 1.0, 1.0
    degree = math.radians(EARTH_RADIUS_KM)
    return degree * max(math.cos(math.radians(depot.lat)), 1e-3), degree


class ScaleBar(NamedTuple):
    km: float
    pixels: float


class Canvas:
    """Fits the depot, which must have a position, and some places into a box of pixels."""

    def __init__(self, depot: Depot, places: Iterable[Place], width: int, tallest: int) -> None:
        self.depot, self.width = depot, width
        xs, ys = zip(*positions([depot, *places], depot), strict=True)
        self._centre = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
        self._east, self._north = km_per_unit(depot)
        across, up = (max(xs) - min(xs)) * self._east, (max(ys) - min(ys)) * self._north
        self._km_per_pixel = max(across / (width - 2 * _MARGIN), up / (tallest - 2 * _MARGIN), 1e-5)
        self.height = round(max(up / self._km_per_pixel + 2 * _MARGIN, 0.7 * tallest))

    def at(self, place: Place) -> Point | None:
        point = position(place, self.depot)
        if point is None:
            return None
        x = self.width / 2 + (point[0] - self._centre[0]) * self._east / self._km_per_pixel
        y = self.height / 2 - (point[1] - self._centre[1]) * self._north / self._km_per_pixel
        return round(x, 1), round(y, 1)

    def line(self, places: Iterable[Place]) -> str:
        return polyline(point for place in places if (point := self.at(place)))

    @property
    def scale_bar(self) -> ScaleBar:
        km = round_step(self._km_per_pixel * self.width / 12)
        return ScaleBar(km, round(km / self._km_per_pixel, 1))
