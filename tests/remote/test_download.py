import csv
import json

import pytest

from raysolve.tools.remote.download import Download
from raysolve.tools.remote.log_transfer import progress, unwrap, wrap

SUMMARY = b"instance,file,status,energy_kwh\nday,=day.csv,solved,9.0\n"


def plan(energy, unserved=(), problem="p", search=(), **more):
    figures = {"energy_kwh": energy, "distance_km": 1, "unserved": unserved, "routes": []}
    return json.dumps(
        {**figures, **more, "checkpoint": {"problem": problem, "search": dict(search)}}
    ).encode()


def deliver(out, content, **more):
    files = {f"day.{suffix}": item for suffix, item in more.items()}
    download = Download({"day.solution.json": content, "summary.csv": SUMMARY, **files}, out)
    download.save()
    return download


def backups(out):
    return {path.read_bytes() for path in out.glob("*.bak")}


def test_the_last_whole_version_of_a_file_is_taken_from_the_log():
    old, new, unfinished = (wrap("a.sol", content) for content in (b"old", b"new", b"newer"))
    log = f"one\n{old}\ntwo\n{new}\n{unfinished[:-9]}"
    assert unwrap(log) == ({"a.sol": b"new"}, [])
    assert progress(log) == ["one", "two"]
    assert unwrap(f"{log}\n") == ({"a.sol": b"new"}, ["a file in the job's log is damaged: left out"])


@pytest.mark.parametrize("name", ["../a.sol", "/a.sol", "b/a.sol", "a\0.sol", "..", "", "job.yaml", 7])
def test_only_results_with_plain_names_are_taken(name):
    files, problems = unwrap(wrap(name, b"x") + "\n")
    assert (files, len(problems)) == ({}, 1)


@pytest.mark.parametrize("worse", [plan(9.0), plan(1.0, ["c"])])
def test_a_better_saved_plan_stays_with_its_files_and_is_the_one_in_the_summary(tmp_path, worse):
    deliver(tmp_path, plan(5.0), geojson=b"better")
    download = deliver(tmp_path, worse, geojson=b"worse")
    assert (tmp_path / "day.solution.json").read_bytes() == plan(5.0)
    assert (tmp_path / "day.geojson").read_bytes() == b"better"
    assert "Kept the better plan" in download.notes[0]
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert (row["energy_kwh"], row["file"]) == ("5.0", "'=day.csv")


def test_a_better_plan_replaces_the_saved_one_and_leaves_no_stale_file(tmp_path):
    deliver(tmp_path, plan(9.0), geojson=b"stale")
    deliver(tmp_path, plan(5.0))
    assert (tmp_path / "day.solution.json").read_bytes() == plan(5.0)
    assert not (tmp_path / "day.geojson").exists()
    assert backups(tmp_path) == {b"stale"}


@pytest.mark.parametrize("other", [plan(1.0, problem="another"), b"notes"])
def test_a_saved_plan_for_another_problem_is_kept_as_a_copy(tmp_path, other):
    (tmp_path / "day.solution.json").write_bytes(other)
    note = deliver(tmp_path, plan(9.0)).notes[0]
    assert ".bak" in note and ("damaged" in note) == (other == b"notes")
    assert backups(tmp_path) == {other}


def test_where_money_is_the_objective_the_cheaper_plan_stays(tmp_path):
    deliver(tmp_path, cheap := plan(9.0, objective="cost", cost=20, skipped=["c"]))
    deliver(tmp_path, plan(5.0, objective="cost", cost=30))
    (row,) = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert ((tmp_path / "day.solution.json").read_bytes(), row["cost"], row["skipped"]) == (
        cheap,
        "20.0",
        "1",
    )


def test_a_plan_of_least_change_replaces_a_better_one_which_is_kept_as_a_copy(tmp_path):
    deliver(tmp_path, plan(5.0))
    deliver(tmp_path, alike := plan(9.0, search={"least_change": True}))
    assert ((tmp_path / "day.solution.json").read_bytes(), backups(tmp_path)) == (alike, {plan(5.0)})


def test_drivers_pages_arrive_and_none_of_an_earlier_plan_stays(tmp_path):
    deliver(tmp_path, plan(9.0), **{"drivers/route-1.html": b"old", "drivers/route-2.gpx": b"stale"})
    (folder := tmp_path / "day.drivers").joinpath("phones.txt").write_text("the user's own")
    deliver(tmp_path, plan(5.0), **{"drivers/route-1.html": b"new"})
    assert {path.name for path in folder.iterdir() if path.suffix != ".bak"} == {"route-1.html", "phones.txt"}
    assert ((folder / "route-1.html").read_bytes(), backups(folder)) == (b"new", {b"stale"})


@pytest.mark.parametrize("name", ["../a.drivers/route-1.html", "a.drivers/../route-1.html", "a/route-1.html"])
def test_a_drivers_page_is_taken_only_for_its_own_folder(name):
    assert unwrap(wrap(name, b"x") + "\n")[0] == {}


def test_a_published_sol_file_is_kept_as_a_copy(tmp_path):
    (tmp_path / "day.sol").write_bytes(b"published")
    deliver(tmp_path, plan(9.0), sol=b"ours")
    assert ((tmp_path / "day.sol").read_bytes(), backups(tmp_path)) == (b"ours", {b"published"})


def test_what_is_not_a_plan_replaces_nothing(tmp_path):
    deliver(tmp_path, plan(9.0))
    assert "is not a plan" in deliver(tmp_path, b"[]").problems.found[0]
    assert (tmp_path / "day.solution.json").read_bytes() == plan(9.0)
