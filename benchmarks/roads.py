"""Roads and hills: agreement with OSRM, time and memory, and what planning with them saves."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import raysolve
from benchmarks.synthetic_map import write_map
from benchmarks.trials import markdown
from raysolve import Instance, Plan, Route
from raysolve.io.messages import ProgressLog
from raysolve.io.roads.globe import Area
from raysolve.io.roads.osm.network import load_network
from raysolve.io.roads.osm.snapping import step_parts
from raysolve.io.roads.osm.streets import Streets
from raysolve.io.roads.osm.turns import Turns
from raysolve.io.roads.ways import MapSource

# The peak of the reading process, plus that of its child that parses the map, in KiB. Linux only.
_READ = """
import re, resource, sys, raysolve
raysolve.read(sys.argv[1], roads=sys.argv[2])
own = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(own + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write_sheet(places: pd.DataFrame, path: Path) -> Path:
    """The first place is the depot. Demands are synthetic: 10 to 110 kg, with 3 minutes at each stop."""
    kg = np.random.default_rng(1).integers(10, 111, len(places))
    sheet = places[["id", "lat", "lon"]].assign(type="customer", demand_kg=kg, service_min=3)
    sheet.loc[sheet.index[0], ["type", "demand_kg", "service_min"]] = "depot", 0, 0
    sheet.to_csv(path, index=False)
    return path


def accuracy(options: argparse.Namespace, scratch: Path) -> None:
    reference = options.data / "reference"
    sheet = write_sheet(pd.read_csv(reference / "monaco-points.csv"), scratch / "monaco.csv")
    metres, seconds = (
        pd.read_csv(reference / f"monaco-osrm-{unit}.csv", index_col=0).to_numpy()
        for unit in ("metres", "seconds")
    )
    mapped = raysolve.read(sheet, roads=options.data / "monaco.osm.pbf")
    free_kmh = mapped.speed_factor * max(mapped.profiles[0].speed_kmh)
    figures = {
        "lengths, `--roads`": (1000 * mapped.road_km, metres),
        "times on a free road, `--roads`": (3600 * mapped.road_km / free_kmh, seconds),
        "lengths, straight lines times 1.3": (1000 * raysolve.read(sheet).road_km, metres),
    }
    errors = {
        name: 100 * abs(ours[metres > 0] / theirs[metres > 0] - 1) for name, (ours, theirs) in figures.items()
    }
    rows = {name: [off.mean(), *np.percentile(off, [50, 95])] for name, off in errors.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "median", "95th percentile"])
    print(markdown(table.rename_axis("off from OSRM, %"), 1))


def servers(options: argparse.Namespace, scratch: Path) -> None:
    """The shops of one map, on the file and on each ``--server`` that was built from it."""
    shops = pd.read_csv(options.data / f"{options.map}-shops.csv")[:300]
    central = np.argsort(abs(shops.lat - shops.lat.median()) + abs(shops.lon - shops.lon.median()))
    sheet, rows = write_sheet(shops.iloc[central], scratch / "shops.csv"), {}
    ours = raysolve.read(sheet, roads=options.data / f"{options.map}.osm.pbf").road_km
    for url in options.server:
        theirs = raysolve.read(sheet, roads=url).road_km
        here, there = ((np.isfinite(km[0]) & np.isfinite(km[:, 0]))[1:] for km in (ours, theirs))
        both = np.isfinite(ours) & np.isfinite(theirs) & (theirs > 0.1)
        off = 100 * abs(ours[both] / theirs[both] - 1)
        served = {"both": here & there, "only the file": here & ~there, "only the server": there & ~here}
        rows[url] = {"stops": len(here)} | {f"served by {who}": which.sum() for who, which in served.items()}
        rows[url] |= {"mean, %": off.mean(), "median": np.median(off), "95th": np.percentile(off, 95)}
    print(markdown(pd.DataFrame.from_dict(rows, orient="index").rename_axis(options.map), 1))


def speed(options: argparse.Namespace, scratch: Path) -> None:
    """Each reading is a new process. The first has an empty cache, and so compiles too."""
    city, grid, rows = options.data / "heidelberg.osm.pbf", scratch / "grid.osm.pbf", {}
    write_map(grid, 10 * len(_network(city)[0].segment_m))
    for name, path in (("Heidelberg", city), ("synthetic grid", grid)):
        streets, turns = _network(path)
        part = step_parts(streets, turns)
        served = (part == np.bincount(part[part >= 0]).argmax()) & ~streets.way_no_stopping[streets.step_way]
        on_streets = np.unique(streets.step_ends[served])
        lon, lat = streets.points[np.random.default_rng(1).choice(on_streets, 1000, replace=False)].T
        places = pd.DataFrame({"id": [f"p{k}" for k in range(1000)], "lat": lat, "lon": lon})
        central = np.argsort(abs(lat - np.median(lat)) + abs(lon - np.median(lon)))
        sheet = write_sheet(places.iloc[central], scratch / "places.csv")
        first, again = (_timed_reading(sheet, path, scratch / name) for _ in range(2))
        rows[name] = {"segments": f"{len(streets.segment_m):,}", "links": f"{len(streets.link_first) - 1:,}"}
        rows[name] |= {f"first, {key}": value for key, value in first.items()}
        rows[name] |= {f"cached, {key}": value for key, value in again.items()}
    print(markdown(pd.DataFrame.from_dict(rows, orient="index").rename_axis("1,000 places"), 1))


def country(options: argparse.Namespace, scratch: Path) -> None:
    """Days of 200 stops in squares on one large synthetic map. Only the first has an empty cache."""
    path, rng, rows = scratch / "country.osm.pbf", np.random.default_rng(1), {}
    degrees = write_map(path, options.segments)
    for name, middle, km in (("first day", 0.3, 10), ("another town", 0.7, 10), ("a region", 0.5, 55)):
        lat, lon = middle * degrees + rng.uniform(-0.5, 0.5, (2, 201)) * km / 111.2
        places = pd.DataFrame({"id": [f"p{k}" for k in range(201)], "lat": lat, "lon": lon})
        sheet = write_sheet(places, scratch / "places.csv")
        rows[f"{name}, {km} km across"] = _timed_reading(sheet, path, scratch / "cache")
    size = f"{path.stat().st_size / 1e6:.0f} MB, {111.2 * degrees:.0f} km across"
    kept = sum(file.stat().st_size for file in scratch.rglob("*.npy"))
    print(markdown(pd.DataFrame.from_dict(rows, orient="index").rename_axis(size), 1))
    print(f"The map takes {kept / 1e6:.0f} MB in the cache.")


def _network(path: Path) -> tuple[Streets, Turns]:
    return load_network(MapSource(str(path), Area(-180, -90, 180, 90)), ProgressLog())


def _timed_reading(sheet: Path, roads: Path, cache: Path) -> dict[str, float | int]:
    began, environment = time.perf_counter(), os.environ | {"RAYSOLVE_CACHE_DIR": str(cache)}
    before = os.times()
    done = subprocess.run(
        [sys.executable, "-c", _READ, sheet, roads],
        env=environment,
        check=True,
        stdout=subprocess.PIPE,
    )
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    return {"s": time.perf_counter() - began, "CPU s": cpu, "MB": round(int(done.stdout) * 1.024 / 1000)}


def andorra(options: argparse.Namespace, scratch: Path) -> None:
    """Plans made on less knowledge, each driven on the roads and hills."""
    shops = pd.read_csv(options.data / "andorra-shops.csv")
    central = np.argsort(abs(shops.lat - shops.lat.median()) + abs(shops.lon - shops.lon.median()))
    shops, roads = shops.iloc[central], options.data / "andorra.osm.pbf"
    reached = np.isfinite(raysolve.read(write_sheet(shops, scratch / "all.csv"), roads=roads).road_km[0])
    sheet = write_sheet(shops[reached], scratch / "andorra.csv")
    truth = raysolve.read(sheet, roads=roads, heights=options.data)
    views = {
        "straight lines times 1.3": raysolve.read(sheet),
        "straight lines, `--heights`": raysolve.read(sheet, heights=options.data),
        "`--roads`": raysolve.read(sheet, roads=roads),
        "`--roads`, even slopes as with a server": replace(truth, braked_m=None),
        "`--roads`, `--heights`": truth,
    }
    options.out.mkdir(parents=True, exist_ok=True)
    raysolve.write_instance(truth, options.out / "andorra.json")
    rows = pd.DataFrame(
        {"planned on": name, **_trial(view, truth, options, seed)}
        for seed in range(1, options.seeds + 1)
        for name, view in views.items()
    )
    table = rows.groupby("planned on", sort=False).mean()
    table.insert(2, "off, %", 100 * (table["kWh expected"] / table["kWh driven"] - 1))
    table.insert(3, "saved, %", 100 * (1 - table["kWh driven"] / table["kWh driven"].iloc[0]))
    print(f"{len(truth.customers)} customers; {(~reached).sum()} shops have no road and are left out.\n")
    print(markdown(table, 1))


def _trial(view: Instance, truth: Instance, options: argparse.Namespace, seed: int) -> dict[str, float]:
    result = raysolve.solve(view, iterations=options.iterations, seed=seed, workers=1)
    if result.unserved:
        raise SystemExit(f"not all were served: {dict(result.unserved)}")
    if view is truth:
        raysolve.write_result(result, options.out / f"andorra-{seed}.solution.json")
    driven = raysolve.check(truth, Plan([Route(r.vehicle, r.customers, r.depart_min) for r in result.routes]))
    errors = [
        abs(ours.energy_kwh / real.energy_kwh - 1)
        for ours, real in zip(result.routes, driven.routes, strict=True)
    ]
    return {
        "kWh expected": result.energy_kwh,
        "kWh driven": driven.energy_kwh,
        "worst route off, %": 100 * max(errors),
        "km expected": sum(route.distance_km for route in result.routes),
        "km driven": sum(route.distance_km for route in driven.routes),
        "rules broken": len(driven.violations),
    }


def main() -> None:
    suites = {suite.__name__: suite for suite in (accuracy, speed, andorra, country, servers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the maps, shops, tiles and reference/")
    parser.add_argument("--suite", choices=suites, action="append")
    parser.add_argument("--server", action="append", default=[], help="for the suite servers: an address")
    parser.add_argument("--map", default="monaco", help="for the suite servers: the map that they have")
    parser.add_argument("--segments", type=int, default=20_000_000, help="of the suite country's map")
    parser.add_argument("--iterations", type=int, default=60_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"), help="for Andorra's plans")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.suite or ["accuracy", "speed", "andorra"]:
            suites[name](options, Path(scratch))


if __name__ == "__main__":
    main()
