"""Compare what Bonmin and the exact solver found with the search, the evaluator and each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.evaluation import Evaluation
from raysolve.model.result import Result
from raysolve.solver.exact.outcome import MethodResult, Status

_ROUNDING = 1e-8  # share by which two energies in closed form may differ
_SOLVER_TOLERANCE = 1e-4  # the same, where one comes from Bonmin's iterations
_NEGLIGIBLE_KWH = 0.01  # tolerances are shares of the energy, or of this if the energy is smaller


class Finding(NamedTuple):
    """A method's outcome, with its plan re-driven by the evaluator."""

    method: str
    outcome: MethodResult
    driven: Evaluation | None

    @property
    def energy_kwh(self) -> float | None:
        """As re-driven; None without a feasible plan."""
        return full_energy(self.driven)


@dataclass(frozen=True)
class Verdict:
    """One instance, checked. ``faults`` is empty when nothing beats the search or contradicts anything."""

    name: str
    search: Result
    bonmin: Finding
    exact: Finding

    @property
    def faults(self) -> list[str]:
        findings = ((self.bonmin, _SOLVER_TOLERANCE), (self.exact, _ROUNDING))
        faults = [fault for finding, tolerance in findings for fault in _contradictions(finding, tolerance)]
        faults += [fault for finding, _ in findings for fault in self._defeats(finding)]
        for method, energy in (("the search", full_energy(self.search)), ("Bonmin", self.bonmin.energy_kwh)):
            faults += self._broken_proofs(method, energy)
        return faults

    @property
    def summary(self) -> str:
        """One word: FAILED, proven (optimal), unchecked (no method gave a plan or a bound) or unbeaten."""
        energy, exact = full_energy(self.search), self.exact.outcome
        if self.faults:
            return "FAILED"
        if exact.status is Status.INFEASIBLE or (exact.status is Status.OPTIMAL and energy is not None):
            return "proven"
        return "unchecked" if exact.bound_kwh is None and self.bonmin.driven is None else "unbeaten"

    @property
    def notes(self) -> list[str]:
        """Why a method has no result, or only part of one."""
        findings = (finding for finding in (self.bonmin, self.exact) if finding.outcome.reason)
        return [f"{method}: {outcome.status}: {outcome.reason}" for method, outcome, _ in findings]

    def _defeats(self, finding: Finding) -> Iterator[str]:
        theirs, ours = finding.energy_kwh, full_energy(self.search)
        if theirs is not None and ours is None:
            yield f"{finding.method} serves every customer; the search leaves out {len(self.search.unserved)}"
        elif theirs is not None and ours is not None and _below(theirs, ours):
            yield f"{finding.method} beats the search: {theirs:.9g} against {ours:.9g} kWh"

    def _broken_proofs(self, method: str, energy: float | None) -> Iterator[str]:
        exact = self.exact.outcome
        if energy is not None and exact.status is Status.INFEASIBLE:
            yield f"{method} has a feasible plan, though the exact solver found that none exists"
        elif energy is not None and exact.bound_kwh is not None and _below(energy, exact.bound_kwh):
            yield f"{method} needs {energy:.9g} kWh, below the exact solver's bound of {exact.bound_kwh:.9g}"


def judge(name: str, search: Result, bonmin: MethodResult, exact: MethodResult) -> Verdict:
    """Re-drive each method's plan on the search's instance, in the search's load mode."""
    evaluator = Evaluator(search.instance, search.load)
    findings = (
        Finding(method, outcome, None if outcome.plan is None else evaluator.evaluate(outcome.plan))
        for method, outcome in (("Bonmin", bonmin), ("exact solver", exact))
    )
    return Verdict(name, search, *findings)


def full_energy(driven: Evaluation | None) -> float | None:
    """The kWh of a plan that serves everyone and breaks no rule."""
    return driven.energy_kwh if driven is not None and driven.feasible else None


def gap_percent(value: float | None, reference: float | None) -> float | None:
    """How far the value lies above the reference."""
    if value is None or reference is None:
        return None
    if not reference:
        return None if value else 0.0
    return 100 * (value - reference) / abs(reference)


def _below(value: float, other: float, tolerance: float = _ROUNDING) -> bool:
    return value < other - tolerance * max(abs(other), _NEGLIGIBLE_KWH)


def _contradictions(finding: Finding, tolerance: float) -> Iterator[str]:
    if finding.driven is None:
        return
    lead = f"{finding.method} contradicts the evaluator"
    claimed, driven = finding.outcome.energy_kwh, finding.driven
    yield from (f"{lead}: {violation.message}" for violation in driven.violations)
    needed = driven.energy_kwh
    if claimed is not None and _below(min(claimed, needed), max(claimed, needed), tolerance):
        yield f"{lead}: it states {claimed:.9g} kWh for a plan that needs {needed:.9g}"
