"""How a road's own speed combines with the day's traffic."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from raysolve.model.traffic import Profile

SLOWEST_KMH, FASTEST_KMH = 1.0, 150.0  # rounded durations give wild speeds on very short arcs


def speed_factor(
    km: NDArray[np.float64],
    seconds: NDArray[np.float64],
    profiles: Sequence[Profile],
    arc_profile: NDArray[np.int32] | None = None,
) -> NDArray[np.float64]:
    """The factors by which each arc takes its duration at its profile's fastest hour, and longer at others.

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
