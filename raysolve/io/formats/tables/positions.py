"""Where a row is: in two columns, or in one cell."""

import re
from collections.abc import Sequence

from raysolve.io.formats.tables.columns import sample
from raysolve.io.formats.tables.numbers import not_a
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table
from raysolve.io.formats.tables.words import fold, is_nothing, most, plain
from raysolve.io.messages import Problems
from raysolve.model.errors import InputError
from raysolve.model.places import Place

GLOBE, PLANE = ("lat", "lon"), ("x_km", "y_km")
_NAMES = {"lat": "lat (latitude)", "lon": "lon (lng, longitude)", "x_km": "x_km", "y_km": "y_km"}
_COMPASS = {"lat": {"n": 1, "s": -1}, "lon": {"e": 1, "w": -1}}
_SIXTIETHS = r"[0-5]?\d(?:[.,]\d+)?"
_SEXAGESIMAL = (
    rf"\d{{1,3}} ?\u00b0 ?{_SIXTIETHS} ?['\u2032] ?(?:{_SIXTIETHS} ?(?:\"|''|\u2032{{2}}))? ?[nsew]"
)
_ANGLE = rf"(?:{_SEXAGESIMAL}|[-+]?\d{{1,3}}(?:[.,]\d+)? ?\u00b0? ?[nsew]?)"
_PAIR = re.compile(rf"(point ?\(|[(\[]|geo:)? ?({_ANGLE})(?: ?[;/|] ?|, ?| ,? ?)({_ANGLE}) ?[)\]]?")
_IN_A_LINK = re.compile(
    r"https?://\S*?(?:[?&](?:q|query|ll|destination)=|/@)(-?\d+\.\d+)(?:,|%2c)(-?\d+\.\d+)"
)


def settle_position(table: Table, *, optional: bool, hint: str = "") -> tuple[str, ...]:
    """Decide which columns give the position, and return its keys: ``GLOBE`` or ``PLANE``.

    A table without any is refused, unless the position is ``optional``: then there are no keys.
    """
    columns = table.columns
    if not columns.keys() & {*GLOBE, "position"}:
        _adopt_pairs(table)
    keys = PLANE if columns.keys() & PLANE and not columns.keys() & {*GLOBE, "position"} else GLOBE
    read = ("position",) if "position" in columns else keys
    for key in _NAMES.keys() - read:
        columns.pop(key, None)
    if optional and not columns.keys() & read:
        return ()
    table.require({key: _NAMES.get(key, key) for key in read}, hint)
    return keys


def _adopt_pairs(table: Table) -> None:
    """A column of cells such as ``52.52, 13.40`` is the position, even if it is called Location."""
    if table.columns.keys() >= set(PLANE):
        return
    others = [table.columns["id"]] if "id" in table.columns.keys() - table.assigned else []
    found = [c for c in (*table.free(), *others) if most(_is_precise_pair, sample(table.texts(c)))]
    if len(found) > 1:
        choice = " or ".join(column.option("position") for column in found[:3])
        raise InputError(f"row {table.header.number}: several columns hold positions: give {choice}")
    if found:
        table.adopt("position", found[0])
        if found[0] in others:
            del table.columns["id"]
            if table.rivals["id"]:
                table.adopt("id", table.rivals["id"].pop(0))


def _is_precise_pair(text: str) -> bool:
    match = _pair(text)
    return bool(match and all(re.search(r"[.,]\d|\u00b0", angle) for angle in match[1:]))


def _pair(text: str) -> tuple[str, str, str] | None:
    """Split a cell into any opening such as ``POINT(``, and its two angles. None if it holds no position."""
    text = plain(text[:500]).lower()
    if link := _IN_A_LINK.match(text):
        return "", link[1], link[2]
    match = _PAIR.fullmatch(text) if len(text) < 100 and not re.fullmatch(r"-?\d+,\d+", text) else None
    return (match[1] or "", match[2], match[3]) if match else None


def has_position(table: Table, row: Row, prefix: str = "") -> bool:
    return not all(is_nothing(table.text(row, prefix + key)) for key in (*GLOBE, "position"))


def read_position(table: Table, row: Row, keys: Sequence[str], problems: Problems) -> dict[str, float]:
    if row.number in table.looked_up:
        return table.looked_up[row.number]
    values: dict[str, float] = {}
    if "position" in table.columns:
        with problems.at(table.place(row, "position")):
            values = _from_one_cell(table.text(row, "position"), fold(table.columns["position"].header))
        return values
    for key in keys:
        with problems.at(table.place(row, key)):
            values[key] = _degrees(table, row, key) if key in GLOBE else table.number(row, key)
    return values


def _degrees(table: Table, row: Row, key: str) -> float:
    cell = table.cell(row, key)
    text = plain(str(cell)).lower()
    if re.fullmatch(r"-.*[sw]", text):
        raise InputError(f"{cell!r} has both a minus sign and a compass letter: drop one")
    if re.fullmatch(_SEXAGESIMAL, text) and text[-1] in _COMPASS[key]:
        return _angle(text)
    return table.numbers[key].read(cell, _COMPASS[key])


def _angle(text: str) -> float:
    figures = [float(figure.replace(",", ".")) for figure in re.findall(r"-?\d+(?:[.,]\d+)?", text)]
    degrees = sum(figure / 60**power for power, figure in enumerate(figures))
    return -abs(degrees) if text.strip()[-1] in "sw" else degrees


def _from_one_cell(text: str, header: str) -> dict[str, float]:
    if not (pair := _pair(text)):
        raise InputError(not_a("a latitude and a longitude, such as 52.52, 13.40", text))
    lead, first, second = pair
    stated = re.search("(lat|lon|lng).*(lat|lon|lng)", re.sub("xy$", "lonlat", header))
    if letter := re.search("[nsew]", first):
        lon_first = letter[0] in "ew"
    elif lead.startswith("point") or stated:
        lon_first = lead.startswith("point") or bool(stated and stated[1] != "lat")
    elif lead == "[":  # GeoJSON has the longitude first, and most else the latitude
        raise InputError(f"{text!r:.60} may be in either order: name the column 'lat, lon' or 'lon, lat'")
    else:
        lon_first = False
    lat, lon = (second, first) if lon_first else (first, second)
    return {"lat": _angle(lat), "lon": _angle(lon)}


def check_plane(table: Table, places: Sequence[Place]) -> None:
    """Take columns called just x and y as km, but refuse or warn if they look like degrees or metres."""
    if "x_km" not in table.columns or all(table.columns[key].scale for key in PLANE):
        return
    axes = [[getattr(place, key) for place in places] for key in PLANE]
    spans, values = [max(axis) - min(axis) for axis in axes], [abs(v) for axis in axes for v in axis]
    reach = sorted(max(map(abs, axis)) for axis in axes)
    on_globe = reach[0] <= 90 and reach[1] <= 180 and most(lambda v: v % 1, values)
    # How far from zero the places lie on one axis, in times their own spread: a plane's origin is seldom far.
    remote = max(min(map(abs, axis)) / max(span, 1) for axis, span in zip(axes, spans, strict=True))
    fix = "name the columns x_km and y_km, x_m and y_m, or lon and lat"
    if (
        max(spans) > 1000
        or (0 < max(spans) < 3 < reach[1] <= 180)
        or (on_globe and remote > 3 and max(spans))
    ):
        raise InputError(f"row {table.header.number}: x and y may not be kilometres: {fix}")
    if on_globe and (remote > 1 or most(lambda v: round(v, 3) != v, values)):
        table.warn(f"x and y were taken as kilometres, but could be degrees: {fix}.")
    else:
        table.say("Assumed that x and y are kilometres.")
