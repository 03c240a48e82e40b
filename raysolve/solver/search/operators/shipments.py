"""The best two places on a route for a shipment: its source, and later on the same trip its target."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.limits import LATENESS, MISSING_ROADS, OVERLOAD, TOLERANCE
from raysolve.solver.route.rules import FIRST_TRIP, LATER_TRIPS, NONE
from raysolve.solver.route.walk import may_serve, overload_of
from raysolve.solver.search.operators.insertion_cost import (
    arc_penalty,
    cost_rise,
    detour_of,
    late_cost_rise,
    low_guess,
    route_penalty,
    then_customer,
    then_tail,
)
from raysolve.solver.search.operators.placement import Placement, offer
from raysolve.solver.search.state.edit import partner_of
from raysolve.solver.search.state.evaluate import collected_at, ensure_loads, untimed_segment
from raysolve.solver.search.state.state import State
from raysolve.solver.search.state.time_segments import (
    TimeSegment,
    customer_segment,
    departure_of,
    ends_at,
    head,
    join,
    leg_seconds,
    tail,
    visit_at,
)


@kernel
def best_for_shipment(s: State, source: int, r: int, best: Placement, blink: float) -> Placement:
    """Each stop is first priced as if it went in alone, which rules out most pairs of positions."""
    problem, route, target = s.problem, s.routes[r], partner_of(s, source)
    if route.size + 2 > problem.longest:
        return best
    fees, is_screened = route_penalty(s, source, r) + route_penalty(s, target, r), False
    for position in range(1, route.size + 2):
        overdue = _overdue_penalty(s, source, r, position)
        if fees + overdue >= best.cost:
            break
        late = _lateness_alone(s, source, r, position)
        low = fees + late + _low_cost(s, source, r, detour_of(s, r, position, source, source))
        s.counters[0].work += 2
        if low >= best.cost:
            continue
        if not is_screened:
            _screen_target(s, target, r, position, best.cost)
            is_screened = True
        together = fees + _low_cost(s, source, r, _detour_together(s, source, r, position))
        together += max(late, _lateness_alone(s, target, r, position))
        if min(together, low + s.least_costs[position + 1]) < best.cost:
            best = _best_target(s, source, r, position, fees, best, blink)
    return best


@inlined
def _screen_target(s: State, target: int, r: int, first: int, bound: float) -> None:
    """Fill ``detours`` with its cost alone at each later position, and ``least_costs`` from those."""
    size, least = s.routes[r].size, inf
    s.least_costs[size + 2] = inf
    for position in range(size + 1, first, -1):
        cost = _overdue_penalty(s, target, r, position)
        if cost < bound:
            cost = _lateness_alone(s, target, r, position) + _detour_cost(
                s, r, detour_of(s, r, position, target, target)
            )
        s.detours[position], s.least_costs[position] = cost, min(least, cost)
        least = min(least, cost)
    s.counters[0].work += 2 * (size + 1 - first)


@inlined
def _detour_together(s: State, source: int, r: int, position: int) -> float:
    target = partner_of(s, source)
    return detour_of(s, r, position, source, target) + s.problem.outbound[source, target]


@inlined
def _low_cost(s: State, source: int, r: int, detour: float) -> float:
    """Of this detour and the work at both stops, if they also bridge all the roads that the route lacks."""
    service = s.problem.sites[source].service + s.problem.sites[partner_of(s, source)].service
    return (
        low_guess(s, r, detour, 0.0, service) - s.penalties[MISSING_ROADS].price * s.routes[r].missing_roads
    )


@inlined
def _detour_cost(s: State, r: int, detour: float) -> float:
    """The least that a second detour adds. Its time is free if the route might wait for as long anyway."""
    rates = s.problem.rates[s.routes[r].kind]
    return (rates.cost + (0.0 if s.routes[r].waits else rates.per_second * rates.fewest_seconds)) * detour


@inlined
def _lateness_price(s: State) -> float:
    """For ruling positions out, which a thorough search does not."""
    return s.penalties[LATENESS].price if s.problem.rules.timed and not s.scope[0].thorough else 0.0


@inlined
def _overdue_penalty(s: State, stop: int, r: int, position: int) -> float:
    """For the time by which the stop has closed before the route can even set off for it."""
    if not _lateness_price(s):
        return 0.0
    return _lateness_price(s) * max(
        ends_at(head(s, r, position - 1), 0.0) - s.problem.sites[stop].latest - TOLERANCE, 0.0
    )


@inlined
def _lateness_alone(s: State, stop: int, r: int, position: int) -> float:
    """The least penalty for what the stop adds to the route's lateness, at this position."""
    if not _lateness_price(s):
        return 0.0
    problem, site, pace = s.problem, s.problem.sites[stop], s.problem.rates[s.routes[r].kind].quickest
    before, after = head(s, r, position - 1), tail(s, r, position)
    arrival = ends_at(before, 0.0) + pace * problem.inbound[stop, s.stops[r, position - 1]]
    onward = site.service + pace * problem.outbound[stop, s.stops[r, position]]
    late = max(arrival - site.latest, 0.0) + max(
        min(max(arrival, site.earliest), site.latest) + onward - after.latest, 0.0
    )
    return _lateness_price(s) * max(before.warp + late + after.warp - s.routes[r].warp - TOLERANCE, 0.0)


@inlined
def _best_target(
    s: State, source: int, r: int, pickup: int, fees: float, best: Placement, blink: float
) -> Placement:
    """With the source at ``pickup``, try the target at each position from there to the end of the trip."""
    problem, route, stops, target = s.problem, s.routes[r], s.stops[r], partner_of(s, source)
    ensure_loads(s, r)
    trip = FIRST_TRIP if s.trips[r, pickup].first == 1 else LATER_TRIPS
    if not (
        may_serve(problem.rules, route.kind, source, trip)
        and may_serve(problem.rules, route.kind, target, trip)
    ):
        return best
    carrying = untimed_segment(s, route, 0.0, 0.0)  # the route up to the target
    if problem.rules.timed:
        carrying = then_customer(s, r, head(s, r, pickup - 1), stops[pickup - 1], source)
    source_cost = _low_cost(s, source, r, detour_of(s, r, pickup, source, source))
    for position in range(pickup, s.trips[r, pickup].end + 1):
        penalty, is_apart = fees + _load_penalty(s, source, r, pickup, position), position > pickup
        late = _delay_penalty(s, r, carrying, target, position)
        if penalty + source_cost + max(late, s.least_costs[position] if is_apart else 0.0) >= best.cost:
            break  # at later positions these only grow
        if not is_apart or penalty + source_cost + s.detours[position] < best.cost:
            best = _consider(s, source, r, pickup, position, carrying, penalty, best, blink)
        if problem.rules.timed and position <= route.size:
            seconds = s.visits[r, position].seconds
            if not is_apart:
                seconds = leg_seconds(s, source, stops[position], ends_at(carrying, route.depart))
            carrying = join(carrying, seconds, visit_at(s, r, position))
        s.counters[0].work += 6
    return best


@inlined
def _consider(
    s: State,
    source: int,
    r: int,
    pickup: int,
    position: int,
    carrying: TimeSegment,
    penalty: float,
    best: Placement,
    blink: float,
) -> Placement:
    """One pair of positions. The cheaper tests come first."""
    problem, route, target = s.problem, s.routes[r], partner_of(s, source)
    last, detour = source, _detour_together(s, source, r, pickup)
    if position > pickup:
        last = s.stops[r, position - 1]
        detour = detour_of(s, r, pickup, source, source) + detour_of(s, r, position, target, target)
    if penalty + _low_cost(s, source, r, detour) >= best.cost:
        return best
    penalty += _arc_penalties(s, source, r, pickup, position)
    day = untimed_segment(s, route, detour, problem.sites[source].service + problem.sites[target].service)
    if problem.rules.timed:
        if (
            not problem.exact
            and penalty + _in_light_traffic(s, r, carrying, last, target, position, detour) >= best.cost
        ):
            return best
        day = then_tail(s, r, then_customer(s, r, carrying, last, target), target, position)
    haul = _haul(s, source, r, pickup, position, detour)
    cost, depart = penalty + cost_rise(s, r, detour, haul, 2, day), departure_of(day, route.depart)
    if len(problem.rules.due) and cost < best.cost:
        cost += _late_costs(s, source, r, pickup, position)
    s.counters[0].work += 12
    return offer(s, best, Placement(cost, haul, depart, r, source, pickup, target, position), blink)


@inlined
def _in_light_traffic(
    s: State, r: int, carrying: TimeSegment, last: int, target: int, position: int, detour: float
) -> float:
    """The rise in cost if the target's two legs are quick."""
    problem, pace = s.problem, s.problem.rates[s.routes[r].kind].fewest_seconds
    if s.scope[0].thorough:
        return -inf
    served = join(carrying, pace * problem.inbound[target, last], customer_segment(s, target, NONE))
    day = join(served, pace * problem.outbound[target, s.stops[r, position]], tail(s, r, position))
    return cost_rise(s, r, detour, 0.0, 2, day)


@inlined
def _delay_penalty(s: State, r: int, carrying: TimeSegment, target: int, position: int) -> float:
    """The least for added lateness, with the target at this position or at any later one."""
    if not _lateness_price(s):
        return 0.0
    clock, rest = ends_at(carrying, 0.0), tail(s, r, position)
    late = carrying.warp + rest.warp + max(clock - min(s.problem.sites[target].latest, rest.latest), 0.0)
    return _lateness_price(s) * max(late - s.routes[r].warp - TOLERANCE, 0.0)


@inlined
def _load_penalty(s: State, source: int, r: int, pickup: int, position: int) -> float:
    """For overload, if the goods ride up to this position. ``peaks`` carries on from the position before."""
    loads, kind, overload = s.problem.rules.loads, s.routes[r].kind, 0.0
    for measure in range(len(loads.weight)):
        row = s.loads[r, position, measure]
        s.peaks[measure] = row.on_board if position == pickup else max(s.peaks[measure], row.on_board)
        now = max(row.peak_before, row.peak_after)
        peak = max(now, s.peaks[measure] + collected_at(s, measure, source))
        overload += overload_of(loads, measure, kind, peak) - overload_of(loads, measure, kind, now)
    return overload * s.penalties[OVERLOAD].price


@inlined
def _arc_penalties(s: State, source: int, r: int, pickup: int, position: int) -> float:
    target = partner_of(s, source)
    if position == pickup:
        return arc_penalty(s, r, pickup, source, target)
    return arc_penalty(s, r, pickup, source, source) + arc_penalty(s, r, position, target, target)


@inlined
def _late_costs(s: State, source: int, r: int, pickup: int, position: int) -> float:
    """Apart, each stop is priced as if the other were not there."""
    target = partner_of(s, source)
    if position == pickup:
        return late_cost_rise(s, r, pickup, source, target)
    return late_cost_rise(s, r, pickup, source, NONE) + late_cost_rise(s, r, position, target, NONE)


@inlined
def _haul(s: State, source: int, r: int, pickup: int, position: int, detour: float) -> float:
    problem, target = s.problem, partner_of(s, source)
    ride = problem.outbound[source, target] + 0.0
    if position > pickup:
        ride = s.trips[r, position].arcs_before - s.trips[r, pickup + 1].arcs_before
        ride += (
            problem.outbound[source, s.stops[r, pickup]] + problem.inbound[target, s.stops[r, position - 1]]
        )
    return detour * s.loads[r, pickup, 0].on_board + ride * collected_at(s, 0, source)
