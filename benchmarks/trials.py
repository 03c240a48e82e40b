"""Run trials side by side, each in a process pinned to a core of its own, CBC included."""

import argparse
import os
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from benchmarks import classic_peers, references
from benchmarks.cases import Case
from raysolve import Evaluation, Instance
from raysolve.io.formats.benchmarks.figures import benchmark_figure
from raysolve.io.messages import printable
from raysolve.solver.run.job import Settings
from raysolve.solver.search.budget import Budget
from raysolve.solver.search.warmup import warm_up
from raysolve.solver.solving import solve_with

OURS, PEER, KAYROS, HGS, VROOM = "raysolve", "PyVRP", "KAYROS", "HGS", "VROOM"


class Trial(NamedTuple):
    """``solver`` is a peer, or any label for ours. ``changes`` replaces fields of the instance."""

    case: Case
    solver: str
    seconds: float
    seed: int
    settings: Settings = Settings()
    changes: dict[str, Any] | None = None


def arguments(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of published sets: see docs/benchmarks.md")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument(
        "--out", type=Path, default=Path("results/benchmarks"), help="where each trial's row goes"
    )
    return parser


def run_all(trials: Iterable[Trial], save: Path) -> pd.DataFrame:
    """A row per trial. ``gap`` is in percent of the best known cost, and NaN for an infeasible plan."""
    warm_up()
    context, cores = get_context("spawn"), sorted(os.sched_getaffinity(0))
    free = context.Queue()
    for core in cores:
        free.put(core)
    with ProcessPoolExecutor(len(cores), context, _take_core, (free,)) as pool:
        rows = pd.DataFrame(pool.map(run_one, trials))
    save_rows(rows, save)
    return rows


def save_rows(rows: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    rows.to_json(path, orient="records", lines=True)


def run_one(trial: Trial, workers: int = 1) -> dict[str, Any]:
    instance = trial.case.read()
    instance = replace(instance, **trial.changes) if trial.changes else instance
    if trial.solver in (PEER, KAYROS, HGS, VROOM):
        began, counts = time.perf_counter(), {}
        plan, curve = _peer_plan(trial, instance)
    else:
        settings = replace(trial.settings, budget=Budget(trial.seconds), seed=trial.seed)
        warm_up()
        began = time.perf_counter()
        plan = solve_with(instance, settings, workers)
        curve = [point[:2] for point in plan.run.convergence if not point.unserved]
        counts = {name: getattr(plan.run, name) for name in ("iterations", "partitions", "partition_gains")}
    wall, best, figure = time.perf_counter() - began, trial.case.best_known, benchmark_figure(instance, plan)
    return {
        **{"instance": trial.case.name, "solver": trial.solver, "seconds": trial.seconds, "seed": trial.seed},
        **{"cost": figure.value, "feasible": plan.feasible, "best_known": best and best.value, "wall": wall},
        "gap": references.gap(instance, plan, best) if best else float("nan"),
        "more_vehicles": figure.vehicles - best.vehicles if best and best.vehicles else 0,
        **{"routes": len(plan.routes), **counts, "curve": curve},
    }


def _peer_plan(trial: Trial, instance: Instance) -> tuple[Evaluation, list[tuple[float, float]]]:
    if instance.shipments:
        from benchmarks import shipment_peers

        solve = shipment_peers.pyvrp_plan if trial.solver == PEER else shipment_peers.vroom_plan
        return solve(instance, trial.seconds, trial.seed), []
    if trial.solver in (HGS, VROOM):
        solve = classic_peers.hgs if trial.solver == HGS else classic_peers.vroom
        return solve(instance, trial.seconds, trial.seed), []
    if trial.solver == KAYROS:
        from benchmarks import kayros_peer

        return kayros_peer.solve(instance, trial.seconds, trial.seed)
    from benchmarks import peer

    source = trial.case.source
    rich = isinstance(source, Path) and source.parent.parent.name == "rich"
    return peer.solve(instance, trial.seconds, trial.seed, source if rich else None)


def markdown(table: pd.DataFrame, digits: int = 2) -> str:
    def text(value: Any) -> str:
        if isinstance(value, float):
            return "none" if value != value else f"{round(value, digits) + 0.0:.{digits}f}"
        return printable(str(value))

    def line(cells: Sequence[Any]) -> str:
        return f"| {' | '.join(map(text, cells))} |"

    head = [line([table.index.name or "", *table.columns]), "|---|" + "--:|" * len(table.columns)]
    return "\n".join([*head, *map(line, table.itertuples())]) + "\n"


def _take_core(free: Any) -> None:
    os.sched_setaffinity(0, {free.get()})
