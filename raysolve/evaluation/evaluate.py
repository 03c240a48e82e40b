"""Drive any plan again, and name each rule that it breaks."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from raysolve.evaluation.drive import Drive
from raysolve.evaluation.lookup import Fault, PlaceIndex
from raysolve.evaluation.rules import battery, hours, limits
from raysolve.evaluation.rules import load as cargo
from raysolve.model.errors import require_kind
from raysolve.model.evaluation import DrivenRoute, Evaluation, Violation
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan, Route
from raysolve.physics.network import Network, build_network

_ROUTE_RULES = (cargo, battery, hours, limits)  # each has a function ``faults``


def check(instance: Instance, plan: Plan, *, load: LoadMode = "real-time") -> Evaluation:
    """Drive the plan under the instance's model. Broken rules are reported, never raised."""
    require_kind("instance", instance, Instance)
    require_kind("plan", plan, Plan)
    return Evaluator(instance, load).evaluate(plan)


class Evaluator:
    """Drives any number of plans on one instance."""

    def __init__(self, instance: Instance, load: LoadMode = "real-time") -> None:
        self.instance, self.load = instance, load
        self.net: Network = build_network(instance, load)
        self.index = PlaceIndex(instance)
        self.stop_of = self.index.rows["customer"]  # each customer's row in the matrices
        self.kind_of = {vehicle.name: kind for kind, vehicle in enumerate(instance.fleet)}

    def evaluate(self, plan: Plan) -> Evaluation:
        instance, routes, violations = self.instance, [], []
        for number, route in zip(plan.numbers, plan.routes, strict=True):
            driven, broken = self.drive(route)
            routes += [replace(driven, number=number)] if driven else []
            violations += [Violation(rule, number, f"route {number}: {text}") for rule, text in broken]
        violations += [Violation(rule, None, text) for rule, text in _plan_faults(instance, plan)]
        served = {name for route in plan.routes for name in route.customers}
        left_out = [customer for customer in instance.customers if customer.id not in served]
        unserved = {c.id: "it is on no route" for c in left_out if not instance.is_optional(c)}
        optional = filter(instance.is_optional, left_out)
        skipped = {c.id: 0.0 if c.id in instance.targets else c.skip_cost or 0.0 for c in optional}
        return Evaluation(self.load, tuple(routes), tuple(violations), unserved, skipped=skipped)

    def drive(self, route: Route) -> tuple[DrivenRoute | None, list[Fault]]:
        """The route as driven, and its faults. It cannot be driven at all if its vehicle is unknown."""
        if route.vehicle not in self.kind_of:
            return None, [Fault("vehicle", f"the fleet has no vehicle {route.vehicle!r}")]
        instance, kind = self.instance, self.kind_of[route.vehicle]
        resolved, unknown = self.index.resolve(instance.fleet[kind], route)
        depart_min = hours.departures(instance, resolved)[0] if route.depart_min is None else route.depart_min
        drive = Drive(instance, self.load, self.net, self.index, kind, resolved, depart_min)
        driven = drive.run()
        broken = [fault for rule in _ROUTE_RULES for fault in rule.faults(instance, resolved, driven)]
        return driven, [*unknown, *broken, *drive.faults]


def _plan_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    """The rules on a whole plan: no more vehicles than there are, and each customer once."""
    used = Counter(route.vehicle for route in plan.routes)
    for vehicle in instance.fleet:
        if vehicle.count is not None and (count := used[vehicle.name]) > vehicle.count:
            uses = f"uses {count} vehicles of type {vehicle.name!r}"
            yield Fault("fleet", f"{uses}; the fleet has {vehicle.count}")
    visits = Counter(name for route in plan.routes for name in route.customers)
    for customer in instance.customers:
        if not visits[customer.id] and not instance.is_optional(customer):
            yield Fault("unserved", f"customer {customer.id!r} is not served")
        elif visits[customer.id] > 1:
            yield Fault("repeated", f"customer {customer.id!r} is visited {visits[customer.id]} times")
