from dataclasses import replace

import pytest

from raysolve import Plan, Power, Route, check
from tests.naive import PER_KM, on_a_plane

# 3 km east, 4 km north, 5 km home, at 1 km a minute.
CORNERS, DEMANDS = [(3, 0), (3, 4)], [4, 2]
ROUND = Plan([Route("per-km", ["1", "2"])])


def rules(evaluation):
    return sorted(violation.rule for violation in evaluation.violations)


@pytest.mark.parametrize(("load", "kg_km"), [("real-time", 6 * 3 + 2 * 4), ("none", 0), ("initial", 6 * 12)])
def test_each_load_mode_carries_what_it_says(load, kg_km):
    instance = on_a_plane(CORNERS, DEMANDS, [replace(PER_KM, power=Power(3600, r_load=36))])
    assert check(instance, ROUND, load=load).energy_kwh == pytest.approx(12 + kg_km / 100)


def test_auxiliaries_run_while_the_vehicle_waits_and_serves():
    fleet = [replace(PER_KM, power=Power(3600, aux_w=6000), battery_kwh=20)]
    instance = on_a_plane(CORNERS, DEMANDS, fleet, earliest=[None, 10, None], service_min=[0, 5, 0])
    schedule = check(instance, ROUND).schedule()
    assert schedule.arrival_min.tolist() == pytest.approx([0, 3, 19, 24])
    assert schedule.load_kg.tolist() == [6, 2, 0, 0]
    assert schedule.charge_kwh.tolist() == pytest.approx([20, 15.5, 11.1, 5.6])


@pytest.mark.parametrize(
    ("limit", "just_enough", "rule"),
    [("capacity_kg", 6, "payload"), ("battery_kwh", 12, "battery"), ("max_shift_min", 12, "shift")],
)
def test_a_limit_may_be_met_but_not_passed(limit, just_enough, rule):
    for value, broken in ((just_enough, []), (just_enough - 0.001, [rule])):
        instance = on_a_plane(CORNERS, DEMANDS, [replace(PER_KM, **{limit: value})])
        assert rules(check(instance, ROUND, load="none")) == broken


def test_the_reserve_is_not_for_driving():
    instance = on_a_plane(CORNERS, DEMANDS, [replace(PER_KM, battery_kwh=13)], reserve_percent=10)
    assert rules(check(instance, ROUND)) == ["battery"]


def test_every_fault_of_a_bad_plan_is_named():
    km = [[0, 3, 5], [3, 0, None], [5, 4, 0]]
    instance = on_a_plane(
        CORNERS, DEMANDS, [replace(PER_KM, count=1)], distance_km=km, latest=[None, 2, None]
    )
    plan = Plan([Route("per-km", ["1", "2"], 5), Route("per-km", ["2", "9"]), Route("bus", [])])
    expected = ["customer", "departure", "fleet", "repeated", "road", "vehicle", "window"]
    assert rules(check(instance, plan)) == expected
    empty = check(instance, Plan())
    assert list(empty.unserved) == ["1", "2"] and rules(empty) == ["unserved", "unserved"]
