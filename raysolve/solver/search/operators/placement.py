"""The best place for a customer on a route.

Each position is first screened by its detour, which takes a few instructions. Those that pass are estimated
by insertion_cost.py.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.limits import MISSING_ROADS
from raysolve.solver.route.rules import ANY_TRIP, NONE
from raysolve.solver.route.walk import may_serve
from raysolve.solver.search.operators.insertion_cost import (
    arc_penalty,
    cost_rise,
    detour_of,
    haul_on_trip,
    late_cost_rise,
    low_guess,
    route_penalty,
    segment_with,
    timed_low_guess,
    trip_load_penalty,
)
from raysolve.solver.search.rng import uniform
from raysolve.solver.search.state.edit import partner_of
from raysolve.solver.search.state.evaluate import (
    ensure_loads,
    untimed_segment,
)
from raysolve.solver.search.state.state import State
from raysolve.solver.search.state.time_segments import (
    departure_of,
)

_WIDEST_GAP = 16  # stops that are looked at in one gap


class Placement(NamedTuple):
    """One or two stops, each to go before the stop that is now at a position of the route.

    Two stops are a shipment, or a customer and a reload. ``route`` is NONE if nothing has been found.
    """

    cost: float
    haul: float  # that it adds to the route's
    depart: float  # that would suit the route then
    route: int
    first: int
    position: int
    second: int  # or NONE
    second_position: int


@inlined
def no_placement(bound: float) -> Placement:
    """Nothing found yet: a placement must cost less than ``bound`` to beat this."""
    return Placement(bound, 0.0, 0.0, NONE, NONE, 0, NONE, 0)


@inlined
def list_nearby(s: State, request: int) -> int:
    """Fill ``nearby`` with the routes worth looking at, nearest first, and return how many."""
    counters, everywhere, count = s.counters[0], s.scope[0].all_routes, 0
    counters.stamp += 1
    stamp = counters.stamp
    count = _list_routes_near(s, request, count)
    if partner_of(s, request) != NONE:
        count = _list_routes_near(s, partner_of(s, request), count)
    for k in range(counters.slots if everywhere else counters.touched):
        r = k if everywhere else s.touched[k]
        s.nearby[count] = r
        count += (s.marks[r].seen != stamp) & (s.routes[r].size > 0)
    counters.work += 20 + count
    return count


@inlined
def _list_routes_near(s: State, stop: int, count: int) -> int:
    stamp, neighbours = s.counters[0].stamp, s.problem.neighbours
    for k in range(1, min(s.insertion[0].neighbours, neighbours.shape[1])):
        r = s.route_of[neighbours[stop, k]]
        if r >= 0:
            s.nearby[count] = r
            count += s.marks[r].seen != stamp
            s.marks[r].seen = stamp
    return count


@inlined
def best_in_route(s: State, request: int, r: int, best: Placement, blink: float) -> Placement:
    """Offer the route's positions that beat ``best``, overlooking each with chance ``blink``."""
    problem = s.problem
    penalty = route_penalty(s, request, r)
    if (penalty > 0 and penalty >= best.cost) or not has_room_for(s, request, r):
        return best
    s.counters[0].work += s.routes[r].size
    shortest = screen(s, request, r)
    lowest = low_guess(s, r, s.detours[shortest], s.hauls[shortest], problem.sites[request].service)
    if not (lowest + penalty < best.cost or s.routes[r].missing_roads):
        return best
    is_whole_cost = problem.exact and problem.simple_load and not problem.rules.timed
    if is_whole_cost and uniform(s.rng) >= blink:
        return Placement(lowest + penalty, 0.0, s.routes[r].depart, r, request, shortest, NONE, 0)
    return _scan(s, request, r, shortest, best, 0.5 if is_whole_cost else blink)


@inlined
def has_room_for(s: State, request: int, r: int) -> bool:
    """The route's slot can take another stop, and its vehicle may serve the request. Load is not checked."""
    route = s.routes[r]
    return route.size < s.problem.longest and may_serve(s.problem.rules, route.kind, request, ANY_TRIP)


@inlined
def offer(s: State, best: Placement, placement: Placement, blink: float) -> Placement:
    """Weigh a placement against ``best``, or shortlist it. Returns the one that the next must beat."""
    if not placement.cost < best.cost or uniform(s.rng) < blink:
        return best
    return _add_to_shortlist(s, best, placement) if s.scope[0].driven else placement


@kernel
def _add_to_shortlist(s: State, best: Placement, placement: Placement) -> Placement:
    """Keep the shortlist in order of cost. Once it is full, its last cost is the one to beat."""
    counters, rank, length = s.counters[0], s.counters[0].shortlist, len(s.shortlist) - 1
    while rank and s.shortlist[rank - 1].cost > placement.cost:
        s.shortlist[rank] = s.shortlist[rank - 1]
        rank -= 1
    row = s.shortlist[rank]
    row.cost, row.haul, row.depart, row.route, row.first, row.position, row.second, row.second_position = (
        placement
    )
    counters.shortlist = min(counters.shortlist + 1, length)
    return best if counters.shortlist < length else no_placement(s.shortlist[length - 1].cost)


@inlined
def screen(s: State, customer: int, r: int) -> int:
    """Fill ``detours`` and ``hauls``, and return the position where they cost least."""
    problem, route, stops, arcs, detours = s.problem, s.routes[r], s.stops[r], s.arcs[r], s.detours
    inbound, outbound, chosen = problem.inbound[customer], problem.outbound[customer], 1
    if problem.rates[route.kind].haul_joules == 0 or not problem.simple_load:
        shortest = np.float32(inf)
        for position in range(1, route.size + 2):
            detour = inbound[stops[position - 1]] + outbound[stops[position]] - arcs[position]
            detours[position], chosen = detour, position if detour < shortest else chosen
            shortest = min(shortest, detour)
        s.hauls[chosen] = 0.0
        return chosen
    rates, demand = problem.rates[route.kind], problem.sites[customer].demand
    per_arc, driven, load, least = rates.cost + rates.per_second * rates.seconds, 0.0, route.load, inf
    for position in range(1, route.size + 2):
        there = np.float64(inbound[stops[position - 1]])
        added = there + outbound[stops[position]] - arcs[position]
        haul = added * load + (driven + there) * demand
        cost = per_arc * added + rates.haul_cost * haul
        detours[position], s.hauls[position] = added, haul
        chosen, least = position if cost < least else chosen, min(least, cost)
        driven += arcs[position]
        load -= problem.sites[stops[position]].demand
    return chosen


@kernel
def _scan(s: State, customer: int, r: int, shortest: int, best: Placement, blink: float) -> Placement:
    """Try the position with the shortest detour, and then the others unless it is as good as it looked."""
    problem, route, service = s.problem, s.routes[r], s.problem.sites[customer].service
    has_hauls = problem.simple_load and problem.rates[route.kind].haul_joules != 0
    penalty = route_penalty(s, customer, r) - s.penalties[MISSING_ROADS].price * route.missing_roads
    if not problem.simple_load:
        ensure_loads(s, r)
    haul = s.hauls[shortest]
    low = low_guess(s, r, s.detours[shortest], haul, service) + penalty
    best = _consider(s, customer, r, shortest, s.detours[shortest], haul, best, blink)
    first = 1
    while first <= route.size + 1 and best.cost > low + 1e-6 * (abs(low) + s.counters[0].unit):
        end, least = route.size + 1, penalty
        if not problem.simple_load:
            end = s.trips[r, first].end
            least += trip_load_penalty(s, customer, r, first, end)
        for position in range(first, end + 1 if low - penalty + least < best.cost else first):
            detour, haul = s.detours[position], s.hauls[position] if has_hauls else 0.0
            if low_guess(s, r, detour, haul, service) + least < best.cost and position != shortest:
                best = _consider(s, customer, r, position, detour, haul, best, blink)
        first = end + 1
    return best


@kernel
def best_on_long_routes(s: State, customer: int, best: Placement, blink: float) -> Placement:
    """A customer is tried only beside its neighbours (after Toth and Vigo), and in the gaps just made."""
    neighbours, left = s.problem.neighbours[customer], s.insertion[0].neighbours
    for k in range(1, len(neighbours)):
        r, position = s.route_of[neighbours[k]], s.position_of[neighbours[k]]
        if r >= 0:
            best = _best_between(s, customer, r, position, position + 1, best, blink)
            left -= 1
            if left == 0:
                break
    for k in range(s.counters[0].gaps):
        gap, size = s.gaps[k], s.routes[s.gaps[k].route].size
        first = s.position_of[gap.before] + 1 if s.route_of[gap.before] == gap.route else 1
        last = s.position_of[gap.after] if s.route_of[gap.after] == gap.route else size + 1
        best = _best_between(s, customer, gap.route, first, min(last, first + _WIDEST_GAP), best, blink)
    return best


@inlined
def _best_between(
    s: State, customer: int, r: int, first: int, last: int, best: Placement, blink: float
) -> Placement:
    """Try positions ``first`` to ``last`` of a route that is too long to scan.

    The haul is taken as if load and distance were spread evenly over the route's stops.
    """
    route, site = s.routes[r], s.problem.sites[customer]
    if route.size <= s.scope[0].scanned or not has_room_for(s, customer, r):
        return best
    penalty, per_stop = route_penalty(s, customer, r), 1 / (route.size + 1)
    for position in range(first, last + 1):
        detour = detour_of(s, r, position, customer, customer)
        done = position * per_stop
        haul = detour * route.load * (1 - done) + site.demand * route.arcs * done
        if low_guess(s, r, detour, haul, site.service) + penalty < best.cost:
            best = _consider(s, customer, r, position, detour, haul, best, blink)
    s.counters[0].work += 2 * (last - first + 1)
    return best


@inlined
def _consider(
    s: State, customer: int, r: int, position: int, detour: float, haul: float, best: Placement, blink: float
) -> Placement:
    """Estimate one position in stages, giving up as soon as it cannot beat ``best``."""
    problem, route, service = s.problem, s.routes[r], s.problem.sites[customer].service
    penalty = route_penalty(s, customer, r) + arc_penalty(s, r, position, customer, customer)
    cost, depart = low_guess(s, r, detour, haul, service), route.depart
    if problem.rules.timed:
        cost = timed_low_guess(s, customer, r, position, detour, haul, service)
        if not cost + penalty < best.cost:
            return best
    if not problem.simple_load:
        penalty += trip_load_penalty(s, customer, r, position, position)
        haul = haul_on_trip(s, customer, r, position, detour)
    cost += penalty
    if not cost < best.cost:
        return best
    if problem.rules.timed:
        day = segment_with(s, customer, r, position)
        cost, depart = penalty + cost_rise(s, r, detour, haul, 1, day), departure_of(day, depart)
        if len(problem.rules.due) and cost < best.cost:
            cost += late_cost_rise(s, r, position, customer, NONE)
    elif not problem.exact:
        cost = penalty + cost_rise(s, r, detour, haul, 1, untimed_segment(s, route, detour, service))
    return offer(s, best, Placement(cost, haul, depart, r, customer, position, NONE, 0), blink)
