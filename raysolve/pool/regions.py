"""Anneals that several workers share: each leases a region, and the pool swaps in what comes back."""

from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import NDArray

from raysolve.model.solution import Solution, Stakes, Tour
from raysolve.pool.messages import Founding, Lease, Request

NEIGHBOURS = 24  # of each customer, by which routes count as near each other
_TERM = 4.0  # a lease expires after this many times the slice it was asked for
_MOST_SPARE = 2  # vehicles of each type that go with a lease
_NEARNESS = 1 / np.arange(1.0, NEIGHBOURS + 1)


class Walk:
    """The current plan of one shared anneal. It breaks no rule, and leases never overlap."""

    def __init__(self, first: Solution, counts: Sequence[int], stakes: Stakes, counted: bool) -> None:
        self.first, self.plan, self.stakes = first, first, stakes
        self.leases: dict[int, tuple[Lease, float]] = {}  # by worker, each with when it expires
        self.visits = np.zeros(len(stakes.priority))  # leases that each customer has been in
        self._spare = np.array(counts) - self._by_type(first.tours, len(counts))
        self._spare_routes = 0 if counted else int(self._spare.sum())
        self._tours = dict(enumerate(first.tours, len(self.visits)))
        self._next = len(self.visits) + len(first.tours)
        self._owner = np.arange(len(self.visits))  # its tour's number, or its own if it is on none
        self._free = self._owner >= stakes.depots
        self._own(self._tours)

    @staticmethod
    def _by_type(tours: Sequence[Tour], types: int) -> NDArray[np.int64]:
        return np.bincount(np.array([tour.vehicle for tour in tours], int), minlength=types)

    def _own(self, tours: dict[int, Tour]) -> None:
        for number, tour in tours.items():
            self._owner[self.stakes.customers(tour)] = number

    @property
    def free_customers(self) -> int:
        return int(np.count_nonzero(self._free))

    def grow(
        self, neighbours: NDArray[np.uint16], size: float, routes: int, rng: np.random.Generator
    ) -> list[int]:
        """The customers of free routes that lie together, around one who has been leased least."""
        free, region, taken = self._free.copy(), list[int](), 0
        waiting = self.visits + 2 * rng.random(len(free))
        while (len(region) < size or taken < routes) and free.any():
            near = neighbours[region]
            weights = np.broadcast_to(_NEARNESS[: near.shape[1]], near.shape)
            pull = np.bincount(near.ravel(), weights.ravel(), len(free)) * free
            if len(pulled := np.flatnonzero(pull)):
                seeds = pulled[np.argsort(rng.exponential(size=len(pulled)) / pull[pulled] ** 2)].tolist()
            else:
                seeds = [int(np.where(free, waiting, inf).argmin())]
            enough = 2 * len(region)  # then look again at who is nearest
            for seed in filter(free.__getitem__, seeds):
                tour = self._tours.get(int(self._owner[seed]))
                members = self.stakes.customers(tour) if tour else [seed]
                free[members], taken = False, taken + bool(tour)
                region += members
                if len(region) >= enough or (len(region) >= size and taken >= routes):
                    break
        return region

    def lend(self, worker: int, customers: list[int], terms: Lease, expires: float) -> Lease:
        """These customers with their routes, and up to half of the vehicles that are spare."""
        tours = [self._tours[k] for k in np.unique(self._owner[customers]).tolist() if k in self._tours]
        spare = np.minimum((self._spare + 1) // 2, _MOST_SPARE)
        more = min((self._spare_routes + 1) // 2, _MOST_SPARE)
        self._spare, self._spare_routes = self._spare - spare, self._spare_routes - more
        self._free[customers] = False
        self.visits[customers] += 1
        vehicles = (self._by_type(tours, len(spare)) + spare).tolist()
        lease = terms._replace(
            customers=customers, tours=tours, vehicles=vehicles, most_routes=len(tours) + more
        )
        lease = lease._replace(deed=hash((*customers, *tours, *vehicles, more)))
        self.leases[worker] = lease, expires
        return lease

    def settle(self, worker: int, tours: Sequence[Tour] | None) -> None:
        """End a worker's lease, with these routes in its place or else as it was."""
        lease, _ = self.leases.pop(worker)
        if tours is not None:
            for number in np.unique(self._owner[lease.customers]).tolist():
                self._tours.pop(number, None)
            self._owner[lease.customers] = lease.customers
            self._own(new := dict(enumerate(tours, self._next)))
            self._tours, self._next = self._tours | new, self._next + len(new)
            self.plan = self.stakes.solution(self._tours.values())
        kept = lease.tours if tours is None else tours
        self._spare += lease.vehicles - self._by_type(kept, len(self._spare))
        self._spare_routes += lease.most_routes - len(kept)
        self._free[lease.customers] = True


class Walks:
    """A team's shared anneals, on the terms of the first worker to ask."""

    def __init__(
        self, founding: Founding, counts: Sequence[int], stakes: Stakes, neighbours: NDArray[np.uint16]
    ) -> None:
        self.founding, self.counts, self.stakes, self.neighbours = founding, counts, stakes, neighbours
        self.walks: list[Walk] = []
        self._rng = np.random.default_rng(founding.seed)

    def take_back(self, worker: int, request: Request) -> Walk | None:
        """The walk that has moved. Routes whose lease has expired are dropped."""
        for walk in self.walks:
            if worker in walk.leases:
                lease, _ = walk.leases[worker]
                walk.settle(worker, request.tours if request.deed == lease.deed else None)
                return walk
        return None

    def start_from(self, plan: Solution) -> None:
        """Walks begin at the plans that workers bring, and again if trials of fewer routes end later."""
        counted = self.founding.counted
        for index, walk in enumerate(self.walks):
            if counted and len(plan.tours) < len(walk.first.tours) and plan.beats(walk.first):
                self.walks[index] = Walk(plan, self.counts, self.stakes, counted)
        if len(self.walks) < self.founding.walks:
            self.walks.append(Walk(plan, self.counts, self.stakes, counted))

    def lease(self, worker: int, request: Request, spent: float) -> Lease | None:
        """A region of the walk that has most room, if any has."""
        founding = self.founding
        for walk in self.walks:
            for late in [holder for holder, (_, expires) in walk.leases.items() if expires < spent]:
                walk.settle(late, None)
        index, walk = max(enumerate(self.walks), key=lambda pair: pair[1].free_customers)
        customers = walk.grow(self.neighbours, founding.customers, founding.routes, self._rng)
        if not customers:
            return None
        terms = Lease(index, founding.start - spent, founding.end - spent)
        return walk.lend(worker, customers, terms, spent + _TERM * request.share)
