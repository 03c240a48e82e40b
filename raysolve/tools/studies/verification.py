"""Check the search against both methods on many instances."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode
from raysolve.model.result import Result
from raysolve.solver.exact.proof import compile_kernels
from raysolve.solver.exact.verdict import Verdict, full_energy, gap_percent
from raysolve.solver.parallel.verification import Checks, map_on_ray
from raysolve.solver.solving import ensure_compiled, solve
from raysolve.tools.studies.table import StudyColumn, StudyRow, StudyTable

_COLUMNS = (
    StudyColumn("instance", "instance"),
    StudyColumn("customers", "n", 0),
    StudyColumn("load"),
    StudyColumn("search_kwh", "search kWh", 4),
    StudyColumn("unserved"),
    StudyColumn("search_s", "s", 1),
    StudyColumn("bonmin_status", "Bonmin"),
    StudyColumn("bonmin_kwh", "kWh", 4),
    StudyColumn("bonmin_stated_kwh"),
    StudyColumn("gap_to_bonmin_percent", "gap %", 2),
    StudyColumn("bonmin_s", "s", 1),
    StudyColumn("exact_status", "exact"),
    StudyColumn("exact_kwh", "kWh", 4),
    StudyColumn("bound_kwh", "bound", 4),
    StudyColumn("gap_to_bound_percent", "gap %", 2),
    StudyColumn("exact_s", "s", 2),
    StudyColumn("verdict", "verdict"),
    StudyColumn("notes"),
)


def search_all(
    ray: Any, jobs: Sequence[tuple[Instance, int]], seconds: float, load: LoadMode = "real-time"
) -> list[Result]:
    """A one-core search per instance and seed, side by side."""
    ensure_compiled()  # once here, not in every worker
    return list(map_on_ray(ray, partial(_search, seconds, load), jobs))


def _search(seconds: float, load: LoadMode, job: tuple[Instance, int]) -> Result:
    return solve(job[0], time_limit=seconds, seed=job[1], workers=1, load=load)


def verify_all(ray: Any, searches: Mapping[str, Result], time_limit: float) -> Iterator[Verdict]:
    """A verdict per search, in order. The tasks run side by side, a CPU each."""
    compile_kernels()  # once here, not in every worker
    with ExitStack() as stack:
        submitted = [
            stack.enter_context(Checks(ray, search.instance, time_limit=time_limit, load=search.load, cpus=1))
            for search in searches.values()
        ]
        for checks, (name, search) in zip(submitted, searches.items(), strict=True):
            yield checks.collect(search, name)


def verdict_table(verdicts: Sequence[Verdict]) -> StudyTable:
    return StudyTable(_COLUMNS, [verdict_row(verdict) for verdict in verdicts])


def verdict_row(verdict: Verdict) -> StudyRow:
    """Gaps say how far the search lies above the other figure."""
    search, bonmin, exact = verdict.search, verdict.bonmin, verdict.exact
    energy = full_energy(search)
    return {
        "instance": verdict.name,
        "customers": len(search.instance.customers),
        "load": search.load,
        "search_kwh": energy,
        "unserved": len(search.unserved),
        "search_s": round(search.run.seconds, 3),
        "bonmin_status": bonmin.outcome.status,
        "bonmin_kwh": bonmin.energy_kwh,
        "bonmin_stated_kwh": bonmin.outcome.energy_kwh,
        "gap_to_bonmin_percent": gap_percent(energy, bonmin.energy_kwh),
        "bonmin_s": round(bonmin.outcome.seconds, 3),
        "exact_status": exact.outcome.status,
        "exact_kwh": exact.energy_kwh,
        "bound_kwh": exact.outcome.bound_kwh,
        "gap_to_bound_percent": gap_percent(energy, exact.outcome.bound_kwh),
        "exact_s": round(exact.outcome.seconds, 3),
        "verdict": verdict.summary,
        "notes": "; ".join([*verdict.faults, *verdict.notes]),
    }
