import re
from dataclasses import replace

import pytest

from raysolve import Break, Cost, Plan, Power, Profile, check, solve
from raysolve.evaluation.advice import advice
from tests.evaluation.days import at, charge, charger, day, drive, reload, rest, route, van

IDLING = van(power=Power(3600, aux_w=6000), cost=Cost(per_hour=30), count=1)
LUNCH = [Break(duration_min=30, earliest="11:30", latest="12:30")]


def waiting_day(customers, chargers=(), **vehicle):
    return day(customers, replace(IDLING, **vehicle), chargers=chargers, start="08:00", objective="cost")


# Each day, the stops of its best route, and the departure that ends the waiting.
DAYS = {
    "plain": (waiting_day([at("A", 10, earliest="15:00")]), ["A"], "14:50"),
    "own hours": (waiting_day([at("A", 10, earliest="15:00")], start="09:00"), ["A"], "14:50"),
    "a latest start that is too early": (
        waiting_day([at("A", 10, earliest="15:00")], start="08:00", latest_start="09:00"),
        ["A"],
        "14:50",
    ),
    "a break that is no longer owed": (
        waiting_day([at("A", 10, earliest="15:00")], breaks=LUNCH),
        [rest(), "A"],
        "14:50",
    ),
    "a break that has to move": (
        waiting_day(
            [at("A", 10, latest="12:30", service_min=20), at("B", 20, earliest="15:00")], breaks=LUNCH
        ),
        ["A", rest(), "B"],
        "12:00",
    ),
    "a charge that would overflow": (
        waiting_day([at("A", 10, earliest="11:00"), at("B", 22)], [charger("c", 12)], battery_kwh=40),
        ["A", charge("c", 26), "B"],
        "11:00",
    ),
    "a charger that opens late": (
        waiting_day([at("A", 20)], [charger("c", 15, earliest="10:00")], battery_kwh=32),
        [charge("c", 23), "A"],
        "09:50",
    ),
    "goods that are released late": (
        waiting_day([at("A", 10, 8, latest="11:00"), at("B", 20, 8, release="12:00")], reload_at=["home"]),
        ["A", reload(), "B"],
        "10:50",
    ),
}


def test_advice_states_what_leaving_later_saves():
    instance = waiting_day([at("A", 10, latest="11:10"), at("B", 20, earliest="15:00")])
    assert advice(instance, drive(instance, "A", "B")) == [
        "A vehicle leaves early only to wait. With --latest-start 11:00, "
        "the same routes would save about 3 h, 18.0 kWh and a cost of 90.00."
    ]


@pytest.mark.parametrize("kind", DAYS)
def test_following_the_advice_saves_what_it_says(kind):
    instance, steps, departure = DAYS[kind]
    before = drive(instance, *steps)
    assert before.feasible
    (text,) = advice(instance, before)
    if instance.fleet[0].start is None:
        assert f"--latest-start {departure}," in text
        instance = replace(instance, latest_start=departure)
    else:
        assert f"a latest_start for 'van' of {departure}," in text
        instance = replace(instance, fleet=[replace(instance.fleet[0], latest_start=departure)])
    promised = float(re.search(r"a cost of (\d+\.\d+)", text)[1])
    after = solve(instance, iterations=300, workers=1)
    assert after.feasible and promised > 30
    assert before.cost - after.cost >= 0.99 * promised


def test_savings_of_vehicles_with_their_own_hours_add_up():
    customers = [at(name, 10, earliest="08:50", service_min=900) for name in "AB"]
    instance = day(customers, *(replace(IDLING, name=name, start="08:00") for name in ("one", "two")))
    plan = Plan([route("A", vehicle="one"), route("B", vehicle="two")])
    (text,) = advice(instance, check(instance, plan))
    assert "for 'one' of 08:40 and a latest_start for 'two' of 08:40" in text and "1 h 20 min" in text
    assert advice(instance, check(instance, Plan(plan.routes[:1]))) == []


def test_there_is_no_advice_where_leaving_later_is_no_help():
    pinned = day([at("A", 10, latest=10), at("B", 20, earliest=400)])
    assert advice(pinned, drive(pinned, "A", "B")) == []
    free = day([at("B", 20, earliest=400)], latest_start=999)
    assert advice(free, check(free, Plan([route("B", depart_min=0)]))) == []


def test_there_is_no_advice_that_the_objective_would_not_follow():
    faster_later = Profile("clearing", [0, 100, 101], [30, 30, 90])
    instance = day([at("B", 20, earliest=400)], van(power=Power(100, c=1)), profiles=[faster_later])
    assert advice(instance, drive(instance, "B")) == []
