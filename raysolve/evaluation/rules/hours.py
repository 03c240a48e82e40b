"""The clock: departures, releases, windows, the shift, the latest end and breaks."""

from collections.abc import Iterator, Sequence
from math import inf

from raysolve.evaluation.lookup import Fault, ResolvedRoute
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.fields import clock_text, duration_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Place, opening_hours
from raysolve.model.vehicle import Break, Vehicle
from raysolve.physics.network import SLACK

SLACK_MIN = SLACK / 60


def windows(place: Place) -> Sequence[tuple[float, float]]:
    """At least one window, in minutes and in order of opening, with 0 and infinity for open sides."""
    given = opening_hours(place) or [(None, None)]
    return [(opens or 0.0, inf if closes is None else closes) for opens, closes in given]


def opening_s(place: Place, arrival_s: float) -> float | None:
    """When the first window that has not closed opens; None if the vehicle is late for all."""
    return next((opens * 60 for opens, closes in windows(place) if arrival_s <= closes * 60 + SLACK), None)


def closing_min(place: Place) -> float:
    return max(closes for _, closes in windows(place))


def last_arrival_min(place: Place) -> float:
    """When its last window closes, plus any lateness that a customer allows."""
    return closing_min(place) + (place.max_late_min if isinstance(place, Customer) else 0.0)


def release_min(trip: Sequence[Customer]) -> float:
    """When the last of a trip's goods are ready."""
    return max((customer.release or 0.0 for customer in trip), default=0.0)


def departures(instance: Instance, resolved: ResolvedRoute) -> tuple[float, float]:
    """The first and last minute at which the route may leave. A release overrides ``latest_start``."""
    first, last = instance.departures(resolved.vehicle)
    release = release_min(resolved.trips[0])
    return max(first, release), max(last, release)


def lateness(place: Place, arrival_s: float) -> Fault:
    arrival, latest = clock_text(arrival_s / 60), clock_text(closing_min(place))
    if allowed := last_arrival_min(place) - closing_min(place):
        latest += f" and the {allowed:g} min that it may be late"
    return Fault("window", f"is late at {place.id!r}: arrives at {arrival}, after {latest}")


def faults(instance: Instance, resolved: ResolvedRoute, route: DrivenRoute) -> Iterator[Fault]:
    vehicle, (first, last) = resolved.vehicle, departures(instance, resolved)
    if not first - SLACK_MIN <= route.depart_min <= last + SLACK_MIN:
        opens, closes = clock_text(first), clock_text(last)
        allowed = f"at {opens}" if opens == closes else f"between {opens} and {closes}"
        if first > instance.departures(vehicle)[0]:
            held = max(resolved.trips[0], key=lambda customer: customer.release or 0.0)
            allowed += f"; {held.id!r} is released at {opens}"
        yield Fault("departure", f"leaves at {clock_text(route.depart_min)}, not {allowed}")
    minutes = route.return_min - route.depart_min
    if vehicle.max_shift_min is not None and minutes > vehicle.max_shift_min + SLACK_MIN:
        yield Fault("shift", f"takes {minutes:.6g} min, over the shift of {vehicle.max_shift_min:g} min")
    if vehicle.latest_end is not None and route.return_min > vehicle.latest_end + SLACK_MIN:
        ends, latest = clock_text(route.return_min), clock_text(vehicle.latest_end)
        yield Fault("end", f"ends at {ends}, after its latest_end of {latest}")
    yield from _break_faults(vehicle, route)


def break_span_s(pause: Break, depart_min: float, free_s: float) -> tuple[float, float]:
    """When the break begins and ends, for a driver who is free from this time."""
    begins = max(free_s, pause.span(depart_min)[0] * 60)
    return begins, begins + pause.duration_min * 60


def is_owed(pause: Break, route: DrivenRoute) -> bool:
    """A break is owed if the route is out at the last minute at which it may begin."""
    return route.depart_min + SLACK_MIN < pause.span(route.depart_min)[1] < route.return_min - SLACK_MIN


def _break_faults(vehicle: Vehicle, route: DrivenRoute) -> Iterator[Fault]:
    for index, pause in enumerate(vehicle.breaks):
        starts = [stop.break_start_min or 0.0 for stop in route.stops if stop.break_index == index]
        name = f"its break of {pause.duration_min:g} min"
        earliest, latest = pause.span(route.depart_min)
        due = f"between {clock_text(earliest)} and {clock_text(latest)}"
        if pause.after_min:
            due += f" ({' to '.join(map(duration_text, pause.after_min))} after leaving)"
        if len(starts) > 1:
            yield Fault("break", f"takes {name}, due {due}, {len(starts)} times")
        elif starts and starts[0] > latest + SLACK_MIN:
            yield Fault("break", f"begins {name} at {clock_text(starts[0])}, not {due}")
        elif not starts and is_owed(pause, route):
            yield Fault("break", f"does not take {name}, which must begin {due}")
