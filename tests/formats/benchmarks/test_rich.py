import pytest

import raysolve
from raysolve import InputError, Plan, Route
from raysolve.io.formats.benchmarks.figures import benchmark_text
from raysolve.io.formats.benchmarks.sol import has_sol, write_sol
from raysolve.io.formats.json.plan_json import read_saved_plan
from raysolve.model.features import Feature, features
from tests.formats.benchmarks.samples import DEPOTS, MIXED, PRIZES, SITES, TRIPS
from tests.formats.samples import VRP, put, refusal


def driven(folder, text, sol):
    instance = raysolve.read(put(folder, text, "a.vrp"))
    return instance, raysolve.check(instance, raysolve.read_plan(put(folder, sol, "a.sol"), instance))


@pytest.mark.parametrize(
    ("text", "routes", "cost"),
    [
        (MIXED, "Route #1: 3\nRoute #2: 1 2\nRoute #3:\n", 10 + 0.5 * 80 + 25 + 1.2 * 120),
        (DEPOTS, "Route #1:\nRoute #2: 2 3\nRoute #3:\n", 120_000),
        (TRIPS, "Route #1: 1 0 2 3\n", 600 + 1200),
        (PRIZES, "Route #1: 1 2\n", 1200 + 90),
        (SITES, "Route #1:\nRoute #2: 1 2 3\nRoute #3:\n", 140_000),
    ],
)
def test_each_kind_has_its_published_cost_and_its_sol_is_written_as_read(tmp_path, text, routes, cost):
    instance, plan = driven(tmp_path, text, routes)
    assert plan.feasible and benchmark_text(instance, plan) == f"cost {cost:g}"
    raysolve.write_instance(instance, tmp_path / "a.json")
    converted = raysolve.read(tmp_path / "a.json")
    assert has_sol(converted)
    write_sol(converted, plan, tmp_path / "b.sol")
    assert (tmp_path / "b.sol").read_text() == f"{routes}Cost {cost:g}\n"
    assert read_saved_plan(tmp_path / "b.sol", instance).cost == cost


def test_identical_vehicles_are_one_type_wherever_they_stand(tmp_path):
    instance, plan = driven(tmp_path, MIXED, "Route #3: 1\nRoute #2: 2 3")
    assert [(each.name, each.count) for each in instance.fleet] == [("vehicles 1,3", 2), ("vehicle 2", 1)]
    assert [route.vehicle for route in plan.routes] == ["vehicles 1,3", "vehicle 2"]
    assert features(instance) == {Feature.COST}


@pytest.mark.parametrize(
    ("text", "routes", "rule"),
    [
        (MIXED, "Route #1: 1 2\nRoute #2: 3", "payload"),
        (DEPOTS.replace("240 500", "251 500"), "Route #2: 2 3", "shift"),
        (TRIPS + "VEHICLES_MAX_RELOADS: 0", "Route #1: 1 0 2 3", "trips"),
        (TRIPS + "VEHICLES_MAX_DISTANCE: 179", "Route #1: 1 0 2 3", "battery"),
        (PRIZES, "Route #1: 2 3", "unserved"),
        (SITES, "Route #1: 1 2 3", "skills"),
    ],
)
def test_each_limit_is_kept(tmp_path, text, routes, rule):
    assert [fault.rule for fault in driven(tmp_path, text, routes)[1].violations] == [rule]


def test_a_route_leaves_late_enough_to_save_its_waiting(tmp_path):
    assert driven(tmp_path, DEPOTS, "Route #2: 2 3")[1].routes[0].depart_min == pytest.approx(170)


def test_a_trip_waits_for_its_goods(tmp_path):
    assert driven(tmp_path, TRIPS, "Route #1: 1 0 2 3")[1].routes[0].return_min == pytest.approx(220)


def test_a_depot_that_opens_late_holds_only_its_own_vehicles(tmp_path):
    instance = raysolve.read(put(tmp_path, DEPOTS.replace("2 0 1000", "2 50 900"), "a.vrp"))
    assert [instance.departures(vehicle) for vehicle in instance.fleet] == [(0, 1000), (50, 900)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MIXED.replace("VEHICLES: 3", "VEHICLES: 4"), "CAPACITY_SECTION: has 3 vehicles, but VEHICLES is 4"),
        (MIXED.replace("VEHICLES: 3", "VEHICLES: 9999999"), "over the limit"),
        (MIXED + "CAPACITY: 3", "both as one value and as a section"),
        (MIXED.replace("2 2500", "2 -1"), "vehicle 2: fixed: must be at least 0"),
        (DEPOTS.replace("3 2\n", "3 4\n"), "node 4 is not in DEPOT_SECTION"),
        (SITES.replace("3 2 4", "3 2 9"), "there is no node 9"),
        (PRIZES.replace("PRIZE", "MUTUALLY_EXCLUSIVE_GROUP"), "(groups of customers) is not modelled"),
    ],
)
def test_a_fault_is_named(tmp_path, text, cause):
    assert cause in refusal(put(tmp_path, text, "a.vrp"))


def test_a_sol_knows_only_the_files_vehicles(tmp_path):
    with pytest.raises(InputError, match="vehicle 4, but they count from 1 to 3"):
        driven(tmp_path, MIXED, "Route #4: 1")
    instance = raysolve.read(tmp_path / "a.vrp")
    twice = raysolve.check(instance, Plan([Route("vehicle 2", ["1"]), Route("vehicle 2", ["2"])]))
    with pytest.raises(InputError, match="more routes than"):
        write_sol(instance, twice, tmp_path / "b.sol")


def test_a_sol_has_a_limit(tmp_path):
    with pytest.raises(InputError, match="limit of 30,000 stops"):
        driven(tmp_path, TRIPS, "Route #1: " + "0 " * 30_001)


def test_exact_2d_scales_times_and_limits_with_the_distances(tmp_path):
    exact = VRP.replace("EUC_2D", "EXACT_2D\nSERVICE_TIME : 2")
    windows = "TIME_WINDOW_SECTION\n1 0 50\n2 3 4\n3 0 9\n4 0 9\nDEPOT_SECTION"
    instance = raysolve.read(put(tmp_path, exact.replace("DEPOT_SECTION", windows), "a.vrp"))
    first = instance.customers[0]
    assert (instance.road_km[0, 3], instance.depot.latest) == (1414, 50_000)
    assert (first.earliest, first.latest, first.service_min) == (3000, 4000, 2000)
    limited = raysolve.read(put(tmp_path, exact.replace("CAPACITY", "DISTANCE : 15\nCAPACITY"), "a.vrp"))
    assert limited.fleet[0].max_shift_min == 15_000


@pytest.mark.parametrize(("kind", "length"), [("FLOOR_2D", 1.414), ("CEIL_2D", 1.415), ("EUC_2D", 1.414)])
def test_scale_sets_the_precision_and_keeps_the_unit(tmp_path, kind, length):
    path = put(tmp_path, VRP.replace("EUC_2D", f"{kind}\nSCALE : 1000"), "a.vrptw")
    assert raysolve.read(path).road_km[0, 3] == length
    assert "SCALE says how to round" in refusal(path, round="none")
