"""On a long route a customer is tried only beside its nearest neighbours (after Toth and Vigo)."""

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.route.progress import NONE
from raysolve.route.skills import ANY_TRIP, may_serve
from raysolve.search.operators.estimation import estimate, least_rates, overload_penalty
from raysolve.search.operators.shortlist import Spot, offer
from raysolve.search.rng import uniform
from raysolve.search.state.state import State


@kernel
def best_beside_neighbours(s: State, customer: int, best: Spot, blink: float) -> Spot:
    """On the routes that are longer than ``tally.scanned``."""
    neighbours, left = s.problem.neighbours[customer], int(s.knobs[0].beside)
    for k in range(1, len(neighbours)):
        r = s.route_of[neighbours[k]]
        if r < 0:
            continue
        if s.routes[r].size > s.tally[0].scanned:
            best = _best_around(s, customer, r, s.position_of[neighbours[k]], best, blink)
        left -= 1
        if left == 0:
            break
    s.tally[0].work += 4 * int(s.knobs[0].beside)
    return best


@inlined
def _best_around(s: State, customer: int, r: int, neighbour_at: int, best: Spot, blink: float) -> Spot:
    problem, route = s.problem, s.routes[r]
    slope, floor = least_rates(s, r, problem.sites[customer].service)
    penalty = overload_penalty(s, customer, r)
    for position in range(neighbour_at, neighbour_at + 2):
        added = _added(s, customer, r, position)
        low = slope * added + floor + penalty
        if (
            low < best.cost
            and route.size < problem.longest
            and may_serve(problem.rules.skills, route.kind, customer, ANY_TRIP)
        ):
            cost = penalty + estimate(s, customer, r, position, added, best.cost - low)
            if cost < best.cost and uniform(s.rng) >= blink:
                best = offer(s, best, Spot(cost, added, r, position, NONE, NONE))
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
