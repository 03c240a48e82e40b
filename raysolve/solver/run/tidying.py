"""Take out of a plan what costs nothing and would only puzzle a driver."""

from dataclasses import replace

from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.plan import Plan, Route
from raysolve.physics.network import SLACK


def without_idle_charges(evaluator: Evaluator, plan: Plan) -> Plan:
    """A charger at a depot is no detour, so the search may stop there and take nothing."""
    return Plan([_tidied(evaluator, route) for route in plan.routes]) if evaluator.instance.chargers else plan


def _tidied(evaluator: Evaluator, route: Route) -> Route:
    visits = route.all_visits
    needed = [v for v in visits if v.kind != "charge" or v.kwh > SLACK or v.break_index is not None]
    if len(needed) == len(visits):
        return route
    shorter = replace(route, visits=needed)
    (before, _), (after, faults) = evaluator.drive(route), evaluator.drive(shorter)
    if not (before and after) or faults:
        return route
    return (
        shorter
        if after.energy_kwh <= before.energy_kwh + SLACK and after.cost <= before.cost + SLACK
        else route
    )
