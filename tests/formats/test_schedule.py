import csv
import subprocess
import sys
from dataclasses import replace

from raysolve import Plan, Route, Visit, check
from raysolve.io.formats.export.schedule import write_schedule
from tests.report.cases import DAY, DAY_PLAN, ON_EARTH, TRIANGLE, VAN, A, driven


def lines(tmp_path, instance, evaluation=None):
    write_schedule(instance, evaluation or driven(instance), tmp_path / "schedule.csv")
    return (tmp_path / "schedule.csv").read_text("utf-8-sig").splitlines()


def test_the_schedule_is_the_one_worked_by_hand(tmp_path):
    assert lines(tmp_path, TRIANGLE) == [
        "route,vehicle,order,id,arrival,wait_min,departure,delivered_kg,load_kg,distance_km,energy_kwh,"
        "charge_kwh,Address",
        "1,van,0,D,08:00:00,0,08:00:00,0,30,0,0,20,",
        "1,van,1,A,08:30:00,0,08:35:00,10,20,30,3,17,1 Straße",
        "1,van,2,B,09:15:00,15,09:30:00,20,0,70,7,13,",
        "1,van,3,D,10:20:00,0,10:20:00,0,0,120,12,8,",
    ]


def test_a_benchmark_has_no_energy_units_or_clock(tmp_path):
    header, _, first, *_ = lines(tmp_path, replace(TRIANGLE, objective="distance"))
    assert header == "route,vehicle,order,id,arrival,wait,departure,delivered,load,distance,Address"
    assert first == "1,van,1,A,510,0,515,10,20,30,1 Straße"


def test_formulas_stay_text_and_notes_never_hide_a_column(tmp_path):
    customer = replace(A, id="=1+1", notes={"@head": "-2+3", "route": "north"})
    instance = replace(TRIANGLE, customers=[customer], fleet=[replace(VAN, name="+van")])
    row = list(csv.DictReader(lines(tmp_path, instance)))[1]
    assert (row["id"], row["vehicle"], row["'@head"]) == ("'=1+1", "'+van", "'-2+3")
    assert (row["route"], row["note: route"]) == ("1", "north")


def test_positions_are_given_and_charge_is_blank_without_a_battery(tmp_path):
    row = list(csv.DictReader(lines(tmp_path, replace(ON_EARTH, fleet=[replace(VAN, battery_kwh=None)]))))[1]
    assert (row["lat"], row["lon"], row["charge_kwh"]) == ("1.3", "103.9", "")


def test_routes_keep_their_numbers_after_one_that_cannot_be_driven(tmp_path):
    evaluation = check(TRIANGLE, Plan([Route("lorry", ["A"]), Route("van", ["B"])]))
    assert {row["route"] for row in csv.DictReader(lines(tmp_path, TRIANGLE, evaluation))} == {"2"}


def test_the_writers_of_every_run_do_not_import_pandas():
    code = (
        "import sys; from raysolve.io.formats.export import schedule, geojson\nprint('pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_whole_day_gains_a_column_for_each_of_its_rules(tmp_path):
    rows = list(csv.DictReader(lines(tmp_path, DAY, check(DAY, DAY_PLAN))))
    start, customer, charge, reload, last, skipped = ({k: v for k, v in row.items() if v} for row in rows)
    assert [row["kind"] for row in rows] == ["start", "customer", "charge", "reload", "customer", "skipped"]
    assert start.items() >= {"route": "7", "load_m3": "1.5", "cost": "50"}.items()
    assert customer.items() >= {"delivered_m3": "1.5", "picked_up_kg": "4", "priority": "5"}.items()
    assert (
        charge.items() >= {"charged_kwh": "4", "charging_min": "20", "break": "0", "break_min": "30"}.items()
    )
    assert (charge["arrival_percent"], charge["charge_percent"], reload["trip"]) == ("65", "85", "2")
    assert (last["window"], last["cost"]) == ("08:00 to 08:30; 11:00 to 12:00", "68.8")
    assert skipped == {"id": "far", "kind": "skipped", "cost": "35"}


def test_a_charge_and_a_departure_are_exact_enough_to_be_read_back(tmp_path):
    visits = [Visit("charge", "hub", 1 / 3), Visit("customer", "A")]
    plan = Plan([Route("van", ["A"], 480 + 1 / 7, visits)])
    start, charge, *_ = csv.DictReader(lines(tmp_path, DAY, check(DAY, plan)))
    assert (float(start["depart_min"]), charge["charged_kwh"]) == (480 + 1 / 7, "0.333333333")
