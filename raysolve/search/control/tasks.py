"""What Python asks of the compiled search. One entry point, so that each kernel is optimised once."""

from raysolve.compile.jit import entry, kernel
from raysolve.compile.reference import by_reference
from raysolve.search.control.anneal import anneal
from raysolve.search.operators.dispatch import redispatch
from raysolve.search.operators.insertion import place
from raysolve.search.operators.local_search import descend
from raysolve.search.operators.removal import keep_only_unplaced
from raysolve.search.operators.split import split
from raysolve.search.state.journal import commit, keep_if_best, reprice_all
from raysolve.search.state.routes import rewrite
from raysolve.search.state.state import OUT, State

ANNEAL, LOAD_BEST, SPLIT_PENDING, PLACE_PENDING, POLISH = range(5)


@entry
def perform(state: State, task: int, iterations: int, work: int) -> None:
    s = by_reference(state)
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
    s.tally[0].unserved = 0
    for customer in range(1, s.problem.customers + 1):
        s.tally[0].unserved += s.route_of[customer] == OUT
    commit(s)
    keep_if_best(s)


@kernel
def _load_best(s: State) -> None:
    """Make the routes in ``best`` the current plan."""
    for customer in range(1, s.problem.customers + 1):
        s.route_of[customer] = min(s.route_of[customer], OUT)
    for r in range(s.tally[0].slots):
        route = s.best.routes[r]
        rewrite(s, r, route.kind, s.best.stops[r], route.size, route.depart)


@kernel
def _place_pending(s: State) -> None:
    keep_only_unplaced(s)
    s.tally[0].wide = 1
    for k in range(s.tally[0].pending):
        place(s, s.pending[k], s.tally[0].unserved_price, 0.0)


@kernel
def _polish(s: State) -> None:
    """Local search around the pending customers, then the best vehicle and departure for every route."""
    descend(s)
    for r in range(s.tally[0].slots):
        redispatch(s, r, True)
