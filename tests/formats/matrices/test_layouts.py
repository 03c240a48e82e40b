import json
import random

import numpy as np
import pytest

import raysolve
from raysolve import Charger, Customer, Depot, InputError, Instance
from raysolve.io.formats.matrices import pairs as pair_lists
from raysolve.model.builtin import TRAFFIC, VEHICLES
from tests.formats.damage import ROUNDS, damaged
from tests.formats.matrices import layouts
from tests.formats.matrices.layouts import IDS, LAYOUTS, METRES, POINTS, read, road_metres, sheet

DAY = IDS, POINTS, METRES
BOTH_WAYS = road_metres(POINTS)
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_random_day_has_the_same_roads_in_every_layout(tmp_path, name):
    rng = np.random.default_rng(list(name.encode()))
    for size in (2, 3, 7, 12):
        points, ids = (
            POINTS[0] + rng.uniform(-0.1, 0.1, (size, 2)),
            ["depot", *map("S{}".format, range(1, size))],
        )
        metres, rows = road_metres(points, uphill=100), [*range(1, size)]
        rows.insert(rng.integers(size), 0)
        listed = [ids[k] for k in rows], points[rows]
        instance, notes = read(tmp_path, LAYOUTS[name](*listed, metres[np.ix_(rows, rows)]), sheet(*listed))
        assert instance.road_km == pytest.approx(metres / 1000)
        assert not [note for note in notes if note.startswith("Warning")]


@pytest.mark.parametrize("name", ["osrm", "valhalla", "google", "grid", "pairs"])
def test_depots_and_chargers_have_their_rows(tmp_path, name):
    at = [{"lon": lon, "lat": lat} for lon, lat in POINTS.tolist()]
    day = Instance(
        depot=Depot("depot", **at[0]),
        other_depots=[Depot("A", **at[1])],
        customers=[Customer(IDS[k], demand_kg=1, **at[k]) for k in (2, 3)],
        chargers=[Charger("D", kw=50, **at[4])],
        fleet=[VEHICLES["van"]],
        profiles=[TRAFFIC["city"]],
    )
    raysolve.write_instance(day, tmp_path / "day.json")
    (tmp_path / "m").write_text(m if isinstance(m := LAYOUTS[name](*DAY), str) else json.dumps(m))
    assert raysolve.read(tmp_path / "day.json", distances=tmp_path / "m").road_km == pytest.approx(
        METRES / 1000
    )


def triangle(keep, filler, labelled=True):
    rows = [
        [f"{m / 1000}" if keep(i, j) else filler for j, m in enumerate(row)]
        for i, row in enumerate(BOTH_WAYS)
    ]
    rows = [["", *IDS], *([name, *row] for name, row in zip(IDS, rows, strict=True))] if labelled else rows
    return "\n".join(",".join(cell for cell in row if cell is not None) for row in rows)


@pytest.mark.parametrize(
    "matrix",
    [
        triangle(lambda i, j: i <= j, ""),
        triangle(lambda i, j: i <= j, "0"),
        triangle(lambda i, j: i > j, ""),
        triangle(lambda i, j: i > j, None),
        triangle(lambda i, j: i >= j, None, labelled=False),
        triangle(lambda i, j: i < j, "-", labelled=False),
        triangle(lambda i, j: (i + 2) % 5 < (j + 2) % 5, "0"),
        [row[: k + 1] for k, row in enumerate((BOTH_WAYS / 1000).tolist())],
        [row[k + 1 :] for k, row in enumerate((BOTH_WAYS / 1000).tolist())],
        "from,to,m\n"
        + "\n".join(
            f"{IDS[i]},{IDS[j]},{m}" for (i, j), m in np.ndenumerate(BOTH_WAYS) if (j - i) % 5 in (1, 2)
        ),
    ],
)
def test_a_triangle_is_mirrored_with_a_note(tmp_path, matrix):
    instance, notes = read(tmp_path, matrix)
    assert instance.road_km == pytest.approx(BOTH_WAYS / 1000)
    assert any("both directions" in note for note in notes)


def test_a_missing_road_in_a_triangle_of_zeros_stays_missing(tmp_path):
    km = read(
        tmp_path, triangle(lambda i, j: i <= j, "0").replace(f"{BOTH_WAYS[1, 2] / 1000}", "")
    ).instance.road_km
    assert km[1, 2] == km[2, 1] == np.inf


def test_a_one_way_ring_is_no_triangle(tmp_path):
    km = read(
        tmp_path, "from,to,km\ndepot,A,1\nA,B,2\nB,depot,3", "id,kg\ndepot,0\nA,1\nB,1"
    ).instance.road_km
    assert km.tolist() == [[0, 1, np.inf], [np.inf, 0, 2], [3, np.inf, 0]]


def test_a_pair_that_google_cannot_route_has_no_road(tmp_path):
    old, new = layouts.google(*DAY), layouts.google_routes(*DAY)
    old["rows"][4]["elements"][3] = {"status": "ZERO_RESULTS"}
    new[1] = {"originIndex": 4, "destinationIndex": 3, "condition": "ROUTE_NOT_FOUND"}
    for reply in (old, new):
        assert np.argwhere(np.isinf(read(tmp_path, reply).instance.road_km)).tolist() == [[4, 3]]


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ({"status": "REQUEST_DENIED", "rows": []}, "Google's error 'REQUEST_DENIED'"),
        ([{"error": {"code": 400, "message": "Too many"}}], "Google's error 400"),
        ({"error": {"code": 6004, "message": "Too many"}}, "error 6004"),
        ({"error_code": 171, "error": "No edges"}, "Valhalla's error 171"),
        ({"durations": [[0]], "metadata": {}}, "ask openrouteservice"),
        ({"code": "Ok", "routes": []}, "is a route, not a matrix"),
        (layouts.google_routes(*DAY)[1:], "has 24 elements"),
        ([{"originIndex": 10**9, "distanceMeters": 1}], "not one for each"),
        (layouts.google_routes(*DAY) * 2, "625 pairs, or 25 places, numbered from 0: add to each"),
        ([layouts.google_routes(*DAY)] * 2, "one list with the columns from, to and distance_km"),
        ([layouts.google(*DAY)] * 2, "is a list of replies"),
        (layouts.bare(IDS, POINTS, METRES[:4, :4]), "must be 5 by 5"),
        (layouts.bare(IDS, POINTS, METRES[:, ::-1]), "from 'depot' to itself"),
        (layouts.grid(*DAY, corner="time (min)"), "holds travel times"),
        (layouts.pairs(*DAY) + "\nA,B,1,1", "'A' to 'B' is listed again"),
        (layouts.pairs(*DAY) + "\nA,X,far,1", "row 27: must be a number"),
        (layouts.pairs(*DAY, header="from,to,km,miles"), "both look like"),
        (layouts.pairs(*DAY, header="from,to,cost,min"), "without distances"),
        (layouts.pairs(*DAY, header=""), "needs a header such as from,to"),
        (layouts.pairs([*IDS[:4], "E"], POINTS, METRES), "no row for 'D'"),
    ],
)
def test_a_fault_is_named_with_the_way_out(tmp_path, matrix, cause):
    with pytest.raises(InputError) as caught:
        read(tmp_path, matrix)
    assert cause in str(caught.value)


def test_numbers_that_could_be_ids_or_rows_are_refused(tmp_path):
    with pytest.raises(InputError, match="label them by id"):
        read(tmp_path, layouts.numbered(*DAY), sheet(["depot", "2", "1", "3", "4"]))


def test_a_list_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(pair_lists, "MAX_PAIRS", 24)
    with pytest.raises(InputError, match="limit of 24 pairs"):
        read(tmp_path, layouts.pairs(*DAY))


@pytest.mark.parametrize("name", list(LAYOUTS)[:11])
def test_a_damaged_matrix_is_read_or_refused_by_its_name(tmp_path, name):
    rng, matrix = random.Random(name), LAYOUTS[name](IDS[:3], POINTS[:3], METRES[:3, :3])
    text = matrix if isinstance(matrix, str) else json.dumps(matrix, indent=0)
    for _ in range(ROUNDS):
        try:
            assert (
                read(tmp_path, damaged(text, rng), sheet(IDS[:3], POINTS[:3])).instance.road_km >= 0
            ).all()
        except InputError as error:
            assert "roads" in str(error)


def test_googles_replies_are_read_once_they_are_joined_as_advised(tmp_path):
    whole = layouts.google_routes(*DAY)
    blocks = [cell | {"originIndex": cell.get("originIndex", 0) % 3} for cell in whole]
    with pytest.raises(InputError, match="add to each originIndex"):
        read(tmp_path, blocks)
    assert read(tmp_path, whole).instance.road_km == pytest.approx(METRES / 1000)


def test_a_negative_length_in_a_saved_osrm_reply_gives_way_to_the_way_back(tmp_path):
    reply = layouts.osrm(*DAY)
    reply["distances"][1][2] = reply["durations"][1][2] = -300
    instance, notes = read(tmp_path, reply)
    assert instance.road_km[1, 2] == instance.road_km[2, 1] and "OSRM gives a negative" in " ".join(notes)
