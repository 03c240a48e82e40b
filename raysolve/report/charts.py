"""What the page's charts show, in pixels. templates/charts.html draws them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from raysolve.model.evaluation import Causes, DrivenRoute, Evaluation
from raysolve.model.instance import Instance
from raysolve.model.result import RunInfo
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Vehicle
from raysolve.report.axes import Axis, polyline
from raysolve.report.labels import Units, colour
from raysolve.report.plane import Point

_PROFILES_SHOWN = 6
_CAUSE_NAMES = ("Road", "Air", "Acceleration", "Cargo", "Auxiliaries")


class Line(NamedTuple):
    name: str
    colour: str
    points: str


@dataclass(frozen=True)
class Chart:
    """Lines on two axes. ``limit`` is a level worth marking: its name and its pixel."""

    title: str
    size: tuple[int, int]
    x: Axis
    y: Axis
    lines: Sequence[Line]
    limit: tuple[str, float] | None = None
    filled: bool = False


class Share(NamedTuple):
    name: str
    kwh: float
    percent: float
    bar_percent: float


def cause_shares(evaluation: Evaluation) -> list[Share]:
    totals = [sum(getattr(route.causes, name) for route in evaluation.routes) for name in Causes._fields]
    whole, largest = sum(totals), max(totals)
    if whole <= 0:
        return []
    return [
        Share(name, kwh, 100 * kwh / whole, max(100 * kwh / largest, 0.0))
        for name, kwh in zip(_CAUSE_NAMES, totals, strict=True)
    ]


def route_charts(instance: Instance, vehicle: Vehicle, route: DrivenRoute, ink: str) -> list[Chart]:
    """Battery (energy used, without one) and load, against the distance driven."""
    size, energy = (330, 118), instance.objective == "energy"
    loads = [(stop.distance_km, stop.load_kg) for stop in route.stops]
    title = "Load (kg) by km driven" if energy else "Load by distance driven"
    load = _along(title, size, _steps(loads), ink, ("payload", vehicle.capacity_kg))
    if not energy:
        return [load]
    if vehicle.battery_kwh is None:
        used = [(stop.distance_km, stop.energy_kwh) for stop in route.stops]
        return [_along("Energy used (kWh) by km driven", size, used, ink, None), load]
    charge = [(stop.distance_km, vehicle.battery_kwh - stop.energy_kwh) for stop in route.stops]
    reserve = vehicle.battery_kwh - instance.usable_kwh(vehicle)
    floor = ("reserve", reserve) if reserve else ("empty", 0.0) if charge[-1][1] < 0 else None
    return [_along("Battery (kWh) by km driven", size, charge, ink, floor), load]


def convergence_chart(run: RunInfo, units: Units) -> Chart | None:
    """Only plans that serve as many customers as the last: leaving one out is no saving."""
    if not run.convergence:
        return None
    last = run.convergence[-1]
    points = [(p.seconds, p.energy_kwh) for p in run.convergence if p.unserved == last.unserved]
    points.append((max(run.seconds, last.seconds), last.energy_kwh))
    size = (330, 170)
    x, y = _axes(size, [0.0, points[-1][0]], [cost for _, cost in points], 4)
    title = f"Best {'energy (kWh)' if units.energy else 'distance'} by seconds searched"
    return Chart(title, size, x, y, [_line("", colour(1), _steps(points), x, y)])


def timeline_chart(instance: Instance, routes: Sequence[DrivenRoute], units: Units) -> Chart:
    """Speed over the hours that the routes span; its x axis also places their bars."""
    span = [minutes for route in routes for minutes in (route.depart_min, route.return_min)]
    x = Axis.over(span, (34, 880), ticks=12, clock=units.time if units.energy else None)
    profiles = _busiest_profiles(instance, routes) if units.energy else []
    curves = [_speeds(profile, x.low, x.high) for profile in profiles[:_PROFILES_SHOWN]]
    height = 130 if curves else 26
    y = Axis.over([0.0, *(speed for curve in curves for _, speed in curve)], (height - 20, 8), ticks=4)
    inks = ["#53687e"] if len(curves) == 1 else [colour(k + 1) for k in range(len(curves))]
    lines = [_line(p.name, ink, curve, x, y) for p, ink, curve in zip(profiles, inks, curves, strict=False)]
    title = "Traffic speed (km/h)" if curves else ""
    if len(profiles) > len(curves):
        title += f", the {len(curves)} most driven of {len(profiles):,} profiles"
    return Chart(title, (900, height), x, y, lines, filled=len(lines) == 1)


def _busiest_profiles(instance: Instance, routes: Sequence[DrivenRoute]) -> list[Profile]:
    """The profiles that the routes drive on, the one with most legs first."""
    if instance.arc_profile is None:
        return [instance.profiles[0]]
    index = {customer.id: stop for stop, customer in enumerate(instance.customers, 1)}
    tours = ([0, *(index[name] for name in route.customers), 0] for route in routes)
    legs = Counter(int(instance.arc_profile[leg]) for tour in tours for leg in pairwise(tour))
    return [instance.profiles[k] for k, _ in legs.most_common()]


def _speeds(profile: Profile, first: float, last: float) -> list[Point]:
    times = [first, *(time for time in profile.time if first < time < last), last]
    return list(zip(times, np.interp(times, profile.time, profile.speed_kmh).tolist(), strict=True))


def _along(
    title: str, size: tuple[int, int], points: list[Point], ink: str, limit: tuple[str, float] | None
) -> Chart:
    levels = [0.0, *(level for _, level in points)]
    if limit and limit[1] > 10 * max(levels):  # so far off that it would flatten the line
        limit = None
    x, y = _axes(size, [0.0, points[-1][0]], [*levels, limit[1] if limit else 0.0], 4)
    return Chart(title, size, x, y, [_line("", ink, points, x, y)], limit and (limit[0], y(limit[1])), True)


def _axes(size: tuple[int, int], xs: list[float], ys: list[float], ticks: int) -> tuple[Axis, Axis]:
    return Axis.over(xs, (48, size[0] - 16), ticks=ticks + 2), Axis.over(ys, (size[1] - 20, 14), ticks=ticks)


def _line(name: str, ink: str, points: Sequence[Point], x: Axis, y: Axis) -> Line:
    pixels = [(x(across), y(up)) for across, up in points]
    return Line(name, ink, polyline(pixel for pixel, _ in groupby(pixels)))


def _steps(points: Sequence[Point]) -> list[Point]:
    """Each level holds until the next point."""
    corners = [corner for here, there in pairwise(points) for corner in (here, (there[0], here[1]))]
    return [*corners, points[-1]]
