"""Plans stay good for a fixed amount of search, on synthetic days of several kinds.

Each reference is the best objective of searches twenty times as long. The allowance is for the mean of three
seeds, and is about twice what the search needs, so that only a real loss fails.
"""

from statistics import mean

import numpy as np
import pytest

from benchmarks import mixed_days as days
from raysolve import generate, solve


def day_with(*rules):
    rng = np.random.default_rng(1)
    day = days.plain(rng, 60)
    for rule in rules:
        day = rule(day, rng)
    return day


CASES = {
    "traffic and load": (
        lambda: generate(100, seed=5, vehicle="van", traffic="city", service_min=8),
        125.84,
        0.015,
    ),
    "windows": (lambda: day_with(days.windows, days.departures), 83.88, 0.015),
    "a fleet's day": (
        lambda: day_with(days.depots, days.reloads, days.goods, days.breaks, days.money),
        757.12,
        0.02,
    ),
    "charging": (lambda: day_with(days.limits, days.charging), 127.95, 0.03),
    "shipments and soft rules": (
        lambda: day_with(days.windows, days.money, days.shipments, days.soft),
        835.01,
        0.035,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_short_search_comes_close_to_a_long_one(name):
    day, reference, allowance = CASES[name]
    results = [solve(day(), iterations=15_000, seed=seed, workers=1) for seed in range(3)]
    assert all(result.feasible for result in results)
    assert mean(result.objective for result in results) < reference * (1 + allowance)
