"""Where a plan bends a soft rule, and at what price. The terminal and the pages tell it in these words."""

from collections.abc import Iterator
from math import ceil
from typing import Literal, NamedTuple

from raysolve.evaluation.rules.hours import SLACK_MIN
from raysolve.model.evaluation import DrivenRoute, Evaluation, Stop
from raysolve.model.fields import clock_text, duration_text
from raysolve.model.instance import Instance


class Concession(NamedTuple):
    """``text`` follows the route's name, as in "Route 2 reaches 'A' at 10:12, 12 min after 10:00"."""

    kind: Literal["late", "overtime", "preference"]
    route: int
    text: str
    price: float


def concessions(evaluation: Evaluation) -> list[Concession]:
    """By route. Lateness beyond what a customer allows is a violation, and is not among them."""
    routes = zip(evaluation.numbers, evaluation.routes, strict=True)
    return [concession for number, route in routes for concession in _of_route(number, route)]


def overrun_text(minutes: float) -> str:
    """Rounded like the clock times beside it, but never down to nothing."""
    return duration_text(round(minutes) or ceil(minutes - SLACK_MIN))


def _of_route(number: int, route: DrivenRoute) -> Iterator[Concession]:
    for stop in route.visits:
        if stop.late_min and not stop.late:
            arrives, due = (clock_text(round(stop.arrival_min - before)) for before in (0, stop.late_min))
            text = f"reaches {stop.id!r} at {arrives}, {overrun_text(stop.late_min)} after {due}"
            yield Concession("late", number, text, stop.late_cost)
        if stop.unmet:
            text = f"serves {stop.id!r}, which prefers {' and '.join(map(repr, usual_names(stop)))}"
            yield Concession("preference", number, text, stop.preference_cost)
    if route.overtime_min:
        usual = duration_text(route.return_min - route.depart_min - route.overtime_min)
        text = f"works {overrun_text(route.overtime_min)} beyond its {usual}"
        yield Concession("overtime", number, text, route.costs.overtime)


def exchange_rate_notes(instance: Instance) -> list[str]:
    """How the prices of soft rules are weighed against energy. There is no note unless some are."""
    priced = any(
        (c.has_soft_window and c.late_per_hour) or (c.prefers and c.preference_cost)
        for c in instance.customers
    )
    costs = [vehicle.cost for vehicle in instance.fleet if priced or vehicle.cost.overtime_per_hour]
    if instance.objective == "cost" or not costs:
        return []
    rates = " or ".join(f"{rate:g}" for rate in sorted({cost.money_per_kwh for cost in costs}))
    assumed = "" if all(cost.per_kwh for cost in costs) else ", which is assumed (--cost-per-kwh)"
    counted = "The prices of lateness, overtime and preferences count as the energy that they would buy"
    return [f"{counted}, at {rates} a kWh{assumed}."]


def usual_names(stop: Stop) -> list[str]:
    """What the stop prefers and did not get. A sheet's usual van ``Ben`` is the skill ``vehicle:Ben``."""
    return [skill.removeprefix("vehicle:") for skill in stop.unmet]
