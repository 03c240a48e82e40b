"""Beyond a few customers the search ranks by estimates, here held against exact drives and brute force."""

from dataclasses import replace

import numpy as np
import pytest

from raysolve.evaluation.evaluate import Evaluator
from raysolve.solver.params import SearchParams
from tests.route import days
from tests.route.brute_force import assert_optimal
from tests.search.annealers import annealer_on, driven_joules, roomy, tours_of


def regrets(evaluator):
    """For each customer, inserted last: how far its position falls short of the best, which is 0, towards
    the mean of all positions, which is 1."""
    instance, everyone = evaluator.instance, range(1, len(evaluator.instance.customers) + 1)
    instance = replace(instance, fleet=[replace(vehicle, count=1) for vehicle in instance.fleet])
    annealer = annealer_on(evaluator := Evaluator(instance, evaluator.load), [])
    for customer in everyone:
        routes = [[stop for stop in everyone if stop % 2 == r and stop != customer] for r in range(2)]
        annealer.load(tours := tours_of(instance, routes))
        before = annealer.current_cost(np.inf)
        annealer.place_absent()
        rises = [
            driven_joules(evaluator, [tour._replace(stops=(*tour.stops[:k], customer, *tour.stops[k:]))])
            - alone
            for tour, alone in ((tour, driven_joules(evaluator, [tour])) for tour in tours)
            for k in range(len(tour.stops) + 1)
        ]
        assert annealer.best().unserved == 0
        yield (annealer.best().cost - before - min(rises)) / (np.mean(rises) - min(rises))


@pytest.mark.parametrize("seed", range(2))
def test_where_estimates_are_exact_a_customer_gets_its_best_position(seed):
    assert list(regrets(roomy(seed, 12, timed=False))) == pytest.approx([0] * 12, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_under_traffic_and_load_a_customer_gets_nearly_its_best_position(seed):
    assert -1e-9 <= np.mean(list(regrets(roomy(seed, 12, waits=False)))) < 0.15


def short_routes(seed, always, sometimes=()):
    """Just too many customers for the exhaustive path, on vans small enough for brute force."""
    instance, load = days.mixed(seed, SearchParams.tiny + 1, always, sometimes, chance=0.25)
    fleet = [replace(v, capacity_kg=min(v.capacity_kg, 500), count=v.count + 2) for v in instance.fleet]
    return replace(instance, fleet=fleet), load


@pytest.mark.parametrize(
    "features",
    [(), (days.windows,), (days.traffic,), (days.traffic, days.windows, days.battery), (days.hills,)],
    ids=lambda features: "+".join(feature.__name__ for feature in features),
)
def test_the_usual_path_equals_brute_force(features):
    assert_optimal(*short_routes(len(features), features), iterations=30_000)


@pytest.mark.parametrize("seed", range(8))
def test_the_usual_path_equals_brute_force_on_a_mix_of_features(seed):
    unless_slow = set(days.FLEETS_DAY) - {days.reloads, days.free_departure}
    assert_optimal(*short_routes(seed, (), unless_slow), iterations=30_000)
