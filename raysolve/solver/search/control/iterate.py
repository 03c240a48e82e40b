"""The main loop, and the one entry point through which Python runs it and the tasks around it.

With one entry point, each kernel is compiled once.
"""

from math import inf

from raysolve.compile.jit import entry, inlined, kernel
from raysolve.compile.reference import by_reference
from raysolve.solver.route.workspace import EXHAUSTIVE
from raysolve.solver.search.operators import DISPATCH, FORCED, GREEDY, LOCAL_SEARCH, STRING
from raysolve.solver.search.operators.dispatch import dispatch
from raysolve.solver.search.operators.insert import place, reinsert, retry_absent, shed
from raysolve.solver.search.operators.local_search import descend
from raysolve.solver.search.operators.remove import close_all_gaps, keep_only_unplaced, remove
from raysolve.solver.search.operators.split import split
from raysolve.solver.search.rng import exponential, uniform
from raysolve.solver.search.state.edit import (
    NOISE,
    change,
    commit,
    forget_unchanged,
    keep_if_best,
    make_exact,
    recount_absent,
    reprice_all,
    request_of,
    rewrite_exactly,
    rollback,
    touch,
)
from raysolve.solver.search.state.evaluate import confirm, current_totals, driven_cost
from raysolve.solver.search.state.state import NOW, OUT, State

ANNEAL, LOAD_BEST, SPLIT_PENDING, PLACE_PENDING, DESCEND, DISPATCH_ROUTE, LABEL_ROUTE = range(7)
DESCENT_WORK = 3000  # the most work per customer; on a very long route a full descent would take too long


@entry
def perform(state: State, task: int, number: int, work: int) -> None:
    """Run one task: ``ANNEAL``, ``LOAD_BEST`` and so on.

    ``number`` is the iteration at which annealing stops, or the route that the task works on. Annealing and
    descent stop when ``counters.work`` reaches ``work``.
    """
    s = by_reference(state)
    reprice_all(s)
    if task == ANNEAL:
        _anneal(s, number, work)
        return
    if task == LOAD_BEST:
        _load_best(s)
    elif task == SPLIT_PENDING:
        split(s)
    elif task == PLACE_PENDING:
        _place_pending(s)
    elif task == DESCEND:
        descend(s, work - s.counters[0].work)
    elif task == DISPATCH_ROUTE:
        dispatch(s, number, True)
    else:
        _label_exhaustively(s, number)
    _complete_task(s)


# Annealing


@kernel
def _anneal(s: State, iterations: int, work: int) -> None:
    counters = s.counters[0]
    # Iterations between updates of the penalties. Lateness comes and goes quickly, so windows shorten it.
    period = max(100, counters.focus // 2) // (1 if s.problem.no_windows else 3)
    while counters.iterations < iterations and counters.work < work:
        _iterate(s)
        counters.iterations += 1
        counters.temperature *= counters.cooling
        for limit in s.problem.rules.limited:
            s.penalties[limit].held += s.penalties[limit].broken == 0
        counters.period += 1
        if counters.period >= period:
            _adapt_penalties(s)


@inlined
def _iterate(s: State) -> None:
    """Select, remove, insert, confirm, improve, accept."""
    counters, began = s.counters[0], s.counters[0].work
    removal, insertion = _select(s, STRING, GREEDY), _select_insertion(s)
    # The threshold is drawn first, so that an iteration can give up as soon as it cannot be met.
    threshold = counters.temperature * exponential(s.rng)
    # Estimates may be too high, so a plan is given up only if its estimated rise passes this.
    allowance = threshold + s.acceptance[0].margin * counters.unit
    fewest_routes = min(counters.routes, counters.fewest_routes)
    _choose_scope(s)

    seed = remove(s, removal)
    if s.absent[NOW].count:
        retry_absent(s, seed)
    is_built = reinsert(s, insertion, allowance) and counters.routes >= fewest_routes
    rise = _improve(s, threshold) if is_built and _confirm_changes(s, allowance) else inf

    accepted, is_best = rise < threshold, False
    if accepted:
        commit(s)
        is_best = keep_if_best(s)
    else:
        rollback(s)
    # The fixed overhead of an iteration, counted as work
    counters.work += 60
    for operator in (removal, insertion):
        _credit(s, operator, counters.work - began, rise if accepted else 0.0, is_best)


@inlined
def _select(s: State, first: int, end: int) -> int:
    """Of the operators in ``range(first, end)``, the one that is furthest behind its share of the work."""
    chosen = first
    for operator in range(first + 1, end):
        chosen = operator if s.operators[operator].turn < s.operators[chosen].turn else chosen
    return chosen


@inlined
def _select_insertion(s: State) -> int:
    """Forced insertion waits until some request is left out by choice, or for the sake of a strict limit."""
    absent = s.absent[NOW]
    if absent.count > absent.unserved or (absent.count > 0 and s.counters[0].strict > 0):
        return _select(s, GREEDY, FORCED + 1)
    chosen = _select(s, GREEDY, FORCED)
    # Keep its turn level with the others, or it would later run many times in a row to catch up.
    s.operators[FORCED].turn = max(s.operators[FORCED].turn, s.operators[chosen].turn)
    return chosen


@inlined
def _choose_scope(s: State) -> None:
    """Draw how widely insertion looks in this iteration. It looks wider while a request is unserved."""
    problem, params, scope, draw = s.problem, s.insertion[0], s.scope[0], uniform(s.rng)
    scope.all_routes, has_unserved = draw < params.all_routes, s.absent[NOW].unserved > 0
    scope.reloads = has_unserved or draw < params.reload
    is_plain = problem.simple_load and problem.all_roads
    scans_all = has_unserved or scope.all_routes or draw > 1 - params.all_positions or not is_plain
    scope.scanned = problem.longest if scans_all else params.long_route
    s.counters[0].gaps = 0


@inlined
def _confirm_changes(s: State, allowance: float) -> bool:
    """Give the changed routes their exact cost. False as soon as that puts acceptance out of reach."""
    if s.problem.exact:
        return True
    if not s.scope[0].thorough:
        forget_unchanged(s)
    for k in range(s.counters[0].touched):
        if change(s) > allowance:
            return False
        make_exact(s, s.touched[k])
    return True


@inlined
def _improve(s: State, threshold: float) -> float:
    """Local search and dispatch, if the new plan is to be accepted. Returns the plan's rise in cost.

    Each of the two runs only while it has had less than its share of all the work.
    """
    counters, thorough, rise = s.counters[0], s.scope[0].thorough > 0, change(s)
    is_same = abs(rise) <= (1e-5 if s.problem.exact else NOISE) * counters.unit
    if not thorough and (is_same or rise >= threshold):
        return rise
    for operator in (LOCAL_SEARCH, DISPATCH):
        if s.operators[operator].work < s.operators[operator].share * counters.work:
            began, before = counters.work, rise
            if operator == LOCAL_SEARCH:
                descend(s, DESCENT_WORK * (counters.pending + 20))
            for k in range(counters.touched if operator == DISPATCH else 0):
                dispatch(s, s.touched[k], thorough)
            rise = change(s)
            _credit(s, operator, counters.work - began, rise - before if rise < threshold else 0.0, False)
    return rise


@inlined
def _credit(s: State, operator: int, work: int, rise: float, is_best: bool) -> None:
    """Charge the work to the operator, which delays its next turn, and count the outcome for reports."""
    row, noise = s.operators[operator], NOISE * s.counters[0].unit
    row.calls += 1
    row.work += work
    row.turn += work / row.share
    row.accepted += abs(rise) > noise
    row.improved += rise < -noise
    row.new_best += is_best


@kernel
def _adapt_penalties(s: State) -> None:
    """Raise the price of a limit that seldom held, and lower that of one that held often enough."""
    counters, params = s.counters[0], s.acceptance[0]
    for limit in s.problem.rules.limited:
        penalty = s.penalties[limit]
        if not counters.strict:
            seldom = penalty.held < params.feasible_share * counters.period
            price = penalty.price * (params.penalty_step if seldom else 1 / params.penalty_step)
            penalty.price = min(max(price, penalty.lowest), penalty.highest)
        penalty.held = 0
    counters.period = 0
    reprice_all(s)


# The other tasks


@kernel
def _load_best(s: State) -> None:
    """Make the routes in ``best`` the current plan, with their charges and breaks placed afresh."""
    for customer in range(s.problem.first, s.problem.nowhere):
        s.route_of[customer] = min(s.route_of[customer], OUT)
    for r in range(s.counters[0].slots):
        route = s.best.routes[r]
        rewrite_exactly(s, r, route.kind, s.best.stops[r], route.size, route.depart)
        if s.routes[r].broken and s.counters[0].strict and s.problem.rules.halts:
            _label_exhaustively(s, r)
    close_all_gaps(s)


@kernel
def _place_pending(s: State) -> None:
    """Insert the pending requests in their order, looking at every position of every route."""
    keep_only_unplaced(s)
    scope = s.scope[0]
    scope.all_routes, scope.reloads, scope.scanned = 1, 1, s.problem.longest
    for k in range(s.counters[0].pending):
        request = s.pending[k]
        if request_of(s, request) == request:
            place(s, request, s.unserved_penalty[request], s.unserved_penalty[request], 0.0, True)


@kernel
def _label_exhaustively(s: State, r: int) -> None:
    """Place the route's charges and breaks with the greatest effort, and keep them if that is cheaper."""
    progress, route = s.space.progress[0], s.routes[r]
    effort, progress.effort = progress.effort, EXHAUSTIVE
    if driven_cost(s, route.kind, s.stops[r], route.size, route.depart) < route.penalised:
        touch(s, r)
        confirm(s, r)
    progress.effort = effort


@kernel
def _complete_task(s: State) -> None:
    """Accept the plan as it is, without the requests that strict limits leave no room for."""
    counters = s.counters[0]
    for limit in range(len(s.totals)):
        s.totals[limit] = 0.0
    for r in range(counters.slots):
        make_exact(s, r)
        if s.routes[r].broken and counters.strict:
            shed(s, r)
        totals = current_totals(s, s.routes[r])
        for limit in range(len(s.totals) if s.routes[r].size else 0):
            s.totals[limit] += totals[limit]
    recount_absent(s)
    commit(s)
    reprice_all(s)
    keep_if_best(s)
