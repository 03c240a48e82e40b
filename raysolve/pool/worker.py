"""A search on a budget that reports to the pool and takes up what comes back."""

import time
from collections.abc import Callable, Sequence
from heapq import nsmallest
from math import inf
from typing import NamedTuple, Protocol

from raysolve.model.result import OperatorUse
from raysolve.model.solution import Solution, Tour
from raysolve.pool.messages import PooledRoute, Reply, Report
from raysolve.search.control.budget import Budget
from raysolve.search.control.engine import Search
from raysolve.search.params import SearchParams
from raysolve.search.problem import Problem

REPORT_EVERY_S = 0.5
COLUMNS_PER_REPORT = 300
_REPORT_EVERY_SHARE = 0.08  # short budgets report more often
_NEAR_BEST = 0.015  # routes are taken from plans within this share of the best
_REMEMBERED = 20_000  # routes already sent
_CUSTOMERS_PER_SLICE = 60  # reading the current plan takes a hundredth of a slice for this many


class Link(Protocol):
    """A line to the pool that never waits, unless asked to."""

    def send(self, report: Report) -> None: ...
    def busy(self) -> bool: ...
    def receive(self, wait: float = 0.0) -> Reply | None: ...


class Assignment(NamedTuple):
    """One worker's part in a job, ``elapsed`` seconds into it. ``report_gap`` spares a busy pool."""

    budget: Budget
    params: SearchParams
    seed: int
    stream: int
    initial: Solution | None
    elapsed: float
    report_gap: float = 0.0


class WorkerResult(NamedTuple):
    best: Solution
    iterations: int
    operators: Sequence[OperatorUse]
    adopted: int  # broadcast plans that beat this worker's own


class Outbox:
    """Gathers routes between reports, and passes on only what the pool wants and has not had."""

    def __init__(self) -> None:
        self.cutoff = inf
        self._waiting: dict[Tour, float] = {}
        self._sent: dict[Tour, float] = {}

    def add(self, tours: Sequence[Tour], plan_cost: float) -> None:
        if plan_cost < self.cutoff:
            for tour in tours:
                if plan_cost < self._waiting.get(tour, inf):
                    self._waiting[tour] = plan_cost

    def take(self) -> list[PooledRoute]:
        news = [
            PooledRoute(tour, cost)
            for tour, cost in self._waiting.items()
            if cost < min(self.cutoff, self._sent.get(tour, inf) * (1 - 1e-4))
        ]
        columns = nsmallest(COLUMNS_PER_REPORT, news, key=lambda column: column.plan_cost)
        self._waiting.clear()
        if len(self._sent) > _REMEMBERED:
            self._sent.clear()
        self._sent.update(columns)
        return columns


class Worker:
    def __init__(self, problem: Problem, assignment: Assignment, link: Link) -> None:
        self.began = time.monotonic() - assignment.elapsed
        self.assignment, self.link, self.budget = assignment, link, assignment.budget
        self.search = Search(
            problem, assignment.params, assignment.seed, assignment.stream, assignment.initial
        )
        self.outbox = Outbox()
        self.adopted = 0
        self._version, self._shared = -1, assignment.initial
        self._migrant: Solution | None = None
        self._closing_s = min(0.1 * (self.budget.time_limit or 0), 0.003 + 2e-5 * problem.customers)

    @property
    def spent(self) -> float:
        """The share of the budget gone, counting the moment that finishing will take."""
        return self.budget.spent(time.monotonic() - self.began + self._closing_s, self.search.iterations)

    def run(self, carry_on: Callable[[], bool]) -> WorkerResult:
        """Search until the budget is spent or ``carry_on``, asked every few milliseconds, says no."""
        search, limit, slices = self.search, self.budget.iterations, 0
        reported_at, reported_spent = -inf, -inf
        while (going := carry_on()) and search.has_work and (spent := self.spent) < 1:
            if self._is_due(time.monotonic() - reported_at, spent - reported_spent) and not self.link.busy():
                self.link.send(self._report(spent))
                reported_at, reported_spent = time.monotonic(), spent
            self._take(self.link.receive())
            search.step(spent, 2**60 if limit is None else limit - search.iterations)
            slices += 1
            self._gather(slices % (1 + search.problem.customers // _CUSTOMERS_PER_SLICE) == 0)
        if going and not self.link.busy():
            self.link.send(self._report(1.0))
            self._take(self.link.receive(wait=0.1))
        return WorkerResult(
            search.finish(descend=going), search.iterations, search.operator_uses(), self.adopted
        )

    def _is_due(self, seconds: float, share: float) -> bool:
        if seconds < self.assignment.report_gap:
            return False
        return share >= _REPORT_EVERY_SHARE or (
            self.budget.time_limit is not None and seconds >= REPORT_EVERY_S
        )

    def _gather(self, current_too: bool) -> None:
        search, (lost, best) = self.search, self.search.best_key
        while search.finished:
            self._migrant = plan = search.finished.pop()
            if plan.lost == lost:
                self.outbox.add(plan.tours, min(plan.cost, best + (plan.cost - best) / 4))
        wanted = min(best + abs(best) * _NEAR_BEST, self.outbox.cutoff)
        if current_too and (cost := search.annealer.current_cost(lost)) < wanted:
            self.outbox.add(search.annealer.current_tours(), max(cost, best))

    def _report(self, spent: float) -> Report:
        best = self.search.best()
        news = best if best.beats(self._shared) else None
        migrant, self._migrant, self._shared = self._migrant, None, news or self._shared
        return Report(self.assignment.stream, spent, self._version, self.outbox.take(), news, migrant)

    def _take(self, reply: Reply | None) -> None:
        if reply is None:
            return
        self._version, self.outbox.cutoff = reply.version, reply.cutoff
        if reply.migrant:
            self.search.adopt(reply.migrant)
        if reply.incumbent:
            self._shared = reply.incumbent
            if reply.incumbent.beats(self.search.best()):
                self.search.adopt(reply.incumbent)
                self.adopted += 1
