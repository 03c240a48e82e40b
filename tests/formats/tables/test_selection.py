import pytest

import raysolve
from tests.formats.samples import day, put, refusal, warnings_of


def served(path, **options):
    return "".join(customer.id for customer in raysolve.read(path, **options).customers)


def test_where_keeps_or_drops_rows_and_spares_the_depot(tmp_path):
    path = day(tmp_path, "Status|Area", "Open|N", "cancelled|N", "OPEN|S", "|S", "Packed|N", depot="active|")
    assert served(path, where="Status=open") == "AC"
    assert served(path, where="status != Cancelled") == "ACDE"
    assert served(path, where=["Status=Open|Packed", "Area=N"]) == "AE"
    assert served(path, where={"Status": "Open|"}) == "ACD"
    assert "no row is left: the cells hold 'Open'" in refusal(path, where="Status=New")
    assert "did you mean 'Status'" in refusal(path, where="Staus=Open")
    assert "not to be delivered" in refusal(path, where="Area=N")
    assert "no row has 'E'" in warnings_of(raysolve.read(path, where=["Status=Open", "Area!=E"]))


def test_where_tells_signs_apart(tmp_path):
    assert served(day(tmp_path, "Level", "-1", "1", "A+", "A"), where="Level=-1|A") == "AD"


def test_a_row_that_is_left_out_may_be_faulty_or_repeat_an_id(tmp_path):
    path = put(tmp_path, "id,lat,lon,kg,Status\ndepot,52,13,,\nA,,,,Cancelled\nA,52.1,13,5,Open")
    assert served(path, where="Status=Open") == "A"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Delivery date", ["2030-02-01", "2030-01-02 00:00:00", "2030-01-03"]),
        ("Lieferdatum", ["01.02.2030", "02.01.30", "03.01.2030"]),
        ("Fecha", ["01/02/2030", "02/01/2030", "13/01/2030"]),
        ("Date", ["02/01/2030", "01/02/2030", "01/13/2030"]),
        ("Date", ["Fri 1 Feb 2030", "January 2nd, 2030", "3-Jan-30"]),
        ("Date", ["20300201", "20300102", "20300103"]),
        ("earliest", ["2030-02-01 09:00", "2030-01-02 09:00", "2030-01-03T09:00"]),
    ],
)
def test_one_day_of_several_must_be_chosen(tmp_path, header, cells):
    path = day(tmp_path, header, *cells)
    assert "--date" in refusal(path)
    assert served(path, date="2030-01-02") == "B"


def test_a_date_that_two_cells_could_be_is_refused(tmp_path):
    path = day(tmp_path, "Date", "01/02/2030", "02/01/2030")
    assert "could each be 2030-01-02" in refusal(path, date="2030-01-02")
    assert "no column of delivery dates" in refusal(day(tmp_path, "Note", "x"), date="2030-01-02")


def test_the_day_is_the_local_one(tmp_path):
    path = day(tmp_path, "earliest", "2030-01-01T23:00:00Z", "2030-01-02T23:00:00Z")
    (stop,) = raysolve.read(path, date="2030-01-02", time_zone="+10:00").customers
    assert (stop.id, stop.earliest) == ("A", 9 * 60)


def test_a_matrix_without_ids_still_fits_when_rows_are_left_out(tmp_path):
    path = put(tmp_path, "id,kg,Status\nA,1,Cancelled\ndepot,,\nB,1,Open")
    instance = raysolve.read(
        path, where="Status=Open", distances=put(tmp_path, "0,8,9\n3,0,4\n5,6,0", "m.csv")
    )
    assert instance.road_km.tolist() == [[0, 4], [6, 0]]
