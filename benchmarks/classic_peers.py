"""HGS-CVRP (hygese) and VROOM (pyvroom) on the classic sets. Neither reports its progress."""

from datetime import timedelta

import numpy as np

import raysolve
from raysolve import Evaluation, Instance, Plan, Route
from raysolve.model.features import Feature, features

_THOROUGH, _QUICK = 5, 1  # VROOM's levels. It divides its time among 32 searches, or 4...
_THOROUGH_UP_TO = 300  # ...which on more customers than this get further
_SPARE = 1.3  # vehicles over those that the payload calls for: HGS's own rule for an unlimited fleet


def _refuse(instance: Instance, peer: str, expressed: set[Feature]) -> None:
    if instance.objective != "distance" or len(instance.fleet) > 1 or features(instance) - expressed:
        raise ValueError(f"{instance.name}: is not a problem that is given to {peer} here")


def _driven(instance: Instance, routes: list[list[int]]) -> Evaluation:
    """Customers are numbered from 1."""
    van, customers = instance.fleet[0].name, instance.customers
    plan = Plan([Route(van, [customers[stop - 1].id for stop in route]) for route in routes if route])
    return raysolve.check(instance, plan)


def hgs(instance: Instance, seconds: float, seed: int) -> Evaluation:
    """Capacities only."""
    import hygese

    _refuse(instance, "HGS", set())
    x, y = np.array([(place.x_km, place.y_km) for place in instance.places]).T
    data = {
        "x_coordinates": x - x.min(),
        "y_coordinates": y - y.min(),
        "distance_matrix": instance.road_km,
        "demands": [0, *(customer.demand_kg for customer in instance.customers)],
        "vehicle_capacity": instance.fleet[0].capacity_kg,
    }
    solver = hygese.Solver(hygese.AlgorithmParameters(timeLimit=seconds, seed=seed), verbose=False)
    return _driven(instance, solver.solve_cvrp(data).routes)


def vroom_level(instance: Instance) -> int:
    return _THOROUGH if len(instance.customers) <= _THOROUGH_UP_TO else _QUICK


def vroom(instance: Instance, seconds: float, _seed: int) -> Evaluation:
    """Capacities and windows, on one thread. It draws no random numbers, and may end before its limit."""
    import vroom

    _refuse(instance, "VROOM", {Feature.WINDOWS, Feature.SHIFT})
    scale = 1 if np.array_equal(instance.road_km, instance.road_km.round()) else 10

    def window(earliest: float | None, latest: float | None) -> vroom.TimeWindow:
        if latest is None:
            return vroom.TimeWindow()
        return vroom.TimeWindow(round(scale * (earliest or 0)), round(scale * latest))

    van, problem = instance.fleet[0], vroom.Input()
    problem.set_durations_matrix("car", (instance.road_km * scale).round())
    payloads = sum(customer.demand_kg for customer in instance.customers) / van.capacity_kg
    for number in range(van.count or int(_SPARE * payloads) + 3):
        hours = window(instance.start, instance.depot.latest)
        problem.add_vehicle(vroom.Vehicle(number, 0, 0, capacity=[round(van.capacity_kg)], time_window=hours))
    for place, customer in enumerate(instance.customers, 1):
        job = vroom.Job(
            place,
            place,
            default_service=round(scale * customer.service_min),
            delivery=[round(customer.demand_kg)],
            time_windows=[window(customer.earliest, customer.latest)],
        )
        problem.add_job(job)
    steps = problem.solve(vroom_level(instance), nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    stops = steps[steps.type == "job"].groupby("vehicle_id").location_index
    return _driven(instance, [route.tolist() for _, route in stops])
