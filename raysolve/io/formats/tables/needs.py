"""Which vehicle may take an order: skills, a fixed van and a fixed depot all become ``needs``."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.words import fold, is_nothing
from raysolve.io.messages import some
from raysolve.model.vehicle import Vehicle

_AND = re.compile(r"[,;|+&\n]| and ")
_OR = re.compile(r"[,;|/\n]| or ")


class Needs:
    """Collects each order's needs in ``by_row``.

    To tie an order to a van or a depot, the vehicles concerned get a new skill in ``fleet``, and the order
    needs that skill.
    """

    def __init__(self, table: Table, orders: Sequence[Row], fleet: Sequence[Vehicle]) -> None:
        self.table, self.orders = table, orders
        self.fleet = list(fleet)
        self.skills = {fold(skill): skill for vehicle in fleet for skill in vehicle.skills}
        self.by_row: dict[int, list[str]] = defaultdict(list)

    def _cells(self, column: SheetColumn) -> dict[str, list[int]]:
        """The numbers of the rows that hold each text."""
        rows = defaultdict(list)
        for row in self.orders:
            if not is_nothing(text := text_at(row, column)):
                rows[text].append(row.number)
        return rows

    def _add(self, rows: Sequence[int], *needs: str) -> None:
        for number in rows:
            self.by_row[number] += needs

    def read_skills(self) -> None:
        column = self.table.columns.get("needs")
        if column and not self.skills and "needs" not in self.table.assigned:
            why = "no vehicle has skills, so any may take any order; list them under skills in a fleet file"
            self.table.not_planned(self.table.columns.pop("needs"), why)
        elif column:
            self._listed_skills(column)
        for column in self.table.free() if self.skills else ():
            if column.position not in self.table.explained:
                self._named_skills(column)

    def _listed_skills(self, column: SheetColumn) -> None:
        unknown: dict[str, None] = {}
        for text, rows in self._cells(column).items():
            names = [
                name.strip() for name in _AND.split(text.strip("[]")) if fold(name) not in ("", *words.NO)
            ]
            unknown |= {name: None for name in names if fold(name) not in self.skills}
            self._add(rows, *(self.skills.get(fold(name), name) for name in names))
        if unknown:
            self.table.warn(f"No vehicle has {some(list(unknown))}, which {column.label!r} asks for.")

    def _named_skills(self, column: SheetColumn) -> None:
        """Read needs from a column Fridge with ticks, or from any column with cells such as Chilled."""
        ticked = self.skills.get(re.sub("^(needs|requires)|(required|needed)$", "", fold(column.header)))
        cells = self._cells(column)
        found = {text: ticked if fold(text) in words.YES else self._skill_in(text) for text in cells}
        if used := {text: skill for text, skill in found.items() if skill}:
            for text, skill in used.items():
                self._add(cells[text], skill)
            told = f"{some(list(used))} under {column.label!r} as a need for a vehicle with that skill"
            self.table.say(f"Read {told}.", column)
            if cold := [text for text in cells if text not in used and fold(text) in words.COLD]:
                self.table.warn(f"No vehicle has the skill {some(cold)}, so any may carry those orders.")

    def _skill_in(self, text: str) -> str | None:
        """The skill that a cell names. Numbers and very short names would match unrelated columns."""
        return self.skills.get(fold(text)) if len(fold(text)) > 2 and not fold(text).isdigit() else None

    def read_vehicles(self) -> None:
        if not (column := self.table.columns.get("vehicle")):
            return

        def is_named(vehicle: Vehicle, text: str) -> bool:
            own = {fold(name) for name in (vehicle.name, *vehicle.skills)}
            return bool(own & {fold(text), fold(column.header + text)})

        def takers(text: str) -> list[Vehicle]:
            whole = [vehicle for vehicle in self.fleet if is_named(vehicle, text)]
            each = [
                [vehicle for vehicle in self.fleet if is_named(vehicle, part)] for part in _OR.split(text)
            ]
            return whole or ([vehicle for named in each for vehicle in named] if all(each) else [])

        names = some([vehicle.name for vehicle in self.fleet])
        self._tie(
            "vehicle", takers, f"no vehicle of the fleet ({names})", "give one that name in a fleet file"
        )

    def read_depots(self, depots: Mapping[str, Row | None]) -> None:
        """``depots`` holds each depot's row by its id, the first depot first."""
        if not (column := self.table.columns.get("depot")):
            return
        ids = {fold(text_at(row, column)): name for name, row in depots.items() if row}
        ids |= {fold(name): name for name in depots}
        first = next(iter(depots))

        def takers(text: str) -> list[Vehicle]:
            based = [vehicle for vehicle in self.fleet if (vehicle.depot or first) == ids.get(fold(text))]
            return based or [vehicle for vehicle in self.fleet if fold(text) in map(fold, vehicle.skills)]

        fix = "give each depot a row and vehicles, or plan one with --where"
        self._tie("depot", takers, "no depot that has vehicles", fix)
        away = [v.name for v in self.fleet if set(v.reload_at) - {v.depot or first}]
        if away and "depot" in self.table.columns:
            self.table.warn(
                f"{column.label!r} only picks the vehicles: {some(away)} may load at other depots."
            )

    def _tie(self, key: str, takers: Callable[[str], list[Vehicle]], nobody: str, fix: str) -> None:
        """Tie each order to the vehicles that ``takers`` finds for its cell, and warn where it finds none."""
        column, unknown = self.table.columns[key], {}
        cells = self._cells(column)
        for text, rows in cells.items():
            names = {vehicle.name for vehicle in takers(text)}
            if not names:
                unknown[text] = len(rows)
            elif len(names) < len(self.fleet):
                self._add(rows, self._skill_of(names, f"{key}:{text}"))
        if unknown and len(unknown) == len(cells):
            self.table.not_planned(
                self.table.columns.pop(key), f"it names {some(list(unknown))}, which is {nobody}; {fix}"
            )
        elif unknown:
            named = f"{column.label!r} names {some(list(unknown))}, which is {nobody}"
            self.table.warn(
                f"{named}, so any vehicle may take those {sum(unknown.values()):,} orders; {fix}."
            )

    def _skill_of(self, names: set[str], skill: str) -> str:
        """A skill that only these vehicles have: one made earlier for the same column, or else ``skill``."""
        kind = skill.partition(":")[0] + ":"
        for known in dict.fromkeys(each for v in self.fleet for each in v.skills if each.startswith(kind)):
            if names == {vehicle.name for vehicle in self.fleet if known in vehicle.skills}:
                return known
        self.fleet = [replace(v, skills=(*v.skills, skill)) if v.name in names else v for v in self.fleet]
        return skill
