"""One worker and its pool in this process."""

from raysolve.solver.pool.coordinator import Coordinator
from raysolve.solver.pool.messages import Reply, Report
from raysolve.solver.pool.worker import Worker
from raysolve.solver.run.job import Job, Watcher


class _DirectLink:
    def __init__(self, coordinator: Coordinator, job: Job) -> None:
        self.coordinator, self.job = coordinator, job
        self.reply: Reply | None = None

    def send(self, report: Report) -> None:
        self.reply = self.coordinator.exchange(report)
        self.job.take_status(self.coordinator.status(-1))

    def busy(self) -> bool:
        return False

    def receive(self, wait: float = 0.0) -> Reply | None:
        reply, self.reply = self.reply, None
        return reply


def run_in_process(job: Job, watcher: Watcher) -> None:
    job.start()
    job.workers, initial = 1, job.best
    watcher.started(job)
    coordinator = Coordinator(job.pool_config(1, repeatable=job.budget.time_limit is None), job.best)
    worker = Worker(job.problem(), job.assignment(0), _DirectLink(coordinator, job))
    search = worker.search

    def carry_on() -> bool:
        job.iterations[0] = search.iterations
        job.offer(worker.snapshot())
        job.note_best(search.best_key, search.best_unserved)
        watcher.progressed(job)
        return not watcher.stopping()

    try:
        job.offer(search.best())
        outcome = worker.run(carry_on)
    finally:
        coordinator.close()
    job.best = initial  # forget the snapshots: the clock chose them, and one may tie with the outcome
    job.take_outcome(0, outcome)
    job.take_status(coordinator.status(-1))
    job.end(interrupted=watcher.stopping())
    watcher.ended(job)
