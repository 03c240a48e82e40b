import re
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import raysolve
from raysolve_cli.main import app

EXAMPLE = Path(__file__).parents[2] / "examples" / "deliveries.csv"


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_version_is_shown():
    assert invoke("--version").output == f"raysolve {raysolve.__version__}\n"


def commands(group=None, path=()):
    group = group or typer.main.get_command(app)
    yield path
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, (*path, name))


@pytest.mark.parametrize("path", list(commands()), ids=" ".join)
def test_help_shows_no_python_types(path):
    text = invoke(*path, "--help").output
    assert text.startswith("Usage: ") and "  --help " in text
    assert re.findall(r"<(?!stem>)[^>]*>|[{}]|x>=|None", text) == []


def test_help_reads_as_a_user_types():
    lines = [line.strip() for line in invoke("replan", "--help").output.splitlines()]
    assert lines[0].endswith("replan INSTANCE PLAN [OPTIONS]")
    typed = {line.split("  ")[0] for line in lines}
    assert {"--at HH:MM", "--late ROUTE:MINUTES", "--report", "--out DIR"} <= typed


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
