"""The vehicles of a VRPLIB file, one to a line there, as types with a count."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from raysolve.io.formats.benchmarks.benchmark_text import MAX_VEHICLES, VEHICLE_VALUES, Data
from raysolve.io.formats.benchmarks.conventions import convention_of
from raysolve.io.formats.benchmarks.lines import number_of
from raysolve.io.messages import located
from raysolve.model.errors import InputError
from raysolve.model.vehicle import Cost, Power, Vehicle

ONE_KWH_PER_KM = Power(3600)
INSTANT_KW = 1e9  # of a charger that takes no time
_SPAN = r"[0-9]{1,6}(?:-[0-9]{1,6})?"
_NUMBERED = re.compile(rf"vehicles? ({_SPAN}(?:,{_SPAN})*)")
Stated = dict[str, tuple[float, ...]]  # a vehicle's values, by the name of their key or section


def read_vehicles(
    data: Data, opens: list[float], stretch: float, priced: bool
) -> tuple[list[Vehicle], dict[int, str]]:
    """The fleet, and the skill needed at each node that some vehicle may not visit.

    ``opens`` has each depot's opening time. ``stretch`` multiplies the limits on time and length.
    """
    if len(data.depots) > 1 and not {"VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT"} & {
        *data.keys,
        *data.vehicles,
    }:
        raise InputError(
            "VEHICLES_DEPOT_SECTION: is missing, and must share the vehicles among several depots"
        )
    types = _types(data)
    needs, skills = _site_limits(data, [stated for stated, _ in types])
    fleet = []
    for (stated, numbers), own_skills in zip(types, skills, strict=True):
        name = "vehicle" if len(types) == 1 else _name(numbers)
        count: Any = number_of("VEHICLES", data.keys["VEHICLES"]) if "VEHICLES" in data.keys else None
        fields = _limits(data, stated, stretch)
        with located(name if len(types) > 1 else ""):
            fields |= _stations(data, stated, opens, stretch)
            fields |= {"cost": _cost(data, stated, stretch), "skills": own_skills} if priced else {}
            fleet.append(
                Vehicle(name, mass_kg=0, power=ONE_KWH_PER_KM, count=len(numbers) or count, **fields)
            )
    return fleet, needs


def vehicle_names(fleet: Sequence[Vehicle]) -> list[str] | None:
    """The type of each vehicle in the file's order; None unless ``read_vehicles`` named several types."""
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


def _name(numbers: list[int]) -> str:
    """``vehicles 1-4,9``: a ``.sol`` file tells a route's type only by its vehicle's number."""
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    spans = (str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    return f"vehicle{'s' * (len(numbers) > 1)} {','.join(spans)}"


def _types(data: Data) -> list[tuple[Stated, list[int]]]:
    """What identical vehicles share, and their numbers; no numbers if the file has no line for each."""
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


def _limits(data: Data, stated: Stated, stretch: float) -> dict[str, Any]:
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


def _stations(data: Data, stated: Stated, opens: list[float], stretch: float) -> dict[str, Any]:
    """Where and when a vehicle starts, and where it reloads."""
    home = _depots(data, stated, "VEHICLES_DEPOT") or [0]
    fields: dict[str, Any] = {"depot": str(home[0])} if len(data.depots) > 1 else {}
    if opens[home[0]] != opens[0]:
        fields["start"] = opens[home[0]]
    if "VEHICLES_MAX_DURATION" in stated and "TIME_WINDOW" in data.nodes:  # leaving late saves waiting
        closes = float(data.nodes["TIME_WINDOW"][data.depots[home[0]], 1]) * stretch
        fields |= {"start": opens[home[0]], "latest_start": closes}
    if reloads := _depots(data, stated, "VEHICLES_RELOAD_DEPOT"):
        if any(opens[depot] > opens[home[0]] for depot in reloads):
            raise InputError("reloading at a depot that opens later than the vehicle's own is not modelled")
        fields["reload_at"] = [str(depot) for depot in reloads]
        if "VEHICLES_MAX_RELOADS" in stated:
            fields["max_trips"] = stated["VEHICLES_MAX_RELOADS"][0] + 1
    return fields


def _depots(data: Data, stated: Stated, name: str) -> list[int]:
    if strays := [node for node in stated.get(name, ()) if node - 1 not in data.depots]:
        raise InputError(f"{name}: node {strays[0]:g} is not in DEPOT_SECTION")
    return [data.depots.index(int(node) - 1) for node in stated.get(name, ())]


def _cost(data: Data, stated: Stated, stretch: float) -> Cost:
    convention = convention_of(data)
    prices = stated.get("VEHICLES_UNIT_DISTANCE_COST")
    return Cost(
        fixed=stated.get("VEHICLES_FIXED_COST", (0,))[0] * convention.price_unit * stretch,
        per_km=prices[0] / (1 / convention.price_unit) if prices else convention.cost_unit,
    )


def _site_limits(data: Data, types: list[Stated]) -> tuple[dict[int, str], list[list[str]]]:
    """A skill for each set of types that a customer admits: the needs by node, and each type's skills."""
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
