"""Vehicles by built-in name or from a file, by their power law or their datasheet."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.io.documents import build, build_each, file_fields, key_problems, to_mapping, without_schema
from raysolve.io.formats.json.instance_json import to_vehicle, vehicle_json
from raysolve.io.formats.options import ReadOptions, is_fleet_sheet, split_count
from raysolve.io.messages import Problems, located
from raysolve.model.builtin import VEHICLES, builtin_vehicle
from raysolve.model.errors import InputError, suggest
from raysolve.model.fields import Fields, to_text
from raysolve.model.instance import MAX_CUSTOMERS
from raysolve.model.vehicle import Power, Vehicle

GRAVITY = 9.80665  # m/s^2
AIR_DENSITY = 1.2  # kg/m^3, at sea level and 20 degrees Celsius


@dataclass(frozen=True)
class Datasheet:
    """What a maker publishes. ``efficiency`` is battery to wheel; ``regeneration`` is wheel to battery."""

    drag_coefficient: float
    frontal_area_m2: float
    rolling_resistance: float
    efficiency: float
    regeneration: float = 0.0
    aux_w: float = 0.0

    def __post_init__(self) -> None:
        checks = Fields(self)
        checks.number("drag_coefficient", high=3)
        checks.number("frontal_area_m2", high=30)
        checks.number("rolling_resistance", high=0.5)
        checks.number("efficiency", 0.01, 1)
        checks.number("regeneration", high=1)
        checks.number("aux_w")
        checks.finish()

    def power(self, mass_kg: float) -> Power:
        """The coefficients of the power law for a vehicle of this empty mass."""
        rolling = self.rolling_resistance * GRAVITY / self.efficiency
        return Power(
            r=rolling * mass_kg,
            c=AIR_DENSITY * self.drag_coefficient * self.frontal_area_m2 / 2 / self.efficiency,
            r_load=rolling,
            aux_w=self.aux_w,
            accelerate=1 / self.efficiency,
            brake=-self.regeneration,
            stop_and_go=True,
        )


_DATASHEET_KEYS = [field.name for field in fields(Datasheet)]
_WEATHER_KEYS = ("heat_w_per_k", "cool_w_per_k")  # of the power law, but allowed beside a datasheet
VEHICLE_FILE_KEYS = ["base", *file_fields(Vehicle), *_DATASHEET_KEYS, *_WEATHER_KEYS]


class FleetEntry(NamedTuple):
    """A vehicle type, the built-in vehicle that it starts from, and the keys that the user gave for it."""

    vehicle: Vehicle
    base: str | None
    given: Collection[str] = ()


def read_fleet(options: ReadOptions) -> tuple[list[FleetEntry], list[str]]:
    """The vehicle types of each ``--vehicle NAME[:COUNT]`` or ``FILE[:COUNT]``, and notes on any sheet."""
    fleet, notes, problems = [], [], Problems()
    for source, count in map(split_count, options.vehicle):
        with problems.at():
            if source in VEHICLES:
                entries = [FleetEntry(VEHICLES[source], source)]
            elif is_fleet_sheet(source):
                entries, lines = _read_sheet(source, options)
                notes += lines
            else:
                entries = _read_file(source)
            if count is not None and len(entries) > 1:
                raise InputError(f"--vehicle: {source} has several types: give each its count in the file")
            if count is not None:
                entries = [entries[0]._replace(vehicle=replace(entries[0].vehicle, count=count))]
            fleet += entries
    problems.finish()
    return fleet, notes


def require_file(option: str, source: str, builtin: Collection[str]) -> None:
    """Refuse a value that is neither a file nor, as the caller has found, a built-in name."""
    if not os.path.exists(source):
        raise InputError(f"{option}: {source!r} is neither a file nor built in: {suggest(source, builtin)}")


def _read_sheet(source: str, options: ReadOptions) -> tuple[list[FleetEntry], list[str]]:
    from raysolve.io.formats.tables.fleet import read_fleet_sheet

    require_file("--vehicle", source, VEHICLES)
    entries, problems = [], Problems()
    with located(source):
        rows, notes = read_fleet_sheet(source, options)
        for number, keys in rows.items():
            with problems.at(f"row {number}"):
                entries.append(_entry(keys))
        problems.finish()
    return entries, notes


def _read_file(source: str) -> list[FleetEntry]:
    from raysolve.io.settings import read_settings

    require_file("--vehicle", source, VEHICLES)
    with located(source):
        document = read_settings(source)
        if isinstance(document, str):
            raise InputError(
                "is no YAML or JSON with keys and values: a fleet's sheet must end in .csv or .xlsx"
            )
        document = without_schema(document) if isinstance(document, dict) else document
        if isinstance(document, Mapping) and "fleet" in document:
            if problems := key_problems(document, ["fleet"], ()):
                raise InputError(*problems)
            document = document["fleet"]
        elif not isinstance(document, list):
            named = "base" in to_mapping(document)
            return [_entry(document if named else {"name": Path(source).stem, **document})]
        if document == []:
            raise InputError("fleet: has no vehicle")
        return build_each("fleet", document, _entry, MAX_CUSTOMERS)


def _entry(value: Any) -> FleetEntry:
    entry, problems = dict(to_mapping(value)), Problems()
    problems.add(*key_problems(entry, VEHICLE_FILE_KEYS, ()))
    entry = {key: item for key, item in entry.items() if key in VEHICLE_FILE_KEYS}
    sheet = {key: entry.pop(key) for key in _DATASHEET_KEYS if key in entry}
    weather = {key: entry.pop(key) for key in _WEATHER_KEYS if key in entry}
    if isinstance(power := entry.get("power"), Mapping):
        problems.add(*(f"{key}: is also given under power" for key in weather if key in power))
    if sheet and "power" in entry:
        problems.add(f"{', '.join(sheet)}: give datasheet values or power, not both")
    if "base" in entry:
        with located("base"):
            entry = _with_base(vehicle_json(builtin_vehicle(to_text(entry.pop("base")))), entry)
    if sheet:
        entry["power"] = {"r": 0}  # lets the other keys be checked even if the datasheet is wrong
        with problems.at():
            datasheet = build(Datasheet, sheet)
    with problems.at():
        vehicle = to_vehicle(entry)
    problems.finish()
    power = replace(datasheet.power(vehicle.mass_kg) if sheet else vehicle.power, **weather)
    return FleetEntry(replace(vehicle, power=power), value.get("base"), value.keys())


def _with_base(base: dict[str, Any], entry: dict[str, Any]) -> dict[str, Any]:
    power = entry.get("power", {})
    return base | entry | {"power": {**base["power"], **power} if isinstance(power, Mapping) else power}
