"""What is on board: it fits on every leg, shipments reach their targets, and goods under way stay put."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from math import fsum

from raysolve.evaluation.lookup import Fault, ResolvedRoute
from raysolve.model.evaluation import DrivenRoute, Stop
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.plan import LoadMode
from raysolve.model.vehicle import UnderWay, Vehicle
from raysolve.physics.network import SLACK


class Cargo:
    """The goods on board during one trip."""

    def __init__(
        self, instance: Instance, vehicle: Vehicle, trip: Sequence[Customer], carried: UnderWay | None = None
    ) -> None:
        carried, self._served = carried or UnderWay(), 0
        self._targets, self._trip = instance.targets, trip
        self._shipments: dict[str, Customer] = {}  # the targets of those on board, by id
        delivered = [0.0 if c.source else c.demand_kg for c in trip]
        self._kg = _profile(delivered, [c.pickup_kg for c in trip], carried.pickup_kg)
        self._sizes = {
            measure: _profile(
                [0.0 if customer.source else customer.size.get(measure, 0.0) for customer in trip],
                [customer.pickup_size.get(measure, 0.0) for customer in trip],
                carried.pickup_size.get(measure, 0.0),
            )
            for measure in vehicle.holds
        }

    def serve_next(self) -> None:
        name = self._trip[self._served].id
        self._served += 1
        self._shipments.pop(name, None)
        if target := self._targets.get(name):
            self._shipments[target.id] = target

    @property
    def kg(self) -> float:
        return self._kg[self._served] + fsum(target.demand_kg for target in self._shipments.values())

    @property
    def size(self) -> Mapping[str, float]:
        targets = self._shipments.values()
        return {
            measure: amounts[self._served] + fsum(target.size.get(measure, 0.0) for target in targets)
            for measure, amounts in self._sizes.items()
        }

    def costly_kg(self, mode: LoadMode) -> float:
        """The load that costs energy."""
        return {"real-time": self.kg, "none": 0.0, "initial": self._kg[0]}[mode]


def _profile(delivered: Sequence[float], collected: Sequence[float], carried: float) -> list[float]:
    """What is on board after 0, 1, 2, ... customers, apart from shipments.

    Deliveries are summed from the end of the trip, so that rounding leaves nothing on board after the last.
    """
    ahead = reversed(list(accumulate(reversed(delivered), initial=0.0)))
    return [sum(pair) for pair in zip(ahead, accumulate(collected, initial=carried), strict=True)]


def faults(instance: Instance, resolved: ResolvedRoute, route: DrivenRoute) -> Iterator[Fault]:
    yield from _excess(resolved.vehicle, route)
    yield from _misplaced_goods(instance, resolved)
    for trip in resolved.trips if instance.shipments else ():
        yield from _broken_shipments(instance, trip)


def _broken_shipments(instance: Instance, trip: Sequence[Customer]) -> Iterator[Fault]:
    position = {customer.id: k for k, customer in enumerate(trip)}
    for k, customer in enumerate(trip):
        name, source, target = customer.id, customer.source, instance.targets.get(customer.id)
        if source and source not in position:
            yield Fault("shipment", f"delivers to {name!r} without collecting at {source!r} on the same trip")
        elif source and position[source] > k:
            yield Fault("shipment", f"delivers to {name!r} before it collects the goods at {source!r}")
        elif target and target.id not in position:
            yield Fault(
                "shipment", f"collects at {name!r} without delivering to {target.id!r} on the same trip"
            )


def _excess(vehicle: Vehicle, route: DrivenRoute) -> Iterator[Fault]:
    """The largest excess in weight, and in each other measure."""
    fullest = max(route.stops, key=lambda stop: stop.load_kg)
    if fullest.load_kg > vehicle.capacity_kg + SLACK:
        carries = f"carries {fullest.load_kg:.10g} kg{_where(fullest)}"
        yield Fault("payload", f"{carries}, over the payload of {vehicle.capacity_kg:.10g} kg")
    for measure, most in vehicle.holds.items():
        fullest = max(route.stops, key=lambda stop: stop.load_size[measure])
        if (amount := fullest.load_size[measure]) > most + SLACK:
            yield Fault("holds", f"carries {amount:.10g} {measure}{_where(fullest)}, but holds {most:.10g}")


def _where(stop: Stop) -> str:
    return "" if stop.kind == "start" else f" on leaving {stop.id!r}"


def carriers(instance: Instance) -> dict[str, str]:
    """The vehicle that has a customer's goods on board, by customer."""
    out = ((vehicle.name, vehicle.under_way) for vehicle in instance.fleet)
    return {customer: name for name, load in out if load for customer in load.aboard}


def _misplaced_goods(instance: Instance, resolved: ResolvedRoute) -> Iterator[Fault]:
    """Goods that have left stay on their vehicle, and no goods from a depot join them before it reloads."""
    vehicle, carrier = resolved.vehicle, carriers(instance)
    if not carrier and vehicle.under_way is None:
        return
    for number, trip in enumerate(resolved.trips, 1):
        already_left = number == 1 and vehicle.under_way is not None
        for name in (c.id for c in trip if c.id in carrier or instance.needs_a_depot(c)):
            if already_left and carrier.get(name) != vehicle.name:
                yield Fault(
                    "aboard", f"serves {name!r} before a reload, but does not have its goods on board"
                )
            elif not already_left and name in carrier:
                yield Fault(
                    "aboard", f"loads {name!r} at a depot, but its goods are on board {carrier[name]!r}"
                )
