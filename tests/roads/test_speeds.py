import numpy as np
import pytest

from raysolve import Plan, Profile, Route, check
from raysolve.io.roads.ways import speed_factor, speed_note
from tests.roads.maps import Map

RUSH = Profile("rush", [0, 60, 120], [60, 60, 30])


def test_an_arc_has_its_own_speed_in_the_fastest_hour_and_is_slowed_in_others(drive):
    streets = Map()
    streets.way((0, 0), (4000, 0), maxspeed="100")
    instance, notes = drive(streets, (0, 0), (4000, 0), profiles=[RUSH])
    minutes = [check(instance, Plan([Route("van", ["c1"], at)])).routes[0].return_min - at for at in (0, 200)]
    assert minutes == pytest.approx([6, 12], rel=1e-3)
    assert speed_note([RUSH]) in notes and "at 50% of that" in speed_note([RUSH])


def test_odd_cells_keep_a_sane_speed():
    km, seconds = np.array([[0, np.inf, 1, 1, 1, 1]]), np.array([[0, np.inf, 0, np.nan, 1e-3, 1e9]])
    assert speed_factor(km, seconds, [RUSH])[0] == pytest.approx([1, 1, 1, 1, 150 / 60, 1 / 60], abs=1e-6)
