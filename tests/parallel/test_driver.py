"""Runs on a real Ray in which nothing fails."""

import logging

import pytest

import raysolve
from raysolve.solver.parallel import driver
from raysolve.solver.parallel.driver import run_on_ray
from raysolve.solver.run.job import Unwatched
from tests.parallel.scripts import new_job
from tests.processes import descendants, faults, until
from tests.route.brute_force import score
from tests.route.days import full_day


class Log(Unwatched):
    def __init__(self):
        self.running, self.most_at_once, self.actors = set(), 0, set()

    def started(self, job):
        self.running.add(job)
        self.most_at_once = max(self.most_at_once, len(self.running))
        self.actors.update(descendants("ray::SearchActor"))

    def ended(self, job):
        self.running.remove(job)


def test_a_callers_ray_is_used_and_left_running_and_a_broadcast_reaches_a_worker(local_ray):
    result = raysolve.solve(raysolve.generate(300, seed=1), time_limit=2, workers=2)
    assert result.feasible and result.run.workers == 2
    assert result.run.adopted > 0
    assert sum(use.calls for use in result.run.operators) > 0
    assert local_ray.get(local_ray.put("still here")) == "still here"
    assert until(lambda: local_ray.available_resources().get("CPU") == 2)


def test_a_day_with_reloads_charges_and_breaks_is_planned_on_ray_from_a_first_plan(local_ray):
    first = raysolve.solve(instance := full_day(), iterations=0, workers=1)
    result = raysolve.solve(instance, iterations=2000, workers=2, initial=first)
    assert result.run.workers == 2 and not faults(result.run.events)
    assert score(instance, result) < score(instance, first)
    assert {"trip", "charged_kwh", "break_min"} <= set(result.stop_details)
    assert result.run.convergence[-1].cost == pytest.approx(result.cost, rel=0.01)  # before practical charges


def test_the_same_actors_work_through_a_batch_of_every_kind_of_budget(local_ray, monkeypatch):
    monkeypatch.setattr(driver, "GROUP_SIZE", 1)
    monkeypatch.setattr(driver, "_STRAGGLERS_S", 60)
    until(lambda: not descendants("ray::SearchActor"))
    counted, instant = new_job(30, None, 500), new_job(30, 0)
    jobs = [new_job(0), new_job(1), new_job(3), counted, instant, new_job(30, 0.2), new_job(40, 1.5)]
    run_on_ray(local_ray, jobs, len(jobs), 2, log := Log())
    assert all(job.result().feasible and not faults(job.events) for job in jobs)
    assert (len(log.actors), log.running) == (2, set()) and log.most_at_once >= 2
    assert (counted.result().run.iterations, instant.result().run.iterations) == (500, 0)
    assert jobs[-1].workers == 2  # the last instance gets whoever is free


def test_a_ray_without_a_free_cpu_is_waited_for_aloud(local_ray, monkeypatch, caplog):
    class UntilTold(Unwatched):
        def stopping(self):
            return "Ray has no free CPU" in caplog.text

    monkeypatch.setattr(driver, "NO_WORKER_NOTE_S", 0.5)
    from ray.util import placement_group, remove_placement_group

    everything = placement_group([{"CPU": 2}])
    try:
        assert everything.wait(60)
        with caplog.at_level(logging.WARNING):
            run_on_ray(local_ray, [job := new_job(3)], 1, 1, UntilTold())
    finally:
        remove_placement_group(everything)
    assert not job.has_started
