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

from benchmarks.cases import Case
from raysolve.formats.io.text import printable
from raysolve.run.job import Settings
from raysolve.search.control.budget import Budget
from raysolve.search.control.warmup import warm_up
from raysolve.solving import solve_with

OURS, PEER = "raysolve", "PyVRP"


class Trial(NamedTuple):
    """``solver`` is PEER, or any label for ours. ``changes`` replaces fields of the instance."""

    case: Case
    solver: str
    seconds: float
    seed: int
    settings: Settings = Settings()
    changes: dict[str, Any] | None = None


def arguments(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "data", type=Path, help="the folder with cvrplib/, solomon/, singapore/ and its plans"
    )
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
    if trial.solver == PEER:
        from benchmarks import peer

        began, counts = time.perf_counter(), {}
        plan, curve = peer.solve(instance, trial.seconds, trial.seed)
    else:
        settings = replace(trial.settings, budget=Budget(trial.seconds), seed=trial.seed)
        warm_up()
        began = time.perf_counter()
        plan = solve_with(instance, settings, workers)
        curve = [point[:2] for point in plan.run.convergence if not point.unserved]
        counts = {name: getattr(plan.run, name) for name in ("iterations", "partitions", "partition_gains")}
    wall, best = time.perf_counter() - began, trial.case.best_known
    return {
        **{"instance": trial.case.name, "solver": trial.solver, "seconds": trial.seconds, "seed": trial.seed},
        **{"cost": plan.energy_kwh, "feasible": plan.feasible, "best_known": best, "wall": wall},
        "gap": 100 * (plan.energy_kwh / best - 1) if best and plan.feasible else float("nan"),
        **{**counts, "curve": curve},
    }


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
