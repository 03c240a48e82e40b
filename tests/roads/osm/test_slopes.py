import numpy as np
import pytest

from raysolve import Plan, Route, check
from tests.roads.maps import Map, tile

WEST, EAST = (-4000, 0), (4000, 0)


def ridge(east, north):
    """200 m high, with sides of 10%."""
    return 500 + np.maximum(200 - 0.1 * np.abs(east), 0)


def road(**middle):
    streets = Map()
    streets.way(WEST, (-2500, 0))
    streets.way((-2500, 0), (2500, 0), **middle)
    streets.way((2500, 0), EAST)
    return streets


def test_a_steady_slope_is_braked_beyond_two_percent_and_only_downhill(drive, tmp_path):
    instance, _ = drive(road(), WEST, EAST, heights=tile(tmp_path, lambda east, north: 3000 + 0.05 * east))
    assert [place.height_m for place in instance.places] == pytest.approx([2800, 3200], abs=1.5)
    assert instance.braked_m.tolist() == [[0, 0], [pytest.approx(0.03 * 8000, abs=3), 0]]


def test_a_hill_between_level_ends_is_found_and_costs_energy(drive, tmp_path):
    hilly, flat = (drive(road(), WEST, EAST, heights=path)[0] for path in (tile(tmp_path, ridge), None))
    assert [place.height_m for place in hilly.places] == pytest.approx([500, 500], abs=0.5)
    assert hilly.braked_m[0, 1] == pytest.approx(0.08 * 2000, rel=0.1)  # smoothing rounds the top
    plan, van = Plan([Route("van", ["c1"])]), hilly.fleet[0]
    lost_j = (2 * van.mass_kg + 100) * 9.81 * (van.power.accelerate + van.power.brake) * hilly.braked_m[0, 1]
    assert check(hilly, plan).energy_kwh - check(flat, plan).energy_kwh == pytest.approx(
        lost_j / 3.6e6, rel=0.01
    )


@pytest.mark.parametrize(("sign", "tags"), [(1, {"tunnel": "yes"}), (-1, {"bridge": "viaduct"})])
def test_tunnels_and_bridges_run_straight(drive, tmp_path, sign, tags):
    path = tile(tmp_path, lambda east, north: 1000 + sign * ridge(east, north))
    instance, _ = drive(road(**tags), WEST, EAST, (0, 0), heights=path)
    assert instance.braked_m.max() == 0 and instance.customers[1].height_m == 1000 + sign * 500


def test_noise_and_voids_are_not_hills(drive, tmp_path):
    noise = np.random.default_rng(1).normal(0, 3, (1201, 1201))
    path = tile(tmp_path, lambda east, north: np.where(np.abs(east) < 400, -32768, 500 + noise))
    instance, _ = drive(road(), WEST, EAST, (0, 0), heights=path)
    assert instance.braked_m.max() < 5  # the noise itself falls by over 70 m more than 2%
    assert instance.customers[1].height_m == pytest.approx(500, abs=4)


def test_roads_beyond_the_tiles_are_flagged(drive, tmp_path):
    streets = Map()
    streets.way((54_000, 0), (57_000, 0), (57_000, 500), (54_000, 500))
    _, notes = drive(streets, (54_000, 0), (54_000, 500), heights=tile(tmp_path, ridge))
    assert notes[-1].startswith("Warning") and "lacks N00E011" in notes[-1]
