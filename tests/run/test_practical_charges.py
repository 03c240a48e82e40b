"""A kilometre takes a minute and a kWh, and the battery holds 40 kWh."""

import random
from dataclasses import replace

import pytest

from raysolve import Break, Cost, Plan, Visit, check, solve
from raysolve.evaluation.evaluate import Evaluator
from raysolve.solver.run.practical_charges import with_practical_charges
from tests.evaluation.days import HOME, at, charge, charger, day, reload, rest, route, van
from tests.replanning.days import random_day

LUNCH = [Break(duration_min=30, earliest=0, latest=35)]


def paid_day(customers, chargers, depot=HOME, **vehicle):
    """Every minute costs 1, so that only a charge that takes no time is next to free."""
    fleet = van(battery_kwh=40, cost=Cost(per_hour=60), **vehicle)
    return day(customers, fleet, chargers=chargers, depot=depot, objective="cost")


def practical(instance, *steps):
    evaluator, plan = Evaluator(instance), Plan([route(*steps)])
    assert evaluator.evaluate(plan).feasible
    driven = with_practical_charges(evaluator, plan)
    assert driven.feasible and with_practical_charges(evaluator, driven.plan) == driven
    return [replace(visit, kwh=round(visit.kwh, 4)) for visit in driven.plan.routes[0].all_visits]


def visits(*steps):
    return list(route(*steps).all_visits)


def test_a_small_charge_that_is_not_needed_goes_and_its_break_stays():
    instance = paid_day([at("A", 10)], [charger("c", 5)], breaks=LUNCH)
    assert practical(instance, charge("c", 0.2, 0), "A") == visits(rest(), "A")


def test_another_charge_takes_over_a_small_one():
    instance = paid_day([at("A", 25)], [charger("c", 15), charger("d", 20)])
    assert practical(instance, charge("c", 9.8), "A", charge("d", 0.2)) == visits(charge("c", 10), "A")
    assert practical(instance, charge("c", 0.2), "A", charge("d", 9.8)) == visits("A", charge("d", 10))


def test_a_small_charge_that_is_needed_is_raised_if_there_is_time():
    instance = paid_day([at("A", 20.1)], [charger("c", 15)])
    assert practical(instance, charge("c", 0.2), "A") == visits(charge("c", 1), "A")
    hurried = paid_day([at("A", 20.1, latest=20.5)], [charger("c", 15)])
    assert practical(hurried, charge("c", 0.2), "A") == visits(charge("c", 0.2), "A")


def test_a_raised_charge_is_taken_off_another():
    instance = paid_day([at("A", 30.1)], [charger("c", 20), charger("d", 0.2)])
    assert practical(instance, charge("c", 20), "A", charge("d", 0.2)) == visits(
        charge("c", 20), "A", charge("d", 1)
    )
    instance = paid_day([at("A", 25.1)], [charger("c", 20), charger("d", 10)], max_shift_min=60.4)
    assert practical(instance, charge("c", 0.2), "A", charge("d", 10)) == visits(
        charge("c", 1), "A", charge("d", 9.2)
    )


@pytest.mark.parametrize(
    ("customer", "vehicle", "break_index", "kwh"),
    [
        ({}, {}, None, 10),
        ({"earliest": 100}, {}, None, 12),
        ({"earliest": 36.2}, {}, None, 11),
        ({}, {"breaks": LUNCH}, 0, 12),
    ],
    ids=["in a hurry", "before a wait", "before a short wait", "during a break"],
)
def test_spare_charge_is_added_only_where_it_takes_no_time(customer, vehicle, break_index, kwh):
    instance = paid_day([at("A", 25, **customer)], [charger("c", 15)], **vehicle)
    assert practical(instance, charge("c", 10, break_index), "A") == visits(
        charge("c", kwh, break_index), "A"
    )


def test_a_dear_charger_gives_less_spare():
    instance = paid_day([at("A", 25, earliest=100)], [charger("c", 15, per_kwh=0.2)])
    assert practical(instance, charge("c", 10), "A") == visits(charge("c", 10.4), "A")


@pytest.mark.parametrize(("km", "kwh", "expected"), [(15, 10, 12), (5, 0.1, None)])
def test_a_charge_during_a_reload_gets_spare_or_goes(km, kwh, expected):
    depot, wallbox = replace(HOME, service_min=30), charger("wall", 0)
    instance = paid_day([at("A", 10), at("B", km)], [wallbox], depot, reload_at=["home"])
    after = Visit("reload", "home", expected, charger="wall") if expected else reload()
    assert practical(instance, "A", Visit("reload", "home", kwh, charger="wall"), "B") == visits(
        "A", after, "B"
    )


def test_on_a_benchmark_only_empty_charges_go():
    instance = replace(paid_day([at("A", 20.1, earliest=99)], [charger("c", 15)]), benchmark="montoya")
    assert practical(instance, charge("c", 0.2), "A", charge("c", 0)) == visits(charge("c", 0.2), "A")


def test_a_result_is_never_worse_than_its_initial_plan():
    instance = paid_day([at("A", 20.1)], [charger("c", 15)])
    exact = Plan([route(charge("c", 0.2), "A")])
    assert solve(instance, iterations=50, workers=1).routes[0].charged_kwh == pytest.approx(1)
    assert solve(instance, iterations=50, workers=1, initial=exact).cost <= check(instance, exact).cost + 1e-9


def test_solved_days_have_practical_charges_and_are_not_made_worse_by_solving_again():
    days = (random_day(random.Random(seed)) for seed in range(30))
    small = (replace(d, fleet=[replace(d.fleet[0], battery_kwh=16)]) for d in days if d.chargers)
    results = [solve(instance, iterations=40, workers=1) for instance in small]
    assert sum(route.charged_kwh > 0 for result in results for route in result.routes) > 5
    for result in results:
        assert with_practical_charges(Evaluator(result.instance), result.plan).plan == result.plan
        again = solve(result.instance, iterations=5, workers=1, initial=result, seed=1)
        figure = "cost" if result.instance.objective == "cost" else "energy_kwh"
        assert (len(again.unserved), getattr(again, figure)) <= (
            len(result.unserved),
            getattr(result, figure) + 1e-9,
        )
