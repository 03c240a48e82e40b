"""Payload and other measures, on every leg. A trip leaves with its deliveries and returns with pickups."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined, kernel
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.solver.route.depots import Stops
from raysolve.solver.route.progress import Walk, over


class Loads(NamedTuple):
    """Measure 0 is kilograms."""

    delivered: NDArray[np.float64]  # per measure and place
    collected: NDArray[np.float64]  # the same; empty without pickups
    room: NDArray[np.float64]  # per measure and vehicle type
    aboard: NDArray[np.float64]  # the same: pickups that are on board from the start
    weight: NDArray[np.float64]  # per measure: the kg that an excess of one unit counts as


def load_rule(instance: Instance, customers: Sequence[Customer]) -> Loads:
    fleet, depots = instance.fleet, len(instance.depots)
    measures = list(dict.fromkeys(measure for vehicle in fleet for measure in vehicle.holds))

    def table(goods: Sequence[tuple[float, Mapping[str, float]]], absent: float = 0.0) -> NDArray[np.float64]:
        others = [[size.get(measure, absent) for _, size in goods] for measure in measures]
        return np.array([[kg for kg, _ in goods], *others], float)

    nothing: list[tuple[float, Mapping[str, float]]] = [(0.0, {})]
    delivered = table(nothing * depots + [(c.demand_kg, c.size) for c in customers])
    collected = table(nothing * depots + [(c.pickup_kg, c.pickup_size) for c in customers])
    aboard = table(
        [(v.under_way.pickup_kg, v.under_way.pickup_size) if v.under_way else nothing[0] for v in fleet]
    )
    usual = np.maximum(delivered, collected).mean(axis=1)
    usual[usual == 0] = 1.0
    room = table([(vehicle.capacity_kg, vehicle.holds) for vehicle in fleet], np.inf)
    return Loads(
        delivered, collected if collected.any() else np.zeros((0, 0)), room, aboard, usual[0] / usual
    )


@kernel
def load_up(loads: Loads, walk: Walk, stops: Stops, first: int, end: int) -> None:
    """Begin the trip of the customers at positions ``first`` up to ``end``."""
    for measure in range(len(loads.weight)):
        on_board = loads.aboard[measure, walk.kind] if first == 1 else 0.0
        for position in range(first, end):
            on_board += loads.delivered[measure, stops[position]]
        if measure == 0:
            walk.load = walk.trip_load = on_board
        peak = on_board
        for position in range(first, end if len(loads.collected) else first):
            on_board += loads.collected[measure, stops[position]] - loads.delivered[measure, stops[position]]
            peak = max(peak, on_board)
        walk.overload += excess(loads, measure, walk.kind, peak)


@inlined
def excess(loads: Loads, measure: int, kind: int, amount: float) -> float:
    return loads.weight[measure] * over(amount, loads.room[measure, kind])


@inlined
def hand_over(loads: Loads, walk: Walk, customer: int) -> None:
    walk.load -= loads.delivered[0, customer]
    if len(loads.collected):
        walk.load += loads.collected[0, customer]
