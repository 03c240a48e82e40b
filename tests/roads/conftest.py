import pytest

from raysolve.io.roads import cache
from raysolve.io.roads.apply import on_roads
from raysolve.io.roads.osm import opl
from tests.roads.maps import day, lines_in_process


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def no_child(monkeypatch):
    """Saves starting a process for each map."""
    monkeypatch.setattr(opl, "read_lines", lines_in_process)


@pytest.fixture
def drive(tmp_path):
    """The instance and its notes, for a depot and customers at these points of a map."""

    def on_map(streets, *points, heights=None, **fields):
        path = streets.save(tmp_path / "map.osm.pbf")
        return on_roads(day(*points, **fields), path, heights)

    return on_map


@pytest.fixture
def metres(drive):
    """The matrix in whole metres, as lists."""
    return lambda streets, *points: (1000 * drive(streets, *points)[0].distance_km).round().tolist()
