"""The exact price of a sequence of stops, with a penalty on each excess."""

from math import inf
from typing import NamedTuple

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.battery import short_by, shortfall
from raysolve.solver.route.cost import route_cost
from raysolve.solver.route.depots import Stops
from raysolve.solver.route.itinerary import drive_route
from raysolve.solver.route.progress import NONE, over
from raysolve.solver.route.skills import ANY_TRIP, may_serve
from raysolve.solver.route.time import better_departure
from raysolve.solver.search.state.state import BATTERY, CLOCK, PAYLOAD, State
from raysolve.solver.search.state.timing import end_timing, join, leg_seconds, site_timing, start_timing

_CORRECTIONS = 2  # of a departure, each by a step of Newton's method
_SAME_TIME_S = 1e-3
_STEP_WORK = 12


class Price(NamedTuple):
    value: float
    overload: float  # kg
    need: float  # J of battery
    late: float  # s
    duration: float  # s
    depart: float  # s
    better_depart: float  # s; worth a try


@inlined
def flat_joules(s: State, kind: int, need: float) -> float:
    return short_by(need - s.problem.rules.net.vehicles[kind].battery)


@inlined
def penalised(s: State, value: float, overload: float, flat: float, late: float) -> float:
    limits = s.limits
    return (
        value + limits[PAYLOAD].price * overload + limits[BATTERY].price * flat + limits[CLOCK].price * late
    )


@inlined
def _cost(s: State, kind: int, price: Price) -> float:
    return penalised(s, price.value, price.overload, flat_joules(s, kind, price.need), price.late)


@inlined
def end_of(s: State, kind: int) -> int:
    end = s.problem.rules.depots.bases[kind].end
    return s.problem.nowhere if end == NONE else end


@kernel
def walked_price(s: State, kind: int, stops: Stops, size: int, depart: float) -> Price:
    rules, counts, walk = s.problem.rules, s.space.counts[0], s.space.walks[0]
    counts.steps = 0
    drive_route(rules, s.space, kind, stops, size, depart)
    s.tally[0].work += counts.steps * _STEP_WORK
    battery, lacking = rules.net.vehicles[kind].battery, shortfall(walk)
    need = (
        battery + lacking if lacking > 0 else battery - max(walk.lowest, 0.0) if walk.lowest < inf else -inf
    )
    value, better = route_cost(rules.tariffs[kind], walk), better_departure(rules.times.hours[kind], walk)
    return Price(
        value, walk.overload, max(need, min(battery, 0.0)), walk.late, walk.duration, walk.depart, better
    )


@inlined
def _key(kind: int, stops: Stops, size: int, depart: float) -> int:
    key = _mixed(_mixed(np.uint64(0x9E3779B97F4A7C15), np.uint64(kind)), np.uint64(depart * 2.0**30))
    for position in range(1, size + 1):
        key = _mixed(key, np.uint64(stops[position]))
    return int(np.int64(key >> np.uint64(1)))


@inlined
def _mixed(key: np.uint64, number: np.uint64) -> np.uint64:
    key = (key + number + np.uint64(1)) * np.uint64(0xBF58476D1CE4E5B9)
    return key ^ (key >> np.uint64(32))


@kernel
def _price_at(s: State, kind: int, stops: Stops, size: int, depart: float) -> Price:
    """Placing charges and breaks is slow, and a search meets the same routes again and again."""
    if not len(s.remembered):
        return walked_price(s, kind, stops, size, depart)
    key = _key(kind, stops, size, depart)
    row = s.remembered[key & (len(s.remembered) - 1)]
    if row.key != key:
        price, row.key = walked_price(s, kind, stops, size, depart), key
        row.value, row.overload, row.need, row.late, row.duration, row.depart, row.better_depart = price
    s.tally[0].work += 20 + size
    return Price(row.value, row.overload, row.need, row.late, row.duration, row.depart, row.better_depart)


@kernel
def price_route(s: State, kind: int, stops: Stops, size: int, depart: float) -> Price:
    """Leaving at this time, or at one near it that waits or is late less."""
    price = _price_at(s, kind, stops, size, depart)
    for _ in range(_CORRECTIONS if s.problem.paths.flexible else 0):
        if abs(price.better_depart - price.depart) < _SAME_TIME_S and price.late == 0:
            break
        if price.better_depart == price.depart:
            break
        other = _price_at(s, kind, stops, size, price.better_depart)
        if other.late > 0 and other.better_depart < other.depart:
            other = _price_at(s, kind, stops, size, other.better_depart)
        if not _cost(s, kind, other) < _cost(s, kind, price):
            break
        price = other
    return price


@kernel
def sequence_cost(s: State, kind: int, stops: Stops, size: int, depart: float) -> float:
    """The penalised cost of ``stops[1 : size + 1]`` as a route."""
    if size == 0:
        return 0.0
    if s.problem.paths.exact:
        return _summed_cost(s, kind, stops, size)
    return _cost(s, kind, price_route(s, kind, stops, size, depart))


@inlined
def _summed_cost(s: State, kind: int, stops: Stops, size: int) -> float:
    """From estimates and time segments, where those are exact."""
    problem, rules, rates = s.problem, s.problem.rules, s.problem.rates[kind]
    here, timing = rules.depots.bases[kind].start, start_timing(s, kind, 0.0)
    arcs, load, service = 0.0, 0.0, 0.0
    for position in range(1, size + 2):
        stop = stops[position] if position <= size else end_of(s, kind)
        arcs += problem.outbound[here, stop]
        if position <= size:
            load, service = load + problem.sites[stop].demand, service + problem.sites[stop].service
            if not may_serve(rules.skills, kind, stop, ANY_TRIP):
                return inf
        if problem.paths.clocked:
            there = site_timing(s, stop) if position <= size else end_timing(s, kind)
            timing = join(timing, leg_seconds(s, here, stop, 0.0), there)
        here = stop
    s.tally[0].work += size * (5 if problem.paths.clocked else 2)
    duration = timing.duration if problem.paths.clocked else service + rates.seconds * arcs
    late = over(timing.warp, 0.0) + over(duration, rules.times.hours[kind].shift)
    value = rates.fixed + rates.cost * arcs + rates.per_second * duration
    return penalised(s, value, over(load, rules.net.vehicles[kind].capacity), 0.0, late)
