"""What Python asks of the compiled search. One entry point, so that each kernel is optimised once."""

from math import inf

from raysolve.compile.copying import copy_items
from raysolve.compile.jit import entry, kernel
from raysolve.compile.reference import by_reference
from raysolve.solver.search.control.anneal import anneal
from raysolve.solver.search.operators.dispatch import redispatch
from raysolve.solver.search.operators.insertion import place
from raysolve.solver.search.operators.local_search import descend
from raysolve.solver.search.operators.removal import keep_only_unplaced
from raysolve.solver.search.operators.shedding import shed_route
from raysolve.solver.search.operators.split import split
from raysolve.solver.search.state.journal import commit, keep_if_best, recount_absent, reprice_all
from raysolve.solver.search.state.pricing import flat_joules, walked_price
from raysolve.solver.search.state.routes import rewrite
from raysolve.solver.search.state.state import OUT, Routes, State

ANNEAL, LOAD_BEST, SPLIT_PENDING, PLACE_PENDING, POLISH, EXPORT_BEST, EXPORT_CURRENT = range(7)


@entry
def perform(state: State, task: int, iterations: int, work: int) -> None:
    s = by_reference(state)
    if task in (EXPORT_BEST, EXPORT_CURRENT):
        best = task == EXPORT_BEST
        _export(s, Routes(s.best.routes if best else s.routes, s.best.stops if best else s.stops))
        return
    reprice_all(s)
    if task == ANNEAL:
        anneal(s, iterations, work)
        return
    if task == LOAD_BEST:
        _load_best(s)
    elif task == SPLIT_PENDING:
        split(s)
    elif task == PLACE_PENDING:
        _place_pending(s)
    else:
        _polish(s)
    for r in range(s.tally[0].slots):
        if s.routes[r].broken and (s.tally[0].strict or s.routes[r].cost == inf):
            shed_route(s, r)
    recount_absent(s)
    commit(s)
    reprice_all(s)
    keep_if_best(s)


@kernel
def _load_best(s: State) -> None:
    """Make the routes in ``best`` the current plan."""
    for customer in range(s.problem.first, s.problem.nowhere):
        s.route_of[customer] = min(s.route_of[customer], OUT)
    for r in range(s.tally[0].slots):
        route = s.best.routes[r]
        rewrite(s, r, route.kind, s.best.stops[r], route.size, route.depart)


@kernel
def _place_pending(s: State) -> None:
    keep_only_unplaced(s)
    tally = s.tally[0]
    tally.wide, tally.reloading, tally.scanned = 1, 1, s.problem.longest
    for k in range(s.tally[0].pending):
        worth = s.worth[s.pending[k]]
        place(s, s.pending[k], worth, worth, 0.0)


@kernel
def _polish(s: State) -> None:
    """Local search around the pending customers, then the best vehicle and departure for every route."""
    descend(s)
    for r in range(s.tally[0].slots):
        redispatch(s, r, True)


@kernel
def _export(s: State, plan: Routes) -> None:
    """Drive these routes again for their charges and breaks, which end with a ``parent`` of -1."""
    count = 0
    for r in range(s.tally[0].slots):
        s.exported.routes[r] = plan.routes[r]
        route = s.exported.routes[r]
        copy_items(s.exported.stops[r], 0, plan.stops[r], 0, route.size + 2)
        if route.size and not route.broken:
            price, planned = (
                walked_price(s, route.kind, plan.stops[r], route.size, route.depart),
                s.space.counts[0].planned,
            )
            route.value = price.value
            route.broken = (
                price.late > 0
                or flat_joules(s, route.kind, price.need) > 0
                or count + planned >= len(s.halts)
            )
            for row in range(0 if route.broken else planned):
                s.halts[count] = s.space.itinerary[row]
                s.halts[count].parent = r
                count += 1
    s.halts[count].parent = -1
