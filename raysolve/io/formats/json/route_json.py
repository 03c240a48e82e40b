"""One entry of a plan file's ``routes``."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from raysolve.io.documents import build_each, key_problems, to_mapping
from raysolve.io.formats.benchmarks.sol import only_vehicle
from raysolve.io.messages import located
from raysolve.model.errors import InputError, suggest
from raysolve.model.evaluation import DrivenRoute, Stop
from raysolve.model.fields import to_number, to_text, to_whole
from raysolve.model.instance import Instance
from raysolve.model.plan import Route, Visit, VisitKind

MAX_VISITS = 100_000  # in a whole plan
_MAX_KEYS = 100
VISIT_KEYS = ("customer", "reload", "charge", "kwh", "break")
_KEYS = ("vehicle", "depart_min", "customers", "visits")
_FIGURES = ("return_min", "load_kg", "distance_km", "energy_kwh")


class StatedRoute(NamedTuple):
    route: Route
    energy_kwh: float | None
    cost: float | None


def check_size(routes: Any) -> None:
    """Before anything is built from a file's ``routes``, whatever that holds."""
    visits = 0
    for route in routes if isinstance(routes, list) else ():
        lists = [route.get("visits"), route.get("customers")] if isinstance(route, dict) else [route]
        visits += max((len(stops) for stops in lists if isinstance(stops, list)), default=0)
    if visits > MAX_VISITS:
        raise InputError(f"routes: have {visits:,} visits, over the limit of {MAX_VISITS:,}")


def route_json(driven: DrivenRoute, route: Route, details: Sequence[str], *, priced: bool) -> dict[str, Any]:
    """``route`` is the driven one in the bare plan; ``details`` are those of Stop that the schedule shows."""
    document: dict[str, Any] = {} if route.number is None else {"number": route.number}
    document |= {"vehicle": route.vehicle, "depart_min": route.depart_min, "customers": route.customers}
    if route.visits:
        document["visits"] = list(map(_visit_json, route.visits))
    document |= {key: getattr(driven, key) for key in _FIGURES}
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


def to_route(value: Any, instance: Instance) -> StatedRoute:
    """A bare list is a route's customers. With ``visits``, ``customers`` may be left out."""
    entry = to_mapping({"customers": value} if isinstance(value, list) else value)
    if len(entry) > _MAX_KEYS:
        raise InputError(f"has {len(entry):,} keys, over the limit of {_MAX_KEYS}")
    for key in entry.keys() - {*_KEYS, *_FIGURES}:  # other tools' keys pass; a slip must not
        hint = suggest(key, _KEYS)
        if any(hint.endswith(f"{known!r}?") for known in _KEYS if known not in entry):
            raise InputError(f"unknown key {key!r:.60}: {hint}")
    vehicle = entry["vehicle"] if "vehicle" in entry else only_vehicle(instance)
    visits, customers = [], entry.get("customers")
    if entry.get("visits") is not None:
        visits = build_each("visits", entry["visits"], _to_visit, MAX_VISITS)
        if customers is None:
            customers = [visit.id for visit in visits if visit.kind == "customer"]
    route = Route(vehicle, customers, entry.get("depart_min"), visits, number=entry.get("number"))  # type: ignore[arg-type]
    return StatedRoute(route, stated_figure(entry, "energy_kwh"), stated_figure(entry, "cost"))


def stated_figure(document: Mapping[str, Any], key: str) -> float | None:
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
