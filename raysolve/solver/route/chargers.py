"""The few chargers worth a detour from an arc. Each arc chooses once, so a large register costs little."""

from math import inf

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.curves import NO_PLUG
from raysolve.solver.route.rules import NONE, Rules
from raysolve.solver.route.walk import premium_at
from raysolve.solver.route.workspace import CHARGERS_PER_ARC, Workspace

_USUAL_CHARGE = 0.4  # share of the battery for which chargers are compared
_MAY_BE_SHUT = 10.0  # factor on the time at a charger that keeps hours, so that the quickest is a safe choice


@inlined
def chargers_between(rules: Rules, space: Workspace, kind: int, origin: int, target: int) -> int:
    """Their row of ``space.arc_chargers``: places, the likeliest first, with NONE for gaps."""
    places = len(rules.net.km)
    key = 1 + (kind * places + origin) * places + target
    row = (key * 2654435761 >> 8) & (len(space.arc_keys) - 1)
    if space.arc_keys[row] != key:
        space.arc_keys[row] = key
        _choose(rules, space.arc_chargers[row], kind, origin, target)
        space.progress[0].steps += len(rules.prices) // 4
    return row


@kernel
def _choose(rules: Rules, chosen: NDArray[np.int32], kind: int, origin: int, target: int) -> None:
    """The shortest detour, the cheapest, the quickest, the first, the last in range, the second shortest."""
    net, usual, duty = rules.net, rules.usual[kind], rules.duties[kind]
    full = net.vehicles[kind].full
    joules_per_km = usual.joules_per_km + net.vehicles[kind].aux * usual.seconds_per_km
    shortest = cheapest = quickest = first = last = second = (inf, NONE)
    for place in range(rules.first_charger, len(net.km)):
        curve, charger = net.curves[kind, place - rules.first_charger], net.places[place]
        there, onward = net.km[origin, place], net.km[place, target]
        km = there + onward
        if curve == NO_PLUG or place == origin or km == inf:
            continue
        seconds = km * usual.seconds_per_km + charger.service + _USUAL_CHARGE * full * net.steps[curve].pace
        cost = km * usual.cost_per_km + seconds * usual.cost_per_second
        cost += _USUAL_CHARGE * full * premium_at(rules, kind, place)
        keeps_hours = charger.earliest > duty.first_start or charger.latest < duty.last_end
        second = shortest if km < shortest[0] else _lesser(second, km, place)
        shortest = _lesser(shortest, km, place)
        cheapest = _lesser(cheapest, cost, place)
        quickest = _lesser(quickest, seconds * (_MAY_BE_SHUT if keeps_hours else 1.0), place)
        first = _lesser(first, there, place)
        last = _lesser(last, onward if there * joules_per_km <= full else inf, place)
    places = shortest[1], cheapest[1], quickest[1], first[1], last[1], second[1]
    for choice in range(CHARGERS_PER_ARC):
        chosen[choice] = places[choice]
        for earlier in range(choice):
            if chosen[earlier] == places[choice]:
                chosen[choice] = NONE


@inlined
def _lesser(best: tuple[float, int], score: float, place: int) -> tuple[float, int]:
    return (score, place) if score < best[0] else best
