"""Damaged files are refused with an InputError, or read as something that can be used."""

import json
import random
from contextlib import suppress

import pytest

import raysolve
from raysolve import InputError
from raysolve.evaluation.advice import advice
from raysolve.evaluation.evaluate import Evaluator
from raysolve.io.documents import parse_json
from raysolve.io.formats.json.instance_json import instance_from_json, instance_text
from raysolve.solver.reasons import unserved_reasons
from tests.evaluation.days import FULL_DAY, FULL_PLAN
from tests.formats.documents import FULL_DOCUMENT, damaged, full_plan_document
from tests.formats.samples import put, refusal

ROUNDS = 200


def test_a_damaged_instance_is_refused_or_can_be_saved_checked_and_explained():
    read = 0
    for seed in range(ROUNDS):
        try:
            instance = instance_from_json(damaged(FULL_DOCUMENT, seed), "day")
        except InputError:
            continue
        read, text, evaluator = read + 1, instance_text(instance), Evaluator(instance)
        assert instance_text(instance_from_json(json.loads(text), "day")) == text, seed
        evaluation = evaluator.evaluate(FULL_PLAN)
        advice(instance, evaluation)
        assert all(unserved_reasons(evaluator, [c.id for c in instance.customers[:3]]).values()), seed
    assert ROUNDS / 10 < read < ROUNDS / 2


def test_a_damaged_plan_is_refused_or_can_be_checked(tmp_path):
    document, verdicts = full_plan_document(tmp_path), set()
    for seed in range(ROUNDS):
        path = put(tmp_path, json.dumps(damaged(document, seed)), "plan.json")
        try:
            plan = raysolve.read_plan(path, FULL_DAY)
        except InputError as error:
            assert all(problem.startswith(str(path)) for problem in error.problems), seed
            verdicts.add("refused")
        else:
            verdicts.add(raysolve.check(FULL_DAY, plan).feasible)
    assert verdicts == {"refused", True, False}


def test_damaged_text_is_refused_or_parsed_as_the_standard_library_does():
    text, rng, parsed = json.dumps(FULL_DOCUMENT), random.Random(0), 0
    for _ in range(ROUNDS):
        cut = rng.randrange(len(text))
        broken = (
            text[:cut]
            + rng.choice(["", '"', "\\", "[", "}", "e999", "-", "NaN", "\ud800"])
            + text[cut + rng.randrange(3) :]
        )
        with suppress(InputError):
            assert parse_json(broken) == json.loads(broken)
            parsed += 1
    assert 0 < parsed < ROUNDS


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"chargers": [0] * 10_001}, "chargers: has 10,001 entries, over the limit"),
        ({"depots": [0] * 1_001}, "depots: has 1,001 entries, over the limit"),
        ({"fleet": [FULL_DOCUMENT["fleet"][0] | {"breaks": [0] * 17}]}, "breaks: has 17 entries"),
        (
            {"fleet": [FULL_DOCUMENT["fleet"][0] | {"skills": list(range(1_001))}]},
            "skills: has 1,001 entries",
        ),
        ({"fleet": [FULL_DOCUMENT["fleet"][0] | {"holds": dict.fromkeys(range(101), 1)}]}, "101 measures"),
        (dict.fromkeys(range(20_000)), "19,900 more unknown keys"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_instance_has_limits_of_size(tmp_path, changes, cause):
    assert cause in refusal(put(tmp_path, json.dumps(FULL_DOCUMENT | changes), "day.json"))


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([["A"] * 60_000] * 2, "120,000 visits"),
        ([dict.fromkeys(range(101))], "101 keys"),
        ([[]] * 10_001, "10,001 entries"),
    ],
    ids=["visits", "keys", "routes"],
)
def test_a_plan_has_limits_of_size(tmp_path, routes, cause):
    with pytest.raises(InputError, match=cause):
        raysolve.read_plan(put(tmp_path, json.dumps({"routes": routes}), "plan.json"), FULL_DAY)
