"""The only kernels that change a route. Each keeps the invariants in state.py."""

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined, kernel
from raysolve.search.state.pricing import Price, broken_limits, penalised, sequence_cost
from raysolve.search.state.sketch import sketched
from raysolve.search.state.state import OUT, State
from raysolve.search.state.timing import leg_at, leg_index, retrace


@inlined
def touch(s: State, r: int) -> None:
    """Call before changing a route."""
    if not s.marks[r].touched:
        _save(s, r)
    s.marks[r].located = 0


@kernel
def _save(s: State, r: int) -> None:
    tally = s.tally[0]
    s.marks[r].touched = 1
    s.touched[tally.touched] = r
    tally.touched += 1
    s.saved.routes[r] = s.routes[r]
    size = s.routes[r].size
    for position in range(1, size + 2):
        s.saved.stops[r, position] = s.stops[r, position]
        s.saved.arcs[r, position] = s.arcs[r, position]
    if s.problem.timed and size:
        for position in range(1, size + 2):
            index = leg_index(s, r, position)
            s.saved.legs[index] = s.legs[index]
    tally.work += 10 + size


@inlined
def reshape(s: State, r: int, kind: int, size: int) -> None:
    route = s.routes[r]
    s.in_use[route.kind] -= route.size > 0
    route.kind, route.size = kind, size
    s.in_use[kind] += size > 0
    s.stops[r, size + 1] = 0


@inlined
def spare(s: State, kind: int) -> int:
    """Vehicles of this type that are not on a route."""
    return s.problem.net.vehicles[kind].count - s.in_use[kind]


@kernel
def free_slot(s: State, kind: int, depart: float) -> int:
    """An empty route, ready for a vehicle of this type."""
    r = 0
    while s.routes[r].size:
        r += 1
    s.tally[0].slots = max(s.tally[0].slots, r + 1)
    touch(s, r)
    s.routes[r].kind, s.routes[r].depart = kind, depart
    return r


@inlined
def reprice(s: State, r: int) -> None:
    route = s.routes[r]
    vehicle, price = s.problem.net.vehicles[route.kind], Price(route.joules, route.load, route.late)
    route.cost, route.broken = penalised(s, vehicle, price), broken_limits(vehicle, price)


@kernel
def refresh(s: State, r: int, first: int) -> None:
    """Recompute a route whose stops have changed from position ``first`` on."""
    route, load, estimate = s.routes[r], 0.0, 0.0
    for position in range(1, route.size + 2):
        load += s.problem.net.places[s.stops[r, position]].demand
        estimate += s.arcs[r, position]
    route.load, route.joules, route.late = load, estimate * s.problem.scale[route.kind], 0.0
    if s.problem.timed and route.size:
        retrace(s, r, first)
    if s.problem.sketchable:
        route.sketch = sketched(s, r)[0]
    reprice(s, r)
    if s.problem.flexible and route.size:
        _meet_windows(s, r)
    s.tally[0].work += 5 + route.size


@kernel
def _resketch(s: State, r: int) -> None:
    """Move the route's joules by as much as its sketch has moved."""
    route = s.routes[r]
    sketch, route.load = sketched(s, r)
    route.joules = route.joules + sketch - route.sketch if route.size else 0.0
    route.sketch, route.late = sketch, route.late if route.size else 0.0
    reprice(s, r)


@kernel
def _meet_windows(s: State, r: int) -> None:
    """Leave earlier if the route is late, or later if it waits, where that lowers its cost."""
    net, route, leg = s.problem.net, s.routes[r], leg_at(s, r, 1)
    shift = min(leg.waits, leg.slack / leg.stretch)
    if route.late > 0 and shift <= 0:
        shift = -1.1 * route.late
    depart = min(max(route.depart + shift, net.first_start), net.last_start)
    if abs(depart - route.depart) < 1e-3:
        return
    if sequence_cost(s, route.kind, s.stops[r], route.size, depart) < route.cost:
        route.depart = depart
        retrace(s, r, 1)
        reprice(s, r)


@kernel
def insert(s: State, customer: int, r: int, position: int) -> None:
    """Put the customer before the stop now at ``position``."""
    touch(s, r)
    route, problem = s.routes[r], s.problem
    before, after, replaced = s.stops[r, position - 1], s.stops[r, position], s.arcs[r, position]
    for later in range(route.size + 1, position - 1, -1):
        s.stops[r, later + 1], s.arcs[r, later + 1] = s.stops[r, later], s.arcs[r, later]
    reshape(s, r, route.kind, route.size + 1)
    s.stops[r, position], s.route_of[customer] = customer, r
    arriving, leaving = problem.inbound[customer, before], problem.outbound[customer, after]
    s.arcs[r, position], s.arcs[r, position + 1] = arriving, leaving
    if s.tally[0].sketching:
        _resketch(s, r)
    elif problem.timed:
        refresh(s, r, position)
    else:
        route.load += problem.net.places[customer].demand
        route.joules += problem.scale[route.kind] * (np.float64(arriving) + leaving - replaced)
        reprice(s, r)


@inlined
def take(s: State, customer: int) -> None:
    """Add the customer to ``pending``. Its route keeps the gap until ``close_gaps``."""
    if s.route_of[customer] >= 0:
        touch(s, s.route_of[customer])
    s.route_of[customer] = OUT
    s.pending[s.tally[0].pending] = customer
    s.tally[0].pending += 1


@kernel
def close_gaps(s: State, r: int) -> None:
    route, size, first, gap = s.routes[r], 0, 0, False
    for position in range(1, route.size + 2):
        stop = s.stops[r, position]
        if stop and s.route_of[stop] != r:
            first, gap = first or position, True
            continue
        size += 1
        s.arcs[r, size] = s.problem.outbound[s.stops[r, size - 1], stop] if gap else s.arcs[r, position]
        s.stops[r, size], gap = stop, False
    if first:
        reshape(s, r, route.kind, size - 1)
        if s.tally[0].sketching:
            _resketch(s, r)
        else:
            refresh(s, r, first)


@kernel
def rewrite(s: State, r: int, kind: int, stops: NDArray[np.uint16], size: int, depart: float) -> None:
    """Make ``stops[1 : size + 1]`` the route. They may be its own stops."""
    touch(s, r)
    for position in range(1, size + 1):
        s.stops[r, position] = stops[position]
        s.route_of[stops[position]] = r
    reshape(s, r, kind, size)
    for position in range(1, size + 2):
        s.arcs[r, position] = s.problem.outbound[s.stops[r, position - 1], s.stops[r, position]]
    s.routes[r].depart = depart
    refresh(s, r, 1)


@inlined
def position_of(s: State, customer: int) -> int:
    r, position = s.route_of[customer], 1
    while s.stops[r, position] != customer:
        position += 1
    return position
