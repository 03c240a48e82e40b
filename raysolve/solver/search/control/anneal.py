"""The main loop: select, remove, insert, improve, accept."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.search.operators.dispatch import redispatch
from raysolve.solver.search.operators.insertion import reinsert
from raysolve.solver.search.operators.local_search import descend
from raysolve.solver.search.operators.recall import recall_absent
from raysolve.solver.search.operators.removal import remove
from raysolve.solver.search.params import DESCENT, FORCED, GREEDY, SKETCH, STRING, TINY
from raysolve.solver.search.rng import exponential, uniform
from raysolve.solver.search.state.journal import (
    NOISE,
    change,
    commit,
    forget_unchanged,
    keep_if_best,
    reprice_all,
    rollback,
)
from raysolve.solver.search.state.sketch import add_up, drive
from raysolve.solver.search.state.state import NOW, State

_PENALTY_STEP = 1.1
_PERIOD = 100  # iterations between such steps, at the least...
_HASTE = 3  # ...but so many times fewer with windows, whose price has far to go


@kernel
def anneal(s: State, iterations: int, work: int) -> None:
    """Iterate at the tally's temperature until it has counted this many iterations or this much work."""
    tally = s.tally[0]
    period = max(_PERIOD, tally.focus // 2) // (_HASTE if s.problem.paths.windows else 1)
    while tally.iterations < iterations and tally.work < work:
        _iterate(s)
        tally.iterations += 1
        tally.temperature *= tally.cooling
        for limit in range(len(s.limits)):
            s.limits[limit].held += s.limits[limit].broken == 0
        tally.period += 1
        if tally.period >= period:
            _adapt_penalties(s)


@inlined
def _iterate(s: State) -> None:
    tally, began = s.tally[0], s.tally[0].work
    removal, insertion = _select(s, STRING, GREEDY), _select(s, GREEDY, DESCENT)
    threshold = tally.temperature * exponential(s.rng)
    if insertion == FORCED and not _may_force(s):
        insertion = SKETCH if s.uses[SKETCH].share else GREEDY
    tally.wide = s.absence[NOW].unserved > 0 or _looks_widely(s)
    tally.scanned, tally.gaps = _longest_scanned(s), 0
    tally.sketching = insertion == SKETCH
    tally.reloading = s.problem.paths.reloads and (
        tally.wide or s.problem.customers <= TINY or uniform(s.rng) < s.knobs[0].reload
    )

    seed = remove(s, removal)
    if s.absence[NOW].count:
        recall_absent(s, seed, insertion == FORCED)
    rise = inf
    descending = uniform(s.rng) < s.uses[DESCENT].share
    allowance = threshold + _margin(s, descending)
    if reinsert(s, insertion, allowance) and (s.problem.paths.exact or _settle(s, threshold, allowance)):
        rise = _improve(s, descending, threshold)
    tally.sketching = 0

    accepted, best = rise < threshold, False
    if accepted:
        commit(s)
        best = keep_if_best(s)
    else:
        rollback(s)
    tally.work += 60
    for operator in (removal, insertion):
        _credit(s, operator, tally.work - began, rise if accepted else 0.0, best)


@inlined
def _select(s: State, first: int, end: int) -> int:
    """One of these operators, whose shares add up to 1."""
    draw, operator = uniform(s.rng), first
    while operator < end - 1 and draw >= s.uses[operator].share:
        draw -= s.uses[operator].share
        operator += 1
    return operator


@inlined
def _may_force(s: State) -> bool:
    absence = s.absence[NOW]
    return absence.count > absence.unserved or (absence.count > 0 and s.tally[0].strict > 0)


@inlined
def _looks_widely(s: State) -> bool:
    knobs = s.knobs[0]
    return uniform(s.rng) * max(s.problem.customers, knobs.wide_up_to) < knobs.wide * knobs.wide_up_to


@inlined
def _longest_scanned(s: State) -> int:
    problem, knobs = s.problem, s.knobs[0]
    if (
        problem.longest <= knobs.scanned
        or s.tally[0].wide
        or problem.paths.gaps
        or not problem.paths.one_load
    ):
        return problem.longest
    return problem.longest if uniform(s.rng) < knobs.whole else int(knobs.scanned)


@inlined
def _margin(s: State, descending: bool) -> float:
    """How far above the threshold a rebuilt plan may be and still be brought under it."""
    problem = s.problem
    if problem.customers <= TINY or problem.paths.gaps:
        return inf
    if s.tally[0].sketching:
        return s.knobs[0].sketch_margin * s.tally[0].unit
    improvable = descending or problem.directed or len(s.in_use) > 1
    return s.knobs[0].margin * s.tally[0].unit if improvable else 0.0


@kernel
def _settle(s: State, threshold: float, allowance: float) -> bool:
    """Give the changed routes their true cost. False as soon as that puts acceptance out of reach."""
    tally, sketched = s.tally[0], s.tally[0].sketching
    tally.sketching = 0
    if s.problem.customers <= TINY:
        return True
    forget_unchanged(s)
    if not sketched:
        return True
    for k in range(tally.touched):
        r = s.touched[k]
        if s.routes[r].size:
            add_up(s, r)
            drive(s, r)
        if change(s) > allowance:
            return False
    return change(s) < threshold + s.knobs[0].margin * tally.unit or s.problem.paths.flexible


@inlined
def _improve(s: State, descending: bool, threshold: float) -> float:
    """Local search and dispatch on a rebuilt plan; returns the rise in cost."""
    tally, rise, tiny = s.tally[0], change(s), s.problem.customers <= TINY
    if abs(rise) <= NOISE * tally.unit and not tiny:
        return rise  # the same plan again
    if descending:
        began = tally.work
        gain = change(s) - rise if descend(s) else 0.0
        _credit(s, DESCENT, tally.work - began, gain if rise + gain < threshold else 0.0, False)
    if s.problem.directed or len(s.in_use) > 1:
        for k in range(tally.touched):
            redispatch(s, s.touched[k], tiny)
    return change(s)


@kernel
def _credit(s: State, operator: int, work: int, rise: float, best: bool) -> None:
    use, noise = s.uses[operator], NOISE * s.tally[0].unit
    use.calls += 1
    use.work += work
    use.accepted += abs(rise) > noise
    use.improved += rise < -noise
    use.new_best += best


@kernel
def _adapt_penalties(s: State) -> None:
    """Raise the price of a limit that seldom held, and lower that of one that nearly always did."""
    for index in range(len(s.limits)):
        limit = s.limits[index]
        if not s.tally[0].strict:
            step = (
                _PENALTY_STEP
                if limit.held < s.knobs[0].feasible_share * s.tally[0].period
                else 1 / _PENALTY_STEP
            )
            limit.price = min(max(limit.price * step, limit.lowest), limit.highest)
        limit.held = 0
    s.tally[0].period = 0
    reprice_all(s)
