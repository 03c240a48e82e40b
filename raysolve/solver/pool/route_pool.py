"""A small, elite store of routes."""

from collections.abc import Iterable
from heapq import nsmallest
from math import inf

from raysolve.model.solution import Tour
from raysolve.solver.pool.messages import PooledRoute


def route_key(tour: Tour, depots: int) -> tuple[int, frozenset[int]]:
    """Routes with the same key can stand in for each other."""
    return tour.vehicle, frozenset(stop for stop in tour.stops if stop >= depots)


class RoutePool:
    """The cheapest known order for each customer set and vehicle type, from the best plans seen."""

    def __init__(self, capacity: int, depots: int, enough: int | None = None) -> None:
        self.capacity, self.depots, self.enough = capacity, depots, enough or capacity
        self.clear()

    def clear(self) -> None:
        self.columns: dict[tuple[int, frozenset[int]], PooledRoute] = {}
        self.cutoff = inf
        self.fresh = 0  # routes admitted since the last take

    @property
    def full(self) -> bool:
        """With enough routes, and enough of them new, to be worth a solve."""
        return len(self.columns) >= self.enough and self.fresh >= self.enough // 4

    def add(self, columns: Iterable[PooledRoute]) -> None:
        for column in columns:
            if known := self.columns.get(key := route_key(column.tour, self.depots)):
                tour = column.tour if column.tour.cost < known.tour.cost else known.tour
                self.columns[key] = PooledRoute(tour, min(column.plan_cost, known.plan_cost))
            elif column.plan_cost < self.cutoff:
                self.columns[key] = column
                self.fresh += 1
        if len(self.columns) > 1.5 * self.capacity:
            self._trim()

    def take(self) -> list[Tour]:
        """The routes to solve over. They stay in the pool until better ones push them out."""
        if len(self.columns) > self.capacity:
            self._trim()
        self.fresh = 0
        return [column.tour for column in self.columns.values()]

    def _trim(self) -> None:
        kept = nsmallest(self.capacity, self.columns.items(), key=lambda item: item[1].plan_cost)
        self.columns, self.cutoff = dict(kept), kept[-1][1].plan_cost
