"""One instance to solve: its settings, the best plan so far, and the record of how it went."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.evaluation import Evaluation
from raysolve.model.fields import Fields
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan, to_load_mode
from raysolve.model.result import CostImprovement, Improvement, OperatorUse, Result, RunInfo
from raysolve.model.solution import Key, Prizes, Solution, Tour
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.solver.params import PoolParams, SearchParams
from raysolve.solver.pool.coordinator import PoolConfig, PoolStatus
from raysolve.solver.pool.regions import NEIGHBOURS
from raysolve.solver.pool.worker import Assignment, WorkerResult
from raysolve.solver.reasons import unserved_reasons
from raysolve.solver.run.fair_days import balance_note, fairest, spread_min
from raysolve.solver.run.initial import starting_plan
from raysolve.solver.run.practical_charges import with_practical_charges
from raysolve.solver.search.budget import Budget
from raysolve.solver.search.control.balance import FairPlan
from raysolve.solver.search.numbering import Numbering
from raysolve.solver.search.problem import Problem, problem_of

_CURVE_POINTS = 400
_SETTLED_ITERATIONS = 100  # for each customer
TOO_SHORT = "The search was too short to settle. More time (--time-limit) would probably give a better plan."


@dataclass(frozen=True)
class Settings:
    budget: Budget = field(default_factory=Budget)
    seed: int = 0
    load: LoadMode = "real-time"
    search: SearchParams = field(default_factory=SearchParams)
    pool: PoolParams = field(default_factory=PoolParams)
    balance: float | None = None  # percent of the objective that may be spent on even working hours

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.whole("seed")
        fields.number("balance", optional=True)
        fields.convert("load", to_load_mode)
        fields.finish()


class Job:
    """``earlier`` is the record of an interrupted run whose remaining budget this one spends."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        initial: Sequence[Plan] = (),
        earlier: RunInfo | None = None,
    ) -> None:
        self.instance, self.settings, self.earlier = instance, settings, earlier or RunInfo()
        self.budget = settings.budget.for_size(len(instance.customers))
        self.evaluator = Evaluator(instance, settings.load)
        self.numbering = Numbering(instance, self.evaluator.net)
        self._noted: Key | None = None
        self.best: Solution | None = None  # in the search's numbering, as are the pool's routes
        self.workers = self.partitions = self.gains = self.adopted = 0
        self.nodes = 1
        self.iterations: dict[int, int] = {}  # by worker
        self.events = [event for event in self.earlier.events if event != TOO_SHORT]
        self.curve = list(self.earlier.convergence)
        self.interrupted = False
        self._operators: dict[tuple[str, str], OperatorUse] = {}
        self._began: float | None = None
        self._ended: float | None = None
        self._draft: Sequence[Tour] = ()
        self._fair: list[FairPlan] = []  # that workers have found
        self._balanced: Plan | None = None  # the one of those that is handed out
        for plan in initial:
            self.start_from(plan)
        self._initial = self._best_plan() if self.best else None

    def start_from(self, plan: Plan) -> None:
        feasible, draft = starting_plan(self.evaluator, plan)
        self.offer(self.numbering.for_search(feasible))
        self._draft = self.numbering.for_search(Solution(draft, 0)).tours or self._draft

    def start(self) -> None:
        self._began = time.monotonic()

    def end(self, *, interrupted: bool = False) -> None:
        if self._ended is None:
            self._ended, self.interrupted = time.monotonic(), interrupted
            if self.best and self.settings.balance is not None and not interrupted:
                self._choose_balanced(self.best, self.settings.balance)

    def _choose_balanced(self, best: Solution, percent: float) -> None:
        plans = (
            self.numbering.for_instance(plan).plan(self.instance)
            for plan in fairest(self._fair, best, percent)
        )
        cheapest = self.evaluator.evaluate(self._best_plan())
        chosen = min([cheapest, *map(self.evaluator.evaluate, plans)], key=spread_min)
        self._balanced = None if chosen is cheapest else Plan([route.route for route in chosen.routes])
        self.note(balance_note(self.instance, cheapest, chosen, percent))

    @property
    def has_started(self) -> bool:
        return self._began is not None

    @property
    def elapsed(self) -> float:
        now = time.monotonic() if self._ended is None else self._ended
        return self.earlier.seconds + (0.0 if self._began is None else now - self._began)

    @property
    def spent(self) -> float:
        """The share of the budget gone, by the foremost worker."""
        return self.budget.spent(self.elapsed, self._done_before + max(self.iterations.values(), default=0))

    @property
    def _done_before(self) -> int:
        """Iterations per worker in the interrupted run."""
        return self.earlier.iterations // max(self.earlier.workers, 1)

    def problem(self) -> Problem:
        return problem_of(self.numbering, balanced=self.settings.balance is not None)

    def pool_config(
        self, workers: int, problem: Problem | None = None, *, repeatable: bool = False
    ) -> PoolConfig:
        """With the ``problem``, the pool can lease regions."""
        counts = self.evaluator.net.vehicles["count"].tolist()
        prizes = problem.prizes if problem else Prizes.of(self.instance, self.numbering.customers())
        near = problem.neighbours[:, :NEIGHBOURS].copy() if problem else None
        return PoolConfig(
            counts, prizes, self.budget.time_limit, self.settings.pool, workers, repeatable, near
        )

    def assignment(self, stream: int, report_gap: float = 0.0, workers: int = 1) -> Assignment:
        self.iterations[stream] = 0
        budget, settings = self.budget, self.settings
        if budget.iterations is not None:
            budget = Budget(budget.time_limit, max(budget.iterations - self._done_before, 0))
        start = budget, settings.search, settings.seed, stream, self.best, self.elapsed
        sharing = workers if settings.pool.broadcast else 1
        draft = self._draft if self.best and self.best.unserved else ()
        return Assignment(*start, report_gap, sharing, settings.pool.team, draft, settings.balance)

    def offer(self, solution: Solution | None) -> None:
        if solution is not None and solution.beats(self.best):
            self.best = solution
            self.note_best(solution.key, solution.unserved)

    def note_best(self, key: Key, unserved: int) -> None:
        """Add a point to the convergence curve, which is thinned so that it stays small."""
        if self._noted is not None and key >= self._noted:
            return
        self._noted, (_, cost) = key, key
        money = self.instance.objective == "cost"
        point = (CostImprovement if money else Improvement)(
            self.elapsed, cost if money else cost / JOULES_PER_KWH, unserved
        )
        if self.curve and point[1:] == self.curve[-1][1:]:
            return
        if len(self.curve) >= _CURVE_POINTS:
            self.curve = self.curve[::2]
        self.curve.append(point)

    def note(self, event: str) -> None:
        if event not in self.events:
            self.events.append(event)

    def take_status(self, status: PoolStatus) -> None:
        self.offer(status.incumbent)
        self.partitions += status.partitions
        self.gains += status.gains
        for event in status.events:
            self.note(event)

    def take_outcome(self, stream: int, outcome: WorkerResult) -> None:
        self.offer(outcome.best)
        self.iterations[stream] = outcome.iterations
        self.adopted += outcome.adopted
        self._fair += outcome.fair
        for use in outcome.operators:
            known = self._operators.get((use.kind, use.name))
            self._operators[use.kind, use.name] = known.plus(use) if known else use

    def result(self) -> Result:
        """The best plan so far, driven again by the evaluator."""
        plan, initial = (self._balanced, None) if self._balanced else (self._best_plan(), self._initial)
        driven = with_practical_charges(self.evaluator, plan, initial)
        driven, rejected = self._without_rejected_routes(driven)
        settled = self.is_settled
        reasons = (
            unserved_reasons(self.evaluator, driven.unserved, driven, settled=settled) if self.best else {}
        )
        unserved = {
            name: (reasons | rejected).get(name, "the search had not begun") for name in driven.unserved
        }
        figures: dict[str, Any] = vars(driven) | {"unserved": unserved}
        return Result(**figures, instance=self.instance, run=self._record())

    @property
    def is_settled(self) -> bool:
        """The search has made enough iterations that a longer one would gain little."""
        iterations = self.earlier.iterations + sum(self.iterations.values())
        has_nothing_to_do = self._ended is not None and self.spent < 0.5 and not self.interrupted
        return iterations >= _SETTLED_ITERATIONS * len(self.instance.customers) or has_nothing_to_do

    def _without_rejected_routes(self, driven: Evaluation) -> tuple[Evaluation, dict[str, str]]:
        """A route that the search got wrong is never handed out. Returns why its customers are left out."""
        faults = {fault.route: fault.message for fault in driven.violations if fault.route is not None}
        reasons: dict[str, str] = {}
        for route in (route for route in driven.routes if route.number in faults):
            reason = (
                f"its route failed the final check, which is a fault in raysolve ({faults[route.number]})"
            )
            reasons |= dict.fromkeys(route.customers, reason)
            self.note(f"A route was dropped. It {reason.removeprefix('its route ')}. Please report this.")
        kept = [replace(route.route, number=None) for route in driven.routes if route.number not in faults]
        return self.evaluator.evaluate(Plan(kept)) if faults else driven, reasons

    def _best_plan(self) -> Plan:
        return self.numbering.for_instance(self.best).plan(self.instance) if self.best else Plan()

    def _record(self) -> RunInfo:
        ran_out_of_time = self._ended is not None and not self.interrupted and self.budget.iterations is None
        return RunInfo(
            seed=self.settings.seed,
            workers=self.workers,
            nodes=self.nodes,
            time_limit=self.budget.time_limit,
            iteration_limit=self.budget.iterations,
            seconds=self.elapsed,
            iterations=self.earlier.iterations + sum(self.iterations.values()),
            partitions=self.earlier.partitions + self.partitions,
            partition_gains=self.earlier.partition_gains + self.gains,
            adopted=self.earlier.adopted + self.adopted,
            interrupted=self.interrupted,
            operators=tuple(self._operators.values()),
            convergence=tuple(self.curve),
            events=(*self.events, *[TOO_SHORT] * (ran_out_of_time and not self.is_settled)),
        )


class Watcher(Protocol):
    """Hears of jobs as they run, and can stop them."""

    def stopping(self) -> bool: ...
    def started(self, job: Job) -> None: ...
    def progressed(self, job: Job) -> None: ...
    def ended(self, job: Job) -> None: ...


class Unwatched:
    def stopping(self) -> bool:
        return False

    def _ignore(self, job: Job) -> None:
        """Nobody is listening."""

    started = progressed = ended = _ignore
