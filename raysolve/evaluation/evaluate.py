"""Re-drive any plan and name each rule it breaks."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from raysolve.compile.records import Records
from raysolve.energy.network import JOULES_PER_KWH, SLACK, Network, build_network
from raysolve.evaluation.route import CAUSES, drive, visit_joules
from raysolve.model.errors import require_kind
from raysolve.model.evaluation import Causes, DrivenRoute, Evaluation, Stop, Violation
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan, Route
from raysolve.model.solution import Solution, Tour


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
        self.places = instance.places
        self.stop_of = {customer.id: stop for stop, customer in enumerate(instance.customers, 1)}
        self.kind_of = {vehicle.name: kind for kind, vehicle in enumerate(instance.fleet)}

    def evaluate(self, plan: Plan) -> Evaluation:
        routes, violations = [], []
        for number, route in enumerate(plan.routes, 1):
            driven, broken = self.drive(route)
            routes += [driven] if driven else []
            violations += [Violation(rule, number, f"route {number}: {text}") for rule, text in broken]
        visits = Counter(name for route in plan.routes for name in route.customers)
        unserved = {name: "it is on no route" for name in self.stop_of if not visits[name]}
        violations += [Violation(rule, None, text) for rule, text in self._plan_faults(plan, visits)]
        return Evaluation(self.load, tuple(routes), tuple(violations), unserved)

    def drive(self, route: Route) -> tuple[DrivenRoute | None, list[tuple[str, str]]]:
        """The route as driven, unknown customers left out, and its faults as (rule, text)."""
        if route.vehicle not in self.kind_of:
            return None, [("vehicle", f"the fleet has no vehicle {route.vehicle!r}")]
        kind = self.kind_of[route.vehicle]
        stops = [self.stop_of[name] for name in route.customers if name in self.stop_of]
        depart_min = self.instance.start if route.depart_min is None else route.depart_min
        visits = drive(self.net, kind, stops, depart_min * 60)
        driven = self._schedule(kind, stops, depart_min, visits)
        unknown = [name for name in route.customers if name not in self.stop_of]
        faults = [("customer", f"the instance has no customer {name!r}") for name in unknown]
        return driven, [*faults, *self._limit_faults(kind, driven), *self._stop_faults(stops, visits)]

    def solution(self, plan: Plan) -> Solution:
        """The routes of a plan that can be kept: sound, disjoint and within the fleet's counts."""
        tours: list[Tour] = []
        served: set[int] = set()
        spare = self.net.vehicles["count"].copy()
        for route in plan.routes:
            names = [name for name in dict.fromkeys(route.customers) if name in self.stop_of]
            names = [name for name in names if self.stop_of[name] not in served]
            depart_min = min(max(route.depart_min or 0.0, self.instance.start), self.instance.last_start)
            driven, faults = self.drive(Route(route.vehicle, names, depart_min))
            if driven and names and not faults and spare[kind := self.kind_of[route.vehicle]]:
                stops = tuple(self.stop_of[name] for name in names)
                tours.append(Tour(kind, stops, depart_min * 60, driven.energy_kwh * JOULES_PER_KWH))
                served.update(stops)
                spare[kind] -= 1
        return Solution(tuple(tours), len(self.stop_of) - len(served))

    def _schedule(self, kind: int, stops: Sequence[int], depart_min: float, visits: Records) -> DrivenRoute:
        vehicle = self.instance.fleet[kind]
        battery, loads = vehicle.battery_kwh, visits["load"].tolist()
        rows = [Stop(self.instance.depot.id, depart_min, 0.0, depart_min, 0.0, loads[0], 0.0, battery)]
        columns = (
            visits["arrive"] / 60,
            (visits["begin"] - visits["arrive"]) / 60,
            visits["leave"] / 60,
            np.cumsum(visits["metres"]) / 1000,
            [*loads[1:], 0.0],
            np.cumsum(visit_joules(visits)) / JOULES_PER_KWH,
        )
        for stop, figures in zip([*stops, 0], np.column_stack(columns).tolist(), strict=True):
            charge = None if battery is None else battery - figures[-1]
            rows.append(Stop._make((self.places[stop].id, *figures, charge)))
        causes = Causes(*(float(visits[cause].sum()) / JOULES_PER_KWH for cause in CAUSES))
        return DrivenRoute(vehicle.name, tuple(rows), causes)

    def _limit_faults(self, kind: int, route: DrivenRoute) -> Iterator[tuple[str, str]]:
        instance, vehicle = self.instance, self.instance.fleet[kind]
        if not instance.start - SLACK / 60 <= route.depart_min <= instance.last_start + SLACK / 60:
            first, last = clock_text(instance.start), clock_text(instance.last_start)
            allowed = f"at {first}" if first == last else f"between {first} and {last}"
            yield "departure", f"leaves at {clock_text(route.depart_min)}, not {allowed}"
        if route.load_kg > vehicle.capacity_kg + SLACK:
            yield (
                "payload",
                f"carries {route.load_kg:.10g} kg, over the payload of {vehicle.capacity_kg:.10g} kg",
            )
        if route.energy_kwh > (usable := instance.usable_kwh(vehicle)) + SLACK:
            yield "battery", f"needs {route.energy_kwh:.6g} kWh, over the battery's usable {usable:.6g} kWh"
        minutes = route.return_min - route.depart_min
        if vehicle.max_shift_min is not None and minutes > vehicle.max_shift_min + SLACK / 60:
            yield "shift", f"takes {minutes:.6g} min, over the shift of {vehicle.max_shift_min:g} min"

    def _stop_faults(self, stops: Sequence[int], visits: Records) -> Iterator[tuple[str, str]]:
        for origin, target, visit in zip([0, *stops], [*stops, 0], visits, strict=True):
            place = self.places[target]
            if visit["no_road"]:
                yield "road", f"there is no road from {self.places[origin].id!r} to {place.id!r}"
            if place.latest is not None and visit["arrive"] > place.latest * 60 + SLACK:
                arrival, latest = clock_text(visit["arrive"] / 60), clock_text(place.latest)
                yield "window", f"is late at {place.id!r}: arrives at {arrival}, after {latest}"

    def _plan_faults(self, plan: Plan, visits: Counter[str]) -> Iterator[tuple[str, str]]:
        used = Counter(route.vehicle for route in plan.routes)
        for vehicle in self.instance.fleet:
            if vehicle.count is not None and (count := used[vehicle.name]) > vehicle.count:
                yield (
                    "fleet",
                    f"uses {count} vehicles of type {vehicle.name!r}; the fleet has {vehicle.count}",
                )
        for name in self.stop_of:
            if not visits[name]:
                yield "unserved", f"customer {name!r} is not served"
            elif visits[name] > 1:
                yield "repeated", f"customer {name!r} is visited {visits[name]} times"
