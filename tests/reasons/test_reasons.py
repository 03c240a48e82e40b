import re
from dataclasses import replace

import pytest

from raysolve import Break, Customer, Depot, Plan, Power
from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.vehicle import UnderWay
from raysolve.solver.reasons import unserved_reasons
from tests.evaluation.days import HOME, at, charger, day, drive, route, van

PLACEABLE = "the search ended before it was placed"
IDLING = Power(3600, aux_w=6000)


def reason(instance, *routes, settled=True):
    """Why customer X is not on these routes."""
    evaluator = Evaluator(instance)
    return unserved_reasons(evaluator, ["X"], evaluator.evaluate(Plan(routes)), settled=settled)["X"]


@pytest.mark.parametrize(
    ("customer", "vehicle", "expected"),
    [
        ({"demand_kg": 11}, {}, "too heavy for any vehicle: 11 kg, over the largest payload of 10 kg"),
        ({"pickup_kg": 11}, {}, "11 kg to collect"),
        ({"size": {"m3": 3}}, {"holds": {"m3": 2}}, "too large for any vehicle: 3 m3"),
        ({"needs": ["lift", "cold"]}, {"skills": ["cold"]}, "it needs 'lift', which no vehicle has"),
        ({}, {"count": 0}, "it has no vehicles"),
        ({}, {"battery_kwh": 19}, "needs 20 kWh, over the battery's usable 19 kWh; it takes a charger"),
        ({}, {"battery_kwh": 30, "initial_percent": 50}, "--initial-percent"),
        ({}, {"max_shift_min": 19}, "too far for any vehicle: on a route of its own, a vehicle takes 20 min"),
        ({"service_min": 100}, {"max_shift_min": 110}, "its service of 100 min is too long"),
        ({}, {"max_km": 19}, "too far for any vehicle: on a route of its own, a vehicle drives 20 km"),
        ({}, {"max_driving_min": 19}, "max_driving_min of 19"),
        ({}, {"max_stops": 0}, "no vehicle may make a stop"),
        ({}, {"latest_end": 495}, "after its latest_end of 08:15"),
        ({"latest": 600, "release": 595}, {}, "after its release at 09:55 a vehicle arrives at 10:05"),
        ({"latest": 420}, {"start": 450}, "give 'van' a start of 06:45 or earlier"),
        ({"latest": 5}, {}, "cannot be reached in time: on a route of its own"),
        (
            {"service_min": 60, "latest": 495},
            {"breaks": [Break(duration_min=30, earliest=485, latest=488)]},
            "break",
        ),
        ({}, {"under_way": UnderWay()}, "may not reload"),
        ({}, {"under_way": UnderWay(), "reload_at": ["home"]}, PLACEABLE),
        ({"service_min": 60}, {"breaks": [Break(duration_min=30, earliest=480, latest=555)]}, PLACEABLE),
        ({}, {"battery_kwh": 10, "end": None}, PLACEABLE),
    ],
)
def test_the_rule_is_named(customer, vehicle, expected):
    assert expected in reason(day([at("X", 10, **customer)], van(**vehicle), start=480))


def test_the_limits_are_those_of_the_vehicles_that_have_the_skill():
    instance = day([at("X", 1, 8, needs=["cold"])], van(), van("cooled", capacity_kg=5, skills=["cold"]))
    assert "any vehicle that may take it: 8 kg, over the largest payload of 5 kg" in reason(instance)


def test_a_depot_that_closes_is_not_blamed_on_the_customers_window():
    assert "before a depot" in reason(day([at("X", 10)], depot=replace(HOME, latest=15)))


@pytest.mark.parametrize("limit", [{"max_shift_min": 480}, {"battery_kwh": 40, "power": IDLING}])
def test_a_long_wait_is_named_with_the_latest_start_that_ends_it(limit):
    instance = day([at("X", 10, earliest="17:00", latest="19:00")], van(**limit), start="08:00")
    text = reason(instance)
    assert "waits 8 h 50 min" in text and "too far" not in text and text.endswith("--latest-start 17:00")
    assert PLACEABLE in reason(replace(instance, latest_start="17:00"))


def test_a_window_before_the_start_is_named_with_a_start_that_meets_it():
    instance = day([at("X", 12, earliest="05:00", latest="07:00")], start="08:00")
    start = re.search(r"give --start (\S+) or earlier", reason(instance))[1]
    assert start == "06:45" and drive(replace(instance, start=start), "X").feasible


@pytest.mark.parametrize(
    ("chargers", "vehicle", "expected"),
    [
        ([charger("a", 25), charger("b", 50), charger("c", 75), charger("off", -9)], {}, PLACEABLE),
        (
            [charger("a", 25), charger("c", 75)],
            {},
            "no chain of chargers within range was found, and the nearest that fits is 10 km",
        ),
        ([charger("a", 25, plug="AC")], {"charge_kw": {"CCS": 50}}, "no charger has a plug that fits"),
        (
            [charger(f"h{km}", km, kw=6) for km in (25, 50, 75)],
            {"max_shift_min": 480},
            "kWh on the way takes",
        ),
    ],
)
def test_with_chargers_range_is_blamed_only_if_they_do_not_help(chargers, vehicle, expected):
    assert expected in reason(day([at("X", 85)], van(battery_kwh=30, **vehicle), chargers=chargers))


@pytest.mark.parametrize(
    ("depot", "position", "expected"),
    [
        (
            (53.8, -1.55),
            (-1.52, 53.82),
            r"it lies 7,9\d\d km from the rest, and its lat and lon look swapped",
        ),
        ((53.8, -1.55), (0, 0), "both 0"),
        ((53.8, -1.55), (-53.8, -1.5), "its lat looks to have the wrong sign"),
        ((53.8, -1.55), (10, 100), "from the rest: check its position"),
        ((-1.55, 53.8), (53.9, -1.5), "the depot lies .* and its lat and lon look swapped"),
        ((53.8, -1.55), (51.5, -0.1), "^too far for any vehicle"),
    ],
)
def test_a_position_that_cannot_be_meant_is_named(depot, position, expected):
    places = {"A": (53.81, -1.5), "B": (53.7, -1.6), "X": position}
    customers = [Customer(name, lat=lat, lon=lon, demand_kg=1) for name, (lat, lon) in places.items()]
    instance = day(customers, van(battery_kwh=99), depot=Depot("home", lat=depot[0], lon=depot[1]))
    assert re.search(expected, reason(instance))


@pytest.mark.parametrize(
    ("other", "vehicle", "expected"),
    [
        ({"demand_kg": 10}, {}, "13 kg are to be delivered and its one vehicle carries 10 kg, 3 kg short"),
        ({"size": {"m3": 2}}, {"holds": {"m3": 2}}, "3 m3 are to be delivered"),
        ({"latest": 10}, {}, "no room was found on any vehicle, because of a time window"),
        ({"latest": 99}, {"max_shift_min": 30}, "the shift"),
        ({}, {"max_km": 30}, "because of the limit on distance (max_km)"),
        ({}, {"max_driving_min": 30}, "because of the limit on driving time (max_driving_min)"),
        ({}, {"max_stops": 1}, "the fleet is too small: there are 2 stops and its one vehicle may make 1"),
        ({"earliest": 30}, {}, PLACEABLE),
        ({"demand_kg": 10}, {"count": 2}, PLACEABLE),
    ],
)
def test_a_fleet_that_is_short_says_of_what(other, vehicle, expected):
    customers = [at("A", -10, **other), at("X", 10, 3, size={"m3": 1}, latest=10)]
    assert expected in reason(day(customers, van(**{"count": 1, **vehicle})), route("A"))


@pytest.mark.parametrize("settled", [True, False])
def test_the_fleet_is_called_too_small_only_where_totals_prove_it(settled):
    heavy = day([at("A", -10, 10), at("X", 10, 3)], van(count=1))
    assert reason(heavy, route("A"), settled=settled).startswith("the fleet is too small")
    hurried = day([at("A", -10, latest=10), at("X", 10, latest=10)], van(count=1))
    text = reason(hurried, route("A"), settled=settled)
    assert "too small" not in text and "--time-limit" in text
    assert ("add a vehicle" in text) == settled


def test_the_vehicles_with_a_skill_can_be_short_while_others_stand_idle():
    customers = [at("A", 1, 9, needs=["cold"], priority=2), at("X", 2, 9, needs=["cold"])]
    text = reason(day(customers, van(count=1, skills=["cold"]), van("dry")), route("A"))
    assert "its one vehicle with 'cold' carries 10 kg" in text and "higher priority came first" in text


@pytest.mark.parametrize(("via", "verdict"), [(2, "no route through other customers"), (50, "too far")])
def test_a_customer_with_a_short_cut_is_not_called_too_far(via, verdict):
    roads = [[0, 2, 50], [2, 0, via], [50, via, 0]]
    assert reason(day([at("A", 1), at("X", 2)], van(battery_kwh=5), distance_km=roads)).startswith(verdict)


@pytest.mark.parametrize(
    ("source", "target", "vehicle", "expected"),
    [
        ({}, {"demand_kg": 11}, {}, "too heavy for any vehicle: 11 kg"),
        ({"needs": ["lift"]}, {}, {}, "it needs 'lift'"),
        ({}, {}, {"max_stops": 1}, "a shipment takes two stops"),
        ({}, {}, {"max_km": 39}, "a vehicle drives 40 km"),
        ({"latest": 490}, {}, {}, "the window of 'S' closes at 08:10"),
        (
            {"earliest": 540},
            {"latest": 545},
            {},
            "but 'S' opens at 09:00, and from there a vehicle arrives at 09:10",
        ),
        ({}, {"latest": 490, "max_late_min": 10}, {}, "missed by 10 min, and a vehicle that leaves at 08:00"),
        ({}, {"latest": 490, "max_late_min": 20}, {}, PLACEABLE),
        ({}, {}, {"under_way": UnderWay()}, PLACEABLE),
    ],
)
def test_both_stops_of_a_shipment_share_its_reason(source, target, vehicle, expected):
    instance = day([at("S", 20, 0, **source), at("X", 10, source="S", **target)], van(**vehicle), start=480)
    reasons = unserved_reasons(Evaluator(instance), ["S", "X"])
    assert reasons["S"] == reasons["X"] and expected in reasons["X"]


def test_shipments_are_tried_whole_and_do_not_add_up_to_a_fleet_that_is_too_small():
    pairs = [at("A", 1, 0), at("B", -2, 9, source="A"), at("S", 3, 0), at("X", 4, 9, source="S")]
    assert PLACEABLE in reason(day(pairs, van(count=1)), route("A", "B"))
    assert "because of the limit on distance" in reason(day(pairs, van(count=1, max_km=8)), route("A", "B"))


def test_an_order_is_tried_where_its_pin_puts_it():
    instance = day([at("A", 1, latest=5), at("X", 9, pin="first")], van(count=1))
    assert "because of a time window, with 'X' pinned first" in reason(instance, route("A"))
