"""All that a page shows of one route, and the templates that show it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from raysolve import __version__
from raysolve.io.formats.export.journey import Journey
from raysolve.io.report import labels, pins
from raysolve.io.report.cards import Card, cards, usual_priority
from raysolve.io.report.charts import Chart, route_charts
from raysolve.io.report.maps import RouteMap, route_maps, street_budget
from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.instance import Instance
from raysolve.model.vehicle import Vehicle


@dataclass(frozen=True)
class Sheet:
    """``maps`` is the whole route and then any stretches of it; it is empty without positions."""

    number: int
    colour: str
    route: DrivenRoute
    vehicle: Vehicle
    cards: list[Card]
    faults: list[str]
    setbacks: list[str]  # of a replanned day
    charts: list[Chart]
    maps: list[RouteMap]

    @property
    def charges(self) -> list[Card]:
        return [card for card in self.cards if card.charger and card.role != "reading"]

    @property
    def vehicle_name(self) -> str:
        """Without the route's number, which replanning may have added."""
        return self.vehicle.name.replace(f" (route {self.number})", "")

    @property
    def next_card(self) -> Card | None:
        return next((card for card in self.cards if not card.done), None)


def sheets(
    instance: Instance, evaluation: Evaluation, routes: Sequence[Journey], *, one_page: bool
) -> Iterator[Sheet]:
    """On ``one_page`` the routes share the room for streets."""
    units, usual, shared = labels.Units.of(instance), usual_priority(instance), street_budget(routes)
    faults, setbacks = defaultdict(list), defaultdict(list)
    for fault in evaluation.violations:
        faults[fault.route].append(fault.message)
    if replanning := instance.replanning:
        for number in replanning.lost:
            setbacks[number].append("This vehicle is out of service. Its other orders are planned anew.")
        for missed in replanning.missed(evaluation):
            setbacks[missed.route].append(missed.text)
    for journey in routes:
        number, route, vehicle = journey.number, journey.route, journey.vehicle
        ink = labels.colour(number)
        maps = route_maps(instance, journey, shared if one_page else street_budget([journey]))
        charts = route_charts(instance, vehicle, route, ink)
        stops = cards(journey, units, usual, replanning)
        yield Sheet(number, ink, route, vehicle, stops, faults[number], setbacks[number], charts, maps)


def render(template: str, instance: Instance, **values: Any) -> str:
    units = labels.Units.of(instance)
    return _environment().get_template(template).render(instance=instance, units=units, **values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("raysolve.io.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        figure=labels.figure,
        counted=labels.counted,
        percent=labels.percent,
        money=labels.money,
        fixed=lambda value, decimals: f"{value:,.{decimals}f}",
    )
    environment.globals.update(
        version=__version__,
        fault_colour=labels.FAULT_COLOUR,
        charge_colour=labels.CHARGE_COLOUR,
        pin_height=pins.HEIGHT,
    )
    return environment
