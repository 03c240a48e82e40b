"""A plan from a file or an earlier run, as something to search from. It may be stale in any way."""

from typing import NamedTuple

from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan, Route
from raysolve.model.solution import Prizes, Solution, Tour
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.solver.route.rules import tariffs


class StartingPlan(NamedTuple):
    feasible: Solution  # the routes that can be driven as they are
    draft: tuple[Tour, ...]  # if there are others, all routes: the search places charges and breaks afresh


def starting_plan(evaluator: Evaluator, plan: Plan) -> StartingPlan:
    """Without the vehicles, places and repeated customers that the instance does not allow."""
    instance, feasible, draft = evaluator.instance, list[Tour](), list[Tour]()
    waiting, spare = (
        {customer.id for customer in instance.customers},
        evaluator.net.vehicles["count"].tolist(),
    )
    fixed = tariffs(instance, evaluator.net)["fixed"]
    for route in plan.routes:
        if (kind := evaluator.kind_of.get(route.vehicle)) is None or not spare[kind]:
            continue
        route = _trimmed(instance, kind, route, waiting)
        driven, faults = evaluator.drive(route)
        if not (driven and route.customers):
            continue
        spare[kind] -= 1
        cost = driven.energy_kwh * JOULES_PER_KWH
        if instance.objective == "cost":
            cost = driven.cost - instance.fleet[kind].cost.fixed
        draft.append(Tour.of(instance, driven.route, float(cost + fixed[kind])))
        feasible += [] if faults else draft[-1:]
    solution = Prizes.of(instance, instance.customers).solution(feasible)
    return StartingPlan(solution, tuple(draft) if len(draft) > len(feasible) else ())


def _trimmed(instance: Instance, kind: int, route: Route, waiting: set[str]) -> Route:
    """With only the customers in ``waiting``, who are taken from it, and leaving within its hours."""
    visits = []
    for visit in route.all_visits:
        if visit.kind != "customer" or visit.id in waiting:
            visits.append(visit)
            waiting -= {visit.id} if visit.kind == "customer" else set()
    first, last = instance.departures(instance.fleet[kind])
    reload = next((k for k, visit in enumerate(visits) if visit.kind == "reload"), len(visits))
    rows = [
        instance.index[v.id or ""] - len(instance.depots) for v in visits[:reload] if v.kind == "customer"
    ]
    release = max((instance.customers[row].release or 0.0 for row in rows), default=0.0)
    return Route.through(route.vehicle, visits, max(min(route.depart_min or 0.0, last), first, release))
