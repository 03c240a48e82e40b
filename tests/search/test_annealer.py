from dataclasses import replace

import pytest

from raysolve import check
from raysolve.search.params import OPERATOR_NAMES, SearchParams
from raysolve.search.problem import build_problem
from tests.exact.cases import awkward
from tests.naive import scattered
from tests.search.walking import driven_joules, roomy, walker_on


def annealed(problem, params=None, iterations=1500):
    annealer = walker_on(problem, [], params)
    annealer.place_unserved()
    annealer.calibrate()
    annealer.set_strict(False)
    first = annealer.best()
    for temperature in (0.3, 0.1, 0.01):
        annealer.anneal(temperature, iterations // 3, 10**12)
    return first, annealer


@pytest.mark.parametrize(
    ("name", "timed"),
    [(name, timed) for name in OPERATOR_NAMES for timed in (False, True) if timed or "sketch" not in name],
)
def test_each_operator_alone_improves_a_plan_and_keeps_its_books(name, timed):
    kind = name.partition("/")[0]
    shares = {other: float(other == name) for other in OPERATOR_NAMES if other.startswith(kind)}
    problem = roomy(3, 30, waits=name == "insertion/greedy") if timed else build_problem(scattered(30))
    first, annealer = annealed(problem, SearchParams(shares=shares))
    assert annealer.best().beats(first)
    assert annealer.best().joules == pytest.approx(driven_joules(problem, annealer.best().tours), rel=1e-6)
    assert sorted(stop for tour in annealer.best().tours for stop in tour.stops) == list(range(1, 31))
    called = {f"{use.kind}/{use.name}" for use in annealer.operator_uses() if use.calls and use.kind == kind}
    assert called == {name}


@pytest.mark.parametrize("seed", range(40))
def test_the_best_plan_breaks_no_rule_and_costs_what_it_claims(seed):
    instance, load = awkward(seed, 25)
    instance = replace(instance, latest_start=None if seed % 2 else 90)
    best = annealed(build_problem(instance, load))[1].best()
    driven = check(instance, best.plan(instance), load=load)
    assert {violation.rule for violation in driven.violations} <= {"unserved"}
    assert len(driven.unserved) == best.unserved
    assert driven.energy_kwh * 3.6e6 == pytest.approx(best.joules, rel=1e-6, abs=1e-3)
