"""Processes of a real Ray are killed or stopped in the middle of a run."""

import time
from contextlib import suppress

import psutil
import pytest

from raysolve.parallel import driver, team
from raysolve.pool.messages import PoolParams
from raysolve.search.params import CoolingParams, SearchParams
from tests.parallel.scripts import cut_short, new_job, play, searching, told
from tests.processes import descendants, is_gone, until

WORKER, POOL, CBC = "ray::SearchActor", "ray::PoolActor", "cbc"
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
            patch.setattr(team, "HUNG_AFTER_S", 1.0)
            yield told(job, "hung")
        yield searching(job, 2, 3)
        yield lambda: is_gone(second)
        assert not before.beats(job.best)

    play(local_ray, job := new_job(), steps)
    assert job.result().feasible and len(job.events) == 2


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
    assert [event.count("did not answer by the time limit") for event in job.events] == [1, 1]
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


def test_cbc_may_die_hang_or_outlive_its_pool(local_ray):
    def stopped_cbc():
        """A solve can end before the signal gets there, so try until one is caught."""
        for process in (process for _ in range(30) for process in descendants(CBC)):
            with suppress(psutil.Error):
                process.suspend()
                time.sleep(0.02)
                if process.status() == psutil.STATUS_STOPPED:
                    caught.append(process)
                    return True
        return False

    def steps(job):
        yield stopped_cbc
        descendants(POOL)[0].kill()
        yield lambda: is_gone(caught[-1])
        yield stopped_cbc
        caught[-1].kill()
        yield told(job, "Set partitioning failed (CBC ended with status -9)")
        yield stopped_cbc
        yield searching(job, 0)
        yield told(job, "Set partitioning ran out of time")
        assert is_gone(caught[-1])

    # A cold search of a large instance keeps improving, so every report fills the pool and starts a solve.
    cold = SearchParams(cooling=CoolingParams(hot=0.02, route_fee=0))
    caught, job = [], new_job(3000, seconds=60, pool=EAGER, search=cold)
    try:
        script = play(local_ray, job, steps, workers=1)
    finally:
        for process in caught:
            with suppress(psutil.Error):
                process.kill()
    assert script.stopping() and job.result().feasible
