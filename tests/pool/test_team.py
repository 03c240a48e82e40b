"""Teams of real workers with a real pool, on the simulated clocks of benchmarks/lockstep.py."""

from collections import Counter
from dataclasses import replace

import pytest

import raysolve
from benchmarks.lockstep import Charges, simulate
from raysolve.solver.params import PoolParams, TeamParams
from raysolve.solver.pool.coordinator import Coordinator
from raysolve.solver.pool.messages import Reply
from raysolve.solver.pool.regions import SharedRun
from raysolve.solver.run.job import Settings

SMALL_REGIONS = TeamParams(shared_from=0, fewest_routes=2, fewest_customers=20, slices=12, shortest=1)
SETTINGS = Settings(seed=1, pool=PoolParams(partition=False, team=SMALL_REGIONS))
REPEATABLE = Charges(iteration=1e-3, cpu=0.0)


@pytest.fixture(scope="module")
def town():
    return raysolve.generate(200, seed=3)


@pytest.fixture
def settled(monkeypatch):
    """(worker, came back changed, vehicles in use) of each lease that ends. The run is checked then."""
    ended, settle = [], SharedRun.settle

    def checked(run, worker, tours):
        settle(run, worker, tours)
        stops = [stop for tour in run.plan.tours for stop in tour.stops]
        assert len(stops) == len(set(stops)) and run.plan.lost <= run.first.lost
        ended.append((worker, tours is not None, Counter(tour.vehicle for tour in run.plan.tours)))

    monkeypatch.setattr(SharedRun, "settle", checked)
    return ended


@pytest.mark.slow
def test_four_workers_share_an_anneal_and_beat_the_best_of_four_alone(settled):
    city, shared = raysolve.generate(800, seed=3), replace(SETTINGS, pool=PoolParams(partition=False))
    team = simulate(city, shared, 4, 15_000, REPEATABLE)
    assert {worker for worker, changed, _ in settled if changed} == {0, 1, 2, 3}
    apart = replace(SETTINGS, pool=PoolParams(partition=False, broadcast=False))
    assert team.feasible and team.energy_kwh < simulate(city, apart, 4, 15_000, REPEATABLE).energy_kwh


@pytest.mark.parametrize(
    ("workers", "change", "shared"),
    [(2, {}, False), (2, {"large": 200}, True), (4, {"shared_from": 201}, False)],
)
def test_the_size_of_the_instance_decides_who_shares_an_anneal(town, settled, workers, change, shared):
    pool = PoolParams(partition=False, team=replace(SMALL_REGIONS, **change))
    assert simulate(town, replace(SETTINGS, pool=pool), workers, 2000, REPEATABLE).feasible
    assert bool(settled) == shared


def test_the_region_of_a_dead_worker_is_leased_again(town, settled):
    result = simulate(town, SETTINGS, 4, 3000, REPEATABLE, deaths={2: 0.2})
    last = max(index for index, (worker, *_) in enumerate(settled) if worker == 2)
    assert not settled[last][1] and len(settled) > last + 6
    assert result.feasible


def test_regions_share_out_a_fleet_that_has_no_vehicle_to_spare(town, settled):
    routes = len(simulate(town, SETTINGS, 1, 2000, REPEATABLE).routes)
    fleet = [replace(town.fleet[0], name=name, count=count) for name, count in (("a", 3), ("b", routes - 3))]
    assert simulate(replace(town, fleet=fleet), SETTINGS, 4, 3000, REPEATABLE).feasible
    assert settled and all(used[0] <= 3 and used[1] <= routes - 3 for *_, used in settled)


def test_workers_search_on_when_the_pool_lends_nothing(town, monkeypatch):
    monkeypatch.setattr(Coordinator, "exchange", lambda *_: Reply(0))
    first, later = (simulate(town, SETTINGS, 4, iterations, REPEATABLE) for iterations in (1, 3000))
    assert later.feasible and later.energy_kwh < 0.98 * first.energy_kwh


def test_a_team_plans_for_those_who_fit_a_fleet_that_is_too_small():
    instance = raysolve.generate(60, seed=2)
    instance = replace(instance, fleet=[replace(instance.fleet[0], count=2)])
    alone, team = (simulate(instance, SETTINGS, workers, 3000, REPEATABLE) for workers in (1, 4))
    assert {violation.rule for violation in team.violations} == {"unserved"}
    assert 0 < len(team.unserved) <= len(alone.unserved)
