"""Driven routes joined with the instance: each stop with its place, each leg with its shape."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from raysolve.model.errors import InputError, require_kind
from raysolve.model.evaluation import DrivenRoute, Evaluation, Stop
from raysolve.model.instance import Instance
from raysolve.model.places import Charger, Customer, Place
from raysolve.model.vehicle import Vehicle

Point = tuple[float, float]
Shapes = Mapping[tuple[str, str], Sequence[Point]]  # longitudes and latitudes, by the ids of a leg's ends


class Call(NamedTuple):
    """A stop, its place and any charger that it uses. ``order`` is its number in every output, from 0."""

    order: int
    place: Place
    stop: Stop
    charger: Charger | None
    target: Customer | None  # whose shipment is collected here

    @property
    def customer(self) -> Customer | None:
        """Who is served here: nobody during a break at a customer's door."""
        return self.place if self.stop.kind == "customer" and isinstance(self.place, Customer) else None

    @property
    def notes(self) -> Mapping[str, str]:
        return {} if self.stop.kind == "break" else getattr(self.charger or self.place, "notes", {})


@dataclass(frozen=True)
class Journey:
    """A driven route with its vehicle, its places and the shapes of its legs, if roads are known."""

    number: int
    route: DrivenRoute
    vehicle: Vehicle
    calls: list[Call]
    shapes: Shapes

    @property
    def visits(self) -> list[Call]:
        """The calls between the start and the end."""
        return self.calls[1 : 1 + len(self.route.visits)]

    def line(self) -> list[Point]:
        """Longitudes and latitudes, along the roads if known. A place without a position is left out."""
        points = _located(self.calls[0].place)
        for origin, target in legs(self.calls):
            shape = self.shapes.get((origin.id, target.id))
            points += shape[1:] if shape else _located(target)
        return points


def journeys(instance: Instance, evaluation: Evaluation, *, on_roads: bool = False) -> list[Journey]:
    """``on_roads`` asks for the shapes of the legs, which may mean reading a map or asking a server."""
    fleet = {vehicle.name: vehicle for vehicle in instance.fleet}
    calls = list(_calls(instance, evaluation))
    shapes: Shapes = {}
    if on_roads and instance.road_source is not None:
        from raysolve.io.roads.drawing import leg_shapes

        shapes = leg_shapes(instance, [leg for of_route in calls for leg in legs(of_route)])
    return [
        Journey(number, route, fleet[route.vehicle], of_route, shapes)
        for number, route, of_route in zip(evaluation.numbers, evaluation.routes, calls, strict=True)
    ]


def legs(calls: Sequence[Call]) -> Iterator[tuple[Place, Place]]:
    return pairwise(call.place for call in calls if call.stop.kind != "break" or call is calls[0])


def road_credit() -> str:
    """What a file with road shapes or streets must say."""
    from raysolve.io.roads.drawing import CREDIT

    return CREDIT


def require_driven_on(instance: Instance, evaluation: Evaluation) -> None:
    """Refuse an evaluation of another instance. Public functions are handed the two separately."""
    require_kind("instance", instance, Instance)
    require_kind("evaluation", evaluation, Evaluation)
    named = {name for route in evaluation.routes for name in route.customers}
    named |= evaluation.unserved.keys() | evaluation.skipped.keys()
    visits = [stop for route in evaluation.routes for stop in route.visits]
    stops = {stop.id for stop in visits if stop.kind == "reload"}
    stops |= {route.stops[k].id for route in evaluation.routes for k in (0, -1) if instance.other_depots}
    differing = (
        named ^ {customer.id for customer in instance.customers}
        or {route.vehicle for route in evaluation.routes} - {vehicle.name for vehicle in instance.fleet}
        or stops - instance.index.keys()
        or {stop.charger for stop in visits if stop.charger} - {charger.id for charger in instance.chargers}
    )
    if differing:
        raise InputError(f"evaluation: is of another instance: only one of the two has {min(differing)!r}")


def _calls(instance: Instance, evaluation: Evaluation) -> Iterator[list[Call]]:
    """The calls of each route. Depots are looked up apart, as a customer may share a lone depot's id."""
    depots = {depot.id: depot for depot in instance.depots}
    chargers = {charger.id: charger for charger in instance.chargers}
    places = {place.id: place for place in instance.places}
    for route in evaluation.routes:
        calls: list[Call] = []
        for order, stop in enumerate(route.stops):
            if stop.kind == "break":
                place = calls[-1].place
            elif stop.kind in ("customer", "charge"):
                place = places[stop.id]
            else:
                place = depots.get(stop.id, instance.depot)
            charger = chargers[stop.charger] if stop.charger else None
            calls.append(
                Call(order, place, stop, charger, instance.targets.get(stop.id) if stop.target else None)
            )
        yield calls


def _located(place: Place) -> list[Point]:
    return [] if place.lon is None or place.lat is None else [(place.lon, place.lat)]
