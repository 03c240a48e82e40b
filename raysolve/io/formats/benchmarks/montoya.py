"""Montoya et al.'s VRP-REP files for non-linear charging, in km, hours and Wh."""

from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from raysolve.io.files import MB
from raysolve.io.formats.benchmarks.lines import MAX_NODES, number_of
from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError
from raysolve.model.fields import MAX_MAGNITUDE
from raysolve.model.places import Charger, Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Cost, Power, Vehicle

MAX_XML_CHARACTERS = 20 * MB
# The elements that each element may hold. Any other could be a rule, and is refused; <info> holds anything.
_CHILDREN = {
    "instance": "info network fleet requests",
    "network": "nodes euclidean decimals",
    "nodes": "node",
    "node": "cx cy custom",
    "custom": "cs_type consumption_rate battery_capacity charging_functions",
    "fleet": "vehicle_profile",
    "vehicle_profile": "departure_node arrival_node capacity max_travel_time speed_factor custom",
    "charging_functions": "function",
    "function": "breakpoint",
    "breakpoint": "battery_level charging_time",
    "requests": "request",
    "request": "service_time quantity",
}
_REPEATED = ("node", "function", "breakpoint", "request")
_NEWTONS_PER_WH_PER_KM = 3.6
_NOTE = "The figure is hours of driving and charging, without service. The depot has the fastest charger."
Steps = list[tuple[float, float]]


def read_montoya(text: str) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance, and a note on its objective."""
    root = _parse(text)
    profile = _child(root, "fleet/vehicle_profile")
    if _number(root, "network/decimals", 14) < 6:
        raise InputError("network/decimals: rounded distances are not read from such a file")
    _child(root, "network/euclidean")
    with located("vehicle_profile"):
        battery_wh = _number(profile, "custom/battery_capacity", low=1e-6)
        vehicle = _vehicle(profile, battery_wh, has_loads=root.find("requests/request/quantity") is not None)
        speed = Profile("constant", [0], [_number(profile, "speed_factor", low=1e-6)])
        curves = _curves(profile, battery_wh)
    fields = _places(root, curves)
    for end in ("departure_node", "arrival_node"):
        if profile.findtext(end, fields["depot"].id).strip() != fields["depot"].id:
            raise InputError(f"vehicle_profile: {end}: must be the depot, node {fields['depot'].id}")
    fields |= {"name": root.findtext("info/name", "").strip(), "fleet": [vehicle], "profiles": [speed]}
    return fields | {"objective": "cost", "benchmark": "montoya"}, [_NOTE]


def _parse(text: str) -> Element:
    if len(text) > MAX_XML_CHARACTERS:
        raise InputError(f"is larger than the limit of {MAX_XML_CHARACTERS // MB} MB for such a file")
    try:
        root: Element = fromstring(text.lstrip(), forbid_dtd=True)
    except ParseError as error:
        raise InputError(f"is not valid XML: {error}") from None
    except (LookupError, ValueError):
        raise InputError(
            "is not plain XML: it has a document type, entities or an unknown encoding"
        ) from None
    pending = [root]
    while pending:
        parent = pending.pop()
        known, seen = _CHILDREN.get(parent.tag, "").split(), set()
        for child in parent:
            if child.tag not in known:
                raise InputError(f"<{child.tag:.60}> in <{parent.tag:.60}> is not read from such a file")
            if child.tag in seen and child.tag not in _REPEATED:
                raise InputError(f"<{child.tag}> appears more than once in a <{parent.tag}>")
            seen.add(child.tag)
        pending += (child for child in parent if child.tag != "info")
    return root


def _child(parent: Element, path: str) -> Element:
    if (child := parent.find(path)) is None:
        raise InputError(f"{path}: is missing")
    return child


def _number(parent: Element, path: str, default: float | None = None, low: float = 0.0) -> float:
    text = parent.findtext(path)
    return default if text is None and default is not None else number_of(path, text, low)


def _vehicle(profile: Element, battery_wh: float, has_loads: bool) -> Vehicle:
    count: Any = number_of("number", profile.get("number")) if "number" in profile.attrib else None
    limited = profile.find("max_travel_time") is not None
    return Vehicle(
        "vehicle",
        mass_kg=0,
        capacity_kg=_number(profile, "capacity", None if has_loads else 1),
        power=Power(_number(profile, "custom/consumption_rate") * _NEWTONS_PER_WH_PER_KM),
        count=count,
        battery_kwh=battery_wh / 1000,
        max_shift_min=60 * _number(profile, "max_travel_time") if limited else None,
        cost=Cost(per_hour=1),
    )


def _curves(profile: Element, battery_wh: float) -> dict[str, Steps]:
    """Each type of charger's power by state of charge, the type that fills a battery soonest first."""
    curves, hours = {}, {}
    for function in profile.iterfind("custom/charging_functions/function"):
        name = function.get("cs_type", "").strip()
        with located(f"function {name!r:.60}"):
            points = [(_number(each, "battery_level"), _number(each, "charging_time")) for each in function]
            rising = all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(points))
            if len(points) < 2 or not rising or (points[0][0], points[-1][0]) != (0, battery_wh):
                raise InputError("its breakpoints must rise in level and time, from 0 to battery_capacity")
            if name in curves:
                raise InputError("appears more than once")
        curves[name] = [
            (100 * a[0] / battery_wh, (b[0] - a[0]) / (b[1] - a[1]) / 1000) for a, b in pairwise(points)
        ]
        hours[name] = points[-1][1] - points[0][1]
    if not curves:
        raise InputError("custom/charging_functions: is missing")
    return {name: curves[name] for name in sorted(hours, key=hours.__getitem__)}


def _places(root: Element, curves: dict[str, Steps]) -> dict[str, Any]:
    """Nodes of type 0, 1 and 2 are the depot, customers and chargers."""
    nodes, listed = _child(root, "network/nodes"), root.findall("requests/request")
    if len(nodes) > MAX_NODES:
        raise InputError(f"has more than the limit of {MAX_NODES:,} nodes")
    requests = {request.get("node", ""): request for request in listed}
    if len(requests) < len(listed):
        raise InputError("requests: a node has more than one")
    depots, customers, chargers, problems = [], [], [], Problems()
    for node in nodes:
        name, kind = node.get("id", ""), node.get("type")
        with problems.at(f"node {name!r:.60}"):
            position: Any = {f"{axis}_km": _number(node, f"c{axis}", low=-MAX_MAGNITUDE) for axis in "xy"}
            if kind == "0":
                depots.append(Depot(name, **position))
                chargers.append(Charger(f"{name}-charger", kw=next(iter(curves.values())), **position))
            elif kind == "1":
                customers.append(_customer(name, requests.pop(name, None), position))
            elif kind != "2":
                raise InputError(f"type: must be 0 (depot), 1 (customer) or 2 (charger), not {kind!r:.60}")
            elif (curve := node.findtext("custom/cs_type", "").strip()) in curves:
                chargers.append(Charger(name, kw=curves[curve], **position))
            else:
                raise InputError(f"cs_type: {curve!r:.60} has no charging function")
    problems.finish()
    if len(depots) != 1:
        raise InputError(f"must have one node of type 0, the depot, not {len(depots)}")
    if requests:
        raise InputError(f"requests: node {next(iter(requests))!r:.60} is not a customer")
    return {"depot": depots[0], "customers": customers, "chargers": chargers}


def _customer(name: str, request: Element | None, position: dict[str, Any]) -> Customer:
    if request is None:
        raise InputError("is a customer without a request")
    service_min = 60 * _number(request, "service_time", 0)
    return Customer(name, demand_kg=_number(request, "quantity", 0), service_min=service_min, **position)
