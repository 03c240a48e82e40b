"""Keep or undo an iteration's changes, and remember the best plan. Only touched routes are copied."""

from raysolve.compile.copying import copy_items
from raysolve.compile.jit import inlined, kernel
from raysolve.solver.search.state.routes import reshape
from raysolve.solver.search.state.sketch import reprice
from raysolve.solver.search.state.state import NOW, OUT, SAVED, State

NOISE = 1e-9  # relative differences in cost below this are rounding
_SAME_PRIORITY = 5e-7


@inlined
def gains(s: State, before: float, after: float) -> bool:
    return after < before - NOISE * (s.tally[0].unit + abs(before))


@inlined
def count_absent(s: State, customer: int, sign: int) -> None:
    """Leave the customer out (+1), or take that back (-1)."""
    absence, stakes = s.absence[NOW], s.problem.stakes
    absence.lost += sign * stakes.priority[customer]
    absence.skipped += sign * stakes.skip_cost[customer]
    absence.forgone += sign * s.worth[customer]
    absence.unserved += sign * (stakes.priority[customer] > 0)
    absence.count += sign


@inlined
def change(s: State) -> float:
    """How much the plan's cost has risen in this iteration. Customers still pending cost nothing."""
    tally, total = s.tally[0], s.absence[NOW].forgone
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
        tally.value += route.value - before.value
        for limit in range(len(s.limits)):
            s.limits[limit].broken += (route.broken >> limit & 1) - (before.broken >> limit & 1)
        if not mark.unsaved:
            s.unsaved[tally.unsaved] = r
            tally.unsaved += 1
        mark.touched, mark.unsaved = 0, 1
    tally.touched, tally.pending, s.absence[NOW].forgone = 0, 0, 0.0
    s.absence[SAVED] = s.absence[NOW]


@kernel
def rollback(s: State) -> None:
    tally = s.tally[0]
    for k in range(tally.pending):
        r = s.route_of[s.pending[k]]
        if r >= 0 and s.marks[r].touched:
            s.route_of[s.pending[k]] = OUT
    for k in range(tally.touched):
        _restore(s, s.touched[k])
    tally.touched, tally.pending = 0, 0
    s.absence[NOW] = s.absence[SAVED]


@kernel
def forget_unchanged(s: State) -> None:
    """A route that has been put together as it was gets its figures back, and counts as untouched."""
    tally, kept = s.tally[0], 0
    for k in range(tally.touched):
        r = s.touched[k]
        if _is_as_saved(s, r):
            _restore(s, r)
        else:
            s.touched[kept] = r
            kept += 1
    tally.touched = kept


@inlined
def _is_as_saved(s: State, r: int) -> bool:
    route, before, position = s.routes[r], s.saved.routes[r], 1
    if route.size != before.size or route.kind != before.kind:
        return False
    while position <= route.size and s.stops[r, position] == s.saved.stops[r, position]:
        position += 1
    return position > route.size


@inlined
def _restore(s: State, r: int) -> None:
    before, mark, stops, first = s.saved.routes[r], s.marks[r], s.saved.stops[r], s.problem.first
    reshape(s, r, before.kind, before.size)
    s.routes[r] = before
    mark.touched, mark.weighed = 0, 0
    copy_items(s.stops[r], 0, stops, 0, before.size + 2)
    copy_items(s.arcs[r], 0, s.saved.arcs[r], 0, before.size + 2)
    for position in range(1, before.size + 1):
        if stops[position] >= first:
            s.route_of[stops[position]], s.position_of[stops[position]] = r, position
    if s.problem.paths.clocked:
        copy_items(s.seconds[r], 0, s.saved.seconds[r], 0, before.size + 2)
        mark.heads, mark.tails = min(mark.heads, mark.kept_heads), min(mark.tails, mark.kept_tails)


@kernel
def keep_if_best(s: State) -> bool:
    tally, absence = s.tally[0], s.absence[NOW]
    for limit in range(len(s.limits)):
        if s.limits[limit].broken:
            return False
    cheaper = tally.value + absence.skipped < tally.best_value - NOISE * tally.unit
    if absence.lost > tally.best_lost + (_SAME_PRIORITY if cheaper else -_SAME_PRIORITY):
        return False
    tally.best_value, tally.best_lost = tally.value + absence.skipped, absence.lost
    for k in range(tally.unsaved):
        r = s.unsaved[k]
        s.best.routes[r], s.marks[r].unsaved = s.routes[r], 0
        copy_items(s.best.stops[r], 0, s.stops[r], 0, s.routes[r].size + 2)
    tally.unsaved = 0
    return True


@kernel
def reprice_all(s: State) -> None:
    """Between iterations, after a penalty has changed. Also sheds the rounding in the running total."""
    tally = s.tally[0]
    tally.value = 0.0
    for r in range(tally.slots):
        reprice(s, s.routes[r])
        tally.value += s.routes[r].value


@kernel
def recount_absent(s: State) -> None:
    absence = s.absence[NOW]
    absence.lost = absence.skipped = 0.0
    absence.unserved = absence.count = 0
    for customer in range(s.problem.first, s.problem.nowhere):
        if s.route_of[customer] == OUT:
            count_absent(s, customer, 1)
