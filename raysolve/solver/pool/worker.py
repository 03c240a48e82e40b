"""A search on a budget that reports to the pool and takes up what comes back."""

import time
from collections.abc import Callable, Sequence
from heapq import nsmallest
from math import inf
from typing import NamedTuple, Protocol

from raysolve.model.result import OperatorUse
from raysolve.model.solution import Solution, Tour
from raysolve.solver.pool.messages import PooledRoute, Reply, Report, TeamParams
from raysolve.solver.pool.team import TeamSchedule, TeamSearch
from raysolve.solver.search.budget import Budget, is_tiny
from raysolve.solver.search.control.engine import Search
from raysolve.solver.search.params import SearchParams
from raysolve.solver.search.problem import Problem

REPORT_EVERY_S = 0.5
COLUMNS_PER_REPORT = 300
_REPORT_EVERY_SHARE = 0.08  # short budgets report more often
_SHORT_EVERY_SHARE, _SHORT_GAP = 0.01, 0.25  # between short reports: of the budget, and of ``report_gap``
_PATIENCE_S = 1.0  # for a lease; after that a worker searches on without one
_WAIT_S = 0.02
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
    workers: int = 1  # in its team
    team: TeamParams = TeamParams()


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
    def __init__(
        self,
        problem: Problem,
        assignment: Assignment,
        link: Link,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.clock, self.began = clock, clock() - assignment.elapsed
        self.assignment, self.link, self.budget = assignment, link, assignment.budget
        start = problem, assignment.params, assignment.seed, assignment.stream, assignment.initial
        in_team = assignment.workers > 1 and not is_tiny(problem.customers)
        self.search = TeamSearch(*start) if in_team else Search(*start)
        self.team: TeamSchedule | None = None
        if isinstance(self.search, TeamSearch):
            self.team = self.search.join(assignment.workers, assignment.stream, assignment.team)
        self.outbox = Outbox()
        self.adopted = 0
        self._version, self._shared = -1, assignment.initial
        self._migrant: Solution | None = None
        self._closing_s = min(0.1 * (self.budget.time_limit or 0), 0.003 + 2e-5 * problem.customers)
        self._slices = 0
        self._reported = self._sent = (-inf, -inf)  # the clock and the share spent: in full, and at all
        self._awaits_lease = False

    @property
    def spent(self) -> float:
        """The share of the budget gone, counting the moment that finishing will take."""
        return self.budget.spent(self.clock() - self.began + self._closing_s, self.search.iterations)

    def run(self, carry_on: Callable[[], bool]) -> WorkerResult:
        """Search until the budget is spent or ``carry_on``, asked every few milliseconds, says no."""
        while (going := carry_on()) and self.advance():
            pass
        return self.finish(going)

    def advance(self) -> bool:
        """Talk to the pool and search, for a few milliseconds. False once the budget is spent."""
        search, limit = self.search, self.budget.iterations
        if not search.has_work or (spent := self.spent) >= 1:
            return False
        if not self.link.busy():
            self._send_if_due(spent)
        waits = self._needs_reply and self.link.busy() and self.clock() - self._sent[0] < _PATIENCE_S
        self._take(self.link.receive(_WAIT_S if waits else 0.0))
        if not waits:
            search.step(spent, 2**60 if limit is None else limit - search.iterations)
            self._slices += 1
            self._gather(self._slices % (1 + search.problem.customers // _CUSTOMERS_PER_SLICE) == 0)
        return True

    def finish(self, completed: bool) -> WorkerResult:
        search = self.search
        if completed and self.team and self.link.busy():
            self._take(self.link.receive(wait=0.1))
        if completed and not self.link.busy():
            self.link.send(self._report(1.0, in_full=True))
            self._take(self.link.receive(wait=0.1))
        return WorkerResult(
            search.finish(descend=completed), search.iterations, search.operator_uses(), self.adopted
        )

    @property
    def _needs_reply(self) -> bool:
        return self._awaits_lease or bool(self.team and self.team.request)

    def _send_if_due(self, spent: float) -> None:
        """In a team, short reports without routes go between the full ones."""
        team, now = self.team, self.clock()
        in_full = self._is_due(now - self._reported[0], spent - self._reported[1])
        self._awaits_lease = bool(team and team.request)
        if team and team.leasing and not team.request:
            return
        short = (
            team is not None
            and team.breeding
            and now - self._sent[0] >= self.assignment.report_gap * _SHORT_GAP
            and spent - self._sent[1] >= _SHORT_EVERY_SHARE
        )
        if in_full or short or self._awaits_lease:
            self.link.send(self._report(spent, in_full))
            self._sent = now, spent
            self._reported = self._sent if in_full else self._reported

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

    def _report(self, spent: float, in_full: bool) -> Report:
        best = self.search.best()
        news = best if best.beats(self._shared) else None
        migrant, self._migrant, self._shared = self._migrant, None, news or self._shared
        known, columns = (self._version, self.outbox.take()) if in_full else (None, [])
        report = Report(self.assignment.stream, spent, known, columns, news)
        if not (team := self.team):
            return report._replace(migrant=migrant)
        request, team.request = team.request, None
        return report._replace(request=request, descendants=team.news() if team.breeding else None)

    def _take(self, reply: Reply | None) -> None:
        if reply is None:
            return
        self.outbox.cutoff, self._awaits_lease = reply.cutoff, False
        if reply.migrant:
            self.search.adopt(reply.migrant)
        if reply.incumbent:
            self._version, self._shared = reply.version, reply.incumbent
            if reply.incumbent.beats(self.search.best()):
                self.search.adopt(reply.incumbent)
                self.adopted += 1
        if self.team:
            self.adopted += self.team.hear(reply)
