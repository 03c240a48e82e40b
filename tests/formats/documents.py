"""Whole documents, and seeded damage to them."""

import copy
import json
import random

from raysolve import Result, check, write_result
from raysolve.io.formats.json.instance_json import instance_text
from raysolve.model.result import CostImprovement, RunInfo
from tests.evaluation.days import FULL_DAY, FULL_PLAN

FULL_DOCUMENT = json.loads(instance_text(FULL_DAY))
FULL_RUN = RunInfo(convergence=(CostImprovement(0.5, 99.0, 0),))
_ODD = [
    *(None, True, 0, -1, 1, 0.5, 1e-300, 1e12, 1e300, 10**30, "", " ", "home", "A", "25:61", "9999:00", "\0"),
    *(
        [],
        [[]],
        [None],
        [0, 0],
        [[0, 0]],
        [[5, 1], [0, 1]],
        ["A", "A"],
        {},
        {"kg": 1},
        {"": None},
        {"break": 9},
    ),
]


def full_plan_document(folder):
    write_result(
        Result(**vars(check(FULL_DAY, FULL_PLAN)), instance=FULL_DAY, run=FULL_RUN), folder / "full.json"
    )
    return json.loads((folder / "full.json").read_text())


def damaged(document, seed):
    """A copy with one or two values replaced, removed, or moved to where others stood."""
    rng, document = random.Random(seed), copy.deepcopy(document)
    for _ in range(rng.choice([1, 1, 2])):
        slots = list(_slots(document))
        (owner, key), (other, other_key) = rng.choice(slots), rng.choice(slots)
        if (chance := rng.random()) < 0.15:
            del owner[key]
        else:
            owner[key] = copy.deepcopy(other[other_key] if chance < 0.3 else rng.choice(_ODD))
    return document


def _slots(value):
    """Of a long list only the ends, so that matrices and schedules do not crowd the rest out."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)) if len(value) < 6 else (1, -1):
            yield value, key
            if key != "schedule":
                yield from _slots(value[key])
