"""Prove a plan optimal, or that there is none.

Every pair of vehicle type and customer set starts with a floor under its route's energy. The best partition
by floors bounds the optimum from below; branch and bound then replaces the floors it uses by true costs.
When the best partition uses true costs only, it is optimal.
"""

import time
from contextlib import suppress
from functools import cache

import numpy as np

from raysolve.evaluation.evaluate import check
from raysolve.model.builtin import builtin_traffic, builtin_vehicle
from raysolve.model.features import Feature
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Depot
from raysolve.model.plan import LoadMode, Plan
from raysolve.model.solution import Solution, Tour
from raysolve.physics.network import JOULES_PER_KWH, Network
from raysolve.solver.exact.bounds import build_bounds, set_sizes, shortest_metres
from raysolve.solver.exact.outcome import MethodResult, Status, common_refusals, method_network
from raysolve.solver.exact.partition import BestCover, RouteChoice, partition
from raysolve.solver.exact.routes import RouteSearch

FEATURES = frozenset({Feature.WINDOWS, Feature.SHIFT, Feature.BATTERY, Feature.PRIORITIES})  # all are served
MAX_CUSTOMERS = 18
MAX_COLUMNS = 1 << 20  # vehicle types times sets of customers
_TOLERANCE = 1e-10  # share of the best energy by which the bound may fall short of it in a proof


def refusals(instance: Instance) -> list[str]:
    """Why the exact solver cannot take this instance; empty if it can."""
    reasons = common_refusals(instance, FEATURES, MAX_CUSTOMERS)
    types, customers = len(instance.fleet), len(instance.customers)
    if customers <= MAX_CUSTOMERS and types > (most := MAX_COLUMNS >> customers):
        reasons.append(f"{types:,} vehicle types are over the limit of {most:,} for {customers} customers")
    return reasons


def prove(instance: Instance, *, time_limit: float = 60.0, load: LoadMode = "real-time") -> MethodResult:
    """The optimal plan; or, when time runs out, the best one found and a lower bound.

    Building the tables, which compiles the kernels on first use, is never cut short.
    """
    if reasons := refusals(instance):
        return MethodResult(Status.SKIPPED, reason="; ".join(reasons))
    net, began = method_network(instance, load), time.monotonic()
    if not instance.customers:
        return MethodResult(Status.OPTIMAL, Plan(), 0.0, 0.0)
    proof = _Proof(net, began + time_limit)
    with suppress(TimeoutError):
        proof.run()
    proof.update_best()
    seconds, best = time.monotonic() - began, proof.best
    bound = min(proof.lower, proof.upper) / JOULES_PER_KWH
    if best is None and proof.closed:
        return MethodResult(Status.INFEASIBLE, seconds=seconds, reason="no plan serves every customer")
    if best is None:
        return MethodResult(Status.TIME_LIMIT, bound_kwh=bound, seconds=seconds)
    status, energy = Status.OPTIMAL if proof.closed else Status.TIME_LIMIT, best.cost / JOULES_PER_KWH
    return MethodResult(status, best.plan(instance), energy, energy if proof.closed else bound, seconds)


@cache
def compile_kernels() -> None:
    """Compile or load every kernel that verification uses, so that no time limit pays for it."""
    toy = Instance(
        depot=Depot("depot", x_km=0, y_km=0),
        customers=[Customer("a", x_km=1, y_km=0, demand_kg=1)],
        fleet=[builtin_vehicle("van")],
        profiles=[builtin_traffic("city")],
    )
    check(toy, prove(toy, time_limit=np.inf).plan or Plan())


class _Proof:
    """``floors[kind, set]`` is exact where ``settled``, and ``inf`` where no better plan has that route."""

    def __init__(self, net: Network, deadline: float) -> None:
        self.net, self.deadline, self.counts = net, deadline, net.vehicles["count"].tolist()
        metres, customers = shortest_metres(net), len(net.places) - 1
        self.searches = [
            RouteSearch(net, build_bounds(net, kind, metres)) for kind in range(len(self.counts))
        ]
        self.floors = np.array([search.set_bounds() for search in self.searches])
        self.settled = np.zeros(self.floors.shape, bool)
        self.costs = np.full(self.floors.shape, np.inf)
        self.stops: dict[RouteChoice, tuple[int, ...]] = {}
        self.best: Solution | None = None
        self.upper = np.inf
        self.lower = float((self.floors[:, 1:] / set_sizes(customers)[1:]).min()) * customers

    @property
    def closed(self) -> bool:
        return self.lower >= self.upper or self.lower >= self.upper - _TOLERANCE * abs(self.upper)

    def run(self) -> None:
        """Each round settles the bounding partition's routes and, to save rounds, the likeliest others."""
        slices, others = 1, 0
        while not self.closed:
            relaxed = partition(self.floors, self.counts, self.deadline)
            self.lower = max(self.lower, float(relaxed.joules[-1]))
            if self.closed:
                return
            finished = [self._settle(column, relaxed, slices) for column in relaxed.columns]
            if all(finished):
                for column in self._likeliest(relaxed, others):
                    self._settle(column, relaxed, slices)
                others = min(2 * others + 1, self.floors.size)
            else:
                slices *= 8
            self.update_best()

    def update_best(self) -> None:
        found, start = partition(self.costs, self.counts), self.net.first_start
        if found.joules[-1] < self.upper:
            tours = (Tour(c.kind, self.stops[c], start, float(self.costs[c])) for c in found.columns)
            self.best, self.upper = Solution(tuple(tours), 0), float(found.joules[-1])

    def _likeliest(self, relaxed: BestCover, most: int) -> list[RouteChoice]:
        """The open columns in the cheapest conceivable plans. Those in no better plan are dropped."""
        totals = self.floors + relaxed.joules[::-1]  # reversed, the table is indexed by the complement
        self.floors[totals >= self.upper] = np.inf
        candidates = np.flatnonzero((totals < self.upper) & ~self.settled)
        order = np.argsort(totals.ravel()[candidates], kind="stable")[:most]
        return [RouteChoice(*divmod(index, totals.shape[1])) for index in candidates[order].tolist()]

    def _settle(self, column: RouteChoice, relaxed: BestCover, slices: int) -> bool:
        """Search a column's routes for some slices; True if that made its floor final."""
        if self.settled[column]:
            return True
        search, finished = self.searches[column.kind], False
        search.begin(column.members, min(self.costs[column], self.upper - relaxed.joules[~column.members]))
        while slices and not finished and time.monotonic() <= self.deadline:
            finished, slices = search.advance(), slices - 1
        if best := search.best():
            self.costs[column], self.stops[column] = best
        if finished:
            useful = self.costs[column] + relaxed.joules[~column.members] < self.upper
            self.floors[column], self.settled[column] = self.costs[column] if useful else np.inf, True
        elif slices:
            raise TimeoutError
        return finished
