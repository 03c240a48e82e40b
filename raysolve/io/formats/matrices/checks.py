"""Checks of a road matrix against the positions of its places, and repairs that are beyond doubt.

No road is shorter than the straight line, and few are far longer: that shows up a wrong unit or order. A
routing service also says where it put each place (its waypoint), which shows whose row is whose.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from raysolve.io.formats.matrices.matrix import MatrixPlaces, RoadMatrix
from raysolve.io.formats.options import DISTANCE_UNITS
from raysolve.io.messages import length_text, listed, warning
from raysolve.io.roads.globe import Floats, apart_m, in_space, points_km, positions
from raysolve.io.roads.replies import TableReply, Waypoints
from raysolve.io.roads.ways import NAMED_M, REACH_M
from raysolve.model.errors import InputError

_ANCHORS = 300  # each place is compared with at most this many others
_NEAR_KM = 0.2  # closer than this, where a place meets its road matters more than the distance
_ZERO_KM = 1.0  # places farther apart than this cannot share a spot on a road
_MANY = 0.02  # the share of short roads that shows a wrong order
_USUAL = (0.9, 5.0)  # the median road over the straight line
_POSSIBLE = (0.5, 100.0)

_ELSEWHERE_M = 500  # beyond the snapping distance that the reply states, a waypoint is not this place's
_OFF_THE_MAP_M = 5_000
_ADVICE = "ask for the places as lon,lat in the order of the rows"

BELOW_ZERO_KM = 0.05  # OSRM gives neighbours on one road a few metres below 0


class _Arcs(NamedTuple):
    """From each place (a row) to some places (``anchors``); NaN where a position or a road is missing."""

    anchors: NDArray[np.int64]
    road: Floats
    straight: Floats


def check_against_positions(matrix: RoadMatrix, wanted: MatrixPlaces, path: str) -> list[str]:
    """Refuse a matrix that is plainly in another unit or order, and return notes on what is only doubtful."""
    points = points_km(wanted.places)
    placed = np.flatnonzero(np.isfinite(points[:, 0]))
    if len(placed) < 2:
        return [f"The places have no positions, so {path} could not be checked against them."]
    moved = np.zeros(len(points)) if matrix.moved_km is None else matrix.moved_km
    anchors = placed[:: len(placed) // _ANCHORS + 1]
    road = np.minimum(matrix.km[:, anchors], matrix.km[anchors].T)
    road[np.isinf(road)] = np.nan
    arcs = _Arcs(anchors, road + moved[:, None] + moved[anchors], cdist(points, points[anchors]))
    _refuse_zeros(matrix.km, points, moved, wanted.ids)
    return _check_unit(arcs, matrix, path) or _check_order(arcs, matrix, wanted, path)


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


def _check_order(arcs: _Arcs, matrix: RoadMatrix, wanted: MatrixPlaces, path: str) -> list[str]:
    short = _is_short(arcs.road, arcs.straight)
    if not short.any():
        return []
    blamed = _blamed(short, arcs.anchors)
    finding = (
        f"roads at {listed([repr(wanted.ids[k]) for k in blamed], 10)} are shorter than the straight line"
    )
    in_doubt = len(blamed) > 1 or list(wanted.listed) != sorted(wanted.listed)
    many = short.sum() > _MANY * np.sum(arcs.straight > _NEAR_KM)
    if not matrix.matched and ((many and in_doubt) or _fits_if_exchanged(arcs, blamed[0])):
        advice = "put it in that order, or give it as a table with ids along its edges"
        raise InputError(f"does not fit the positions in the order of the rows, as {finding}: {advice}")
    return [warning(f"In {path}, {finding}: check their positions, and that the rows are theirs.")]


def _is_short(road: Floats, straight: Floats) -> NDArray[np.bool_]:
    return road < 0.8 * straight - _NEAR_KM


def _blamed(short: NDArray[np.bool_], anchors: NDArray[np.int64]) -> list[int]:
    """A few places that account for all the roads that are too short, the one with the most first."""
    short, counts, blamed = short.copy(), short.sum(axis=1), []
    while counts.any():
        blamed.append(worst := int(counts.argmax()))
        for column in np.flatnonzero(anchors == worst):
            counts -= short[:, column]
        short[worst], counts[worst] = False, 0
    return blamed


def _fits_if_exchanged(arcs: _Arcs, place: int) -> bool:
    """Whether this place has many roads that are too short, and none if it swaps rows with another."""
    if np.mean(_is_short(arcs.road[place], arcs.straight[place])) < 0.1:
        return False
    short = _is_short(arcs.road, arcs.straight[place]) | _is_short(arcs.road[place], arcs.straight)
    short[:, arcs.anchors == place] = False
    short[arcs.anchors, range(len(arcs.anchors))] = False
    fitting = ~short.any(axis=1) & np.isfinite(arcs.straight[:, 0]) & np.isfinite(arcs.road).any(axis=1)
    fitting[place] = False
    return bool(fitting.any())


def match_waypoints(table: TableReply, wanted: MatrixPlaces) -> tuple[list[int], list[int], Floats | None]:
    """Each place's row and column in a reply, and the km by which the service moved it to reach a road.

    The last is None if the reply has no waypoints, so that nothing confirms the order.
    """
    as_listed = wanted.order_in(*table.km.shape)
    orders = [as_listed, list(range(len(as_listed)))] if len(as_listed) == len(table.km) else [as_listed]
    points, found = positions(wanted.places), {}
    for side, waypoints in (("sources", table.sources), ("destinations", table.targets)):
        if np.isfinite(waypoints.lat).any():
            order = min(orders, key=lambda order: np.nansum(_unexplained(points, _picked(waypoints, order))))
            found[side] = order, _moved_m(side, points, _picked(waypoints, order), order, wanted.ids)
    if not found:
        return as_listed, as_listed, None
    rows, columns = (found.get(side, next(iter(found.values())))[0] for side in ("sources", "destinations"))
    moved_m = np.nan_to_num(np.fmax.reduce([moved for _, moved in found.values()]))
    if np.mean(moved_m > _OFF_THE_MAP_M) > 0.5:
        farthest = f"{wanted.ids[moved_m.argmax()]!r} by {length_text(moved_m.max())}"
        raise InputError(
            f"most places were moved far to reach a road, {farthest}: {_ADVICE}, from a map that covers them"
        )
    return rows, columns, moved_m / 1000


def snapping_notes(moved_km: Floats, ids: list[str], path: str) -> list[str]:
    """The places that the service moved far, the farthest first."""
    moved_m = 1000 * moved_km
    farthest = np.argsort(-moved_m, kind="stable")
    far = [f"{ids[k]!r} by {length_text(moved_m[k])}" for k in farthest if moved_m[k] > REACH_M]
    near = [f"{ids[k]!r} by {length_text(moved_m[k])}" for k in farthest if NAMED_M < moved_m[k] <= REACH_M]
    advice = "The matrix leaves that distance out: check the position, and that the map covers it."
    notes = [warning(f"To reach a road, {path} moved {', '.join(far)}. {advice}")] if far else []
    return notes + ([f"To reach a road, {path} moved {', '.join(near)}."] if near else [])


def _picked(waypoints: Waypoints, order: list[int]) -> Waypoints:
    return Waypoints(*(values[order] for values in waypoints))


def _gaps_m(points: Floats, waypoints: Waypoints) -> Floats:
    """From each place to its waypoint; NaN if either has no position."""
    return apart_m(points, np.column_stack([waypoints.lon, waypoints.lat]))


def _unexplained(points: Floats, waypoints: Waypoints) -> Floats:
    """The metres from each place to its waypoint, beyond what the service says that it moved the place."""
    return np.maximum(_gaps_m(points, waypoints) - 1.01 * np.nan_to_num(waypoints.moved_m), 0)


def _moved_m(side: str, points: Floats, waypoints: Waypoints, order: list[int], ids: list[str]) -> Floats:
    gaps, unexplained = _gaps_m(points, waypoints), _unexplained(points, waypoints)
    stated = np.isfinite(waypoints.moved_m)
    wrong = np.flatnonzero(stated & (unexplained > _ELSEWHERE_M)).tolist() or _exchanged(points, waypoints)
    if wrong:
        faults = listed([f"[{order[k]}] is {length_text(gaps[k])} from {ids[k]!r}" for k in wrong], 10)
        raise InputError(f"{side}: {faults}: {_ADVICE}")
    return np.fmax(gaps, waypoints.moved_m)


def _exchanged(points: Floats, waypoints: Waypoints) -> list[int]:
    """The places that seem to have swapped waypoints with each other."""
    unexplained, stated = _unexplained(points, waypoints), np.isfinite(waypoints.moved_m)
    misplaced = np.flatnonzero(unexplained > np.where(stated, 30, 2 * NAMED_M))
    if len(misplaced) < 2:
        return []
    snapped = in_space(np.column_stack([waypoints.lon, waypoints.lat])[misplaced])
    nearest_m, _ = KDTree(in_space(points[misplaced])).query(snapped)
    fitting = np.where(stated, waypoints.moved_m + 10, np.minimum(unexplained / 5, NAMED_M))[misplaced]
    exchanged = misplaced[nearest_m <= fitting].tolist()
    return exchanged if len(exchanged) > 1 else []


def without_negatives(matrix: RoadMatrix, ids: list[str], path: str) -> RoadMatrix:
    km = matrix.km

    def named(below: float) -> str:
        return listed(
            [f"{ids[i]!r} to {ids[j]!r} ({1000 * km[i, j]:,.6g} m)" for i, j in np.argwhere(km < below)], 10
        )

    if wrong := named(-BELOW_ZERO_KM):
        raise InputError(f"has a negative distance from {wrong}: put in the true one, or null for no road")
    if not (rounded := named(0)):
        return matrix
    note = f"Took as 0 the slightly negative distance in {path} from {rounded}."
    return matrix._replace(km=np.maximum(km, 0), notes=(*matrix.notes, note))


def mirrored(matrix: RoadMatrix, path: str) -> RoadMatrix:
    """Fill in a matrix that gives only one direction of each road.

    Such a triangle is recognised in any order of its rows, because following its roads never leads back.
    """
    km = matrix.km
    given = (km > 0) & (km < np.inf)
    if matrix.moved_km is not None or not given.any() or (given & given.T).any():
        return matrix
    if connected_components(csr_array(given), connection="strong")[0] < len(km):
        return matrix
    filler = 0 if np.mean(km[given.T] == 0) > 0.5 else np.inf
    empty = given.T | (~given & (km == filler))
    seconds = None if matrix.seconds is None else np.where(empty, matrix.seconds.T, matrix.seconds)
    half = f"Half of {path} is {'blank' if filler else '0'}"
    notes = (*matrix.notes, f"{half}: assumed that each road is as long in both directions.")
    return matrix._replace(km=np.where(empty, km.T, km), seconds=seconds, notes=notes)
