from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from raysolve import Plan, Route, check, read
from raysolve.model.features import Feature, features
from raysolve.physics.network import JOULES_PER_KWH, build_network
from raysolve.solver.exact import branch_and_bound
from raysolve.solver.exact.bonmin import run_bonmin
from raysolve.solver.exact.bounds import build_bounds, shortest_metres
from raysolve.solver.exact.branch_and_bound import RouteSearch
from raysolve.solver.exact.outcome import Status
from raysolve.solver.exact.proof import prove
from tests import naive
from tests.evaluation.days import FULL_DAY
from tests.exact.cases import awkward, over_the_hump, town

SMALL = sorted((Path(__file__).parents[2] / "instances" / "small").glob("*.json"))


def assert_floors_hold(instance, load, routes):
    net = build_network(instance, load)
    tables = (build_bounds(net, kind, shortest_metres(net)) for kind in range(len(instance.fleet)))
    floors = [RouteSearch(net, bounds).set_bounds() / JOULES_PER_KWH for bounds in tables]
    for (kind, stops), joules in routes.items():
        assert floors[kind][sum(1 << stop - 1 for stop in stops)] <= joules / 3.6e6 + 1e-9


@pytest.mark.slow
def test_the_optimum_equals_brute_force_and_no_floor_exceeds_its_route():
    seen = set()
    for seed in range(70):
        instance, load = awkward(seed, 6 if seed < 3 else 2 + seed % 4)
        routes = naive.cheapest_routes(instance, load)
        (unserved, optimum), outcome = naive.optimum(instance, load, routes), prove(instance, load=load)
        assert_floors_hold(instance, load, routes)
        if unserved:
            assert (outcome.status, outcome.plan) == (Status.INFEASIBLE, None), seed
            seen.add("infeasible")
            continue
        driven = check(instance, outcome.plan, load=load)
        assert outcome.status is Status.OPTIMAL and driven.feasible, seed
        figures = (outcome.energy_kwh, outcome.bound_kwh, driven.energy_kwh)
        assert figures == pytest.approx((optimum,) * 3, rel=1e-9, abs=1e-9), seed
        seen |= {"negative"} if optimum < 0 else {len({route.vehicle for route in driven.routes})}
    assert seen >= {"infeasible", "negative", 1, 2}


def test_wherever_time_runs_out_the_bound_is_below_the_optimum_and_the_plan_above(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_NODES_PER_SLICE", 3)
    monkeypatch.setattr("time.monotonic", count().__next__)
    with_plan = set()
    for seed in range(8):
        instance, load = awkward(seed, 7)
        optimum = prove(instance, load=load, time_limit=np.inf).energy_kwh
        for ticks in (0, 5, 20, 80, 300) if optimum is not None else ():
            outcome = prove(instance, load=load, time_limit=ticks)
            assert outcome.bound_kwh <= optimum + 1e-9
            if outcome.plan:
                driven = check(instance, outcome.plan, load=load)
                assert driven.feasible and driven.energy_kwh >= optimum - 1e-9
            if outcome.status is Status.TIME_LIMIT:
                with_plan.add(outcome.plan is not None)
            else:
                assert outcome.energy_kwh == pytest.approx(optimum)
    assert with_plan == {True, False}


@pytest.mark.parametrize(("battery", "status"), [(0.01, Status.INFEASIBLE), (1, Status.OPTIMAL)])
def test_braking_on_the_way_back_does_not_mend_a_battery_that_ran_out(battery, status):
    instance = over_the_hump(battery)
    assert prove(instance).status is status
    driven = check(instance, Plan([Route("v", ["top"])]))
    assert driven.energy_kwh < 0.01 and driven.feasible == (status is Status.OPTIMAL)


def test_the_reserve_is_kept():
    instance = town(5)
    snug = replace(
        instance, fleet=[replace(instance.fleet[0], battery_kwh=prove(instance).energy_kwh * 1.05)]
    )
    assert prove(snug).status is Status.OPTIMAL
    assert prove(replace(snug, reserve_percent=10)).status is Status.INFEASIBLE


def test_all_twenty_small_instances_are_proven():
    assert [prove(read(path)).status for path in SMALL] == [Status.OPTIMAL] * 20


def test_ten_customers_are_proven_whatever_the_features():
    for seed in range(6):
        instance, load = awkward(seed, 10)
        assert prove(instance, load=load).status in (Status.OPTIMAL, Status.INFEASIBLE)


def test_no_customers_need_no_energy_and_no_vehicles_serve_nobody():
    assert prove(town(0)).energy_kwh == 0
    assert prove(town(2, count=0)).status is Status.INFEASIBLE


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (replace(town(3), latest_start=30), "latest_start"),
        (town(19), "19 customers are over the limit of 18"),
    ],
)
def test_what_it_cannot_handle_is_skipped_by_name(instance, reason):
    outcome = prove(instance)
    assert outcome.status is Status.SKIPPED and reason in outcome.reason


def test_both_methods_refuse_by_name_what_they_do_not_express():
    foreign = features(FULL_DAY) - {Feature.WINDOWS, Feature.SHIFT, Feature.BATTERY, Feature.PRIORITIES}
    assert len(foreign) > 12
    for outcome in (prove(FULL_DAY), run_bonmin(FULL_DAY)):
        assert outcome.status is Status.SKIPPED
        assert {feature for feature in Feature if f"{feature.value} is not" in outcome.reason} == foreign


def test_a_cold_day_a_half_battery_and_an_unused_reload_time_are_expressed():
    plain = town(4, vehicle="van", count=None, initial_percent=25)
    instance = replace(plain, temperature_c=-5, depot=replace(plain.depot, service_min=300))
    outcome = prove(instance)
    driven = check(instance, outcome.plan)
    assert driven.feasible and driven.energy_kwh == pytest.approx(outcome.energy_kwh)
    assert (
        outcome.energy_kwh == pytest.approx(naive.optimum(instance)[1])
        and outcome.energy_kwh > prove(plain).energy_kwh
    )
