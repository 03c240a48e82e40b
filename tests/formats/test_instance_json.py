import json
from dataclasses import fields, replace

import numpy as np
import pytest

import raysolve
from raysolve import Instance
from tests.formats.samples import SAVED, put, refusal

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
