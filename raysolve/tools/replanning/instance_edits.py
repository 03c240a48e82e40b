"""An instance with new orders, or with new traffic. Its matrices follow its places."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raysolve.io.messages import warning
from raysolve.io.roads.unplaced import at_the_depot, taken_off, unplaced_ids
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.matrices import straight_line_km
from raysolve.model.places import Customer, Place
from raysolve.model.traffic import Profile
from raysolve.physics.leg import COASTING_SLOPE

_USUAL_DETOUR = 1.3  # assumed if the matrix has no road to learn the detour from
_CHANGE_MIN = 1.0  # the speed moves from the old traffic to the new over this long


def position_of(place: Place) -> dict[str, Any]:
    """The fields that put another place where this one is."""
    return {name: getattr(place, name) for name in ("lat", "lon", "x_km", "y_km", "height_m")}


def with_orders(instance: Instance, orders: Sequence[Customer]) -> tuple[Instance, list[str]]:
    """The instance with these customers after its own, and notes on what was assumed.

    A new order takes the height, traffic and speed factors of the nearest known place. Its distances are
    straight lines times the matrix's usual detour.
    """
    if not orders:
        return instance, []
    if known := [order.id for order in orders if order.id in instance.index]:
        raise InputError(*(f"{name!r}: the day already has a place of this id" for name in known))
    if old := [order for order in orders if order.source in instance.index]:
        raise InputError(
            *(f"{c.id!r}: its source, {c.source!r}, must be among the new orders too" for c in old)
        )
    if instance.depot.lat is not None and (unplaced := unplaced_ids([*instance.customers, *orders])):
        placed = replace(instance, customers=at_the_depot(instance.customers, instance.depot))
        grown, notes = with_orders(placed, at_the_depot(orders, instance.depot))
        return taken_off(grown, unplaced), notes
    places, end = instance.places, len(instance.depots) + len(instance.customers)
    hilly = any(place.height_m for place in places)
    if not hilly and not instance.matrices_at([]):
        return replace(instance, customers=[*instance.customers, *orders]), []
    straight = _straight_km([*places, *orders])
    nearest = straight[len(places) :, : len(places)].argmin(axis=1).tolist()
    heights = [order.height_m or places[k].height_m for order, k in zip(orders, nearest, strict=True)]
    raised = [replace(order, height_m=height) for order, height in zip(orders, heights, strict=True)]
    matrices = instance.matrices_at([*range(len(places)), *nearest])
    apart = [k for k, near in enumerate(nearest, len(places)) if straight[k, near] > 0]
    if instance.distance_km is not None:
        _copy_ways(matrices["distance_km"], straight * _detour(instance.distance_km, straight), apart)
    if instance.braked_m is not None:
        height = np.array([place.height_m for place in (*places, *raised)])
        km = matrices.get("distance_km", straight * instance.detour)
        descent = height[:, None] - height - COASTING_SLOPE * 1000 * km
        _copy_ways(matrices["braked_m"], np.maximum(descent, 0), apart)
    rows = [*range(end), *range(len(places), len(straight)), *range(end, len(places))]
    matrices = {name: matrix[np.ix_(rows, rows)] for name, matrix in matrices.items()}
    notes = []
    if apart and instance.distance_km is not None:
        how = f"straight lines times {_detour(instance.distance_km, straight):.2f}, as in the day's matrix"
        notes.append(warning(f"The ways to the new orders are estimated: {how} (--roads, --distances)."))
    if raised != list(orders):
        notes.append("A new order without a height has that of the nearest known place.")
    return replace(instance, customers=[*instance.customers, *raised], **matrices), notes


def with_measured_ways(estimated: Instance, measured: Instance, names: Collection[str]) -> Instance:
    """The ways to and from these customers as ``measured`` has them. All other ways stay as they were."""
    mine = [row for row, place in enumerate(estimated.places) if place.id in measured.index]
    theirs = [measured.index[estimated.places[row].id] for row in mine]  # it may lack some chargers
    rows, matrices = [estimated.index[name] for name in names], {}
    for name in ("distance_km", "speed_factor", "braked_m"):
        if (matrix := getattr(estimated, name)) is not None and getattr(measured, name) is not None:
            matrices[name], source = matrix.copy(), matrix.copy()
            source[np.ix_(mine, mine)] = getattr(measured, name)[np.ix_(theirs, theirs)]
            _copy_ways(matrices[name], source, rows)
    pairs = zip(estimated.customers, measured.customers, strict=True)
    customers = [new if new.id in names else old for old, new in pairs]
    return replace(estimated, customers=customers, **matrices)


def _straight_km(places: Sequence[Place]) -> NDArray[np.float64]:
    key = "x_km" if places[0].lat is None else "lat"
    if lacking := [place.id for place in places if getattr(place, key) is None]:
        cause = f"{lacking[0]!r} has no position of the depot's kind to estimate them from"
        raise InputError(f"the day's matrices have no ways to the new orders, and {cause}")
    return straight_line_km(places)


def _detour(km: NDArray[np.float64], straight: NDArray[np.float64]) -> float:
    known = straight[: len(km), : len(km)]
    roads = np.isfinite(km) & (known > 0)
    return float(np.median(km[roads] / known[roads])) if roads.any() else _USUAL_DETOUR


def _copy_ways(matrix: NDArray[np.float64], source: NDArray[np.float64], rows: Sequence[int]) -> None:
    """Overwrite the ways to and from these places."""
    matrix[rows, :], matrix[:, rows] = source[rows, :], source[:, rows]


def with_traffic(
    instance: Instance, at: float, profiles: Sequence[Profile], arc_profile: NDArray[np.int32] | None = None
) -> tuple[Instance, list[str]]:
    """The instance with new traffic from ``at`` on, and notes. The past keeps the speeds that it had.

    Each pair of an old and a new profile that some arc has becomes one profile.
    """
    if arc_profile is None:
        arcs = instance.arc_profile
        pairs = [(old, profiles[0]) for old in instance.profiles]
    else:
        old_arcs = 0 if instance.arc_profile is None else instance.arc_profile.astype(np.int64)
        codes, inverse = np.unique(old_arcs * len(profiles) + arc_profile, return_inverse=True)
        arcs = inverse.reshape(arc_profile.shape).astype(np.int32)
        pairs = [(instance.profiles[code // len(profiles)], profiles[code % len(profiles)]) for code in codes]
    notes = []
    if any(new.stops_per_km not in (0, old.stops_per_km) for old, new in pairs):
        notes.append(warning("The new traffic's stops_per_km is not used: one figure holds for a whole day."))
    return replace(instance, profiles=[_spliced(*pair, at) for pair in pairs], arc_profile=arcs), notes


def _spliced(old: Profile, new: Profile, at: float) -> Profile:
    before = [*(time for time in old.time if time < at), at]
    after = [at + _CHANGE_MIN, *(time for time in new.time if time > at + _CHANGE_MIN)]
    speeds = [*np.interp(before, old.time, old.speed_kmh), *np.interp(after, new.time, new.speed_kmh)]
    name = f"{old.name}, from {clock_text(at)} {new.name}"
    return Profile(name, [*before, *after], [float(speed) for speed in speeds], old.stops_per_km)
