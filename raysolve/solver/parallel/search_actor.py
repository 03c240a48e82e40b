"""The search actor: one thread works on a job while another answers the driver."""

import time
from typing import Any, NamedTuple

import raysolve
from raysolve.model.solution import Solution
from raysolve.solver.pool.messages import Reply, Report
from raysolve.solver.pool.worker import Assignment, Worker, WorkerResult
from raysolve.solver.search.problem import Problem
from raysolve.solver.search.warmup import warm_up

_POLL_S = 0.015  # asking Ray whether a reply has come takes a tenth of a millisecond


class Identity(NamedTuple):
    """The version of raysolve that an actor runs, and the id of its node."""

    version: str
    node: str


class Heartbeat(NamedTuple):
    """A worker's progress. ``best`` is None unless it beats the driver's plan.

    Plans travel here as well as through the pool, so that they reach the disk even while the pool is down.
    """

    iterations: int
    best: Solution | None


class _RemoteLink:
    """A worker's connection to the pool actor. At most one report awaits its reply at a time."""

    def __init__(self, pool: Any, job: int) -> None:
        import ray

        self.ray, self.pool, self.job = ray, pool, job
        self._asked: Any = None  # the pool that owes a reply
        self._reply: Any = None
        self._polled = 0.0

    def send(self, report: Report) -> None:
        self._asked = self.pool
        self._reply = self._asked.exchange.remote(self.job, report)

    def busy(self) -> bool:
        return self._reply is not None and self._asked is self.pool

    def receive(self, wait: float = 0.0) -> Reply | None:
        if self._reply is None or (not wait and time.monotonic() - self._polled < _POLL_S):
            return None
        self._polled = time.monotonic()
        if not self.ray.wait([self._reply], timeout=wait)[0]:
            return None
        reply, self._reply = self._reply, None
        try:
            return self.ray.get(reply)
        except self.ray.exceptions.RayError:
            return None


class SearchActor:
    def __init__(self) -> None:
        self.worker: Worker | None = None
        self.link: _RemoteLink | None = None
        self.best: Solution | None = None
        self.stopped = -1  # the last job that the driver called off

    def ready(self) -> Identity:
        import ray

        warm_up()
        return Identity(raysolve.__version__, ray.get_runtime_context().get_node_id())

    def work(self, job: int, problem: Problem, assignment: Assignment, pool: Any) -> WorkerResult:
        self.best, self.link = None, _RemoteLink(pool, job)
        self.worker = worker = Worker(problem, assignment, self.link)

        def carry_on() -> bool:
            self.best = worker.snapshot() or self.best
            return self.stopped != job

        try:
            return self.worker.run(carry_on)
        finally:
            self.worker = None

    def heartbeat(
        self, job: int, elapsed: float, known: tuple[float, float] | None, pool: Any
    ) -> Heartbeat | None:
        """How the search is doing. ``known`` is the key of the best plan that the driver has.

        ``elapsed`` is the job's time by the driver's clock, and corrects a worker that started late.
        ``pool`` is None unless the pool actor has been replaced.
        """
        worker, link = self.worker, self.link
        if link is None or link.job != job:
            return None
        if pool is not None:
            link.pool = pool
        if worker is None:
            return None
        worker.began = min(worker.began, time.monotonic() - elapsed)
        best = self.best
        is_news = best is not None and (known is None or best.key < known)
        return Heartbeat(worker.search.iterations, best if is_news else None)

    def stop(self, job: int) -> None:
        self.stopped = job
