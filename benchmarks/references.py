"""The best known values of the published sets, and a plan's figure in the same terms."""

import csv
import json
from pathlib import Path
from typing import NamedTuple

import raysolve
from raysolve import Evaluation, Instance
from raysolve.io.formats.benchmarks.figures import Figure, benchmark_figure

# Each set's files in the data folder.
SETS = {
    "homberger": "homberger/*.vrp",
    "grocer": "real-deliveries/ORTEC-VRPTW-*.txt",
    "dabia": "dabia/*.json",
    **{kind: f"rich/{kind}/*.vrp" for kind in ("HFVRP", "MDVRPTW", "MTVRPTWR", "PCVRPTW", "SDVRPTW")},
    "schneider-small": "charging/schneider/*C[0-9]*.txt",
    "schneider-large": "charging/schneider/*_21.txt",
    "montoya": "charging/montoya/*.xml",
    "lilim-100": "shipments/lilim/l*.txt",
    "lilim-400": "shipments/lilim/L*_4_*.txt",
    "lilim-1000": "shipments/lilim/L*_10_*.txt",
    "sartori-100": "shipments/sartori/*-n100-*.txt",
    "sartori-400": "shipments/sartori/*-n400-*.txt",
    "wcci": "charging/wcci/*.evrp",
}
_VALUE_COLUMNS = ("distance", "hours", "duration", "minutes")


class FixedRoute(NamedTuple):
    """Customers in a given order, and the least hours that they take with charging and service."""

    instance: Instance
    customers: list[str]
    hours: float


def files(data: Path, name: str) -> list[Path]:
    """The instance files of one of SETS."""
    if not (paths := sorted(data.glob(SETS[name]))):
        raise SystemExit(f"{data}: has no {SETS[name]}")
    return paths


def read(path: Path) -> Instance:
    """The instance under the rounding of its published values. Homberger's files do not state theirs."""
    return raysolve.read(path, round="one-decimal" if path.parent.name == "homberger" else None)


def best_known(path: Path) -> Figure:
    """As stated by the ``.sol`` file beside the instance, or else by its folder's ``best.csv``."""
    if (sol := path.with_suffix(".sol")).is_file():
        line = next(line for line in sol.read_text().splitlines() if line.startswith("Cost"))
        return Figure(None, float(line.split()[-1]))
    with open(path.parent / "best.csv", newline="") as table:
        row = next(row for row in csv.DictReader(table) if row["instance"] == path.stem)
    value = next(row[column] for column in _VALUE_COLUMNS if column in row)
    return Figure(int(row["vehicles"]) if "vehicles" in row else None, float(value))


def gap(instance: Instance, plan: Evaluation, best: Figure) -> float:
    """Percent above the best known value; NaN for an infeasible plan, or other vehicles where they count."""
    figure = benchmark_figure(instance, plan)
    comparable = plan.feasible and figure.vehicles == best.vehicles
    return 100 * (figure.value / best.value - 1) if comparable else float("nan")


def fixed_routes(data: Path) -> list[FixedRoute]:
    """frvcpy's test routes, which all share one instance."""
    folder = data / "charging" / "frvcpy"
    instance = raysolve.read(folder / "vrprep-instance.xml")
    cases = json.loads((folder / "testdata.json").read_text()).values()
    return [FixedRoute(instance, [str(node) for node in case["route"][1:-1]], case["obj"]) for case in cases]
