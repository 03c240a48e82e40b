"""Make the plan's own figures agree with what a battery reads during the day.

The model has no key for a reading, so the past is edited until it arrives at that charge.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from raysolve.model.errors import InputError
from raysolve.model.fields import MAX_MAGNITUDE, clock_text
from raysolve.model.places import Charger
from raysolve.model.plan import Visit
from raysolve.model.replanning import READING_PLUG
from raysolve.physics.network import SLACK, aux_watts
from raysolve.tools.replanning.instance_edits import position_of
from raysolve.tools.replanning.whole_day import WholeDay, unused_name

_ANY_PLUG = "any"


def read_battery(day: WholeDay, number: int, percent: float | None, extra_kwh: float = 0.0) -> None:
    """Make the charge now this percentage, or what the plan says, and ``extra_kwh`` more."""
    vehicle = day.vehicle(number)
    if not (full := vehicle.battery_kwh):
        raise InputError(f"route {number}: its vehicle, {vehicle.name!r}, has no battery_kwh")
    if number not in day.departed:
        day.change_vehicle(number, initial_percent=percent)
        return
    change = extra_kwh + (0.0 if percent is None else full * percent / 100 - _charge_now(day, number))
    if change < -SLACK:
        _lower_charge(day, number, -change)
    elif change > SLACK:
        _raise_charge(day, number, change)


def idle_kwh(day: WholeDay, number: int, minutes: float) -> float:
    """What the vehicle's auxiliaries use while it stands for so long."""
    return aux_watts(day.vehicle(number).power, day.instance.temperature_c) * minutes / 60_000


def _charge_now(day: WholeDay, number: int) -> float:
    """The kWh that the plan has in the battery now. Within a leg or a stay, it is taken to change evenly."""
    stops = day.driven(number).stops
    # An earlier reading at this stop is a charge that comes only when the vehicle leaves. It counts already.
    pending = sum(s.charged_kwh for s in stops[: _visits_reached(day, number) + 1] if s.arrival_min > day.now)
    clocks = [clock for stop in stops for clock in (stop.arrival_min, stop.departure_min)]
    levels = [level or 0.0 for stop in stops for level in (stop.arrival_charge_kwh, stop.charge_kwh)]
    idle = idle_kwh(day, number, max(day.now - clocks[-1], 0.0))
    return float(np.interp(day.now, clocks, levels)) + pending - idle


def _visits_reached(day: WholeDay, number: int) -> int:
    """How many visits the vehicle has reached, with the waits and readings that follow the last."""
    past = day.past(number)
    arrived = sum(stop.arrival_min <= day.now for stop in day.driven(number).visits[: len(past)])
    return min(day.after_events(number, arrived), len(past))


def _lower_charge(day: WholeDay, number: int, kwh: float) -> None:
    """Take the kWh off past charges, the latest first, and what remains off the charge on leaving."""
    before, visits = day.driven(number), list(day.routes[number].all_visits)
    for position in reversed(range(_visits_reached(day, number))):
        if visits[position].charges_at:
            less = min(visits[position].kwh, kwh)
            visits[position], kwh = replace(visits[position], kwh=visits[position].kwh - less), kwh - less
    day.set_visits(number, visits)
    if kwh > 0:
        _change_initial_charge(day, number, -kwh)
    day.keep_times(number, before)


def _raise_charge(day: WholeDay, number: int, kwh: float) -> None:
    """Add the kWh to the charge on leaving, if there is room, and what remains as an instant charge now."""
    if not any(visit.charges_at for visit in day.past(number)):
        kwh -= _change_initial_charge(day, number, kwh)
    stops, position = day.driven(number).stops, _visits_reached(day, number)
    room = (day.vehicle(number).battery_kwh or 0.0) - (stops[position].charge_kwh or 0.0)
    if min(kwh, room) > SLACK:
        name = _add_reading_charger(day, number, position)
        day.insert(number, position, Visit("charge", name, min(kwh, room)))


def _change_initial_charge(day: WholeDay, number: int, kwh: float) -> float:
    """Change the charge on leaving, within empty and full. Returns the change that was made."""
    vehicle = day.vehicle(number)
    per_kwh = 100 / (vehicle.battery_kwh or math.inf)
    percent = min(max(vehicle.initial_percent + kwh * per_kwh, 0.0), 100.0)
    if percent != vehicle.initial_percent:
        day.change_vehicle(number, initial_percent=percent)
    return (percent - vehicle.initial_percent) / per_kwh


def _add_reading_charger(day: WholeDay, number: int, position: int) -> str:
    """Add an instant charger where the vehicle is after this many visits, open only then. Returns its id."""
    instance, row = day.instance, day.row_after(number, day.past(number)[:position])
    clock, accepted = day.driven(number).stops[position].departure_min, day.vehicle(number).charge_kw
    name = unused_name(f"route {number}'s reading at {clock_text(day.now)}", instance.index)
    hours: dict[str, Any] = {"earliest": math.floor(clock), "latest": math.ceil(clock)}
    chargers = list(instance.chargers)
    if accepted is not None and not isinstance(accepted, Mapping):  # that limit would slow this charger too
        chargers = [replace(charger, plug=charger.plug or _ANY_PLUG) for charger in chargers]
        accepted = dict.fromkeys((str(charger.plug) for charger in chargers), accepted)
    chargers.append(
        Charger(name, **position_of(instance.places[row]), **hours, kw=MAX_MAGNITUDE, plug=READING_PLUG)
    )
    matrices = instance.matrices_at([*range(len(instance.places)), row])
    day.instance = replace(instance, chargers=chargers, **matrices)
    if accepted is not None:
        day.change_vehicle(number, charge_kw={**accepted, READING_PLUG: MAX_MAGNITUDE})
    return name
