"""Replanning a day with shipments, pins and soft rules. A kilometre takes a minute."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from raysolve import Break, Cost, InputError, Plan, Route, Visit, replan, solve
from tests.replanning.days import as_shipment, assert_sound, random_day, random_news, with_dispatchers_rules
from tests.replanning.test_replan import DAY, PLAN, QUICK, VAN, arrivals, stop, with_order

# Route 1 collects at A 08:10-08:20, serves B 08:30-08:40, and delivers A's goods at C 08:50-09:00.
COURIER = replace(DAY, customers=[stop("A", 10, demand_kg=0), *with_order("C", source="A").customers[1:]])


def again(at, instance=COURIER, plan=PLAN, **news):
    day = replan(instance, plan, at, **news, **QUICK)
    assert {fault.rule for fault in day.violations} <= {"unserved"} and "did not fit" not in str(day.notes)
    return day


def shipment(name, source_km, target_km, **fields):
    return [
        stop(f"{name}1", source_km, demand_kg=0),
        stop(f"{name}2", target_km, source=f"{name}1", **fields),
    ]


def with_van(instance=DAY, **fields):
    return replace(instance, fleet=[replace(VAN, **fields)])


def loads(day, number=1):
    return [stop.load_kg for route in day.routes if route.number == number for stop in route.stops]


def test_a_van_that_is_out_takes_a_new_shipment_on_its_way():
    day = again("08:15", add=shipment("N", 22, 28))
    assert day.routes[0].customers == ("A", "B", "N1", "N2", "C") and day.routes[0].trips == 1


def test_a_collected_shipment_stays_on_its_van_however_late():
    instance = replace(COURIER, customers=[replace(c, latest=535) for c in COURIER.customers[:3]])
    day = again("08:15", instance, Plan(PLAN.routes[:1]), late={1: 60})
    assert set(day.routes[0].customers) == {"A", "B", "C"} and any("'C'" in text for text in day.missed)


def test_a_delayed_van_gives_up_a_shipment_that_it_has_not_collected():
    instance = replace(DAY, customers=[stop("A", 10), *shipment("N", 12, 14, latest=560)])
    day = again("08:15", instance, Plan([Route("van", ["A", "N1", "N2"])]), late={1: 90})
    assert [route.customers for route in day.routes] == [("A",), ("N1", "N2")] and not day.missed
    assert day.routes[1].depart_min >= 495


@pytest.mark.parametrize("name", ["A", "C"])
@pytest.mark.parametrize(
    ("at", "stops", "kg"),
    [
        ("07:50", ("B",), [20, 0, 0]),
        ("08:05", ("A", "B"), [20, 20, 0, 0]),  # it turns at A, and collects nothing
        ("08:25", ("A", "B"), [20, 40, 20, 0]),  # the goods ride back
        ("08:45", ("A", "B", "C"), [20, 40, 20, 20, 0]),  # it turns at C
    ],
)
def test_cancelling_either_stop_cancels_the_shipment(name, at, stops, kg):
    day = again(at, cancel=[name], least_change=True)
    assert (day.routes[0].customers, loads(day)) == (stops, kg) and day.feasible


def test_a_delivered_shipment_cannot_be_cancelled():
    with pytest.raises(InputError, match="'C': route 1 has served it already"):
        again("08:55", cancel=["A"])


def test_another_van_takes_a_shipment_off_a_lost_one():
    day = again("08:45", with_van(COURIER, count=3), lost=[1])
    assert day.feasible and day.instance.shipments == (("A (from route 1)", "C"),)
    assert loads(day) == [20, 40, 20] and "to be taken off it at 'B'" in str(day.notes)
    assert day.instance.places[day.instance.index["A (from route 1)"]].x_km == 20
    assert again("09:00", day.instance, day, late={2: 5}).feasible


def test_a_shipment_out_of_reach_rides_back_and_waits_at_the_depot():
    day = again("08:15", charge={1: 17})
    assert "on board route 1" in day.unserved["C"] and not day.instance.shipments
    assert loads(day)[:3] == [20, 40, 20]


def test_a_new_shipment_that_is_too_late_says_so_for_both_stops():
    day = again("10:00", add=shipment("N", 5, 10, latest="09:30"))
    assert day.unserved["N1"] == day.unserved["N2"] and "window of 'N2' closes at 09:30" in day.unserved["N1"]


def test_a_new_order_cannot_name_an_old_source():
    with pytest.raises(InputError, match="'N': its source, 'B', must be among the new orders too"):
        again("08:15", add=[stop("N", 5, source="B")])


def test_pins_hold_for_the_whole_day():
    instance = with_van(with_order("C", pin="last"), count=3, reload_at=["hub"])
    day = again("08:45", instance, add=[*shipment("N", 29, 28), stop("F", -1, pin="first")])
    assert day.feasible and day.routes[0].customers == ("A", "B", "C") and day.routes[2].customers[0] == "F"


def test_a_soft_window_stays_soft_and_keeps_its_price():
    instance = with_order("C", latest="08:50", max_late_min=15, late_per_hour=60)
    within, beyond = (again("08:35", instance, late={1: minutes}) for minutes in (10, 25))
    assert not within.missed and within.costs.lateness == approx(10)
    assert beyond.missed == ("Route 1 reaches 'C' at 09:15, 10 min after 09:05.",)
    assert beyond.costs.lateness == approx(25)


def test_a_break_after_work_counts_from_the_real_departure():
    instance = with_van(breaks=[Break(duration_min=15, after_min=(95, 110))])
    day = again("08:35", instance, late={1: 30})
    (rest,) = (stop for stop in day.routes[0].stops if stop.break_index == 0)
    assert 575 <= rest.break_start_min <= 590 and not day.missed


def test_a_break_after_work_that_a_delay_pushes_out_is_reported():
    instance = with_van(breaks=[Break(duration_min=5, after_min=(55, 60))])
    visits = [*PLAN.routes[0].all_visits, Visit("break", break_index=0)]
    day = again("08:55", instance, Plan([Route.through("van", visits), PLAN.routes[1]]), late={1: 30})
    assert day.missed == ("Route 1 cannot begin its break by 09:00.",)


@pytest.mark.parametrize(("after_min", "route"), [(300, 1), (90, 3)])
def test_overtime_counts_from_the_real_departure(after_min, route):
    cost = Cost(per_km=0.1, overtime_after_min=after_min, overtime_per_hour=60)
    instance = replace(with_van(count=3, cost=cost), objective="cost")
    day = again("08:45", instance, add=shipment("N", 25, 20))
    assert "N2" in dict(arrivals(day, route)) and not day.costs.overtime


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_replanning_again_and_again_keeps_the_past_and_every_shipment(seed):
    rng = random.Random(seed)
    day = solve(with_dispatchers_rules(rng, random_day(rng)), **QUICK)
    for at in sorted(rng.uniform(470, 700) for _ in range(3)):
        news = random_news(rng, day, at, f"new {at:.0f}")
        if news["add"][1:]:
            news["add"][:2] = as_shipment(rng, *news["add"][:2])
        old, day = day, replan(day.instance, day, at, **news, **QUICK)
        assert_sound(old, day, at, news)


def test_least_change_adds_a_shipment_and_moves_no_other_stop():
    day = again("07:00", add=shipment("N", 15, 25), least_change=True)
    assert [route.customers for route in day.routes] == [("A", "N1", "B", "N2", "C"), ("D", "E")]
