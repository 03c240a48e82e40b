"""A VRPLIB or Solomon file as an instance: one unit of distance is 1 km, 1 minute and 1 kWh."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raysolve.io.formats.benchmarks.lines import ONE_KWH_PER_KM, number_of
from raysolve.io.formats.benchmarks.vrplib_text import (
    MAX_VEHICLES,
    VEHICLE_VALUES,
    Rounding,
    VrplibData,
    convention_of,
    rounding_of,
)
from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError
from raysolve.model.instance import MAX_CUSTOMERS
from raysolve.model.matrices import straight_line_km
from raysolve.model.places import Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Cost, Vehicle

_WINDOW_SETS = "The Solomon and Gehring-Homberger sets are published with --round one-decimal."
_SPAN = r"[0-9]{1,6}(?:-[0-9]{1,6})?"
_NUMBERED = re.compile(rf"vehicles? ({_SPAN}(?:,{_SPAN})*)")
Stated = dict[str, tuple[float, ...]]  # a vehicle's values, by the name of their key or section


def benchmark_fields(data: VrplibData, asked_rounding: str | None) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance, and notes on its cost and its rounding."""
    _require_parts(data)
    rounding, source = rounding_of(data, asked_rounding)
    priced, depots = _is_priced(data), len(data.depots)
    columns = _columns(data, rounding.stretch)
    opens = columns.get("earliest", np.zeros(data.size))[data.depots].tolist()
    fleet, needs = _read_vehicles(data, opens, rounding.stretch, priced)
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


def _require_parts(data: VrplibData) -> None:
    problems = Problems()
    if "CAPACITY" not in data.stated:
        problems.add("CAPACITY: is missing")
    if "DEMAND" not in data.nodes:
        problems.add("DEMAND_SECTION: is missing")
    if data.size - len(data.depots) > MAX_CUSTOMERS:
        problems.add(f"DIMENSION: {data.size:,} is over the limit of {MAX_CUSTOMERS:,} customers")
    problems.finish()


def _is_priced(data: VrplibData) -> bool:
    """Whether the file goes beyond one depot, one type of vehicle and least distance."""
    beyond = {*VEHICLE_VALUES, "RELEASE_TIME", "PRIZE"} - {"CAPACITY"}
    extras = data.vehicles or beyond & data.stated
    return bool(extras or len(data.depots) > 1 or convention_of(data).remark)


def _cost_text(data: VrplibData) -> str:
    stated = data.stated
    terms = [
        "distance at each vehicle's price" if "VEHICLES_UNIT_DISTANCE_COST" in stated else "total distance"
    ]
    terms += ["fixed costs"] if "VEHICLES_FIXED_COST" in stated else []
    terms += ["the prizes not collected"] if "PRIZE" in data.nodes else []
    remark = convention_of(data).remark
    return " plus ".join(terms) + (f", {remark}, as published for {data.keys['TYPE']}" if remark else "")


def _columns(data: VrplibData, stretch: float) -> dict[str, NDArray[np.float64]]:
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


def _places(data: VrplibData, columns: dict[str, NDArray[np.float64]], needs: dict[int, str]) -> list[Any]:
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


def _distances(data: VrplibData, places: list[Any], rounding: Rounding) -> NDArray[np.float64] | None:
    matrix = data.weights
    if matrix is not None and data.depots != list(range(len(data.depots))):
        matrix = matrix[np.ix_(data.order, data.order)]
    if rounding.apply:
        matrix = straight_line_km(places) if matrix is None else matrix
        for row in matrix:
            row[:] = rounding.apply(row)
    return matrix


def _read_vehicles(
    data: VrplibData, opens: list[float], stretch: float, priced: bool
) -> tuple[list[Vehicle], dict[int, str]]:
    """The fleet, and the skill needed at each node that some vehicle may not visit.

    ``opens`` has each depot's opening time. ``stretch`` multiplies the limits on time and length.
    """
    if len(data.depots) > 1 and not {"VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT"} & data.stated:
        raise InputError(
            "VEHICLES_DEPOT_SECTION: is missing, and must share the vehicles among several depots"
        )
    types = _vehicle_types(data)
    needs, skills = _site_limits(data, [stated for stated, _ in types])
    fleet = []
    for (stated, numbers), own_skills in zip(types, skills, strict=True):
        name = "vehicle" if len(types) == 1 else _type_name(numbers)
        count: Any = number_of("VEHICLES", data.keys["VEHICLES"]) if "VEHICLES" in data.keys else None
        fields = _vehicle_limits(data, stated, stretch)
        with located(name if len(types) > 1 else ""):
            fields |= _depot_fields(data, stated, opens, stretch)
            fields |= {"cost": _vehicle_cost(data, stated, stretch), "skills": own_skills} if priced else {}
            fleet.append(
                Vehicle(name, mass_kg=0, power=ONE_KWH_PER_KM, count=len(numbers) or count, **fields)
            )
    return fleet, needs


def vehicle_names(fleet: Sequence[Vehicle]) -> list[str] | None:
    """The type of each vehicle in the file's order; None unless ``_read_vehicles`` named several types."""
    names, count = dict[int, str](), 0
    for vehicle in fleet:
        if not (match := _NUMBERED.fullmatch(vehicle.name)):
            return None
        for span in match[1].split(","):
            first, _, last = span.partition("-")
            own = range(int(first), int(last or first) + 1)
            if (count := count + len(own)) > MAX_VEHICLES:
                return None
            names |= dict.fromkeys(own, vehicle.name)
    numbers = range(1, count + 1)
    return [names[number] for number in numbers] if names.keys() == set(numbers) else None


def _type_name(numbers: list[int]) -> str:
    """``vehicles 1-4,9``: a ``.sol`` file tells a route's type only by its vehicle's number."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    spans = (str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    return f"vehicle{'s' * (len(numbers) > 1)} {','.join(spans)}"


def _vehicle_types(data: VrplibData) -> list[tuple[Stated, list[int]]]:
    """For each group of identical vehicles: their values, and their numbers if the file has a line each."""
    if both := data.keys.keys() & data.vehicles.keys():
        raise InputError(*(f"{name}: is given both as one value and as a section" for name in sorted(both)))
    shared: Stated = {
        name: (number_of(name, data.keys[name]),) for name in VEHICLE_VALUES if name in data.keys
    }
    groups = defaultdict(list)
    for number, rows in enumerate(zip(*data.vehicles.values(), strict=True), 1):
        groups[tuple(tuple(sorted(set(row))) for row in rows)].append(number)
    types = [(shared | dict(zip(data.vehicles, rows, strict=True)), same) for rows, same in groups.items()]
    return types or [(shared, [])]


def _vehicle_limits(data: VrplibData, stated: Stated, stretch: float) -> dict[str, Any]:
    """DISTANCE bounds a route's length plus its service times, as in the CMT set: here that is its shift."""
    fields: dict[str, Any] = {"capacity_kg": stated["CAPACITY"][0]}
    shifts = list(stated.get("VEHICLES_MAX_DURATION", ()))
    if length := number_of("DISTANCE", data.keys.get("DISTANCE", "0")):
        if {"TIME_WINDOW", "RELEASE_TIME"} & data.nodes.keys():
            raise InputError("DISTANCE together with time windows is not modelled: use VEHICLES_MAX_DISTANCE")
        shifts.append(length)
    if shifts:
        fields["max_shift_min"] = min(shifts) * stretch
    if "VEHICLES_MAX_DISTANCE" in stated:
        fields["battery_kwh"] = stated["VEHICLES_MAX_DISTANCE"][0] * stretch
    return fields


def _depot_fields(data: VrplibData, stated: Stated, opens: list[float], stretch: float) -> dict[str, Any]:
    """Where and when a vehicle starts, and where it reloads."""
    home = _depot_numbers(data, stated, "VEHICLES_DEPOT") or [0]
    fields: dict[str, Any] = {"depot": str(home[0])} if len(data.depots) > 1 else {}
    if opens[home[0]] != opens[0]:
        fields["start"] = opens[home[0]]
    if "VEHICLES_MAX_DURATION" in stated and "TIME_WINDOW" in data.nodes:  # leaving late saves waiting
        closes = float(data.nodes["TIME_WINDOW"][data.depots[home[0]], 1]) * stretch
        fields |= {"start": opens[home[0]], "latest_start": closes}
    if reloads := _depot_numbers(data, stated, "VEHICLES_RELOAD_DEPOT"):
        if any(opens[depot] > opens[home[0]] for depot in reloads):
            raise InputError("reloading at a depot that opens later than the vehicle's own is not modelled")
        fields["reload_at"] = [str(depot) for depot in reloads]
        if "VEHICLES_MAX_RELOADS" in stated:
            fields["max_trips"] = stated["VEHICLES_MAX_RELOADS"][0] + 1
    return fields


def _depot_numbers(data: VrplibData, stated: Stated, name: str) -> list[int]:
    if strays := [node for node in stated.get(name, ()) if node - 1 not in data.depots]:
        raise InputError(f"{name}: node {strays[0]:g} is not in DEPOT_SECTION")
    return [data.depots.index(int(node) - 1) for node in stated.get(name, ())]


def _vehicle_cost(data: VrplibData, stated: Stated, stretch: float) -> Cost:
    convention = convention_of(data)
    prices = stated.get("VEHICLES_UNIT_DISTANCE_COST")
    return Cost(
        fixed=stated.get("VEHICLES_FIXED_COST", (0,))[0] * convention.price_unit * stretch,
        per_km=prices[0] / (1 / convention.price_unit) if prices else convention.cost_unit,
    )


def _site_limits(data: VrplibData, types: list[Stated]) -> tuple[dict[int, str], list[list[str]]]:
    """Turn the customers that each vehicle may visit into skills.

    There is one skill for each set of types that some customer admits. Returns the skill that each node
    needs, and the skills of each type.
    """
    needs, skills = dict[int, str](), [list[str]() for _ in types]
    if "VEHICLES_ALLOWED_CLIENTS" not in data.vehicles:
        return needs, skills
    admitted = defaultdict(list)
    for kind, stated in enumerate(types):
        for node in stated["VEHICLES_ALLOWED_CLIENTS"]:
            if node % 1 or not 1 <= node <= data.size:
                raise InputError(f"VEHICLES_ALLOWED_CLIENTS_SECTION: there is no node {node:g}")
            admitted[int(node) - 1].append(kind)
    names: dict[tuple[int, ...], str] = {}
    for node in data.order[len(data.depots) :]:
        if len(kinds := tuple(admitted[node])) < len(types):
            needs[node] = names.setdefault(kinds, f"site class {len(names) + 1}")
    for kinds, name in names.items():
        for kind in kinds:
            skills[kind].append(name)
    return needs, skills
