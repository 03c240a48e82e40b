import random
import time
from functools import partial

import numpy as np
import pytest

from raysolve import InputError
from raysolve.io.roads import connection
from raysolve.io.roads.apply import on_roads
from raysolve.io.roads.drawing import leg_shapes, streets_behind
from tests.roads.maps import day, spot, tile
from tests.roads.servers.standins import osrm, serving, valhalla

DAY = day((0, 0), (400, 300))
both = pytest.mark.parametrize("engine", [osrm, valhalla])


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(connection, "PAUSES_S", (0, 0))


@pytest.mark.parametrize(
    ("engine", "size", "requests"),
    [
        (osrm, 120, 5),
        (valhalla, 60, 6),
        (partial(osrm, limit=6), 20, 19),
        (partial(valhalla, limit=6), 20, 20),
    ],
)
def test_a_table_is_asked_in_blocks_within_the_servers_limit(engine, size, requests):
    rng = random.Random(size)
    points = np.array([(east, rng.randrange(4000)) for east in rng.sample(range(4000), size)])
    points = np.concatenate([points, points[:2]])
    with serving(engine) as (url, asked):
        instance, _ = on_roads(day(*points), url, None)
    steps = points[None] - points[:, None]
    np.testing.assert_allclose(
        1000 * instance.distance_km, np.abs(steps).sum(2) + 100 * (steps[..., 0] < 0), atol=1
    )
    np.testing.assert_allclose(instance.speed_factor[instance.distance_km > 0], 36 / 50)
    assert len(asked) == requests


@both
def test_stops_that_the_server_moves_or_refuses_are_named(engine):
    points = [(0, 0), (400, 5300), (0, 9000), (0, 900_000), (60_000, 0), (900, 0)]
    with serving(engine) as (url, _):
        instance, notes = on_roads(day(*points), url, None)
    assert instance.distance_km[0].round(2).tolist() == [0, 5.4, np.inf, np.inf, np.inf, 0.9]
    off_map, cut_off, far = notes[-3:]
    assert (
        "'c2' (4 km)" in off_map and "'c3'" in off_map and cut_off.endswith("'c4'.") and "'c1' (300 m)" in far
    )


@both
def test_legs_are_drawn_and_heights_added(engine, tmp_path):
    with serving(engine) as (url, asked):
        instance, _ = on_roads(
            DAY, f"{url}/behind/proxy/", tile(tmp_path, lambda east, north: 1000 + east / 100)
        )
        (shape,) = leg_shapes(instance, [instance.places]).values()
        requests = len(asked)
        assert leg_shapes(instance, [instance.places]) and not streets_behind(instance, (10, 0, 11, 1))
    assert len(asked) == requests and all(path.startswith("/behind/proxy/") for path in asked)
    assert min(np.abs(np.array(shape) - spot(400, 0)[::-1]).max(axis=1)) < 1e-6
    assert instance.customers[0].height_m == pytest.approx(1004, abs=0.5)


def test_a_stop_that_valhallas_table_gives_up_on_is_asked_for_by_route():
    points = [(0, 0), *((100 * k, 0) for k in range(1, 40)), (2050, 300)]

    def with_a_yard(path, body):
        status, reply = valhalla(path, body)
        for row, source in zip(
            reply.get("sources_to_targets", []), (body or {}).get("sources", []), strict=True
        ):
            for cell, target in zip(row, body["targets"], strict=True):
                if (source["lat"] > 0.501) != (target["lat"] > 0.501):
                    cell.update(distance=None, time=None)
        return status, reply

    with serving(with_a_yard) as (url, asked), serving(valhalla) as (whole, _):
        found, right = (on_roads(day(*points), each, None)[0].distance_km for each in (url, whole))
    np.testing.assert_allclose(found, right, atol=0.101)
    assert asked.count("/route") == 42


def test_a_negative_length_in_osrms_table_is_asked_for_by_route():
    def with_a_fault(path, body):
        status, reply = osrm(path, body)
        if len(reply.get("distances", ())) == 2:
            reply["distances"][0][1] = reply["durations"][0][1] = -80
        return status, reply

    with serving(with_a_fault) as (url, _):
        instance, notes = on_roads(DAY, url, None)
    assert instance.distance_km[0, 1] == pytest.approx(0.7, abs=1e-3)
    assert instance.speed_factor[0, 1] == pytest.approx(36 / 50)
    assert any(note.startswith("Warning: OSRM routes by the profile") for note in notes)


def test_valhalla_is_told_the_vans_weight_and_size():
    bodies = []
    with serving(lambda path, body: bodies.append(body) or valhalla(path, body)) as (url, _):
        on_roads(DAY, url, None)
    assert bodies[-1]["costing_options"]["auto"] == {"height": 2.5, "width": 2.1, "length": 6, "weight": 3.5}


def test_an_osrm_address_may_name_its_profile():
    with serving(osrm) as (url, asked):
        on_roads(DAY, f"{url}/table/v1/van", None)
    assert all(path.startswith("/table/v1/van/10.5") for path in asked)


def test_a_server_that_goes_away_leaves_legs_straight(caplog):
    with serving(osrm) as (url, _):
        instance, _ = on_roads(DAY, url, None)
    assert leg_shapes(instance, [instance.places]) == {} and "failed 3 times" in caplog.text


def test_passing_faults_are_tried_again():
    faults = [(503, {}), [b"HTTP/1.0 200 X\r\nContent-Length: 99\r\n\r\n{"]]
    with serving(lambda *request: faults.pop() if faults else osrm(*request)) as (url, _):
        assert on_roads(DAY, url, None)[0].distance_km[0, 1] == pytest.approx(0.7, abs=1e-3)


def trickle(*_):
    yield b"HTTP/1.0 200 X\r\n"
    while True:
        time.sleep(0.005)
        yield b"X"


@pytest.mark.parametrize(
    ("answer", "cause", "requests"),
    [
        ((500, {}), "failed 3 times, the last time with: HTTP status 500", 3),
        ([b"SSH-2.0\r\n"], "failed 3 times", 3),
        ((404, "<html>"), "answers neither as OSRM nor as Valhalla", 2),
        ([b"HTTP/1.0 200 X\r\n\r\n" + b"[" * 5000], "answers neither", 2),
        ([b"HTTP/1.0 200 X\r\n\r\n" + bytes(20_000)], "sent a reply larger than", 1),
        ([b"HTTP/1.0 302 X\r\nLocation: /elsewhere\r\n\r\n"], "redirects elsewhere", 1),
        (
            (400, {"code": "InvalidQuery", "message": "No"}),
            "answered with OSRM's error 'InvalidQuery', 'No'",
            2,
        ),
        ((400, {"code": "TooBig"}), "answered with OSRM's error 'TooBig'", 3),
        ((200, {"code": "Ok", "distances": [[0]]}), r"sent a table of \(1, 1\) when asked for \(2, 2\)", 2),
        ((200, {"code": "Ok", "durations": [[0]]}), "its reply: has no 'distances'", 2),
    ],
)
def test_a_bad_server_is_given_up_on_by_name(answer, cause, requests, monkeypatch):
    monkeypatch.setattr(connection, "MAX_REPLY_BYTES", 10_000)
    with serving(lambda *_: answer) as (url, asked), pytest.raises(InputError, match=f"^{url}: {cause}"):
        on_roads(DAY, url, None)
    assert len(asked) == requests


def test_a_reply_that_never_ends_meets_the_deadline(monkeypatch):
    monkeypatch.setattr(connection, "DEADLINE_S", 0.05)
    with serving(trickle) as (url, _), pytest.raises(InputError, match="no whole reply came in time"):
        on_roads(DAY, url, None)


def test_no_proxy_is_contacted(monkeypatch):
    with serving(osrm) as (proxy, through_proxy), serving(osrm) as (url, asked):
        monkeypatch.setenv("http_proxy", proxy)
        monkeypatch.delenv("no_proxy", raising=False)
        on_roads(DAY, url, None)
    assert asked and not through_proxy


@pytest.mark.parametrize(
    "layout", ["ftp://{}", "http://me:secret@{}", "http://{}?key=secret", "http://{}x", "http://{}/a b"]
)
def test_an_odd_address_is_refused_unasked(layout):
    with (
        serving(osrm) as (url, asked),
        pytest.raises(InputError, match=r"not an address|must have only") as error,
    ):
        on_roads(DAY, layout.format(url.removeprefix("http://")), None)
    assert not asked and "secret" not in str(error.value)
