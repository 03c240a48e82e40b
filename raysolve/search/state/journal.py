"""Keep or undo an iteration's changes, and remember the best plan. Only touched routes are copied."""

from raysolve.compile.jit import inlined, kernel
from raysolve.search.state.routes import reprice, reshape
from raysolve.search.state.state import OUT, State
from raysolve.search.state.timing import leg_index

NOISE = 1e-9  # relative differences in cost below this are rounding


@inlined
def change(s: State) -> float:
    """How much the plan's cost has risen in this iteration. Customers still pending cost nothing."""
    tally = s.tally[0]
    total = tally.unserved_price * (tally.unserved - tally.saved_unserved)
    for k in range(tally.touched):
        route, before = s.routes[s.touched[k]], s.saved.routes[s.touched[k]]
        total += route.cost - before.cost + tally.route_fee * (int(route.size > 0) - int(before.size > 0))
    return total


@kernel
def commit(s: State) -> None:
    tally = s.tally[0]
    for k in range(tally.touched):
        r = s.touched[k]
        route, before, mark = s.routes[r], s.saved.routes[r], s.marks[r]
        tally.joules += route.joules - before.joules
        for limit in range(len(s.limits)):
            s.limits[limit].broken += (route.broken >> limit & 1) - (before.broken >> limit & 1)
        if not mark.unsaved:
            s.unsaved[tally.unsaved] = r
            tally.unsaved += 1
        mark.touched, mark.unsaved = 0, 1
    tally.touched, tally.pending, tally.saved_unserved = 0, 0, tally.unserved


@kernel
def rollback(s: State) -> None:
    tally = s.tally[0]
    for k in range(tally.pending):
        s.route_of[s.pending[k]] = OUT
    for k in range(tally.touched):
        _restore(s, s.touched[k])
    tally.touched, tally.pending, tally.unserved = 0, 0, tally.saved_unserved


@inlined
def _restore(s: State, r: int) -> None:
    before = s.saved.routes[r]
    reshape(s, r, before.kind, before.size)
    s.routes[r] = before
    s.marks[r].touched, s.marks[r].located = 0, 0
    s.arcs[r, before.size + 1] = s.saved.arcs[r, before.size + 1]
    for position in range(1, before.size + 1):
        stop = s.saved.stops[r, position]
        s.stops[r, position], s.arcs[r, position], s.route_of[stop] = stop, s.saved.arcs[r, position], r
    if s.problem.timed and before.size:
        for position in range(1, before.size + 2):
            index = leg_index(s, r, position)
            s.legs[index] = s.saved.legs[index]


@kernel
def keep_if_best(s: State) -> bool:
    tally = s.tally[0]
    for limit in range(len(s.limits)):
        if s.limits[limit].broken:
            return False
    cheaper = tally.joules < tally.best_joules - NOISE * tally.unit
    if tally.unserved > tally.best_unserved or (tally.unserved == tally.best_unserved and not cheaper):
        return False
    tally.best_joules, tally.best_unserved = tally.joules, tally.unserved
    for k in range(tally.unsaved):
        r = s.unsaved[k]
        s.best.routes[r], s.marks[r].unsaved = s.routes[r], 0
        for position in range(1, s.routes[r].size + 1):
            s.best.stops[r, position] = s.stops[r, position]
    tally.unsaved = 0
    return True


@kernel
def reprice_all(s: State) -> None:
    """Between iterations, after a penalty has changed. Also sheds the rounding in the running total."""
    tally = s.tally[0]
    tally.joules = 0.0
    for r in range(tally.slots):
        reprice(s, r)
        tally.joules += s.routes[r].joules
