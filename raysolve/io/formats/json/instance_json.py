"""The instance file. docs/json.md lists its keys."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raysolve.io.documents import (
    FORMAT_VERSION,
    build,
    build_each,
    check_version,
    json_text,
    key_problems,
    to_mapping,
    without_schema,
)
from raysolve.io.files import PathLike, write_atomically
from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError, require_kind
from raysolve.model.fields import clock_text, to_minutes
from raysolve.model.instance import MAX_CHARGERS, MAX_CUSTOMERS, MAX_DEPOTS, Instance
from raysolve.model.places import Charger, Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import MAX_BREAKS, Break, Cost, Power, Vehicle

MAX_PROFILES = 1_000_000
_SETTINGS = (
    "name",
    "objective",
    "benchmark",
    "start",
    "latest_start",
    "reserve_percent",
    "detour",
    "temperature_c",
)
_MATRICES = ("distance_km", "braked_m")
_TRAFFIC_MATRICES = ("arc_profile", "speed_factor")
_PARTS = ("depot", "depots", "customers", "chargers", "fleet", "traffic")
INSTANCE_KEYS = ("format_version", *_SETTINGS, *_PARTS, *_MATRICES)
TRAFFIC_KEYS = ("profiles", *_TRAFFIC_MATRICES)
CLOCK_KEYS = ("start", "latest_start", "latest_end", "earliest", "latest", "release", "windows", "time")
_LAST_CLOCK_MIN = 100 * 60
# The keys that each solver's input has; a dot leads into an object, or into the first entry of a list.
_OTHER_SOLVERS = (
    ("GraphHopper", "vehicles.vehicle_id"),
    ("GraphHopper", "vehicles services"),
    ("VROOM", "vehicles jobs"),
    ("Google Route Optimization", "model.shipments"),
    ("Google Route Optimization", "vehicles shipments.deliveries"),
    ("VROOM", "vehicles shipments"),
    ("vrp-cli or HERE Tour Planning", "plan.jobs fleet"),
    ("NVIDIA cuOpt", "task_data fleet_data"),
    ("Timefold", "vehicles visits"),
    ("Timefold", "modelInput"),
    ("Routific", "fleet visits"),
    ("Nextmv", "vehicles stops"),
    ("OR-Tools", "num_vehicles"),
    ("PyVRP", "clients vehicle_types"),
)
_WAY_OUT = (
    "raysolve needs each vehicle's mass and power, which it lacks. Put the stops in a table with the columns "
    "id, lat, lon and demand_kg, and any earliest, latest and service_min; give the vehicles with --vehicle"
)


def instance_from_json(document: Any, name: str) -> Instance:
    """The instance in a parsed file; ``name`` stands in for a missing one."""
    _refuse_other_solvers_input(document)
    document, problems = without_schema(to_mapping(document)), Problems()
    check_version(document)
    if "routes" in document and "customers" not in document:
        raise InputError("is a plan, not an instance")
    required = ["depot"] * ("depots" not in document) + ["customers", "fleet", "traffic"]
    problems.add(*key_problems(document, INSTANCE_KEYS, required))
    values: dict[str, Any] = {"name": name}
    values |= {key: document[key] for key in (*_SETTINGS, *_MATRICES) if key in document}
    with problems.at():
        values |= _depot_fields(document)
    lists: dict[str, tuple[Callable[[Any], Any], int]] = {
        "customers": (partial(build, Customer), MAX_CUSTOMERS),
        "chargers": (partial(build, Charger), MAX_CHARGERS),
        "fleet": (to_vehicle, MAX_CUSTOMERS),
    }
    built: dict[str, Any] = {}
    for key in filter(document.__contains__, lists):
        with problems.at():
            built[key] = build_each(key, document[key], *lists[key])
    if "traffic" in document:
        with problems.at("traffic"):
            values |= traffic_fields(document["traffic"])
    whole = built.keys() == lists.keys() & {"customers", "fleet", *document}
    if whole and values.keys() >= {"depot", "profiles"}:
        with problems.at():
            instance = Instance(**values, **built)
    problems.finish()
    return instance


def _depot_fields(document: Mapping[str, Any]) -> dict[str, Any]:
    if "depots" not in document:
        with located("depot"):
            return {"depot": build(Depot, document["depot"])} if "depot" in document else {}
    if "depot" in document:
        raise InputError("depots: give this or depot, not both")
    if not (depots := build_each("depots", document["depots"], partial(build, Depot), MAX_DEPOTS)):
        raise InputError("depots: must have at least one")
    return {"depot": depots[0], "other_depots": depots[1:]}


def to_vehicle(value: Any) -> Vehicle:
    return build(Vehicle, value, power=partial(build, Power), cost=partial(build, Cost), breaks=_breaks)


def _breaks(values: Any) -> list[Break]:
    return build_each("", values, partial(build, Break), MAX_BREAKS)


def traffic_fields(value: Any) -> dict[str, Any]:
    """The ``profiles``, the ``arc_profile`` and any ``speed_factor`` of an instance, from its ``traffic``."""
    traffic, problems = without_schema(to_mapping(value)), Problems()
    problems.add(*key_problems(traffic, TRAFFIC_KEYS, ("profiles",)))
    with problems.at():
        profiles = build_each("profiles", traffic.get("profiles", []), partial(build, Profile), MAX_PROFILES)
    problems.finish()
    return {"arc_profile": None, **traffic, "profiles": profiles}


def write_instance(instance: Instance, path: PathLike) -> None:
    """Save an instance as JSON, which ``read`` gives back exactly."""
    require_kind("instance", instance, Instance)
    write_atomically(path, instance_text(instance))


def instance_text(instance: Instance) -> str:
    """The instance file's content. Values at their defaults are left out."""
    document = {"format_version": FORMAT_VERSION, "name": instance.name} | _given(instance, _SETTINGS)
    if instance.other_depots:
        document["depots"] = _plain(instance.depots)
    else:
        document["depot"] = _plain(instance.depot)
    document |= _given(instance, ("customers", "chargers"))
    document["fleet"] = [vehicle_json(vehicle) for vehicle in instance.fleet]
    document["traffic"] = {"profiles": _plain(instance.profiles)} | _matrices(instance, _TRAFFIC_MATRICES)
    return json_text(document | _matrices(instance, _MATRICES))


def vehicle_json(vehicle: Vehicle) -> dict[str, Any]:
    """What ``to_vehicle`` turns into this vehicle."""
    if vehicle.under_way is not None:
        raise InputError(f"fleet: {vehicle.name!r}: is under way, which no file can hold")
    return _given(vehicle)


def _matrices(instance: Instance, keys: Sequence[str]) -> dict[str, Any]:
    given = {key: matrix for key in keys if (matrix := getattr(instance, key)) is not None}
    return {key: list(map(_numbers, matrix)) for key, matrix in given.items()}


def _numbers(row: NDArray[Any]) -> list[float | None]:
    """A matrix row as JSON. For speed, only whole and infinite values pass through ``_number``."""
    values: list[Any] = row.tolist()
    if row.dtype.kind == "f":
        for column in np.flatnonzero(row == np.floor(row)).tolist():
            values[column] = _number(values[column])
    return values


def _given(owner: Any, keys: Sequence[str] | None = None) -> dict[str, Any]:
    """Those of a dataclass's fields that differ from their defaults, as JSON values."""
    defaults = {
        f.name: f.default if f.default_factory is MISSING else f.default_factory() for f in fields(owner)
    }
    values = {key: getattr(owner, key) for key in keys or defaults}
    return {key: _plain(value, key in CLOCK_KEYS) for key, value in values.items() if value != defaults[key]}


def _plain(value: Any, clock: bool = False) -> Any:
    if is_dataclass(value):
        return _given(value)
    if isinstance(value, tuple):
        return [_plain(item, clock) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if clock and value < _LAST_CLOCK_MIN and to_minutes(clock_text(value)) == value:
        return clock_text(value)
    return _number(value) if isinstance(value, float) else value


def _number(value: float) -> float | None:
    return None if value == math.inf else int(value) if value == int(value) else value


def _refuse_other_solvers_input(document: Any) -> None:
    """Name the solver, rather than list every key of its file as unknown."""
    if not isinstance(document, dict) or document.keys() >= {"customers", "fleet"}:
        return
    for solver, keys in _OTHER_SOLVERS:
        if all(_has(document, key) for key in keys.split()):
            raise InputError(f"is input for {solver}, not an instance: {_WAY_OUT}")


def _has(value: Any, path: str) -> bool:
    for key in path.split("."):
        value = value[0] if isinstance(value, list) and value else value
        if not (isinstance(value, dict) and key in value):
            return False
        value = value[key]
    return True
