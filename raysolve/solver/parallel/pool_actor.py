"""The pool actor, through which workers share plans and routes. One actor serves every running job.

It imports no compiled code, so that it starts quickly.
"""

import gc

from raysolve.model.solution import Solution
from raysolve.solver.pool.coordinator import Coordinator, PoolConfig, PoolStatus
from raysolve.solver.pool.messages import Reply, Report
from raysolve.solver.pool.reduced_costs import load_solver


class PoolActor:
    def __init__(self) -> None:
        self.jobs: dict[int, Coordinator] = {}
        load_solver()
        gc.freeze()  # or every full collection would walk all of Ray's and PuLP's objects

    def ready(self) -> bool:
        return True

    def open(self, job: int, config: PoolConfig, incumbent: Solution | None) -> None:
        self.jobs[job] = Coordinator(config, incumbent)

    def exchange(self, job: int, report: Report) -> Reply | None:
        return self.jobs[job].exchange(report) if job in self.jobs else None

    def statuses(self, known_versions: dict[int, int]) -> dict[int, PoolStatus]:
        return {
            job: self.jobs[job].status(known) for job, known in known_versions.items() if job in self.jobs
        }

    def close(self, job: int) -> PoolStatus | None:
        if (coordinator := self.jobs.pop(job, None)) is None:
            return None
        coordinator.close()
        return coordinator.status(-1)
