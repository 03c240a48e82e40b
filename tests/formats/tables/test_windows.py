from datetime import datetime, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import raysolve
from tests.formats.samples import day, put, refusal, warnings_of, workbook
from tests.formats.tables.samples import shown

SLOTS = {
    "9-11am": "09:00-11:00",
    "11-1pm": "11:00-13:00",
    "2-4 PM": "14:00-16:00",
    "9am-5": "09:00-17:00",
    "10am to noon": "10:00-12:00",
    "18:00-midnight": "18:00-24:00",
    "8-12": "08:00-12:00",
    "0900-1130": "09:00-11:30",
    "9.30-11.00 Uhr": "09:30-11:00",
    "9h-12h30": "09:00-12:30",
    "de 9:00 a 11:00": "09:00-11:00",
    "das 9h às 11h": "09:00-11:00",
    "van 9u30 tot 11u": "09:30-11:00",
    "between 9 and 11am": "09:00-11:00",
    "Morning (08:00-12:30)": "08:00-12:30",
    "before 12:00": "-12:00",
    "by noon": "-12:00",
    "bis 10 Uhr": "-10:00",
    "antes de las 13:00": "-13:00",
    "after 2pm": "14:00-",
    "à partir de 14h": "14:00-",
    "AM": "-12:00",
    "Après-midi": "12:00-",
    "All day": "-",
    "08:00-10:00; 14:00-16:00": "08:00-10:00 14:00-16:00",
    "8-10am or 2-4pm": "08:00-10:00 14:00-16:00",
    "9:00-13:00 y 16:00-20:00": "09:00-13:00 16:00-20:00",
    "08:00-10:00 14:00-16:00": "08:00-10:00 14:00-16:00",
    "before 10:00 / after 15:00": "00:00-10:00 15:00-24:00",
    "2030-01-02 08:00-09:00": "08:00-09:00",
}


def test_slots_are_read_as_people_write_them(tmp_path):
    rows = [f"s{k}|52.1|13|1|{slot}" for k, slot in enumerate(SLOTS)]
    customers = raysolve.read(
        put(tmp_path, "\n".join(["id|lat|lon|kg|Slot", "depot|52|13||", *rows]))
    ).customers
    assert dict(zip(SLOTS, map(shown, customers), strict=True)) == SLOTS


@pytest.mark.parametrize("slot", ["2-4", "9-5", "7-9pm", "14:00", "9:00-10:00-11:00", "not before lunch"])
def test_a_slot_that_reads_two_ways_or_none_is_refused(tmp_path, slot):
    assert "row 4, column 'Time window'" in refusal(day(tmp_path, "Time window", "9:00-10:00", slot))


@pytest.mark.parametrize(
    ("header", "cells", "window"),
    [
        ("Slot|Open|Close", "07:00-10:00|08:00|18:00", "08:00-10:00"),
        ("earliest|latest|Opening hours", "11:00|15:00|08:00-12:00, 14:00-18:00", "11:00-12:00 14:00-15:00"),
        ("Window start|Window end|Opens", "09:00|12:00|10:00", "10:00-12:00"),
        ("earliest|latest|Slot", "14:00|15:00|AM", "14:00-15:00"),
        ("earliest|latest|Slot", "14:00|15:00|B2", "14:00-15:00"),
        ("tw_start1|tw_end1|tw_start2|tw_end2", "08:00|09:00|13:00|14:00", "08:00-09:00 13:00-14:00"),
        ("Window 1|Window 2", "08:00-09:00|13:00-14:00", "08:00-09:00 13:00-14:00"),
        ("Wanted after|Deliver no later", "after 09:00|before 11:00", "09:00-11:00"),
        ("open 1|close 1|open 2|close 2", "08:00|12:00|14:00|18:00", "08:00-12:00 14:00-18:00"),
        ("order_start_time|order_end_time", "2030-03-17T8:00:00|2030-03-17T9:00:00", "08:00-09:00"),
        ("From|To", "0900|1030", "09:00-10:30"),
        ("earliest (s)|latest (s)", "32400|39600", "09:00-11:00"),
        ("Van|Tot", "09:00|11:00", "09:00-11:00"),
    ],
)
def test_every_column_of_times_holds(tmp_path, header, cells, window):
    path = day(tmp_path, header, cells)
    assert shown(raysolve.read(path).customers[0]) == window


def test_a_slot_outside_the_opening_hours_is_refused(tmp_path):
    message = refusal(day(tmp_path, "Slot|Open", "06:00-07:00|08:00"))
    assert "row 3, column 'Slot': has no time in common with 'Open'" in message


def test_seconds_are_not_taken_for_minutes(tmp_path):
    assert "add (s) to the header" in refusal(day(tmp_path, "earliest|latest", "27060|45000"))
    assert "add (s)" in warnings_of(raysolve.read(day(tmp_path, "earliest|latest", "3660|7260")))
    assert "service (s)=" in warnings_of(raysolve.read(day(tmp_path, "service", "300", "420")))
    unlimited = raysolve.read(day(tmp_path, "earliest|latest", "480|99999"))
    assert (unlimited.customers[0].latest, warnings_of(unlimited)) == (99999, "")


def test_times_of_one_zone_stay_as_written_or_are_converted(tmp_path):
    path = day(tmp_path, "from|to", "2030-07-02T08:00:00Z|2030-07-02T09:30:00.000+00:00")
    as_written = raysolve.read(path)
    assert shown(as_written.customers[0]) == "08:00-09:30" and "UTC" in warnings_of(as_written)
    assert shown(raysolve.read(path, time_zone="+05:30").customers[0]) == "13:30-15:00"
    assert shown(raysolve.read(path, time_zone="Europe/Lisbon").customers[0]) == "09:00-10:30"
    assert "unknown zone 'Lisbon'" in refusal(path, time_zone="Lisbon")
    behind = raysolve.read(day(tmp_path, "Slot", "2030-07-02T08:00:00-05:00/2030-07-02T09:00:00-05:00"))
    assert (shown(behind.customers[0]), warnings_of(behind)) == ("08:00-09:00", "")


def test_times_of_two_zones_need_the_local_one(tmp_path):
    path = day(tmp_path, "Slot", "08:00-09:00 UTC", "08:00-09:00 CET")
    assert "give --time-zone" in refusal(path)
    assert list(map(shown, raysolve.read(path, time_zone="+01:00").customers)) == [
        "09:00-10:00",
        "08:00-09:00",
    ]


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), CALENDAR_MAC_1904])
def test_a_time_past_midnight_is_kept_in_both_date_systems(tmp_path, epoch):
    def edit(book):
        book.epoch = epoch
        book["day"]["E3"].number_format = "hh:mm"

    late = timedelta(hours=25, minutes=30) / timedelta(days=1)
    path = workbook(
        tmp_path, edit, day=[["id", "lat", "lon", "kg", "latest"], ["depot", 1, 2], ["A", 1, 3, 4, late]]
    )
    assert raysolve.read(path).customers[0].latest == 25.5 * 60


def test_one_fault_in_many_rows_is_told_once(tmp_path):
    lines = refusal(day(tmp_path, "Time window", *(f"zone {k}" for k in range(9)))).splitlines()
    assert len(lines) == 4 and lines[-1].endswith("column 'Time window': likewise, 9 rows in all")
