"""Pickup and delivery with time windows: the files of Li and Lim, and of Sartori and Buriol.

Both have a line for each node, the depot first. A unit of distance is 1 km, 1 minute and 1 kWh.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.io.formats.benchmarks.lines import (
    MAX_NODES,
    ONE_KWH_PER_KM,
    Lines,
    count_of,
    number_of,
    numbered_lines,
    numbered_rows,
    vehicle_price,
)
from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError
from raysolve.model.instance import MAX_CUSTOMERS
from raysolve.model.matrices import straight_line_km
from raysolve.model.places import Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Cost, Vehicle


class _Node(NamedTuple):
    """The values on a node's line, after its number."""

    first_coordinate: float
    second_coordinate: float
    demand: float  # positive where goods are collected, and negative where they are delivered
    earliest: float
    latest: float
    service: float
    source: float  # of a delivery, the node where it is collected; otherwise 0
    target: float  # of a pickup, the node where it is delivered; otherwise 0


def read_li_lim(text: str) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance, and a note on its distances. The set does not use the speed on line 1."""
    (number, header), *lines = numbered_lines(text)
    with located(f"line {number}"):
        vehicles, capacity, *_ = header.split()
        count = count_of("the number of vehicles", vehicles, MAX_NODES)
        capacity_kg = number_of("the capacity", capacity)
    nodes = _nodes(lines)
    depot, customers = _places(nodes, ("x_km", "y_km"))
    km = straight_line_km([depot, *customers])
    fields = _fields(depot, customers, km, capacity_kg, count) | {"start": nodes[0].earliest}
    return fields, ["Distances are not rounded."]


def read_sartori(text: str) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance, and a note on its distances. There are as many vehicles as needed."""
    lines = list(numbered_lines(text))
    titles = [line.upper() for _, line in lines]
    if "NODES" not in titles or "EDGES" not in titles[titles.index("NODES") :]:
        raise InputError("must have a line NODES, and later a line EDGES")
    nodes_at, edges_at = titles.index("NODES"), titles.index("EDGES")
    pairs = (line.partition(":") for _, line in lines[:nodes_at])
    keys = {key.strip().upper(): value.strip() for key, _, value in pairs}
    nodes = _nodes(lines[nodes_at + 1 : edges_at])
    if (size := count_of("SIZE", keys.get("SIZE"), MAX_NODES)) != len(nodes):
        raise InputError(f"SIZE: is {size}, but NODES lists {len(nodes)}")
    if "ROUTE-TIME" in keys:
        nodes[0] = nodes[0]._replace(latest=min(nodes[0].latest, number_of("ROUTE-TIME", keys["ROUTE-TIME"])))
    depot, customers = _places(nodes, ("lat", "lon"))
    minutes = _edges(lines[edges_at + 1 :], size)
    fields = _fields(depot, customers, minutes, number_of("CAPACITY", keys.get("CAPACITY")), None)
    fields |= {"name": keys.get("NAME"), "start": nodes[0].earliest, "distance_km": minutes}
    return fields, ["Distances are the file's minutes of driving."]


def _nodes(lines: Lines) -> list[_Node]:
    if not 0 < len(lines) <= MAX_CUSTOMERS + 1:
        raise InputError(f"must list 1 to {MAX_CUSTOMERS + 1:,} nodes, not {len(lines):,}")
    return [_Node(*row) for row in numbered_rows(lines, len(_Node._fields), first=0)]


def _edges(lines: Lines, size: int) -> NDArray[np.float64]:
    if len(lines) != size:
        raise InputError(f"EDGES: must have a line for each of the {size} nodes, not {len(lines)}")
    minutes = np.empty((size, size))
    for row, (number, line) in zip(minutes, lines, strict=True):
        try:
            values = np.array(line.split(), float)
        except ValueError:
            values = np.empty(0)
        if len(values) != size or not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(f"line {number}: must be {size} numbers of minutes, not {line!r:.60}")
        row[:] = values
    return minutes


def _places(nodes: list[_Node], coordinates: tuple[str, str]) -> tuple[Depot, list[Customer]]:
    """Places are named by their numbers. A shipment's weight is its target's ``demand_kg``."""
    customers, problems = [], Problems()
    for number, node in enumerate(nodes):
        shared: dict[str, Any] = dict(zip(coordinates, node[:2], strict=True)) | {"latest": node.latest}
        with problems.at(f"node {number}"):
            if number == 0:
                if node.demand or node.service or node.source or node.target:
                    raise InputError("the depot must have no demand, no service time and no partner")
                depot = Depot("0", **shared)
                continue
            _require_partner(nodes, number)
            shared |= {"earliest": node.earliest, "service_min": node.service}
            kg, source = (abs(node.demand), f"{node.source:.0f}") if node.source else (0.0, None)
            customers.append(Customer(str(number), demand_kg=kg, source=source, **shared))
    problems.finish()
    return depot, customers


def _require_partner(nodes: list[_Node], number: int) -> None:
    node = nodes[number]
    if bool(node.source) == bool(node.target):
        raise InputError("must name either its pickup or its delivery, with 0 for the other")
    if (other := node.source or node.target) % 1 or not 0 < other < len(nodes):
        raise InputError(f"there is no node {other:g} to be its partner")
    partner = nodes[int(other)]
    if (partner.target if node.source else partner.source) != number:
        raise InputError(f"names node {other:g} as its partner, which does not name it in return")
    if node.target and not 0 <= node.demand == -partner.demand:
        raise InputError(f"collects {node.demand:g}, but node {other:g} delivers {-partner.demand:g}")


def _fields(
    depot: Depot, customers: list[Customer], km: NDArray[np.float64], capacity_kg: float, count: int | None
) -> dict[str, Any]:
    pairs = [(int(customer.source), int(customer.id)) for customer in customers if customer.source]
    solo_km = sum(km[0, source] + km[source, target] + km[target, 0] for source, target in pairs)
    cost = Cost(fixed=vehicle_price(solo_km), per_km=1)
    vehicle = Vehicle(
        "vehicle", mass_kg=0, capacity_kg=capacity_kg, power=ONE_KWH_PER_KM, count=count, cost=cost
    )
    return {
        "depot": depot,
        "customers": customers,
        "fleet": [vehicle],
        "profiles": [Profile("constant", [0], [60])],
        "objective": "cost",
        "benchmark": "pdptw",
    }
