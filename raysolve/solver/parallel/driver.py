"""The main loop of a run on Ray.

The driver hands idle workers to jobs, and fetches each job's best plan from the pool and from the workers.
It never blocks on an actor, so a job ends at its time limit whatever has failed.
"""

import logging
import time
from collections.abc import Iterable
from functools import partial
from itertools import count
from typing import Any

from raysolve.solver.parallel.supervisor import PendingCalls, Supervisor, WorkerHandle
from raysolve.solver.parallel.worker_group import WorkerGroup
from raysolve.solver.pool.coordinator import PoolStatus
from raysolve.solver.run.job import Job, Watcher
from raysolve.solver.search.budget import is_tiny

GROUP_SIZE = 8  # with more workers than this, and instances waiting, several instances run at once
POOL_HUNG_AFTER_S = 10.0
NO_WORKER_NOTE_S = 30.0  # the user is told after this long without any worker
_TICK_S = 0.2
STANDINGS_EVERY_S = 0.5
_STRAGGLERS_S = 3.0  # the first job starts without the missing workers if none has joined for this long
_POOL_CLOSE_S = 0.5  # for the pool to send its last plan after a job has ended
_STOP_S = 0.7  # for workers to send their results after an interrupt


def run_on_ray(ray: Any, jobs: Iterable[Job], expected: int, workers: int, watcher: Watcher) -> None:
    """Run every job, or until the watcher says stop. ``expected`` is about how many there are."""
    driver = _Driver(ray, jobs, expected, workers, watcher)
    try:
        driver.run()
    finally:
        driver.supervisor.kill_all()


class _Driver:
    def __init__(self, ray: Any, jobs: Iterable[Job], expected: int, workers: int, watcher: Watcher) -> None:
        self.calls, self.watcher = PendingCalls(ray), watcher
        self.supervisor = Supervisor(ray, self.calls, workers)
        self.jobs, self.jobs_left, self.numbers = iter(jobs), expected, count()
        self.next_job = next(self.jobs, None)
        self.groups: list[WorkerGroup] = []
        self.closing: dict[WorkerGroup, float] = {}  # ended jobs, and until when to wait for the pool
        self.pool_asked_at: float | None = None  # while a call for statuses is under way
        self.pool_heard_at = 0.0
        self.had_worker_at = time.monotonic()

    def run(self) -> None:
        if self.next_job is None:
            return
        self.supervisor.start()
        self._await_workers()
        while (self.next_job or self.groups or self.closing) and not self.watcher.stopping():
            self._close_finished_groups()
            self._assign_workers()
            self._ask_pool()
            self._warn_if_no_worker()
            for group in self.groups:
                group.check_on_workers()
                self.watcher.progressed(group.job)
            self._announce_ended()
            self.calls.wait(_TICK_S if self.groups or self.next_job else 0.01)
        self._collect_after_stop()

    def _await_workers(self) -> None:
        """Wait for the first worker however long it takes, and briefly for those the cluster has room for."""
        supervisor, ready, joined_at = self.supervisor, 0, time.monotonic()
        while not self.watcher.stopping():
            self.calls.wait(_TICK_S)
            self._warn_if_no_worker()
            if len(supervisor.ready) > ready:
                ready, joined_at = len(supervisor.ready), time.monotonic()
            room = min(supervisor.size, int(supervisor.ray.cluster_resources().get("CPU", 0))) if ready else 1
            waited = time.monotonic() - joined_at
            if ready and ((ready >= room and supervisor.pool_is_ready) or waited > _STRAGGLERS_S + room / 4):
                return

    def _warn_if_no_worker(self) -> None:
        if self.supervisor.ready:
            self.had_worker_at = time.monotonic()
        elif time.monotonic() - self.had_worker_at > NO_WORKER_NOTE_S:
            self.had_worker_at = float("inf")
            logging.getLogger("raysolve").warning(
                "Still waiting for a worker: Ray has no free CPU, or a node is compiling the search."
            )

    def _assign_workers(self) -> None:
        """An idle worker fills a gap in a running job, or else begins the next job, or else joins one."""
        while idle := self.supervisor.idle:
            if short := [group for group in self.groups if group.free_slots > 0]:
                short[0].add(idle[0])
            elif self.next_job:
                self._begin(self.next_job, idle)
            elif growing := [group for group in self.groups if group.can_grow]:
                min(growing, key=lambda group: group.size).add(idle[0])
            else:
                return

    def _begin(self, job: Job, idle: list[WorkerHandle]) -> None:
        """Start a job with an even share of the free workers. Unless it is tiny, it gets a full group."""
        self.next_job = next(self.jobs, None)
        left = max(self.jobs_left, 2) if self.next_job else 1  # this job included; the count is an estimate
        free = self.supervisor.size - sum(group.size for group in self.groups)
        self.jobs_left, size = left - 1, max(free // left, 1)
        if not is_tiny(len(job.instance.customers)):
            size = max(size, min(self.supervisor.size, GROUP_SIZE))
        group = WorkerGroup(next(self.numbers), job, size, self.supervisor, self.calls)
        self.groups.append(group)
        for worker in idle[:size]:
            group.add(worker)
        self.watcher.started(job)

    def _close_finished_groups(self) -> None:
        for group in [group for group in self.groups if group.is_over]:
            group.drop_workers()
            self._close(group, interrupted=False)

    def _close(self, group: WorkerGroup, *, interrupted: bool) -> None:
        group.job.end(interrupted=interrupted)
        self.groups.remove(group)
        self.closing[group] = time.monotonic() + _POOL_CLOSE_S
        closed = partial(self._closed, group)
        self.calls.add(self.supervisor.pool.close.remote(group.number), closed, lambda _: closed(None))

    def _closed(self, group: WorkerGroup, status: PoolStatus | None) -> None:
        if group in self.closing:
            self.closing[group] = 0.0
            if status:
                group.job.take_status(status)

    def _announce_ended(self) -> None:
        for group in [group for group, until in self.closing.items() if until <= time.monotonic()]:
            del self.closing[group]
            self.watcher.ended(group.job)

    def _ask_pool(self) -> None:
        """Ask the pool for each job's best plan, one call at a time. Replace it if it does not answer."""
        now, pool = time.monotonic(), self.supervisor.pool
        if self.pool_asked_at is None and self.groups and now - self.pool_heard_at >= STANDINGS_EVERY_S:
            self.pool_asked_at = now
            call = pool.statuses.remote({group.number: group.known_version for group in self.groups})
            self.calls.add(call, partial(self._heard, pool), lambda _: self._lose_pool(pool, "died"))
        elif self.pool_asked_at is not None and now - self.pool_asked_at > POOL_HUNG_AFTER_S:
            self.calls.wait(0)  # the driver itself may have been the slow one
            if self.pool_asked_at is not None and self.supervisor.pool_is_ready:
                self._lose_pool(pool, "hung")

    def _heard(self, pool: Any, statuses: dict[int, PoolStatus]) -> None:
        if pool is self.supervisor.pool:
            self.pool_asked_at, self.pool_heard_at = None, time.monotonic()
            for group in self.groups:
                if status := statuses.get(group.number):
                    group.known_version = status.version
                    group.job.take_status(status)

    def _lose_pool(self, pool: Any, cause: str) -> None:
        if pool is self.supervisor.pool:
            self.supervisor.replace_pool()
            self.pool_asked_at, self.pool_heard_at = None, time.monotonic()
            for group in self.groups:
                group.job.note(f"The pool actor {cause} at {group.job.elapsed:.1f} s; a new one took over.")
                group.open_pool()

    def _collect_after_stop(self) -> None:
        """After an interrupt: collect what the workers and the pool have, without waiting long for either."""
        for group in self.groups:
            group.request_stop()
        until = time.monotonic() + _STOP_S
        while any(group.active for group in self.groups) and time.monotonic() < until:
            self.calls.wait(0.02)
        for group in list(self.groups):
            self._close(group, interrupted=True)
        while self.closing:
            self.calls.wait(0.01)
            self._announce_ended()
