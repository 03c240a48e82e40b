"""The ids in a route, looked up in the instance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.plan import Route, Visit
from raysolve.model.vehicle import Vehicle

# For each kind of visit: the rule that an unknown id breaks, and what that id should name.
_UNKNOWN_ID = {
    "customer": ("customer", "customer"),
    "reload": ("reload", "depot"),
    "charge": ("charger", "charger"),
}


class Fault(NamedTuple):
    """A rule that one route breaks. ``text`` follows its subject, as in "route 2: is late at 'A'"."""

    rule: str
    text: str


class ResolvedRoute(NamedTuple):
    """A route's vehicle, those of its visits that the instance knows, and the customers of each trip."""

    vehicle: Vehicle
    visits: Sequence[Visit]
    trips: Sequence[Sequence[Customer]]


class PlaceIndex:
    """The rows of the matrices by kind of visit and id, as a customer may share the id of a lone depot."""

    def __init__(self, instance: Instance) -> None:
        self.places, depots, customers = instance.places, len(instance.depots), len(instance.customers)
        self.first_charger = depots + customers
        self.rows = {
            "reload": {depot.id: row for row, depot in enumerate(instance.depots)},
            "customer": {customer.id: row for row, customer in enumerate(instance.customers, depots)},
            "charge": {charger.id: row for row, charger in enumerate(instance.chargers, self.first_charger)},
        }
        self.customers = {customer.id: customer for customer in instance.customers}

    def row(self, visit: Visit) -> int:
        return self.rows[visit.kind][str(visit.id)]

    def resolve(self, vehicle: Vehicle, route: Route) -> tuple[ResolvedRoute, list[Fault]]:
        """A place or a break that the instance lacks is a fault, and the route is driven without it."""
        visits: list[Visit] = []
        faults: list[Fault] = []
        for visit in route.all_visits:
            unknown = list(self._unknown(vehicle, visit))
            faults += unknown
            lacking = {fault.rule for fault in unknown}
            if not lacking:
                visits.append(visit)
            elif visit.charges_at and lacking == {"break"}:
                visits.append(replace(visit, break_index=None))
            elif visit.kind == "reload" and "reload" not in lacking:  # its charger is unknown
                visits.append(Visit("reload", visit.id))
        return ResolvedRoute(vehicle, visits, self._trips(visits)), faults

    def _trips(self, visits: Sequence[Visit]) -> list[list[Customer]]:
        trips: list[list[Customer]] = [[]]
        for visit in visits:
            if visit.kind == "reload":
                trips.append([])
            elif visit.kind == "customer":
                trips[-1].append(self.customers[str(visit.id)])
        return trips

    def _unknown(self, vehicle: Vehicle, visit: Visit) -> Iterator[Fault]:
        if visit.kind != "break" and visit.id not in self.rows[visit.kind]:
            rule, noun = _UNKNOWN_ID[visit.kind]
            yield Fault(rule, f"the instance has no {noun} {visit.id!r}")
        if visit.charger is not None and visit.charger not in self.rows["charge"]:
            yield Fault("charger", f"the instance has no charger {visit.charger!r}")
        if visit.break_index is not None and visit.break_index >= len(vehicle.breaks):
            yield Fault("break", f"vehicle {vehicle.name!r} has no break {visit.break_index}")
