"""What each part of the search earns: the mean gap with it switched off."""

from dataclasses import replace

from benchmarks.cases import find
from benchmarks.trials import Trial, arguments, markdown, run_all
from raysolve.solver.pool.messages import PoolParams
from raysolve.solver.run.job import Settings
from raysolve.solver.search.params import OPERATOR_NAMES, CoolingParams, SearchParams


def variants() -> dict[str, Settings]:
    one_anneal = replace(CoolingParams(), most_founders=1, lone_share=1 - CoolingParams().closing_share)
    return {
        "everything": Settings(),
        "no set partitioning": Settings(pool=PoolParams(partition=False)),
        "no population": Settings(search=SearchParams(cooling=one_anneal)),
        **{f"no {name}": Settings(search=SearchParams(shares={name: 0.0})) for name in OPERATOR_NAMES},
    }


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=1.5)
    options = parser.parse_args()
    cases = [*find(options.data, "*.json", 100, 300), *find(options.data, "X-*", 140, 200)]
    trials = [
        Trial(case, name, options.seconds, seed, settings)
        for case in cases
        for seed in range(1, options.seeds + 1)
        for name, settings in variants().items()
    ]
    rows = run_all(trials, options.out / "ablation.jsonl")
    gaps = rows.pivot(index=["instance", "seed"], columns="solver", values="gap")[list(variants())]
    change = gaps.sub(gaps["everything"], axis=0)
    table = (
        gaps.mean()
        .to_frame("mean gap, %")
        .assign(**{"change": change.mean(), "its standard error": change.sem()})
    )
    print(markdown(table.rename_axis("variant")))
    solves = rows[rows.solver == "everything"]
    print(f"{solves.partition_gains.sum()} of {solves.partitions.sum()} solves improved the incumbent.")


if __name__ == "__main__":
    main()
