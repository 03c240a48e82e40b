from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from raysolve import Customer, Depot, Instance, Power, Profile, Vehicle, check, read
from raysolve.energy.network import JOULES_PER_KWH, build_network
from raysolve.exact import routes as route_search
from raysolve.exact.bounds import build_bounds, shortest_metres
from raysolve.exact.outcome import Status
from raysolve.exact.proof import prove
from raysolve.exact.routes import RouteSearch
from tests import naive
from tests.exact.cases import awkward, town

SMALL = sorted((Path(__file__).parents[2] / "instances" / "small").glob("*.json"))


def assert_floors_hold(instance, load, routes):
    net = build_network(instance, load)
    tables = (build_bounds(net, kind, shortest_metres(net)) for kind in range(len(instance.fleet)))
    floors = [RouteSearch(net, bounds).set_bounds() / JOULES_PER_KWH for bounds in tables]
    for (kind, stops), joules in routes.items():
        assert floors[kind][sum(1 << stop - 1 for stop in stops)] <= joules / 3.6e6 + 1e-9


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
    monkeypatch.setattr(route_search, "_NODES_PER_SLICE", 3)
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


def test_a_route_may_pass_the_battery_on_the_way_if_braking_brings_its_total_back():
    power = Power(0, accelerate=1, brake=-1)
    instance = Instance(
        depot=Depot("depot"),
        customers=[Customer("top", demand_kg=0)],
        distance_km=[[0, 10], [10, 0]],
        fleet=[Vehicle("v", mass_kg=3000, capacity_kg=1, battery_kwh=0.01, power=power)],
        profiles=[Profile("hill", (0, 10, 20), (20, 100, 20))],
    )
    outcome = prove(instance)
    assert outcome.status is Status.OPTIMAL
    assert check(instance, outcome.plan).routes[0].stops[1].energy_kwh > 0.3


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
