import hashlib
import logging
import random
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from raysolve import InputError
from raysolve.io import messages
from raysolve.io.messages import ProgressLog
from raysolve.io.roads import cache
from raysolve.io.roads.apply import on_roads
from raysolve.io.roads.osm import extract, network, opl
from raysolve.io.roads.osm.network import load_network
from raysolve.io.roads.osm.whole_map import WholeMap
from tests.roads.maps import Map, day, tile, town

DAY = day((0, 0), (400, 600))


def test_only_the_area_around_the_places_is_kept(drive):
    streets = Map()
    streets.way((-80_000, 0), (80_000, 0))
    streets.way((0, 20_000), (100, 20_000))
    streets.way((0, 90_000), (100, 90_000))
    instance, _ = drive(streets, (0, 0), (500, 0))
    assert load_network(instance.road_source, ProgressLog())[0].way_ids.tolist() == [1]
    assert instance.distance_km[0, 1] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("slow_way", [False, True])
def test_the_area_widens_for_the_way_round_a_fjord(metres, slow_way):
    streets = Map()
    for east in (0, 2000):
        streets.way((east, -12_000), (east, 0), (east, 25_000), highway="trunk")
    streets.way((0, 25_000), (2000, 25_000), highway="trunk")
    if slow_way:
        streets.way((0, -12_000), (-30_000, -12_000), (-30_000, -13_000), (2000, -13_000), (2000, -12_000))
    assert metres(streets, (0, 0), (2000, 0))[0][1] == pytest.approx(52_000, abs=2)


def test_a_large_area_keeps_side_streets_only_near_the_places(drive, monkeypatch):
    monkeypatch.setattr(extract, "FEW_POINTS", 0)
    streets = Map()
    streets.way((0, 0), (4000, 0), (8000, 0), highway="primary")
    for east in (0, 4000, 8000):
        streets.way((east, 0), (east, 200))
    instance, _ = drive(streets, (0, 200), (8000, 200))
    assert load_network(instance.road_source, ProgressLog())[0].way_ids.tolist() == [1, 2, 4]
    assert instance.distance_km[0, 1] == pytest.approx(8.4, abs=1e-3)


def test_more_side_streets_are_read_for_a_place_that_needs_them(metres, monkeypatch):
    monkeypatch.setattr(extract, "FEW_POINTS", 0)
    streets = Map()
    for east in range(0, 8000, 1000):
        streets.way((east, 0), (east + 1000, 0))
    assert metres(streets, (0, 0), (8000, 0))[0][1] == 8000


def test_the_first_area_serves_if_a_wider_one_is_too_large(metres, monkeypatch):
    monkeypatch.setattr(extract, "MAX_POINTS", 1000)
    streets = Map()
    streets.way((0, 0), (0, 14_000), (500, 14_000), (500, 0))
    streets.way((-25_000, 25_000), (25_000, 25_000))
    assert metres(streets, (0, 0), (500, 0))[0][1] == 28_500


def test_a_map_is_parsed_once_for_days_that_lie_far_apart(tmp_path, monkeypatch):
    streets = Map()
    for north in (0, 90_000):
        streets.way((0, north), (500, north))
    on_roads(day((0, 0), (500, 0)), path := streets.save(tmp_path / "map.osm.pbf"), None)
    monkeypatch.setattr(opl, "read_lines", lambda *_: pytest.fail("read again"))
    assert on_roads(day((0, 90_000), (300, 90_000)), path, None)[0].distance_km[0, 1].round(2) == 0.3


def test_older_maps_make_room_for_the_last_one(tmp_path, cache_folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_MAPS_BYTES", 0)
    monkeypatch.setattr(cache, "_LARGE_BYTES", 0)
    for name in ("town.osm", "town.osm.pbf"):
        on_roads(DAY, town(tmp_path / name), None)
    assert [kept.name for kept in (cache_folder / "maps").iterdir()] == [
        cache._name(WholeMap, [hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()])
    ]


def test_xml_and_an_index_on_disk_give_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(opl, "_IN_MEMORY_BYTES", 0)
    assert on_roads(DAY, town(tmp_path / "town.osm"), None)[0].distance_km[0, 1] == pytest.approx(1, abs=1e-3)


def test_ways_may_come_before_their_nodes_and_nodes_in_any_order(tmp_path):
    nodes = [f'<node id="{k}" lat="{0.5 + k / 1000}" lon="10.5"/>' for k in (3, 1, 2)]
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/></way>'
    (path := tmp_path / "overpass.osm").write_text(f'<osm version="0.6">{way}{"".join(nodes)}</osm>')
    instance, _ = on_roads(day((0, 120), (0, 320)), str(path), None)
    assert instance.distance_km[0, 1] == pytest.approx(0.2, abs=1e-3)


def test_the_cache_goes_by_content(tmp_path, monkeypatch):
    path = town(tmp_path / "town.osm.pbf")
    first = on_roads(DAY, path, tile(tmp_path, lambda east, north: 100))[0]
    monkeypatch.setattr(opl, "read_lines", lambda *_: pytest.fail("read again"))
    assert on_roads(day((0, 0), (200, 0)), path, None)[0].distance_km[0, 1] == pytest.approx(0.2, abs=1e-3)
    assert on_roads(DAY, path, tile(tmp_path, lambda east, north: 300))[0].depot.height_m == 300
    tile(tmp_path, lambda east, north: 100)
    monkeypatch.setattr(network, "find_ways", lambda *_: pytest.fail("searched again"))
    again = on_roads(DAY, shutil.copy(path, str(tmp_path / "copy")), str(tmp_path))[0]
    assert (again.distance_km == first.distance_km).all() and again.depot.height_m == 100


def test_a_changed_map_or_a_damaged_cache_is_read_again(metres, cache_folder):
    streets = Map()
    streets.way((0, 0), (0, 300), (400, 300), (400, 0))
    assert metres(streets, (0, 0), (400, 0))[0][1] == 1000
    for file in cache_folder.rglob("*.np?"):
        file.write_bytes(file.read_bytes()[:-100])
    assert metres(streets, (0, 0), (400, 0))[0][1] == 1000
    streets.way((0, 0), (400, 0))
    assert metres(streets, (0, 0), (400, 0))[0][1] == 400


def test_the_cache_keeps_to_its_size_and_need_not_be_writable(tmp_path, cache_folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_CACHE_BYTES", 8000)
    path = town(tmp_path / "town.osm.pbf")
    for east in range(100, 600, 100):
        on_roads(day((0, 0), (east, 0)), path, None)
    assert 0 < sum(file.stat().st_size for file in cache_folder.glob("*.npz")) <= 8000
    shutil.rmtree(cache_folder)
    cache_folder.write_text("in the way")
    assert on_roads(DAY, path, None)[0].distance_km[0, 1] == pytest.approx(1, abs=1e-3)


def test_long_work_shows_progress(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(messages, "PROGRESS_EVERY_S", 0)
    monkeypatch.setattr(logging.getLogger("raysolve.progress"), "handlers", [caplog.handler])
    with caplog.at_level(logging.INFO, "raysolve.progress"):
        on_roads(DAY, town(tmp_path / "town.osm.pbf"), None)
    assert caplog.messages[0].startswith("Reading town.osm.pbf")
    assert caplog.messages[-1] == "Finding ways in town.osm.pbf: 2 of 2 places"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is not an OpenStreetMap extract"),
        (b"<!DOCTYPE html><title>404</title>", "is not an OpenStreetMap extract"),
        (b'<osm version="0.6"></osm>', "has no roads for a van"),
        (b'<!DOCTYPE osm [<!ENTITY a "aa">]><osm version="0.6">&a;</osm>', "is damaged"),
        (b'<osm version="0.6"><node id="1" lat="x" lon="1"/></osm>', "is damaged"),
        (None, "cannot be read: no such file"),
    ],
)
def test_a_file_that_is_no_map_is_refused_by_name(tmp_path, content, cause):
    path = tmp_path / "bad.osm.pbf"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=f"^{path}: {cause}"):
        on_roads(DAY, str(path), None)


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("MAX_MAP_BYTES", 9, "larger than"),
        ("MAX_POINTS", 9, "over 9 road"),
        ("MAX_POINTS", 200, "over 200 road"),
    ],
)
def test_maps_are_limited_in_size(tmp_path, monkeypatch, limit, value, cause):
    monkeypatch.setattr(opl if limit == "MAX_MAP_BYTES" else extract, limit, value)
    with pytest.raises(InputError, match=cause):
        on_roads(DAY, town(tmp_path / "town.osm.pbf"), None)


def test_a_hub_of_countless_roads_is_refused(drive):
    streets = Map()
    for north in range(400):
        streets.way((0, 0), (30, north / 10))
    with pytest.raises(InputError, match="meet in one point"):
        drive(streets, (0, 0), (30, 0))


def damaged(data, rng):
    start, patch = rng.randrange(len(data)), rng.choice([b"", b"-", b"9", bytes([rng.randint(1, 255)])])
    return data[:start] + patch + data[start + rng.choice([1, 1, 1, 9]) :]


@pytest.mark.parametrize("options", ["pbf", "osm"])
def test_damaged_maps_are_read_or_refused(tmp_path, options):
    streets, rng, read = Map(), random.Random(1), 0
    ways = streets.grid(3, 200)
    streets.node((200, 200), barrier="gate")
    streets.restrict("no_left_turn", ways[(0, 0), (200, 0)], (200, 0), ways[(200, 0), (200, 200)])
    path = Path(streets.save(tmp_path / "map", options))
    data = path.read_bytes()
    for _ in range(60):
        path.write_bytes(damaged(data, rng))
        with suppress(InputError):
            read += bool(on_roads(day((0, 0), (400, 400)), str(path), None))
    assert read < 60 and (read or options == "pbf")  # its checksums catch nearly all
