"""What a vehicle may do: its limits on km, stops, driving and trips, its skills, reloads and pins."""

from collections.abc import Iterator
from itertools import chain, pairwise

from raysolve.evaluation.lookup import Fault, ResolvedRoute
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.vehicle import Vehicle
from raysolve.physics.network import SLACK


def faults(instance: Instance, resolved: ResolvedRoute, route: DrivenRoute) -> Iterator[Fault]:
    yield from _totals(resolved.vehicle, route)
    yield from _permissions(resolved)
    yield from _pins(resolved)


def _totals(vehicle: Vehicle, route: DrivenRoute) -> Iterator[Fault]:
    """Each rule has the name of the vehicle's field that sets the limit."""
    for rule, used, wording in (
        ("max_km", route.distance_km, "drives {:.10g} km"),
        ("max_stops", len(route.customers), "serves {} customers"),
        ("max_driving_min", route.driving_min, "drives for {:.10g} min"),
    ):
        limit = getattr(vehicle, rule)
        if limit is not None and used > limit + SLACK:
            yield Fault(rule, f"{wording.format(used)}, over its {rule} of {limit:.10g}")


def lacking_skills(vehicle: Vehicle, customer: Customer) -> list[str]:
    return [need for need in customer.needs if need not in vehicle.skills]


def unmet_preferences(vehicle: Vehicle, customer: Customer) -> tuple[str, ...]:
    return tuple(skill for skill in customer.prefers if skill not in vehicle.skills)


def _pins(resolved: ResolvedRoute) -> Iterator[Fault]:
    for before, after in pairwise(chain(*resolved.trips)):
        if before.pin_rank > after.pin_rank:
            pinned = before if before.pin == "last" else after
            yield Fault(
                "pin", f"serves {before.id!r} before {after.id!r}, but {pinned.id!r} is pinned {pinned.pin}"
            )


def _permissions(resolved: ResolvedRoute) -> Iterator[Fault]:
    vehicle, trips = resolved.vehicle, resolved.trips
    for customer in (customer for trip in trips for customer in trip):
        if lacking := ", ".join(map(repr, lacking_skills(vehicle, customer))):
            yield Fault(
                "skills", f"serves {customer.id!r}, which needs {lacking}; {vehicle.name!r} lacks that"
            )
    for depot in dict.fromkeys(visit.id for visit in resolved.visits if visit.kind == "reload"):
        if depot not in vehicle.reload_at:
            yield Fault("reload", f"reloads at {depot!r}, which is not in the reload_at of {vehicle.name!r}")
    if vehicle.max_trips is not None and len(trips) > vehicle.max_trips:
        yield Fault("trips", f"makes {len(trips)} trips, over its max_trips of {vehicle.max_trips}")
