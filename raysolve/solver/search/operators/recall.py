"""Give customers that are left out another chance."""

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.search.operators.shedding import is_pending
from raysolve.solver.search.params import TINY
from raysolve.solver.search.rng import below, uniform
from raysolve.solver.search.state.journal import count_absent
from raysolve.solver.search.state.state import NOW, OUT, State

_UNSERVED = 3  # at most so many are tried in an iteration...
_FORCED = 8  # ...or so many, by force
_NEIGHBOURS = 20  # optional customers are looked for among this many


@kernel
def recall_absent(s: State, seed: int, forced: bool) -> None:
    """Add a few to ``pending``: those near the seed, and those that must be served also in turn."""
    tally, problem, absence = s.tally[0], s.problem, s.absence[NOW]
    most = _FORCED if forced or absence.count > absence.unserved or problem.customers <= TINY else _UNSERVED
    full = tally.pending + min(absence.count, 1 + below(s.rng, most))
    near = problem.neighbours.shape[1] if absence.unserved else min(_NEIGHBOURS, problem.neighbours.shape[1])
    for k in range(near if not absence.unserved or uniform(s.rng) < 0.5 else 0):
        if tally.pending < full:
            _recall(s, problem.neighbours[seed, k])
    for _ in range(problem.customers):
        if tally.pending == full or not absence.unserved:
            return
        tally.cursor = (
            tally.cursor + 1 if problem.first <= tally.cursor + 1 < problem.nowhere else problem.first
        )
        if s.route_of[tally.cursor] == OUT and problem.stakes.priority[tally.cursor] > 0:
            _recall(s, tally.cursor)


@inlined
def _recall(s: State, customer: int) -> None:
    tally = s.tally[0]
    if s.route_of[customer] == OUT and not is_pending(s, customer) and uniform(s.rng) < 0.8:
        s.worth[customer] += tally.urgency * s.problem.stakes.priority[customer]
        count_absent(s, customer, -1)
        s.pending[tally.pending] = customer
        tally.pending += 1
