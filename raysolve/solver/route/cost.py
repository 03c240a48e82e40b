"""The objective: joules, or money."""

from collections.abc import Sequence

import numpy as np

from raysolve.compile.jit import inlined
from raysolve.compile.records import Records, record, rows
from raysolve.model.instance import Instance
from raysolve.model.vehicle import Cost, Vehicle
from raysolve.physics.network import JOULES_PER_KWH, Network
from raysolve.physics.single import drive_leg
from raysolve.solver.route.progress import Walk


@record
class Tariff:
    fixed: float
    per_metre: float
    per_second: float
    per_joule: float


def tariffs(instance: Instance, net: Network) -> Records:
    """Per vehicle type. One that is under way pays only for what a route adds to its bare way home."""
    energy_alone = Cost(per_kwh=JOULES_PER_KWH)
    costs: Sequence[Cost] = [v.cost if instance.objective == "cost" else energy_alone for v in instance.fleet]
    table = rows(
        Tariff,
        len(costs),
        fixed=[cost.fixed for cost in costs],
        per_metre=[cost.per_km / 1000 for cost in costs],
        per_second=[cost.per_hour / 3600 for cost in costs],
        per_joule=[cost.per_kwh / JOULES_PER_KWH for cost in costs],
    )
    for kind, vehicle in enumerate(instance.fleet):
        if vehicle.under_way:
            metres, seconds, joules = _way_home(instance, net, kind, vehicle)
            row = table[kind]
            row["fixed"] = -(
                row["per_metre"] * metres + row["per_second"] * seconds + row["per_joule"] * joules
            )
    return table


def _way_home(instance: Instance, net: Network, kind: int, vehicle: Vehicle) -> tuple[float, float, float]:
    start, end = instance.start_depot(vehicle), instance.end_depot(vehicle)
    if end is None or net.km[start, end] == np.inf:
        return 0.0, 0.0, 0.0
    depart = instance.departures(vehicle)[0] * 60
    arrive, *causes = drive_leg(net, kind, start, end, depart, 0.0)
    return (
        net.km[start, end] * 1000,
        arrive - depart,
        sum(causes) + net.vehicles[kind]["aux"] * (arrive - depart),
    )


@inlined
def spent(tariff: Tariff, walk: Walk) -> float:
    """On distance and energy."""
    return tariff.per_metre * walk.metres + tariff.per_joule * walk.joules + walk.surcharge


@inlined
def route_cost(tariff: Tariff, walk: Walk) -> float:
    return tariff.fixed + tariff.per_second * walk.duration + spent(tariff, walk)
