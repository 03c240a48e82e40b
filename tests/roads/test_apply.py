import json
import os

import numpy as np
import pytest

import raysolve
from raysolve import Plan, Route
from raysolve.io.messages import sort_notes
from tests.roads.maps import spot, tile, town


def test_a_sheet_on_roads_and_hills_is_saved_whole_and_needs_no_map_then(tmp_path):
    points = {"depot": (0, 0), "low": (0, 600), "high": (1000, 1000), "lost": (9000, 0)}
    rows = [f"{name},{spot(*at)[0]},{spot(*at)[1]},{50 * (name != 'depot')}" for name, at in points.items()]
    (sheet := tmp_path / "day.csv").write_text("\n".join(["id,lat,lon,demand_kg", *rows]))
    roads, heights = town(tmp_path / "town.osm.pbf"), tile(tmp_path, lambda east, north: 3000 + east / 20)
    instance = raysolve.read(sheet, roads=roads, heights=heights)
    assert instance.road_km[0].round(3).tolist() == [0, 0.6, 2, np.inf]
    assert any("'lost' (8 km)" in line for line in sort_notes(instance.notes).warnings)
    assert not any("detour" in line for line in instance.notes)

    raysolve.write_instance(instance, path := tmp_path / "day.json")
    os.remove(roads)
    saved, plan = raysolve.read(path), Plan([Route("van", ["low", "high"])])
    assert saved.road_source is None and json.loads(path.read_text())["braked_m"][2][0] > 20
    assert raysolve.check(saved, plan).energy_kwh == pytest.approx(raysolve.check(instance, plan).energy_kwh)
