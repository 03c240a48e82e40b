"""Charging stops for a short route that runs flat. It finds a likely chain of them, not the best."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.rules.battery import Battery
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.plan import Route, Visit
from raysolve.model.vehicle import Vehicle
from raysolve.physics.curves import NO_PLUG

_CANDIDATES = 200  # the chargers of least detour
_STOP_KM = 1.0  # the detour that is worth one stop fewer
_RANGES = (1.0, 0.8, 1.25)  # shares of the estimated range: legs differ in what a kilometre takes
_SPARE = 1.02  # charged over the bare need, which moves with the traffic


def usable_chargers(evaluator: Evaluator, vehicle: Vehicle) -> list[int]:
    """The rows of those that the vehicle can plug into."""
    fitting = np.flatnonzero(evaluator.net.curves[evaluator.kind_of[vehicle.name]] != NO_PLUG)
    return (fitting + evaluator.index.first_charger).tolist()


def with_charging(evaluator: Evaluator, vehicle: Vehicle, route: DrivenRoute) -> Iterator[list[Visit]]:
    """The route's visits with charges between them."""
    if route.distance_km > 0 and route.energy_kwh > 0:
        for share in _RANGES:
            if visits := _chain(evaluator, vehicle, route, share * route.distance_km / route.energy_kwh):
                yield _with_amounts(evaluator, vehicle, visits, route.depart_min)


def _chain(
    evaluator: Evaluator, vehicle: Vehicle, route: DrivenRoute, km_per_kwh: float
) -> list[Visit] | None:
    """A shortest path from the start to the end, over a copy of each charger after each number of visits."""
    from scipy.sparse.csgraph import dijkstra

    instance, km, visits = evaluator.instance, evaluator.net.km, route.route.all_visits
    path = [instance.start_depot(vehicle), *map(evaluator.index.row, visits)]
    end = instance.end_depot(vehicle)
    path.append(path[-1] if end is None else end)
    chargers = np.array(usable_chargers(evaluator, vehicle), int)
    chargers = chargers[np.argsort(km[path[0], chargers] + km[chargers, path[-2]])[:_CANDIDATES]]
    copies = len(visits) + 1
    rows = np.array([path[0], *np.tile(chargers, copies), path[-1]])
    done = np.array([0, *np.repeat(range(copies), len(chargers)), len(visits)])
    hops = _hops(km, np.array(path), rows, done)
    battery = Battery(instance, vehicle)
    ranges = np.full(len(rows), (battery.full - battery.reserve) * km_per_kwh)
    ranges[0] = max(battery.kwh - battery.reserve, 0.0) * km_per_kwh
    hops[hops > ranges[:, None]] = np.inf
    hops[0, -1] = np.inf
    before = dijkstra(hops + _STOP_KM, indices=0, return_predecessors=True)[1]
    if (node := before[-1]) < 0:
        return None
    chain = list(visits)
    while node:
        chain.insert(done[node], Visit("charge", evaluator.index.places[rows[node]].id))
        node = before[node]
    return chain


def _hops(
    km: NDArray[np.float64], path: NDArray[np.int64], rows: NDArray[np.int64], done: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Kilometres between each two nodes, by way of the visits that are made in between."""
    along = np.append(0.0, np.cumsum(np.nan_to_num(km[path[:-1], path[1:]], posinf=0.0)))
    onto = km[rows, path[done + 1]] - along[done + 1]
    off = along[done] + km[path[done], rows]
    hops = np.where(done[:, None] < done, onto[:, None] + off, km[np.ix_(rows, rows)])
    return np.where(done[:, None] > done, np.inf, np.maximum(hops, 0.0))


def _with_amounts(
    evaluator: Evaluator, vehicle: Vehicle, chain: Sequence[Visit], depart_min: float
) -> list[Visit]:
    """Each charge takes what lasts to the next one, or to the end, if that fits."""
    visits, battery = list(chain), Battery(evaluator.instance, vehicle)
    charges = [position for position, visit in enumerate(visits) if visit.kind == "charge"]
    for position, following in zip(charges, [*charges[1:], len(visits)], strict=True):
        driven, _ = evaluator.drive(Route.through(vehicle.name, visits, depart_min))
        assert driven is not None
        here, *ahead = (stop.charge_kwh or 0.0 for stop in driven.stops[position + 1 : following + 2])
        need = _SPARE * (here - min(ahead, default=here)) - (here - battery.reserve)
        visits[position] = replace(visits[position], kwh=max(min(need, battery.full - here), 0.0))
    return visits
