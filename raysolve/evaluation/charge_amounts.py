"""Fit the amounts of a route's charges to its battery, after the route has been edited.

The charging stops stay where they are. Choosing them is the search's job.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import NamedTuple

from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.lookup import Fault
from raysolve.evaluation.rules import battery
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.plan import Route
from raysolve.physics.network import SLACK

_RETRIES = 4  # a longer charge moves the route into other traffic, which changes what it needs


class Charge(NamedTuple):
    """One charge of a driven route. Amounts are in kWh."""

    position: int  # among the route's visits
    kwh: float
    room: float  # how much more the battery would take here; negative if it overflows
    spare: float  # the least charge above the reserve from here to the next charge; negative if it is short


def charges(evaluator: Evaluator, driven: DrivenRoute) -> list[Charge]:
    """The route's charges in order, those during reloads included."""
    vehicle = evaluator.instance.fleet[evaluator.kind_of[driven.vehicle]]
    if vehicle.battery_kwh is None:
        return []
    positions = [position for position, stop in enumerate(driven.visits) if stop.charger]
    found = []
    for position, following in zip(positions, [*positions[1:], len(driven.stops)], strict=False):
        stretch = driven.stops[position + 1 : following + 2]
        readings = battery.low_points(evaluator.instance, vehicle, stretch)
        spare = min((reading.spare_kwh for reading in readings), default=inf)
        kwh = stretch[0].charged_kwh
        room = vehicle.battery_kwh - (stretch[0].plug_in_charge_kwh or 0.0) - kwh
        found.append(Charge(position, kwh, room, spare))
    return found


def with_amounts(route: Route, amounts: Mapping[int, float]) -> Route:
    """The route with these kWh at these positions among its visits."""
    visits = list(route.visits)
    for position, kwh in amounts.items():
        visits[position] = replace(visits[position], kwh=max(kwh, 0.0))
    return replace(route, visits=visits)


def drive_with_fitted_charges(evaluator: Evaluator, route: Route) -> tuple[DrivenRoute, list[Fault]]:
    """Drive a route, taking less where the battery would overflow and more where it would run short.

    The route must name only what the instance has. Faults that no amount can remove are returned.
    """
    retries = _RETRIES * sum(visit.charges_at is not None for visit in route.visits)
    while True:
        driven, faults = evaluator.drive(route)
        assert driven is not None
        misfits = (
            {charge.position: charge.kwh + change}
            for charge in charges(evaluator, driven)
            if abs(change := min(max(-charge.spare, 0.0), charge.room)) > SLACK
        )
        if not faults or not retries or (amount := next(misfits, None)) is None:
            return driven, faults
        route, retries = with_amounts(route, amount), retries - 1
