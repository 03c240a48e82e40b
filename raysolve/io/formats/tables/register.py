"""A table of chargers, as operators and registers publish it: often a row for each outlet."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any, NamedTuple

from raysolve.io.files import read_bytes
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.clocks import Clocks
from raysolve.io.formats.tables.columns import Meaning
from raysolve.io.formats.tables.findings import Findings, grouped
from raysolve.io.formats.tables.outlets import Outlets
from raysolve.io.formats.tables.places import CLOCK_KEYS, RowReader
from raysolve.io.formats.tables.positions import settle_position
from raysolve.io.formats.tables.rows import Row
from raysolve.io.formats.tables.table import MAX_TABLE_BYTES, Table, choose_sheet, text_at
from raysolve.io.formats.tables.vocabulary import (
    CHARGING_COLUMNS,
    DELIVERY_COLUMNS,
    POSITION_COLUMNS,
    TIME_COLUMNS,
)
from raysolve.io.formats.tables.words import fold
from raysolve.io.messages import located, some
from raysolve.model.errors import InputError
from raysolve.model.places import Charger
from raysolve.model.vehicle import Vehicle

MAX_OUTLETS = 200_000
_SITE_DECIMALS = 4  # outlets whose positions agree this far, about 10 m, are one site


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
    "service_min": DELIVERY_COLUMNS["service_min"],
    **{key: TIME_COLUMNS[key] for key in ("earliest", "latest", "opens", "closes")},
    "hours": _text(*TIME_COLUMNS["hours"].further, "accessdaystime|(?:time)?window"),
    "fuel": _text("fuel(?:type)?(?:code)?"),
    "status": _text("(?:operational|chargedevice|station)?status(?:code|type)?"),
    "access": _text("access(?:code|type)?|(?:is)?(?:thecharger)?public(?:lyaccessible)?"),
}
_OUT_OF_USE = {
    *("p", "t"),  # the US register's planned and temporarily unavailable
    *("planned", "unavailable", "temporarilyunavailable", "outofservice", "outoforder", "notoperational"),
    *("inoperative", "removed", "closed", "inactive", "decommissioned", "underconstruction", "offline"),
}
_PRIVATE = words.NO | {"private", "restricted", "staffonly"}
_NOTES = re.compile(
    "(?:station|site|building|location|street)?name|(?:street)?address|street|blockhouseno|operator|(?:ev)?network|city"
)


class Register(NamedTuple):
    """``chargers`` has one for each site and plug, at the highest power of its outlets."""

    chargers: list[Charger]
    notes: list[str]


def read_register(path: str, fleet: Sequence[Vehicle], options: ReadOptions) -> Register:
    with located(path):
        sheet = choose_sheet(read_bytes(path, MAX_TABLE_BYTES), REGISTER_COLUMNS, options.encoding)
        table = Table(sheet, REGISTER_COLUMNS, MAX_OUTLETS, options.decimal)
        return _Reader(table, Outlets(fleet, options), path).read()


class _Reader:
    def __init__(self, table: Table, outlets: Outlets, path: str) -> None:
        self.table, self.outlets, self.path = table, outlets, path
        self.position = settle_position(table, optional=False)
        self.findings, self.clocks = Findings(), Clocks(table.cells(*CLOCK_KEYS))
        noted = [*table.free(), *filter(None, [table.columns.get("hours")])]
        self.noted = [c for c in noted if _NOTES.fullmatch(fold(c.header)) or c in table.columns.values()]
        self.unread: dict[str, dict[str, None]] = {"hours": {}, "per_kwh": {}}

    def read(self) -> Register:
        if not (rows := len(self.table.rows)):
            raise InputError("has no rows below its header")
        self._leave_out("fuel", lambda word: not re.match("elec|ev", word), "are for another fuel")
        self._leave_out("status", _OUT_OF_USE.__contains__, "are not in use")
        if not all(fold(self.table.text(row, "access")) in _PRIVATE for row in self.table.rows):
            self._leave_out(
                "access", _PRIVATE.__contains__, "are private"
            )  # a list of only those is one's own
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
        return Register(list(sites.values()), self.findings.notes)

    def _leave_out(self, key: str, unwanted: Callable[[str], bool], why: str) -> None:
        table = self.table
        kept = [row for row in table.rows if not ((word := fold(table.text(row, key))) and unwanted(word))]
        if len(kept) < len(table.rows):
            self.findings.say(
                f"Left out the rows of {self.path} that {why}: {len(table.rows) - len(kept):,}."
            )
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
        """Registers give prices and hours as free text: one that cannot be read does not cost the charger."""
        if not (reader.problems.found and reader.has(key)):
            return False
        self.unread[key][self.table.text(reader.row, key)] = None
        reader.problems.found.clear()
        return True

    def _tell(self, rows: int, chargers: int, faulty: int, faults: list[str]) -> None:
        findings = self.findings
        findings.notes.insert(
            0, f"Read {rows:,} rows of {self.path} as {chargers:,} chargers, one for each site and plug."
        )
        self.outlets.tell(findings)
        if faulty:
            findings.warn(
                f"Left out the rows of {self.path} that cannot be read: {faulty:,}, such as {faults[0]}."
            )
        if texts := list(self.unread["hours"]):
            findings.warn(f"Chargers whose hours cannot be read count as always open: {some(texts)}.")
        if texts := list(self.unread["per_kwh"]):
            findings.warn(
                f"Chargers whose price cannot be read cost what the vehicle's own energy does: {some(texts)}."
            )


def _site(charger: Charger) -> tuple[Any, ...]:
    """What outlets share if the fastest can stand for all."""
    where = (charger.lat, charger.lon) if charger.lat is not None else (charger.x_km, charger.y_km)
    rounded = (round(value or 0, _SITE_DECIMALS) for value in where)
    return *rounded, fold(charger.plug or ""), charger.earliest, charger.latest, charger.per_kwh


def with_own_ids(chargers: Sequence[Charger], taken: set[str]) -> list[Charger]:
    """The chargers, with the plug or a number added to an id that is not theirs alone."""
    shared = {name for name, times in Counter(charger.id for charger in chargers).items() if times > 1}
    taken, renamed = set(taken), []
    for charger in chargers:
        stem = f"{charger.id} {charger.plug}" if charger.id in shared and charger.plug else charger.id
        stem = f"charger {stem}" if stem in taken and charger.id not in shared else stem
        name = next(name for name in chain([stem], (f"{stem} ({k})" for k in count(2))) if name not in taken)
        taken.add(name)
        renamed.append(charger if name == charger.id else replace(charger, id=name))
    return renamed
