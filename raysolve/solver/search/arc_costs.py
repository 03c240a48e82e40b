"""One number for each arc, from which any vehicle's distance, time and energy on it are estimated.

The number is what the arc costs the dearest vehicle type, empty, in the mean over the day. At a steady speed
the estimates are exact.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.compile.records import Records, record, rows
from raysolve.physics.leg import braked_metres, slope_joules_per_kg
from raysolve.physics.network import JOULES_PER_KWH, NO_LOAD, Network
from raysolve.physics.typical import typical_legs
from raysolve.solver.route.limits import DURATION, PLENTY_KWH
from raysolve.solver.route.rules import Rules

_HALF_DAY_S = 4 * 3600.0  # how long after the last departure vehicles are taken to be out, at most
_FACTORS = (0.5, 1.0, 2.0)  # energy per metre is a parabola in the speed factor, which is fitted at these
_MOSTLY_TIME = 0.2  # if less than this share of an arc's cost is not time, the matrix counts time as well
_SHORT_LEG_M = 500.0  # on a shorter leg the cost is mostly starting and stopping
_QUICK_DETOUR = 0.7  # share of the usual time below which a detour under traffic seldom falls
_QUICK_ARC = 0.5  # and below which no arc falls, where hills or speed factors rule out a true bound


@record
class Rates:
    """A vehicle type's figures for each unit of the matrix."""

    km: float
    seconds: float
    joules: float  # when empty, auxiliaries aside
    haul_joules: float  # more, for each kg on board
    cost: float  # of ``km`` and ``joules``
    haul_cost: float  # of ``haul_joules``
    fewest_seconds: float  # that a detour is likely to take
    quickest: float  # seconds that any one arc takes at the least
    # These are not per unit of the matrix.
    per_second: float  # the cost of time, auxiliaries included
    range_kwh: float  # what a route may use; PLENTY_KWH if the type can charge
    charge_beyond: float  # J: a route that uses more has to charge; inf if the type cannot
    charge_fee: float  # the cost of the detour to a charger
    charge_pace: float  # s/J that charging is taken to add to a route
    charge_premium: float  # per J


@record
class _Coefficients:
    """An arc's cost on one profile, at speed factor f."""

    per_leg: float  # times f^2
    constant: float  # per metre
    linear: float  # per metre, times f
    square: float  # per metre, times f^2
    inverse: float  # per metre, over f


class ArcCosts(NamedTuple):
    matrix: NDArray[np.float32]  # with a last row and column of zeros, for the end of an open route
    rates: Records  # per vehicle type


def arc_costs(rules: Rules) -> ArcCosts:
    net, tariffs, duties = rules.net, rules.tariffs, rules.duties
    roads = net.km[0, : rules.first_charger]
    metres = max(float(roads[np.isfinite(roads)].mean()) * 1000 / 4, 1.0)
    first, out = duties["first_start"].min(), np.minimum(0.6 * rules.bounds[:, DURATION], _HALF_DAY_S)
    last = max(first, np.minimum(duties["last_start"] + out, duties["last_end"]).max())
    legs = typical_legs(net, first, last, metres)
    joules = np.maximum(legs["per_metre"] + legs["per_leg"] / metres, 0).mean(axis=1)  # by type, for a metre
    pace, per_second = legs["pace"].mean(axis=1), rules.usual["cost_per_second"]
    timeless, timed = tariffs["per_km"] / 1000 + tariffs["per_joule"] * joules, per_second * pace
    kind = int((timeless + timed).argmax())
    with_time = not rules.timed or timeless[kind] < _MOSTLY_TIME * (timeless + timed)[kind]
    per_metre = timeless[kind] + timed[kind] * with_time

    per_joule, table = tariffs["per_joule"][kind], rows(_Coefficients, len(net.profiles))
    parabola = [0.0, 0.0, legs["per_metre"][kind]]
    if len(net.speed_factor):
        samples = [typical_legs(net, first, last, metres, factor)["per_metre"][kind] for factor in _FACTORS]
        parabola = list(np.polyfit(_FACTORS, samples, 2))
    table["square"], table["linear"], table["constant"] = (per_joule * term for term in parabola)
    table["constant"] += tariffs["per_km"][kind] / 1000 + (per_metre == 0)
    table["per_leg"] = per_joule * legs["per_leg"][kind]
    table["inverse"] = per_second[kind] * legs["pace"][kind] * with_time
    matrix = np.zeros((rules.first_charger + 1,) * 2, np.float32)
    _fill(net, table, kind, per_joule, matrix)

    unit, charges = per_metre or 1.0, np.isfinite(rules.usual["charging_pace"])
    haul_joules = legs["per_kg"].mean(axis=1) * (net.load_mode != NO_LOAD) / unit
    rates = rows(
        Rates,
        len(tariffs),
        km=0.001 / unit,
        seconds=pace / unit,
        joules=joules / unit,
        haul_joules=haul_joules,
        cost=timeless / unit,
        haul_cost=tariffs["per_joule"] * haul_joules,
        fewest_seconds=pace / unit * (_QUICK_DETOUR if rules.timed and not len(rules.steady) else 1.0),
        quickest=_quickest(net, table) or _QUICK_ARC * pace / unit,
        per_second=per_second,
        range_kwh=np.where(
            charges, PLENTY_KWH, np.minimum(net.vehicles["battery"] / JOULES_PER_KWH, PLENTY_KWH)
        ),
        charge_beyond=np.where(charges, net.vehicles["battery"], np.inf),
        charge_fee=0.5 * rules.usual["leg_cost"],
        # With windows or breaks, about half of the charging is done while the vehicle would stand anyway.
        charge_pace=np.where(charges, rules.usual["charging_pace"], 0.0) * (0.5 if rules.timed else 1.0),
        charge_premium=rules.usual["charging_premium"],
    )
    return ArcCosts(matrix, rates)


def _quickest(net: Network, table: Records) -> float:
    """At each profile's top speed; 0 where arc costs are not in proportion to length."""
    per_metre = table["constant"] + table["inverse"] + table["per_leg"] / _SHORT_LEG_M
    if len(net.speed_factor) or len(net.heights) or per_metre.min() <= 0:
        return 0.0
    top_speed = np.maximum.reduceat(net.segments["speed"], net.profiles["first"])
    return (1 - 1e-6) / float((top_speed * per_metre).max())


@entry
def _fill(net: Network, table: Records, kind: int, per_joule: float, matrix: NDArray[np.float32]) -> None:
    """Of hills only braking counts, since what a route climbs it also descends. A missing road costs 0."""
    vehicle = net.vehicles[kind]
    for origin in range(len(matrix) - 1):
        for target in range(len(matrix) - 1):
            metres = net.km[origin, target] * 1000
            if 0 < metres < np.inf:
                row = table[net.arc_profile[origin, target] if len(net.arc_profile) else 0]
                f = net.speed_factor[origin, target] if len(net.speed_factor) else 1.0
                per_metre = row.constant + f * (row.linear + f * row.square) + row.inverse / f
                cost = row.per_leg * f * f + metres * per_metre
                if len(net.heights):
                    braked = braked_metres(net, origin, target)
                    cost += per_joule * vehicle.mass * slope_joules_per_kg(vehicle, 0.0, braked)
                matrix[origin, target] = max(cost, 0.0)
