"""What becomes of places that are far from a road, off the map or cut off."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.roads.globe import Flags, Floats

NAMED_M = 100.0  # a place that is moved farther than this is named
WALK_M = 250.0  # up to here it may be moved past its own road, if that one cannot be reached
REACH_M = 1000.0  # beyond this it has no road
_LISTED = 30  # places named in one line


class Ways(NamedTuple):
    """The fastest ways between places, from a map or a server. Only a map gives the fields with defaults."""

    km: Floats
    seconds: Floats
    spots: Floats  # where on a road each place is served
    moved_m: Floats  # from each place to its spot; inf if it has none
    nearest_m: Floats  # from each place to any road, connected or not
    height_m: Floats = np.empty(0)  # of each spot, with tiles
    braked_m: Floats = np.empty(0)
    unmeasured: Floats = np.empty(0)  # the corners of the tiles in which some road has no terrain
    cut: Flags = np.array(False)  # the map has roads outside the area that was read
    joined_outside: Flags = np.empty(0, bool)  # for each place: roads outside that area may connect it


class Verdict(NamedTuple):
    stranded: Flags  # the places that have no road
    warnings: list[str]
    notes: list[str]


def is_off_map(nearest_m: Floats) -> Flags:
    return nearest_m > REACH_M


def is_cut_off(moved_m: Floats, nearest_m: Floats) -> Flags:
    """The road beside the place leads nowhere, and the next is too far off to stand in for it."""
    return (moved_m > REACH_M) | ((moved_m > WALK_M) & (moved_m > 2 * nearest_m))


def judge(instance: Instance, ways: Ways) -> Verdict:
    """Name every place that is not served where it stands. A day that cannot be driven at all is refused."""
    places, depots = instance.places, len(instance.depots)
    kind = np.repeat(
        ["depot", "customer", "charger"], [depots, len(instance.customers), len(instance.chargers)]
    )
    off_map = is_off_map(ways.nearest_m)
    connected = np.isfinite(ways.km[:depots]).any(axis=0) & np.isfinite(ways.km[:, :depots]).any(axis=1)
    cut_off = ~off_map & (is_cut_off(ways.moved_m, ways.nearest_m) | ~connected)
    stranded = off_map | cut_off

    def named(which: Flags, metres: Floats | None = None) -> list[str]:
        rows = np.flatnonzero(which)
        if metres is None:
            return [f"{places[row].id!r}" for row in rows]
        return [
            f"{places[row].id!r} ({_length(metres[row])})" for row in sorted(rows, key=lambda k: -metres[k])
        ]

    if lost := named(stranded & (kind == "depot"), ways.moved_m):
        raise InputError(
            f"no road lies near depot {listed(lost)}: is it the right map, and are lat and lon in order?"
        )
    customers = kind == "customer"
    if customers.any() and stranded[customers].all():
        raise InputError(
            f"no customer can be reached from {listed(named(kind == 'depot'))}: they are off the map, or the"
            f" depot's road is cut off from them: {listed(named(customers))}"
        )
    warnings, notes = [], []
    if names := named(off_map & customers, ways.nearest_m):
        warnings += _lines(f"Off the map, over {_length(REACH_M)} from any road, and so not served", names)
    if names := named(cut_off & customers):
        warnings += _lines(
            "Cut off, with no legal way for a van from a depot and back, and so not served", names
        )
    far = ~stranded & (ways.moved_m > NAMED_M)
    if names := named(far & (kind != "charger"), ways.moved_m):
        warnings += _lines("Far from a road that a van can reach, and served from the nearest", names)
    if names := named(far & (kind == "charger"), ways.moved_m):
        notes.append(
            f"Chargers that are far from a road, and taken to stand at the nearest: {listed(names)}."
        )
    if names := named(stranded & (kind == "charger")):
        notes.append(
            f"Left out the chargers that are off the map, far beyond the stops or cut off: {listed(names)}."
        )
    return Verdict(stranded, warnings, notes)


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def _lines(lead: str, names: Sequence[str]) -> Iterable[str]:
    """Every name, however many lines that takes."""
    return (f"{lead}: {listed(names[start : start + _LISTED])}." for start in range(0, len(names), _LISTED))


def _length(metres: float) -> str:
    if np.isinf(metres):
        return "no road found"
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:,.1f} km".replace(".0 km", " km")
