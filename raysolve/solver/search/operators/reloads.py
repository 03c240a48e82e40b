"""Placements that add a reload: together with a customer, or alone to relieve an overloaded trip."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.limits import MISSING_ROADS, OVERLOAD
from raysolve.solver.route.rules import FIRST_TRIP, LATER_TRIPS, NONE
from raysolve.solver.route.walk import may_serve, overload_of, release_of
from raysolve.solver.search.operators.insertion_cost import (
    after_release,
    arc_penalty,
    cost_rise,
    detour_of,
    late_cost_rise,
    low_guess,
    route_penalty,
    then_customer,
    then_tail,
    then_visit,
    timed_low_guess,
    trip_load_penalty,
)
from raysolve.solver.search.operators.placement import Placement, has_room_for, no_placement, offer, screen
from raysolve.solver.search.state.edit import partner_of
from raysolve.solver.search.state.evaluate import (
    collected_at,
    ensure_loads,
    untimed_segment,
)
from raysolve.solver.search.state.state import State
from raysolve.solver.search.state.time_segments import (
    TimeSegment,
    departure_of,
    head,
    reload_segment,
)


@inlined
def _may_reload_again(s: State, r: int) -> bool:
    route = s.routes[r]
    has_room = route.size + 2 <= s.problem.longest
    return has_room and route.size - route.customers < s.problem.rules.duties[route.kind].reloads


@kernel
def best_with_reload(s: State, customer: int, r: int, best: Placement, blink: float) -> Placement:
    """With a reload just before or after the customer, on the trips where it would not fit without."""
    problem, route = s.problem, s.routes[r]
    if not (_may_reload_again(s, r) and has_room_for(s, customer, r)) or partner_of(s, customer) != NONE:
        return best
    ensure_loads(s, r)
    screen(s, customer, r)
    anywhere = s.scope[0].thorough or not problem.all_roads or len(problem.rules.release) > 0
    cure = s.penalties[OVERLOAD].price * route.overload  # the most that a reload can save
    cure += s.penalties[MISSING_ROADS].price * route.missing_roads
    service, first = problem.sites[customer].service + problem.shortest_reload, 1
    while first <= route.size + 1:
        end = s.trips[r, first].end
        is_needed = anywhere or trip_load_penalty(s, customer, r, end, first) > 0
        for position in range(first, end + 1 if is_needed else first):
            detour = s.detours[position]  # by way of a depot it is no shorter
            guess = _guess_for_reload(s, customer, r, position, detour, service)
            if guess < best.cost + cure or s.scope[0].thorough:
                best = _best_depot(s, customer, r, position, cure, best, blink)
        first = end + 1
    s.counters[0].work += 2 * route.size
    return best


@inlined
def _guess_for_reload(s: State, customer: int, r: int, position: int, detour: float, service: float) -> float:
    if s.problem.rules.timed and not len(s.problem.rules.release):
        return timed_low_guess(s, customer, r, position, detour, 0.0, service)
    return low_guess(s, r, detour, 0.0, service)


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
                detour = detour_of(s, r, position, first, second) + problem.outbound[first, second]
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
                    detour = detour_of(s, r, position, depot, depot)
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
    penalty = _load_penalty_with_reload(s, r, position, first, second) + arc_penalty(
        s, r, position, first, last
    )
    low = low_guess(s, r, detour, 0.0, service) + penalty
    if customer != NONE:
        penalty += route_penalty(s, customer, r)
        low = _guess_for_reload(s, customer, r, position, detour, service) + penalty
    s.counters[0].work += 8
    if not low < best.cost:
        return best
    day = untimed_segment(s, route, detour, service)
    if problem.rules.timed:
        day = _segment_with_reload(s, r, position, first, second)
    cost = penalty + cost_rise(s, r, detour, 0.0, int(customer != NONE), day)
    if len(problem.rules.due) and cost < best.cost:
        cost += late_cost_rise(s, r, position, first, second)
    depart = departure_of(day, route.depart)
    return offer(s, best, Placement(cost, 0.0, depart, r, first, position, second, position), blink)


@inlined
def _segment_with_reload(s: State, r: int, position: int, first: int, second: int) -> TimeSegment:
    rules, origin, day = s.problem.rules, s.stops[r, position - 1], head(s, r, position - 1)
    release = release_of(rules, s.stops[r], position, s.routes[r].size)
    if len(rules.release) and first >= s.problem.first:
        day = after_release(s, first, r, position, day)
    elif len(rules.release) and second != NONE:
        release = max(release, rules.release[second])
    for stop in (first, second):
        if stop >= s.problem.first:
            day, origin = then_customer(s, r, day, origin, stop), stop
        elif stop != NONE:
            day, origin = then_visit(s, r, day, origin, stop, reload_segment(s, stop, release)), stop
    s.counters[0].work += 20
    return then_tail(s, r, day, origin, position)


@inlined
def _may_follow_reload(s: State, kind: int, stop: int) -> bool:
    is_customer = s.problem.first <= stop < s.problem.nowhere
    return not is_customer or may_serve(s.problem.rules, kind, stop, LATER_TRIPS)


@inlined
def _load_penalty_with_reload(s: State, r: int, position: int, first: int, second: int) -> float:
    """The change in the penalty for overload, with the new customer before or after the reload."""
    problem, rules, kind = s.problem, s.problem.rules, s.routes[r].kind
    before, after = first if first >= problem.first else NONE, second if second >= problem.first else NONE
    on_first_trip, behind = s.trips[r, position].first == 1, s.stops[r, position]
    if before != NONE and not may_serve(rules, kind, before, FIRST_TRIP if on_first_trip else LATER_TRIPS):
        return inf
    if not (_may_follow_reload(s, kind, after) and _may_follow_reload(s, kind, behind)):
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
        overload += overload_of(rules.loads, measure, kind, earlier)
        overload += overload_of(rules.loads, measure, kind, later)
        overload -= overload_of(rules.loads, measure, kind, max(row.peak_before, row.peak_after))
    return overload * s.penalties[OVERLOAD].price
