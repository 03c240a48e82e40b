"""A route's names, looked up in the instance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.plan import Route, Visit
from raysolve.model.vehicle import Vehicle


class Fault(NamedTuple):
    """A rule that one route breaks. ``text`` follows its subject, as in "route 2: is late at 'A'"."""

    rule: str
    text: str


class Itinerary(NamedTuple):
    """The visits that the instance knows, and the customers of each trip."""

    vehicle: Vehicle
    visits: Sequence[Visit]
    trips: Sequence[Sequence[Customer]]


class Directory:
    """The rows of the matrices by kind of visit and id: a customer may share a lone depot's id."""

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

    def itinerary(self, vehicle: Vehicle, route: Route) -> tuple[Itinerary, list[Fault]]:
        """Whatever the instance lacks is left out, with a fault."""
        visits: list[Visit] = []
        trips: list[list[Customer]] = [[]]
        faults: list[Fault] = []
        for visit in route.all_visits:
            unknown = list(self._unknown(vehicle, visit))
            faults += unknown
            lacking = {fault.rule for fault in unknown}
            if visit.kind == "reload" and "charger" in lacking and "reload" not in lacking:
                visits.append(Visit("reload", visit.id))
            elif visit.charges_at and lacking == {"break"}:
                visits.append(replace(visit, break_index=None))
            elif not lacking:
                visits.append(visit)
        for visit in visits:
            if visit.kind == "reload":
                trips.append([])
            elif visit.kind == "customer":
                trips[-1].append(self.customers[str(visit.id)])
        return Itinerary(vehicle, visits, trips), faults

    def _unknown(self, vehicle: Vehicle, visit: Visit) -> Iterator[Fault]:
        if visit.kind != "break" and visit.id not in self.rows[visit.kind]:
            rule, noun = _LACKING[visit.kind]
            yield Fault(rule, f"the instance has no {noun} {visit.id!r}")
        if visit.charger is not None and visit.charger not in self.rows["charge"]:
            yield Fault("charger", f"the instance has no charger {visit.charger!r}")
        if visit.break_index is not None and visit.break_index >= len(vehicle.breaks):
            yield Fault("break", f"vehicle {vehicle.name!r} has no break {visit.break_index}")


_LACKING = {
    "customer": ("customer", "customer"),
    "reload": ("reload", "depot"),
    "charge": ("charger", "charger"),
}
