"""This checkout beside another, in turns on one core.

speed   the time of an iteration on instances that use few rules
days    whole days with the default time limit here, against a long run there
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.cases import find
from benchmarks.trials import arguments, markdown

FILES = ("X-n110-*", "X-n502-*", "R101.txt", "RC201.txt", "sg-van-114.json", "sg-windows-114.json")
FILES += ("sg-van-1000.json", "*-500.json")
DAYS = ("days/*-120.json", "singapore-days/*.json")
PLAIN = "singapore/sg-van-114.json"
_SERVE = """
import json, sys, raysolve
for line in sys.stdin:
    path, seconds, seed = json.loads(line)
    result = raysolve.solve(raysolve.read(path), time_limit=seconds, seed=seed, workers=1)
    run = result.run
    figures = {"µs": 1e6 * run.seconds / run.iterations, "over": 100 * (run.seconds / run.time_limit - 1)}
    print(json.dumps(figures | {"cost": result.cost, "unserved": len(result.unserved)}), flush=True)
"""
Solver = subprocess.Popen[str]


def solver(checkout: Path) -> Solver:
    """A process that solves with the code of this checkout."""
    environment, pipe = os.environ | {"PYTHONPATH": str(checkout)}, subprocess.PIPE
    command = [sys.executable, "-c", _SERVE]
    return subprocess.Popen(command, cwd=checkout, env=environment, stdin=pipe, stdout=pipe, text=True)


def run(process: Solver, path: Path, seconds: float | None, seed: int) -> dict[str, float]:
    print(json.dumps([str(path.resolve()), seconds, seed]), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def speed(ours: Solver, theirs: Solver, options: Any) -> pd.DataFrame:
    cases = [case for name in FILES for case in find(options.data, name)]
    turns = [(case, seed) for seed in range(options.seeds) for case in cases]
    seconds = options.seconds or 1.0
    times = [
        [run(process, case.source, seconds, seed)["µs"] for process in (ours, theirs)] for case, seed in turns
    ]
    rows = pd.DataFrame(times, [case.name for case, _ in turns], ["here, µs", "other, µs"])
    rows["ratio"] = rows["here, µs"] / rows["other, µs"]
    return rows.groupby(level=0, sort=False).median()


def days(ours: Solver, theirs: Solver, options: Any) -> pd.DataFrame:
    table, seeds = {}, range(1, options.seeds + 1)
    for path in (path for pattern in DAYS for path in sorted(options.data.glob(pattern))):
        here = pd.DataFrame(run(ours, path, None, seed) for seed in seeds)
        other = pd.DataFrame(
            run(theirs, path, options.seconds or 120.0, seed) for seed in seeds[: options.other_seeds]
        )
        table[path.stem] = {
            "cost here": here.cost.mean(),
            "between seeds, %": 100 * (here.cost.max() / here.cost.min() - 1),
            "cost there": other.cost.mean(),
            "more unserved": here.unserved.mean() - other.unserved.mean(),
            "µs here": here["µs"].mean(),
            "times plain": here["µs"].mean() / run(ours, options.data / PLAIN, None, 1)["µs"],
            "µs there": other["µs"].mean(),
            "most over the limit, %": here.over.max(),
        }
    return pd.DataFrame(table).T


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("other", type=Path, help="a checkout of another commit")
    parser.add_argument("study", choices=("speed", "days"), nargs="?", default="speed")
    parser.add_argument("--seconds", type=float, help="of each run (default 1), or of the long runs (120)")
    parser.add_argument("--other-seeds", type=int, help="fewer seeds for the long runs")
    options = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with solver(Path(__file__).resolve().parent.parent) as ours, solver(options.other.resolve()) as theirs:
        study = speed if options.study == "speed" else days
        print(markdown(study(ours, theirs, options).rename_axis("instance")))


if __name__ == "__main__":
    main()
