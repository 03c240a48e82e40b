"""The plan file, ``<stem>.solution.json``. docs/json.md lists its keys."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.io.documents import (
    FORMAT_VERSION,
    build,
    build_each,
    check_version,
    json_text,
    key_problems,
    parse_json,
    to_mapping,
)
from raysolve.io.files import MB, PathLike, decode, read_bytes, write_atomically
from raysolve.io.formats.benchmarks.sol import only_vehicle, parse_sol
from raysolve.io.formats.options import PLUG_IN_MIN
from raysolve.io.formats.saved_plan import SavedPlan
from raysolve.io.formats.schedule_plan import is_schedule, read_schedule
from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError, require_kind, suggest
from raysolve.model.evaluation import DrivenRoute, Evaluation, SoftCosts, Stop
from raysolve.model.fields import to_number, to_text, to_whole
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.plan import Plan, Route, Visit, VisitKind, to_load_mode
from raysolve.model.replanning import MOST_ENTRIES, Replanning, Setback, Wait
from raysolve.model.result import CostImprovement, Improvement, OperatorUse, Result, RunInfo

MAX_PLAN_BYTES = 100 * MB
MAX_VISITS = 100_000  # in a whole plan
_MAX_ROUTE_KEYS = 100
VISIT_KEYS = ("customer", "reload", "charge", "kwh", "break")
_ROUTE_KEYS = ("vehicle", "depart_min", "customers", "visits")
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
    priced, details = result.instance.objective == "cost" or any(result.costs), result.stop_details
    if priced:
        head |= {
            "cost": result.cost,
            "cost_by_cause": result.costs._asdict(),
            "skipped": list(result.skipped),
        }
    if result.instance.objective != "cost" and isinstance(result.costs, SoftCosts):
        head["objective_kwh"] = result.objective
    if result.instance.chargers:
        head["default_plug_in_min"] = PLUG_IN_MIN
    if result.instance.replanning:
        head["replanned"] = _replanning_json(result.instance.replanning, result)
    routes = zip(result.routes, result.plan.routes, strict=True)
    body = {"routes": [_route_json(*pair, details, priced=priced) for pair in routes], "run": run}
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
        _check_size(document["routes"])
        routes = build_each("routes", document["routes"], lambda r: _to_route(r, instance), MAX_CUSTOMERS)
        plan = Plan([entry.route for entry in routes])
    for key in ("energy_kwh", "cost"):
        with problems.at():
            stated[key] = _stated_figure(document, key)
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


class _StatedRoute(NamedTuple):
    route: Route
    energy_kwh: float | None
    cost: float | None


def _check_size(routes: Any) -> None:
    """Refuse too many visits before anything is built. ``routes`` is as parsed, and may be malformed."""
    visits = 0
    for route in routes if isinstance(routes, list) else ():
        lists = [route.get("visits"), route.get("customers")] if isinstance(route, dict) else [route]
        visits += max((len(stops) for stops in lists if isinstance(stops, list)), default=0)
    if visits > MAX_VISITS:
        raise InputError(f"routes: have {visits:,} visits, over the limit of {MAX_VISITS:,}")


def _route_json(driven: DrivenRoute, route: Route, details: Sequence[str], *, priced: bool) -> dict[str, Any]:
    """``route`` is ``driven`` as a Plan holds it. ``details`` are the attributes of Stop to write too."""
    document: dict[str, Any] = {} if route.number is None else {"number": route.number}
    document |= {"vehicle": route.vehicle, "depart_min": route.depart_min, "customers": route.customers}
    if route.visits:
        document["visits"] = list(map(_visit_json, route.visits))
    document |= {key: getattr(driven, key) for key in _ROUTE_FIGURES}
    if driven.overtime_min:
        document["overtime_min"] = driven.overtime_min
    document["energy_by_cause_kwh"] = driven.causes._asdict()
    if priced:
        by_cause = {cause: money for cause, money in driven.costs._asdict().items() if cause != "skipped"}
        document |= {"cost": driven.cost, "cost_by_cause": by_cause}
    return document | {"schedule": [_stop_json(stop, details) for stop in driven.stops]}


def _visit_json(visit: Visit) -> dict[str, Any]:
    document: dict[str, Any] = {} if visit.kind == "break" else {visit.kind: visit.id}
    if visit.charges_at is not None:
        document |= {"charge": visit.charges_at, "kwh": visit.kwh}
    return document if visit.break_index is None else document | {"break": visit.break_index}


def _stop_json(stop: Stop, details: Sequence[str]) -> dict[str, Any]:
    values = stop._asdict() | {name: getattr(stop, name) for name in details}
    if stop.load_size:
        values["load_size"] = {measure: round(amount, 6) for measure, amount in stop.load_size.items()}
    return {key: round(value, 6) if isinstance(value, float) else value for key, value in values.items()}


def _to_route(value: Any, instance: Instance) -> _StatedRoute:
    """A bare list is a route's customers. With ``visits``, ``customers`` may be left out."""
    entry = to_mapping({"customers": value} if isinstance(value, list) else value)
    if len(entry) > _MAX_ROUTE_KEYS:
        raise InputError(f"has {len(entry):,} keys, over the limit of {_MAX_ROUTE_KEYS}")
    for key in entry.keys() - {*_ROUTE_KEYS, *_ROUTE_FIGURES}:  # pass over other tools' keys, but not typos
        hint = suggest(key, _ROUTE_KEYS)
        if any(hint.endswith(f"{known!r}?") for known in _ROUTE_KEYS if known not in entry):
            raise InputError(f"unknown key {key!r:.60}: {hint}")
    vehicle = entry["vehicle"] if "vehicle" in entry else only_vehicle(instance)
    visits, customers = [], entry.get("customers")
    if entry.get("visits") is not None:
        visits = build_each("visits", entry["visits"], _to_visit, MAX_VISITS)
        if customers is None:
            customers = [visit.id for visit in visits if visit.kind == "customer"]
    route = Route(vehicle, customers, entry.get("depart_min"), visits, number=entry.get("number"))  # type: ignore[arg-type]
    return _StatedRoute(route, _stated_figure(entry, "energy_kwh"), _stated_figure(entry, "cost"))


def _stated_figure(document: Mapping[str, Any], key: str) -> float | None:
    with located(key):
        return None if document.get(key) is None else to_number(document[key], -1e300, 1e300)


def _to_visit(value: Any) -> Visit:
    entry = to_mapping(value)
    places: list[Any] = [key for key in ("customer", "reload", "charge") if key in entry]
    if problems := key_problems(entry, VISIT_KEYS, ["kwh"] * ("charge" in entry)):
        raise InputError(*problems)
    if (len(places) > 1 and "customer" in places) or not (places or "break" in entry):
        raise InputError("must have one of customer, reload, charge and break, or a reload with a charge")
    kind: VisitKind = places[0] if places else "break"
    ids, index = {}, None
    for key in places:
        with located(key):
            ids[key] = to_text(entry[key])
    if "break" in entry:
        with located("break"):
            index = to_whole(entry["break"], 0)
    charger = ids.get("charge") if kind == "reload" else None
    return Visit(kind, ids.get(kind), entry.get("kwh", 0.0), index, charger=charger)


def _replanning_json(replanning: Replanning, plan: Evaluation) -> dict[str, Any]:
    """The key ``replanned``. Its ``missed`` is only for people: reading works it out again."""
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
