"""How reading, set-up and the time per iteration grow from about 100 to 1,000 customers."""

import time
from collections.abc import Callable
from functools import partial

import pandas as pd

import raysolve
from benchmarks.cases import Case, find
from benchmarks.trials import arguments, markdown
from raysolve.solver.search.warmup import warm_up


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def measure(case: Case, seed: int) -> dict[str, float]:
    """Set-up is a solve of no iterations: matrices, first plan, local search and the result."""
    reading = seconds(case.read)
    set_up = seconds(partial(raysolve.solve, case.read(), iterations=0, seed=seed, workers=1))
    run = raysolve.solve(case.read(), time_limit=2, seed=seed, workers=1).run
    figures = {"reading, ms": 1e3 * reading, "set-up, ms": 1e3 * set_up}
    return {"customers": case.customers, **figures, "µs per iteration": 1e6 * run.seconds / run.iterations}


def main() -> None:
    options = arguments(__doc__).parse_args()
    warm_up()
    names = ("X-n101-*", "X-n110-*", "X-n1001-*", "sg-van-114.json", "sg-van-1000.json")
    cases = [case for name in names for case in find(options.data, name)]
    turns = [(case, seed) for seed in range(options.seeds) for case in cases]  # so that drift hits all alike
    rows = pd.DataFrame([measure(*turn) for turn in turns], [case.name for case, _ in turns])
    table = rows.groupby(level=0, sort=False).median().astype({"customers": int})
    print(markdown(table.rename_axis("instance"), digits=1))


if __name__ == "__main__":
    main()
