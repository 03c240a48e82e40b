"""The E-VRPTW files of Schneider, Stenger and Goeke, with partial recharging. A unit of time is a minute."""

import math
import re
from typing import Any

from raysolve.io.formats.benchmarks.lines import (
    INSTANT_KW,
    MAX_NODES,
    NUMBER,
    ONE_KWH_PER_KM,
    Lines,
    number_of,
    numbered_lines,
    vehicle_price,
)
from raysolve.io.messages import Problems
from raysolve.model.errors import InputError
from raysolve.model.places import Charger, Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Cost, Power, Vehicle

_HEADER = "StringID Type x y demand ReadyTime DueDate ServiceTime"
_COLUMNS = ("x_km", "y_km", "demand_kg", "earliest", "latest", "service_min")
_PARAMETERS = {
    "Q": "battery capacity",
    "C": "load capacity",
    "r": "consumption rate",
    "g": "inverse recharging rate",
    "v": "speed",
}
_PARAMETER = re.compile(r"(\S+)\s[^/]*/([^/]*)/")
_PlaceLine = tuple[int, str, dict[str, Any]]  # a place's line, id and fields


def read_schneider(text: str) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance, and a note on its conventions."""
    lines = list(numbered_lines(text))
    if len(lines) > MAX_NODES:
        raise InputError(f"has more than the limit of {MAX_NODES:,} lines")
    if lines[0][1].lower().split() != _HEADER.lower().split():
        raise InputError(f"line {lines[0][0]}: the columns must be {_HEADER}")
    rows, stated = _parse(lines[1:])
    if len(rows["d"]) != 1:
        raise InputError(f"must have one line of type d, the depot, not {len(rows['d'])}")
    kw = 60 / stated["g"] if stated["g"] else INSTANT_KW
    depot, customers, chargers = _places(rows, kw)
    cost = Cost(fixed=vehicle_price(_solo_km(depot, customers)), per_km=1)
    power = Power(stated["r"] * ONE_KWH_PER_KM.r)
    vehicle = Vehicle(
        "vehicle", mass_kg=0, capacity_kg=stated["C"], power=power, battery_kwh=stated["Q"], cost=cost
    )
    fields = {
        "depot": depot,
        "customers": customers,
        "chargers": chargers,
        "fleet": [vehicle],
        "profiles": [Profile("constant", [0], [60 * stated["v"]])],
        "start": rows["d"][0][2]["earliest"],
        "objective": "cost",
        "benchmark": "schneider",
    }
    return fields, ["Charges may be partial, and distances are not rounded."]


def _parse(lines: Lines) -> tuple[dict[str, list[_PlaceLine]], dict[str, float]]:
    """The places by their type, and the parameters by their letter."""
    rows: dict[str, list[_PlaceLine]] = {"d": [], "f": [], "c": []}
    texts, stated, problems = dict[str, str](), dict[str, float](), Problems()
    for number, line in lines:
        words = line.split()
        if (match := _PARAMETER.fullmatch(line)) and match[1] in _PARAMETERS:
            if match[1] in texts:
                problems.add(f"line {number}: {match[1]} appears more than once")
            texts[match[1]] = match[2]
        elif len(words) == 8 and words[1].lower() in rows and all(map(NUMBER.fullmatch, words[2:])):
            values = dict(zip(_COLUMNS, map(float, words[2:]), strict=True))
            rows[words[1].lower()].append((number, words[0], values))
        else:
            forms = f"an id, d, f or c and six numbers, or one of {', '.join(_PARAMETERS)} with /value/"
            problems.add(f"line {number}: must be {forms}, not {line!r:.60}")
    for letter, meaning in _PARAMETERS.items():
        with problems.at():
            stated[letter] = number_of(f"{letter} ({meaning})", texts.get(letter), 1e-6 * (letter == "v"))
    problems.finish()
    return rows, stated


def _places(rows: dict[str, list[_PlaceLine]], kw: float) -> tuple[Depot, list[Customer], list[Charger]]:
    customers, chargers, problems = [], [], Problems()
    ((number, name, home),) = rows["d"]
    with problems.at(f"line {number}"):
        if home["demand_kg"] or home["service_min"]:
            raise InputError("the depot must have no demand and no service time")
        depot = Depot(name, x_km=home["x_km"], y_km=home["y_km"], latest=home["latest"])
    for number, name, values in rows["c"]:
        with problems.at(f"line {number}"):
            customers.append(Customer(name, **values))
    for number, name, values in rows["f"]:
        with problems.at(f"line {number}"):
            if values.pop("demand_kg"):
                raise InputError("a station must have no demand")
            if values["earliest"] <= home["earliest"] and values["latest"] >= home["latest"]:
                del values["earliest"], values["latest"]
            chargers.append(Charger(name, kw=kw, **values))
    problems.finish()
    return depot, customers, chargers


def _solo_km(depot: Any, customers: list[Any]) -> float:
    """The distance of serving every customer by a trip of its own."""
    return sum(2 * math.hypot(each.x_km - depot.x_km, each.y_km - depot.y_km) for each in customers)
