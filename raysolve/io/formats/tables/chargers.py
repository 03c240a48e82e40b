"""Chargers in tables: the plugs and powers of a row, and whole lists or registers of chargers.

A register, as operators and authorities publish it, often has a row for each outlet of a site.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, count
from shlex import quote
from typing import Any

from raysolve.io.formats.options import ASSUMED_PLUG_IN, PLUG_IN_MIN, ReadOptions, split_power
from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.columns import Meaning
from raysolve.io.formats.tables.positions import settle_position
from raysolve.io.formats.tables.row_reader import CLOCK_KEYS, RowReader
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import (
    Table,
    grouped,
    read_table,
    text_at,
)
from raysolve.io.formats.tables.times import TimeReader
from raysolve.io.formats.tables.vocabulary import (
    CHARGING_COLUMNS,
    ORDER_COLUMNS,
    POSITION_COLUMNS,
    TIME_COLUMNS,
)
from raysolve.io.formats.tables.words import fold
from raysolve.io.messages import located, some
from raysolve.io.units import KILOWATTS
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number
from raysolve.model.places import Charger
from raysolve.model.vehicle import Vehicle

_PLUGS = {
    spelling: plug
    for plug, spellings in {
        "ccs2": "ccstype2 ccscombo2 combo2 type2combo iec62196t2combo comboccs dckupplungcombo",
        "ccs1": "ccstype1 ccscombo1 combo1 type1combo iec62196t1combo j1772combo",
        "type2": "typ2 tipo2 t2 mennekes iec62196t2 acsteckdosetyp2 ackupplungtyp2",
        "type1": "typ1 tipo1 t1 j1772 iec62196t1",
        "tesla": "nacs j3400",
        "chademo": "dcchademo",
        "nema515": "",
        "nema520": "",
        "nema1450": "",
    }.items()
    for spelling in (plug, *spellings.split())
}
_MOST_AC_KW = {"type1": 20.0, "type2": 44.0}
_LIST = re.compile(r"\s*(?:[;|+\n]|,(?=\D)|(?<!GB)/| and )\s*")
_LONGEST_LIST = 500  # characters of a list in a cell
_MAX_KW = 5_000  # a larger figure is in watts

MAX_OUTLETS = 200_000
_SITE_DECIMALS = 4  # outlets whose positions agree this far, about 10 m, are one site
_OUT_OF_USE = {
    *("p", "t"),  # the US register's planned and temporarily unavailable
    *("planned", "unavailable", "temporarilyunavailable", "outofservice", "outoforder", "notoperational"),
    *("inoperative", "removed", "closed", "inactive", "decommissioned", "underconstruction", "offline"),
}
_PRIVATE = words.NO | {"private", "restricted", "staffonly"}
_NOTES = re.compile(
    "(?:station|site|building|location|street)?name|(?:street)?address|street|blockhouseno|operator|(?:ev)?network|city"
)


def same_plug(one: str, other: str) -> bool:
    """Whether two spellings name one plug. A bare CCS is whichever kind the other is."""
    kinds = {_PLUGS.get(fold(name), fold(name)) for name in (one, other)}
    return len(kinds) == 1 or kinds in ({"ccs", "ccs1"}, {"ccs", "ccs2"})


class OutletReader:
    """Reads the plugs and powers of rows, with the plugs in the fleet's spelling.

    It counts the outlets that no vehicle fits or that have no power, for the notes and problems at the end.
    """

    def __init__(self, fleet: Sequence[Vehicle], options: ReadOptions) -> None:
        named = [vehicle.charge_kw for vehicle in fleet if isinstance(vehicle.charge_kw, dict)]
        self.fleet_plugs = list(dict.fromkeys(plug for plugs in named for plug in plugs))
        self.takes_any = len(named) < len(fleet)
        self.powers = dict(map(split_power, options.charger_kw))
        self.plug_in_min = options.plug_in
        self.assumed_plug_in = False
        self.unpowered: dict[str | None, int] = {}  # rows by plug
        self.unfit: dict[str | None, int] = {}
        self.given = 0

    def chargers(self, reader: RowReader, name: str, notes: dict[str, str]) -> list[Charger]:
        """A charger for each plug of a row in a table of deliveries."""
        reader.require_empty("a charger")
        reader.take("per_kwh", reader.price)
        hours, outlets = reader.one_window(), dict(sorted(self.read(reader), key=lambda outlet: outlet[1]))
        reader.problems.finish()
        ids = {plug: f"{name} {plug}" if len(outlets) > 1 else name for plug in outlets}
        return [
            reader.build(Charger, id=ids[plug], kw=kw, plug=plug, notes=notes, **hours)
            for plug, kw in outlets.items()
        ]

    def tell(self, table: Table) -> None:
        if self.unfit:
            plugs = some([plug or "none named" for plug in self.unfit])
            table.say(f"Left out {sum(self.unfit.values()):,} outlets whose plug no vehicle has: {plugs}.")
        if self.given:
            table.say(f"{self.given:,} outlets have their power from --charger-kw.")
        if self.assumed_plug_in:
            table.say(ASSUMED_PLUG_IN)

    def read(self, reader: RowReader) -> list[tuple[str | None, float]]:
        """Each plug of the row that some vehicle can use, with its kW. Also reads the time to plug in."""
        reader.values["service_min"] = PLUG_IN_MIN if self.plug_in_min is None else self.plug_in_min
        reader.take("service_min", reader.minutes)
        plugs = self._plugs(reader.table.text(reader.row, "plug")) if reader.has("plug") else [None]
        powers = reader.read("kw", lambda key: _powers(reader, len(plugs))) or [0.0]
        outlets = []
        for plug, kw in zip(plugs, powers * (len(plugs) // len(powers)), strict=True):
            if len(powers) < len(plugs) and kw > _MOST_AC_KW.get(_PLUGS.get(fold(plug or ""), ""), kw):
                kw = 0.0  # the site's one figure is that of its DC plug
            if not self.takes_any and plug not in self.fleet_plugs:
                self.unfit[plug] = self.unfit.get(plug, 0) + 1
            elif kw:
                outlets.append((plug, kw))
            elif not reader.problems.found and (kw := self._given(plug)):
                outlets.append((plug, kw))
                self.given += 1
        if outlets and self.plug_in_min is None and not reader.has("service_min"):
            self.assumed_plug_in = True
        return outlets

    def _plugs(self, text: str) -> list[Any]:
        names: list[str] = []
        for part in filter(None, _LIST.split(text[:_LONGEST_LIST])):
            names += part.split() if all(fold(word) in _PLUGS for word in part.split()) else [part]
        own = (next((plug for plug in self.fleet_plugs if same_plug(plug, name)), name) for name in names)
        return list(own) or [None]

    def _given(self, plug: str | None) -> float:
        for name, kw in self.powers.items():
            if name and plug and same_plug(name, plug):
                return kw
        if None not in self.powers:
            self.unpowered[plug] = self.unpowered.get(plug, 0) + 1
        return self.powers.get(None, 0.0)

    def require_powers(self) -> None:
        if not self.unpowered:
            return
        counts = ", ".join(
            f"{rows:,} {plug or 'with no plug named':.40}" for plug, rows in list(self.unpowered.items())[:8]
        )
        each = " ".join(
            f"--charger-kw {quote(f'{plug:.40}=KW')}" for plug in list(self.unpowered)[:8] if plug
        )
        fix = f"add a column kw, or give --charger-kw KW{each and ', or for each plug '}{each}"
        raise InputError(f"chargers have no power ({counts}): {fix}; 0 leaves them out")


def _powers(reader: RowReader, plugs: int) -> list[float]:
    """One power for the row, or one for each plug."""
    table = reader.table
    cell = table.cell(reader.row, "kw")
    parts = _LIST.split(cell[:_LONGEST_LIST]) if isinstance(cell, str) else [cell]
    if len(parts) not in (1, plugs):
        raise InputError(f"has {len(parts)} powers for {plugs} plugs")
    powers = [
        to_number(table.numbers["kw"].read(part, KILOWATTS, table.columns["kw"].scale or 1)) for part in parts
    ]
    if max(powers) > _MAX_KW:
        raise InputError(f"{max(powers):g} kW is beyond any charger: for watts, add (W) to the header")
    return powers


def _text(*further: str) -> Meaning:
    return Meaning(figure=False, further=further, extra=True)


REGISTER_COLUMNS = {
    "id": _text(
        "(?:ev)?(?:station|site|location|charger|chargepoint|chargedevice|ladeeinrichtungs)(?:registration)?(?:id|code|ref)",
        "evseid|evcpid|code|ref|reference",
        "(?:station|site|charger)?name",
    ),
    **POSITION_COLUMNS,
    **CHARGING_COLUMNS,
    "per_kwh": _text(*CHARGING_COLUMNS["per_kwh"].further, "(?:ev)?(?:pricing|price|tariff)"),
    "service_min": ORDER_COLUMNS["service_min"],
    **{key: TIME_COLUMNS[key] for key in ("earliest", "latest", "opens", "closes")},
    "hours": _text(*TIME_COLUMNS["hours"].further, "accessdaystime|(?:time)?window"),
    "fuel": _text("fuel(?:type)?(?:code)?"),
    "status": _text("(?:operational|chargedevice|station)?status(?:code|type)?"),
    "access": _text("access(?:code|type)?|(?:is)?(?:thecharger)?public(?:lyaccessible)?"),
}


def read_register(
    path: str, fleet: Sequence[Vehicle], options: ReadOptions
) -> tuple[list[Charger], list[str]]:
    """The chargers of a register, one for each site and plug at the highest power there, and notes."""
    with located(path):
        table = read_table(path, "chargers", REGISTER_COLUMNS, MAX_OUTLETS, options)
        return _RegisterReader(table, OutletReader(fleet, options), path).read()


class _RegisterReader:
    def __init__(self, table: Table, outlets: OutletReader, path: str) -> None:
        self.table, self.outlets, self.path = table, outlets, path
        self.position = settle_position(table, optional=False)
        self.clocks = TimeReader(table.cells(*CLOCK_KEYS))
        noted = [*table.free(), *filter(None, [table.columns.get("hours")])]
        self.noted = [c for c in noted if _NOTES.fullmatch(fold(c.header)) or c in table.columns.values()]
        self.unread: dict[str, dict[str, None]] = {"hours": {}, "per_kwh": {}}

    def read(self) -> tuple[list[Charger], list[str]]:
        if not (rows := len(self.table.rows)):
            raise InputError("has no rows below its header")
        self._leave_out("fuel", lambda word: not re.match("elec|ev", word), "are for another fuel")
        self._leave_out("status", _OUT_OF_USE.__contains__, "are not in use")
        # A list in which every charger is private is taken to be the user's own.
        if not all(fold(self.table.text(row, "access")) in _PRIVATE for row in self.table.rows):
            self._leave_out("access", _PRIVATE.__contains__, "are private")
        sites: dict[tuple[Any, ...], Charger] = {}
        faults, faulty = list[str](), 0
        for row in self.table.rows:
            try:
                for charger in self._chargers(row):
                    if (key := _site(charger)) not in sites or charger.kw > sites[key].kw:  # type: ignore[operator]
                        sites[key] = charger
            except InputError as error:
                faults += error.problems
                faulty += 1
        if 10 * faulty > len(self.table.rows):
            raise InputError(*grouped(faults)[:20])
        self.outlets.require_powers()
        self._tell(rows, len(sites), faulty, faults)
        return list(sites.values()), self.table.notes

    def _leave_out(self, key: str, unwanted: Callable[[str], bool], why: str) -> None:
        table = self.table
        kept = [row for row in table.rows if not ((word := fold(table.text(row, key))) and unwanted(word))]
        if len(kept) < len(table.rows):
            self.table.say(f"Left out the rows of {self.path} that {why}: {len(table.rows) - len(kept):,}.")
        table.rows = kept

    def _chargers(self, row: Row) -> list[Charger]:
        table = self.table
        table.check_width(row)
        reader = RowReader(table, row, self.position, self.clocks)
        outlets = self.outlets.read(reader)
        reader.problems.finish()
        reader.take("per_kwh", reader.price)
        self._pass_over(reader, "per_kwh")
        hours = reader.one_window()
        if self._pass_over(reader, "hours"):
            hours = {}
        notes = {column.header: text for column in self.noted if (text := text_at(row, column))}
        name = table.text(row, "id") or f"charger {row.number}"
        return [
            reader.build(Charger, id=name, kw=kw, plug=plug, notes=notes, **hours) for plug, kw in outlets
        ]

    def _pass_over(self, reader: RowReader, key: str) -> bool:
        """Forgive a price or hours that cannot be read, as registers give those in free text."""
        if not (reader.problems.found and reader.has(key)):
            return False
        self.unread[key][self.table.text(reader.row, key)] = None
        reader.problems.found.clear()
        return True

    def _tell(self, rows: int, chargers: int, faulty: int, faults: list[str]) -> None:
        table = self.table
        table.notes.insert(
            0, f"Read {rows:,} rows of {self.path} as {chargers:,} chargers, one for each site and plug."
        )
        self.outlets.tell(table)
        if faulty:
            table.warn(
                f"Left out the rows of {self.path} that cannot be read: {faulty:,}, such as {faults[0]}."
            )
        if texts := list(self.unread["hours"]):
            table.warn(f"Chargers whose hours cannot be read count as always open: {some(texts)}.")
        if texts := list(self.unread["per_kwh"]):
            table.warn(
                f"Chargers whose price cannot be read cost what the vehicle's own energy does: {some(texts)}."
            )


def _site(charger: Charger) -> tuple[Any, ...]:
    """A key that outlets share if the fastest of them can stand for all."""
    where = (charger.lat, charger.lon) if charger.lat is not None else (charger.x_km, charger.y_km)
    rounded = (round(value or 0, _SITE_DECIMALS) for value in where)
    return *rounded, fold(charger.plug or ""), charger.earliest, charger.latest, charger.per_kwh


def with_own_ids(chargers: Sequence[Charger], taken: set[str]) -> list[Charger]:
    """The chargers with unique ids: the plug or a number is added where an id is shared or ``taken``."""
    shared = {name for name, times in Counter(charger.id for charger in chargers).items() if times > 1}
    taken, renamed = set(taken), []
    for charger in chargers:
        stem = f"{charger.id} {charger.plug}" if charger.id in shared and charger.plug else charger.id
        stem = f"charger {stem}" if stem in taken and charger.id not in shared else stem
        name = next(name for name in chain([stem], (f"{stem} ({k})" for k in count(2))) if name not in taken)
        taken.add(name)
        renamed.append(charger if name == charger.id else replace(charger, id=name))
    return renamed
