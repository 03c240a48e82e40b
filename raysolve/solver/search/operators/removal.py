"""Take customers out of the plan and list them in ``pending``. Most operators work around a random seed."""

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.search.operators.dispatch import change_vehicle
from raysolve.solver.search.operators.ordering import sort_in
from raysolve.solver.search.operators.rewiring import (
    cross_tails,
    cut_route,
    join_routes,
    neighbour_elsewhere,
    take_misfits,
)
from raysolve.solver.search.operators.split import split
from raysolve.solver.search.operators.stretches import exchange_stretches
from raysolve.solver.search.params import (
    CROSSING,
    CUT,
    DISTANCE,
    JOIN,
    LOAD,
    RANDOM_REMOVAL,
    SPLIT,
    STRETCHES,
    WHOLE_ROUTE,
)
from raysolve.solver.search.rng import below, uniform
from raysolve.solver.search.state.routes import close_gaps, drop_reload, take
from raysolve.solver.search.state.state import NOW, OUT, State
from raysolve.solver.search.state.timing import head, leaves_at

_LONGEST_DISBANDED = 40
_LONGEST_RECUT = 60
_VERY_LONG = 60  # stops a route; so few routes pass one place that fewer strings do
_MOST_RANKED = 12
_REGION = 3  # ranked removal chooses among this many times as many neighbours as it takes
_MEND = 0.5
_DROP_RELOAD = 0.5  # chance that a reload inside a string goes with it


@kernel
def remove(s: State, operator: int) -> int:
    """Returns the seed."""
    seed = _any_in_focus(s)
    if operator == STRETCHES:
        if not (s.route_of[seed] >= 0 and exchange_stretches(s, seed) and uniform(s.rng) < s.knobs[0].pure):
            _take_strings(s, seed)
        take_misfits(s)
    elif operator <= JOIN:
        if s.route_of[seed] >= 0:
            _rewire(s, operator, seed)
        _take_strings(s, seed)
    elif operator == WHOLE_ROUTE:
        _take_route(s, seed, _LONGEST_DISBANDED, False)
    elif operator == SPLIT:
        _recut(s, seed)
    elif operator == RANDOM_REMOVAL:
        _take_scattered(s, 1 + below(s.rng, _MOST_RANKED // 2))
    else:
        _take_ranked(s, operator, seed, 2 + below(s.rng, _MOST_RANKED - 1))
    _close_all_gaps(s)
    if len(s.in_use) > 1 and s.tally[0].touched and uniform(s.rng) < s.knobs[0].change_vehicle:
        change_vehicle(s, s.touched[below(s.rng, s.tally[0].touched)])
        take_misfits(s)
        _close_all_gaps(s)
    return seed


@inlined
def _rewire(s: State, operator: int, seed: int) -> None:
    if operator == CROSSING:
        cross_tails(s, seed)
    elif operator == CUT:
        cut_route(s, seed)
    elif operator == JOIN:
        join_routes(s, seed)
    if s.tally[0].touched and len(s.problem.rules.skills.trips):
        take_misfits(s)
        _close_all_gaps(s)


@inlined
def _any_in_focus(s: State) -> int:
    """A customer in focus or, now and then, one whose route breaks a limit wherever that is."""
    tally = s.tally[0]
    r = below(s.rng, tally.slots)
    if s.routes[r].broken and uniform(s.rng) < _MEND:
        stop = s.stops[r, 1 + below(s.rng, s.routes[r].size)]
        if s.route_of[stop] == r:
            return stop
    return s.focus[below(s.rng, tally.focus)]


@kernel
def _close_all_gaps(s: State) -> None:
    for k in range(s.tally[0].touched):
        close_gaps(s, s.touched[k])


@kernel
def _take_strings(s: State, seed: int) -> None:
    """Runs of consecutive stops from the routes nearest the seed (Christiaens and Vanden Berghe's SISR)."""
    knobs, tally = s.knobs[0], s.tally[0]
    stops = (s.problem.customers - tally.excluded - s.absence[NOW].count) / max(tally.routes, 1)
    longest = min(
        knobs.long_string if s.problem.paths.windows or stops > knobs.scanned else knobs.longest_string, stops
    )
    most = knobs.most_long_strings if stops > _VERY_LONG else knobs.most_strings
    strings = int(knobs.fewest_strings + uniform(s.rng) * (most + 1 - knobs.fewest_strings))
    tally.stamp += 1
    for k in range(min(int(knobs.reach), s.problem.neighbours.shape[1])):
        customer = s.problem.neighbours[seed, k]
        r, position = s.route_of[customer], s.position_of[customer]
        if r >= 0 and (s.marks[r].seen != tally.stamp or abs(position - s.marks[r].cut_at) > knobs.again):
            s.marks[r].seen, s.marks[r].cut_at = tally.stamp, position
            _take_string(s, customer, 1 + int(uniform(s.rng) * min(longest, s.routes[r].size)))
            strings -= 1
            if strings <= 0:
                return


@inlined
def _take_string(s: State, customer: int, length: int) -> None:
    r, position, spared = s.route_of[customer], s.position_of[customer], 0
    size, knobs = s.routes[r].size, s.knobs[0]
    if 1 < length < size and uniform(s.rng) < knobs.split_string:
        spared = 1
        while length + spared < size and uniform(s.rng) < knobs.spare_more:
            spared += 1
    lowest, highest = max(1, position - length - spared + 1), min(position, size - length - spared + 1)
    first = lowest + below(s.rng, highest - lowest + 1)
    before_spared = 1 + below(s.rng, length - 1) if spared else length
    for k in range(length):
        position = first + k + (spared if k >= before_spared else 0)
        if s.route_of[s.stops[r, position]] == r:
            take(s, s.stops[r, position])
        elif s.stops[r, position] < s.problem.first and uniform(s.rng) < _DROP_RELOAD:
            drop_reload(s, r, position)


@kernel
def _take_route(s: State, customer: int, longest: int, backwards: bool) -> None:
    r = s.route_of[customer]
    if r >= 0 and s.routes[r].size <= longest:
        size = s.routes[r].size
        for k in range(size):
            stop = s.stops[r, size - k if backwards else 1 + k]
            if stop >= s.problem.first:
                take(s, stop)


@kernel
def _recut(s: State, seed: int) -> None:
    """Join up to three nearby routes into a giant tour and Split it. Those passed over stay pending."""
    tally = s.tally[0]
    for k in range(1 + below(s.rng, 3)):
        member = neighbour_elsewhere(s, seed) if k else seed
        _take_route(s, member, _LONGEST_RECUT, not s.problem.paths.windows and uniform(s.rng) < 0.5)
    _close_all_gaps(s)
    split(s)
    keep_only_unplaced(s)
    tally.work += 50


@kernel
def keep_only_unplaced(s: State) -> None:
    tally, kept = s.tally[0], 0
    for k in range(tally.pending):
        s.pending[kept] = s.pending[k]
        kept += s.route_of[s.pending[k]] == OUT
    tally.pending = kept


@kernel
def _take_scattered(s: State, count: int) -> None:
    for _ in range(count):
        customer = _any_in_focus(s)
        if s.route_of[customer] >= 0:
            take(s, customer)


@kernel
def _take_ranked(s: State, operator: int, seed: int, count: int) -> None:
    """Of the seed's neighbours, the ones that score highest, give or take some noise."""
    ranked = 0
    for k in range(min(_REGION * count, s.problem.neighbours.shape[1])):
        customer = s.problem.neighbours[seed, k]
        if s.route_of[customer] >= 0:
            sort_in(s, ranked, customer, -_score(s, operator, seed, customer) * (0.5 + uniform(s.rng)))
            ranked += 1
    for k in range(min(count, ranked)):
        take(s, s.pending[k])
    s.tally[0].work += 12 * ranked


@inlined
def _score(s: State, operator: int, seed: int, customer: int) -> float:
    """DISTANCE: the detour a stop causes. LOAD: how heavy and how late it is. SHAW: how like the seed."""
    problem, r, position = s.problem, s.route_of[customer], s.position_of[customer]
    route, stop, other = s.routes[r], problem.sites[customer], problem.sites[seed]
    mean_demand = route.load / route.size + 1e-9
    if operator == DISTANCE:
        shortcut = problem.outbound[s.stops[r, position - 1], s.stops[r, position + 1]]
        return s.arcs[r, position] + s.arcs[r, position + 1] - shortcut
    if operator == LOAD:
        return stop.demand / mean_demand + position / route.size
    unlike = (
        problem.outbound[seed, customer] / s.tally[0].unit + abs(stop.demand - other.demand) / mean_demand
    )
    if problem.paths.windows:
        clock = leaves_at(head(s, r, position), route.depart)
        unlike += max(other.earliest - clock, clock - other.latest, 0.0) / (route.span + 1)
    return -unlike
