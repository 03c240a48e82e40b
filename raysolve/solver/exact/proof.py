"""Prove a plan optimal, or that there is none.

Every pair of vehicle type and customer set starts with a lower bound on its route's energy, called its floor.
Dynamic programming finds the cheapest partition of the customers by floors, which bounds the optimum from
below. Branch and bound then replaces the floors that this partition uses by true costs. When the cheapest
partition uses true costs only, it is optimal.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.evaluation.evaluate import check
from raysolve.model.builtin import builtin_traffic, builtin_vehicle
from raysolve.model.features import Feature
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Depot
from raysolve.model.plan import LoadMode, Plan
from raysolve.model.solution import Solution, Tour
from raysolve.physics.network import JOULES_PER_KWH, Network
from raysolve.solver.exact.bounds import Floats, build_bounds, set_sizes, shortest_metres
from raysolve.solver.exact.branch_and_bound import RouteSearch
from raysolve.solver.exact.outcome import MethodResult, Status, common_refusals, method_network

FEATURES = frozenset({Feature.WINDOWS, Feature.SHIFT, Feature.BATTERY, Feature.PRIORITIES})
MAX_CUSTOMERS = 18
MAX_COLUMNS = 1 << 20  # vehicle types times sets of customers
_TOLERANCE = 1e-10  # share of the best energy by which the bound may fall short of it in a proof
_STEPS_PER_SLICE = 5_000_000  # a few milliseconds


class RouteChoice(NamedTuple):
    """A vehicle type and the set of customers it serves."""

    kind: int
    members: int


class BestCover(NamedTuple):
    """``joules[set]`` is the least cost of serving exactly that set; ``columns`` serve everyone at it."""

    joules: Floats
    columns: list[RouteChoice]


class _Layer(NamedTuple):
    """One vehicle, or all of a type that cannot run out. ``chosen[set]`` is its last route there, or 0."""

    kind: int
    repeats: bool
    chosen: NDArray[np.int32]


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
    """A proof under way. A *column* is a vehicle type with a set of customers, and indexes the tables.

    ``floors`` holds each column's lower bound. That is its true cost where ``settled``, and ``inf`` if no
    better plan can use the column. ``costs`` and ``stops`` hold the best route found for it so far.
    """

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
        """The unsettled columns whose best plan has the lowest bound. Also rules out hopeless columns."""
        totals = self.floors + relaxed.joules[::-1]  # reversed, the table is indexed by the complement
        self.floors[totals >= self.upper] = np.inf
        candidates = np.flatnonzero((totals < self.upper) & ~self.settled)
        order = np.argsort(totals.ravel()[candidates], kind="stable")[:most]
        return [RouteChoice(*divmod(index, totals.shape[1])) for index in candidates[order].tolist()]

    def _settle(self, column: RouteChoice, relaxed: BestCover, slices: int) -> bool:
        """Search a column's routes for this many slices of work. Returns whether its floor is now final."""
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


def partition(costs: Floats, counts: Sequence[int], deadline: float = np.inf) -> BestCover:
    """The cheapest split of the customers into routes within the fleet's counts, by ``costs[kind, set]``.

    Raises TimeoutError once ``time.monotonic`` passes the deadline.
    """
    everyone = costs.shape[1] - 1
    joules = np.append(0.0, np.full(everyone, np.inf))
    layers = []
    for kind, count in enumerate(counts):
        repeats = count >= everyone.bit_length()
        for _ in range(1 if repeats else count):
            before, chosen, done = joules if repeats else joules.copy(), np.zeros(everyone + 1, np.int32), 1
            while done <= everyone:
                if time.monotonic() > deadline:
                    raise TimeoutError
                done = _add_routes(costs[kind], before, joules, chosen, done)
            if not chosen.any():
                break
            layers.append(_Layer(kind, repeats, chosen))
    return BestCover(joules, _columns(layers, everyone))


def _columns(layers: list[_Layer], left: int) -> list[RouteChoice]:
    columns = []
    for layer in reversed(layers):
        while members := int(layer.chosen[left]):
            columns.append(RouteChoice(layer.kind, members))
            left ^= members
            if not layer.repeats:
                break
    return columns


@entry
def _add_routes(costs: Floats, before: Floats, after: Floats, chosen: NDArray[np.int32], members: int) -> int:
    """Join each route from ``members`` on to every set it does not touch; return where to resume."""
    steps = 0
    while members < len(costs) and steps < _STEPS_PER_SLICE:
        cost, free = costs[members], (len(costs) - 1) ^ members
        others = free
        while cost < np.inf:
            if before[others] + cost < after[others | members]:
                after[others | members], chosen[others | members] = before[others] + cost, members
            steps += 1
            if not others:
                break
            others = (others - 1) & free
        members += 1
    return members
