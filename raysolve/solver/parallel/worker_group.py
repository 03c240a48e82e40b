"""The workers on one job, as the driver sees them: which are searching, and whether they still answer."""

import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from raysolve.solver.parallel.search_actor import Heartbeat
from raysolve.solver.parallel.supervisor import PendingCalls, Supervisor, WorkerHandle, last_line
from raysolve.solver.pool.worker import WorkerResult
from raysolve.solver.run.job import Job

POOL_MESSAGES_PER_S = 200  # all workers together; benchmarks/pool_load.py shows what the pool can take
HUNG_AFTER_S = 10.0  # a worker that makes no iteration for this long is replaced
_HEARTBEAT_EVERY_S = 1.0
_GRACE_S = 1.0  # after the time limit, for workers to send their results
_LATE = 0.9  # share of the time limit after which a new worker would add nothing
_CRASHES = 3  # once this many searches have raised an error, the job ends with the plan that it has


def report_gap(workers: int) -> float:
    """The fewest seconds between two reports of one worker, so that all together do not swamp the pool."""
    return workers / POOL_MESSAGES_PER_S


@dataclass
class _Activity:
    stream: int  # the worker's number in this job, which also selects its random numbers
    pool: Any  # the pool actor that the worker knows
    progress_at: float = field(default_factory=time.monotonic)  # when its iteration count last rose
    heard_at: float | None = field(default_factory=time.monotonic)  # None while a heartbeat is awaited


class WorkerGroup:
    """Starts a job, which is to have ``size`` workers. Actors know the job by its ``number``."""

    def __init__(self, number: int, job: Job, size: int, supervisor: Supervisor, calls: PendingCalls) -> None:
        self.number, self.job, self.size, self.supervisor, self.calls = number, job, size, supervisor, calls
        self.active: dict[WorkerHandle, _Activity] = {}
        self.nodes: set[str | None] = set()
        self.known_version = -1  # of the pool's best plan, which the pool sends only if it has changed
        self.finished = self._crashes = self._streams = 0
        job.start()
        problem = job.problem()
        self.problem, self.config = supervisor.ray.put(problem), job.pool_config(size, problem)
        self.open_pool()

    def open_pool(self) -> None:
        self.known_version = -1
        self.supervisor.pool.open.remote(self.number, self.config._replace(workers=self.size), self.job.best)

    @property
    def free_slots(self) -> int:
        """How many more workers would still be of use."""
        return 0 if self._is_late or self.is_over else self.size - len(self.active) - self.finished

    @property
    def can_grow(self) -> bool:
        """Whether a worker beyond ``size`` would help. With an iteration budget it would delay the end."""
        return self.job.budget.iterations is None and not (self._is_late or self.finished or self.is_over)

    @property
    def _is_late(self) -> bool:
        limit = self.job.budget.time_limit
        return limit is not None and self.job.elapsed > _LATE * limit and self.job.best is not None

    @property
    def is_over(self) -> bool:
        limit, grace = self.job.budget.time_limit, _GRACE_S if self.active else 0
        if limit is not None and self.job.best is not None and self.job.elapsed > limit + grace:
            return True
        return not self.active and (self.finished > 0 or self._crashes >= _CRASHES)

    def add(self, worker: WorkerHandle) -> None:
        """Set an idle worker to search, from the job's best plan."""
        activity = self.active[worker] = _Activity(self._streams, self.supervisor.pool)
        worker.job, self._streams = self.number, self._streams + 1
        self.nodes.add(worker.node)
        self.size = max(self.size, len(self.active))
        self.job.workers, self.job.nodes = max(self.job.workers, len(self.active)), len(self.nodes)
        assignment = self.job.assignment(activity.stream, report_gap(self.supervisor.size), self.size)
        call = worker.actor.work.remote(self.number, self.problem, assignment, activity.pool)
        self.calls.add(call, partial(self._finished, worker), partial(self._failed, worker))

    def check_on_workers(self) -> None:
        """Ask for heartbeats, and replace hung workers. A large instance's first plan is allowed longer."""
        now, gap = time.monotonic(), max(_HEARTBEAT_EVERY_S, report_gap(self.supervisor.size))
        patience = HUNG_AFTER_S + 2 * gap + len(self.job.instance.customers) / 200
        for worker, activity in list(self.active.items()):
            if activity.heard_at is not None and now - activity.heard_at >= gap:
                # If the driver itself is late in asking, that does not count against the worker.
                activity.progress_at += now - activity.heard_at - gap
                self._ask_for_heartbeat(worker, activity)
            elif now - activity.progress_at > patience:
                self._lose(worker, "hung")

    def request_stop(self) -> None:
        for worker in self.active:
            worker.actor.stop.remote(self.number)

    def drop_workers(self) -> None:
        """Replace the workers that have not sent their result by the end of the job."""
        for worker in list(self.active):
            self._lose(worker, "did not answer by the time limit")

    def _ask_for_heartbeat(self, worker: WorkerHandle, activity: _Activity) -> None:
        known = best.key if (best := self.job.best) else None
        new_pool = None if activity.pool is self.supervisor.pool else self.supervisor.pool
        activity.heard_at, activity.pool = None, self.supervisor.pool
        call = worker.actor.heartbeat.remote(self.number, self.job.elapsed, known, new_pool)
        self.calls.add(call, partial(self._heard, worker, activity), partial(self._failed, worker))

    def _heard(self, worker: WorkerHandle, activity: _Activity, heartbeat: Heartbeat | None) -> None:
        activity.heard_at = time.monotonic()
        if heartbeat and self.active.get(worker) is activity:
            self.job.offer(heartbeat.best)
            if heartbeat.iterations != self.job.iterations[activity.stream]:
                self.job.iterations[activity.stream] = heartbeat.iterations
                activity.progress_at = time.monotonic()

    def _finished(self, worker: WorkerHandle, outcome: WorkerResult) -> None:
        if activity := self.active.pop(worker, None):
            self.job.take_outcome(activity.stream, outcome)
            self.finished, worker.job = self.finished + 1, None

    def _failed(self, worker: WorkerHandle, error: Exception) -> None:
        raised = isinstance(error, self.supervisor.ray.exceptions.RayTaskError)
        self._crashes += raised and worker in self.active
        self._lose(worker, f"failed ({last_line(error)})" if raised else "died, or its node did")

    def _lose(self, worker: WorkerHandle, cause: str) -> None:
        if activity := self.active.pop(worker, None):
            when = f"at {self.job.elapsed:.1f} s"
            self.job.note(f"Worker {activity.stream + 1} {cause} {when}; the run went on from the best plan.")
            self.supervisor.replace(worker)
