"""A plan as GeoJSON (RFC 7946): a line per route and a point per place."""

import json
from collections.abc import Iterator
from typing import Any

from raysolve.formats.export.schedule import itineraries
from raysolve.formats.io.files import PathLike, write_atomically
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation, Stop
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Place

Feature = dict[str, Any]
_ENERGY = ("energy_kwh", "charge_kwh")


def is_geographic(instance: Instance) -> bool:
    return instance.depot.lat is not None


def write_geojson(instance: Instance, evaluation: Evaluation, path: PathLike) -> None:
    """Beside a distance matrix a customer may have no position: its geometry is null, and lines skip it."""
    if not is_geographic(instance):
        raise InputError(f"{path}: GeoJSON needs lat and lon, which {instance.name!r} does not have")
    lines = []
    for feature in _features(instance, evaluation):
        if instance.objective == "distance":
            feature["properties"] = {k: v for k, v in feature["properties"].items() if k not in _ENERGY}
        lines.append(json.dumps(feature))
    write_atomically(path, '{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n")


def _features(instance: Instance, evaluation: Evaluation) -> Iterator[Feature]:
    routes = list(itineraries(instance, evaluation))
    for number, route, visits in routes:
        line = [[place.lon, place.lat] for place, _ in visits if place.lat is not None]
        yield _feature(
            {"type": "LineString", "coordinates": line},
            kind="route",
            route=number,
            vehicle=route.vehicle,
            customers=len(route.customers),
            departure=clock_text(route.depart_min),
            arrival=clock_text(route.return_min),
            load_kg=round(route.load_kg, 3),
            distance_km=round(route.distance_km, 3),
            energy_kwh=round(route.energy_kwh, 3),
        )
    yield _point(instance.depot, kind="depot")
    for number, _, visits in routes:
        for order, (place, stop) in enumerate(visits[1:-1], 1):
            yield _point(place, kind="stop", route=number, order=order, **_visit(stop))
    for customer in instance.customers:
        if customer.id in evaluation.unserved:
            yield _point(customer, kind="unserved", reason=evaluation.unserved[customer.id])


def _visit(stop: Stop) -> dict[str, Any]:
    return {
        "arrival": clock_text(stop.arrival_min),
        "departure": clock_text(stop.departure_min),
        "load_kg": round(stop.load_kg, 3),
        "energy_kwh": round(stop.energy_kwh, 3),
        "charge_kwh": None if stop.charge_kwh is None else round(stop.charge_kwh, 3),
    }


def _point(place: Place, **properties: Any) -> Feature:
    if isinstance(place, Customer):
        properties["demand_kg"] = place.demand_kg
        if place.notes:
            properties["notes"] = dict(place.notes)
    geometry = None if place.lat is None else {"type": "Point", "coordinates": [place.lon, place.lat]}
    return _feature(geometry, id=place.id, **properties)


def _feature(geometry: dict[str, Any] | None, **properties: Any) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
