"""The plugs and powers of a row that is a charger."""

import re
from collections.abc import Sequence
from shlex import quote
from typing import Any

from raysolve.io.formats.options import ASSUMED_PLUG_IN, PLUG_IN_MIN, ReadOptions, split_power
from raysolve.io.formats.tables.findings import Findings
from raysolve.io.formats.tables.places import RowReader
from raysolve.io.formats.tables.units import KILOWATTS
from raysolve.io.formats.tables.words import fold
from raysolve.io.messages import some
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
_LONGEST = 500  # characters of a list in a cell
_MAX_KW = 5_000  # a larger figure is in watts


def same_plug(one: str, other: str) -> bool:
    """Whether two spellings name one plug. A bare CCS is whichever kind the other is."""
    kinds = {_PLUGS.get(fold(name), fold(name)) for name in (one, other)}
    return len(kinds) == 1 or kinds in ({"ccs", "ccs1"}, {"ccs", "ccs2"})


class Outlets:
    """Reads plugs in the fleet's spelling, and notes those whose power neither a row nor an option gives."""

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
        return [
            reader.build(
                Charger,
                id=f"{name} {plug}" if len(outlets) > 1 else name,
                kw=kw,
                plug=plug,
                notes=notes,
                **hours,
            )
            for plug, kw in outlets.items()
        ]

    def tell(self, findings: Findings) -> None:
        if self.unfit:
            plugs = some([plug or "none named" for plug in self.unfit])
            findings.say(f"Left out {sum(self.unfit.values()):,} outlets whose plug no vehicle has: {plugs}.")
        if self.given:
            findings.say(f"{self.given:,} outlets have their power from --charger-kw.")
        if self.assumed_plug_in:
            findings.say(ASSUMED_PLUG_IN)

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
        for part in filter(None, _LIST.split(text[:_LONGEST])):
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
    parts = _LIST.split(cell[:_LONGEST]) if isinstance(cell, str) else [cell]
    if len(parts) not in (1, plugs):
        raise InputError(f"has {len(parts)} powers for {plugs} plugs")
    powers = [
        to_number(table.numbers["kw"].read(part, KILOWATTS, table.columns["kw"].scale or 1)) for part in parts
    ]
    if max(powers) > _MAX_KW:
        raise InputError(f"{max(powers):g} kW is beyond any charger: for watts, add (W) to the header")
    return powers
