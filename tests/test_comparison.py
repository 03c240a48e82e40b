from dataclasses import replace

import pytest

from raysolve import Cost, Depot, InputError, Plan, Power, Profile, Route, compare
from raysolve.model.features import Feature, features
from raysolve.tools.comparison import classic_instance
from raysolve_cli.compare import print_comparison
from tests.evaluation.days import FULL_DAY, at, charger, day, van
from tests.report.cases import NOWHERE, TRIANGLE, VAN, A, B, driven

QUICK = {"iterations": 200, "workers": 1}
FREE_B = replace(B, earliest=None, latest=None)


def compared(capsys, instance, own=None):
    outcome = compare(instance, own, **QUICK)
    print_comparison(outcome)
    return outcome, capsys.readouterr().out


def test_the_classic_problem_costs_its_distance_and_keeps_all_limits_but_the_battery():
    van = replace(VAN, count=2, max_shift_min=120, power=Power(200, 3, 1, aux_w=900, stop_and_go=True))
    rush = Profile("rush", ["08:00", "09:00", "12:00"], [20, 60, 60], stops_per_km=2)
    classic = classic_instance(replace(TRIANGLE, fleet=[van], profiles=[rush], latest_start="09:00"))
    assert driven(classic).energy_kwh == pytest.approx(120)
    assert classic.profiles[0].speed_kmh == (50,)  # an hour at a mean of 40, and an hour at 60
    assert replace(classic.fleet[0], power=van.power, battery_kwh=20) == van
    assert (classic.customers, classic.latest_start) == (TRIANGLE.customers, None)


@pytest.mark.parametrize(("times", "speeds", "mean"), [([0, 60], [10, 30], 30), ([480, 600], [0, 80], 40)])
def test_an_unbounded_day_ends_at_the_last_breakpoint(times, speeds, mean):
    classic = classic_instance(replace(TRIANGLE, profiles=[Profile("day", times, speeds)]))
    assert classic.profiles[0].speed_kmh == (mean,)


def test_a_longer_plan_that_drops_the_heavy_load_first_saves_energy(capsys):
    van = replace(VAN, battery_kwh=None, count=1, power=Power(360, r_load=3.6))  # 1 Wh per kg and km
    customers = [replace(A, demand_kg=100), replace(FREE_B, demand_kg=0)]
    roads = [[0, 30, 50], [30, 0, 40], [51, 40, 0]]
    own = Plan([Route("van", ["A", "B"])])
    outcome, text = compared(
        capsys, replace(TRIANGLE, fleet=[van], customers=customers, distance_km=roads), own
    )
    assert (outcome.planned.distance_km, outcome.shortest.distance_km) == (121, 120)
    assert outcome.saved_kwh(outcome.shortest) == pytest.approx((12 + 9) - (12.1 + 3))
    assert "Against the shortest plan, raysolve saves 5.90 kWh (28.1%)." in text
    assert "Against your plan, raysolve uses the same energy." in text


@pytest.mark.parametrize(
    ("change", "fate"),
    [
        ({"fleet": [replace(VAN, battery_kwh=11.9)]}, "it runs out on the way from"),
        ({"reserve_percent": 45}, "it falls below the reserve on the way from"),
    ],
)
def test_a_shortest_plan_that_overdraws_the_battery_is_cheaper_but_named_infeasible(capsys, change, fate):
    outcome, text = compared(capsys, replace(TRIANGLE, **change))
    assert outcome.planned.feasible
    assert "raysolve uses 4.00 kWh (33.3%) more. That plan is infeasible:\n  route 1: needs 12 kWh" in text
    assert fate in text


def test_a_plan_made_at_the_mean_speed_is_late_in_the_rush(capsys):
    rush = Profile("rush", ["09:00", "09:01", "20:00"], [40, 80, 80])
    customers = [replace(A, latest="09:00"), replace(B, earliest=None, latest="09:15")]
    outcome, text = compared(capsys, replace(TRIANGLE, profiles=[rush], customers=customers))
    assert outcome.planned.feasible
    assert "route 1: is late at 'B'" in text


def test_no_saving_is_claimed_for_serving_fewer(capsys):
    outcome, text = compared(capsys, replace(TRIANGLE, fleet=[replace(VAN, battery_kwh=6.5)]))
    assert outcome.saved_kwh(outcome.shortest) is None
    assert "raysolve leaves out 'B'" in text
    assert "the two do not serve the same customers" in text
    assert f"to {outcome.shortest.routes[0].customers[1]!r}" in text.split("it runs out on the way")[1]


def test_no_saving_is_claimed_against_a_plan_on_a_missing_road(capsys):
    instance = replace(NOWHERE, distance_km=[[0, 30, 50], [30, 0, None], [50, 40, 0]])
    outcome, text = compared(capsys, instance, Plan([Route("van", ["A", "B"])]))
    assert outcome.saved_kwh(outcome.own) is None
    assert "part of it cannot be driven" in text


def test_a_benchmark_is_refused():
    with pytest.raises(InputError, match="distance benchmark"):
        compare(replace(TRIANGLE, objective="distance"))


def test_the_classic_problem_keeps_a_fleets_rules_and_drops_what_only_energy_or_money_sees():
    classic = classic_instance(FULL_DAY, left_out={"far"})
    unseen = {Feature.BATTERY, Feature.CHARGERS, Feature.HILLS, Feature.COST, Feature.OPTIONAL}
    assert features(classic) == features(FULL_DAY) - unseen - {Feature.FREE_DEPARTURE}
    assert [place.id for place in classic.places] == ["home", "east", "A", "B", "C"]
    assert classic.speed_factor.tolist() == FULL_DAY.speed_factor[:5, :5].tolist()


def test_money_is_compared_under_the_cost_objective(capsys):
    near = van("near", depot="home", cost=Cost(fixed=100, per_km=1))
    far = van("far", depot="east", cost=Cost(fixed=20, per_km=1))
    east = Depot("east", x_km=30, y_km=0)
    instance = day([at("A", 10), at("B", 500, skip_cost=5)], near, far, other_depots=[east], objective="cost")
    outcome, text = compared(capsys, instance)
    assert (outcome.planned.cost, outcome.shortest.cost) == pytest.approx((20 + 40 + 5, 100 + 20 + 5))
    assert "raysolve saves 60.00 (48.0%)." in text and "knows no prices" in text and "1 of 2" in text


def test_a_shortest_plan_never_charges_and_is_told_where_it_runs_out(capsys):
    outcome, text = compared(capsys, day([at("A", 40)], van(battery_kwh=60), chargers=[charger("hub", 30)]))
    assert outcome.planned.feasible and outcome.planned.routes[0].charged_kwh >= 20 - 1e-6
    assert "kWh charged" in text and "it runs out on the way from 'A' to 'home'" in text


def test_a_day_on_which_everyone_is_skipped_is_compared_too(capsys):
    outcome, text = compared(
        capsys, day([at("A", 50, skip_cost=5)], van(cost=Cost(per_km=1)), objective="cost")
    )
    assert outcome.shortest.cost == 5 and "raysolve costs the same." in text
