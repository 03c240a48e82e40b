"""The exact cost of a sequence of stops, walked once from the depot.

A vehicle that arrives late carries on as if it had come on time, and the lateness is counted instead
(Nagata's time warp), so one late stop is not charged again at every stop after it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined, kernel
from raysolve.energy.leg import Motion, carried, leg_joules, move
from raysolve.energy.network import JOULES_PER_KWH, SLACK
from raysolve.search.state.state import BATTERY, CLOCK, PAYLOAD, State

TOLERANCE = SLACK / 2  # inside the evaluator's, so that rounding never makes the two disagree
NO_ROAD_S = 3600.0  # driving an arc without a road counts as being this late


class Walk(NamedTuple):
    """A route up to some stop. ``cargo`` is the joules that real-time load has cost so far."""

    place: int
    clock: float
    empty: float
    per_kg: float
    cargo: float
    load: float
    late: float


class Price(NamedTuple):
    joules: float
    load: float
    late: float


@inlined
def over(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + TOLERANCE else 0.0


@inlined
def flat_joules(vehicle: Any, joules: float) -> float:
    return joules - vehicle.battery if joules > vehicle.battery + TOLERANCE * JOULES_PER_KWH else 0.0


@inlined
def broken_limits(vehicle: Any, price: Price) -> int:
    overloaded, flat = over(price.load, vehicle.capacity) > 0, flat_joules(vehicle, price.joules) > 0
    return int(overloaded) << PAYLOAD | int(flat) << BATTERY | int(price.late > 0) << CLOCK


@inlined
def penalised(s: State, vehicle: Any, price: Price) -> float:
    overload = s.limits[PAYLOAD].price * over(price.load, vehicle.capacity)
    flat = s.limits[BATTERY].price * flat_joules(vehicle, price.joules)
    return price.joules + overload + flat + s.limits[CLOCK].price * price.late


@inlined
def attempt(s: State, origin: int, target: int, depart: float) -> tuple[Motion, float]:
    """The motion along an arc, and the lateness charged for driving it if it has no road."""
    net = s.problem.net
    profile = net.arc_profile[origin, target] if len(net.arc_profile) else 0
    metres, late = net.km[origin, target] * 1000, 0.0
    if metres == np.inf:
        metres, late = 0.0, NO_ROAD_S
    return move(net, profile, depart, metres), late


@inlined
def leave_time(place: Any, arrive: float) -> float:
    return max(arrive - over(arrive, place.latest), place.earliest) + place.service


@inlined
def set_out(depart: float) -> Walk:
    return Walk(0, depart, 0.0, 0.0, 0.0, 0.0, 0.0)


@kernel
def extend(s: State, kind: int, walk: Walk, target: int) -> Walk:
    place = s.problem.net.places[target]
    load = walk.load + place.demand
    if not s.problem.timed:
        joules = walk.empty + s.problem.scale[kind] * s.problem.outbound[walk.place, target]
        return Walk(target, walk.clock, joules, 0.0, 0.0, load, 0.0)
    motion, no_road = attempt(s, walk.place, target, walk.clock)
    empty, per_kg = leg_joules(s.problem.net.vehicles[kind], motion)
    per_kg += walk.per_kg
    late = walk.late + no_road + over(motion.arrive, place.latest)
    clock = leave_time(place, motion.arrive)
    return Walk(target, clock, walk.empty + empty, per_kg, walk.cargo + place.demand * per_kg, load, late)


@kernel
def finish(s: State, kind: int, walk: Walk, depart: float) -> Price:
    """Return to the depot."""
    vehicle, back = s.problem.net.vehicles[kind], extend(s, kind, walk, 0)
    duration = max(back.clock - depart, 0.0)
    cargo = carried(s.problem.net, back.cargo, back.load * back.per_kg)
    joules = back.empty + cargo + vehicle.aux * duration
    return Price(joules, back.load, back.late + over(duration, vehicle.shift))


@kernel
def sequence_cost(s: State, kind: int, stops: NDArray[np.uint16], size: int, depart: float) -> float:
    """The penalised cost of ``stops[1 : size + 1]`` as a route."""
    if size == 0:
        return 0.0
    walk = set_out(depart)
    for position in range(1, size + 1):
        walk = extend(s, kind, walk, stops[position])
    s.tally[0].work += size * (12 if s.problem.timed else 2)
    return penalised(s, s.problem.net.vehicles[kind], finish(s, kind, walk, depart))
