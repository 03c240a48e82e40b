"""Limits that a route can no longer keep.

Each is relaxed in the whole day's instance, so that the plan still passes ``check``. The limit as it first
stood is returned as a ``Setback``, from which the planner is told.
"""

import math
from dataclasses import replace
from typing import TypeVar

from raysolve.evaluation.rules.hours import SLACK_MIN, closing_min, is_owed, last_arrival_min
from raysolve.model.evaluation import Stop
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Place
from raysolve.model.replanning import LATE, Setback
from raysolve.physics.network import SLACK
from raysolve.tools.replanning.rest_of_day import must_end_by
from raysolve.tools.replanning.whole_day import WholeDay

RELAXABLE_RULES = {"window", "shift", "end", "break", "max_km", "max_driving_min"}
_P = TypeVar("_P", bound=Place)


def allow_past_overruns(day: WholeDay, number: int) -> list[Setback]:
    """Allow what is late among the visits that stay, and a break whose time has gone by."""
    driven, vehicle = day.driven(number), day.vehicle(number)
    stops = driven.stops[: day.past_length[number] + 1]
    overruns = _allow_late_stops(day, number, stops)
    taken, clock = {stop.break_index for stop in stops}, stops[-1].departure_min
    for index, pause in enumerate(vehicle.breaks):
        if (
            index not in taken
            and driven.depart_min + SLACK_MIN < day.last_begin(number, pause) < clock - SLACK_MIN
        ):
            overruns += _postpone_break(day, number, index, clock + 1)
    return overruns


def allow_overruns(day: WholeDay, number: int) -> list[Setback]:
    """Relax every limit that the route, as it stands, does not keep."""
    driven, vehicle = day.driven(number), day.vehicle(number)
    overruns = _allow_late_stops(day, number, driven.stops)
    taken = {stop.break_index for stop in driven.stops}
    for index, pause in enumerate(vehicle.breaks):
        if index not in taken and is_owed(pause, driven):
            overruns += _postpone_break(day, number, index, driven.return_min)
    if driven.return_min > (limit := must_end_by(vehicle, driven)) + SLACK_MIN:
        shift, end = vehicle.max_shift_min, vehicle.latest_end
        day.change_vehicle(
            number,
            max_shift_min=shift and max(shift, math.ceil(driven.return_min - driven.depart_min)),
            latest_end=end and max(end, math.ceil(driven.return_min)),
        )
        overruns.append(Setback(number, "end", limit))
    for rule, used in (("max_km", driven.distance_km), ("max_driving_min", driven.driving_min)):
        if (most := getattr(vehicle, rule)) is not None and used > most + SLACK:
            day.change_vehicle(number, **{rule: math.ceil(used)})
            overruns.append(Setback(number, rule, most))
    return overruns


def open_until(place: _P, minutes: float) -> _P:
    """The place, allowing an arrival as late as this. A soft window stays, so lateness keeps its price."""
    if last_arrival_min(place) >= minutes:
        return place
    closes = closing_min(place)
    if isinstance(place, Customer) and place.has_soft_window:
        return replace(place, max_late_min=minutes - closes)
    if isinstance(place, Customer) and place.windows:
        return replace(place, windows=[(a, minutes if b == closes else b) for a, b in place.windows])
    return replace(place, latest=minutes)


def _allow_late_stops(day: WholeDay, number: int, stops: tuple[Stop, ...]) -> list[Setback]:
    """Keep each place open until the vehicle arrives, and let each break begin when it does."""
    overruns, places, breaks = [], [], day.vehicle(number).breaks
    for stop in stops:
        if stop.late:
            for place in _places_of(day.instance, stop):
                if (limit := last_arrival_min(place)) < stop.arrival_min:
                    overruns.append(Setback(number, "window", limit, place.id))
                    places.append(open_until(_with_late_note(place), math.ceil(stop.arrival_min)))
        index, begins = stop.break_index, stop.break_start_min or 0.0
        if index is not None and begins > day.last_begin(number, breaks[index]) + SLACK_MIN:
            overruns += _postpone_break(day, number, index, begins)
    if places:
        day.replace_places(*places)
    return overruns


def _places_of(instance: Instance, stop: Stop) -> list[Place]:
    """The stop's place, and for a reload also the charger that it uses."""
    if stop.kind not in ("reload", "end"):
        return [instance.places[instance.index[stop.id]]]
    chargers = [charger for charger in instance.chargers if charger.id == stop.charger]
    return [instance.depots[instance.depot_row(stop.id)], *chargers]


def _with_late_note(place: Place) -> Place:
    """A customer gets a note of the time that was promised, which the driver's page shows."""
    if not isinstance(place, Customer):
        return place
    return replace(place, notes={LATE: f"was due by {clock_text(closing_min(place))}", **place.notes})


def _postpone_break(day: WholeDay, number: int, index: int, minutes: float) -> list[Setback]:
    """Let a break begin as late as this. That is no setback if the break only stands for a delay."""
    breaks = list(day.vehicle(number).breaks)
    due, is_wait = day.last_begin(number, breaks[index]), day.is_wait(breaks[index])
    breaks[index] = breaks[index].begun_by(math.ceil(minutes), day.routes[number].depart_min or 0.0)
    day.change_vehicle(number, breaks=breaks)
    return [] if is_wait else [Setback(number, "break", due)]
