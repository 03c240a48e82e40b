"""How reading, set-up and the time per iteration grow from about 100 to 1,000 customers."""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

import pandas as pd

import raysolve
from benchmarks.cases import Case, find
from benchmarks.trials import arguments, markdown
from raysolve.search.warmup import warm_up


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def measure(case: Case, seeds: int) -> dict[str, float]:
    """Medians. Set-up is a solve of no iterations: matrices, first plan, local search and the result."""
    reading, set_up, stepping = [], [], []
    for seed in range(seeds):
        reading.append(seconds(case.read))
        set_up.append(seconds(partial(raysolve.solve, case.read(), iterations=0, seed=seed, workers=1)))
        run = raysolve.solve(case.read(), time_limit=2, seed=seed, workers=1).run
        stepping.append(run.seconds / run.iterations)
    figures = {"reading, ms": 1e3 * median(reading), "set-up, ms": 1e3 * median(set_up)}
    return {"customers": case.customers, **figures, "µs per iteration": 1e6 * median(stepping)}


def main() -> None:
    options = arguments(__doc__).parse_args()
    warm_up()
    names = ("X-n101-*", "X-n110-*", "X-n1001-*", "sg-van-114.json", "sg-van-1000.json")
    cases = [case for name in names for case in find(options.data, name)]
    table = pd.DataFrame([measure(case, options.seeds) for case in cases], [case.name for case in cases])
    print(markdown(table.rename_axis("instance"), digits=1))


if __name__ == "__main__":
    main()
