"""PyVRP and VROOM on Li and Lim's files, by distance alone. A kilometre takes a minute there."""

from datetime import timedelta

import numpy as np
import pyvrp
import vroom

import raysolve
from benchmarks.classic_peers import vroom_level
from raysolve import Customer, Evaluation, Instance, Plan, Route

_SCALE = 1000  # both take whole numbers


def _ticks(minutes: float | None) -> int:
    return round(_SCALE * (minutes or 0))


def _pairs(instance: Instance) -> list[tuple[int, int]]:
    return [(instance.index[source], instance.index[target]) for source, target in instance.shipments]


def _driven(instance: Instance, routes: list[list[int]]) -> Evaluation:
    ids = [[instance.places[stop].id for stop in route] for route in routes if route]
    return raysolve.check(instance, Plan([Route(instance.fleet[0].name, route) for route in ids]))


def _matrix(instance: Instance) -> np.ndarray:
    """Rounded up, so that a plan which is on time for the peer is on time unrounded too."""
    return np.ceil(instance.road_km * _SCALE).astype(np.int64)


def pyvrp_plan(instance: Instance, seconds: float, seed: int) -> Evaluation:
    def times(stop: Customer) -> tuple[int, int, int]:
        return _ticks(stop.earliest), _ticks(stop.latest), _ticks(stop.service_min)

    places, pairs, van = instance.places, _pairs(instance), instance.fleet[0]
    shipments = [
        pyvrp.Shipment(a, b, *times(places[a]), *times(places[b]), amount=[_ticks(places[b].demand_kg)])
        for a, b in pairs
    ]
    fleet = pyvrp.VehicleType(
        van.count or len(pairs), [_ticks(van.capacity_kg)], tw_late=_ticks(instance.depot.latest)
    )
    locations, matrices = [pyvrp.Location(place.x_km, place.y_km) for place in places], [_matrix(instance)]
    data = pyvrp.ProblemData(
        locations, [], [pyvrp.Depot(0)], [fleet], matrices, matrices, shipments=shipments
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed=seed, collect_stats=False).best
    routes = [[pairs[v.idx][v.is_delivery()] for v in route if v.is_shipment()] for route in best.routes()]
    return _driven(instance, routes)


def vroom_plan(instance: Instance, seconds: float, _seed: int) -> Evaluation:
    def step(row: int) -> vroom.ShipmentStep:
        stop = instance.places[row]
        window = vroom.TimeWindow(_ticks(stop.earliest), _ticks(stop.latest))
        return vroom.ShipmentStep(row, row, default_service=_ticks(stop.service_min), time_windows=[window])

    van, pairs, problem = instance.fleet[0], _pairs(instance), vroom.Input()
    problem.set_durations_matrix("car", _matrix(instance))
    for number in range(van.count or len(pairs)):
        hours = vroom.TimeWindow(0, _ticks(instance.depot.latest))
        problem.add_vehicle(vroom.Vehicle(number, 0, 0, capacity=[round(van.capacity_kg)], time_window=hours))
    for source, target in pairs:
        problem.add_shipment(
            step(source), step(target), vroom.Amount([round(instance.places[target].demand_kg)])
        )
    steps = problem.solve(vroom_level(instance), nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    stops = steps[steps.type.isin(["pickup", "delivery"])].groupby("vehicle_id").location_index
    return _driven(instance, [route.tolist() for _, route in stops])
