"""Lengths and boxes on the globe."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.model.matrices import EARTH_RADIUS_KM
from raysolve.model.places import Place

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
RADIUS_M = 1000 * EARTH_RADIUS_KM
DEGREE_M = math.radians(RADIUS_M)
_AREA_STEPS = 20  # to a degree: similar days get the same area, and so share a cached map


class Area(NamedTuple):
    """A box, in degrees."""

    west: float
    south: float
    east: float
    north: float


def positions(places: Sequence[Place]) -> Floats:
    """Longitude and latitude, with a row for each place. Every array of points here has this layout."""
    return np.array([(place.lon, place.lat) for place in places], dtype=np.float64).reshape(-1, 2)


def in_space(points: Floats, radius: float = RADIUS_M) -> Floats:
    """Metres from the Earth's centre along three axes, where no pole or date line is special."""
    lon, lat = np.radians(points).T
    return radius * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def points_km(places: Sequence[Place]) -> Floats:
    """Points in km whose distances are the straight lines between the places; NaN without a position.

    On the globe those are chords. Over a day's drive, a chord is within 0.1% of its arc.
    """
    if any(place.lat is not None for place in places):
        return in_space(positions(places), EARTH_RADIUS_KM)
    return np.array([(place.x_km, place.y_km) for place in places], dtype=float)


def apart_m(these: Floats, those: Floats) -> Floats:
    """The great-circle distance of each pair of points."""
    chord = np.linalg.norm(in_space(these) - in_space(those), axis=1)
    return 2 * RADIUS_M * np.arcsin(np.minimum(chord / (2 * RADIUS_M), 1))


def between(these: Floats, those: Floats, share: Floats) -> Floats:
    """The point this share of the way from each of these to each of those."""
    step = those - these
    step[:, 0] -= 360 * np.round(step[:, 0] / 360)
    points = these + step * share[:, None]
    points[:, 0] -= 360 * np.round(points[:, 0] / 360)
    return points


def area_around(points: Floats, margin_m: float) -> Area:
    """A box that holds everything within the margin of any point."""
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    south, north = max(south - margin_m / DEGREE_M, -90), min(north + margin_m / DEGREE_M, 90)
    sideways = margin_m / DEGREE_M / math.cos(math.radians(max(-south, north)))
    west, east = west - sideways, east + sideways
    if west < -180 or east > 180:
        west, east = -180, 180
    low, high = (
        (math.floor(x * _AREA_STEPS) for x in (west, south)),
        (math.ceil(x * _AREA_STEPS) for x in (east, north)),
    )
    return Area(*(steps / _AREA_STEPS for steps in (*low, *high)))


def spans(firsts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Concatenate the ranges ``first, ..., first + count - 1``.

    Returns two arrays with an entry for each member: the index of its range, and its value.
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (firsts - np.cumsum(counts) + counts)[owner]
