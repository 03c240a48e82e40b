"""Breaks. One is owed if the route is out at its ``latest``; they are taken in the order of that time."""

from typing import NamedTuple

import numpy as np

from raysolve.compile.jit import inlined
from raysolve.compile.records import Records, record
from raysolve.model.instance import Instance
from raysolve.solver.route.progress import TOLERANCE, Walk


@record
class Pause:
    earliest: float  # s
    latest: float  # s
    seconds: float
    number: int  # in the vehicle's own list


class Breaks(NamedTuple):
    pauses: Records  # per vehicle type, in order; then at least one that never comes


def break_rule(instance: Instance) -> Breaks:
    most = max(len(vehicle.breaks) for vehicle in instance.fleet)
    pauses = np.array([[(np.inf, np.inf, 0.0, 0)] * (most + 1)] * len(instance.fleet), Pause)
    for kind, vehicle in enumerate(instance.fleet):
        own = [(b.earliest * 60, b.latest * 60, b.duration_min * 60, k) for k, b in enumerate(vehicle.breaks)]
        pauses[kind, : len(own)] = np.array(sorted(own, key=lambda pause: (pause[1], pause[0])), Pause)
    return Breaks(pauses)


@inlined
def next_pause(breaks: Breaks, walk: Walk) -> Pause:
    return breaks.pauses[walk.kind, walk.rested]


@inlined
def skip_past_breaks(breaks: Breaks, walk: Walk) -> None:
    """On leaving: those whose time is over are not owed."""
    while next_pause(breaks, walk).latest <= walk.depart + TOLERANCE:
        walk.rested += 1


@inlined
def is_overdue(breaks: Breaks, walk: Walk) -> bool:
    return next_pause(breaks, walk).latest + TOLERANCE < walk.clock
