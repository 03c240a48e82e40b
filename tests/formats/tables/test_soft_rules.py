"""Pins, soft windows, usual vans, overtime and breaks after hours of work."""

import pytest

import raysolve
from tests.formats.samples import day, fleet_file, refusal, warnings_of
from tests.formats.tables.samples import further_orders


def told(instance):
    return " ".join(instance.notes)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Sequence", ["last", "", "First"]),
        ("Reihenfolge", ["zuletzt", "-", "zuerst"]),
        ("Wish", ["Last stop", "any", "first stop"]),
        ("First stop|Last stop", ["|x", "no|no", "yes|"]),
    ],
)
def test_stops_are_pinned_by_words_or_ticks(tmp_path, header, cells):
    instance = raysolve.read(day(tmp_path, header, *cells))
    assert [customer.pin for customer in instance.customers] == ["last", None, "first"]
    assert "Pinned first on their route: 'C'" in told(instance)


def test_a_door_code_is_no_pin(tmp_path):
    assert raysolve.read(day(tmp_path, "PIN", "4711")).customers[0].notes == {"PIN": "4711"}


def test_lateness_is_allowed_for_a_whole_sheet_and_a_cell_overrules_that(tmp_path):
    path = day(
        tmp_path, "latest|Max late (min)|Late cost per hour", "10:00||", "10:00|0|", "10:00|45|€90", "||"
    )
    instance = raysolve.read(path, max_late_min=20, late_per_hour=30)
    soft = {c.id: (c.max_late_min, c.late_per_hour) for c in instance.customers if c.has_soft_window}
    assert soft == {"A": (20, 30), "C": (45, 90)}
    assert "2 stops may be reached up to 20 to 45 minutes late, at 30 to 90 an hour" in told(instance)
    assert not warnings_of(instance)


def test_the_options_on_lateness_apply_to_json_and_to_new_orders(tmp_path):
    raysolve.write_instance(raysolve.read(day(tmp_path, "latest", "10:00")), tmp_path / "day.json")
    instance = raysolve.read(tmp_path / "day.json", max_late_min=20)
    assert instance.customers[0].max_late_min == 20 and "Lateness is free" in told(instance)
    new = further_orders(tmp_path, instance, "id,lat,lon,kg,latest\nN,52,13,1,11:00", max_late_min=15)
    assert new.customers[0].max_late_min == 15 and "up to 15 minutes late" in told(new)


@pytest.mark.parametrize("header", ["Driver", "Fahrer", "Who"])
def test_a_named_driver_is_a_rule_or_with_a_price_a_preference(tmp_path, header):
    path, fleet = day(tmp_path, header, "amina", ""), fleet_file(tmp_path, "name: Pierre", "name: Amina")
    hard, soft = raysolve.read(path, vehicle=fleet), raysolve.read(path, vehicle=fleet, preference_cost=8)
    amina = hard.fleet[1].skills
    assert [(c.needs, c.prefers) for c in hard.customers] == [(amina, ()), ((), ())] and amina
    assert [(c.needs, c.prefers, c.preference_cost) for c in soft.customers] == [((), amina, 8), ((), (), 0)]
    new = further_orders(tmp_path, soft, f"id,lat,lon,kg,{header}\nN,52,13,1,Pierre", preference_cost=8)
    assert new.customers[0].prefers == new.fleet[0].skills != ()


def test_a_fixed_and_a_usual_van_may_stand_side_by_side(tmp_path):
    path = day(tmp_path, "Van|Usual driver|Preference cost", "Pierre||", "|Amina|12")
    fixed, usual = raysolve.read(path, vehicle=fleet_file(tmp_path, "name: Pierre", "name: Amina")).customers
    assert (len(fixed.needs), fixed.prefers, usual.needs, usual.preference_cost) == (1, (), (), 12)


def test_overtime_and_breaks_after_hours_of_work_have_options(tmp_path):
    path, overtime = day(tmp_path, "Note", ""), {"overtime_after_min": 480, "overtime_per_hour": 12}
    instance = raysolve.read(path, **overtime, max_shift_min=600, breaks=["45@+4:00-4:30", "15@+7h-7.5h"])
    (van,) = instance.fleet
    assert (van.cost, van.max_shift_min) == (raysolve.Cost(**overtime), 600)
    assert [rest.after_min for rest in van.breaks] == [(240, 270), (420, 450)]
    assert "begins after 480 minutes" in told(instance) and "240 to 270 minutes after" in told(instance)
    assert not warnings_of(instance) and "--max-shift-min" in warnings_of(raysolve.read(path, **overtime))


@pytest.mark.parametrize(
    ("cell", "options", "cause"),
    [
        ("", {"max_late_min": 20}, "no stop has a window that closes"),
        ("10:00", {"late_per_hour": 20}, "as with --max-late-min"),
        ("", {"overtime_per_hour": 20}, "as with --overtime-after-min"),
        ("", {"overtime_after_min": 400}, "as with --overtime-per-hour"),
        ("", {"preference_cost": 5}, "no column names an order's van"),
        ("", {"breaks": "45@+5h-4h"}, "4h is less than 5h"),
        ("", {"breaks": "45@+4-5"}, "45@+4:00-4:30"),
    ],
)
def test_an_option_that_cannot_take_effect_is_refused(tmp_path, cell, options, cause):
    assert cause in refusal(day(tmp_path, "latest", cell), **options)
