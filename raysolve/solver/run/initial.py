"""A plan from a file or an earlier run, as something to search from."""

from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan, Route
from raysolve.model.solution import Halt, Solution, Stakes, Tour
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.solver.route.cost import tariffs


def sound_part(evaluator: Evaluator, plan: Plan) -> Solution:
    """The routes that can be kept: sound, disjoint and within the fleet's counts."""
    instance, tours = evaluator.instance, list[Tour]()
    kinds = {vehicle.name: kind for kind, vehicle in enumerate(instance.fleet)}
    waiting, spare = (
        {customer.id for customer in instance.customers},
        evaluator.net.vehicles["count"].tolist(),
    )
    fixed = tariffs(instance, evaluator.net)["fixed"]
    for route in plan.routes:
        if (kind := kinds.get(route.vehicle)) is None or not spare[kind]:
            continue
        route = _trimmed(instance, kind, route, waiting.copy())
        driven, faults = evaluator.drive(route)
        if driven and route.customers and not faults:
            money = instance.objective == "cost"
            cost = (
                driven.cost - instance.fleet[kind].cost.fixed if money else driven.energy_kwh * JOULES_PER_KWH
            )
            tours.append(_tour(instance, kind, route, driven.depart_min * 60, float(cost + fixed[kind])))
            waiting.difference_update(route.customers)
            spare[kind] -= 1
    return Stakes.of(instance, instance.customers).solution(tours)


def _trimmed(instance: Instance, kind: int, route: Route, waiting: set[str]) -> Route:
    """Without the customers that are unknown or served already, and leaving within its hours."""
    visits = []
    for visit in route.all_visits:
        if visit.kind != "customer" or visit.id in waiting:
            visits.append(visit)
            waiting -= {visit.id} if visit.kind == "customer" else set()
    names = [visit.id or "" for visit in visits if visit.kind == "customer"]
    first, last = instance.departures(instance.fleet[kind])
    reload = next((k for k, visit in enumerate(visits) if visit.kind == "reload"), len(visits))
    rows = [
        instance.index[v.id or ""] - len(instance.depots) for v in visits[:reload] if v.kind == "customer"
    ]
    ready = max((instance.customers[row].release or 0.0 for row in rows), default=0.0)
    return Route(route.vehicle, names, max(min(route.depart_min or 0.0, last), first, ready), visits)


def _tour(instance: Instance, kind: int, route: Route, depart_s: float, cost: float) -> Tour:
    stops, halts = list[int](), list[Halt]()
    for visit in route.all_visits:
        if visit.kind in ("customer", "reload"):
            stops.append(
                instance.depot_row(visit.id or "")
                if visit.kind == "reload"
                else instance.index[visit.id or ""]
            )
        else:
            charger = instance.index[visit.id or ""] if visit.kind == "charge" else None
            halts.append(Halt(len(stops), charger, visit.kwh, visit.break_index))
    return Tour(kind, tuple(stops), depart_s, cost, tuple(halts))
