"""The stop-by-stop schedule as CSV, for a spreadsheet."""

import csv
import io
from collections.abc import Iterator
from itertools import count

from raysolve.formats.io.files import PathLike, write_atomically
from raysolve.formats.io.text import cell
from raysolve.model.errors import InputError, require_kind
from raysolve.model.evaluation import DrivenRoute, Evaluation, Stop
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Place

Visits = list[tuple[Place, Stop]]


def write_schedule(instance: Instance, evaluation: Evaluation, path: PathLike) -> None:
    """A row per stop, the depot at both ends of each route. The byte-order mark tells Excel it is UTF-8."""
    columns = _columns(instance)
    notes = list(dict.fromkeys(name for customer in instance.customers for name in customer.notes))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*columns, *(cell(f"note: {name}" if name in columns else name) for name in notes)])
    for number, route, visits in itineraries(instance, evaluation):
        for order, (place, stop) in enumerate(visits):
            row = {"route": number, "vehicle": cell(route.vehicle), "order": order}
            row |= _cells(instance, place, stop)
            written = place.notes if isinstance(place, Customer) else {}
            writer.writerow([*(row[name] for name in columns), *(cell(written.get(n, "")) for n in notes)])
    write_atomically(path, text.getvalue().encode("utf-8-sig", "backslashreplace"))


def itineraries(instance: Instance, evaluation: Evaluation) -> Iterator[tuple[int, DrivenRoute, Visits]]:
    """Each driven route with its number in the plan, and its stops paired with their places."""
    customers = {customer.id: customer for customer in instance.customers}
    for number, route in numbered_routes(evaluation):
        places = [instance.depot, *(customers[name] for name in route.customers), instance.depot]
        yield number, route, list(zip(places, route.stops, strict=True))


def require_driven_on(instance: Instance, evaluation: Evaluation) -> None:
    """For public functions that are handed the two separately."""
    require_kind("instance", instance, Instance)
    require_kind("evaluation", evaluation, Evaluation)
    named = {name for route in evaluation.routes for name in route.customers} | evaluation.unserved.keys()
    strangers = {route.vehicle for route in evaluation.routes} - {vehicle.name for vehicle in instance.fleet}
    if differing := named ^ {customer.id for customer in instance.customers} or strangers:
        raise InputError(f"evaluation: is of another instance: only one of the two has {min(differing)!r}")


def numbered_routes(evaluation: Evaluation) -> Iterator[tuple[int, DrivenRoute]]:
    """Numbered as in the violations: a route with an unknown vehicle is not driven but keeps its number."""
    undriven = {fault.route for fault in evaluation.violations if fault.rule == "vehicle"}
    return zip((number for number in count(1) if number not in undriven), evaluation.routes, strict=False)


def _columns(instance: Instance) -> list[str]:
    columns = ["route", "vehicle", "order", "id", "arrival"]
    if instance.objective == "distance":
        columns += ["wait", "departure", "delivered", "load", "distance"]
    else:
        columns += ["wait_min", "departure", "delivered_kg", "load_kg", "distance_km"]
        columns += ["energy_kwh", "charge_kwh"]
    if instance.depot.lat is not None:
        columns += ["lat", "lon"]
    return columns


def _cells(instance: Instance, place: Place, stop: Stop) -> dict[str, object]:
    figures = {
        "wait_min": stop.wait_min,
        "delivered_kg": place.demand_kg if isinstance(place, Customer) else 0.0,
        "load_kg": stop.load_kg,
        "distance_km": stop.distance_km,
        "energy_kwh": stop.energy_kwh,
        "charge_kwh": stop.charge_kwh,
    }
    times = {"arrival": stop.arrival_min, "departure": stop.departure_min}
    cells: dict[str, object] = {"id": cell(place.id), "lat": place.lat, "lon": place.lon}
    if instance.objective == "distance":  # a benchmark's figures have no units, and its times no clock
        return cells | {name.partition("_")[0]: _figure(value) for name, value in (figures | times).items()}
    cells |= {name: _figure(value) for name, value in figures.items()}
    return cells | {name: _clock(minutes) for name, minutes in times.items()}


def _figure(value: float | None) -> str:
    return "" if value is None else f"{round(value, 3) + 0.0:.15g}"


def _clock(minutes: float) -> str:
    """Always with seconds, so that a column has one format."""
    text = clock_text(minutes)
    return text if text.count(":") == 2 else f"{text}:00"
