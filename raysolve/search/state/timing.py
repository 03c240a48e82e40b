"""Keep a timed route's legs current, so that an insertion anywhere in it can be judged from two new legs."""

from typing import Any

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.energy.leg import carried, delay_joules_per_s, leg_joules
from raysolve.search.state.pricing import attempt, leave_time, over
from raysolve.search.state.state import State

_CRAWL = 0.1  # m/s; keeps derivatives finite where traffic stands still


@inlined
def leg_index(s: State, r: int, position: int) -> int:
    stop = s.stops[r, position]
    return stop if stop else s.problem.customers + 1 + r


@inlined
def leg_at(s: State, r: int, position: int) -> Any:
    return s.legs[leg_index(s, r, position)]


@kernel
def retrace(s: State, r: int, first: int) -> None:
    """Set the route's joules, lateness and duration. The legs before position ``first`` keep their times."""
    route = s.routes[r]
    back = _drive_on(s, r, first)
    route.duration = max(back - route.depart, 0.0)
    _sum_backwards(s, r)
    s.tally[0].work += 12 * (route.size + 2 - first) + 3 * route.size


@kernel
def _drive_on(s: State, r: int, first: int) -> float:
    """Drive from position ``first``; returns the time back at the depot."""
    net, route = s.problem.net, s.routes[r]
    vehicle = net.vehicles[route.kind]
    clock, per_kg = route.depart, 0.0
    earlier, later, waited = clock - net.first_start, net.last_start - clock, 0.0
    for position in range(1, route.size + 2):
        leg, place = leg_at(s, r, position), net.places[s.stops[r, position]]
        if position >= first:
            motion, no_road = attempt(s, s.stops[r, position - 1], s.stops[r, position], clock)
            leg.depart, leg.arrive = clock, motion.arrive
            leg.empty, leg.per_kg = leg_joules(vehicle, motion)
            leg.delay = delay_joules_per_s(vehicle, motion, carried(net, route.load / 2, route.load))
            leg.stretch = (motion.depart_speed + _CRAWL) / (motion.arrive_speed + _CRAWL)
            leg.late = no_road + over(motion.arrive, place.latest)
            leg.wait = max(place.earliest - motion.arrive, 0.0)
        leg.per_kg_before, leg.earlier, leg.later = per_kg, earlier, later
        clock, per_kg = leave_time(place, leg.arrive), per_kg + leg.per_kg
        if s.problem.flexible:
            earlier = min(earlier, max(leg.arrive - place.earliest, 0.0))
            later = min(later, waited + max(place.latest - leg.arrive, 0.0))
            waited += leg.wait
    return clock


@kernel
def _sum_backwards(s: State, r: int) -> None:
    net, route = s.problem.net, s.routes[r]
    vehicle, last = net.vehicles[route.kind], leg_at(s, r, route.size + 1)
    whole_per_kg = last.per_kg_before + last.per_kg
    on_board, joules, late = 0.0, vehicle.aux * route.duration, over(route.duration, vehicle.shift)
    slope, slack, waits = 0.0, np.inf, 0.0
    for position in range(route.size + 1, 0, -1):
        leg, place = leg_at(s, r, position), net.places[s.stops[r, position]]
        on_board += place.demand
        waits += leg.wait
        leg.load = carried(net, on_board, route.load)
        leg.joules = leg.empty + leg.load * leg.per_kg
        leg.cargo = carried(net, leg.per_kg_before, whole_per_kg - leg.per_kg)
        leg.slope, leg.waits = 0.0 if leg.wait > 0 else slope, waits
        leg.slack = min(max(place.latest - leg.arrive, 0.0), slack + leg.wait)
        slope = leg.delay + leg.stretch * leg.slope
        slack = leg.slack / leg.stretch
        joules += leg.joules
        late += leg.late
    route.joules, route.late = joules, late
