"""Which vehicle may take an order: skills, a fixed van and a fixed depot all become ``needs``.

A van that is only the usual one becomes ``prefers``.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from shlex import quote

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.formats.tables.order_sheet import OrderSheet
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import text_at
from raysolve.io.formats.tables.words import fold, is_nothing, most
from raysolve.io.messages import some
from raysolve.model.vehicle import Vehicle

_AND = re.compile(r"[,;|+&\n]| and ")
_OR = re.compile(r"[,;|/\n]| or ")
_NO_SKILL = "no"
_ANY = "free"  # what --value can make of a name, to let any vehicle take its orders
SKILL_FIX = "list that under skills in a fleet file, for the vehicles that can take such orders"


class Needs:
    """Collects each order's needs in ``by_row``, and its preferences in ``preferred``.

    To tie an order to a van or a depot, the vehicles concerned get a new skill in ``fleet``, and the order
    needs that skill.
    """

    def __init__(self, table: OrderSheet, orders: Sequence[Row], fleet: Sequence[Vehicle]) -> None:
        self.table, self.orders = table, orders
        self.fleet = list(fleet)
        self.skills = {fold(skill): skill for vehicle in fleet for skill in vehicle.skills}
        self.by_row: dict[int, list[str]] = defaultdict(list)
        self.has_vehicle_column = False
        self.preferred: dict[int, list[str]] = defaultdict(list)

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
            del self.table.columns["needs"]
            if asked := [text for text in self._cells(column) if fold(text) not in words.NO]:
                self.table.refuse_column(
                    column, f"asks for {some(asked)}, but no vehicle has skills", SKILL_FIX
                )
        elif column:
            self._listed_skills(column)
        for column in self.table.unexplained() if self.skills else ():
            self._named_skills(column)

    def _listed_skills(self, column: SheetColumn) -> None:
        unknown: dict[str, None] = {}
        for text, rows in self._cells(column).items():
            names = [
                name.strip() for name in _AND.split(text.strip("[]")) if fold(name) not in ("", *words.NO)
            ]
            skills = {name: self.table.understood(name, lambda t: self.skills.get(fold(t))) for name in names}
            unknown |= {name: None for name, skill in skills.items() if not skill}
            self._add(rows, *(skill or name for name, skill in skills.items()))
        if unknown:
            self.table.warn(f"No vehicle has {some(list(unknown))}, which {column.label!r} asks for.")

    def _named_skills(self, column: SheetColumn) -> None:
        """Read needs from a column Fridge with ticks, or from any column with cells such as Chilled."""
        table, cells = self.table, self._cells(column)
        ticked = self.skills.get(re.sub("^(needs|requires)|(required|needed)$", "", fold(column.header)))

        def skill_in(text: str) -> str | None:
            if fold(text) in words.NO:
                return _NO_SKILL
            return ticked if fold(text) in words.YES else self._skill_in(text)

        found = {text: table.understood(text, skill_in) for text in cells}
        if used := {text: skill for text, skill in found.items() if skill and skill != _NO_SKILL}:
            for text, skill in used.items():
                self._add(cells[text], skill)
            told = f"{some(list(used))} under {column.label!r} as a need for a vehicle with that skill"
            table.say(f"Read {told}.", column)
        unknown = [text for text, skill in found.items() if not skill]
        if ticked and unknown:
            table.refuse_values(column, unknown, "which is neither yes nor no", "yes", "no")
        elif used and (cold := [text for text in unknown if fold(text) in words.COLD]):
            table.refuse_values(column, cold, "which is no vehicle's skill", next(iter(used.values())), "no")

    def _skill_in(self, text: str) -> str | None:
        """The skill that a cell names. Numbers and very short names would match unrelated columns."""
        return self.skills.get(fold(text)) if len(fold(text)) > 2 and not fold(text).isdigit() else None

    def read_vehicles(self, preference_cost: float | None) -> None:
        """Tie orders to the vans or drivers that columns name. With a price, that is only a preference."""
        table = self.table
        usual = table.columns.get("prefers")
        priced = preference_cost is not None or "preference_cost" in table.columns
        for column in self._vehicle_columns():
            self.has_vehicle_column = True
            soft = column == usual or (priced and not usual)
            found = {text: self._vehicles_named(column, text) for text in self._cells(column)}
            is_tied = self._tie("vehicle", column, found, self.preferred if soft else self.by_row)
            if unknown := [text for text, vehicles in found.items() if not vehicles]:
                self._refuse_names(column, unknown)
                if not any(found.values()):  # if the run goes on, the names are notes for the drivers
                    table.columns = {key: each for key, each in table.columns.items() if each != column}
            elif not is_tied:
                table.explained.add(column.position)
            elif not soft:
                how = "" if priced else " (--preference-cost PRICE makes that a preference)"
                table.say(f"An order may only go with the vehicle under {column.label!r}{how}.", column)
            elif priced:
                table.say(f"An order may leave the vehicle under {column.label!r}, at a price.", column)
            else:
                fix = "give the price of sending another, as with --preference-cost 10"
                if "vehicle" not in table.columns:
                    fix += f"; to allow no other, give {column.option('vehicle')}"
                table.refuse_column(column, "names each order's usual vehicle", fix)

    def _refuse_names(self, column: SheetColumn, unknown: list[str]) -> None:
        if column.position in self.table.explained and len(self._cells(column)) == 1:
            return  # --where chose one driver's orders
        fleet = some([vehicle.name for vehicle in self.fleet])
        if len(self.fleet) > 1:
            why = f"which is no name in the fleet ({fleet})"
            self.table.refuse_values(column, unknown, why, self.fleet[0].name, _ANY)
        else:
            fix = f"list each by name in a fleet file, or plan just one, as with {column.where(unknown[0])}"
            self.table.refuse_column(column, f"names {some(unknown)}, but the fleet has only {fleet}", fix)

    def _vehicle_columns(self) -> list[SheetColumn]:
        """Those with such a header, and any other whose cells are the names of vehicles."""
        table = self.table
        names = {fold(v.name) for v in self.fleet if len(self.fleet) > 1 and len(fold(v.name)) > 2}
        names = {name for name in names if not name.isdigit()}
        found = [c for c in table.unexplained() if most(lambda text: fold(text) in names, self._cells(c))]
        first = table.columns.get("vehicle")
        fits = first and any(self._vehicles_named(first, text) for text in self._cells(first))
        if found and not fits and "vehicle" not in table.assigned:
            table.adopt("vehicle", found.pop(0))
        return [*(table.columns[key] for key in ("vehicle", "prefers") if key in table.columns), *found]

    def _vehicles_named(self, column: SheetColumn, text: str) -> list[Vehicle]:
        def named(name: str) -> list[Vehicle]:
            spellings = {fold(name), fold(column.header + name)}
            # A type that is copied to every depot is called van@depot there.
            own = ((v, map(fold, (v.name, v.name.partition("@")[0], *v.skills))) for v in self.fleet)
            return self.fleet if name == _ANY else [v for v, names in own if spellings.intersection(names)]

        each = [self.table.understood(part, named) for part in _OR.split(text)]
        return self.table.understood(text, named) or ([v for part in each for v in part] if all(each) else [])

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

        if len(depots) == len(self._cells(column)) == 1:
            self.table.say(f"Assumed that {some(list(self._cells(column)))} is the depot {first!r}.", column)
            return
        found = {text: self.table.understood(text, takers) for text in self._cells(column)}
        self._tie("depot", column, found, self.by_row)
        if unknown := [text for text, vehicles in found.items() if not vehicles]:
            fix, depot = "give each depot a row, and vehicles in a fleet file", ids.get(fold(unknown[0]))
            if depot or len(depots) == 1:
                fix += f", or plan one at a time, as with {column.where(unknown[0])}"
                fix += f" --depot {quote(depot)}" if depot else ""
            self.table.refuse_column(column, f"names {some(unknown)}, which is no depot with vehicles", fix)
        away = [v.name for v in self.fleet if set(v.reload_at) - {v.depot or first}]
        if away and not unknown:
            self.table.warn(
                f"{column.label!r} only picks the vehicles: {some(away)} may load at other depots."
            )

    def _tie(
        self, kind: str, column: SheetColumn, takers: Mapping[str, list[Vehicle]], into: dict[int, list[str]]
    ) -> bool:
        """Give each row a skill that only the ``takers`` of its cell have. Returns whether any got one."""
        is_tied = False
        for text, rows in self._cells(column).items():
            if 0 < len(names := {vehicle.name for vehicle in takers[text]}) < len(self.fleet):
                skill, is_tied = self._skill_of(names, f"{kind}:{text}"), True
                for number in rows:
                    into[number].append(skill)
        return is_tied

    def _skill_of(self, names: set[str], skill: str) -> str:
        """A skill that only these vehicles have: one made earlier for the same column, or else ``skill``."""
        kind = skill.partition(":")[0] + ":"
        for known in dict.fromkeys(each for v in self.fleet for each in v.skills if each.startswith(kind)):
            if names == {vehicle.name for vehicle in self.fleet if known in vehicle.skills}:
                return known
        while any(skill in vehicle.skills for vehicle in self.fleet):
            skill += "+"
        self.fleet = [replace(v, skills=(*v.skills, skill)) if v.name in names else v for v in self.fleet]
        return skill
