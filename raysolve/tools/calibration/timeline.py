"""A log's rows in order of time, cut into trips, and those into recordings without a gap."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raysolve.model.errors import InputError
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.tools.calibration.log import Log
from raysolve.tools.calibration.log_cells import EmptyLogError, Floats

STANDING_M_S = 1.0
MAX_GAP_S = 30.0  # readings further apart are not joined, unless the logger is always that slow
MAX_PERIOD_S = 60.0
MAX_RECORDINGS = 100_000
NEW_TRIP_S = 20 * 60.0  # a gap or a halt this long ends a trip that no column names
_NEW_NAMED_TRIP_S = 6 * 3600.0  # trip names may come again on another day
_RESTART_S = 10.0  # a clock that goes back by more has started again; by less, rows are out of order
_MIN_RECORDING_S = 10.0
_MIN_CHARGE_S = 60.0
_APART_S = 10 * _NEW_NAMED_TRIP_S  # put between trips, so that one rising clock serves the whole file
Integers = NDArray[np.int64]


class Recording(NamedTuple):
    """Rows of one trip with no gap between them. ``joules`` counts the energy used so far."""

    trip: int
    name: str
    seconds: Floats
    speed: Floats
    joules: Floats
    signals: dict[str, Floats]


class Timeline:
    """The rows that have a time, in order. ``clock`` rises through the file and jumps between trips."""

    def __init__(self, log: Log) -> None:
        self.log = log
        self.rows, self.clock = _order(log)
        steps = np.diff(self.clock[~np.isnan(log.signals["speed"][self.rows])])
        steps = steps[(steps > 0) & (steps < _APART_S)]
        if not len(steps):
            raise EmptyLogError("has no two readings of speed at different times")
        self.period_s = float(np.median(steps))
        if self.period_s > MAX_PERIOD_S:
            slow = f"has a reading every {self.period_s:,.0f} s"
            raise InputError(f"{slow}, and at least one a minute is needed: is the time's unit right?")
        self.max_gap_s = max(MAX_GAP_S, 3 * self.period_s)
        self.speed = np.abs(self._filled(log.signals["speed"], self.max_gap_s))
        self.joules = self._joules()
        self.lost_s = self.parked_s = 0.0

    def _filled(self, values: Floats, max_gap_s: float, hold: bool = False) -> Floats:
        """A value for each row that lies between two readings at most this far apart.

        With ``hold`` a reading stands until the next, and the first reaches back to the trip's start.
        """
        values = values[self.rows]
        known = ~np.isnan(values)
        if known.all() or not known.any():
            return values
        at, values = self.clock[known], values[known]
        before = np.searchsorted(at, self.clock, "right") - 1
        after = np.searchsorted(at, self.clock, "left")
        padded, held = np.concatenate([at, [np.inf, -np.inf]]), np.append(values, np.nan)
        if hold:
            later = np.where(padded[after] - self.clock <= max_gap_s, held[after], np.nan)
            return np.where(self.clock - padded[before] <= max_gap_s, held[before], later)
        return np.where(
            padded[after] - padded[before] <= max_gap_s, np.interp(self.clock, at, values), np.nan
        )

    def _joules(self) -> Floats:
        """The energy from each row to the next."""
        signals, seconds = self.log.signals, np.diff(self.clock)
        if "energy" in signals:
            counters = [signals[key] for key in ("energy", "regenerated") if key in signals]
            used, *regenerated = (_counted(self._filled(c, 10 * self.max_gap_s), seconds) for c in counters)
            moved = used[(self.speed[1:] > STANDING_M_S) & ~np.isnan(used)]
            one_way = abs(moved.sum()) > 0.99 * np.abs(moved).sum()  # else it is net of regeneration
            return np.abs(used) - np.abs(regenerated[0]) if regenerated and one_way else used
        if "power" in signals:
            watts = self._filled(signals["power"], self.max_gap_s)
        else:
            volts = self._filled(signals["voltage"], NEW_TRIP_S, hold=True)
            watts = volts * self._filled(signals["current"], self.max_gap_s)
        return seconds * (watts[:-1] + watts[1:]) / 2

    def recordings(self) -> Iterator[Recording]:
        """Each recording, with discharge positive. Gaps, parking and charging are left out, but timed."""
        seconds = np.diff(self.clock)
        sound = (seconds <= self.max_gap_s) & ~np.isnan(self.joules + self.speed[:-1] + self.speed[1:])
        joules = np.where(sound, self.joules, 0.0)
        joules *= _discharge_sign(joules, np.nan_to_num(self.speed), self.clock)
        parked = _parked(sound, self.speed, seconds, joules)
        starts, ends = runs(sound & ~parked)
        long = self.clock[ends] - self.clock[starts] >= _MIN_RECORDING_S
        starts, ends = starts[long], ends[long]
        if len(starts) > MAX_RECORDINGS:
            raise InputError(f"has more than the limit of {MAX_RECORDINGS:,} trips and gaps: split it")
        pause = _NEW_NAMED_TRIP_S if "trip" in self.log.labels else NEW_TRIP_S
        trips = np.cumsum(self.clock[starts] - np.append(-np.inf, self.clock[ends[:-1]]) >= pause)
        self.parked_s = float(seconds[parked].sum())
        self.lost_s = float(seconds[~sound & (seconds < NEW_TRIP_S)].sum())
        counter, others = np.append(0.0, np.cumsum(joules)), self._other_signals()
        for trip, start, end in zip(trips, starts, ends, strict=True):
            rows = slice(start, end + 1)
            signals = {key: values[rows] for key, values in others.items()}
            yield Recording(
                trip, self._name(start), self.clock[rows], self.speed[rows], counter[rows], signals
            )

    def _other_signals(self) -> dict[str, Floats]:
        signals = self.log.signals
        held: list[str] = [key for key in ("temperature", "load", "soc") if key in signals]
        others = {key: self._filled(signals[key], _NEW_NAMED_TRIP_S, hold=True) for key in held}
        if "height" in signals:
            others["height"] = self._filled(signals["height"], NEW_TRIP_S)
        if self.log.times.local is not None:
            others["local"] = self.log.times.local[self.rows]
        return others

    def _name(self, index: int) -> str:
        cells = (self.log.labels[key].iloc[self.rows[index]] for key in self.log.labels)
        return " ".join(f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells)


def _order(log: Log) -> tuple[Integers, Floats]:
    """The rows in order of vehicle, trip and time, and for each a clock that only rises."""
    rows = np.flatnonzero(~np.isnan(log.times.seconds))
    group = np.zeros(len(log.times.seconds), np.int64)
    for key in log.labels:
        codes, names = pd.factorize(log.labels[key].ffill())
        group = group * (len(names) + 1) + codes + 1
    steps = np.diff(log.times.seconds[rows])
    if (steps < 0).sum() > (steps > 0).sum():  # the newest row is on top
        rows = rows[::-1]
    rows = rows[np.argsort(group[rows], kind="stable")]
    seconds = log.times.seconds[rows]
    apart = np.diff(group[rows]) != 0
    if not log.times.dated:
        apart |= np.diff(seconds) < -_RESTART_S
    order = np.lexsort((seconds, np.append(0, np.cumsum(apart))))
    steps = np.where(apart, _APART_S, np.minimum(np.diff(seconds[order]), _APART_S))
    return rows[order], np.append(0.0, np.cumsum(steps))


def _counted(counter: Floats, seconds: Floats) -> Floats:
    """A counter's steps, NaN where it was reset, rolled over or jumped."""
    steps = np.diff(counter)
    reset = (np.abs(counter[1:]) < 0.1 * np.abs(counter[:-1])) & (np.abs(steps) > 0.05 * JOULES_PER_KWH)
    return np.where(reset | (np.abs(steps) > JOULES_PER_KWH + 5e5 * seconds), np.nan, steps)


def _discharge_sign(joules: Floats, speed: Floats, clock: Floats) -> float:
    """1 if the log counts discharge as positive, else -1.

    The battery gives energy while the vehicle moves without slowing, even on a trip downhill.
    """
    gain = np.interp(clock[1:] + 2, clock, speed) - np.interp(clock[:-1] - 2, clock, speed)
    return -1.0 if joules @ ((speed[1:] > STANDING_M_S) * np.clip(gain + 0.1, 0, None)) < 0 else 1.0


def _parked(sound: NDArray[np.bool_], speed: Floats, seconds: Floats, joules: Floats) -> NDArray[np.bool_]:
    """The steps of halts that are very long, or in which the battery gains."""
    starts, ends = runs(sound & (speed[:-1] < STANDING_M_S) & (speed[1:] < STANDING_M_S))
    clock, counter = (np.append(0.0, np.cumsum(values)) for values in (seconds, joules))
    lasts, uses = clock[ends] - clock[starts], counter[ends] - counter[starts]
    left_out = (lasts >= NEW_TRIP_S) | ((lasts >= _MIN_CHARGE_S) & (uses < -500 * lasts))
    edges = np.zeros(len(seconds) + 1)
    edges[starts[left_out]], edges[ends[left_out]] = 1, -1
    return np.cumsum(edges)[:-1] > 0


def runs(flags: NDArray[np.bool_]) -> tuple[Integers, Integers]:
    """Where each run of true flags starts, and where the next false one is."""
    edges = np.diff(np.concatenate([[0], flags, [0]]))
    return np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)
