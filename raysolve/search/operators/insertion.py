"""Put the pending customers back: greedily, by regret, or at random."""

from raysolve.compile.jit import inlined, kernel
from raysolve.search.operators.placement import (
    NOWHERE,
    Spot,
    best_in_route,
    best_opening,
    list_nearby,
    price_opening,
)
from raysolve.search.params import HAPHAZARD, REGRET
from raysolve.search.state.journal import change
from raysolve.search.state.rng import below, uniform
from raysolve.search.state.routes import close_gaps, free_slot, insert, spare
from raysolve.search.state.state import OUT, State

_HAPHAZARD_BLINK = 0.5


@kernel
def reinsert(s: State, operator: int, allowance: float) -> bool:
    """Place every pending customer, or leave it unserved. Gives up when the rise passes ``allowance``."""
    tally, knobs = s.tally[0], s.knobs[0]
    _shuffle_or_sort(s)
    blink = _HAPHAZARD_BLINK if operator == HAPHAZARD else knobs.blink
    for k in range(tally.pending):
        if operator == REGRET:
            _bring_forward_most_regretted(s, k)
        if k == 0 and uniform(s.rng) < knobs.open_route and _open_any(s, s.pending[k]):
            continue
        room = allowance - change(s)
        if not place(s, s.pending[k], min(room, tally.unserved_price), blink):
            if room < tally.unserved_price:
                return False
            tally.unserved += 1
    return True


@kernel
def place(s: State, customer: int, bound: float, blink: float) -> bool:
    """Insert the customer where it adds least, if that is less than ``bound``."""
    best = Spot(bound, NOWHERE, 0)
    for k in range(list_nearby(s, customer)):
        best = best_in_route(s, customer, s.nearby[k], best, blink)
    opening = best_opening(s, customer, best.cost - s.tally[0].route_fee)
    if opening.kind != NOWHERE and (best.route == NOWHERE or uniform(s.rng) >= blink):
        best = Spot(opening.cost, free_slot(s, opening.kind, opening.depart), 1)
    if best.route == NOWHERE:
        return False
    before = s.routes[best.route].cost
    insert(s, customer, best.route, best.position)
    if s.routes[best.route].cost - before < s.tally[0].unserved_price:
        return True
    s.route_of[customer] = OUT  # the estimate missed a limit that may not be broken
    close_gaps(s, best.route)
    return False


@kernel
def _open_any(s: State, customer: int) -> bool:
    """Start a route that may only pay once others have joined it."""
    kind = below(s.rng, len(s.in_use))
    if spare(s, kind) <= 0:
        return False
    opening = price_opening(s, customer, kind)
    if opening.cost >= s.tally[0].unserved_price:
        return False
    insert(s, customer, free_slot(s, kind, opening.depart), 1)
    return True


@kernel
def _shuffle_or_sort(s: State) -> None:
    """At random, heaviest, farthest or nearest first, or by window (after Christiaens and Vanden Berghe)."""
    problem = s.problem
    rule = below(s.rng, 14 if problem.windows else 11)
    for k in range(s.tally[0].pending):
        customer = s.pending[k]
        stop = problem.net.places[customer]
        if rule < 4:
            key = uniform(s.rng)
        elif rule < 8:
            key = -stop.demand * (1 + 1e-3 * uniform(s.rng))
        elif rule < 11:
            key = problem.outbound[0, customer] * (1.0 if rule == 10 else -1.0)
        else:
            key = stop.latest - (stop.earliest if rule > 11 else 0.0)
        sort_in(s, k, customer, key)


@inlined
def sort_in(s: State, count: int, customer: int, key: float) -> None:
    """Add a customer to the first ``count`` of ``pending``, which are in order of ``keys``."""
    while count and s.keys[count - 1] > key:
        s.keys[count], s.pending[count] = s.keys[count - 1], s.pending[count - 1]
        count -= 1
    s.keys[count], s.pending[count] = key, customer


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
    ceiling = s.tally[0].unserved_price
    first, second, third = best_opening(s, customer, ceiling).cost, ceiling, ceiling
    for k in range(list_nearby(s, customer)):
        cost = best_in_route(s, customer, s.nearby[k], Spot(third, NOWHERE, 0), 0.0).cost
        first, second, third = min(first, cost), min(second, max(first, cost)), min(third, max(second, cost))
    return second - first + (third - first if depth > 2 else 0.0)
