"""KAYROS on the Dabia instances: least total duration, under speeds that change in steps."""

from pathlib import Path

import kayros
import numpy as np
from mamut_routing_lib.td import NDCPWLF, BenchmarkInstanceTDVRPTW, InstanceATFs, LoadedTDInstance

import raysolve
from raysolve import Evaluation, Instance, Plan, Profile, Route

_STEP_SECONDS = 1e-3  # a change of speed that takes less is one of the original steps
_KWH_PER_SECOND_AT_ONE_WATT = 1 / 3.6e6


def solve(instance: Instance, seconds: float, seed: int) -> tuple[Evaluation, list[tuple[float, float]]]:
    """KAYROS's plan, with its own departures, as our evaluator drives it, and its cost over time.

    It runs with its default parameters. Building its arrival-time functions is not counted in its time.
    """
    vehicle = instance.fleet[0]
    best = kayros.solve(_loaded(instance), time_limit=seconds, seed=seed)
    routes = [
        Route(vehicle.name, [instance.customers[number - 1].id for number in route], departure / 60)
        for route, departure in zip(best.routes, best.route_departures, strict=True)
    ]
    kwh_per_second = vehicle.power.aux_w * _KWH_PER_SECOND_AT_ONE_WATT
    curve = [(found.seconds, found.value * kwh_per_second) for found in best.incumbents]
    return raysolve.check(instance, Plan(routes)), curve


def _loaded(instance: Instance) -> LoadedTDInstance:
    """The instance in seconds, which are the published set's own unit."""
    horizon = 60 * instance.start, 60 * instance.depot.latest
    customers, vehicle = instance.customers, instance.fleet[0]
    windows = [(60 * (c.earliest or 0), horizon[1] if c.latest is None else 60 * c.latest) for c in customers]
    described = BenchmarkInstanceTDVRPTW.model_construct(
        instance_name=instance.name,
        num_customers=len(customers),
        num_vehicles=vehicle.count,
        vehicle_capacity=round(vehicle.capacity_kg),
        demands=[0, *(round(customer.demand_kg) for customer in customers)],
        service_times=[0, *(60 * customer.service_min for customer in customers)],
        horizon=horizon,
        time_windows=[horizon, *windows],
    )
    odometers = [_odometer(profile, horizon, instance.road_km.max()) for profile in instance.profiles]
    arcs = {
        (i, j): _arrivals(
            *odometers[0 if instance.arc_profile is None else instance.arc_profile[i, j]], km, horizon
        )
        for (i, j), km in np.ndenumerate(instance.road_km)
        if i != j
    }
    functions = InstanceATFs(instance.name, "Dabia2013", horizon, len(customers), arcs)
    return LoadedTDInstance(described, functions, Path(instance.name), None)


def _odometer(
    profile: Profile, horizon: tuple[float, float], longest_km: float
) -> tuple[np.ndarray, np.ndarray]:
    """The times at which the speed steps, and the km covered by each when driving all day."""
    times, speeds = 60 * np.array(profile.time), np.array(profile.speed_kmh) / 3600
    changes = np.flatnonzero(np.diff(speeds))
    if (np.diff(times)[changes] > _STEP_SECONDS).any():
        raise ValueError(f"profile {profile.name!r}: only speeds that change in steps are converted")
    steps = (times[changes] + times[changes + 1]) / 2
    steps = steps[steps > horizon[0]]
    knots = np.array([horizon[0], *steps, max([horizon[1], *steps]) + longest_km / speeds[-1] + 1])
    steady = np.interp((knots[:-1] + knots[1:]) / 2, times, speeds)
    return knots, np.concatenate([[0], np.cumsum(steady * np.diff(knots))])


def _arrivals(knots: np.ndarray, covered: np.ndarray, km: float, horizon: tuple[float, float]) -> NDCPWLF:
    """Arrival by departure, which bends where either falls on a step."""
    bends = np.concatenate([knots, np.interp(covered - km, covered, knots), horizon])
    departures = np.unique(np.clip(bends, *horizon))
    arrivals = np.interp(np.interp(departures, knots, covered) + km, covered, knots)
    return NDCPWLF(departures.tolist(), np.maximum.accumulate(np.maximum(arrivals, departures)).tolist())
