"""The error of a fitted vehicle on real logs, and how well known coefficients return from synthetic ones."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.driving_logs import MASS_KG, POWER, fleet_log
from benchmarks.trials import markdown
from raysolve import Power, calibrate
from raysolve.tools.calibration.calibrate import COLD_C, WARM_C
from raysolve.tools.calibration.fit import COEFFICIENTS
from raysolve.tools.calibration.log import LogOptions
from raysolve.tools.calibration.prediction import Predictor
from raysolve.tools.calibration.read_logs import read_logs

MIN_KM = 3.0
SPEEDS_KMH = (30, 60, 90)


def real(logs: list[Path], mass_kg: float) -> pd.DataFrame:
    """Each log is one vehicle."""
    columns = {}
    for log in logs:
        started = time.process_time()
        result = calibrate(log, mass_kg, min_km=MIN_KM)
        seconds = time.process_time() - started
        errors = {f"error, {method}, %": accuracy.error for method, accuracy in result.accuracy.items()}
        columns[log.name] = {
            "trips": len(result.trips),
            "tested": result.trips.tested.sum(),
            **errors,
            "planned over flat": result.accuracy["planned"].error / result.accuracy["flat"].error,
            **{f"reserve, {method}, %": accuracy.reserve for method, accuracy in result.accuracy.items()},
            **weather(log, mass_kg),
            **{name: getattr(result.vehicle.power, name) for name in COEFFICIENTS},
            "CPU seconds": seconds,
        }
        print(f"{log.name} keeps the defaults of {', '.join(result.defaults)}")
    return pd.DataFrame(columns).rename_axis("real logs")


def weather(log: Path, mass_kg: float) -> dict[str, float]:
    """What the temperature is worth: the same fits with and without it."""
    trips = read_logs([log], LogOptions(), mass_kg).trips
    temperatures = np.array([trip.temperature for trip in trips])
    seeing = Predictor(trips, mass_kg, MIN_KM)
    for trip in trips:
        trip.windows["temperature"] = trip.legs["temperature"] = np.nan
    blind, figures = Predictor(trips, mass_kg, MIN_KM), {}
    if validation := blind.validate(0):
        for method in ("logged", "planned"):
            figures[f"error without temperature, {method}, %"] = validation.accuracy[method].error
    warm, cold = temperatures > WARM_C, (temperatures < COLD_C) & seeing.tested
    for name, predictor in {"with": seeing, "without": blind}.items() if warm.any() and cold.any() else ():
        ratio = predictor.predict(predictor.fit(warm))["planned"][cold].sum() / predictor.joules[cold].sum()
        figures[f"cold trips from warm ones, {name} temperature, bias, %"] = 100 * (ratio - 1)
    return figures


def road_load(power: Power) -> dict[str, float]:
    """Newtons. r, s and c can stand in for each other, so their sum is the fairer test."""
    law = (power.c, power.s, power.r)
    return {f"road load at {kmh} km/h": float(np.polyval(law, kmh / 3.6)) for kmh in SPEEDS_KMH}


def synthetic(seeds: int, trips: int) -> pd.DataFrame:
    fits = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1, seeds + 1):
            fleet_log(seed, trips, minutes=20, hills=True).to_csv(log := Path(folder, "log.csv"), index=False)
            result = calibrate(log, MASS_KG)
            power, fitted = result.vehicle.power, set(COEFFICIENTS) - set(result.defaults)
            fits.append({name: getattr(power, name) for name in fitted} | road_load(power))
    true = pd.Series({name: getattr(POWER, name) for name in COEFFICIENTS} | road_load(POWER))
    found = pd.DataFrame(fits, columns=true.index)
    off = 100 * (found / true - 1).abs()
    table = {"true": true, "mean": found.mean(), "off, %": off.mean(), "worst, %": off.max()}
    return pd.DataFrame(table | {"fitted in": found.count()}).rename_axis("synthetic logs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="*", type=Path, help="real logs, one vehicle each")
    parser.add_argument("--mass-kg", type=float, default=1600.0, help="of those vehicles")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--trips", type=int, default=60)
    options = parser.parse_args()
    if options.logs:
        print(markdown(real(options.logs, options.mass_kg)))
    if options.seeds:
        print(markdown(synthetic(options.seeds, options.trips), digits=3))


if __name__ == "__main__":
    main()
