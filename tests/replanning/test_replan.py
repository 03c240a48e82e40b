"""Replanning in the library. The small day is driven at a kilometre a minute, so times can be read off."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

from raysolve import (
    Break,
    Charger,
    Customer,
    Depot,
    InputError,
    Instance,
    Plan,
    Power,
    Profile,
    Route,
    Vehicle,
    Visit,
    check,
    read,
    read_plan,
    replan,
    solve,
    write_instance,
    write_result,
)
from raysolve.tools.batch.open_plan import open_plan
from tests.replanning.days import assert_sound, random_day, random_news

QUICK = {"iterations": 150, "workers": 1}
VAN = Vehicle("van", mass_kg=1000, capacity_kg=100, battery_kwh=100, count=2, power=Power(1800, r_load=1))


def stop(name, x_km, y_km=0, **fields):
    return Customer(name, x_km=x_km, y_km=y_km, **{"demand_kg": 20, "service_min": 10} | fields)


# Route 1 is at A 08:10-08:20, B 08:30-08:40, C 08:50-09:00, and back at 09:30. Route 2 is back at 09:00.
DAY = Instance(
    depot=Depot("hub", x_km=0, y_km=0),
    customers=[stop("A", 10), stop("B", 20), stop("C", 30), stop("D", -10), stop("E", -20)],
    fleet=[VAN],
    profiles=[Profile("steady", [0], [60])],
    start="08:00",
)
PLAN = Plan([Route("van", ["A", "B", "C"]), Route("van", ["D", "E"])])


def with_order(name, **fields):
    return replace(DAY, customers=[replace(c, **fields) if c.id == name else c for c in DAY.customers])


def again(at, instance=DAY, **news):
    return replan(instance, PLAN, at, **news, **QUICK)


def arrivals(day, number):
    (route,) = (route for route in day.routes if route.number == number)
    return [(stop.id, round(stop.arrival_min - 480)) for stop in route.stops[1:] if stop.kind != "break"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_replanning_again_and_again_never_rewrites_the_past_or_loses_an_order(seed):
    rng = random.Random(seed)
    day = solve(random_day(rng), **QUICK)
    for at in sorted(rng.uniform(470, 760) for _ in range(3)):
        news = random_news(rng, day, at, f"new {at:.0f}")
        old, day = day, replan(day.instance, day, at, **news, **QUICK)
        assert_sound(old, day, at, news)


def test_without_news_nothing_changes():
    day = again("08:25")
    assert day.plan == check(DAY, PLAN).plan and day.instance.fleet == DAY.fleet
    assert [str(change) for change in day.changes] == ["Route 1: unchanged.", "Route 2: unchanged."]


def test_a_new_order_waits_for_a_van_to_come_back_and_load_it():
    day = again("08:25", add=[stop("N", 21, latest="09:25")])
    assert arrivals(day, 2) == [("D", 10), ("E", 30), ("hub", 60), ("N", 81), ("hub", 112)]
    assert str(day.changes[1]) == "Route 2: gains 'N'; now reloads at 'hub'; ends at 09:52 instead of 09:00."
    assert "loads again" in day.notes[0]


def test_a_van_that_may_make_one_trip_is_not_sent_out_again():
    assert list(
        again("08:25", replace(DAY, fleet=[replace(VAN, max_trips=1)]), add=[stop("N", 5)]).unserved
    ) == ["N"]


def test_an_order_after_the_end_of_all_shifts_is_not_blamed_on_the_search():
    day = again("11:00", replace(DAY, fleet=[replace(VAN, max_shift_min=120)]), add=[stop("N", 5)])
    assert day.unserved["N"].startswith("no vehicle that is free after 11:00")
    assert "its window closes" in again("11:00", add=[stop("N", 5, latest="10:00")]).unserved["N"]


def test_an_order_that_the_shift_excludes_names_the_shift():
    day = again("08:25", replace(DAY, fleet=[replace(VAN, max_shift_min=100)]), add=[stop("N", 0, 20)])
    assert day.unserved["N"] == (
        "no vehicle that is free after 08:25 can load and deliver it: with one more trip, route 2 takes 110 "
        "min, over the shift of 100 min; raise its max_shift_min, or plan the order for another day"
    )


@pytest.mark.parametrize(("limit", "needed"), [("max_km", 70), ("max_driving_min", 70), ("max_stops", 3)])
@pytest.mark.parametrize("at", ["08:25", "08:50", "11:00"], ids=["on the way", "homeward", "back"])
def test_what_a_van_has_used_counts_against_its_limits(limit, needed, at):
    def with_limit(most):
        instance = replace(DAY, customers=DAY.customers[3:], fleet=[replace(VAN, count=1, **{limit: most})])
        return replan(instance, Plan(PLAN.routes[1:]), at, add=[stop("N", 15)], **QUICK)

    assert with_limit(needed).feasible and not with_limit(needed).missed
    day = with_limit(needed - 1)
    assert f"raise its {limit}," in day.unserved["N"] and not day.missed and not day.notes


@pytest.mark.parametrize(
    ("limit", "named"),
    [
        ("max_shift_min", "over the shift of 100"),
        ("max_km", "max_km of 100"),
        ("max_driving_min", "min of 100"),
    ],
)
def test_a_limit_that_would_exclude_one_more_van_too_is_named_after_a_breakdown(limit, named):
    day = again("08:25", replace(DAY, fleet=[replace(VAN, **{limit: 100})]), lost=[2], add=[stop("N", 0, 55)])
    assert day.unserved["N"].startswith("too far for any vehicle") and named in day.unserved["N"]


@pytest.mark.parametrize("least_change", [False, True])
def test_only_a_settled_search_asks_for_another_van(least_change):
    def reasons(iterations):
        orders = [stop(name, 0, y_km, latest="09:30") for name, y_km in (("N", 25), ("S", -25))]
        day = replan(
            DAY, PLAN, "08:25", add=orders, least_change=least_change, iterations=iterations, workers=1
        )
        return " ".join(day.unserved.values())

    assert "give it more time" in reasons(5) and "fleet" not in reasons(5)
    assert "add one to the fleet" in reasons(1000)


def test_a_limit_that_goods_on_board_can_no_longer_keep_is_overrun_and_named():
    limited = replace(DAY, fleet=[replace(VAN, max_driving_min=70)])
    day = again("08:35", limited, traffic=Profile("jam", [0], [30]))
    assert day.feasible and day.missed == ("Route 1 drives for 100 min, over its max_driving_min of 70.",)
    limited = replace(DAY, fleet=[replace(VAN, max_km=60)], chargers=[Charger("off", x_km=30, y_km=4, kw=99)])
    day = again("08:55", limited, charge={1: 10})
    assert day.feasible and day.missed == ("Route 1 drives 64.3 km, over its max_km of 60.",)


def test_a_spare_van_leaves_now_under_the_next_number():
    day = again("08:25", replace(DAY, fleet=[replace(VAN, count=3)]), add=[stop("N", 5, latest="08:35")])
    assert arrivals(day, 3) == [("N", 30), ("hub", 45)] and day.feasible


def test_a_van_that_is_back_leaves_no_earlier_than_now_with_the_charge_that_it_has():
    day = again("11:00", add=[stop("N", 0, 75)])  # 75 kWh there and back: only route 2 has that left
    assert arrivals(day, 2)[-3:] == [("hub", 60), ("N", 255), ("hub", 340)]
    assert list(again("11:00", add=[stop("N", 0, 85)]).unserved) == ["N"]
    assert again("11:00", add=[stop("N", 0, 85)], charge={2: 100}).feasible


def test_a_lost_van_ends_at_its_last_stop_and_its_orders_are_loaded_anew():
    day = again("08:25", lost=[1])
    assert arrivals(day, 1) == [("A", 10)] and day.routes[0].open
    assert arrivals(day, 2)[2:] == [("hub", 60), ("B", 80), ("C", 100), ("hub", 140)]
    assert day.routes[0].stops[1].energy_kwh == pytest.approx(check(DAY, PLAN).routes[0].stops[1].energy_kwh)


@pytest.mark.parametrize("at", ["07:00", "08:05"])
def test_a_van_lost_before_its_first_stop_keeps_its_number_and_is_never_used_again(at):
    day = again(at, lost=[1])
    day = replan(day.instance, day, at, add=[stop("N", 3, demand_kg=100)], **QUICK)
    assert day.numbers == [1, 2] and not day.routes[0].customers


def test_a_delay_shifts_what_is_to_come():
    assert str(again("08:25", late={1: 15}).changes[0]) == "Route 1: ends at 09:45 instead of 09:30."
    assert arrivals(again("08:25", late={1: 15}), 1) == [("A", 10), ("B", 45), ("C", 65), ("hub", 105)]
    assert arrivals(again("08:35", late={1: 15}), 1) == [("A", 10), ("B", 30), ("C", 65), ("hub", 105)]


def test_a_late_van_takes_its_stops_in_another_order_if_that_keeps_a_window():
    day = again("08:05", with_order("C", latest="08:55"), late={1: 15})
    assert day.routes[0].customers == ("A", "C", "B") and not day.missed


def test_an_order_on_board_that_cannot_be_on_time_is_delivered_and_named():
    day = again("08:25", with_order("C", latest="08:55"), late={1: 30})
    assert day.feasible and day.missed == ("Route 1 reaches 'C' at 09:20, 25 min after 08:55.",)


def test_a_missed_window_is_told_as_first_promised_until_it_is_kept_or_called_off():
    day = again("08:15", with_order("C", latest="08:55"), late={1: 30})
    later = replan(day.instance, day.plan, "08:16", late={1: 5}, **QUICK)
    assert later.missed == ("Route 1 reaches 'C' at 09:15, 20 min after 08:55.",)
    assert replan(day.instance, day, "08:16", **QUICK).missed == day.missed != ()
    assert replan(day.instance, day, "08:16", cancel=["C"], **QUICK).missed == ()


@pytest.mark.parametrize("percent", [60, 99])
def test_a_second_reading_at_the_same_stop_replaces_the_first(percent):
    day = again("08:32", charge={1: 98}, late={1: 5})
    day = replan(day.instance, day, "08:33", charge={1: percent}, **QUICK)
    leaving = [stop for stop in day.routes[0].stops if stop.distance_km == 20][-1]
    assert (leaving.departure_min, leaving.charge_percent) == pytest.approx((525, percent)) and not day.missed


def test_a_lost_van_cannot_be_late_afterwards():
    day = again("08:25", lost=[1])
    with pytest.raises(InputError, match="late: route 1 was lost earlier in the day"):
        replan(day.instance, day, "08:30", late={1: 5})


def test_overtime_and_a_late_break_are_named():
    van = replace(VAN, max_shift_min=100, breaks=[Break(duration_min=5, earliest="09:00", latest="09:35")])
    missed = again("08:55", replace(DAY, fleet=[van]), late={1: 60}).missed
    assert missed == (
        "Route 1 cannot begin its break by 09:35.",
        "Route 1 ends at 10:35, 55 min after 09:40.",
    )


def test_cancelled_goods_ride_back_and_weigh_on_the_way():
    day = again("08:25", cancel=["C"])
    assert arrivals(day, 1) == [("A", 10), ("B", 30), ("hub", 60)] and "C" not in day.instance.index
    assert day.routes[0].energy_kwh == pytest.approx((1800 * 40 + 60 * 10 + 40 * 10 + 20 * 20) / 3600)


def test_the_van_turns_at_a_cancelled_stop_that_it_has_set_out_for():
    day = again("08:45", cancel=["C"])
    assert arrivals(day, 1)[2:] == [("C", 50), ("hub", 80)] and day.routes[0].stops[3].load_kg == 20


def test_a_low_battery_sends_the_van_to_a_charger():
    day = again("08:20", replace(DAY, chargers=[Charger("fast", x_km=25, y_km=0, kw=100)]), charge={1: 12})
    assert day.routes[0].stops[1].charge_percent == pytest.approx(12)
    assert day.feasible and day.routes[0].charged_kwh > 13 and not day.missed


def test_what_the_charge_does_not_reach_rides_back_and_goes_out_with_the_next_replanning():
    day = again("08:20", charge={1: 18})
    assert day.routes[0].customers == ("A", "B") and "on board route 1" in day.unserved["C"]
    day = replan(day.instance, day, "08:21", **QUICK)
    assert arrivals(day, 2)[-3:] == [("hub", 60), ("C", 90), ("hub", 130)]


def test_a_van_comes_home_on_its_reserve_or_is_lost():
    careful = replace(DAY, reserve_percent=10)
    assert "needs 5.0 kWh of its reserve" in again("09:00", careful, charge={1: 20}).missed[0]
    day = again("08:25", careful, charge={1: 3})
    assert "is taken as lost" in day.missed[0] and day.routes[0].customers == ("A",) and day.feasible


# The van is at A 08:10-08:20, and back at 08:30 with 10 kWh. It loads and charges until 08:50.
WALLBOX_DAY = replace(
    DAY,
    depot=Depot("hub", x_km=0, y_km=0, service_min=20),
    customers=[stop("A", 10, demand_kg=0), stop("B", 20, demand_kg=0)],
    fleet=[replace(VAN, count=1, battery_kwh=40, initial_percent=50, reload_at=["hub"])],
    chargers=[Charger("wall", x_km=0, y_km=0, kw=60)],
)
WALLBOX_PLAN = Plan(
    [
        Route.through(
            "van",
            [Visit("customer", "A"), Visit("reload", "hub", 15, charger="wall"), Visit("customer", "B")],
        )
    ]
)


@pytest.mark.parametrize("at", ["08:40", "09:00"])
def test_a_charge_during_a_reload_stays_once_it_has_begun(at):
    day = replan(WALLBOX_DAY, WALLBOX_PLAN, at, **QUICK)
    assert day.feasible and day.plan == check(WALLBOX_DAY, WALLBOX_PLAN).plan


@pytest.mark.parametrize(("percent", "charged"), [(55, 12), (75, 15)])
def test_a_reading_corrects_a_past_charge_during_a_reload(percent, charged):
    (route,) = replan(WALLBOX_DAY, WALLBOX_PLAN, "08:50", charge={1: percent}, **QUICK).routes
    assert route.stops[0].charge_percent == 50 and route.stops[2].charged_kwh == pytest.approx(charged)
    assert route.stops[-1].charge_kwh == pytest.approx(0.4 * percent - 20)


def test_a_van_that_stands_at_its_depot_charges_only_from_now():
    home = replace(WALLBOX_DAY, customers=WALLBOX_DAY.customers[:1])
    day = replan(home, Plan([Route("van", ["A"])]), "11:00", add=[stop("N", 20, demand_kg=0)], **QUICK)
    (charging,) = (each for each in day.routes[0].stops if each.charger)
    assert day.feasible and charging.charged_kwh >= 10 and charging.plug_in_min == pytest.approx(660)


def test_new_traffic_holds_only_from_now():
    day = again("08:35", traffic=Profile("jam", [0], [30]))
    assert arrivals(day, 1) == [("A", 10), ("B", 30), ("C", 60), ("hub", 130)]


def test_the_ways_to_a_new_order_are_estimated_from_the_matrix_and_said_to_be():
    day = again("07:00", replace(DAY, distance_km=1.5 * DAY.road_km), add=[stop("N", 0, 4), stop("M", 20)])
    km, index = day.instance.distance_km, day.instance.index
    assert (km[0, index["N"]], km[index["M"], index["B"]]) == (6, 0) and "times 1.50" in day.notes[0]


def test_the_whole_day_is_saved_and_read_back_unchanged(tmp_path):
    day = again("08:25", late={1: 7}, charge={2: 100}, cancel=["C"], add=[stop("N", 4)])
    write_instance(day.instance, tmp_path / "day.json")
    write_result(day, tmp_path / "plan.json")
    instance = read(tmp_path / "day.json")
    driven = check(instance, read_plan(tmp_path / "plan.json", instance))
    assert driven.feasible and driven.routes == day.routes
    opened = open_plan(tmp_path / "day.json", tmp_path / "plan.json")
    assert opened.instance.replanning == day.instance.replanning


def test_a_day_that_the_first_release_replanned_is_replanned_again():
    saved = Path(__file__).parent / "saved"
    opened = open_plan(saved / "day.instance.json", saved / "day.solution.json")
    assert check(opened.instance, opened.saved.plan).feasible
    day = replan(opened.instance, opened.saved.plan, "08:30", **QUICK)
    assert day.feasible and day.missed == ("Route 1 reaches 'C' at 09:20, 25 min after 08:55.",)


@pytest.mark.parametrize(
    ("news", "cause"),
    [
        ({"cancel": ["A"]}, "cancel: 'A': route 1 has served it already, at 08:10"),
        ({"cancel": "Z"}, "cancel: there is no order 'Z'"),
        ({"lost": [3]}, "lost: the plan has no route 3; it has 1, 2"),
        ({"lost": 1, "late": {1: 5}}, "late: route 1 is given as lost too"),
        ({"charge": {1: 140}}, "charge: must be at most 100"),
        ({"late": [1, 30]}, "late: must map route numbers"),
        ({"add": [stop("A", 1)]}, "add: 'A': the day already has a place of this id"),
        ({"add": ["A"]}, "add: must be a list of Customer"),
    ],
)
def test_news_that_cannot_be_is_refused(news, cause):
    with pytest.raises(InputError, match=cause):
        again("08:25", **news)


def test_a_plan_with_a_break_that_its_vehicle_lacks_is_refused():
    route = Route.through("van", [Visit("break", break_index=0), Visit("customer", "A")])
    with pytest.raises(InputError, match=r"plan: route 1: .*break"):
        replan(DAY, Plan([route]), "08:05")


def test_the_clock_does_not_run_backwards():
    with pytest.raises(InputError, match="08:00 is before 08:25"):
        replan(DAY, again("08:25"), "08:00")
