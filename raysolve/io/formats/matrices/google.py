"""The replies of Google's Distance Matrix and Routes services, which are always in metres and seconds."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from raysolve.io.formats.matrices.matrix import Floats
from raysolve.io.messages import located
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number, to_whole

_NO_ROUTE = ("ZERO_RESULTS", "NOT_FOUND", "MAX_ROUTE_LENGTH_EXCEEDED")
_INDICES = ("originIndex", "destinationIndex")
_SECONDS = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})?s")
_UNKNOWN = np.inf


def is_routes_reply(reply: Any) -> bool:
    keys = {*_INDICES, "distanceMeters", "condition", "error"}
    return isinstance(reply, list) and any(isinstance(cell, Mapping) and keys & {*cell} for cell in reply[:2])


def distance_matrix(reply: Mapping[str, Any]) -> tuple[Floats, Floats]:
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
                figures[i, j] = _element(element)
    return figures[..., 0], figures[..., 1]


def _element(element: Any) -> tuple[float, float]:
    try:
        if (status := element.get("status", "OK")) in _NO_ROUTE:
            return np.inf, _UNKNOWN
        if status != "OK":
            raise InputError(f"is Google's error {status!r:.60}")
        seconds = to_number(element["duration"]["value"]) if "duration" in element else _UNKNOWN
        return to_number(element["distance"]["value"]), seconds
    except (AttributeError, LookupError, TypeError):
        raise InputError("must have a distance and a duration that each have a 'value'") from None


def route_matrix(reply: list[Any]) -> tuple[Floats, Floats]:
    """Metres and seconds from the elements of ``computeRouteMatrix``, which come in any order."""
    cells = {}
    for number, element in enumerate(reply):
        with located(f"[{number}]"):
            ends, figures = _route(element)
            if ends in cells:
                raise InputError("repeats a pair: ask for originIndex and destinationIndex in the field mask")
            cells[ends] = figures
    if not any("distanceMeters" in element for element in reply) and len(reply) > 1:
        raise InputError("has no distances: ask for distanceMeters in the field mask")
    rows, columns = (max(ends[side] for ends in cells) + 1 for side in (0, 1))
    if len(cells) != rows * columns:
        raise InputError(
            f"has {len(cells):,} elements, not one for each of its {rows:,} by {columns:,} pairs"
        )
    table = np.array([cells[ends] for ends in sorted(cells)]).reshape(rows, columns, 2)
    return table[..., 0], table[..., 1]


def _route(element: Any) -> tuple[tuple[int, ...], tuple[float, float]]:
    """Google leaves out a number that is 0. ``staticDuration`` is the one without traffic."""
    if not isinstance(element, Mapping):
        raise InputError("must be an object of keys and values")
    if isinstance(fault := element.get("error", element.get("status")), Mapping) and fault.get("code"):
        raise InputError(f"is Google's error {fault['code']!r:.60}, {fault.get('message', '')!r:.200}")
    ends = tuple(to_whole(element.get(key, 0), 0) for key in _INDICES)
    if element.get("condition") == "ROUTE_NOT_FOUND":
        return ends, (np.inf, _UNKNOWN)
    duration = element.get("staticDuration", element.get("duration"))
    if duration is not None and not (isinstance(duration, str) and _SECONDS.fullmatch(duration)):
        raise InputError(f"duration: must read like '160s', not {duration!r:.60}")
    return ends, (to_number(element.get("distanceMeters", 0)), float(duration[:-1]) if duration else _UNKNOWN)
