"""An instance as the kernels see it: read-only arrays with named fields, in SI units."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.model.instance import Instance
from raysolve.model.matrices import frozen
from raysolve.model.plan import LoadMode, to_load_mode
from raysolve.model.traffic import Profile

JOULES_PER_KWH = 3.6e6
SLACK = 1e-6  # seconds, kilograms or kWh by which a limit may be passed: rounding, not licence
REAL_TIME, NO_LOAD, INITIAL_LOAD = range(3)  # in the order of LOAD_MODES

Record = Any  # one element of a structured array
Records = Any  # a structured array


def record(floats: str = "", ints: str = "") -> np.dtype[Any]:
    """A structured type from the names of its 64-bit float and integer fields."""
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()])


# A stretch of one profile over which speed is linear in time. The last five fields are integrals from
# midnight to its start: of v, v^2 and v^3, and of |a| v while speed rises and while it falls.
SEGMENT = record("start end speed slope end_speed metres v2 v3 rise fall")
# A profile's segments are first..last. shortcuts[profile, int(t * buckets_per_s)] starts at or before t.
PROFILE = record("stops_per_m buckets_per_s", "first last")
# battery is in joules with the reserve set aside; stop_and_go is 0 or 1; absent limits are inf.
VEHICLE = record("mass capacity battery shift r s c r_load aux accelerate brake stop_and_go", "count")
PLACE = record("demand service earliest latest")


class Network(NamedTuple):
    """Place 0 is the depot. ``km`` is ``inf`` without a road; ``arc_profile`` is empty with one profile."""

    km: NDArray[np.float64]
    arc_profile: NDArray[np.int32]
    profiles: Records
    segments: Records
    shortcuts: NDArray[np.int32]
    vehicles: Records
    places: Records
    first_start: float
    last_start: float
    load_mode: int

    def read_only(self) -> "Network":
        """Unpickled arrays may be writable, which to Numba is another type and a second compile."""
        for field in self:
            if isinstance(field, np.ndarray):
                frozen(field)
        return self


def build_network(instance: Instance, load: LoadMode = "real-time") -> Network:
    several = instance.arc_profile is not None and len(instance.profiles) > 1
    profiles, segments, shortcuts = _traffic(instance.profiles if several else instance.profiles[:1])
    return Network(
        km=instance.road_km,
        arc_profile=np.asarray(instance.arc_profile) if several else np.zeros((0, 0), np.int32),
        profiles=profiles,
        segments=segments,
        shortcuts=shortcuts,
        vehicles=_vehicles(instance),
        places=_places(instance),
        first_start=instance.start * 60,
        last_start=instance.last_start * 60,
        load_mode={"real-time": REAL_TIME, "none": NO_LOAD, "initial": INITIAL_LOAD}[to_load_mode(load)],
    ).read_only()


def _seconds(minutes: float | None) -> float:
    return np.inf if minutes is None else minutes * 60


def _places(instance: Instance) -> Records:
    rows = [(0.0, 0.0, 0.0, _seconds(instance.depot.latest))]
    for customer in instance.customers:
        opens = (customer.earliest or 0.0) * 60
        rows.append((customer.demand_kg, customer.service_min * 60, opens, _seconds(customer.latest)))
    return np.array(rows, PLACE)


def _vehicles(instance: Instance) -> Records:
    rows, enough = [], len(instance.customers)
    for vehicle in instance.fleet:
        power = vehicle.power
        limits = (instance.usable_kwh(vehicle) * JOULES_PER_KWH, _seconds(vehicle.max_shift_min))
        law = (power.r, power.s, power.c, power.r_load, power.aux_w, power.accelerate, power.brake)
        count = enough if vehicle.count is None else min(vehicle.count, enough)
        rows.append((vehicle.mass_kg, vehicle.capacity_kg, *limits, *law, power.stop_and_go, count))
    return np.array(rows, VEHICLE)


def _traffic(specs: Sequence[Profile]) -> tuple[Records, Records, NDArray[np.int32]]:
    tables = [_segments(spec) for spec in specs]
    buckets = max(2, min(512, 100_000 // len(specs)))
    profiles, shortcuts = np.zeros(len(specs), PROFILE), np.zeros((len(specs), buckets), np.int32)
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
    table = np.zeros(len(times), SEGMENT)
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
