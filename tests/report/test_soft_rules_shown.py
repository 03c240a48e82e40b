"""Every output tells of shipments and of the soft rules that a plan bends."""

import csv
import json
import re
from dataclasses import replace

import pytest
from pytest import approx

import raysolve
from raysolve import Cost, Plan, Result, check
from raysolve.io.formats.export.geojson import write_geojson
from raysolve.io.formats.export.schedule import write_schedule
from raysolve.model.result import RunInfo
from raysolve_cli import plan_text
from tests.evaluation.days import SOFT_DAY, SOFT_PLAN, at, day, van

DRIVEN = check(SOFT_DAY, SOFT_PLAN)


def words(path):
    return " ".join(
        re.sub(r"(?s)<style.*?</style>|<[^>]+>", " ", path.read_text()).replace("&#39;", "'").split()
    )


def test_the_terminal_names_each_concession_and_its_price():
    assert list(plan_text.details(SOFT_DAY, DRIVEN)) == [
        "Cost 10.00: lateness 5.00, overtime 2.00, preferences 3.00.",
        "Shipments: 1 collected and delivered.",
        "late: Route 1 reaches 'flat' at 08:20, 5 min after 08:15, at a price of 5.00.",
        "preference: Route 1 serves 'farm', which prefers 'north', at a price of 3.00.",
        "overtime: Route 1 works 10 min beyond its 1 h, at a price of 2.00.",
        "With those prices as energy, the plan counts as 93.333 kWh.",
    ]


def test_the_schedule_has_them_and_is_a_plan_again(tmp_path):
    write_schedule(SOFT_DAY, DRIVEN, path := tmp_path / "a.csv")
    with open(path, encoding="utf-8-sig") as file:
        _, gate, shop, flat, _, farm, end = csv.DictReader(file)
    assert (
        shop.items()
        >= {"collected_for": "flat", "picked_up_kg": "6", "picked_up_m3": "1", "load_kg": "7"}.items()
    )
    assert flat.items() >= {"delivered_from": "shop", "late_min": "5", "late_cost": "5"}.items()
    assert (gate["pin"], farm["unmet_preference"], end["overtime_min"]) == ("first", "north", "10")
    assert raysolve.read_plan(path, SOFT_DAY) == SOFT_PLAN


def test_the_plan_file_and_the_tables_have_them(tmp_path):
    raysolve.write_result(Result(**vars(DRIVEN), instance=SOFT_DAY, run=RunInfo()), tmp_path / "a.json")
    saved = json.loads((tmp_path / "a.json").read_text())
    assert (saved["objective_kwh"], saved["cost_by_cause"]["lateness"]) == approx((60 + 10 / 0.3, 5))
    assert saved["routes"][0]["schedule"][3].items() >= {"source": "shop", "late_min": 5}.items()
    totals = DRIVEN.route_table().loc[0, ["peak_load_kg", "late_min", "overtime_min"]]
    assert totals.tolist() == approx([7, 5, 10]) and DRIVEN.schedule().loc[2, "target"] == "flat"


def test_the_geojson_has_them(tmp_path):
    depot, *customers = (replace(p, x_km=None, y_km=None, lat=0, lon=p.x_km / 111) for p in SOFT_DAY.places)
    instance = replace(SOFT_DAY, depot=depot, customers=customers, distance_km=SOFT_DAY.road_km)
    write_geojson(instance, check(instance, SOFT_PLAN), tmp_path / "a.geojson")
    line, _, _, shop, flat, *_ = (
        f["properties"] for f in json.loads((tmp_path / "a.geojson").read_text())["features"]
    )
    assert (line["overtime_min"], shop["collected_for"], flat["late_min"]) == (10, "flat", 5)


def test_the_pages_have_them_and_the_drivers_has_no_prices(tmp_path):
    raysolve.write_report(SOFT_DAY, DRIVEN, tmp_path / "a.html")
    report, driver = (
        words(tmp_path / "a.html"),
        words(raysolve.write_driver_pages(SOFT_DAY, DRIVEN, tmp_path)[0]),
    )
    for text in (
        "Load 2 kg",
        "For flat (stop 3), collect 6 kg",
        "From shop (stop 2), deliver 6 kg",
        "5 min late",
        "Overtime 10 min",
        "pinned last",
    ):
        assert text in report and text in driver
    for text in (
        "1 stop late",
        "5 min after 08:15. 5.00",
        "at 0.3 a kWh, which is assumed",
        "20 min to 40 min after",
    ):
        assert text in report and text not in driver
    raysolve.write_report(SOFT_DAY, check(SOFT_DAY, Plan()), tmp_path / "a.html")
    assert "collect 6 kg, 1 m3 for flat" in words(tmp_path / "a.html")


@pytest.mark.parametrize(
    ("customers", "cost", "note"),
    [
        ([at("A", 1, max_late_min=5)], Cost(), "max_late_min does nothing for 'A'"),
        ([at("A", 1, latest=9, late_per_hour=5)], Cost(), "late_per_hour does nothing for 'A'"),
        ([at("A", 1, latest=9, max_late_min=5)], Cost(), "Lateness is free for 'A'"),
        ([at("A", 1, preference_cost=5)], Cost(), "preference_cost does nothing for 'A'"),
        ([at("A", 1, prefers=["Ann"], preference_cost=5)], Cost(), "skills preferred by 'A'"),
        (
            [at("A", 1, priority=3), at("B", 1, source="A")],
            Cost(),
            "priority and skip_cost of 'A' do not count",
        ),
        ([], Cost(overtime_after_min=60), "Overtime is shown for 'van', but not avoided"),
        ([], Cost(per_kwh=0.4, overtime_after_min=60, overtime_per_hour=9), "would buy, at 0.4 a kWh."),
    ],
)
def test_reading_says_how_a_soft_rule_will_count(tmp_path, customers, cost, note):
    raysolve.write_instance(day(customers, van(cost=cost)), tmp_path / "a.json")
    assert note in " ".join(raysolve.read(tmp_path / "a.json").notes)


def test_a_sheets_usual_van_is_shown_by_its_name(tmp_path):
    (day := tmp_path / "day.csv").write_text("id,x_km,y_km,kg,Usual van\ndepot,0,0,,\nfarm,2,0,9,Ben\n")
    (fleet := tmp_path / "fleet.csv").write_text("Vehicle,Payload (kg)\nAnna,900\nBen,900\n")
    instance = raysolve.read(day, vehicle=fleet, preference_cost=5)
    driven = raysolve.check(instance, raysolve.Plan([raysolve.Route("Anna", ["farm"])]))
    raysolve.write_driver_pages(instance, driven, tmp_path / "pages")
    assert "usually Ben" in (tmp_path / "pages" / "route-1.html").read_text()
