"""Run jobs on Ray while a script plays fate."""

import time

from raysolve import generate
from raysolve.solver.parallel.driver import run_on_ray
from raysolve.solver.run.job import Job, Settings, Unwatched
from raysolve.solver.search.budget import Budget
from tests.processes import PATIENCE_S


class Script(Unwatched):
    """A generator that yields the conditions it waits for. The run is stopped when it ends."""

    def __init__(self, steps):
        self.steps, self.awaited, self.since = steps, lambda: True, None

    def progressed(self, job):
        if self.awaited and self.awaited():
            self.awaited, self.since = next(self.steps, None), time.monotonic()
        assert time.monotonic() - self.since < PATIENCE_S, f"waited in vain after {job.events}"

    def stopping(self):
        return self.awaited is None


def new_job(customers=120, seconds=1000, iterations=None, **settings):
    return Job(generate(customers, seed=1), Settings(Budget(seconds, iterations), **settings))


def play(ray, job, steps, workers=2):
    script = Script(steps(job))
    run_on_ray(ray, [job], 1, workers, script)
    return script


def told(job, words):
    return lambda: any(words in event for event in job.events)


def searching(job, *streams):
    """True once each of these workers has done more than it has now."""
    before = dict(job.iterations)
    return lambda: all(job.iterations.get(stream, 0) > before.get(stream, 0) for stream in streams)


def cut_short(job):
    """Bring the time limit forward to a second from now, as if the fault had come late in the run."""
    job.budget = Budget(job.elapsed + 1)
