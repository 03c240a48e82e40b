"""The shared side of one instance's search: the incumbent, the route pool and when to solve over it."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.model.solution import Prizes, Solution
from raysolve.solver.params import PoolParams
from raysolve.solver.pool.messages import Lease, LeaseRequest, Reply, Report
from raysolve.solver.pool.partition import PartitionThread
from raysolve.solver.pool.regions import RegionLeases
from raysolve.solver.pool.route_pool import RoutePool
from raysolve.solver.search.population import Individual, Population, merged

_SOLVE_SHARE = 0.1  # of the time limit, for one solve
_LONGEST_SOLVE_S = 10.0
_SHORTEST_SOLVE_S = 0.08  # with less, CBC hardly gets started
_REPEATABLE_GAP = 0.25  # share of the budget between solves when the clock must not matter
# CBC gets this many routes, and so many more for each second of the time limit: what it can solve in time.
_FEWEST_ROUTES, _ROUTES_PER_S = 150, 35


class PoolConfig(NamedTuple):
    """What the pool needs to know of a job. ``repeatable`` keeps the clock out of every decision."""

    counts: Sequence[int]  # vehicles of each type
    prizes: Prizes
    time_limit: float | None
    params: PoolParams
    workers: int = 1
    repeatable: bool = False
    neighbours: NDArray[np.uint16] | None = None  # of each customer; without them no regions are leased

    @property
    def capacity(self) -> int:
        """The most routes that CBC gets in one solve.

        A short search gives it fewer: half the routes give most of the gain in a fifth of the time.
        """
        if self.time_limit is None:
            return self.params.capacity
        return min(self.params.capacity, _FEWEST_ROUTES + int(_ROUTES_PER_S * self.time_limit))

    @property
    def stock(self) -> int:
        """The most routes that the pool holds. Beyond ``capacity``, the linear relaxation picks CBC's."""
        return int(self.capacity * min(self.workers, self.params.team.stock))


class PoolStatus(NamedTuple):
    """The pool's news for the driver; counts and events are since it last asked."""

    version: int
    incumbent: Solution | None
    partitions: int  # solves of set partitioning that have ended
    gains: int  # solves that improved the incumbent
    events: Sequence[str]


class Coordinator:
    """Answers at once: set partitioning runs in the background, and its gain goes out with later replies."""

    def __init__(
        self,
        config: PoolConfig,
        incumbent: Solution | None = None,
        clock: Callable[[], float] = time.monotonic,
        solver: Callable[..., PartitionThread] = PartitionThread,
    ) -> None:
        self.clock, self.solver = clock, solver
        self.config, self.incumbent, self.version = config, incumbent, int(incumbent is not None)
        self.pool = RoutePool(config.stock, config.prizes.depots, config.capacity)
        self.regions: RegionLeases | None = None
        self.population = Population(config.counts, config.prizes)
        self._told: dict[int, int] = {}  # the version of the population that each worker has
        self._solve_began = 0.0
        self.solving: PartitionThread | None = None
        self.spent = 0.0
        self._partitions = self._gains = 0
        self._rest = config.params.rest
        self._events: list[str] = []
        self._rest_until, self._next_spent, self._last_begun = 0.0, config.params.first_solve, False

    def exchange(self, report: Report) -> Reply:
        """Take in what the worker has found, and tell it what it does not know yet."""
        self.spent = max(self.spent, report.spent)
        for lineage, plan in report.individuals or ():
            if self.population.admit(lineage, plan):
                self.offer(self.population.plans[lineage])
        self.offer(report.best)
        lease = self._lease(report.worker, report.request) if report.request else None
        self.pool.add(report.columns)
        self._collect()
        self._start_if_due()

        if not self.config.params.broadcast:
            return Reply(self.version, self.pool.cutoff)
        incumbent = self.incumbent if report.known_version not in (None, self.version) else None
        runs_are_over = report.request is not None and self._runs_are_over
        individuals = self._news_for(report.worker) if runs_are_over or report.individuals is not None else []
        return Reply(self.version, self.pool.cutoff, incumbent, lease, runs_are_over, individuals)

    def _news_for(self, worker: int) -> list[Individual]:
        """The lineages whose plans have changed since this worker was last told."""
        if self.incumbent:
            self.population.lead_with(self.incumbent)
        known, self._told[worker] = self._told.get(worker, 0), self.population.version
        return self.population.changed_since(known)

    @property
    def _runs_are_over(self) -> bool:
        return self.regions is None or self.spent >= self.regions.terms.end

    def _lease(self, worker: int, request: LeaseRequest) -> Lease | None:
        """Take back the worker's region and lend it another. At the end, each run begins a lineage."""
        config = self.config
        if config.neighbours is None or self.incumbent is None:
            return None
        self.regions = self.regions or RegionLeases(
            request.runs, config.counts, config.prizes, config.neighbours
        )
        if moved := self.regions.take_back(worker, request):
            self.offer(moved.plan)
        if self._runs_are_over:
            for index, run in enumerate(self.regions.runs):
                if run is moved or (-1, index) not in self.population.plans:
                    self.population.admit((-1, index), run.plan)
            return None
        if request.first or len(self.regions.runs) < self.regions.terms.number:
            self.regions.start_from(request.first or self.incumbent)
        return self.regions.lease(worker, request, self.spent)

    def offer(self, solution: Solution | None) -> bool:
        """Make this plan the incumbent if it beats the present one. True if it does."""
        if solution is None or not solution.beats(self.incumbent):
            return False
        if self.incumbent and solution.lost < self.incumbent.lost:
            self.pool.clear()  # plans that serve fewer only look cheap
        self.incumbent, self.version = solution, self.version + 1
        return True

    def status(self, known_version: int) -> PoolStatus:
        if not self.config.repeatable:
            self._collect()
        news = self.incumbent if known_version != self.version else None
        status = PoolStatus(self.version, news, self._partitions, self._gains, self._events)
        self._partitions, self._gains, self._events = 0, 0, []
        return status

    def close(self) -> None:
        """Take the result of a solve that has ended, and stop one that has not."""
        if self.solving and self.solving.is_alive():
            self.solving.cancel()
            self.solving.join(0.5)
            self.solving = None
        self._collect()

    def _collect(self) -> None:
        """Take the result of a solve that has ended, and set how long to rest before the next."""
        if not (solving := self.solving):
            return
        if self.config.repeatable:
            solving.join()
        if solving.is_alive():
            return
        self.solving, now = None, self.clock()
        found, config = solving.solution, self.config
        if found and self.incumbent and config.workers > 1 and found.beats(solving.incumbent):
            found = merged(self.incumbent, found, config.counts, config.prizes)  # keep the workers' gains too
        gained = self.offer(found)
        self._rest = self.config.params.rest if gained else 2 * self._rest
        self._rest_until = now + (now - self._solve_began) * self._rest / self.config.workers
        self._partitions += 1
        self._gains += gained
        if solving.fault:
            self._events.append(f"Set partitioning {solving.fault}; the search went on without it.")

    def _start_if_due(self) -> None:
        """Start set partitioning when the pool is full and has rested, and once more near the end."""
        params, limit = self.config.params, self.config.time_limit
        if self.solving or self._last_begun or not (params.partition and self.incumbent and self.pool.fresh):
            return
        last = self.spent >= params.last_solve
        rested = self.config.repeatable or self.clock() >= self._rest_until
        if not (last or (self.pool.full and rested and self.spent >= self._next_spent)):
            return
        seconds = None if self.config.repeatable else _LONGEST_SOLVE_S
        if limit is not None:
            seconds = min(limit * min(_SOLVE_SHARE, 1 - self.spent), _LONGEST_SOLVE_S)
        self._last_begun = last
        self._next_spent = self.spent + _REPEATABLE_GAP * self.config.repeatable
        if seconds is None or seconds >= _SHORTEST_SOLVE_S:
            config, self._solve_began = self.config, self.clock()
            most = config.capacity if config.stock > config.capacity else None
            self.solving = self.solver(
                self.pool.take(), self.incumbent, config.counts, config.prizes, seconds, most
            )
            self.solving.start()
