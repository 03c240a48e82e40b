import json
from dataclasses import replace

import pytest

from raysolve import InputError, check
from raysolve.io.formats.export.geojson import write_geojson
from tests.report.cases import (
    DAY,
    DAY_PLAN,
    DEPOT_CHARGING,
    DEPOT_CHARGING_PLAN,
    NOWHERE,
    ON_EARTH,
    TRIANGLE,
    driven,
    on_earth,
)


def features(tmp_path, instance, *routes):
    write_geojson(instance, driven(instance, *routes), tmp_path / "plan.geojson")
    return json.loads((tmp_path / "plan.geojson").read_text())["features"]


def test_a_route_is_a_closed_line_with_longitude_first(tmp_path):
    route, depot, stop, unserved = features(tmp_path, ON_EARTH, "A")
    assert route["geometry"]["coordinates"] == [[103.8, 1.3], [103.9, 1.3], [103.8, 1.3]]
    assert route["properties"].items() >= {"vehicle": "van", "departure": "08:00"}.items()
    assert depot["properties"] == {"id": "D", "kind": "depot"}
    assert stop["properties"].items() >= {"id": "A", "order": 1, "notes": {"Address": "1 Straße"}}.items()
    assert unserved["properties"].items() >= {"id": "B", "reason": "it is on no route"}.items()


def test_a_customer_without_a_position_has_no_geometry(tmp_path):
    customers = [ON_EARTH.customers[0], NOWHERE.customers[1]]
    route, *_, last = features(tmp_path, replace(NOWHERE, depot=ON_EARTH.depot, customers=customers))
    assert len(route["geometry"]["coordinates"]) == 3
    assert last["geometry"] is None


def test_a_benchmark_has_no_energy(tmp_path):
    assert "kwh" not in str(features(tmp_path, replace(ON_EARTH, objective="distance")))


def test_plane_positions_are_refused(tmp_path):
    with pytest.raises(InputError, match="needs lat and lon"):
        features(tmp_path, TRIANGLE)


def test_a_plain_plan_has_only_the_basic_properties(tmp_path):
    route, _, _, stop = (feature["properties"] for feature in features(tmp_path, ON_EARTH))
    shared = {"kind", "route", "departure", "arrival", "load_kg", "energy_kwh"}
    assert route.keys() == shared | {"vehicle", "customers", "distance_km"}
    assert stop.keys() == shared | {"id", "order", "charge_kwh", "demand_kg"}


def test_a_whole_day_has_its_depots_its_open_line_and_each_kind_of_stop(tmp_path):
    instance = on_earth(DAY)
    write_geojson(instance, check(instance, DAY_PLAN), tmp_path / "day.geojson")
    line, *points = json.loads((tmp_path / "day.geojson").read_text())["features"]
    assert line["geometry"]["coordinates"] == [[0, 0], [0.3, 0], [0.3, 0.4], [0.6, 0.4], [0.6, 0]]
    assert line["properties"].items() >= {"route": 7, "end": None, "cost": 68.8, "cost_charging": 2}.items()
    kinds = [point["properties"]["kind"] for point in points]
    assert kinds == ["depot", "depot", "stop", "charge", "reload", "stop", "skipped"]
    assert points[3]["properties"].items() >= {"id": "hub", "charged_kwh": 4, "charging_min": 20}.items()


def test_a_reload_names_its_charger(tmp_path):
    instance = on_earth(DEPOT_CHARGING)
    write_geojson(instance, check(instance, DEPOT_CHARGING_PLAN), tmp_path / "day.geojson")
    features = json.loads((tmp_path / "day.geojson").read_text())["features"]
    (reload,) = (each["properties"] for each in features if each["properties"]["kind"] == "reload")
    assert reload.items() >= {"id": "east", "charger": "wallbox", "charged_kwh": 4, "break": 0}.items()
