from datetime import datetime, time, timedelta
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

import raysolve
from raysolve.io.formats.tables import sheets as reader
from tests.formats.samples import EXAMPLES, put, refusal, workbook

TOP = [["id", "lat", "lon", "weight", "service", "earliest", "latest"], ["depot", 1.3, 103.8]]


def test_the_example_workbook_holds_the_example_table():
    def figures(name):
        customers = raysolve.read(EXAMPLES / name).customers
        return [vars(customer) | {"notes": list(customer.notes.values())} for customer in customers]

    assert figures("deliveries.xlsx") == figures("deliveries.csv")
    assert len(figures("deliveries.csv")) == 25


def test_time_cells_padded_ids_and_merged_cells_read_as_shown(tmp_path):
    def edit(book):
        book["day"]["A3"].number_format = "00000"
        book["day"].merge_cells("F3:F4")

    rows = [
        [731, 1.3, 103.9, 5, time(0, 10), time(9), datetime(2030, 1, 2, 13, 30)],
        [8.0, "1.4", 103.9, 5, 3, None, timedelta(hours=25)],
    ]
    customers = raysolve.read(workbook(tmp_path, edit, day=TOP + rows)).customers
    read = [(each.id, each.service_min, each.earliest, each.latest) for each in customers]
    assert read == [("00731", 10, 540, 810), ("8", 3, 540, 1500)]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([5, 0, "=F2"], "row 3, column 'earliest': '=F2' is a formula with no saved value"),
        ([5, 0, datetime(2030, 1, 2)], "must be a time"),
        ([5, time(5)], "is 5 hours"),
        ([True], "must be a number"),
        ([datetime(2030, 5, 12)], "must be a number"),
    ],
)
def test_a_cell_of_the_wrong_kind_is_refused(tmp_path, cells, cause):
    assert cause in refusal(workbook(tmp_path, day=[*TOP, ["A", 1.3, 103.9, *cells]]))


def test_the_sheet_of_deliveries_is_found_and_a_choice_is_asked_for(tmp_path):
    assert raysolve.read(workbook(tmp_path, cover=[["Hello"]], monday=TOP)).depot.lat == 1.3
    path = workbook(tmp_path, monday=TOP, tuesday=[*TOP, ["A", 1, 2, 3]])
    assert "'monday' or 'tuesday' with --sheet" in refusal(path)
    assert len(raysolve.read(path, sheet="Tuesday").customers) == 1


def test_other_and_oversized_files_are_refused(tmp_path, monkeypatch):
    whole = workbook(tmp_path, day=TOP).read_bytes()
    assert "is damaged" in refusal(put(tmp_path, whole[:-200], "cut.xlsx"))
    assert "old .xls" in refusal(put(tmp_path, b"\xd0\xcf\x11\xe0", "old.xls"))
    with ZipFile(tmp_path / "input.xlsx", "a", ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2_000_000))
    monkeypatch.setattr(reader, "MAX_UNPACKED_BYTES", 1_000_000)
    assert "unpacks to more than the limit of 1 MB" in refusal(tmp_path / "input.xlsx")
