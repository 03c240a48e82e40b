"""A plan from a file or an earlier run, as something to search from. It may be stale in any way."""

from collections.abc import Sequence, Set
from dataclasses import replace
from itertools import accumulate, dropwhile
from math import inf
from typing import NamedTuple

from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.rules import hours
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan, Route, Visit
from raysolve.model.solution import Prizes, Solution, Tour
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.solver.route.rules import tariffs


class StartingPlan(NamedTuple):
    feasible: Solution  # the routes that can be driven as they are
    draft: tuple[Tour, ...]  # if there are others, all routes: the search places charges and breaks afresh


def without_stale_parts(evaluator: Evaluator, plan: Plan) -> Plan:
    """The plan without unknown places and breaks, repeated customers, and routes that have no vehicle.

    Misplaced pinned stops go too, and so do both stops of a shipment that is not carried as it must be.
    Where the fleet has too few vehicles, the longest routes keep theirs. Each route keeps its number, and
    leaves within its vehicle's hours. It may still break other rules.
    """
    instance, routes = evaluator.instance, []
    unvisited = {customer.id for customer in instance.customers}
    spare = {vehicle.name: inf if vehicle.count is None else vehicle.count for vehicle in instance.fleet}
    numbered = zip(plan.numbers, plan.routes, strict=True)
    for number, route in sorted(numbered, key=lambda pair: -len(pair[1].customers)):
        if not spare.get(route.vehicle):
            continue
        visits = _first_visits(route, unvisited)
        visits = _with_whole_shipments(instance, _with_pins_kept(evaluator, visits))
        if not (served := {visit.id for visit in visits if visit.kind == "customer"}):
            continue
        unvisited -= served
        spare[route.vehicle] -= 1
        vehicle = instance.fleet[evaluator.kind_of[route.vehicle]]
        known, _ = evaluator.index.resolve(vehicle, Route.through(route.vehicle, visits))
        first, last = hours.departures(instance, known)
        depart_min = min(max(route.depart_min or 0.0, first), last)
        routes.append(replace(Route.through(route.vehicle, known.visits, depart_min), number=number))
    return Plan(sorted(routes, key=lambda route: route.number or 0))


def _first_visits(route: Route, unvisited: Set[str]) -> list[Visit]:
    """The route's visits, with only these customers, each once."""
    visits, seen = [], set()
    for visit in route.all_visits:
        if visit.kind != "customer":
            visits.append(visit)
        elif visit.id in unvisited and visit.id not in seen:
            visits.append(visit)
            seen.add(visit.id)
    return visits


def _with_pins_kept(evaluator: Evaluator, visits: Sequence[Visit]) -> list[Visit]:
    """Without the pinned customers that are not at their end of the route."""
    customers = [evaluator.index.customers[str(visit.id)] for visit in visits if visit.kind == "customer"]
    middle = list(dropwhile(lambda customer: customer.pin == "first", customers))
    misplaced = {c.id for c in dropwhile(lambda customer: customer.pin == "last", reversed(middle)) if c.pin}
    return [visit for visit in visits if visit.kind != "customer" or visit.id not in misplaced]


def _with_whole_shipments(instance: Instance, visits: Sequence[Visit]) -> list[Visit]:
    """Without both stops of any shipment that is not collected and then delivered on one trip."""
    trips = accumulate(visit.kind == "reload" for visit in visits)
    served = {
        visit.id: (trip, position)
        for position, (trip, visit) in enumerate(zip(trips, visits, strict=True))
        if visit.kind == "customer"
    }
    broken: set[str] = set()
    for source, target in instance.shipments:
        collected, delivered = served.get(source), served.get(target)
        if not (collected and delivered and collected[0] == delivered[0] and collected < delivered):
            broken |= {source, target}
    return [visit for visit in visits if visit.kind != "customer" or visit.id not in broken]


def starting_plan(evaluator: Evaluator, plan: Plan) -> StartingPlan:
    """What is not stale of the plan, as tours with the costs that the search gives them."""
    instance, feasible, draft = evaluator.instance, list[Tour](), list[Tour]()
    fixed = tariffs(instance, evaluator.net)["fixed"]
    for route in without_stale_parts(evaluator, plan).routes:
        kind, (driven, faults) = evaluator.kind_of[route.vehicle], evaluator.drive(route)
        assert driven is not None
        cost = driven.objective * JOULES_PER_KWH
        if instance.objective == "cost":
            cost = driven.objective - instance.fleet[kind].cost.fixed
        draft.append(Tour.of(instance, route, float(cost + fixed[kind])))
        if not faults:
            feasible.append(draft[-1])
    solution = Prizes.of(instance, instance.customers).solution(feasible)
    return StartingPlan(solution, tuple(draft) if len(draft) > len(feasible) else ())
