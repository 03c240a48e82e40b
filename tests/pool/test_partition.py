import tempfile

import numpy as np
import pytest

from raysolve.model.solution import Prizes, Solution, Tour
from raysolve.solver.pool import cbc
from raysolve.solver.pool.partition import PartitionThread


def tour(stops, joules, vehicle=0):
    return Tour(vehicle, stops, 0.0, joules)


FOUR_CUSTOMERS = Prizes(1, priority=np.array([0, 1, 1, 1, 1.0]), skip_cost=np.zeros(5))
# Each plan is good on one side of town and poor on the other.
GOOD_EAST = Solution((tour((1, 2), 10), tour((3,), 8), tour((4,), 8)), 0)
GOOD_WEST = Solution((tour((1,), 8), tour((2,), 9), tour((3, 4), 10)), 0)


def solved(tours, incumbent, counts=(9, 9), seconds=None, prizes=FOUR_CUSTOMERS):
    solving = PartitionThread(tours, incumbent, counts, prizes, seconds)
    solving.run()
    return solving


def fake_cbc(tmp_path, monkeypatch, script):
    program = tmp_path / "cbc"
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    monkeypatch.setattr(cbc, "cbc_path", lambda: str(program))


def test_set_partitioning_beats_every_plan_that_fed_it():
    best = solved(GOOD_WEST.tours, GOOD_EAST).solution
    assert (sorted(best.tours), best.unserved) == ([tour((1, 2), 10), tour((3, 4), 10)], 0)
    assert best.beats(GOOD_EAST)
    assert best.beats(GOOD_WEST)


@pytest.mark.parametrize(("light_vans", "joules"), [(0, 26), (1, 14), (2, 9)])
def test_each_type_is_used_no_more_often_than_it_exists(light_vans, joules):
    light = [tour((1, 2), 5, vehicle=1), tour((3, 4), 4, vehicle=1)]
    assert solved(light, GOOD_EAST, counts=(9, light_vans)).solution.cost == joules


def test_serving_one_more_customer_outweighs_any_energy():
    best = solved([tour((2, 3), 900)], FOUR_CUSTOMERS.solution([tour((1,), 1), tour((2,), 1)]), (2,)).solution
    assert (best.unserved, best.cost) == (1, 901)


def test_a_priority_outweighs_a_number_of_customers():
    prizes = FOUR_CUSTOMERS._replace(priority=np.array([0, 1, 1, 1, 3.5]))
    best = solved([tour((4,), 900)], prizes.solution([tour((1, 2, 3), 1)]), (1,), prizes=prizes).solution
    assert (best.unserved, best.lost, best.cost) == (3, 3, 900)


@pytest.mark.parametrize(("skip_cost", "served", "cost"), [(1.5, 3, 19.5), (2.5, 4, 20)])
def test_an_optional_customer_is_served_only_if_that_is_cheaper(skip_cost, served, cost):
    prizes = Prizes(1, priority=np.array([0, 1, 1, 1, 0.0]), skip_cost=np.array([0, 0, 0, 0, skip_cost]))
    best = solved(GOOD_WEST.tours, GOOD_EAST, prizes=prizes).solution
    assert (sum(len(route.stops) for route in best.tours), best.unserved, best.cost) == (served, 0, cost)


def test_routes_may_share_a_depot_at_which_they_reload():
    best = solved([tour((1, 0, 2), 4), tour((3, 0, 4), 5)], GOOD_EAST).solution
    assert (best.unserved, best.cost) == (0, 9)


def test_a_space_in_the_temporary_folder_does_no_harm(tmp_path, monkeypatch):
    (folder := tmp_path / "my files").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert solved(GOOD_WEST.tours, GOOD_EAST).solution.cost == 20
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("script", "seconds", "fault"),
    [
        ("kill -9 $$", None, "status -9"),
        ("exec sleep 60", 0.3, "ran out of time"),
        ("exit 0", None, "failed"),
    ],
)
def test_a_cbc_that_dies_hangs_or_writes_nothing_is_a_reported_fault(
    tmp_path, monkeypatch, script, seconds, fault
):
    fake_cbc(tmp_path, monkeypatch, script)
    solving = solved(GOOD_WEST.tours, GOOD_EAST, seconds=seconds)
    assert solving.solution is None
    assert fault in solving.fault


def test_an_answer_that_is_no_partition_is_not_believed(tmp_path, monkeypatch):
    rows = "".join(f"{k} X{k:07d} 0.6 0\\n" for k in range(6))
    fake_cbc(tmp_path, monkeypatch, f"printf 'Optimal - objective value 1\\n{rows}' > end.sol")
    solving = solved(GOOD_WEST.tours, GOOD_EAST)
    assert (solving.solution, solving.fault) == (None, None)
