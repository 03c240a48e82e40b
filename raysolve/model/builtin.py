"""The built-in vehicles and traffic. docs/model.md gives the basis of each figure."""

from collections.abc import Mapping
from typing import TypeVar

from raysolve.model.errors import InputError, suggest
from raysolve.model.fields import to_minutes
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Power, Vehicle

_T = TypeVar("_T")
_VAN_POWER = Power(
    220.3,
    3.705,
    1.096,
    r_load=0.0809,
    aux_w=1500,
    accelerate=1.208,
    brake=-0.6,
    stop_and_go=True,
    heat_w_per_k=175,  # these two were fitted to the logs of cars
    cool_w_per_k=50,
)
_CITY_CLOCK = "06:00 07:30 09:00 10:00 12:00 13:00 14:00 16:30 18:00 19:30 21:00"

VEHICLES = {
    "road-load": Vehicle(
        "road-load", mass_kg=2722, capacity_kg=1200, battery_kwh=68, power=Power(182.4, 3.068, 0.9073)
    ),
    "van": Vehicle(
        "van", mass_kg=2722, capacity_kg=1200, battery_kwh=68, max_shift_min=480, power=_VAN_POWER
    ),
}
TRAFFIC = {
    "ramps": Profile("ramps", (0, 30, 60, 90, 150, 180), (42, 66, 66, 54, 54, 72)),
    "city": Profile(
        "city",
        [to_minutes(clock) for clock in _CITY_CLOCK.split()],
        (50, 29.5, 29.5, 42, 42, 38, 42, 40, 28, 32, 48),
        stops_per_km=1.5,
    ),
}


def builtin_vehicle(name: str) -> Vehicle:
    """``"van"`` or ``"road-load"``."""
    return _named("vehicle", name, VEHICLES)


def builtin_traffic(name: str) -> Profile:
    """``"city"`` or ``"ramps"``."""
    return _named("traffic", name, TRAFFIC)


def _named(kind: str, name: str, known: Mapping[str, _T]) -> _T:
    if name not in known:
        raise InputError(f"unknown {kind} {name!r}: {suggest(name, known)}")
    return known[name]
