"""What the report's charts show, in pixels. templates/charts.html draws them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from raysolve.io.formats.export.journey import Journey, Point, legs
from raysolve.io.report.labels import Units, colour, figure, round_step
from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.instance import Instance
from raysolve.model.result import RunInfo
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Vehicle

_CLOCK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
_PROFILES_SHOWN = 6
_COST_NAMES = {"fixed": "Vehicles", "charging": "Chargers"}


class Tick(NamedTuple):
    pixel: float
    label: str


@dataclass(frozen=True)
class Axis:
    """Puts ``low`` to ``high`` on the pixels ``first`` to ``last``, with a tick at every ``step``."""

    low: float
    high: float
    step: float
    first: float
    last: float
    clock: Callable[[float], str] | None = None

    @classmethod
    def over(
        cls,
        values: Iterable[float],
        pixels: tuple[float, float],
        *,
        ticks: int = 4,
        clock: Callable[[float], str] | None = None,
    ) -> "Axis":
        """Spans the values, widened to whole steps. With ``clock`` they are minutes, labelled by it."""
        known = list(values)
        low, high = min(known), max(known)
        if high - low <= 1e-9 * max(abs(high), 1.0):
            high = low + max(1.0, abs(low) / 100)
        rough = (high - low) / ticks
        step = next((step for step in _CLOCK_STEPS_MIN if clock and step >= rough), round_step(rough))
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
        return cls(low, high, step, *pixels, clock)

    def __call__(self, value: float) -> float:
        return round(self.first + (value - self.low) / (self.high - self.low) * (self.last - self.first), 1)

    @property
    def ticks(self) -> list[Tick]:
        values = [self.low + k * self.step for k in range(round((self.high - self.low) / self.step) + 1)]
        return [Tick(self(value), self.clock(value) if self.clock else figure(value, 9)) for value in values]


class ChartLine(NamedTuple):
    name: str
    colour: str
    points: str  # the attribute of an SVG polyline


class ChargeMark(NamedTuple):
    """A charging stop: a rise at ``x`` from ``low`` to ``high``."""

    order: int
    text: str
    x: float
    low: float
    high: float


@dataclass(frozen=True)
class Chart:
    """Lines on two axes. ``limit`` is a level worth marking: its name and its pixel."""

    title: str
    size: tuple[int, int]
    x: Axis
    y: Axis
    lines: Sequence[ChartLine]
    limit: tuple[str, float] | None = None
    filled: bool = False
    marks: Sequence[ChargeMark] = ()


class Share(NamedTuple):
    """One cause's part of the energy or the cost.

    ``percent`` is None if the total is not above 0, as on a day that runs downhill. ``bar_percent`` is the
    length of its bar, against that of the largest cause.
    """

    name: str
    amount: float
    percent: float | None
    bar_percent: float


def cause_shares(evaluation: Evaluation) -> list[Share]:
    return _shares({name.capitalize(): kwh for name, kwh in evaluation.causes._asdict().items()})


def cost_shares(evaluation: Evaluation) -> list[Share]:
    costs = evaluation.costs._asdict().items()
    return _shares({_COST_NAMES.get(name, name.capitalize()): money for name, money in costs if money})


def _shares(amounts: Mapping[str, float]) -> list[Share]:
    whole, largest = sum(amounts.values()), max(map(abs, amounts.values()), default=0.0)
    return [
        Share(name, amount, 100 * amount / whole if whole > 0 else None, 100 * abs(amount) / largest)
        for name, amount in amounts.items()
        if largest
    ]


def route_charts(instance: Instance, vehicle: Vehicle, route: DrivenRoute, ink: str) -> list[Chart]:
    """Battery (energy used, without one) and load, against the distance driven."""
    units = Units.of(instance)
    loads = [(stop.distance_km, stop.load_kg) for stop in route.stops]
    title = "Load (kg) by km driven" if units.energy else "Load by distance driven"
    load = _along(title, _steps(loads), ink, ("payload", vehicle.capacity_kg))
    if vehicle.battery_kwh is not None and (units.energy or instance.chargers):
        return [_battery_chart(route, vehicle.battery_kwh * instance.reserve_percent / 100, ink, units), load]
    if not units.energy:
        return [load]
    used = [(stop.distance_km, stop.energy_kwh) for stop in route.stops]
    return [_along("Energy used (kWh) by km driven", used, ink, None), load]


def _battery_chart(route: DrivenRoute, reserve_kwh: float, ink: str, units: Units) -> Chart:
    levels = [
        (stop.distance_km, kwh)
        for stop in route.stops
        for kwh in (stop.arrival_charge_kwh, stop.plug_in_charge_kwh, stop.charge_kwh)
        if kwh is not None
    ]
    flat = min(kwh for _, kwh in levels) < 0
    floor = ("reserve", reserve_kwh) if reserve_kwh else ("empty", 0.0) if flat else None
    title = "Battery (kWh) by km driven" if units.energy else "Battery by distance driven"
    chart = _along(title, levels, ink, floor)
    marks = [
        ChargeMark(order, units.charge(stop), chart.x(stop.distance_km), chart.y(before), chart.y(after))
        for order, stop in enumerate(route.stops)
        if (before := stop.plug_in_charge_kwh) is not None and (after := stop.charge_kwh) is not None
    ]
    return replace(chart, marks=marks)


def convergence_chart(run: RunInfo, objective: str) -> Chart | None:
    """The best plan over time. Plans that served fewer customers only look cheap, and are left out."""
    if not run.convergence:
        return None
    ended, best, fewest = run.convergence[-1]
    points = [(seconds, value) for seconds, value, unserved in run.convergence if unserved == fewest]
    points.append((max(run.seconds, ended), best))
    size = (330, 170)
    x, y = _axes(size, [0.0, points[-1][0]], [cost for _, cost in points], 4)
    title = f"Best {'energy (kWh)' if objective == 'energy' else objective} by seconds searched"
    return Chart(title, size, x, y, [_line("", colour(1), _steps(points), x, y)])


def timeline_chart(instance: Instance, routes: Sequence[Journey], units: Units) -> Chart:
    """Speed over the hours that the routes span; its x axis also places their bars."""
    span = [minutes for each in routes for minutes in (each.route.depart_min, each.route.return_min)]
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


def _busiest_profiles(instance: Instance, routes: Sequence[Journey]) -> list[Profile]:
    """The profiles that the routes drive on, the one with most legs first."""
    if instance.arc_profile is None:
        return [instance.profiles[0]]
    row = {place: row for row, place in enumerate(instance.places)}
    arcs = ((row[origin], row[target]) for each in routes for origin, target in legs(each.calls))
    driven = Counter(int(instance.arc_profile[arc]) for arc in arcs)
    return [instance.profiles[k] for k, _ in driven.most_common()]


def _speeds(profile: Profile, first: float, last: float) -> list[Point]:
    times = [first, *(time for time in profile.time if first < time < last), last]
    return list(zip(times, np.interp(times, profile.time, profile.speed_kmh).tolist(), strict=True))


def _along(title: str, points: list[Point], ink: str, limit: tuple[str, float] | None) -> Chart:
    size, levels = (330, 118), [0.0, *(level for _, level in points)]
    if limit and limit[1] > 10 * max(levels):  # a limit this far above would squash the line flat
        limit = None
    x, y = _axes(size, [0.0, points[-1][0]], [*levels, limit[1] if limit else 0.0], 4)
    return Chart(title, size, x, y, [_line("", ink, points, x, y)], limit and (limit[0], y(limit[1])), True)


def _axes(size: tuple[int, int], xs: list[float], ys: list[float], ticks: int) -> tuple[Axis, Axis]:
    return Axis.over(xs, (48, size[0] - 16), ticks=ticks + 2), Axis.over(ys, (size[1] - 20, 14), ticks=ticks)


def _line(name: str, ink: str, points: Sequence[Point], x: Axis, y: Axis) -> ChartLine:
    pixels = [(x(across), y(up)) for across, up in points]
    return ChartLine(name, ink, " ".join(f"{across:g},{up:g}" for (across, up), _ in groupby(pixels)))


def _steps(points: Sequence[Point]) -> list[Point]:
    """Each level holds until the next point."""
    corners = [corner for here, there in pairwise(points) for corner in (here, (there[0], here[1]))]
    return [*corners, points[-1]]
