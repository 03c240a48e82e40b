"""Which vehicle may serve which customer, and on which trip."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined
from raysolve.model.instance import Instance
from raysolve.model.places import Customer

FIRST_TRIP, LATER_TRIPS = 1, 2
ANY_TRIP = FIRST_TRIP | LATER_TRIPS


class Skills(NamedTuple):
    trips: NDArray[np.uint8]  # per vehicle type and place: the trips it may be on; empty if anything goes


def skill_rule(instance: Instance, customers: Sequence[Customer]) -> Skills:
    """Goods on a vehicle that is under way stay on its first trip, and others wait for a reload."""
    fleet = instance.fleet
    if not any(customer.needs for customer in customers) and not any(v.under_way for v in fleet):
        return Skills(np.zeros((0, 0), np.uint8))
    depots = len(instance.depots)
    trips = np.full((len(fleet), depots + len(customers)), ANY_TRIP, np.uint8)
    loaded = {name for vehicle in fleet if vehicle.under_way for name in vehicle.under_way.aboard}
    for kind, vehicle in enumerate(fleet):
        skills, aboard = set(vehicle.skills), set(vehicle.under_way.aboard if vehicle.under_way else ())
        others = LATER_TRIPS if vehicle.under_way else ANY_TRIP
        trips[kind, depots:] = [
            skills.issuperset(c.needs) * (FIRST_TRIP if c.id in aboard else 0 if c.id in loaded else others)
            for c in customers
        ]
    return Skills(trips)


@inlined
def may_serve(skills: Skills, kind: int, customer: int, trips: int) -> bool:
    """On any of these trips."""
    return not len(skills.trips) or skills.trips[kind, customer] & trips != 0
