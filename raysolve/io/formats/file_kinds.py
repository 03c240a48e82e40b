"""Telling what a file is from its content."""

import re
from pathlib import Path
from typing import Literal

from raysolve.io.files import decode
from raysolve.io.formats.benchmarks.families import benchmark_family
from raysolve.io.formats.tables.columns import find_header, matches, score
from raysolve.io.formats.tables.fleet_columns import FLEET_COLUMNS
from raysolve.io.formats.tables.sheets import read_sheets
from raysolve.io.formats.tables.vocabulary import CHARGING_COLUMNS, ORDER_COLUMNS, TRAFFIC_COLUMNS
from raysolve.model.errors import InputError

_HEAD = 64_000
_JSON_KINDS = {
    "routes": "a plan",
    "distances": "a road matrix",
    "durations": "a road matrix",
    "features": "a map",
    "mass_kg": "a vehicle",
    "base": "a vehicle",
    "speed_kmh": "traffic",
}


def text_kind(text: str, suffix: str) -> Literal["json", "benchmark", "table"]:
    head, suffix = text[:_HEAD], suffix.lower()
    if suffix == ".json" or head.lstrip().startswith("{"):
        return "json"
    if suffix in (".csv", ".tsv"):
        return "table"
    return "benchmark" if benchmark_family(head, suffix) else "table"


def other_kind(path: Path) -> str | None:
    """What the file is, if it is plainly not an instance. None for a damaged file, which fails when read."""
    try:
        with open(path, "rb") as file:
            data = file.read(_HEAD)
        if len(data) == _HEAD and b"\0" not in data:
            data = data[: data.rfind(b"\n") + 1] or data
        text = decode(data).text
        kind = text_kind(text, path.suffix)
        if kind == "json":
            return _json_kind(text, whole=path.stat().st_size < _HEAD)
        if kind == "table" and path.suffix.lower() == ".xml":
            return "XML that is no benchmark"
        return _table_kind(data, path.suffix.lower()) if kind == "table" else None
    except (OSError, InputError):
        return None


def _json_kind(text: str, whole: bool) -> str | None:
    keys = re.findall(r'"(\w+)"\s*:', text)
    if "depot" in keys or "depots" in keys or ("customers" in keys and "routes" not in keys):
        return None
    kinds = (_JSON_KINDS[key] for key in keys if key in _JSON_KINDS)
    return next((kind for kind in kinds if whole or kind not in ("a vehicle", "traffic")), None)


def _is_fleet(headers: list[str]) -> bool:
    return bool(score(headers, {key: FLEET_COLUMNS[key] for key in ("capacity_kg", "battery_kwh")})) and not (
        score(headers, {"demand_kg": ORDER_COLUMNS["demand_kg"]._replace(loose="")})
    )


def _table_kind(data: bytes, suffix: str) -> str | None:
    (sheet,) = read_sheets(
        data, None, lambda cells: score(cells, ORDER_COLUMNS | TRAFFIC_COLUMNS) + (len(cells) > 1)
    )
    header = find_header(sheet, ORDER_COLUMNS)
    found = {key for key, meaning in ORDER_COLUMNS.items() if header and score(header.cells, {key: meaning})}
    if header and not found & {"lat", "x_km"} and _is_fleet(header.cells):
        return "a fleet"
    if "demand_kg" in found or not header:
        return None
    if (speeds := find_header(sheet, TRAFFIC_COLUMNS)) and score(speeds.cells, TRAFFIC_COLUMNS) > 1:
        return "a traffic table"
    if found >= {"lat", "lon"}:
        if any(matches(str(cell), CHARGING_COLUMNS) for cell in header.cells):
            return "a list of chargers"
        unknown = len(header.cells) - sum(score([cell], ORDER_COLUMNS) for cell in header.cells)
        return None if unknown else "a list of places without demands"
    rows = [row.cells for row in sheet.rows()]
    if len(rows[-1]) > 1 and all(re.fullmatch(r"[\d.,]*", cell) for cell in rows[-1][1:]):
        diagonal = [cells[k] for k, cells in enumerate(rows[:20]) if 0 < k < len(cells)]
        if diagonal and all(re.fullmatch(r"[0.,]*", cell) for cell in diagonal):
            return "a road matrix"
    return "plain text" if suffix == ".txt" and len(found) < 2 else None
