"""Speed profiles as tables, from which a leg of any length is read in closed form."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, record
from raysolve.model.traffic import Profile


@record
class Segment:
    """A stretch of a profile over which speed is linear in time. Integrals are up to ``start``."""

    start: float  # s
    end: float  # s
    speed: float  # m/s
    slope: float  # m/s^2
    end_speed: float  # m/s
    metres: float  # integral of v
    v2: float  # of v^2
    v3: float  # of v^3
    rise: float  # of |a| v while speed rises
    fall: float  # and while it falls


@record
class ProfileRow:
    stops_per_m: float
    buckets_per_s: float  # segment shortcuts[profile, int(t * buckets_per_s)] starts at or before t
    first: int  # segment
    last: int


def traffic_tables(specs: Sequence[Profile]) -> tuple[Records, Records, NDArray[np.int32]]:
    tables = [_segments(spec) for spec in specs]
    buckets = max(2, min(512, 100_000 // len(specs)))
    profiles, shortcuts = np.zeros(len(specs), ProfileRow), np.zeros((len(specs), buckets), np.int32)
    first = 0
    for index, (spec, table) in enumerate(zip(specs, tables, strict=True)):
        width = max(table["start"][-1], 1.0) / (buckets - 1)
        profiles[index] = (spec.stops_per_km / 1000, 1 / width, first, first + len(table) - 1)
        opens = np.arange(buckets) * width * (1 - 1e-12)
        shortcuts[index] = first + np.searchsorted(table["start"], opens, side="right") - 1
        first += len(table)
    return profiles, np.concatenate(tables), shortcuts


def _segments(profile: Profile) -> Records:
    times, speeds = np.array(profile.time) * 60, np.array(profile.speed_kmh) / 3.6
    if times[0] > 0:
        times, speeds = np.append(0.0, times), np.append(speeds[0], speeds)
    table = np.zeros(len(times), Segment)
    table["start"], table["end"] = times, np.append(times[1:], np.inf)
    table["speed"], table["end_speed"] = speeds, np.append(speeds[1:], speeds[-1])
    seconds, before, after = np.diff(times), speeds[:-1], speeds[1:]
    table["slope"][:-1] = (after - before) / seconds
    table["metres"][1:] = np.cumsum(seconds * (before + after) / 2)
    for name, values in zip(
        ("v2", "v3", "rise", "fall"), ramp_integrals(seconds, before, after), strict=True
    ):
        table[name][1:] = np.cumsum(values)
    return table


def ramp_integrals(seconds: Any, before: Any, after: Any) -> tuple[Any, Any, Any, Any]:
    """Integrals of v^2, v^3, and |a| v rising and falling, while v goes linearly from before to after."""
    squares = before * before + after * after
    gain = (after * after - before * before) / 2
    rise = (gain + abs(gain)) / 2
    v2 = seconds * (squares + before * after) * (1 / 3)
    return v2, seconds * (before + after) * squares / 4, rise, rise - gain
