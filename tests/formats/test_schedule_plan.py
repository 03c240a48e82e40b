"""The schedule, edited as a planner would, read back as a plan."""

import csv
import random
from dataclasses import replace

import openpyxl
import pytest

from raysolve import (
    Break,
    Charger,
    Customer,
    Depot,
    InputError,
    Instance,
    Plan,
    Route,
    Visit,
    builtin_traffic,
    builtin_vehicle,
    check,
)
from raysolve.io.formats.export.schedule import write_schedule
from raysolve.io.formats.json.plan_json import read_saved_plan
from tests.report.cases import DEPOT_CHARGING, DEPOT_CHARGING_PLAN

IDS = ["007", "=B", "C", "D", "E"]
DAY = Instance(
    depot=Depot("hub", x_km=0, y_km=0),
    customers=[
        Customer(name, x_km=k + 1, y_km=k % 2, demand_kg=10, service_min=5) for k, name in enumerate(IDS)
    ],
    fleet=[builtin_vehicle("van")],
    profiles=[builtin_traffic("city")],
    start="08:00",
    latest_start="10:00",
)
PLAN = Plan([Route("van", IDS[:3], 480), Route("van", IDS[3:], 500, number=4)])


@pytest.fixture
def edited(tmp_path):
    def read(edit, instance=DAY, plan=PLAN, delimiter=","):
        write_schedule(instance, check(instance, plan), path := tmp_path / "day.schedule.csv")
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
        columns, rows = list(rows[0]), edit(rows) or rows
        with open(path, "w", newline="") as file:
            writer = csv.DictWriter(file, columns, delimiter=delimiter)
            writer.writeheader()
            writer.writerows(rows)
        return read_saved_plan(path, instance)

    return read


def orders(saved):
    return dict(
        zip(saved.plan.numbers, (" ".join(route.customers) for route in saved.plan.routes), strict=True)
    )


@pytest.mark.parametrize("delimiter", ",;\t")
def test_an_untouched_schedule_is_its_plan(edited, delimiter):
    saved = edited(lambda rows: None, delimiter=delimiter)
    assert saved.plan == PLAN and saved.plan.numbers == [1, 4] and saved.energy_kwh is None


def test_reloads_charges_breaks_and_a_departure_between_seconds_come_back(edited):
    lunch = Break(duration_min=20, earliest="08:00", latest="12:00")
    van = replace(
        DAY.fleet[0], reload_at=["hub"], breaks=[lunch, lunch], initial_percent=50, start=480.004, end=None
    )
    instance = replace(DAY, fleet=[van], chargers=[Charger("fast", x_km=3, y_km=3, kw=50)])
    others = [Visit("charge", "fast", 1.23456789, 1), Visit("reload", "hub"), Visit("break", break_index=0)]
    visits = [Visit("customer", IDS[0]), *others, *(Visit("customer", name) for name in IDS[1:])]
    plan = Plan([Route("van", IDS, 480.004, visits)])
    assert edited(lambda rows: None, instance, plan).plan == plan


def test_a_charge_during_a_reload_comes_back_and_can_be_edited(edited):
    def reload(cells):
        saved = edited(lambda rows: rows[2].update(cells), DEPOT_CHARGING, DEPOT_CHARGING_PLAN)
        return saved.plan.routes[0].visits[1]

    assert reload({}) == Visit("reload", "east", 4, 0, charger="wallbox")
    changed = reload({"charger": "WALLBOX", "charged_kwh": "2,5", "break": ""})
    assert changed == Visit("reload", "east", 2.5, charger="wallbox")
    assert reload({"charger": "", "charged_kwh": "", "break": ""}) == Visit("reload", "east")
    with pytest.raises(InputError, match="row 4: charger: is blank: name one"):
        reload({"charger": ""})
    with pytest.raises(InputError, match="row 4: charged_kwh: is blank"):
        reload({"charged_kwh": ""})


def test_rows_that_were_moved_count_as_they_stand(edited):
    saved = edited(lambda rows: rows.insert(1, rows.pop(3)))
    assert orders(saved)[1] == "C 007 =B" and "follows its rows" in saved.notes[1]


def test_an_edited_order_column_counts_if_no_row_was_moved(edited):
    saved = edited(lambda rows: rows[3].update(order="0,5"))
    assert orders(saved)[1] == "C 007 =B" and "follows its 'order' column" in saved.notes[1]


def test_a_row_goes_to_the_route_that_its_cell_names(edited):
    def move(rows, route):
        rows.insert(6, rows.pop(3) | {"route": route})

    assert orders(edited(lambda rows: move(rows, "4"))) == {1: "007 =B", 4: "D C E"}
    assert orders(edited(lambda rows: move(rows, ""))) == {1: "007 =B", 4: "D C E"}
    assert (
        "Warning: Row 8 ('C') stands among the rows of route 4"
        in edited(lambda rows: move(rows, "1")).notes[-1]
    )


def test_a_new_route_needs_only_its_number_and_an_emptied_one_stays_at_home(edited):
    def move(rows):
        rows[6]["route"] = rows[7]["route"] = "9"

    assert orders(edited(move)) == {1: "007 =B C", 9: "D E"}


def test_what_a_spreadsheet_respells_is_understood(edited):
    def respell(rows):
        rows[1]["id"], rows[2]["id"], rows[0]["departure"] = "7", "=B", "8:10:00 AM"

    assert edited(respell).plan.routes[0] == Route("van", IDS[:3], 490)


def test_a_workbook_is_read_too(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Route", "ID"], [2, 7], [2, "E"]):
        book.active.append(row)
    book.save(tmp_path / "edited.xlsx")
    assert orders(read_saved_plan(tmp_path / "edited.xlsx", DAY)) == {2: "007 E"}


@pytest.mark.parametrize(
    ("row", "cells", "cause"),
    [
        (1, {"route": "one"}, "row 3: route: must be a number"),
        (1, {"id": ""}, "row 3: id: is blank"),
        (0, {"departure": "soon"}, "route 1: row 2: departure: "),
        (2, {"id": "hub"}, "row 4: a depot inside a route needs 'reload'"),
    ],
)
def test_a_bad_cell_is_named(edited, row, cells, cause):
    with pytest.raises(InputError, match=cause):
        edited(lambda rows: rows[row].update(cells))


def test_any_edit_gives_a_plan_or_a_refusal(edited):
    rng, outcomes = random.Random(1), set()
    junk = ["", "0", "-1", "1e999", "nan", "hub", "C", "2", "99:99", "1.5", "9" * 400, "van"]

    def damage(rows):
        rng.shuffle(rows)
        for _ in range(rng.randrange(4)):
            rng.choice(rows)[rng.choice(["route", "vehicle", "order", "id", "arrival", "departure"])] = (
                rng.choice(junk)
            )

    for _ in range(80):
        try:
            outcomes.add(check(DAY, edited(damage).plan).feasible)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}
