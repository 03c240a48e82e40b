"""Matrices on which a customer may be within reach only by way of others."""

import pytest

from tests.route import days
from tests.route.brute_force import assert_optimal


@pytest.mark.parametrize("seed", range(10))
def test_on_sparse_roads_the_most_are_served_that_can_be(seed):
    besides = (days.shortcuts, days.battery, days.shift, days.priorities, days.windows)
    assert_optimal(*days.mixed(seed, 7, [days.missing_roads], besides), iterations=8000)


@pytest.mark.parametrize("seed", range(10))
def test_where_only_short_cuts_are_within_range_the_most_are_served_that_can_be(seed):
    always = (days.shortcuts, days.battery, days.shift)
    assert_optimal(*days.mixed(seed, 6, always, (days.priorities, days.windows)), iterations=8000)
