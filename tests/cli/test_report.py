import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from raysolve import InputError, Result, check, write_instance
from raysolve.io.formats.export.schedule import write_schedule
from raysolve.io.formats.json.plan_json import write_result
from raysolve.model.result import Improvement, RunInfo
from raysolve.tools.batch.provenance import fingerprint
from raysolve_cli.main import app
from tests.report.cases import DAY, DAY_PLAN, ON_EARTH, driven


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """An instance, and a plan made for it with a reserve and without load, which leaves B out."""
    monkeypatch.chdir(tmp_path)
    write_instance(ON_EARTH, "day.json")
    routes = check(ON_EARTH, driven(ON_EARTH, "A").plan, load="none").routes
    run = RunInfo(iterations=77, convergence=(Improvement(0, 3, 1),))
    result = Result("none", routes, (), {"B": "it is too far"}, replace(ON_EARTH, reserve_percent=15), run)
    write_result(result, "day.solution.json")


def report(*arguments):
    return CliRunner().invoke(app, ["report", "day.json", *arguments], catch_exceptions=False)


def test_the_page_keeps_what_the_plan_file_knows(tmp_path):
    assert report("day.solution.json").exit_code == 1
    page = (tmp_path / "day.report.html").read_text("utf-8")
    for fact in ("it is too far", "77 iterations", "Load mode: none", "Battery reserve: 15%"):
        assert fact in page


def test_a_hand_written_plan_gives_every_output(tmp_path):
    (tmp_path / "own.json").write_text('{"routes": [["A", "B"]]}')
    outcome = report(
        "own.json",
        "--out=o/p.html",
        "--map=o/m.svg",
        "--schedule=o/s.csv",
        "--geojson=o/g.json",
        "--drivers=o",
    )
    assert outcome.exit_code == 0
    written = {path.name for path in (tmp_path / "o").iterdir()}
    assert written == {"p.html", "m.svg", "s.csv", "g.json", "route-1.html", "route-1.gpx"}


def test_an_edited_plan_is_warned_of_and_loses_its_search_record(tmp_path):
    plan = json.loads((tmp_path / "day.solution.json").read_text())
    plan["routes"][0]["customers"].append("B")
    (tmp_path / "day.solution.json").write_text(json.dumps(plan))
    assert "Was it edited" in report("day.solution.json").output
    assert "77 iterations" not in (tmp_path / "day.report.html").read_text("utf-8")


def test_an_input_is_never_overwritten(tmp_path):
    before = (tmp_path / "day.json").read_bytes()
    with pytest.raises(InputError, match="is already an input"):
        report("day.solution.json", "--geojson", str(tmp_path / "day.json"))
    assert (tmp_path / "day.json").read_bytes() == before


def save_made_with(tmp_path, **record):
    """A plan made for a battery of 30 kWh, where the instance has 20."""
    instance = replace(ON_EARTH, fleet=[replace(ON_EARTH.fleet[0], battery_kwh=30)])
    result = Result(**vars(driven(instance)), instance=instance, run=RunInfo())
    extra = {"checkpoint": {"problem": fingerprint(instance, "real-time")}, **record}
    write_result(result, tmp_path / "day.solution.json", extra=extra)


def test_the_options_that_a_plan_records_need_no_repeating(tmp_path):
    save_made_with(tmp_path, source={"instance": "day.json", "options": {"battery_kwh": 30}})
    assert report("day.solution.json").exit_code == 0
    page = (tmp_path / "day.report.html").read_text("utf-8")
    assert ">30 kWh<" in page and "--battery-kwh</span> 30" in page


def test_options_that_an_older_plan_does_not_record_spoil_no_page(tmp_path):
    save_made_with(tmp_path)
    (tmp_path / "day.report.html").write_text("right")
    with pytest.raises(InputError, match="other options: repeat them"):
        report("day.solution.json")
    assert (tmp_path / "day.report.html").read_text() == "right"
    assert report("day.solution.json", "--battery-kwh=30").exit_code == 0


def test_the_schedule_of_a_whole_day_is_that_plan_again(tmp_path):
    write_instance(DAY, "day.json")
    write_schedule(DAY, check(DAY, DAY_PLAN), "edited.csv")
    assert report("edited.csv", "--schedule=again.csv").exit_code == 0
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "edited.csv").read_bytes()
