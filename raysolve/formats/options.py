"""The options that shape an instance as it is read. Light to import: the command line does so at once."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from raysolve.formats.io.documents import key_problems, to_mapping
from raysolve.formats.io.problems import Problems
from raysolve.model.builtin import TRAFFIC, VEHICLES
from raysolve.model.errors import InputError, suggest
from raysolve.model.fields import to_minutes, to_number, to_text

ROUNDINGS = ("nearest", "none", "one-decimal")
DISTANCE_UNITS = {"km": 1.0, "m": 0.001, "mi": 1.609344}
_COUNTED = re.compile(r"(.+):\s*([0-9]{1,9})", re.DOTALL)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The command line's instance options, by their own names; None or ``()`` where one is not given.

    docs/formats.md describes each. Numbers and times may be given as text.
    """

    vehicle: tuple[str, ...] = ()
    vehicles: int | None = None
    battery_kwh: float | None = None
    capacity_kg: float | None = None
    reserve: float | None = None
    traffic: str | None = None
    start: float | None = None
    latest_start: float | None = None
    detour: float | None = None
    distances: str | None = None
    distance_unit: str | None = None
    depot: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    round: str | None = None

    def __post_init__(self) -> None:
        problems = Problems()
        for name, convert in _CONVERTERS.items():
            if name == "vehicle" or getattr(self, name) is not None:
                with problems.at(flag(name)):
                    object.__setattr__(self, name, convert(getattr(self, name)))
        if self.distance_unit and not self.distances:
            problems.add("--distance-unit: needs --distances")
        problems.finish()

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> "ReadOptions":
        """From keys such as ``battery_kwh`` or ``battery-kwh``. Any other key is refused."""
        values = {str(key).replace("-", "_"): value for key, value in to_mapping(mapping).items()}
        if problems := key_problems(values, NAMES, ()):
            raise InputError(*problems)
        return cls(**values)

    def given(self) -> dict[str, Any]:
        """The options that are set, as plain data that ``from_mapping`` takes back."""
        values = {name: getattr(self, name) for name in NAMES} | {"vehicle": list(self.vehicle) or None}
        return {name: value for name, value in values.items() if value is not None}

    def files(self) -> list[str]:
        """The values that name files, without any ``:count``."""
        vehicles = [source for source, _ in map(split_count, self.vehicle) if source not in VEHICLES]
        traffic = None if self.traffic in TRAFFIC else self.traffic
        return list(dict.fromkeys(filter(None, [*vehicles, traffic, self.distances])))

    def with_files(self, move: Callable[[str], str | os.PathLike[str]]) -> "ReadOptions":
        """The same options, with each of ``files()`` replaced by ``move(file)``."""
        moved = {file: os.fspath(move(file)) for file in self.files()}
        vehicle = tuple(
            (source if source in VEHICLES else moved[source]) + ("" if count is None else f":{count}")
            for source, count in map(split_count, self.vehicle)
        )
        traffic, distances = moved.get(self.traffic or "", self.traffic), moved.get(self.distances or "")
        return replace(self, vehicle=vehicle, traffic=traffic, distances=distances)


def flag(name: str) -> str:
    """An option as it is typed."""
    return "--" + name.replace("_", "-")


def split_count(vehicle: str) -> tuple[str, int | None]:
    """``van:3`` as the name or file, and the count if there is one."""
    match = _COUNTED.fullmatch(vehicle)
    return (match[1], int(match[2])) if match else (vehicle, None)


def _path(value: Any) -> str:
    return to_text(os.fspath(value) if isinstance(value, os.PathLike) else value)


def _paths(value: Any) -> tuple[str, ...]:
    return () if value is None else tuple(map(_path, value if isinstance(value, list | tuple) else [value]))


def _numeric(value: Any) -> Any:
    return float(value) if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d*)?", value.strip()) else value


def _count(value: Any) -> int:
    if not (number := to_number(_numeric(value))).is_integer():
        raise InputError(f"must be a whole number, not {value}")
    return int(number)


def _percent(value: Any) -> float:
    return to_number(_numeric(value.removesuffix("%") if isinstance(value, str) else value), 0, 100)


def _detour(value: Any) -> float:
    if (factor := to_number(_numeric(value), 0, 1e6)) < 1:
        raise InputError(f"must be at least 1, not {factor:g}: roads 30% longer than straight lines are 1.3")
    return factor


def _clock(value: Any) -> float:
    if isinstance(value, str) and isinstance(number := _numeric(value), float):
        if 0 < number <= 24 or re.match(r"0\d", value):
            raise InputError(f"{value!r} could be a time of day or minutes after midnight: write it as HH:MM")
        return to_minutes(number)
    return to_minutes(value)


def _one_of(*choices: str) -> Callable[[Any], str]:
    def choose(value: Any) -> str:
        if value not in choices:
            raise InputError(f"unknown value {value!r:.60}: {suggest(str(value), choices)}")
        return value

    return choose


NAMES = tuple(field.name for field in fields(ReadOptions))
_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "vehicle": _paths,
    "vehicles": _count,
    "battery_kwh": lambda value: to_number(_numeric(value)),
    "capacity_kg": lambda value: to_number(_numeric(value)),
    "reserve": _percent,
    "traffic": _path,
    "start": _clock,
    "latest_start": _clock,
    "detour": _detour,
    "distances": _path,
    "distance_unit": _one_of(*DISTANCE_UNITS),
    "depot": to_text,
    "sheet": to_text,
    "encoding": to_text,
    "decimal": _one_of("point", "comma"),
    "round": _one_of(*ROUNDINGS),
}
