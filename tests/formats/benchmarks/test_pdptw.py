import pytest
from pytest import approx

import raysolve
from raysolve import InputError, check
from raysolve.io.formats.benchmarks.figures import benchmark_figure
from raysolve.io.formats.benchmarks.sol import write_sol
from raysolve.io.formats.json.plan_json import read_saved_plan
from tests.formats.benchmarks.samples import LI_LIM, SARTORI
from tests.formats.samples import put

PUBLISHED = "Instance name : a\nAuthors : B\nDate : 1-jan-20\nSolution\nRoute  1 : 2 1\nRoute  2 : 3 4\n"


def test_li_and_lim_is_ranked_by_vehicles_and_then_unrounded_distance(tmp_path):
    path = put(tmp_path, LI_LIM, "a.txt")
    instance = raysolve.read(path)
    assert instance.shipments == (("2", "1"), ("3", "4")) and instance.fleet[0].count == 2
    assert [customer.demand_kg for customer in instance.customers] == [6, 0, 0, 7]
    driven = check(instance, raysolve.read_plan(put(tmp_path, PUBLISHED, "best.txt"), instance))
    assert driven.feasible and driven.cost == approx(2 * 1000 + 122 + 2**0.5)
    assert benchmark_figure(instance, driven) == (2, approx(122 + 2**0.5))
    distance_alone = raysolve.read(path, cost_fixed=0)
    assert check(distance_alone, driven.plan).cost == approx(122 + 2**0.5)
    assert benchmark_figure(distance_alone, driven).vehicles is None


def test_sartori_and_buriol_is_driven_on_its_own_minutes(tmp_path):
    instance = raysolve.read(put(tmp_path, SARTORI, "a.txt"))
    driven = check(instance, raysolve.Plan([raysolve.Route("vehicle", ["1", "2"])]))
    assert driven.feasible and benchmark_figure(instance, driven) == (1, 19)
    assert (instance.name, driven.routes[0].return_min) == ("town-n2-1", approx(73))
    write_sol(instance, driven, tmp_path / "a.sol")
    assert read_saved_plan(tmp_path / "a.sol", instance).energy_kwh == 19


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LI_LIM.replace("5\t3\t0", "5\t2\t0"), "node 3: names node 4 as its partner, which does not"),
        (LI_LIM.replace("5\t0\t4", "5\t0\t9"), "node 3: there is no node 9"),
        (LI_LIM.replace("-7", "-8"), "node 3: collects 7, but node 4 delivers 8"),
        (SARTORI.replace("5 0 7", "5 0"), "line 14: must be 3 numbers"),
        (SARTORI.replace("SIZE: 3", "SIZE: 5"), "SIZE: is 5, but NODES lists 3"),
    ],
)
def test_damage_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        raysolve.read(put(tmp_path, text, "a.txt"))
