import errno
import os

import pytest

from raysolve import InputError
from raysolve.io.files import read_bytes, write_atomically
from raysolve.io.formats.discovery import find_instances
from tests.formats.samples import TABLE, VRP, put


def test_a_written_file_has_ordinary_permissions_and_no_companion(tmp_path):
    ordinary = put(tmp_path, "")
    write_atomically(tmp_path / "new" / "a.txt", "é\n")
    (written,) = (tmp_path / "new").iterdir()
    assert written.read_bytes() == b"\xc3\xa9\n"
    assert written.stat().st_mode == ordinary.stat().st_mode


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = put(tmp_path, "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"input\.csv: cannot be written: no space left"):
        write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_writing_through_a_link_keeps_the_link(tmp_path):
    target, link = put(tmp_path, "old"), tmp_path / "link"
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink() and target.read_text() == "new"


def test_a_file_over_the_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_bytes(put(tmp_path, b"x" * 1_000_001), 1_000_000)


def test_equal_names_get_stems_that_differ_in_any_letter_case(tmp_path):
    names = ["a/day.json", "b/Day.json", "b/day.csv", "c/b/day.csv", "a-day.json", "day-1.json", "other.json"]
    for name in names:
        put(tmp_path, "", name)
    found = find_instances([tmp_path, tmp_path / "other.json"])
    assert [path for path, _ in found] == sorted(tmp_path / name for name in names)
    assert len({stem.lower() for _, stem in found}) == len(names)
    assert found[-1][1] == "other"


def test_a_folder_yields_instances_and_damaged_files_but_nothing_else(tmp_path, caplog):
    kept = {"a.csv": TABLE, "b.txt": VRP, "broken.json": "{", "odd.csv": "id,lat,lon,qty\n1,2,3,4"}
    by_name = ["a.solution.json", "a.schedule.csv", "summary.csv", "a.sol", "a.geojson", ".a.csv", "~$a.xlsx"]
    by_name += ["LICENSE", "README.txt", ".git/a.json"]
    by_content = {
        "speeds.csv": "time,speed\n8:00,30",
        "roads.csv": "0,5\n6,0",
        "osrm.json": '{"code": "Ok", "distances": []}',
        "plan.json": '{"routes": [{"customers": []}]}',
        "van.json": '{"mass_kg": 1}',
        "stops.csv": "code,lat,lon,name\n1,2,3,x",
        "notes.txt": "Buy milk.",
    }
    for name, text in (kept | dict.fromkeys(by_name, TABLE) | by_content).items():
        put(tmp_path, text, name)
    assert [path.name for path, _ in find_instances([tmp_path])] == list(kept)
    assert all(name in caplog.text for name in by_content)


def test_a_named_path_is_kept_even_if_missing(tmp_path):
    assert find_instances([tmp_path / "gone.json"]) == [(tmp_path / "gone.json", "gone")]
