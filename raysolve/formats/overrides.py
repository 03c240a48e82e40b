"""The options laid over what a file says. One that cannot take effect is refused."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from raysolve.formats.io.problems import Problems
from raysolve.formats.json.fleet import read_fleet
from raysolve.formats.options import ReadOptions, flag
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text
from raysolve.model.vehicle import Vehicle

_FOR_DISTANCE = ("vehicles", "capacity_kg", "round", "encoding")
_VEHICLE_FIELDS = {"vehicles": "count", "battery_kwh": "battery_kwh", "capacity_kg": "capacity_kg"}
_INSTANCE_FIELDS = {"start": "start", "latest_start": "latest_start", "detour": "detour"}
_INSTANCE_FIELDS["reserve"] = "reserve_percent"


def refuse(options: ReadOptions, names: Collection[str], kind: str) -> None:
    """Refuse those of these options that are given."""
    if given := [name for name in options.given() if name in names]:
        raise InputError(*(f"{flag(name)}: does not apply to {kind}" for name in given))


def override(fields: dict[str, Any], options: ReadOptions, depot_row: int = 0) -> list[str]:
    """Change an instance's fields in place, and return notes for the user."""
    given, problems, notes = options.given(), Problems(), []
    if fields.get("objective") == "distance" or fields.get("benchmark"):
        refuse(options, given.keys() - _FOR_DISTANCE, "a benchmark, which is solved as published")
    fields |= {field: given[name] for name, field in _INSTANCE_FIELDS.items() if name in given}
    with problems.at():
        fields["fleet"] = _fleet(fields["fleet"], options)
    if options.traffic:
        from raysolve.formats.json.speeds import read_traffic

        if fields.get("arc_profile") is not None:
            notes.append("--traffic replaces the instance's speeds on every road.")
        with problems.at():
            fields |= read_traffic(options.traffic, options)
    if options.distances:
        from raysolve.formats.matrices.distances import matrix_fields

        with problems.at():
            size = len(fields["customers"]) + 1
            listed = [depot_row, *range(depot_row), *range(depot_row + 1, size)] if depot_row else None
            changes, lines = matrix_fields(fields, listed, options)
            fields |= changes
            notes += lines
    if options.distances or fields.get("distance_km") is not None:
        with problems.at():
            refuse(options, ["detour"], "a road matrix, only to straight lines")
    if (latest := fields.get("latest_start")) is not None and latest < fields["start"]:
        problems.add(
            f"the latest start, {clock_text(latest)}, is before the start, {clock_text(fields['start'])}"
        )
    problems.finish()
    return notes


def _fleet(fleet: list[Vehicle], options: ReadOptions) -> list[Vehicle]:
    if options.vehicle:
        fleet = read_fleet(options.vehicle)
        if options.vehicles is not None and options.vehicle[0].endswith(f":{fleet[0].count}"):
            raise InputError(f"--vehicles: --vehicle {options.vehicle[0]} already gives a count")
    given = options.given()
    if len(fleet) > 1:
        refuse(options, _VEHICLE_FIELDS, "a fleet of several types: set it for each in a fleet file")
    changes = {field: given[name] for name, field in _VEHICLE_FIELDS.items() if name in given}
    fleet = [replace(vehicle, **changes) for vehicle in fleet]
    if options.reserve and all(vehicle.battery_kwh is None for vehicle in fleet):
        raise InputError("--reserve: no vehicle has a battery limit: give --battery-kwh")
    return fleet
