"""The fastest ways between places: where they come from, which places they reach, and how fast they are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.io.roads.globe import Area, Flags, Floats
from raysolve.model.errors import InputError
from raysolve.model.traffic import Profile

NAMED_M = 100.0  # a place that is served farther than this from where it stands is named in a note
WALK_M = 250.0  # if a place's own road cannot be reached, another road this near will always do
REACH_M = 1000.0  # a place farther than this from a road is not served
CHECK_THE_MAP = "is it the right map, and are lat and lon in order?"

SLOWEST_KMH, FASTEST_KMH = 1.0, 150.0  # rounded durations give wild speeds on very short arcs


class MapSource(NamedTuple):
    """A map file, by its absolute path, and the part of it that is in use.

    In a large area, side streets are used only within ``side_streets_m`` of the ``places``, if there are any.
    """

    path: str
    area: Area
    places: tuple[tuple[float, float], ...] = ()
    side_streets_m: float = 0.0


class TooLarge(InputError):
    """An area has more roads than can be searched."""


class ServerSource(NamedTuple):
    """A routing server that the user named."""

    url: str
    engine: str  # "OSRM" or "Valhalla"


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
    cut: Flags = np.array(False)  # the map has other roads than those that were read
    joined_outside: Flags = np.empty(0, bool)  # for each place: those other roads may connect it


def is_off_map(nearest_m: Floats) -> Flags:
    return nearest_m > REACH_M


def is_cut_off(moved_m: Floats, nearest_m: Floats) -> Flags:
    """Whether the nearest road cannot be reached, and the next one is too far away to stand in for it."""
    return (moved_m > REACH_M) | ((moved_m > WALK_M) & (moved_m > 2 * nearest_m))


def speed_factor(
    km: Floats,
    seconds: Floats,
    profiles: Sequence[Profile],
    arc_profile: NDArray[np.int32] | None = None,
) -> Floats:
    """For each arc, the factor on its profile's speeds that makes it take ``seconds`` in the fastest hour.

    An arc without a length or a duration keeps its profile's speed.
    """
    fastest = np.array([max(profile.speed_kmh) for profile in profiles])
    timed = np.isfinite(km) & np.isfinite(seconds) & (km > 0) & (seconds > 0)
    with np.errstate(all="ignore"):
        factor = np.clip(3600 * km / seconds, SLOWEST_KMH, FASTEST_KMH)
        factor /= fastest[0] if arc_profile is None else fastest[arc_profile]
    factor[~timed] = 1.0
    return np.round(factor, 6, out=factor)


def speed_note(profiles: Sequence[Profile]) -> str:
    """What ``speed_factor`` means for the user's day."""
    slowest = min(min(profile.speed_kmh) / max(profile.speed_kmh) for profile in profiles)
    if slowest == 1:
        return "Each leg is driven at its roads' own speed all day, in place of the traffic's steady speed."
    return (
        "Each leg is driven at its roads' own speed in the traffic's fastest hour,"
        f" and at {slowest:.0%} of that in its slowest (--traffic)."
    )
