"""Charging. The amount is put off: a walk takes more at its last charger whenever it finds that it must.

Time that it would otherwise spend waiting charges for free, and the windows since bound the rest. Legs that
are already driven are not driven again at their later time, so under traffic the result is an estimate, and
itinerary.py drives the route once more with the amounts fixed.
"""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.charge import level_after, seconds_to
from raysolve.physics.network import Network
from raysolve.solver.route.battery import start_stretch
from raysolve.solver.route.progress import NONE, Walk
from raysolve.solver.route.time import pass_time


@inlined
def plug_in(walk: Walk, curve: int, premium: float) -> None:
    start_stretch(walk)
    walk.curve, walk.filled, walk.premium = curve, walk.level, premium
    walk.spare, walk.slack, walk.eager = 0.0, inf, 0


@inlined
def stay_plugged(net: Network, walk: Walk, seconds: float) -> None:
    """The charger feeds the auxiliaries."""
    pass_time(walk, seconds)
    walk.joules += net.vehicles[walk.kind].aux * seconds


@kernel
def gain_within(net: Network, walk: Walk, seconds: float) -> float:
    """The joules that charging this much longer at the last charger would add."""
    if walk.curve == NONE:
        return 0.0
    level = net.vehicles[walk.kind].full
    if seconds < inf:
        level = min(level, level_after(net, walk.curve, seconds_to(net, walk.curve, walk.filled) + seconds))
    return max(level - walk.filled, 0.0)


@kernel
def seconds_for(net: Network, walk: Walk, joules: float) -> float:
    """How much longer the last charge takes with this much more."""
    return seconds_to(net, walk.curve, walk.filled + joules) - seconds_to(net, walk.curve, walk.filled)


@kernel
def charge_more(net: Network, walk: Walk, joules: float) -> None:
    """Up to this much, as the battery and the windows allow."""
    joules = min(joules, gain_within(net, walk, walk.slack))
    if joules <= 0:
        return
    seconds = seconds_for(net, walk, joules)
    stay_plugged(net, walk, max(seconds - walk.spare, 0.0))
    walk.spare, walk.slack = max(walk.spare - seconds, 0.0), max(walk.slack - seconds, 0.0)
    walk.filled, walk.level, walk.lowest = walk.filled + joules, walk.level + joules, walk.lowest + joules
    walk.surcharge += walk.premium * joules


@inlined
def charge_if_short(net: Network, walk: Walk) -> None:
    if walk.curve != NONE and walk.lowest < 0:
        charge_more(net, walk, -walk.lowest)


@kernel
def gain_while_faster(net: Network, walk: Walk, curve: int) -> float:
    """The joules that the last charger gives for free, or faster than one with this curve would here."""
    gain, ours = gain_within(net, walk, walk.spare), walk.curve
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
def gain_faster_again(net: Network, walk: Walk, curve: int, gain: float) -> float:
    """The next larger gain that could be best, or 0: with more on arrival, this curve bends sooner."""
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
