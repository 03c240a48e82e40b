"""Exchange two long stretches, of one route or of two, that meet at both ends.

Or-3opt and cross exchange reorder a round as a whole, which strings of a few stops cannot. The first
meeting is at the seed; the second is the best of those along the stretch that follows.
"""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.progress import over
from raysolve.solver.search.operators.moves import Stretch, exchange, hoped_change, is_valid, weigh
from raysolve.solver.search.rng import below
from raysolve.solver.search.state.state import CLOCK, State
from raysolve.solver.search.state.timing import head, leaves_at, tail

_FIRST_MEETING = 12  # the seed is joined to one of this many neighbours
_SECOND_MEETING = 6
_SHORTEST, _LONGEST = 3, 80  # stops
_LONG_ROUTE = 16  # stops; on a shorter one, strings do as well
_REPAIRABLE = 2.0  # a rise that removal and insertion may yet undo, in mean costs per customer


@kernel
def exchange_stretches(s: State, seed: int) -> bool:
    """False if no exchange is promising."""
    neighbours = s.problem.neighbours
    neighbour = neighbours[seed, below(s.rng, min(_FIRST_MEETING, neighbours.shape[1]))]
    r, other = s.route_of[seed], s.route_of[neighbour]
    first, other_first = s.position_of[seed] + 1, s.position_of[neighbour]
    if other < 0 or s.routes[r].size < _LONG_ROUTE or (r == other and abs(other_first - first) <= _SHORTEST):
        return False
    for route in (r, other):
        if not s.marks[route].weighed:
            weigh(s, route)
    least, end, other_end = s.tally[0].temperature + _REPAIRABLE * s.tally[0].unit, 0, 0
    for last in range(other_first + _SHORTEST - 1, min(other_first + _LONGEST, s.routes[other].size) + 1):
        part = Stretch(other, other_first, last + 1, False)
        for k in range(min(_SECOND_MEETING, neighbours.shape[1])):
            hole = Stretch(r, first, _end_of_hole(s, r, first, part, k), False)
            rise = _rise(s, hole, part, least)
            if rise < least:
                least, end, other_end = rise, hole.end, part.end
        s.tally[0].work += 6
    if end:
        exchange(s, Stretch(r, first, end, False), Stretch(other, other_first, other_end, False))
    return end > 0


@inlined
def _end_of_hole(s: State, r: int, first: int, part: Stretch, k: int) -> int:
    """Where the part's last stop has its k-th neighbour on the route; for k = 0 the hole is empty."""
    last = s.stops[part.route, part.end - 1]
    if k == 0 or last < s.problem.first:
        return first if k == 0 else 0
    neighbour = s.problem.neighbours[last, k]
    return s.position_of[neighbour] if s.route_of[neighbour] == r else 0


@inlined
def _rise(s: State, hole: Stretch, part: Stretch, bound: float) -> float:
    same = hole.route == part.route
    if hole.end < hole.first or (same and part.end == hole.end) or not is_valid(s, hole, part):
        return inf
    rise = hoped_change(s, hole, part)
    if rise >= bound:
        return rise
    return rise + s.limits[CLOCK].price * (_lateness(s, hole, part) + _lateness(s, part, hole))


@kernel
def _lateness(s: State, hole: Stretch, part: Stretch) -> float:
    """Roughly, of the part in the hole, and of the rest of that route."""
    route, late = s.routes[hole.route], 0.0
    longer = 0.0 if hole.route == part.route else _seconds(s, part) - _seconds(s, hole)
    if s.problem.paths.clocked:
        before = head(s, hole.route, hole.first - 1)
        if part.end > part.first:
            late += max(leaves_at(before, 0.0) - tail(s, part.route, part.first).latest, 0.0)
        done = leaves_at(head(s, hole.route, hole.end - 1), 0.0) + longer
        late += max(done - tail(s, hole.route, hole.end).latest, 0.0)
    return late + over(route.span + route.span_bias + longer, s.problem.rules.times.hours[route.kind].shift)


@inlined
def _seconds(s: State, part: Stretch) -> float:
    route = s.routes[part.route]
    if not s.problem.paths.clocked:
        return route.span * (part.end - part.first) / route.size
    return head(s, part.route, part.end - 1).duration - head(s, part.route, part.first - 1).duration
