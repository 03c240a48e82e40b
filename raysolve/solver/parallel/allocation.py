"""How many workers a run gets, and whether they need Ray."""

import logging
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

from raysolve.solver.parallel.session import (
    POSIX_ONLY,
    START_UP_S,
    can_start_ray,
    ray_is_running,
    ray_session,
    usable_cores,
)
from raysolve.solver.run.job import Job, Watcher
from raysolve.solver.run.serial import run_in_process


class Allocation(NamedTuple):
    """``workers`` is None for as many as the cluster has CPUs. ``note`` tells the user of a cap."""

    workers: int | None
    on_ray: bool
    address: str | None = None
    note: str | None = None

    def session(self, *, needs_ray: bool = False) -> AbstractContextManager[Any]:
        """Keep one Ray running for several calls of ``run``. Gives the ``ray`` module, or else None."""
        if self.on_ray or needs_ray:
            return ray_session(self.address, cpus=max(self.workers or 0, usable_cores()))
        return nullcontext()

    def run(self, jobs: Iterable[Job], watcher: Watcher, expected_jobs: int = 1) -> None:
        """Run the jobs until all have ended or the watcher says stop. Starts Ray if it is needed."""
        if self.on_ray:
            from raysolve.solver.parallel.driver import run_on_ray

            with self.session() as ray:
                workers = self.workers or max(int(ray.cluster_resources().get("CPU", 0)), 1)
                run_on_ray(ray, jobs, expected_jobs, workers, watcher)
            return
        for job in jobs:
            run_in_process(job, watcher)
            if watcher.stopping():
                return


def allocate(
    workers: int | None, seconds: float, *, address: str | None = None, oversubscribe: bool = False
) -> Allocation:
    """Choose the workers for a run that is expected to search for this many seconds in all."""
    if address:
        return Allocation(workers, True, address)
    if ray_is_running():
        return Allocation(workers, workers != 1)
    cores = usable_cores()
    if workers is None:
        workers = cores if seconds >= START_UP_S else 1
    if workers > 1 and not can_start_ray():
        logging.getLogger("raysolve").warning(f"Using 1 worker, not {workers}: {POSIX_ONLY}.")
        return Allocation(1, False)
    if workers > cores and not oversubscribe:
        note = f"Using {cores} worker{'s' * (cores > 1)}, not {workers}: this machine has no more cores"
        return Allocation(cores, cores > 1, note=f"{note} (--oversubscribe overrides).")
    return Allocation(workers, workers > 1)
