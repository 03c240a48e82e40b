import tempfile

import pytest

from raysolve.model.solution import Solution, Tour
from raysolve.pool import cbc
from raysolve.pool.partition import PartitionThread


def tour(stops, joules, vehicle=0):
    return Tour(vehicle, stops, 0.0, joules)


# Each plan is good on one side of town and poor on the other.
GOOD_EAST = Solution((tour((1, 2), 10), tour((3,), 8), tour((4,), 8)), 0)
GOOD_WEST = Solution((tour((1,), 8), tour((2,), 9), tour((3, 4), 10)), 0)


def solved(tours, incumbent, counts=(9, 9), seconds=None):
    solving = PartitionThread(tours, incumbent, counts, seconds)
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
    assert solved(light, GOOD_EAST, counts=(9, light_vans)).solution.joules == joules


def test_serving_one_more_customer_outweighs_any_energy():
    best = solved([tour((2, 3), 900)], Solution((tour((1,), 1), tour((2,), 1)), 2), counts=(2,)).solution
    assert (best.unserved, best.joules) == (1, 901)


def test_a_space_in_the_temporary_folder_does_no_harm(tmp_path, monkeypatch):
    (folder := tmp_path / "my files").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert solved(GOOD_WEST.tours, GOOD_EAST).solution.joules == 20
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
