"""The time of an iteration in this checkout over that in another, in turns on one core."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd

from benchmarks.cases import find
from benchmarks.trials import arguments, markdown

FILES = ("X-n110-*", "X-n502-*", "R101.txt", "RC201.txt", "sg-van-114.json", "sg-windows-114.json")
FILES += ("sg-van-1000.json", "*-500.json")
_SERVE = """
import sys, raysolve
for line in sys.stdin:
    seed, path = line.rstrip("\\n").split(" ", 1)
    run = raysolve.solve(raysolve.read(path), time_limit=float(sys.argv[1]), seed=int(seed), workers=1).run
    print(1e6 * run.seconds / run.iterations, flush=True)
"""


def solver(checkout: Path, seconds: float) -> subprocess.Popen[str]:
    """A process that answers each seed and path with the microseconds of an iteration."""
    command, pipe = [sys.executable, "-c", _SERVE, str(seconds)], subprocess.PIPE
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.Popen(command, cwd=checkout, env=environment, stdin=pipe, stdout=pipe, text=True)


def microseconds(process: subprocess.Popen[str], seed: int, path: Path) -> float:
    print(seed, path.resolve(), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("other", type=Path, help="a checkout of another commit")
    parser.add_argument("--seconds", type=float, default=1.0)
    options = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    cases = [case for name in FILES for case in find(options.data, name)]
    turns = [(case, seed) for seed in range(options.seeds) for case in cases]
    here = Path(__file__).resolve().parent.parent
    with solver(here, options.seconds) as ours, solver(options.other.resolve(), options.seconds) as theirs:
        times = [[microseconds(p, seed, case.source) for p in (ours, theirs)] for case, seed in turns]
    rows = pd.DataFrame(times, [case.name for case, _ in turns], ["here, µs", "other, µs"])
    rows["ratio"] = rows["here, µs"] / rows["other, µs"]
    print(markdown(rows.groupby(level=0, sort=False).median().rename_axis("instance")))


if __name__ == "__main__":
    main()
