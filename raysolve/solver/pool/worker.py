"""A search on a budget that reports to the pool and takes up what comes back."""

import time
from collections.abc import Callable, Generator, Sequence
from heapq import nsmallest
from math import inf
from typing import NamedTuple, Protocol

from raysolve.model.result import OperatorUse
from raysolve.model.solution import Solution, Tour
from raysolve.solver.params import SearchParams, TeamParams
from raysolve.solver.pool.messages import LeaseRequest, PooledRoute, Reply, Report
from raysolve.solver.pool.team import TeamSchedule
from raysolve.solver.search.budget import Budget
from raysolve.solver.search.control.balance import Balancer, FairPlan
from raysolve.solver.search.control.schedule import Schedule
from raysolve.solver.search.control.search import Search
from raysolve.solver.search.population import Individual
from raysolve.solver.search.problem import Problem

REPORT_EVERY_S = 0.5
COLUMNS_PER_REPORT = 300
_REPORT_EVERY_SHARE = 0.08  # short budgets report more often
_SHORT_EVERY_SHARE = 0.01  # of the budget, between short reports, which bring no routes for the pool
_SHORT_GAP = 0.25  # the least time between short reports, as a share of ``report_gap``
_SNAPSHOT_EVERY_S = 0.5
_LABELLING_SHARE = 0.02  # of a time limit that is kept for the final placing of charges
_GRACE = 1.02  # times the time limit, after which no more of the final plan is polished
_PATIENCE_S = 1.0  # for a lease; after that a worker searches on without one
_WAIT_S = 0.02  # the longest that one look for a reply blocks
_NEAR_BEST = 0.015  # routes are taken from plans within this share of the best
_REMEMBERED = 20_000  # routes that the outbox remembers having sent, before it forgets them all
_CUSTOMERS_PER_STEP = 60  # reading the current plan is slow, so one more step passes for each so many


class Link(Protocol):
    """A worker's connection to the pool. It is busy from a report until the reply has been received.

    Only ``receive`` may block, for up to ``wait`` seconds.
    """

    def send(self, report: Report) -> None: ...
    def busy(self) -> bool: ...
    def receive(self, wait: float = 0.0) -> Reply | None: ...


class Assignment(NamedTuple):
    """One worker's part in a job, ``elapsed`` seconds into it.

    ``report_gap`` is the least number of seconds between full reports, so that the pool is not flooded.
    """

    budget: Budget
    params: SearchParams
    seed: int
    stream: int
    initial: Solution | None
    elapsed: float
    report_gap: float = 0.0
    workers: int = 1  # that share their plans
    team: TeamParams = TeamParams()
    draft: Sequence[Tour] = ()  # routes to start from that may need repair
    balance: float | None = None  # percent of the objective that may be spent on even working hours


class WorkerResult(NamedTuple):
    best: Solution
    iterations: int
    operators: Sequence[OperatorUse]
    adopted: int  # broadcast plans that beat this worker's own
    fair: Sequence[FairPlan] = ()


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
        """The routes for the next report: new ones, and those since seen in a clearly cheaper plan."""
        news = [
            PooledRoute(tour, cost)
            for tour, cost in self._waiting.items()
            if cost < min(self.cutoff, self._sent.get(tour, inf) - 1e-4 * abs(cost))
        ]
        columns = nsmallest(COLUMNS_PER_REPORT, news, key=lambda column: column.plan_cost)
        self._waiting.clear()
        if len(self._sent) > _REMEMBERED:
            self._sent.clear()
        self._sent.update(columns)
        return columns


class Worker:
    """Runs a schedule step by step, and exchanges plans with the pool between steps.

    A *full* report brings routes for set partitioning and asks for the incumbent, the pool's best plan. While
    workers breed together, *short* reports in between exchange only the plans that have improved.
    """

    def __init__(
        self,
        problem: Problem,
        assignment: Assignment,
        link: Link,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.clock, self.began = clock, clock() - assignment.elapsed
        self.assignment, self.link, self.budget = assignment, link, assignment.budget
        if assignment.balance is not None:
            self.budget = self.budget.part(1 - assignment.params.balance_share)
        start = assignment.params, assignment.seed, assignment.stream, assignment.initial, assignment.draft
        self.search = Search(problem, *start)
        self.schedule = Schedule(self.search)
        if (team_size := assignment.team.size(assignment.workers, problem.customers)) > 1:
            self.schedule = TeamSchedule(self.search, team_size, assignment.team, self._ask_for_lease)
        self._steps, self._steps_taken = self.schedule.steps(), 0
        self.outbox = Outbox()
        self.adopted = 0
        self._version = -1  # of the incumbent
        self._shared = assignment.initial  # the best plan that the pool has
        # The clock and the share of the budget at the last full report, and at the last report of any kind.
        self._reported = self._sent = (-inf, -inf)
        self._snapshot, self._snapshot_due = (inf, inf), 0.0
        limit, charges = self.budget.time_limit or 0.0, len(problem.rules.prices) > 0
        # Seconds that are kept back from the time limit for ``finish``.
        self._finishing_s = min(0.1 * limit, 0.003 + 2e-5 * problem.customers)
        self._finishing_s += _LABELLING_SHARE * limit * charges

    @property
    def spent(self) -> float:
        """The share of the budget that is gone, counting the moment that finishing will take."""
        return self.budget.spent(self.clock() - self.began + self._finishing_s, self.search.iterations)

    def run(self, carry_on: Callable[[], bool]) -> WorkerResult:
        """Search until the budget is spent or ``carry_on``, asked every few milliseconds, says no."""
        while (going := carry_on()) and self.advance():
            pass
        result, percent = self.finish(going), self.assignment.balance
        return self._balanced(result, percent, carry_on) if going and percent is not None else result

    def advance(self) -> bool:
        """Report to the pool if that is due, take up its reply, and search for a few milliseconds.

        False once the budget is spent.
        """
        if not (self.search.everyone and self._note_budget()):
            return False
        is_leasing = isinstance(self.schedule, TeamSchedule) and self.schedule.is_leasing
        if not is_leasing:  # otherwise its reports go with its requests for leases
            if not self.link.busy() and (self._full_report_is_due() or self._short_report_is_due()):
                self._send(self.search.spent)
            self._receive()
        next(self._steps)
        self._gather_routes()
        return True

    def finish(self, completed: bool) -> WorkerResult:
        """Polish the best plan and return it. If the search ran to its end, send a last report first."""
        search, limit = self.search, self.budget.time_limit
        if completed and self.link.busy():
            self._receive(wait=0.1 if self.assignment.workers > 1 else 0.0)
        if completed and not self.link.busy():
            self._reported = (-inf, -inf)  # makes a full report due
            self._send(1.0)
            self._receive(wait=0.1)
        self._steps.close()
        best = search.finish(
            lambda: completed and (limit is None or self.clock() - self.began < _GRACE * limit)
        )
        return WorkerResult(best, search.iterations, search.annealer.operator_uses(), self.adopted)

    def _balanced(self, result: WorkerResult, percent: float, carry_on: Callable[[], bool]) -> WorkerResult:
        """Spend the rest of the assignment's budget on evening out the best plan."""
        self.budget, balancer = self.assignment.budget, Balancer(self.search, result.best, percent)
        steps, is_done = balancer.steps(), not result.best.tours
        while not is_done and carry_on() and self._note_budget():
            is_done = next(steps, True) is True
        return result._replace(iterations=self.search.iterations, fair=balancer.found)

    def _note_budget(self) -> bool:
        """Tell the search how much of the budget is gone. False if all is."""
        search, limit, spent = self.search, self.budget.iterations, self.spent
        search.note_budget(spent, 2**60 if limit is None else limit - search.iterations)
        return spent < 1

    def snapshot(self) -> Solution | None:
        """A plan for the checkpoint that beats any taken before, at most twice a second.

        This only reads the search. The clock decides when, and must have no say in a repeatable run.
        """
        annealer, now = self.search.annealer, time.monotonic()
        if now < self._snapshot_due or not annealer.has_best or annealer.best_key >= self._snapshot:
            return None
        self._snapshot, self._snapshot_due = annealer.best_key, now + _SNAPSHOT_EVERY_S
        return annealer.best()

    def _ask_for_lease(self, request: LeaseRequest) -> Generator[None, None, Reply | None]:
        """Wait for the line to be free, ask, and wait for the reply. None if the pool takes too long."""
        yield from self._await_reply()
        if self.link.busy():
            return None
        self._send(self.search.spent, request)
        return (yield from self._await_reply())

    def _await_reply(self) -> Generator[None, None, Reply | None]:
        reply = self._receive()
        while self.link.busy() and self.clock() - self._sent[0] < _PATIENCE_S:
            reply = self._receive(wait=_WAIT_S)
            yield
        return reply

    def _full_report_is_due(self) -> bool:
        seconds, share = self.clock() - self._reported[0], self.search.spent - self._reported[1]
        by_clock = self.budget.time_limit is not None and seconds >= REPORT_EVERY_S
        return seconds >= self.assignment.report_gap and (share >= _REPORT_EVERY_SHARE or by_clock)

    @property
    def _breeds_with_others(self) -> bool:
        return self.schedule.is_breeding and self.assignment.workers > 1

    def _short_report_is_due(self) -> bool:
        seconds, share = self.clock() - self._sent[0], self.search.spent - self._sent[1]
        is_due = seconds >= self.assignment.report_gap * _SHORT_GAP and share >= _SHORT_EVERY_SHARE
        return is_due and self._breeds_with_others

    def _send(self, spent: float, request: LeaseRequest | None = None) -> None:
        search, in_full, individuals = self.search, self._full_report_is_due(), None
        best = search.best() if search.best().beats(self._shared) else None
        if self._breeds_with_others:
            plans = search.population.plans
            individuals = [Individual(*item) for item in plans.items() if item[0] in search.improved]
            search.improved.clear()
        known, columns = (self._version, self.outbox.take()) if in_full else (None, [])
        self.link.send(Report(self.assignment.stream, spent, known, columns, best, request, individuals))
        self._shared, self._sent = best or self._shared, (self.clock(), spent)
        self._reported = self._sent if in_full else self._reported

    def _receive(self, wait: float = 0.0) -> Reply | None:
        """Take up the pool's reply, if one has come: its cutoff, its lineages and its incumbent."""
        if (reply := self.link.receive(wait)) is None:
            return None
        search, self.outbox.cutoff = self.search, reply.cutoff
        plans = [
            search.population.plans[name]
            for name, plan in reply.individuals
            if search.population.admit(name, plan)
        ]
        if reply.incumbent:
            self._version, self._shared = reply.version, reply.incumbent
            plans.append(reply.incumbent)
        if plans and (best := min(plans, key=lambda plan: plan.key)).beats(search.best()):
            self.adopted += search.offer(best)
        return reply

    def _gather_routes(self) -> None:
        """For set partitioning: those of each round's result, and now and then those of the current plan."""
        search, (lost, best) = self.search, self.search.best_key
        while search.finished:
            if (plan := search.finished.pop()).lost == lost:
                # A round's result counts as only a quarter as far above the best, so the pool favours its
                # routes.
                self.outbox.add(plan.tours, min(plan.cost, best + (plan.cost - best) / 4))
        self._steps_taken += 1
        if self._steps_taken % (1 + search.problem.customers // _CUSTOMERS_PER_STEP) == 0:
            cost = search.annealer.current_cost(lost)
            if cost < min(best + abs(best) * _NEAR_BEST, self.outbox.cutoff):
                self.outbox.add(search.annealer.current_tours(), max(cost, best))
