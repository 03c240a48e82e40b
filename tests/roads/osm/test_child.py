from pathlib import Path

import pytest

from raysolve import InputError
from raysolve.io.roads.osm.opl import read_lines
from tests.roads.maps import Map, lines_in_process, town


def test_the_child_reads_the_same(tmp_path):
    path = town(tmp_path / "-town, 1.osm.pbf")
    read = list(read_lines(path, str(tmp_path)))
    assert len(read) == 60 and read == list(lines_in_process(path, str(tmp_path)))


def test_its_refusals_come_back(tmp_path):
    path = Path(town(tmp_path / "town.osm.pbf"))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="is damaged or incomplete"):
        list(read_lines(str(path), str(tmp_path)))


def test_a_file_that_crashes_osmium_is_refused(tmp_path):
    streets = Map()
    streets.node((0, 0), barrier="gate")
    path = Path(streets.save(tmp_path / "map", "pbf,pbf_compression=none"))
    path.write_bytes(path.read_bytes().replace(b"barrier", b"\0arrier"))
    with pytest.raises(InputError, match="is damaged"):
        list(read_lines(str(path), str(tmp_path)))
