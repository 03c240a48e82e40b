"""One leg in closed form. Traffic alone decides its motion, and energy is linear in that motion's integrals.

SI units throughout. ``net`` is a Network or a reference to one; ``vehicle`` is one of its vehicles.
"""

from math import sqrt
from typing import NamedTuple

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.network import INITIAL_LOAD, REAL_TIME, Network, VehicleRow
from raysolve.physics.traffic import ramp_integrals

GRAVITY = 9.81  # m/s^2
COASTING_SLOPE = 0.02  # a steeper descent needs the brakes

_ramp_integrals = inlined(ramp_integrals)


class Motion(NamedTuple):
    """A leg as traffic drives it. ``v2``, ``v3``, ``rise`` and ``fall`` are as in Segment, over the leg."""

    arrive: float
    metres: float
    v2: float
    v3: float
    rise: float
    fall: float
    depart_speed: float
    arrive_speed: float
    depart_slope: float
    arrive_slope: float
    stops_per_m: float


@inlined
def travel(net: Network, origin: int, target: int, depart: float) -> Motion:
    """Drive an arc that has a road."""
    profile = net.arc_profile[origin, target] if len(net.arc_profile) else 0
    metres = net.km[origin, target] * 1000
    if not len(net.speed_factor):
        return move(net, profile, depart, metres)
    return move_at(net, profile, depart, metres, net.speed_factor[origin, target])


@kernel
def move_at(net: Network, profile: int, depart: float, metres: float, factor: float) -> Motion:
    """At a multiple of the profile's speed."""
    slow, square = move(net, profile, depart, metres / factor), factor * factor
    return Motion(
        arrive=slow.arrive,
        metres=metres,
        v2=slow.v2 * square,
        v3=slow.v3 * square * factor,
        rise=slow.rise * square,
        fall=slow.fall * square,
        depart_speed=slow.depart_speed * factor,
        arrive_speed=slow.arrive_speed * factor,
        depart_slope=slow.depart_slope * factor,
        arrive_slope=slow.arrive_slope * factor,
        stops_per_m=slow.stops_per_m,
    )


@inlined
def move(net: Network, profile: int, depart: float, metres: float) -> Motion:
    """Cover a distance on one profile, leaving at or after midnight."""
    if metres <= 0:
        return Motion(depart, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    index = segment_at(net, profile, depart)
    segment = net.segments[index]
    speed = max(segment.speed + segment.slope * (depart - segment.start), 0.0)
    within = (segment.end - depart) * (speed + segment.end_speed) / 2
    if metres > within:
        return _move_across(net, profile, index, depart, speed, metres)
    seconds, final = _cover(metres, speed, segment.slope)
    v2, v3, rise, fall = _ramp_integrals(seconds, speed, final)
    stops, slope = net.profiles[profile].stops_per_m, segment.slope
    return Motion(depart + seconds, metres, v2, v3, rise, fall, speed, final, slope, slope, stops)


@kernel
def _move_across(
    net: Network, profile: int, index: int, depart: float, speed: float, metres: float
) -> Motion:
    """The rest of the first segment, whole segments from the tables, and part of the last."""
    first, whole = net.segments[index], net.segments[index + 1]
    beyond = metres - (first.end - depart) * (speed + first.end_speed) / 2
    index += 1
    while index < net.profiles[profile].last and net.segments[index + 1].metres - whole.metres < beyond:
        index += 1
    last = net.segments[index]
    seconds, final = _cover(beyond - (last.metres - whole.metres), last.speed, last.slope)
    head = _ramp_integrals(first.end - depart, speed, first.end_speed)
    tail = _ramp_integrals(seconds, last.speed, final)
    v2 = head[0] + (last.v2 - whole.v2) + tail[0]
    v3 = head[1] + (last.v3 - whole.v3) + tail[1]
    rise = head[2] + (last.rise - whole.rise) + tail[2]
    fall = head[3] + (last.fall - whole.fall) + tail[3]
    arrive, stops = last.start + seconds, net.profiles[profile].stops_per_m
    return Motion(arrive, metres, v2, v3, rise, fall, speed, final, first.slope, last.slope, stops)


@inlined
def _cover(metres: float, speed: float, slope: float) -> tuple[float, float]:
    """Seconds taken and final speed, for a distance above 0 that the segment does cover."""
    if slope == 0:
        return metres / speed, speed
    final = sqrt(max(speed * speed + 2 * slope * metres, 0.0))
    return 2 * metres / (speed + final), final


@inlined
def segment_at(net: Network, profile: int, clock: float) -> int:
    bucket = int(min(clock * net.profiles[profile].buckets_per_s, net.shortcuts.shape[1] - 1.0))
    index = int(net.shortcuts[profile, bucket])
    while net.segments[index].end <= clock:
        index += 1
    return index


@inlined
def road_joules(vehicle: VehicleRow, motion: Motion) -> float:
    return vehicle.r * motion.metres + vehicle.s * motion.v2


@inlined
def air_joules(vehicle: VehicleRow, motion: Motion) -> float:
    return vehicle.c * motion.v3


@inlined
def inertia_joules_per_kg(vehicle: VehicleRow, motion: Motion) -> float:
    """Following the profile, stopping at lights, and starting and ending the leg at rest."""
    lights = motion.stops_per_m * motion.v3 / 2
    launch = vehicle.stop_and_go * motion.depart_speed * motion.depart_speed / 2
    halt = vehicle.stop_and_go * motion.arrive_speed * motion.arrive_speed / 2
    return vehicle.accelerate * (motion.rise + lights + launch) + vehicle.brake * (
        motion.fall + lights + halt
    )


@inlined
def leg_joules(vehicle: VehicleRow, motion: Motion) -> tuple[float, float]:
    """Energy when empty, and energy per kg on board. Auxiliaries are the route's, not the leg's."""
    inertia = inertia_joules_per_kg(vehicle, motion)
    empty = road_joules(vehicle, motion) + air_joules(vehicle, motion) + vehicle.mass * inertia
    return empty, inertia + vehicle.r_load * motion.metres


@inlined
def braked_metres(net: Network, origin: int, target: int) -> float:
    """The descent on an arc that needs the brakes. The network has heights."""
    if len(net.braked):
        return net.braked[origin, target]
    return max(
        net.heights[origin] - net.heights[target] - COASTING_SLOPE * 1000 * net.km[origin, target], 0.0
    )


@inlined
def slope_joules_per_kg(vehicle: VehicleRow, rise: float, braked: float) -> float:
    return GRAVITY * (vehicle.accelerate * rise + (vehicle.accelerate + min(vehicle.brake, 0.0)) * braked)


@inlined
def hill_joules_per_kg(net: Network, vehicle: VehicleRow, origin: int, target: int) -> float:
    """Per kg of vehicle and load. Negative where the leg gains energy."""
    if not len(net.heights) or net.km[origin, target] == 0:
        return 0.0
    rise = net.heights[target] - net.heights[origin]
    return slope_joules_per_kg(vehicle, rise, braked_metres(net, origin, target))


@inlined
def carried(net: Network, on_board: float, at_departure: float) -> float:
    """The load that costs energy under the network's load mode."""
    if net.load_mode == REAL_TIME:
        return on_board
    return at_departure if net.load_mode == INITIAL_LOAD else 0.0
