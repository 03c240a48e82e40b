import copy
import math
import random

import pytest

from raysolve import InputError
from raysolve.io.roads.replies import osrm_shape, osrm_table, valhalla_shape, valhalla_table
from tests.roads.servers.standins import osrm, valhalla

ENDS = [{"lat": 0.5, "lon": 10.5}, {"lat": 0.51, "lon": 10.51}]
SAMPLES = {
    osrm_table: osrm("/table/v1/driving/10.5,0.5;10.51,0.51", None)[1],
    osrm_shape: osrm("/route/v1/driving/10.5,0.5;10.51,0.51?geometries=geojson&overview=full", None)[1],
    valhalla_table: valhalla("/sources_to_targets", {"sources": ENDS, "targets": ENDS})[1],
    valhalla_shape: valhalla("/route", {"locations": ENDS})[1],
}
ODD = [None, True, -1, -1e9, 10**400, math.nan, math.inf, "", "~" * 99, "é", [], [[]], [None], {}, {"a": 1}]


def test_osrm_gives_metres_with_nulls_and_cells_just_below_zero():
    reply = osrm_table({"distances": [[0, -3.4], [None, 1500]], "durations": [[0, -0.2], [None, 60]]})
    assert reply.km.tolist() == [[0, 0], [math.inf, 1.5]]
    assert osrm_table({"distances": [[0, -900]]}, keep_negative=True).km.tolist() == [[0, -0.9]]
    assert reply.seconds.tolist() == [[0, 0], [math.inf, 60]]
    assert osrm_table({"distances": [[0, -900]]}).km.tolist() == [[0, math.inf]]


def test_valhalla_may_be_concise_and_in_miles():
    cells = {"distances": [[0, 10]], "durations": [[0, 600]]}
    reply = valhalla_table({"sources_to_targets": cells, "units": "miles", "targets": [ENDS]})
    assert reply.km.tolist() == [[0, 16.09344]] and reply.targets.lon.tolist() == [10.5, 10.51]


def test_valhallas_lines_are_in_millionths_of_a_degree():
    assert valhalla_shape({"trip": {"legs": [{"shape": "_c`|@_c`|@@A"}]}}).tolist() == [
        [1, 1],
        [1.000001, 0.999999],
    ]


def spoil(value, rng):
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if isinstance(value[key], dict | list) and rng.random() < 0.8:
        spoil(value[key], rng)
    elif rng.random() < 0.2:
        del value[key]
    else:
        value[key] = rng.choice(ODD)


@pytest.mark.parametrize("parse", SAMPLES)
def test_spoilt_replies_are_read_sanely_or_refused(parse):
    rng, refused = random.Random(1), 0
    for _ in range(1000):
        spoil(reply := copy.deepcopy(SAMPLES[parse]), rng)
        try:
            result = parse(reply)
        except InputError:
            refused += 1
        else:
            assert ((result.km if isinstance(result, tuple) else 180 - abs(result)) >= 0).all()
    assert refused > 100
