"""One leg or one charge, for Python callers."""

from typing import NamedTuple

from raysolve.compile.jit import entry
from raysolve.physics.charge import seconds_to
from raysolve.physics.curves import NO_PLUG
from raysolve.physics.leg import (
    air_joules,
    hill_joules_per_kg,
    inertia_joules_per_kg,
    leg_joules,
    road_joules,
    travel,
)
from raysolve.physics.network import Network


class Leg(NamedTuple):
    """The arrival in seconds, and joules by cause. ``cargo`` is all that the load adds, on hills too."""

    arrive: float
    road: float
    air: float
    acceleration: float
    cargo: float
    hills: float


def drive_leg(net: Network, kind: int, origin: int, target: int, clock_s: float, load_kg: float) -> Leg:
    """An arc that has a road, with the load that costs energy. Auxiliaries are the caller's."""
    return Leg(*_drive_leg(net, int(kind), int(origin), int(target), float(clock_s), float(load_kg)))


def charging_seconds(net: Network, kind: int, charger: int, level_j: float, joules: float) -> float | None:
    """From a level above the reserve, at the charger of this number. None if no plug fits."""
    if (curve := int(net.curves[kind, charger])) == NO_PLUG:
        return None
    return _charging_seconds(net, curve, float(level_j), float(joules))


@entry
def _drive_leg(
    net: Network, kind: int, origin: int, target: int, clock: float, load: float
) -> tuple[float, float, float, float, float, float]:
    vehicle, motion = net.vehicles[kind], travel(net, origin, target, clock)
    hill = hill_joules_per_kg(net, vehicle, origin, target)
    return (
        motion.arrive,
        road_joules(vehicle, motion),
        air_joules(vehicle, motion),
        vehicle.mass * inertia_joules_per_kg(vehicle, motion),
        load * (leg_joules(vehicle, motion)[1] + hill),
        vehicle.mass * hill,
    )


@entry
def _charging_seconds(net: Network, curve: int, level: float, joules: float) -> float:
    return seconds_to(net, curve, level + joules) - seconds_to(net, curve, level)
