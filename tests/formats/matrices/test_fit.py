import numpy as np
import pytest

from raysolve import InputError
from raysolve.io.messages import sort_notes
from tests.formats.matrices import layouts
from tests.formats.matrices.layouts import IDS, LAYOUTS, METRES, MILE, POINTS, read, road_metres, sheet


def refusal(folder, matrix, table=None, **options):
    with pytest.raises(InputError) as caught:
        read(folder, matrix, table, **options)
    return str(caught.value)


def changed(array, cell, value):
    array = array.copy()
    array[cell] = value
    return array


@pytest.mark.parametrize(
    ("matrix", "unit"),
    [
        (layouts.bare(IDS, POINTS, METRES * 1000), "m"),
        (layouts.grid(IDS, POINTS, METRES * 1000 / MILE), "mi"),
        ({"distances": layouts.bare(IDS, POINTS, METRES)}, "km"),
    ],
)
def test_a_wrong_guess_at_the_unit_is_refused_with_the_right_one(tmp_path, matrix, unit):
    assert f"give --distance-unit {unit}" in refusal(tmp_path, matrix)
    assert read(tmp_path, matrix, distance_unit=unit).instance.road_km == pytest.approx(METRES / 1000)


@pytest.mark.parametrize("name", ["osrm", "ors", "valhalla", "google", "pairs"])
@pytest.mark.parametrize("factor", [0.001, 1000])
def test_a_stated_unit_that_cannot_be_right_is_refused(tmp_path, name, factor):
    assert "does not fit the positions" in refusal(tmp_path, LAYOUTS[name](IDS, POINTS, METRES * factor))


def test_the_option_may_repeat_a_replys_unit_but_not_change_it(tmp_path):
    reply = layouts.ors(IDS, POINTS, METRES)
    assert read(tmp_path, reply, distance_unit="km").instance.road_km == pytest.approx(METRES / 1000)
    assert "names another unit" in refusal(tmp_path, reply, distance_unit="m")


@pytest.mark.parametrize("name", ["osrm", "ors", "valhalla", "google", "bare", "numbered"])
@pytest.mark.parametrize("order", [[0, 2, 1, *range(3, 12)], [11, *range(1, 11), 0], [*range(1, 12), 0]])
def test_a_matrix_in_another_order_is_refused(tmp_path, name, order):
    ids = ["depot", *"ABCDEFGHIJK"]
    points = POINTS[0] + np.random.default_rng(0).uniform(-0.1, 0.1, (12, 2))
    matrix = LAYOUTS[name](ids, points[order], road_metres(points[order]))
    assert "order of the rows" in refusal(tmp_path, matrix, sheet(ids, points))


def test_neighbours_that_changed_places_are_told_by_their_waypoints(tmp_path):
    points, order = changed(POINTS, 2, POINTS[1] + 0.002), [0, 2, 1, 3, 4]
    reply = layouts.osrm(IDS, points[order], road_metres(points[order]))
    assert "m from 'A'" in refusal(tmp_path, reply, sheet(IDS, points))


def test_a_reply_may_put_the_depot_first_wherever_the_sheet_has_it(tmp_path):
    rows = [1, 2, 0, 3, 4]
    table = sheet([IDS[k] for k in rows], POINTS[rows])
    assert read(tmp_path, layouts.osrm(IDS, POINTS, METRES), table).instance.road_km == pytest.approx(
        METRES / 1000
    )


@pytest.mark.parametrize(
    ("name", "key"), [("osrm", "distance"), ("ors", "snapped_distance"), ("valhalla", "")]
)
def test_each_stop_that_was_snapped_far_is_named(tmp_path, name, key):
    asked = POINTS + np.array([[0, 0], [0, 0], [0, 0], [0, 0.5], [0, -0.006]])
    reply = LAYOUTS[name](IDS, POINTS, METRES)
    for k, metres in ((3, 55_600), (4, 667)) if key else ():
        reply["sources"][k][key] = metres
    notes = sort_notes(read(tmp_path, reply, sheet(IDS, asked)).notes)
    assert len(notes.warnings) == 1 and "'C' by 55.6 km" in notes.warnings[0]
    assert any("'D' by 667 m" in note for note in notes.assumptions)


@pytest.mark.parametrize("name", ["osrm", "valhalla"])
def test_a_reply_to_lat_and_lon_the_wrong_way_round_is_refused(tmp_path, name):
    reply = LAYOUTS[name](IDS, POINTS * 0 + (5.2, 52), METRES * 0)
    for waypoint in reply["sources"] if name == "osrm" else ():
        waypoint["distance"] = 6_000_000
    assert "lon,lat" in refusal(tmp_path, reply)


def test_a_zero_between_distant_places_is_refused(tmp_path):
    assert "gives 0 from 'A' to 'C'" in refusal(
        tmp_path, layouts.grid(IDS, POINTS, changed(METRES, (1, 3), 0))
    )


@pytest.mark.parametrize("name", ["grid", "bare"])
def test_one_stop_that_does_not_fit_is_named(tmp_path, name):
    table = sheet(IDS, changed(POINTS, 3, (5.3, 52.6)))
    (warning,) = sort_notes(read(tmp_path, LAYOUTS[name](IDS, POINTS, METRES), table).notes).warnings
    assert "roads at 'C' are shorter" in warning


def test_positions_on_a_plane_count_too(tmp_path):
    assert "--distance-unit m" in refusal(
        tmp_path, "0,50000\n50000,0", "id,x_km,y_km,kg\ndepot,0,0,0\nA,30,30,1"
    )


def test_a_cell_just_below_zero_is_mended_and_a_lower_one_named(tmp_path):
    points = changed(POINTS, 2, POINTS[1] + 0.0001)
    metres, table = road_metres(points), sheet(IDS, points)
    instance, notes = read(tmp_path, layouts.osrm(IDS, points, changed(metres, (1, 2), -2.5)), table)
    assert instance.road_km[1, 2] == 0 and any("'A' to 'B' (-2.5 m)" in note for note in notes)
    assert "'A' to 'B' (-300 m)" in refusal(
        tmp_path, layouts.ors(IDS, points, changed(metres, (1, 2), -300)), table
    )
