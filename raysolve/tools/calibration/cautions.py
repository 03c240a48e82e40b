"""Where a calibration should not be trusted far."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from raysolve.tools.calibration.law import COEFFICIENTS
from raysolve.tools.calibration.prediction import Accuracy, Predictor
from raysolve.tools.calibration.trips import Trip
from raysolve.tools.calibration.vehicle import Described

ENOUGH_TRIPS = 20  # with fewer, 95% of the trips is all of them
COLD_C, WARM_C = 10.0, 18.0
_PER_SEASON = 2
_NOTABLE_STOPS = 0.05  # of the energy


def of_trips(predictor: Predictor, min_km: float) -> Iterator[str]:
    count, size = int(predictor.tested.sum()), f"of {min_km:g} km or more"
    if count < 2:
        yield f"Too few trips {size} to test the fit ({count}): there is no error, plot or reserve."
    elif count < ENOUGH_TRIPS:
        yield f"Too few trips {size} ({count}) to trust the error and the reserve: give {ENOUGH_TRIPS}."
    if idle := int((predictor.long & ~predictor.tested).sum()):
        yield f"Trips that used next to no energy have no error in percent, and are not tested: {idle}."


def of_seasons(trips: Sequence[Trip]) -> Iterator[str]:
    known = np.array([trip.temperature for trip in trips if not np.isnan(trip.temperature)])
    if not len(known):
        yield (
            "The logs have no outside temperature, so the fit holds for their season only: aux_w includes "
            "that season's heating or cooling, and --temperature would add it again."
        )
    elif min((known < COLD_C).sum(), (known > WARM_C).sum()) < _PER_SEASON:
        yield (
            f"The logs cover only one season, {known.min():.0f} to {known.max():.0f} \u00b0C. For other "
            f"weather, add trips from below {COLD_C:.0f} and above {WARM_C:.0f} \u00b0C."
        )


def of_stops(share: float, in_vehicle: bool) -> Iterator[str]:
    if in_vehicle:
        yield "r and r_load include the stops: use traffic whose stops_per_km is 0, or they count twice."
    elif share >= _NOTABLE_STOPS:
        yield (
            f"Stops take {share:.0%} of these trips' energy, and belong to the traffic: with other traffic "
            "than --traffic-out writes, or with --roads, calibrate with --stops-in-vehicle."
        )


def of_fit(described: Described, accuracy: Mapping[str, Accuracy]) -> Iterator[str]:
    if sizes := [key for key in described.defaults if key in ("capacity_kg", "battery_kwh")]:
        flags = " and ".join("--" + key.replace("_", "-") for key in sizes)
        values = " and ".join(f"{key} {getattr(described.vehicle, key):g}" for key in sizes)
        yield f"The file has the built-in van's {values}: give {flags}."
    if set(COEFFICIENTS) <= set(described.defaults):
        yield "The logs settle no coefficient: every one is a default."
    if "accelerate" in described.bounded:
        yield "accelerate is at its bound: check --mass-kg and the units. Hills without heights also do this."
    if accuracy and accuracy["planned"].error > accuracy["flat"].error:
        yield "From what a planner knows, the fit predicts no better than a flat kWh per km."
