import pytest
import vrplib

import raysolve
from raysolve import InputError, Plan, Route
from raysolve.io.formats.benchmarks.sol import write_sol
from raysolve.io.formats.json.plan_json import read_saved_plan
from raysolve.io.formats.reading import read_with_notes
from tests.formats.samples import SOLOMON, VRP, put, refusal

PLAN = Plan([Route("vehicle", ["1", "2"]), Route("vehicle", ["3"])])


def read(folder, text, **options):
    return raysolve.read(put(folder, text, "input.txt"), **options)


@pytest.mark.parametrize(
    ("rule", "row"),
    [(None, [0, 3, 5, 1]), ("one-decimal", [0, 2.5, 5, 1.4]), ("none", [0, 2.5, 5, 2**0.5])],
)
def test_distances_are_rounded_as_asked_and_to_nearest_with_halves_up_otherwise(tmp_path, rule, row):
    assert read(tmp_path, VRP, round=rule).road_km[0].tolist() == pytest.approx(row)


def test_energy_is_distance_and_the_name_sets_no_fleet_limit(tmp_path):
    instance, notes = read_with_notes(put(tmp_path, VRP, "a.vrp"))
    driven = raysolve.check(instance, PLAN)
    assert driven.feasible and driven.energy_kwh == pytest.approx(3 + 3 + 5 + 1 + 1)
    assert instance.objective == "distance" and "--round nearest" in notes[0]


@pytest.mark.parametrize(("limit", "rules"), [(15, []), (14.9, ["shift"])])
def test_the_length_limit_counts_service_times(tmp_path, limit, rules):
    instance = read(tmp_path, VRP.replace("CAPACITY", f"DISTANCE : {limit}\nSERVICE_TIME : 2\nCAPACITY"))
    assert [violation.rule for violation in raysolve.check(instance, PLAN).violations] == rules


def test_solomon_has_windows_a_fleet_and_one_decimal(tmp_path):
    instance = read(tmp_path, SOLOMON)
    assert instance.road_km[0].tolist() == [0, 2.8, 1.5]
    assert (instance.name, instance.fleet[0].count, instance.depot.latest) == ("S2", 3, 100)
    driven = raysolve.check(instance, Plan([Route("vehicle", ["1", "2"])]))
    assert driven.feasible and driven.routes[0].stops[2].arrival_min == pytest.approx(27)


def test_nodes_go_by_their_numbers_wherever_the_depot_is(tmp_path):
    text = VRP.replace("1 0\n2 4\n3 5\n4 6", "4 6\n3 0\n2 4\n1 5").replace("1\n-1", "3\n-1")
    instance = read(tmp_path, text)
    assert (instance.depot.x_km, instance.road_km[0, 1]) == (3, 5)
    assert [(each.id, each.demand_kg) for each in instance.customers] == [("1", 5), ("2", 4), ("3", 6)]


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6.5 3 5 6.5 0"),
        ("LOWER_ROW", "1 2\n4 3 5 6.5"),
        ("UPPER_ROW", "1 2 3 4 5 6.5"),
        ("LOWER_COL", "1 2 3 4 5 6.5"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6.5 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6.5 0"),
    ],
)
def test_explicit_matrices_are_taken_as_written(tmp_path, layout, values):
    text = VRP.replace("EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}")
    text = text.replace("DEPOT_SECTION", f"EDGE_WEIGHT_SECTION\n{values}\nDEPOT_SECTION")
    assert read(tmp_path, text).road_km.tolist() == [
        [0, 1, 2, 3],
        [1, 0, 4, 5],
        [2, 4, 0, 6.5],
        [3, 5, 6.5, 0],
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("TYPE : CVRP", "TYPE : VRPB", "TYPE VRPB (backhauls) is not modelled"),
        ("DEPOT_", "PICKUP_SECTION\n1 0\nDEPOT_", "PICKUP_SECTION (pickups)"),
        ("DEPOT_", "STATIONS_COORD_SECTION\n4\nDEPOT_", "(chargers)"),
        ("1\n-1", "1\n2\n-1", "several depots"),
        ("EUC_2D", "GEO", "GEO is not read"),
        ("CVRP", "\x1b[2J", r"TYPE \x1b[2J is not modelled"),
        ("DIMENSION : 4", "DIMENSION : 5", "has 4 nodes, but DIMENSION is 5"),
        ("DIMENSION : 4", "DIMENSION : 999999999", "over the limit"),
        ("3 5\n", "2 5\n", "line 15: node 2 is repeated"),
        ("3 5\n", f"3 {10**400}\n", "line 15: must be"),
        ("3 5\n", "3 nan\n", "line 15: must be"),
        ("3 5\n", "3 -5\n", "customer 2: demand_kg: must be at least 0"),
        ("1 0\n2 4", "1 9\n2 4", "the depot: must have no demand"),
        ("CAPACITY : 10\n", "", "CAPACITY: is missing"),
    ],
)
def test_what_is_not_modelled_or_wrong_is_refused_by_name(tmp_path, old, new, cause):
    assert cause in refusal(put(tmp_path, VRP.replace(old, new), "a.vrp"))


def test_a_written_sol_is_standard_and_reads_back(tmp_path):
    instance = read(tmp_path, VRP)
    write_sol(instance, raysolve.check(instance, PLAN), tmp_path / "a.sol")
    assert vrplib.read_solution(tmp_path / "a.sol") == {"routes": [[1, 2], [3]], "cost": 13}
    assert raysolve.read_plan(tmp_path / "a.sol", instance) == PLAN


def test_a_cost_holds_to_the_digits_it_is_stated_with(tmp_path):
    saved = read_saved_plan(put(tmp_path, "Route #1: 1\nCost 555.43", "a.sol"), read(tmp_path, VRP))
    assert saved.agrees(saved.energy_kwh, 555.4349) and not saved.agrees(saved.energy_kwh, 555.436)


@pytest.mark.parametrize("text", ["Route #1: 1 x", "Route #1: 4", "Route 1 2 3", "Cost high", "Hello"])
def test_a_bad_sol_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"a\.sol: (line 1|is not a plan)"):
        raysolve.read_plan(put(tmp_path, text, "a.sol"), read(tmp_path, VRP))
