"""Seeded instances that use every corner of the model, and brute force to judge them by."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import psutil

from raysolve import Customer, Depot, Instance, Power, Profile, Result, Vehicle, builtin_vehicle, check
from raysolve.model.builtin import builtin_traffic
from raysolve.model.plan import LOAD_MODES
from raysolve.model.result import RunInfo
from tests.processes import is_gone, until


def town(customers, seed=0, vehicle="road-load", **limits):
    """Plain deliveries under the ramps traffic."""
    rng = np.random.default_rng(seed)
    stops = [
        Customer(
            f"c{k}", x_km=rng.uniform(-12, 12), y_km=rng.uniform(-12, 12), demand_kg=rng.uniform(20, 100)
        )
        for k in range(1, customers + 1)
    ]
    fleet = [replace(builtin_vehicle(vehicle), **{"count": 1, **limits})]
    depot, profiles = Depot("depot", x_km=0, y_km=0), [builtin_traffic("ramps")]
    return Instance(name="town", depot=depot, customers=stops, fleet=fleet, profiles=profiles)


def over_the_hump(battery):
    """Speeding up on the way out takes 0.3 kWh, and slowing down on the way back returns it all."""
    power = Power(0, accelerate=1, brake=-1)
    return Instance(
        depot=Depot("depot"),
        customers=[Customer("top", demand_kg=0)],
        distance_km=[[0, 10], [10, 0]],
        fleet=[Vehicle("v", mass_kg=3000, capacity_kg=1, battery_kwh=battery, power=power)],
        profiles=[Profile("hill", (0, 10, 20), (20, 100, 20))],
    )


def as_result(instance, plan, load="real-time"):
    return Result(**vars(check(instance, plan, load=load)), instance=instance, run=RunInfo())


def awkward(seed, customers, types=None):
    """An instance and a load mode, with each hard feature on at random."""
    rng = np.random.default_rng(seed)
    size, windows, service = customers + 1, rng.random() < 0.4, rng.random() < 0.4
    km = rng.uniform(1, 20, (size, size))
    km[rng.random((size, size)) < rng.choice([0, 0.15])] = np.inf
    km[rng.random((size, size)) < rng.choice([0, 0.1])] = 0
    stops = []
    for number in range(1, size):
        opens = rng.uniform(0, 90) if windows and rng.random() < 0.7 else None
        closes = None if opens is None else opens + rng.uniform(20, 150)
        figures = {"demand_kg": rng.uniform(0, 400), "service_min": service * rng.uniform(0, 15)}
        stops.append(Customer(f"c{number}", earliest=opens, latest=closes, **figures))
    profiles = [_profile(rng, f"p{k}") for k in range(rng.choice([1, 1, 2, 3]))]
    instance = Instance(
        depot=Depot("depot", latest=_maybe(rng, 120, 300)),
        customers=stops,
        fleet=[_vehicle(rng, f"v{k}") for k in range(types or rng.choice([1, 1, 2, 3]))],
        profiles=profiles,
        start=rng.choice([0, 17.5]),
        distance_km=km,
        arc_profile=rng.integers(len(profiles), size=(size, size)),
        reserve_percent=rng.choice([0, 20]),
    )
    return instance, LOAD_MODES[rng.integers(3)]


def _maybe(rng, low, high):
    return rng.uniform(low, high) if rng.random() < 0.4 else None


def _profile(rng, name):
    speeds = rng.uniform(15, 110, 5)
    if rng.random() < 0.25:
        speeds[1:3] = 0
    return Profile(name, np.cumsum(rng.uniform(5, 35, 5)), speeds, stops_per_km=rng.choice([0, 1.5]))


def _vehicle(rng, name):
    r, s, c = [(180, 3, 0.9), (0.5, 0, 0), (300, -25, 0.6), (400, 5, -0.4), (0, 0, 0)][rng.integers(5)]
    power = Power(
        *(r, s, c),
        r_load=rng.choice([0, 0.08]),
        aux_w=rng.choice([0, 0, 3000]),
        accelerate=1.2,
        brake=rng.choice([1, -0.6, -1.2]),
        stop_and_go=bool(rng.random() < 0.4),
    )
    return Vehicle(
        name,
        mass_kg=rng.uniform(500, 3000),
        capacity_kg=rng.uniform(500, 2000),
        power=power,
        count=[None, 1, 2, 3][rng.integers(4)],
        battery_kwh=_maybe(rng, 0.1, 12),
        max_shift_min=_maybe(rng, 60, 240),
    )


def bonmin_process(ancestor=None):
    """Wait for the Bonmin process that this test started."""

    def found():
        for child in (ancestor or psutil.Process()).children(recursive=True):
            with suppress(psutil.Error):
                if "raysolve.solver.exact.bonmin_child" in child.cmdline():
                    return child

    return until(found)


def wait_until_gone(process):
    try:
        return until(lambda: is_gone(process), patience=20)
    finally:
        with suppress(psutil.Error):
            process.kill()
