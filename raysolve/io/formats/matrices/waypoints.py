"""Where a routing service says that it put the places, held against where they are."""

import numpy as np
from scipy.spatial import KDTree

from raysolve.io.formats.matrices.matrix import Floats, Wanted, some
from raysolve.io.messages import warning
from raysolve.io.roads.globe import apart_m, in_space, positions
from raysolve.io.roads.replies import TableReply, Waypoints
from raysolve.io.roads.stops import NAMED_M, REACH_M
from raysolve.model.errors import InputError

_ELSEWHERE_M = 500  # beyond the snapping distance that the reply states, a waypoint is not this place's
_OFF_THE_MAP_M = 5_000
_ADVICE = "ask for the places as lon,lat in the order of the rows"


def match_waypoints(table: TableReply, wanted: Wanted) -> tuple[list[int], list[int], Floats | None]:
    """Each place's row and column, and the km by which it was moved; None if nothing confirms the order."""
    listed = wanted.order_in(*table.km.shape)
    orders = [listed, list(range(len(listed)))] if len(listed) == len(table.km) else [listed]
    points, found = positions(wanted.places), {}
    for side, waypoints in (("sources", table.sources), ("destinations", table.targets)):
        if np.isfinite(waypoints.lat).any():
            order = min(orders, key=lambda order: np.nansum(_unexplained(points, _picked(waypoints, order))))
            found[side] = order, _moved_m(side, points, _picked(waypoints, order), order, wanted.ids)
    if not found:
        return listed, listed, None
    rows, columns = (found.get(side, next(iter(found.values())))[0] for side in ("sources", "destinations"))
    moved_m = np.nan_to_num(np.fmax.reduce([moved for _, moved in found.values()]))
    if np.mean(moved_m > _OFF_THE_MAP_M) > 0.5:
        farthest = f"{wanted.ids[moved_m.argmax()]!r} by {_length(moved_m.max())}"
        raise InputError(
            f"most places were moved far to reach a road, {farthest}: {_ADVICE}, from a map that covers them"
        )
    return rows, columns, moved_m / 1000


def snapping_notes(moved_km: Floats, ids: list[str], path: str) -> list[str]:
    """The places that the service moved far, the farthest first."""
    moved_m = 1000 * moved_km
    farthest = np.argsort(-moved_m, kind="stable")
    far = [f"{ids[k]!r} by {_length(moved_m[k])}" for k in farthest if moved_m[k] > REACH_M]
    near = [f"{ids[k]!r} by {_length(moved_m[k])}" for k in farthest if NAMED_M < moved_m[k] <= REACH_M]
    advice = "That way is in no distance or time: check the position, and that the service's map covers it."
    notes = [warning(f"To reach a road, {path} moved {', '.join(far)}. {advice}")] if far else []
    return notes + ([f"To reach a road, {path} moved {', '.join(near)}."] if near else [])


def _picked(waypoints: Waypoints, order: list[int]) -> Waypoints:
    return Waypoints(*(values[order] for values in waypoints))


def _gaps_m(points: Floats, waypoints: Waypoints) -> Floats:
    """From each place to its waypoint; NaN if either has no position."""
    return apart_m(points, np.column_stack([waypoints.lon, waypoints.lat]))


def _unexplained(points: Floats, waypoints: Waypoints) -> Floats:
    """The metres of each gap that the stated snapping leaves over, give or take the Earth's shape."""
    return np.maximum(_gaps_m(points, waypoints) - 1.01 * np.nan_to_num(waypoints.moved_m), 0)


def _moved_m(side: str, points: Floats, waypoints: Waypoints, order: list[int], ids: list[str]) -> Floats:
    gaps, unexplained = _gaps_m(points, waypoints), _unexplained(points, waypoints)
    stated = np.isfinite(waypoints.moved_m)
    wrong = np.flatnonzero(stated & (unexplained > _ELSEWHERE_M)).tolist() or _exchanged(points, waypoints)
    if wrong:
        faults = some(f"[{order[k]}] is {_length(gaps[k])} from {ids[k]!r}" for k in wrong)
        raise InputError(f"{side}: {faults}: {_ADVICE}")
    return np.fmax(gaps, waypoints.moved_m)


def _exchanged(points: Floats, waypoints: Waypoints) -> list[int]:
    """The places whose waypoints lie at other places, which are themselves not at their own."""
    unexplained, stated = _unexplained(points, waypoints), np.isfinite(waypoints.moved_m)
    suspects = np.flatnonzero(unexplained > np.where(stated, 30, 2 * NAMED_M))
    if len(suspects) < 2:
        return []
    snapped = in_space(np.column_stack([waypoints.lon, waypoints.lat])[suspects])
    nearest_m, _ = KDTree(in_space(points[suspects])).query(snapped)
    fitting = np.where(stated, waypoints.moved_m + 10, np.minimum(unexplained / 5, NAMED_M))[suspects]
    exchanged = suspects[nearest_m <= fitting].tolist()
    return exchanged if len(exchanged) > 1 else []


def _length(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
