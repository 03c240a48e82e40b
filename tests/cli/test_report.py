import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from raysolve import InputError, Result, check, write_instance
from raysolve.formats.json.plan_json import write_result
from raysolve.model.result import Improvement, RunInfo
from raysolve_cli.main import app
from tests.report.cases import ON_EARTH, driven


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
        "own.json", "--out=o/p.html", "--map=o/m.svg", "--schedule=o/s.csv", "--geojson=o/g.json"
    )
    assert outcome.exit_code == 0
    assert {path.name for path in (tmp_path / "o").iterdir()} == {"p.html", "m.svg", "s.csv", "g.json"}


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
