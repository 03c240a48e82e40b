"""A road matrix in JSON: the saved reply of a routing service, or a bare array."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from raysolve.io.formats.matrices import google
from raysolve.io.formats.matrices.matrix import Floats, RoadMatrix, Unit, Wanted, choose_unit
from raysolve.io.formats.matrices.waypoints import match_waypoints
from raysolve.io.formats.options import DISTANCE_UNITS
from raysolve.io.roads.replies import TableReply, Waypoints, osrm_table, refusal, valhalla_table
from raysolve.model.errors import InputError

_METRE = DISTANCE_UNITS["m"]
_ROUNDING_KM = 0.2  # that a service may give from a place to itself
_LAYOUTS = "the reply of OSRM, openrouteservice, Valhalla or Google, an array of rows, or a from-to list"


def read_reply(reply: Any, wanted: Wanted, option: str | None) -> RoadMatrix:
    """The matrix between these places. ``option`` is the value of ``--distance-unit``."""
    table, unit, durations = _table(reply, option)
    rows, columns, moved_km = match_waypoints(table, wanted)
    cells = np.ix_(rows, columns)
    km, matched = table.km[cells], moved_km is not None
    if (
        not matched
        and (loops := np.flatnonzero(np.isfinite(km.diagonal()) & (km.diagonal() > _ROUNDING_KM))).size
    ):
        itself = f"gives {km[loops[0], loops[0]]:g} km from {wanted.ids[loops[0]]!r} to itself"
        raise InputError(f"{itself}: its rows and its columns must be the same places, in one order")
    np.fill_diagonal(km, 0)
    timed = table.seconds is not None and np.isfinite(table.seconds).any()
    seconds = table.seconds[cells] if timed and table.seconds is not None else None
    return RoadMatrix(km, unit, matched, seconds, moved_km, durations)


def _table(reply: Any, option: str | None) -> tuple[TableReply, Unit, str]:
    """The reply in its own order, its unit, and how its durations are used unless the user says."""
    if google.is_routes_reply(reply):
        return _from_google(*google.route_matrix(reply)), choose_unit(_METRE, "Google", option), "free-flow"
    if isinstance(reply, list):
        unit = choose_unit(None, "", option)
        return _in_unit({"distances": _filled(reply)}, unit), unit, "ignore"
    if not isinstance(reply, Mapping):
        raise InputError(f"holds no matrix: it must be {_LAYOUTS}")
    if words := refusal(reply) or _other_refusal(reply):
        raise InputError(f"is {words}")
    if "rows" in reply:
        return (
            _from_google(*google.distance_matrix(reply)),
            choose_unit(_METRE, "Google", option),
            "free-flow",
        )
    if "sources_to_targets" in reply:
        table = valhalla_table(reply)
        stated = DISTANCE_UNITS["mi" if reply.get("units") in ("miles", "mi") else "km"]
        return table, choose_unit(stated, "Valhalla", option), "free-flow"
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


def _in_unit(reply: Mapping[str, Any], unit: Unit) -> TableReply:
    """A reply in OSRM's layout, whatever its unit. Negative cells are kept, to be named by their places."""
    rows = reply["distances"]
    negative = {
        (i, j): cell
        for i, row in enumerate(rows if isinstance(rows, list) else [])
        if isinstance(row, list)
        for j, cell in enumerate(row)
        if type(cell) in (int, float) and -1e12 < cell < 0
    }
    for i, j in negative:
        rows[i][j] = 0
    table = osrm_table(reply)
    km = table.km if unit.km == _METRE else np.round(table.km * (unit.km / _METRE), 9)
    for cell, length in negative.items():
        km[cell] = length * unit.km
    return table._replace(km=km)


def _filled(rows: list[Any]) -> list[Any]:
    """The rows, where those of a triangle stop at the diagonal or start there, made as long as a square's."""
    size = len(rows)
    lengths = [len(row) if isinstance(row, list) else -1 for row in rows]
    if lengths in (list(range(size)), list(range(1, size + 1))):
        return [row + [None] * (size - len(row)) for row in rows]
    if lengths in (list(range(size, 0, -1)), list(range(size - 1, -1, -1))):
        return [[None] * (size - len(row)) + row for row in rows]
    return rows


def _from_google(metres: Floats, seconds: Floats) -> TableReply:
    sources, targets = (Waypoints(*np.full((3, count), np.nan)) for count in metres.shape)
    return TableReply(metres / 1000, seconds, sources, targets, [])
