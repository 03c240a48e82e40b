"""The clock: departures, releases, windows, the shift and the latest end."""

from collections.abc import Iterator, Sequence
from math import inf

from raysolve.evaluation.itinerary import Fault, Itinerary
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Place
from raysolve.physics.network import SLACK

SLACK_MIN = SLACK / 60


def windows(place: Place) -> Sequence[tuple[float, float]]:
    """In minutes, in order of opening."""
    only = getattr(place, "earliest", None) or 0.0, inf if place.latest is None else place.latest
    return getattr(place, "windows", ()) or [only]


def opening_s(place: Place, arrival_s: float) -> float | None:
    """When the first window that has not closed opens; None if the vehicle is late for all."""
    return next((opens * 60 for opens, closes in windows(place) if arrival_s <= closes * 60 + SLACK), None)


def closing_min(place: Place) -> float:
    return max(closes for _, closes in windows(place))


def release_min(trip: Sequence[Customer]) -> float:
    """When the last of a trip's goods are ready."""
    return max((customer.release or 0.0 for customer in trip), default=0.0)


def departures(instance: Instance, itinerary: Itinerary) -> tuple[float, float]:
    """The first and last minute at which the route may leave. A release overrides ``latest_start``."""
    first, last = instance.departures(itinerary.vehicle)
    release = release_min(itinerary.trips[0])
    return max(first, release), max(last, release)


def lateness(place: Place, arrival_s: float) -> Fault:
    arrival, latest = clock_text(arrival_s / 60), clock_text(closing_min(place))
    return Fault("window", f"is late at {place.id!r}: arrives at {arrival}, after {latest}")


def faults(instance: Instance, itinerary: Itinerary, route: DrivenRoute) -> Iterator[Fault]:
    vehicle, (first, last) = itinerary.vehicle, departures(instance, itinerary)
    if not first - SLACK_MIN <= route.depart_min <= last + SLACK_MIN:
        opens, closes = clock_text(first), clock_text(last)
        allowed = f"at {opens}" if opens == closes else f"between {opens} and {closes}"
        if first > instance.departures(vehicle)[0]:
            held = max(itinerary.trips[0], key=lambda customer: customer.release or 0.0)
            allowed += f"; {held.id!r} is released at {opens}"
        yield Fault("departure", f"leaves at {clock_text(route.depart_min)}, not {allowed}")
    minutes = route.return_min - route.depart_min
    if vehicle.max_shift_min is not None and minutes > vehicle.max_shift_min + SLACK_MIN:
        yield Fault("shift", f"takes {minutes:.6g} min, over the shift of {vehicle.max_shift_min:g} min")
    if vehicle.latest_end is not None and route.return_min > vehicle.latest_end + SLACK_MIN:
        ends, latest = clock_text(route.return_min), clock_text(vehicle.latest_end)
        yield Fault("end", f"ends at {ends}, after its latest_end of {latest}")
