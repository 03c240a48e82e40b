from pathlib import Path

import pytest

from raysolve import InputError
from raysolve.io.roads.globe import Area
from raysolve.io.roads.osm.extract import read_extract, read_in_child
from tests.roads.maps import Map, town

AREA = Area(-10, -10, 11, 1)


def test_the_child_reads_the_same_and_reports_progress(tmp_path):
    path, lines = town(tmp_path / "-town, 1.osm.pbf"), []
    read = read_in_child(path, AREA, str(tmp_path), lines.append)
    assert len(read.roads) == 60 and read == read_extract(path, AREA, str(tmp_path), lines.append)
    assert len(lines) == 2 and lines[0] == lines[1]


def test_its_refusals_come_back(tmp_path):
    path = Path(town(tmp_path / "town.osm.pbf"))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="is damaged or incomplete"):
        read_in_child(str(path), AREA, str(tmp_path), len)


def test_a_file_that_crashes_osmium_is_refused(tmp_path):
    streets = Map()
    streets.node((0, 0), barrier="gate")
    path = Path(streets.save(tmp_path / "map", "pbf,pbf_compression=none"))
    path.write_bytes(path.read_bytes().replace(b"barrier", b"\0arrier"))
    with pytest.raises(InputError, match="is damaged"):
        read_in_child(str(path), AREA, str(tmp_path), len)
