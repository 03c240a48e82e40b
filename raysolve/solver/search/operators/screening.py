"""What a customer would add at each position of a route, as far as that can be told without a clock."""

from math import inf

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.depots import trip_end
from raysolve.solver.route.load import excess
from raysolve.solver.route.skills import FIRST_TRIP, LATER_TRIPS, may_serve
from raysolve.solver.route.time import NO_ROAD_S
from raysolve.solver.search.state.state import CLOCK, PAYLOAD, PLAIN, RELOAD_AFTER, RELOAD_BEFORE, State
from raysolve.solver.search.state.timing import tail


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
    """Fill the PLAIN row of ``penalties``, which is the same all along a trip but for missing roads."""
    rules, size, first = s.problem.rules, s.routes[r].size, 1
    while first <= size + 1:
        end = trip_end(rules.depots, s.stops[r], first, size)
        penalty = _joining_penalty(s, customer, r, first)
        for measure in range(len(rules.loads.weight)):
            for direction in range(1 + (len(rules.loads.collected) > 0)):
                own, total = _amounts(s, customer, r, first, end, measure, direction)
                penalty += _excess(s, r, measure, total + own) - _excess(s, r, measure, total)
        for position in range(first, end + 1):
            s.penalties[PLAIN, position] = penalty
        first = end + 1
    if s.problem.paths.gaps:
        _add_missing_roads(s, customer, r)
    s.tally[0].work += size * len(rules.loads.weight)


@kernel
def screen_reloads(s: State, customer: int, r: int, first: int, end: int) -> None:
    """For one trip, fill the rows of ``penalties`` with a reload before and after the customer."""
    rules, kind, stops = s.problem.rules, s.routes[r].kind, s.stops[r]
    joining, splitting = _joining_penalty(s, customer, r, first), 0.0
    later = 0.0 if may_serve(rules.skills, kind, customer, LATER_TRIPS) else inf
    for position in range(end, first - 1, -1):
        if position < end and not may_serve(rules.skills, kind, stops[position], LATER_TRIPS):
            splitting = inf
        s.penalties[RELOAD_BEFORE, position] = splitting + later
        s.penalties[RELOAD_AFTER, position] = splitting + (
            joining if position > first or joining == inf else 0.0
        )
    for measure in range(len(rules.loads.weight)):
        for direction in range(1 + (len(rules.loads.collected) > 0)):
            _add_split_overload(s, customer, r, first, end, measure, direction)
    s.tally[0].work += 4 * (end - first) * len(rules.loads.weight)


@inlined
def _goods(s: State, measure: int, direction: int, customer: int) -> float:
    """A trip's deliveries (0) must fit, and its pickups (1). A drive tells whether they do together."""
    loads = s.problem.rules.loads
    return loads.collected[measure, customer] if direction else loads.delivered[measure, customer]


@inlined
def _amounts(
    s: State, customer: int, r: int, first: int, end: int, measure: int, direction: int
) -> tuple[float, float]:
    """The customer's, and the trip's."""
    own, total = _goods(s, measure, direction, customer), 0.0
    for position in range(first, end if own else first):
        total += _goods(s, measure, direction, s.stops[r, position])
    return own, total


@inlined
def _excess(s: State, r: int, measure: int, amount: float) -> float:
    return s.limits[PAYLOAD].price * excess(s.problem.rules.loads, measure, s.routes[r].kind, amount)


@inlined
def _add_split_overload(
    s: State, customer: int, r: int, first: int, end: int, measure: int, direction: int
) -> None:
    own, total = _amounts(s, customer, r, first, end, measure, direction)
    now, ahead = _excess(s, r, measure, total), 0.0
    for position in range(first, end + 1 if _excess(s, r, measure, total + own) else first):
        behind = total - ahead
        s.penalties[RELOAD_BEFORE, position] += (
            _excess(s, r, measure, ahead) + _excess(s, r, measure, behind + own) - now
        )
        s.penalties[RELOAD_AFTER, position] += (
            _excess(s, r, measure, ahead + own) + _excess(s, r, measure, behind) - now
        )
        ahead += _goods(s, measure, direction, s.stops[r, position]) if position < end else 0.0


@inlined
def _joining_penalty(s: State, customer: int, r: int, first: int) -> float:
    """The trip's wait for the customer's goods; inf if they must or must not be on a first trip."""
    rules = s.problem.rules
    if not may_serve(rules.skills, s.routes[r].kind, customer, FIRST_TRIP if first == 1 else LATER_TRIPS):
        return inf
    if not len(rules.times.release):
        return 0.0
    last_departure = tail(s, r, first).latest - s.seconds[r, first]
    return s.limits[CLOCK].price * max(rules.times.release[customer] - last_departure, 0.0)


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
