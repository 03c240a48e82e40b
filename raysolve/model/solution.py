"""Plans by index, as the search, the pool and the exact solvers pass them around. Small when pickled."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.plan import Plan, Route, Visit, VisitKind

Key = tuple[float, float]  # the priority left unserved, then the cost: less is better


class Halt(NamedTuple):
    """A charge, a break or both, after this many of a tour's stops."""

    after: int
    charger: int | None  # indexes Instance.places
    kwh: float
    break_index: int | None
    at_reload: bool = False  # the charge is taken during the reload that is the stop just before


class Tour(NamedTuple):
    """A route that breaks no rule. ``stops`` index ``Instance.places``: customers, and depots for reloads."""

    vehicle: int
    stops: tuple[int, ...]
    depart_s: float
    cost: float  # joules, or money under the cost objective
    halts: tuple[Halt, ...] = ()

    @classmethod
    def of(cls, instance: Instance, route: Route, cost: float = 0.0) -> "Tour":
        """The instance knows the route's vehicle and all its places."""
        stops, halts = list[int](), list[Halt]()
        for visit in route.all_visits:
            name, is_reload = visit.id or "", visit.kind == "reload"
            if is_reload or visit.kind == "customer":
                stops.append(instance.depot_row(name) if is_reload else instance.index[name])
            if visit.charges_at or visit.kind == "break":
                charger = instance.index[visit.charges_at] if visit.charges_at else None
                halts.append(Halt(len(stops), charger, visit.kwh, visit.break_index, is_reload))
        kind = [vehicle.name for vehicle in instance.fleet].index(route.vehicle)
        return cls(kind, tuple(stops), 60 * (route.depart_min or 0.0), cost, tuple(halts))

    def route(self, instance: Instance) -> Route:
        places, depots, vehicle = instance.places, len(instance.depots), instance.fleet[self.vehicle]
        customers = [places[stop].id for stop in self.stops if stop >= depots]
        first, last = instance.departures(vehicle)
        near = min(max(self.depart_s / 60, first), last)  # a release may put it later still
        depart_min = near if abs(near * 60 - self.depart_s) < 1e-7 else self.depart_s / 60
        if len(customers) == len(self.stops) and not self.halts:
            return Route(vehicle.name, customers, depart_min)
        visits = [Visit("reload" if stop < depots else "customer", places[stop].id) for stop in self.stops]
        for halt in reversed(self.halts):
            name = None if halt.charger is None else places[halt.charger].id
            if halt.at_reload:
                depot = places[self.stops[halt.after - 1]].id
                visits[halt.after - 1] = Visit("reload", depot, halt.kwh, halt.break_index, charger=name)
            else:
                kind: VisitKind = "break" if name is None else "charge"
                visits.insert(halt.after, Visit(kind, name, halt.kwh, halt.break_index))
        return Route(vehicle.name, customers, depart_min, visits)


class Solution(NamedTuple):
    """Disjoint tours within the fleet's counts, and what they leave out."""

    tours: tuple[Tour, ...]
    unserved: int  # customers, the optional ones aside
    lost: float = 0.0  # their priorities
    skipped: float = 0.0  # the skip costs of the optional ones

    @property
    def cost(self) -> float:
        return sum(tour.cost for tour in self.tours) + self.skipped

    @property
    def key(self) -> Key:
        return self.lost, self.cost

    def beats(self, other: "Solution | None") -> bool:
        """Serving more comes first, then a lower cost, beyond rounding noise."""
        if other is None or self.lost != other.lost:
            return other is None or self.lost < other.lost
        return self.cost < other.cost - 1e-10 * abs(other.cost)

    def plan(self, instance: Instance) -> Plan:
        tours = sorted(self.tours, key=lambda tour: (tour.vehicle, tour.depart_s, tour.stops))
        return Plan([tour.route(instance) for tour in tours])


class Prizes(NamedTuple):
    """What serving each customer is worth, and so what leaving it out loses. Depots come first, with 0."""

    depots: int
    priority: NDArray[np.float64]  # in multiples of the least; 0 if optional
    skip_cost: NDArray[np.float64]

    @classmethod
    def of(cls, instance: Instance, customers: Sequence[Customer]) -> "Prizes":
        """``customers`` are the instance's, in the order in which tours number them.

        A shipment is one order. Its source, which stands for it in the search, has the values of its target.
        """
        depots, least = (
            [0.0] * len(instance.depots),
            min((instance.order_of(c).priority for c in customers), default=1),
        )
        orders = [instance.order_of(c) if c.source is None else None for c in customers]
        priority = [0.0 if not c or instance.is_optional(c) else c.priority / least for c in orders]
        skip_cost = [(c.skip_cost or 0.0) * instance.is_optional(c) if c else 0.0 for c in orders]
        return cls(len(depots), np.array(depots + priority), np.array(depots + skip_cost))

    def customers(self, tour: Tour) -> list[int]:
        return [stop for stop in tour.stops if stop >= self.depots]

    def solution(self, tours: Iterable[Tour]) -> Solution:
        tours, absent = tuple(tours), np.ones(len(self.priority), bool)
        absent[list(chain.from_iterable(tour.stops for tour in tours))] = False
        lost = self.priority[absent]
        return Solution(
            tours, int(np.count_nonzero(lost)), rounded(lost.sum()), float(self.skip_cost[absent].sum())
        )


def rounded(lost: float) -> float:
    """A sum of priorities, whatever order they were added in."""
    return round(float(lost), 6) + 0.0
