from dataclasses import replace

import numpy as np
import pytest

from raysolve import Cost, check
from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.solution import Tour
from raysolve.solver.params import SHARES, RemovalParams, SearchParams
from raysolve.solver.route.limits import OVERLOAD
from tests.exact.cases import awkward
from tests.naive import PER_KM, on_a_plane, scattered
from tests.search.annealers import annealer_on, driven_joules, roomy, scaled

ALONE = [name for name in SHARES if name != "insertion/forced"]  # it needs someone who is left out


def annealed(evaluator, params=None, iterations=1500):
    annealer = annealer_on(evaluator, [], params)
    annealer.place_absent()
    first = scaled(annealer).best()
    for temperature in (0.3, 0.1, 0.01):
        annealer.anneal(temperature, iterations // 3, 10**12)
    return first, annealer


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("name", ALONE)
def test_each_operator_alone_improves_a_plan_and_keeps_its_books(name, timed):
    kind = name.partition("/")[0]
    shares = {other: float(other == name) for other in SHARES if other.startswith(kind)}
    size, payload = (60, 250) if name == "removal/stretches" else (30, 30)  # it needs long routes
    untimed = Evaluator(scattered(size, capacity_kg=payload))
    evaluator = roomy(3, size, waits=name == "insertion/greedy") if timed else untimed
    if name == "improvement/dispatch":  # on a plane, either way round costs the same
        evaluator = roomy(3, size, timed, waits=False)
    first, annealer = annealed(evaluator, SearchParams(shares=shares))
    assert annealer.best().beats(first)
    assert annealer.best().cost == pytest.approx(driven_joules(evaluator, annealer.best().tours), rel=1e-6)
    assert sorted(stop for tour in annealer.best().tours for stop in tour.stops) == list(range(1, size + 1))
    called = {f"{use.kind}/{use.name}" for use in annealer.operator_uses() if use.calls and use.kind == kind}
    assert called == {name}


def reshaped(operator, trials=300):
    """For single iterations from one plan: how many customers changed route.

    Every change is accepted, and the strings that follow the operator take one customer. So by themselves
    they move at most one customer to another route.
    """
    shares = {name: float(name in (operator, "insertion/greedy")) for name in SHARES}
    one_customer = RemovalParams(fewest_strings=0, most_strings=0, longest_string=1, change_vehicle=0)
    annealer = annealer_on(
        Evaluator(scattered(60, capacity_kg=1000)), [], SearchParams(one_customer, shares=shares)
    )
    routes = [Tour(0, tuple(part), 0.0, 0.0) for part in np.arange(1, 61).reshape(3, 20).tolist()]
    for _ in range(trials):
        annealer.load(routes)
        before = scaled(annealer).state.route_of.copy()
        annealer.anneal(1e9, 1, 10**12)
        yield np.count_nonzero(annealer.state.route_of != before)


@pytest.mark.parametrize("operator", ["crossing", "stretches"])
def test_a_change_to_whole_routes_moves_more_customers_than_its_strings_could(operator):
    assert max(reshaped("removal/string")) == 1
    assert sum(moved >= 3 for moved in reshaped(f"removal/{operator}")) > 20


def test_an_operator_without_a_share_is_never_called_and_the_others_get_their_shares_of_the_work():
    shares = {"removal/string": 0.0, "removal/shaw": 0.3, "removal/distance": 0.1, "insertion/greedy": 0.0}
    uses = annealed(roomy(3, 30), SearchParams(shares=shares), iterations=9000)[1].operator_uses()
    work = {f"{use.kind}/{use.name}": use.work for use in uses}
    assert work["removal/string"] == work["insertion/greedy"] == 0
    assert work["removal/shaw"] == pytest.approx(3 * work["removal/distance"], rel=0.1)


def test_forced_insertion_serves_a_far_village_that_pays_only_as_a_whole():
    village = on_a_plane([(50, k / 10) for k in range(12)], [0] * 12, [replace(PER_KM, cost=Cost(per_km=1))])
    village = replace(
        village, objective="cost", customers=[replace(c, skip_cost=20) for c in village.customers]
    )
    shares = {name: float(name == "insertion/forced") for name in SHARES if "insertion" in name}
    first, annealer = annealed(Evaluator(village), SearchParams(shares=shares))
    assert (first.cost, annealer.best().skipped) == (240, 0)


@pytest.mark.parametrize("seed", range(40))
def test_the_best_plan_breaks_no_rule_and_costs_what_it_claims(seed):
    instance, load = awkward(seed, 25)
    instance = replace(instance, latest_start=None if seed % 2 else 90)
    best = annealed(Evaluator(instance, load))[1].best()
    driven = check(instance, best.plan(instance), load=load)
    assert {violation.rule for violation in driven.violations} <= {"unserved"}
    assert len(driven.unserved) == best.unserved
    assert driven.energy_kwh * 3.6e6 == pytest.approx(best.cost, rel=1e-6, abs=1e-3)


def test_overload_never_gets_cheaper_than_hauling_on_the_dearest_route():
    first, annealer = annealed(Evaluator(scattered(30, capacity_kg=30)), iterations=9000)
    payload = annealer.state.penalties[OVERLOAD]
    assert payload["price"] >= payload["lowest"] > max(tour.cost for tour in first.tours) / 30
