import pytest
from typer.testing import CliRunner

from raysolve import write_instance
from raysolve_cli.main import app
from tests.report.cases import TRIANGLE


@pytest.mark.parametrize(
    ("battery", "status", "line"), [(20, 0, "saves 4.00 kWh (25.0%)"), (7, 1, "leaves out 'B'")]
)
def test_the_users_plan_is_compared_under_the_given_options(tmp_path, battery, status, line):
    write_instance(TRIANGLE, tmp_path / "day.json")
    (tmp_path / "own.json").write_text('{"routes": [["A"], ["B"]]}')
    files = [str(tmp_path / name) for name in ("day.json", "own.json")]
    options = ["--iterations=200", "--workers=1", f"--battery-kwh={battery}"]
    outcome = CliRunner().invoke(app, ["compare", *files, *options], catch_exceptions=False)
    assert outcome.exit_code == status
    assert line in outcome.output


@pytest.mark.parametrize(
    ("plan", "given", "status"),
    [
        ("day.solution.json", [], 1),
        ("day.schedule.csv", [], 1),
        ("day.solution.json", ["--battery-kwh=20"], 0),
    ],
)
def test_the_options_that_the_plan_records_hold_unless_others_are_given(tmp_path, plan, given, status):
    write_instance(TRIANGLE, day := tmp_path / "day.json")
    quickly = ["--iterations=200", "--workers=1"]
    CliRunner().invoke(app, ["run", str(day), "--battery-kwh=7", f"--out={tmp_path}", *quickly])
    outcome = CliRunner().invoke(app, ["compare", str(day), str(tmp_path / plan), *given, *quickly])
    assert outcome.exit_code == status
    assert ("raysolve leaves out 'B'" in outcome.output) == bool(status)
