"""The error of a fitted vehicle on real logs, and how well known coefficients return from synthetic ones."""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.driving_logs import MASS_KG, POWER, fleet_log
from benchmarks.trials import markdown
from raysolve import calibrate
from raysolve.calibration.law import COEFFICIENTS


def real(logs: list[Path], mass_kg: float) -> pd.DataFrame:
    """Each log is one vehicle."""
    columns = {}
    for log in logs:
        started = time.process_time()
        result = calibrate(log, mass_kg)
        seconds = time.process_time() - started
        errors = {f"error, {method}, %": accuracy.error for method, accuracy in result.accuracy.items()}
        columns[log.name] = {
            "trips": len(result.trips),
            "tested": result.trips.tested.sum(),
            **errors,
            "planned over flat": result.accuracy["planned"].error / result.accuracy["flat"].error,
            "reserve, %": result.reserve_percent,
            **{name: getattr(result.vehicle.power, name) for name in COEFFICIENTS},
            "CPU seconds": seconds,
        }
        print(f"{log.name} keeps the defaults of {', '.join(result.defaults)}")
    return pd.DataFrame(columns).rename_axis("real logs")


def synthetic(seeds: int, trips: int) -> pd.DataFrame:
    fits = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1, seeds + 1):
            fleet_log(seed, trips, minutes=20, hills=True).to_csv(log := Path(folder, "log.csv"), index=False)
            result = calibrate(log, MASS_KG)
            fitted = (name for name in COEFFICIENTS if name not in result.defaults)
            fits.append({name: getattr(result.vehicle.power, name) for name in fitted})
    found = pd.DataFrame(fits, columns=list(COEFFICIENTS))
    true = pd.Series({name: getattr(POWER, name) for name in COEFFICIENTS})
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
        print(markdown(synthetic(options.seeds, options.trips)))


if __name__ == "__main__":
    main()
