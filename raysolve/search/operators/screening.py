"""What a customer would add at each position of a route, as far as that can be told without a clock."""

from math import inf

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.route.depots import trip_end
from raysolve.route.load import excess
from raysolve.route.skills import FIRST_TRIP, LATER_TRIPS, may_serve
from raysolve.route.time import NO_ROAD_S
from raysolve.search.state.state import CLOCK, PAYLOAD, PLAIN, RELOAD_AFTER, RELOAD_BEFORE, State
from raysolve.search.state.timing import tail


@inlined
def screen_arcs(s: State, customer: int, r: int) -> int:
    """Fill ``added``, and return the position of the least."""
    problem, route, stops, arcs, added = s.problem, s.routes[r], s.stops[r], s.arcs[r], s.added
    inbound, outbound, least, chosen = problem.inbound[customer], problem.outbound[customer], inf, 1
    if not (problem.paths.loaded and problem.paths.one_load):
        for position in range(1, route.size + 2):
            detour = np.float64(inbound[stops[position - 1]]) + outbound[stops[position]] - arcs[position]
            added[position], chosen, least = (
                detour,
                position if detour < least else chosen,
                min(least, detour),
            )
        return chosen
    per_kg = problem.rates[route.kind].per_kg
    driven, weight, own = 0.0, 1 + per_kg * route.load, per_kg * problem.sites[customer].demand
    for position in range(1, route.size + 2):
        there = np.float64(inbound[stops[position - 1]])
        detour = (there + outbound[stops[position]] - arcs[position]) * weight + (driven + there) * own
        added[position], chosen, least = detour, position if detour < least else chosen, min(least, detour)
        driven += arcs[position]
        weight -= per_kg * problem.sites[stops[position]].demand
    return chosen


@kernel
def screen_penalties(s: State, customer: int, r: int) -> None:
    """Fill ``penalties``: for the customer alone, and with a reload before or after it."""
    rules, size, first = s.problem.rules, s.routes[r].size, 1
    for position in range(1, size + 2):
        for row in range(len(s.penalties)):
            s.penalties[row, position] = 0.0
    while first <= size + 1:
        end = trip_end(rules.depots, s.stops[r], first, size)
        for measure in range(len(rules.loads.weight)):
            _add_overload(s, customer, r, first, end, measure, False)
            if len(rules.loads.collected):
                _add_overload(s, customer, r, first, end, measure, True)
        if len(rules.times.release) or len(rules.skills.trips):
            _add_trip_rules(s, customer, r, first, end)
        first = end + 1
    if s.problem.paths.gaps:
        _add_missing_roads(s, customer, r)
    s.tally[0].work += 3 * size * len(rules.loads.weight)


@kernel
def _add_overload(s: State, customer: int, r: int, first: int, end: int, measure: int, pickups: bool) -> None:
    """A trip's deliveries must fit, and so must its pickups. Only a drive tells whether they do together."""
    loads, kind, stops, price = s.problem.rules.loads, s.routes[r].kind, s.stops[r], s.limits[PAYLOAD].price
    amounts = loads.collected[measure] if pickups else loads.delivered[measure]
    own, total, ahead = amounts[customer], 0.0, 0.0
    for position in range(first, end):
        total += amounts[stops[position]]
    now, together = excess(loads, measure, kind, total), excess(loads, measure, kind, total + own)
    for position in range(first, end + 1 if together else first):
        behind = total - ahead
        before = excess(loads, measure, kind, ahead) + excess(loads, measure, kind, behind + own)
        after = excess(loads, measure, kind, ahead + own) + excess(loads, measure, kind, behind)
        s.penalties[PLAIN, position] += price * (together - now)
        s.penalties[RELOAD_BEFORE, position] += price * (before - now)
        s.penalties[RELOAD_AFTER, position] += price * (after - now)
        ahead += amounts[stops[position]] if position < end else 0.0


@inlined
def _add_trip_rules(s: State, customer: int, r: int, first: int, end: int) -> None:
    """The trip's wait for the customer's goods, and who must or must not be on a first trip."""
    rules, kind, here = s.problem.rules, s.routes[r].kind, 0.0
    if len(rules.times.release):
        last_departure = tail(s, r, first).latest - s.seconds[r, first]
        here = s.limits[CLOCK].price * max(rules.times.release[customer] - last_departure, 0.0)
    if not may_serve(rules.skills, kind, customer, FIRST_TRIP if first == 1 else LATER_TRIPS):
        here = inf
    later = 0.0 if may_serve(rules.skills, kind, customer, LATER_TRIPS) else inf
    splitting = 0.0
    for position in range(end, first - 1, -1):
        if position < end and not may_serve(rules.skills, kind, s.stops[r, position], LATER_TRIPS):
            splitting = inf
        s.penalties[PLAIN, position] += here
        s.penalties[RELOAD_BEFORE, position] += later + splitting
        s.penalties[RELOAD_AFTER, position] += splitting + (here if position > first or here == inf else 0.0)


@inlined
def _add_missing_roads(s: State, customer: int, r: int) -> None:
    for position in range(1, s.routes[r].size + 2):
        before, after = s.stops[r, position - 1], s.stops[r, position]
        missing = (
            _lacks_road(s, before, customer) + _lacks_road(s, customer, after) - _lacks_road(s, before, after)
        )
        s.penalties[PLAIN, position] += s.limits[CLOCK].price * NO_ROAD_S * missing


@inlined
def _lacks_road(s: State, origin: int, target: int) -> int:
    return int(target != s.problem.nowhere and s.problem.rules.net.km[origin, target] == inf)
