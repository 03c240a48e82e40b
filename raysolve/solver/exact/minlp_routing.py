"""The routing half of the MINLP: all routes chained into one tour, indexed by position.

``at[p, i]`` says that place i is at position p, and ``arc[l, i, j]`` that leg l, from position l to l + 1,
drives from i to j. Unused vehicles are legs from the depot to itself, at the end of the tour.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, groupby, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from raysolve.physics.network import Network
from raysolve.solver.exact.legs import roads
from raysolve.solver.exact.minlp_layout import MinlpLayout


class NoPlanError(Exception):
    """A constraint holds no variable and is false."""


class Chain:
    """Adds the routing variables and constraints to ``model``."""

    def __init__(self, model: Any, net: Network, layout: MinlpLayout) -> None:
        self.model, self.legs, self.customers = model, len(layout.legs), range(1, len(net.places))
        self.several = layout.vehicles > 1
        inner = range(0 if self.several else 1, len(net.places))
        self.places = [[0], *[list(inner)] * (self.legs - 1), [0]]
        self.places[1] = list(self.customers)
        drivable = roads(net)
        drivable[0, 0] = self.several
        self.arcs = [
            [(i, j) for i in self.places[leg] for j in self.places[leg + 1] if drivable[i, j]]
            for leg in range(self.legs)
        ]
        cells = [(p, i) for p in range(1, self.legs) for i in self.places[p]]
        model.at = pyo.Var(cells, domain=pyo.Binary, initialize=0)
        model.arc = pyo.Var([(n, *a) for n, arcs in enumerate(self.arcs) for a in arcs], bounds=(0, 1))
        model.rules = pyo.ConstraintList()
        self._link()
        self._cut_subtours(net.km)
        if self.several:
            self._order_routes()

    def require(self, rule: Any) -> None:
        if rule is False:
            raise NoPlanError
        if rule is not True:
            self.model.rules.add(rule)

    def at(self, position: int, place: int) -> Any:
        if position in (0, self.legs):
            return int(place == 0)
        return self.model.at[position, place] if place in self.places[position] else 0

    def of_place(self, position: int, values: NDArray[Any]) -> Any:
        """The value that belongs to the place at this position."""
        return sum(float(values[i]) * self.at(position, i) for i in self.places[position] if values[i])

    def of_arc(self, leg: int, values: NDArray[Any]) -> Any:
        """The value that belongs to the arc this leg drives."""
        if len(distinct := {float(values[arc]) for arc in self.arcs[leg]}) == 1:
            return distinct.pop()
        return sum(float(values[a]) * self.model.arc[leg, *a] for a in self.arcs[leg] if values[a])

    def routes(self) -> list[list[int]]:
        """The routes that the variables' values describe."""
        tour = [max(self.places[p], key=lambda i: pyo.value(self.at(p, i))) for p in range(self.legs)]
        return [list(stops) for away, stops in groupby(tour, bool) if away]

    def _link(self) -> None:
        for leg, arcs in enumerate(self.arcs):
            leaving, entering = defaultdict(list), defaultdict(list)
            for i, j in arcs:
                leaving[i].append(self.model.arc[leg, i, j])
                entering[j].append(self.model.arc[leg, i, j])
            for i in self.places[leg]:
                self.require(sum(leaving[i]) == self.at(leg, i))
            if leg < self.legs - 1:  # the last leg's flow is implied
                for j in self.places[leg + 1]:
                    self.require(sum(entering[j]) == self.at(leg + 1, j))
        for i in self.customers[not self.several :]:  # with one vehicle, the others imply the first
            self.require(sum(self.at(position, i) for position in range(self.legs)) == 1)

    def _cut_subtours(self, km: NDArray[np.float64]) -> None:
        """Positions already exclude subtours; these cuts tighten the relaxation."""
        model, legs_of = self.model, defaultdict(list)
        for (_, i, j), arc in model.arc.items():
            if i and j:
                legs_of[i, j].append(arc)
        model.driven = pyo.Var(list(legs_of), bounds=(0, None))
        for pair, arcs in legs_of.items():
            self.require(model.driven[pair] == sum(arcs))
        groups = {*combinations(self.customers, 2), *_clusters(km)}
        for group in sorted(group for group in groups if 1 < len(group) < len(self.customers)):
            inside = (model.driven[pair] for pair in permutations(group, 2) if pair in legs_of)
            self.require(sum(inside) <= len(group) - 1)

    def _order_routes(self) -> None:
        """Of the chains that mean the same plan, keep the one sorted by first customer, idle legs last."""
        size = len(self.customers) + 1
        rank = np.zeros((size, size))
        rank[0] = [size, *self.customers]
        self.model.rank = pyo.Var(range(self.legs), bounds=(0, size))
        for leg in range(self.legs):
            self.require(self.model.rank[leg] >= self.of_arc(leg, rank))
            if leg:
                before = self.model.rank[leg - 1]
                self.require(self.model.rank[leg] >= before)
                self.require(self.of_arc(leg, rank) >= before - size * (1 - self.at(leg, 0)))


def _clusters(km: NDArray[np.float64]) -> Iterator[tuple[int, ...]]:
    """Sets of customers likely to form a subtour: those that arise as the nearest groups of places merge."""
    both_ways, everyone = km + km.T, set(range(len(km)))
    for linkage in (np.min, np.mean, np.max):
        groups = [{place} for place in everyone]
        while len(groups) > 2:
            gaps = [(linkage(both_ways[np.ix_([*a], [*b])]), a, b) for a, b in combinations(groups, 2)]
            _, one, other = min(gaps, key=lambda gap: gap[0])
            groups = [group for group in groups if group not in (one, other)] + [merged := one | other]
            yield tuple(sorted(everyone - merged if 0 in merged else merged))
