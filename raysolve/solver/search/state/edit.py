"""The only kernels that change the plan: edit a route, keep or undo an iteration, remember the best plan.

Each keeps the invariants in state.py. Only the routes that an iteration touches are ever copied.
"""

from math import inf, isnan, nan

import numpy as np

from raysolve.compile.copying import copy_items
from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.limits import excess
from raysolve.solver.route.rules import NONE, Stops
from raysolve.solver.search.state.evaluate import (
    add_up,
    confirm,
    current_totals,
    end_of,
    set_costs,
    update_estimate,
)
from raysolve.solver.search.state.state import DEPOT, NOW, OUT, SAVED, RouteRow, State
from raysolve.solver.search.state.time_segments import outdate, time_arc, time_new_stop

NOISE = 1e-9  # relative differences in cost below this are rounding
_SAME_PRIORITY = 5e-7  # sums of priorities that differ by less are equal
_ALL = 2**16  # more positions than any route has


@inlined
def gains(s: State, before: float, after: float) -> bool:
    """True if ``after`` is lower than ``before`` by more than rounding.

    Where estimates count as exact, they are only as precise as the 32-bit arc costs, so the margin is wider.
    """
    return after < before - (1e-6 if s.problem.exact else NOISE) * (s.counters[0].unit + abs(before))


# Vehicles and slots


@inlined
def spare(s: State, kind: int) -> int:
    """Vehicles of this type that are not on a route."""
    return s.problem.rules.net.vehicles[kind].count - s.in_use[kind]


@inlined
def may_open(s: State, kind: int) -> bool:
    return spare(s, kind) > 0 and s.counters[0].routes < s.counters[0].most_routes


@kernel
def free_slot(s: State) -> int:
    r = 0
    while s.routes[r].size:
        r += 1
    s.counters[0].slots = max(s.counters[0].slots, r + 1)
    return r


@inlined
def _resize(s: State, r: int, kind: int, size: int) -> None:
    route = s.routes[r]
    s.in_use[route.kind] -= route.size > 0
    s.in_use[kind] += size > 0
    s.counters[0].routes += int(size > 0) - int(route.size > 0)
    route.kind, route.size = kind, size


# Requests


@inlined
def partner_of(s: State, stop: int) -> int:
    """The other stop of its request, or NONE."""
    return s.problem.rules.partner[stop] if len(s.problem.rules.partner) else NONE


@inlined
def request_of(s: State, stop: int) -> int:
    partner = partner_of(s, stop)
    return stop if partner == NONE or s.problem.rules.is_source[stop] else partner


@inlined
def count_absent(s: State, request: int, sign: int) -> None:
    """Leave the request out (+1), or take that back (-1)."""
    absent, prizes = s.absent[NOW], s.problem.prizes
    absent.lost += sign * prizes.priority[request]
    absent.skipped += sign * prizes.skip_cost[request]
    absent.added_penalty += sign * s.unserved_penalty[request]
    absent.unserved += sign * (prizes.priority[request] > 0)
    absent.count += sign


@kernel
def recount_absent(s: State) -> None:
    absent = s.absent[NOW]
    absent.lost = absent.skipped = 0.0
    absent.unserved = absent.count = 0
    for customer in range(s.problem.first, s.problem.nowhere):
        if s.route_of[customer] == OUT and request_of(s, customer) == customer:
            count_absent(s, customer, 1)


@inlined
def take_off(s: State, customer: int) -> None:
    """Take the customer's request off its route, which keeps the gaps until ``close_gaps``."""
    for stop in (customer, partner_of(s, customer)):
        if stop != NONE and s.route_of[stop] >= 0:
            touch(s, s.route_of[stop])
            s.route_of[stop] = OUT


@inlined
def take(s: State, customer: int) -> None:
    """Take the customer's request off its route, and add it to ``pending``."""
    take_off(s, customer)
    s.pending[s.counters[0].pending] = request_of(s, customer)
    s.counters[0].pending += 1


@inlined
def drop_reload(s: State, r: int, position: int) -> None:
    """Remove a reload, leaving a gap until ``close_gaps``. Insertion may then add reloads."""
    touch(s, r)
    s.stops[r, position], s.scope[0].reloads = s.problem.nowhere, 1


# Editing a route


@inlined
def put(s: State, r: int, position: int, stop: int) -> float:
    """Put a stop before the one now at this position, and return the detour. ``refresh`` must follow."""
    touch(s, r)
    route, problem, stops, arcs = s.routes[r], s.problem, s.stops[r], s.arcs[r]
    before, after = stops[position - 1], stops[position]
    moved, old = route.size + 2 - position, arcs[position]
    route.size += 1
    for later in range(route.size + 1, position, -1):
        other = stops[later - 1]
        stops[later], arcs[later], s.position_of[other] = other, arcs[later - 1], later
    stops[position], s.position_of[stop] = stop, position
    s.route_of[stop] = r if stop >= problem.first else DEPOT
    arcs[position], arcs[position + 1] = problem.inbound[stop, before], problem.outbound[stop, after]
    if problem.rules.timed:
        copy_items(s.visits[r], position + 1, s.visits[r], position, moved)
        outdate(s, r, position, moved)
        time_new_stop(s, r, position)
        time_arc(s, r, position + 1)
    return 0.0 + arcs[position] + arcs[position + 1] - old


@kernel
def insert(s: State, r: int, position: int, stop: int, haul: float) -> None:
    """Put in one stop. Where the load is simple, the route's sums follow without a pass over it."""
    problem, route, site = s.problem, s.routes[r], s.problem.sites[stop]
    detour = put(s, r, position, stop)
    if problem.simple_load and problem.all_roads:
        route.arcs += detour
        route.haul += haul
        route.load += site.demand
        route.service += site.service
        route.customers += 1
        route.overload = excess(route.load, problem.rules.net.vehicles[route.kind].capacity)
        update_estimate(s, r, position + 1)
    else:
        refresh(s, r, position + 1)


@inlined
def refresh(s: State, r: int, position: int) -> None:
    """Estimate a route that has changed, last at this position."""
    if s.routes[r].size:
        add_up(s, r)
        update_estimate(s, r, position)
    else:
        _clear(s.routes[r])


@inlined
def _clear(route: RouteRow) -> None:
    route.cost = route.penalised = route.km_bias = route.driving_bias = route.duration_bias = 0.0
    route.joules_bias = route.surcharge_bias = route.battery_bias = route.lateness_bias = 0.0
    route.broken = route.halts = 0


@kernel
def close_gaps(s: State, r: int) -> None:
    """Close up the route over the stops that were taken off it, and estimate it again."""
    if not s.problem.no_reloads:
        _drop_empty_trips(s, r)
    route, stops, arcs, timed = s.routes[r], s.stops[r], s.arcs[r], s.problem.rules.timed
    size, last, in_gap, end = 0, 0, False, route.size + 1
    for position in range(1, end + 1):
        stop = stops[position]
        if s.route_of[stop] != r and s.route_of[stop] != DEPOT and position < end:
            in_gap = True
            if timed and s.visits[r, position].charging:  # the route will still have to charge about there
                s.visits[r, size].charging += s.visits[r, position].charging
                outdate(s, r, size, _ALL)
            continue
        size += 1
        if last or in_gap:
            stops[size], arcs[size], s.position_of[stop] = stop, arcs[position], size
            if timed:
                s.visits[r, size] = s.visits[r, position]
        if in_gap:
            arcs[size], last, in_gap = s.problem.outbound[stops[size - 1], stop], size, False
            if end > s.scope[0].scanned:
                _note_gap(s, r, stops[size - 1], stop)
            if timed:
                outdate(s, r, size, end + 1 - position)
                s.visits[r, size].seconds = nan
    if last:
        _resize(s, r, route.kind, size - 1)
        for position in range(1, last + 1 if timed and route.size else 0):
            if isnan(s.visits[r, position].seconds):
                time_arc(s, r, position)
        # Losing a stop may cure lateness that only the exact drive saw. The estimate cannot tell: assume so.
        route.lateness_bias = min(route.lateness_bias, 0.0)
        refresh(s, r, last)


@inlined
def _note_gap(s: State, r: int, before: int, after: int) -> None:
    counters = s.counters[0]
    if counters.gaps < len(s.gaps):
        gap = s.gaps[counters.gaps]
        gap.route, gap.before, gap.after = r, before, after
        counters.gaps += 1


@kernel
def _drop_empty_trips(s: State, r: int) -> None:
    """A trip that has lost all its customers loses a reload. A first trip may be empty for good reason."""
    stops, size = s.stops[r], s.routes[r].size
    reload, kept, lost, served = 0, 0, 0, 0
    for position in range(1, size + 2):
        if position <= size and s.route_of[stops[position]] != DEPOT:
            stays = s.route_of[stops[position]] == r
            kept, lost, served = kept + stays, lost + (not stays), served + stays
            continue
        begins = position
        s.scope[0].reloads |= lost > 0 and kept == 0
        if lost and not kept and reload:
            stops[reload] = s.problem.nowhere
        elif lost and not kept and position <= size and not _may_need_first_reload(s, r, position):
            stops[position], begins = s.problem.nowhere, 0
        reload, kept, lost = begins, 0, 0
    for position in range(1, 0 if served else size + 1):
        stops[position] = s.problem.nowhere


@inlined
def _may_need_first_reload(s: State, r: int, position: int) -> bool:
    """A vehicle that is under way starts at no depot where it can load."""
    return len(s.problem.rules.trips) > 0 and s.stops[r, position] != s.stops[r, 0]


@kernel
def rewrite(s: State, r: int, kind: int, stops: Stops, size: int, depart: float) -> None:
    """Make ``stops[1 : size + 1]`` the route. They may be its own stops."""
    touch(s, r)
    problem, own, serves = s.problem, s.stops[r], False
    for position in range(1, size + 1):
        own[position], s.position_of[stops[position]] = stops[position], position
        if stops[position] >= problem.first:
            s.route_of[stops[position]], serves = r, True
    size = size if serves else 0
    _resize(s, r, kind, size)
    own[0], own[size + 1] = problem.rules.duties[kind].start, end_of(s, kind)
    s.routes[r].depart, s.routes[r].lateness_bias = depart, 0.0
    s.routes[r].overload = inf  # until ``add_up`` has seen that the vehicle may make these stops
    outdate(s, r, 0, 0)
    if problem.rules.timed:
        s.visits[r, 0].charging, s.visits[r, 0].breaks = 0.0, 0
    for position in range(1, size + 2):
        s.arcs[r, position] = problem.outbound[own[position - 1], own[position]]
        if problem.rules.timed:
            time_new_stop(s, r, position)
    refresh(s, r, size + 1)


@kernel
def rewrite_exactly(s: State, r: int, kind: int, stops: Stops, size: int, depart: float) -> None:
    """Like ``rewrite``, but with exact figures for the given departure."""
    rewrite(s, r, kind, stops, size, depart)
    if not s.problem.exact:
        s.routes[r].depart = depart
    make_exact(s, r)


@inlined
def make_exact(s: State, r: int) -> None:
    """Drive the route, unless its figures are exact already."""
    if s.routes[r].size and not (s.problem.exact or s.routes[r].is_driven):
        confirm(s, r)


# Keeping and undoing


@inlined
def touch(s: State, r: int) -> None:
    """Call before changing a route."""
    if not s.marks[r].touched:
        _save(s, r)
    s.marks[r].has_loads = 0


@kernel
def _save(s: State, r: int) -> None:
    counters, mark, length = s.counters[0], s.marks[r], s.routes[r].size + 2
    mark.touched, mark.kept_heads, mark.kept_tails = 1, _ALL, _ALL
    s.touched[counters.touched] = r
    counters.touched += 1
    s.saved.routes[r] = s.routes[r]
    copy_items(s.saved.stops[r], 0, s.stops[r], 0, length)
    copy_items(s.saved.arcs[r], 0, s.arcs[r], 0, length)
    if s.routes[r].halts:
        copy_items(s.saved.halts[r], 0, s.halts[r], 0, s.routes[r].halts)
    if s.problem.rules.timed:
        copy_items(s.saved.visits[r], 0, s.visits[r], 0, length)
    counters.work += 10 + length // 4


@inlined
def _restore(s: State, r: int) -> None:
    before, mark, stops, first = s.saved.routes[r], s.marks[r], s.saved.stops[r], s.problem.first
    _resize(s, r, before.kind, before.size)
    s.routes[r] = before
    mark.touched, mark.has_loads = 0, 0
    copy_items(s.stops[r], 0, stops, 0, before.size + 2)
    copy_items(s.arcs[r], 0, s.saved.arcs[r], 0, before.size + 2)
    for position in range(1, before.size + 1):
        if stops[position] >= first:
            s.route_of[stops[position]], s.position_of[stops[position]] = r, position
    if before.halts:
        copy_items(s.halts[r], 0, s.saved.halts[r], 0, before.halts)
    if s.problem.rules.timed:
        copy_items(s.visits[r], 0, s.saved.visits[r], 0, before.size + 2)
        mark.heads, mark.tails = min(mark.heads, mark.kept_heads), min(mark.tails, mark.kept_tails)


@inlined
def change(s: State) -> float:
    """How much the plan's penalised cost has risen in this iteration. Pending requests cost nothing."""
    counters, total = s.counters[0], s.absent[NOW].added_penalty
    for k in range(counters.touched):
        route, before = s.routes[s.touched[k]], s.saved.routes[s.touched[k]]
        total += route.penalised - before.penalised
        total += counters.route_fee * (int(route.size > 0) - int(before.size > 0))
    return total


@kernel
def commit(s: State) -> None:
    """Accept this iteration's changes."""
    counters = s.counters[0]
    for k in range(counters.touched):
        r = s.touched[k]
        route, before, mark = s.routes[r], s.saved.routes[r], s.marks[r]
        counters.cost += route.cost - before.cost
        for limit in s.problem.rules.limited:
            s.penalties[limit].broken += (route.broken >> limit & 1) - (before.broken >> limit & 1)
        if not mark.differs_from_best:
            s.differing[counters.differing] = r
            counters.differing += 1
        mark.touched, mark.differs_from_best = 0, 1
    counters.touched, counters.pending, s.absent[NOW].added_penalty = 0, 0, 0.0
    s.absent[SAVED] = s.absent[NOW]


@kernel
def rollback(s: State) -> None:
    """Undo this iteration's changes."""
    counters = s.counters[0]
    for k in range(counters.pending):  # some were absent before this iteration
        for stop in (np.int64(s.pending[k]), partner_of(s, s.pending[k])):
            if stop != NONE and s.route_of[stop] >= 0 and s.marks[s.route_of[stop]].touched:
                s.route_of[stop] = OUT
    for k in range(counters.touched):
        _restore(s, s.touched[k])
    counters.touched, counters.pending = 0, 0
    s.absent[NOW] = s.absent[SAVED]


@kernel
def forget_unchanged(s: State) -> None:
    """A route that has been put together as it was gets its figures back, and counts as untouched."""
    counters, kept = s.counters[0], 0
    for k in range(counters.touched):
        r = s.touched[k]
        if _is_as_saved(s, r):
            _restore(s, r)
        else:
            s.touched[kept] = r
            kept += 1
    counters.touched = kept


@inlined
def _is_as_saved(s: State, r: int) -> bool:
    route, before, position = s.routes[r], s.saved.routes[r], 1
    if route.size != before.size or route.kind != before.kind:
        return False
    while position <= route.size and s.stops[r, position] == s.saved.stops[r, position]:
        position += 1
    return position > route.size


@kernel
def keep_if_best(s: State) -> bool:
    """Copy the plan to ``best`` if it is feasible and better: less priority lost, or as much and cheaper."""
    counters, absent = s.counters[0], s.absent[NOW]
    for limit in s.problem.rules.limited:
        if s.penalties[limit].broken:
            return False
    cheaper = counters.cost + absent.skipped < counters.best_cost - NOISE * counters.unit
    if absent.lost > counters.best_lost + (_SAME_PRIORITY if cheaper else -_SAME_PRIORITY):
        return False
    counters.best_cost, counters.best_lost = counters.cost + absent.skipped, absent.lost
    for k in range(counters.differing):
        r = s.differing[k]
        s.best.routes[r], s.marks[r].differs_from_best = s.routes[r], 0
        copy_items(s.best.stops[r], 0, s.stops[r], 0, s.routes[r].size + 2)
        copy_items(s.best.halts[r], 0, s.halts[r], 0, s.routes[r].halts)
    counters.differing = 0
    return True


@kernel
def reprice_all(s: State) -> None:
    """Between iterations, after a penalty has changed. It also sheds the rounding in the running total."""
    counters = s.counters[0]
    counters.cost = 0.0
    for r in range(counters.slots):
        route = s.routes[r]
        if route.broken or (counters.balance_price and route.size):
            broken = route.broken  # what was exact stays as it is
            set_costs(s, route, current_totals(s, route))
            route.broken = broken
        counters.cost += route.cost
