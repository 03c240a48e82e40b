import json

import pytest
from typer.testing import CliRunner

from raysolve_cli.main import app
from tests.formats.samples import SAVED, VRP, put

INSTANCE = SAVED / "version-1.json"
PLAN = json.loads((SAVED / "version-1.solution.json").read_text())


def check(folder, plan, *options, instance=INSTANCE):
    path = put(folder, plan, "a.sol") if isinstance(plan, str) else put(folder, json.dumps(plan), "plan.json")
    result = CliRunner().invoke(app, ["check", str(instance), str(path), *options], catch_exceptions=False)
    return result.exit_code, result.output


def test_a_sound_plan_passes_and_shows_type_and_departure(tmp_path):
    status, output = check(tmp_path, PLAN)
    assert status == 0 and f"OK: {PLAN['energy_kwh']:.3f} kWh" in output
    assert [line.split()[:3] for line in output.splitlines()[1:3]] == [
        ["1", "van", "08:00"],
        ["2", "trike", "07:00"],
    ]


def test_each_broken_rule_is_named(tmp_path):
    routes = [
        {"vehicle": "\x1b[2Jbus", "customers": []},
        {"vehicle": "trike", "customers": ["007", "C", "Z"]},
    ]
    status, output = check(tmp_path, {"routes": routes})
    rules = [line.split(":")[0] for line in output.splitlines()[3:-1]]
    assert status == 1 and rules == ["vehicle", "customer", "payload", "road", "unserved"]
    assert output.splitlines()[2].split()[0] == "2" and "\x1b" not in output


def test_a_wrong_stated_energy_fails(tmp_path):
    status, output = check(tmp_path, PLAN | {"energy_kwh": PLAN["energy_kwh"] * 1.00001})
    assert status == 1 and "energy: the plan states" in output
    first, second = PLAN["routes"]
    assert (
        "energy: route 2 states 1 kWh"
        in check(tmp_path, PLAN | {"routes": [first, second | {"energy_kwh": 1}]})[1]
    )


def test_the_recorded_load_mode_holds_unless_another_is_given(tmp_path):
    assert check(tmp_path, PLAN | {"load": "none"})[0] == 1
    status, output = check(tmp_path, PLAN, "--load", "none")
    assert status == 0 and "is not compared" in output


def test_the_recorded_reserve_holds_unless_another_is_given(tmp_path):
    assert "battery: route 1" in check(tmp_path, PLAN | {"reserve_percent": 99})[1]
    assert check(tmp_path, PLAN | {"reserve_percent": 99}, "--reserve", "0")[0] == 0


@pytest.mark.parametrize(
    ("cost", "options", "status"),
    [("13", [], 0), ("14", [], 1), ("13.68", [], 1), ("13.68", ["--round", "none"], 0)],
)
def test_a_sol_is_held_to_its_cost(tmp_path, cost, options, status):
    plan, instance = f"Route #1: 1 2\nRoute #2: 3\nCost {cost}", put(tmp_path, VRP, "a.vrp")
    assert check(tmp_path, plan, *options, instance=instance)[0] == status


def test_stale_totals_are_told_apart_from_broken_rules(tmp_path):
    status, output = check(tmp_path, PLAN | {"energy_kwh": 1})
    assert status == 1 and "STALE TOTALS, but every rule is kept" in output and "FAILED" not in output
    status, output = check(tmp_path, PLAN | {"routes": PLAN["routes"][:1]})
    assert status == 1 and "FAILED with 1 fault" in output and "out of date as well" in output
