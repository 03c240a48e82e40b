"""Re-drive any plan and name each rule it breaks."""

from dataclasses import replace

from raysolve.evaluation.drive import Day, Drive
from raysolve.evaluation.itinerary import Directory, Fault
from raysolve.evaluation.rules import assignment, battery, breaks, coverage, hours, limits, under_way
from raysolve.evaluation.rules import load as cargo
from raysolve.model.errors import require_kind
from raysolve.model.evaluation import DrivenRoute, Evaluation, Violation
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan, Route
from raysolve.physics.network import Network, build_network

_ROUTE_RULES = (cargo, battery, hours, limits, breaks, assignment, under_way)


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
        self.directory = Directory(instance)
        self.stop_of = self.directory.rows["customer"]
        self.kind_of = {vehicle.name: kind for kind, vehicle in enumerate(instance.fleet)}

    def evaluate(self, plan: Plan) -> Evaluation:
        instance, routes, violations = self.instance, [], []
        for number, route in zip(plan.numbers, plan.routes, strict=True):
            driven, broken = self.drive(route)
            routes += [replace(driven, number=number)] if driven else []
            violations += [Violation(rule, number, f"route {number}: {text}") for rule, text in broken]
        violations += [Violation(rule, None, text) for rule, text in coverage.faults(instance, plan)]
        left_out = coverage.left_out(instance, plan)
        unserved = {c.id: "it is on no route" for c in left_out if not instance.is_optional(c)}
        skipped = {c.id: c.skip_cost or 0.0 for c in left_out if instance.is_optional(c)}
        return Evaluation(self.load, tuple(routes), tuple(violations), unserved, skipped=skipped)

    def drive(self, route: Route) -> tuple[DrivenRoute | None, list[Fault]]:
        """The route as driven, without what the instance does not know, and its faults as (rule, text)."""
        if route.vehicle not in self.kind_of:
            return None, [Fault("vehicle", f"the fleet has no vehicle {route.vehicle!r}")]
        instance, kind = self.instance, self.kind_of[route.vehicle]
        itinerary, unknown = self.directory.itinerary(instance.fleet[kind], route)
        depart_min = (
            hours.departures(instance, itinerary)[0] if route.depart_min is None else route.depart_min
        )
        drive = Drive(Day(instance, self.load, self.net, self.directory), kind, itinerary, depart_min)
        driven = drive.run()
        broken = [fault for rule in _ROUTE_RULES for fault in rule.faults(instance, itinerary, driven)]
        return driven, [*unknown, *broken, *drive.faults]
