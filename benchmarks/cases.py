"""The benchmark instances in a data folder, each with the figure of its best known plan."""

import csv
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import raysolve
from benchmarks import references
from raysolve import Instance
from raysolve.io.formats.benchmarks.figures import Figure

FOLDERS = ("cvrplib/*.vrp", "solomon/*.txt", "singapore/*.json")


class Case(NamedTuple):
    """``source`` is a file, or the arguments of a synthetic instance."""

    name: str
    source: Path | dict[str, object]
    customers: int
    best_known: Figure | None
    distance_alone: bool = False  # vehicles cost nothing

    def read(self) -> Instance:
        if isinstance(self.source, Path):
            return (
                raysolve.read(self.source, cost_fixed=0)
                if self.distance_alone
                else references.read(self.source)
            )
        return replace(raysolve.generate(**self.source), name=self.name)


def find(data: Path, pattern: str, fewest: int = 0, most: int = 10_000) -> list[Case]:
    """The cases whose file name matches, smallest first."""
    paths = [path for folder in FOLDERS for path in data.glob(folder) if path.match(pattern)]
    cases = [case for case in map(_with_plan, paths) if fewest <= case.customers <= most]
    if not cases:
        raise SystemExit(f"{data}: no {pattern} in {', '.join(FOLDERS)}")
    return sorted(cases, key=lambda case: (case.customers, case.name))


def published(data: Path, name: str) -> list[Case]:
    """One of ``references.SETS``."""
    return [_case(path, references.best_known(path)) for path in references.files(data, name)]


def by_distance_alone(data: Path) -> list[Case]:
    """Li and Lim's files for which the least distance on any number of vehicles is listed."""
    with open(data / "shipments/lilim/best.csv", newline="") as table:
        listed = {
            row["instance"]: float(row["distance_alone"])
            for row in csv.DictReader(table)
            if row["distance_alone"]
        }
    cases = (_case(data / f"shipments/lilim/{name}.txt", Figure(None, km)) for name, km in listed.items())
    return [case._replace(distance_alone=True) for case in cases]


def unpublished(data: Path, pattern: str) -> list[Case]:
    """Files with no best known plan."""
    return [_case(path, None) for path in sorted(data.glob(pattern))]


def held_out() -> list[Case]:
    """Synthetic instances that no default was tuned on."""
    shapes = [
        {"customers": 80, "vehicle": "road-load", "traffic": "ramps"},
        {"customers": 150, "vehicle": "van", "traffic": "city", "service_min": 8},
        {"customers": 200, "vehicle": "van", "traffic": "city", "service_min": 8, "windows": 0.5},
        {"customers": 500, "vehicle": "van", "traffic": "city", "service_min": 5},
    ]
    return [
        Case(f"synthetic-{shape['customers']}", {**shape, "seed": 9000 + k}, shape["customers"], None)
        for k, shape in enumerate(shapes)
    ]


def _case(path: Path, best: Figure | None) -> Case:
    return Case(path.stem, path, len(references.read(path).customers), best)


def _with_plan(path: Path) -> Case:
    instance, plan = raysolve.read(path), path.with_suffix(".sol")
    if path.suffix == ".json":
        plan = path.parent.parent / "singapore-plans" / f"{path.stem}.solution.json"
    best = raysolve.check(instance, raysolve.read_plan(plan, instance)).energy_kwh
    return Case(path.stem, path, len(instance.customers), Figure(None, best))
