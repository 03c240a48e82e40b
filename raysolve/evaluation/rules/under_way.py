"""Goods that have left stay on their vehicle, and nothing joins them before it reloads."""

from collections.abc import Iterator

from raysolve.evaluation.itinerary import Fault, Itinerary
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.instance import Instance


def carriers(instance: Instance) -> dict[str, str]:
    """The vehicle that has a customer's goods on board, by customer."""
    out = ((vehicle.name, vehicle.under_way) for vehicle in instance.fleet)
    return {customer: name for name, load in out if load for customer in load.aboard}


def faults(instance: Instance, itinerary: Itinerary, route: DrivenRoute) -> Iterator[Fault]:
    vehicle, carrier = itinerary.vehicle, carriers(instance)
    for number, trip in enumerate(itinerary.trips, 1):
        closed = number == 1 and vehicle.under_way is not None
        for name in (customer.id for customer in trip):
            if closed and carrier.get(name) != vehicle.name:
                yield Fault(
                    "aboard", f"serves {name!r} before a reload, but does not have its goods on board"
                )
            elif not closed and name in carrier:
                yield Fault(
                    "aboard", f"loads {name!r} at a depot, but its goods are on board {carrier[name]!r}"
                )
