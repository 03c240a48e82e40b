"""How fast each vehicle type charges at each charger, as tables. Levels are joules above the reserve."""

from collections.abc import Mapping
from math import inf

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, record
from raysolve.model.charging import Steps, steps_of
from raysolve.model.instance import Instance
from raysolve.model.places import Charger
from raysolve.model.vehicle import Vehicle

NO_PLUG = -1


@record
class Step:
    """A range of levels at one power. A curve's first step also holds below it, and its last has no top."""

    level: float  # J
    top: float  # J
    seconds: float  # from an empty battery to ``level``
    pace: float  # s/J


def charging_curves(instance: Instance, joules_per_kwh: float) -> tuple[NDArray[np.int32], Records]:
    """Per vehicle type and charger, the row at which its curve starts; and the steps of all curves."""
    firsts = np.full((len(instance.fleet), len(instance.chargers)), NO_PLUG, np.int32)
    known: dict[tuple[float, Steps, Steps], int] = {}
    table: list[tuple[float, float, float, float]] = []
    for kind, vehicle in enumerate(instance.fleet):
        for number, charger in enumerate(instance.chargers):
            if vehicle.battery_kwh is None or not (accepted := _accepted(vehicle, charger)):
                continue
            key = vehicle.battery_kwh * joules_per_kwh, accepted, steps_of(charger.kw)
            if key not in known:
                known[key] = len(table)
                table += _steps(*key, instance.reserve_percent)
            firsts[kind, number] = known[key]
    return firsts, np.array(table, Step)


def _accepted(vehicle: Vehicle, charger: Charger) -> Steps:
    power = vehicle.charge_kw
    if isinstance(power, Mapping):
        return steps_of(power[charger.plug]) if charger.plug and charger.plug in power else ()
    return steps_of(inf if power is None else power)


def _steps(
    battery: float, one: Steps, other: Steps, reserve: float
) -> list[tuple[float, float, float, float]]:
    """The lower of two curves."""
    bends = sorted({percent for percent, _ in (*one, *other)})
    steps, seconds = [], 0.0
    for bend, end in zip(bends, [*bends[1:], inf], strict=True):
        kw = min([kw for percent, kw in curve if percent <= bend][-1] for curve in (one, other))
        level = battery * (bend - reserve) / 100
        top = inf if end == inf else battery * (end - reserve) / 100
        steps.append((level, top, seconds, 1 / (1000 * kw)))
        seconds += (top - level) / (1000 * kw)
    return steps
