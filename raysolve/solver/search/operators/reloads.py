"""Drop, move or add one reload of a route, where that lowers its cost."""

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.progress import NONE
from raysolve.solver.search.rng import below
from raysolve.solver.search.state.journal import gains
from raysolve.solver.search.state.pricing import sequence_cost
from raysolve.solver.search.state.routes import rewrite
from raysolve.solver.search.state.state import State

_NEAR = 2  # positions by which a quick try moves a reload


@kernel
def improve_reloads(s: State, r: int, thorough: bool) -> None:
    """Only ``thorough`` tries every change; otherwise each reload is dropped and nudged once."""
    route, depots = s.routes[r], s.problem.rules.depots
    for dropped in range(route.size + 1):  # position 0 is none
        if dropped > route.size or (dropped and s.stops[r, dropped] >= depots.number):
            continue
        if dropped and _try(s, r, dropped, 0, NONE):
            continue
        if thorough or (route.overload > 0 and not dropped):
            _try_everywhere(s, r, dropped)
        elif dropped:
            position = min(max(dropped - _NEAR + below(s.rng, 2 * _NEAR + 2), 1), route.size + 1)
            _try(s, r, dropped, position, below(s.rng, depots.number))


@inlined
def _try_everywhere(s: State, r: int, dropped: int) -> None:
    for depot in range(s.problem.first):
        for position in range(1, s.routes[r].size + 2):
            if _try(s, r, dropped, position, depot):
                return


@kernel
def _try(s: State, r: int, dropped: int, before: int, depot: int) -> bool:
    """Without the stop at one position, and with this depot before another. Either may be 0, for none."""
    route, draft, size = s.routes[r], s.drafts[0], 0
    if before and not s.problem.rules.depots.may_reload[route.kind, depot]:
        return False
    for position in range(1, route.size + 2):
        if position == before:
            size += 1
            draft[size] = depot
        if position != dropped and position <= route.size:
            size += 1
            draft[size] = s.stops[r, position]
    if size > s.problem.longest:
        return False
    cost = sequence_cost(s, route.kind, draft, size, route.depart)
    better = gains(s, route.cost, cost) or (size < route.size and cost <= route.cost)
    if better:
        rewrite(s, r, route.kind, draft, size, route.depart)
    return better
