"""The paper's first table: Bonmin against the search on small instances, here with the proven optimum."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from statistics import fmean
from typing import Any

from raysolve.model.instance import Instance
from raysolve.model.result import Result
from raysolve.solver.exact.verdict import Verdict, gap_percent
from raysolve.tools.studies.table import StudyColumn, StudyRow
from raysolve.tools.studies.verification import search_all, verdict_row, verify_all

COLUMNS = (
    StudyColumn("instance", "instance"),
    StudyColumn("customers", "n", 0),
    StudyColumn("exact_status", "exact"),
    StudyColumn("bound_kwh", "optimum or bound", 4),
    StudyColumn("exact_s", "T (s)", 2),
    StudyColumn("bonmin_status", "Bonmin"),
    StudyColumn("bonmin_kwh", "W", 4),
    StudyColumn("bonmin_stated_kwh"),
    StudyColumn("bonmin_plan", "plan from"),
    StudyColumn("bonmin_s", "T (s)", 1),
    StudyColumn("search_kwh", "search W best", 4),
    StudyColumn("mean_kwh", "W mean", 4),
    StudyColumn("gap_to_bonmin_percent", "gap to Bonmin %", 2),
    StudyColumn("gap_to_bound_percent", "gap to optimum %", 2),
    StudyColumn("travel_min", "TT (min)", 2),
    StudyColumn("search_s", "T (s)", 2),
    StudyColumn("to_best_s", "T to best (s)", 3),
    StudyColumn("verdict"),
    StudyColumn("notes"),
)
LEGEND = (
    "Energies are in kWh under real-time load, each plan re-driven by the evaluator. A gap is how far the "
    "search's best lies above the other figure. TT is that plan's driving time. The search's times are means "
    "over the seeds. Bonmin's `converged` is no proof, as the model is not convex; a plan from the `start` "
    "is its shortest-distance tour, which the MINLP had not matched when time ran out."
)


def study_small(
    ray: Any, instances: Mapping[str, Instance], *, seeds: int, search_time: float, time_limit: float
) -> Iterator[StudyRow]:
    """A row per instance. All searches end before the methods start, so no process waits for a core."""
    jobs = [(instance, seed) for instance in instances.values() for seed in range(seeds)]
    results = iter(search_all(ray, jobs, search_time))
    runs = {name: list(islice(results, seeds)) for name in instances}
    best = {name: min(runs[name], key=lambda run: (len(run.unserved), run.energy_kwh)) for name in runs}
    for verdict in verify_all(ray, best, time_limit):
        yield _row(verdict, runs[verdict.name])


def summary(rows: Sequence[StudyRow]) -> list[str]:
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


def _reaches(energy: float | None, row: StudyRow) -> bool:
    gap = gap_percent(energy, row["bound_kwh"])
    return gap is not None and gap < 1e-6


def _row(verdict: Verdict, runs: Sequence[Result]) -> StudyRow:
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
