"""Where on a route a customer would go. Estimates only rank, unless they are exact: see paths.py."""

from math import inf

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.route.progress import NONE, over
from raysolve.route.skills import ANY_TRIP, may_serve
from raysolve.search.operators.screening import screen_arcs, screen_penalties
from raysolve.search.operators.shortlist import Spot, offer
from raysolve.search.rng import uniform
from raysolve.search.state.pricing import penalised
from raysolve.search.state.sketch import figures, unclocked
from raysolve.search.state.state import CLOCK, PAYLOAD, PLAIN, RELOAD_AFTER, RELOAD_BEFORE, State
from raysolve.search.state.timing import (
    Timing,
    head,
    join,
    leaves_at,
    leg_seconds,
    ready_after,
    reload_timing,
    site_timing,
    tail,
)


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
    """Offer the route's positions that beat ``best``, overlooking each with chance ``blink``."""
    problem, route, penalty = s.problem, s.routes[r], 0.0
    if problem.paths.one_load:
        capacity = problem.rules.net.vehicles[route.kind].capacity
        penalty = (over(route.load + problem.sites[customer].demand, capacity) - route.overload) * s.limits[
            PAYLOAD
        ].price
    if (penalty > 0 and penalty >= best.cost) or route.size >= problem.longest:
        return best
    if not may_serve(problem.rules.skills, route.kind, customer, ANY_TRIP):
        return best
    s.tally[0].work += route.size
    if problem.paths.static:
        return _scan_static(s, customer, r, penalty, best, blink)
    return _scan(s, customer, r, penalty, best, blink)


@inlined
def _scan_static(s: State, customer: int, r: int, penalty: float, best: Spot, blink: float) -> Spot:
    stops, arcs, rates = s.stops[r], s.arcs[r], s.problem.rates[s.routes[r].kind]
    inbound, outbound = s.problem.inbound[customer], s.problem.outbound[customer]
    least, chosen = np.float32(inf), 0
    for position in range(1, s.routes[r].size + 2):
        detour = inbound[stops[position - 1]] + outbound[stops[position]] - arcs[position]
        chosen = position if detour < least else chosen
        least = min(least, detour)
    slope = rates.cost + rates.per_second * rates.seconds
    floor = penalty + rates.per_second * s.problem.sites[customer].service
    if slope * least + floor >= best.cost:
        return best
    blinks = uniform(s.rng) < blink
    for position in range(1 if blinks else chosen, s.routes[r].size + 2 if blinks else chosen + 1):
        added = np.float64(inbound[stops[position - 1]]) + outbound[stops[position]] - arcs[position]
        if slope * added + floor < best.cost and not (
            blinks and (position == chosen or uniform(s.rng) < blink)
        ):
            best = Spot(slope * added + floor, added, r, position, NONE, NONE)
    return best


@kernel
def _scan(s: State, customer: int, r: int, penalty: float, best: Spot, blink: float) -> Spot:
    """Screen each position by a low guess at its cost; estimate those that pass, the most hopeful first."""
    paths, route, rates = s.problem.paths, s.routes[r], s.problem.rates[s.routes[r].kind]
    chosen, varying = screen_arcs(s, customer, r), paths.gaps or not paths.one_load
    slope = rates.cost + (rates.per_second * rates.fewest_seconds if route.waits == 0 else 0.0)
    floor = rates.per_second * max(s.problem.sites[customer].service - route.waits, 0.0)
    if varying:
        screen_penalties(s, customer, r)
        penalty = 0.0
    elif slope * s.added[chosen] + floor + penalty >= best.cost:
        return best
    for turn in range(route.size + 2):
        position = turn if turn else chosen
        own = s.penalties[PLAIN, position] if varying else penalty
        low = slope * s.added[position] + floor + own
        if low < best.cost and turn != chosen:
            cost = own + _estimate(s, customer, r, position, best.cost - low)
            if cost < best.cost and uniform(s.rng) >= blink:
                best = offer(s, best, Spot(cost, s.added[position], r, position, NONE, NONE))
            if turn == 0 and not varying and best.cost <= low + 1e-9 * abs(route.cost):
                break
    if s.problem.rules.depots.bases[route.kind].reloads:
        best = _scan_reloads(s, customer, r, best, blink)
    return best


@inlined
def _estimate(s: State, customer: int, r: int, position: int, allowance: float) -> float:
    """The rise in the route's cost, overload aside; inf if lateness alone would cost ``allowance``."""
    route, own, added = s.routes[r], site_timing(s, customer), s.added[position]
    if not s.problem.paths.clocked:
        return _rise(s, r, added, unclocked(s, route, route.sketch + added, route.service + own.duration))
    before, after = head(s, r, position - 1), tail(s, r, position)
    ready = before.earliest + before.duration - before.warp  # as if the customer were no distance away
    late = max(ready - own.latest, 0.0) + max(
        max(min(ready, own.latest), own.earliest) + own.duration - after.latest, 0.0
    )
    if (late + before.warp + after.warp + route.late_bias - route.late) * s.limits[CLOCK].price >= allowance:
        return inf
    s.tally[0].work += 12
    before = _then(s, r, before, s.stops[r, position - 1], customer, own)
    return _rise(s, r, added, _then(s, r, before, customer, s.stops[r, position], after))


@inlined
def _then(s: State, r: int, before: Timing, origin: int, target: int, after: Timing) -> Timing:
    return join(before, leg_seconds(s, origin, target, leaves_at(before, s.routes[r].depart)), after)


@inlined
def _rise(s: State, r: int, added: float, timing: Timing) -> float:
    route = s.routes[r]
    value, flat, late = figures(s, route, route.sketch + added, timing)
    return penalised(s, value - route.value, 0.0, flat - route.flat, late - route.late)


@kernel
def _scan_reloads(s: State, customer: int, r: int, best: Spot, blink: float) -> Spot:
    """The customer together with one more reload."""
    problem, route, stops, depots = s.problem, s.routes[r], s.stops[r], s.problem.rules.depots
    rates, left = problem.rates[route.kind], depots.bases[route.kind].reloads
    for position in range(1, route.size + 1):
        left -= stops[position] < problem.first
    slope = rates.cost + (rates.per_second * rates.fewest_seconds if route.waits == 0 else 0.0)
    for depot in range(depots.number if left > 0 and route.size + 2 <= problem.longest else 0):
        floor = rates.per_second * max(
            problem.sites[depot].service + problem.sites[customer].service - route.waits, 0.0
        )
        for position in range(1, route.size + 2 if depots.may_reload[route.kind, depot] else 0):
            for row in (RELOAD_BEFORE, RELOAD_AFTER):
                one, other = (depot, customer) if row == RELOAD_BEFORE else (customer, depot)
                origin, target = stops[position - 1], stops[position]
                added = np.float64(problem.inbound[one, origin]) + problem.outbound[one, other]
                added += problem.outbound[other, target] - s.arcs[r, position]
                if slope * added + floor + s.penalties[row, position] >= best.cost or depot == (
                    origin if one == depot else target
                ):
                    continue
                cost = s.penalties[row, position] + _estimate_pair(s, r, position, one, other, added)
                if cost < best.cost and uniform(s.rng) >= blink:
                    before, after = (depot, NONE) if row == RELOAD_BEFORE else (NONE, depot)
                    best = offer(s, best, Spot(cost, added, r, position, before, after))
        s.tally[0].work += 3 * route.size
    return best


@kernel
def _estimate_pair(s: State, r: int, position: int, one: int, other: int, added: float) -> float:
    """One of the two is a depot, and the other a customer."""
    route, sites, release = s.routes[r], s.problem.sites, s.problem.rules.times.release
    if not s.problem.paths.clocked:
        service = route.service + sites[one].service + sites[other].service
        return _rise(s, r, added, unclocked(s, route, route.sketch + added, service))
    ready = ready_after(s, s.stops[r], position - 1, route.size)
    if one < s.problem.first:
        first, second = (
            reload_timing(s, one, max(ready, release[other] if len(release) else 0.0)),
            site_timing(s, other),
        )
    else:
        first, second = site_timing(s, one), reload_timing(s, other, ready)
    timing = _then(s, r, head(s, r, position - 1), s.stops[r, position - 1], one, first)
    timing = _then(s, r, timing, one, other, second)
    s.tally[0].work += 20
    return _rise(s, r, added, _then(s, r, timing, other, s.stops[r, position], tail(s, r, position)))
