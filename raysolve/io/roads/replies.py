"""The replies of OSRM and Valhalla, as parsed JSON. Problems name neither the file nor the server."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from raysolve.io.roads.globe import Floats
from raysolve.io.units import KILOMETRES
from raysolve.model.errors import InputError

_ROUNDING = 50  # OSRM gives neighbours a few metres below 0
_LARGEST = 1e9
_MAX_SIDE = 20_000


class Waypoints(NamedTuple):
    """Where the server put each place; NaN where it does not say."""

    lat: Floats
    lon: Floats
    moved_m: Floats


class TableReply(NamedTuple):
    """A row for each source and a column for each target; ``inf`` where there is no road."""

    km: Floats
    seconds: Floats | None
    sources: Waypoints
    targets: Waypoints


def osrm_table(reply: Any, *, keep_negative: bool = False) -> TableReply:
    """A reply of OSRM's ``table`` service.

    Unless ``keep_negative``, a length just below 0 becomes 0, and one far below it is unknown: ``inf``.
    """
    _require_success(reply)
    if "distances" not in reply:
        raise InputError("has no 'distances': ask OSRM's table service with annotations=distance,duration")
    metres = _matrix(reply["distances"], "distances", -_LARGEST)
    seconds = _durations(reply.get("durations"), "durations", metres)
    km = (metres if keep_negative else np.where(metres < -_ROUNDING, np.inf, np.maximum(metres, 0))) / 1000
    sources, targets = _waypoints(reply, "sources", len(km)), _waypoints(reply, "destinations", len(km.T))
    return TableReply(km, seconds, sources, targets)


def valhalla_table(reply: Any) -> TableReply:
    """A reply of Valhalla's ``sources_to_targets`` service, verbose or concise."""
    _require_success(reply)
    unit, cells = reply.get("units", "kilometers"), reply.get("sources_to_targets")
    if unit not in ("kilometers", "km", "miles", "mi"):
        raise InputError(f"units: must be kilometers or miles, not {unit!r:.60}")
    if isinstance(cells, Mapping):
        lengths, times = cells.get("distances"), cells.get("durations")
    else:
        lengths, times = _verbose_cells(cells)
    km = _matrix(lengths, "sources_to_targets: distance", 0) * KILOMETRES[unit]
    seconds = _durations(times, "sources_to_targets: time", km)
    sources, targets = _waypoints(reply, "sources", len(km)), _waypoints(reply, "targets", len(km.T))
    return TableReply(km, seconds, sources, targets)


def osrm_shape(reply: Any) -> Floats:
    """The longitudes and latitudes, a row a point, of a ``route`` reply with ``geometries=geojson``."""
    _require_success(reply)
    try:
        points = reply["routes"][0]["geometry"]["coordinates"]
    except (LookupError, TypeError):
        raise InputError("has no route with a geometry") from None
    return _on_the_globe(_matrix(points, "coordinates", -180))


def valhalla_shape(reply: Any) -> Floats:
    """As ``osrm_shape``, from Valhalla's ``route`` reply for one leg."""
    _require_success(reply)
    try:
        text = reply["trip"]["legs"][0]["shape"]
    except (LookupError, TypeError):
        text = None
    if not isinstance(text, str):
        raise InputError("has no trip with a shape")
    return _on_the_globe(_polyline(text)[:, ::-1] / 1e6)


def osrm_leg(reply: Any) -> Floats:
    """The km and the seconds of a ``route`` reply."""
    _require_success(reply)
    try:
        figures = [reply["routes"][0][key] for key in ("distance", "duration")]
    except (LookupError, TypeError):
        raise InputError("has no route with a distance and a duration") from None
    return np.maximum(_matrix([figures], "routes", -_LARGEST)[0], 0) / (1000, 1)


def valhalla_leg(reply: Any) -> Floats:
    """As ``osrm_leg``, from Valhalla's ``route`` reply in kilometres."""
    _require_success(reply)
    try:
        figures = [reply["trip"]["summary"][key] for key in ("length", "time")]
    except (LookupError, TypeError):
        raise InputError("has no trip with a length and a time") from None
    return _matrix([figures], "summary", 0)[0]


def refusal(reply: Any) -> str | None:
    """The server's own words, if this is an error reply."""
    if isinstance(reply, Mapping) and "error_code" in reply:
        return f"Valhalla's error {reply['error_code']!r:.20}, {reply.get('error', '')!r:.200}"
    if isinstance(reply, Mapping) and reply.get("code", "Ok") != "Ok":
        return f"OSRM's error {reply['code']!r:.60}, {reply.get('message', '')!r:.200}"
    return None


def _require_success(reply: Any) -> None:
    if not isinstance(reply, Mapping):
        raise InputError("is not a routing server's reply")
    if words := refusal(reply):
        raise InputError(f"is {words}")


def _matrix(rows: Any, name: str, lowest: float) -> Floats:
    if not (isinstance(rows, list) and rows and all(isinstance(row, list) and row for row in rows)):
        raise InputError(f"{name}: must be a list of rows")
    if max(len(rows), len(rows[0])) > _MAX_SIDE and len(rows[0]) > 2:
        raise InputError(f"{name}: has more than the limit of {_MAX_SIDE:,} rows or columns")
    for number, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{name}: row [{number}] has {len(row):,} values, and the first {len(rows[0]):,}"
            )
        if odd := set(map(type, row)) - {int, float, type(None)}:
            column = next(k for k, cell in enumerate(row) if type(cell) in odd)
            raise InputError(f"{name}: [{number}][{column}]: must be a number, not {row[column]!r:.60}")
    try:
        matrix = np.array(rows, dtype=np.float64)
    except OverflowError:
        raise InputError(f"{name}: has a number above {_LARGEST:g}") from None
    if (wrong := (matrix < lowest) | (matrix > _LARGEST)).any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(f"{name}: [{row}][{column}]: is out of range: {matrix[row, column]:g}")
    matrix[np.isnan(matrix)] = np.inf
    return matrix


def _durations(rows: Any, name: str, lengths: Floats) -> Floats | None:
    if rows is None:
        return None
    seconds = _matrix(rows, name, -_LARGEST)
    if seconds.shape != lengths.shape:
        raise InputError(f"{name}: must have as many rows and columns as the distances")
    return np.maximum(seconds, 0)


def _verbose_cells(rows: Any) -> tuple[list[list[Any]], list[list[Any]]]:
    if not (isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        raise InputError("sources_to_targets: must be a list of rows")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if not isinstance(cell, Mapping) or "distance" not in cell:
                raise InputError(f"sources_to_targets: [{i}][{j}]: has no distance")
            if (cell.get("from_index", i), cell.get("to_index", j)) != (i, j):
                raise InputError(f"sources_to_targets: [{i}][{j}]: is out of order")
    lengths, times = ([[cell.get(key) for cell in row] for row in rows] for key in ("distance", "time"))
    return lengths, times


def _waypoints(reply: Any, side: str, count: int) -> Waypoints:
    found = np.full((count, 3), np.nan)
    if (entries := reply.get(side)) is None:
        return Waypoints(*found.T)
    if isinstance(entries, list) and len(entries) == 1 and isinstance(entries[0], list):
        entries = entries[0]  # older versions of Valhalla nest them
    if not isinstance(entries, list) or len(entries) != count:
        raise InputError(f"{side}: must be a list of {count:,} places, to match the distances")
    for number, entry in enumerate(entries):
        try:
            if entry is not None:
                found[number] = _waypoint(entry)
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            raise InputError(f"{side}: [{number}] has no location") from None
    return Waypoints(*found.T)


def _waypoint(entry: Any) -> tuple[float, float, float]:
    lon, lat = map(float, entry["location"] if "location" in entry else (entry["lon"], entry["lat"]))
    stated = entry.get("distance", entry.get("snapped_distance"))
    moved_m = np.nan if stated is None else float(stated)
    if not (abs(lat) <= 90 and abs(lon) <= 180) or moved_m < 0 or moved_m > _LARGEST:
        raise ValueError(entry)
    return lat, lon, moved_m


def _polyline(text: str) -> Floats:
    """Google's encoding: each number is a difference, in groups of five bits, its sign in the lowest."""
    numbers, value, shift = [], 0, 0
    for letter in text:
        bits = ord(letter) - 63
        if not 0 <= bits < 64 or shift > 30:
            raise InputError("shape: is not an encoded line")
        value, shift = value | (bits & 31) << shift, shift + 5
        if bits < 32:
            numbers.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    if shift or len(numbers) % 2:
        raise InputError("shape: ends in the middle of a point")
    return np.array(numbers, dtype=np.float64).reshape(-1, 2).cumsum(axis=0)


def _on_the_globe(points: Floats) -> Floats:
    if not len(points) or points.shape[1] != 2 or (np.abs(points) > (180, 90)).any():
        raise InputError("has a line that is not of longitudes and latitudes")
    return points
