import re
from dataclasses import replace

import numpy as np
import pytest

from raysolve import Plan, Profile, Result, Route, check, generate
from raysolve.io.report.pages import render_report
from raysolve.model.result import Improvement, RunInfo
from tests.report.cases import NOWHERE, ON_EARTH, TRIANGLE, VAN, A, B, driven, report


def result(instance, run):
    evaluation = driven(instance)
    return Result(evaluation.load, evaluation.routes, evaluation.violations, {}, instance, run)


def test_the_page_gives_the_totals_and_the_drivers_stops():
    page = report(TRIANGLE)
    assert "Energy 12.00 kWh Distance 120.0 km Routes 1 Customers served 2 of 2" in page.text
    assert "Route 1 · van Leaves 08:00 Returns 10:20" in page.text
    assert "1 A 1 Straße 08:30 08:35 Deliver 10 kg 20 kg 30.0 km 85%" in page.text
    assert "2 B 09:15 wait 15 min 09:30 09:30 to 10:00" in page.text
    assert "Road 12.0 kWh 100%" in page.text
    assert {"Map of the routes", "Timeline of route 1", "Battery (kWh) by km driven"} <= set(page.pictures)


def test_each_route_shows_its_own_type_and_departure():
    instance = replace(TRIANGLE, fleet=[VAN, replace(VAN, name="bike")], latest_start="09:00")
    page = report(instance, check(instance, Plan([Route("van", ["A"]), Route("bike", ["B"], "08:40")])))
    assert "Route 2 · bike Leaves 08:40" in page.text


def test_the_page_loads_nothing_and_users_text_stays_text():
    text = '"><script src=//x></script>{{ 7*7 }}'
    instance = replace(
        TRIANGLE,
        name=text,
        depot=replace(TRIANGLE.depot, id=text),
        customers=[replace(A, id=text, notes={text: text}, latest=0), replace(B, id=text + "B")],
        fleet=[replace(VAN, name=text)],
        profiles=[Profile(text, [0], [60])],
    )
    page = report(instance, driven(instance, [text, text + "?"]))
    assert text in page.text
    assert "<script" not in page.html
    assert all("src" not in attrs and attrs.get("href", "#")[0] == "#" for _, attrs in page.tags)


def test_a_bad_plan_names_its_broken_rules_and_its_unserved():
    instance = replace(TRIANGLE, start="09:30", fleet=[replace(VAN, battery_kwh=5)])
    page = report(instance, replace(driven(instance, "B"), unserved={"A": "it is too heavy"}))
    assert "2 broken rules 1 customer not served" in page.text
    assert "A 10 kg it is too heavy" in page.text
    assert page.text.count("route 1: needs 10 kWh") == 2  # in the overview and on the driver's sheet
    assert "B late 10:20" in page.text


def test_convergence_is_drawn_only_for_a_search():
    run = RunInfo(seconds=2, convergence=(Improvement(0.1, 14, 0), Improvement(1, 12, 0)))
    title = "Best energy (kWh) by seconds searched"
    assert title in report(TRIANGLE, result(TRIANGLE, run)).pictures
    assert title not in report(TRIANGLE).pictures + report(TRIANGLE, result(TRIANGLE, RunInfo())).pictures


def test_a_benchmark_speaks_only_of_distance():
    instance = replace(TRIANGLE, objective="distance")
    page = report(instance, result(instance, RunInfo(convergence=(Improvement(0, 120, 0),))))
    assert "Distance 120 Routes 1" in page.text
    assert not re.search(r"(?i)kwh|battery|energy|\bkm\b|\bkg\b", page.text)


def test_without_a_battery_the_sheet_shows_energy_used():
    page = report(replace(TRIANGLE, fleet=[replace(VAN, battery_kwh=None)]))
    assert "Energy used (kWh) by km driven" in page.pictures
    assert "30.0 km 3.0 kWh" in page.text


def test_without_positions_there_is_all_but_the_map():
    page = report(NOWHERE)
    assert "There is no map" in page.text
    assert page.pictures == [name for name in report(TRIANGLE).pictures if not name.startswith("Map")]


def test_the_timeline_shows_the_profiles_that_are_driven():
    profiles = [Profile(f"road-{k}", [0], [50 + k]) for k in range(9)]
    page = report(replace(TRIANGLE, profiles=profiles, arc_profile=np.arange(9).reshape(3, 3)))
    assert re.findall(r"road-\d", page.text) == ["road-1", "road-5", "road-6"]


ODD = {
    "no customers": (replace(TRIANGLE, customers=[]), [[]]),
    "on the depot": (replace(TRIANGLE, customers=[replace(A, x_km=0, demand_kg=0, service_min=0)]), ["A"]),
    "named like the depot": (replace(TRIANGLE, customers=[replace(A, id="D")]), ["D"]),
    "an empty battery": (replace(TRIANGLE, fleet=[replace(VAN, battery_kwh=0, capacity_kg=0)]), ["AB"]),
    "some positions": (replace(NOWHERE, depot=TRIANGLE.depot, customers=[A, NOWHERE.customers[1]]), "AB"),
    "very far": (replace(TRIANGLE, customers=[replace(A, x_km=1e12)]), ["A"]),
    "at the pole": (replace(ON_EARTH, depot=replace(ON_EARTH.depot, lat=90)), ["AB"]),
    "repeated and unknown": (TRIANGLE, ["AAZ", ""]),
}


@pytest.mark.parametrize(("instance", "routes"), ODD.values(), ids=ODD)
def test_odd_shapes_get_a_sheet_for_each_route_and_finite_figures(instance, routes):
    page = report(instance, driven(instance, *routes))
    assert page.text.count("Driver sheet") == len(routes)
    assert not re.search(r"\b(nan|inf|None)\b", page.html)


def test_no_customers_and_no_routes_is_still_a_page():
    instance = replace(TRIANGLE, customers=[])
    assert "No customers Energy 0.00 kWh" in report(instance, check(instance, Plan())).text


def test_two_hundred_routes_fit_in_a_few_megabytes():
    instance = generate(1200)
    ids = [customer.id for customer in instance.customers]
    html = render_report(instance, driven(instance, *(ids[k::200] for k in range(200))))
    assert html.count("Driver sheet") == 200
    assert len(html) < 3_000_000
