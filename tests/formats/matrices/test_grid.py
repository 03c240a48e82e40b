import json

import numpy as np
import pytest

import raysolve
from tests.formats.samples import put, refusal, workbook

LISTED = "id,lat,lon,kg\nA,1.3,103.81,1\ndepot,1.3,103.8,0\nB,1.3,103.9,1"
DEPOT_FIRST = [[0, 1.5, 13], [1.6, 0, np.inf], [14, 12, 0]]
REPLY = {
    "code": "Ok",
    "distances": [[0, 1600, None], [1500, 0, 13000], [12000, 14000, 0]],
    "sources": [{"location": [lon, 1.3], "distance": 4.2} for lon in (103.81, 103.8, 103.9)],
}
BARE = "0,1.6,\n1.5,0,13\n12,14,0"


def road_km(folder, matrix, table=LISTED, **options):
    return raysolve.read(
        put(folder, table), distances=put(folder, matrix, "roads"), **options
    ).road_km.tolist()


@pytest.mark.parametrize(
    "matrix",
    [
        BARE,
        "0;1,6;null\n1,5;0;13\n12;14;0",
        "A,depot,B\n" + BARE,
        "A,0,1.6,-\ndepot,1.5,0,13\nB,12,14,0",
        "Roads\n,B,X,Depot,A\nA,,1,1.6,\nX,1,0,1,1\nB,0,1,14,12\nDepot,13,1,0,1.5",
        "from/to (m),A,depot,B\nA,0,1600,inf\ndepot,1500,0,13000\nB,12000,14000,0",
        ",A,depot,B\nA,0,1.6,\ndepot,1.5,0,13\nB,12,14,0\nTotal,13.5,15.6,13",
        json.dumps(REPLY),
    ],
)
def test_each_layout_gives_the_same_roads(tmp_path, matrix):
    assert road_km(tmp_path, matrix) == DEPOT_FIRST


def test_a_matrix_may_be_a_workbook_in_a_given_unit(tmp_path):
    data = workbook(tmp_path, roads=[[0, 1600, "-"], [1500, 0, 13000], [12000, 14000, 0]]).read_bytes()
    assert road_km(tmp_path, data, distance_unit="m") == DEPOT_FIRST


def test_numeric_ids_are_told_from_distances_and_positions_are_optional(tmp_path):
    table = "id,type,kg\n0,depot,0\n1,,1"
    assert road_km(tmp_path, "0,1\n2,0", table) == [[0, 1], [2, 0]]
    assert road_km(tmp_path, ",1,0\n1,0,2\n0,1,0", table) == [[0, 1], [2, 0]]
    assert road_km(tmp_path, "0,1\n0,1\n2,0", table) == [[0, 1], [2, 0]]


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ("0,1\n1,0", "must be 3 by 3"),
        (BARE.replace("13", "-13"), "row 2, column 3: must be at least 0"),
        (BARE.replace("13", "NaN"), "row 2, column 3: must be a number"),
        (BARE.replace(",13", ""), "row 2: has 2 cells, not 3"),
        (BARE.replace("14,0", "14,3"), "row 3, column 3: is from a place to itself"),
        ("A,depot,C\n" + BARE, "no row for 'B'"),
        ("0,1600,12000\n1500,0,13000\n12000,14000,0", "--distance-unit m"),
        ("0,1.6,12\n1.5,0,2\n12,2,0", "does not fit the positions"),
        (json.dumps({"code": "Ok", "durations": []}), "annotations=distance"),
        (json.dumps({"code": "TooBig"}), "OSRM's error 'TooBig'"),
        (json.dumps(REPLY | {"sources": REPLY["sources"][::-1]}), "km from 'A'"),
    ],
)
def test_a_matrix_that_does_not_fit_is_refused(tmp_path, matrix, cause):
    assert cause in refusal(put(tmp_path, LISTED), distances=put(tmp_path, matrix, "roads"))


def test_a_sheet_has_a_limit(tmp_path):
    assert "limit of 50,000 rows" in refusal(
        put(tmp_path, LISTED), distances=put(tmp_path, "1,2\n" * 50_001, "m")
    )
