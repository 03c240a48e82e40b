"""Many workers on one core: the real worker and pool classes, each on a simulated clock.

Whoever is furthest behind moves next. An iteration costs a fixed time. All else is charged at the CPU time it
takes here: a worker's Python, pickling, the pool's answers, HiGHS and CBC. Each message also costs what Ray
adds. The pool answers one message at a time, and shares the workers' cores. First plans are free.
"""

import heapq
import pickle
import resource
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

from raysolve import Instance
from raysolve.model.result import Result
from raysolve.solver.parallel.worker_group import report_gap
from raysolve.solver.pool.coordinator import Coordinator
from raysolve.solver.pool.messages import Reply, Report
from raysolve.solver.pool.partition import PartitionThread
from raysolve.solver.pool.worker import Worker
from raysolve.solver.run.job import Job, Settings
from raysolve.solver.search.budget import Budget


class Charges(NamedTuple):
    """In seconds. Those for messages are assumed, for Ray within one data centre."""

    iteration: float = 5e-6
    sender: float = 2e-4  # of a worker's CPU, per exchange
    pool: float = 3e-4  # of the pool's
    latency: float = 2.5e-4  # each way
    cpu: float = 1.0  # per second of CPU time here; with 0 a run without CBC repeats exactly


def _cpu_with_children() -> float:
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


class _Solve(PartitionThread):
    """Runs at once, and seems to until the pool's clock has passed the CPU time it took."""

    def __init__(self, pool: "_Pool", *arguments: Any) -> None:
        *problem, seconds, most = arguments
        super().__init__(*problem, seconds and seconds * pool.slowness, most)
        self.pool, self.ends = pool, inf

    def start(self) -> None:
        began, own = _cpu_with_children(), time.thread_time()
        self.run()
        took = (_cpu_with_children() - began) * self.pool.charges.cpu
        self.ends, self.pool.used = self.pool.now + took, self.pool.used + took
        self.pool.aside += time.thread_time() - own

    def is_alive(self) -> bool:
        return self.pool.now < self.ends

    def join(self, timeout: float | None = None) -> None:
        """There is no thread."""


class _Pool:
    def __init__(self, job: Job, config: Any, charges: Charges) -> None:
        self.charges, self.now, self.used, self.aside = charges, 0.0, 0.0, 0.0
        self.coordinator = Coordinator(
            config, job.best, lambda: self.now, lambda *given: _Solve(self, *given)
        )
        self._began = time.monotonic(), time.process_time()

    @property
    def slowness(self) -> float:
        """Wall time per CPU time here: solvers' deadlines are stretched by it."""
        return (time.monotonic() - self._began[0]) / max(time.process_time() - self._began[1], 1e-3)

    def answer(self, message: bytes, sent: float) -> tuple[bytes, float]:
        """The reply, and when it arrives."""
        charges, began, self.aside = self.charges, time.thread_time(), 0.0
        self.now = max(self.now, sent + charges.latency)
        reply = pickle.dumps(self.coordinator.exchange(pickle.loads(message)))
        took = (time.thread_time() - began - self.aside) * charges.cpu + charges.pool
        self.now, self.used = self.now + took, self.used + took
        return reply, self.now + charges.latency


class _Core:
    """One worker, its clock, and its link to the pool."""

    def __init__(self, pool: _Pool, workers: int, make: Callable[["_Core"], Worker]) -> None:
        self.pool, self.workers, self.own = pool, workers, 0.0
        self._reply: tuple[bytes, float] | None = None
        self._unpaid = 0.0  # CPU time that is charged otherwise
        self.worker = make(self)
        annealer = self.worker.search.annealer
        anneal = annealer.anneal

        def counted(*arguments: Any) -> None:
            began, before = time.thread_time(), annealer.iterations
            anneal(*arguments)
            self._unpaid += time.thread_time() - began
            self.own += (annealer.iterations - before) * pool.charges.iteration

        annealer.anneal = counted

    def now(self) -> float:
        return self.own + self.pool.used / self.workers

    def advance(self) -> bool:
        began, self._unpaid = time.thread_time(), 0.0
        going = self.worker.advance()
        self.own += (time.thread_time() - began - self._unpaid) * self.pool.charges.cpu
        return going

    def send(self, report: Report) -> None:
        message, began = pickle.dumps(report), time.thread_time()
        self.own += self.pool.charges.sender
        self._reply = self.pool.answer(message, self.now())
        self._unpaid += time.thread_time() - began

    def busy(self) -> bool:
        return self._reply is not None

    def receive(self, wait: float = 0.0) -> Reply | None:
        if self._reply is None:
            return None
        message, arrives = self._reply
        early = arrives - self.now()
        self.own += min(max(early, 0.0), wait)
        if early > wait:
            return None
        self._reply = None
        return pickle.loads(message)


def simulate(
    instance: Instance,
    settings: Settings,
    workers: int,
    iterations: int,
    charges: Charges | None = None,
    deaths: Mapping[int, float] | None = None,
) -> Result:
    """Each worker has the time of so many iterations. ``deaths`` gives the share at which a worker stops."""
    charges, deaths = charges or Charges(), deaths or {}
    job = Job(instance, replace(settings, budget=Budget(iterations * charges.iteration)))
    problem, job.workers = job.problem(), workers
    pool = _Pool(job, job.pool_config(workers, problem), charges)

    def core(stream: int) -> _Core:
        assignment = job.assignment(stream, report_gap(workers), workers)
        return _Core(pool, workers, lambda link: Worker(problem, assignment, link, link.now))

    cores = [core(stream) for stream in range(workers)]
    queue = [(0.0, stream) for stream in range(workers)]
    while queue:
        _, stream = heapq.heappop(queue)
        worker = cores[stream].worker
        if worker.spent >= deaths.get(stream, inf):
            continue
        if cores[stream].advance():
            heapq.heappush(queue, (cores[stream].own, stream))
        else:
            job.take_outcome(stream, worker.finish(completed=True))
    pool.coordinator.close()
    job.take_status(pool.coordinator.status(-1))
    return job.result()
