"""The stop-by-stop schedule as CSV, for a spreadsheet."""

import csv
import io
from collections.abc import Iterator, Mapping

from raysolve.io.files import PathLike, cell, write_atomically
from raysolve.io.formats.export.extra_columns import Value, extra_columns, is_plain, rounded
from raysolve.io.formats.export.journey import Call, journeys
from raysolve.model.evaluation import Evaluation
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance

_CellsAndNotes = tuple[dict[str, Value], Mapping[str, str]]  # our cells by column, and the user's notes

_FIGURES = ("wait_min", "departure", "delivered_kg", "load_kg", "distance_km")
_UNITLESS = {"wait_min": "wait", "delivered_kg": "delivered", "load_kg": "load", "distance_km": "distance"}


def write_schedule(instance: Instance, evaluation: Evaluation, path: PathLike) -> None:
    """A row per stop, depots included. The byte-order mark tells Excel that it is UTF-8."""
    columns = _columns(instance, evaluation)
    rows = [*_stops(instance, evaluation), *_skipped(instance, evaluation)]
    headers = [_UNITLESS.get(name, name) for name in columns] if instance.is_benchmark else columns
    written = [*(customer.notes for customer in instance.customers), *(notes for _, notes in rows)]
    own = list(dict.fromkeys(name for notes in written for name in notes))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*headers, *(cell(f"note: {name}" if name in headers else name) for name in own)])
    for cells, notes in rows:
        writer.writerow(
            [*(_text(cells.get(name)) for name in columns), *(cell(notes.get(n, "")) for n in own)]
        )
    write_atomically(path, text.getvalue().encode("utf-8-sig", "backslashreplace"))


def _columns(instance: Instance, evaluation: Evaluation) -> list[str]:
    plain = is_plain(instance, evaluation)
    columns = ["route", "vehicle", "order", "id", *([] if plain else ["kind"]), "arrival", *_FIGURES]
    if not instance.is_benchmark:
        columns += ["energy_kwh", "charge_kwh"]
    columns += extra_columns(instance, evaluation)
    seconds = (route.depart_min * 60 for route in evaluation.routes)
    if not plain and any(abs(second - round(second)) > 1e-7 for second in seconds):
        columns.append("depart_min")
    if instance.depot.lat is not None:
        columns += ["lat", "lon"]
    return columns


def _stops(instance: Instance, evaluation: Evaluation) -> Iterator[_CellsAndNotes]:
    details = extra_columns(instance, evaluation)
    for journey in journeys(instance, evaluation):
        for call in journey.calls:
            cells = {name: read(call) for name, read in details.items()} | _cells(instance, call)
            cells |= {"route": journey.number, "vehicle": journey.route.vehicle}
            yield cells, call.notes


def _skipped(instance: Instance, evaluation: Evaluation) -> Iterator[_CellsAndNotes]:
    for customer in instance.customers:
        if (price := evaluation.skipped.get(customer.id)) is not None:
            cells: dict[str, Value] = {"id": customer.id, "kind": "skipped", "cost": rounded(price)}
            yield cells | {"lat": customer.lat, "lon": customer.lon}, customer.notes


def _cells(instance: Instance, call: Call) -> dict[str, Value]:
    order, place, stop, *_ = call
    time = rounded if instance.is_benchmark else _clock  # a benchmark's times have no clock
    return {
        "order": order,
        "id": place.id,
        "kind": stop.kind,
        "arrival": time(stop.arrival_min),
        "wait_min": rounded(stop.wait_min),
        "departure": time(stop.departure_min),
        "delivered_kg": rounded(call.customer.demand_kg) if call.customer else 0.0,
        "load_kg": rounded(stop.load_kg),
        "distance_km": rounded(stop.distance_km),
        "energy_kwh": rounded(stop.energy_kwh),
        "charge_kwh": rounded(stop.charge_kwh),
        "depart_min": stop.departure_min if stop.kind == "start" else None,
        "lat": place.lat,
        "lon": place.lon,
    }


def _text(value: Value) -> str:
    if value is None:
        return ""
    return cell(value) if isinstance(value, str) else str(value).removesuffix(".0")


def _clock(minutes: float) -> str:
    """Always with seconds, so that a column has one format."""
    text = clock_text(minutes)
    return text if text.count(":") == 2 else f"{text}:00"
