"""Route numbers, the list of what moved, and changing as little as possible."""

import random
from dataclasses import replace

import pytest

from raysolve import Cost, Plan, Route, Visit, check, generate, solve
from raysolve.solver.run.job import Settings
from raysolve.solver.run.ranking import Merit
from raysolve.tools.batch.changes import keep_numbers, route_changes, tally
from raysolve.tools.batch.least_change import least_change_search
from raysolve.tools.batch.provenance import fingerprint
from raysolve.tools.batch.stand_in import short_search
from tests.replanning.days import order, random_day
from tests.replanning.test_replan import DAY, PLAN, VAN, stop


def routes(*orders, vehicle="van"):
    return [Route(vehicle, list(names)) for names in orders]


def least_changed(instance, old, settled=True):
    tied, start, untie = least_change_search(instance, Settings(), old)
    return untie(short_search(tied, Settings(), start), settled)


def test_a_route_keeps_the_number_of_the_one_it_shares_most_with_even_across_a_gap():
    plan = keep_numbers(DAY, routes("EF", "CBA"), Plan(routes("AB", "C", "DEF")))
    assert list(zip(plan.numbers, plan.routes, strict=True)) == list(
        zip([1, 3], routes("CBA", "EF"), strict=True)
    )


def test_a_named_van_keeps_its_number_whatever_it_carries():
    instance = replace(DAY, fleet=[replace(VAN, name=name, count=1) for name in ("Ann", "Bo")])
    old = Plan([Route("Ann", ["A"]), Route("Bo", ["B"])])
    assert keep_numbers(instance, [Route("Bo", ["A", "B"])], old).numbers == [2]


def test_each_move_is_listed_for_both_routes():
    changes = route_changes(Plan(routes("ABC", "DE", "F")), Plan(routes("BAD", "EN")))
    assert tally(changes) == "1 stop moved to another route, 1 stop added, 2 stops taken off."
    assert list(map(str, changes)) == [
        "Route 1: gains 'D' from route 2; loses 'C'; takes its stops in another order.",
        "Route 2: gains 'N'; loses 'D' to route 1.",
        "Route 3: is no longer driven; loses 'F'.",
    ]


def test_a_repeated_reload_is_counted():
    a, b, c, reload = *(Visit("customer", name) for name in "ABC"), Visit("reload", "hub")
    (change,) = route_changes(Plan(routes("ABC")), Plan([Route.through("van", [a, reload, b, reload, c])]))
    assert str(change) == "Route 1: now reloads at 'hub' 2 times."


def test_a_late_order_joins_a_poor_plan_and_nothing_else_moves():
    instance = generate(40, seed=5)
    names = [customer.id for customer in instance.customers]
    old = Plan([Route("road-load", names[k : k + 3]) for k in range(0, 39, 3)])
    changes = route_changes(old, (new := least_changed(instance, old)).plan)
    assert new.feasible and tally(changes) == "1 stop added." and not any(c.reordered for c in changes)


def test_one_stop_makes_way_for_an_order_that_fits_nowhere():
    new = least_changed(replace(DAY, customers=[*DAY.customers, stop("N", -15, demand_kg=80)]), PLAN)
    assert (
        new.feasible
        and tally(route_changes(PLAN, new.plan)) == "1 stop moved to another route, 1 stop added."
    )


@pytest.mark.parametrize("settled", [True, False])
def test_only_a_settled_search_asks_for_another_vehicle(settled):
    due = [stop(name, 0, y_km, latest="08:10") for name, y_km in (("N", 10), ("S", -10))]
    instance = replace(DAY, customers=due, fleet=[replace(VAN, count=1)])
    reason = least_changed(instance, Plan(routes("N")), settled).unserved["S"]
    assert "--time-limit" in reason and ("add a vehicle" in reason) == settled


@pytest.mark.parametrize("seed", range(6))
def test_under_any_rules_a_least_change_serves_those_served_before(seed):
    rng = random.Random(seed)
    old = solve(random_day(rng), iterations=150, workers=1)
    instance = replace(old.instance, customers=[*old.instance.customers, order(rng, "N")], distance_km=None)
    instance = replace(instance, detour=1.0 if old.instance.distance_km is None else 1.2)
    new = least_changed(instance, old.plan)
    assert {fault.rule for fault in new.violations} <= {"unserved"} and len(new.unserved) <= len(
        old.unserved
    ) + 1
    if instance.fleet[0].count is None:
        assert not any(change.lost or change.reordered for change in route_changes(old.plan, new.plan))


def test_the_better_plan_serves_more_priority_and_then_spends_less_of_the_objective():
    instance = replace(DAY, customers=[replace(DAY.customers[0], priority=5), *DAY.customers[1:]])
    one, four = (Merit.of(instance, check(instance, Plan(routes(names)))) for names in ("A", "BCDE"))
    assert one.beats(four) and not four.beats(one)
    cheap = replace(VAN, name="old", power=replace(VAN.power, r=3000), cost=Cost(fixed=1))
    for objective, better, worse in (("energy", "van", "old"), ("cost", "old", "van")):
        instance = replace(DAY, fleet=[replace(VAN, cost=Cost(fixed=9)), cheap], objective=objective)
        first, second = (check(instance, Plan(routes("ABCDE", vehicle=name))) for name in (better, worse))
        assert Merit.of(instance, first).beats(Merit.of(instance, second))


def test_the_fingerprint_sees_each_rule_but_not_heating_on_a_mild_day():
    def van(**fields):
        return replace(DAY, fleet=[replace(VAN, **fields)])

    heated = van(power=replace(VAN.power, heat_w_per_k=100))
    variants = [DAY, van(end=None), van(end="hub"), van(holds={"m3": 1}), van(cost=Cost(fixed=1))]
    variants += [
        replace(DAY, temperature_c=0),
        replace(heated, temperature_c=0),
        random_day(random.Random(0)),
    ]
    assert len({fingerprint(instance, "real-time") for instance in variants}) == len(variants)
    assert fingerprint(replace(heated, notes=("Read.",)), "real-time") == fingerprint(DAY, "real-time")
