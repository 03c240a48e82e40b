"""Processes of a real Ray are killed or stopped in the middle of a run."""

import pytest

from raysolve.solver.parallel import driver, supervisor, worker_group
from raysolve.solver.parallel.pool_actor import PoolActor
from raysolve.solver.params import PoolParams
from tests.parallel.scripts import cut_short, new_job, play, searching, told
from tests.processes import descendants, faults, is_gone, until

WORKER, POOL = "ray::SearchActor", "ray::PoolActor"
EAGER = PoolParams(capacity=24, first_solve=0, rest=0)  # CBC runs again and again


@pytest.fixture(autouse=True)
def no_actor_before_or_after(local_ray, capfd):
    until(lambda: not descendants(WORKER) and not descendants(POOL))
    yield
    until(lambda: not descendants(WORKER) and not descendants(POOL))
    assert tuple(capfd.readouterr()) == ("", "")


def test_a_dead_worker_and_a_hung_one_are_replaced_and_nothing_is_lost(local_ray, monkeypatch):
    def steps(job):
        yield searching(job, 0, 1)
        (first, second), before = descendants(WORKER), job.best
        first.kill()
        yield told(job, "died")
        yield searching(job, 2)
        with monkeypatch.context() as patch:
            second.suspend()
            yield (lambda then=job.elapsed: job.elapsed > then + 1)
            patch.setattr(worker_group, "HUNG_AFTER_S", 1.0)
            yield told(job, "hung")
        yield searching(job, 2, 3)
        yield lambda: is_gone(second)
        assert not before.beats(job.best)

    play(local_ray, job := new_job(), steps)
    assert job.result().feasible and len(faults(job.events)) == 2


def test_a_job_ends_at_its_time_limit_though_every_actor_hangs(local_ray):
    stopped = []

    def steps(job):
        yield searching(job, 0, 1)
        stopped.extend(descendants(WORKER) + descendants(POOL))
        for process in stopped:
            process.suspend()
        cut_short(job)
        yield lambda: False

    play(local_ray, job := new_job(), steps)
    assert job.result().feasible and not job.interrupted
    assert [event.count("did not answer by the time limit") for event in faults(job.events)] == [1, 1]
    assert len(stopped) == 3 and until(lambda: all(map(is_gone, stopped)))


def test_a_dead_pool_and_a_hung_one_are_replaced_and_fed_again(local_ray, monkeypatch):
    def solving_again(job):
        return lambda before=job.partitions: job.partitions > before

    def steps(job):
        yield solving_again(job)
        descendants(POOL)[0].kill()
        yield told(job, "The pool actor died")
        yield solving_again(job)
        with monkeypatch.context() as patch:
            patch.setattr(driver, "POOL_HUNG_AFTER_S", 1.0)
            descendants(POOL)[0].suspend()
            yield told(job, "The pool actor hung")
        yield solving_again(job)

    play(local_ray, job := new_job(400, pool=EAGER), steps)
    assert job.result().feasible and not any("Worker" in event for event in job.events)


def test_better_plans_reach_the_driver_while_the_pool_hangs(local_ray, monkeypatch):
    monkeypatch.setattr(driver, "POOL_HUNG_AFTER_S", 1000)

    def steps(job):
        descendants(POOL)[0].suspend()
        yield lambda: job.best
        yield lambda first=job.best: job.best.beats(first)

    assert play(local_ray, new_job(400), steps, workers=1).stopping()


def test_cbc_may_die_hang_or_outlive_its_pool(local_ray, monkeypatch, tmp_path):
    """A real solve is over too soon to be caught, so a program that never ends stands in for CBC."""
    stuck = tmp_path / "cbc"
    stuck.write_text("#!/bin/sh\nexec sleep 600\n")
    stuck.chmod(0o755)
    hurry = tmp_path / "hurry"

    class StuckPool(PoolActor):
        def exchange(self, job, report):
            from raysolve.solver.pool import cbc, coordinator

            cbc.cbc_path = lambda: str(stuck)
            coordinator._LONGEST_SOLVE_S = 1 if hurry.exists() else 600
            if job in self.jobs:
                self.jobs[job].pool.fresh += EAGER.capacity  # whether or not the search has found new routes
            return super().exchange(job, report)

    def steps(job):
        yield lambda: descendants("sleep")
        orphan = descendants("sleep")[0]
        descendants("ray::StuckPool")[0].kill()
        yield lambda: is_gone(orphan)
        yield lambda: descendants("sleep")
        hurry.touch()
        descendants("sleep")[0].kill()
        yield told(job, "Set partitioning failed (CBC ended with status -9)")
        yield told(job, "Set partitioning ran out of time")
        yield searching(job, 0)

    monkeypatch.setattr(supervisor, "PoolActor", StuckPool)
    script = play(local_ray, job := new_job(400, seconds=10_000, pool=EAGER), steps, workers=1)
    assert script.stopping() and job.result().feasible
    assert until(lambda: not descendants("sleep") and not descendants("ray::StuckPool"))
