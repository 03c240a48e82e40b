"""Take requests out of the plan and list them in ``pending``. Most operators work around a random seed.

Some first make a change to whole routes that is too large for strings to make, and then remove strings
around it, so that insertion can repair what it broke.
"""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.limits import DURATION, LATENESS, excess
from raysolve.solver.route.rules import NONE
from raysolve.solver.route.walk import is_misplaced
from raysolve.solver.search.operators import (
    CROSSING,
    DISTANCE,
    LOAD,
    SPLIT,
    STRETCHES,
)
from raysolve.solver.search.operators.insert import apply, next_unserved, sort_in
from raysolve.solver.search.operators.moves import Stretch, estimated_change, exchange, is_valid, tails
from raysolve.solver.search.operators.reloads import best_reload
from raysolve.solver.search.operators.split import split
from raysolve.solver.search.rng import below, uniform
from raysolve.solver.search.state.edit import (
    close_gaps,
    drop_reload,
    partner_of,
    rewrite,
    spare,
    take,
)
from raysolve.solver.search.state.evaluate import ensure_loads
from raysolve.solver.search.state.state import NOW, OUT, State
from raysolve.solver.search.state.time_segments import ends_at, head, tail

_SHORTEST_STRETCH, _LONGEST_STRETCH = 3, 80  # stops
_MEETINGS = 6  # the neighbours of a stretch's last stop at which the second meeting is looked for


@kernel
def remove(s: State, operator: int) -> int:
    """Apply one removal operator. Returns its seed, the customer around whom it worked."""
    counters = s.counters[0]
    seed = _choose_seed(s)
    if operator == SPLIT:
        _split_again(s, seed)
    elif operator >= DISTANCE:
        _take_ranked(s, operator, seed, 2 + below(s.rng, s.removal[0].most_ranked - 1))
    elif s.route_of[seed] < 0 or not _reshape_routes(s, operator, seed):
        _take_strings(s, seed)
    close_all_gaps(s)
    if len(s.in_use) > 1 and counters.touched and uniform(s.rng) < s.removal[0].change_vehicle:
        _change_vehicle(s, s.touched[below(s.rng, counters.touched)])
        close_all_gaps(s)
    for k in range(0 if s.problem.no_reloads else counters.touched):
        _reload_if_overloaded(s, s.touched[k])
    return seed


@inlined
def _choose_seed(s: State) -> int:
    """A customer in focus or, to make room for it, a stop of a request that is left out."""
    if not (s.absent[NOW].unserved and uniform(s.rng) < s.removal[0].near_unserved):
        return s.focus[below(s.rng, s.counters[0].focus)]
    request = next_unserved(s)
    return request if partner_of(s, request) == NONE or uniform(s.rng) < 0.5 else partner_of(s, request)


@inlined
def _reshape_routes(s: State, operator: int, seed: int) -> bool:
    """Cross tails or exchange stretches, if the operator asks for that. True if no strings need follow."""
    is_complete = False
    if operator == CROSSING:
        _cross_tails(s, seed)
    elif operator == STRETCHES:
        is_complete = _exchange_stretches(s, seed) and uniform(s.rng) < 0.5
    if s.counters[0].touched and len(s.problem.rules.trips) + len(s.problem.rules.partner) + len(
        s.problem.rules.pins
    ):
        close_all_gaps(s)
    return is_complete


@kernel
def close_all_gaps(s: State) -> None:
    """Also take off the stops that a change has left where no penalty can allow them."""
    k = 0
    while k < s.counters[0].touched:
        r, route = s.touched[k], s.routes[s.touched[k]]
        close_gaps(s, r)
        k = 0 if route.size and route.overload == inf and _take_misplaced(s, r) else k + 1


@kernel
def _take_misplaced(s: State, r: int) -> bool:
    """True if there was any such stop."""
    route, stops, reloads, found = s.routes[r], s.stops[r], 0, False
    for position in range(1, route.size + 1):
        stop, is_reload = stops[position], stops[position] < s.problem.first
        if not (is_reload or s.route_of[stop] == r):
            continue
        if not is_misplaced(s.problem.rules, route.kind, stops, route.size, position, reloads):
            reloads += is_reload
        elif is_reload:
            drop_reload(s, r, position)
            return True
        else:
            take(s, stop)
            found = True
    return found


@kernel
def _reload_if_overloaded(s: State, r: int) -> None:
    while s.routes[r].size and s.routes[r].overload > 0:
        placement = best_reload(s, r)
        if placement.route == NONE:
            return
        apply(s, placement, False)
    if s.routes[r].size and s.routes[r].overload == inf:
        close_all_gaps(s)


# Removal


@kernel
def _take_strings(s: State, seed: int) -> None:
    """Runs of consecutive stops from the routes nearest the seed (Christiaens and Vanden Berghe's SISR)."""
    params, counters, long_route = s.removal[0], s.counters[0], s.insertion[0].long_route
    mean_stops = (s.problem.customers - counters.excluded - s.absent[NOW].count) / max(counters.routes, 1)
    longest = min(params.longest_string, mean_stops)
    strings = int(params.fewest_strings + uniform(s.rng) * (params.most_strings + 1 - params.fewest_strings))
    counters.stamp += 1
    for k in range(min(long_route, s.problem.neighbours.shape[1])):
        customer = s.problem.neighbours[seed, k]
        r, position = s.route_of[customer], s.position_of[customer]
        if r < 0:
            continue
        passes_again = 2 * abs(position - s.marks[r].cut_at) > long_route
        if s.marks[r].seen != counters.stamp or passes_again:
            s.marks[r].seen, s.marks[r].cut_at = counters.stamp, position
            _take_string(s, customer, 1 + int(uniform(s.rng) * min(longest, s.routes[r].size)))
            strings -= 1
            if strings <= 0:
                return


@inlined
def _take_string(s: State, customer: int, length: int) -> None:
    """Remove ``length`` stops around the customer. A split string spares a run of stops in its middle."""
    r, position, spared = s.route_of[customer], s.position_of[customer], 0
    size, params = s.routes[r].size, s.removal[0]
    if 1 < length < size and uniform(s.rng) < params.split_string:
        spared = 1
        while length + spared < size and uniform(s.rng) < params.spare_more:
            spared += 1
    lowest, highest = max(1, position - length - spared + 1), min(position, size - length - spared + 1)
    first = lowest + below(s.rng, highest - lowest + 1)
    before_spared = 1 + below(s.rng, length - 1) if spared else length
    for k in range(length):
        position = first + k + (spared if k >= before_spared else 0)
        if s.route_of[s.stops[r, position]] == r:
            take(s, s.stops[r, position])
        elif s.stops[r, position] < s.problem.first and uniform(s.rng) < params.drop_reload:
            drop_reload(s, r, position)


@kernel
def _take_route(s: State, customer: int, backwards: bool) -> None:
    """Remove every customer of this customer's route, unless the route is long."""
    r = s.route_of[customer]
    size = s.routes[r].size if r >= 0 and s.routes[r].size <= s.insertion[0].long_route else 0
    for k in range(size):
        stop = s.stops[r, size - k if backwards else 1 + k]
        if s.route_of[stop] == r:
            take(s, stop)


@kernel
def _split_again(s: State, seed: int) -> None:
    """Join up to three nearby routes into a giant tour and Split it. Whoever it skips stays pending."""
    for k in range(1 + below(s.rng, 3)):
        member = _neighbour_elsewhere(s, seed) if k else seed
        _take_route(s, member, s.problem.no_windows and uniform(s.rng) < 0.5)
    close_all_gaps(s)
    split(s)
    keep_only_unplaced(s)
    s.counters[0].work += 50


@kernel
def keep_only_unplaced(s: State) -> None:
    """Drop from ``pending`` the requests that are no longer waiting for a route."""
    counters, kept = s.counters[0], 0
    for k in range(counters.pending):
        s.pending[kept] = s.pending[k]
        kept += s.route_of[s.pending[k]] == OUT
    counters.pending = kept


@kernel
def _take_ranked(s: State, operator: int, seed: int, count: int) -> None:
    """Remove ``count`` of the seed's nearest ``3 * count`` customers: the highest scores, with noise."""
    ranked = 0
    for k in range(min(3 * count, s.problem.neighbours.shape[1])):
        customer = s.problem.neighbours[seed, k]
        if s.route_of[customer] >= 0:
            sort_in(s, ranked, customer, -_score(s, operator, seed, customer) * (0.5 + uniform(s.rng)))
            ranked += 1
    for k in range(min(count, ranked)):
        if s.route_of[s.pending[k]] >= 0:
            take(s, s.pending[k])
    s.counters[0].work += 12 * ranked


@inlined
def _score(s: State, operator: int, seed: int, customer: int) -> float:
    """DISTANCE: the stop's detour. LOAD: how heavy it is, and how far it rides. SHAW: how like the seed."""
    problem, r, position = s.problem, s.route_of[customer], s.position_of[customer]
    route, stop, other = s.routes[r], problem.sites[customer], problem.sites[seed]
    mean_demand = route.load / route.size + 1e-9
    if operator == DISTANCE:
        shortcut = problem.outbound[s.stops[r, position - 1], s.stops[r, position + 1]]
        return s.arcs[r, position] + s.arcs[r, position + 1] - shortcut
    if operator == LOAD:
        return stop.demand / mean_demand + position / route.size
    unlike = problem.outbound[seed, customer] / s.counters[0].unit
    unlike += abs(stop.demand - other.demand) / mean_demand
    if not problem.no_windows:
        clock = ends_at(head(s, r, position), route.depart)
        unlike += max(other.earliest - clock, clock - other.latest, 0.0) / (route.duration + 1)
    return -unlike


# Changes to whole routes


@kernel
def _neighbour_elsewhere(s: State, seed: int) -> int:
    """One of the nearest customers on another route than the seed's, or the seed."""
    for k in range(1, s.problem.neighbours.shape[1]):
        neighbour = s.problem.neighbours[seed, k]
        if 0 <= s.route_of[neighbour] != s.route_of[seed] and uniform(s.rng) >= s.removal[0].pass_over:
            return neighbour
    return seed


@kernel
def _cross_tails(s: State, seed: int) -> None:
    """Exchange the ends of two routes where they pass each other, or turn round a loop of one."""
    r, here, no_windows = s.route_of[seed], s.position_of[seed], s.problem.no_windows
    for k in range(1, s.problem.neighbours.shape[1]):
        neighbour = s.problem.neighbours[seed, k]
        other, there = s.route_of[neighbour], s.position_of[neighbour]
        if other < 0 or uniform(s.rng) < s.removal[0].pass_over:
            continue
        if other == r:
            first, end = min(here, there) + 1, max(here, there) + 1
            part, other_part = Stretch(r, first, end, True), Stretch(r, first, first, False)
            if end - first <= s.removal[0].longest_string or not (no_windows or _may_turn(s, r, first, end)):
                continue
        elif no_windows or _may_cross(s, r, here, other, there + 1):
            part, other_part = tails(s, r, here, other, there, no_windows and uniform(s.rng) < 0.5)
        else:
            continue
        if is_valid(s, part, other_part):
            exchange(s, part, other_part)
        return


@inlined
def _may_turn(s: State, r: int, first: int, end: int) -> bool:
    """No stop of the stretch opens after an earlier one has closed."""
    closes = inf
    for position in range(first, end):
        site = s.problem.sites[s.stops[r, position]]
        if site.earliest > closes:
            return False
        closes = min(closes, site.latest)
    return True


@inlined
def _may_cross(s: State, r: int, position: int, other: int, other_position: int) -> bool:
    """Each tail can follow the other head, give or take the stops that are about to be removed."""
    one, two = head(s, r, max(position - 3, 0)), head(s, other, max(other_position - 3, 0))
    first_due = tail(s, r, min(position + 2, s.routes[r].size + 1)).latest
    second_due = tail(s, other, min(other_position + 2, s.routes[other].size + 1)).latest
    return ends_at(one, 0.0) < second_due and ends_at(two, 0.0) < first_due


@kernel
def _change_vehicle(s: State, r: int) -> None:
    """Whatever it costs, put the route on a random other type: a spare one, or that of another route."""
    route, kind, slots = s.routes[r], below(s.rng, len(s.in_use)), s.counters[0].slots
    if kind == route.kind or route.size == 0:
        return
    offset = below(s.rng, slots)
    for k in range(slots):
        other = (k + offset) % slots
        if spare(s, kind) <= 0 and s.routes[other].size and s.routes[other].kind == kind:
            rewrite(s, other, route.kind, s.stops[other], s.routes[other].size, s.routes[other].depart)
    if spare(s, kind) > 0:
        rewrite(s, r, kind, s.stops[r], route.size, route.depart)


@kernel
def _exchange_stretches(s: State, seed: int) -> bool:
    """Exchange two long stretches, of one route or of two, that meet at both ends (or-3opt, cross exchange).

    The first meeting is at the seed, and the second is the best of those along the stretch that follows.
    False if no exchange is promising.
    """
    neighbours, shortest, longest = s.problem.neighbours, _SHORTEST_STRETCH, _LONGEST_STRETCH
    neighbour = neighbours[seed, below(s.rng, min(2 * _MEETINGS, neighbours.shape[1]))]
    r, other = s.route_of[seed], s.route_of[neighbour]
    first, other_first = s.position_of[seed] + 1, s.position_of[neighbour]
    if other < 0 or s.routes[r].size < 16 or (r == other and abs(other_first - first) <= shortest):
        return False
    ensure_loads(s, r)
    ensure_loads(s, other)
    least = s.counters[0].temperature + 2 * s.counters[0].unit  # a rise that insertion may yet undo
    end, other_end = 0, 0
    for last in range(other_first + shortest - 1, min(other_first + longest, s.routes[other].size) + 1):
        part = Stretch(other, other_first, last + 1, False)
        for k in range(min(_MEETINGS, neighbours.shape[1])):
            hole = Stretch(r, first, _end_of_hole(s, r, first, part, k), False)
            rise = _rise_of_exchange(s, hole, part, least)
            if rise < least:
                least, end, other_end = rise, hole.end, part.end
        s.counters[0].work += 6
    if end:
        exchange(s, Stretch(r, first, end, False), Stretch(other, other_first, other_end, False))
    return end > 0


@inlined
def _end_of_hole(s: State, r: int, first: int, part: Stretch, k: int) -> int:
    """Where the part's last stop has its k-th neighbour on the route. For k = 0 the hole is empty."""
    last = s.stops[part.route, part.end - 1]
    if k == 0 or last < s.problem.first:
        return first if k == 0 else 0
    neighbour = s.problem.neighbours[last, k]
    return s.position_of[neighbour] if s.route_of[neighbour] == r else 0


@inlined
def _rise_of_exchange(s: State, hole: Stretch, part: Stretch, bound: float) -> float:
    same = hole.route == part.route
    if hole.end < hole.first or (same and part.end == hole.end) or not is_valid(s, hole, part):
        return inf
    rise = estimated_change(s, hole, part)
    return rise if rise >= bound else rise + _time_penalty(s, hole, part) + _time_penalty(s, part, hole)


@kernel
def _time_penalty(s: State, hole: Stretch, part: Stretch) -> float:
    """Roughly, for the lateness of the part in the hole and of the rest of that route, and for its shift."""
    route, late = s.routes[hole.route], 0.0
    longer = 0.0 if hole.route == part.route else _seconds(s, part) - _seconds(s, hole)
    if s.problem.rules.timed:
        before = head(s, hole.route, hole.first - 1)
        if part.end > part.first:
            late += max(ends_at(before, 0.0) - tail(s, part.route, part.first).latest, 0.0)
        done = ends_at(head(s, hole.route, hole.end - 1), 0.0) + longer
        late += max(done - tail(s, hole.route, hole.end).latest, 0.0)
    over = excess(route.duration + route.duration_bias + longer, s.problem.rules.bounds[route.kind, DURATION])
    return s.penalties[LATENESS].price * late + s.penalties[DURATION].price * over


@inlined
def _seconds(s: State, part: Stretch) -> float:
    route = s.routes[part.route]
    if not s.problem.rules.timed:
        return route.duration * (part.end - part.first) / route.size
    return head(s, part.route, part.end - 1).duration - head(s, part.route, part.first - 1).duration
