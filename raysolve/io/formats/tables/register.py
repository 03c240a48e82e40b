"""A list of chargers, or a whole register as operators and authorities publish it.

A register has a row for each site, unit or outlet, and states the outlets of a row in one of three ways:

- a cell that lists the plugs, and one with their power;
- numbered columns for each outlet: plug 1, kW 1, plug 2, kW 2;
- a column for each plug with a tick or a count, and perhaps one with that plug's power.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any

from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.chargers import Outlet, OutletReader, listed_outlets, outlets_in
from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.formats.tables.plugs import plug_kind
from raysolve.io.formats.tables.positions import settle_position
from raysolve.io.formats.tables.register_columns import (
    NOTE_COLUMNS,
    OUTLET_NUMBERS,
    SCREENS,
    UNSTATED,
    is_ticked,
)
from raysolve.io.formats.tables.register_rows import (
    FEW_FAULTS,
    leave_out_unusable,
    refuse_unread_rules,
    register_table,
)
from raysolve.io.formats.tables.row_reader import CLOCK_KEYS, RowReader
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, grouped, text_at
from raysolve.io.formats.tables.times import TimeReader
from raysolve.io.formats.tables.weekly_hours import WORKING_DAYS, open_on
from raysolve.io.formats.tables.windows import TimeWindow, overlap
from raysolve.io.formats.tables.words import fold, is_nothing, spaced
from raysolve.io.messages import listed, located, some
from raysolve.io.roads.globe import Area
from raysolve.model.errors import InputError
from raysolve.model.places import Charger
from raysolve.model.vehicle import Vehicle

_SITE_DECIMALS = 4  # outlets whose positions agree this far, about 10 m, are one site
_OWN_PRICE = "what the vehicle's own energy does"
_HOURS_KEYS = ("hours", "days", "day_hours")


def read_register(
    path: str, fleet: Sequence[Vehicle], options: ReadOptions, area: Area | None, *, priced: bool
) -> tuple[list[Charger], list[str]]:
    """The chargers of a register, one for each site and plug at the highest power there, and notes.

    Of a long register, only the rows in the ``area`` are read. ``priced`` says that prices are planned on.
    """
    options = options.for_table("chargers")
    with located(path):
        table, far = register_table(path, options, area)
        if not (rows := len(table.rows)):
            if far:
                return [], [f"All {far:,} rows of {path} lie far from the day's stops."]
            raise InputError("has no rows below its header")
        position = settle_position(table, optional=False)
        table.keep_where(options.where)
        leave_out_unusable(table, path, may_be_own=not far)
        refuse_unread_rules(table)
        table.raise_problems()
        chargers = _RegisterReader(table, position, fleet, options, priced).read(path)
    read = f"Read {rows:,} rows of {path} as {len(chargers):,} chargers, one for each site and plug"
    read += f"; {far:,} more rows lie far from the day's stops." if far else "."
    return chargers, [read, *(f"{path}: {note}" for note in table.sheet.notes), *table.notes]


class _Layout:
    """Which columns hold the outlets of a table."""

    def __init__(self, table: Table) -> None:
        columns = table.columns
        own_powers = any(f"kw_{number}" in columns for number in OUTLET_NUMBERS)
        if "kw_1" in columns:  # a power for the whole row is then the sum of its outlets
            columns.pop("kw", None)
        self.numbered = [
            (f"plug_{number}", f"kw_{number}" if own_powers else "kw", f"status_{number}")
            for number in OUTLET_NUMBERS
            if columns.keys() & {f"plug_{number}", f"kw_{number}"}
        ]
        if self.numbered and self.numbered[0][0] != "plug_1":  # as in Plug, kW, Plug 2, kW 2
            self.numbered.insert(0, ("plug", "kw", "status_1"))
        self.ticks, self.powers = (_adopt_by_plug(table, key) for key in ("has_plug", "plug_kw"))

    def outlets(self, reader: RowReader) -> list[Outlet]:
        numbered = [keys for keys in self.numbered if _has_outlet(reader, *keys[:2])]
        if numbered:
            outlets = [outlet for keys in numbered for outlet in self._numbered(reader, *keys, len(numbered))]
        else:
            outlets = list(self._by_plug(reader)) or listed_outlets(reader)
        return [_with_current(reader, outlet) for outlet in outlets]

    def _numbered(self, reader: RowReader, plug: str, kw: str, status: str, count: int) -> list[Outlet]:
        if (in_use := SCREENS["status"].passes(text := reader.table.text(reader.row, status))) is None:
            reader.fault(status, f"{text!r:.60} is not understood")
        shared = count > 1 and self.numbered[-1][1] == "kw"
        outlets = listed_outlets(reader, plug, kw) if in_use else []
        return [outlet._replace(shared=outlet.shared or shared) for outlet in outlets]

    def _by_plug(self, reader: RowReader) -> Iterator[Outlet]:
        ticked = [plug for key, plug in self.ticks.items() if is_ticked(reader.table.text(reader.row, key))]
        powered = {key: plug for key, plug in self.powers.items() if reader.has(key)}
        for key, plug in powered.items():
            yield from (each for each in outlets_in(reader, [plug], key) if each.kw or plug in ticked)
        if others := [plug for plug in dict.fromkeys(ticked) if plug not in powered.values()]:
            for outlet in outlets_in(reader, others, "kw"):
                yield outlet._replace(shared=outlet.shared or bool(powered))


def _adopt_by_plug(table: Table, meaning: str) -> dict[str, str | None]:
    """Give each column of this meaning a key of its own, and return the plug that its header names."""
    plugs = {}
    if meaning in table.columns:
        for column in (table.columns.pop(meaning), *table.rivals.get(meaning, ())):
            key, kind = f"{meaning} {column.position}", plug_kind(column.header.partition(":output")[0])
            slow = kind == "Tesla" and "destination" in fold(column.header)
            plugs[key] = "Tesla destination" if slow else kind
            table.adopt(key, column)
    return plugs


def _has_outlet(reader: RowReader, plug: str, kw: str) -> bool:
    """Whether a row fills the columns of a numbered outlet. Some registers put 0 kW in an unused one."""
    return reader.has(plug) or (
        kw != "kw" and reader.has(kw) and bool(reader.table.text(reader.row, kw).strip("0.,"))
    )


def _with_current(reader: RowReader, outlet: Outlet) -> Outlet:
    """Tell Tesla's slow outlets from its fast ones. A site that has both counts as slow."""
    if not outlet.plug or plug_kind(outlet.plug) != "Tesla":
        return outlet
    slow, fast = (is_ticked(reader.table.text(reader.row, key)) for key in ("ac_count", "dc_count"))
    slow |= "destination" in fold(outlet.plug)
    return outlet._replace(current="AC" if slow else "DC" if fast else "")


class _RegisterReader:
    """Reads each row as chargers, and counts what it must tell of them."""

    def __init__(
        self,
        table: Table,
        position: Sequence[str],
        fleet: Sequence[Vehicle],
        options: ReadOptions,
        priced: bool,
    ) -> None:
        self.table, self.position, self.priced = table, position, priced
        self.layout, self.outlets = _Layout(table), OutletReader(fleet, options)
        self.columns = dict(table.columns)
        self.hours_columns = [table.columns.pop(key, None) for key in _HOURS_KEYS]  # too rich for a RowReader
        self.has_clocks = bool(table.columns.keys() & set(CLOCK_KEYS))
        self.clocks = TimeReader(table.cells(*table.columns.keys() & set(CLOCK_KEYS)))
        self.days = [date.fromisoformat(options.date).weekday()] if options.date else WORKING_DAYS
        self.open_times = cache(self._open_times)
        self.noted = [c for c in table.free() if NOTE_COLUMNS.fullmatch(fold(c.header))]
        self.noted += [self.columns[key] for key in ("hours", "size_limit") if key in self.columns]
        self.unread_hours, self.unread_prices, self.closed = list[str](), list[str](), list[str]()
        self.by_weekday = False

    def read(self, path: str) -> list[Charger]:
        sites: dict[tuple[Any, ...], Charger] = {}
        faults: list[Sequence[str]] = []
        for row in self._different_rows():
            try:
                for charger in self._chargers(row):
                    if (key := _site(charger)) not in sites or charger.kw > sites[key].kw:  # type: ignore[operator]
                        sites[key] = charger
            except InputError as error:
                faults.append(error.problems)
        if len(faults) > FEW_FAULTS * len(self.table.rows):
            raise InputError(*grouped([problem for problems in faults for problem in problems])[:20])
        self.outlets.require_powers(self.table.prefix)
        if faults:
            what = f"{len(faults):,}, such as {faults[0][0]}"
            self.table.warn(f"Left out the rows of {path} that cannot be read: {what}.")
        self._tell(path, list(sites.values()))
        return list(sites.values())

    def _different_rows(self) -> list[Row]:
        """The rows without those that repeat another in all but its id, as the outlets of a site often do."""
        read = [column.position for key, column in self.columns.items() if key != "id"]
        first: dict[tuple[Any, ...], Row] = {}
        for row in self.table.rows:
            first.setdefault(tuple([row.cells[k] for k in read if k < len(row.cells)]), row)
        self.table.rows = list(first.values())
        return self.table.rows

    def _chargers(self, row: Row) -> list[Charger]:
        table = self.table
        table.check_width(row)
        reader = RowReader(table, row, self.position, self.clocks)
        hours = self._hours(reader)
        outlets = [] if hours is None else self.outlets.usable(reader, self.layout.outlets(reader))
        reader.problems.finish()
        if not (outlets and self._take_price(reader)):
            return []
        notes = {column.header: text for column in self.noted if (text := text_at(row, column))}
        name = table.text(row, "id") or f"charger {row.number}"
        return [
            reader.build(Charger, id=name, kw=kw, plug=plug, notes=notes, **hours or {})
            for plug, kw in outlets
        ]

    def _hours(self, reader: RowReader) -> dict[str, float] | None:
        """The charger's longest window; None if it is closed, or if its hours cannot be read."""
        texts = [text_at(reader.row, column) if column else "" for column in self.hours_columns]
        if (windows := self.open_times(*texts)) and self.has_clocks:
            windows = overlap(windows, reader.windows())
        if not windows:
            (self.unread_hours if windows is None else self.closed).append(" ".join(filter(None, texts)))
            return None
        longest = max(windows, key=lambda window: window.closes - window.opens)
        return {
            key: end for key, end in zip(("earliest", "latest"), longest, strict=True) if math.isfinite(end)
        }

    def _open_times(self, hours: str, days: str, day_hours: str) -> list[TimeWindow] | None:
        """``days`` may list weekdays, and ``day_hours`` the hours of each, as Germany's register does."""
        hours = "" if is_nothing(hours) or UNSTATED.fullmatch(spaced(hours)) else hours
        each_day, each_time = days.split(";"), (day_hours or hours or "24/7").split(";")
        if day_hours and fold(hours) == "247":
            return [TimeWindow()]
        if days and len(each_day) == len(each_time):
            text = ",".join(f"{day} {times}" for day, times in zip(each_day, each_time, strict=True))
        else:
            text = f"{','.join(each_day)} {';'.join(each_time)}"
        try:
            windows = open_on(text, self.days)
            self.by_weekday |= windows != open_on(text, range(7))
        except InputError:
            return None
        return windows

    def _take_price(self, reader: RowReader) -> bool:
        """Read the price. Registers give it in free text, which rules a charger out only if prices count."""
        reader.take("per_kwh", reader.price)
        if not reader.problems.found:
            return True
        reader.problems.found.clear()
        self.unread_prices.append(self.table.text(reader.row, "per_kwh"))
        return not self.priced

    def _tell(self, path: str, chargers: Sequence[Charger]) -> None:
        table = self.table
        read = [f"{column.label!r} as {key.split()[0]}" for key, column in self.columns.items()]
        table.say(f"Read from {path}: {listed(read)}. No other column is planned on.")
        self.outlets.tell(table)
        if self.by_weekday or self.closed:
            days = "every day from Monday to Friday" if self.days == WORKING_DAYS else "the day of --date"
            closed = f" Left out {len(self.closed):,} that have none: {_some(self.closed)}."
            table.say(f"Chargers have the hours that hold on {days}.{closed if self.closed else ''}")
        if unread := self.unread_hours:
            options = " ".join(column.option("note") for column in self.hours_columns if column)
            what = f"Left out {len(unread):,} chargers whose hours cannot be read ({_some(unread)})"
            table.warn(f"{what}: with {options}, all count as always open.")
        if (unread := self.unread_prices) and self.priced:
            what = f"Left out {len(unread):,} chargers whose price cannot be read ({_some(unread)})"
            table.warn(f"{what}: with {self.columns['per_kwh'].option('note')}, all cost {_OWN_PRICE}.")
        elif unread:
            table.warn(f"Chargers whose price cannot be read cost {_OWN_PRICE}: {_some(unread)}.")
        if column := self.columns.get("size_limit"):
            _warn_of_size_limits(table, column, chargers)


def _warn_of_size_limits(table: Table, column: SheetColumn, chargers: Sequence[Charger]) -> None:
    texts = (charger.notes.get(column.header, "") for charger in chargers)
    if limits := [text for text in texts if any(map(str.isdigit, text))]:
        option = column.where("|".join(list(dict.fromkeys(limits))[:3]), "!=")
        what = f"{len(limits):,} chargers limit a vehicle's size, which only the drivers' pages show"
        table.warn(f"{what}: {option} leaves such chargers out.")


def _some(texts: Sequence[str]) -> str:
    return some(list(dict.fromkeys(texts)))


def _site(charger: Charger) -> tuple[Any, ...]:
    """A key that outlets share if the fastest of them can stand for all."""
    where = (charger.lat, charger.lon) if charger.lat is not None else (charger.x_km, charger.y_km)
    rounded = (round(value or 0, _SITE_DECIMALS) for value in where)
    plug = plug_kind(charger.plug or "") or fold(charger.plug or "")
    return *rounded, plug, charger.earliest, charger.latest, charger.per_kwh
