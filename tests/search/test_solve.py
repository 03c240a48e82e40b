"""The whole search, through the library's entry point."""

from dataclasses import replace

import numpy as np
import pytest

import raysolve
from raysolve import Instance, Power, Profile, Vehicle, builtin_traffic, builtin_vehicle
from raysolve.solver.search.state import state
from tests.exact.cases import awkward
from tests.naive import PER_KM, STEADY, on_a_plane, optimum, scattered

VAN_IN_TOWN = {"fleet": [builtin_vehicle("van")], "profiles": [builtin_traffic("city")], "start": "08:00"}


def solve(instance, **options):
    """With the default budget of a tiny instance, but off the clock."""
    iterations = min(400 * max(len(instance.customers), 6) ** 2, 30_000)
    return raysolve.solve(instance, workers=1, **{"iterations": iterations, **options})


def on_roads(km, demands, fleet=(PER_KM,), **fields):
    return Instance.from_arrays([0, *demands], distance_km=km, fleet=fleet, profiles=[STEADY], **fields)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_the_search_equals_brute_force_over_orders_and_vehicle_types(seed):
    instance, load = awkward(seed, 6 if seed % 4 == 0 else 5)
    unserved, kwh = optimum(instance, load)
    result = solve(instance, load=load)
    assert (len(result.unserved), result.energy_kwh) == (unserved, pytest.approx(kwh, rel=1e-6, abs=1e-9))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 116))
def test_the_search_is_no_worse_than_brute_force_over_each_minute_of_departure(seed):
    instance, load = awkward(seed, 4, types=1 + seed % 2)
    instance = replace(instance, latest_start=instance.start + 45)
    unserved, kwh = optimum(instance, load)
    result = solve(instance, load=load)
    assert {violation.rule for violation in result.violations} <= {"unserved"}
    assert (len(result.unserved), result.energy_kwh) <= (unserved, kwh + 1e-7 * abs(kwh) + 1e-9)


@pytest.mark.parametrize("limit", [{"max_shift_min": 30}, {"battery_kwh": 15}])
def test_a_route_that_is_feasible_only_when_it_leaves_later_is_found(limit):
    idler = replace(PER_KM, count=1, power=Power(3600, aux_w=6000), **limit)
    window = {"earliest": [0, 200, 204], "latest": [None, 201, 205]}
    instance = on_a_plane([(3, 0), (3, 4)], [1, 1], [idler], **window)
    assert len(solve(instance).unserved) == 2
    result = solve(replace(instance, latest_start=400))
    assert result.feasible
    assert result.energy_kwh == pytest.approx(13.2)


def test_a_route_waits_at_the_depot_for_the_hour_that_costs_least():
    lull = Profile("lull", [0, 100, 110, 150, 160], [90, 90, 30, 30, 90])
    draggy = Vehicle("draggy", mass_kg=0, capacity_kg=10, power=Power(0, 0, 3.6))
    result = solve(on_a_plane([(5, 0)], [1], [draggy], profiles=[lull], latest_start=300))
    assert 110 <= result.routes[0].depart_min <= 130
    assert result.energy_kwh == pytest.approx(10 * (30 / 3.6) ** 2 / 1000)


def test_the_frugal_vehicle_gets_the_long_route():
    frugal = replace(PER_KM, name="frugal", count=1, power=Power(1800))
    result = solve(on_a_plane([(1, 0), (-20, 0)], [8, 8], [replace(PER_KM, count=1), frugal]))
    assert {route.vehicle: route.customers for route in result.routes} == {"per-km": ("1",), "frugal": ("2",)}


@pytest.mark.parametrize("fields", [{}, VAN_IN_TOWN])
@pytest.mark.parametrize(
    ("points", "demands"),
    [
        ([], []),
        ([(3, 4)], [1]),
        ([(3, 4), (-3, 4)], [1, 1]),
        ([(0, 0)] * 5, [4] * 5),
        ([(3, 4)] * 12, [1] * 12),
        ([(k, k % 3) for k in range(9)], [0] * 9),
    ],
    ids=["nobody", "one", "two", "on the depot", "on one point", "no demand"],
)
def test_degenerate_shapes_are_served(points, demands, fields):
    result = solve(on_a_plane(points, demands, **fields))
    assert result.feasible
    assert sum(len(route.customers) for route in result.routes) == len(points)


def test_a_tenth_and_two_tenths_fit_in_three_tenths():
    result = solve(on_a_plane([(1, 0), (2, 0)], [0.1, 0.2], [replace(PER_KM, capacity_kg=0.3, count=1)]))
    assert result.feasible
    assert result.energy_kwh == pytest.approx(4)


@pytest.mark.parametrize("seed", range(5))
def test_a_fleet_that_is_exactly_full_is_packed(seed):
    points = np.random.default_rng(seed).uniform(-9, 9, (8, 2))
    result = solve(on_a_plane(points, [7, 3, 6, 4, 5, 5, 2, 8], [replace(PER_KM, count=4)]), seed=seed)
    assert [route.load_kg for route in result.routes] == [10] * 4


@pytest.mark.parametrize("seed", range(3))
def test_a_larger_fleet_that_is_exactly_full_is_packed(seed):
    rng = np.random.default_rng(seed)
    cuts = np.sort([rng.choice(np.arange(1, 100), 4, replace=False) for _ in range(10)])
    demands = rng.permutation(np.diff(cuts, prepend=0, append=100).ravel())
    instance = on_a_plane(
        rng.uniform(-50, 50, (50, 2)), demands, [replace(PER_KM, capacity_kg=100, count=10)]
    )
    assert solve(instance, iterations=150_000).feasible


def test_one_way_streets_are_driven_the_short_way_round():
    result = solve(on_roads([[0, 1, 9, 9], [9, 0, 1, 9], [9, 9, 0, 1], [1, 9, 9, 0]], [1, 1, 1]))
    assert [route.customers for route in result.routes] == [("1", "2", "3")]


@pytest.mark.parametrize("customers", [2, 3, 12, 30])
def test_stops_reachable_only_through_each_other_are_served(customers):
    ring = [0, *np.random.default_rng(0).permutation(customers) + 1]
    km = np.full((customers + 1, customers + 1), np.inf)
    km[ring, np.roll(ring, -1)] = 1
    result = solve(on_roads(km, [0] * customers))
    assert [route.customers for route in result.routes] == [tuple(map(str, ring[1:]))]


def test_a_stop_too_far_on_its_own_is_reached_by_a_short_cut_through_others():
    km = [[0, 1, 50, 50], [50, 0, 1, 50], [50, 50, 0, 1], [1, 50, 50, 0]]
    assert solve(on_roads(km, [1, 1, 1], [replace(PER_KM, battery_kwh=5)])).feasible


@pytest.mark.parametrize(
    ("demands", "limits", "fields", "reason"),
    [
        ([1, 1, 11], {}, {}, "too heavy for any vehicle: 11 kg"),
        ([1, 1, 1], {"battery_kwh": 79}, {}, "too far for any vehicle"),
        ([1, 1, 1], {"max_shift_min": 79}, {}, "too far for any vehicle"),
        ([1, 1, 1], {}, {"latest": [None, None, None, 39]}, "cannot be reached in time"),
        ([5, 5, 5], {"count": 1}, {}, "the fleet is too small"),
    ],
)
def test_the_rest_is_planned_and_the_unserved_are_named_with_the_reason(demands, limits, fields, reason):
    result = solve(on_a_plane([(1, 0), (2, 0), (40, 0)], demands, [replace(PER_KM, **limits)], **fields))
    assert list(result.unserved) == ["3"]
    assert reason in result.unserved["3"]
    assert result.energy_kwh == pytest.approx(4)


def test_a_frugal_vehicle_with_no_battery_does_not_keep_a_chain_of_stops_from_the_other():
    km = [[0, None, 210, None], [None, 0, None, 270], [None, 390, 0, 360], [120, 150, 150, 0]]
    useless = replace(PER_KM, name="useless", power=Power(36), battery_kwh=0, count=1)
    assert solve(on_roads(km, [0, 0, 0], [PER_KM, useless])).feasible


def test_a_customer_is_served_however_much_its_cargo_costs():
    stopping = Profile("lights", [0], [60], stops_per_km=5)
    barrow = Vehicle("barrow", mass_kg=0.001, capacity_kg=1e5, power=Power(0))
    assert solve(on_a_plane([(1, 0), (90, 0)], [1, 1e5], [barrow], profiles=[stopping])).feasible


def test_a_stop_without_any_road_is_named():
    result = solve(on_roads([[0, 1, None], [1, 0, None], [1, 1, 0]], [1, 1]))
    assert result.unserved == {"2": "no road leads from the depot to it and back"}


def test_a_fleet_without_vehicles_serves_nobody():
    assert len(solve(scattered(4, count=0)).unserved) == 4


def test_a_fleet_far_too_small_serves_as_many_as_can_fit():
    instance = scattered(60, count=2)
    lightest_first = np.cumsum(sorted(customer.demand_kg for customer in instance.customers))
    assert 60 - len(solve(instance).unserved) == (lightest_first <= 60).sum()


def test_short_routes_get_slots_that_were_set_aside_for_long_ones(monkeypatch):
    """Nothing bounds a route's length beforehand, so memory for 60 routes of 60 stops is not set aside."""
    monkeypatch.setattr(state, "_MOST_POSITIONS", 600)
    instance = on_a_plane([(k, 1) for k in range(60)], [0] * 60, [replace(PER_KM, max_stops=2)])
    assert len(solve(instance, iterations=500).routes) == 30


def test_the_departure_is_found_that_meets_every_second_window():
    """Served in their first windows, the stops would be driven in a zigzag."""
    day = on_a_plane(
        [(10, 0), (20, 0), (30, 0), (40, 0)], [1] * 4, [replace(PER_KM, count=1, max_shift_min=200)]
    )
    firsts = [(140, 145), (60, 65), (110, 115), (40, 45)]
    windows = [
        [first, (500 + 10 * k, 503 + 10 * k)] for k, first in enumerate([firsts[2], *firsts[:2], firsts[3]])
    ]
    customers = [replace(c, windows=own) for c, own in zip(day.customers, windows, strict=True)]
    result = solve(replace(day, customers=customers, latest_start=600))
    assert result.feasible and result.energy_kwh == pytest.approx(80)
    assert result.routes[0].depart_min > 400


def test_a_seed_and_an_iteration_count_repeat_exactly():
    one, again, other = (solve(scattered(80), seed=seed, iterations=6000) for seed in (3, 3, 4))
    assert one.run.iterations == 6000
    assert (one.routes, one.run.operators) == (again.routes, again.run.operators)
    assert one.run.operators != other.run.operators


def test_a_result_is_never_worse_than_its_initial_plan():
    instance = scattered(80)
    good = solve(instance)
    assert solve(instance, iterations=50).energy_kwh > good.energy_kwh
    assert solve(instance, iterations=50, initial=good.plan).energy_kwh <= good.energy_kwh
