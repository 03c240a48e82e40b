"""Days too large for brute force, with all that surrounds the search: the pool, a first plan and resuming."""

from dataclasses import replace

import pytest

from raysolve import check, read_plan, solve, write_instance
from raysolve.solver.run.job import TOO_SHORT, Job, Settings, Unwatched
from raysolve.solver.run.serial import run_in_process
from raysolve.solver.search import numbering
from raysolve.solver.search.budget import Budget
from tests.batch.test_batch import Desk, after
from tests.route.brute_force import score
from tests.route.days import FEATURES, full_day, mixed


def finished(instance, load="real-time", iterations=1000, initial=()):
    run_in_process(job := Job(instance, Settings(Budget(None, iterations), 0, load), initial), Unwatched())
    return job


def assert_true_to_the_evaluator(job):
    result, unit = job.result(), 1 if job.instance.objective == "cost" else 3.6e6
    as_searched = check(
        job.instance, job.numbering.for_instance(job.best).plan(job.instance), load=result.load
    )
    assert job.best.cost / unit == pytest.approx(score(job.instance, as_searched)[1], rel=1e-6)
    assert score(job.instance, result) == pytest.approx(score(job.instance, as_searched), rel=0.01)
    assert job.best.unserved == len(result.unserved.keys() - job.instance.targets)
    assert len(result.unserved) < len(job.instance.customers)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_plan_of_any_mix_breaks_no_rule_and_costs_what_it_claims(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(numbering, "_AS_GIVEN_UP_TO", 0)
    assert_true_to_the_evaluator(finished(*mixed(seed, 18 + seed, sometimes=FEATURES)))


@pytest.fixture(scope="module")
def searched():
    return finished(full_day(), iterations=4000)


def test_the_route_pool_combines_routes_that_reload_charge_and_rest(searched):
    result = searched.result()
    assert {"trip", "charged_kwh", "break_min"} <= set(result.stop_details)
    assert result.run.partitions > 0
    assert not result.run.events
    assert_true_to_the_evaluator(searched)


def test_a_first_plan_is_taken_up_with_its_reloads_charges_and_breaks(searched):
    instance, good = searched.instance, searched.result()
    lost, cost = score(instance, good)
    assert score(instance, solve(instance, iterations=0, workers=1)) > (lost, cost)
    assert score(instance, solve(instance, iterations=0, workers=1, initial=good)) <= (lost, cost + 1e-6)


def test_a_first_plan_that_the_day_has_outgrown_is_mended(searched):
    fleet = [replace(v, capacity_kg=0.8 * v.capacity_kg, initial_percent=50) for v in searched.instance.fleet]
    instance, stale = replace(searched.instance, fleet=fleet), searched.result().plan
    assert {"payload", "battery"} <= {violation.rule for violation in check(instance, stale).violations}
    assert_true_to_the_evaluator(finished(instance, iterations=300, initial=[stale]))


def test_a_route_that_the_evaluator_rejects_is_never_handed_out(searched):
    job = Job(searched.instance, Settings())
    late = searched.best.tours[0]._replace(depart_s=1e6)
    job.offer(searched.best._replace(tours=(late, *searched.best.tours[1:])))
    result = job.result()
    assert len(result.routes) == len(searched.best.tours) - 1
    assert {violation.rule for violation in result.violations} <= {"unserved"}
    assert any("failed the final check" in reason for reason in result.unserved.values())
    assert any("A route was dropped" in event for event in result.run.events)


def test_a_search_that_ran_out_of_time_too_early_says_so():
    assert TOO_SHORT in solve(full_day_of(30), time_limit=0, workers=1).run.events
    assert TOO_SHORT not in solve(full_day_of(30), iterations=10, workers=1).run.events


def full_day_of(customers):
    return mixed(0, customers, FEATURES[:5], ())[0]


def test_an_interrupted_day_is_resumed_from_its_saved_plan(tmp_path):
    desk = Desk(tmp_path)
    write_instance(instance := full_day(), desk.file)
    desk.run(2000, stop_when=after(1500))
    interrupted = read_plan(desk.path, instance)
    assert desk.plan["run"]["interrupted"] and any(route.visits for route in interrupted.routes)
    row = desk.run(2000, resume=True)
    assert row.iterations == 2000 and "Resuming" in row.note
    lost, cost = score(instance, check(instance, interrupted))
    assert score(instance, check(instance, read_plan(desk.path, instance))) <= (lost, cost + 1e-6)
