"""Requests of two stops. No file states them yet, so they are given to the search directly."""

from dataclasses import replace
from itertools import pairwise, permutations
from math import inf

import numpy as np
import pytest

from raysolve.solver.params import SearchParams
from raysolve.solver.search.control.annealer import Annealer
from raysolve.solver.search.problem import build_problem
from tests.naive import PER_KM, on_a_plane
from tests.search.annealers import scaled


def courier(seed, pairs, vans):
    """Customer 2k - 1 is the source of the goods for customer 2k. Some of those have a deadline."""
    rng = np.random.default_rng(seed)
    demands = np.column_stack([np.zeros(pairs), rng.integers(3, 8, pairs)]).ravel()
    latest = [None, *(rng.uniform(60, 120) if kg and rng.random() < 0.4 else None for kg in demands)]
    day = on_a_plane(
        rng.uniform(-9, 9, (2 * pairs, 2)), demands, [replace(PER_KM, count=vans)], latest=latest
    )
    return day, [(2 * k + 1, 2 * k + 2) for k in range(pairs)]


def km_of(day, stops):
    """Inf if the route breaks a rule. A kilometre takes a minute."""
    load, km, kg = 0.0, 0.0, [0, *(customer.demand_kg for customer in day.customers)]
    for position, (origin, stop) in enumerate(pairwise([0, *stops])):
        km += day.road_km[origin, stop]
        load += kg[stop + 1] if stop % 2 else -kg[stop]
        is_paired = stop + 1 in stops[position:] if stop % 2 else stop - 1 in stops[:position]
        if not is_paired or load > PER_KM.capacity_kg or km > (day.places[stop].latest or inf):
            return inf
    return km + day.road_km[stops[-1], 0]


def annealed(day, shipments, iterations):
    annealer = Annealer(build_problem(day, shipments=shipments), SearchParams(tiny=0), seed=1)
    annealer.load([])
    annealer.place_absent()
    first = scaled(annealer).best()
    for temperature in (2.0, 0.3, 0.03):
        annealer.anneal(temperature, iterations // 3, 10**12)
    return first, annealer.best()


@pytest.mark.parametrize("seed", range(6))
def test_three_shipments_on_one_van_equal_brute_force(seed):
    day, shipments = courier(seed, 3, vans=1)
    best = annealed(day, shipments, 3000)[1]
    assert best.cost / 3.6e6 == pytest.approx(min(km_of(day, order) for order in permutations(range(1, 7))))


@pytest.mark.parametrize("seed", range(3))
def test_every_operator_keeps_shipments_whole_in_order_and_within_the_payload(seed):
    day, shipments = courier(seed, 30, vans=30)
    first, best = annealed(day, shipments, 9000)
    assert sorted(stop for tour in best.tours for stop in tour.stops) == list(range(1, 61))
    assert best.cost / 3.6e6 == pytest.approx(sum(km_of(day, tour.stops) for tour in best.tours))
    assert best.cost < 0.95 * first.cost
