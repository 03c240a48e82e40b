"""What each part of the search earns: by how much plans get dearer without it.

Each trial switches off a random third of the minor parts, and a regression tells their effects apart. So
every trial says something of every part. The two main operators are off alone, in one trial of ten each.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cases import Case, find, published, unpublished
from benchmarks.trials import Trial, arguments, markdown, run_all
from raysolve.solver.params import SHARES, FleetSizeParams, PoolParams, PopulationParams, SearchParams
from raysolve.solver.run.job import Settings

MAIN = ("removal/string", "insertion/greedy")
MINOR = (*(name for name in SHARES if name not in MAIN), "set partitioning", "population", "fewer routes")


def switched_off(seed: int, rng: np.random.Generator) -> list[str]:
    return [MAIN[seed % 10]] if seed % 10 < len(MAIN) else [part for part in MINOR if rng.random() < 1 / 3]


def without(parts: list[str]) -> Settings:
    one_run = PopulationParams(most_runs=1, lone_share=1 - PopulationParams.closing_share)
    search = SearchParams(
        shares={part: 0.0 for part in parts if part in SHARES},
        population=one_run if "population" in parts else PopulationParams(),
        fleet_size=FleetSizeParams(trials_until=0) if "fewer routes" in parts else FleetSizeParams(),
    )
    return Settings(search=search, pool=PoolParams(partition="set partitioning" not in parts))


def effects(rows: pd.DataFrame) -> pd.DataFrame:
    """In percent of the cost, by least squares. Instances on which trials vary less weigh more."""
    excess = 100 * (rows.cost / rows.groupby("instance").cost.transform("median") - 1)
    off = pd.DataFrame(
        {part: rows.solver.str.split(",").map(lambda names, p=part: p in names) for part in MAIN + MINOR}
    )
    spread = excess.where(~off[list(MAIN)].any(axis=1)).groupby(rows.instance).transform("std")
    weight = 1 / spread.clip(lower=0.2).to_numpy()
    x = pd.concat([off, pd.get_dummies(rows.instance)], axis=1).to_numpy(float) * weight[:, None]
    y, inverse = excess.to_numpy() * weight, np.linalg.pinv(x)
    fit = inverse @ y
    errors = np.sqrt(inverse**2 @ (y - x @ fit) ** 2)
    parts = len(off.columns)
    return pd.DataFrame({"dearer without it, %": fit[:parts], "standard error": errors[:parts]}, off.columns)


def cases(data: Path) -> list[Case]:
    """One of each kind."""
    names = {
        "MDVRPTW": "PR11",
        "dabia": "R201",
        "HFVRP": "X139",
        "MTVRPTWR": "R201",
        "PCVRPTW": "R1_",
    }
    return [
        *(
            case
            for name in ("X-n143-*", "X-n303-*", "sg-windows-114.*", "sg-parcels-*")
            for case in find(data, name)
        ),
        *(
            case
            for kind, name in names.items()
            for case in published(data, kind)
            if case.name.startswith(name)
        ),
        *unpublished(data, "singapore-days/*.json"),
    ]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.set_defaults(seeds=50)
    options, rng, trials = parser.parse_args(), np.random.default_rng(0), []
    for case in cases(options.data):
        for seed in range(options.seeds):
            parts = switched_off(seed, rng)
            trials.append(Trial(case, ",".join(parts), options.seconds, seed, without(parts)))
    rows = run_all(trials, options.out / "ablation.jsonl")
    print(markdown(effects(rows[rows.feasible]).rename_axis("part")))


if __name__ == "__main__":
    main()
