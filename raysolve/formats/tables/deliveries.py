"""A planner's table of deliveries as a depot and customers."""

import math
import re
from difflib import get_close_matches
from typing import Any, NamedTuple

from raysolve.formats.io.problems import Problems
from raysolve.formats.options import ReadOptions
from raysolve.formats.tables.clocks import Clocks, cell_text, read_duration
from raysolve.formats.tables.columns import DELIVERY_COLUMNS, KILOGRAMS, KILOMETRES
from raysolve.formats.tables.numbers import plain
from raysolve.formats.tables.sheets import Row, Sheet
from raysolve.formats.tables.table import MAX_COLUMNS, Table
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number
from raysolve.model.instance import MAX_CUSTOMERS
from raysolve.model.places import Customer, Depot

_UNITS: dict[str, dict[str, float]] = {
    "lat": {"n": 1, "s": -1},
    "lon": {"e": 1, "w": -1},
    "x_km": KILOMETRES,
    "y_km": KILOMETRES,
    "demand_kg": KILOGRAMS,
}
_OPTIONAL = ("service_min", "earliest", "latest")
_NOTHING = ("", "-", "\u2013", "\u2014", "n/a", "na", "none", "null", "any", "anytime")
_PICKUPS = ("pickup", "pick-up", "pick up", "collection", "backhaul", "return")
_NOT_MODELLED = (*_PICKUPS, "charger", "charging station")
_TOTALS = ("total", "totals", "sum", "grand total")
_UNIT_COLUMN = re.compile("^((weight|demand|mass|load)[ _]?)?(units?|uom)$", re.IGNORECASE)
_POSITION = re.compile(r"\s*(-?\d+(?:\.\d+)?)\s*,\s*(-?\d+(?:\.\d+)?)\s*")


class Deliveries(NamedTuple):
    """``depot_row`` is the number of customers above the depot; ``opens`` is the depot's earliest time."""

    depot: Depot
    customers: list[Customer]
    depot_row: int
    opens: float | None
    notes: list[str]


def read_deliveries(sheet: Sheet, options: ReadOptions) -> Deliveries:
    return _Reader(Table(sheet, DELIVERY_COLUMNS, MAX_CUSTOMERS + 1, options.decimal), options).read()


class _Reader:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.problems, self.notes = Problems(), list(table.sheet.notes)
        self.position = self._choose_columns()
        self.clocks = Clocks(table.cells("earliest", "latest"))
        self.note_names = self._note_names()

    def _choose_columns(self) -> tuple[str, ...]:
        """Settle which columns are read, and return those of the position."""
        columns = self.table.columns
        names = {"lat": "lat (latitude)", "lon": "lon (lng, longitude)", "x_km": "x_km", "y_km": "y_km"}
        planar = not columns.keys() & {"lat", "lon"} and columns.keys() & {"x_km", "y_km"}
        position: tuple[str, ...] = ("x_km", "y_km") if planar else ("lat", "lon")
        if self.options.distances and not columns.keys() & position:
            position = ()
        self.table.require({key: names[key] for key in position} | {"demand_kg": "demand_kg (weight)"})
        for key in names.keys() - position:
            columns.pop(key, None)
        if columns.keys() & {"earliest", "latest"}:
            columns.pop("window", None)
        return position

    def _note_names(self) -> dict[int, str]:
        table, names = self.table, dict[int, str]()
        read = {column.position for key, column in table.columns.items() if key != "type"}
        width = min(max(len(row.cells) for row in (table.header, *table.rows)), MAX_COLUMNS)
        for position in sorted(set(range(width)) - read):
            name = cell_text(table.header.cells[position]) if position < len(table.header.cells) else ""
            fresh = name and name not in names.values()
            names[position] = name if fresh else f"{name} (column {position + 1})".strip()
        return names

    def read(self) -> Deliveries:
        rows = [row for row in self.table.rows if not self._is_total(row)]
        marked = [row for row in rows if "depot" in (self._word(row, "type"), self._word(row, "id"))]
        depot_row, depot, opens = None, None, None
        with self.problems.at():
            depot_row, depot = self._find_depot(rows, marked)
        others = {row.number for row in marked if row is not depot_row}
        if others and self.options.depot:
            self.notes.append(f"Left out the other depot in row {', '.join(map(str, sorted(others)))}.")
        rows = [row for row in rows if row.number not in others]
        self._check_ids(rows)
        customers = []
        for row in rows:
            with self.problems.at():
                self.table.check_width(row)
                if row is depot_row:
                    depot, opens = self._depot(row)
                else:
                    customers.append(self._customer(row))
        self.problems.finish()
        assert depot is not None
        self._check_plane([depot, *customers])
        above = 0 if depot_row is None else rows.index(depot_row)
        return Deliveries(depot, customers, above, opens, self.notes + self._assumptions(customers))

    def _word(self, row: Row, key: str) -> str:
        return self.table.text(row, key).casefold()

    def _id(self, row: Row) -> str:
        return self.table.text(row, "id") if "id" in self.table.columns else f"row {row.number}"

    def _is_total(self, row: Row) -> bool:
        first = next(str(cell) for cell in row.cells if cell != "").casefold().rstrip(":")
        if first not in _TOTALS or row is not self.table.rows[-1]:
            return False
        if any(self.table.cell(row, key) != "" for key in self.position) and not self._sums_the_rest():
            return False
        self.notes.append(f"Left out row {row.number}, a total.")
        return True

    def _sums_the_rest(self) -> bool:
        """Whether the last demand is the sum of several above it: a customer may be called Total."""
        try:
            *rest, last = (self._value("demand_kg", cell or 0) for cell in self.table.cells("demand_kg"))
        except InputError:
            return False
        return sum(map(bool, rest)) > 1 and math.isclose(sum(rest), last)

    def _find_depot(self, rows: list[Row], marked: list[Row]) -> tuple[Row | None, Depot | None]:
        """The depot's row, or else the depot at the position that ``--depot`` gives."""
        wanted = self.options.depot
        if wanted is None:
            if len(marked) > 1:
                numbers = " and ".join(str(row.number) for row in marked[:10])
                raise InputError(f"rows {numbers} are each a depot: choose one with --depot ID")
            if not marked:
                fix = "give one row the id or type 'depot', or use --depot ID or --depot LAT,LON"
                raise InputError(f"has no depot: {fix}")
            return marked[0], None
        if named := [row for row in rows if self._id(row) == wanted.strip()]:
            return named[0], None
        if not (self.position and (match := _POSITION.fullmatch(wanted))):
            near = get_close_matches(wanted, [self._id(row) for row in rows], n=1)
            raise InputError(
                f"--depot: no row has the id {wanted!r}" + (f": did you mean {near[0]!r}?" if near else "")
            )
        try:
            position: dict[str, Any] = dict(zip(self.position, map(float, match.groups()), strict=True))
            return None, Depot("depot", **position)
        except InputError as error:
            raise error.within("--depot") from None

    def _check_ids(self, rows: list[Row]) -> None:
        first: dict[str, int] = {}
        for row in rows:
            name = self._id(row)
            if name and first.setdefault(name, row.number) != row.number:
                self.problems.add(
                    f"{self.table.place(row, 'id')}: {name!r} is also the id in row {first[name]}"
                )

    def _depot(self, row: Row) -> tuple[Depot, float | None]:
        problems = Problems()
        values = self._values(row, self.position, problems)
        for key in ("demand_kg", "service_min"):
            if values.pop(key, 0):
                cause = f"must be 0 or blank for the depot, not {self.table.text(row, key)}"
                problems.add(f"{self.table.place(row, key)}: {cause}")
        opens = values.pop("earliest", None)
        return self._build(Depot, row, {"id": self._id(row) or "depot", **values}, problems), opens

    def _customer(self, row: Row) -> Customer:
        problems = Problems()
        if (kind := self._word(row, "type")) in _NOT_MODELLED:
            problems.add(f"{self.table.place(row, 'type')}: a {kind} is not modelled, only deliveries")
        values = self._values(row, (*self.position, "demand_kg"), problems)
        cells = {k: cell_text(row.cells[k]) for k in self.note_names if k < len(row.cells)}
        if kind in ("customer", "delivery", "stop"):
            del cells[self.table.columns["type"].position]
        notes = {self.note_names[position]: text for position, text in cells.items() if text}
        problems.add(*self._unit_problems(row, notes))
        return self._build(
            Customer, row, {"id": self._id(row), "demand_kg": 0, **values, "notes": notes}, problems
        )

    def _unit_problems(self, row: Row, notes: dict[str, str]) -> list[str]:
        """A unit in a column of its own is not applied, so it may not contradict the weight as it is read."""
        scale = self.table.columns["demand_kg"].scale or 1
        return [
            f"row {row.number}, column {name!r}: write the unit {text!r} in the weight's cell or its header"
            for name, text in notes.items()
            if _UNIT_COLUMN.search(name) and KILOGRAMS.get(text.casefold(), scale) != scale
        ]

    def _build(self, kind: Any, row: Row, values: dict[str, Any], problems: Problems) -> Any:
        try:
            place = kind(**values)
        except InputError as error:
            for key, _, cause in (problem.partition(": ") for problem in error.problems):
                if key == "lat" and abs(values.get("lon", 91)) <= 90 < abs(values.get("lat", 0)) <= 180:
                    cause += ": are latitude and longitude swapped?"
                if cause.startswith("the window closes"):
                    cause += " (after midnight, count on: 24:00, 26:00)"
                if not cause.startswith("is missing"):  # its cell has already been named
                    column = key if key in self.table.columns else "window"
                    problems.add(f"{self.table.place(row, column)}: {cause}")
        if problems.found:
            raise InputError(*problems.found)
        return place

    def _values(self, row: Row, required: tuple[str, ...], problems: Problems) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key in (*self.position, "demand_kg", *_OPTIONAL, "window"):
            if key in required or self._word(row, key) not in _NOTHING:
                with problems.at(self.table.place(row, key)):
                    cell = self.table.cell(row, key)
                    values |= self._window(cell) if key == "window" else {key: self._value(key, cell)}
        return values

    def _value(self, key: str, cell: Any) -> float:
        numbers, scale = self.table.numbers[key], self.table.columns[key].scale
        if key in ("earliest", "latest"):
            return self.clocks.read(cell, numbers, scale)
        if key == "service_min":
            return to_number(read_duration(cell, numbers, scale or 1))
        if key in ("lat", "lon") and re.fullmatch(r"-.*[SWsw]", plain(str(cell))):
            raise InputError(f"{cell!r} has both a minus sign and a compass letter: drop one")
        return numbers.read(cell, _UNITS[key], scale or 1)

    def _window(self, cell: Any) -> dict[str, float]:
        ends = re.split(r"\s*(?:-|\u2014|~|\bto\b)\s*", plain(str(cell)))
        twelve_hour = [bool(re.search("[ap].? ?m", end.lower())) for end in ends]
        if len(ends) != 2:
            raise InputError(f"must be two times such as 09:00-11:30, not {str(cell)!r:.60}")
        if all(ends) and twelve_hour[0] != twelve_hour[1]:
            raise InputError(f"{str(cell)!r:.60} has AM or PM at one end only: give it at both")
        pairs = zip(("earliest", "latest"), ends, strict=True)
        return {key: self.clocks.read(end, self.table.numbers["window"]) for key, end in pairs if end}

    def _check_plane(self, places: list[Any]) -> None:
        """Columns called just x and y are kilometres, unless they look like degrees or metres."""
        if "x_km" not in self.position or all(self.table.columns[key].scale for key in self.position):
            return
        axes = [[getattr(place, key) for place in places] for key in self.position]
        span, far = max(max(axis) - min(axis) for axis in axes), max(abs(v) for axis in axes for v in axis)
        if span > 1000 or (0 < span < 3 and 3 < far <= 180):
            fix = "name the columns x_km and y_km, x_m and y_m, or lon and lat"
            raise InputError(f"row {self.table.header.number}: x and y may not be kilometres: {fix}")
        self.notes.append("Assumed that x and y are kilometres.")

    def _assumptions(self, customers: list[Customer]) -> list[str]:
        columns, lines = self.table.columns, []
        if renamed := [f"{c.header!r} as {key}" for key, c in columns.items() if c.header.lower() != key]:
            lines.append(f"Read the columns {', '.join(renamed)}.")
        if "id" not in columns:
            lines.append("There is no id column: stops are named by their row.")
        if columns["demand_kg"].scale is None:
            lines.append(f"Assumed that {columns['demand_kg'].header!r} is in kg.")
        if "service_min" not in columns:
            lines.append("There is no service_min column: stops take no time.")
        elif columns["service_min"].scale is None:
            lines.append(f"Assumed that {columns['service_min'].header!r} is in minutes.")
        if self.clocks.took_minutes:
            lines.append("Assumed that times written as plain numbers are minutes after midnight.")
        if carried := dict.fromkeys(name for customer in customers for name in customer.notes):
            lines.append(f"Carried to the driver sheets, not planned on: {', '.join(map(repr, carried))}.")
        return lines
