"""PyVRP on our instances: as they are for the classic sets, and through a static stand-in for energy."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyvrp

from benchmarks import rich_peer
from raysolve import Evaluation, Instance, Plan, Profile, Route
from raysolve.compile.jit import entry
from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.features import Feature, features
from raysolve.physics.leg import leg_joules, travel
from raysolve.physics.network import Network, build_network

_EXPRESSED = {Feature.WINDOWS, Feature.SHIFT, Feature.BATTERY, Feature.FREE_DEPARTURE, Feature.SPEED_FACTORS}
_UNLIMITED = 2**44
_JOULES_PER_UNIT = 3600.0  # a watt-hour: arcs of hundreds to thousands, the range PyVRP's penalties suit


class _Deadline:
    """Stops PyVRP as its MaxRuntime does, so its set-up is free, and notes each improvement on the way."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.began, self.curve = seconds, None, []

    def __call__(self, best_cost: float) -> bool:
        self.began = self.began or time.perf_counter()
        elapsed = time.perf_counter() - self.began
        if best_cost < (self.curve[-1][1] if self.curve else _UNLIMITED):
            self.curve.append((elapsed, best_cost))
        return elapsed > self.seconds


def solve(
    instance: Instance, seconds: float, seed: int, path: Path | None = None
) -> tuple[Evaluation, list[tuple[float, float]]]:
    """PyVRP's plan as our evaluator drives it, and for a benchmark its cost over time.

    A rich VRPLIB instance needs the ``path`` of its file, which PyVRP reads for itself.
    """
    if instance.benchmark == "vrplib" and path:
        return rich_peer.solve(instance, seconds, seed, path)
    if len(instance.fleet) > 1 or features(instance) - _EXPRESSED:
        lacking = sorted(feature.value for feature in features(instance) - _EXPRESSED) or ["a mixed fleet"]
        raise ValueError(f"{instance.name}: the stand-in for PyVRP does not express {', '.join(lacking)}")
    classic = instance.objective == "distance"
    scale = 1 if np.array_equal(instance.road_km, instance.road_km.round()) else 10
    data = _classic(instance, scale) if classic else _stand_in(instance)
    deadline = _Deadline(seconds)
    best = pyvrp.solve(data, deadline, seed=seed, collect_stats=False).best
    evaluator, routes = Evaluator(instance), []
    for route in best.routes():
        ids = [instance.customers[visit.idx].id for visit in route if visit.is_client()]
        routes.append(_cheaper_way_round(evaluator, Route(instance.fleet[0].name, ids)))
    curve = [(elapsed, cost / scale) for elapsed, cost in deadline.curve] if classic else []
    return evaluator.evaluate(Plan(routes)), curve


def _cheaper_way_round(evaluator: Evaluator, route: Route) -> Route:
    def standing(way: Route) -> tuple[bool, float]:
        driven, faults = evaluator.drive(way)
        return bool(faults), driven.energy_kwh

    return min(route, replace(route, customers=route.customers[::-1]), key=standing)


def _classic(instance: Instance, scale: int) -> pyvrp.ProblemData:
    distances = instance.road_km * scale
    return _data(instance, distances, distances, scale)


def _stand_in(instance: Instance) -> pyvrp.ProblemData:
    """Each arc at half load and its profile's mean speed, and the battery as a limit on their sum.

    Auxiliaries are part of each arc or, where windows make vehicles wait, a cost on the route's duration.
    """
    vehicle = instance.fleet[0]
    hours = np.linspace(instance.start, instance.start + (vehicle.max_shift_min or 360) / 2, 200)
    steady = [
        Profile(p.name, [0], [np.interp(hours, p.time, p.speed_kmh).mean()], p.stops_per_km)
        for p in instance.profiles
    ]
    net = build_network(replace(instance, profiles=steady))
    joules, seconds = np.zeros((2, *net.km.shape))
    _static_arcs(net, joules, seconds)
    aux, battery = vehicle.power.aux_w, net.vehicles[0]["battery"]
    if aux and net.places["earliest"].any():
        unit, fleet = aux, {"unit_duration_cost": 1}
    else:
        unit, fleet = _JOULES_PER_UNIT, {}
        joules += aux * (seconds + net.places["service"]) * (1 - np.eye(len(joules)))
    if np.isfinite(battery):
        fleet["max_distance"] = int(battery / unit)
    return _data(instance, joules / unit, seconds, 60, **fleet)


@entry
def _static_arcs(net: Network, joules: np.ndarray, seconds: np.ndarray) -> None:
    vehicle = net.vehicles[0]
    for i in range(len(net.km)):
        for j in range(len(net.km)):
            motion = travel(net, i, j, 0.0)
            empty, per_kg = leg_joules(vehicle, motion)
            joules[i, j], seconds[i, j] = empty + per_kg * vehicle.capacity / 2, motion.arrive


def _data(
    instance: Instance, costs: np.ndarray, durations: np.ndarray, per_min: int, **limits: int
) -> pyvrp.ProblemData:
    def ticks(minutes: float | None, otherwise: int = _UNLIMITED) -> int:
        return otherwise if minutes is None else round(minutes * per_min)

    vehicle, start = instance.fleet[0], ticks(instance.start)
    back = ticks(instance.depot.latest, start + ticks(vehicle.max_shift_min))
    windows = any(customer.latest is not None for customer in instance.customers)
    clock = {"tw_early": start, "start_late": start, "tw_late": back} if back < _UNLIMITED or windows else {}
    clients = [
        pyvrp.Client(
            location,
            delivery=[round(customer.demand_kg)],
            service_duration=ticks(customer.service_min),
            **(
                {"tw_early": ticks(customer.earliest, 0), "tw_late": ticks(customer.latest)}
                if windows
                else {}
            ),
        )
        for location, customer in enumerate(instance.customers, 1)
    ]
    fleet = pyvrp.VehicleType(vehicle.count or len(clients), [round(vehicle.capacity_kg)], **clock, **limits)
    locations = [pyvrp.Location(p.x_km or p.lon or 0, p.y_km or p.lat or 0) for p in instance.places]
    matrices = [costs.round().astype(np.int64)], [durations.round().astype(np.int64)]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [fleet], *matrices)
