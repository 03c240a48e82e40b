"""Two Ray workers against one worker, and against the better of two independent runs, at equal wall time."""

import pandas as pd

from benchmarks.cases import find
from benchmarks.trials import Trial, arguments, markdown, run_all, run_one
from raysolve.parallel.session import ray_session
from raysolve.pool.job import Settings
from raysolve.pool.messages import PoolParams

TEAMS = {"two workers": Settings(), "two workers, no broadcast": Settings(pool=PoolParams(broadcast=False))}


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=4.0)
    options = parser.parse_args()
    cases = [*find(options.data, "*.json", 100, 300), *find(options.data, "X-*", 190, 400)]
    runs = [(case, seed) for case in cases for seed in range(1, options.seeds + 1)]
    pairs = [
        Trial(case, "one", options.seconds, seed + offset) for case, seed in runs for offset in (0, 1000)
    ]
    alone = run_all(pairs, options.out / "one-worker.jsonl").assign(pair=lambda rows: rows.seed % 1000)
    with ray_session(cpus=2):
        trials = [
            Trial(case, name, options.seconds, seed, TEAMS[name]) for case, seed in runs for name in TEAMS
        ]
        teams = pd.DataFrame(run_one(trial, workers=2) for trial in trials)
    teams.to_json(options.out / "two-workers.jsonl", orient="records", lines=True)
    single = alone.groupby("instance", sort=False)
    table = single.gap.mean().to_frame("one worker")
    table["better of two runs"] = alone.groupby(["instance", "pair"]).gap.min().groupby("instance").mean()
    for name, rows in teams.groupby("solver"):
        table[name] = rows.groupby("instance").gap.mean()
    together = teams[teams.solver == "two workers"].groupby("instance").iterations.mean()
    table["iterations, two over one"] = together / single.iterations.mean()
    table.loc["mean"] = table.mean()
    print(markdown(table))


if __name__ == "__main__":
    main()
