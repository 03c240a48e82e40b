"""Change a plan as little as possible.

The search gets an instance in which each old stop needs a skill that only its own route's vehicle has, and no
road leads back to an earlier stop of that route. Such a stop is *tied*: the search can neither move it to
another route nor change the order. Stops are untied, the nearest first, only where that serves more
customers.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan, Route, Visit
from raysolve.model.result import Result
from raysolve.solver.run.initial import without_stale_parts
from raysolve.solver.run.job import Settings
from raysolve.solver.run.ranking import Merit, breaks_a_rule
from raysolve.tools.batch.changes import keep_numbers, numbered, with_visits
from raysolve.tools.batch.stand_in import result_of, short_search

# How many stops are untied around each customer that does not fit, in each attempt. None unties them all.
_UNTIED_NEIGHBOURS = (1, 4, 12, 40, 150, None)
_PLACES_TRIED = 12  # positions tried for a new stop when a route is put back into its old order
# The skill of one route, and the suffix of its vehicle type. The invisible mark avoids users' own names.
_TIE = "\u2063route {}"


class _Tied(NamedTuple):
    """An instance with a vehicle type for each route of a plan, and that plan on those types."""

    instance: Instance
    start: Plan
    types: dict[str, str]  # from the name of a route's own vehicle type to that of the user's
    type_of: dict[str, str]  # from a tied customer's id to the vehicle type of its route

    def untied(self, plan: Plan) -> Plan:
        return Plan(
            [replace(r, vehicle=self.types.get(r.vehicle, r.vehicle), number=None) for r in plan.routes]
        )


def least_change_search(
    instance: Instance, settings: Settings, old: Plan, saved: Plan | None = None
) -> tuple[Instance, Plan, Callable[[Result, bool], Result]]:
    """Prepare a search in which only the customers that the old plan lacks can move.

    Returns the tied instance, a plan to start from, and a function that turns a result for the tied instance
    into one for ``instance``. ``saved`` is the plan of an earlier search, and is the one to start from if it
    keeps every tie and is no worse.
    """
    evaluator = Evaluator(instance, settings.load)
    old = without_stale_parts(evaluator, old)
    fitted = _restored(evaluator, old, _fitted(instance, settings, old))
    kept = {name for route in old.routes for name in route.customers}
    tied = _tied(instance, fitted, {customer.id for customer in instance.customers} - kept)

    def restore(found: Result, settled: bool) -> Result:
        plan = _restored(evaluator, old, tied.untied(found.plan))
        return result_of(instance, plan, settings.load, found.run, settled=settled)

    return tied.instance, tied.start if saved is None else _resumed(tied, saved, settings), restore


def _resumed(tied: _Tied, saved: Plan, settings: Settings) -> Plan:
    """The saved plan on the tied vehicle types, or the usual start if it breaks a tie or is worse."""
    unused = [name for name in tied.types if name not in tied.type_of.values()]  # no stop is tied to these
    routes = []
    for route in saved.routes:
        needed = [tied.type_of[name] for name in route.customers if name in tied.type_of]
        vehicle = next(
            (name for name in needed or unused if tied.types[name] == route.vehicle), route.vehicle
        )
        if vehicle in unused:
            unused.remove(vehicle)
        routes.append(replace(route, vehicle=vehicle))
    evaluator = Evaluator(tied.instance, settings.load)
    resumed, usual = evaluator.evaluate(Plan(routes)), evaluator.evaluate(tied.start)
    if breaks_a_rule(resumed) or Merit.of(tied.instance, usual).beats(Merit.of(tied.instance, resumed)):
        return tied.start
    return Plan(routes)


def _fitted(instance: Instance, settings: Settings, old: Plan) -> Plan:
    """Fit the missing customers into the old plan by short searches, untying as few stops as possible."""
    tied = _tied(instance, old, ())
    best = short_search(tied.instance, settings, tied.start)
    plan, free = tied.untied(best.plan), set[str]()
    for neighbours in _UNTIED_NEIGHBOURS:
        if not best.unserved:
            break
        free |= instance.with_partners(_nearest(instance, best.unserved, neighbours))
        tied = _tied(instance, keep_numbers(instance, plan.routes, old), free)
        found = short_search(tied.instance, settings, tied.start)
        if Merit.of(instance, found).serves_more_than(Merit.of(instance, best)):
            best, plan = found, tied.untied(found.plan)
    return plan


def _nearest(instance: Instance, names: Collection[str], count: int | None) -> set[str]:
    first, customers = len(instance.depots), instance.customers
    km = instance.road_km[[instance.index[name] for name in names], first : first + len(customers)]
    return {*names, *(customers[k].id for k in np.unique(np.argsort(km, axis=1)[:, :count]))}


def _tied(instance: Instance, plan: Plan, free: Collection[str]) -> _Tied:
    """The instance in which all stops of the plan but ``free`` stay on their route, in their order."""
    fleet = {vehicle.name: vehicle for vehicle in instance.fleet}
    km, own, routes = instance.road_km.copy(), [], []
    needs, types, type_of = dict[str, str](), dict[str, str](), dict[str, str]()
    for number, route in numbered(plan).items():
        skill, vehicle = _TIE.format(number), fleet[route.vehicle]
        own.append(replace(vehicle, name=vehicle.name + skill, count=1, skills=[*vehicle.skills, skill]))
        types[own[-1].name] = vehicle.name
        routes.append(replace(route, vehicle=own[-1].name))
        names = [name for name in route.customers if name not in free]
        needs |= dict.fromkeys(names, skill)
        type_of |= dict.fromkeys(names, own[-1].name)
        rows = np.array([instance.index[name] for name in names], dtype=int)
        later, earlier = np.tril_indices(len(rows), -1)
        km[rows[later], rows[earlier]] = np.inf
    used = Counter(types.values())
    counted = (v if v.count is None else replace(v, count=v.count - used[v.name]) for v in instance.fleet)
    spare = [vehicle for vehicle in counted if vehicle.count != 0]
    customers = [
        replace(c, needs=[*c.needs, needs[c.id]], skip_cost=None) if c.id in needs else c
        for c in instance.customers
    ]
    tied = replace(instance, customers=customers, fleet=[*own, *spare] or instance.fleet, distance_km=km)
    return _Tied(tied, Plan(routes), types, type_of)


def _restored(evaluator: Evaluator, old: Plan, plan: Plan) -> Plan:
    """The plan with stops back on their old route and in their old order, wherever no rule forbids it."""
    before, routes = numbered(old), numbered(keep_numbers(evaluator.instance, plan.routes, old))
    for number in sorted(routes.keys() & before.keys()):
        routes[number] = _in_old_order(evaluator, before[number], routes[number]) or routes[number]
    home = {name: number for number, route in before.items() for name in route.customers if number in routes}
    strays = [(name, n) for n, route in routes.items() for name in route.customers if home.get(name, n) != n]
    for name, number in strays:
        if name in evaluator.instance.targets:  # a source moves with its target
            continue
        moved, back, old_route = _visits_of(evaluator, name), routes[home[name]], before[home[name]]
        left = with_visits(
            routes[number], [other for other in routes[number].all_visits if other not in moved]
        )
        for visit in moved:
            back = _put_back(back, visit, old_route)
        joined = _in_old_order(evaluator, old_route, back)
        if joined and not (left.customers and evaluator.drive(left)[1]):
            routes[number], routes[home[name]] = left, joined
    return Plan([route for route in routes.values() if route.customers])


def _visits_of(evaluator: Evaluator, name: str) -> list[Visit]:
    """The one or two visits of this customer's order."""
    return [
        Visit("customer", stop.id) for stop in evaluator.instance.stops_of(evaluator.index.customers[name])
    ]


def _put_back(route: Route, visit: Visit, old: Route) -> Route:
    """The route with this visit after the last of the stops that came before it on the old route."""
    earlier, visits = set(old.customers[: old.customers.index(str(visit.id))]), list(route.all_visits)
    position = max((k + 1 for k, other in enumerate(visits) if other.id in earlier), default=0)
    return with_visits(route, [*visits[:position], visit, *visits[position:]])


def _in_old_order(evaluator: Evaluator, old: Route, route: Route) -> Route | None:
    """The route with its old stops in their old order. None if every such order tried breaks a rule."""
    return next((each for each in _orders(evaluator, old, route) if not evaluator.drive(each)[1]), None)


def _orders(evaluator: Evaluator, old: Route, route: Route) -> Iterator[Route]:
    present, known = set(route.customers), set(old.customers)
    if present == known and route.vehicle == old.vehicle:
        yield old
    kept = [name for name in old.customers if name in present]
    if kept == [name for name in route.customers if name in known]:
        yield route
        return
    order, visits = iter(kept), []
    for visit in route.all_visits:
        if visit.kind != "customer" or visit.id in known:
            visits.append(Visit("customer", next(order)) if visit.kind == "customer" else visit)
    rebuilt: Route | None = with_visits(route, visits)
    for name in (name for name in route.customers if name not in known):
        if rebuilt and name not in evaluator.instance.targets:
            options = _insertions(evaluator, rebuilt, _visits_of(evaluator, name))
            rebuilt = next((option for option in options if not evaluator.drive(option)[1]), None)
    if rebuilt:
        yield rebuilt


def _insertions(evaluator: Evaluator, route: Route, new: list[Visit], first: int = 0) -> Iterator[Route]:
    """The route with these visits in their order from position ``first`` on, the shortest detours first."""
    if not new:
        yield route
        return
    instance, visits = evaluator.instance, route.all_visits
    driven, _ = evaluator.drive(route)
    rows = [instance.index[stop.id] for stop in driven.stops] if driven else []
    if len(rows) <= len(visits):
        return
    origins = rows[: len(visits) + 1]
    targets = [*rows, rows[-1]][1 : len(visits) + 2]  # an open route ends at its last stop
    km, row = instance.road_km, instance.index[str(new[0].id)]
    with np.errstate(invalid="ignore"):
        detours = km[origins, row] + km[row, targets] - km[origins, targets]
    for k in (first + np.argsort(detours[first:])[:_PLACES_TRIED]).tolist():
        yield from _insertions(
            evaluator, with_visits(route, [*visits[:k], new[0], *visits[k:]]), new[1:], k + 1
        )
