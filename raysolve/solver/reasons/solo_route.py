"""The best try at serving one customer on a route of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.lookup import Fault
from raysolve.evaluation.rules import hours
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.places import Customer
from raysolve.model.plan import Route, Visit
from raysolve.model.vehicle import Vehicle
from raysolve.solver.reasons.charging import with_charging

_DEPARTURES = 9  # times tried between start and latest_start


class Attempt(NamedTuple):
    vehicle: Vehicle
    route: DrivenRoute
    faults: list[Fault]

    @property
    def rules(self) -> set[str]:
        return {fault.rule for fault in self.faults}


def best(attempts: Iterator[Attempt]) -> Attempt:
    """The first without a fault; otherwise the one that comes nearest."""
    failed = []
    for attempt in attempts:
        if not attempt.faults:
            return attempt
        failed.append(attempt)
    return min(failed, key=_badness)


def _badness(attempt: Attempt) -> tuple[bool, bool, int, float, float]:
    """Within range comes first, so that what a charge costs in time is named, not the battery."""
    route = attempt.route
    overdue = max((stop.arrival_min for stop in route.stops if stop.late), default=0.0)
    flat = bool(attempt.rules & {"battery", "road"})
    return flat, bool(overdue), len(attempt.faults), overdue, route.return_min - route.depart_min


def alone(evaluator: Evaluator, vehicle: Vehicle, customer: Customer) -> Attempt:
    """Over the departures that the vehicle may choose from."""
    return best(
        leaving_at(evaluator, vehicle, customer, t) for t in _departures(evaluator, vehicle, customer)
    )


def leaving_at(evaluator: Evaluator, vehicle: Vehicle, customer: Customer, depart_min: float) -> Attempt:
    """With the reload, charges and breaks that it takes. Whether it may leave then is not asked."""
    return best(
        _with_breaks(evaluator, vehicle, visits, depart_min)
        for plain in _orders(vehicle, customer)
        for visits in _with_and_without_charging(evaluator, vehicle, plain, depart_min)
    )


def departure_span(evaluator: Evaluator, vehicle: Vehicle, customer: Customer) -> tuple[float, float]:
    first, last = evaluator.instance.departures(vehicle)
    release = 0.0 if _must_reload(vehicle, customer) else customer.release or 0.0
    return max(first, release), max(last, release)


def just_in_time(evaluator: Evaluator, vehicle: Vehicle, customer: Customer, arrive_min: float) -> float:
    """A departure, not before midnight, that arrives at this time or a little earlier."""
    visits, early, late = next(_orders(vehicle, customer)), 0.0, arrive_min
    while late - early > max(0.5, 1e-9 * late):
        middle = (early + late) / 2
        arrival = _drive(evaluator, vehicle, visits, middle).route.visits[-1].arrival_min
        early, late = (middle, late) if arrival <= arrive_min else (early, middle)
    return early


def _departures(evaluator: Evaluator, vehicle: Vehicle, customer: Customer) -> Iterator[float]:
    first, last = departure_span(evaluator, vehicle, customer)
    yield first
    if last > first:
        for opens, _ in hours.windows(customer):
            if opens > first:
                yield min(max(just_in_time(evaluator, vehicle, customer, opens), first), last)
        yield from np.linspace(first, last, _DEPARTURES)[1:].tolist()


def _must_reload(vehicle: Vehicle, customer: Customer) -> bool:
    return vehicle.under_way is not None and customer.id not in vehicle.under_way.aboard


def _orders(vehicle: Vehicle, customer: Customer) -> Iterator[list[Visit]]:
    visit = Visit("customer", customer.id)
    if _must_reload(vehicle, customer):
        yield from ([Visit("reload", depot), visit] for depot in vehicle.reload_at)
    else:
        yield [visit]


def _with_and_without_charging(
    evaluator: Evaluator, vehicle: Vehicle, visits: list[Visit], depart_min: float
) -> Iterator[list[Visit]]:
    yield visits
    if evaluator.instance.chargers:
        plain = _drive(evaluator, vehicle, visits, depart_min)
        if "battery" in plain.rules:
            yield from with_charging(evaluator, vehicle, plain.route)


def _with_breaks(evaluator: Evaluator, vehicle: Vehicle, visits: list[Visit], depart_min: float) -> Attempt:
    """Each break in turn, if it is owed, goes where it does least harm."""
    attempt = _drive(evaluator, vehicle, visits, depart_min)
    for index, pause in sorted(enumerate(vehicle.breaks), key=lambda pair: pair[1].latest):
        if "break" in attempt.rules and hours.is_owed(pause, attempt.route):
            options = _places_for_break(attempt.route.route.all_visits, index)
            attempt = best(_drive(evaluator, vehicle, option, depart_min) for option in options)
    return attempt


def _places_for_break(visits: Sequence[Visit], index: int) -> Iterator[list[Visit]]:
    for position in range(len(visits), -1, -1):
        before, after = visits[:position], visits[position:]
        if after and after[0].kind == "charge" and after[0].break_index is None:
            yield [*before, replace(after[0], break_index=index), *after[1:]]
        yield [*before, Visit("break", break_index=index), *after]


def _drive(evaluator: Evaluator, vehicle: Vehicle, visits: Sequence[Visit], depart_min: float) -> Attempt:
    driven, faults = evaluator.drive(Route.through(vehicle.name, visits, depart_min))
    assert driven is not None
    return Attempt(vehicle, driven, [fault for fault in faults if fault.rule != "departure"])
