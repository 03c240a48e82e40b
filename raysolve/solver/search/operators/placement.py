"""Where on a route a request would go, and what that would add to the route's penalised cost.

Each position is first screened by its detour, which takes a few instructions. Those that pass are estimated
in constant time.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.limits import DURATION, LATENESS, MISSING_ROADS, OVERLOAD, excess
from raysolve.solver.route.rules import ANY_TRIP, FIRST_TRIP, LATER_TRIPS, NONE
from raysolve.solver.route.walk import may_serve, overload_of, release_of, window_at
from raysolve.solver.search.rng import uniform
from raysolve.solver.search.state.edit import partner_of
from raysolve.solver.search.state.evaluate import (
    collected_at,
    ensure_loads,
    estimate,
    lacks_road,
    penalised_cost,
    untimed_segment,
)
from raysolve.solver.search.state.state import State
from raysolve.solver.search.state.time_segments import (
    TimeSegment,
    customer_segment,
    departure_of,
    ends_at,
    head,
    join,
    leg_seconds,
    reload_segment,
    tail,
    with_halts,
    work_at,
)

_WIDEST_GAP = 16  # stops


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
    return Placement(bound, 0.0, 0.0, NONE, NONE, 0, NONE, 0)


@inlined
def list_nearby(s: State, request: int) -> int:
    """Fill ``nearby`` with the routes worth looking at, nearest first, and return how many."""
    counters, everywhere, count = s.counters[0], s.scope[0].all_routes, 0
    counters.stamp += 1
    stamp, neighbours = counters.stamp, s.problem.neighbours
    for k in range(1, min(s.params[0].near, neighbours.shape[1])):
        r = s.route_of[neighbours[request, k]]
        if r >= 0:
            s.nearby[count] = r
            count += s.marks[r].seen != stamp
            s.marks[r].seen = stamp
    for k in range(counters.slots if everywhere else counters.touched):
        r = k if everywhere else s.touched[k]
        s.nearby[count] = r
        count += (s.marks[r].seen != stamp) & (s.routes[r].size > 0)
    counters.work += 20 + count
    return count


@inlined
def best_in_route(s: State, request: int, r: int, best: Placement, blink: float) -> Placement:
    """Offer the route's positions that beat ``best``, overlooking each with chance ``blink``."""
    problem = s.problem
    penalty = _simple_penalty(s, request, r)
    if (penalty > 0 and penalty >= best.cost) or not _has_room_for(s, request, r):
        return best
    s.counters[0].work += s.routes[r].size
    if partner_of(s, request) != NONE:
        return _best_for_shipment(s, request, r, best, blink)
    shortest = _screen(s, request, r)
    lowest = _low_guess(s, r, s.detours[shortest], s.hauls[shortest], problem.sites[request].service)
    if lowest + penalty < best.cost or s.routes[r].missing_roads:
        best = _scan(s, request, r, shortest, best, blink)
    return best


@inlined
def _has_room_for(s: State, request: int, r: int) -> bool:
    route = s.routes[r]
    return route.size < s.problem.longest and may_serve(s.problem.rules, route.kind, request, ANY_TRIP)


@inlined
def _screen(s: State, customer: int, r: int) -> int:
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
    hauls = problem.simple_load and problem.rates[route.kind].haul_joules != 0
    penalty = _simple_penalty(s, customer, r) - s.penalties[MISSING_ROADS].price * route.missing_roads
    if not problem.simple_load:
        ensure_loads(s, r)
    haul = s.hauls[shortest]
    low = _low_guess(s, r, s.detours[shortest], haul, service) + penalty
    best = _consider(s, customer, r, shortest, s.detours[shortest], haul, best, blink)
    first = 1
    while first <= route.size + 1 and best.cost > low + 1e-6 * (abs(low) + s.counters[0].unit):
        end, least = route.size + 1, penalty
        if not problem.simple_load:
            end = s.trips[r, first].end
            least += _trip_penalty(s, customer, r, first, end)
        for position in range(first, end + 1 if low - penalty + least < best.cost else first):
            detour, haul = s.detours[position], s.hauls[position] if hauls else 0.0
            if _low_guess(s, r, detour, haul, service) + least < best.cost and position != shortest:
                best = _consider(s, customer, r, position, detour, haul, best, blink)
        first = end + 1
    return best


@kernel
def best_on_long_routes(s: State, customer: int, best: Placement, blink: float) -> Placement:
    """There a customer is tried only beside its neighbours (after Toth and Vigo), and in the gaps just made."""
    neighbours, left = s.problem.neighbours[customer], s.params[0].beside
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
    """The haul is taken as if load and distance were spread evenly over the route's stops."""
    route, site = s.routes[r], s.problem.sites[customer]
    if route.size <= s.scope[0].scanned or not _has_room_for(s, customer, r):
        return best
    penalty, per_stop = _simple_penalty(s, customer, r), 1 / (route.size + 1)
    for position in range(first, last + 1):
        detour = _detour(s, r, position, customer, customer)
        done = position * per_stop
        haul = detour * route.load * (1 - done) + site.demand * route.arcs * done
        if _low_guess(s, r, detour, haul, site.service) + penalty < best.cost:
            best = _consider(s, customer, r, position, detour, haul, best, blink)
    s.counters[0].work += 2 * (last - first + 1)
    return best


@inlined
def _detour(s: State, r: int, position: int, first: int, last: int) -> float:
    """For going to one stop and coming back from another, without the way between the two."""
    there = np.float64(s.problem.inbound[first, s.stops[r, position - 1]])
    return there + s.problem.outbound[last, s.stops[r, position]] - s.arcs[r, position]


@inlined
def _low_guess(s: State, r: int, detour: float, haul: float, service: float) -> float:
    """An insertion seldom costs less, even if it uses up all the route's waiting."""
    route, rates = s.routes[r], s.problem.rates[s.routes[r].kind]
    seconds = rates.fewest_seconds * detour + service
    time = max(seconds - route.waits, min(seconds, 0.0))
    return rates.cost * detour + rates.haul_cost * haul + rates.per_second * time


# One customer at one position


@inlined
def _consider(
    s: State, customer: int, r: int, position: int, detour: float, haul: float, best: Placement, blink: float
) -> Placement:
    problem, route, service = s.problem, s.routes[r], s.problem.sites[customer].service
    penalty = _simple_penalty(s, customer, r) + _road_penalty(s, r, position, customer, customer)
    cost, depart = _low_guess(s, r, detour, haul, service), route.depart
    if problem.rules.timed:
        cost = _timed_low_guess(s, customer, r, position, detour, haul, service)
        if not cost + penalty < best.cost:
            return best
    if not problem.simple_load:
        penalty += _trip_penalty(s, customer, r, position, position)
        haul = _haul_on_trip(s, customer, r, position, detour)
    cost += penalty
    if not cost < best.cost:
        return best
    if problem.rules.timed:
        day = _day_with(s, customer, r, position)
        cost, depart = penalty + _rise(s, r, detour, haul, 1, day), departure_of(day, depart)
    elif not problem.exact:
        cost = penalty + _rise(s, r, detour, haul, 1, untimed_segment(s, route, detour, service))
    return _offer(s, best, Placement(cost, haul, depart, r, customer, position, NONE, 0), blink)


@inlined
def _rise(s: State, r: int, detour: float, haul: float, customers: int, day: TimeSegment) -> float:
    """In the route's penalised cost, with its overload and its missing roads as they are."""
    route = s.routes[r]
    totals = estimate(s, route, detour, haul, float(customers), day.duration, day.warp)
    return penalised_cost(s, route.kind, totals) - route.penalised


@inlined
def _offer(s: State, best: Placement, placement: Placement, blink: float) -> Placement:
    """Returns the placement that the next one must beat."""
    if not placement.cost < best.cost or uniform(s.rng) < blink:
        return best
    return _add_to_shortlist(s, best, placement) if s.scope[0].shortlist else placement


@kernel
def _add_to_shortlist(s: State, best: Placement, placement: Placement) -> Placement:
    counters, rank, length = s.counters[0], s.counters[0].shortlist, s.scope[0].shortlist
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
def _timed_low_guess(
    s: State, customer: int, r: int, position: int, detour: float, haul: float, service: float
) -> float:
    """A closer guess from the time segments on either side, with the new legs driven in light traffic."""
    problem, route, site = s.problem, s.routes[r], s.problem.sites[customer]
    rates, before, after = problem.rates[route.kind], head(s, r, position - 1), tail(s, r, position)
    busy = s.visits[r, position].seconds + rates.fewest_seconds * detour + service
    onward = site.earliest + site.service + rates.quickest * problem.outbound[customer, s.stops[r, position]]
    earliest, latest = ends_at(before, 0.0), ends_at(before, inf)
    late = max(
        earliest + rates.quickest * problem.inbound[customer, s.stops[r, position - 1]] - site.latest, 0.0
    )
    if s.visits[r, position - 1].breaks:  # the break may as well be taken after the customer
        late = 0.0
    late += max(max(earliest - late + busy, onward) - after.latest, 0.0) + before.warp + after.warp
    duration = before.duration + max(busy, max(onward, after.earliest) - latest) + after.duration
    shift = problem.rules.bounds[route.kind, DURATION] - route.duration_bias
    cost = rates.cost * detour + rates.haul_cost * haul + rates.per_second * (duration - route.duration)
    cost += s.penalties[LATENESS].price * (
        max(late + route.lateness_bias, 0.0) - max(route.warp + route.lateness_bias, 0.0)
    )
    s.counters[0].work += 2
    return cost + s.penalties[DURATION].price * (
        max(duration - shift, 0.0) - max(route.duration - shift, 0.0)
    )


@inlined
def _day_with(s: State, customer: int, r: int, position: int) -> TimeSegment:
    """The route's time segment with the customer at this position."""
    origin, before = s.stops[r, position - 1], head(s, r, position - 1)
    if len(s.problem.rules.release):
        before = _after_release(s, customer, r, position, before)
    day = _then_tail(s, r, _then_customer(s, r, before, origin, customer), customer, position)
    s.counters[0].work += 12
    if s.visits[r, position - 1].breaks:
        other = _day_with_break_after(s, customer, r, position)
        return other if (other.warp, other.duration) < (day.warp, day.duration) else day
    return day


@kernel
def _day_with_break_after(s: State, customer: int, r: int, position: int) -> TimeSegment:
    before = work_at(s, r, position - 1)
    if position > 1:
        before = join(head(s, r, position - 2), s.visits[r, position - 1].seconds, before)
    served = _then_customer(s, r, before, s.stops[r, position - 1], customer)
    return _then_tail(s, r, with_halts(s, r, position - 1, served), customer, position)


@kernel
def _after_release(s: State, customer: int, r: int, position: int, before: TimeSegment) -> TimeSegment:
    """The trip waits for the customer's goods. That may make its earlier stops late, and delays this one."""
    release = s.problem.rules.release[customer]
    first = 1 if s.problem.simple_load else s.trips[r, position].first
    start = head(s, r, first - 1)
    if release <= ends_at(start, 0.0):
        return before
    busy = before.duration - before.waits - (start.duration - start.waits)
    if first == 1:
        late = max(release - (tail(s, r, 1).latest - s.visits[r, 1].seconds), 0.0) * (position > 1)
        duration = max(ends_at(before, 0.0) - release, busy)
        return TimeSegment(
            duration + late, before.warp + late, release, max(release, before.latest), duration - busy
        )
    late = max(release - (tail(s, r, first).latest - s.visits[r, first].seconds), 0.0) * (position > first)
    return join(before, 0.0, TimeSegment(late, late, release + busy - late, inf, 0.0))


@inlined
def _then_customer(s: State, r: int, before: TimeSegment, origin: int, customer: int) -> TimeSegment:
    clock = ends_at(before, s.routes[r].depart)
    seconds = leg_seconds(s, origin, customer, clock)
    window = window_at(s.problem.rules, customer, clock + seconds)
    return join(before, seconds, customer_segment(s, customer, window))


@inlined
def _then(s: State, r: int, before: TimeSegment, origin: int, target: int, after: TimeSegment) -> TimeSegment:
    return join(before, leg_seconds(s, origin, target, ends_at(before, s.routes[r].depart)), after)


@inlined
def _then_tail(s: State, r: int, before: TimeSegment, origin: int, position: int) -> TimeSegment:
    return _then(s, r, before, origin, s.stops[r, position], tail(s, r, position))


# Penalties that need no clock


@inlined
def _simple_penalty(s: State, customer: int, r: int) -> float:
    """For overload, where that is the same at every position."""
    problem, route = s.problem, s.routes[r]
    if not problem.simple_load:
        return 0.0
    capacity = problem.rules.net.vehicles[route.kind].capacity
    overload = excess(route.load + problem.sites[customer].demand, capacity) - route.overload
    return overload * s.penalties[OVERLOAD].price


@inlined
def _trip_penalty(s: State, customer: int, r: int, first: int, last: int) -> float:
    """The least for overload at these positions of a trip. A delivery rides up to there, and a pickup from there."""
    rules, kind, overload = s.problem.rules, s.routes[r].kind, 0.0
    if not may_serve(rules, kind, customer, FIRST_TRIP if s.trips[r, first].first == 1 else LATER_TRIPS):
        return inf
    for measure in range(len(rules.loads.weight)):
        row = s.loads[r, first, measure]
        now, before = (
            max(row.peak_before, row.peak_after),
            row.peak_before + rules.loads.delivered[measure, customer],
        )
        after = s.loads[r, last, measure].peak_after + collected_at(s, measure, customer)
        overload += overload_of(rules.loads, measure, kind, max(now, before, after))
        overload -= overload_of(rules.loads, measure, kind, now)
    s.counters[0].work += 4
    return overload * s.penalties[OVERLOAD].price


@inlined
def _haul_on_trip(s: State, customer: int, r: int, position: int, detour: float) -> float:
    problem, trip = s.problem, s.trips[r, position]
    there = trip.arcs_before + problem.inbound[customer, s.stops[r, position - 1]]
    onward = trip.arcs_after + problem.outbound[customer, s.stops[r, position]]
    own = there * problem.rules.loads.delivered[0, customer] + onward * collected_at(s, 0, customer)
    return detour * s.loads[r, position, 0].on_board + own


@inlined
def _road_penalty(s: State, r: int, position: int, first: int, last: int) -> float:
    """For the roads that are missing if these one or two stops replace the arc that ends at the position."""
    if s.problem.all_roads:
        return 0.0
    before, after = s.stops[r, position - 1], s.stops[r, position]
    missing = lacks_road(s, before, first) + lacks_road(s, first, last) + lacks_road(s, last, after)
    return s.penalties[MISSING_ROADS].price * (missing - lacks_road(s, before, after))


# With a reload


@inlined
def _may_reload_again(s: State, r: int) -> bool:
    route = s.routes[r]
    has_room = route.size + 2 <= s.problem.longest
    return has_room and route.size - route.customers < s.problem.rules.duties[route.kind].reloads


@kernel
def best_with_reload(s: State, customer: int, r: int, best: Placement, blink: float) -> Placement:
    """With a reload just before or after the customer, on the trips where it would not fit without."""
    problem, route = s.problem, s.routes[r]
    if not (_may_reload_again(s, r) and _has_room_for(s, customer, r)) or partner_of(s, customer) != NONE:
        return best
    ensure_loads(s, r)
    _screen(s, customer, r)
    anywhere = s.params[0].thorough or not problem.all_roads or len(problem.rules.release) > 0
    cure = (
        s.penalties[OVERLOAD].price * route.overload + s.penalties[MISSING_ROADS].price * route.missing_roads
    )
    service, first = problem.sites[customer].service + problem.shortest_reload, 1
    while first <= route.size + 1:
        end = s.trips[r, first].end
        for position in range(
            first, end + 1 if anywhere or _trip_penalty(s, customer, r, end, first) > 0 else first
        ):
            detour = s.detours[position]  # by way of a depot it is no shorter
            if (
                s.params[0].thorough
                or _guess_for_reload(s, customer, r, position, detour, service) < best.cost + cure
            ):
                best = _best_depot(s, customer, r, position, cure, best, blink)
        first = end + 1
    s.counters[0].work += 2 * route.size
    return best


@inlined
def _guess_for_reload(s: State, customer: int, r: int, position: int, detour: float, service: float) -> float:
    if s.problem.rules.timed and not len(s.problem.rules.release):
        return _timed_low_guess(s, customer, r, position, detour, 0.0, service)
    return _low_guess(s, r, detour, 0.0, service)


@inlined
def _best_depot(
    s: State, customer: int, r: int, position: int, cure: float, best: Placement, blink: float
) -> Placement:
    problem = s.problem
    for depot in range(problem.first):
        service = problem.sites[customer].service + problem.sites[depot].service
        for first, second in ((depot, customer), (customer, depot)):
            is_twice = first == s.stops[r, position - 1] or second == s.stops[r, position]
            if problem.rules.may_reload[s.routes[r].kind, depot] and not is_twice:
                detour = _detour(s, r, position, first, second) + problem.outbound[first, second]
                if _guess_for_reload(s, customer, r, position, detour, service) < best.cost + cure:
                    best = _consider_reload(s, r, position, first, second, detour, best, blink)
    return best


@kernel
def best_reload(s: State, r: int) -> Placement:
    """Where a reload alone would lower the route's penalised cost most."""
    problem, route, best = s.problem, s.routes[r], no_placement(0.0)
    if _may_reload_again(s, r):
        ensure_loads(s, r)
        for depot in range(problem.first):
            for position in range(2, route.size + 1 if problem.rules.may_reload[route.kind, depot] else 0):
                if _is_overloaded(s, r, position):
                    detour = _detour(s, r, position, depot, depot)
                    best = _consider_reload(s, r, position, depot, NONE, detour, best, 0.0)
    return best


@inlined
def _is_overloaded(s: State, r: int, position: int) -> bool:
    """The trip of this position."""
    loads, overload = s.problem.rules.loads, 0.0
    for measure in range(len(loads.weight)):
        row = s.loads[r, position, measure]
        overload += overload_of(loads, measure, s.routes[r].kind, max(row.peak_before, row.peak_after))
    return overload > 0


@kernel
def _consider_reload(
    s: State, r: int, position: int, first: int, second: int, detour: float, best: Placement, blink: float
) -> Placement:
    """Of the two stops one is a depot. The other is a customer, or NONE if it comes second."""
    problem, route = s.problem, s.routes[r]
    last, customer = first if second == NONE else second, second if first < problem.first else first
    service = problem.sites[first].service + (0.0 if second == NONE else problem.sites[second].service)
    penalty = _split_penalty(s, r, position, first, second) + _road_penalty(s, r, position, first, last)
    low = _low_guess(s, r, detour, 0.0, service) + penalty
    if customer != NONE:
        low = _guess_for_reload(s, customer, r, position, detour, service) + penalty
    s.counters[0].work += 8
    if not low < best.cost:
        return best
    day = untimed_segment(s, route, detour, service)
    if problem.rules.timed:
        day = _day_with_reload(s, r, position, first, second)
    cost = penalty + _rise(s, r, detour, 0.0, int(customer != NONE), day)
    depart = departure_of(day, route.depart)
    return _offer(s, best, Placement(cost, 0.0, depart, r, first, position, second, position), blink)


@inlined
def _day_with_reload(s: State, r: int, position: int, first: int, second: int) -> TimeSegment:
    rules, origin, day = s.problem.rules, s.stops[r, position - 1], head(s, r, position - 1)
    release = release_of(rules, s.stops[r], position, s.routes[r].size)
    if len(rules.release) and first >= s.problem.first:
        day = _after_release(s, first, r, position, day)
    elif len(rules.release) and second != NONE:
        release = max(release, rules.release[second])
    for stop in (first, second):
        if stop >= s.problem.first:
            day, origin = _then_customer(s, r, day, origin, stop), stop
        elif stop != NONE:
            day, origin = _then(s, r, day, origin, stop, reload_segment(s, stop, release)), stop
    s.counters[0].work += 20
    return _then_tail(s, r, day, origin, position)


@inlined
def _split_penalty(s: State, r: int, position: int, first: int, second: int) -> float:
    """The change in the penalty for overload. The new customer is on the trip before or after the reload."""
    problem, rules, kind = s.problem, s.problem.rules, s.routes[r].kind
    before, after = first if first >= problem.first else NONE, second if second >= problem.first else NONE
    on_first_trip, behind = s.trips[r, position].first == 1, s.stops[r, position]
    if before != NONE and not may_serve(rules, kind, before, FIRST_TRIP if on_first_trip else LATER_TRIPS):
        return inf
    for stop in (after, np.int64(behind)):
        if problem.first <= stop < problem.nowhere and not may_serve(rules, kind, stop, LATER_TRIPS):
            return inf
    overload = 0.0
    for measure in range(len(rules.loads.weight)):
        row = s.loads[r, position, measure]
        collected = row.on_board - row.to_deliver
        earlier, later = row.peak_before - row.to_deliver, row.peak_after - collected
        if before != NONE:
            earlier += rules.loads.delivered[measure, before]
            earlier = max(earlier, collected + collected_at(s, measure, before))
        if after != NONE:
            later += collected_at(s, measure, after)
            later = max(later, row.to_deliver + rules.loads.delivered[measure, after])
        overload += overload_of(rules.loads, measure, kind, earlier) + overload_of(
            rules.loads, measure, kind, later
        )
        overload -= overload_of(rules.loads, measure, kind, max(row.peak_before, row.peak_after))
    return overload * s.penalties[OVERLOAD].price


# A shipment


@kernel
def _best_for_shipment(s: State, source: int, r: int, best: Placement, blink: float) -> Placement:
    problem, route = s.problem, s.routes[r]
    target = partner_of(s, source)
    if route.size + 2 > problem.longest or not may_serve(problem.rules, route.kind, target, ANY_TRIP):
        return best
    ensure_loads(s, r)
    for position in range(1, route.size + 2):
        if _low_guess(s, r, _detour(s, r, position, source, source), 0.0, 0.0) < best.cost:
            best = _best_delivery(s, source, r, position, best, blink)
    return best


@inlined
def _best_delivery(s: State, source: int, r: int, pickup: int, best: Placement, blink: float) -> Placement:
    """With the source at ``pickup``, try the target at each position from there to the end of the trip."""
    problem, route, stops, target = s.problem, s.routes[r], s.stops[r], partner_of(s, source)
    service, timed = problem.sites[source].service + problem.sites[target].service, problem.rules.timed
    carrying, last = untimed_segment(s, route, 0.0, 0.0), source
    if timed:
        carrying = _then_customer(s, r, head(s, r, pickup - 1), stops[pickup - 1], source)
    for position in range(pickup, route.size + 2):
        penalty = _shipment_penalty(s, source, r, pickup, position)
        detour = _detour(s, r, pickup, source, target) + problem.outbound[source, target]
        if position > pickup:
            detour = _detour(s, r, pickup, source, source) + _detour(s, r, position, target, target)
        if _low_guess(s, r, detour, 0.0, service) + penalty < best.cost:
            day = untimed_segment(s, route, detour, service)
            if timed:
                day = _then_tail(s, r, _then_customer(s, r, carrying, last, target), target, position)
            cost, depart = penalty + _rise(s, r, detour, 0.0, 2, day), departure_of(day, route.depart)
            best = _offer(s, best, Placement(cost, 0.0, depart, r, source, pickup, target, position), blink)
        if position > route.size or stops[position] < problem.first:
            break
        if timed:
            visit = with_halts(s, r, position, work_at(s, r, position))
            carrying = _then(s, r, carrying, last, stops[position], visit)
        last = stops[position]
        s.counters[0].work += 10
    return best


@inlined
def _shipment_penalty(s: State, source: int, r: int, pickup: int, position: int) -> float:
    """For overload, if the goods ride up to this position. ``peaks`` carries on from the position before."""
    loads, kind, overload = s.problem.rules.loads, s.routes[r].kind, 0.0
    for measure in range(len(loads.weight)):
        row = s.loads[r, position, measure]
        s.peaks[measure] = row.on_board if position == pickup else max(s.peaks[measure], row.on_board)
        now = max(row.peak_before, row.peak_after)
        peak = max(now, s.peaks[measure] + collected_at(s, measure, source))
        overload += overload_of(loads, measure, kind, peak) - overload_of(loads, measure, kind, now)
    return overload * s.penalties[OVERLOAD].price


# The opposite


@kernel
def cost_of_stop(s: State, r: int, position: int) -> float:
    """By how much the route's penalised cost would fall without the customer at this position."""
    problem, route, loads = s.problem, s.routes[r], s.problem.rules.loads
    before, stop, after = s.stops[r, position - 1], s.stops[r, position], s.stops[r, position + 1]
    if route.customers == 1:
        return route.penalised
    detour = np.float64(problem.outbound[before, after]) - s.arcs[r, position] - s.arcs[r, position + 1]
    day = untimed_segment(s, route, detour, -problem.sites[stop].service)
    if problem.rules.timed:
        day = _then_tail(s, r, head(s, r, position - 1), before, position + 1)
    overload = excess(route.load - problem.sites[stop].demand, loads.room[0, route.kind]) - route.overload
    if not problem.simple_load:
        ensure_loads(s, r)
        overload = 0.0
        for measure in range(len(loads.weight)):
            earlier, later = (
                s.loads[r, position, measure].peak_before,
                s.loads[r, position + 1, measure].peak_after,
            )
            peak = max(earlier - loads.delivered[measure, stop], later - collected_at(s, measure, stop))
            overload += overload_of(loads, measure, route.kind, peak)
            overload -= overload_of(loads, measure, route.kind, max(earlier, later))
    missing = lacks_road(s, before, after) - lacks_road(s, before, stop) - lacks_road(s, stop, after)
    penalty = overload * s.penalties[OVERLOAD].price + missing * s.penalties[MISSING_ROADS].price
    s.counters[0].work += 20
    return -(penalty + _rise(s, r, detour, 0.0, -1, day))
