"""The plan file, ``<stem>.solution.json``. docs/json.md lists its keys."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from raysolve.io.documents import FORMAT_VERSION, build_each, check_version, json_text, parse_json, to_mapping
from raysolve.io.files import MB, PathLike, decode, read_bytes, write_atomically
from raysolve.io.formats.benchmarks.sol import parse_sol
from raysolve.io.formats.json.replanning_json import replanning_json
from raysolve.io.formats.json.route_json import check_size, route_json, stated_figure, to_route
from raysolve.io.formats.options import PLUG_IN_MIN
from raysolve.io.formats.saved_plan import SavedPlan
from raysolve.io.formats.schedule_plan import is_schedule, read_schedule
from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError, require_kind
from raysolve.model.fields import to_number
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.plan import Plan, to_load_mode
from raysolve.model.result import CostImprovement, Improvement, OperatorUse, Result, RunInfo

MAX_PLAN_BYTES = 100 * MB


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
    priced, details = result.instance.objective == "cost" or any(result.costs), result.stop_details
    if priced:
        head |= {
            "cost": result.cost,
            "cost_by_cause": result.costs._asdict(),
            "skipped": list(result.skipped),
        }
    if result.instance.chargers:
        head["default_plug_in_min"] = PLUG_IN_MIN
    if result.instance.replanning:
        head["replanned"] = replanning_json(result.instance.replanning, result)
    routes = zip(result.routes, result.plan.routes, strict=True)
    body = {"routes": [route_json(*pair, details, priced=priced) for pair in routes], "run": run}
    if clashes := (head.keys() | body.keys()) & dict(extra or {}).keys():
        raise InputError(f"extra: {', '.join(sorted(clashes))}: the plan file has such a key of its own")
    write_atomically(path, json_text({**head, **(extra or {}), **body}))


def read_plan(path: PathLike, instance: Instance) -> Plan:
    """The routes of a plan file or a VRPLIB ``.sol`` file. ``check`` tells whether they can be driven."""
    require_kind("instance", instance, Instance)
    return read_saved_plan(path, instance).plan


def read_saved_plan(path: PathLike, instance: Instance) -> SavedPlan:
    """A plan file or a ``.sol`` file, with all that it states."""
    with located(path):
        if is_schedule(path):
            return read_schedule(read_bytes(path, MAX_PLAN_BYTES), instance)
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
        check_size(document["routes"])
        routes = build_each("routes", document["routes"], lambda r: to_route(r, instance), MAX_CUSTOMERS)
        plan = Plan([entry.route for entry in routes])
    for key in ("energy_kwh", "cost"):
        with problems.at():
            stated[key] = stated_figure(document, key)
    for key, name, convert in (
        ("load", "load", to_load_mode),
        ("reserve_percent", "reserve_percent", lambda value: to_number(value, 0, 100)),
        ("unserved_reasons", "unserved", lambda value: {k: str(v) for k, v in to_mapping(value).items()}),
    ):
        if document.get(key) is not None:
            with problems.at(key):
                stated[name] = convert(document[key])
    problems.finish()
    return SavedPlan(
        plan,
        route_energy_kwh=tuple(entry.energy_kwh for entry in routes),
        route_cost=tuple(entry.cost for entry in routes),
        run=_run_info(document.get("run")),
        raw=document,
        **stated,
    )


def _run_info(run: Any) -> RunInfo | None:
    """The record of the search. Another tool's, or a damaged one, is no reason to refuse the routes."""
    try:
        values = {field.name: run[field.name] for field in fields(RunInfo) if field.name in run}
        for key in values.keys() - {"operators", "convergence", "events"}:
            if not isinstance(values[key], int | float) and not (values[key] is None and "limit" in key):
                return None
        values["operators"] = tuple(_record(OperatorUse, row) for row in run.get("operators", ()))
        values["convergence"] = tuple(
            _record(CostImprovement if "cost" in row else Improvement, row)
            for row in run.get("convergence", ())
        )
        values["events"] = tuple(map(str, run.get("events", ())))
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        return None
    return RunInfo(**values)


def _record(kind: Any, row: Mapping[str, Any]) -> Any:
    return kind(*(convert(row[name]) for name, convert in kind.__annotations__.items()))
