from dataclasses import replace

import pytest

from raysolve import Power, Vehicle, solve
from tests.naive import on_a_plane
from tests.route import days
from tests.route.brute_force import assert_optimal

BESIDES = (days.traffic, days.battery, days.open_routes, days.pickups, days.depots, days.speed_factors)
KWH_PER_TONNE_KM = 9.81 / 3.6  # of climb
# Rolling takes 0.1 kWh a kilometre, and half of what is braked away comes back.
VAN = Vehicle("van", mass_kg=1000, capacity_kg=2000, power=Power(360, brake=-0.5), count=1)


def hilly(points, demands, heights, van=VAN):
    flat = on_a_plane(points, demands, [van])
    depot, *customers = (replace(p, height_m=h) for p, h in zip(flat.places, heights, strict=True))
    return replace(flat, depot=depot, customers=customers)


@pytest.mark.parametrize("seed", range(12))
def test_a_hilly_day_equals_brute_force(seed):
    assert_optimal(*days.mixed(seed, 5, [days.hills], (*BESIDES, days.weather), chance=0.4))


@pytest.mark.parametrize(("heights", "order"), [([0, 100, 0], ("2", "1")), ([0, 0, 100], ("1", "2"))])
def test_a_loaded_van_does_not_climb_first(heights, order):
    result = solve(hilly([(10, 1), (10, -1)], [1000, 1000], heights), iterations=500, workers=1)
    assert result.routes[0].customers == order


def test_a_route_that_only_descends_gains_energy():
    instance = hilly([(5, 0)], [1000], [1000, 0], replace(VAN, end=None))
    braked = 0.9  # km: all but a slope of 2%
    expected = 0.5 - 2 * KWH_PER_TONNE_KM * (1 - braked / 2)
    assert solve(instance, iterations=100, workers=1).energy_kwh == pytest.approx(expected)
    assert expected < 0


@pytest.mark.parametrize(("initial_percent", "served"), [(100, False), (50, True)])
def test_a_full_battery_gains_nothing_on_the_way_down(initial_percent, served):
    """Down gains 2.5 kWh and back takes 3.2, so the van must reach the valley with that much."""
    van = replace(VAN, battery_kwh=3 if initial_percent == 100 else 6, initial_percent=initial_percent)
    assert solve(hilly([(5, 0)], [1000], [1000, 0], van), iterations=100, workers=1).feasible == served
