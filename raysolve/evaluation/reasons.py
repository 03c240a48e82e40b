"""Why a customer is left out of a plan."""

from collections.abc import Iterable

import numpy as np

from raysolve.energy.network import SLACK
from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.matrices import reachable
from raysolve.model.plan import Route

_DEPARTURES = 9  # times tried between start and latest_start
_VERDICTS = {
    "battery": "too far for any vehicle",
    "shift": "too far for any vehicle",
    "window": "cannot be reached in time",
    "road": "no route through other customers was found",
}


def unserved_reasons(evaluator: Evaluator, names: Iterable[str]) -> dict[str, str]:
    if not (names := list(names)):
        return {}
    km = evaluator.net.km
    connected = reachable(km) & reachable(km.T)
    return {
        name: _reason(evaluator, name)
        if connected[evaluator.stop_of[name]]
        else "no road leads from the depot to it and back"
        for name in names
    }


def _reason(evaluator: Evaluator, name: str) -> str:
    instance = evaluator.instance
    demand = instance.customers[evaluator.stop_of[name] - 1].demand_kg
    if not (fleet := [vehicle for vehicle in instance.fleet if vehicle.count != 0]):
        return "the fleet is too small: it has no vehicles"
    if not (able := [vehicle for vehicle in fleet if demand <= vehicle.capacity_kg + SLACK / 2]):
        largest = max(vehicle.capacity_kg for vehicle in fleet)
        return f"too heavy for any vehicle: {demand:.10g} kg, over the largest payload of {largest:.10g} kg"
    departures = np.unique(np.linspace(instance.start, instance.last_start, _DEPARTURES)).tolist()
    trips = (
        evaluator.drive(Route(vehicle.name, [name], depart)) for vehicle in able for depart in departures
    )
    if not (faults := min((faults for _, faults in trips), key=len)):
        if all(vehicle.count is None for vehicle in able):
            return "the search ended before it was placed"
        return "the fleet is too small: no room was found on any vehicle"
    rule, text = faults[0]
    subject = "" if rule == "road" else "a vehicle "
    return f"{_VERDICTS.get(rule, 'no vehicle can serve it')}: on a route of its own, {subject}{text}"
