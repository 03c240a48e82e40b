"""Orders whose address was not found.

Such an order stays in its instance, with no position and no road to it, so that every plan lists it as
unserved. While matrices are worked out it stands at the depot, and so no other code needs to know of it.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Depot

LOOKUP = "lookup"  # the key of a customer's note that says how its address was matched, if that is in doubt


def unplaced_ids(customers: Iterable[Customer]) -> set[str]:
    return {each.id for each in customers if each.lat is None and LOOKUP in each.notes}


def at_the_depot(customers: Sequence[Customer], depot: Depot) -> list[Customer]:
    """The customers, with the depot's position for those that are unplaced."""
    ids = unplaced_ids(customers)
    return [replace(each, lat=depot.lat, lon=depot.lon) if each.id in ids else each for each in customers]


def taken_off(instance: Instance, ids: Collection[str]) -> Instance:
    """The instance in which these customers have no position and no road."""
    if not ids:
        return instance
    rows, km = [instance.index[name] for name in ids], instance.road_km.copy()
    km[rows, :] = km[:, rows] = np.inf
    customers = [replace(c, lat=None, lon=None) if c.id in ids else c for c in instance.customers]
    return replace(instance, customers=customers, distance_km=km)
