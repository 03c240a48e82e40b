"""raysolve beside its peers and the best known plans, at equal wall time on one core each."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.cases import Case, by_distance_alone, find, held_out, published, unpublished
from benchmarks.trials import HGS, KAYROS, OURS, PEER, VROOM, Trial, arguments, markdown, run_all


class Suite(NamedTuple):
    cases: Callable[[Path], list[Case]]
    entrants: list[tuple[str, float]]


RICH = ("HFVRP", "MDVRPTW", "MTVRPTWR", "PCVRPTW", "SDVRPTW")
CHARGING = {"schneider-small": 2, "schneider-large": 30, "montoya": 30, "wcci": 60}  # seconds
SHIPMENTS = {"lilim-100": 5, "lilim-400": 30, "lilim-1000": 60, "sartori-100": 5, "sartori-400": 30}
SUITES = {
    "x": Suite(lambda data: find(data, "X-*"), [(OURS, 10), (PEER, 10), (HGS, 10), (VROOM, 10)]),
    "x-long": Suite(lambda data: find(data, "X-*"), [(OURS, 60), (PEER, 60), (HGS, 60)]),
    "leuven": Suite(lambda data: find(data, "Leuven*"), [(OURS, 60), (PEER, 60), (HGS, 60), (VROOM, 60)]),
    "solomon": Suite(lambda data: find(data, "*.txt"), [(OURS, 10), (PEER, 10), (VROOM, 10)]),
    "singapore": Suite(lambda data: find(data, "*.json", 30, 300), [(OURS, 1), (OURS, 5), (PEER, 10)]),
    "singapore-large": Suite(lambda data: find(data, "*.json", 501), [(OURS, 30), (PEER, 30)]),
    "held-out": Suite(lambda _: held_out(), [(OURS, 1), (OURS, 5), (PEER, 10)]),
    "rounds": Suite(lambda data: find(data, "*-500.json"), [(OURS, 5)]),
    "rounds-long": Suite(lambda data: find(data, "*-500.json"), [(OURS, 60)]),
    "homberger": Suite(partial(published, name="homberger"), [(OURS, 30), (PEER, 30), (VROOM, 30)]),
    "grocer": Suite(partial(published, name="grocer"), [(OURS, 10), (PEER, 10)]),
    "dabia": Suite(partial(published, name="dabia"), [(OURS, 5), (KAYROS, 5)]),
    "fewest-vans": Suite(partial(unpublished, pattern="solomon/*.json"), [(OURS, 10)]),
    **{kind: Suite(partial(published, name=kind), [(OURS, 10), (PEER, 10)]) for kind in RICH},
    **{
        name: Suite(partial(published, name=name), [(OURS, seconds)])
        for name, seconds in (CHARGING | SHIPMENTS).items()
    },
    "lilim-distance": Suite(by_distance_alone, [(OURS, 10), (PEER, 10), (VROOM, 10)]),
}


def table(rows: pd.DataFrame) -> pd.DataFrame:
    """Mean gaps in percent. Without a best known cost, the gap is to the best plan of these trials.

    Where vehicles count first, only runs with as many as the best known plan have a gap.
    """
    sound = rows.cost.where(rows.feasible & (rows.more_vehicles == 0))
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
    gaps.loc["longest run, s"] = by_entrant.wall.max()
    if rows.more_vehicles.any():
        gaps["more vehicles"] = rows.groupby("instance").more_vehicles.mean()
        gaps.loc["vehicles over the best known, a seed"] = (
            by_entrant.more_vehicles.sum() / rows.seed.nunique()
        )
    return gaps


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--suite", action="append", choices=SUITES, help="repeat for several; default: all")
    parser.add_argument("--peer-seeds", type=int, help="fewer seeds for the peers")
    parser.add_argument("--alone", action="store_true", help="without the peers")
    options = parser.parse_args()
    for name in options.suite or SUITES:
        suite = SUITES[name]
        trials = [
            Trial(case, solver, seconds, seed)
            for case in suite.cases(options.data)
            for seed in range(1, options.seeds + 1)
            for solver, seconds in suite.entrants
            if solver == OURS
            or (not options.alone and seed <= (1 if solver == VROOM else options.peer_seeds or seed))
        ]
        print(f"## {name}\n\n{markdown(table(run_all(trials, options.out / f'{name}.jsonl')))}", flush=True)


if __name__ == "__main__":
    main()
