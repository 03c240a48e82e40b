import random

import pytest

import raysolve
from raysolve import InputError
from tests.formats.benchmarks import samples
from tests.formats.damage import ROUNDS, damaged
from tests.formats.samples import SOLOMON, VRP, put

NAMES = ["MIXED", "DEPOTS", "TRIPS", "PRIZES", "SITES", "SCHNEIDER", "WCCI", "MONTOYA", "LI_LIM", "SARTORI"]
FILES = {name: getattr(samples, name) for name in NAMES} | {"VRP": VRP, "SOLOMON": SOLOMON}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_instance_is_read_or_refused_by_its_name(tmp_path, name):
    rng = random.Random(name)
    for _ in range(ROUNDS):
        try:
            assert raysolve.read(put(tmp_path, damaged(FILES[name], rng), "a.txt")).is_benchmark
        except InputError as error:
            assert "a.txt" in str(error)


@pytest.mark.parametrize("name", ["MIXED", "DEPOTS", "TRIPS"])
def test_a_damaged_sol_is_read_or_refused_by_its_name(tmp_path, name):
    rng, instance = random.Random(name), raysolve.read(put(tmp_path, FILES[name], "a.vrp"))
    for _ in range(ROUNDS):
        path = put(tmp_path, damaged("Route #1: 2\nRoute #2:\nRoute #3: 3 2\nCost 12.5\n", rng), "a.sol")
        try:
            routes = raysolve.read_plan(path, instance).routes
            assert all(stop in instance.index for route in routes for stop in route.customers)
        except InputError as error:
            assert "a.sol" in str(error)
