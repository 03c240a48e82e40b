"""A stretch of a log on an even grid of time, with the noise of its speed and height taken out."""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from raysolve.physics.leg import COASTING_SLOPE
from raysolve.physics.traffic import ramp_integrals
from raysolve.tools.calibration.cells import Floats
from raysolve.tools.calibration.stretches import STANDING_M_S, Stretch, runs

HALT_S = 120.0  # standing for this long is a call, which a planner knows of; for less, it is traffic
HEIGHT_SMOOTHING_M = 200.0
_SPIKE_M_S2 = 5.0  # no van gains and loses speed this fast from one reading to the next
_PLAY = 2.0  # standard deviations of the noise, by which speed must turn before it counts as turning

Steps = dict[str, Floats]


def to_steps(stretch: Stretch, period_s: float) -> Steps:
    """For each step of about ``period_s``, the integrals of a Piece and what was measured."""
    start, end = stretch.seconds[0], stretch.seconds[-1]
    grid = np.linspace(start, end, max(round((end - start) / period_s), 1) + 1)
    seconds = np.diff(grid)
    speed = _without_spikes(_speed_at(grid, stretch), seconds[0])
    steps = {"seconds": seconds, "metres": seconds * (speed[:-1] + speed[1:]) / 2}
    steps["v2"], steps["v3"], _, _ = ramp_integrals(seconds, speed[:-1], speed[1:])
    steady = _without_jitter(speed) if period_s < 3 else speed  # at longer steps, jitter is driving
    _, _, steps["rise"], steps["fall"] = ramp_integrals(seconds, steady[:-1], steady[1:])
    steps["joules"] = np.diff(np.interp(grid, stretch.seconds, stretch.joules))
    steps["driving_s"] = seconds * ~_halted(speed, grid)
    steps["stops"] = 1.0 * ((steady[:-1] >= STANDING_M_S) & (steady[1:] < STANDING_M_S))

    def signal(key: str, at: Floats) -> Floats:
        values = stretch.signals.get(key)
        if values is None or not (known := ~np.isnan(values)).any():
            return np.full(len(at), np.nan)
        return np.interp(at, stretch.seconds[known], values[known])

    steps |= {key: signal(key, grid[:-1] + seconds / 2) for key in ("temperature", "load", "local")}
    steps["discharge"] = -np.diff(signal("soc", grid))
    steps["climb"] = np.diff(_smooth_heights(signal("height", grid), steps["metres"]))
    steps["braked"] = np.maximum(-steps["climb"] - COASTING_SLOPE * steps["metres"], 0)
    return steps


def _speed_at(grid: Floats, stretch: Stretch) -> Floats:
    """A fast logger's readings are averaged around each point of the grid."""
    clock, speed = stretch.seconds, stretch.speed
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
    """Noise would count as accelerating and braking at every step. Follow the speed with a little play."""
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
