"""Plans by index, as the search, the pool and the exact solvers pass them around. Small when pickled."""

from typing import NamedTuple

from raysolve.model.instance import Instance
from raysolve.model.plan import Plan, Route


class Tour(NamedTuple):
    """A route that breaks no rule. ``stops`` index ``Instance.places``, so they start at 1."""

    vehicle: int
    stops: tuple[int, ...]
    depart_s: float
    joules: float


class Solution(NamedTuple):
    """Disjoint tours within the fleet's counts, and how many customers they leave out."""

    tours: tuple[Tour, ...]
    unserved: int

    @property
    def joules(self) -> float:
        return sum(tour.joules for tour in self.tours)

    def beats(self, other: "Solution | None") -> bool:
        """Serving more customers comes first, then less energy, beyond rounding noise."""
        if other is None or self.unserved != other.unserved:
            return other is None or self.unserved < other.unserved
        return self.joules < other.joules - 1e-10 * abs(other.joules)

    def plan(self, instance: Instance) -> Plan:
        routes = []
        for tour in sorted(self.tours, key=lambda tour: (tour.vehicle, tour.depart_s, tour.stops)):
            depart_min = min(max(tour.depart_s / 60, instance.start), instance.last_start)
            ids = [instance.customers[stop - 1].id for stop in tour.stops]
            routes.append(Route(instance.fleet[tour.vehicle].name, ids, depart_min))
        return Plan(routes)
