"""Leave out the customers that cost more than they are worth."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.search.rng import uniform
from raysolve.solver.search.state.journal import count_absent
from raysolve.solver.search.state.pricing import sequence_cost
from raysolve.solver.search.state.routes import close_gaps, touch
from raysolve.solver.search.state.state import OUT, State

_LONGEST = 60  # on a longer route only the customers just placed are tried


@kernel
def shed(s: State) -> None:
    for k in range(s.tally[0].touched):
        shed_route(s, s.touched[k])


@kernel
def shed_route(s: State, r: int) -> None:
    """One at a time. When limits are strict it goes on until the route keeps them, whoever that takes."""
    route = s.routes[r]
    while route.size:
        must = route.cost == inf or (s.tally[0].strict > 0 and route.broken > 0)
        most, chosen = -inf, 0
        for position in range(1, route.size + 1):
            stop = s.stops[r, position]
            if stop >= s.problem.first and (must or route.size <= _LONGEST or is_pending(s, stop)):
                cost = min(_cost_without(s, r, position), 1e300) + s.worth[stop]
                gain = min(route.cost, 1e300) - cost - (1e-3 * cost * uniform(s.rng) if must else 0.0)
                most, chosen = (gain, stop) if gain > most else (most, chosen)
        if chosen == 0 or not (must or most > 0):
            return
        touch(s, r)
        s.route_of[chosen] = OUT
        count_absent(s, chosen, 1)
        close_gaps(s, r)


@inlined
def _cost_without(s: State, r: int, skipped: int) -> float:
    route = s.routes[r]
    for position in range(1, route.size):
        s.drafts[0, position] = s.stops[r, position + (position >= skipped)]
    return sequence_cost(s, route.kind, s.drafts[0], route.size - 1, route.depart)


@inlined
def is_pending(s: State, customer: int) -> bool:
    found = False
    for k in range(s.tally[0].pending):
        found |= s.pending[k] == customer
    return found
