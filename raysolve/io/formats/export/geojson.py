"""A plan as GeoJSON (RFC 7946): a line per route and a point per stop."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from raysolve.io.files import PathLike, write_atomically
from raysolve.io.formats.export.extra_columns import StopColumn, extra_columns, is_plain, rounded
from raysolve.io.formats.export.journey import Call, Journey, journeys, road_credit
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Place

Json = dict[str, Any]
_ENERGY = ("energy_kwh", "charge_kwh", "margin_kwh")


def is_geographic(instance: Instance) -> bool:
    return instance.depot.lat is not None


def write_geojson(instance: Instance, evaluation: Evaluation, path: PathLike) -> None:
    """With a distance matrix, a customer may lack a position. Its geometry is null, and lines skip it."""
    if not is_geographic(instance):
        raise InputError(f"{path}: GeoJSON needs lat and lon, which {instance.name!r} does not have")
    routes, lines = journeys(instance, evaluation, on_roads=True), []
    for feature in _features(instance, evaluation, routes):
        if instance.is_benchmark:
            feature["properties"] = {k: v for k, v in feature["properties"].items() if k not in _ENERGY}
        lines.append(json.dumps(feature))
    credit = f'"attribution": {json.dumps(road_credit())}, ' if routes and routes[0].shapes else ""
    head = f'{{"type": "FeatureCollection", {credit}"features": [\n'
    write_atomically(path, head + ",\n".join(lines) + "\n]}\n")


def _features(instance: Instance, evaluation: Evaluation, routes: Sequence[Journey]) -> Iterator[Json]:
    details, plain = extra_columns(instance, evaluation), is_plain(instance, evaluation)
    for journey in routes:
        yield _route(journey, {} if plain else _route_details(journey, details))
    for depot in instance.depots:
        yield _point(depot, {"kind": "depot"})
    for journey in routes:
        for call in journey.visits:
            yield _stop(journey.number, call, details)
    for customer in instance.customers:
        ends = _shipment_ends(instance, customer)
        if customer.id in evaluation.unserved:
            yield _customer(
                customer, {"kind": "unserved", "reason": evaluation.unserved[customer.id], **ends}
            )
        elif customer.id in evaluation.skipped:
            yield _customer(customer, {"kind": "skipped", "cost": evaluation.skipped[customer.id], **ends})


def _shipment_ends(instance: Instance, customer: Customer) -> Json:
    if target := instance.targets.get(customer.id):
        return {"collected_for": target.id}
    return {"delivered_from": customer.source} if customer.source else {}


def _route(journey: Journey, details: Json) -> Json:
    route, line = journey.route, journey.line()
    properties = {
        "kind": "route",
        "route": journey.number,
        "vehicle": route.vehicle,
        "customers": len(route.customers),
        "departure": clock_text(route.depart_min),
        "arrival": clock_text(route.return_min),
        "load_kg": rounded(route.load_kg),
        "distance_km": rounded(route.distance_km),
        "energy_kwh": rounded(route.energy_kwh),
    }
    return _feature(
        {"type": "LineString", "coordinates": line} if len(line) > 1 else None, properties | details
    )


def _route_details(journey: Journey, of_stops: Mapping[str, StopColumn]) -> Json:
    route = journey.route
    details = {"start": route.stops[0].id, "end": None if route.open else route.stops[-1].id}
    totals: Json = {"trips": route.trips, "margin_kwh": rounded(route.margin_kwh)}
    if "charged_kwh" in of_stops:
        totals["charged_kwh"] = rounded(route.charged_kwh)
    totals |= {
        name: rounded(getattr(route, name)) for name in ("late_min", "overtime_min") if name in of_stops
    }
    if "cost" in of_stops:
        totals["cost"] = rounded(route.cost)
        totals["cost_per_stop"] = rounded(route.cost / len(route.customers)) if route.customers else None
        causes = route.costs._asdict().items()
        totals |= {f"cost_{cause}": rounded(money) for cause, money in causes if cause != "skipped"}
    return details | totals


def _stop(number: int, call: Call, details: Mapping[str, StopColumn]) -> Json:
    stop = call.stop
    properties: Json = {
        "kind": "stop" if call.customer else stop.kind,
        "route": number,
        "order": call.order,
        "arrival": clock_text(stop.arrival_min),
        "departure": clock_text(stop.departure_min),
        "load_kg": rounded(stop.load_kg),
        "energy_kwh": rounded(stop.energy_kwh),
        "charge_kwh": rounded(stop.charge_kwh),
    }
    properties |= {name: value for name, read in details.items() if (value := read(call)) is not None}
    if call.customer:
        return _customer(call.customer, properties)
    return _point(call.place, properties, call.notes)


def _customer(customer: Customer, properties: Json) -> Json:
    return _point(customer, properties | {"demand_kg": customer.demand_kg}, customer.notes)


def _point(place: Place, properties: Json, notes: Mapping[str, str] | None = None) -> Json:
    geometry = None if place.lat is None else {"type": "Point", "coordinates": [place.lon, place.lat]}
    return _feature(geometry, {"id": place.id, **properties, **({"notes": dict(notes)} if notes else {})})


def _feature(geometry: Json | None, properties: Json) -> Json:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
