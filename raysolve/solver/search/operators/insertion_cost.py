"""What one more stop, or one fewer, does to a route's penalised cost. Each answer takes constant time.

A *detour* is what a stop adds to the route's arc costs. Its *haul* is what it adds to the sum over the arcs
of arc cost times kilograms on board.
"""

from math import inf

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.limits import DURATION, LATENESS, MISSING_ROADS, OVERLOAD, excess
from raysolve.solver.route.rules import FIRST_TRIP, LATER_TRIPS, NONE
from raysolve.solver.route.walk import (
    fee_of,
    late_cost,
    may_serve,
    overload_of,
    pin_beside,
    window_at,
)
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
    ends_at,
    first_arrival,
    head,
    join,
    leg_seconds,
    tail,
    with_halts,
    work_at,
)


@inlined
def detour_of(s: State, r: int, position: int, first: int, last: int) -> float:
    """For going to one stop and coming back from another, without the way between the two."""
    there = np.float64(s.problem.inbound[first, s.stops[r, position - 1]])
    return there + s.problem.outbound[last, s.stops[r, position]] - s.arcs[r, position]


@inlined
def cost_rise(s: State, r: int, detour: float, haul: float, customers: int, day: TimeSegment) -> float:
    """In the route's penalised cost, with its overload and its missing roads as they are."""
    route = s.routes[r]
    totals = estimate(s, route, detour, haul, float(customers), day.duration, day.warp)
    return penalised_cost(s, route.kind, totals) - route.penalised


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
        day = then_tail(s, r, head(s, r, position - 1), before, position + 1)
    overload = excess(route.load - problem.sites[stop].demand, loads.room[0, route.kind]) - route.overload
    if not problem.simple_load:
        ensure_loads(s, r)
        overload = 0.0
        for measure in range(len(loads.weight)):
            earlier = s.loads[r, position, measure].peak_before
            later = s.loads[r, position + 1, measure].peak_after
            peak = max(earlier - loads.delivered[measure, stop], later - collected_at(s, measure, stop))
            overload += overload_of(loads, measure, route.kind, peak)
            overload -= overload_of(loads, measure, route.kind, max(earlier, later))
    missing = lacks_road(s, before, after) - lacks_road(s, before, stop) - lacks_road(s, stop, after)
    penalty = overload * s.penalties[OVERLOAD].price + missing * s.penalties[MISSING_ROADS].price
    penalty -= fee_of(problem.rules, route.kind, stop)
    if len(problem.rules.due):
        penalty -= late_cost(problem.rules, route.kind, stop, first_arrival(s, r, position))
    s.counters[0].work += 20
    return -(penalty + cost_rise(s, r, detour, 0.0, -1, day))


# Low guesses, by which most positions are ruled out


@inlined
def low_guess(s: State, r: int, detour: float, haul: float, service: float) -> float:
    """An insertion seldom costs less, even if it uses up all the route's waiting."""
    route, rates = s.routes[r], s.problem.rates[s.routes[r].kind]
    seconds = rates.fewest_seconds * detour + service
    time = max(seconds - route.waits, min(seconds, 0.0))
    return rates.cost * detour + rates.haul_cost * haul + rates.per_second * time


@inlined
def timed_low_guess(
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


# Time segments


@inlined
def segment_with(s: State, customer: int, r: int, position: int) -> TimeSegment:
    """The route's time segment with the customer at this position."""
    origin, before = s.stops[r, position - 1], head(s, r, position - 1)
    if len(s.problem.rules.release):
        before = after_release(s, customer, r, position, before)
    day = then_tail(s, r, then_customer(s, r, before, origin, customer), customer, position)
    s.counters[0].work += 12
    if s.visits[r, position - 1].breaks:
        day = _better(day, _segment_with_break_after(s, customer, r, position))
    if len(s.problem.rules.windows) and not s.problem.fixed_departures:
        day = _better(day, _segment_leaving_early(s, customer, r, position, before))
    return day


@inlined
def _better(one: TimeSegment, other: TimeSegment) -> TimeSegment:
    return other if (other.warp, other.duration) < (one.warp, one.duration) else one


@kernel
def _segment_leaving_early(
    s: State, customer: int, r: int, position: int, before: TimeSegment
) -> TimeSegment:
    """An earlier departure may reach an earlier one of the customer's windows."""
    clock = ends_at(before, 0.0)
    seconds = leg_seconds(s, s.stops[r, position - 1], customer, clock)
    visit = customer_segment(s, customer, window_at(s.problem.rules, customer, clock + seconds))
    return then_tail(s, r, join(before, seconds, visit), customer, position)


@kernel
def _segment_with_break_after(s: State, customer: int, r: int, position: int) -> TimeSegment:
    before = work_at(s, r, position - 1)
    if position > 1:
        before = join(head(s, r, position - 2), s.visits[r, position - 1].seconds, before)
    served = then_customer(s, r, before, s.stops[r, position - 1], customer)
    return then_tail(s, r, with_halts(s, r, position - 1, served), customer, position)


@kernel
def after_release(s: State, customer: int, r: int, position: int, before: TimeSegment) -> TimeSegment:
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
def then_customer(s: State, r: int, before: TimeSegment, origin: int, customer: int) -> TimeSegment:
    clock = ends_at(before, s.routes[r].depart)
    seconds = leg_seconds(s, origin, customer, clock)
    window = window_at(s.problem.rules, customer, clock + seconds)
    return join(before, seconds, customer_segment(s, customer, window))


@inlined
def then_visit(
    s: State, r: int, before: TimeSegment, origin: int, target: int, after: TimeSegment
) -> TimeSegment:
    return join(before, leg_seconds(s, origin, target, ends_at(before, s.routes[r].depart)), after)


@inlined
def then_tail(s: State, r: int, before: TimeSegment, origin: int, position: int) -> TimeSegment:
    return then_visit(s, r, before, origin, s.stops[r, position], tail(s, r, position))


# Soft windows


@kernel
def late_cost_rise(s: State, r: int, position: int, first: int, second: int) -> float:
    """For one or two stops at this position: their own lateness, and what they add to that of later stops."""
    problem, route, origin = s.problem, s.routes[r], s.stops[r, position - 1]
    clock, cost = ends_at(head(s, r, position - 1), 0.0), 0.0
    for stop in (first, second):
        if stop != NONE:
            clock += leg_seconds(s, origin, stop, clock)
            cost += late_cost(problem.rules, route.kind, stop, clock)
            clock, origin = max(clock, problem.sites[stop].earliest) + problem.sites[stop].service, stop
    delay = clock + leg_seconds(s, origin, s.stops[r, position], clock) - first_arrival(s, r, position)
    while delay > 0 and position <= route.size:  # until waiting has used it up
        stop, arrival = s.stops[r, position], first_arrival(s, r, position)
        cost += late_cost(problem.rules, route.kind, stop, arrival + delay)
        cost -= late_cost(problem.rules, route.kind, stop, arrival)
        delay, position = delay - max(work_at(s, r, position).earliest - arrival, 0.0), position + 1
        s.counters[0].work += 2
    return cost


# Penalties that need no clock


@inlined
def route_penalty(s: State, customer: int, r: int) -> float:
    """What is the same at every position: the price of unmet preferences, and overload if it is simple."""
    problem, route = s.problem, s.routes[r]
    fee = fee_of(problem.rules, route.kind, customer)
    if not problem.simple_load:
        return fee
    capacity = problem.rules.net.vehicles[route.kind].capacity
    overload = excess(route.load + problem.sites[customer].demand, capacity) - route.overload
    return fee + overload * s.penalties[OVERLOAD].price


@inlined
def trip_load_penalty(s: State, customer: int, r: int, first: int, last: int) -> float:
    """The least for overload at these positions. A delivery rides up to there, and a pickup from there."""
    rules, kind, overload = s.problem.rules, s.routes[r].kind, 0.0
    if not may_serve(rules, kind, customer, FIRST_TRIP if s.trips[r, first].first == 1 else LATER_TRIPS):
        return inf
    for measure in range(len(rules.loads.weight)):
        row = s.loads[r, first, measure]
        now = max(row.peak_before, row.peak_after)
        before = row.peak_before + rules.loads.delivered[measure, customer]
        after = s.loads[r, last, measure].peak_after + collected_at(s, measure, customer)
        overload += overload_of(rules.loads, measure, kind, max(now, before, after))
        overload -= overload_of(rules.loads, measure, kind, now)
    s.counters[0].work += 4
    return overload * s.penalties[OVERLOAD].price


@inlined
def haul_on_trip(s: State, customer: int, r: int, position: int, detour: float) -> float:
    problem, trip = s.problem, s.trips[r, position]
    there = trip.arcs_before + problem.inbound[customer, s.stops[r, position - 1]]
    onward = trip.arcs_after + problem.outbound[customer, s.stops[r, position]]
    own = there * problem.rules.loads.delivered[0, customer] + onward * collected_at(s, 0, customer)
    return detour * s.loads[r, position, 0].on_board + own


@inlined
def arc_penalty(s: State, r: int, position: int, first: int, last: int) -> float:
    """For pins and missing roads, if these one or two stops replace the arc that ends at the position."""
    if len(s.problem.rules.pins) and not (
        _keeps_pins(s, r, position, first) and _keeps_pins(s, r, position, last)
    ):
        return inf
    if s.problem.all_roads:
        return 0.0
    before, after = s.stops[r, position - 1], s.stops[r, position]
    missing = lacks_road(s, before, first) + lacks_road(s, first, last) + lacks_road(s, last, after)
    return s.penalties[MISSING_ROADS].price * (missing - lacks_road(s, before, after))


@kernel
def _keeps_pins(s: State, r: int, position: int, stop: int) -> bool:
    rules, stops, size = s.problem.rules, s.stops[r], s.routes[r].size
    before, after = (
        pin_beside(rules, stops, size, position, -1),
        pin_beside(rules, stops, size, position - 1, 1),
    )
    return stop < s.problem.first or before <= rules.pins[stop] <= after
