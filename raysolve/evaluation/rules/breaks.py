"""Breaks: each begins within its span, once, and is owed if the route is out when that span ends."""

from collections.abc import Iterator

from raysolve.evaluation.itinerary import Fault, Itinerary
from raysolve.evaluation.rules.hours import SLACK_MIN
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.vehicle import Break


def span_s(pause: Break, free_s: float) -> tuple[float, float]:
    """When the break begins and ends, for a driver who is free from this time."""
    begins = max(free_s, pause.earliest * 60)
    return begins, begins + pause.duration_min * 60


def is_owed(pause: Break, route: DrivenRoute) -> bool:
    return route.depart_min + SLACK_MIN < pause.latest < route.return_min - SLACK_MIN


def faults(instance: Instance, itinerary: Itinerary, route: DrivenRoute) -> Iterator[Fault]:
    for index, pause in enumerate(itinerary.vehicle.breaks):
        starts = [stop.break_start_min or 0.0 for stop in route.stops if stop.break_index == index]
        name = f"its break of {pause.duration_min:g} min"
        due = f"between {clock_text(pause.earliest)} and {clock_text(pause.latest)}"
        if len(starts) > 1:
            yield Fault("break", f"takes {name}, due {due}, {len(starts)} times")
        elif starts and starts[0] > pause.latest + SLACK_MIN:
            yield Fault("break", f"begins {name} at {clock_text(starts[0])}, not {due}")
        elif not starts and is_owed(pause, route):
            yield Fault("break", f"does not take {name}, which must begin {due}")
