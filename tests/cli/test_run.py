"""``raysolve run`` with one worker, or on the tests' own Ray."""

import csv
import subprocess
import sys
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from raysolve import Cost, InputError, generate, write_instance
from raysolve_cli.main import app
from tests.exact.cases import town
from tests.formats.samples import VRP
from tests.processes import saved_plan


@pytest.fixture(autouse=True)
def day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_instance(instance := generate(30, seed=3), "in/day.json")
    return instance


def run(*arguments):
    return CliRunner().invoke(app, ["run", "--workers=1", *arguments], catch_exceptions=False)


def statuses(folder):
    rows = csv.DictReader((folder / "summary.csv").read_text().splitlines())
    return {row["instance"]: row["status"] for row in rows}


def test_a_batch_writes_every_output_and_survives_a_bad_file(tmp_path):
    (tmp_path / "in" / "bad.json").write_text("{")
    (tmp_path / "in" / "tiny.vrp").write_text(VRP)
    done = run("in", "--iterations=100", "--report")
    assert done.exit_code == 2 and "error: in/bad.json" in done.output
    assert statuses(tmp_path / "results") == {"bad": "error", "day": "solved", "tiny": "solved"}
    common = ("solution.json", "schedule.csv", "report.html")
    expected = {f"{stem}.{suffix}" for stem in ("day", "tiny") for suffix in common}
    written = {path.name for path in (tmp_path / "results").iterdir()}
    assert written == expected | {"day.geojson", "tiny.sol", "summary.csv"}
    for name, plan in (("day.json", "day.solution.json"), ("tiny.vrp", "tiny.sol")):
        assert CliRunner().invoke(app, ["check", f"in/{name}", f"results/{plan}"]).exit_code == 0


def test_the_last_line_says_where_to_look(tmp_path):
    (tmp_path / "bad.json").write_text("{")
    assert run("bad.json").stdout.splitlines()[-1] == "No plan was made; summary.csv is in results"
    assert run("in", "--iterations=10", "--report").stdout.endswith("Open results/day.report.html\n")


def test_equal_names_do_not_overwrite_each_other(tmp_path):
    write_instance(generate(5), "in/more/day.json")
    assert run("in", "--time-limit=0").exit_code == 0
    assert statuses(tmp_path / "results") == {"in-day": "solved", "more-day": "solved"}


def test_an_unserved_customer_is_named_with_the_reason_and_exits_1(day, tmp_path):
    heavy = replace(day.customers[0], id="[red]piano", demand_kg=9000)
    write_instance(replace(day, customers=[heavy, *day.customers[1:]]), "in/day.json")
    done = run("in", "--iterations=100")
    assert done.exit_code == 1 and "day: unserved '[red]piano': " in done.output
    assert statuses(tmp_path / "results") == {"day": "unserved"}


def test_customers_left_out_for_one_reason_share_a_line():
    output = run("in", "--iterations=100", "--vehicles=1").output
    lines = [line for line in output.splitlines() if "'" in line]
    assert len(lines) == 1 and "', '" in lines[0] and "the fleet is too small" in lines[0]


def test_a_seed_and_iterations_repeat_exactly(tmp_path):
    write_instance(generate(150, seed=3), "in/day.json")
    for out, seed in (("a", 1), ("b", 1), ("c", 2)):
        run("in", "--iterations=30000", f"--seed={seed}", f"--out={out}")
    a, b, c = (saved_plan(tmp_path / out / "day.solution.json")["routes"] for out in "abc")
    assert a == b != c


def test_a_result_is_never_worse_than_the_initial_plan(tmp_path):
    run("in", "--iterations=20000", "--out=good")
    run("in", "--iterations=5", "--initial=good")
    good, new = (saved_plan(tmp_path / out / "day.solution.json") for out in ("good", "results"))
    assert new["energy_kwh"] <= good["energy_kwh"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out=in/day.json/out"], "cannot be used as the output folder"),
        (["--time-limit=nan"], "--time-limit"),
        (["--time-limit=inf"], "--time-limit"),
        (["--verify-time=5"], "--verify-time: needs --verify"),
        (["--load=heavy"], "real-time"),
        (["other.json", "--initial=plan.json"], "--initial: for several instances"),
    ],
)
def test_bad_options_are_refused_before_any_search(tmp_path, arguments, words):
    with pytest.raises(InputError, match=words):
        run("in", *arguments)
    assert not list(tmp_path.rglob("*.solution.json"))


def test_verify_checks_each_instance_beside_its_search(local_ray, tmp_path):
    write_instance(town(3), "small/town.json")
    write_instance(generate(200), "small/vast.json")
    done = run("small", "--verify", "--verify-time=20", "--iterations=500")
    rows = csv.DictReader((tmp_path / "results" / "verification.csv").read_text().splitlines())
    assert done.exit_code == 0
    assert {row["instance"]: row["verdict"] for row in rows} == {"town": "proven", "vast": "unchecked"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], {"numpy", "numba"}), (["run", "in", "--time-limit=0.1"], {"ray", "pandas", "pyomo"})],
)
def test_a_short_command_does_not_import_what_would_slow_it(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-c", "from raysolve_cli.main import main; main()"]
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, check=True, timeout=200)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & unwanted


def test_a_long_batch_prints_a_line_an_instance_and_a_shared_note_once(tmp_path):
    for number in range(12):
        (tmp_path / f"{number}.csv").write_text("id,x_km,y_km,weight_kg\ndepot,0,0,\nA,5,5,10\n")
    lines = run(*(f"{number}.csv" for number in range(12)), "--iterations=1").output.splitlines()
    assert sum(line.startswith("7: ") for line in lines) == 1 == sum("a detour of" in line for line in lines)
    assert "12 instances: 12 solved." in lines and len(lines) < 25


def test_cost_is_told_by_cause_and_summed_up(day, tmp_path):
    fleet = [replace(day.fleet[0], cost=Cost(fixed=100))]
    optional = replace(day.customers[0], demand_kg=9000, skip_cost=7)
    write_instance(
        replace(day, customers=[optional, day.customers[1]], fleet=fleet, objective="cost"), "in/day.json"
    )
    done = run("in", "--iterations=20")
    assert done.exit_code == 0 and "Cost 107.00: fixed 100.00, skipped 7.00." in done.output
    (row,) = csv.DictReader((tmp_path / "results" / "summary.csv").read_text().splitlines())
    assert (row["status"], float(row["cost"]), row["skipped"]) == ("solved", 107, "1")
