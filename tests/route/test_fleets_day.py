"""The rules of a fleet's day, alone and mixed, against brute force."""

import pytest

from raysolve.model.features import Feature, features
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
