"""Labels are walks along the same stops that charged and rested differently. Few are worth keeping."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.battery import TOLERANCE_J, shortfall
from raysolve.solver.route.charging import gain_within, seconds_for
from raysolve.solver.route.cost import spent
from raysolve.solver.route.progress import NONE, TOLERANCE, Walk
from raysolve.solver.route.rules import Rules
from raysolve.solver.route.workspace import QUICK, Workspace

_BATTERY_S = 10_000.0  # being a whole battery short is as bad as being this late


@inlined
def fault(rules: Rules, label: Walk) -> float:
    """How far it is from keeping the rules, in seconds."""
    lacking = shortfall(label)
    return label.late + (_BATTERY_S * lacking / (rules.net.vehicles[label.kind].full + 1) if lacking else 0.0)


@inlined
def set_most(rules: Rules, label: Walk, needed: float) -> None:
    label.most = min(label.level + gain_within(rules.net, label, label.slack), needed)


@kernel
def prune(rules: Rules, space: Workspace, needed: float) -> None:
    """Keep the undominated labels that break the rules least. More than ``needed`` joules are of no use."""
    counts, labels, least, kept = space.counts[0], space.labels, inf, 0
    for index in range(counts.labels):
        least = min(least, fault(rules, labels[index]))
    keep_all = counts.effort != QUICK and not len(rules.steady) and not rules.charges  # later can be cheaper
    for index in range(counts.labels):
        label = labels[index]
        if fault(rules, label) > least:
            continue
        set_most(rules, label, needed)
        if not keep_all and is_dominated(rules, space, label, kept):
            continue
        for rival in range(-1 if keep_all else kept - 1, -1, -1):
            if _dominates(rules, label, labels[rival]):
                kept -= 1
                labels[rival] = labels[kept]
        labels[kept] = label
        kept += 1
    counts.labels = kept


@kernel
def is_dominated(rules: Rules, space: Workspace, label: Walk, rivals: int) -> bool:
    """By one of the first labels that stands at the same place."""
    for index in range(rivals):
        rival = space.labels[index]
        if rival.place == label.place and rival.late <= label.late and _dominates(rules, rival, label):
            return True
    return False


@inlined
def _dominates(rules: Rules, one: Walk, other: Walk) -> bool:
    """``one`` can have any level that ``other`` can, as early and as cheaply."""
    if (
        one.most < other.most - TOLERANCE_J
        or one.clock > other.clock + TOLERANCE
        or one.rested < other.rested
    ):
        return False
    if other.eager and not one.eager:
        return False
    tariff = rules.tariffs[one.kind]
    theirs = spent(tariff, other) + other.bother
    saving = theirs - spent(tariff, one) - one.bother + 1e-12 * abs(theirs)
    if saving < 0 or one.flat > other.flat:
        return False
    return one.level >= other.most - TOLERANCE_J or _charges_as_well(rules, one, other, saving)


@kernel
def _charges_as_well(rules: Rules, one: Walk, other: Walk, saving: float) -> bool:
    """Compare the two at each level where ``other``'s time bends."""
    net, step = rules.net, other.curve
    level = min(other.level, other.most)
    free = other.level + gain_within(net, other, other.spare)
    while True:
        (ours, our_premium), (theirs, premium) = _reach(rules, one, level), _reach(rules, other, level)
        if ours > theirs + TOLERANCE or our_premium > premium + saving:
            return False
        if level >= other.most or step == NONE:
            return True
        bend = net.steps[step].top - other.filled + other.level
        if level < free < bend:
            bend = free
        else:
            step += 1
        level = min(max(bend, level), other.most)


@inlined
def _reach(rules: Rules, label: Walk, level: float) -> tuple[float, float]:
    """The clock and the further premium if it had charged enough to have this level here."""
    joules = level - label.level
    if joules <= 0 or label.curve == NONE:
        return label.clock, 0.0
    return label.clock + max(seconds_for(rules.net, label, joules) - label.spare, 0.0), label.premium * joules
