"""Shipments, pins, soft windows, overtime, breaks after work and preferences, alone and with the rest."""

from dataclasses import replace

import numpy as np
import pytest

from raysolve import Cost, solve
from tests.naive import PER_KM, on_a_plane
from tests.route.brute_force import assert_optimal
from tests.route.days import (
    DISPATCHERS_RULES,
    FEATURES,
    FLEETS_DAY,
    free_departure,
    mixed,
    money,
    traffic,
    with_rules,
)
from tests.search.test_whole_days import assert_true_to_the_evaluator, finished

STEADY = set(FLEETS_DAY) - {traffic, free_departure}


def some_rules(seed):
    return [
        rule
        for rule, draw in zip(DISPATCHERS_RULES, np.random.default_rng(seed).random(6), strict=True)
        if draw < 0.6
    ]


@pytest.mark.parametrize("as_large", [False, True])
@pytest.mark.parametrize("objective", [(), (money,)], ids=["energy", "cost"])
@pytest.mark.parametrize("rule", DISPATCHERS_RULES)
def test_each_rule_alone_equals_brute_force(rule, objective, as_large):
    day, load = mixed(seed := DISPATCHERS_RULES.index(rule), 5, objective, ())
    assert_optimal(with_rules(day, seed, [rule]), load, iterations=5000, as_large=as_large)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_a_random_mix_equals_brute_force(seed):
    day, load = mixed(seed, 4 + seed % 2, sometimes=STEADY if seed % 2 else FLEETS_DAY)
    day = with_rules(day, seed, some_rules(seed))
    assert_optimal(day, load)
    if seed % 2:
        assert_optimal(day, load, iterations=20_000, as_large=True)


@pytest.mark.parametrize("seed", range(10))
def test_the_best_plan_of_a_whole_day_breaks_no_rule_and_costs_what_it_claims(seed):
    day, load = mixed(seed, 20 + seed, sometimes=FEATURES)
    assert_true_to_the_evaluator(finished(with_rules(day, seed, some_rules(seed)), load))


def two_villages():
    """Eleven stops to the east and one to the west, half an hour each, for two vans that cost nothing."""
    points = [*((10, k / 10) for k in range(11)), (-1, 0)]
    van = replace(PER_KM, count=2, capacity_kg=11, cost=Cost(per_km=1, per_hour=60))
    return on_a_plane(points, [1] * 12, [van], service_min=[0, *[30] * 12], objective="cost")


def hours(result):
    return sorted((route.return_min - route.depart_min) / 60 for route in result.routes)


def test_a_balance_evens_out_the_hours_within_its_allowance_and_says_what_it_bought():
    day = two_villages()
    cheapest, fair = (solve(day, iterations=6000, workers=1, balance=percent) for percent in (None, 12))
    assert np.ptp(hours(cheapest)) > 5 and np.ptp(hours(fair)) < 0.2
    assert fair.feasible and cheapest.cost < fair.cost <= 1.12 * cheapest.cost
    (note,) = fair.run.events
    assert (
        f"for {100 * (fair.cost / cheapest.cost - 1):.1f}% more cost" in note and "in place of 0 h 32" in note
    )


def test_a_balance_that_buys_nothing_changes_nothing():
    cheapest, fair = (solve(two_villages(), iterations=6000, workers=1, balance=p) for p in (None, 0.001))
    assert fair.cost == pytest.approx(cheapest.cost) and "bought nothing" in fair.run.events[0]
