import json
from dataclasses import replace

import pytest

from raysolve import InputError
from raysolve.formats.export.geojson import write_geojson
from tests.report.cases import NOWHERE, ON_EARTH, TRIANGLE, driven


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
