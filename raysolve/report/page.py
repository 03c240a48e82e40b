"""The report: one HTML page that needs no other file, no script and no network."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from raysolve import __version__
from raysolve.energy.network import SLACK
from raysolve.formats.export.schedule import Visits, itineraries, require_driven_on
from raysolve.formats.io.files import PathLike, write_atomically
from raysolve.model.evaluation import DrivenRoute, Evaluation, Stop
from raysolve.model.instance import Instance
from raysolve.model.places import Place
from raysolve.model.result import Result
from raysolve.model.vehicle import Vehicle
from raysolve.report import charts
from raysolve.report.labels import FAULT_COLOUR, Units, colour, counted, figure
from raysolve.report.plane import Canvas, positions


@dataclass(frozen=True)
class Sheet:
    """All that the page shows of one route. ``canvas`` is None without positions."""

    number: int
    colour: str
    route: DrivenRoute
    vehicle: Vehicle
    visits: Visits
    faults: list[str]
    charts: list[charts.Chart]
    canvas: Canvas | None

    @property
    def places(self) -> list[Place]:
        return [place for place, _ in self.visits]

    @property
    def has_windows(self) -> bool:
        bounds = ((place.latest, getattr(place, "earliest", None)) for place in self.places)
        return any(pair != (None, None) for pair in bounds)

    def charge_percent(self, stop: Stop) -> float | None:
        if stop.charge_kwh is None or not self.vehicle.battery_kwh:
            return None
        return 100 * stop.charge_kwh / self.vehicle.battery_kwh


def write_report(instance: Instance, evaluation: Evaluation, path: PathLike) -> None:
    """Write the HTML page of a plan from ``solve`` or ``check``."""
    require_driven_on(instance, evaluation)
    write_atomically(path, render_report(instance, evaluation))


def render_report(instance: Instance, evaluation: Evaluation) -> str:
    units = Units(instance.objective == "energy")
    located = len(positions(instance.customers, instance.depot))
    run = evaluation.run if isinstance(evaluation, Result) else None
    template = _environment().get_template("page.html")
    return template.render(
        instance=instance,
        evaluation=evaluation,
        units=units,
        sheets=list(_sheets(instance, evaluation, mapped=located > 0)),
        used=Counter(route.vehicle for route in evaluation.routes),
        faults=[fault for fault in evaluation.violations if fault.rule != "unserved"],
        unserved=[customer for customer in instance.customers if customer.id in evaluation.unserved],
        canvas=Canvas(instance.depot, instance.customers, 720, 560) if located else None,
        unlocated=len(instance.customers) - located,
        shares=charts.cause_shares(evaluation) if units.energy else [],
        timeline=charts.timeline_chart(instance, evaluation.routes, units) if evaluation.routes else None,
        run=run,
        convergence=charts.convergence_chart(run, units) if run and evaluation.routes else None,
    )


def _sheets(instance: Instance, evaluation: Evaluation, *, mapped: bool) -> Iterator[Sheet]:
    fleet = {vehicle.name: vehicle for vehicle in instance.fleet}
    faults = defaultdict(list)
    for fault in evaluation.violations:
        faults[fault.route].append(fault.message)
    for number, route, visits in itineraries(instance, evaluation):
        vehicle, ink = fleet[route.vehicle], colour(number)
        canvas = Canvas(instance.depot, (place for place, _ in visits), 400, 290) if mapped else None
        drawn = charts.route_charts(instance, vehicle, route, ink)
        yield Sheet(number, ink, route, vehicle, visits, faults[number], drawn, canvas)


def _is_late(place: Place, stop: Stop) -> bool:
    return place.latest is not None and stop.arrival_min > place.latest + SLACK / 60


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("raysolve.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure, counted=counted, fixed=lambda value, n: f"{value:,.{n}f}")
    environment.globals.update(version=__version__, fault_colour=FAULT_COLOUR, is_late=_is_late)
    return environment
