"""The verify and study commands."""

import csv
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from raysolve import InputError, Plan, Route
from raysolve.io.formats.json.instance_json import write_instance
from raysolve.solver.exact.bonmin_solve import available
from raysolve.tools.studies import verification
from raysolve_cli.main import app
from tests.exact.cases import as_result, town


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def rows(path):
    return {row["instance"]: row for row in csv.DictReader(path.read_text().splitlines())}


def test_verify_checks_what_it_can_and_says_why_not_the_rest(local_ray, tmp_path):
    write_instance(town(20, capacity_kg=3000, battery_kwh=None), tmp_path / "in" / "large.json")
    write_instance(replace(town(3), latest_start=20), tmp_path / "in" / "late.json")
    (tmp_path / "in" / "bad.json").write_text("{")
    result = run("verify", tmp_path / "in", "--search-time", 0.05, "--time-limit", 0.5, "--out", tmp_path)
    assert isinstance(result.exception, InputError) and "bad.json" in str(result.exception)
    table = rows(tmp_path / "verification.csv")
    assert table["late"]["verdict"] == "unchecked" and table["late"]["notes"].count("latest_start") == 2
    assert "large: exact solver: skipped: 20 customers are over the limit of 18" in result.output


def test_verify_exits_1_when_the_search_is_beaten(local_ray, tmp_path, monkeypatch):
    wasteful = Plan([Route("road-load", [name]) for name in ("c1", "c2", "c3")])
    monkeypatch.setattr(verification, "search_all", lambda _, jobs, *__: [as_result(jobs[0][0], wasteful)])
    write_instance(town(3, count=3), tmp_path / "town.json")
    result = run("verify", tmp_path / "town.json", "--time-limit", 0.5)
    assert result.exit_code == 1 and "town: FAILED: exact solver beats the search" in result.output


def test_export_writes_what_it_can_and_refuses_the_rest_by_name(tmp_path):
    write_instance(town(3), tmp_path / "fixed.json")
    write_instance(replace(town(3), latest_start=20), tmp_path / "late.json")
    result = run("verify", tmp_path, "--export", tmp_path / "nl")
    assert str(result.exception).startswith("late: latest_start")
    assert sorted(path.name for path in (tmp_path / "nl").iterdir()) == ["fixed.col", "fixed.nl", "fixed.row"]


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf"])
def test_a_senseless_time_limit_is_refused(seconds):
    assert str(run("verify", "x.json", "--time-limit", seconds).exception).startswith("--time-limit: must be")


@pytest.mark.skipif(not available(), reason="this build of CasADi has no Bonmin")
def test_study_small_sets_bonmin_and_the_proof_beside_the_search(local_ray, tmp_path):
    write_instance(town(3), tmp_path / "small" / "3A.json")
    write_instance(town(30), tmp_path / "paper" / "001.json")
    result = run("study", "small", tmp_path, "--out", tmp_path, "--seeds", 2, "--search-time", 0.1)
    ((name, row),) = rows(tmp_path / "study-small.csv").items()
    assert (result.exit_code, name, row["bonmin_status"], row["verdict"]) == (0, "3A", "converged", "proven")
    assert row["search_kwh"] == row["mean_kwh"] == row["bound_kwh"] == row["bonmin_kwh"]
    assert "| 3A | 3 | optimal |" in (tmp_path / "study-small.md").read_text()


def test_study_load_names_its_files_after_the_vehicle(local_ray, tmp_path):
    write_instance(town(6), tmp_path / "six.json")
    for vehicle in ([], ["--vehicle", "van"]):
        result = run(
            "study", "load", tmp_path / "six.json", "--out", tmp_path, "--search-time", 0.02, *vehicle
        )
        assert result.exit_code == 0, result.output
    paper, van = (rows(tmp_path / f"study-load-{name}.csv")["six"] for name in ("road-load", "van"))
    assert float(van["no_load_gap_percent"]) < float(paper["no_load_gap_percent"]) < 0
    assert "W no-load, as estimated: mean -" in (tmp_path / "study-load-van.md").read_text()
