from dataclasses import replace

import pytest

from raysolve import (
    Break,
    Charger,
    Cost,
    Plan,
    Power,
    Route,
    check,
    solve,
)
from tests.naive import PER_KM, on_a_plane
from tests.route import days
from tests.route.brute_force import optimum, score, searched

BESIDES = (days.windows, days.shift, days.money, days.pickups, days.open_routes, days.weather)


def along_a_road(km, chargers, **van):
    """One customer this far out, for a van that takes 1 kWh and a minute for each kilometre."""
    sites = [Charger(f"at {x}", x_km=x, y_km=0, **{"kw": 60, **keys}) for x, keys in chargers.items()]
    return on_a_plane([(km, 0)], [1], [replace(PER_KM, **van)], chargers=sites)


def planned(instance):
    return solve(instance, iterations=200, workers=1)


def charges(result):
    return [stop for route in result.routes for stop in route.stops if stop.kind == "charge"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("customers", "always", "misses"),
    [(3, [], 1), (3, [days.traffic], 3), (2, [days.traffic, days.breaks], 3)],
    ids=["steady", "traffic", "traffic and breaks"],
)
def test_the_search_is_as_good_as_brute_force_over_chargers_and_a_grid_of_amounts(customers, always, misses):
    """Brute force also lingers, charging more or resting sooner just to meet other traffic or to wait less.

    The search does not, so it may miss the least cost on a few days. It must serve as many on all.
    """
    missed, charging = [], 0
    for seed in range(20):
        instance, load = days.mixed(seed, customers, [days.chargers, *always], BESIDES)
        result = solve(instance, iterations=3000, workers=1, load=load)
        (lost, cost), (least_lost, least) = score(instance, result), score(instance, optimum(instance, load))
        assert lost <= least_lost, (seed, instance.name)
        if (lost, cost) > (least_lost, least * (1 + 1e-6)):
            missed.append((seed, instance.name, cost / least))
        charging += bool(charges(result))
    assert len(missed) <= misses and all(ratio < 1.08 for *_, ratio in missed), missed
    assert charging >= 8


@pytest.mark.slow
def test_the_quick_labelling_of_real_days_comes_close_to_brute_force():
    """It keeps few labels, and a charge must save a little to be made at all."""
    excesses, during_reloads = [], 0
    for seed in range(20):
        instance, load = days.mixed(seed, 3, [days.chargers, *[days.reloads] * (seed % 2)], BESIDES)
        result = searched(instance, load, 5000, as_large=True)
        (lost, cost), (least_lost, least) = score(instance, result), score(instance, optimum(instance, load))
        assert lost <= least_lost, (seed, instance.name)
        excesses.append(max(cost / least - 1, 0) if lost == least_lost and least else 0)
        during_reloads += any(
            stop.kind == "reload" and stop.charged_kwh for r in result.routes for stop in r.stops
        )
    assert max(excesses) < 0.03 and sum(excesses) / len(excesses) < 0.003, excesses
    assert during_reloads


def test_a_van_charges_while_it_reloads():
    van = replace(PER_KM, count=1, battery_kwh=25, reload_at=["0"], cost=Cost(per_hour=60))
    day = on_a_plane([(10, 0), (-10, 0)], [10, 10], [van], objective="cost")
    day = replace(
        day,
        depot=replace(day.depot, service_min=30),
        chargers=[Charger("wall", x_km=0, y_km=0, kw=60)],
    )
    result = planned(day)
    assert [(stop.kind, stop.charged_kwh >= 15 - 1e-6) for stop in result.routes[0].visits][1] == (
        "reload",
        True,
    )
    assert result.cost == pytest.approx(40 + 30)


def test_a_wait_for_a_charger_to_open_drains_the_battery():
    heated = {"battery_kwh": 12, "power": Power(3600, aux_w=6000)}
    assert planned(along_a_road(10, {10: {"earliest": 19}}, **heated)).feasible
    assert list(planned(along_a_road(10, {10: {"earliest": 21}}, **heated)).unserved) == ["1"]


def test_a_wait_that_would_drain_the_battery_is_spent_at_chargers():
    """Straight to the customer, the heater empties the battery before the window opens."""
    van = replace(PER_KM, count=1, battery_kwh=14, power=Power(3600, aux_w=3000))
    day = along_a_road(
        10, {4: {"kw": 3}, -3: {"kw": 6}}, **{k: getattr(van, k) for k in ("battery_kwh", "power")}
    )
    day = replace(day, customers=[replace(day.customers[0], earliest=140)])
    result = planned(day)
    assert result.feasible and len(charges(result)) >= 3


def test_a_starting_plan_that_only_lacks_its_charges_and_breaks_gets_them():
    instance = days.full_day()
    good = solve(instance, iterations=4000, workers=1)
    stops = [
        [
            replace(v, kwh=0, break_index=None, charger=None)
            for v in r.route.all_visits
            if v.kind in ("customer", "reload")
        ]
        for r in good.routes
    ]
    bare = Plan(
        [Route.through(r.vehicle, visits, r.depart_min) for r, visits in zip(good.routes, stops, strict=True)]
    )
    assert {"battery", "break"} <= {violation.rule for violation in check(instance, bare).violations}
    lost, cost = score(instance, good)
    assert score(instance, solve(instance, iterations=0, workers=1, initial=bare)) <= (lost, 1.005 * cost)


def test_chargers_follow_each_other_and_are_used_again():
    result = planned(along_a_road(24, {10: {}, 20: {}}, battery_kwh=10))
    assert [stop.id for stop in charges(result)] == ["at 10", "at 20", "at 20", "at 10"]
    assert (result.feasible, result.routes[0].charged_kwh) == (True, pytest.approx(38))


def test_a_van_that_starts_below_its_reserve_stays_at_home_even_beside_a_charger():
    result = planned(replace(along_a_road(2, {0: {}}, battery_kwh=22, initial_percent=8), reserve_percent=10))
    assert not result.routes and not result.run.events and "fault" not in result.unserved["1"]


def test_the_reserve_is_kept_on_arrival_at_a_charger():
    instance = along_a_road(10, {9: {}}, battery_kwh=10)
    assert planned(instance).feasible
    assert list(planned(replace(instance, reserve_percent=11)).unserved) == ["1"]


def test_a_charger_is_passed_if_its_plug_does_not_fit():
    chargers = {8: {"plug": "CCS", "kw": 1}, 9: {"plug": "CHAdeMO"}}
    result = planned(along_a_road(10, chargers, battery_kwh=15, charge_kw={"CCS": 50}))
    assert {stop.id for stop in charges(result)} == {"at 8"}


def test_the_cheap_charger_gives_all_that_it_can():
    chargers = {4: {"per_kwh": 0.5}, 10: {"per_kwh": 2}}
    instance = along_a_road(10, chargers, battery_kwh=10, cost=Cost(per_km=1))
    result = planned(replace(instance, objective="cost"))
    assert result.costs.charging == pytest.approx(8 * 0.5 + 2 * 2)


def test_a_break_is_spent_charging():
    lunch = Break(duration_min=10, earliest=5, latest=15)
    result = planned(along_a_road(10, {10: {}}, battery_kwh=10, breaks=[lunch], max_shift_min=30))
    assert [(stop.break_index, stop.charged_kwh) for stop in charges(result)] == [(0, pytest.approx(10))]


def test_no_stop_is_made_at_the_depots_charger_for_nothing():
    result = planned(along_a_road(10, {0: {"kw": 3}, 5: {}}, battery_kwh=10, initial_percent=60))
    assert result.feasible
    assert min(stop.charged_kwh for stop in charges(result)) > 1e-3
