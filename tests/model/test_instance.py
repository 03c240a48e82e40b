import pickle
from dataclasses import replace

import numpy as np
import pytest

from raysolve import Customer, InputError, Instance, Power, Profile
from tests.naive import PER_KM, STEADY, on_a_plane


def pair(**fields):
    return on_a_plane([(3, 4), (6, 8)], [1, 2], **fields)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Customer("a", demand_kg=-1), "demand_kg: must be at least 0"),
        (lambda: Customer("a", demand_kg=np.nan), "demand_kg: must be a finite number"),
        (lambda: Customer("a", demand_kg=1, lat=103.8, lon=1.3), "lat: must be at most 90"),
        (lambda: Customer("a", demand_kg=1, lat=1), "lon: is missing"),
        (lambda: Customer("a", demand_kg=1, earliest="10:00", latest="9:30"), "closes at 09:30, before"),
        (lambda: Customer("a", demand_kg=1, earliest=np.inf, latest=5.0), "earliest: must be a finite"),
        (lambda: Profile("p", [0, 0], [10, 10]), "time: value 2: must be later"),
        (lambda: Profile("p", [0, 1], [10, 0]), "the last speed must be above 0"),
        (lambda: Power(1, accelerate=1, brake=-1.1), "brake: -1.1 is below -accelerate"),
        (lambda: pair(fleet=[replace(PER_KM, power=Power(10, -1))]), "is negative at 60 km/h"),
        (lambda: pair(ids=["d", "a", "a"]), "id 'a': appears 2 times"),
        (lambda: pair(distance_km=np.ones((2, 2))), "distance_km: must be 3 by 3"),
        (lambda: pair(distance_km=np.full((3, 3), np.nan)), r"distance_km: \[0\]\[0\]"),
        (lambda: pair(arc_profile=np.ones((3, 3))), "must be a profile's index, 0 to 0"),
        (lambda: pair(start=60, latest_start=30), "latest_start: is before start"),
        (
            lambda: Instance.from_arrays([5], xy_km=[(0, 0)], fleet=[PER_KM], profiles=[STEADY]),
            "is the depot",
        ),
    ],
)
def test_a_bad_value_is_refused_with_its_place_and_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_force_that_dips_below_zero_between_breakpoints_is_refused():
    dipping = replace(PER_KM, power=Power(90, -20, 1))
    with pytest.raises(InputError, match="negative at 36 km/h"):
        pair(fleet=[dipping], profiles=[Profile("p", [0, 60], [10, 100])])


def test_an_instance_keeps_its_own_read_only_matrix():
    mine = np.ones((3, 3))
    instance = pair(distance_km=mine)
    mine[0, 1] = 7
    assert instance.road_km[0, 1] == 1
    assert not pickle.loads(pickle.dumps(instance)).road_km.flags.writeable


def test_distances_come_from_positions_and_the_detour():
    assert pair(detour=1.5).road_km[0].tolist() == [0, 7.5, 15]
    degree = Instance.from_arrays(
        [0, 1], lat_lon=[(0, 179.5), (0, -179.5)], fleet=[PER_KM], profiles=[STEADY]
    )
    assert degree.road_km[0, 1] == pytest.approx(111.195, abs=1e-3)
