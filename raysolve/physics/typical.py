"""What a leg takes in the mean over the hours that vehicles are likely to be out. Exact at a steady speed."""

from raysolve.compile.jit import entry
from raysolve.compile.records import Records, record, rows
from raysolve.physics.leg import leg_joules, move_at
from raysolve.physics.network import Network

_SAMPLES = 12
_NEXT_DOOR_M = 1e-9  # a leg that costs only what starting and stopping do


@record
class Typical:
    """One vehicle type on one profile, auxiliaries aside."""

    per_leg: float  # J
    per_metre: float  # J/m when empty
    per_kg: float  # J/(kg m)
    pace: float  # s/m


def typical_legs(net: Network, first: float, last: float, metres: float, factor: float = 1.0) -> Records:
    """By type and profile, for legs of this length that leave between two times, at this speed factor."""
    table = rows(Typical, len(net.vehicles), len(net.profiles))
    _sample(net, float(first), float(last), float(metres), float(factor), table)
    return table


def is_steady(net: Network) -> bool:
    """A leg's time and energy are proportional to its length, whenever it is driven."""
    speeds = net.segments["speed"]
    one_speed = len(net.profiles) == 1 and speeds.min() == speeds.max() and not len(net.speed_factor)
    return bool(one_speed and not len(net.heights) and not net.vehicles["stop_and_go"].any())


@entry
def _sample(net: Network, first: float, last: float, metres: float, factor: float, table: Records) -> None:
    for profile in range(len(net.profiles)):
        for sample in range(_SAMPLES):
            depart = first + (last - first) * sample / _SAMPLES
            motion = move_at(net, profile, depart, metres, factor)
            next_door = move_at(net, profile, depart, _NEXT_DOOR_M, factor)
            for kind in range(len(net.vehicles)):
                vehicle, row = net.vehicles[kind], table[kind, profile]
                empty, per_kg = leg_joules(vehicle, motion)
                per_leg = vehicle.stop_and_go * leg_joules(vehicle, next_door)[0]
                row.per_leg += per_leg / _SAMPLES
                row.per_metre += (empty - per_leg) / metres / _SAMPLES
                row.per_kg += per_kg / metres / _SAMPLES
                row.pace += (motion.arrive - depart) / metres / _SAMPLES
