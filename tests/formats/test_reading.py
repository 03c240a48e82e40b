import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import raysolve
from tests.formats.samples import EXAMPLES, SAVED, SOLOMON, TABLE, VRP, put, refusal

JUNK = [
    "",
    "null",
    "true",
    "-1",
    "0",
    "1e999",
    "9" * 400,
    "[]",
    "{}",
    '""',
    '"',
    "x",
    "\n",
    ",",
    ":",
    "1.5",
    "²",
]
SOURCES = {
    "a.csv": (TABLE, None),
    "a.vrp": (VRP, None),
    "a.txt": (SOLOMON, None),
    "a.json": ((SAVED / "version-1.json").read_text(encoding="utf-8"), None),
    "fleet.yaml": ((EXAMPLES / "fleet.yaml").read_text(), "vehicle"),
    "traffic.csv": ((EXAMPLES / "traffic.csv").read_text(), "traffic"),
    "roads.csv": (",depot,00731,B\ndepot,0,9,14\n00731,9,0,15\nB,14,15,0", "distances"),
}


@pytest.mark.parametrize("name", SOURCES)
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(edits=st.lists(st.tuples(st.integers(0, 1000), st.sampled_from(JUNK)), min_size=1, max_size=3))
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, name, edits):
    folder, (text, option) = tmp_path_factory.getbasetemp() / "damaged", SOURCES[name]
    pieces = re.findall(r'"[^"]*"|[\w.]+|.', text, re.DOTALL)
    words = [k for k, piece in enumerate(pieces) if piece.strip()]
    for position, junk in edits:
        pieces[words[position % len(words)]] = junk
    path = put(folder, "".join(pieces), name)
    source, options = (put(folder, TABLE), {option: path}) if option else (path, {})
    try:
        assert not (raysolve.read(source, **options).road_km < 0).any()
    except raysolve.InputError as error:
        assert error.problems and all(problem.startswith(str(source)) for problem in error.problems)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    assert refusal(tmp_path / "a.json") == f"{tmp_path / 'a.json'}: cannot be read: no such file or directory"
    assert "is a directory" in refusal(tmp_path)


def test_a_huge_table_is_refused_unread(tmp_path):
    with open(tmp_path / "a.csv", "wb") as file:
        file.truncate(50_000_001)
    assert "limit of 50 MB" in refusal(tmp_path / "a.csv")
