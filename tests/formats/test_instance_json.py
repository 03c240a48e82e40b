import json
import re
from dataclasses import fields, replace

import numpy as np
import pytest

import raysolve
from raysolve import Instance
from tests.evaluation.days import FULL_DAY
from tests.formats.documents import FULL_DOCUMENT
from tests.formats.samples import EXAMPLES, SAVED, put, refusal

TEXT = (SAVED / "version-1.json").read_text(encoding="utf-8")


def test_a_version_1_file_still_opens():
    instance = raysolve.read(SAVED / "version-1.json")
    assert (instance.start, instance.latest_start, instance.reserve_percent) == (420, 540, 10)
    assert [customer.id for customer in instance.customers] == ["007", "B", "C"]
    assert instance.customers[0].notes == {"address": "Café Zoë"}
    assert instance.road_km[1, 3] == np.inf and instance.arc_profile[0, 1] == 1
    assert instance.fleet[1].power == raysolve.Power(30, c=0.6, brake=0)


def test_every_field_comes_back_exactly(tmp_path):
    instance = replace(
        raysolve.read(SAVED / "version-1.json"), name="a\ud800", start=1 / 3, detour=1.1, objective="distance"
    )
    raysolve.write_instance(instance, tmp_path / "a.json")
    again = raysolve.read(tmp_path / "a.json")
    for field in fields(Instance):
        assert np.array_equal(getattr(again, field.name), getattr(instance, field.name)), field.name


def test_defaults_are_not_written(tmp_path):
    van, city = raysolve.builtin_vehicle("van"), raysolve.builtin_traffic("city")
    instance = Instance.from_arrays([0, 1], xy_km=[[0, 0], [1, 2]], fleet=[van], profiles=[city])
    raysolve.write_instance(instance, tmp_path / "a.json")
    document = json.loads((tmp_path / "a.json").read_text())
    assert list(document) == ["format_version", "name", "depot", "customers", "fleet", "traffic"]
    assert document["customers"] == [{"id": "1", "x_km": 1, "y_km": 2, "demand_kg": 1}]


def test_all_problems_come_at_once(tmp_path):
    document = json.loads(TEXT)
    document["customers"][0]["demand"] = document["customers"][0].pop("demand_kg")
    document["customers"][1]["lat"] = 103.8
    document["fleet"][0]["power"]["r"] = "high"
    message = refusal(put(tmp_path, json.dumps(document | {"strat": 0}), "a.json"))
    assert "a.json: unknown key 'strat': did you mean 'start'?" in message
    assert "customers[0] ('007'): unknown key 'demand': did you mean 'demand_kg'?" in message
    assert "customers[1] ('B'): lat: must be at most 90" in message
    assert "fleet[0] ('van'): power: r: must be a number" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT.replace('"format_version": 1', '"format_version": 2, "new": 1'), "upgrade raysolve"),
        (
            TEXT.replace('"id": "B"', '"id": "B", "lat": 1'),
            "'lat' appears more than once in the object of 'B'",
        ),
        ('{"name": "NaN",\n"detour": NaN}', "line 2, column 11: not valid JSON: NaN"),
        ("[" * 100_000, "nested deeper"),
        ('{"detour": ' + "9" * 5000 + "}", "too large"),
        (TEXT.replace("null", "1e999"), "too large"),
        (json.dumps({"customers": [0] * 10_001}), "over the limit of 10,000"),
        ('{"routes": []}', "is a plan"),
        ("[]", "must be an object"),
        (" ", "is empty"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    assert cause in refusal(put(tmp_path, text, "a.json"))


def test_a_full_day_comes_back_exactly(tmp_path):
    raysolve.write_instance(replace(FULL_DAY, notes=["assumed"], road_source="map"), tmp_path / "a.json")
    again = raysolve.read(tmp_path / "a.json")
    for field in fields(Instance):
        if field.compare:
            assert np.all(getattr(again, field.name) == getattr(FULL_DAY, field.name)), field.name
    assert again.road_source is None and "assumed" not in again.notes
    assert [depot["id"] for depot in FULL_DOCUMENT["depots"]] == ["home", "east"]
    assert FULL_DOCUMENT["fleet"][1]["end"] is None and "speed_factor" in FULL_DOCUMENT["traffic"]
    assert FULL_DOCUMENT["customers"][0]["windows"] == [["07:00", "07:30"], ["08:20", "09:00:15"]]


@pytest.mark.parametrize(
    ("changes", "vehicle", "cause"),
    [
        ({"depot": {"id": "d"}}, {}, "depots: give this or depot, not both"),
        ({"depots": []}, {}, "depots: must have at least one"),
        ({"chargers": [{"id": "hub", "x_km": 0, "y_km": 0}]}, {}, "chargers[0] ('hub'): kw: is missing"),
        ({"road_source": "http://host"}, {}, "unknown key 'road_source'"),
        ({}, {"under_way": {}}, "unknown key 'under_way'"),
        ({}, {"cost": {"per_hr": 1}}, "cost: unknown key 'per_hr': did you mean 'per_hour'?"),
        ({}, {"breaks": [{"duration_min": 5, "latest": 9}]}, "('van'): breaks: [0]: earliest: is missing"),
        ({}, {"reload_at": ["eats"]}, "reload_at: there is no depot 'eats': did you mean 'east'?"),
    ],
)
def test_a_bad_key_of_a_full_day_is_refused_with_its_place(tmp_path, changes, vehicle, cause):
    document = FULL_DOCUMENT | changes | {"fleet": [FULL_DOCUMENT["fleet"][0] | vehicle]}
    assert cause in refusal(put(tmp_path, json.dumps(document), "a.json"))


def test_the_manuals_plan_serves_the_manuals_instance(tmp_path):
    day, plan = re.findall(r"```json\n(.*?)```", (EXAMPLES.parent / "docs/json.md").read_text(), re.S)
    instance = raysolve.read(put(tmp_path, day, "day.json"))
    assert (
        raysolve.check(instance, raysolve.read_plan(put(tmp_path, plan, "plan.json"), instance)).violations
        == ()
    )
