import json

import pytest

import raysolve
from raysolve import InputError, Plan, Result, Route
from raysolve.formats.json.plan_json import read_saved_plan
from raysolve.model.result import Improvement, OperatorUse, RunInfo
from tests.formats.samples import SAVED, put

INSTANCE = raysolve.read(SAVED / "version-1.json")


def test_a_version_1_plan_still_opens():
    saved = read_saved_plan(SAVED / "version-1.solution.json", INSTANCE)
    assert saved.plan == Plan([Route("van", ["007", "B"], 480), Route("trike", ["C"], 420)])
    assert (saved.load, saved.reserve_percent, saved.run.seed) == ("real-time", 10, 3)
    assert saved.energy_kwh == pytest.approx(raysolve.check(INSTANCE, saved.plan).energy_kwh)


def test_a_result_comes_back_with_all_it_states(tmp_path):
    driven = raysolve.check(INSTANCE, Plan([Route("van", ["B"], 431 + 1 / 3)]), load="none")
    run = RunInfo(
        iteration_limit=9,
        interrupted=True,
        operators=(OperatorUse("removal", "shaw", 5, 4, 3, 2, 1),),
        convergence=(Improvement(0.1, 7.0, 2),),
        events=("a worker was replaced",),
    )
    result = Result(**vars(driven), instance=INSTANCE, run=run)
    raysolve.write_result(result, tmp_path / "a.json", extra={"finished": False})
    saved = read_saved_plan(tmp_path / "a.json", INSTANCE)
    assert (saved.plan, saved.energy_kwh, saved.load, saved.run) == (
        driven.plan,
        driven.energy_kwh,
        "none",
        run,
    )
    assert saved.unserved == driven.unserved and saved.raw["unserved"] == ["007", "C"]
    assert saved.raw["finished"] is False and saved.raw["feasible"] is False
    assert [stop["load_kg"] for stop in saved.raw["routes"][0]["schedule"]] == [350.5, 0, 0]
    with pytest.raises(InputError, match="routes"):
        raysolve.write_result(result, tmp_path / "a.json", extra={"routes": []})


def test_routes_alone_are_a_plan_whatever_else_another_tool_adds(tmp_path):
    document = {"routes": [{"vehicle": "van", "customers": ["B", 7], "colour": "red"}], "run": "by hand"}
    saved = read_saved_plan(put(tmp_path, json.dumps(document), "a.json"), INSTANCE)
    assert saved.plan == Plan([Route("van", ["B", "7"])])
    assert saved.energy_kwh is saved.load is saved.run is None


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"routes": [{"customers": ["B"]}]}, "several types"),
        ({"routes": [{"vehicle": "van", "customers": "B"}]}, r"routes\[0\]: customers: must be a list"),
        ({"routes": [{"vehicle": "van", "customers": [], "depart": 500}]}, "did you mean 'depart_min'"),
        ({"routes": [], "energy_kwh": "low"}, "energy_kwh: must be a number"),
        ({"routes": [], "load": "full"}, "unknown load mode"),
        ({"routes": [], "format_version": 2}, "upgrade"),
        ({"customers": []}, "is an instance"),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause(tmp_path, document, cause):
    with pytest.raises(InputError, match=cause):
        raysolve.read_plan(put(tmp_path, json.dumps(document), "a.json"), INSTANCE)
