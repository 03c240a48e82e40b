"""Drive a route's customers and reloads in their order, and place its charges and breaks by labelling."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.battery import TOLERANCE_J, shortfall
from raysolve.solver.route.branching import branch
from raysolve.solver.route.breaks import is_overdue
from raysolve.solver.route.charging import charge_more
from raysolve.solver.route.cost import route_cost
from raysolve.solver.route.depots import Stops
from raysolve.solver.route.labels import fault, prune
from raysolve.solver.route.progress import NONE, Walk
from raysolve.solver.route.rules import Rules
from raysolve.solver.route.walk import connect, drive_to, rest, rest_if_overdue, set_out, step
from raysolve.solver.route.workspace import EXHAUSTIVE, QUICK, Event, Workspace

_TRAFFIC_MARGIN = 1.25  # a pause moves later legs into other traffic, where they may need this much more
_QUICK_MARGIN = 1.08
_PASSES, _SURPLUS = 4, 2e-3  # a tight charge is corrected until it leaves less than this share of the battery
_COARSE_PASSES = 3  # more, with ever larger margins, while the battery is still short
_EXHAUSTIVE_PASSES, _EXHAUSTIVE_SURPLUS = 20, 1e-7


@kernel
def drive_directly(rules: Rules, space: Workspace, kind: int, stops: Stops, size: int, depart: float) -> None:
    """Without a charge or a break. The result is ``space.walks[0]``."""
    space.walks[0] = rules.starts[kind]
    walk = space.walks[0]
    set_out(rules, walk, stops, size, depart)
    for position in range(1, size + 2):
        space.ahead[position] = walk.joules
        space.seconds[position] = step(rules, walk, stops, position, size)
    space.counts[0].planned = 0
    space.counts[0].steps += size + 1


@kernel
def drive_route(rules: Rules, space: Workspace, kind: int, stops: Stops, size: int, depart: float) -> None:
    """The result is ``space.walks[0]``, with its charges and breaks in ``space.itinerary``."""
    drive_directly(rules, space, kind, stops, size, depart)
    walk = space.walks[0]
    if not rules.pauses or walk.overload == inf:
        return
    if not (is_overdue(rules.breaks, walk) or (rules.charges and shortfall(walk) > 0)):
        return
    _sum_ahead(rules, space, size)
    punctual, thin = walk.late == 0, rules.charges and space.counts[0].effort == QUICK
    for thinned in range(int(thin), -1, -1):
        space.counts[0].thin = thinned
        space.walks[0] = space.labels[_best_label(rules, space, kind, stops, size, depart)]
        if not punctual or fault(rules, walk) == 0:
            break
    _unwind(space, walk)
    if walk.curve != NONE:
        _settle_amounts(rules, space, kind, stops, size, depart)


@inlined
def _sum_ahead(rules: Rules, space: Workspace, size: int) -> None:
    """Turn the joules used before each position into those needed from there on."""
    walk, needed = space.walks[0], 0.0
    vehicle, after = rules.net.vehicles[walk.kind], walk.joules
    for pause in rules.breaks.pauses[walk.kind]:
        needed += 2 * vehicle.aux * pause.seconds  # and as long again in waiting for it
    margin = _QUICK_MARGIN if space.counts[0].effort == QUICK else _TRAFFIC_MARGIN
    margin, floor = 1.0 if len(rules.steady) else margin, needed
    space.ahead[size + 2] = 0.0
    for position in range(size + 1, 0, -1):
        joules, after = after - space.ahead[position], space.ahead[position]
        needed = max(needed + (joules * margin if joules > 0 else joules), floor)
        space.ahead[position] = needed


@kernel
def _best_label(rules: Rules, space: Workspace, kind: int, stops: Stops, size: int, depart: float) -> int:
    counts, labels = space.counts[0], space.labels
    labels[0] = rules.starts[kind]
    set_out(rules, labels[0], stops, size, depart)
    counts.labels, counts.events = 1, 0
    for position in range(1, size + 2):
        branch(rules, space, position, rules.depots.bases[kind].end if position > size else stops[position])
        for index in range(counts.labels):
            step(rules, labels[index], stops, position, size)
            rest_if_overdue(rules, labels[index])
        counts.steps += 2 * counts.labels
        if position <= size and counts.labels > 1:
            prune(rules, space, space.ahead[position + 1] if rules.charges else -inf)
    best, least = 0, (inf, inf)
    for index in range(counts.labels):
        label = labels[index]
        rank = fault(rules, label), route_cost(rules.tariffs[kind], label) + label.bother
        if rank[0] < least[0] or (rank[0] == least[0] and rank[1] < least[1] - 1e-12 * abs(rank[1])):
            best, least = index, rank
    return best


@inlined
def _unwind(space: Workspace, walk: Walk) -> None:
    """Write the walk's events into the itinerary, each charge with its own level."""
    index, count = walk.event, 0
    while index != NONE:
        index, count = space.events[index].parent, count + 1
    space.counts[0].planned = count
    index, level, tight = walk.event, walk.filled, int(walk.lowest <= TOLERANCE_J)
    for row in range(count - 1, -1, -1):
        event = space.events[index]
        space.itinerary[row] = event
        if event.place != NONE:
            space.itinerary[row].level, space.itinerary[row].tight = level, tight
            level, tight = event.level, event.tight
        index = event.parent


@inlined
def _settle_amounts(
    rules: Rules, space: Workspace, kind: int, stops: Stops, size: int, depart: float
) -> None:
    """Drive with the amounts fixed, and again while that shows one to be too small or too large."""
    exhaustive = space.counts[0].effort == EXHAUSTIVE
    surplus = rules.net.vehicles[kind].full * (_EXHAUSTIVE_SURPLUS if exhaustive else _SURPLUS)
    passes = _EXHAUSTIVE_PASSES if exhaustive else _PASSES
    for done in range(1, passes + _COARSE_PASSES + 1):
        space.walks[0] = rules.starts[kind]
        set_out(rules, space.walks[0], stops, size, depart)
        if _follow_itinerary(rules, space, stops, size, surplus):
            return
        if done >= passes - 1:
            if done >= passes and shortfall(space.walks[0]) == 0:
                return
            surplus *= 4


@kernel
def _follow_itinerary(rules: Rules, space: Workspace, stops: Stops, size: int, surplus: float) -> bool:
    """True if no amount needed correcting."""
    walk, counts = space.walks[0], space.counts[0]
    row, last, settled = 0, NONE, True
    for position in range(1, size + 2):
        while row < counts.planned and space.itinerary[row].position == position:
            event = space.itinerary[row]
            if event.place == NONE:
                rest(rules, walk)
            else:
                drive_to(rules, walk, event.place)
                settled &= last == NONE or _is_right(rules, space.itinerary[last], walk, surplus)
                _charge(rules, event, walk)
                last = row
            row += 1
        step(rules, walk, stops, position, size)
    rest_if_overdue(rules, walk)
    counts.steps += size + 1
    return _is_right(rules, space.itinerary[last], walk, surplus) and settled


@inlined
def _charge(rules: Rules, event: Event, walk: Walk) -> None:
    connect(rules, walk, event.pause != NONE)
    arrival = walk.level
    charge_more(rules.net, walk, event.level - arrival)
    event.joules, walk.curve = walk.level - arrival, NONE


@kernel
def _is_right(rules: Rules, charge: Event, walk: Walk, surplus: float) -> bool:
    """Judge a charge by the lowest level since, and correct it for the next pass if that can help."""
    short = walk.lowest < -TOLERANCE_J and walk.filled < rules.net.vehicles[walk.kind].full
    if not (short or (charge.tight and surplus < walk.lowest < inf and charge.joules > 0)):
        return True
    charge.level = walk.filled - walk.lowest + (0.0 if len(rules.steady) and short else surplus / 2)
    return False
