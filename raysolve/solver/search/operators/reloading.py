"""Where on a route a customer would go together with one more reload."""

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.depots import trip_end
from raysolve.solver.route.progress import NONE
from raysolve.solver.search.operators.estimation import estimate_pair, low_guess
from raysolve.solver.search.operators.screening import screen_reloads
from raysolve.solver.search.operators.shortlist import Spot, offer
from raysolve.solver.search.params import TINY
from raysolve.solver.search.rng import uniform
from raysolve.solver.search.state.state import PLAIN, RELOAD_AFTER, RELOAD_BEFORE, State


@kernel
def best_with_reload(s: State, customer: int, r: int, best: Spot, blink: float) -> Spot:
    """Where the reload lifts a penalty. The PLAIN ``penalties`` are current."""
    problem, route = s.problem, s.routes[r]
    left = problem.rules.depots.bases[route.kind].reloads
    for position in range(1, route.size + 1):
        left -= s.stops[r, position] < problem.first
    anywhere, first = problem.customers <= TINY or problem.paths.gaps, 1
    while first <= route.size + 1 and left > 0 and route.size + 2 <= problem.longest:
        end = trip_end(problem.rules.depots, s.stops[r], first, route.size)
        if anywhere or s.penalties[PLAIN, first] > 0:
            screen_reloads(s, customer, r, first, end)
            for position in range(first, end + 1):
                for row in range(RELOAD_BEFORE, RELOAD_AFTER + 1):
                    if anywhere or s.penalties[row, position] < s.penalties[PLAIN, position]:
                        best = _best_depot(s, customer, r, position, row, best, blink)
        first = end + 1
    return best


@inlined
def _best_depot(s: State, customer: int, r: int, position: int, row: int, best: Spot, blink: float) -> Spot:
    problem, origin, target = s.problem, s.stops[r, position - 1], s.stops[r, position]
    for depot in range(problem.first):
        before, after = (depot, NONE) if row == RELOAD_BEFORE else (NONE, depot)
        if (
            not problem.rules.depots.may_reload[s.routes[r].kind, depot]
            or before == origin
            or after == target
        ):
            continue
        one, other = (depot, customer) if row == RELOAD_BEFORE else (customer, depot)
        added = np.float64(problem.inbound[one, origin]) + problem.outbound[one, other]
        added += problem.outbound[other, target] - s.arcs[r, position]
        service, penalty = (
            problem.sites[one].service + problem.sites[other].service,
            s.penalties[row, position],
        )
        low = low_guess(s, r, added, service) + penalty
        if low < best.cost:
            cost = penalty + estimate_pair(s, r, position, one, other, added, best.cost - low)
            if cost < best.cost and uniform(s.rng) >= blink:
                best = offer(s, best, Spot(cost, added, r, position, before, after))
        s.tally[0].work += 3
    return best
