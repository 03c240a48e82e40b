import pickle
from dataclasses import replace

import pytest
from pytest import approx

from raysolve import Break, Cost, Depot, Plan, Power, Profile, Visit, check
from raysolve.model.solution import Halt, Tour
from raysolve.model.vehicle import UnderWay
from tests.evaluation.days import (
    FULL_DAY,
    FULL_PLAN,
    HOME,
    at,
    charge,
    charger,
    day,
    drive,
    reload,
    rest,
    route,
    rules,
    van,
)

EAST = Depot("east", x_km=30, y_km=0, service_min=15)
LUNCH = Break(duration_min=30, earliest=15, latest=25)


def messages(evaluation):
    return [violation.message.removeprefix("route 1: ") for violation in evaluation.violations]


def column(evaluation, name):
    return [getattr(stop, name) for stop in evaluation.routes[0].stops]


@pytest.mark.parametrize(
    ("ends", "ids", "km"),
    [
        ({}, "home A home", 20),
        ({"depot": "east"}, "east A east", 40),
        ({"end": "east"}, "home A east", 30),
        ({"end": None}, "home A", 10),
    ],
)
def test_a_route_starts_and_ends_where_its_vehicle_says(ends, ids, km):
    driven = drive(day([at("A", 10, service_min=5)], van(**ends), other_depots=[EAST]), "A")
    assert column(driven, "id") == ids.split() and driven.routes[0].customers == ("A",)
    assert (driven.distance_km, driven.routes[0].return_min) == approx((km, km + 5))


def test_a_vehicles_own_hours_replace_the_days():
    instance = day([at("A", 10)], van(start=100, latest_end=120), start=0, latest_start=500)
    assert drive(instance, "A").feasible and drive(instance, "A").routes[0].depart_min == 100
    assert rules(drive(instance, "A", depart_min=101)) == ["departure", "end"]


@pytest.mark.parametrize(("depart", "broken"), [(49, ["departure"]), (50, []), (51, ["departure"])])
def test_a_first_trip_waits_for_its_release_and_no_longer(depart, broken):
    assert rules(drive(day([at("A", 10, release=50)], latest_start=20), "A", depart_min=depart)) == broken


def test_a_trip_waits_for_the_last_of_its_releases():
    instance = day([at("A", 1, release=20), at("B", 2, release=50), at("C", 3, release=30)], latest_start=60)
    assert drive(instance, "A", "B", "C").routes[0].depart_min == 50
    assert messages(drive(instance, "A", "B", "C", depart_min=40)) == [
        "leaves at 00:40, not between 00:50 and 01:00; 'B' is released at 00:50"
    ]


def test_a_departure_without_a_release_is_held_to_the_start():
    assert messages(drive(day([at("A", 1)], start=10), "A", depart_min=5)) == [
        "leaves at 00:05, not at 00:10"
    ]


def test_the_shift_and_the_hourly_cost_run_from_the_departure():
    driven = drive(day([at("A", 10)], van(max_shift_min=20, cost=Cost(per_hour=60)), start=100), "A")
    assert driven.feasible and driven.cost == approx(20)


def test_a_reload_takes_its_time_empties_the_van_and_waits_for_the_release():
    customers = [at("A", 10, 8, pickup_kg=9), at("B", 40, 7, release=60)]
    driven = drive(day(customers, van(reload_at=["east"]), other_depots=[EAST]), "A", reload("east"), "B")
    assert driven.feasible and column(driven, "load_kg") == [8, 9, 7, 0, 0]
    assert column(driven, "departure_min") == approx([0, 10, 60, 70, 110])
    assert column(driven, "wait_min") == approx([0, 0, 15, 0, 0]) and column(driven, "trip") == [
        1,
        1,
        2,
        2,
        2,
    ]


def test_reloads_need_leave_and_are_counted():
    instance = day([at("A", 1), at("B", 2)], van(reload_at=["home"], max_trips=2), other_depots=[EAST])
    assert rules(drive(instance, "A", reload("east"), "B")) == ["reload"]
    assert rules(drive(instance, "A", reload(), "B", reload())) == ["trips"]


@pytest.mark.parametrize(("load", "kg_km"), [("real-time", 20 + 70 + 40), ("initial", 40 + 80), ("none", 0)])
def test_pickups_and_trips_weigh_as_the_load_mode_says(load, kg_km):
    vehicle = van(power=Power(0, r_load=3600), reload_at=["home"])
    instance = day([at("A", 10, 2, pickup_kg=7), at("B", 10, 4)], vehicle)
    assert drive(instance, "A", reload(), "B", load=load).energy_kwh == approx(kg_km)


def test_every_measure_holds_on_every_leg():
    customers = [
        at("A", 1, 6, size={"m3": 2, "crates": 99}),
        at("B", 2, 0, pickup_kg=5, pickup_size={"m3": 1}),
    ]
    instance = day(customers, van(holds={"m3": 2}))
    assert drive(instance, "A", "B").feasible
    assert [violation.message for violation in drive(instance, "B", "A").violations] == [
        "route 1: carries 11 kg on leaving 'B', over the payload of 10 kg",
        "route 1: carries 3 m3 on leaving 'B', but holds 2",
    ]
    assert messages(drive(day([at("A", 1, 11)]), "A")) == ["carries 11 kg, over the payload of 10 kg"]


@pytest.mark.parametrize(
    ("depart", "leaves", "late"), [(0, 15, False), (10, 20, False), (11, 40, False), (41, 51, True)]
)
def test_the_first_window_that_has_not_closed_is_used(depart, leaves, late):
    driven = drive(day([at("A", 10, windows=[(40, 50), (15, 20)])], latest_start=99), "A", depart_min=depart)
    assert column(driven, "departure_min")[1] == approx(leaves)
    assert column(driven, "late")[1] is late and rules(driven) == ["window"] * late


def test_lateness_is_told_against_the_last_window():
    driven = drive(day([at("A", 10, windows=[(1, 2), (3, 4)])]), "A")
    assert messages(driven) == ["is late at 'A': arrives at 00:10, after 00:04"]


def test_a_leg_of_no_length_takes_no_energy_even_from_rest_and_uphill():
    vehicle = van(mass_kg=1000, power=Power(3600, stop_and_go=True))
    assert drive(day([at("A", 0, height_m=30)], vehicle), "A").energy_kwh == 0


def test_parking_is_paid_once_an_address():
    instance = day([at(name, km, setup_min=5) for name, km in (("A", 10), ("A2", 10), ("B", 20))])
    assert column(drive(instance, "A", "A2", "B"), "departure_min") == approx([0, 15, 15, 30, 50])


def test_a_vehicle_needs_every_skill():
    instance = day(
        [at("A", 1, needs=["cold", "lift"])], van(skills=["cold"]), van("all", skills=["lift", "cold"])
    )
    assert rules(drive(instance, "A")) == ["skills"] and drive(instance, "A", vehicle="all").feasible


@pytest.mark.parametrize(
    ("steps", "fault"),
    [
        (["A", rest(), "B"], None),
        (["A", "B"], "does not take"),
        (["A", "B", rest()], "begins its break of 30 min at 00:30"),
        ([rest(), "A", "B", rest()], "2 times"),
        (["A", rest(), "B", rest(1)], "has no break 1"),
    ],
)
def test_a_break_is_taken_once_and_in_its_span(steps, fault):
    driven = drive(day([at("A", 10), at("B", 30)], van(breaks=[LUNCH])), *steps)
    assert [fault in violation.message for violation in driven.violations] == [True] * bool(fault)
    if not fault:
        assert driven.routes[0].stops[2][:4] == ("A", approx(10), approx(5), approx(45))


@pytest.mark.parametrize(("depart", "owed"), [(5, False), (6, True), (24, True), (25, False)])
def test_a_break_is_owed_only_by_a_route_that_is_out_when_its_span_ends(depart, owed):
    driven = drive(day([at("A", 10)], van(breaks=[LUNCH]), latest_start=99), "A", depart_min=depart)
    assert rules(driven) == ["break"] * owed


def test_a_break_may_begin_at_its_last_minute_and_then_has_no_wait():
    driven = drive(day([at("A", 25)], van(breaks=[LUNCH])), "A", rest())
    assert driven.feasible and driven.routes[0].stops[2][1:4] == (approx(25), 0, approx(55))


def test_cost_adds_up_by_cause_and_by_stop():
    vehicle = van(battery_kwh=99, cost=Cost(fixed=50, per_km=0.5, per_hour=60, per_kwh=0.25))
    chargers = [charger("dear", 10, per_kwh=0.75), charger("free", 10)]
    instance = day([at("A", 10), at("B", 5, skip_cost=7)], vehicle, chargers=chargers, objective="cost")
    driven = drive(instance, "A", charge("dear", 4), charge("free", 2))
    assert driven.feasible and driven.skipped == {"B": 7} and not driven.unserved
    assert driven.costs == approx((50, 10, 26, 5, 2, 7)) and driven.cost == approx(100)
    assert column(driven, "cost") == approx([50, 67.5, 73.5, 75.5, 93])
    assert list(drive(replace(instance, objective="energy"), "A").unserved) == ["B"]


def test_charging_follows_the_lower_curve_while_the_charger_feeds_the_auxiliaries():
    vehicle = van(
        battery_kwh=100, initial_percent=50, charge_kw=[[0, 120], [50, 30]], power=Power(3600, aux_w=6000)
    )
    instance = day(
        [at("A", 20)], vehicle, chargers=[charger("hub", 10, service_min=2, earliest=13)], reserve_percent=10
    )
    driven = drive(instance, charge("hub", 21.3), "A")
    stop = driven.routes[0].stops[1]
    assert (stop.arrival_percent, stop.charge_percent, stop.charging_min) == approx((39, 60, 11.3 + 20))
    assert (stop.plug_in_min, stop.plug_in_charge_kwh) == approx((13, 38.7))
    assert stop.departure_min == approx(46.3) and stop.energy_kwh == approx(10 + 4.63)
    assert (driven.routes[0].margin_kwh, driven.routes[0].margin_percent) == approx((17, 100 * 17 / 44.3))


@pytest.mark.parametrize(("opens", "broken"), [(10, []), (99, []), (101, ["battery"])])
def test_a_wait_for_a_charger_to_open_drains_the_battery(opens, broken):
    vehicle = van(battery_kwh=40, initial_percent=60, power=Power(3600, aux_w=6000))
    instance = day([at("A", 10)], vehicle, chargers=[charger("hub", 10, earliest=opens)], reserve_percent=10)
    driven = drive(instance, "A", charge("hub", 27))
    assert rules(driven) == broken
    assert driven.routes[0].stops[2].charge_kwh == approx(24 - 10 - opens / 10 + 27)
    assert all("while it stands at 'hub'" in violation.message for violation in driven.violations)


def depot_charging(*, opens=None, closes=None, release=None, km=30):
    """The van reaches the depot east at minute 30 with 17 kWh. Loading there takes 15 minutes."""
    vehicle = van(
        battery_kwh=100,
        initial_percent=50,
        power=Power(3600, aux_w=6000),
        reload_at=["east"],
        end=None,
        breaks=[Break(duration_min=30, earliest=0, latest=200)],
    )
    wallbox = charger("wallbox", km, earliest=opens, latest=closes, service_min=2)
    return day([at("A", 10), at("B", 31, release=release)], vehicle, other_depots=[EAST], chargers=[wallbox])


@pytest.mark.parametrize(
    ("day_has", "kwh", "break_index", "leaves", "charge_kwh"),
    [
        ({}, 5, None, 45, 22),
        ({}, 20, None, 52, 37),
        ({"release": 70}, 20, None, 70, 37),
        ({"opens": 40}, 20, None, 62, 36),
        ({}, 20, 0, 75, 37),
        ({"release": 70}, 20, 0, 100, 37),
    ],
)
def test_a_van_charges_while_it_reloads(day_has, kwh, break_index, leaves, charge_kwh):
    both = Visit("reload", "east", kwh, break_index, charger="wallbox")
    driven = drive(depot_charging(**day_has), "A", both, "B")
    stop = driven.routes[0].stops[2]
    assert driven.feasible and driven.plan.routes[0].visits[1] == both
    assert (stop.kind, stop.id, stop.charger, stop.trip) == ("reload", "east", "wallbox", 2)
    assert (stop.departure_min, stop.charge_kwh) == approx((leaves, charge_kwh))
    assert stop.energy_kwh == approx(30 + leaves / 10)


@pytest.mark.parametrize(
    ("day_has", "name", "kwh", "rule", "message"),
    [
        ({"km": 29}, "wallbox", 5, "charger", "that charger is not at 'east'"),
        ({}, "socket", 5, "charger", "has no charger 'socket'"),
        ({"closes": 29}, "wallbox", 5, "window", "is late at 'wallbox'"),
        ({}, "wallbox", 84, "overcharge", "at 'wallbox', where the battery has room for 83 kWh"),
    ],
)
def test_a_charge_during_a_reload_keeps_the_chargers_rules(day_has, name, kwh, rule, message):
    driven = drive(depot_charging(**day_has), "A", Visit("reload", "east", kwh, charger=name), "B")
    (violation,) = driven.violations
    assert violation.rule == rule and message in violation.message and driven.routes[0].trips == 2


@pytest.mark.parametrize(("depot_closes", "charger_closes"), [(29, None), (None, 29)])
def test_a_reload_is_late_if_its_depot_or_its_charger_has_closed(depot_closes, charger_closes):
    instance = replace(
        depot_charging(closes=charger_closes), other_depots=[replace(EAST, latest=depot_closes)]
    )
    driven = drive(instance, "A", Visit("reload", "east", 5, charger="wallbox"), "B")
    assert rules(driven) == ["window"] and column(driven, "late") == [False, False, True, False]


@pytest.mark.parametrize(
    ("visit", "broken", "driven_instead"),
    [
        (charge("wallbox", 5, 3), ["break"], [charge("wallbox", 5)]),
        (Visit("reload", "east", 5, charger="socket"), ["charger"], [reload("east")]),
        (Visit("reload", "west", 5, charger="wallbox"), ["reload"], []),
    ],
)
def test_a_route_is_driven_without_what_the_instance_lacks(visit, broken, driven_instead):
    driven = drive(depot_charging(), "A", visit, "B")
    assert rules(driven) == broken and driven.plan.routes[0] == route("A", *driven_instead, "B", depart_min=0)


def test_a_tour_merges_a_halt_into_its_reload():
    halts = (Halt(1, None, 0.0, 0), Halt(2, 4, 5.0, None, at_reload=True), Halt(2, 4, 1.0, None))
    both = Visit("reload", "east", 5, charger="wallbox")
    expected = route("A", rest(), both, charge("wallbox", 1), "B", depart_min=0)
    assert Tour(0, (2, 1, 3), 0.0, 0.0, halts).route(depot_charging()) == expected


@pytest.mark.parametrize(
    ("rule", "used", "message"),
    [
        ("max_km", 30, "drives 30 km, over its max_km of 29"),
        ("max_stops", 2, "serves 2 customers, over its max_stops of 1"),
        ("max_driving_min", 60, "drives for 60 min, over its max_driving_min of 59"),
    ],
)
def test_a_limit_holds_for_the_whole_route(rule, used, message):
    def violations(limit):
        customers = [at("A", 5, service_min=7, earliest=20), at("B", 10)]
        vehicle = van(reload_at=["home"], **{rule: limit})
        instance = day(customers, vehicle, profiles=[Profile("slow", [0], [30])])
        return [(v.rule, v.message) for v in drive(instance, "A", reload(), "B").violations]

    assert violations(used) == [] and violations(used - 1) == [(rule, f"route 1: {message}")]


@pytest.mark.parametrize(("km", "kwh", "leaves"), [(10, 5, 45), (10, 40, 50), (20, 5, 50)])
def test_a_break_runs_beside_a_charge(km, kwh, leaves):
    instance = day(
        [at("A", 10)], van(battery_kwh=99, initial_percent=50, breaks=[LUNCH]), chargers=[charger("hub", km)]
    )
    driven = drive(instance, "A", charge("hub", kwh, 0))
    assert driven.feasible and column(driven, "departure_min")[2] == approx(leaves)


@pytest.mark.parametrize(
    ("steps", "rule", "message"),
    [
        (
            ["A"],
            "battery",
            "needs 40 kWh, over the battery's usable 25 kWh; it runs out on the way from 'A' to 'home'",
        ),
        (
            ["A", charge("hub", 25)],
            "battery",
            "is 5 kWh short at its lowest point; it runs out on the way from 'A' to 'hub'",
        ),
        ([charge("hub", 11), "A", charge("hub", 9)], "overcharge", "has room for 10 kWh"),
        ([charge("hub", 10), "A", charge("slow", 9)], "plug", "cannot charge at 'slow': it has no plug 'AC'"),
        ([charge("hub", 10), "A", charge("hub", 9), charge("A", 1)], "charger", "has no charger 'A'"),
    ],
)
def test_check_says_where_charging_goes_wrong(steps, rule, message):
    chargers = [charger("hub", 10, plug="CCS"), charger("slow", 10, plug="AC")]
    (violation,) = drive(
        day([at("A", 20)], van(battery_kwh=25, charge_kw={"CCS": 50}), chargers=chargers), *steps
    ).violations
    assert violation.rule == rule and message in violation.message


def test_a_vehicle_without_a_battery_has_no_charge_and_cannot_charge():
    driven = drive(day([at("A", 10)], chargers=[charger("hub", 10)]), "A", charge("hub", 5))
    assert messages(driven) == ["cannot charge at 'hub': it has no battery_kwh"]
    assert column(driven, "charge_kwh") == column(driven, "charge_percent") == [None] * 4
    assert (driven.routes[0].margin_kwh, driven.routes[0].margin_percent) == (None, None)


def test_a_vehicle_that_sets_out_below_its_reserve_breaks_the_rule_even_at_a_charger():
    vehicle = van(battery_kwh=100, initial_percent=5)
    instance = day([at("A", 10)], vehicle, chargers=[charger("hub", 0)], reserve_percent=10)
    assert messages(drive(instance, charge("hub", 50), "A")) == [
        "is 5 kWh short at its lowest point; it falls below the reserve while it stands at 'hub'"
    ]


def test_a_climb_can_empty_a_battery_that_would_do_for_the_route_as_a_whole():
    vehicle = van(mass_kg=3600, power=Power(0, accelerate=1, brake=-1), battery_kwh=9)
    assert messages(drive(day([at("A", 10, 0, height_m=1000)], vehicle), "A")) == [
        "is 0.81 kWh short at its lowest point; it runs out on the way from 'home' to 'A'"
    ]


def test_a_descent_gives_back_energy_but_not_to_a_full_battery():
    vehicle = van(mass_kg=1000, power=Power(0, accelerate=1, brake=-0.5), battery_kwh=2.5)
    top = replace(HOME, height_m=1000)
    driven = drive(day([at("A", 10, 0)], vehicle, depot=top), "A")
    climb, braked = 9.81 / 3.6, 0.8 * 0.5 * 9.81 / 3.6
    assert column(driven, "charge_kwh") == approx([2.5, 2.5, 2.5 - climb])
    assert driven.energy_kwh == approx(braked) == driven.causes.hills and rules(driven) == ["battery"]


@pytest.mark.parametrize(("celsius", "kw"), [(None, 1), (8, 3), (20, 1), (32, 2)])
def test_auxiliaries_rise_with_heat_and_cold(celsius, kw):
    vehicle = van(power=Power(0, aux_w=1000, heat_w_per_k=200, cool_w_per_k=100))
    assert drive(day([at("A", 30)], vehicle, temperature_c=celsius), "A").energy_kwh == approx(kw)


def test_a_speed_factor_is_the_same_as_a_faster_profile():
    vehicle, speeds = van(mass_kg=900, power=Power(99, 2, 1, stop_and_go=True)), [20, 70, 30]
    slow, fast = (Profile("p", [0, 9, 40], [k * speed for speed in speeds], 1) for k in (1, 1.5))
    scaled = drive(day([at("A", 20)], vehicle, profiles=[slow], speed_factor=[[1.5] * 2] * 2), "A")
    assert scaled.routes[0].stops[-1][1:7] == approx(
        drive(day([at("A", 20)], vehicle, profiles=[fast]), "A").routes[0].stops[-1][1:7]
    )


def test_goods_under_way_stay_on_their_van_and_their_trip():
    out = van("out", reload_at=["home"], under_way=UnderWay(["A"], pickup_kg=4))
    instance = day([at("A", 5), at("new", 6)], out, van())
    driven = drive(instance, "A", reload(), "new", vehicle="out")
    assert driven.feasible and column(driven, "load_kg") == [5, 4, 1, 0, 0]
    assert rules(drive(instance, "A", "new", vehicle="out")) == ["aboard"]
    assert rules(drive(instance, reload(), "A", "new", vehicle="out")) == ["aboard"]
    assert rules(drive(instance, "A", "new")) == ["aboard"]


def test_a_route_without_customers_costs_what_it_drives():
    vehicle = van(end=None, cost=Cost(fixed=9), battery_kwh=5)
    (driven,) = drive(day([], vehicle)).routes
    assert (driven.cost, driven.return_min, driven.customers, driven.margin_kwh) == (9, 0, (), 5)


def test_routes_keep_the_numbers_that_they_are_given():
    routes = [replace(route("A", depart_min=9), number=2), route("B"), route("C")]
    driven = check(day([at(name, 1) for name in "ABC"]), Plan(routes))
    assert driven.route_table().route.tolist() == driven.plan.numbers == [2, 4, 3]
    assert [(v.route, v.message[:8]) for v in driven.violations] == [(2, "route 2:")]


def test_a_full_day_keeps_its_visits_and_shows_them_in_its_tables():
    driven = check(FULL_DAY, FULL_PLAN)
    assert driven.feasible and driven.plan == FULL_PLAN == pickle.loads(pickle.dumps(driven)).plan
    assert driven.schedule().kind.tolist() == [
        "start",
        "customer",
        "customer",
        "charge",
        "reload",
        "customer",
        "end",
    ]
    assert driven.route_table().loc[0, ["trips", "charged_kwh"]].tolist() == [2, 20]
    assert sum(driven.causes) == approx(driven.energy_kwh)


def test_a_plain_plan_keeps_the_shape_of_its_tuples_and_tables():
    driven = drive(day([at("A", 1)]), "A")
    stop = driven.routes[0].stops[1]
    assert (len(stop), len(driven.routes[0].causes), driven.causes.hills) == (8, 5, 0)
    assert list(driven.schedule())[3:] == list(stop._fields) and len(driven.route_table().columns) == 8
    assert driven.routes[0].stops[0]._replace(load_kg=0).kind == "start"
