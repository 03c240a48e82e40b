"""The rules on a whole plan: each customer once, and no more vehicles than there are."""

from collections import Counter
from collections.abc import Iterator

from raysolve.evaluation.itinerary import Fault
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.plan import Plan


def left_out(instance: Instance, plan: Plan) -> list[Customer]:
    served = {name for route in plan.routes for name in route.customers}
    return [customer for customer in instance.customers if customer.id not in served]


def faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    used = Counter(route.vehicle for route in plan.routes)
    for vehicle in instance.fleet:
        if vehicle.count is not None and (count := used[vehicle.name]) > vehicle.count:
            yield Fault(
                "fleet", f"uses {count} vehicles of type {vehicle.name!r}; the fleet has {vehicle.count}"
            )
    visits = Counter(name for route in plan.routes for name in route.customers)
    for customer in instance.customers:
        if not visits[customer.id] and not instance.is_optional(customer):
            yield Fault("unserved", f"customer {customer.id!r} is not served")
        elif visits[customer.id] > 1:
            yield Fault("repeated", f"customer {customer.id!r} is visited {visits[customer.id]} times")
