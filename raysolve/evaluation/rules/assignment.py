"""Which vehicle may do what: skills, reloads and the number of trips."""

from collections.abc import Iterator

from raysolve.evaluation.itinerary import Fault, Itinerary
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.vehicle import Vehicle


def lacking_skills(vehicle: Vehicle, customer: Customer) -> list[str]:
    return [need for need in customer.needs if need not in vehicle.skills]


def faults(instance: Instance, itinerary: Itinerary, route: DrivenRoute) -> Iterator[Fault]:
    vehicle, trips = itinerary.vehicle, itinerary.trips
    for customer in (customer for trip in trips for customer in trip):
        if lacking := ", ".join(map(repr, lacking_skills(vehicle, customer))):
            yield Fault(
                "skills", f"serves {customer.id!r}, which needs {lacking}; {vehicle.name!r} lacks that"
            )
    for depot in dict.fromkeys(visit.id for visit in itinerary.visits if visit.kind == "reload"):
        if depot not in vehicle.reload_at:
            yield Fault("reload", f"reloads at {depot!r}, which is not in the reload_at of {vehicle.name!r}")
    if vehicle.max_trips is not None and len(trips) > vehicle.max_trips:
        yield Fault("trips", f"makes {len(trips)} trips, over its max_trips of {vehicle.max_trips}")
