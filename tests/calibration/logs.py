from functools import cache

import numpy as np
import pandas as pd

from benchmarks.driving_logs import MASS_KG, fleet_log
from raysolve.tools.calibration.log import LogOptions
from raysolve.tools.calibration.read_logs import read_logs


@cache
def _cached(seed, trips, **settings):
    return fleet_log(seed, trips, **settings)


def synthetic(seed, trips, **settings):
    return _cached(seed, trips, **settings).copy()


def steady(seconds=300):
    """36 km/h on 7.2 kW: 300 s are 3 km and 0.6 kWh."""
    return pd.DataFrame({"time_s": np.arange(seconds + 1.0), "speed_kmh": 36.0, "power_kw": 7.2})


def save(folder, frame, name="log.csv", **settings):
    frame.to_csv(folder / name, index=False, **settings)
    return folder / name


def read(*paths, column=(), **options):
    return read_logs(list(paths), LogOptions(column, **options), MASS_KG)


def sizes(gathered):
    """Each trip's km and kWh."""
    return [(round(trip.metres / 1000, 2), round(trip.joules.sum() / 3.6e6, 3)) for trip in gathered.trips]
