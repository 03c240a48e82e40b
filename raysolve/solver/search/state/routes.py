"""The only kernels that change a route. Each keeps the invariants in state.py."""

import numpy as np

from raysolve.compile.copying import copy_items
from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.depots import Stops
from raysolve.solver.route.progress import over
from raysolve.solver.search.state.pricing import end_of
from raysolve.solver.search.state.sketch import add_up, drive, hope_for_cure, reprice, resketch
from raysolve.solver.search.state.state import DEPOT, OUT, State
from raysolve.solver.search.state.timing import outdate, time_arc

_ALL = 2**16


@inlined
def touch(s: State, r: int) -> None:
    """Call before changing a route."""
    if not s.marks[r].touched:
        _save(s, r)
    s.marks[r].weighed = 0


@kernel
def _save(s: State, r: int) -> None:
    tally, mark, length = s.tally[0], s.marks[r], s.routes[r].size + 2
    mark.touched, mark.kept_heads, mark.kept_tails = 1, _ALL, _ALL
    s.touched[tally.touched] = r
    tally.touched += 1
    s.saved.routes[r] = s.routes[r]
    copy_items(s.saved.stops[r], 0, s.stops[r], 0, length)
    copy_items(s.saved.arcs[r], 0, s.arcs[r], 0, length)
    if s.problem.paths.clocked:
        copy_items(s.saved.seconds[r], 0, s.seconds[r], 0, length)
    tally.work += 10 + length // 4


@inlined
def reshape(s: State, r: int, kind: int, size: int) -> None:
    route = s.routes[r]
    s.in_use[route.kind] -= route.size > 0
    s.in_use[kind] += size > 0
    s.tally[0].routes += int(size > 0) - int(route.size > 0)
    route.kind, route.size = kind, size


@inlined
def spare(s: State, kind: int) -> int:
    """Vehicles of this type that are not on a route."""
    return s.problem.rules.net.vehicles[kind].count - s.in_use[kind]


@inlined
def may_open(s: State, kind: int) -> bool:
    return spare(s, kind) > 0 and s.tally[0].routes < s.tally[0].most_routes


@kernel
def free_slot(s: State) -> int:
    r = 0
    while s.routes[r].size:
        r += 1
    s.tally[0].slots = max(s.tally[0].slots, r + 1)
    return r


@inlined
def is_estimating(s: State) -> bool:
    return s.problem.paths.exact or s.tally[0].sketching > 0


@kernel
def _refresh(s: State, r: int, position: int) -> None:
    """Recompute a route that has changed, last at this position."""
    route = s.routes[r]
    if route.size == 0:
        route.cost = route.value = route.overload = route.flat = route.late = route.load = 0.0
        route.value_bias = route.need_bias = route.span_bias = route.late_bias = 0.0
        route.broken = 0
        return
    add_up(s, r)
    if is_estimating(s):
        resketch(s, r, position)
    else:
        drive(s, r)


@kernel
def insert(s: State, customer: int, r: int, position: int, added: float) -> None:
    """Put the customer before the stop now at ``position`` of a route in use, adding this to its sketch."""
    touch(s, r)
    route, problem, stops, arcs = s.routes[r], s.problem, s.stops[r], s.arcs[r]
    before, after, moved = stops[position - 1], stops[position], route.size + 2 - position
    route.size += 1
    for later in range(route.size + 1, position, -1):
        stop = stops[later - 1]
        stops[later], arcs[later], s.position_of[stop] = stop, arcs[later - 1], later
    stops[position], s.route_of[customer], s.position_of[customer] = customer, r, position
    arcs[position], arcs[position + 1] = problem.inbound[customer, before], problem.outbound[customer, after]
    if problem.paths.clocked:
        copy_items(s.seconds[r], position + 1, s.seconds[r], position, moved)
        outdate(s, r, position, moved)
        time_arc(s, r, position)
        time_arc(s, r, position + 1)
    if not (is_estimating(s) and problem.paths.one_load):
        _refresh(s, r, position + 1)
        return
    site, rates = problem.sites[customer], problem.rates[route.kind]
    route.load, route.service, route.sketch = (
        route.load + site.demand,
        route.service + site.service,
        route.sketch + added,
    )
    route.overload = over(route.load, problem.rules.net.vehicles[route.kind].capacity)
    if problem.paths.static:
        route.value += rates.cost * added + rates.per_second * (rates.seconds * added + site.service)
        reprice(s, route)
    else:
        resketch(s, r, position + 1)


@inlined
def take(s: State, customer: int) -> None:
    """Add a customer on a route to ``pending``. The route keeps the gap until ``close_gaps``."""
    touch(s, s.route_of[customer])
    s.route_of[customer] = OUT
    s.pending[s.tally[0].pending] = customer
    s.tally[0].pending += 1


@inlined
def drop_reload(s: State, r: int, position: int) -> None:
    """This too leaves a gap."""
    touch(s, r)
    s.stops[r, position], s.tally[0].reloading = s.problem.nowhere, 1


@kernel
def close_gaps(s: State, r: int) -> None:
    if s.problem.paths.reloads:
        _drop_empty_trips(s, r)
    route, stops, arcs, clocked = s.routes[r], s.stops[r], s.arcs[r], s.problem.paths.clocked
    size, last, gap, end = 0, 0, False, route.size + 1
    for position in range(1, end + 1):
        stop = stops[position]
        if s.route_of[stop] != r and s.route_of[stop] != DEPOT and position < end:
            gap = True
            continue
        size += 1
        s.position_of[stop] = size
        if gap:
            stops[size], arcs[size] = stop, s.problem.outbound[stops[size - 1], stop]
            last, gap = size, False
            if end > s.tally[0].scanned:
                _note_gap(s, r, stops[size - 1], stop)
            if clocked:
                outdate(s, r, size, end + 1 - position)
                s.seconds[r, size] = np.nan
        elif last:
            stops[size], arcs[size] = stop, arcs[position]
            if clocked:
                s.seconds[r, size] = s.seconds[r, position]
    if last:
        reshape(s, r, route.kind, size - 1)
        for position in range(1, last + 1 if clocked and route.size else 0):
            if np.isnan(s.seconds[r, position]):
                time_arc(s, r, position)
        if s.problem.rules.pauses and not s.problem.rules.charges:
            hope_for_cure(route)
        _refresh(s, r, last)


@inlined
def _note_gap(s: State, r: int, before: int, after: int) -> None:
    tally = s.tally[0]
    if tally.gaps < len(s.gaps):
        gap = s.gaps[tally.gaps]
        gap.route, gap.before, gap.after = r, before, after
        tally.gaps += 1


@kernel
def _drop_empty_trips(s: State, r: int) -> None:
    """A trip that has lost all its customers loses a reload. A first trip may be empty for good reason."""
    stops, size = s.stops[r], s.routes[r].size
    reload, kept, lost, served = 0, 0, 0, 0
    for position in range(1, size + 2):
        if position <= size and s.route_of[stops[position]] != DEPOT:
            here = s.route_of[stops[position]] == r
            kept, lost, served = kept + here, lost + (not here), served + here
            continue
        begins = position
        s.tally[0].reloading |= lost > 0 and kept == 0
        if lost and not kept and reload:
            stops[reload] = s.problem.nowhere
        elif lost and not kept and position <= size and not len(s.problem.rules.skills.trips):
            stops[position], begins = s.problem.nowhere, 0
        reload, kept, lost = begins, 0, 0
    for position in range(1, 0 if served else size + 1):
        stops[position] = s.problem.nowhere


@kernel
def rewrite(s: State, r: int, kind: int, stops: Stops, size: int, depart: float) -> None:
    """Make ``stops[1 : size + 1]`` the route. They may be its own stops."""
    touch(s, r)
    problem, own, served = s.problem, s.stops[r], False
    for position in range(1, size + 1):
        own[position], s.position_of[stops[position]] = stops[position], position
        if stops[position] >= problem.first:
            s.route_of[stops[position]], served = r, True
    size = size if served else 0
    reshape(s, r, kind, size)
    own[0], own[size + 1] = problem.rules.depots.bases[kind].start, end_of(s, kind)
    s.routes[r].depart = depart
    outdate(s, r, 0, 0)
    for position in range(1, size + 2):
        s.arcs[r, position] = problem.outbound[own[position - 1], own[position]]
        if problem.paths.clocked and (is_estimating(s) or len(problem.rules.steady)):
            time_arc(s, r, position)
    _refresh(s, r, size + 1)
