"""What each part of the search earns: the change in the mean gap with it switched off."""

from dataclasses import replace
from pathlib import Path

from benchmarks.cases import Case, find, published, unpublished
from benchmarks.trials import Trial, arguments, markdown, run_all
from raysolve.solver.params import OPERATOR_NAMES, PoolParams, ScheduleParams, SearchParams
from raysolve.solver.run.job import Settings

EVERYTHING = "everything"


def variants() -> dict[str, Settings]:
    schedule = ScheduleParams()
    one_run = replace(schedule, most_runs=1, lone_share=1 - schedule.closing_share)
    return {
        EVERYTHING: Settings(),
        "no set partitioning": Settings(pool=PoolParams(partition=False)),
        "no population": Settings(search=SearchParams(schedule=one_run)),
        "no trials of fewer routes": Settings(
            search=SearchParams(schedule=replace(schedule, trials_until=0))
        ),
        **{f"no {name}": Settings(search=SearchParams(shares={name: 0.0})) for name in OPERATOR_NAMES},
    }


def cases(data: Path) -> list[Case]:
    """One of each kind."""
    names = {
        "dabia": "R201",
        "HFVRP": "X139",
        "MTVRPTWR": "R201",
        "PCVRPTW": "R1_",
        "schneider-large": "c101",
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
    options = parser.parse_args()
    trials = [
        Trial(case, name, options.seconds, seed, settings)
        for case in cases(options.data)
        for seed in range(1, options.seeds + 1)
        for name, settings in variants().items()
    ]
    rows = run_all(trials, options.out / "ablation.jsonl")
    # Each trial is compared with the median of its instance, which varies far less than any one trial does.
    rows["excess"] = 100 * (rows.cost / rows.groupby("instance").cost.transform("median") - 1)
    excess = rows.groupby("solver", sort=False).excess
    table = excess.mean().to_frame("cost over the median, %").assign(**{"its standard error": excess.sem()})
    by_instance = rows.pivot_table("excess", "solver", "instance")
    table["most harmed"], table["by, %"] = by_instance.idxmax(axis=1), by_instance.max(axis=1)
    print(markdown(table.rename_axis("variant")))


if __name__ == "__main__":
    main()
