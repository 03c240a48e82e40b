"""A plan remembers the files and options that it was made with."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from raysolve import InputError
from raysolve_cli.main import app

SHEET = "id,lat,lon,weight_kg\nhub,1.30,103.80,\nA,1.32,103.83,100\nB,1.35,103.81,200\nC,1.31,103.86,50\n"
OPTIONS = ["--vehicle=fleet/bike.yaml:2", "--reserve=15%", "--depot=hub", "--start=07:30"]
PLAN = "results/day.solution.json"


def invoke(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return done.exit_code, done.output


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (tmp_path / "project" / "fleet").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "project")
    Path("day.csv").write_text(SHEET)
    Path("fleet/bike.yaml").write_text("base: van\nname: bike\ncapacity_kg: 250\n")
    assert invoke("run", "day.csv", *OPTIONS, "--iterations=20", "--workers=1")[0] == 0


def edit_plan(change):
    plan = json.loads(Path(PLAN).read_text())
    change(plan)
    Path(PLAN).write_text(json.dumps(plan))


@pytest.mark.parametrize("plan", [PLAN, "results/day.schedule.csv"])
def test_no_option_is_repeated(plan):
    status, output = invoke("check", "day.csv", plan)
    assert status == 0 and "Warning" not in output
    assert "--vehicle fleet/bike.yaml:2 --reserve 15 --start 07:30 --depot hub" in output


def test_the_project_may_move_and_be_checked_from_elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.move("project", "moved")
    status, output = invoke("check", "moved/day.csv", f"moved/{PLAN}")
    assert status == 0 and "Warning" not in output


def test_a_plan_that_moves_alone_finds_its_files_from_the_instance(tmp_path):
    assert invoke("check", "day.csv", shutil.copy(PLAN, tmp_path / "mailed.json"))[0] == 0


@pytest.mark.parametrize(
    ("file", "more"), [("day.csv", "D,1.3,103.9,5\n"), ("fleet/bike.yaml", "mass_kg: 90\n")]
)
def test_a_file_that_has_changed_is_named(file, more):
    Path(file).write_text(Path(file).read_text() + more)
    status, output = invoke("check", "day.csv", PLAN)
    assert status == 1 and f"Warning: {file} has changed since" in output and output.count("Warning") == 1


def test_a_file_that_is_gone_is_named_and_may_be_given_anew():
    shutil.move("fleet/bike.yaml", "other.yaml")
    with pytest.raises(InputError, match=r"fleet/bike\.yaml, which is not there"):
        invoke("check", "day.csv", PLAN)
    assert invoke("check", "day.csv", PLAN, "--vehicle=other.yaml:2")[0] == 0


def test_a_given_option_overrules_the_recorded_one():
    assert "battery: route 1" in invoke("check", "day.csv", PLAN, "--reserve=99")[1]


def test_the_converted_instance_needs_none_of_the_sheets_options():
    invoke("convert", "day.csv", "day.json", *OPTIONS)
    status, output = invoke("check", "day.json", PLAN)
    assert status == 0 and "Warning" not in output


def test_an_older_plan_opens_and_its_missing_vehicle_is_named():
    edit_plan(lambda plan: plan.pop("source"))
    assert invoke("check", "day.csv", PLAN, *OPTIONS)[0] == 0
    status, output = invoke("check", "day.csv", PLAN, "--depot=hub")
    assert status == 1 and "uses the vehicle 'bike', but the fleet has 'van'" in output


def test_a_plan_file_cannot_name_a_server_to_call():
    edit_plan(lambda plan: plan["source"]["options"].update(roads="http://127.0.0.1:9"))
    with pytest.raises(InputError, match="only if you name it: give --roads"):
        invoke("check", "day.csv", PLAN)


@pytest.mark.parametrize(
    "source", [3, {}, {"instance": "a", "options": {"colour": 1}}, {"instance": "a", "sha256": 1}]
)
def test_a_damaged_record_is_refused_by_its_key(source):
    edit_plan(lambda plan: plan.update(source=source))
    with pytest.raises(InputError, match=r"day\.solution\.json: source: "):
        invoke("check", "day.csv", PLAN)


def test_a_plan_of_an_earlier_release_opens_and_resumes_with_columns_that_now_stop_a_run():
    Path("old.csv").write_text("id,lat,lon,kg,Driver\ndepot,1.3,103.8,,\nA,1.32,103.83,100,Pierre\n")
    Path("plugs.csv").write_text("id,lat,lon,kw,Access\nmall,1.31,103.81,22,badge\n")
    run = ["run", "old.csv", "--chargers=plugs.csv", "--iterations=20", "--workers=1"]
    assert invoke(*run, "--resume")[0] == 2
    assert invoke(*run, "--column=note=Driver", "--column=chargers.note=Access", "--plug-in=0")[0] == 0
    plan = Path("results/old.solution.json")
    record = json.loads(plan.read_text())
    del record["source"]["options"]["column"], record["source"]["options"]["plug_in"]
    record.pop("default_plug_in_min", None)
    plan.write_text(json.dumps(record))

    assert invoke("report", "old.csv", plan, "--drivers=pages")[0] == 0
    assert "Pierre" in Path("pages/route-1.html").read_text()
    status, output = invoke(*run, "--resume")
    assert status == 0 and "Already finished" in output
    assert invoke(*run, "--resume", "--start=09:00")[0] == 2  # another problem, so a new run
