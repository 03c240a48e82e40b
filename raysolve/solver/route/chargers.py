"""The few chargers worth a detour from an arc. They are chosen once, so thousands cost no more than ten."""

from math import inf

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.charge import seconds_to
from raysolve.physics.curves import NO_PLUG
from raysolve.physics.leg import leg_joules, travel
from raysolve.solver.route.progress import NONE
from raysolve.solver.route.rules import Rules
from raysolve.solver.route.walk import premium_at
from raysolve.solver.route.workspace import CHOICES, Workspace

_SHORTEST, _QUICKEST, _CHEAPEST, _FIRST, _LAST, _SECOND_SHORTEST = range(CHOICES)
_USUAL_CHARGE = 0.4  # share of the battery


@inlined
def chargers_between(rules: Rules, space: Workspace, kind: int, origin: int, target: int) -> int:
    """Their row of ``space.arc_chargers``: places, with NONE for gaps."""
    places = len(rules.net.km)
    key = 1 + (kind * places + origin) * places + target
    slot = (key * 2654435761 >> 8) & (len(space.arc_keys) - 1)
    if space.arc_keys[slot] != key:
        space.arc_keys[slot] = key
        _choose(rules, space.arc_chargers[slot], kind, origin, target)
        space.counts[0].steps += len(rules.prices)
    return slot


@kernel
def _choose(rules: Rules, chosen: NDArray[np.int32], kind: int, origin: int, target: int) -> None:
    """The best by each measure."""
    for measure in range(CHOICES):
        least, best = inf, NONE
        for place in range(rules.first_charger, len(rules.net.km)):
            repeats = measure == _SECOND_SHORTEST and place == chosen[_SHORTEST]
            if place != origin and not repeats:
                score = _score(rules, measure, kind, origin, place, target)
                least, best = (score, place) if score < least else (least, best)
        chosen[measure] = best
        for earlier in range(measure):
            chosen[measure] = NONE if chosen[earlier] == best else chosen[measure]


@inlined
def _score(rules: Rules, measure: int, kind: int, origin: int, place: int, target: int) -> float:
    net, curve = rules.net, rules.net.curves[kind, place - rules.first_charger]
    there, on = net.km[origin, place], net.km[place, target]
    if curve == NO_PLUG or there + on == inf:
        return inf
    if measure in (_SHORTEST, _SECOND_SHORTEST, _FIRST):
        return there if measure == _FIRST else there + on
    vehicle, tariff, charger = net.vehicles[kind], rules.tariffs[kind], net.places[place]
    depart = rules.times.hours[kind].first_start
    motion = travel(net, origin, place, depart)
    joules, seconds = leg_joules(vehicle, motion)[0], motion.arrive - depart
    if measure == _LAST:
        return on if joules + vehicle.aux * seconds <= vehicle.full else inf
    motion, amount = travel(net, place, target, depart), _USUAL_CHARGE * vehicle.full
    seconds += (
        motion.arrive
        - depart
        + charger.service
        + seconds_to(net, curve, amount)
        - seconds_to(net, curve, 0.0)
    )
    if measure == _QUICKEST:  # one that keeps hours may be shut: let this choice be a safe one
        return seconds * (
            10 if charger.earliest > depart or charger.latest < rules.times.hours[kind].last_end else 1
        )
    joules += leg_joules(vehicle, motion)[0] + vehicle.aux * seconds
    cost = tariff.per_metre * 1000 * (there + on) + tariff.per_second * seconds + tariff.per_joule * joules
    return cost + premium_at(rules, kind, place) * amount
