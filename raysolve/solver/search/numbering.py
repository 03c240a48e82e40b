"""The numbers by which the search knows the places.

An insertion reads one row of a matrix at the stops of nearby routes. Once the matrices outgrow the
processor's cache, that is faster if places that lie together are numbered together.
"""

import numpy as np
from numpy.typing import NDArray

from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.solution import Solution
from raysolve.physics.network import Network, read_only

_AS_GIVEN_UP_TO = 500  # customers
_CELL = 16  # estimates in a cache line
_FAR_KM = 1e9  # stands in for a missing road


class Numbering:
    """The search's place k is the instance's ``order[k]``. Depots and chargers keep their numbers."""

    def __init__(self, instance: Instance, net: Network) -> None:
        self.instance, self.net, self.order = instance, net, np.arange(len(net.km))
        self._customers = slice(len(instance.depots), len(net.km) - len(instance.chargers))
        self.renumbers = len(instance.customers) > _AS_GIVEN_UP_TO
        if self.renumbers:
            self.order[self._customers] = _by_region(net.km, self.order[self._customers].copy())

    def customers(self) -> list[Customer]:
        return [self.instance.customers[k] for k in self.order[self._customers] - self._customers.start]

    def network(self) -> Network:
        if not self.renumbers:
            return self.net
        changes = {}
        for name in ("km", "arc_profile", "speed_factor", "braked", "heights", "places"):
            if len(table := getattr(self.net, name)):
                changes[name] = table[np.ix_(*[self.order] * table.ndim)]
        return read_only(self.net._replace(**changes))

    def for_search(self, solution: Solution) -> Solution:
        return _renumbered(solution, np.argsort(self.order).tolist())

    def for_instance(self, solution: Solution) -> Solution:
        return _renumbered(solution, self.order.tolist())


def _by_region(km: NDArray[np.float64], places: NDArray[np.int64]) -> NDArray[np.int64]:
    """Halve the places across the line between two that are far apart, and each half again."""
    if len(places) <= _CELL:
        return places

    def distances(origin: int) -> NDArray[np.float64]:
        return np.minimum(km[origin, places], _FAR_KM)

    from_one_end = distances(places[distances(places[0]).argmax()])
    from_other_end = distances(places[from_one_end.argmax()])
    places = places[np.argsort(from_one_end**2 - from_other_end**2, kind="stable")]
    half = len(places) // 2
    return np.concatenate([_by_region(km, places[:half]), _by_region(km, places[half:])])


def _renumbered(solution: Solution, numbers: list[int]) -> Solution:
    tours = (tour._replace(stops=tuple(numbers[stop] for stop in tour.stops)) for tour in solution.tours)
    return solution._replace(tours=tuple(tours))
