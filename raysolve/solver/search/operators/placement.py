"""Where on a route a customer would go. Estimates only rank, unless they are exact: see paths.py."""

from math import inf

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.progress import NONE
from raysolve.solver.route.skills import ANY_TRIP, may_serve
from raysolve.solver.search.operators.estimation import estimate, low_guess, overload_penalty
from raysolve.solver.search.operators.reloading import best_with_reload
from raysolve.solver.search.operators.screening import screen_arcs, screen_penalties
from raysolve.solver.search.operators.shortlist import Spot, offer
from raysolve.solver.search.rng import uniform
from raysolve.solver.search.state.state import PLAIN, State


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
    problem, route = s.problem, s.routes[r]
    penalty = overload_penalty(s, customer, r) if problem.paths.one_load else 0.0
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
    paths, route = s.problem.paths, s.routes[r]
    chosen, varying = screen_arcs(s, customer, r), paths.gaps or not paths.one_load
    service = s.problem.sites[customer].service
    if not paths.gaps and low_guess(s, r, s.added[chosen], service) + penalty >= best.cost:
        return best
    if varying:
        screen_penalties(s, customer, r)
    for turn in range(route.size + 2):
        position = turn if turn else chosen
        own = s.penalties[PLAIN, position] if varying else penalty
        low = low_guess(s, r, s.added[position], service) + own
        if low < best.cost and turn != chosen:
            cost = own + estimate(s, customer, r, position, s.added[position], best.cost - low)
            if cost < best.cost and uniform(s.rng) >= blink:
                best = offer(s, best, Spot(cost, s.added[position], r, position, NONE, NONE))
            if turn == 0 and not varying and best.cost <= low + 1e-9 * abs(route.cost):
                break
    if paths.reloads and s.tally[0].reloading:
        best = best_with_reload(s, customer, r, best, blink)
    return best
