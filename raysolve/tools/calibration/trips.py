"""Trips, each seen twice: as logged, minute by minute, and as the legs that a planner would give it."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from raysolve.compile.records import Records, rows
from raysolve.model.errors import InputError
from raysolve.physics.traffic import ramp_integrals
from raysolve.tools.calibration.cells import Floats
from raysolve.tools.calibration.law import Piece
from raysolve.tools.calibration.steps import Steps, to_steps
from raysolve.tools.calibration.stretches import Integers, Timeline, runs

WINDOW_S = 60.0  # shorter windows feel the lag between signals; whole trips give wild coefficients
MIN_LEG_M = 100.0  # less is shunting
MAX_STEPS = 20_000_000
_INTEGRALS = ("seconds", "metres", "v2", "v3", "rise", "fall", "climb", "braked")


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
    """Those in which the vehicle moved."""
    period, room = max(timeline.period_s, 1.0), MAX_STEPS
    for number, group in groupby(timeline.stretches(), lambda stretch: stretch.trip):
        stretches = list(group)
        if (room := room - round(sum(np.ptp(s.seconds) for s in stretches) / period)) < 0:
            raise InputError(f"covers more than the limit of {MAX_STEPS // 3600:,} hours: split it")
        parts = [to_steps(stretch, period) for stretch in stretches]
        steps = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        if steps["metres"] @ (steps["driving_s"] > 0) >= MIN_LEG_M:
            yield _trip(f"{file}: {stretches[0].name or number}", steps)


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
    return rows(Piece, len(starts), load=load, temperature=temperature, **sums)


def _legs(steps: Steps, speed: float, temperature: float) -> Records:
    """From call to call. Of the log they keep length, load, hills, and the trip's time and temperature."""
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
