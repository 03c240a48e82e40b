"""Two Ray workers against one worker, and against the better of two independent runs, at equal wall time."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks.cases import Case, find
from benchmarks.trials import Trial, arguments, markdown, run_one, save_rows
from raysolve.parallel.session import ray_session
from raysolve.pool.messages import PoolParams
from raysolve.run.job import Settings

ONE, TWO = "one worker", "two workers"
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


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=4.0)
    options = parser.parse_args()
    cases = [*find(options.data, "*.json", 100, 300), *find(options.data, "X-*", 190, 400)]
    with ray_session(cpus=2):
        rows = pd.DataFrame(
            row
            for case in cases
            for seed in range(1, options.seeds + 1)
            for row in one_after_another(case, options.seconds, seed)
        )
    save_rows(rows, options.out / "workers.jsonl")
    print(markdown(table(rows)))


if __name__ == "__main__":
    main()
