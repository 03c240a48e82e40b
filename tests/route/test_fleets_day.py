"""The rules of a fleet's day, alone and mixed, against brute force."""

from dataclasses import replace

import numpy as np
import pytest

from raysolve import Power
from raysolve.model.features import Feature, features
from tests.naive import PER_KM, on_a_plane
from tests.route.brute_force import assert_optimal
from tests.route.days import DISPATCHERS_RULES, FEATURES, FLEETS_DAY, mixed, with_rules


def test_the_days_can_have_every_feature_that_a_file_can_state():
    used = set().union(*(features(mixed(0, 4, [feature], ())[0]) for feature in FEATURES))
    used |= features(with_rules(mixed(0, 4, (), ())[0], 0, DISPATCHERS_RULES))
    assert set(Feature) - used == {Feature.UNDER_WAY}


@pytest.mark.parametrize("as_large", [False, True])
@pytest.mark.parametrize("feature", FLEETS_DAY)
def test_each_feature_alone_equals_brute_force(feature, as_large):
    assert_optimal(*mixed(FLEETS_DAY.index(feature), 4, [feature], ()), iterations=5000, as_large=as_large)


@pytest.mark.parametrize("as_large", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_an_earlier_departure_is_tried_for_an_earlier_window(seed, as_large):
    """Each stop has a short window in the morning and one in the afternoon, and the van may leave late."""
    rng, van = np.random.default_rng(seed), replace(PER_KM, count=1, power=Power(720, aux_w=1000))
    day = on_a_plane(rng.uniform(-15, 15, (5, 2)), [0] * 5, [van], start=480, latest_start=840)
    opening = rng.uniform([500, 780], [620, 940], (5, 2))
    customers = [
        replace(customer, service_min=15, windows=[(opens, opens + 25) for opens in times])
        for customer, times in zip(day.customers, opening, strict=True)
    ]
    assert_optimal(replace(day, customers=customers), "real-time", as_large=as_large)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_a_random_mix_of_features_equals_brute_force(seed):
    instance, load = mixed(seed, 6 if seed % 5 == 0 else 4 + seed % 2)
    assert_optimal(instance, load)
    # On a real day's path, no break is taken early just to meet other traffic.
    if not {"traffic", "breaks"} <= set(instance.name.split()):
        assert_optimal(instance, load, iterations=30_000, as_large=True)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_all_features_together_equal_brute_force(seed):
    assert_optimal(*mixed(seed, 4, FLEETS_DAY))
