"""``--roads`` and ``--heights`` applied to an instance, and what becomes of places that no road reaches."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from raysolve.io.files import is_url
from raysolve.io.messages import length_text, listed, warning
from raysolve.io.roads.globe import Flags, Floats, positions
from raysolve.io.roads.tiles import Tiles, corner_of, tile_name
from raysolve.io.roads.unplaced import at_the_depot, taken_off, unplaced_ids
from raysolve.io.roads.ways import (
    CHECK_THE_MAP,
    NAMED_M,
    REACH_M,
    MapSource,
    ServerSource,
    Ways,
    is_cut_off,
    is_off_map,
    speed_factor,
    speed_note,
)
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance

_MATRICES = ("distance_km", "speed_factor", "braked_m", "arc_profile")
_LISTED = 30  # places named in one line
_CHECK_THE_DEPOT = "its own road may be cut off, as at the map's edge; check its position"
_OSRM_PROFILE = (
    "OSRM routes by the profile that it was built with: its usual car profile may cross bridges"
    " and pass under heights that a van of 3.5 t may not."
)
_OFF_MAP = f"Off the map, over {REACH_M / 1000:g} km from any road, and so not served"
_CUT_OFF = "Cut off, with no legal way for a van from a depot and back, and so not served"
_FAR = "Far from a road that a van can reach, and served from the nearest"
_FAR_CHARGERS = "Chargers that are far from a road, and taken to stand at the nearest"
_LOST_CHARGERS = "Left out the chargers that are off the map, far beyond the stops or cut off"


@dataclass
class _Draft:
    """The changes to the instance so far. Every array still has a row for each of its places."""

    instance: Instance
    stranded: Flags
    changes: dict[str, Any] = field(default_factory=lambda: {"braked_m": None})
    notes: list[str] = field(default_factory=list)

    @property
    def first_charger(self) -> int:
        return len(self.stranded) - len(self.instance.chargers)


def on_roads(instance: Instance, roads: str | None, heights: str | None) -> tuple[Instance, list[str]]:
    """The instance on the roads of a map file or a server, and on the hills of SRTM tiles, with notes."""
    if unplaced := unplaced_ids(instance.customers):
        instance = replace(instance, customers=at_the_depot(instance.customers, instance.depot))
    if lacking := [repr(place.id) for place in instance.places if place.lat is None]:
        option = "--roads" if roads else "--heights"
        raise InputError(
            f"{option}: needs the lat and lon of every place, and has none for {listed(lacking)}"
        )
    tiles = Tiles(heights) if heights else None
    draft = _Draft(instance, np.zeros(len(instance.places), bool))
    ways = _add_roads(draft, roads, tiles) if roads else None
    if tiles:
        _add_heights(draft, tiles, ways)
    return taken_off(_finished(draft), unplaced), draft.notes


def _add_roads(draft: _Draft, roads: str, tiles: Tiles | None) -> Ways:
    instance = draft.instance
    source: MapSource | ServerSource
    if is_url(roads):
        from raysolve.io.roads.server import server_ways

        ways, source = server_ways(instance, roads)
        draft.notes.append(f"Roads are from the {source.engine} server at {roads}.")
        if source.engine == "OSRM":
            draft.notes.append(warning(_OSRM_PROFILE))
    else:
        from raysolve.io.roads.osm.map_ways import map_ways

        ways, source = map_ways(instance, roads, tiles)
        draft.notes.append(f"Roads are from {roads}: the fastest legal ways for a van of 3.5 t, 2.5 m high.")
    try:
        draft.stranded, notes = _stranded(instance, ways)
    except InputError as error:
        raise error.within(roads) from None
    if any(matrix is not None for matrix in (instance.distance_km, instance.speed_factor, instance.braked_m)):
        draft.notes.append("--roads replaces the instance's own matrices of lengths, speeds and descents.")
    draft.notes += [speed_note(instance.profiles), *notes]
    km = np.where(draft.stranded | draft.stranded[:, None], np.inf, ways.km)
    factor = speed_factor(km, ways.seconds, instance.profiles, instance.arc_profile)
    draft.changes |= {"distance_km": km, "speed_factor": factor, "road_source": source}
    return ways


def _add_heights(draft: _Draft, tiles: Tiles, ways: Ways | None) -> None:
    instance = draft.instance
    spots = positions(instance.places) if ways is None else ways.spots
    heights = tiles.sample(spots, fill=True)
    on_map = ways if ways is not None and len(ways.height_m) else None  # a server gives no heights
    if on_map:
        heights = np.where([corner_of(*spot) in tiles.files for spot in spots], on_map.height_m, heights)
    _require_heights(draft, tiles, spots, np.isnan(heights) & ~draft.stranded)
    if any(place.height_m for place in instance.places) or instance.braked_m is not None:
        draft.notes.append("--heights replaces the heights that the file gives.")
    if on_map:
        draft.changes["braked_m"] = on_map.braked_m
        draft.notes.append(f"Heights along the roads are from {tiles.path}, smoothed.")
        corners = (corner_of(*corner) for corner in on_map.unmeasured)
        if missing := [tile_name(corner) for corner in corners if corner not in tiles.files]:
            draft.notes.append(warning(f"{tiles.path} lacks {listed(missing)}: hills there are not known."))
    else:
        draft.notes.append(
            f"Heights are from {tiles.path}. Assumed that each leg slopes evenly from end to end"
            " (with a map file, --roads finds the hills between)."
        )
    rounded = np.round(np.nan_to_num(heights), 2).tolist()
    draft.changes["places"] = [
        replace(at, height_m=m) for at, m in zip(instance.places, rounded, strict=True)
    ]


def _require_heights(draft: _Draft, tiles: Tiles, spots: Floats, unknown: Flags) -> None:
    """A charger without a height is left out; any other place without one stops the reading."""
    places, problems = draft.instance.places, dict[str, list[str]]()
    for row in np.flatnonzero(unknown[: draft.first_charger]):
        corner = corner_of(*spots[row])
        lack = "only a void in" if corner in tiles.files else "no tile"
        problems.setdefault(f"{lack} {tile_name(corner)}", []).append(repr(places[row].id))
    if problems:
        lines = [f"{tiles.path}: has {lack} for {listed(names)}" for lack, names in problems.items()]
        raise InputError(
            *lines[:10], *[f"{tiles.path}: and {len(lines) - 10:,} more tiles"] * (len(lines) > 10)
        )
    if names := [repr(places[row].id) for row in np.flatnonzero(unknown)]:
        draft.notes.append(f"Left out the chargers whose height {tiles.path} does not give: {listed(names)}.")
    draft.stranded = draft.stranded | unknown


def _finished(draft: _Draft) -> Instance:
    """Stranded chargers are dropped. Stranded customers stay, so that the plan lists them as unserved."""
    instance, changes, depots = draft.instance, dict(draft.changes), len(draft.instance.depots)
    places = changes.pop("places", instance.places)
    kept = np.flatnonzero(~draft.stranded | (np.arange(len(places)) < draft.first_charger))
    if len(kept) < len(places):
        for name in _MATRICES:
            if (matrix := changes.get(name, getattr(instance, name))) is not None:
                changes[name] = matrix[np.ix_(kept, kept)]
    return replace(
        instance,
        depot=places[0],
        other_depots=places[1:depots],
        customers=places[depots : draft.first_charger],
        chargers=[places[row] for row in kept[draft.first_charger :]],
        **changes,
    )


def _stranded(instance: Instance, ways: Ways) -> tuple[Flags, list[str]]:
    """Which places no road serves, and notes on every place that is not served where it stands.

    A day that cannot be driven at all is refused.
    """
    ids = [repr(place.id) for place in instance.places]
    kind = np.repeat(range(3), [len(instance.depots), len(instance.customers), len(instance.chargers)])
    depot, customer, charger = kind == 0, kind == 1, kind == 2
    connected = np.isfinite(ways.km[depot]).any(axis=0) & np.isfinite(ways.km[:, depot]).any(axis=1)
    off_map = is_off_map(ways.nearest_m)
    cut_off = ~off_map & (is_cut_off(ways.moved_m, ways.nearest_m) | ~connected)
    stranded = off_map | cut_off
    far, depots = ~stranded & (ways.moved_m > NAMED_M), listed(_named(ids, depot))
    if lost := _named(ids, stranded & depot, ways.moved_m):
        raise InputError(f"no usable road lies near depot {listed(lost)}: {CHECK_THE_MAP}")
    if customer.any() and stranded[customer].all():
        raise InputError(
            f"no customer can be reached from {depots}: they are off the map, or the depot's road is cut off"
            f" from them: {listed(_named(ids, customer))}"
        )
    warnings = [
        *_lines(_OFF_MAP, _named(ids, off_map & customer, ways.nearest_m)),
        *_lines(_CUT_OFF, _named(ids, cut_off & customer)),
        *_lines(_FAR, _named(ids, far & ~charger, ways.moved_m)),
    ]
    if 2 * cut_off[customer].sum() > customer.sum():
        warnings.insert(0, f"Most customers cannot be reached from depot {depots}: {_CHECK_THE_DEPOT}.")
    chargers = {
        _FAR_CHARGERS: _named(ids, far & charger, ways.moved_m),
        _LOST_CHARGERS: _named(ids, stranded & charger),
    }
    notes = [f"{lead}: {listed(names)}." for lead, names in chargers.items() if names]
    return stranded, [*map(warning, warnings), *notes]


def _named(ids: Sequence[str], which: Flags, metres: Floats | None = None) -> list[str]:
    """The ids of the chosen places. With ``metres``, each has its distance and the farthest comes first."""
    rows = np.flatnonzero(which).tolist()
    if metres is None:
        return [ids[row] for row in rows]
    lengths = {row: "no road found" if np.isinf(metres[row]) else length_text(metres[row]) for row in rows}
    return [f"{ids[row]} ({lengths[row]})" for row in sorted(rows, key=lambda row: -metres[row])]


def _lines(lead: str, names: Sequence[str]) -> Iterable[str]:
    """Sentences that list every name, however many sentences that takes."""
    return (f"{lead}: {listed(names[start : start + _LISTED])}." for start in range(0, len(names), _LISTED))
