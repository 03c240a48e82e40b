"""Two Ray workers against one worker, and against the better of two independent runs, at equal wall time."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks.cases import Case, find
from benchmarks.trials import Trial, arguments, markdown, run_one, save_rows
from raysolve.solver.parallel.session import ray_session
from raysolve.solver.params import PoolParams
from raysolve.solver.run.job import Settings

ONE, TWO = "one worker", "two workers"
LONGER = 1.7
TEAMS = {TWO: Settings(), "two workers, no broadcast": Settings(pool=PoolParams(broadcast=False))}


def one_after_another(case: Case, seconds: float, seed: int) -> Iterator[dict[str, Any]]:
    """Each trial has the machine to itself. The teams run between the two single workers, as speed drifts."""
    yield run_one(Trial(case, ONE, seconds, seed))
    for name, settings in TEAMS.items():
        yield run_one(Trial(case, name, seconds, seed, settings), workers=2)
    yield run_one(Trial(case, ONE, seconds, seed + 1000)) | {"seed": seed}


def table(rows: pd.DataFrame) -> pd.DataFrame:
    means = {
        name: group.groupby("instance", sort=False)[["gap", "iterations"]].mean()
        for name, group in rows.groupby("solver")
    }
    better = rows[rows.solver == ONE].groupby(["instance", "seed"]).gap.min().groupby("instance").mean()
    gaps = means[ONE].gap.to_frame(ONE).assign(**{"better of two runs": better})
    gaps = gaps.assign(**{name: means[name].gap for name in TEAMS})
    gaps["iterations, two over one"] = means[TWO].iterations / means[ONE].iterations
    gaps.loc["mean"] = gaps.mean()
    return gaps


def leuven(case: Case, seconds: float, seed: int) -> Iterator[dict[str, Any]]:
    yield run_one(Trial(case, ONE, seconds, seed))
    yield run_one(Trial(case, TWO, seconds, seed), workers=2)
    yield run_one(Trial(case, f"{ONE}, {LONGER} times as long", LONGER * seconds, seed))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=4.0)
    parser.add_argument("--leuven", action="store_true", help="only Leuven1, also against a longer run")
    options = parser.parse_args()
    cases = [*find(options.data, "*.json", 100, 300), *find(options.data, "X-*", 190, 400)]
    cases, trials = (find(options.data, "Leuven1*"), leuven) if options.leuven else (cases, one_after_another)
    with ray_session(cpus=2):
        rows = pd.DataFrame(
            row
            for case in cases
            for seed in range(1, options.seeds + 1)
            for row in trials(case, options.seconds, seed)
        )
    save_rows(rows, options.out / "workers.jsonl")
    means = rows.groupby("solver", sort=False).agg(
        gap=("gap", "mean"), **{"standard error": ("gap", "sem")}, iterations=("iterations", "mean")
    )
    print(markdown(means if options.leuven else table(rows)))


if __name__ == "__main__":
    main()
