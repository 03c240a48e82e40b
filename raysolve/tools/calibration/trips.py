"""Trips, each seen twice: as logged, minute by minute, and as the legs that a planner would give it."""

from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, rows
from raysolve.model.errors import InputError
from raysolve.physics.leg import COASTING_SLOPE
from raysolve.physics.traffic import ramp_integrals
from raysolve.tools.calibration.fit import Driving
from raysolve.tools.calibration.log_cells import Floats
from raysolve.tools.calibration.timeline import STANDING_M_S, Integers, Recording, Timeline, runs

WINDOW_S = 60.0  # shorter windows feel the lag between signals; whole trips give wild coefficients
MIN_LEG_M = 100.0  # less is shunting
MAX_STEPS = 20_000_000
_INTEGRALS = ("seconds", "metres", "v2", "v3", "rise", "fall", "climb", "braked")

HALT_S = 120.0  # standing for this long is a call, which a planner knows of; for less, it is traffic
HEIGHT_SMOOTHING_M = 200.0
_SPIKE_M_S2 = 5.0  # no van gains and loses speed this fast from one reading to the next
_PLAY = 2.0  # standard deviations of the noise, by which speed must turn before it counts as turning


Steps = dict[str, Floats]


class Trip(NamedTuple):
    """``joules`` were measured in the ``windows``. The ``legs`` are at steady speed, without stops."""

    name: str
    windows: Records
    joules: Floats
    legs: Records
    speed: float  # m/s, the mean outside its calls
    temperature: float  # degrees Celsius, or NaN
    has_load: bool
    has_height: bool
    discharge: float  # the share of the battery that it took, or NaN
    hourly: Floats  # metres, seconds and stops (rows) in each hour of the day; zeros without a clock

    @property
    def metres(self) -> float:
        return float(self.legs["metres"].sum())


def trips_of(timeline: Timeline, file: str) -> Iterator[Trip]:
    """The trips of a log in which the vehicle moved."""
    period, room = max(timeline.period_s, 1.0), MAX_STEPS
    for number, group in groupby(timeline.recordings(), lambda recording: recording.trip):
        recordings = list(group)
        if (room := room - round(sum(np.ptp(s.seconds) for s in recordings) / period)) < 0:
            raise InputError(f"covers more than the limit of {MAX_STEPS // 3600:,} hours: split it")
        parts = [_to_steps(recording, period) for recording in recordings]
        steps = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        if steps["metres"] @ (steps["driving_s"] > 0) >= MIN_LEG_M:
            yield _trip(f"{file}: {recordings[0].name or number}", steps)


def _trip(name: str, steps: Steps) -> Trip:
    seconds, metres = steps["seconds"], steps["metres"]
    clock = np.cumsum(seconds) - seconds
    windows = np.unique(np.searchsorted(clock, np.arange(0, max(clock[-1] - WINDOW_S / 2, 1), WINDOW_S)))
    speed = float(metres.sum() / steps["driving_s"].sum())
    temperature = float(steps["temperature"] @ seconds / seconds.sum())
    timed = ~np.isnan(steps["local"]) & (steps["driving_s"] > 0)
    hours = (steps["local"][timed] // 3600 % 24).astype(int)
    return Trip(
        name,
        _pieces(steps, windows),
        np.add.reduceat(steps["joules"], windows),
        _legs(steps, speed, temperature),
        speed,
        temperature,
        has_load=not np.isnan(steps["load"]).all(),
        has_height=not np.isnan(steps["climb"]).all(),
        discharge=float(steps["discharge"].sum()),
        hourly=np.array(
            [np.bincount(hours, steps[key][timed], 24) for key in ("metres", "seconds", "stops")]
        ),
    )


def _pieces(steps: Steps, starts: Integers) -> Records:
    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, starts)

    sums = {key: total(np.nan_to_num(steps[key])) for key in _INTEGRALS}
    load = total(np.nan_to_num(steps["load"]).clip(0) * steps["metres"]) / np.maximum(sums["metres"], 1e-9)
    temperature = np.round(total(steps["temperature"] * steps["seconds"]) / sums["seconds"], 1)
    return rows(Driving, len(starts), load=load, temperature=temperature, **sums)


def _legs(steps: Steps, speed: float, temperature: float) -> Records:
    """A trip as legs between its calls. They keep the length, load and hills, but have one steady speed."""
    along, starts = np.append(0.0, np.cumsum(steps["metres"])), [0]
    for _, end in zip(*runs(steps["driving_s"] == 0), strict=True):
        if min(along[end] - along[starts[-1]], along[-1] - along[end]) >= MIN_LEG_M:
            starts.append(end)
    legs = _pieces(steps, np.array(starts))
    legs["end_speed"], legs["temperature"] = speed, temperature
    return at_speed(legs, speed)


def at_speed(legs: Records, speed: float) -> Records:
    """The same legs and calls, driven at this steady speed."""
    legs, seconds = legs.copy(), legs["metres"] / speed
    legs["seconds"] += seconds - legs["metres"] / legs["end_speed"]
    legs["v2"], legs["v3"], legs["rise"], legs["fall"] = ramp_integrals(seconds, speed, speed)
    legs["end_speed"] = speed
    return legs


def _to_steps(recording: Recording, period_s: float) -> Steps:
    """A recording on an even grid of about ``period_s``: each step's integrals, and what was measured."""
    start, end = recording.seconds[0], recording.seconds[-1]
    grid = np.linspace(start, end, max(round((end - start) / period_s), 1) + 1)
    seconds = np.diff(grid)
    speed = _without_spikes(_speed_at(grid, recording), seconds[0])
    steps = {"seconds": seconds, "metres": seconds * (speed[:-1] + speed[1:]) / 2}
    steps["v2"], steps["v3"], _, _ = ramp_integrals(seconds, speed[:-1], speed[1:])
    steady = _without_jitter(speed) if period_s < 3 else speed  # at longer steps, jitter is driving
    _, _, steps["rise"], steps["fall"] = ramp_integrals(seconds, steady[:-1], steady[1:])
    steps["joules"] = np.diff(np.interp(grid, recording.seconds, recording.joules))
    steps["driving_s"] = seconds * ~_halted(speed, grid)
    steps["stops"] = 1.0 * ((steady[:-1] >= STANDING_M_S) & (steady[1:] < STANDING_M_S))

    def signal(key: str, at: Floats) -> Floats:
        values = recording.signals.get(key)
        if values is None or not (known := ~np.isnan(values)).any():
            return np.full(len(at), np.nan)
        return np.interp(at, recording.seconds[known], values[known])

    steps |= {key: signal(key, grid[:-1] + seconds / 2) for key in ("temperature", "load", "local")}
    steps["discharge"] = -np.diff(signal("soc", grid))
    steps["climb"] = np.diff(_smooth_heights(signal("height", grid), steps["metres"]))
    steps["braked"] = np.maximum(-steps["climb"] - COASTING_SLOPE * steps["metres"], 0)
    return steps


def _speed_at(grid: Floats, recording: Recording) -> Floats:
    """A fast logger's readings are averaged around each point of the grid."""
    clock, speed = recording.seconds, recording.speed
    if len(clock) < 2.5 * len(grid):
        return np.interp(grid, clock, speed)
    return _moving_mean(clock, speed, grid, grid[1] - grid[0])


def _moving_mean(x: Floats, y: Floats, at: Floats, width: float) -> Floats:
    area = np.append(0.0, np.cumsum(np.diff(x) * (y[:-1] + y[1:]) / 2))
    low, high = np.maximum(at - width / 2, x[0]), np.minimum(at + width / 2, x[-1])
    return (np.interp(high, x, area) - np.interp(low, x, area)) / (high - low)


def _without_spikes(speed: Floats, period_s: float) -> Floats:
    if len(speed) < 3:
        return speed
    middle = np.concatenate([speed[:1], np.median([speed[:-2], speed[1:-1], speed[2:]], axis=0), speed[-1:]])
    return np.where(np.abs(speed - middle) > _SPIKE_M_S2 * period_s, middle, speed)


def _without_jitter(speed: Floats) -> Floats:
    """The speed without its noise, which would count as accelerating and braking at every step.

    The result only moves when the reading is more than a small margin away from it.
    """
    bends = np.abs(np.diff(speed, 2))[speed[1:-1] > STANDING_M_S]
    if not len(bends):
        return speed
    play = _PLAY * float(np.median(bends)) / (0.6745 * 6**0.5)  # a median, as a normal deviation

    def follow(last: float, now: float) -> float:
        return now - play if last < now - play else now + play if last > now + play else last

    readings: list[float] = speed.tolist()
    return np.array(list(accumulate(readings, follow)))


def _halted(speed: Floats, grid: Floats) -> NDArray[np.bool_]:
    starts, ends = runs((speed[:-1] < STANDING_M_S) & (speed[1:] < STANDING_M_S))
    halted = np.zeros(len(grid) - 1, bool)
    for start, end in zip(starts, ends, strict=True):
        halted[start:end] = grid[end] - grid[start] >= HALT_S
    return halted


def _smooth_heights(heights: Floats, metres: Floats) -> Floats:
    along = np.append(0.0, np.cumsum(metres))
    if np.isnan(heights[0]) or along[-1] < 1:
        return heights * 0
    return _moving_mean(along, heights, along, HEIGHT_SMOOTHING_M)
