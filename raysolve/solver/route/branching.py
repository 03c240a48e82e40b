"""The labels that rest or charge before going on to the next stop."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.curves import NO_PLUG
from raysolve.solver.route.battery import TOLERANCE_J
from raysolve.solver.route.breaks import next_pause
from raysolve.solver.route.chargers import chargers_between
from raysolve.solver.route.charging import charge_more, gain_faster_again, gain_while_faster, seconds_for
from raysolve.solver.route.cost import route_cost
from raysolve.solver.route.labels import fault, is_dominated, set_most
from raysolve.solver.route.progress import NONE, Walk
from raysolve.solver.route.rules import Rules
from raysolve.solver.route.walk import connect, drive_to, premium_at, rest
from raysolve.solver.route.workspace import CHOICES, EXHAUSTIVE, LABELS, QUICK, Workspace

_QUICK_LABELS = 100
_THIN_CHOICES = 3
_STILL_FAST = 1.2  # times as long as at the start of the curve
_ALL_CHARGERS_UP_TO = 50
_LONG_LEG = 0.3  # share of the battery; on a shorter leg, a quick search never charges twice


@kernel
def branch(rules: Rules, space: Workspace, position: int, target: int) -> None:
    """Add labels on the way to ``target``, which is NONE at the end of an open route."""
    counts, index = space.counts[0], 0
    needed = space.ahead[position]
    enough = _cheapest_finisher(rules, space, needed) if counts.thin else inf
    while index < counts.labels:
        label = space.labels[index]
        at_charger = label.place >= rules.first_charger
        if not at_charger and _may_rest(rules, space, label, position, target) and _has_room(space):
            space.labels[counts.labels] = label
            _record(rules, space, position, NONE, True)
            rest(rules, space.labels[counts.labels])
            counts.labels += 1
        hopeful = label.curve == NONE or _cost_so_far(rules, label) < enough
        if rules.charges and target != NONE and hopeful and (at_charger or label.level < needed):
            _visit_chargers(rules, space, label, position, target)
        index += 1


@inlined
def _cost_so_far(rules: Rules, label: Walk) -> float:
    return route_cost(rules.tariffs[label.kind], label) + label.bother


@inlined
def _cheapest_finisher(rules: Rules, space: Workspace, needed: float) -> float:
    """The cost so far of a label that needs no other charger, as its last one is still fast."""
    net, least = rules.net, inf
    for index in range(space.counts[0].labels):
        label = space.labels[index]
        joules, cost = needed - label.level, _cost_so_far(rules, label)
        if label.curve != NONE and cost < least and label.filled + joules <= net.vehicles[label.kind].full:
            brisk = _STILL_FAST * max(joules, 0.0) * net.steps[label.curve].pace + label.spare
            least = cost if seconds_for(net, label, joules) <= min(label.slack, brisk) else least
    return least


@inlined
def _has_room(space: Workspace) -> bool:
    counts = space.counts[0]
    return counts.labels + 1 < (_QUICK_LABELS if counts.effort == QUICK else LABELS) and counts.events < len(
        space.events
    )


@inlined
def _may_rest(rules: Rules, space: Workspace, label: Walk, position: int, target: int) -> bool:
    """Not if the next stop will be done before the break may begin: resting there loses no time."""
    pause = next_pause(rules.breaks, label)
    if pause.latest == inf or target == NONE or space.counts[0].effort != QUICK:
        return pause.latest < inf
    place = rules.net.places[target]
    done = max(label.clock + 1.5 * space.seconds[position], place.earliest) + place.service
    times = rules.times
    vague = len(times.windows) + len(times.release) + len(times.setup) > 0 or label.curve != NONE
    return done + (pause.seconds if vague else 0.0) >= pause.earliest or (vague and position == 1)


@kernel
def _record(rules: Rules, space: Workspace, position: int, place: int, resting: bool) -> None:
    """Give the label after the last its event, before that takes place."""
    counts = space.counts[0]
    label, event = space.labels[counts.labels], space.events[counts.events]
    event.parent, event.position, event.place = label.event, position, place
    event.pause = next_pause(rules.breaks, label).number if resting else NONE
    event.level, event.tight = label.filled, label.lowest <= TOLERANCE_J
    label.event = counts.events
    counts.events += 1


@kernel
def _visit_chargers(rules: Rules, space: Workspace, label: Walk, position: int, target: int) -> None:
    km, effort, origin = rules.net.km, space.counts[0].effort, label.place
    again = origin >= rules.first_charger
    leg = space.ahead[position] - space.ahead[position + 1]
    short = leg < _LONG_LEG * rules.net.vehicles[label.kind].full
    if again and short and effort == QUICK:
        return
    if effort == EXHAUSTIVE and len(rules.prices) <= _ALL_CHARGERS_UP_TO:
        for place in range(rules.first_charger, len(km)):
            if place != origin and rules.net.curves[label.kind, place - rules.first_charger] != NO_PLUG:
                _visit(rules, space, label, position, place)
        return
    chargers = space.arc_chargers[chargers_between(rules, space, label.kind, origin, target)]
    for choice in range(_THIN_CHOICES if space.counts[0].thin and short else CHOICES):
        place = chargers[choice]
        if place != NONE and not (again and km[place, target] >= km[origin, target]):
            _visit(rules, space, label, position, place)


@kernel
def _visit(rules: Rules, space: Workspace, label: Walk, position: int, place: int) -> None:
    """With each amount at the charger before that could be best."""
    counts, arrived = space.counts[0], space.labels[len(space.labels) - 1]
    space.labels[len(space.labels) - 1] = label
    drive_to(rules, arrived, place)
    counts.steps += 2
    if fault(rules, arrived) > 0 and fault(rules, label) == 0:
        return
    net, charged = rules.net, label.curve != NONE
    curve = net.curves[label.kind, place - rules.first_charger]
    gain = gain_while_faster(net, arrived, curve) if charged else 0.0
    _arrive_with(rules, space, position, gain)
    dearer = premium_at(rules, label.kind, place) - label.premium if charged else 0.0
    if dearer != 0:
        _arrive_with(rules, space, position, inf if dearer > 0 else 0.0)
    while charged and counts.effort != QUICK:
        gain = gain_faster_again(net, arrived, curve, gain)
        if gain == 0:
            break
        _arrive_with(rules, space, position, gain)


@kernel
def _arrive_with(rules: Rules, space: Workspace, position: int, gain: float) -> None:
    """The last of the labels has just reached a charger. Go on with and without the next break."""
    counts, arrived = space.counts[0], space.labels[len(space.labels) - 1]
    pause = next_pause(rules.breaks, arrived)
    soon = counts.effort != QUICK or arrived.clock + 2 * pause.seconds >= pause.earliest
    for resting in range(1 + (soon and arrived.clock <= pause.latest < inf)):
        if _has_room(space):
            space.labels[counts.labels] = arrived
            _plug_in(rules, space, position, gain, resting > 0)


@inlined
def _plug_in(rules: Rules, space: Workspace, position: int, gain: float, resting: bool) -> None:
    """Having taken this much more at the charger before."""
    net, counts = rules.net, space.counts[0]
    label = space.labels[counts.labels]
    if gain > 0:
        closes = min(net.places[label.place].latest, next_pause(rules.breaks, label).latest)
        label.slack = min(label.slack, label.spare + max(closes - label.clock, 0.0))
        charge_more(net, label, gain)
    _record(rules, space, position, label.place, resting)
    connect(rules, label, resting)
    label.bother += counts.bother
    set_most(rules, label, inf)
    counts.steps += 2
    if is_dominated(rules, space, label, counts.labels):
        counts.events -= 1
        return
    counts.labels += 1
    if counts.effort != QUICK and _has_room(space):
        _fill_up(rules, space, label)


@inlined
def _fill_up(rules: Rules, space: Workspace, label: Walk) -> None:
    """An amount that is put off misjudges the traffic and the waiting after it. A full battery does not."""
    if rules.net.vehicles[label.kind].aux > 0 or not len(rules.steady):
        counts = space.counts[0]
        space.labels[counts.labels] = label
        charge_more(rules.net, space.labels[counts.labels], inf)
        space.labels[counts.labels].eager = 1
        counts.labels += 1
