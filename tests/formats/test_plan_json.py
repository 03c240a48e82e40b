import json

import pytest

import raysolve
from raysolve import InputError, Plan, Result, Route
from raysolve.io.formats.json.plan_json import read_saved_plan
from raysolve.model.result import Improvement, OperatorUse, RunInfo
from tests.evaluation.days import FULL_DAY, FULL_PLAN
from tests.formats.documents import FULL_RUN, full_plan_document
from tests.formats.samples import SAVED, put
from tests.report.cases import DEPOT_CHARGING, DEPOT_CHARGING_PLAN
from tests.test_schemas import validator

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


def test_a_full_day_comes_back_with_its_visits_and_cost(tmp_path):
    document, driven = full_plan_document(tmp_path), raysolve.check(FULL_DAY, FULL_PLAN)
    saved = read_saved_plan(tmp_path / "full.json", FULL_DAY)
    assert (saved.plan, saved.cost, saved.route_cost, saved.run) == (
        FULL_PLAN,
        driven.cost,
        (driven.routes[0].cost,),
        FULL_RUN,
    )
    assert (document["feasible"], document["skipped"], document["unserved"]) == (True, ["far"], [])
    route = document["routes"][0]
    assert route["visits"][2:4] == [{"charge": "hub", "kwh": 20, "break": 0}, {"reload": "east"}]
    assert sum(route["energy_by_cause_kwh"].values()) == pytest.approx(route["energy_kwh"])
    assert (route["schedule"][3]["kind"], route["schedule"][3]["charged_kwh"]) == ("charge", 20)


def test_a_charge_during_a_reload_is_one_visit_that_the_schema_accepts(tmp_path):
    driven = raysolve.check(DEPOT_CHARGING, DEPOT_CHARGING_PLAN)
    raysolve.write_result(Result(**vars(driven), instance=DEPOT_CHARGING, run=RunInfo()), tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    assert document["routes"][0]["visits"][1] == {"reload": "east", "charge": "wallbox", "kwh": 4, "break": 0}
    assert document["routes"][0]["schedule"][2].items() >= {"id": "east", "charger": "wallbox"}.items()
    assert raysolve.read_plan(tmp_path / "a.json", DEPOT_CHARGING) == DEPOT_CHARGING_PLAN
    assert validator("plan").is_valid(document)


def test_a_plain_plan_has_the_keys_that_it_always_had_and_a_number_only_if_it_needs_one(tmp_path):
    old = json.loads((SAVED / "version-1.solution.json").read_text())
    for number, more in ((1, set()), (7, {"number"})):
        driven = raysolve.check(INSTANCE, Plan([Route("van", ["B"], number=number)]))
        raysolve.write_result(Result(**vars(driven), instance=INSTANCE, run=RunInfo()), tmp_path / "a.json")
        new = json.loads((tmp_path / "a.json").read_text())
        assert new.keys() == old.keys() and new["routes"][0].keys() == old["routes"][0].keys() | more
        assert new["routes"][0]["schedule"][1].keys() == old["routes"][0]["schedule"][1].keys()
        assert raysolve.read_plan(tmp_path / "a.json", INSTANCE).numbers == [number]


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ({"customers": ["B"], "visits": [{"customer": "C"}]}, "visits: differ from customers"),
        ({"visits": [{"charge": "hub"}]}, r"visits\[0\]: kwh: is missing"),
        ({"visits": [{"customer": "B", "reload": "d"}]}, "must have one of"),
        ({"visits": [{"customer": "B", "break": 0}]}, "break: is a visit of its own"),
        ({"visits": [{"reload": "d", "charge": "hub"}]}, "kwh: is missing"),
        ({"visits": [{"reload": "d", "kwh": 5}]}, "kwh: belongs to a charge"),
        ({"visits": [{"reload": "d", "break": 0}]}, "break: is a visit of its own"),
        ({"visits": [{"customer": "B", "charge": "hub", "kwh": 5}]}, "must have one of"),
        ({"visits": [{"break": -1}]}, "break: must be at least 0"),
        ({"customers": [], "visit": []}, "did you mean 'visits'"),
        ({"customers": [], "number": 1}, "number 1: appears 2 times"),
    ],
)
def test_bad_visits_are_refused_with_their_cause(tmp_path, route, cause):
    with pytest.raises(InputError, match=cause):
        raysolve.read_plan(
            put(tmp_path, json.dumps({"routes": [{"vehicle": "van", **route}] * 2}), "a.json"), INSTANCE
        )
