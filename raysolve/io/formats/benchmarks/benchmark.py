"""A VRPLIB or Solomon file as an instance: one unit of distance is 1 km, 1 minute and 1 kWh."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raysolve.io.formats.benchmarks.benchmark_text import VEHICLE_VALUES, Data
from raysolve.io.formats.benchmarks.conventions import Rounding, convention_of, rounding_of
from raysolve.io.formats.benchmarks.lines import number_of
from raysolve.io.formats.benchmarks.vehicles import read_vehicles
from raysolve.io.messages import Problems
from raysolve.model.errors import InputError
from raysolve.model.instance import MAX_CUSTOMERS
from raysolve.model.matrices import straight_line_km
from raysolve.model.places import Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Vehicle

_WINDOW_SETS = "The Solomon and Gehring-Homberger sets are published with --round one-decimal."


def benchmark_fields(data: Data, asked_rounding: str | None) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance, and notes on its cost and its rounding."""
    _require_parts(data)
    rounding, source = rounding_of(data, asked_rounding)
    priced, depots = _is_priced(data), len(data.depots)
    columns = _columns(data, rounding.stretch)
    opens = columns.get("earliest", np.zeros(data.size))[data.depots].tolist()
    fleet, needs = read_vehicles(data, opens, rounding.stretch, priced)
    places = _places(data, columns, needs)
    fields = {
        "name": data.keys.get("NAME"),
        "depot": places[0],
        "other_depots": places[1:depots],
        "customers": places[depots:],
        **_shared_hours(fleet, opens[0]),
        "profiles": [Profile("constant", [0], [60])],
        "distance_km": _distances(data, places, rounding),
        **({"objective": "cost", "benchmark": "vrplib"} if priced else {"objective": "distance"}),
    }
    notes = [f"The cost is {_cost_text(data)}. Distances are {rounding.text} ({source})."]
    if "TIME_WINDOW" in data.nodes and source == "--round nearest" and not asked_rounding:
        notes.append(_WINDOW_SETS)
    return fields, notes


def _shared_hours(fleet: list[Vehicle], opens: float) -> dict[str, Any]:
    """The fleet and the instance's hours of departure; vehicles keep their own only if those differ."""
    if len({(vehicle.start, vehicle.latest_start) for vehicle in fleet}) > 1 or fleet[0].start is None:
        return {"fleet": fleet, "start": opens}
    plain = [replace(vehicle, start=None, latest_start=None) for vehicle in fleet]
    return {"fleet": plain, "start": fleet[0].start, "latest_start": fleet[0].latest_start}


def _require_parts(data: Data) -> None:
    problems = Problems()
    if "CAPACITY" not in data.keys and "CAPACITY" not in data.vehicles:
        problems.add("CAPACITY: is missing")
    if "DEMAND" not in data.nodes:
        problems.add("DEMAND_SECTION: is missing")
    if data.size - len(data.depots) > MAX_CUSTOMERS:
        problems.add(f"DIMENSION: {data.size:,} is over the limit of {MAX_CUSTOMERS:,} customers")
    problems.finish()


def _is_priced(data: Data) -> bool:
    """Whether the file goes beyond one depot, one type of vehicle and least distance."""
    beyond = {*VEHICLE_VALUES, "RELEASE_TIME", "PRIZE"} - {"CAPACITY"}
    extras = data.vehicles or beyond & {*data.keys, *data.nodes}
    return bool(extras or len(data.depots) > 1 or convention_of(data).remark)


def _cost_text(data: Data) -> str:
    stated = {*data.keys, *data.vehicles}
    terms = [
        "distance at each vehicle's price" if "VEHICLES_UNIT_DISTANCE_COST" in stated else "total distance"
    ]
    terms += ["fixed costs"] if "VEHICLES_FIXED_COST" in stated else []
    terms += ["the prizes not collected"] if "PRIZE" in data.nodes else []
    remark = convention_of(data).remark
    return " plus ".join(terms) + (f", {remark}, as published for {data.keys['TYPE']}" if remark else "")


def _columns(data: Data, stretch: float) -> dict[str, NDArray[np.float64]]:
    """The fields of the places, each with a value for every node."""
    nodes = {"NODE_COORD": data.nodes["DISPLAY_DATA"]} if "DISPLAY_DATA" in data.nodes else {}
    if "SERVICE_TIME" in data.keys and "SERVICE_TIME" not in data.nodes:
        nodes["SERVICE_TIME"] = np.full((data.size, 1), number_of("SERVICE_TIME", data.keys["SERVICE_TIME"]))
        nodes["SERVICE_TIME"][data.depots] = 0
    nodes |= data.nodes
    meanings = {
        "DEMAND": (["demand_kg"], 1.0),
        "NODE_COORD": (["x_km", "y_km"], 1.0),
        "TIME_WINDOW": (["earliest", "latest"], stretch),
        "SERVICE_TIME": (["service_min"], stretch),
        "RELEASE_TIME": (["release"], stretch),
        "PRIZE": (["skip_cost"], stretch * convention_of(data).cost_unit),
    }
    return {
        field: column * factor
        for name, (fields, factor) in meanings.items()
        if name in nodes
        for field, column in zip(fields, nodes[name].T, strict=True)
    }


def _places(data: Data, columns: dict[str, NDArray[np.float64]], needs: dict[int, str]) -> list[Any]:
    """The depots and the customers, numbered as in a ``.sol`` file."""
    places, problems, depots = list[Any](), Problems(), len(data.depots)
    for number, node in enumerate(data.order):
        values: dict[str, Any] = {field: float(column[node]) for field, column in columns.items()}
        for field in ("release", "skip_cost"):  # a prize of 0 marks a customer that must be served
            if not values.get(field, True):
                del values[field]
        if number >= depots:
            with problems.at(f"customer {number}"):
                places.append(Customer(str(number), **values, needs=[needs[node]] if node in needs else []))
            continue
        with problems.at("the depot" if depots == 1 else f"depot {number}"):
            places.append(_depot(str(number), values))
    problems.finish()
    return places


def _depot(name: str, values: dict[str, Any]) -> Depot:
    if values["demand_kg"] or values.get("service_min"):
        raise InputError("must have no demand and no service time")
    if "release" in values or "skip_cost" in values:
        raise InputError("must have no release time and no prize")
    return Depot(name, **{field: values[field] for field in ("x_km", "y_km", "latest") if field in values})


def _distances(data: Data, places: list[Any], rounding: Rounding) -> NDArray[np.float64] | None:
    matrix = data.weights
    if matrix is not None and data.depots != list(range(len(data.depots))):
        matrix = matrix[np.ix_(data.order, data.order)]
    if rounding.apply:
        matrix = straight_line_km(places) if matrix is None else matrix
        for row in matrix:
            row[:] = rounding.apply(row)
    return matrix
