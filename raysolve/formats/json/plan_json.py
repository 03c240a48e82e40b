"""The plan file, ``<stem>.solution.json``. docs/formats.md lists its keys."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from raysolve.formats.benchmarks.sol import only_vehicle, parse_sol
from raysolve.formats.io.documents import (
    FORMAT_VERSION,
    build_each,
    check_version,
    json_text,
    parse_json,
    to_mapping,
)
from raysolve.formats.io.files import MB, PathLike, located, read_bytes, write_atomically
from raysolve.formats.io.problems import Problems
from raysolve.formats.io.text import decode
from raysolve.formats.json.saved_plan import SavedPlan
from raysolve.model.errors import InputError, require_kind, suggest
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.fields import to_number
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.plan import Plan, Route, to_load_mode
from raysolve.model.result import Improvement, OperatorUse, Result, RunInfo

MAX_PLAN_BYTES = 100 * MB
_ROUTE_KEYS = ("vehicle", "depart_min", "customers")
_ROUTE_FIGURES = ("return_min", "load_kg", "distance_km", "energy_kwh")


def write_result(result: Result, path: PathLike, *, extra: Mapping[str, Any] | None = None) -> None:
    """Save a result as a plan file, with its schedule and how it was run. ``extra`` adds top-level keys."""
    require_kind("result", result, Result)
    run = {field.name: getattr(result.run, field.name) for field in fields(RunInfo)}
    run |= {key: [row._asdict() for row in run[key]] for key in ("operators", "convergence")}
    head = {
        "format_version": FORMAT_VERSION,
        "instance": result.instance.name,
        "objective": result.instance.objective,
        "feasible": result.feasible,
        "energy_kwh": result.energy_kwh,
        "distance_km": result.distance_km,
        "load": result.load,
        "reserve_percent": result.instance.reserve_percent,
        "unserved": list(result.unserved),
        "unserved_reasons": dict(result.unserved),
    }
    body = {"routes": [_route_json(route) for route in result.routes], "run": run}
    if clashes := (head.keys() | body.keys()) & dict(extra or {}).keys():
        raise InputError(f"extra: {', '.join(sorted(clashes))}: the plan file has such a key of its own")
    write_atomically(path, json_text({**head, **(extra or {}), **body}))


def _route_json(route: DrivenRoute) -> dict[str, Any]:
    document = {key: getattr(route, key) for key in (*_ROUTE_KEYS, *_ROUTE_FIGURES)}
    schedule = [
        {key: round(value, 6) if isinstance(value, float) else value for key, value in stop._asdict().items()}
        for stop in route.stops
    ]
    return document | {"energy_by_cause_kwh": route.causes._asdict(), "schedule": schedule}


def read_plan(path: PathLike, instance: Instance) -> Plan:
    """The routes of a plan file or a VRPLIB ``.sol`` file. ``check`` tells whether they can be driven."""
    require_kind("instance", instance, Instance)
    return read_saved_plan(path, instance).plan


def read_saved_plan(path: PathLike, instance: Instance) -> SavedPlan:
    """A plan file or a ``.sol`` file, with all that it states."""
    with located(path):
        text = decode(read_bytes(path, MAX_PLAN_BYTES)).text
        if Path(path).suffix.lower() == ".json" or text.lstrip().startswith(("{", "[")):
            return _from_json(to_mapping(parse_json(text)), instance)
        return parse_sol(text, instance)


def _from_json(document: Mapping[str, Any], instance: Instance) -> SavedPlan:
    check_version(document)
    if "routes" not in document:
        raise InputError("is an instance, not a plan" if "customers" in document else "routes: is missing")
    problems, stated = Problems(), dict[str, Any]()
    with problems.at():
        routes = build_each("routes", document["routes"], lambda r: _route(r, instance), MAX_CUSTOMERS)
    for key, name, convert in (
        ("energy_kwh", "energy_kwh", _energy),
        ("load", "load", to_load_mode),
        ("reserve_percent", "reserve_percent", lambda value: to_number(value, 0, 100)),
        ("unserved_reasons", "unserved", lambda value: {k: str(v) for k, v in to_mapping(value).items()}),
    ):
        if document.get(key) is not None:
            with problems.at(key):
                stated[name] = convert(document[key])
    problems.finish()
    return SavedPlan(
        Plan([route for route, _ in routes]),
        route_energy_kwh=tuple(energy for _, energy in routes),
        run=_run_info(document.get("run")),
        raw=document,
        **stated,
    )


def _energy(value: Any) -> float | None:
    return None if value is None else to_number(value, -1e300, 1e300)


def _route(value: Any, instance: Instance) -> tuple[Route, float | None]:
    route = to_mapping({"customers": value} if isinstance(value, list) else value)
    for key in route.keys() - {*_ROUTE_KEYS, *_ROUTE_FIGURES}:  # other tools' keys pass; a slip must not
        hint = suggest(key, _ROUTE_KEYS)
        if any(hint.endswith(f"{known!r}?") for known in _ROUTE_KEYS if known not in route):
            raise InputError(f"unknown key {key!r:.60}: {hint}")
    vehicle = route["vehicle"] if "vehicle" in route else only_vehicle(instance)
    with located("energy_kwh"):
        energy = _energy(route.get("energy_kwh"))
    return Route(vehicle, route.get("customers"), route.get("depart_min")), energy  # type: ignore[arg-type]


def _run_info(run: Any) -> RunInfo | None:
    """The record of the search. Another tool's, or a damaged one, is no reason to refuse the routes."""
    try:
        values = {field.name: run[field.name] for field in fields(RunInfo) if field.name in run}
        for key in values.keys() - {"operators", "convergence", "events"}:
            if not isinstance(values[key], int | float) and not (values[key] is None and "limit" in key):
                return None
        values["operators"] = tuple(_record(OperatorUse, row) for row in run.get("operators", ()))
        values["convergence"] = tuple(_record(Improvement, row) for row in run.get("convergence", ()))
        values["events"] = tuple(map(str, run.get("events", ())))
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        return None
    return RunInfo(**values)


def _record(kind: Any, row: Mapping[str, Any]) -> Any:
    return kind(*(convert(row[name]) for name, convert in kind.__annotations__.items()))
