"""From driving logs to a vehicle, its traffic and their measured error."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from raysolve.io.files import PathLike
from raysolve.io.formats.options import ReadOptions
from raysolve.io.messages import located
from raysolve.model.errors import InputError, require_kind
from raysolve.model.fields import to_number, to_text
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.tools.calibration import cautions
from raysolve.tools.calibration.gathering import Gathered, find_logs, gather
from raysolve.tools.calibration.headers import read_choices
from raysolve.tools.calibration.log import LogOptions
from raysolve.tools.calibration.prediction import Predictor, Validation
from raysolve.tools.calibration.result import Calibration
from raysolve.tools.calibration.vehicle import describe, with_stops

_MASS_KG = (50, 100_000)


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
    common = ReadOptions(capacity_kg=capacity_kg, battery_kwh=battery_kwh, encoding=encoding, decimal=decimal)
    given: dict[str, Any] = {k: v for k, v in common.given().items() if k in ("capacity_kg", "battery_kwh")}
    with located("--mass-kg"):
        given["mass_kg"] = mass_kg = to_number(mass_kg, *_MASS_KG)
    with located("--name"):
        given["name"] = to_text(name)
    with located("--min-km"):
        min_km = to_number(min_km)
    with located("--column"):
        options = LogOptions(read_choices(_pairs(column)), common.encoding, common.decimal)
    require_kind("seed", seed, int)
    gathered = gather(find_logs(_paths(logs)), options._replace(zone=_zone(timezone)), mass_kg)
    trips = gathered.trips

    predictor = Predictor(trips, mass_kg, min_km, stops_in_vehicle)
    model, validation = predictor.fit(np.ones(len(trips), bool)), predictor.validate(abs(seed))
    accuracy = validation.accuracy if validation else {}
    described, kinetic = describe(model, predictor.limits, trips, given), model.kinetic
    if stops_in_vehicle:
        described, kinetic = with_stops(described, kinetic), 0.0
    hours = predictor.traffic.hours
    doubts = [*cautions.of_trips(predictor, min_km), *cautions.of_seasons(trips)]
    return Calibration(
        vehicle=described.vehicle,
        traffic=predictor.traffic.profile(described.vehicle.name, kinetic),
        basis=described.basis,
        defaults=described.defaults,
        accuracy=accuracy,
        trips=_table(gathered, predictor, validation),
        hours=hours,
        notes=(*gathered.notes(), *_assumptions(gathered, bool(len(hours)))),
        warnings=(
            *gathered.warnings,
            *doubts,
            *cautions.of_fit(described, accuracy),
            *cautions.of_stops(predictor.share_of_stops(model), stops_in_vehicle),
        ),
        _kinetic=kinetic,
    )


def _paths(logs: Any) -> list[PathLike]:
    paths = list(logs) if isinstance(logs, Iterable) and not isinstance(logs, str | pd.DataFrame) else [logs]
    for path in paths:
        require_kind("logs", path, str, os.PathLike)
    return paths


def _pairs(column: Any) -> list[str]:
    if isinstance(column, Mapping):
        return [f"{meaning}={header}" for meaning, header in column.items()]
    several = isinstance(column, Iterable) and not isinstance(column, str)
    return [to_text(pair) for pair in (column if several else [column])]


def _zone(name: str | None) -> ZoneInfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        raise InputError(f"--time-zone: unknown zone {name!r:.60}: give one such as Europe/Berlin") from None


def _table(gathered: Gathered, predictor: Predictor, validation: Validation | None) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "trip": [trip.name for trip in gathered.trips],
            "km": predictor.metres / 1000,
            "minutes": [trip.legs["seconds"].sum() / 60 for trip in gathered.trips],
            "speed_kmh": predictor.speed * 3.6,
            "temperature_c": [trip.temperature for trip in gathered.trips],
            "measured_kwh": predictor.joules / JOULES_PER_KWH,
            "tested": predictor.tested & (validation is not None),
        }
    )
    for method, joules in validation.predicted.items() if validation else ():
        table.loc[predictor.tested, f"{method}_kwh"] = joules / JOULES_PER_KWH
    return table


def _assumptions(gathered: Gathered, hourly: bool) -> Iterator[str]:
    if not any(trip.has_height for trip in gathered.trips):
        yield "The logs have no heights: the roads are taken as flat."
    if not any(trip.has_load for trip in gathered.trips):
        yield "The logs have no load: the vehicle is taken to have weighed --mass-kg throughout."
    if not hourly:
        yield "The logs show no hour of the day with ten minutes of driving: traffic has one speed all day."
    elif gathered.utc:
        yield "The traffic's hours are in UTC: --time-zone gives local ones."
