"""Put the pending customers back: greedily, by regret, at random, or by force."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.progress import NONE
from raysolve.solver.search.operators.granular import best_on_long_routes
from raysolve.solver.search.operators.opening import Opening, best_opening, cheaper_opening, open_route
from raysolve.solver.search.operators.ordering import order_pending
from raysolve.solver.search.operators.placement import best_in_route, list_nearby
from raysolve.solver.search.operators.shedding import shed
from raysolve.solver.search.operators.shortlist import cheapest_listed, draft_with, no_spot
from raysolve.solver.search.params import FORCED, RANDOM_INSERTION, REGRET, TINY
from raysolve.solver.search.rng import below, uniform
from raysolve.solver.search.state.journal import change, count_absent
from raysolve.solver.search.state.routes import close_gaps, insert, may_open, rewrite
from raysolve.solver.search.state.state import OUT, SHORTLIST, State

_RANDOM_BLINK = 0.5
_FORCED_BLINK = 0.1


@kernel
def reinsert(s: State, operator: int, allowance: float) -> bool:
    """Place every pending customer, or leave it out. Gives up when the rise passes ``allowance``.

    By force, customers are placed whatever it costs, and then those that are not worth it are shed: some fit
    or pay only together.
    """
    tally, knobs, forced = s.tally[0], s.knobs[0], operator == FORCED
    order_pending(s)
    blink = _RANDOM_BLINK if operator == RANDOM_INSERTION else _FORCED_BLINK if forced else knobs.blink
    for k in range(tally.pending):
        if operator == REGRET:
            _bring_forward_most_regretted(s, k)
        customer = s.pending[k]
        worth = inf if forced else s.worth[customer]
        if (
            k == 0
            and uniform(s.rng) < (0.3 if forced else knobs.open_route)
            and _open_any(s, customer, worth)
        ):
            continue
        room = inf if forced else allowance - change(s)
        if not place(s, customer, min(room, worth), worth, blink):
            if room < worth:
                return False
            count_absent(s, customer, 1)
    if forced:
        shed(s)
    return True


@kernel
def place(s: State, customer: int, bound: float, worth: float, blink: float) -> bool:
    """Insert the customer where it adds least, if that seems below ``bound`` and is below ``worth``."""
    problem, tally = s.problem, s.tally[0]
    tiny = problem.customers <= TINY
    driven = not (problem.paths.exact or tally.sketching) and (tiny or not problem.paths.trusted)
    tally.shortlist = (SHORTLIST if tiny else int(s.knobs[0].shortlist)) if driven else 0
    best = no_spot(inf if driven and tiny else bound)
    granular = False
    for k in range(list_nearby(s, customer)):
        if s.routes[s.nearby[k]].size > tally.scanned:
            granular = True
        else:
            best = best_in_route(s, customer, s.nearby[k], best, blink)
    if granular:
        best = best_on_long_routes(s, customer, best, blink)
    if driven:
        best, tally.shortlist = cheapest_listed(s, customer, bound), 0
    opening = best_opening(s, customer, best.cost - tally.route_fee)
    if opening.kind != NONE and (best.route == NONE or uniform(s.rng) >= blink):
        open_route(s, customer, opening)
        return True
    if best.route == NONE:
        return False
    route, before = s.routes[best.route], s.routes[best.route].cost
    if best.before == NONE and best.after == NONE:
        insert(s, customer, best.route, best.position, best.added)
    else:
        rewrite(s, best.route, route.kind, s.drafts[0], draft_with(s, customer, best), route.depart)
    if route.cost - before < worth:
        return True
    s.route_of[customer] = OUT  # the estimate missed a limit that may not be broken
    close_gaps(s, best.route)
    return False


@inlined
def _open_any(s: State, customer: int, worth: float) -> bool:
    """Start a route that may only pay once others have joined it."""
    kind = below(s.rng, len(s.in_use))
    if not may_open(s, kind):
        return False
    mandatory = s.problem.stakes.priority[customer] > 0
    opening = cheaper_opening(s, customer, kind, Opening(worth if mandatory else inf, NONE, 0.0, NONE))
    if opening.kind != NONE:
        open_route(s, customer, opening)
    return opening.kind != NONE


@kernel
def _bring_forward_most_regretted(s: State, first: int) -> None:
    depth, most, chosen = 2 + s.tally[0].iterations % 2, -1.0, first
    for k in range(first, s.tally[0].pending):
        regret = _regret(s, s.pending[k], depth)
        if regret > most:
            most, chosen = regret, k
    s.pending[first], s.pending[chosen] = s.pending[chosen], s.pending[first]


@kernel
def _regret(s: State, customer: int, depth: int) -> float:
    """What is lost if the customer gets its second (and third) best route instead of its best."""
    ceiling = s.worth[customer]
    first, second, third = best_opening(s, customer, ceiling).cost, ceiling, ceiling
    for k in range(list_nearby(s, customer)):
        cost = best_in_route(s, customer, s.nearby[k], no_spot(third), 0.0).cost
        first, second, third = min(first, cost), min(second, max(first, cost)), min(third, max(second, cost))
    return second - first + (third - first if depth > 2 else 0.0)
