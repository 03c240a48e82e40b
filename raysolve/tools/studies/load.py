"""The paper's second table: what planning with no load, or with the initial load, gets wrong.

The differences between the modes' plans are often smaller than those between two runs of the search. So the
modes share their plans: each searches again from the best that any has found, and ends with the best of all
by its own measure. W is thus never above a feasible re-driven plan.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import Any

from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance
from raysolve.model.plan import LOAD_MODES, LoadMode, Plan
from raysolve.solver.exact.verdict import full_energy, gap_percent
from raysolve.solver.parallel.verification import map_on_ray
from raysolve.solver.solving import ensure_compiled, solve
from raysolve.tools.studies.table import StudyColumn, StudyRow

_ROUNDS = 3
_SIMPLER: dict[LoadMode, str] = {"none": "no_load", "initial": "initial_load"}
_TIE = 1e-10  # share of energy within which a mode keeps the plan it found itself
COLUMNS = (
    StudyColumn("instance", "instance"),
    StudyColumn("customers", "n", 0),
    StudyColumn("routes", "routes", 0),
    StudyColumn("w_kwh", "W", 3),
    *(
        column
        for key in _SIMPLER.values()
        for column in (
            StudyColumn(f"{key}_kwh", f"W {key.replace('_', '-')}", 3),
            StudyColumn(f"{key}_gap_percent", "gap %", 2),
            StudyColumn(f"{key}_redriven_kwh", "re-driven", 3),
            StudyColumn(f"{key}_redriven_gap_percent", "gap %", 3),
        )
    ),
    StudyColumn("notes", "notes"),
)
LEGEND = (
    "Energies are in kWh. W is the best plan under real-time load. W no-load and W initial-load are the best "
    "plans under the simpler models, as those models estimate them; re-driven is what the same plan needs "
    "under real-time load. Gaps are relative to W. Each mode is searched "
    f"{_ROUNDS} times, from the best plan that any mode has found, and ends with the best by its own measure."
)


def study_load(
    ray: Any, instances: Mapping[str, Instance], *, search_time: float, seed: int
) -> Iterator[StudyRow]:
    """A row per instance, in order, from a task each."""
    ensure_compiled()  # once here, not in every worker
    rows = map_on_ray(ray, partial(compare_loads, search_time=search_time, seed=seed), instances.values())
    return (row | {"instance": name} for name, row in zip(instances, rows, strict=True))


def compare_loads(instance: Instance, *, search_time: float, seed: int = 0) -> StudyRow:
    evaluators = {mode: Evaluator(instance, mode) for mode in LOAD_MODES}
    found: dict[LoadMode, list[Plan]] = {mode: [] for mode in LOAD_MODES}
    for turn in range(_ROUNDS):
        for mode in (*_SIMPLER, LOAD_MODES[0]):
            start = _best(evaluators[mode], found).plan if turn else None
            result = solve(
                instance, time_limit=search_time, seed=seed + turn, workers=1, load=mode, initial=start
            )
            found[mode].append(result.plan)
    best = {mode: _best(evaluators[mode], found) for mode in LOAD_MODES}
    return _row(evaluators["real-time"], best)


def summary(rows: Sequence[StudyRow]) -> list[str]:
    """Each gap's mean and range."""
    lines = []
    for key in _SIMPLER.values():
        for suffix, label in (("", "as estimated"), ("_redriven", "re-driven")):
            gaps = [gap for row in rows if (gap := row[f"{key}{suffix}_gap_percent"]) is not None]
            if gaps:
                spread = f"mean {fmean(gaps):+z.3f}%, from {min(gaps):+z.3f}% to {max(gaps):+z.3f}%"
                above = f"above W on {sum(gap > 1e-6 for gap in gaps)} of {len(gaps)}"
                lines.append(f"W {key.replace('_', '-')}, {label}: {spread}; {above}.")
    return lines


def _best(evaluator: Evaluator, found: Mapping[LoadMode, list[Plan]]) -> Evaluation:
    """Of the plans that break no rule in this mode, the one that serves most for least; its own on a tie."""
    own = [evaluator.evaluate(plan) for plan in found[evaluator.load]]
    others = [evaluator.evaluate(p) for mode in found if mode != evaluator.load for p in found[mode]]
    ranked = [(driven, 0.0) for driven in own] + [(d, _TIE) for d in others if not _broken_rules(d)]
    return min(ranked, key=lambda p: (len(p[0].unserved), p[0].energy_kwh + p[1] * abs(p[0].energy_kwh)))[0]


def _broken_rules(driven: Evaluation) -> list[str]:
    return sorted({violation.rule for violation in driven.violations} - {"unserved"})


def _row(true: Evaluator, best: Mapping[LoadMode, Evaluation]) -> StudyRow:
    """Plans that leave customers out are not compared."""
    w = full_energy(best["real-time"])
    row: StudyRow = {
        "customers": len(true.instance.customers),
        "routes": len(best["real-time"].routes),
        "w_kwh": w,
    }
    notes = [f"load {mode}: {len(best[mode].unserved)} unserved" for mode in best if best[mode].unserved]
    for mode, key in _SIMPLER.items():
        estimate, driven = full_energy(best[mode]), true.evaluate(best[mode].plan)
        for name, energy in (
            (key, estimate),
            (f"{key}_redriven", None if estimate is None else driven.energy_kwh),
        ):
            row |= {f"{name}_kwh": energy, f"{name}_gap_percent": gap_percent(energy, w)}
        notes += [f"load {mode}: re-driven, it breaks the {rule} limit" for rule in _broken_rules(driven)]
    return row | {"notes": "; ".join(notes)}
