"""From driving logs to a vehicle, its traffic and their measured error, with warnings on weak points."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from raysolve.io.files import PathLike, write_atomically
from raysolve.io.formats.options import ReadOptions, split_pair
from raysolve.io.formats.tables.header import meaning_of
from raysolve.io.formats.tables.times import named_zone
from raysolve.io.messages import located
from raysolve.model.errors import require_kind
from raysolve.model.fields import to_number, to_text
from raysolve.model.traffic import MAX_SPEED_KMH, Profile
from raysolve.model.vehicle import Vehicle
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.tools.calibration.fit import COEFFICIENTS
from raysolve.tools.calibration.log import LogOptions
from raysolve.tools.calibration.outputs import draw_plot, traffic_text, vehicle_text
from raysolve.tools.calibration.prediction import Accuracy, Predictor, Validation, stops_per_m
from raysolve.tools.calibration.read_logs import LoggedTrips, find_logs, read_logs
from raysolve.tools.calibration.signals import SIGNALS
from raysolve.tools.calibration.trips import Trip
from raysolve.tools.calibration.vehicle import FittedVehicle, fitted_vehicle, with_stops

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MASS_KG = (50, 100_000)

ENOUGH_TRIPS = 20  # with fewer, 95% of the trips is all of them
COLD_C, WARM_C = 10.0, 18.0
_PER_SEASON = 2
_NOTABLE_STOPS = 0.05  # of the energy


@dataclass(frozen=True, eq=False)
class Calibration:
    """docs/calibration.md describes the fields. ``accuracy`` is empty with fewer than two tested trips."""

    vehicle: Vehicle
    traffic: Profile
    basis: Mapping[str, str]
    defaults: tuple[str, ...]
    accuracy: Mapping[str, Accuracy]
    trips: pd.DataFrame
    hours: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _kinetic: float  # J/kg/m that the traffic's stops stand for

    @property
    def reserve_percent(self) -> int | None:
        """The reserve that would have covered 95% of the tested trips, as a planner predicts them."""
        return self.accuracy["planned"].reserve if self.accuracy else None

    def traffic_at(self, speed_kmh: float) -> Profile:
        """A steady speed, with the stops that this fleet makes at it."""
        stops = 1000 * stops_per_m(self._kinetic, to_number(speed_kmh, 1, MAX_SPEED_KMH) / 3.6)
        return Profile(self.traffic.name, [0], [speed_kmh], min(float(stops), 1000))

    def write_vehicle(self, path: PathLike) -> None:
        """As YAML with each value's basis, or as JSON."""
        write_atomically(path, vehicle_text(self.vehicle, self.basis, self.warnings, path))

    def write_traffic(self, path: PathLike) -> None:
        """As YAML with the stops counted in each hour, or as JSON or CSV."""
        write_atomically(path, traffic_text(self.traffic, self.hours, path))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Predicted against measured energy, also written to ``path`` (.png, .svg or .pdf) if given."""
        return draw_plot(self.trips, self.accuracy, path)


def calibrate(
    logs: PathLike | Iterable[PathLike],
    mass_kg: float,
    *,
    name: str = "fitted",
    capacity_kg: float | None = None,
    battery_kwh: float | None = None,
    column: Mapping[str, str] | Iterable[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    timezone: str | None = None,
    min_km: float = 3.0,
    stops_in_vehicle: bool = False,
    seed: int = 0,
) -> Calibration:
    """Fit a vehicle to log files, or folders of them. Writes nothing: see ``Calibration``.

    ``mass_kg`` is the vehicle with its driver and without the logged load. ``column`` takes
    ``{"speed_mph": "Spd"}`` or ``["speed_mph=Spd"]``. docs/calibration.md describes the rest.
    """
    sizes = {"capacity_kg": capacity_kg, "battery_kwh": battery_kwh}
    common = ReadOptions.from_mapping({**sizes, "column": column, "encoding": encoding, "decimal": decimal})
    zone = None if timezone is None else named_zone(str(timezone))
    given: dict[str, Any] = {key: value for key, value in common.given().items() if key in sizes}
    with located("--mass-kg"):
        given["mass_kg"] = mass_kg = to_number(mass_kg, *_MASS_KG)
    with located("--name"):
        given["name"] = to_text(name)
    with located("--min-km"):
        min_km = to_number(min_km)
    with located("--column"):
        for word, _ in map(split_pair, common.column):
            meaning_of(word, SIGNALS)
    options = LogOptions(common.column, common.encoding, common.decimal, zone)
    require_kind("seed", seed, int)
    logged = read_logs(find_logs(_paths(logs)), options, mass_kg)
    trips = logged.trips

    predictor = Predictor(trips, mass_kg, min_km, stops_in_vehicle)
    model, validation = predictor.fit(np.ones(len(trips), bool)), predictor.validate(abs(seed))
    accuracy = validation.accuracy if validation else {}
    fitted, kinetic = fitted_vehicle(model, predictor.limits, trips, given), model.kinetic
    if stops_in_vehicle:
        fitted, kinetic = with_stops(fitted, kinetic), 0.0
    hours = predictor.traffic.hours
    return Calibration(
        vehicle=fitted.vehicle,
        traffic=predictor.traffic.profile(fitted.vehicle.name, kinetic),
        basis=fitted.basis,
        defaults=fitted.defaults,
        accuracy=accuracy,
        trips=_trip_table(logged, predictor, validation),
        hours=hours,
        notes=(*logged.notes(), *_assumptions(logged, bool(len(hours)))),
        warnings=(
            *logged.warnings,
            *_few_trips(predictor, min_km),
            *_few_seasons(trips),
            *_unsettled_values(fitted, accuracy),
            *_where_stops_count(predictor.share_of_stops(model), stops_in_vehicle),
        ),
        _kinetic=kinetic,
    )


def _paths(logs: Any) -> list[PathLike]:
    paths = list(logs) if isinstance(logs, Iterable) and not isinstance(logs, str | pd.DataFrame) else [logs]
    for path in paths:
        require_kind("logs", path, str, os.PathLike)
    return paths


def _trip_table(logged: LoggedTrips, predictor: Predictor, validation: Validation | None) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "trip": [trip.name for trip in logged.trips],
            "km": predictor.metres / 1000,
            "minutes": [trip.legs["seconds"].sum() / 60 for trip in logged.trips],
            "speed_kmh": predictor.speed * 3.6,
            "temperature_c": [trip.temperature for trip in logged.trips],
            "measured_kwh": predictor.joules / JOULES_PER_KWH,
            "tested": predictor.tested & (validation is not None),
        }
    )
    for method, joules in validation.predicted.items() if validation else ():
        table.loc[predictor.tested, f"{method}_kwh"] = joules / JOULES_PER_KWH
    return table


def _assumptions(logged: LoggedTrips, hourly: bool) -> Iterator[str]:
    if not any(trip.has_height for trip in logged.trips):
        yield "The logs have no heights: the roads are taken as flat."
    if not any(trip.has_load for trip in logged.trips):
        yield "The logs have no load: the vehicle is taken to have weighed --mass-kg throughout."
    if not hourly:
        yield "The logs show no hour of the day with ten minutes of driving: traffic has one speed all day."
    elif logged.utc:
        yield "The traffic's hours are in UTC: --time-zone gives local ones."


def _few_trips(predictor: Predictor, min_km: float) -> Iterator[str]:
    count, size = int(predictor.tested.sum()), f"of {min_km:g} km or more"
    if count < 2:
        yield f"Too few trips {size} to test the fit ({count}): there is no error, plot or reserve."
    elif count < ENOUGH_TRIPS:
        yield f"Too few trips {size} ({count}) to trust the error and the reserve: give {ENOUGH_TRIPS}."
    if idle := int((predictor.long & ~predictor.tested).sum()):
        yield f"Trips that used next to no energy have no error in percent, and are not tested: {idle}."


def _few_seasons(trips: Sequence[Trip]) -> Iterator[str]:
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


def _where_stops_count(share: float, in_vehicle: bool) -> Iterator[str]:
    if in_vehicle:
        yield "r and r_load include the stops: use traffic whose stops_per_km is 0, or they count twice."
    elif share >= _NOTABLE_STOPS:
        yield (
            f"Stops take {share:.0%} of these trips' energy, and belong to the traffic: with other traffic "
            "than --traffic-out writes, or with --roads, calibrate with --stops-in-vehicle."
        )


def _unsettled_values(fitted: FittedVehicle, accuracy: Mapping[str, Accuracy]) -> Iterator[str]:
    if sizes := [key for key in fitted.defaults if key in ("capacity_kg", "battery_kwh")]:
        flags = " and ".join("--" + key.replace("_", "-") for key in sizes)
        values = " and ".join(f"{key} {getattr(fitted.vehicle, key):g}" for key in sizes)
        yield f"The file has the built-in van's {values}: give {flags}."
    if set(COEFFICIENTS) <= set(fitted.defaults):
        yield "The logs settle no coefficient: every one is a default."
    if "accelerate" in fitted.bounded:
        yield "accelerate is at its bound: check --mass-kg and the units. Hills without heights also do this."
    if accuracy and accuracy["planned"].error > accuracy["flat"].error:
        yield "From what a planner knows, the fit predicts no better than a flat kWh per km."
