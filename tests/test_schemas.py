"""The published schemas say what the readers do."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import raysolve
from raysolve import InputError
from raysolve.io.formats.json.fleet import read_fleet
from raysolve.io.formats.json.speeds import read_traffic
from raysolve.io.formats.options import ReadOptions
from raysolve.io.settings import read_settings
from raysolve.tools.remote.job_file import read_job
from schemas.build import FOLDER, texts
from tests.evaluation.days import FULL_DAY
from tests.formats.documents import FULL_DOCUMENT, damaged, full_plan_document
from tests.formats.samples import EXAMPLES, SAVED, put

ROOT = Path(__file__).parent.parent
READERS = {
    "instance": raysolve.read,
    "plan": lambda path: raysolve.read_plan(path, FULL_DAY),
    "vehicle": lambda path: read_fleet(ReadOptions(vehicle=path)),
    "traffic": lambda path: replace(FULL_DAY, **read_traffic(str(path), ReadOptions())),
    "job": read_job,
}
JOB = {
    "address": "http://127.0.0.1:8265",
    "instances": ["a.csv"],
    "ship-package": False,
    "options": {"time-limit": 5, "load": "none", "report": True, "vehicle": ["van:3"], "start": "08:00"},
}


def validator(kind):
    return Draft202012Validator(json.loads((FOLDER / f"{kind}.schema.json").read_text()))


def sample(kind, folder):
    known = {
        "instance": FULL_DOCUMENT,
        "vehicle": {"fleet": [*FULL_DOCUMENT["fleet"], {"base": "van", "name": "c", "power": {"aux_w": 9}}]},
        "traffic": FULL_DOCUMENT["traffic"],
        "job": JOB,
    }
    return {"$schema": "for the editor", **(known.get(kind) or full_plan_document(folder))}


def test_the_published_files_are_current():
    published = {path.name: path.read_text() for path in FOLDER.glob("*.json")}
    assert published == texts(), "run: python -m schemas.build"
    for text in published.values():
        Draft202012Validator.check_schema(json.loads(text))


@pytest.mark.parametrize(
    ("kind", "path"),
    [
        ("instance", SAVED / "version-1.json"),
        ("instance", ROOT / "instances/small/4A.json"),
        ("plan", SAVED / "version-1.solution.json"),
        ("vehicle", EXAMPLES / "vehicle.yaml"),
        ("vehicle", EXAMPLES / "fleet.yaml"),
        ("job", ROOT / "cluster/job.yaml"),
    ],
)
def test_the_projects_own_files_are_valid(kind, path):
    validator(kind).validate(read_settings(path))


@pytest.mark.parametrize("kind", READERS)
def test_a_schema_flags_damage_and_nothing_that_its_reader_takes(kind, tmp_path):
    schema, document, flagged = validator(kind), sample(kind, tmp_path), 0
    schema.validate(document)
    READERS[kind](put(tmp_path, json.dumps(document), "a.json"))
    for seed in range(50):
        changed = damaged(document, seed) | {"$schema": ""}
        if not schema.is_valid(changed):
            flagged += 1
            with suppress(InputError):
                READERS[kind](put(tmp_path, json.dumps(changed), "a.json"))
                pytest.fail(f"seed {seed}: {next(schema.iter_errors(changed)).message[-200:]}")
    assert flagged >= 10
