"""Choose where a route charges and takes its breaks, given the order of its stops.

A label is a Walk along those stops with one choice of halts. Before each stop, labels branch: to take the
next break, or to go by a charger. After it, labels that another one dominates are dropped.

That alone can leave hundreds. So each label also has a score, a guess at what the whole route will cost, and
only the best are kept (a beam search). A QUICK labelling keeps a handful, and drives to a charger only if the
score that this promises could be among them. Its time thus grows only in proportion to the route's length.
"""

from math import ceil, inf

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.curves import NO_PLUG
from raysolve.physics.network import Network
from raysolve.solver.route.chargers import chargers_between
from raysolve.solver.route.limits import BATTERY_DEFICIT, DURATION, TOLERANCE, excess, route_cost
from raysolve.solver.route.rules import NONE, Rules, Stops
from raysolve.solver.route.walk import (
    TOLERANCE_J,
    Walk,
    battery_deficit,
    break_of,
    can_charge,
    charge_more,
    charges_while_loading,
    gain_within,
    loading_seconds,
    next_break,
    plug_in,
    premium_at,
    reach_charger,
    seconds_for,
    set_out,
    step,
    take_break,
    take_overdue_breaks,
    totals_of,
    window_of,
)
from raysolve.solver.route.workspace import CHARGERS_PER_ARC, EXHAUSTIVE, QUICK, Workspace

_WIDER = (1, 8, 50)  # by effort: the factor on the width of the beam
_MOST_STEPS = 100_000  # after so much work, about 5 ms, any labelling goes on as a QUICK one
_LONG_LEG = 0.3  # share of the battery. On a shorter leg, a QUICK labelling never charges twice
_ALL_CHARGERS_UP_TO = 50  # an EXHAUSTIVE labelling tries every charger if there are no more than this
# By effort: the factor on each leg's joules, because a halt may move the leg into heavier traffic.
_TRAFFIC_MARGIN = (1.05, 1.25, 1.25)
_EMPTY_BATTERY_S = 10_000.0  # being a whole battery short is as bad as being this late


@kernel
def label_route(rules: Rules, space: Workspace, kind: int, stops: Stops, size: int, depart: float) -> None:
    """Write the best halts to ``space.itinerary``. The route has just been driven without any."""
    progress, labels = space.progress[0], space.labels
    _look_ahead(rules, space, stops, size)
    labels[0] = space.starts[kind]
    set_out(rules, labels[0], stops, size, depart)
    progress.labels, progress.halts, bound = 1, 0, inf
    for position in range(1, size + 2):
        _branch(rules, space, position, rules.duties[kind].end if position > size else stops[position], bound)
        for index in range(progress.labels):
            step(rules, labels[index], stops, position, size)
            take_overdue_breaks(rules, labels[index])
        progress.steps += progress.labels
        if position <= size:
            bound = _prune(rules, space, position + 1) if progress.labels > 1 else inf
    _write_itinerary(space, labels[_best_label(rules, space)])


@inlined
def _effort(space: Workspace) -> int:
    return space.progress[0].effort if space.progress[0].steps < _MOST_STEPS else QUICK


@inlined
def _width(space: Workspace) -> int:
    return space.params[0].width * _WIDER[_effort(space)]


@inlined
def _look_ahead(rules: Rules, space: Workspace, stops: Stops, size: int) -> None:
    """Fill ``space.outlook``, backwards from the route's end.

    On entry its ``joules`` hold what the drive without halts had used before each leg.
    """
    walk, for_breaks = space.walks[0], 0.0
    for pause in rules.breaks[walk.kind]:
        for_breaks += 2 * rules.net.vehicles[walk.kind].aux * pause.seconds  # and as long again in waiting
    margin = 1.0 if len(rules.steady) else _TRAFFIC_MARGIN[_effort(space)]
    used, needed, seconds, earliest = walk.joules, 0.0, 0.0, 0.0
    latest = min(rules.duties[walk.kind].last_end, walk.depart + rules.bounds[walk.kind, DURATION])
    space.outlook[size + 2].joules = 0.0
    for position in range(size + 1, 0, -1):
        outlook = space.outlook[position]
        if position <= size:
            opens, closes = window_of(rules, stops[position], space.visits[position].window)
            onward = rules.net.places[stops[position]].service + space.visits[position + 1].seconds
            latest = max(min(closes, latest - onward), opens)
            seconds, earliest = seconds + onward, min(max(opens, earliest - onward), latest)
        leg, used = used - outlook.joules, outlook.joules
        needed = max(needed + (leg * margin if leg > 0 else leg), 0.0)
        outlook.joules = needed + for_breaks
        outlook.seconds, outlook.earliest, outlook.latest = seconds, earliest, latest


@inlined
def _best_label(rules: Rules, space: Workspace) -> int:
    """Of the finished labels that break the rules least, the cheapest; of equals, the first to end."""
    best, least_fault, least_cost = 0, inf, inf
    for index in range(space.progress[0].labels):
        label = space.labels[index]
        totals, fault = totals_of(rules, label), _fault(rules, label)
        for limit in rules.limited:
            fault += excess(totals[limit], rules.bounds[label.kind, limit])
        cost = route_cost(rules.tariffs[label.kind], totals) + label.stop_penalties
        cost += 1e-15 * abs(cost) * label.duration  # breaks ties
        if fault < least_fault or (fault == least_fault and cost < least_cost):
            best, least_fault, least_cost = index, fault, cost
    return best


@inlined
def _write_itinerary(space: Workspace, label: Walk) -> None:
    """The label's halts in order, each charge with its own level."""
    index, count = label.last_halt, 0
    while index != NONE:
        index, count = space.halts[index].previous, count + 1
    space.progress[0].itinerary = count
    index, level, is_tight = label.last_halt, label.filled, int(label.lowest <= TOLERANCE_J)
    for row in range(count - 1, -1, -1):
        halt = space.halts[index]
        space.itinerary[row] = halt
        if halt.charger != NONE:
            space.itinerary[row].level, space.itinerary[row].is_tight = level, is_tight
            level, is_tight = halt.level, halt.is_tight
        index = halt.previous


# Branching


@inlined
def _branch(rules: Rules, space: Workspace, position: int, target: int, bound: float) -> None:
    """Add the labels that halt on the way to ``target``, which is NONE at the end of an open route."""
    progress, index = space.progress[0], 0
    while index < progress.labels:  # the new labels may halt again
        label = space.labels[index]
        at_charger = label.place >= rules.first_charger
        if not at_charger and _should_try_break(rules, space, label, position, target) and _has_room(space):
            space.labels[progress.labels] = label
            _record_halt(rules, space, position, NONE, True)
            take_break(rules, space.labels[progress.labels])
            progress.labels += 1
        needs_charge = at_charger or label.level < space.outlook[position].joules
        if needs_charge and target != NONE and can_charge(rules, label.kind):
            _visit_chargers(rules, space, label, position, target, bound)
        index += 1


@inlined
def _has_room(space: Workspace) -> bool:
    """For another label and its halt. Between prunings, labels may number ten times the beam's width."""
    progress = space.progress[0]
    most_labels = min(10 * _width(space), len(space.labels))
    return progress.labels + 1 < most_labels and progress.halts < len(space.halts)


@inlined
def _should_try_break(rules: Rules, space: Workspace, label: Walk, position: int, target: int) -> bool:
    """True if the next break is worth trying before ``target``.

    A QUICK labelling skips it if the next stop will be done before the break may begin, as resting there
    loses no time.
    """
    pause = next_break(rules, label)
    if pause.latest == inf or target == NONE or _effort(space) != QUICK:
        return pause.latest < inf
    opens = window_of(rules, target, space.visits[position].window)[0]
    arrival = label.clock + loading_seconds(rules, label) + 1.5 * space.visits[position].seconds
    done = max(arrival, opens) + rules.net.places[target].service
    may_take_longer = len(rules.windows) + len(rules.release) + len(rules.setup) > 0 or label.curve != NONE
    return done + (pause.seconds if may_take_longer else 0.0) >= pause.earliest


@kernel
def _record_halt(rules: Rules, space: Workspace, position: int, charger: int, with_break: bool) -> None:
    """Note a halt of the new label, in row ``progress.labels``. Call this before the halt takes place."""
    progress = space.progress[0]
    label, halt = space.labels[progress.labels], space.halts[progress.halts]
    halt.previous, halt.position, halt.charger = label.last_halt, position, charger
    halt.break_number = next_break(rules, label).number if with_break else NONE
    halt.level, halt.is_tight = label.filled, label.lowest <= TOLERANCE_J
    label.last_halt = progress.halts
    progress.halts += 1


@kernel
def _visit_chargers(
    rules: Rules, space: Workspace, label: Walk, position: int, target: int, bound: float
) -> None:
    """Branch to the chargers that are worth trying between the label's place and ``target``."""
    km, effort, origin = rules.net.km, _effort(space), label.place
    if effort == EXHAUSTIVE and len(rules.prices) <= _ALL_CHARGERS_UP_TO:
        for charger in range(rules.first_charger, len(km)):
            if charger != origin and rules.net.curves[label.kind, charger - rules.first_charger] != NO_PLUG:
                _visit(rules, space, label, position, charger)
        return
    leg = space.outlook[position].joules - space.outlook[position + 1].joules
    is_short = effort == QUICK and leg < _LONG_LEG * rules.net.vehicles[label.kind].full
    at_charger = origin >= rules.first_charger
    if at_charger and is_short:
        return
    chargers = space.arc_chargers[chargers_between(rules, space, label.kind, origin, target)]
    for choice in range(space.params[0].chargers if is_short else CHARGERS_PER_ARC):
        charger = chargers[choice]
        if charger == NONE or (at_charger and km[charger, target] >= km[origin, target]):
            continue
        if not is_short or bound == inf or _score_via(rules, space, label, position, charger, target) < bound:
            _visit(rules, space, label, position, charger)


@kernel
def _visit(rules: Rules, space: Workspace, label: Walk, position: int, charger: int) -> None:
    """Drive to the charger, and add a label for each amount at the previous charger that could be best."""
    net, arrived = rules.net, space.labels[len(space.labels) - 1]
    space.labels[len(space.labels) - 1] = label
    loading = reach_charger(rules, arrived, charger)
    space.progress[0].steps += 1
    if _fault(rules, arrived) > 0 and _fault(rules, label) == 0:
        return
    curve, has_charged = net.curves[label.kind, charger - rules.first_charger], label.curve != NONE
    gain = _gain_while_faster(net, arrived, curve) if has_charged else 0.0
    _add_charging_labels(rules, space, position, gain, loading)
    dearer = premium_at(rules, label.kind, charger) - label.premium if has_charged else 0.0
    if dearer != 0:
        _add_charging_labels(rules, space, position, inf if dearer > 0 else 0.0, loading)
    while has_charged and _effort(space) != QUICK:
        gain = _gain_faster_again(net, arrived, curve, gain)
        if gain == 0:
            break
        _add_charging_labels(rules, space, position, gain, loading)


@kernel
def _add_charging_labels(rules: Rules, space: Workspace, position: int, gain: float, loading: float) -> None:
    """The last row of ``labels`` has just reached a charger. Plug in, with and without the next break."""
    progress, arrived = space.progress[0], space.labels[len(space.labels) - 1]
    pause, is_quick = next_break(rules, arrived), _effort(space) == QUICK
    may_rest = arrived.clock <= pause.latest < inf
    is_near = arrived.clock + loading + 2 * pause.seconds >= pause.earliest
    for with_break in range(2 if may_rest and (is_near or not is_quick) else 1):
        if not _has_room(space):
            return
        space.labels[progress.labels] = arrived
        label = space.labels[progress.labels]
        if gain > 0:
            left = max(min(rules.net.places[label.place].latest, pause.latest) - label.clock, 0.0)
            label.charge_slack = min(label.charge_slack, label.wait_since_charge + left)
            charge_more(rules.net, label, gain)
        _record_halt(rules, space, position, label.place, with_break > 0)
        plug_in(rules, label, loading, with_break > 0)
        label.stop_penalties += rules.charge_stop_penalty * rules.usual[label.kind].leg_cost
        _set_highest(rules, label, inf)
        progress.steps += 2
        if _is_dominated(rules, space, label, progress.labels, position):
            progress.halts -= 1
            continue
        progress.labels += 1
        if not is_quick and _has_room(space):
            _add_filled_label(rules, space, label)


@inlined
def _add_filled_label(rules: Rules, space: Workspace, label: Walk) -> None:
    """Also fill the battery at once. An amount decided later misjudges the traffic and waits after it."""
    if rules.net.vehicles[label.kind].aux > 0 or not len(rules.steady):
        progress = space.progress[0]
        space.labels[progress.labels] = label
        charge_more(rules.net, space.labels[progress.labels], inf)
        space.labels[progress.labels].filled_at_once = 1
        progress.labels += 1


@kernel
def _gain_while_faster(net: Network, walk: Walk, curve: int) -> float:
    """The joules that the last charger gives for free, or faster than one with this curve would here."""
    gain, ours = gain_within(net, walk, walk.wait_since_charge), walk.curve
    while ours != NONE:
        if net.steps[ours].top <= walk.filled + gain:
            ours += 1
        elif net.steps[curve].top <= walk.level + gain:
            curve += 1
        elif net.steps[ours].pace >= net.steps[curve].pace:
            break
        elif net.steps[ours].top == inf:
            return inf
        else:
            gain, ours = net.steps[ours].top - walk.filled, ours + 1
    return gain


@kernel
def _gain_faster_again(net: Network, walk: Walk, curve: int, gain: float) -> float:
    """The next larger gain that could be best, or 0. With more on arrival, this curve slows down sooner."""
    ours, full = walk.curve, net.vehicles[walk.kind].full
    while net.steps[ours].level < full:
        larger = min(net.steps[ours].top, full) - walk.filled
        while net.steps[curve].top < walk.level + larger:
            curve += 1
        if larger > gain and net.steps[ours].pace < net.steps[curve].pace:
            return larger
        if net.steps[ours].top == inf:
            break
        ours += 1
    return 0.0


# Pruning. The labels all stand at the stop before ``position``.


@kernel
def _prune(rules: Rules, space: Workspace, position: int) -> float:
    """Keep the best labels. Returns the score that a new one must beat in a QUICK labelling."""
    progress, labels, effort = space.progress[0], space.labels, _effort(space)
    charges, least_fault, bound = can_charge(rules, labels[0].kind), inf, inf
    for index in range(progress.labels):
        least_fault = min(least_fault, _fault(rules, labels[index]))
    for index in range(progress.labels):
        label = labels[index]
        label.score = inf
        if _fault(rules, label) <= least_fault:
            _set_highest(rules, label, space.outlook[position].joules)
            if _score(rules, space, label, position) and effort == QUICK:
                bound = min(bound, label.score)
            if effort == QUICK:
                bound = min(bound, label.score + space.params[0].spread * rules.usual[label.kind].leg_cost)
    later_may_be_cheaper = effort != QUICK and not len(rules.steady) and not charges
    kept = 0
    for index in range(progress.labels):
        label = labels[index]
        if label.score > bound or label.score == inf:
            continue
        if not later_may_be_cheaper:
            if _is_dominated(rules, space, label, kept, position):
                continue
            for rival in range(kept - 1, -1, -1):
                if _dominates(rules, space, label, labels[rival], position):
                    kept -= 1
                    labels[rival] = labels[kept]
        labels[kept] = label
        kept += 1
    progress.steps += progress.labels
    progress.labels = max(kept, 1)
    return min(bound, _keep_best_scores(space, _width(space)))


@inlined
def _keep_best_scores(space: Workspace, width: int) -> float:
    """Returns the score of the best label that had to go, or inf."""
    progress, labels, dropped = space.progress[0], space.labels, inf
    while progress.labels > width:
        worst = 0
        for index in range(progress.labels):
            worst = index if labels[index].score > labels[worst].score else worst
        dropped = labels[worst].score
        progress.labels -= 1
        labels[worst] = labels[progress.labels]
    return dropped


@inlined
def _fault(rules: Rules, label: Walk) -> float:
    """How far the label is from keeping the rules, in seconds."""
    lacking, full = battery_deficit(label), rules.net.vehicles[label.kind].full
    empty = lacking / (full + 1) if lacking else 0.0
    return label.lateness + _EMPTY_BATTERY_S * (empty + label.missing_roads)


@inlined
def _set_highest(rules: Rules, label: Walk, needed: float) -> None:
    """Note the highest level that a longer last charge could give the label here, up to ``needed``."""
    label.highest = min(label.level + gain_within(rules.net, label, label.charge_slack), needed)


@inlined
def _spent(rules: Rules, label: Walk) -> float:
    """The cost so far, without that of time."""
    tariff = rules.tariffs[label.kind]
    cost = route_cost(tariff, totals_of(rules, label)) - tariff.per_second * label.duration
    return cost + label.stop_penalties


@inlined
def _score(rules: Rules, space: Workspace, label: Walk, position: int) -> bool:
    """Set the label's score. True if it can finish on time without another charger."""
    net, outlook = rules.net, space.outlook[position]
    arrival = label.clock + loading_seconds(rules, label) + space.visits[position].seconds
    lacking, own, delay = max(outlook.joules - label.level, 0.0), 0.0, 0.0
    label.score = _guess(rules, space, label, position, arrival, lacking)
    if lacking > 0 and label.curve != NONE:
        wait = label.wait_since_charge
        own = min(
            gain_within(net, label, min(label.charge_slack, wait + max(outlook.latest - arrival, 0))), lacking
        )
        delay, free = max(seconds_for(net, label, own) - wait, 0.0), min(gain_within(net, label, wait), own)
        with_all = _guess(rules, space, label, position, arrival + delay, lacking - own) + label.premium * own
        with_free = _guess(rules, space, label, position, arrival, lacking - free) + label.premium * free
        label.score = min(label.score, with_all, with_free)
        if with_all > label.score:
            return False
    rests = _breaks_owed(rules, label, max(arrival + delay, outlook.earliest) + outlook.seconds)
    return own >= lacking and arrival + delay + rests <= outlook.latest


@kernel
def _score_via(
    rules: Rules, space: Workspace, label: Walk, position: int, charger: int, target: int
) -> float:
    """About the score that the label would have after going by this charger."""
    net, usual, outlook = rules.net, rules.usual[label.kind], space.outlook[position]
    there = net.km[label.place, charger]
    detour = (
        there + net.km[charger, target] - min(net.km[label.place, target], there + net.km[charger, target])
    )
    loading, pause = loading_seconds(rules, label), next_break(rules, label)
    idle = loading if charges_while_loading(rules, label, charger) else 0.0
    arrival = label.clock + loading + space.visits[position].seconds + detour * usual.seconds_per_km
    idle += pause.seconds if arrival + pause.seconds >= pause.earliest else 0.0
    idle -= net.places[charger].service
    free = gain_within(net, label, label.wait_since_charge)
    lacking = max(outlook.joules + detour * usual.joules_per_km - label.level - free, 0.0)
    pace = net.steps[net.curves[label.kind, charger - rules.first_charger]].pace
    room = net.vehicles[label.kind].full - label.level - free + there * usual.joules_per_km
    amount = max(min(lacking, room, (outlook.latest - arrival + idle) / pace), 0.0)
    cost = detour * usual.cost_per_km + premium_at(rules, label.kind, charger) * amount + label.premium * free
    arrival += max(amount * pace - idle, 0.0)
    return cost + _guess(rules, space, label, position, arrival, lacking - amount)


@kernel
def _guess(
    rules: Rules, space: Workspace, label: Walk, position: int, arrival: float, lacking: float
) -> float:
    """The route's cost if the label arrives at this time, with so many joules still to charge elsewhere.

    What is the same for all labels is left out.
    """
    usual, outlook, vehicle = rules.usual[label.kind], space.outlook[position], rules.net.vehicles[label.kind]
    per_leg_second = usual.leg_cost / usual.leg_seconds
    rests = _breaks_owed(rules, label, max(arrival, outlook.earliest) + outlook.seconds)
    time_value = usual.cost_per_second + space.params[0].time_value * per_leg_second
    cost = _spent(rules, label) - rules.tariffs[label.kind].per_joule * vehicle.aux * label.clock
    cost += time_value * max(arrival + rests, outlook.earliest) + 1e-6 * per_leg_second * arrival
    cost += space.params[0].late_value * per_leg_second * max(arrival - outlook.latest, 0.0)
    if lacking > TOLERANCE_J and can_charge(rules, label.kind):
        cost += space.params[0].charge_stop * usual.leg_cost * ceil(lacking / (vehicle.full + 1))
        cost += lacking * (usual.charging_premium + usual.charging_pace * time_value)
    return cost


@inlined
def _breaks_owed(rules: Rules, label: Walk, end: float) -> float:
    """The seconds of the breaks still to take, on a route that would end at this time without them."""
    seconds, index = 0.0, label.breaks_done
    while break_of(rules, label.kind, index, label.depart).latest < end + seconds:
        seconds, index = seconds + rules.breaks[label.kind, index].seconds, index + 1
    return seconds


@kernel
def _is_dominated(rules: Rules, space: Workspace, label: Walk, rivals: int, position: int) -> bool:
    """True if one of the first ``rivals`` labels stands at the same place and dominates this one."""
    space.progress[0].steps += rivals // 4
    for index in range(rivals):
        rival = space.labels[index]
        if rival.place == label.place and _dominates(rules, space, rival, label, position):
            return True
    return False


@inlined
def _dominates(rules: Rules, space: Workspace, one: Walk, other: Walk, position: int) -> bool:
    """``one`` can have any level that ``other`` can, as early and as cheaply."""
    if one.highest < other.highest - TOLERANCE_J or one.clock > other.clock + TOLERANCE:
        return False
    if one.breaks_done < other.breaks_done or one.loading > other.loading:
        return False
    return one.filled_at_once >= other.filled_at_once and _is_as_cheap(rules, space, one, other, position)


@kernel
def _is_as_cheap(rules: Rules, space: Workspace, one: Walk, other: Walk, position: int) -> bool:
    """``one`` costs no more than ``other``, is no nearer any limit, and reaches each level as early.

    Charging time is piecewise linear, so only the levels where that of ``other`` bends are compared.
    """
    net, theirs = rules.net, _spent(rules, other)
    saving = theirs - _spent(rules, one) + 1e-12 * abs(theirs)
    if saving < 0 or one.deficit > other.deficit or _waits_too_long(rules, space, one, other, position):
        return False
    own_totals, other_totals = totals_of(rules, one), totals_of(rules, other)
    for limit in rules.limited:
        if limit != BATTERY_DEFICIT and own_totals[limit] > other_totals[limit] + TOLERANCE:
            return False
    curve, level = other.curve, min(other.level, other.highest)
    free = other.level + gain_within(net, other, other.wait_since_charge)
    while one.level < other.highest - TOLERANCE_J:
        (clock, premium), (other_clock, other_premium) = _reach(net, one, level), _reach(net, other, level)
        if clock > other_clock + TOLERANCE or premium > other_premium + saving:
            return False
        if level >= other.highest or curve == NONE:
            break
        bend = net.steps[curve].top - other.filled + other.level
        if level < free < bend:
            bend = free
        else:
            curve += 1
        level = min(max(bend, level), other.highest)
    return True


@inlined
def _waits_too_long(rules: Rules, space: Workspace, one: Walk, other: Walk, position: int) -> bool:
    """To be early is no advantage if the longer wait for a window drains more than the label has in hand."""
    if _effort(space) == QUICK or one.highest >= space.outlook[position].joules:
        return False
    waits_until = space.outlook[position].earliest - space.visits[position].seconds
    drain = rules.net.vehicles[one.kind].aux * (min(other.clock, waits_until) - one.clock)
    return one.highest - drain < other.highest - TOLERANCE_J


@inlined
def _reach(net: Network, label: Walk, level: float) -> tuple[float, float]:
    """The clock and the further premium, if the label had charged enough to have this level here."""
    joules = level - label.level
    if joules <= 0 or label.curve == NONE:
        return label.clock, 0.0
    delay = max(seconds_for(net, label, joules) - label.wait_since_charge, 0.0)
    return label.clock + delay, label.premium * joules
