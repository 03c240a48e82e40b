"""First-improvement descent over moves that put a customer next to one of its neighbours."""

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.search.operators.moves import (
    Stretch,
    cost_after,
    estimated_change,
    exchange,
    is_valid,
    tails,
)
from raysolve.solver.search.state.edit import gains, make_exact
from raysolve.solver.search.state.evaluate import ensure_loads
from raysolve.solver.search.state.state import State
from raysolve.solver.search.state.time_segments import ends_at, head, tail

_NEIGHBOURS = 8  # of each customer, that it is tried beside
_LONGEST_STRETCH = 3  # stops


@kernel
def descend(s: State, work: int) -> None:
    """Improve around the pending customers until no move helps or so much work is done."""
    count, unchanged, k, until = s.counters[0].pending, 0, 0, s.counters[0].work + work
    while unchanged < count and s.counters[0].work < until:
        if _improve_customer(s, s.pending[k]):
            unchanged = 0
        else:
            unchanged, k = unchanged + 1, (k + 1) % count


@kernel
def _improve_customer(s: State, customer: int) -> bool:
    r, neighbours = s.route_of[customer], s.problem.neighbours
    if r < 0:
        return False
    ensure_loads(s, r)
    for k in range(1, min(_NEIGHBOURS + 1, neighbours.shape[1])):
        neighbour = neighbours[customer, k]
        other = s.route_of[neighbour]
        if other < 0:
            continue
        ensure_loads(s, other)
        if _improve_pair(s, r, s.position_of[customer], other, s.position_of[neighbour]):
            return True
    return False


@inlined
def _improve_pair(s: State, r: int, at: int, other: int, other_at: int) -> bool:
    """Try each move that joins the stop at ``at`` to the one at ``other_at``."""
    after = other_at + 1
    if _try(s, Stretch(r, at, at + 1, False), Stretch(other, other_at, other_at, False)):
        return True
    for length in range(1, _LONGEST_STRETCH + 1):
        for taken in range(length + 1):
            if _try(s, Stretch(r, at, at + length, False), Stretch(other, after, after + taken, False)):
                return True
        if length > 1 and _try(
            s, Stretch(r, at + 1 - length, at + 1, True), Stretch(other, after, after, False)
        ):
            return True
    if r == other:
        first, end = min(at, other_at) + 1, max(at, other_at) + 1
        return _try(s, Stretch(r, first, end, True), Stretch(r, first, first, False))
    for flip in (False, True):
        part, other_part = tails(s, r, at, other, other_at, flip)
        if _try(s, part, other_part):
            return True
    return False


@kernel
def _try(s: State, one: Stretch, other: Stretch) -> bool:
    """Exchange the stretches if that lowers the exact cost. Quick estimates rule most moves out first."""
    s.counters[0].work += 6
    if not is_valid(s, one, other):
        return False
    doubt = 0.0 if s.problem.exact else 0.1 * s.counters[0].unit  # by how much the estimate may be off
    if not estimated_change(s, one, other) < doubt:
        return False
    if not (s.problem.no_windows or (_keeps_order(s, one, other) and _keeps_order(s, other, one))):
        return False
    cost = s.routes[one.route].penalised + (
        s.routes[other.route].penalised if one.route != other.route else 0.0
    )
    if not gains(s, cost, cost_after(s, one, other)):
        return False
    exchange(s, one, other)
    make_exact(s, one.route)
    make_exact(s, other.route)
    return True


@inlined
def _keeps_order(s: State, hole: Stretch, part: Stretch) -> bool:
    """False if the windows around the hole rule the part out, and the route is not late already."""
    if part.end == part.first or s.routes[hole.route].warp > 0:
        return True
    sites, r = s.problem.sites, hole.route
    before, after = sites[s.stops[r, hole.first - 1]], sites[s.stops[r, hole.end]]
    first, last = sites[s.stops[part.route, part.first]], sites[s.stops[part.route, part.end - 1]]
    if part.flipped:
        first, last = last, first
    if part.route != r and s.problem.exact:
        ready = ends_at(head(s, r, hole.first - 1), 0.0)
        return (
            ready <= first.latest and max(ready, last.earliest) + last.service <= tail(s, r, hole.end).latest
        )
    return before.earliest <= first.latest and first.earliest <= last.latest and last.earliest <= after.latest
