"""The HTML pages: the planner's report, and a page for each driver.

Each is one file that needs no script and no network. The templates are in ``templates``.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from raysolve import __version__
from raysolve.evaluation.advice import advice
from raysolve.evaluation.concessions import concessions
from raysolve.io.files import PathLike, require_folder, write_atomically
from raysolve.io.formats.benchmarks.figures import benchmark_text
from raysolve.io.formats.export.geojson import is_geographic
from raysolve.io.formats.export.gpx import gpx_text
from raysolve.io.formats.export.journey import Journey, journeys, require_driven_on
from raysolve.io.report import labels
from raysolve.io.report.assumptions import assumptions, vehicle_rules
from raysolve.io.report.cards import Card, cards, usual_priority
from raysolve.io.report.charts import (
    Chart,
    cause_shares,
    convergence_chart,
    cost_shares,
    route_charts,
    timeline_chart,
)
from raysolve.io.report.labels import Units, is_priced
from raysolve.io.report.maps import PIN_HEIGHT, RouteMap, plan_map, route_maps, street_budget
from raysolve.io.report.projection import positions
from raysolve.model.errors import InputError
from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.instance import Instance
from raysolve.model.result import Result
from raysolve.model.vehicle import Vehicle

_DRIVER_FILE = re.compile(r"route-\d+\.(html|gpx)")
_SIGNATURE = re.compile(rb'(name="generator" content|creator)="raysolve ')


@dataclass(frozen=True)
class RouteSheet:
    """All that a page shows of one route.

    ``maps`` has the whole route first, and then any enlarged stretches of it. It is empty without positions.
    """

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


def write_report(instance: Instance, evaluation: Evaluation, path: PathLike) -> None:
    """Write the HTML page of a plan from ``solve`` or ``check``."""
    require_driven_on(instance, evaluation)
    write_atomically(path, render_report(instance, evaluation))


def render_report(instance: Instance, evaluation: Evaluation) -> str:
    units, routes = Units.of(instance), journeys(instance, evaluation, on_roads=True)
    run = evaluation.run if isinstance(evaluation, Result) else None
    priced = is_priced(instance, evaluation)
    return _render(
        "page.html",
        instance,
        evaluation=evaluation,
        sheets=list(_sheets(instance, evaluation, routes, one_page=True)),
        assumptions=assumptions(instance, evaluation),
        advice=[] if instance.replanning else advice(instance, evaluation),
        missed=instance.replanning.missed(evaluation) if instance.replanning else [],
        concessions=concessions(evaluation),
        used=Counter(route.vehicle for route in evaluation.routes),
        rules={vehicle.name: vehicle_rules(instance, vehicle) for vehicle in instance.fleet},
        faults=[fault for fault in evaluation.violations if fault.rule != "unserved"],
        unserved=[customer for customer in instance.customers if customer.id in evaluation.unserved],
        skipped=[customer for customer in instance.customers if customer.id in evaluation.skipped],
        ranked=len({instance.order_of(customer).priority for customer in instance.customers}) > 1,
        map=plan_map(instance, evaluation, routes),
        unlocated=len(instance.customers) - len(positions(instance.customers, instance.depot)),
        energy_shares=cause_shares(evaluation) if units.energy else [],
        cost_shares=cost_shares(evaluation) if priced else [],
        priced=priced,
        score=benchmark_text(instance, evaluation) if instance.benchmark else None,
        timeline=timeline_chart(instance, routes, units) if routes else None,
        run=run,
        convergence=convergence_chart(run, instance.objective) if run and routes else None,
    )


def write_driver_pages(instance: Instance, evaluation: Evaluation, folder: PathLike) -> list[Path]:
    """Write ``route-N.html`` and, with lat and lon, ``route-N.gpx`` for each route. Returns their paths.

    Pages that an earlier plan left in the folder are removed, so that none is sent by mistake.
    """
    require_driven_on(instance, evaluation)
    require_folder(out := Path(folder))
    routes = [each for each in journeys(instance, evaluation, on_roads=True) if each.visits]
    written = []
    for journey, sheet in zip(routes, _sheets(instance, evaluation, routes, one_page=False), strict=True):
        texts = {"html": _render("driver.html", instance, sheet=sheet)}
        if is_geographic(instance):
            texts["gpx"] = gpx_text(instance.name, journey)
        for suffix, text in texts.items():
            written.append(out / f"route-{journey.number}.{suffix}")
            write_atomically(written[-1], text)
    for path in set(out.iterdir()) - set(written):
        if _is_driver_file(path):
            _remove(path)
    return written


def _is_driver_file(path: Path) -> bool:
    """Whether raysolve wrote this file for a driver. A user's own file of the same name is left alone."""
    if _DRIVER_FILE.fullmatch(path.name) and path.is_file():
        with suppress(OSError), open(path, "rb") as file:
            return bool(_SIGNATURE.search(file.read(400)))
    return False


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: is of an earlier plan, and cannot be removed: {error.strerror}") from None


def _sheets(
    instance: Instance, evaluation: Evaluation, routes: Sequence[Journey], *, one_page: bool
) -> Iterator[RouteSheet]:
    """A page holds a limited number of streets, which the routes share if all are on ``one_page``."""
    units, usual, shared = Units.of(instance), usual_priority(instance), street_budget(routes)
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
        yield RouteSheet(number, ink, route, vehicle, stops, faults[number], setbacks[number], charts, maps)


def _render(template: str, instance: Instance, **values: Any) -> str:
    units = Units.of(instance)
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
        pin_height=PIN_HEIGHT,
    )
    return environment
