"""First-improvement descent over moves that put a customer next to one of its neighbours."""

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.search.operators.moves import (
    Stretch,
    exact_change,
    exchange,
    hoped_change,
    is_valid,
    tails,
    weigh,
)
from raysolve.solver.search.state.journal import NOISE
from raysolve.solver.search.state.state import State
from raysolve.solver.search.state.timing import head, leaves_at, tail

NEIGHBOURS = 8
LONGEST_STRETCH = 3
_WORK_PER_CUSTOMER = 3000  # on a very long route, a full descent would outlast any time limit
_DOUBT = 0.1  # how far a timed move's estimate may be off, in mean costs per customer


@kernel
def descend(s: State) -> bool:
    """Improve around the pending customers until no move helps or the work runs out. True if any did."""
    improved, count, unchanged, k = False, s.tally[0].pending, 0, 0
    until = s.tally[0].work + _WORK_PER_CUSTOMER * (count + 20)
    while unchanged < count and s.tally[0].work < until:
        if _improve_customer(s, s.pending[k]):
            improved, unchanged = True, 0
        else:
            unchanged, k = unchanged + 1, (k + 1) % count
    return improved


@kernel
def _improve_customer(s: State, customer: int) -> bool:
    r, neighbours = s.route_of[customer], s.problem.neighbours
    if r < 0:
        return False
    if not s.marks[r].weighed:
        weigh(s, r)
    for k in range(1, min(NEIGHBOURS + 1, neighbours.shape[1])):
        neighbour = neighbours[customer, k]
        other = s.route_of[neighbour]
        if other < 0:
            continue
        if not s.marks[other].weighed:
            weigh(s, other)
        if _improve_pair(s, r, s.position_of[customer], other, s.position_of[neighbour]):
            return True
    return False


@inlined
def _improve_pair(s: State, r: int, at: int, other: int, other_at: int) -> bool:
    """Try each move that joins the stop at ``at`` to the one at ``other_at``."""
    after = other_at + 1
    if _try(s, Stretch(r, at, at + 1, False), Stretch(other, other_at, other_at, False)):
        return True
    for length in range(1, LONGEST_STRETCH + 1):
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
    tally = s.tally[0]
    tally.work += 6
    if not is_valid(s, one, other):
        return False
    least = NOISE * (tally.unit + abs(s.routes[one.route].cost) + abs(s.routes[other.route].cost))
    if hoped_change(s, one, other) >= (-least if s.problem.paths.exact else _DOUBT * tally.unit):
        return False
    if s.problem.paths.windows and not (_keeps_order(s, one, other) and _keeps_order(s, other, one)):
        return False
    if not exact_change(s, one, other) < -least:
        return False
    exchange(s, one, other)
    return True


@inlined
def _keeps_order(s: State, hole: Stretch, part: Stretch) -> bool:
    """False if the windows around the hole rule the part out, and the route is not late already."""
    if part.end == part.first or s.routes[hole.route].late > 0:
        return True
    sites, r = s.problem.sites, hole.route
    before, after = sites[s.stops[r, hole.first - 1]], sites[s.stops[r, hole.end]]
    first, last = sites[s.stops[part.route, part.first]], sites[s.stops[part.route, part.end - 1]]
    if part.flipped:
        first, last = last, first
    if part.route != r and s.problem.paths.exact:
        ready = leaves_at(head(s, r, hole.first - 1), 0.0)
        return (
            ready <= first.latest and max(ready, last.earliest) + last.service <= tail(s, r, hole.end).latest
        )
    return before.earliest <= first.latest and first.earliest <= last.latest and last.earliest <= after.latest
