"""On a long route a customer is tried only beside its nearest neighbours (after Toth and Vigo), and in the
gaps that this iteration has made."""

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.progress import NONE
from raysolve.solver.route.skills import ANY_TRIP, may_serve
from raysolve.solver.search.operators.estimation import estimate, low_guess, overload_penalty
from raysolve.solver.search.operators.shortlist import Spot, offer
from raysolve.solver.search.rng import uniform
from raysolve.solver.search.state.state import State

_WIDEST_GAP = 16  # stops


@kernel
def best_on_long_routes(s: State, customer: int, best: Spot, blink: float) -> Spot:
    """Those with more than ``tally.scanned`` stops."""
    neighbours, left = s.problem.neighbours[customer], int(s.knobs[0].beside)
    for k in range(1, len(neighbours)):
        r, position = s.route_of[neighbours[k]], s.position_of[neighbours[k]]
        if r >= 0:
            best = _best_between(s, customer, r, position, position + 1, best, blink)
            left -= 1
            if left == 0:
                break
    for k in range(s.tally[0].gaps):
        gap, size = s.gaps[k], s.routes[s.gaps[k].route].size
        first = s.position_of[gap.before] + 1 if s.route_of[gap.before] == gap.route else 1
        last = s.position_of[gap.after] if s.route_of[gap.after] == gap.route else size + 1
        best = _best_between(s, customer, gap.route, first, min(last, first + _WIDEST_GAP), best, blink)
    return best


@inlined
def _best_between(s: State, customer: int, r: int, first: int, last: int, best: Spot, blink: float) -> Spot:
    problem, route = s.problem, s.routes[r]
    if not s.tally[0].scanned < route.size < problem.longest:
        return best
    if not may_serve(problem.rules.skills, route.kind, customer, ANY_TRIP):
        return best
    penalty, service = overload_penalty(s, customer, r), problem.sites[customer].service
    for position in range(first, last + 1):
        added = _added(s, customer, r, position)
        low = low_guess(s, r, added, service) + penalty
        if low < best.cost:
            cost = penalty + estimate(s, customer, r, position, added, best.cost - low)
            if cost < best.cost and uniform(s.rng) >= blink:
                best = offer(s, best, Spot(cost, added, r, position, NONE, NONE))
    s.tally[0].work += 2 * (last - first + 1)
    return best


@inlined
def _added(s: State, customer: int, r: int, position: int) -> float:
    """To the sketch, as if load and distance were spread evenly over the route's stops."""
    problem, route, stops = s.problem, s.routes[r], s.stops[r]
    there = np.float64(problem.inbound[customer, stops[position - 1]])
    detour = there + problem.outbound[customer, stops[position]] - s.arcs[r, position]
    if not problem.paths.loaded:
        return detour
    done, per_kg = position / (route.size + 1), problem.rates[route.kind].per_kg
    own = problem.sites[customer].demand * route.sketch * done
    return detour + per_kg * (detour * route.load * (1 - done) + own)
