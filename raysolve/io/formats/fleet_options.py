"""The options that shape the fleet. One that cannot take effect is refused."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from raysolve.io.formats.json.fleet import FleetEntry, read_fleet
from raysolve.io.formats.options import ReadOptions, flag, refuse, split_amount, split_break
from raysolve.io.messages import Problems, some
from raysolve.model.errors import InputError
from raysolve.model.vehicle import Break, Vehicle

_OF_ONE_TYPE = {"vehicles": "count", "battery_kwh": "battery_kwh", "capacity_kg": "capacity_kg"}
_OF_EVERY_TYPE = ("initial_percent", "max_trips", "max_km", "max_stops", "max_driving_min", "max_shift_min")
_PRICES = {f"cost_{price}": price for price in ("fixed", "per_km", "per_hour", "per_kwh")}
_PRICES |= {name: name for name in ("overtime_after_min", "overtime_per_hour")}
_NEED_A_BATTERY = ("reserve", "initial_percent", "chargers")
_BUILT_IN_LIMITS = {
    "capacity_kg": "{:g} kg payload",
    "battery_kwh": "{:g} kWh",
    "max_shift_min": "{:g} min shift",
}


def chosen_fleet(fleet: Sequence[Vehicle], options: ReadOptions) -> tuple[list[Vehicle], list[str]]:
    """The file's fleet or that of ``--vehicle``, with every option but ``--reload``, and notes on it."""
    notes: list[str] = []
    if options.vehicle:
        entries, notes = read_fleet(options)
        fleet = [entry.vehicle for entry in entries]
        notes += _inherited_limits(entries, options)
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
    return fleet, notes


def _inherited_limits(entries: Sequence[FleetEntry], options: ReadOptions) -> Iterator[str]:
    """The limits that come from a built-in vehicle. The user has not typed them, and may not know of them."""
    names: dict[str, list[str]] = {}
    for vehicle, base, given in entries:
        limits = [
            f"{wording.format(limit)} ({key})"
            for key, wording in _BUILT_IN_LIMITS.items()
            if key not in {*given, *options.given()} and (limit := getattr(vehicle, key)) is not None
        ]
        if base and limits:
            names.setdefault(f"from the built-in {base}: {', '.join(limits)}", []).append(vehicle.name)
    for limits_text, vehicles in names.items():
        yield f"Assumed for {some(vehicles)}, {limits_text}. A vehicle file can set other values."


def _changed(vehicle: Vehicle, options: ReadOptions) -> Vehicle:
    given = options.given()
    changes: dict[str, Any] = {field: given[name] for name, field in _OF_ONE_TYPE.items() if name in given}
    changes |= {name: given[name] for name in _OF_EVERY_TYPE if name in given}
    if options.overtime_per_hour and options.overtime_after_min is vehicle.cost.overtime_after_min is None:
        raise InputError("--overtime-per-hour: say when overtime begins, as with --overtime-after-min 420")
    if options.overtime_after_min is not None and not (
        options.overtime_per_hour or vehicle.cost.overtime_per_hour
    ):
        raise InputError("--overtime-after-min: give overtime a price, as with --overtime-per-hour 10")
    if prices := {price: given[name] for name, price in _PRICES.items() if name in given}:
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
