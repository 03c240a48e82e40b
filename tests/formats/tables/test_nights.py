from datetime import datetime

import pytest

import raysolve
from raysolve.io.formats.options import ReadOptions
from raysolve.tools.replanning.files import read_day
from tests.formats.samples import day, fleet_file, put, refusal, warnings_of, workbook
from tests.formats.tables.samples import further_orders, shown


def windows(path, **options):
    return {customer.id: shown(customer) for customer in raysolve.read(path, **options).customers}


NIGHT = {
    "22:00-23:30": "22:00-23:30",
    "23:00-01:00": "23:00-25:00",
    "11pm-1am": "23:00-25:00",
    "00:00-02:00": "24:00-26:00",
    "00:30-02:00": "24:30-26:00",
    "24:30-26:00": "24:30-26:00",
    "before 03:00": "-27:00",
    "after 01:00": "25:00-",
    "after 07:00": "07:00-",
    "00:00-23:59": "-",
    "22:00-23:00; 04:00-05:00": "22:00-23:00 28:00-29:00",
    "14:00-15:00": "14:00-15:00",
}


@pytest.mark.parametrize("start", ["option", "depot", "fleet"])
def test_the_small_hours_belong_to_the_night_on_which_the_vans_leave(tmp_path, start):
    path = day(tmp_path, "Window", *NIGHT, depot="21:00-06:00" * (start == "depot"))
    options = {"option": {"start": "21:00"}, "fleet": {"vehicle": fleet_file(tmp_path, "start: '21:00'")}}
    assert list(windows(path, **options.get(start, {})).values()) == list(NIGHT.values())


def test_replanning_in_the_small_hours_is_within_the_night(tmp_path):
    path, plan = day(tmp_path, "Note", ""), put(tmp_path, '{"format_version": 1, "routes": []}', "plan.json")
    times = [read_day(path, plan, at, (), ReadOptions(start="21:00"), None).at for at in (60, 1200)]
    assert times == [1500, 1200]


def test_a_night_without_a_start_is_told_to_give_one(tmp_path):
    assert "--start 21:30" in warnings_of(
        raysolve.read(day(tmp_path, "Window", "22:00-23:00", "01:00-02:00"))
    )


def test_a_day_keeps_its_early_hours(tmp_path):
    path = day(tmp_path, "Window", "02:00-04:00", "22:00-06:00", "09:00-00:00", depot="22:00-07:00")
    assert windows(path, start="03:00") == {
        "A": "02:00-04:00",
        "B": "00:00-06:00 22:00-30:00",
        "C": "09:00-24:00",
    }


def test_breaks_ends_and_releases_after_midnight_count_on(tmp_path):
    path, fleet = day(tmp_path, "Release", "01:00"), fleet_file(tmp_path, "latest_end: '05:00'")
    breaks = ["45@00:30-02:00", "15@23:30-00:15"]
    instance = raysolve.read(path, start="21:00", latest_start="00:30", breaks=breaks, vehicle=fleet)
    (van,) = instance.fleet
    assert [(rest.earliest, rest.latest) for rest in van.breaks] == [(1470, 1560), (1410, 1455)]
    assert (van.latest_end, instance.latest_start, instance.customers[0].release) == (1740, 1470, 1500)


def test_a_break_that_is_over_before_the_start_draws_a_warning(tmp_path):
    instance = raysolve.read(day(tmp_path, "Note", ""), start="14:00", breaks="30@11:30-13:30")
    assert "is never taken" in warnings_of(instance)


@pytest.mark.parametrize(
    "form",
    [
        "2030-02-{:02} {}",
        "{:02}/02/2030 {}",
        "2030-02-{:02}T{}:00+01:00",
        "{} Feb 2030 {}",
        "Feb {}, 2030 {}",
    ],
)
def test_dates_past_midnight_are_one_night(tmp_path, form):
    def times(*pairs):
        return "|".join(form.format(*pair) for pair in pairs)

    night = [times((3, "23:00"), (4, "01:00")), times((4, "01:00"), (4, "03:00"))]
    expected = {"A": "23:00-25:00", "B": "25:00-27:00"}
    assert windows(day(tmp_path, "earliest|latest", *night)) == expected
    others = [times((4, "22:00"), (4, "23:00")), times((3, "02:00"), (3, "03:00"))]
    path = day(tmp_path, "earliest|latest", *night, *others)
    assert "--date" in refusal(path)
    assert windows(path, date="2030-02-03") == expected


@pytest.mark.parametrize("date_after_midnight", ["2030-02-24", "2030-02-25"])
def test_a_date_column_may_go_by_the_calendar_or_by_the_night(tmp_path, date_after_midnight):
    rows = ["2030-02-24|22:00-23:00", f"{date_after_midnight}|01:00-02:00", "2030-02-25|22:00-23:00"]
    expected = {"A": "22:00-23:00", "B": "25:00-26:00"}
    assert windows(day(tmp_path, "Date|Window", *rows[:2]), start="21:00") == expected
    assert windows(day(tmp_path, "Date|Window", *rows), start="21:00", date="2030-02-24") == expected


def test_two_days_are_not_taken_for_a_night(tmp_path):
    path = day(tmp_path, "earliest", "2030-02-24 17:00", "2030-02-25 07:00")
    assert windows(path, date="2030-02-24") == {"A": "17:00-"}


def test_a_workbooks_midnight_ends_the_evening(tmp_path):
    order = ["A", 1, 3, 4, datetime(2030, 2, 24, 22), datetime(2030, 2, 25)]
    path = workbook(tmp_path, day=[["id", "lat", "lon", "kg", "earliest", "latest"], ["depot", 1, 2], order])
    assert windows(path) == {"A": "22:00-24:00"}


@pytest.mark.parametrize("window", ["01:00-02:00", "2030-02-25 01:00-02:00"])
def test_a_new_order_joins_the_night(tmp_path, window):
    night = raysolve.read(day(tmp_path, "Window", "22:00-23:00"), start="21:00")
    (order,) = further_orders(tmp_path, night, f"id,lat,lon,kg,Window\nN,52,13,1,{window}").customers
    assert shown(order) == "25:00-26:00"
