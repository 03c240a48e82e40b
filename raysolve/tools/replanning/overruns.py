"""Times that can no longer be kept. The whole day's instance allows them, and the planner is told of each."""

import math
from dataclasses import replace
from typing import TypeVar

from raysolve.evaluation.rules.hours import SLACK_MIN, closing_min, is_owed
from raysolve.model.evaluation import Stop
from raysolve.model.fields import clock_text
from raysolve.model.places import Customer, Place
from raysolve.model.plan import Visit
from raysolve.model.replanning import LATE, Setback
from raysolve.tools.replanning.day import Day
from raysolve.tools.replanning.remainder import latest_end

TIME_RULES = {"window", "shift", "end", "break"}
_P = TypeVar("_P", bound=Place)


def concede_past(day: Day, number: int) -> list[Setback]:
    """Allow what is late among the visits that stay, and a break whose time has gone by."""
    driven, vehicle = day.driven(number), day.vehicle(number)
    stops = driven.stops[: day.fixed[number] + 1]
    overruns = _late_stops(day, number, stops)
    taken, clock = {stop.break_index for stop in stops}, stops[-1].departure_min
    for index, pause in enumerate(vehicle.breaks):
        if index not in taken and driven.depart_min + SLACK_MIN < pause.latest < clock - SLACK_MIN:
            overruns += _postpone(day, number, index, clock + 1)
    return overruns


def concede(day: Day, number: int) -> list[Setback]:
    """Allow every time that the route, as it stands, does not keep."""
    driven, vehicle = day.driven(number), day.vehicle(number)
    overruns = _late_stops(day, number, driven.stops)
    taken = {stop.break_index for stop in driven.stops}
    for index, pause in enumerate(vehicle.breaks):
        if index not in taken and is_owed(pause, driven):
            overruns += _postpone(day, number, index, driven.return_min)
    if driven.return_min > (limit := latest_end(vehicle, driven)) + SLACK_MIN:
        shift, end = vehicle.max_shift_min, vehicle.latest_end
        day.amend(
            number,
            max_shift_min=shift and max(shift, math.ceil(driven.return_min - driven.depart_min)),
            latest_end=end and max(end, math.ceil(driven.return_min)),
        )
        overruns.append(Setback(number, "end", limit))
    return overruns


def open_until(place: _P, minutes: float) -> _P:
    """With its last window closing no sooner than this."""
    if (closes := closing_min(place)) >= minutes:
        return place
    if isinstance(place, Customer) and place.windows:
        return replace(place, windows=[(a, minutes if b == closes else b) for a, b in place.windows])
    return replace(place, latest=minutes)


def _late_stops(day: Day, number: int, stops: tuple[Stop, ...]) -> list[Setback]:
    overruns, places, breaks = [], [], day.vehicle(number).breaks
    for stop in stops:
        if stop.late:
            at_depot = stop.kind in ("reload", "end")
            place = day.instance.places[
                day.instance.depot_row(stop.id) if at_depot else day.instance.index[stop.id]
            ]
            overruns.append(Setback(number, "window", closing_min(place), stop.id))
            places.append(open_until(_noted(place), math.ceil(stop.arrival_min)))
        index, begins = stop.break_index, stop.break_start_min or 0.0
        if index is not None and begins > breaks[index].latest + SLACK_MIN:
            overruns += _postpone(day, number, index, begins)
    if places:
        day.update(*places)
    return overruns


def _noted(place: Place) -> Place:
    """The driver's page shows the window that was promised."""
    if not isinstance(place, Customer):
        return place
    return replace(place, notes={LATE: f"was due by {clock_text(closing_min(place))}", **place.notes})


def _postpone(day: Day, number: int, index: int, minutes: float) -> list[Setback]:
    """A wait is no promise to anyone."""
    breaks = list(day.vehicle(number).breaks)
    due, breaks[index] = breaks[index].latest, replace(breaks[index], latest=math.ceil(minutes))
    day.amend(number, breaks=breaks)
    return [] if day.is_news(number, Visit("break", break_index=index)) else [Setback(number, "break", due)]
