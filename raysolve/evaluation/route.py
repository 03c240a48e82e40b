"""One route, stop by stop."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.compile.records import Records
from raysolve.compile.records import record_of as record
from raysolve.energy.leg import air_joules, carried, inertia_joules_per_kg, leg_joules, road_joules, travel
from raysolve.energy.network import Network

# A leg and the stop it leads to. load is on board during the leg; the last five are its joules by cause,
# with auxiliaries counted until the vehicle leaves the stop.
VISIT = record("arrive begin leave metres load road air acceleration cargo auxiliaries", "no_road")
CAUSES = ["road", "air", "acceleration", "cargo", "auxiliaries"]


def drive(net: Network, vehicle: int, stops: Sequence[int], depart_s: float) -> Records:
    """A VISIT per customer and one for the return. An arc without a road is flagged and skipped."""
    visits = np.zeros(len(stops) + 1, VISIT)
    _drive(net, int(vehicle), np.array([*stops, 0], np.int64), float(depart_s), visits)
    return visits


def visit_joules(visits: Records) -> NDArray[np.float64]:
    return np.sum([visits[cause] for cause in CAUSES], axis=0)


@entry
def _drive(net: Network, kind: int, stops: NDArray[np.int64], clock: float, visits: Records) -> None:
    vehicle, total = net.vehicles[kind], 0.0
    for position in range(len(stops) - 1, -1, -1):
        total += net.places[stops[position]].demand
        visits[position].load = total
    for position in range(len(stops)):
        origin, target = stops[position - 1], stops[position]  # the last stop is the depot
        visit, place = visits[position], net.places[target]
        visit.arrive = clock
        if net.km[origin, target] == np.inf:
            visit.no_road = 1
        else:
            motion = travel(net, origin, target, clock)
            visit.arrive, visit.metres = motion.arrive, motion.metres
            visit.road, visit.air = road_joules(vehicle, motion), air_joules(vehicle, motion)
            visit.acceleration = vehicle.mass * inertia_joules_per_kg(vehicle, motion)
            visit.cargo = carried(net, visit.load, total) * leg_joules(vehicle, motion)[1]
        visit.begin = max(visit.arrive, place.earliest)
        visit.leave = visit.begin + place.service
        visit.auxiliaries = vehicle.aux * (visit.leave - clock)
        clock = visit.leave
