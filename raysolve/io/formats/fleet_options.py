"""The options that shape the fleet. One that cannot take effect is refused."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from raysolve.io.formats.io.problems import Problems
from raysolve.io.formats.json.fleet import read_fleet
from raysolve.io.formats.option_values import split_amount, split_break
from raysolve.io.formats.options import ReadOptions, flag, refuse
from raysolve.model.errors import InputError
from raysolve.model.vehicle import Break, Vehicle

_OF_ONE_TYPE = {"vehicles": "count", "battery_kwh": "battery_kwh", "capacity_kg": "capacity_kg"}
_PRICES = ("fixed", "per_km", "per_hour", "per_kwh")
_NEED_A_BATTERY = ("reserve", "initial_percent", "chargers")


def chosen_fleet(fleet: Sequence[Vehicle], options: ReadOptions) -> list[Vehicle]:
    """The file's fleet or that of ``--vehicle``, with all options but those on reloading."""
    if options.vehicle:
        fleet = read_fleet(options.vehicle)
        if options.vehicles is not None and options.vehicle[0].endswith(f":{fleet[0].count}"):
            raise InputError(f"--vehicles: --vehicle {options.vehicle[0]} already gives a count")
    if len(fleet) > 1:
        refuse(options, [*_OF_ONE_TYPE, "holds"], "a fleet of several types: set it for each in a fleet file")
    fleet = [_changed(vehicle, options) for vehicle in fleet]
    problems = Problems()
    if all(vehicle.battery_kwh is None for vehicle in fleet):
        for name in (name for name in _NEED_A_BATTERY if getattr(options, name)):
            problems.add(f"{flag(name)}: no vehicle has a battery limit: give --battery-kwh")
    problems.finish()
    return fleet


def _changed(vehicle: Vehicle, options: ReadOptions) -> Vehicle:
    given = options.given()
    changes: dict[str, Any] = {field: given[name] for name, field in _OF_ONE_TYPE.items() if name in given}
    changes |= {name: given[name] for name in ("initial_percent", "max_trips") if name in given}
    if prices := {price: given[f"cost_{price}"] for price in _PRICES if f"cost_{price}" in given}:
        changes["cost"] = replace(vehicle.cost, **prices)
    if options.holds:
        changes["holds"] = {**vehicle.holds, **dict(map(split_amount, options.holds))}
    if options.breaks:
        changes["breaks"] = [Break(**split_break(text)) for text in options.breaks]
    if options.open_routes:
        changes["end"] = None
    return replace(vehicle, **changes)


def allow_reloads(fields: dict[str, Any], options: ReadOptions) -> None:
    """``--reload``: a vehicle that names no depot for it loads again at its own."""
    if options.reload is not None:
        depots = (fields["depot"], *fields.get("other_depots", ()))
        fields["depot"], *fields["other_depots"] = (
            replace(each, service_min=options.reload) for each in depots
        )
        fields["fleet"] = [
            replace(v, reload_at=v.reload_at or [v.depot or depots[0].id]) for v in fields["fleet"]
        ]
    if (options.max_trips or 1) > 1 and not any(vehicle.reload_at for vehicle in fields["fleet"]):
        raise InputError("--max-trips: no vehicle may load again: give --reload MINUTES")
