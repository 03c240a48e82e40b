"""Tell the planner when the plan's own routes would be much shorter if vehicles were allowed to leave later.

``check`` and the report give this advice too, so it uses the evaluator alone and not the compiled search.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import ceil, fsum
from typing import NamedTuple

from raysolve.evaluation.charge_amounts import drive_with_fitted_charges
from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.rules.hours import SLACK_MIN, is_owed
from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.fields import clock_text, duration_text
from raysolve.model.instance import Instance
from raysolve.model.plan import Route, Visit
from raysolve.model.vehicle import Vehicle

_WORTH_TELLING_MIN = 60.0  # advice is given if the whole fleet saves this much time
_WORTH_TELLING_SHARE = 0.05  # or this share of its time on the road
_WORTH_TRYING_MIN = 15.0  # a route counts if it can leave this much later than it is allowed to
_ROUND_MIN = 5  # departures are tried at multiples of this
_SAME_END_MIN = 1.0  # a route that ends no more than this later has lost nothing
_LONGEST_DELAY_MIN = 7 * 24 * 60


class _LaterRoute(NamedTuple):
    vehicle: Vehicle
    before: DrivenRoute
    after: DrivenRoute


def advice(instance: Instance, evaluation: Evaluation) -> list[str]:
    """Sentences for the planner; mostly none."""
    waiting = [route for route in evaluation.routes if _waits(route)]
    if instance.is_benchmark or not waiting:
        return []
    evaluator, found = Evaluator(instance, evaluation.load), []
    for route in waiting:
        vehicle = instance.fleet[evaluator.kind_of[route.vehicle]]
        if later := _leaving_later(evaluator, vehicle, route):
            found.append(_LaterRoute(vehicle, route, later))
    saved_min = fsum(_minutes(each.before) - _minutes(each.after) for each in found)
    enough_min = min(_WORTH_TELLING_MIN, _WORTH_TELLING_SHARE * fsum(map(_minutes, evaluation.routes)))
    return [_sentence(found, saved_min)] if found and saved_min >= enough_min else []


def _minutes(route: DrivenRoute) -> float:
    return route.return_min - route.depart_min


def _waits(route: DrivenRoute) -> bool:
    """Whether it reaches a window, a charger, its goods or its break before their time."""
    return any(stop.wait_min or (stop.break_start_min or 0.0) > stop.arrival_min for stop in route.stops)


def _leaving_later(evaluator: Evaluator, vehicle: Vehicle, route: DrivenRoute) -> DrivenRoute | None:
    """The same stops, leaving as late as possible without ending later or breaking a rule.

    None unless that is well after the last departure allowed, and no worse by the objective.
    """

    @cache
    def leaving_at(minute: int) -> DrivenRoute | None:
        later = _driven_from(evaluator, vehicle, route.route, minute)
        return later if later and later.return_min <= route.return_min + _SAME_END_MIN else None

    first = max(evaluator.instance.departures(vehicle)[1], route.depart_min) + _WORTH_TRYING_MIN
    last = min(route.return_min, first + _LONGEST_DELAY_MIN)
    # A route that leaves after the time for a break no longer owes it. So it may work from then on, even if
    # an earlier departure does not.
    beginnings = {first, *(max(pause.latest or 0.0, first) for pause in vehicle.breaks)}
    for beginning in sorted(beginnings, reverse=True):
        minutes = range(_ROUND_MIN * ceil(beginning / _ROUND_MIN), ceil(last), _ROUND_MIN)
        if minutes and leaving_at(minutes[0]):
            too_late = bisect_left(minutes, True, lo=1, key=lambda minute: leaving_at(minute) is None)
            later = leaving_at(minutes[too_late - 1])
            if later and later.objective <= route.objective + 1e-9:
                return later
    return None


def _driven_from(evaluator: Evaluator, vehicle: Vehicle, route: Route, minute: int) -> DrivenRoute | None:
    """The route at this departure, or None if it then breaks a rule.

    A vehicle that waits less uses less, so its charges are fitted again. A break that would now begin too
    late is taken at an earlier stop, or not at all if it is no longer owed.
    """
    route = replace(route, depart_min=minute)
    driven, faults = drive_with_fitted_charges(evaluator, route)
    for index, pause in sorted(enumerate(vehicle.breaks), key=lambda pair: pair[1].span(minute)[1]):
        latest = pause.span(minute)[1]
        begins = next((stop.break_start_min for stop in driven.stops if stop.break_index == index), None)
        if begins is None or begins <= latest + SLACK_MIN:
            continue
        visits = [
            replace(visit, break_index=None) if visit.break_index == index else visit
            for visit in route.all_visits
            if visit != Visit("break", break_index=index)
        ]
        if is_owed(pause, driven):
            stops_in_time = sum(stop.departure_min <= latest for stop in driven.visits)
            visits.insert(stops_in_time, Visit("break", break_index=index))
        route = replace(route, visits=visits)
        driven, faults = drive_with_fitted_charges(evaluator, route)
    return driven if all(fault.rule == "departure" for fault in faults) else None


def _sentence(routes: Sequence[_LaterRoute], saved_min: float) -> str:
    latest: dict[str, float] = {}
    for vehicle, _, after in routes:
        setting = "--latest-start" if vehicle.start is None else f"a latest_start for {vehicle.name!r} of"
        latest[setting] = max(latest.get(setting, 0.0), after.depart_min)
    settings = " and ".join(f"{setting} {clock_text(minute)}" for setting, minute in latest.items())
    kwh = fsum(before.energy_kwh - after.energy_kwh for _, before, after in routes)
    money = fsum(before.cost - after.cost for _, before, after in routes)
    savings = [duration_text(saved_min)]
    if kwh >= 0.05:
        savings.append(f"{kwh:.1f} kWh")
    if money >= 0.005:
        savings.append(f"a cost of {money:.2f}")
    saved = f"{', '.join(savings[:-1])} and {savings[-1]}" if savings[1:] else savings[0]
    if kwh <= -0.05:
        saved += f", though the later traffic takes {-kwh:.1f} kWh more"
    who = "A vehicle leaves" if len(routes) == 1 else f"{len(routes)} vehicles leave"
    return f"{who} early only to wait. With {settings}, the same routes would save about {saved}."
