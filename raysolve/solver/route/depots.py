"""Where a vehicle starts, ends and may reload. A depot among a route's stops is a reload, and ends a trip."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined
from raysolve.compile.records import Records, record, rows
from raysolve.model.instance import Instance
from raysolve.solver.route.progress import NONE

Stops = NDArray[np.uint16]  # a route's places, at positions 1 to its size


@record
class Base:
    start: int  # depot
    end: int  # depot, or NONE for an open route
    reloads: int  # at most


class Depots(NamedTuple):
    number: int  # the places below this are depots
    bases: Records  # per vehicle type
    may_reload: NDArray[np.bool_]  # per vehicle type and depot


def depot_rule(instance: Instance) -> Depots:
    fleet, enough = instance.fleet, len(instance.customers) + 1
    bases = rows(
        Base,
        len(fleet),
        start=[instance.start_depot(vehicle) for vehicle in fleet],
        end=[NONE if (end := instance.end_depot(vehicle)) is None else end for vehicle in fleet],
        reloads=[min((v.max_trips or enough + 1) - 1, enough) if v.reload_at else 0 for v in fleet],
    )
    may_reload = [[depot.id in vehicle.reload_at for depot in instance.depots] for vehicle in fleet]
    return Depots(len(instance.depots), bases, np.array(may_reload, bool))


@inlined
def trip_end(depots: Depots, stops: Stops, first: int, size: int) -> int:
    """The position after the last customer of the trip that goes on at ``first``."""
    while first <= size and stops[first] >= depots.number:
        first += 1
    return first


@inlined
def reloads_allowed(depots: Depots, kind: int, stops: Stops, size: int) -> bool:
    left = depots.bases[kind].reloads
    for position in range(1, size + 1):
        if stops[position] < depots.number:
            left = left - 1 if depots.may_reload[kind, stops[position]] else -1
    return left >= 0
