"""Every output follows the streets of a small grid town, and credits the map."""

import json
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from raysolve import draw_map, write_driver_pages, write_instance
from raysolve.io.formats.export.geojson import write_geojson
from raysolve.io.formats.export.gpx import NAMESPACE
from raysolve.io.formats.options import ReadOptions
from raysolve.io.roads.apply import on_roads
from raysolve.tools.replanning.files import read_day
from tests.report.cases import Page, driven, report
from tests.roads.maps import day, town

STRAIGHT = day((0, 0), (400, 600), (800, 200))


@pytest.fixture(scope="module")
def instance(tmp_path_factory):
    return on_roads(STRAIGHT, town(tmp_path_factory.mktemp("map") / "town.osm.pbf"), None)[0]


def keeps_to_the_grid(points, tolerance):
    return all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) <= tolerance for a, b in pairwise(points))


def test_the_report_draws_routes_on_streets(instance):
    page = report(instance)
    figures = [float(n) for n in next(a["d"] for _, a in page.tags if a.get("class") == "whole")[1:].split()]
    assert len(figures) > 8 and keeps_to_the_grid(zip(figures[::2], figures[1::2], strict=True), 0.5)
    assert page.count("street") == 4 and page.text.count("OpenStreetMap") == 2
    assert "do not follow roads" not in page.text
    assert "OpenStreetMap" not in report(STRAIGHT).text


def test_the_geojson_follows_the_roads(instance, tmp_path):
    write_geojson(instance, driven(instance), tmp_path / "plan.geojson")
    collection = json.loads((tmp_path / "plan.geojson").read_text())
    assert keeps_to_the_grid(collection["features"][0]["geometry"]["coordinates"], 1e-6)
    assert "OpenStreetMap" in collection["attribution"]


def test_the_driver_gets_streets_and_a_track(instance, tmp_path):
    page, gpx = write_driver_pages(instance, driven(instance), tmp_path)
    assert Page(page.read_text("utf-8")).count("street") == 2
    track = [
        (float(p.get("lon")), float(p.get("lat")))
        for p in ElementTree.parse(gpx).iter(f"{{{NAMESPACE}}}trkpt")
    ]
    assert len(track) > 4 and keeps_to_the_grid(track, 1e-6)
    assert "OpenStreetMap" in gpx.read_text("utf-8")


def test_a_saved_day_is_replanned_onto_the_map_that_is_named(instance, tmp_path):
    write_instance(instance, saved := tmp_path / "day.json")
    (plan := tmp_path / "plan.json").write_text(json.dumps({"routes": [[c.id for c in instance.customers]]}))
    options = ReadOptions(roads=str(town(tmp_path / "town.osm.pbf")))
    opened = read_day(saved, plan, 0, (), options, None).instance
    assert report(opened).count("street") == 4 and (opened.distance_km == instance.distance_km).all()


def test_the_picture_follows_the_roads(instance):
    axes = draw_map(instance, driven(instance)).axes[0]
    assert keeps_to_the_grid(axes.lines[0].get_xydata(), 1e-6)
    assert axes.collections[0].get_segments() and "OpenStreetMap" in axes.texts[-1].get_text()
