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
