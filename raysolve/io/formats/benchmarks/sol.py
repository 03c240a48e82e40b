"""VRPLIB solution files: ``Route #1: 5 3 7`` and ``Cost 827.3``.

Numbers count the depots, then the customers, from 0. A depot within a route is a reload. In a fleet of
several types, route k is the file's vehicle k.
"""

import math
import re
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from itertools import takewhile

from raysolve.io.files import PathLike, write_atomically
from raysolve.io.formats.benchmarks.figures import benchmark_figure, cost_text
from raysolve.io.formats.benchmarks.lines import MAX_PROBLEMS
from raysolve.io.formats.benchmarks.vrplib import vehicle_names
from raysolve.io.formats.saved_plan import SavedPlan
from raysolve.io.messages import Problems
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.places import Customer, Depot
from raysolve.model.plan import Plan, Route, Visit

MAX_STOPS = 3 * MAX_CUSTOMERS
_ROUTE = re.compile(r"route\s*+#?\s*+([0-9]{0,9})\s*+:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\b\s*:?\s*(.*)", re.IGNORECASE)
_FIGURE = re.compile(r"[0-9]{1,30}(\.[0-9]{0,30})?([eE][-+]?[0-9]{1,2})?")


def has_sol(instance: Instance) -> bool:
    """Whether a ``.sol`` file can hold this instance's plans. It has no place for a charge."""
    classic_or_rich = instance.objective == "distance" or instance.benchmark in ("vrplib", "pdptw")
    return classic_or_rich and not instance.chargers


def only_vehicle(instance: Instance) -> str:
    """The type of a route that names none."""
    if len(instance.fleet) > 1:
        raise InputError("names no vehicle, and the fleet has several types")
    return instance.fleet[0].name


def parse_sol(text: str, instance: Instance) -> SavedPlan:
    """The plan in a ``.sol`` file, and the cost that it states."""
    routes, listed, cost, problems = [], 0, None, Problems()
    types = vehicle_names(instance.fleet) if len(instance.fleet) > 1 else None
    only = "" if types else only_vehicle(instance)
    lines = [line.strip() for line in text.splitlines()]
    if sum(len(match[2].split()) for match in map(_ROUTE.fullmatch, lines) if match) > MAX_STOPS:
        raise InputError(f"has more than the limit of {MAX_STOPS:,} stops")
    for number, line in enumerate(lines, 1):
        with problems.at(f"line {number}"):
            if match := _ROUTE.fullmatch(line):
                listed += 1
                if words := match[2].split():
                    vehicle = _type_of(int(match[1] or listed), types) if types else only
                    routes.append(numbered_route(instance, vehicle, [_place(word) for word in words]))
            elif match := _COST.fullmatch(line):
                if not _FIGURE.fullmatch(match[1]):
                    raise InputError(f"the cost must be a number, not {match[1]!r:.60}")
                cost = Decimal(match[1])
            elif re.match(r"route\b", line, re.IGNORECASE):
                raise InputError("a route must read like 'Route #1: 5 3 7'")
        if len(problems.found) >= MAX_PROBLEMS:
            break
    problems.finish()
    if cost is None and not listed:
        raise InputError("is not a plan: it is neither JSON nor lines such as 'Route #1: 5 3 7'")
    if cost is None:
        return SavedPlan(Plan(routes))
    saved = SavedPlan(Plan(routes), rounding=0.500001 * 10.0 ** int(cost.as_tuple().exponent))
    if instance.objective == "cost" and instance.benchmark != "pdptw":  # whose files state the distance
        return replace(saved, cost=float(cost))
    return replace(saved, energy_kwh=float(cost))


def _type_of(number: int, types: list[str]) -> str:
    if not 1 <= number <= len(types):
        raise InputError(f"route {number} is that of vehicle {number}, but they count from 1 to {len(types)}")
    return types[number - 1]


def _place(word: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", word):
        raise InputError(f"a customer must be a whole number, not {word!r:.60}")
    return int(word)


def numbered_route(instance: Instance, vehicle: str, places: list[int]) -> Route:
    """The route through the places with these numbers."""
    first, visits = len(instance.depots), []
    last = first + len(instance.customers) - 1
    for place in places:
        if first <= place <= last:
            visits.append(Visit("customer", instance.customers[place - first].id))
        elif place < first and any(each.reload_at for each in instance.fleet):
            visits.append(Visit("reload", instance.depots[place].id))
        else:
            raise InputError(f"there is no customer {place}: they count from {first} to {last}")
    customers = [str(visit.id) for visit in visits if visit.kind == "customer"]
    depart = _departure(instance, vehicle, places) if instance.benchmark == "vrplib" else None
    return Route(vehicle, customers, depart, visits=visits if len(customers) < len(visits) else ())


def _departure(instance: Instance, name: str, places: list[int]) -> float | None:
    """The earliest departure that makes the route's duration shortest, as the file states none.

    In these benchmarks a km takes a minute.
    """
    vehicle = next(each for each in instance.fleet if each.name == name)
    earliest, latest = instance.departures(vehicle)
    if earliest == latest:
        return None
    depots = len(instance.depots)
    everywhere: list[Depot | Customer] = [*instance.depots, *instance.customers]

    def release(ahead: list[int]) -> float:
        trip = takewhile(lambda place: place >= depots, ahead)
        return max((instance.customers[place - depots].release or 0 for place in trip), default=0)

    at = instance.start_depot(vehicle)
    clock = first = max(earliest, release(places))
    waited, slack = 0.0, latest - first
    for k, place in enumerate(places):
        stop = everywhere[place]
        clock, at = clock + instance.road_km[at, place], place
        slack = min(slack, waited + (math.inf if stop.latest is None else stop.latest) - clock)
        opens = release(places[k + 1 :]) if place < depots else getattr(stop, "earliest", None) or 0
        waited += max(opens - clock, 0)
        clock = max(clock, opens) + stop.service_min
    return float(first + max(min(slack, waited), 0))


def write_sol(instance: Instance, evaluation: Evaluation, path: PathLike) -> None:
    """Save a benchmark's plan as a standard ``.sol`` file."""
    depots = {depot.id: number for number, depot in enumerate(instance.depots)}
    customers = {customer.id: number for number, customer in enumerate(instance.customers, len(depots))}
    numbers = {"customer": customers, "reload": depots}
    routes = [
        (route.vehicle, "".join(f" {numbers[s.kind][s.id]}" for s in route.visits if s.kind in numbers))
        for route in evaluation.routes
    ]
    lines = [f"Route #{number}:{stops}\n" for number, stops in enumerate(_by_vehicle(instance, routes), 1)]
    write_atomically(
        path, "".join(lines) + f"Cost {cost_text(benchmark_figure(instance, evaluation).value)}\n"
    )


def _by_vehicle(instance: Instance, routes: list[tuple[str, str]]) -> list[str]:
    """The stops for each line of the file. Where types differ, even an unused vehicle has a line."""
    if len(instance.fleet) == 1 or not (types := vehicle_names(instance.fleet)):
        return [stops for _, stops in routes]
    waiting = defaultdict(list)
    for vehicle, stops in reversed(routes):
        waiting[vehicle].append(stops)
    lines = [waiting[vehicle].pop() if waiting[vehicle] else "" for vehicle in types]
    if extra := [vehicle for vehicle, left in waiting.items() if left]:
        raise InputError(f"the plan has more routes than there are {extra[0]}, so no .sol file can hold it")
    return lines
