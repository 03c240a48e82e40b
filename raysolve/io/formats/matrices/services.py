"""A road matrix in JSON: the saved reply of OSRM, openrouteservice, Valhalla or Google, or a bare array."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from raysolve.io.formats.matrices.checks import BELOW_ZERO_KM, match_waypoints
from raysolve.io.formats.matrices.matrix import DistanceUnit, MatrixPlaces, RoadMatrix, choose_unit
from raysolve.io.formats.options import DISTANCE_UNITS
from raysolve.io.messages import listed, located, warning
from raysolve.io.roads.globe import Floats
from raysolve.io.roads.replies import TableReply, Waypoints, osrm_table, refusal, valhalla_table
from raysolve.io.units import KILOMETRES
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number, to_whole

_METRE = DISTANCE_UNITS["m"]
_ROUNDING_KM = 0.2  # that a service may give from a place to itself
_LAYOUTS = "the reply of OSRM, openrouteservice, Valhalla or Google, an array of rows, or a from-to list"
_JOIN = (
    "write the pairs of all replies as one list with the columns from, to and distance_km,"
    " or let --roads work them out from a map"
)
_ROUTES_LIMIT = "One reply of Google's computeRouteMatrix holds 625 pairs, or 25 places"

_GOOGLE_NO_ROUTE = ("ZERO_RESULTS", "NOT_FOUND", "MAX_ROUTE_LENGTH_EXCEEDED")
_GOOGLE_INDICES = ("originIndex", "destinationIndex")
_GOOGLE_SECONDS = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})?s")


def read_reply(reply: Any, wanted: MatrixPlaces, option: str | None) -> RoadMatrix:
    """The matrix between these places. ``option`` is the value of ``--distance-unit``."""
    table, unit, durations = _table(reply, option)
    if min(table.km.shape) < len(wanted.places) and (limit := _limit_of(reply, len(wanted.places))):
        sides = "{:,} by {:,}".format(*table.km.shape)
        raise InputError(f"is {sides}, and the day has {len(wanted.places):,} places. {limit}: {_JOIN}")
    rows, columns, moved_km = match_waypoints(table, wanted)
    cells = np.ix_(rows, columns)
    km, matched = table.km[cells], moved_km is not None
    loops = np.flatnonzero(np.isfinite(km.diagonal()) & (km.diagonal() > _ROUNDING_KM))
    if loops.size and not matched:
        itself = f"gives {km[loops[0], loops[0]]:g} km from {wanted.ids[loops[0]]!r} to itself"
        raise InputError(f"{itself}: its rows and its columns must be the same places, in one order")
    np.fill_diagonal(km, 0)
    seconds = table.seconds[cells] if table.seconds is not None and np.isfinite(table.seconds).any() else None
    notes = _mend_negatives(km, wanted.ids) if "code" in reply else ()
    return RoadMatrix(km, unit, matched, seconds, moved_km, durations, notes)


def _mend_negatives(km: Floats, ids: list[str]) -> tuple[str, ...]:
    """Replace the lengths that OSRM gives far below 0 with those of the way back, and warn of it."""
    wrong = (km < -BELOW_ZERO_KM) & np.isfinite(km.T)
    km[wrong] = np.abs(km.T[wrong])
    pairs = [f"{ids[i]!r} to {ids[j]!r}" for i, j in np.argwhere(wrong)]
    note = f"OSRM gives a negative distance from {listed(pairs, 10)}: took that of the way back."
    return (warning(note),) if pairs else ()


def _limit_of(reply: Any, places: int) -> str | None:
    """The limit of the service that sent this reply, if so many places are beyond it."""
    if is_routes_reply(reply):
        return _ROUTES_LIMIT if places > 25 else None
    if "rows" in reply and places > 10:
        return "One reply of Google's Distance Matrix holds 100 pairs, or 10 places"
    if "metadata" in reply and places > 59:
        return "One reply of the hosted openrouteservice holds 3,500 pairs, or 59 places"
    return None


def are_several_replies(document: Any) -> bool:
    """Whether this is a list of whole replies, each for a block of the matrix."""
    first = document[0] if isinstance(document, list) and document else None
    keys = {"rows", "distances", "sources_to_targets"}
    return is_routes_reply(first) or (isinstance(first, Mapping) and not keys.isdisjoint(first))


def _table(reply: Any, option: str | None) -> tuple[TableReply, DistanceUnit, str]:
    """The reply in its own order, its unit, and how its durations are used unless the user says."""
    if are_several_replies(reply):
        raise InputError(f"is a list of replies, and does not say which places each is for: {_JOIN}")
    if is_routes_reply(reply):
        return _google_route_matrix(reply), choose_unit(_METRE, "Google", option), "free-flow"
    if isinstance(reply, list):
        unit = choose_unit(None, "", option)
        return _in_unit({"distances": _filled(reply)}, unit), unit, "ignore"
    if not isinstance(reply, Mapping):
        raise InputError(f"holds no matrix: it must be {_LAYOUTS}")
    if words := refusal(reply) or _other_refusal(reply):
        raise InputError(f"is {words}")
    if "rows" in reply:
        return _google_distance_matrix(reply), choose_unit(_METRE, "Google", option), "free-flow"
    if "sources_to_targets" in reply:
        table = valhalla_table(reply)
        return table, choose_unit(KILOMETRES[reply.get("units", "km")], "Valhalla", option), "free-flow"
    if "distances" not in reply:
        raise InputError(_without_distances(reply))
    unit = choose_unit(*_stated_unit(reply), option, usual=_METRE)
    return _in_unit(reply, unit), unit, "ignore"


def _other_refusal(reply: Mapping[str, Any]) -> str | None:
    if isinstance(error := reply.get("error"), Mapping):
        return f"the service's error {error.get('code', '')!r:.60}, {error.get('message', '')!r:.200}"
    return None if error is None else f"the service's error {error!r:.200}"


def _without_distances(reply: Mapping[str, Any]) -> str:
    if "durations" in reply and "metadata" in reply:
        return """has no 'distances': ask openrouteservice with "metrics": ["distance", "duration"]"""
    if "durations" in reply:
        return "has no 'distances': ask OSRM's table service with annotations=distance,duration"
    if "routes" in reply or "trip" in reply:
        return "is a route, not a matrix: ask the service for a table between all the places"
    return f"holds no matrix: it must be {_LAYOUTS}"


def _stated_unit(reply: Mapping[str, Any]) -> tuple[float | None, str]:
    """OSRM is known by its ``code``. openrouteservice repeats the query, whose unit is metres by default."""
    metadata = reply.get("metadata")
    query = metadata.get("query") if isinstance(metadata, Mapping) else None
    if isinstance(query, Mapping) or "units" in reply:
        name = query.get("units", "m") if isinstance(query, Mapping) else reply["units"]
        if not isinstance(name, str) or name.lower() not in DISTANCE_UNITS:
            raise InputError(f"units: must be m, km or mi, not {name!r:.60}")
        return DISTANCE_UNITS[name.lower()], "the reply"
    return (_METRE if "code" in reply else None), "OSRM, always in metres,"


def _in_unit(reply: Mapping[str, Any], unit: DistanceUnit) -> TableReply:
    """A reply in OSRM's layout, whatever its unit. Negative cells are kept, to be named by their places."""
    table = osrm_table(reply, keep_negative=True)
    return table if unit.km == _METRE else table._replace(km=np.round(table.km * (unit.km / _METRE), 9))


def _filled(rows: list[Any]) -> list[Any]:
    """The rows, where those of a triangle stop at the diagonal or start there, made as long as a square's."""
    size = len(rows)
    lengths = [len(row) if isinstance(row, list) else -1 for row in rows]
    if lengths in (list(range(size)), list(range(1, size + 1))):
        return [row + [None] * (size - len(row)) for row in rows]
    if lengths in (list(range(size, 0, -1)), list(range(size - 1, -1, -1))):
        return [[None] * (size - len(row)) + row for row in rows]
    return rows


def _google_table(figures: Floats) -> TableReply:
    """From the metres and the seconds of each pair. Google does not say where it put the places."""
    sources, targets = (Waypoints(*np.full((3, count), np.nan)) for count in figures.shape[:2])
    return TableReply(figures[..., 0] / 1000, figures[..., 1], sources, targets)


def is_routes_reply(reply: Any) -> bool:
    keys = {*_GOOGLE_INDICES, "distanceMeters", "condition", "error"}
    return isinstance(reply, list) and any(isinstance(cell, Mapping) and keys & {*cell} for cell in reply[:2])


def _google_distance_matrix(reply: Mapping[str, Any]) -> TableReply:
    """Metres and seconds from a reply with ``rows`` of ``elements``."""
    if reply.get("status", "OK") != "OK":
        raise InputError(
            f"is Google's error {reply['status']!r:.60}, {reply.get('error_message', '')!r:.200}"
        )
    rows = reply["rows"] if isinstance(reply["rows"], list) else []
    elements: list[Any] = [row.get("elements") if isinstance(row, Mapping) else None for row in rows]
    if not rows or not all(
        isinstance(row, list) and row and len(row) == len(elements[0]) for row in elements
    ):
        raise InputError("rows: must be a list of rows that each have as many 'elements'")
    figures = np.empty((len(rows), len(elements[0]), 2))
    for i, row in enumerate(elements):
        for j, element in enumerate(row):
            with located(f"rows[{i}].elements[{j}]"):
                figures[i, j] = _google_element(element)
    return _google_table(figures)


def _google_element(element: Any) -> tuple[float, float]:
    try:
        if (status := element.get("status", "OK")) in _GOOGLE_NO_ROUTE:
            return np.inf, np.inf
        if status != "OK":
            raise InputError(f"is Google's error {status!r:.60}")
        seconds = to_number(element["duration"]["value"]) if "duration" in element else np.inf
        return to_number(element["distance"]["value"]), seconds
    except (AttributeError, LookupError, TypeError):
        raise InputError("must have a distance and a duration that each have a 'value'") from None


def _google_route_matrix(reply: list[Any]) -> TableReply:
    """Metres and seconds from the elements of ``computeRouteMatrix``, which come in any order."""
    cells = {}
    for number, element in enumerate(reply):
        with located(f"[{number}]"):
            ends, figures = _google_route(element)
            if ends in cells:
                raise InputError(f"repeats a pair{_why_repeated(reply)}")
            cells[ends] = figures
    if not any("distanceMeters" in element for element in reply) and len(reply) > 1:
        raise InputError("has no distances: ask for distanceMeters in the field mask")
    rows, columns = (max(ends[side] for ends in cells) + 1 for side in (0, 1))
    if len(cells) != rows * columns:
        raise InputError(
            f"has {len(cells):,} elements, not one for each of its {rows:,} by {columns:,} pairs"
        )
    return _google_table(np.array([cells[ends] for ends in sorted(cells)]).reshape(rows, columns, 2))


def _why_repeated(reply: list[Any]) -> str:
    if not all(any(isinstance(cell, Mapping) and key in cell for cell in reply) for key in _GOOGLE_INDICES):
        return ": ask for originIndex and destinationIndex in the field mask"
    shift = "add to each originIndex and destinationIndex the number of places before its reply's first"
    return f", as joined replies do. {_ROUTES_LIMIT}, numbered from 0: {shift}; or {_JOIN}"


def _google_route(element: Any) -> tuple[tuple[int, ...], tuple[float, float]]:
    """Google leaves out a number that is 0. ``staticDuration`` is the one without traffic."""
    if not isinstance(element, Mapping):
        raise InputError("must be an object of keys and values")
    if isinstance(fault := element.get("error", element.get("status")), Mapping) and fault.get("code"):
        raise InputError(f"is Google's error {fault['code']!r:.60}, {fault.get('message', '')!r:.200}")
    ends = tuple(to_whole(element.get(key, 0), 0) for key in _GOOGLE_INDICES)
    if element.get("condition") == "ROUTE_NOT_FOUND":
        return ends, (np.inf, np.inf)
    duration = element.get("staticDuration", element.get("duration"))
    if duration is not None and not (isinstance(duration, str) and _GOOGLE_SECONDS.fullmatch(duration)):
        raise InputError(f"duration: must read like '160s', not {duration!r:.60}")
    return ends, (to_number(element.get("distanceMeters", 0)), float(duration[:-1]) if duration else np.inf)
