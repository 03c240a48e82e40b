"""Why an order is left out of the rest of a day."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from raysolve.io.messages import warning
from raysolve.model.fields import clock_text
from raysolve.solver.reasons.fleet_shortage import UNPLACED
from raysolve.solver.reasons.unservable import Unservable
from raysolve.tools.batch.changes import listed
from raysolve.tools.replanning.day import Day


def waiting_reasons(day: Day, searched: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """For those that the search left at a depot. The whole day's own reasons would find room in its past."""
    obstacles, customers = Unservable(day.evaluator), day.evaluator.index.customers
    none_free = (
        f"no vehicle that is free after {clock_text(day.at)} has the time, room and charge to load and "
        "deliver it: add one to the fleet, or plan it for another day"
    )
    for name, reason in searched.items():
        yield name, obstacles.reason(customers[name]) or (reason if reason == UNPLACED else none_free)


def send_back(day: Day) -> Iterator[tuple[str, str]]:
    """Goods that ride back can be loaded again once they are at a depot. Yields their reasons."""
    for number in sorted(set(day.undelivered.values())):
        driven, names = day.driven(number), [name for name, n in day.undelivered.items() if n == number]
        later = driven.stops[day.fixed[number] + 1 :]
        back = math.ceil(next((s.arrival_min for s in later if s.kind == "reload"), driven.return_min))
        day.update(*(replace(c, release=back) for c in day.instance.customers if c.id in names))
        day.notes.append(warning(f"Route {number} cannot deliver {listed(names)}, and takes the goods back."))
        way_out = f"replan again to send it out after {clock_text(back)}, when it is back"
        yield from (
            (name, f"it is on board route {number}, which can no longer reach it: {way_out}")
            for name in names
        )
