"""A classic benchmark as an instance: one unit of distance is 1 km, 1 minute and 1 kWh."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raysolve.formats.io.files import located
from raysolve.formats.io.problems import Problems
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number
from raysolve.model.matrices import straight_line_km
from raysolve.model.places import Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Power, Vehicle

_NOISE = 1e-9  # keeps a length that is a half or a tenth on paper from falling just short of it
_RULES: dict[str, tuple[str, Callable[[NDArray[np.float64]], NDArray[np.float64]]]] = {
    "nearest": ("rounded to the nearest whole number, halves up", lambda d: np.floor(d + 0.5 + _NOISE)),
    "one-decimal": ("truncated to one decimal", lambda d: np.floor(d * 10 + _NOISE) / 10),
    "none": ("not rounded", lambda d: d),
    "CEIL_2D": ("rounded up", lambda d: np.ceil(d - _NOISE) + 0.0),
    "FLOOR_2D": ("rounded down", lambda d: np.floor(d + _NOISE)),
    "EXACT_2D": ("multiplied by 1000 and rounded", lambda d: np.floor(d * 1000 + 0.5)),
}


def benchmark_fields(data: dict[str, Any], rounding: str | None, usual: str) -> tuple[dict[str, Any], str]:
    """The fields of the instance, and a line on the rounding in force. ``usual`` is that of EUC_2D."""
    if missing := [name for name in ("CAPACITY", "DEMAND_SECTION") if _key(name) not in data]:
        raise InputError(*(f"{name}: is missing" for name in missing))
    rule = _rule(data, rounding, usual)
    depot = int(data.get("depot", [0])[0])
    order = [depot, *(node for node in range(data["dimension"]) if node != depot)]
    places, opens = _places(data, order)
    matrix = data.get("edge_weight")
    if matrix is not None and depot:
        matrix = matrix[np.ix_(order, order)]
    if rule != "none":
        matrix = straight_line_km(places) if matrix is None else matrix
        for row in matrix:
            row[:] = _RULES[rule][1](row)
    fields = {
        "depot": places[0],
        "customers": places[1:],
        "fleet": [_vehicle(data)],
        "profiles": [Profile("constant", [0], [60])],
        "start": opens,
        "distance_km": matrix,
        "objective": "distance",
    }
    source = f"EDGE_WEIGHT_TYPE {rule}" if rule.isupper() else f"--round {rule}"
    return fields, f"The cost is total distance. Distances are {_RULES[rule][0]} ({source})."


def _key(name: str) -> str:
    return name.removesuffix("_SECTION").lower()


def _rule(data: dict[str, Any], rounding: str | None, usual: str) -> str:
    kind = str(data.get("edge_weight_type", "EXPLICIT" if "edge_weight" in data else "EUC_2D"))
    if kind not in (kinds := ["EUC_2D", "EXPLICIT", *filter(str.isupper, _RULES)]):
        raise InputError(f"EDGE_WEIGHT_TYPE {kind:.60} is not read: use one of {', '.join(kinds)}")
    needed = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if _key(needed) not in data:
        raise InputError(f"{needed}: is missing")
    if kind != "EXPLICIT" and "edge_weight" in data:
        raise InputError(f"has an EDGE_WEIGHT_SECTION, so EDGE_WEIGHT_TYPE must be EXPLICIT, not {kind}")
    if kind in _RULES and rounding:
        raise InputError(f"--round: does not apply, as EDGE_WEIGHT_TYPE {kind} says how to round")
    return kind if kind in _RULES else rounding or ("none" if kind == "EXPLICIT" else usual)


def _places(data: dict[str, Any], order: list[int]) -> tuple[list[Any], float]:
    """The depot and the customers, numbered as in a ``.sol`` file, and the time the depot opens."""
    columns = {"demand_kg": data["demand"]}
    for keys, values in (
        (("x_km", "y_km"), data.get("node_coord", data.get("display_data"))),
        (("earliest", "latest"), data.get("time_window")),
    ):
        if values is not None:
            columns.update(zip(keys, values.T, strict=True))
    if isinstance(service := data.get("service_time", 0), np.ndarray):
        columns["service_min"] = service
    places, problems, opens = list[Any](), Problems(), 0.0
    with located("SERVICE_TIME"):
        shared = {} if "service_min" in columns else {"service_min": to_number(service)}
    for number, node in enumerate(order):
        values = {key: float(column[node]) for key, column in columns.items()}
        with problems.at(f"customer {number}" if number else "the depot"):
            if number:
                places.append(Customer(str(number), **values, **shared))  # type: ignore[arg-type]
                continue
            opens = values.pop("earliest", 0.0)
            if values.pop("demand_kg") or values.pop("service_min", 0):
                raise InputError("must have no demand and no service time")
            places.append(Depot("0", **values))
    problems.finish()
    return places, opens


def _vehicle(data: dict[str, Any]) -> Vehicle:
    """DISTANCE bounds a route's length plus its service times, as in the CMT set: here that is its shift."""
    limits = {}
    for key in filter(data.__contains__, ("capacity", "vehicles", "distance")):
        with located(key.upper()):
            limits[key] = to_number(data[key])
    if limits.get("distance") and "time_window" in data:
        raise InputError("DISTANCE together with time windows is not modelled")
    return Vehicle(
        "vehicle",
        mass_kg=0,
        capacity_kg=limits["capacity"],
        power=Power(3600),
        count=data.get("vehicles"),
        max_shift_min=limits.get("distance") or None,
    )
