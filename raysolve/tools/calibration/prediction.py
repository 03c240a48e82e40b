"""Fitting some trips and predicting others: on their logged speeds, and from what a planner knows.

A planner's leg is driven at one steady speed, so all that traffic adds must come from its stops. The energy
that they cost per metre hardly depends on the mean speed, because fast trips have fewer stops. So one figure
is fitted: ``kinetic``, the kinetic energy per kg that is built up and braked away over a metre.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raysolve.compile.records import Records
from raysolve.model.traffic import Profile
from raysolve.tools.calibration.fit import Fit, fit, physical_bounds, regressors, to_blocks
from raysolve.tools.calibration.log_cells import Floats
from raysolve.tools.calibration.trips import Trip, at_speed

MIN_HOUR_S = 600.0  # of driving, for an hour to have a speed of its own

HALVINGS = 100
COVERED = 0.95
_MOST_KINETIC = 3.0  # times what the speeds show: beyond it, stops would stand in for some other fault
_LEAST_ENERGY = 0.1  # of the usual energy per metre: below it, an error in percent says nothing
Mask = NDArray[np.bool_]


def stops_per_m(kinetic: float, speed: float | Floats) -> float | Floats:
    """The full stops from this speed that build up and brake away ``kinetic`` J per kg and metre."""
    return 2 * kinetic / speed**2


class HourlyTraffic:
    """The speeds that the logs show, by hour of the day.

    Each hour's speed holds at its middle. If the logs show no hours, their mean speed holds all day.
    """

    def __init__(self, trips: Sequence[Trip]) -> None:
        metres, seconds, stops = np.sum([trip.hourly for trip in trips], axis=0)
        hours = np.flatnonzero((seconds >= MIN_HOUR_S) & (metres >= seconds / 3.6))
        km, speeds = metres[hours] / 1000, metres[hours] / seconds[hours]
        columns = {"km": km, "speed_kmh": 3.6 * speeds, "counted_stops_per_km": stops[hours] / km}
        self.hours = pd.DataFrame(columns, pd.Index(hours, name="hour"))
        self.mean = sum(trip.metres for trip in trips) / sum(trip.metres / trip.speed for trip in trips)
        self.minutes: list[int] = (60 * hours + 30).tolist() or [0]
        self.speeds: Floats = speeds if len(hours) else np.array([self.mean])
        # A profile has one number of stops. Those of this speed cost the right energy over all the hours.
        self.stop_speed = float(np.sqrt(np.average(self.speeds**2, weights=km if len(hours) else None)))

    def speed_of(self, trip: Trip) -> float:
        """The traffic's mean speed in the hours in which this trip was driven."""
        if not trip.hourly[0].any():
            return self.mean
        speeds = np.interp(60 * np.arange(24) + 30, self.minutes, self.speeds)
        return float(1 / np.average(1 / speeds, weights=trip.hourly[0]))

    def profile(self, name: str, kinetic: float) -> Profile:
        stops = min(round(1000 * float(stops_per_m(kinetic, self.stop_speed)), 2), 1000)
        return Profile(name, self.minutes, (3.6 * self.speeds).round(1).clip(0.1).tolist(), stops)


class FittedModel(NamedTuple):
    fit: Fit
    kinetic: float  # J/kg/m


class Accuracy(NamedTuple):
    """On trips that were not fitted, in percent of the measured energy.

    ``error`` is the mean size of a trip's error, and ``bias`` the error of their sum. With a reserve of
    ``reserve``, 95% of the trips would have used no more than a battery that their prediction just fits.
    """

    error: float
    bias: float
    reserve: int


class Validation(NamedTuple):
    """By method: its accuracy, and each tested trip's mean prediction in joules."""

    accuracy: dict[str, Accuracy]
    predicted: dict[str, Floats]


class _Legs(NamedTuple):
    """For each trip, the regressors of its legs without stops, and what one stop per metre adds."""

    steady: Floats
    per_stop: Floats

    def joules(self, values: Floats, stops: float | Floats) -> Floats:
        return self.steady @ values + self.per_stop @ values * stops


class Predictor:
    """The regressors of every trip, worked out once for all the fits."""

    def __init__(
        self, trips: Sequence[Trip], mass_kg: float, min_km: float, stops_in_vehicle: bool = False
    ) -> None:
        self.stops_in_vehicle = stops_in_vehicle
        self.limits = physical_bounds(mass_kg)
        windows = _by_trip([trip.windows for trip in trips], mass_kg)
        self.windows = [np.column_stack([x, trip.joules]) for x, trip in zip(windows, trips, strict=True)]
        self.logged = _totals(windows)
        self.traffic = HourlyTraffic(trips)
        self.planned = _legs([trip.legs for trip in trips], mass_kg)
        self.hour_speed = np.array([self.traffic.speed_of(trip) for trip in trips])
        self.by_traffic = _legs(list(map(at_speed, (trip.legs for trip in trips), self.hour_speed)), mass_kg)
        self.joules = np.array([trip.joules.sum() for trip in trips])
        self.metres = np.array([trip.metres for trip in trips])
        self.speed = np.array([trip.speed for trip in trips])
        self.rise = np.array([trip.windows["rise"].sum() for trip in trips])
        self.long = self.metres >= 1000 * min_km
        usual = max(float(np.median(self.joules / self.metres)), 0.0)
        self.tested = self.long & (self.joules > _LEAST_ENERGY * usual * self.metres)

    def fit(self, chosen: Mask) -> FittedModel:
        found = fit(to_blocks([self.windows[index] for index in np.flatnonzero(chosen)]), self.limits)
        typical = chosen & self.long if (chosen & self.long).any() else chosen
        steady = self.planned.joules(found.values, 0.0)
        per_kinetic = self.planned.joules(found.values, stops_per_m(1.0, self.speed)) - steady
        kinetic = (self.joules - steady)[typical].sum() / per_kinetic[typical].sum()
        seen = self.rise[typical].sum() / self.metres[typical].sum()
        return FittedModel(found, float(np.clip(kinetic, 0, _MOST_KINETIC * seen)))

    def predict(self, model: FittedModel) -> dict[str, Floats]:
        """The joules of every trip by each method in docs/calibration.md, except ``flat``."""
        values, fixed = model.fit.values, stops_per_m(model.kinetic, self.traffic.stop_speed)
        joules = {
            "logged": self.logged @ values,
            "planned": self.planned.joules(values, stops_per_m(model.kinetic, self.speed)),
        }
        if self.stops_in_vehicle:
            return joules | {
                "traffic": self.by_traffic.joules(values, stops_per_m(model.kinetic, self.hour_speed))
            }
        return joules | {
            "traffic": self.by_traffic.joules(values, fixed),
            "fixed_stops": self.planned.joules(values, fixed),
        }

    def share_of_stops(self, model: FittedModel) -> float:
        """The share that stops take of the energy that a planner predicts for all the trips."""
        steady = self.planned.joules(model.fit.values, 0.0).sum()
        whole = self.predict(model)["planned"].sum()
        return float(1 - steady / whole) if 0 < steady < whole else 0.0

    def validate(self, seed: int) -> Validation | None:
        """Halve the trips at random, and let each half predict the other. None for fewer than two."""
        if self.tested.sum() < 2:
            return None
        rng, halvings = np.random.default_rng(seed), list[dict[str, Floats]]()
        for _ in range(HALVINGS):
            half = np.zeros(len(self.tested), bool)
            for kind in (self.tested, ~self.tested):
                half[kind] = rng.permutation(kind.sum()) % 2 == 0
            one, other = self._from_half(half), self._from_half(~half)
            halvings.append({key: np.where(half, other[key], one[key])[self.tested] for key in one})
        predicted = {key: np.array([each[key] for each in halvings]) for key in halvings[0]}
        accuracy = {key: _accuracy(joules, self.joules[self.tested]) for key, joules in predicted.items()}
        return Validation(accuracy, {key: joules.mean(axis=0) for key, joules in predicted.items()})

    def _from_half(self, half: Mask) -> dict[str, Floats]:
        known = half & self.tested
        flat = self.metres * self.joules[known].sum() / self.metres[known].sum()
        return self.predict(self.fit(half)) | {"flat": flat}


def _accuracy(predicted: Floats, measured: Floats) -> Accuracy:
    """``predicted`` has a row for each halving."""
    short = np.quantile(1 - predicted.mean(axis=0) / measured, COVERED, method="inverted_cdf")
    return Accuracy(
        error=100 * float(np.abs(predicted / measured - 1).mean()),
        bias=100 * float(predicted.mean(axis=0).sum() / measured.sum() - 1),
        reserve=int(np.clip(np.ceil(100 * short), 0, 99)),
    )


def _legs(legs: list[Records], mass_kg: float) -> _Legs:
    steady = _totals(_by_trip(legs, mass_kg))
    return _Legs(steady, _totals(_by_trip(legs, mass_kg, 1.0)) - steady)


def _by_trip(pieces: list[Records], mass_kg: float, stops: float = 0.0) -> list[Floats]:
    joined = np.concatenate(pieces)
    joined["stops_per_m"] = stops
    return np.split(regressors(joined, mass_kg), np.cumsum([len(each) for each in pieces])[:-1])


def _totals(by_trip: list[Floats]) -> Floats:
    return np.array([each.sum(axis=0) for each in by_trip])
