"""A plan file's ``replanned`` key."""

from dataclasses import asdict
from functools import partial
from typing import Any

from raysolve.io.documents import build, build_each, to_mapping
from raysolve.model.evaluation import Evaluation
from raysolve.model.replanning import MOST_ENTRIES, Replanning, Setback, Wait


def replanning_json(replanning: Replanning, plan: Evaluation) -> dict[str, Any]:
    """``missed`` is for people, and is worked out again on reading."""
    return {
        "at_min": replanning.at_min,
        "missed": [missed.text for missed in replanning.missed(plan)],
        "setbacks": list(map(asdict, replanning.setbacks)),
        "waits": list(map(asdict, replanning.waits)),
    }


def to_replanning(value: Any) -> Replanning:
    record = to_mapping(value)
    setbacks, waits = (
        build_each(key, record.get(key, []), partial(build, kind), MOST_ENTRIES)
        for key, kind in (("setbacks", Setback), ("waits", Wait))
    )
    return Replanning(record.get("at_min", 0), setbacks, waits)  # type: ignore[arg-type]
