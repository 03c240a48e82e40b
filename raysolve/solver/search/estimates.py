"""One number an arc, from which any vehicle's cost, time and energy on it are guessed without a clock."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.compile.records import Records, record, rows
from raysolve.physics.leg import braked_metres, slope_joules_per_kg
from raysolve.physics.network import Network
from raysolve.physics.typical import typical_legs
from raysolve.solver.route.rules import Rules
from raysolve.solver.search.paths import Paths

_DAY_S = 8 * 3600.0  # how long after the last departure vehicles are taken to be out, at most
_FACTORS = (0.5, 1.0, 2.0)  # energy per metre is a parabola in the speed factor
_MOSTLY_TIME = 0.2  # below this share of cost that is not time, an estimate without time says too little
_SHORT_LEG_M = 500.0  # on a shorter one the estimate is mostly starting and stopping
_ROUNDING = 1 - 1e-6
_QUICKEST = 0.7  # share of the usual time below which a detour under traffic seldom falls


@record
class Rates:
    """A vehicle type's figures per unit of estimate, when empty."""

    cost: float  # time aside
    seconds: float
    fewest_seconds: float  # that a detour is likely to take
    quickest: float  # seconds that any one arc takes at the least
    joules: float  # auxiliaries aside; 0 if it can charge, as then energy is no limit
    aux: float  # W; likewise
    per_kg: float  # share by which a kilogram raises an estimate
    per_second: float  # cost of time, auxiliaries included
    fixed: float


@record
class _Coefficients:
    """An arc's estimate on one profile, at speed factor f."""

    per_leg: float  # times f^2
    constant: float  # per metre...
    linear: float  # ...times f
    square: float  # ...times f^2
    inverse: float  # ...over f


class Day(NamedTuple):
    """The length of a usual leg, and its Typical figures at a speed factor."""

    metres: float
    at_factor: Callable[[float], Records]


def typical_day(rules: Rules) -> Day:
    net, hours = rules.net, rules.times.hours
    roads = net.km[0, : rules.first_charger]
    metres = max(float(roads[np.isfinite(roads)].mean()) * 1000 / 4, 1.0)
    first = hours["first_start"].min()
    last = np.minimum(
        hours["last_start"] + np.minimum(hours["shift"] * 0.6, _DAY_S / 2), hours["last_end"]
    ).max()
    return Day(metres, cache(lambda factor: typical_legs(net, first, max(first, last), metres, factor)))


def estimate(rules: Rules, paths: Paths, day: Day) -> tuple[NDArray[np.float32], Records]:
    """The matrix, with a last row and column of zeros for the end of an open route; and the Rates."""
    net, tariffs = rules.net, rules.tariffs
    metres, at_factor = day
    usual = at_factor(1.0)
    joules = np.maximum(usual["per_metre"] + usual["per_leg"] / metres, 0).mean(axis=1)  # by type, a metre
    pace, per_kg = usual["pace"].mean(axis=1), usual["per_kg"].mean(axis=1) * paths.loaded
    per_second = tariffs["per_second"] + tariffs["per_joule"] * net.vehicles["aux"]
    timeless, timed = tariffs["per_metre"] + tariffs["per_joule"] * joules, per_second * pace
    kind = int((timeless + timed).argmax())
    with_time = not paths.clocked or timeless[kind] < _MOSTLY_TIME * (timeless + timed)[kind]
    unit = timeless[kind] + timed[kind] * with_time
    per_joule, table = tariffs["per_joule"][kind], rows(_Coefficients, len(net.profiles))
    parabola = [0.0, 0.0, usual["per_metre"][kind]]
    if len(net.speed_factor):
        parabola = list(np.polyfit(_FACTORS, [at_factor(f)["per_metre"][kind] for f in _FACTORS], 2))
    table["square"], table["linear"], table["constant"] = (per_joule * term for term in parabola)
    table["constant"] += tariffs["per_metre"][kind] + (unit == 0)
    table["per_leg"] = per_joule * usual["per_leg"][kind]
    table["inverse"] = per_second[kind] * usual["pace"][kind] * with_time
    matrix = np.zeros((rules.first_charger + 1,) * 2, np.float32)
    _fill(net, table, kind, per_joule, matrix)
    unit, limited = unit or 1.0, ~(net.curves >= 0).any(axis=1)
    return matrix, rows(
        Rates,
        len(tariffs),
        cost=timeless / unit,
        seconds=pace / unit,
        fewest_seconds=pace / unit * (1.0 if len(rules.steady) or not paths.clocked else _QUICKEST),
        quickest=_quickest(rules, table),
        joules=joules / unit * limited,
        aux=net.vehicles["aux"] * limited,
        per_kg=tariffs["per_joule"]
        * per_kg
        / np.maximum(timeless + timed * (not paths.clocked), 1e-12 * unit),
        per_second=per_second,
        fixed=tariffs["fixed"],
    )


def _quickest(rules: Rules, table: Records) -> float:
    """At each profile's top speed; 0 where estimates are not in proportion to length."""
    net = rules.net
    if len(net.speed_factor) or len(net.heights):
        return 0.0
    top = np.maximum.reduceat(net.segments["speed"], net.profiles["first"])
    per_metre = table["constant"] + table["inverse"] + table["per_leg"] / _SHORT_LEG_M
    return _ROUNDING / float((top * per_metre).max()) if per_metre.min() > 0 else 0.0


@entry
def _fill(net: Network, table: Records, kind: int, per_joule: float, matrix: NDArray[np.float32]) -> None:
    """Of hills only braking counts: what a route climbs it also descends."""
    vehicle = net.vehicles[kind]
    for origin in range(len(matrix) - 1):
        for target in range(len(matrix) - 1):
            metres = net.km[origin, target] * 1000
            if 0 < metres < np.inf:
                row = table[net.arc_profile[origin, target] if len(net.arc_profile) else 0]
                f = net.speed_factor[origin, target] if len(net.speed_factor) else 1.0
                cost = row.per_leg * f * f + metres * (
                    row.constant + f * (row.linear + f * row.square) + row.inverse / f
                )
                if len(net.heights):
                    braked = braked_metres(net, origin, target)
                    cost += per_joule * vehicle.mass * slope_joules_per_kg(vehicle, 0.0, braked)
                matrix[origin, target] = max(cost, 0.0)
