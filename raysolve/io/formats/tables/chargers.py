"""The outlets in a row of chargers: each with its own plug and power."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, count
from shlex import quote
from typing import NamedTuple

from raysolve.io.formats.options import ASSUMED_PLUG_IN, PLUG_IN_MIN, ReadOptions, split_power
from raysolve.io.formats.tables.plugs import most_ac_kw, plug_kind, plugs_in, spelling_among, split_list
from raysolve.io.formats.tables.row_reader import RowReader
from raysolve.io.formats.tables.table import Table
from raysolve.io.formats.tables.words import words_of
from raysolve.io.messages import some
from raysolve.io.units import KILOWATTS
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number
from raysolve.model.places import Charger
from raysolve.model.vehicle import Vehicle

_UNITS = KILOWATTS | {"kva": 1.0}
_MAX_KW, _MAX_AC_KW = 5_000, 500  # a larger figure is in watts
_USUAL_AC_KW = 22.0


class Outlet(NamedTuple):
    """``kw`` is 0 where the row gives none. ``shared`` says that it is one figure for several plugs.

    ``current`` is AC or DC, where the row tells and the plug could be either.
    """

    plug: str | None
    kw: float
    shared: bool = False
    current: str = ""

    @property
    def label(self) -> str:
        """What ``--charger-kw`` calls it."""
        return f"{self.plug or '':.60} {self.current}".strip()


def outlets_in(reader: RowReader, plugs: Sequence[str | None], kw_key: str) -> list[Outlet]:
    """These plugs of a row, with the power in a cell that holds one for all or one for each."""
    powers = reader.read(kw_key, lambda key: _powers(reader, key, plugs)) or [0.0]
    shared = len(powers) < len(plugs)
    return [Outlet(plug, powers[0 if shared else k], shared) for k, plug in enumerate(plugs)]


def listed_outlets(reader: RowReader, plug_key: str = "plug", kw_key: str = "kw") -> list[Outlet]:
    """The outlets of a cell that lists plugs."""
    plugs = plugs_in(reader.table.text(reader.row, plug_key)) if reader.has(plug_key) else ()
    return outlets_in(reader, plugs or [None], kw_key)


def _powers(reader: RowReader, key: str, plugs: Sequence[str | None]) -> list[float]:
    table = reader.table
    cell, scale = table.cell(reader.row, key), table.columns[key].scale or 1
    parts = split_list(cell) if isinstance(cell, str) else [cell]
    powers = [to_number(table.numbers[key].read(part, _UNITS, scale)) for part in parts] or [0.0]
    if max(powers) > (_MAX_AC_KW if all(map(most_ac_kw, plugs)) else _MAX_KW):
        raise InputError(f"{max(powers):g} kW is beyond any charger: for watts, add (W) to the header")
    if len(plugs) == 1:  # several outlets with this plug
        return [max(powers)]
    if len(powers) not in (1, len(plugs)):
        raise InputError(f"has {len(powers)} powers for {len(plugs)} plugs")
    return powers


class OutletReader:
    """Chooses the outlets that the fleet can use, with the plugs in the fleet's spelling.

    It counts those that no vehicle fits or that have no power, for the notes and problems at the end.
    """

    def __init__(self, fleet: Sequence[Vehicle], options: ReadOptions) -> None:
        named = [vehicle.charge_kw for vehicle in fleet if isinstance(vehicle.charge_kw, dict)]
        fleet_plugs = list(dict.fromkeys(plug for plugs in named for plug in plugs))
        self.fleet_spelling = cache(lambda plug: plug and spelling_among(plug, fleet_plugs))
        self.takes_any = len(named) < len(fleet)
        self.powers = dict(map(split_power, options.charger_kw))
        self.plug_in_min = options.plug_in
        self.assumed_plug_in = False
        self.unfit, self.unpowered, self.lesser = Counter[str](), Counter[str](), Counter[str]()  # by plug
        self.lowered: dict[str, float] = {}
        self.given = 0

    def chargers(self, reader: RowReader, name: str, notes: dict[str, str]) -> list[Charger]:
        """A charger for each plug of a row in a table of deliveries."""
        reader.require_empty("a charger")
        reader.take("per_kwh", reader.price)
        hours = reader.one_window()
        outlets = dict(sorted(self.usable(reader, listed_outlets(reader)), key=lambda outlet: outlet[1]))
        reader.problems.finish()
        ids = {plug: f"{name} {plug}" if len(outlets) > 1 else name for plug in outlets}
        return [
            reader.build(Charger, id=ids[plug], kw=kw, plug=plug, notes=notes, **hours)
            for plug, kw in outlets.items()
        ]

    def usable(self, reader: RowReader, outlets: Sequence[Outlet]) -> list[tuple[str | None, float]]:
        """The plug and kW of each outlet that some vehicle can use. Also reads the time to plug in."""
        reader.values["service_min"] = PLUG_IN_MIN if self.plug_in_min is None else self.plug_in_min
        reader.take("service_min", reader.minutes)
        usable = []
        for outlet in () if reader.problems.found else outlets:
            plug = self.fleet_spelling(outlet.plug)
            if not (plug or self.takes_any):
                self.unfit[outlet.plug or "none named"] += 1
            elif kw := self._power(outlet._replace(plug=plug or outlet.plug)):
                usable.append((plug or outlet.plug, kw))
        if usable and self.plug_in_min is None and not reader.has("service_min"):
            self.assumed_plug_in = True
        return usable

    def _power(self, outlet: Outlet) -> float:
        """The outlet's own power, else that of ``--charger-kw``, else 0."""
        most = most_ac_kw(outlet.plug, outlet.current)
        if outlet.kw and not (outlet.shared and most and outlet.kw > most):  # else it is a faster plug's
            return outlet.kw
        name = self._option_for(outlet)
        if name not in self.powers:
            (self.lesser if outlet.kw else self.unpowered)[outlet.label] += 1
            return 0.0
        self.given += bool(kw := self.powers[name])
        if most and kw > most and not (name and most_ac_kw(name, _current(name))):  # meant for faster plugs
            kw = self.lowered[outlet.label] = min(most, _USUAL_AC_KW)
        return kw

    def _option_for(self, outlet: Outlet) -> str | None:
        """The plug of the ``--charger-kw`` that holds for this outlet; None for the one without a plug."""
        names = [name for name in self.powers if name]
        if outlet.current:
            names = [name for current in (outlet.current, "") for name in names if _current(name) == current]
        return spelling_among(outlet.label, names) if outlet.plug else None

    def tell(self, table: Table) -> None:
        if self.unfit:
            plugs = some(list(self.unfit))
            table.say(f"Left out {self.unfit.total():,} outlets whose plug no vehicle has: {plugs}.")
        if self.lesser:
            why = "whose row gives only the power of a faster plug"
            table.say(f"Left out {self.lesser.total():,} outlets {why}: {_options(self.lesser)} keeps them.")
        if self.given:
            table.say(f"{self.given:,} outlets have their power from --charger-kw.")
        for label, kw in self.lowered.items():
            fix = f"{_options([label])} sets another"
            table.warn(f"--charger-kw is more than {label!r} can give, so it is planned at {kw:g} kW: {fix}.")
        if self.assumed_plug_in:
            table.say(ASSUMED_PLUG_IN)

    def require_powers(self, prefix: str = "") -> None:
        if not self.unpowered:
            return
        shown = list(self.unpowered.items())[:8]
        counts = ", ".join(f"{rows:,} {label or 'with no plug named'}" for label, rows in shown)
        each = _options(list(self.unpowered))
        fix = f"give --column {prefix}kw=HEADER, or --charger-kw KW{each and ', or for each plug '}{each}"
        raise InputError(f"chargers have no power ({counts}): {fix}; 0 leaves them out")


def _current(name: str) -> str:
    return next((word.upper() for word in words_of(name) if word in ("ac", "dc")), "")


def _options(labels: Sequence[str] | Counter[str]) -> str:
    """A ``--charger-kw`` to fill in for each kind of plug."""
    kinds = {label if plug_kind(label) in (None, "Tesla") else plug_kind(label): label for label in labels}
    return " ".join(f"--charger-kw {quote(f'{label}=KW')}" for label in list(kinds.values())[:12] if label)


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
