"""Gap against time on the X instances, from the rows that ``benchmarks.versus`` saved."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.trials import OURS, PEER


def mean_gap(rows: pd.DataFrame, times: np.ndarray) -> np.ndarray:
    """NaN until every run has a feasible plan."""
    gaps = []
    for curve, best in zip(rows.curve, rows.best_known, strict=True):
        when, cost = np.array(curve).T
        gaps.append(100 * (np.append(np.nan, cost)[np.searchsorted(when, times, side="right")] / best - 1))
    return np.mean(gaps, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=Path, nargs="+", help="x.jsonl, x-long.jsonl")
    parser.add_argument("--picture", type=Path, default=Path("docs/gap-against-time.png"))
    options = parser.parse_args()
    rows = pd.concat(pd.read_json(path, lines=True) for path in options.rows)
    rows = rows[rows.solver.isin([OURS, PEER])]  # the others do not report their progress
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes, longest = figure.subplots(), rows.seconds.max()
    for (solver, seconds), group in rows.groupby(["solver", "seconds"]):
        if solver == PEER and seconds < longest:
            continue  # its search does not depend on the limit
        times = np.geomspace(0.3, seconds, 200)
        gaps, label = mean_gap(group, times), f"{solver}, limit {seconds:g} s"
        style = {
            "color": "#0b6bcb" if solver == OURS else "#c2570c",
            "linestyle": "-" if seconds == longest else "--",
        }
        axes.plot(times, gaps, label=label, marker="o", markevery=[-1], **style)
    axes.set(xscale="log", xlabel="seconds on one core", ylabel="mean gap to best known, %", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(options.picture, dpi=110)


if __name__ == "__main__":
    main()
