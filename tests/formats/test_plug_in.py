"""The time to plug in at chargers that come from tables."""

import json
import shutil

import pytest
from typer.testing import CliRunner

import raysolve
from raysolve.io.formats.options import ASSUMED_PLUG_IN
from raysolve_cli.main import app
from tests.formats.samples import SAVED, day, put, refusal

SHEET = "id,type,x_km,y_km,kg,kw,service_min\ndepot,depot,0,0,,,\nA,stop,9,0,1,,\n"
SEARCH = ["--battery-kwh", "6", "--vehicles", "1", "--workers", "1", "--iterations", "50"]


def minutes(instance):
    return [charger.service_min for charger in instance.chargers]


def command(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    return result.exit_code, " ".join(result.output.split())


@pytest.fixture
def earlier(tmp_path):
    """A sheet, and a plan saved when plugging in took no time. Five minutes more would make it late."""
    shutil.copytree(SAVED / "instant-plug-in", tmp_path, dirs_exist_ok=True)
    return tmp_path / "day.csv", tmp_path / "day.solution.json"


def test_a_charger_among_the_orders_takes_five_minutes_unless_it_states_a_time(tmp_path):
    path = put(tmp_path, SHEET + "S,charger,1,0,,50,\nT,charger,2,0,,50,0\nU,charger,3,0,,50,2")
    assumed, given = raysolve.read(path), raysolve.read(path, plug_in=3)
    assert minutes(assumed) == [5, 0, 2] and ASSUMED_PLUG_IN in assumed.notes
    assert minutes(given) == [3, 0, 2] and ASSUMED_PLUG_IN not in given.notes
    assert ASSUMED_PLUG_IN not in raysolve.read(put(tmp_path, SHEET + "T,charger,2,0,,50,0")).notes


def test_a_list_of_chargers_has_the_default_and_instance_json_does_not(tmp_path):
    path = tmp_path / "day.json"
    raysolve.write_instance(raysolve.read(put(tmp_path, SHEET + "T,charger,2,0,,50,0")), path)
    assert "service_min" not in json.loads(path.read_text())["chargers"][0]
    instance = raysolve.read(path, chargers=put(tmp_path, "x_km,y_km,kw\n4,0,50", "chargers.csv"))
    assert minutes(instance) == [0, 5] and ASSUMED_PLUG_IN in instance.notes
    assert "--plug-in: does not apply to instance JSON" in refusal(path, plug_in=3)


def test_the_option_is_refused_without_chargers(tmp_path):
    assert "--plug-in: there are no chargers" in refusal(day(tmp_path, "Note", ""), plug_in=0)


def test_a_plan_from_before_the_default_checks_as_it_did(earlier):
    status, output = command("check", *earlier)
    assert status == 0 and "read with --plug-in 0" in output and "another" not in output
    assert command("check", *earlier, "--plug-in", 5)[0] == 1


def test_a_plan_saved_now_is_checked_with_the_default(earlier):
    sheet, plan = earlier
    result = raysolve.solve(raysolve.read(sheet, battery_kwh=6, plug_in=0), iterations=50, workers=1)
    raysolve.write_result(result, plan)
    assert command("check", sheet, plan, "--battery-kwh", 6, "--plug-in", 0)[0] == 0
    assert command("check", sheet, plan, "--battery-kwh", 6)[0] == 1


def test_a_plan_from_before_the_default_resumes_more_than_once(earlier):
    sheet, plan = earlier
    document = json.loads(plan.read_text())
    document["checkpoint"]["finished"] = False
    plan.write_text(json.dumps(document))
    for expected in ("Resuming from the saved plan", "Already finished"):
        status, output = command("run", sheet, "--out", plan.parent, "--resume", *SEARCH)
        assert status == 0 and expected in output
    assert command("check", sheet, plan)[0] == 0


def test_a_plan_from_before_the_default_is_replanned_without_it(earlier):
    sheet, plan = earlier
    out = plan.parent / "later"
    assert command("replan", sheet, plan, "--at", "08:05", "--out", out, *SEARCH[4:])[0] == 0
    assert minutes(raysolve.read(out / "day.instance.json")) == [0]
