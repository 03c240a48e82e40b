"""A road matrix held against the positions: no road beats the straight line, and few are far longer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from raysolve.io.formats.matrices.matrix import Floats, RoadMatrix, Wanted, some
from raysolve.io.formats.options import DISTANCE_UNITS
from raysolve.io.messages import warning
from raysolve.io.roads.globe import in_space, positions
from raysolve.model.errors import InputError
from raysolve.model.places import Place

_ANCHORS = 300  # every place is held against at most so many others
_NEAR_KM = 0.2  # closer than this, where a place meets its road matters more than the distance
_ZERO_KM = 1.0  # places farther apart than this cannot share a spot on a road
_MANY = 0.02  # the share of short roads that shows a wrong order
_USUAL = (0.9, 5.0)  # the median road over the straight line
_POSSIBLE = (0.5, 100.0)


class _Arcs(NamedTuple):
    """From each place (a row) to some places (``anchors``); NaN where a position or a road is missing."""

    anchors: NDArray[np.int64]
    road: Floats
    straight: Floats


def hold_against_positions(matrix: RoadMatrix, wanted: Wanted, path: str) -> list[str]:
    """Refuse a matrix that is plainly in another unit or order, and return notes on what is only doubtful."""
    points = _points_km(wanted.places)
    placed = np.flatnonzero(np.isfinite(points[:, 0]))
    if len(placed) < 2:
        return [f"The places have no positions, so {path} could not be held against them."]
    moved = np.zeros(len(points)) if matrix.moved_km is None else matrix.moved_km
    anchors = placed[:: len(placed) // _ANCHORS + 1]
    road = np.minimum(matrix.km[:, anchors], matrix.km[anchors].T)
    road[np.isinf(road)] = np.nan
    arcs = _Arcs(anchors, road + moved[:, None] + moved[anchors], cdist(points, points[anchors]))
    _refuse_zeros(matrix.km, points, moved, wanted.ids)
    return _check_unit(arcs, matrix, path) or _check_order(arcs, matrix, wanted, path)


def _points_km(places: Sequence[Place]) -> Floats:
    if any(place.lat is not None for place in places):
        return in_space(positions(places)) / 1000
    return np.array([(place.x_km, place.y_km) for place in places], dtype=float)


def _refuse_zeros(km: Floats, points: Floats, moved: Floats, ids: list[str]) -> None:
    for i, row in enumerate(km):
        zeros = np.flatnonzero(row == 0)
        apart = np.linalg.norm(points[zeros] - points[i], axis=1)
        if (wrong := np.flatnonzero(apart - moved[i] - moved[zeros] > _ZERO_KM)).size:
            pair = f"from {ids[i]!r} to {ids[zeros[wrong[0]]]!r}, which lie {apart[wrong[0]]:,.1f} km apart"
            raise InputError(f"gives 0 {pair}: put in the distance, or a blank or null for no road")


def _check_unit(arcs: _Arcs, matrix: RoadMatrix, path: str) -> list[str]:
    telling = (arcs.straight > _NEAR_KM) & np.isfinite(arcs.road)
    if not telling.any():
        return []
    ratio = float(np.median(arcs.road[telling] / arcs.straight[telling]))
    if _USUAL[0] <= ratio <= _USUAL[1]:
        return []
    finding = f"are typically {ratio:,.3g} times the straight line"
    fitting = [name for name, km in DISTANCE_UNITS.items() if 0.99 <= ratio * km / matrix.unit.km <= 3]
    if not matrix.unit.known and fitting:
        raise InputError(f"its roads {finding}: if it is in {fitting[0]}, give --distance-unit {fitting[0]}")
    if not _POSSIBLE[0] <= ratio <= _POSSIBLE[1] or (ratio < 1 and not matrix.matched):
        advice = "its unit" if matrix.unit.known else "its unit (--distance-unit m, km or mi)"
        raise InputError(f"does not fit the positions: its roads {finding}. Check {advice} and its order")
    kind = "shorter than the straight line" if ratio < 1 else "very long"
    return [warning(f"Many roads in {path} are {kind}: they {finding}. Check its unit and the positions.")]


def _check_order(arcs: _Arcs, matrix: RoadMatrix, wanted: Wanted, path: str) -> list[str]:
    short = _is_short(arcs.road, arcs.straight)
    if not short.any():
        return []
    blamed = _blamed(short, arcs.anchors)
    finding = f"roads at {some(repr(wanted.ids[k]) for k in blamed)} are shorter than the straight line"
    in_doubt = len(blamed) > 1 or list(wanted.listed) != sorted(wanted.listed)
    many = short.sum() > _MANY * np.sum(arcs.straight > _NEAR_KM)
    if not matrix.matched and ((many and in_doubt) or _fits_if_exchanged(arcs, blamed[0])):
        advice = "put it in that order, or give it as a table with ids along its edges"
        raise InputError(f"does not fit the positions in the order of the rows, as {finding}: {advice}")
    return [warning(f"In {path}, {finding}: check their positions, and that the rows are theirs.")]


def _is_short(road: Floats, straight: Floats) -> NDArray[np.bool_]:
    return road < 0.8 * straight - _NEAR_KM


def _blamed(short: NDArray[np.bool_], anchors: NDArray[np.int64]) -> list[int]:
    """Few places that between them have all the short roads, the one with the most first."""
    short, counts, blamed = short.copy(), short.sum(axis=1), []
    while counts.any():
        blamed.append(worst := int(counts.argmax()))
        for column in np.flatnonzero(anchors == worst):
            counts -= short[:, column]
        short[worst], counts[worst] = False, 0
    return blamed


def _fits_if_exchanged(arcs: _Arcs, place: int) -> bool:
    """Whether this place has many short roads, and none if it trades rows with some other."""
    if np.mean(_is_short(arcs.road[place], arcs.straight[place])) < 0.1:
        return False
    short = _is_short(arcs.road, arcs.straight[place]) | _is_short(arcs.road[place], arcs.straight)
    short[:, arcs.anchors == place] = False
    short[arcs.anchors, range(len(arcs.anchors))] = False
    fitting = ~short.any(axis=1) & np.isfinite(arcs.straight[:, 0]) & np.isfinite(arcs.road).any(axis=1)
    fitting[place] = False
    return bool(fitting.any())
