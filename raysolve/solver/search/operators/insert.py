"""Put the pending requests back, each at its best placement or on a route of its own, or leave them out.

Insertion is greedy, by regret or at random, as in the paper. Forced insertion places every request whatever
that costs, and then sheds those that do not pay, as some requests fit or pay only together.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.rules import FIRST_TRIP, LATER_TRIPS, NONE
from raysolve.solver.route.walk import may_serve
from raysolve.solver.search.operators import FORCED, RANDOM, REGRET
from raysolve.solver.search.operators.insertion_cost import cost_of_stop
from raysolve.solver.search.operators.placement import (
    Placement,
    best_in_route,
    best_on_long_routes,
    list_nearby,
    no_placement,
)
from raysolve.solver.search.operators.reloads import best_with_reload
from raysolve.solver.search.operators.shipments import best_for_shipment
from raysolve.solver.search.rng import below, uniform
from raysolve.solver.search.state.edit import (
    change,
    close_gaps,
    count_absent,
    free_slot,
    insert,
    make_exact,
    may_open,
    partner_of,
    put,
    refresh,
    request_of,
    rewrite,
    take_off,
    touch,
)
from raysolve.solver.search.state.evaluate import collected_at, driven_cost, end_of
from raysolve.solver.search.state.state import NOW, OUT, SAVED, State
from raysolve.solver.search.state.time_segments import leg_seconds

# A random draw below _END picks the order of insertion (after Christiaens and Vanden Berghe). Each constant
# is the first draw of its order, and lower draws give a random order. _FIRST_DUE and _TIGHTEST need windows.
_HEAVIEST, _FARTHEST, _NEAREST, _FIRST_DUE, _TIGHTEST, _END = 4, 8, 10, 11, 12, 14
_RANDOM_BLINK, _FORCED_BLINK = 0.5, 0.1  # the chance of overlooking a position, for these two operators
_FORCED_OPENING = 0.3  # chance that forced insertion begins with a new route


@kernel
def reinsert(s: State, operator: int, allowance: float) -> bool:
    """Place every pending request, or leave it out. False once the plan's rise would pass ``allowance``."""
    counters, forced, driven = s.counters[0], operator == FORCED, s.scope[0].thorough > 0
    blink = _RANDOM_BLINK if operator == RANDOM else _FORCED_BLINK if forced else s.insertion[0].blink
    opens_route = uniform(s.rng) < (_FORCED_OPENING if forced else s.insertion[0].open_route)
    _order_pending(s)
    for k in range(counters.touched if driven else 0):
        make_exact(s, s.touched[k])
    for k in range(counters.pending):
        if operator == REGRET:
            _bring_forward_most_regretted(s, k)
        request = s.pending[k]
        penalty = inf if forced else s.unserved_penalty[request]
        if k == 0 and opens_route and _open_any(s, request, penalty):
            continue
        allowed_rise = inf if forced or _lacks_a_road(s) else allowance - change(s)
        is_placed = place(s, request, min(allowed_rise, penalty), penalty, blink, driven)
        if not is_placed and allowed_rise >= penalty and _is_worth_a_wider_look(s, request):
            s.scope[0].all_routes = 1
            is_placed = place(s, request, penalty, penalty, blink, driven)
            s.scope[0].all_routes = 0
        if not is_placed:
            if allowed_rise < penalty:
                return False
            count_absent(s, request, 1)
    for k in range(counters.touched if forced else 0):
        shed(s, s.touched[k])
    return True


@inlined
def _lacks_a_road(s: State) -> bool:
    """True if a changed route uses a missing road. An insertion may then lower the plan's cost by much."""
    missing = 0.0
    for k in range(0 if s.problem.all_roads else s.counters[0].touched):
        missing += s.routes[s.touched[k]].missing_roads
    return missing > 0


@inlined
def _is_worth_a_wider_look(s: State, request: int) -> bool:
    is_mandatory = s.problem.prizes.priority[request] > 0
    return is_mandatory and not s.scope[0].all_routes and uniform(s.rng) < s.insertion[0].wider_look


@kernel
def place(s: State, request: int, bound: float, penalty: float, blink: float, driven: bool) -> bool:
    """Insert the request where it adds least. False if it stays out.

    The estimated rise must be below ``bound``, and the rise once it is in below ``penalty``. ``blink`` is the
    chance of overlooking a position. With ``driven``, the best placements are compared by exact drives.
    """
    scope, driven = s.scope[0], driven and not s.problem.exact
    scope.driven = driven
    best, has_long_routes = no_placement(inf if driven and s.scope[0].thorough else bound), False
    nearby = list_nearby(s, request)
    for k in range(nearby):
        if s.routes[s.nearby[k]].size > scope.scanned:
            has_long_routes = True
        else:
            best = _best_on(s, request, s.nearby[k], best, blink)
    if has_long_routes:
        best = best_on_long_routes(s, request, best, blink)
    for k in range(nearby if scope.reloads and not s.problem.no_reloads else 0):
        best = best_with_reload(s, request, s.nearby[k], best, blink)
    if driven:
        best, scope.driven = _best_when_driven(s, bound), 0
    opening = _best_opening(s, request, best.cost - s.counters[0].route_fee)
    if opening.kind != NONE and (best.route == NONE or uniform(s.rng) >= blink):
        _open_route(s, request, opening)
        return True
    if best.route == NONE:
        return False
    before = s.routes[best.route].penalised
    apply(s, best, driven)
    if s.routes[best.route].penalised - before < penalty:
        return True
    take_off(s, request)  # the estimate missed a limit that may not be passed
    close_gaps(s, best.route)
    return False


@inlined
def _best_on(s: State, request: int, r: int, best: Placement, blink: float) -> Placement:
    if partner_of(s, request) == NONE:
        return best_in_route(s, request, r, best, blink)
    return best_for_shipment(s, request, r, best, blink)


@inlined
def apply(s: State, placement: Placement, driven: bool) -> None:
    """Make the insertion. With ``driven``, the route then gets its exact figures."""
    r = placement.route
    if len(s.problem.rules.windows):  # the departure decides which of its windows the new stop is served in
        touch(s, r)
        s.routes[r].depart = placement.depart
    if placement.second == NONE:
        insert(s, r, placement.position, placement.first, placement.haul)
    else:
        put(s, r, placement.position, placement.first)
        put(s, r, placement.second_position + 1, placement.second)
        refresh(s, r, placement.second_position + 2)
    if driven:
        s.routes[r].depart = placement.depart
        make_exact(s, r)


@kernel
def _best_when_driven(s: State, bound: float) -> Placement:
    """The placement on the shortlist that truly costs least, if that is below ``bound``."""
    best, count = no_placement(bound), s.counters[0].shortlist
    s.counters[0].shortlist = 0
    for rank in range(count):
        row, route = s.shortlist[rank], s.routes[s.shortlist[rank].route]
        if row.cost >= best.cost and not s.scope[0].thorough:
            break
        size = 0
        for position in range(1, route.size + 2):
            first = row.first if position == row.position else NONE
            second = row.second if position == row.second_position else NONE
            for stop in (first, second, np.int64(s.stops[row.route, position])):
                s.drafts[0, size + 1] = stop
                size += stop != NONE
        cost = driven_cost(s, route.kind, s.drafts[0], size - 1, row.depart) - route.penalised
        if cost < best.cost:
            best = Placement(
                cost,
                row.haul,
                row.depart,
                row.route,
                row.first,
                row.position,
                row.second,
                row.second_position,
            )
    return best


# The order of insertion


@kernel
def _order_pending(s: State) -> None:
    problem = s.problem
    draw = below(s.rng, _FIRST_DUE if problem.no_windows else _END)
    dearest_first = s.absent[SAVED].count > 0 and uniform(s.rng) < 0.4
    for k in range(s.counters[0].pending):
        request = s.pending[k]
        site = problem.sites[request]
        if dearest_first:
            key = -s.unserved_penalty[request] * (1 + 0.5 * uniform(s.rng))
        elif draw < _HEAVIEST:
            key = uniform(s.rng)
        elif draw < _FARTHEST:
            key = -(site.demand + collected_at(s, 0, request)) * (1 + 1e-3 * uniform(s.rng))
        elif draw < _FIRST_DUE:
            key = problem.outbound[0, request] * (-1.0 if draw < _NEAREST else 1.0)
        else:
            key = site.latest - (0.0 if draw < _TIGHTEST else site.earliest)
        sort_in(s, k, request, key)


@inlined
def sort_in(s: State, count: int, customer: int, key: float) -> None:
    """Add a customer to the first ``count`` of ``pending``, which are in order of ``keys``."""
    while count and s.keys[count - 1] > key:
        s.keys[count], s.pending[count] = s.keys[count - 1], s.pending[count - 1]
        count -= 1
    s.keys[count], s.pending[count] = key, customer


@kernel
def _bring_forward_most_regretted(s: State, first: int) -> None:
    depth, most, chosen = 2 + below(s.rng, 2), -1.0, first
    for k in range(first, s.counters[0].pending):
        regret = _regret(s, s.pending[k], depth)
        if regret > most:
            most, chosen = regret, k
    s.pending[first], s.pending[chosen] = s.pending[chosen], s.pending[first]


@kernel
def _regret(s: State, request: int, depth: int) -> float:
    """What is lost if the request gets its second (and third) best route instead of its best."""
    ceiling = s.unserved_penalty[request]
    first, second, third = _best_opening(s, request, ceiling).cost, ceiling, ceiling
    for k in range(list_nearby(s, request)):
        cost = _best_on(s, request, s.nearby[k], no_placement(third), 0.0).cost
        first, second, third = min(first, cost), min(second, max(first, cost)), min(third, max(second, cost))
    return second - first + (third - first if depth > 2 else 0.0)


# A route of its own


class _Opening(NamedTuple):
    cost: float
    kind: int  # of the vehicle, or NONE
    depart: float
    reload: int  # the depot where it first fetches the goods, or NONE


@inlined
def _best_opening(s: State, request: int, bound: float) -> _Opening:
    """The cheapest new route for this request on a spare vehicle, if it costs less than ``bound``."""
    problem, best = s.problem, _Opening(bound, NONE, 0.0, NONE)
    for kind in range(len(s.in_use)):
        rates, start = problem.rates[kind], problem.rules.duties[kind].start
        arcs = problem.inbound[request, start] + problem.outbound[request, end_of(s, kind)]
        # A low guess at the cost of driving there and back, which rules out most types without a drive.
        low = 0.95 * (rates.cost + rates.per_second * rates.fewest_seconds) * arcs
        may_pay = problem.rules.tariffs[kind].fixed + low < best.cost or s.scope[0].thorough > 0
        if may_pay and may_open(s, kind):
            best = _cheaper_opening(s, request, kind, best)
    return best


@kernel
def _cheaper_opening(s: State, request: int, kind: int, best: _Opening) -> _Opening:
    rules, depart = s.problem.rules, departure_for(s, request, kind)
    direct = may_serve(rules, kind, request, FIRST_TRIP)
    fetches = not (direct and s.problem.all_roads) and may_serve(rules, kind, request, LATER_TRIPS)
    for reload in range(NONE if direct else 0, rules.first_customer if fetches else 0):
        if reload == NONE or (rules.may_reload[kind, reload] and rules.duties[kind].reloads):
            cost = driven_cost(s, kind, s.drafts[0], _draft_opening(s, request, reload), depart)
            best = _Opening(cost, kind, s.space.walks[0].depart, reload) if cost < best.cost else best
    return best


@inlined
def _draft_opening(s: State, request: int, reload: int) -> int:
    """Write the new route's stops to ``drafts[0]``, and return their number."""
    size = 0
    for stop in (reload, request, partner_of(s, request)):
        s.drafts[0, size + 1] = stop
        size += stop != NONE
    return size


@kernel
def _open_route(s: State, request: int, opening: _Opening) -> None:
    r = free_slot(s)
    rewrite(s, r, opening.kind, s.drafts[0], _draft_opening(s, request, opening.reload), opening.depart)
    make_exact(s, r)


@inlined
def _open_any(s: State, request: int, penalty: float) -> bool:
    """Start a route that may only pay once others have joined it."""
    kind = below(s.rng, len(s.in_use))
    if not may_open(s, kind):
        return False
    is_mandatory = s.problem.prizes.priority[request] > 0
    opening = _cheaper_opening(s, request, kind, _Opening(penalty if is_mandatory else inf, NONE, 0.0, NONE))
    if opening.kind != NONE:
        _open_route(s, request, opening)
    return opening.kind != NONE


@kernel
def departure_for(s: State, customer: int, kind: int) -> float:
    """A random time to leave that suits the window of a route's first customer."""
    duty, site = s.problem.rules.duties[kind], s.problem.sites[customer]
    if s.problem.fixed_departures:
        return duty.first_start
    journey = leg_seconds(s, duty.start, customer, duty.first_start)
    first = min(max(site.earliest - journey, duty.first_start), duty.last_start)
    last = min(max(site.latest - journey, duty.first_start), duty.last_start)
    return first + (last - first) * uniform(s.rng)


# Requests that are left out


@kernel
def retry_absent(s: State, seed: int) -> None:
    """Add a few absent requests to ``pending``: those near the seed, and in turn the mandatory ones."""
    counters, problem, absent = s.counters[0], s.problem, s.absent[NOW]
    full = counters.pending + min(absent.count, 1 + below(s.rng, s.insertion[0].most_retried))
    near = problem.neighbours.shape[1] if absent.unserved else min(20, problem.neighbours.shape[1])
    for k in range(near if not absent.unserved or uniform(s.rng) < 0.5 else 0):
        if counters.pending < full:
            _retry(s, problem.neighbours[seed, k])
    for _ in range(absent.unserved):
        if counters.pending < full:
            _retry(s, next_unserved(s))


@kernel
def next_unserved(s: State) -> int:
    """In turn, the mandatory requests that are on no route. There must be one."""
    counters, problem = s.counters[0], s.problem
    for _ in range(problem.customers):
        counters.cursor = (
            counters.cursor + 1 if problem.first <= counters.cursor + 1 < problem.nowhere else problem.first
        )
        if s.route_of[counters.cursor] == OUT and problem.prizes.priority[counters.cursor] > 0:
            break
    return counters.cursor


@inlined
def _retry(s: State, customer: int) -> None:
    """Move the customer's request to ``pending`` if it is left out, except for one time in five."""
    counters, request = s.counters[0], request_of(s, customer)
    if s.route_of[request] != OUT or uniform(s.rng) < 0.2:
        return
    for k in range(counters.pending):
        if s.pending[k] == request:
            return
    s.unserved_penalty[request] += counters.urgency * s.problem.prizes.priority[request]
    count_absent(s, request, -1)
    s.pending[counters.pending] = request
    counters.pending += 1


@kernel
def shed(s: State, r: int) -> None:
    """Leave out the requests that cost more than their penalty, one at a time.

    When limits are strict, it goes on until the route keeps them, whoever that takes.
    """
    route, strict = s.routes[r], s.counters[0].strict > 0
    while route.size:
        if strict:
            make_exact(s, r)
        must_shed = strict and route.broken > 0
        most, chosen = -inf, NONE
        for position in range(1, route.size + 1):
            stop = s.stops[r, position]
            if stop >= s.problem.first:
                gain = cost_of_stop(s, r, position) - s.unserved_penalty[request_of(s, stop)]
                gain += 1e-3 * abs(gain) * uniform(s.rng) if must_shed else 0.0
                most, chosen = (gain, stop) if gain > most or chosen == NONE else (most, chosen)
        if not (must_shed or most > 0):
            return
        take_off(s, chosen)
        count_absent(s, request_of(s, chosen), 1)
        close_gaps(s, r)
