"""Where a customer would go. Estimates only rank: the chosen route is then driven exactly."""

from typing import Any, NamedTuple

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.energy.leg import carried, leg_joules
from raysolve.search.state.pricing import attempt, flat_joules, leave_time, over, sequence_cost
from raysolve.search.state.rng import uniform
from raysolve.search.state.routes import spare
from raysolve.search.state.sketch import cheapest_position
from raysolve.search.state.state import BATTERY, CLOCK, PAYLOAD, State
from raysolve.search.state.timing import leg_at

NOWHERE = -1


class Spot(NamedTuple):
    """Before ``position`` on ``route``, or NOWHERE."""

    cost: float
    route: int
    position: int


class Opening(NamedTuple):
    """A route of the customer's own on a vehicle of type ``kind``, or NOWHERE."""

    cost: float
    kind: int
    depart: float


@inlined
def list_nearby(s: State, customer: int) -> int:
    """Fill ``nearby`` with the routes worth looking at, nearest first, and return how many."""
    tally, count = s.tally[0], 0
    tally.stamp += 1
    stamp, neighbours = tally.stamp, s.problem.neighbours
    for k in range(1, min(int(s.knobs[0].near), neighbours.shape[1])):
        r = s.route_of[neighbours[customer, k]]
        if r >= 0:
            s.nearby[count] = r
            count += s.marks[r].seen != stamp
            s.marks[r].seen = stamp
    for k in range(tally.slots if tally.wide else tally.touched):
        r = k if tally.wide else s.touched[k]
        s.nearby[count] = r
        count += (s.marks[r].seen != stamp) & (s.routes[r].size > 0)
    tally.work += 20 + count
    return count


@inlined
def best_in_route(s: State, customer: int, r: int, best: Spot, blink: float) -> Spot:
    """The route's cheapest position if it beats ``best``, otherwise ``best``."""
    route, net = s.routes[r], s.problem.net
    capacity = net.vehicles[route.kind].capacity
    overload = over(route.load + net.places[customer].demand, capacity) - over(route.load, capacity)
    penalty = overload * s.limits[PAYLOAD].price
    if (overload > 0 and penalty >= best.cost) or route.size >= s.problem.longest:
        return best
    s.tally[0].work += route.size
    if s.tally[0].sketching:
        return _scan_sketched(s, customer, r, penalty, best, blink)
    if s.problem.timed:
        return _scan_timed(s, customer, r, penalty, best, blink)
    return _scan_static(s, customer, r, penalty, best, blink)


@inlined
def _scan_static(s: State, customer: int, r: int, penalty: float, best: Spot, blink: float) -> Spot:
    stops, arcs, scale = s.stops[r], s.arcs[r], s.problem.scale[s.routes[r].kind]
    inbound, outbound = s.problem.inbound[customer], s.problem.outbound[customer]
    least, chosen = np.float32(np.inf), 0
    for position in range(1, s.routes[r].size + 2):
        detour = inbound[stops[position - 1]] + outbound[stops[position]] - arcs[position]
        chosen = position if detour < least else chosen
        least = min(least, detour)
    if scale * least + penalty >= best.cost:
        return best
    if uniform(s.rng) >= blink:
        return Spot(scale * least + penalty, r, chosen)
    for position in range(1, s.routes[r].size + 2):
        cost = penalty + scale * (inbound[stops[position - 1]] + outbound[stops[position]] - arcs[position])
        if position != chosen and cost < best.cost and uniform(s.rng) >= blink:
            best = Spot(cost, r, position)
    return best


@inlined
def _scan_sketched(s: State, customer: int, r: int, penalty: float, best: Spot, blink: float) -> Spot:
    joules, position = cheapest_position(s, customer, r, 0)
    if joules + penalty < best.cost and uniform(s.rng) < blink:
        joules, position = cheapest_position(s, customer, r, position)
    route = s.routes[r]
    vehicle = s.problem.net.vehicles[route.kind]
    flat = flat_joules(vehicle, route.joules + joules) - flat_joules(vehicle, route.joules)
    cost = joules + penalty + flat * s.limits[BATTERY].price
    return Spot(cost, r, position) if cost < best.cost else best


@inlined
def _scan_timed(s: State, customer: int, r: int, penalty: float, best: Spot, blink: float) -> Spot:
    """Screen every position, then drive the two new legs of those that pass, the most hopeful first."""
    size, hopes = s.routes[r].size, s.hopes
    chosen = _screen(s, customer, r)
    while hopes[chosen] + penalty < best.cost:
        if uniform(s.rng) >= blink:
            cost = penalty + _estimate(s, customer, r, chosen)
            if cost < best.cost:
                best = Spot(cost, r, chosen)
        least = hopes[chosen] = np.inf
        for position in range(1, size + 2):
            chosen = position if hopes[position] < least else chosen
            least = min(least, hopes[position])
    return best


@inlined
def _screen(s: State, customer: int, r: int) -> int:
    """Fill ``hopes`` with a low guess at each position's cost, and return the position of the least."""
    problem, route = s.problem, s.routes[r]
    place, stops, arcs = problem.net.places[customer], s.stops[r], s.arcs[r]
    inbound, outbound = problem.inbound[customer], problem.outbound[customer]
    scale, aux = problem.scale[route.kind] * s.knobs[0].screen, problem.net.vehicles[route.kind].aux
    least, chosen = np.inf, 1
    for position in range(1, route.size + 2):
        leg = leg_at(s, r, position)
        detour = inbound[stops[position - 1]] + outbound[stops[position]] - arcs[position]
        hope = scale * detour + place.demand * leg.cargo + place.service * leg.slope
        hope += aux * max(place.service - leg.waits, 0.0)
        if problem.windows or problem.gaps:
            hope += s.limits[CLOCK].price * (_sure_lateness(place, leg) - leg.late)
        s.hopes[position], chosen = hope, position if hope < least else chosen
        least = min(least, hope)
    s.tally[0].work += route.size
    return chosen


@inlined
def _sure_lateness(place: Any, leg: Any) -> float:
    """Lateness if the new stop were no distance away at all."""
    depart = leg.depart - leg.earlier
    return over(depart, place.latest) + over(leave_time(place, depart), leg.arrive + leg.slack)


@kernel
def _estimate(s: State, customer: int, r: int, position: int) -> float:
    """The two new legs and the heavier legs before them exactly, the delayed legs after them linearly."""
    net, route, leg = s.problem.net, s.routes[r], leg_at(s, r, position)
    vehicle, place = net.vehicles[route.kind], net.places[customer]
    there, no_road_there = attempt(s, s.stops[r, position - 1], customer, leg.depart)
    on, no_road_on = attempt(s, customer, s.stops[r, position], leave_time(place, there.arrive))
    (empty_there, per_kg_there), (empty_on, per_kg_on) = leg_joules(vehicle, there), leg_joules(vehicle, on)
    push = on.arrive - leg.arrive
    longer = push if leg.waits == 0 else max(push - leg.waits, 0.0)
    longer -= max(min(place.earliest - there.arrive, leg.later, longer), 0.0)
    joules = empty_there + empty_on + leg.load * (per_kg_there + per_kg_on) - leg.joules
    joules += place.demand * (leg.cargo + carried(net, per_kg_there, per_kg_there + per_kg_on))
    joules += leg.slope * push + vehicle.aux * longer
    warped = leg.arrive - over(leg.arrive, net.places[s.stops[r, position]].latest)
    late = over(over(there.arrive, place.latest) + over(on.arrive, warped + leg.slack), leg.earlier)
    late += no_road_there + no_road_on - leg.late
    late += over(route.duration + longer, vehicle.shift) - over(route.duration, vehicle.shift)
    flat = flat_joules(vehicle, route.joules + joules) - flat_joules(vehicle, route.joules)
    s.tally[0].work += 30
    return joules + s.limits[CLOCK].price * late + s.limits[BATTERY].price * flat


@inlined
def best_opening(s: State, customer: int, bound: float) -> Opening:
    """The cheapest route of the customer's own on a spare vehicle, if it costs less than ``bound``."""
    problem, best = s.problem, Opening(bound, NOWHERE, 0.0)
    round_trip = s.knobs[0].screen * (problem.inbound[customer, 0] + problem.outbound[customer, 0])
    for kind in range(len(s.in_use)):
        if problem.scale[kind] * round_trip < best.cost and spare(s, kind) > 0:
            opening = price_opening(s, customer, kind)
            if opening.cost < best.cost:
                best = opening
    return best


@kernel
def price_opening(s: State, customer: int, kind: int) -> Opening:
    depart = departure_for(s, customer)
    s.drafts[0, 1] = customer
    return Opening(sequence_cost(s, kind, s.drafts[0], 1, depart), kind, depart)


@kernel
def departure_for(s: State, customer: int) -> float:
    """A random time to leave that suits the window of a route's first customer."""
    net = s.problem.net
    if not s.problem.flexible:
        return net.first_start
    place = net.places[customer]
    journey = attempt(s, 0, customer, net.first_start)[0].arrive - net.first_start
    first = min(max(place.earliest - journey, net.first_start), net.last_start)
    last = min(max(place.latest - journey, net.first_start), net.last_start)
    return first + (last - first) * uniform(s.rng)
