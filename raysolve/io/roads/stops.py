"""What becomes of places that are far from a road, off the map or cut off."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from raysolve.io.roads.globe import Flags, Floats
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance

NAMED_M = 100.0  # a place that is moved farther than this is named
WALK_M = 250.0  # up to here it may be moved past its own road, if that one cannot be reached
REACH_M = 1000.0  # beyond this it has no road
_LISTED = 30  # places named in one line
CHECK_THE_MAP = "is it the right map, and are lat and lon in order?"
_CHECK_THE_DEPOT = "its own road may be cut off, as at the map's edge; check its position"
_OFF_MAP = f"Off the map, over {REACH_M / 1000:g} km from any road, and so not served"
_CUT_OFF = "Cut off, with no legal way for a van from a depot and back, and so not served"
_FAR = "Far from a road that a van can reach, and served from the nearest"
_FAR_CHARGERS = "Chargers that are far from a road, and taken to stand at the nearest"
_LOST_CHARGERS = "Left out the chargers that are off the map, far beyond the stops or cut off"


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
    return Verdict(
        stranded, warnings, [f"{lead}: {listed(names)}." for lead, names in chargers.items() if names]
    )


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def _named(ids: Sequence[str], which: Flags, metres: Floats | None = None) -> list[str]:
    """With their distances, the farthest come first."""
    rows = np.flatnonzero(which).tolist()
    if metres is None:
        return [ids[row] for row in rows]
    return [f"{ids[row]} ({_length(metres[row])})" for row in sorted(rows, key=lambda row: -metres[row])]


def _lines(lead: str, names: Sequence[str]) -> Iterable[str]:
    """Every name, however many lines that takes."""
    return (f"{lead}: {listed(names[start : start + _LISTED])}." for start in range(0, len(names), _LISTED))


def _length(metres: float) -> str:
    if np.isinf(metres):
        return "no road found"
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:,.1f} km".replace(".0 km", " km")
