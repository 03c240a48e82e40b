"""A fleet as a sheet, with a row for each vehicle or type. Each row becomes an entry of a fleet file."""

import re
from collections.abc import Callable
from functools import partial
from math import isfinite
from typing import Any

from raysolve.io.formats.options import ReadOptions, split_amount, split_break, split_pair
from raysolve.io.formats.tables.columns import Meaning
from raysolve.io.formats.tables.fleet_columns import EQUIPMENT, FLEET_COLUMNS, HARMLESS, HOLDS, SKILL
from raysolve.io.formats.tables.plugs import most_ac_kw, plugs_in, split_list
from raysolve.io.formats.tables.register_columns import SCREENS
from raysolve.io.formats.tables.roles import drop_total
from raysolve.io.formats.tables.row_reader import RowReader
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, read_table
from raysolve.io.formats.tables.times import TimeReader
from raysolve.io.formats.tables.windows import TimeWindow, read_windows
from raysolve.io.formats.tables.words import NO, YES, fold
from raysolve.io.messages import listed, some
from raysolve.io.units import KILOMETRES
from raysolve.model.errors import InputError
from raysolve.model.instance import MAX_CUSTOMERS

BASE = "van"  # the built-in vehicle that gives what a row does not
_DATASHEET = ("drag_coefficient", "frontal_area_m2", "rolling_resistance", "efficiency", "regeneration")
_POWER = ("aux_w", "heat_w_per_k", "cool_w_per_k")
_CLOCKS = ("start", "latest_start", "latest_end", "break_earliest", "break_latest")
_UNLIMITED = ("unlimited", "nolimit", "inf")
_OPEN_END = ("open", "laststop", "anywhere")
_USUAL_PLUGS = {"dc_kw": "CCS 2", "ac_kw": "Type 2"}
_ANY_KW = 1_000.0  # for a plug without a power, so that the charger sets the pace
_USUAL_UNITS = {"capacity_kg": "kg", "mass_kg": "kg", "battery_kwh": "kWh", "max_km": "km", "range_km": "km"}
_USUAL_UNITS |= {"aux_w": "watts", f"{HOLDS}m3": "m3"}


def read_fleet_sheet(path: str, options: ReadOptions) -> tuple[dict[int, dict[str, Any]], list[str]]:
    """The entry of each row by the row's number, and notes. Problems do not name the file."""
    words = (split_pair(pair)[0] for pair in options.for_table("fleet").column)
    own = {word: Meaning() for word in words if word.startswith((HOLDS, SKILL))}
    table = read_table(path, "fleet", own | FLEET_COLUMNS, MAX_CUSTOMERS, options)
    drop_total(table)
    if not table.rows:
        raise InputError("has no rows below its header")
    table.keep_where(options.for_table("fleet").where)
    _refuse_footnote(table)
    _settle_free_columns(table)
    _leave_out_unavailable(table)
    clocks, entries = TimeReader(table.cells(*_CLOCKS, "shift", "break_window")), {}
    for row in table.rows:
        with table.problems.at():
            table.check_width(row)
            entries[row.number] = _VehicleReader(table, row, (), clocks).entry()
    _check_names(table)
    table.raise_problems()
    if not entries:
        raise InputError("has no vehicle that is available")
    _explain(table, path)
    return entries, [*(f"{path}: {note}" for note in table.sheet.notes), *table.notes]


def _refuse_footnote(table: Table) -> None:
    """A lone cell below fuller rows would otherwise become a vehicle."""
    *above, last = ([text for cell in row.cells if (text := str(cell))] for row in table.rows)
    if len(last) == 1 < min(map(len, above), default=1):
        cause = f"{last[0]!r:.60} may be a remark: take it out, or fill in a second cell if it is a vehicle"
        table.problems.add(f"row {table.rows[-1].number}: {cause}")


def _settle_free_columns(table: Table) -> None:
    """Take ticked equipment as skills. As in a fleet file, anything else that is unknown is refused."""
    names = {column.position for column in table.rivals.get("name", ())}
    for column in table.free():
        texts, header = table.texts(column), fold(column.header)
        ticks = {*map(fold, texts)} <= YES | NO
        if not texts or column.position in names | table.explained or HARMLESS.fullmatch(header):
            continue
        if ticks and EQUIPMENT.fullmatch(header):
            table.adopt(SKILL + column.header, column)
        else:
            skill = f"if it is a skill, give {column.option(SKILL + (header or 'NAME'))}"
            fix = skill if ticks else f"if docs/formats.md lists one, give {column.option('MEANING')}"
            table.refuse_column(column, f"may be a rule, but has no known meaning ({some(texts)})", fix)


def _leave_out_unavailable(table: Table) -> None:
    column = table.columns.get("available")
    if not column or column.position in table.explained:
        return
    verdicts = {
        text: SCREENS["status"].passes(text) for text in dict.fromkeys(map(str, table.cells("available")))
    }
    if unknown := [text for text, verdict in verdicts.items() if verdict is None]:
        usable = "|".join(text for text, verdict in verdicts.items() if verdict is not False)
        fix = f"list the values of the vehicles to use, as in {column.where(usable)}"
        table.refuse_column(column, f"has values that are not understood ({some(unknown)})", fix)
    elif absent := [row for row in table.rows if not verdicts[str(table.cell(row, "available"))]]:
        table.say(f"Left out the vehicles that are not available: {some([_name(table, r) for r in absent])}.")
        table.rows = [row for row in table.rows if row not in absent]


def _name(table: Table, row: Row) -> str:
    return table.text(row, "name") or f"vehicle {row.number - table.header.number}"


def _check_names(table: Table) -> None:
    first: dict[str, int] = {}
    for row in table.rows:
        if (other := first.setdefault(name := _name(table, row), row.number)) != row.number:
            fix = f"give each row its own, or name them by row with {table.columns['name'].option('note')}"
            table.problems.add(f"{table.place(row, 'name')}: {name!r} is also the name in row {other}: {fix}")


def _explain(table: Table, path: str) -> None:
    columns = table.columns
    read = listed([f"{column.label!r} as {key}" for key, column in columns.items()], 60)
    each = "" if "count" in columns else " Each row is one vehicle."
    table.say(f"Read from {path}: {read}. No other column is planned on.{each}")
    for key, unit in _USUAL_UNITS.items():
        if key in columns and columns[key].scale is None:
            table.say(f"Assumed that {columns[key].label!r} is in {unit}.")
    if not columns.keys() & {"base", "efficiency"}:
        table.say(f"Assumed that the vehicles of {path} use energy as the built-in {BASE} does.")


class _VehicleReader(RowReader):
    """Reads one row as the keys of a fleet file. A blank cell leaves its key out."""

    def entry(self) -> dict[str, Any]:
        self.values = {"name": _name(self.table, self.row), "base": BASE, "count": 1}
        for key in ("base", "depot"):
            self.take(key, self._text)
        for key in ("capacity_kg", "mass_kg", *_DATASHEET):
            self.take(key, self.amount)
        self.take("initial_percent", self._percent)
        self._limits()
        self._places_and_skills()
        self._hours()
        self._break()
        self._prices()
        self._charging()
        power = {key: value for key in _POWER if (value := self.read(key, self.amount)) is not None}
        self.values |= power if "efficiency" in self.values or not power else {"power": power}
        self.problems.finish()
        return self.values

    def _text(self, key: str) -> str:
        return self.table.text(self.row, key)

    def _names(self, key: str) -> list[str]:
        return [name.strip() for name in re.split(r"[;,|\n]", self._text(key)) if name.strip()]

    def _whole(self, key: str) -> int:
        if not float(number := self.amount(key)).is_integer():
            raise InputError(f"must be a whole number, not {self._text(key)}")
        return int(number)

    def _percent(self, key: str) -> float:
        cell = self.table.cell(self.row, key)
        percent = self.table.numbers[key].read(cell, {"%": 1})
        if 0 < percent <= 1 and isinstance(cell, str) and "%" not in cell:
            raise InputError(f"{cell!r} could be a share or a percentage: write it as {100 * percent:g}%")
        return percent if isinstance(cell, str) or percent > 1 else 100 * percent  # a workbook's 80% is 0.8

    def _span(self, key: str) -> float:
        """Minutes of work. A small number without a unit could as well be hours, and 8:30 is hours."""
        column, text = self.table.columns[key], self._text(key)
        if clock := re.fullmatch(r"(\d\d?):([0-5]\d)(?::00)?", text):
            return 60 * int(clock[1]) + int(clock[2])
        if (minutes := self.minutes(key)) <= 24 and not (column.scale or re.search("[a-z]", text)):
            fix = f"give {column.option(key.removesuffix('_min') + '_h')} or {column.option(key)}"
            raise InputError(f"{text!r} could be hours or minutes: {fix}")
        return minutes

    def _limits(self) -> None:
        readers: dict[str, Callable[[str], float]] = {"battery_kwh": self.amount, "max_km": self.amount}
        readers |= dict.fromkeys(("count", "max_trips", "max_stops"), self._whole)
        readers |= dict.fromkeys(("max_shift_min", "max_driving_min"), self._span)
        for key, how in readers.items():
            if fold(self._text(key)) in _UNLIMITED:
                self.values[key] = None
            elif key == "count" and key in self.table.columns and not self.has(key):
                self.fault(key, "is blank: give a number, or 'unlimited'")
            else:
                self.take(key, how)
        if (km := self.read("range_km", self.amount)) is None:
            return
        label = self.table.columns["range_km"].label
        if self.values.get("battery_kwh") is None:
            self.values["max_km"] = min(km, self.values.get("max_km") or km)
            self.table.say(
                f"Without a battery size, {label!r} is the most km of a route, even with charging."
            )
        else:
            self.table.say(f"Where a battery size is given, it is planned on in place of {label!r}.")

    def _places_and_skills(self) -> None:
        if self.has("end"):
            self.values["end"] = None if fold(end := self._text("end")) in _OPEN_END else end
        self.take("reload_at", self._names)
        skills, holds = self.read("skills", self._names) or [], {}
        for key in self.table.columns:
            if key.startswith(SKILL) and self.read(key, self._tick):
                skills.append(key.removeprefix(SKILL))
            elif key.startswith(HOLDS) and (amount := self.read(key, self.amount)) is not None:
                holds[key.removeprefix(HOLDS)] = amount
        self.values |= {"skills": skills, "holds": holds}

    def _tick(self, key: str) -> bool:
        if (word := fold(self._text(key))) not in YES | NO:
            raise InputError(f"must be yes or no, not {self._text(key)!r:.60}")
        return word in YES

    def _window(self, key: str) -> TimeWindow:
        windows = read_windows(self.table.cell(self.row, key), self.clocks, self.table.numbers[key])
        if len(windows) > 1:
            raise InputError("must be one window, such as 08:00-17:00")
        return windows[0]

    def _between(self, window: str, *ends: str) -> list[float | None]:
        """Two times from a cell for each, or from one cell. An end before its start is on the next day."""
        both = [end if isfinite(end) else None for end in self.read(window, self._window) or TimeWindow()]
        first, last = (
            self.read(key, self.clock) if self.has(key) else end for key, end in zip(ends, both, strict=True)
        )
        overnight = first is not None and last is not None and last < first
        return [first, (last or 0) + 24 * 60 if overnight else last]

    def _hours(self) -> None:
        times = zip(("start", "latest_end"), self._between("shift", "start", "latest_end"), strict=True)
        self.values |= {key: minutes for key, minutes in times if minutes is not None}
        self.take("latest_start", self.clock)
        if self.values.keys() >= {"start", "latest_end"}:  # the hours say how long the shift is
            self.values.setdefault("max_shift_min", None)

    def _break(self) -> None:
        if "@" in self._text("break_min"):
            self.take("break_min", lambda key: [split_break(text) for text in self._names(key)])
            self.values["breaks"] = self.values.pop("break_min", [])
            return
        earliest, latest = self._between("break_window", "break_earliest", "break_latest")
        when: dict[str, Any] = {"earliest": earliest, "latest": latest}
        if after := self.read("break_after_min", self._span):
            when["after_min"] = [max(after - 60, 0), after]
            self.table.say("A break after some hours of work begins in the last hour before they are up.")
        when = {key: value for key, value in when.items() if value is not None}
        if (minutes := self.read("break_min", self.minutes)) and when:
            self.values["breaks"] = [{"duration_min": minutes, **when}]
        elif minutes:
            self.fault("break_min", "needs a time: add a column 'Break window' or 'Break after (h)'")
        elif when and not self.has("break_min"):
            self.fault("break_min", "the break has no length: give it in a column 'Break (min)'")

    def _prices(self) -> None:
        keys = ("cost_fixed", "cost_per_km", "cost_per_hour", "cost_per_kwh", "overtime_per_hour")
        cost = {key.removeprefix("cost_"): self.read(key, self.price) for key in keys}
        cost["overtime_after_min"] = self.read("overtime_after_min", self._span)
        if per_mile := self.read("cost_per_mile", self.price):
            cost["per_km"] = cost["per_km"] or per_mile / KILOMETRES["mi"]
        self.values["cost"] = {key: value for key, value in cost.items() if value is not None}

    def _charging(self) -> None:
        """A power for any plug, or one for each: ``CCS 2=100; Type 2=11``, or columns for AC and DC."""
        if "=" in self._text("charge_kw"):
            self.take("charge_kw", lambda key: dict(map(split_amount, split_list(self._text(key)))))
            return
        any_kw, dc_kw, ac_kw = map(partial(self.read, how=self.amount), ("charge_kw", "dc_kw", "ac_kw"))
        plugs = plugs_in(self._text("plug")) if self.has("plug") else ()
        if not plugs and (dc_kw or ac_kw):
            stated = (("dc_kw", dc_kw or any_kw), ("ac_kw", ac_kw))
            self.values["charge_kw"] = {_USUAL_PLUGS[key]: kw for key, kw in stated if kw}
            self.table.say(
                "Assumed that vehicles charge DC by CCS 2 and AC by Type 2; a column plug names others."
            )
        elif plugs:
            powers = {plug: ac_kw if most_ac_kw(plug) else dc_kw for plug in plugs}
            self.values["charge_kw"] = {
                plug: kw or any_kw or _ANY_KW for plug, kw in powers.items() if kw != 0
            }
        elif any_kw is not None:
            self.values["charge_kw"] = any_kw
