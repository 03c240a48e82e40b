from dataclasses import replace

import pytest

from raysolve import Plan, Route
from raysolve.solver.exact.outcome import MethodResult, Status
from raysolve.solver.exact.proof import prove
from raysolve.solver.exact.verdict import judge
from tests.exact.cases import as_result, town

TOWN, SKIPPED = town(4), MethodResult(Status.SKIPPED, reason="too large")
DETOUR = Plan([Route("road-load", ["c1", "c3", "c4", "c2"])])
PARTIAL = Plan([Route("road-load", ["c1"])])


@pytest.fixture(scope="module")
def best():
    return prove(TOWN)


def verdict(plan, bonmin=SKIPPED, exact=SKIPPED, instance=TOWN):
    return judge("town", as_result(instance, plan), bonmin, exact)


def test_a_search_that_matches_the_proof_is_proven_even_if_bonmin_does_worse(best):
    assert verdict(best.plan, MethodResult(Status.TIME_LIMIT, DETOUR), best).summary == "proven"


def test_either_method_beating_the_search_fails(best):
    assert "exact solver beats the search" in verdict(DETOUR, exact=best).faults[0]
    assert "Bonmin beats the search" in verdict(DETOUR, replace(best, status=Status.CONVERGED)).faults[0]
    assert "the search leaves out 3" in verdict(PARTIAL, exact=best).faults[0]


def test_a_wrong_energy_or_a_broken_rule_contradicts_the_evaluator(best):
    for wrong in (replace(best, energy_kwh=best.energy_kwh * 1.001), MethodResult(Status.CONVERGED, PARTIAL)):
        assert "Bonmin contradicts the evaluator" in verdict(best.plan, wrong).faults[0]


def test_a_plan_that_should_not_exist_breaks_the_proof(best):
    too_high = MethodResult(Status.TIME_LIMIT, bound_kwh=best.energy_kwh * 1.001)
    assert "below the exact solver's bound" in verdict(best.plan, exact=too_high).faults[0]
    assert "none exists" in verdict(best.plan, exact=MethodResult(Status.INFEASIBLE)).faults[0]


def test_proven_infeasibility_agrees_with_a_search_that_leaves_customers_out():
    small_van = town(4, capacity_kg=110)
    assert verdict(PARTIAL, MethodResult(Status.NO_PLAN), prove(small_van), small_van).summary == "proven"


def test_without_a_proof_the_search_is_unbeaten_or_unchecked():
    assert verdict(DETOUR, exact=MethodResult(Status.TIME_LIMIT, bound_kwh=1.0)).summary == "unbeaten"
    skipped = verdict(DETOUR, MethodResult(Status.CRASHED))
    assert (skipped.summary, skipped.notes) == ("unchecked", ["exact solver: skipped: too large"])
