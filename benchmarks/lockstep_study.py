"""What many workers are worth, counted in work. All but `actors` are simulations: see lockstep.py.

large    N workers at I iterations each, against one worker at k times I
small    a team against the best of as many independent runs, and without each of its parts
actors   real Ray actors, however few the cores, against one worker at k times I
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import raysolve
from benchmarks import references
from benchmarks.lockstep import Charges, simulate
from benchmarks.trials import arguments, markdown, save_rows
from raysolve.io.formats.benchmarks.figures import benchmark_figure
from raysolve.model.features import Feature, features
from raysolve.model.result import Result
from raysolve.solver.parallel.session import ray_session
from raysolve.solver.params import PoolParams
from raysolve.solver.pool.reduced_costs import load_solver
from raysolve.solver.run.job import Settings
from raysolve.solver.search.warmup import warm_up

LARGE = ("X-n1001-k43.vrp", "Leuven1.vrp", "R1_10_2.vrp", "RC2_10_3.vrp", "sg-van-1000.json")
DAYS = ("sg-day-114.json", "sg-charging-114.json")
SMALL = ("X-n200-k36.vrp", "X-n303-k21.vrp", "sg-paper-114.json", "sg-van-300.json", *DAYS)
_SLOWER_DAYS = 8  # an iteration takes about so many times as long with breaks or charges, so they get fewer
TEAM, INDEPENDENT = "team", "best of independent runs"
PARTS = {TEAM: PoolParams(), "no set partitioning": PoolParams(partition=False)}
PARTS["no broadcast"] = PoolParams(broadcast=False)


def find(data: Path, name: str) -> Path:
    """Where two sets have a file of this name, the first in the alphabet."""
    if not (paths := sorted(data.glob(f"*/{name}"))):
        raise SystemExit(f"{data}: has no {name}")
    return paths[0]


def best_known(path: Path, instance: raysolve.Instance) -> float:
    """NaN if there is none."""
    plan = path.parent.parent / "singapore-plans" / f"{path.stem}.solution.json"
    if plan.is_file():
        return raysolve.check(instance, raysolve.read_plan(plan, instance)).energy_kwh
    return references.best_known(path).value if path.with_suffix(".sol").is_file() else np.nan


def trials(
    instance: raysolve.Instance, seed: int, iterations: int, options: Any
) -> Iterator[tuple[str, Result]]:
    settings = Settings(seed=seed)
    charges = Charges(iteration=options.seconds / iterations)
    if options.study == "small":
        workers = options.workers[0]
        for run in range(workers):
            yield INDEPENDENT, simulate(instance, Settings(seed=1000 * seed + run), 1, iterations, charges)
        for name, pool in PARTS.items():
            yield name, simulate(instance, replace(settings, pool=pool), workers, iterations, charges)
        return
    for workers in options.workers:
        if options.study == "actors":
            with ray_session(cpus=workers):
                yield (
                    f"{workers} workers",
                    raysolve.solve(instance, iterations=iterations, seed=seed, workers=workers),
                )
        else:
            yield f"{workers} workers", simulate(instance, settings, workers, iterations, charges)
    for times in options.times:
        yield f"{times} x", simulate(instance, settings, 1, times * iterations, charges)


def rows_of(path: Path, options: Any) -> Iterator[dict[str, Any]]:
    instance = references.read(path)
    known = best_known(path, instance)
    has_halts = features(instance) & {Feature.BREAKS, Feature.CHARGERS}
    iterations = options.iterations // (_SLOWER_DAYS if has_halts else 1)
    for seed in range(1, options.seeds + 1):
        for name, result in trials(instance, seed, iterations, options):
            cost = benchmark_figure(instance, result).value if result.feasible else np.nan
            run = {key: getattr(result.run, key) for key in ("iterations", "partitions", "partition_gains")}
            yield {"instance": path.stem, "seed": seed, "solver": name, "cost": cost, "known": known, **run}


def gaps_of(rows: pd.DataFrame) -> pd.DataFrame:
    """By instance and seed, in percent above the best plan known or found."""
    best = np.fmin(rows.known, rows.groupby("instance").cost.transform("min"))
    rows = rows.assign(gap=100 * (rows.cost / best - 1))
    return rows.groupby(["instance", "seed", "solver"], sort=False).gap.min().unstack()[rows.solver.unique()]


def worth(gap: float, times: list[int], curve: list[float]) -> str:
    """The k at which one worker reaches this gap: linear in log k, between the two points around it."""
    falling = np.minimum.accumulate(curve)
    if not falling[-1] <= gap <= falling[0]:
        return f"over {times[-1]}" if gap < falling[-1] else f"under {times[0]}"
    return f"{np.exp(np.interp(-gap, -falling, np.log(times))):.1f}"


def table(gaps: pd.DataFrame) -> pd.DataFrame:
    means = gaps.groupby("instance", sort=False).mean()
    means.loc["mean"] = means.mean()
    if TEAM in gaps:
        loss = gaps.sub(gaps[TEAM], axis=0)
        means.loc["worse than the team by"], means.loc["its standard error"] = loss.mean(), loss.sem()
    elif alone := [name for name in gaps if name.endswith(" x")]:
        times = [int(name.split()[0]) for name in alone]
        for name in gaps.columns.drop(alone):
            means[f"k, {name}"] = [worth(row[name], times, list(row[alone])) for _, row in means.iterrows()]
    return means


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("study", choices=("large", "small", "actors"))
    parser.add_argument("--instances", nargs="+", metavar="FILE", help="names of files in the data folder")
    parser.add_argument("--workers", type=int, nargs="+", default=[8], help="`small` takes the first")
    parser.add_argument("--times", type=int, nargs="*", default=[1, 3, 8, 24], help="one worker's k, rising")
    parser.add_argument("--iterations", type=int, default=200_000, help="I")
    parser.add_argument("--seconds", type=float, default=10.0, help="that I iterations are taken to last")
    options = parser.parse_args()
    warm_up()
    load_solver()
    names = options.instances or (SMALL if options.study == "small" else LARGE)
    rows: list[dict[str, Any]] = []
    for path in [find(options.data, name) for name in names]:
        for row in rows_of(path, options):
            rows.append(row)
            save_rows(pd.DataFrame(rows), options.out / f"lockstep-{options.study}.jsonl")
    print(markdown(table(gaps_of(pd.DataFrame(rows)))))


if __name__ == "__main__":
    main()
