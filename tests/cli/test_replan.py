"""``raysolve replan``, and ``run`` from an earlier plan, on the small day of the library's tests."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from raysolve import InputError, write_instance
from raysolve_cli.main import app
from tests.replanning.test_replan import DAY, stop, with_order

ROUTES = [
    {"vehicle": "van", "customers": list("ABC")},
    {"vehicle": "van", "customers": list("DE"), "number": 5},
]
WHOLE_DAY = ["results/day.instance.json", "results/day.solution.json"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_instance(DAY, "day.json")
    Path("plan.json").write_text(json.dumps({"routes": ROUTES}))
    Path("new.csv").write_text("id,x_km,y_km,weight_kg\nN,-5,0,10\n")
    Path("jam.csv").write_text("time,speed_kmh\n00:00,30\n")


def invoke(command, *arguments):
    quickly = ["--iterations=150", "--workers=1"] * (command in ("run", "replan"))
    done = CliRunner().invoke(app, [command, *arguments, *quickly], catch_exceptions=False)
    return done.exit_code, done.output


def saved_routes():
    routes = json.loads(Path(WHOLE_DAY[1]).read_text())["routes"]
    return {route.get("number", position): route for position, route in enumerate(routes, 1)}


def test_the_whole_day_is_checked_and_replanned_again_in_the_same_folder():
    status, output = invoke("replan", "day.json", "plan.json", "--at=08:25", "--add=new.csv", "--cancel=C")
    assert status == 0 and "1 stop added, 1 stop taken off" in output and "loses 'C'" in output
    before = [Path(file).read_bytes() for file in WHOLE_DAY]
    assert (
        invoke("replan", *WHOLE_DAY, "--at=08:28", "--lost=5", "--charge=1:80%", "--report", "--drivers")[0]
        == 0
    )
    assert invoke("check", *WHOLE_DAY)[0] == invoke("check", WHOLE_DAY[0], "results/day.schedule.csv")[0] == 0
    assert {number: set(route["customers"]) for number, route in saved_routes().items()} == {
        1: {*"ABEN"},
        5: {"D"},
    }
    assert sorted(path.read_bytes() for path in Path("results").glob("*.bak")) == sorted(before)
    with pytest.raises(InputError, match="--at: 08:26 is before 08:28"):
        invoke("replan", *WHOLE_DAY, "--at=08:26")
    with pytest.raises(InputError, match=r"give the whole day, results.day.instance.json, in place of day"):
        invoke("replan", "day.json", WHOLE_DAY[1], "--at=08:30")


def test_a_missed_window_is_named_and_exits_1_though_the_plan_checks():
    write_instance(with_order("C", latest="08:55"), "day.json")
    status, output = invoke("replan", "day.json", "plan.json", "--at=08:25", "--late=1:30")
    assert status == 1 and "missed: Route 1 reaches 'C' at 09:20" in output
    status, output = invoke("check", *WHOLE_DAY)
    assert status == 0 and "missed: Route 1 reaches 'C' at 09:20" in output
    status, output = invoke("replan", *WHOLE_DAY, "--at=08:26")
    assert status == 1 and "25 min after 08:55" in output


def test_the_pages_of_a_replanned_day_say_what_happened():
    write_instance(with_order("C", latest="08:55"), "day.json")
    invoke("replan", "day.json", "plan.json", "--at=08:25", "--late=1:30", "--lost=5", "--charge=1:100")
    invoke("report", *WHOLE_DAY, "--drivers=pages")
    report, late, lost = (
        Path(file).read_text()
        for file in ("results/day.report.html", "pages/route-1.html", "pages/route-5.html")
    )
    assert "1 promise missed" in report and "1 vehicle lost" in report and "every rule kept" not in report
    assert "25 min after 08:55" in late and "Delay or wait of" in late and "Battery reading" in late
    assert "Rest" not in late and "Charge at" not in late and "(route 1)" not in late
    assert 'Stop 1 is done" checked' in late and late.count(" checked>") == 2 and "Go on from stop 2" in late
    assert "out of service" in lost and "Go on" not in lost


def test_a_damaged_record_of_replanning_is_named():
    record = {"at_min": 490, "setbacks": [{"route": 1, "kind": "flood"}]}
    Path("plan.json").write_text(json.dumps({"routes": ROUTES, "replanned": record}))
    with pytest.raises(InputError, match=r"plan.json: replanned: setbacks\[0\]: kind: must be one of"):
        invoke("check", "day.json", "plan.json")


def test_traffic_is_new_unless_an_older_plan_was_made_with_it():
    invoke("replan", "day.json", "plan.json", "--at=08:25", "--traffic=jam.csv")
    assert saved_routes()[1]["schedule"][1]["arrival_min"] == 490
    invoke("run", "day.json", "--traffic=jam.csv", "--initial=plan.json", "--least-change")
    older = json.loads(Path(WHOLE_DAY[1]).read_text())
    Path("older.json").write_text(json.dumps(older | {"source": None}))
    invoke("replan", "day.json", "older.json", "--at=08:25", "--traffic=jam.csv")
    assert saved_routes()[1]["schedule"][1]["arrival_min"] == 500


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--at=9", "--at: '9' could be a time of day"),
        ("--late=30", "--late: must be ROUTE:MINUTES"),
        ("--charge=1:101", "--charge: must be at most 100"),
        ("--lost=2", "--lost: the plan has no route 2; it has 1, 5"),
        ("--cancel=A", "--cancel: 'A': route 1 has served it"),
        ("--add=none.csv", "none.csv: cannot be read"),
    ],
)
def test_bad_news_is_refused_by_its_option_and_nothing_is_written(option, cause):
    with pytest.raises(InputError, match=cause):
        invoke("replan", "day.json", "plan.json", "--at=08:25", option)
    assert not list(Path().glob("results/*"))


def test_a_run_from_a_plan_keeps_its_numbers_and_lists_what_moved():
    write_instance(replace(DAY, customers=[*DAY.customers, stop("N", -15)]), "day.json")
    output = invoke("run", "day.json", "--initial=plan.json")[1]
    assert "Route 5: gains 'N'" in output and list(saved_routes()) == [1, 5]


def test_least_change_replaces_a_better_plan_and_keeps_a_copy():
    invoke("run", "day.json")
    Path("plan.json").write_text(json.dumps({"routes": [["C", "D", "A"], ["E", "B"]]}))
    for note in ("it is now", "Already finished"):
        assert note in invoke("run", "day.json", "--initial=plan.json", "--least-change", "--resume")[1]
        assert (
            saved_routes()[1]["customers"] == ["C", "D", "A"]
            and len(list(Path("results").glob("*.bak"))) == 1
        )
