"""A road matrix from a table or a saved OSRM reply, held against the places it is meant for."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raysolve.formats.io.documents import parse_json, to_mapping
from raysolve.formats.io.files import located, read_bytes
from raysolve.formats.io.text import decode
from raysolve.formats.matrices.grid import count_numbers, read_grid
from raysolve.formats.options import DISTANCE_UNITS, ReadOptions
from raysolve.formats.tables.sheets import is_workbook, read_sheets
from raysolve.model.errors import InputError
from raysolve.model.matrices import straight_line_km, to_distances
from raysolve.model.places import Place

_SAMPLE = 300  # places whose distances are held against the straight line
_SNAP_KM = 0.5  # how far OSRM may put a place beyond the snapping distance it reports
Matrix = NDArray[np.float64]


def read_distances(
    path: str, places: Sequence[Place], depot_row: int, options: ReadOptions
) -> tuple[Matrix, list[str]]:
    """Kilometres, depot first, and notes for the user. ``depot_row`` places were listed before the depot."""
    with located(path):
        data = read_bytes(path)
        listed = [depot_row, *range(depot_row), *range(depot_row + 1, len(places))]
        if not is_workbook(data) and (text := decode(data, options.encoding).text).lstrip().startswith("{"):
            km, notes = _from_osrm(to_mapping(parse_json(text)), places, listed, options), list[str]()
        else:
            km, notes = _from_table(data, places, listed, options)
    if missing := int(np.isinf(km).sum() - np.isinf(km.diagonal()).sum()):
        notes.append(f"{path} has no road for {missing:,} of its pairs.")
    if _too_short(km, places):
        notes.append(f"Many roads in {path} are shorter than the straight line: check its order and unit.")
    return km, notes


def _from_table(
    data: bytes, places: Sequence[Place], listed: list[int], options: ReadOptions
) -> tuple[Matrix, list[str]]:
    sheets = read_sheets(data, options.encoding, count_numbers)
    if len(visible := [sheet for sheet in sheets if not sheet.hidden and next(sheet.rows(), None)]) != 1:
        raise InputError(f"must have one sheet with cells, not {len(visible)}")
    km, labelled, stated = read_grid(visible[0], [place.id for place in places], options.decimal)
    given = DISTANCE_UNITS.get(options.distance_unit or "")
    if stated and given and stated != given:
        raise InputError(f"its corner cell names another unit than --distance-unit {options.distance_unit}")
    km /= 1 / (stated or given or 1)
    notes = [] if stated or given else [f"Assumed that {options.distances} is in km (--distance-unit)."]
    if not labelled and listed[0]:
        km = km[np.ix_(listed, listed)]
        if _too_short(km, places):
            raise InputError("does not fit the positions in the order of the rows: add ids along its edges")
        notes.append(f"Assumed that {options.distances} is in the order of the rows, the depot among them.")
    road, straight = _sample(km, places)
    if notes and not (stated or given) and straight.size and np.median(road / straight) > 100:
        raise InputError("is over 100 times the straight line, so not in km: give --distance-unit m")
    return km, notes


def _from_osrm(
    reply: Mapping[str, Any], places: Sequence[Place], listed: list[int], options: ReadOptions
) -> Matrix:
    if reply.get("code", "Ok") != "Ok":
        raise InputError(f"is OSRM's error {reply['code']!r:.60}, not a table")
    if "distances" not in reply:
        raise InputError("has no 'distances': ask OSRM's table service with annotations=distance")
    if options.distance_unit not in (None, "m"):
        raise InputError("--distance-unit: an OSRM reply is always in metres")
    with located("distances"):
        km = to_distances(reply["distances"], len(places)) / 1000
    orders = []
    for side in ("sources", "destinations"):
        faults = [_misplaced(reply.get(side), places, order) for order in (listed, range(len(places)))]
        if all(faults):
            raise InputError(f"{side}: {faults[0]}: ask for the places as lon,lat in the order of the rows")
        orders.append(list(range(len(places))) if faults[0] else listed)
    return km[np.ix_(*orders)]


def _misplaced(waypoints: Any, places: Sequence[Place], order: Sequence[int]) -> str | None:
    """The first place that is not where the reply's waypoint in this order is."""
    if waypoints is None:
        return None
    for place, position in zip(places, order, strict=True):
        try:
            lon, lat = waypoints[position]["location"]
            snapped, allowed = (
                Place("", lat=float(lat), lon=float(lon)),
                waypoints[position].get("distance", 0),
            )
            if place.lat is not None:
                gap = straight_line_km([place, snapped])[0, 1]
                if gap > _SNAP_KM + allowed / 1000:
                    return f"[{position}] is {gap:.1f} km from {place.id!r}"
        except (LookupError, OverflowError, TypeError, ValueError):
            return f"[{position}] has no location"
    return None


def _sample(km: Matrix, places: Sequence[Place]) -> tuple[Matrix, Matrix]:
    """Road and straight-line lengths of some arcs; none unless every place is on the globe."""
    if any(place.lat is None for place in places):
        return np.empty(0), np.empty(0)
    step = len(places) // _SAMPLE + 1
    road, straight = km[::step, ::step], straight_line_km(places[::step])
    telling = np.isfinite(road) & (straight > 0.2)
    return road[telling], straight[telling]


def _too_short(km: Matrix, places: Sequence[Place]) -> bool:
    road, straight = _sample(km, places)
    return bool(road.size and np.mean(road < 0.8 * straight - 0.2) > 0.02)
