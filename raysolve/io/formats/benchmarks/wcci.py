"""The ``.evrp`` files of the WCCI-2020 competition: least distance, with charges that take no time."""

from typing import Any

from raysolve.io.formats.benchmarks.lines import (
    INSTANT_KW,
    MAX_NODES,
    ONE_KWH_PER_KM,
    Lines,
    count_of,
    listed_nodes,
    number_of,
    numbered_rows,
    split_sections,
)
from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError
from raysolve.model.places import Charger, Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Cost, Power, Vehicle

_WEIGHT_KEYS = ("EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_TYPE")
_VEHICLE_KEYS = ("CAPACITY", "ENERGY_CAPACITY", "ENERGY_CONSUMPTION")
_OTHER_KEYS = ("NAME", "COMMENT", "TYPE", "OPTIMAL_VALUE", "VEHICLES", "DIMENSION", "STATIONS")
_SECTIONS = ("NODE_COORD", "DEMAND", "STATIONS_COORD", "DEPOT")
_NOTE = (
    "The cost is total distance, not rounded. Charging takes no time, at the depot too, and any number of "
    "routes may be used (--vehicles)."
)


def read_wcci(text: str) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance, and a note on its objective. Places are numbered from 0, in node order."""
    keys, sections = split_sections(text, _WEIGHT_KEYS + _VEHICLE_KEYS + _OTHER_KEYS, _SECTIONS, ["EVRP"])
    problems = Problems()
    problems.add(*(f"{name}_SECTION: is missing" for name in _SECTIONS[:2] if name not in sections))
    problems.add(*(f"{key}: must be EUC_2D" for key in _WEIGHT_KEYS if keys.get(key, "EUC_2D") != "EUC_2D"))
    with problems.at():
        payload, battery, rate = (number_of(key, keys.get(key)) for key in _VEHICLE_KEYS)
    problems.finish()
    power, cost = Power(rate * ONE_KWH_PER_KM.r), Cost(per_km=1)
    vehicle = Vehicle("vehicle", mass_kg=0, capacity_kg=payload, power=power, battery_kwh=battery, cost=cost)
    fields = {"fleet": [vehicle], "profiles": [Profile("constant", [0], [60])]}
    return _places(keys, sections) | fields | {"objective": "cost", "benchmark": "wcci"}, [_NOTE]


def _places(keys: dict[str, str], sections: dict[str, Lines]) -> dict[str, Any]:
    size = len(sections["NODE_COORD"])
    with located("NODE_COORD_SECTION"):
        if not 0 < size <= MAX_NODES:
            raise InputError(f"must have 1 to {MAX_NODES:,} nodes, not {size:,}")
        positions: list[Any] = [{"x_km": x, "y_km": y} for x, y in numbered_rows(sections["NODE_COORD"], 2)]
    with located("DEMAND_SECTION"):
        demands = [row[0] for row in numbered_rows(sections["DEMAND"], 1)]
    with located("STATIONS_COORD_SECTION"):
        stations = listed_nodes(sections.get("STATIONS_COORD", []), size)
    with located("DEPOT_SECTION"):
        depots = listed_nodes(sections.get("DEPOT", []), len(demands)) or [0]
    _check_counts(keys, size, len(demands), stations)
    if len(depots) > 1 or demands[depots[0]]:
        raise InputError("DEPOT_SECTION: must hold one node, which has no demand")
    customers, chargers, problems = [], [], Problems()
    for node, position in enumerate(positions):
        with problems.at(f"node {node + 1}"):
            if node == depots[0]:
                depot = Depot(str(node), **position)
                chargers.append(Charger(f"{node}-charger", kw=INSTANT_KW, **position))
            elif node < len(demands):
                customers.append(Customer(str(node), demand_kg=demands[node], **position))
            else:
                chargers.append(Charger(str(node), kw=INSTANT_KW, **position))
    problems.finish()
    return {"depot": depot, "customers": customers, "chargers": chargers}


def _check_counts(keys: dict[str, str], size: int, demands: int, stations: list[int]) -> None:
    """DIMENSION counts the stations in some editions of the set, and not in others."""
    if not 0 < demands <= size or sorted(stations) != list(range(demands, size)):
        raise InputError(
            f"has {size} nodes, {demands} demands and {len(stations)} stations: "
            "the nodes must be the depot and the customers, then the stations"
        )
    if (stated := count_of("DIMENSION", keys.get("DIMENSION"), MAX_NODES)) not in (size, demands):
        raise InputError(f"DIMENSION: is {stated}, but DEMAND_SECTION has {demands} nodes")
    if (counted := number_of("STATIONS", keys.get("STATIONS", str(len(stations))))) != len(stations):
        raise InputError(f"STATIONS: is {counted:g}, but STATIONS_COORD_SECTION lists {len(stations)}")
