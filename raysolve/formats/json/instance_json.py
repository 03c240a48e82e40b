"""The instance file. docs/formats.md lists its keys."""

import math
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from functools import partial
from typing import Any

from raysolve.formats.io.documents import (
    FORMAT_VERSION,
    build,
    build_each,
    check_version,
    json_text,
    key_problems,
    to_mapping,
)
from raysolve.formats.io.files import PathLike, write_atomically
from raysolve.formats.io.problems import Problems
from raysolve.model.errors import InputError, require_kind
from raysolve.model.fields import clock_text, to_minutes
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.places import Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Power, Vehicle

MAX_PROFILES = 1_000_000
_SETTINGS = ("name", "objective", "start", "latest_start", "reserve_percent", "detour")
_PARTS = ("depot", "customers", "fleet", "traffic")
_CLOCKS = ("start", "latest_start", "earliest", "latest", "time")
_LAST_CLOCK_MIN = 100 * 60


def instance_from_json(document: Any, name: str) -> Instance:
    """The instance in a parsed file; ``name`` stands in for a missing one."""
    document, problems = to_mapping(document), Problems()
    check_version(document)
    if "routes" in document and "customers" not in document:
        raise InputError("is a plan, not an instance")
    problems.add(*key_problems(document, ("format_version", *_SETTINGS, *_PARTS, "distance_km"), _PARTS))
    values: dict[str, Any] = {"name": name}
    values |= {key: document[key] for key in (*_SETTINGS, "distance_km") if key in document}
    if "depot" in document:
        with problems.at("depot"):
            values["depot"] = build(Depot, document["depot"])
    makers: dict[str, Callable[[Any], Any]] = {"customers": partial(build, Customer), "fleet": to_vehicle}
    for key in filter(document.__contains__, makers):
        with problems.at():
            values[key] = build_each(key, document[key], makers[key], MAX_CUSTOMERS)
    if "traffic" in document:
        with problems.at("traffic"):
            values |= traffic_fields(document["traffic"])
    if values.keys() >= {"depot", "customers", "fleet", "profiles"}:
        with problems.at():
            instance = Instance(**values)
    problems.finish()
    return instance


def to_vehicle(value: Any) -> Vehicle:
    return build(Vehicle, value, power=partial(build, Power))


def traffic_fields(value: Any) -> dict[str, Any]:
    """The ``profiles`` and ``arc_profile`` of an instance, from its ``traffic``."""
    traffic, problems = to_mapping(value), Problems()
    problems.add(*key_problems(traffic, ("profiles", "arc_profile"), ("profiles",)))
    with problems.at():
        profiles = build_each("profiles", traffic.get("profiles", []), partial(build, Profile), MAX_PROFILES)
    problems.finish()
    return {"profiles": profiles, "arc_profile": traffic.get("arc_profile")}


def write_instance(instance: Instance, path: PathLike) -> None:
    """Save an instance as JSON, which ``read`` gives back exactly."""
    require_kind("instance", instance, Instance)
    write_atomically(path, instance_text(instance))


def instance_text(instance: Instance) -> str:
    """The instance file's content. Values at their defaults are left out."""
    document = {"format_version": FORMAT_VERSION, "name": instance.name}
    document |= _given(instance, (*_SETTINGS, "depot", "customers", "fleet"))
    document["traffic"] = traffic = {"profiles": _plain(instance.profiles)}
    if instance.arc_profile is not None:
        traffic["arc_profile"] = instance.arc_profile.tolist()
    if instance.distance_km is not None:
        document["distance_km"] = [list(map(_number, row.tolist())) for row in instance.distance_km]
    return json_text(document)


def _given(owner: Any, keys: tuple[str, ...] | None = None) -> dict[str, Any]:
    defaults = {
        f.name: f.default if f.default_factory is MISSING else f.default_factory() for f in fields(owner)
    }
    values = {key: getattr(owner, key) for key in keys or defaults}
    return {key: _plain(value, key in _CLOCKS) for key, value in values.items() if value != defaults[key]}


def _plain(value: Any, clock: bool = False) -> Any:
    if is_dataclass(value):
        return _given(value)
    if isinstance(value, tuple):
        return [_plain(item, clock) for item in value]
    if clock and value < _LAST_CLOCK_MIN and to_minutes(clock_text(value)) == value:
        return clock_text(value)
    return _number(value) if isinstance(value, float) else value


def _number(value: float) -> float | None:
    return None if value == math.inf else int(value) if value.is_integer() else value
