"""raysolve beside PyVRP, at equal wall time on one core each."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.cases import Case, find, held_out
from benchmarks.trials import OURS, PEER, Trial, arguments, markdown, run_all


class Suite(NamedTuple):
    cases: Callable[[Path], list[Case]]
    entrants: list[tuple[str, float]]


SUITES = {
    "x": Suite(lambda data: find(data, "X-*"), [(OURS, 10), (PEER, 10)]),
    "x-long": Suite(lambda data: find(data, "X-*"), [(OURS, 60), (PEER, 60)]),
    "leuven": Suite(lambda data: find(data, "Leuven*"), [(OURS, 60), (PEER, 60)]),
    "solomon": Suite(lambda data: find(data, "*.txt"), [(OURS, 10), (PEER, 10)]),
    "singapore": Suite(lambda data: find(data, "*.json", 30, 300), [(OURS, 1), (OURS, 5), (PEER, 10)]),
    "singapore-large": Suite(lambda data: find(data, "*.json", 301), [(OURS, 30), (PEER, 30)]),
    "held-out": Suite(lambda _: held_out(), [(OURS, 1), (OURS, 5), (PEER, 10)]),
}


def table(rows: pd.DataFrame) -> pd.DataFrame:
    """Mean gaps in percent. Without a best known cost, the gap is to the best plan of these trials."""
    sound = rows.cost.where(rows.feasible)
    best = rows.best_known.astype(float).fillna(sound.groupby(rows.instance).transform("min"))
    rows = rows.assign(gap=100 * (sound / best - 1), entrant=rows.solver + rows.seconds.map(" {:g} s".format))
    by_entrant = rows.groupby("entrant", sort=False)
    gaps = pd.DataFrame(
        {name: group.groupby("instance", sort=False).gap.mean() for name, group in by_entrant}
    )
    gaps.loc["mean"] = gaps.mean()
    gaps.loc["worst run"] = by_entrant.gap.max()
    gaps = gaps.astype(object)
    gaps.loc["infeasible runs"] = by_entrant.feasible.agg(lambda runs: f"{(~runs).sum()} of {len(runs)}")
    return gaps


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--suite", action="append", choices=SUITES, help="repeat for several; default: all")
    options = parser.parse_args()
    for name in options.suite or SUITES:
        suite = SUITES[name]
        trials = [
            Trial(case, solver, seconds, seed)
            for case in suite.cases(options.data)
            for seed in range(1, options.seeds + 1)
            for solver, seconds in suite.entrants
        ]
        print(f"## {name}\n\n{markdown(table(run_all(trials, options.out / f'{name}.jsonl')))}", flush=True)


if __name__ == "__main__":
    main()
