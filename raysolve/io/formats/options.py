"""The options that shape an instance as it is read. Light to import: the command line does so at once."""

import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from raysolve.io.formats import option_values as values
from raysolve.io.formats.io.documents import key_problems, to_mapping
from raysolve.io.formats.io.problems import Problems
from raysolve.io.formats.option_values import split_count
from raysolve.model.builtin import TRAFFIC, VEHICLES
from raysolve.model.errors import InputError
from raysolve.model.fields import to_text

ROUNDINGS = ("nearest", "none", "one-decimal", "three-decimals")
DISTANCE_UNITS = {"km": 1.0, "m": 0.001, "mi": 1.609344}
PLUG_IN_MIN = 5.0  # for a charger in a table whose row gives no time, unless --plug-in is given
_URL = re.compile(r"[a-z][a-z0-9+]+://", re.IGNORECASE)
_FILE_OPTIONS = ("traffic", "distances", "roads", "heights", "chargers")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The command line's instance options, by their own names; None or ``()`` where one is not given.

    docs/formats.md describes each. Numbers and times may be given as text. ``breaks`` is ``--break``.
    """

    vehicle: tuple[str, ...] = ()
    vehicles: int | None = None
    battery_kwh: float | None = None
    capacity_kg: float | None = None
    holds: tuple[str, ...] = ()
    reserve: float | None = None
    start: float | None = None
    latest_start: float | None = None
    reload: float | None = None
    max_trips: int | None = None
    max_km: float | None = None
    max_stops: int | None = None
    max_driving_min: float | None = None
    breaks: tuple[str, ...] = ()
    open_routes: bool | None = None
    objective: str | None = None
    cost_fixed: float | None = None
    cost_per_km: float | None = None
    cost_per_hour: float | None = None
    cost_per_kwh: float | None = None
    chargers: str | None = None
    charger_kw: tuple[str, ...] = ()
    plug_in: float | None = None
    initial_percent: float | None = None
    traffic: str | None = None
    temperature: float | None = None
    detour: float | None = None
    roads: str | None = None
    heights: str | None = None
    distances: str | None = None
    distance_unit: str | None = None
    durations: str | None = None
    depot: str | None = None
    column: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    date: str | None = None
    time_zone: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    round: str | None = None

    def __post_init__(self) -> None:
        problems = Problems()
        for field in fields(self):
            with problems.at(flag(field.name)):
                value = getattr(self, field.name)
                converted = field.default if value is None else _CONVERTERS[field.name](value)
                object.__setattr__(self, field.name, converted)
        for name in ("distance_unit", "durations"):
            if getattr(self, name) and not self.distances:
                problems.add(f"{flag(name)}: needs --distances")
        problems.finish()

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> "ReadOptions":
        """From keys such as ``battery_kwh`` or ``battery-kwh``. Any other key is refused."""
        given = {str(key).replace("-", "_"): value for key, value in to_mapping(mapping).items()}
        if problems := key_problems(given, NAMES, ()):
            raise InputError(*problems)
        return cls(**given)

    def given(self) -> dict[str, Any]:
        """The options that are set, as plain data that ``from_mapping`` takes back."""
        options = {name: value for name in NAMES if (value := getattr(self, name)) not in (None, ())}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in options.items()}

    def files(self) -> list[str]:
        """The values that name files, without any ``:count``. That of ``heights`` may be a folder."""
        vehicles = [source for source, _ in map(split_count, self.vehicle) if source not in VEHICLES]
        return list(dict.fromkeys([*vehicles, *self._other_files().values()]))

    def with_files(self, move: Callable[[str], str | os.PathLike[str]]) -> "ReadOptions":
        """The same options, with each of ``files()`` replaced by ``move(file)``."""
        moved = {file: os.fspath(move(file)) for file in self.files()}
        vehicle = tuple(
            (source if source in VEHICLES else moved[source]) + ("" if count is None else f":{count}")
            for source, count in map(split_count, self.vehicle)
        )
        others: dict[str, Any] = {name: moved[file] for name, file in self._other_files().items()}
        return replace(self, vehicle=vehicle, **others)

    def _other_files(self) -> dict[str, str]:
        named = {name: value for name in _FILE_OPTIONS if (value := getattr(self, name))}
        if self.traffic in TRAFFIC:
            del named["traffic"]
        if _URL.match(self.roads or ""):
            del named["roads"]
        return named


def flag(name: str) -> str:
    """An option as it is typed."""
    return "--break" if name == "breaks" else "--" + name.replace("_", "-")


def refuse(options: ReadOptions, names: Collection[str], kind: str) -> None:
    """Refuse those of these options that are given."""
    if given := [name for name in options.given() if name in names]:
        raise InputError(*(f"{flag(name)}: does not apply to {kind}" for name in given))


NAMES = tuple(field.name for field in fields(ReadOptions))
_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(_FILE_OPTIONS, values.path),
    **dict.fromkeys(("battery_kwh", "capacity_kg", "reload", "plug_in"), values.number),
    **dict.fromkeys(("cost_fixed", "cost_per_km", "cost_per_hour", "cost_per_kwh"), values.number),
    **dict.fromkeys(("reserve", "initial_percent"), values.percent),
    **dict.fromkeys(("start", "latest_start"), values.clock),
    **dict.fromkeys(("depot", "sheet", "encoding", "time_zone"), to_text),
    "vehicle": values.several(),
    "vehicles": values.count,
    "holds": values.several(values.split_amount),
    "max_trips": lambda value: values.count(value, 1),
    "max_km": values.number,
    "max_stops": values.count,
    "max_driving_min": values.number,
    "breaks": values.several(values.split_break),
    "open_routes": values.switch,
    "objective": values.one_of("energy", "cost"),
    "charger_kw": values.several(values.split_power),
    "temperature": values.celsius,
    "detour": values.detour,
    "distance_unit": values.one_of(*DISTANCE_UNITS),
    "durations": values.one_of("free-flow", "fixed", "ignore"),
    "column": values.several(lambda text: values.split_pair(text, "MEANING=HEADER")),
    "where": values.several(values.split_condition),
    "date": values.day,
    "decimal": values.one_of("point", "comma"),
    "round": values.one_of(*ROUNDINGS),
}
