"""Initial runs that several workers share: each leases a region, and the pool swaps in what comes back."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from raysolve.model.solution import Prizes, Solution, Tour
from raysolve.solver.pool.messages import Lease, LeaseRequest, SharedRuns

NEIGHBOURS = 12  # of each customer, by which routes count as near each other
_TERM = 4.0  # a lease expires after this many times the slice it was asked for
_MOST_SPARE = 2  # vehicles of each type that go with a lease
_NEARNESS = np.arange(1.0, NEIGHBOURS + 1) ** -0.5  # the weight of the first neighbour, the second and so on
_SAME_ROUTE = 0.02  # weight of a neighbour on one's own route: even a route far from all others gets its turn
_SAMPLE = 150  # free customers among whom a region's first is chosen


class SharedRun:
    """The current plan of one shared run. It breaks no rule, and leases never overlap."""

    def __init__(
        self,
        first: Solution,
        counts: Sequence[int],
        prizes: Prizes,
        keeps_routes: bool,
        near: NDArray[np.uint16],
    ) -> None:
        self.first, self.plan, self.prizes, self.near = first, first, prizes, near
        self.leases: dict[int, tuple[Lease, float]] = {}  # by worker, each with when it expires
        self._lent = 0  # leases so far
        # For each customer and each of its neighbours: the number of the last lease that held both.
        self._met = np.zeros(near.shape, np.int64)
        self._spare = np.array(counts) - self._by_type(first.tours, len(counts))
        self._spare_routes = 0 if keeps_routes else int(self._spare.sum())
        self._tours: dict[int, Tour] = {}  # by their first customers
        self._owner = np.arange(len(prizes.priority))  # the first customer of its tour, or itself if on none
        self._free = self._owner >= prizes.depots
        self._own(first.tours)

    @staticmethod
    def _by_type(tours: Sequence[Tour], types: int) -> NDArray[np.int64]:
        return np.bincount(np.array([tour.vehicle for tour in tours], int), minlength=types)

    def _own(self, tours: Sequence[Tour]) -> None:
        for tour in tours:
            if customers := self.prizes.customers(tour):
                self._owner[customers], self._tours[customers[0]] = customers[0], tour

    @property
    def free_customers(self) -> int:
        return int(np.count_nonzero(self._free))

    def grow(self, size: float, routes: int, rng: np.random.Generator) -> list[int]:
        """Choose a region of at least ``size`` customers and ``routes`` routes, if so many are free.

        It grows by whole routes. It prefers those that pass near it and have long not shared a lease with it.
        """
        free, region, routes_taken, owners = self._free.copy(), list[int](), 0, 0
        pull = np.zeros(len(free))  # how strongly the region attracts each route, indexed as in ``_owner``
        while (len(region) < size or routes_taken < routes) and free.any():
            pulled, known = np.flatnonzero(pull * free), len(region)
            ranked = pulled[np.argsort(-pull[pulled] * (0.5 + rng.random(len(pulled))))]
            for owner in ranked[: 1 + owners // 4].tolist() or [self._seed(free, rng)]:
                tour = self._tours.get(owner)
                region += self.prizes.customers(tour) if tour else [owner]
                routes_taken, owners = routes_taken + bool(tour), owners + 1
                if len(region) >= size and routes_taken >= routes:
                    break
            free[new := np.array(region[known:])] = False
            pull += np.bincount(self._owner[self.near[new]].ravel(), self._attraction(new).ravel(), len(free))
        return region

    def _attraction(self, customers: NDArray[np.int64]) -> NDArray[np.float64]:
        """For each of their neighbours: how near it is, times how long ago the two were leased together."""
        return _NEARNESS[: self.near.shape[1]] * (1 + self._lent - self._met[customers])

    def _seed(self, free: NDArray[np.bool_], rng: np.random.Generator) -> int:
        """The owner that a region starts from: that of the sampled customer most attracted to free routes."""
        sample = rng.choice(np.flatnonzero(free), _SAMPLE)
        near = self.near[sample]
        weight = np.where(self._owner[near] == self._owner[sample, None], _SAME_ROUTE, free[near])
        return int(self._owner[sample[(weight * self._attraction(sample)).sum(axis=1).argmax()]])

    def lend(self, worker: int, customers: list[int], terms: Lease, expires: float) -> Lease:
        """Lease these customers and their routes to a worker, with about half of the spare vehicles."""
        tours = [self._tours[k] for k in np.unique(self._owner[customers]).tolist() if k in self._tours]
        spare = np.minimum((self._spare + 1) // 2, _MOST_SPARE)
        more = min((self._spare_routes + 1) // 2, _MOST_SPARE)
        self._spare, self._spare_routes = self._spare - spare, self._spare_routes - more
        self._free[customers] = False
        inside, self._lent = np.zeros(len(self._free), bool), self._lent + 1
        inside[customers] = True
        self._met[customers] = np.where(inside[self.near[customers]], self._lent, self._met[customers])
        vehicles = (self._by_type(tours, len(spare)) + spare).tolist()
        lease = terms._replace(
            customers=customers, tours=tours, vehicles=vehicles, most_routes=len(tours) + more
        )
        lease = lease._replace(lease_id=hash((*customers, *tours, *vehicles, more)))
        self.leases[worker] = lease, expires
        return lease

    def settle(self, worker: int, tours: Sequence[Tour] | None) -> None:
        """End a worker's lease, with these routes in its place or else as it was."""
        lease, _ = self.leases.pop(worker)
        if tours is not None:
            for number in np.unique(self._owner[lease.customers]).tolist():
                self._tours.pop(number, None)
            self._owner[lease.customers] = lease.customers
            self._own(tours)
            self.plan = self.prizes.solution(self._tours.values())
        kept = lease.tours if tours is None else tours
        self._spare += lease.vehicles - self._by_type(kept, len(self._spare))
        self._spare_routes += lease.most_routes - len(kept)
        self._free[lease.customers] = True


class RegionLeases:
    """A team's shared runs, on the terms of the first worker to ask."""

    def __init__(
        self, terms: SharedRuns, counts: Sequence[int], prizes: Prizes, neighbours: NDArray[np.uint16]
    ) -> None:
        self.terms, self.counts, self.prizes, self.neighbours = terms, counts, prizes, neighbours
        self.runs: list[SharedRun] = []
        self._rng = np.random.default_rng(terms.seed)

    def take_back(self, worker: int, request: LeaseRequest) -> SharedRun | None:
        """End this worker's lease and return its run. None if it has no lease, as when that has expired."""
        for run in self.runs:
            if worker in run.leases:
                lease, _ = run.leases[worker]
                run.settle(worker, request.tours if request.lease_id == lease.lease_id else None)
                return run
        return None

    def start_from(self, plan: Solution) -> None:
        """Begin another run at this plan, if there are too few.

        Where the number of routes is fixed, a better plan with fewer routes also restarts the runs under way.
        """
        keeps_routes = not self.terms.may_add_routes
        for index, run in enumerate(self.runs):
            if keeps_routes and len(plan.tours) < len(run.first.tours) and plan.beats(run.first):
                self.runs[index] = SharedRun(plan, self.counts, self.prizes, keeps_routes, self.neighbours)
        if len(self.runs) < self.terms.number:
            self.runs.append(SharedRun(plan, self.counts, self.prizes, keeps_routes, self.neighbours))

    def lease(self, worker: int, request: LeaseRequest, spent: float) -> Lease | None:
        """Cancel expired leases, and lend a region of the run with the most free customers, if it has any."""
        terms = self.terms
        for run in self.runs:
            for late in [holder for holder, (_, expires) in run.leases.items() if expires < spent]:
                run.settle(late, None)
        index, run = max(enumerate(self.runs), key=lambda pair: pair[1].free_customers)
        customers = run.grow(terms.customers, terms.routes, self._rng)
        if not customers:
            return None
        times = Lease(index, terms.start - spent, terms.end - spent)
        return run.lend(worker, customers, times, spent + _TERM * request.share)
