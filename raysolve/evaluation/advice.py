"""What a planner could change for a better plan, worked out on the plan's own routes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from math import ceil, fsum, inf
from typing import NamedTuple

from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.rules import hours
from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.fields import clock_text, duration_text
from raysolve.model.instance import Instance

_WORTH_TELLING_MIN = 60.0  # saved by the whole fleet
_WORTH_TRYING_MIN = 15.0  # on one route
_SHARES = (1.0, 0.9, 0.75, 0.5)  # of the slack, which was measured in the traffic of the earlier hour
_ROUND_MIN = 5


class _Delay(NamedTuple):
    before: DrivenRoute
    after: DrivenRoute


def advice(instance: Instance, evaluation: Evaluation) -> list[str]:
    """Sentences for the planner; mostly none."""
    fleet = {vehicle.name: vehicle for vehicle in instance.fleet}
    held_back = [
        route
        for route in evaluation.routes
        if route.depart_min >= instance.departures(fleet[route.vehicle])[1] - 1
        and _idle_min(route) >= _WORTH_TRYING_MIN
    ]
    if instance.is_benchmark or not held_back:
        return []
    evaluator, delays = Evaluator(instance, evaluation.load), defaultdict(list)
    for route in held_back:
        if later := _delayed(evaluator, route):
            own_hours = fleet[route.vehicle].start is not None
            setting = f"a latest_start for {route.vehicle!r} of" if own_hours else "--latest-start"
            delays[setting].append(_Delay(route, later))
    return [text for setting, found in delays.items() if (text := _on_leaving_later(setting, found))]


def _idle_min(route: DrivenRoute) -> float:
    return fsum(stop.wait_min for stop in route.stops)


def _delayed(evaluator: Evaluator, route: DrivenRoute) -> DrivenRoute | None:
    """The same visits, leaving about as late as they allow."""
    slack = _slack_min(evaluator, route)
    for delay in (share * slack for share in _SHARES if share * slack >= _WORTH_TRYING_MIN):
        driven, faults = evaluator.drive(replace(route.route, depart_min=route.depart_min + delay))
        if all(fault.rule == "departure" for fault in faults):
            return driven
    return None


def _slack_min(evaluator: Evaluator, route: DrivenRoute) -> float:
    """The delay that the waits absorb without an arrival missing its window."""
    waited, slack = 0.0, inf
    for stop in route.visits:
        if stop.kind == "customer":
            spans = hours.windows(evaluator.directory.customers[stop.id])
            closes = next((closes for _, closes in spans if closes >= stop.arrival_min), stop.arrival_min)
            slack = min(slack, waited + closes - stop.arrival_min)
        waited += stop.wait_min
    return min(slack, waited)


def _on_leaving_later(setting: str, delays: Sequence[_Delay]) -> str | None:
    minutes = fsum(_idle_min(before) - _idle_min(after) for before, after in delays)
    if minutes < _WORTH_TELLING_MIN:
        return None
    kwh = fsum(before.energy_kwh - after.energy_kwh for before, after in delays)
    money = fsum(before.cost - after.cost for before, after in delays)
    savings = [f"{kwh:.1f} kWh"] * (kwh >= 0.05) + [f"a cost of {money:.2f}"] * (money >= 0.005)
    saved = ", ".join([f"{duration_text(minutes)} of that", *savings[:-1]]) + "".join(
        f" and {s}" for s in savings[-1:]
    )
    latest = _ROUND_MIN * ceil(max(after.depart_min for _, after in delays) / _ROUND_MIN)
    idle = duration_text(fsum(_idle_min(before) for before, _ in delays))
    who = "A vehicle idles" if len(delays) == 1 else f"{len(delays)} vehicles idle"
    more = f", though in that traffic they use {-kwh:.1f} kWh more" * (kwh <= -0.05)
    return (
        f"{who} for {idle}. With {setting} {clock_text(latest)}, "
        f"the same routes would save about {saved}{more}."
    )
