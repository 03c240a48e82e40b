"""``--chargers``: the chargers of a register that could matter to a day, added to its instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raysolve.io.formats.matrices.matrix import places_in
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.chargers import with_own_ids
from raysolve.io.formats.tables.register import read_register
from raysolve.io.messages import warning
from raysolve.io.roads.globe import Area, Flags, Floats, area_around, points_km, positions
from raysolve.model.charging import steps_of
from raysolve.model.errors import InputError
from raysolve.model.places import Charger, Place

MAX_KEPT = 1_500  # every matrix has a row and a column for each
_FEW = 100  # a list of no more is kept whole
_LEAST_MARGIN_KM = 25.0
_SAMPLE = 300  # places by which the day's area and its roads are measured
_BY_NEAREST_PLACE = ("arc_profile", "speed_factor", "braked_m")


def chosen_chargers(fields: Mapping[str, Any], options: ReadOptions) -> tuple[list[Charger], list[str]]:
    """The chargers of ``--chargers`` that matter to the instance with these fields, and notes on them."""
    path, places = str(options.chargers), places_in(fields)
    depots, priced = 1 + len(fields.get("other_depots", ())), fields.get("objective") == "cost"
    chargers, notes = read_register(path, fields["fleet"], options, _area(places, depots), priced=priced)
    if not chargers:
        return [], [*notes, warning(f"{path} has no charger that the fleet can use.")]
    key = "x_km" if chargers[0].lat is None else "lat"
    if lacking := [place.id for place in places if getattr(place, key) is None]:
        cause = f"--chargers: {path} places its chargers by {key}, but {lacking[0]!r} has no {key}"
        fix = ". If x and y are degrees, give --column chargers.lon=x --column chargers.lat=y"
        raise InputError(cause + fix * (key == "x_km"))
    near = _are_near(points_km(chargers), points_km(places), depots)
    if not near.any():
        notes.append(warning(f"No charger of {path} lies near the day's stops."))
    if len(chargers) > _FEW and not near.all():
        notes.append(f"Left out {np.sum(~near):,} chargers that lie far from the day's stops.")
        chargers = [charger for charger, kept in zip(chargers, near, strict=True) if kept]
    if len(chargers) > MAX_KEPT:
        kept, cell_km = _thinned(chargers, points_km(places[:depots]))
        notes.append(
            f"Kept {len(kept):,} of {len(chargers):,} chargers: within about {cell_km:.2g} km of each other, "
            "only the fastest and the cheapest of each plug."
        )
        chargers = kept
    return with_own_ids(_with_heights(chargers, fields), {place.id for place in places}), notes


def extended_matrices(
    fields: Mapping[str, Any], added: Sequence[Charger]
) -> tuple[dict[str, Any], list[str]]:
    """The instance's matrices, with estimates for chargers that are not yet in ``fields``."""
    if not added:
        return {}, []
    places, changes, notes = places_in(fields), {}, []
    old, new = points_km(places), points_km(added)
    rows = np.r_[: len(places), _nearest(new, old)]
    for name in _BY_NEAREST_PLACE:
        if (matrix := fields.get(name)) is not None:
            changes[name] = np.asarray(matrix)[np.ix_(rows, rows)]
    if changes:
        notes.append("A charger has the speeds and slopes of the roads of the stop nearest to it.")
    if (km := fields.get("distance_km")) is not None:
        detour = _median_detour(np.asarray(km), old)
        across = _straight_km(new, np.vstack([old, new])) * detour
        changes["distance_km"] = np.block([[km, across[:, : len(old)].T], [across]])
        estimate = f"{detour:.2f} times the straight line, the median of its roads"
        notes.append(warning(f"The road matrix does not cover the chargers: legs to them are {estimate}."))
    return changes, notes


def _straight_km(these: Floats, those: Floats) -> Floats:
    return np.array([np.linalg.norm(those - point, axis=1) for point in these])


def _nearest(these: Floats, those: Floats) -> NDArray[np.intp]:
    return np.array([np.linalg.norm(those - point, axis=1).argmin() for point in these])


def _reach_km(places: Floats, depot: Floats) -> float:
    """How far from a depot a charger may matter: not much further than the furthest stop."""
    radius = float(np.linalg.norm(places - depot, axis=1).max())
    return radius + max(_LEAST_MARGIN_KM, radius / 4)


def _are_near(chargers: Floats, places: Floats, depots: int) -> Flags:
    near = np.zeros(len(chargers), bool)
    for depot in places[:depots]:
        near |= np.linalg.norm(chargers - depot, axis=1) <= _reach_km(places, depot)
    return near


def _area(places: Sequence[Place], depots: int) -> Area | None:
    """A box around all that is near; None unless the places are on the globe."""
    if any(place.lat is None for place in places):
        return None
    points = points_km(places)
    reach_km = max(_reach_km(points, depot) for depot in points[:depots])
    return area_around(positions(places[:depots]), 1000 * reach_km)


def _thinned(chargers: Sequence[Charger], depots: Floats) -> tuple[list[Charger], float]:
    """At most ``MAX_KEPT`` chargers, and the size in km of the grid that chose them.

    Each cell keeps, for each plug, the fastest charger, the cheapest, and the cheapest that is always open.
    The cells grow until few enough are left. The charger nearest to each depot is a candidate too.
    """
    points, plugs = points_km(chargers), np.unique([c.plug or "" for c in chargers], return_inverse=True)[1]
    slow = -np.array([steps_of(charger.kw)[0][1] for charger in chargers])
    limited = np.array([charger.earliest is not None or charger.latest is not None for charger in chargers])
    price = np.array([charger.per_kwh for charger in chargers])
    rankings = [
        np.lexsort(keys) for keys in ((price, limited, slow), (slow, limited, price), (price, slow, limited))
    ]
    cell_km = 0.05
    while True:
        cells = np.c_[np.floor((points - points.min(axis=0)) / cell_km), plugs]
        best = [order[np.unique(cells[order], axis=0, return_index=True)[1]] for order in rankings]
        kept = np.unique(np.concatenate([*best, _nearest(depots, points)]))
        if len(kept) <= MAX_KEPT or cell_km > np.ptp(points, axis=0).max():
            fastest = kept[np.argsort(slow[kept], kind="stable")[:MAX_KEPT]]
            return [chargers[k] for k in sorted(fastest)], cell_km
        cell_km *= max(1.1, (len(kept) / MAX_KEPT) ** 0.5)


def _with_heights(chargers: list[Charger], fields: Mapping[str, Any]) -> list[Charger]:
    """Give each charger the height of the nearest stop, unless both the register and the day have heights."""
    places = places_in(fields)
    heights = np.array([place.height_m for place in places])
    own_heights = any(charger.height_m for charger in chargers)
    if not (heights.any() or own_heights) or (
        own_heights and heights.any() and fields.get("braked_m") is None
    ):
        return chargers
    nearest = heights[_nearest(points_km(chargers), points_km(places))].tolist()
    return [replace(charger, height_m=metres) for charger, metres in zip(chargers, nearest, strict=True)]


def _median_detour(km: Floats, points: Floats) -> float:
    """How many times longer than the straight line a typical road of this matrix is."""
    step = len(points) // _SAMPLE + 1
    road, straight = km[::step, ::step], _straight_km(points[::step], points[::step])
    telling = np.isfinite(road) & (straight > 0.1)
    return max(1.0, float(np.median(road[telling] / straight[telling]))) if telling.any() else 1.0
