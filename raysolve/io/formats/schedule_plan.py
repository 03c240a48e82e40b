"""A schedule, edited in a spreadsheet, as a plan again. docs/day.md tells which cells count."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.io.files import PathLike
from raysolve.io.files import cell as as_written
from raysolve.io.formats.benchmarks.sol import only_vehicle
from raysolve.io.formats.saved_plan import SavedPlan
from raysolve.io.formats.tables.numbers import NumberReader
from raysolve.io.formats.tables.sheets import HEADER_ROWS, cell_text, read_sheets
from raysolve.io.formats.tables.times import TimeReader
from raysolve.io.messages import Problems, located, warning
from raysolve.model.errors import InputError, suggest
from raysolve.model.fields import to_number, to_whole
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.plan import VISIT_KINDS, Plan, Route, Visit

RECOMPUTED = "A schedule's times, loads and totals are not read: they are worked out again from its order."
_KINDS = ("start", *VISIT_KINDS, "end")
_MAX_ROWS = 10 * MAX_CUSTOMERS
_SECOND = 1 / 60


class _StopRow(NamedTuple):
    row: int
    route: int
    kind: str  # one of _KINDS, or "depot" for a depot's row that states no kind
    id: str
    charger: str | None  # of a reload that charges
    cells: dict[str, Any]


def is_schedule(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".csv", ".tsv", ".xlsx")


def read_schedule(data: bytes, instance: Instance) -> SavedPlan:
    lines, notes = _lines(data, instance), [RECOMPUTED]
    by_route: dict[int, list[_StopRow]] = {}
    for line in lines:
        by_route.setdefault(line.route, []).append(line)
    routes, problems = [], Problems()
    for number, own in sorted(by_route.items()):
        with problems.at(f"route {number}"):
            routes.append(_route(number, _in_order(own, notes), instance))
    problems.finish()
    driven = [route for route in routes if route.all_visits or _never_ends(route, instance)]
    return SavedPlan(Plan(driven), notes=(*notes, *_strays(lines)))


def _never_ends(route: Route, instance: Instance) -> bool:
    """Whether this is how replanning writes a lost vehicle: an open route of one trip.

    Such a route is kept even without stops, so that it keeps its number. Other empty routes are dropped.
    """
    return any(v.name == route.vehicle and v.end is None and v.max_trips == 1 for v in instance.fleet)


def _lines(data: bytes, instance: Instance) -> list[_StopRow]:
    names, lines, problems = _Names(instance), list[_StopRow](), Problems()
    for row, cells in _rows(data):
        if cell_text(cells.get("kind", "")).lower() == "skipped":
            if cells["route"] == "":
                continue
            cells["kind"] = "customer"
        with problems.at(f"row {row}"):
            with located("route"):
                blank = cells["route"] == "" and lines
                route = lines[-1].route if blank else to_whole(_number(cells["route"]), 1)
            kind, name = names.identify(cells)
            lines.append(
                _StopRow(row, route, kind, name, names.charger(cells) if kind == "reload" else None, cells)
            )
    problems.finish()
    return lines


def _rows(data: bytes) -> Iterator[tuple[int, dict[str, Any]]]:
    for sheet in read_sheets(data, None, _score):
        header = next((row for row in islice(sheet.rows(), HEADER_ROWS) if _score(row.cells) == 2), None)
        if header is None:
            continue
        keys = [str(text).lower() for text in header.cells]
        below = (row for row in sheet.rows() if row.number > header.number and row.cells != header.cells)
        for count, row in enumerate(below):
            if count == _MAX_ROWS:
                raise InputError(f"has more than the limit of {_MAX_ROWS:,} rows")
            pairs = list(zip(keys, [*row.cells, *[""] * len(keys)], strict=False))
            yield row.number, dict(reversed(pairs))  # of two columns with one name, the first is ours
        return
    raise InputError("is not a schedule: no header has both of the columns 'route' and 'id'")


def _score(cells: list[Any]) -> int:
    return len({"route", "id"} & {str(text).lower() for text in cells})


class _Names:
    """Finds a place by its id, also as a spreadsheet has respelled it: 007 as 7, or 1.10 as 1.1."""

    def __init__(self, instance: Instance) -> None:
        groups = {"customer": instance.customers, "depot": instance.depots, "charge": instance.chargers}
        self.exact: dict[str, dict[str, str]] = {}
        self.respelled: dict[str, list[tuple[str, str]]] = {}
        for kind, places in groups.items():
            for place in places:
                for text in (place.id, place.id.strip(), as_written(place.id).strip()):
                    self.exact.setdefault(text, {}).setdefault(kind, place.id)
                self.respelled.setdefault(_respelled(place.id), []).append((kind, place.id))

    def identify(self, cells: dict[str, Any]) -> tuple[str, str]:
        """The row's kind and its place's id."""
        kind, text = cell_text(cells.get("kind", "")).lower(), cell_text(cells["id"])
        if kind and kind not in _KINDS:
            raise InputError(f"kind: unknown value {kind!r:.60}: {suggest(kind, _KINDS)}")
        if kind == "break":
            return kind, text
        if not text:
            raise InputError("id: is blank")
        with located("id"):
            known = self._ids_by_kind(text)
        if not kind and len(known) > 1:  # a customer has the depot's id
            kind = "customer" if _figure(cells.get("delivered_kg", cells.get("delivered"))) != 0 else "depot"
        kind = kind or next(iter(known), "customer")
        return kind, known.get(kind if kind in ("customer", "charge") else "depot", text)

    def charger(self, cells: dict[str, Any]) -> str | None:
        """The id in the row's ``charger`` cell, if that is not blank."""
        if not (text := cell_text(cells.get("charger", ""))):
            return None
        with located("charger"):
            return self._ids_by_kind(text).get("charge", text)

    def _ids_by_kind(self, text: str) -> dict[str, str]:
        alike = [] if text in self.exact else self.respelled.get(_respelled(text), [])
        if len(alike) > 1:
            raise InputError(f"{text!r} could be {alike[0][1]!r} or {alike[1][1]!r}: format it as text")
        return self.exact.get(text) or dict(alike)


def _respelled(text: str) -> str:
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        whole, _, fraction = text.replace(",", ".").partition(".")
        return f"{whole.lstrip('0')}.{fraction.rstrip('0')}"
    return text.casefold()


def _in_order(lines: list[_StopRow], notes: list[str]) -> list[_StopRow]:
    """A route's rows as they stand, or sorted by ``order`` if the planner edited that column instead.

    The old arrival times tell which was done: if they still rise, no row was moved.
    """
    orders = [_figure(line.cells.get("order")) for line in lines]
    numbered = [order for order in orders if order is not None]
    if numbered == sorted(numbered):
        return lines
    arrivals = [_time_or_none(line.cells.get("arrival", "")) for line in lines]
    times = [time for time in arrivals if time is not None]
    unmoved = len(times) == len(numbered) == len(lines) and times == sorted(times)
    by_order = sorted(range(len(numbered)), key=numbered.__getitem__)
    if unmoved and any(times[a] > times[b] for a, b in pairwise(by_order)):
        notes.append(f"Route {lines[0].route} follows its 'order' column, as no row of it was moved.")
        return [lines[k] for k in by_order]
    notes.append(f"Route {lines[0].route} follows its rows as they stand, not its 'order' column.")
    return lines


def _route(number: int, lines: list[_StopRow], instance: Instance) -> Route:
    depots = [line for line in lines if line.kind == "depot"]
    if len(depots) > 2:
        raise InputError(f"row {depots[1].row}: a depot inside a route needs 'reload' in a column 'kind'")
    starts = [line for line in lines if line.kind == "start"]
    starts += [line for line in depots if _figure(line.cells.get("order")) == 0]
    starts += depots[:1] if len(depots) == 2 or lines[0].kind == "depot" else []
    vehicle = _vehicle([*starts, *lines], instance)
    visits = [_visit(line) for line in lines if line.kind in VISIT_KINDS]
    customers = [str(visit.id) for visit in visits if visit.kind == "customer"]
    depart = _departure(starts[0], vehicle, visits, instance) if starts else None
    return Route(vehicle, customers, depart, visits, number=number)


def _vehicle(lines: Sequence[_StopRow], instance: Instance) -> str:
    """The first vehicle that is named. A row moved here from another route may still name that route's."""
    named = next(filter(None, (cell_text(line.cells.get("vehicle", "")) for line in lines)), None)
    if named is None:
        return only_vehicle(instance)
    names = [vehicle.name for vehicle in instance.fleet]
    alike = (name for name in names if _respelled(named) in (_respelled(name), as_written(name).casefold()))
    return named if named in names else next(alike, named)


def _visit(line: _StopRow) -> Visit:
    with located(f"row {line.row}"):
        if line.kind == "customer":
            return Visit("customer", line.id)
        index, amount = line.cells.get("break", ""), line.cells.get("charged_kwh", "")
        if line.kind == "reload" and line.charger is None:
            if index != "" or amount != "":
                raise InputError(
                    "charger: is blank: name one for this reload, or clear charged_kwh and break"
                )
            return Visit("reload", line.id)
        with located("break"):
            pause = None if index == "" and line.kind != "break" else to_whole(_number(index), 0)
        if line.kind == "break":
            return Visit("break", break_index=pause)
        with located("charged_kwh"):
            kwh = _number(amount)
        return Visit("reload" if line.charger else "charge", line.id, kwh, pause, charger=line.charger)


def _departure(line: _StopRow, vehicle: str, visits: Sequence[Visit], instance: Instance) -> float | None:
    """The departure in the start row.

    The schedule rounds it. If it matches an exact time (``depart_min``, a release, or a bound of the
    vehicle's hours), that time is used, so that rounding breaks no rule.
    """
    if (shown := line.cells.get("departure", "")) == "":
        return None
    with located(f"row {line.row}: departure"):
        unitless = "wait" in line.cells  # a benchmark's schedule
        minutes = _number(shown) if unitless else _time(shown)
    first_trip = visits[: next((k for k, visit in enumerate(visits) if visit.kind == "reload"), len(visits))]
    places, rows = instance.places, (instance.index.get(str(visit.id), 0) for visit in first_trip)
    exact = [
        _figure(line.cells.get("depart_min")),
        max([0.0, *(getattr(places[k], "release", 0) or 0 for k in rows)]),
    ]
    exact += [time for kind in instance.fleet if kind.name == vehicle for time in instance.departures(kind)]
    rounding = 0.001 if unitless else _SECOND
    return next(
        (time for time in exact if time is not None and abs(time - minutes) < 0.51 * rounding), minutes
    )


def _strays(lines: Sequence[_StopRow]) -> Iterator[str]:
    """Warn of rows that stand inside another route: the planner may have forgotten the ``route`` cell."""
    spans: dict[int, list[int]] = {}
    for position, line in enumerate(lines):
        if line.kind in ("start", "end", "depot"):
            spans.setdefault(line.route, []).append(position)
    inside = {k: route for route, ends in spans.items() for k in range(ends[0] + 1, ends[-1])[:MAX_CUSTOMERS]}
    strays = [(line, inside[k]) for k, line in enumerate(lines) if inside.get(k, line.route) != line.route]
    for line, route in strays[:5]:
        where = f"Row {line.row} ({line.id!r}) stands among the rows of route {route}"
        yield warning(f"{where}, but its 'route' cell says {line.route}, and the cell counts.")


def _time(cell: Any) -> float:
    return TimeReader([]).read(cell, NumberReader.for_column(set(), set(), ",", None))


def _time_or_none(cell: Any) -> float | None:
    with suppress(InputError):
        return _time(cell) if _figure(cell) is None else _figure(cell)
    return None


def _figure(cell: Any) -> float | None:
    with suppress(TypeError, ValueError, OverflowError):
        value = float(cell.replace(",", ".") if isinstance(cell, str) else cell)
        return value if math.isfinite(value) else None
    return None


def _number(cell: Any) -> float:
    if (value := _figure(cell)) is None:
        raise InputError("is blank" if cell == "" else f"must be a number, not {cell_text(cell)!r:.60}")
    return to_number(value)
