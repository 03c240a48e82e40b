"""The paper's first table: Bonmin against the search on small instances, here with the proven optimum."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from statistics import fmean
from typing import Any

from raysolve.exact.verdict import Verdict, gap_percent
from raysolve.model.instance import Instance
from raysolve.model.result import Result
from raysolve.studies.table import Column, Row
from raysolve.studies.verification import search_all, verdict_row, verify_all

COLUMNS = (
    Column("instance", "instance"),
    Column("customers", "n", 0),
    Column("exact_status", "exact"),
    Column("bound_kwh", "optimum or bound", 4),
    Column("exact_s", "T (s)", 2),
    Column("bonmin_status", "Bonmin"),
    Column("bonmin_kwh", "W", 4),
    Column("bonmin_stated_kwh"),
    Column("bonmin_plan", "plan from"),
    Column("bonmin_s", "T (s)", 1),
    Column("search_kwh", "search W best", 4),
    Column("mean_kwh", "W mean", 4),
    Column("gap_to_bonmin_percent", "gap to Bonmin %", 2),
    Column("gap_to_bound_percent", "gap to optimum %", 2),
    Column("travel_min", "TT (min)", 2),
    Column("search_s", "T (s)", 2),
    Column("to_best_s", "T to best (s)", 3),
    Column("verdict"),
    Column("notes"),
)
LEGEND = (
    "Energies are in kWh under real-time load, each plan re-driven by the evaluator. A gap is how far the "
    "search's best lies above the other figure. TT is that plan's driving time. The search's times are means "
    "over the seeds. Bonmin's `converged` is no proof, as the model is not convex; a plan from the `start` "
    "is its shortest-distance tour, which the MINLP had not matched when time ran out."
)


def study_small(
    ray: Any, instances: Mapping[str, Instance], *, seeds: int, search_time: float, time_limit: float
) -> Iterator[Row]:
    """A row per instance. All searches end before the methods start, so no process waits for a core."""
    jobs = [(instance, seed) for instance in instances.values() for seed in range(seeds)]
    results = iter(search_all(ray, jobs, search_time))
    runs = {name: list(islice(results, seeds)) for name in instances}
    best = {name: min(runs[name], key=lambda run: (len(run.unserved), run.energy_kwh)) for name in runs}
    for verdict in verify_all(ray, best, time_limit):
        yield _row(verdict, runs[verdict.name])


def summary(rows: Sequence[Row]) -> list[str]:
    """The table in a few sentences."""
    proven = [row for row in rows if row["exact_status"] in ("optimal", "infeasible")]
    slowest = max((row["exact_s"] for row in proven), default=0.0)
    matched = sum(row["verdict"] == "proven" for row in rows)
    always = sum(_reaches(row["mean_kwh"], row) for row in proven)
    endings = ", ".join(
        f"{count} {status}" for status, count in Counter(r["bonmin_status"] for r in rows).items()
    )
    return [
        f"The exact solver settles {len(proven)} of {len(rows)}, the slowest in {slowest:.2f} s.",
        f"The search matches it on {matched}, and reaches the optimum with every seed on {always}.",
        f"Bonmin: {endings}; its plan is optimal on {sum(_reaches(r['bonmin_kwh'], r) for r in proven)}.",
    ]


def _reaches(energy: float | None, row: Row) -> bool:
    gap = gap_percent(energy, row["bound_kwh"])
    return gap is not None and gap < 1e-6


def _row(verdict: Verdict, runs: Sequence[Result]) -> Row:
    bonmin = verdict.bonmin.outcome
    legs = (pair for route in verdict.search.routes for pair in pairwise(route.stops))
    found = [run.run.convergence[-1].seconds if run.run.convergence else 0.0 for run in runs]
    return verdict_row(verdict) | {
        "bonmin_plan": bonmin.plan and ("start" if bonmin.energy_kwh is None else "MINLP"),
        "mean_kwh": fmean(run.energy_kwh for run in runs) if all(run.feasible for run in runs) else None,
        "travel_min": sum((after.arrival_min - before.departure_min for before, after in legs), 0.0),
        "search_s": round(fmean(run.run.seconds for run in runs), 3),
        "to_best_s": round(fmean(found), 4),
    }
