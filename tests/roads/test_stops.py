from dataclasses import replace

import numpy as np
import pytest

from raysolve import Charger, Customer, Depot, InputError, Profile
from raysolve.io.roads.apply import on_roads
from tests.roads.maps import ONE_WAY, Map, at, day, town


def coast():
    """A road along the shore, and an island 600 m off it."""
    streets = Map()
    streets.way((0, 0), (1000, 0), (3000, 0))
    streets.way((0, 600), (500, 600))
    return streets


def test_stops_that_are_far_off_the_map_or_cut_off_are_named(drive):
    instance, notes = drive(coast(), (0, 0), (500, 90), (900, -400), (2000, -5000), (200, 610))
    assert [note for note in notes if note.startswith("Warning")] == [
        "Warning: Off the map, over 1 km from any road, and so not served: 'c3' (5 km).",
        "Warning: Cut off, with no legal way for a van from a depot and back, and so not served: 'c4'.",
        "Warning: Far from a road that a van can reach, and served from the nearest: 'c2' (400 m).",
    ]
    assert instance.distance_km[0].round(3).tolist() == [0, 0.5, 0.9, np.inf, np.inf]
    assert np.isinf(instance.distance_km[3:, :3]).all()


def test_a_stop_on_a_road_with_no_way_back_is_cut_off(drive):
    streets = coast()
    streets.way((1000, 0), (1000, -800), **ONE_WAY)
    assert "Cut off" in drive(streets, (0, 0), (500, 0), (1000, -700))[1][-1]


def test_every_such_stop_is_named_however_many(drive):
    _, notes = drive(coast(), (0, 0), *[(10 * k, -200) for k in range(70)])
    assert all(f"'c{k}' (200 m)" in " ".join(notes) for k in range(1, 71))


def test_a_depot_on_an_island_serves_the_island(drive):
    instance, _ = drive(coast(), (0, 600), (300, 600), (300, 0))
    assert instance.distance_km[0].round(3).tolist() == [0, 0.3, np.inf]
    both, _ = drive(coast(), (0, 600), (300, 600), (300, 0), other_depots=[Depot("shore", **at((0, 0)))])
    assert both.distance_km[1].round(3).tolist() == [np.inf, 0, np.inf, 0.3]


def test_the_depot_is_suspected_when_most_customers_are_cut_off(drive):
    _, notes = drive(coast(), (0, 600), (300, 600), (300, 0), (900, 0))
    assert notes[2].startswith("Warning: Most customers cannot be reached from depot 'depot'")


def test_a_depot_in_a_closed_yard_uses_the_road_outside(metres):
    streets = coast()
    streets.way((0, -80), (50, -80))
    assert metres(streets, (0, -80), (500, 0))[0][1] == 500


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([(0, -3000), (500, 0)], r"no usable road lies near depot 'depot' \(3 km\)"),
        ([(0, 600), (2000, 0)], "no customer can be reached from 'depot'"),
        ([(0, 900_000), (0, 901_000)], "has no roads near these places"),
    ],
)
def test_a_day_that_cannot_be_driven_is_refused(drive, points, cause):
    with pytest.raises(InputError, match=f"map.osm.pbf: {cause}"):
        drive(coast(), *points)


def test_a_charger_off_the_map_is_dropped_with_its_rows(drive):
    chargers = [Charger("away", kw=50, **at((0, 70_000))), Charger("near", kw=50, **at((2000, 150)))]
    traffic = {
        "profiles": [Profile("a", [0], [50]), Profile("b", [0], [25])],
        "arc_profile": [[0, 0, 0, 1]] * 4,
    }
    instance, notes = drive(coast(), (0, 0), (500, 0), chargers=chargers, **traffic)
    assert [charger.id for charger in instance.chargers] == ["near"]
    assert instance.distance_km[0].round(3).tolist() == [0, 0.5, 2]
    assert instance.arc_profile[0].tolist() == [0, 0, 1]
    assert instance.speed_factor[0] == pytest.approx([1, 0.5, 1], abs=1e-3)
    assert "'near' (150 m)" in notes[-2] and notes[-1].startswith("Left out") and "'away'" in notes[-1]


def test_an_instances_own_matrices_are_replaced_with_a_note(drive):
    instance, notes = drive(
        coast(), (0, 0), (500, 0), distance_km=[[0, 9], [9, 0]], braked_m=[[0, 9], [9, 0]]
    )
    assert instance.distance_km[0, 1] == pytest.approx(0.5, abs=1e-3) and instance.braked_m is None
    assert any("replaces" in note for note in notes)


def test_places_need_lat_and_lon(tmp_path):
    instance = replace(day((0, 0)), customers=[Customer("x", demand_kg=1)], distance_km=[[0, 1], [1, 0]])
    with pytest.raises(InputError, match=r"--roads: needs the lat and lon .* 'x'"):
        on_roads(instance, town(tmp_path / "town.osm.pbf"), None)


def test_a_day_without_customers_is_read(metres):
    assert metres(coast(), (0, 0)) == [[0]]
