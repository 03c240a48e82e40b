from pathlib import Path

import pytest
from typer.testing import CliRunner

import raysolve
from raysolve_cli.main import app

EXAMPLE = Path(__file__).parents[2] / "examples" / "deliveries.csv"


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_version_is_shown():
    assert invoke("--version").output == f"raysolve {raysolve.__version__}\n"


def test_forgotten_options_are_pointed_out_and_spoil_no_report(tmp_path):
    options = ["--vehicle=road-load", "--reserve=15%"]
    invoke("run", EXAMPLE, *options, "--iterations=100", "--report", f"--out={tmp_path}")
    plan, page = tmp_path / "deliveries.solution.json", tmp_path / "deliveries.report.html"
    before = page.read_bytes()
    assert "other options" in invoke("check", EXAMPLE, plan).output
    with pytest.raises(raysolve.InputError, match="other options"):
        invoke("report", EXAMPLE, plan)
    assert page.read_bytes() == before
    assert invoke("report", EXAMPLE, plan, options[0]).exit_code == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: raysolve.read(EXAMPLE, detour=0.3), "--detour: must be at least 1"),
        (lambda: raysolve.read([EXAMPLE]), "path: must be of type str or PathLike, not list"),
        (lambda: raysolve.check(raysolve.read(EXAMPLE), [["00101"]]), "plan: must be of type Plan"),
        (lambda: raysolve.solve(EXAMPLE), "instance: must be of type Instance"),
        (
            lambda: raysolve.solve(raysolve.read(EXAMPLE), initial="a.json"),
            "initial: must be of type Plan",
        ),
        (lambda: raysolve.compare(EXAMPLE), "instance: must be of type Instance"),
        (lambda: raysolve.read_plan("a.json", EXAMPLE), "instance: must be of type Instance"),
        (lambda: raysolve.write_instance(EXAMPLE, "unwritten.json"), "instance: must be of type Instance"),
        (lambda: raysolve.draw_map(raysolve.read(EXAMPLE), raysolve.Plan()), "evaluation: must be of type"),
        (lambda: raysolve.Plan([["00101"]]), "routes: must be of type Route"),
        (lambda: raysolve.write_result(raysolve.Plan(), "unwritten.json"), "result: must be of type Result"),
    ],
)
def test_a_likely_slip_is_an_input_error(call, cause):
    with pytest.raises(raysolve.InputError, match=cause):
        call()
