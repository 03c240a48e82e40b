"""New traffic from some moment on. The speeds before it stay, so that the past is driven as it was."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from raysolve.io.messages import warning
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.traffic import Profile

_CHANGE_MIN = 1.0  # the speed moves from the old to the new over this long


def with_traffic(
    instance: Instance, at: float, profiles: Sequence[Profile], arc_profile: NDArray[np.int32] | None = None
) -> tuple[Instance, list[str]]:
    """Each pair of an old and a new profile that some arc has becomes one profile."""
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
    return replace(instance, profiles=[_joined(*pair, at) for pair in pairs], arc_profile=arcs), notes


def _joined(old: Profile, new: Profile, at: float) -> Profile:
    before = [*(time for time in old.time if time < at), at]
    after = [at + _CHANGE_MIN, *(time for time in new.time if time > at + _CHANGE_MIN)]
    speeds = [*np.interp(before, old.time, old.speed_kmh), *np.interp(after, new.time, new.speed_kmh)]
    name = f"{old.name}, from {clock_text(at)} {new.name}"
    return Profile(name, [*before, *after], [float(speed) for speed in speeds], old.stops_per_km)
