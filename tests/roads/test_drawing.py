import os
import pickle
from itertools import permutations

import numpy as np
import pytest

from raysolve.io.roads.apply import on_roads
from raysolve.io.roads.drawing import leg_shapes, streets_behind
from raysolve.io.roads.globe import apart_m
from tests.roads.maps import ONE_WAY, Map, day, spot, town


def box(west, south, east, north):
    return (*spot(west, south)[::-1], *spot(east, north)[::-1])


def test_a_leg_runs_from_its_place_along_the_road_to_the_next(drive):
    streets = Map()
    streets.way((0, 0), (400, 0), (400, 300), (0, 300), (0, 0), **ONE_WAY)
    instance = pickle.loads(pickle.dumps(drive(streets, (300, -20), (100, 310))[0]))
    (shape,) = leg_shapes(instance, [instance.places]).values()
    corners = [(300, -20), (300, 0), (400, 0), (400, 300), (100, 300), (100, 310)]
    np.testing.assert_allclose(shape, [spot(*corner)[::-1] for corner in corners], atol=2e-7, rtol=0)


def test_every_shape_is_as_long_as_its_arc(tmp_path):
    points = [(0, 0), (130, 0), (170, 0), (400, 600), (400, 730), (1000, 999), (130, 0)]
    instance, _ = on_roads(day(*points), town(tmp_path / "town.osm.pbf"), None)
    shapes = leg_shapes(instance, permutations(instance.places, 2))
    assert len(shapes) == 42
    for (origin, target), shape in shapes.items():
        metres = apart_m(np.array(shape[1:]), np.array(shape[:-1])).sum()
        assert metres == pytest.approx(
            1000 * instance.road_km[instance.index[origin], instance.index[target]], abs=0.1
        )


def test_streets_are_those_in_the_box_and_minor_ones_go_first(tmp_path):
    instance, _ = on_roads(day((0, 0), (400, 600)), town(tmp_path / "town.osm.pbf"), None)

    def km(*arguments):
        lines = [np.array(street.points) for street in streets_behind(instance, *arguments)]
        return round(sum(apart_m(line[1:], line[:-1]).sum() for line in lines) / 1000, 2)

    assert km(box(-10, -10, 1010, 1010)) == 12
    assert km(box(-10, -10, 1010, 1010), 30) == 2
    assert km(box(390, 390, 410, 410)) == 0.2
    assert km(box(5000, 5000, 6000, 6000)) == 0


def test_without_roads_nothing_is_drawn(tmp_path, caplog):
    plain = day((0, 0), (400, 600))
    gone, _ = on_roads(plain, town(tmp_path / "town.osm.pbf"), None)
    os.remove(gone.road_source.path)
    for instance in (plain, gone):
        assert leg_shapes(instance, [instance.places]) == {}
        assert streets_behind(instance, box(0, 0, 1000, 1000)) == []
    assert [message.partition(":")[0] for message in caplog.messages] == [
        "Some legs are drawn straight",
        "No streets are drawn",
    ]


def test_a_leg_of_any_duration_is_drawn_by_its_fastest_way(drive):
    streets = Map()
    streets.way((0, 0), (100, 0), (9000, 0), highway="living_street")
    streets.way((0, 0), (0, 4000), (9000, 4000), (9000, 0), highway="service", maxspeed="25")
    instance, _ = drive(streets, (50, 0), (8900, 0))
    (shape,) = leg_shapes(instance, [instance.places]).values()
    assert apart_m(np.array(shape[1:]), np.array(shape[:-1])).sum() == pytest.approx(17_150, abs=1)
