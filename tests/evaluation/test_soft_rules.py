"""Shipments, pins and the rules that may be bent at a price. A kilometre takes a minute and a kWh."""

from dataclasses import replace

import pytest
from pytest import approx

import raysolve
from raysolve import Break, Cost, InputError, Plan, check
from raysolve.evaluation.evaluate import Evaluator
from raysolve.solver.run.initial import without_stale_parts
from raysolve.solver.run.ranking import Merit
from tests.evaluation.days import SOFT_DAY, SOFT_PLAN, at, day, drive, reload, rest, route, rules, van

COURIER = day(
    [at("from", 10, 1), at("to", 20, 7, source="from", size={"m3": 2}), at("other", 15, 2)],
    van(holds={"m3": 2}, reload_at=["home"]),
)


def test_a_shipment_is_on_board_from_its_source_to_its_target():
    driven = drive(COURIER, "from", "other", "to")
    stops = driven.routes[0].stops
    assert driven.feasible and COURIER.shipments == (("from", "to"),)
    assert [stop.load_kg for stop in stops] == [3, 9, 7, 0, 0]
    assert [stop.load_size["m3"] for stop in stops] == [0, 2, 2, 0, 0]
    assert (stops[1].target, stops[3].source) == ("to", "from")


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (("to", "from"), "delivers to 'to' before it collects the goods at 'from'"),
        (("from", reload(), "to"), "delivers to 'to' without collecting at 'from' on the same trip"),
        (("from",), "collects at 'from' without delivering to 'to' on the same trip"),
    ],
)
def test_a_broken_shipment_is_named_and_cleaned_from_a_stale_plan(steps, message):
    assert f"route 1: {message}" in [fault.message for fault in drive(COURIER, "other", *steps).violations]
    cleaned = without_stale_parts(Evaluator(COURIER), Plan([route("other", *steps)]))
    assert cleaned.routes[0].customers == ("other",)


def test_a_shipment_is_one_order_with_its_targets_priority_and_skip_cost():
    customers = [
        at("from", 1, 0, priority=9, skip_cost=50),
        at("to", 2, source="from", priority=3, skip_cost=4),
    ]
    instance = day(customers)
    assert Merit.of(instance, check(instance, Plan())).unserved_priority == 3
    skipped = check(replace(instance, objective="cost"), Plan())
    assert skipped.feasible and skipped.skipped == {"from": 0, "to": 4} and skipped.objective == 4
    assert not instance.without_customers(["from"]).customers


def test_pinned_stops_come_before_or_after_all_others_across_trips():
    instance = day([at("A", 1, pin="first"), at("B", 2), at("C", 3, pin="last")], van(reload_at=["home"]))
    assert drive(instance, "A", reload(), "B", "C").feasible
    assert rules(drive(instance, "B", reload(), "A", "C")) == rules(drive(instance, "A", "C", "B")) == ["pin"]


@pytest.mark.parametrize(("km", "late_min", "broken"), [(10, 0, []), (25, 15, []), (26, 16, ["window"])])
def test_the_last_window_may_be_missed_by_the_allowance(km, late_min, broken):
    driven = drive(day([at("A", km, windows=[(0, 5), (8, 10)], max_late_min=15, late_per_hour=60)]), "A")
    stop = driven.routes[0].stops[1]
    assert rules(driven) == broken and stop.late == bool(broken)
    assert (stop.late_min, driven.costs.lateness, driven.cost) == approx([late_min] * 3)


@pytest.mark.parametrize(("depart", "begins"), [(0, 15), (100, 115)])
def test_a_break_after_work_counts_from_the_departure(depart, begins):
    instance = day([at("A", 10)], van(breaks=[Break(duration_min=5, after_min=(15, 18))]), latest_start=100)
    rested = drive(instance, "A", rest(), depart_min=depart)
    assert rested.feasible and rested.routes[0].stops[2].break_start_min == approx(begins)
    assert rules(drive(instance, "A", depart_min=depart)) == ["break"]


@pytest.mark.parametrize(("per_kwh", "rate"), [(0, 0.3), (0.5, 0.5)])
def test_prices_of_soft_rules_count_as_the_energy_they_would_buy(per_kwh, rate):
    prices = replace(SOFT_DAY.fleet[0].cost, per_kwh=per_kwh)
    instance = replace(SOFT_DAY, fleet=[replace(SOFT_DAY.fleet[0], cost=prices)])
    driven = check(instance, SOFT_PLAN)
    assert driven.feasible and driven.routes[0].overtime_min == approx(10)
    assert (driven.costs.lateness, driven.costs.overtime, driven.costs.preferences) == approx((5, 2, 3))
    assert (driven.energy_kwh, driven.objective) == approx((60, 60 + 10 / rate))
    assert check(replace(instance, objective="cost"), SOFT_PLAN).objective == approx(10 + 60 * per_kwh)


def test_the_keys_come_back_from_a_file(tmp_path):
    raysolve.write_instance(SOFT_DAY, tmp_path / "day.json")
    again = raysolve.read(tmp_path / "day.json")
    assert (again.customers, again.fleet) == (SOFT_DAY.customers, SOFT_DAY.fleet)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: day([at("B", 1, source="A")]), "'B': source: there is no customer 'A'"),
        (lambda: at("A", 1, source="A"), "source: must be another customer"),
        (lambda: day([at("A", 1), at("B", 1, source="A"), at("C", 1, source="A")]), "both 'B' and 'C'"),
        (lambda: day([at("A", 1), at("B", 1, source="A"), at("C", 1, source="B")]), "a source of its own"),
        (lambda: day([at("A", 1), at("B", 1, source="A", pin="first")]), "but 'B' is pinned first"),
        (lambda: day([at("A", 1, pin="last"), at("B", 1, source="A")]), "but 'A' is pinned last"),
        (lambda: at("A", 1, pin="middle"), 'pin: must be "first" or "last"'),
        (lambda: Cost(overtime_per_hour=9), "needs overtime_after_min"),
        (lambda: Break(duration_min=5, after_min=(9, 3)), "before the earliest"),
        (lambda: Break(duration_min=5, after_min=240), r"must be \[earliest, latest\]"),
        (lambda: Break(duration_min=5, after_min=(1, 2), latest=9), "not both"),
        (lambda: Break(duration_min=5, earliest=9), "latest: is missing"),
    ],
)
def test_contradictions_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_stale_plan_loses_the_pinned_stops_that_are_out_of_place():
    pins = {"A": "first", "B": "last", "C": None, "D": "first", "E": "last"}
    instance = day([at(name, 1, pin=pin) for name, pin in pins.items()])
    assert without_stale_parts(Evaluator(instance), Plan([route(*pins)])).routes[0].customers == (
        "A",
        "C",
        "E",
    )
