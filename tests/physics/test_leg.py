import numpy as np
import pytest
from numba.core.cpu import CPUTargetOptions

from raysolve import Instance, Power, Profile, Vehicle, builtin_traffic, builtin_vehicle
from raysolve.physics.network import build_network
from raysolve.physics.single import drive_leg
from tests import naive


def random_profile(rng):
    """With standstills and stretches of steady speed."""
    count = rng.integers(1, 40)
    speeds = rng.choice([0, 0, 30, 30, *rng.uniform(1, 120, 4)], count)
    speeds[-1] = rng.uniform(5, 100)
    times = np.cumsum(rng.uniform(0.2, 15, count)) - rng.choice([0, 0.2])
    return Profile("random", times, speeds, stops_per_km=rng.choice([0, 2.5]))


def random_vehicle(rng):
    extras = {"r_load": rng.uniform(0, 0.2), "accelerate": rng.uniform(1, 1.5), "brake": rng.uniform(-1, 1)}
    power = Power(*rng.uniform(0, [300, 5, 2]), **extras, stop_and_go=bool(rng.integers(2)))
    return Vehicle("random", mass_kg=rng.uniform(100, 4000), capacity_kg=1000, power=power)


def one_road(profile, vehicle, km):
    fields = {"distance_km": [[0, km], [0, 0]], "fleet": [vehicle], "profiles": [profile]}
    return build_network(Instance.from_arrays([0, 0], **fields))


def drive(net, depart, load=0.0):
    """The arrival and the joules, auxiliaries aside."""
    arrive, *causes = drive_leg(net, 0, 0, 1, depart, load)
    return arrive, sum(causes)


@pytest.mark.parametrize("seed", range(60))
def test_the_closed_form_equals_quadrature(seed):
    rng = np.random.default_rng(seed)
    profile, vehicle, load = random_profile(rng), random_vehicle(rng), rng.uniform(0, 1000)
    for km in (0.02, rng.uniform(1, 10), rng.uniform(50, 300)):
        depart = rng.choice([0, rng.uniform(0, 60 * profile.time[-1] + 600), 60 * rng.choice(profile.time)])
        driven = drive(one_road(profile, vehicle, km), depart, load)
        arrive, joules = naive.leg(profile, vehicle, load, depart, km * 1000)
        assert driven[0] == pytest.approx(arrive, abs=1e-6)
        assert driven[1] == pytest.approx(joules, rel=1e-8, abs=1e-3)


@pytest.mark.parametrize("seed", range(15))
def test_leaving_later_never_arrives_earlier(seed):
    rng = np.random.default_rng(seed)
    profile = random_profile(rng)
    net = one_road(profile, random_vehicle(rng), rng.uniform(0.1, 60))
    departures = np.sort([*rng.uniform(0, 60 * profile.time[-1] + 600, 200), *np.array(profile.time) * 60])
    arrivals = np.array([drive(net, depart)[0] for depart in departures])
    assert (np.diff(arrivals) >= -1e-7).all()
    assert (arrivals > departures).all()


def test_a_leg_that_ends_just_as_traffic_stops_does_not_wait_for_it_to_move():
    jam = Profile("jam", [0, 1, 11, 12], [36, 0, 0, 36])
    assert drive(one_road(jam, naive.PER_KM, 0.3), 0)[0] == pytest.approx(60)


def test_a_leg_of_no_length_takes_no_time_and_no_energy():
    assert drive(one_road(builtin_traffic("city"), builtin_vehicle("van"), 0), 30_000, 500) == (30_000, 0)


def test_numba_still_has_the_private_option_that_spares_reference_counting():
    assert hasattr(CPUTargetOptions, "_nrt")
