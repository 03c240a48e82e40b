"""Tell whether a saved plan was made for the same problem."""

import hashlib
import json
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from typing import Any

import numpy as np

from raysolve.io.formats.saved_plan import SavedPlan
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode
from raysolve.model.vehicle import Vehicle


def fingerprint(instance: Instance, load: LoadMode) -> str:
    """A digest of all that decides a plan's energy and feasibility, however the file spelled it.

    Fields at their default are left out, so that adding a field does not change existing fingerprints.
    """
    described = {name: value for name, value in _described(instance).items() if name != "name"}
    if instance.temperature_c is None:
        described["fleet"] = [_on_a_mild_day(vehicle) for vehicle in instance.fleet]
    text = json.dumps([described, load], default=_described, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def was_made_for_another(saved: SavedPlan, instance: Instance) -> bool:
    """Whether the plan records a problem, and it is not this one."""
    checkpoint = saved.raw.get("checkpoint")
    problem = checkpoint.get("problem") if isinstance(checkpoint, dict) else None
    return problem is not None and problem != fingerprint(instance, saved.load or "real-time")


def _on_a_mild_day(vehicle: Vehicle) -> Vehicle:
    """Heating and cooling mean nothing without a temperature."""
    return replace(vehicle, power=replace(vehicle.power, heat_w_per_k=0.0, cool_w_per_k=0.0))


def _described(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.data).hexdigest()
    assert is_dataclass(value)
    given = ((field, getattr(value, field.name)) for field in fields(value) if _counts(field))
    return {
        field.name: item for field, item in given if isinstance(item, np.ndarray) or item != _default(field)
    }


def _counts(field: Field[Any]) -> bool:
    return field.compare and field.name != "notes"


def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()
