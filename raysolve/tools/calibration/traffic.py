"""The speeds that the logs show, by hour of the day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from raysolve.model.traffic import Profile
from raysolve.tools.calibration.cells import Floats
from raysolve.tools.calibration.trips import Trip

MIN_HOUR_S = 600.0  # of driving, for an hour to have a speed of its own


def stops_per_m(kinetic: float, speed: float | Floats) -> float | Floats:
    """The full stops from this speed that build up and brake away ``kinetic`` J per kg and metre."""
    return 2 * kinetic / speed**2


class Traffic:
    """Each hour's speed stands at its middle. Without hours, the mean speed holds all day."""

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
        """In the hours in which the trip was driven."""
        if not trip.hourly[0].any():
            return self.mean
        speeds = np.interp(60 * np.arange(24) + 30, self.minutes, self.speeds)
        return float(1 / np.average(1 / speeds, weights=trip.hourly[0]))

    def profile(self, name: str, kinetic: float) -> Profile:
        stops = min(round(1000 * float(stops_per_m(kinetic, self.stop_speed)), 2), 1000)
        return Profile(name, self.minutes, (3.6 * self.speeds).round(1).clip(0.1).tolist(), stops)
