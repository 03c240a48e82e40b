"""What a route adds up to, what that costs, and the limits on it.

The exact drive and the search's estimate both end in a ``Totals``. Everything after that is in this file, so
the two cannot disagree about a price or a limit.
"""

from collections.abc import Callable
from typing import NamedTuple

from raysolve.compile.jit import inlined
from raysolve.compile.records import record
from raysolve.model.vehicle import Vehicle
from raysolve.physics.network import SLACK

TOLERANCE = SLACK / 2  # inside the evaluator's, so that rounding never makes the two disagree
PLENTY_KWH = 1e6  # the charge to spare of a vehicle that has no battery limit, or can always charge more


class Totals(NamedTuple):
    km: float
    driving: float  # s on the road
    duration: float  # s from leaving to the end
    stops: float  # customers
    joules: float  # used, wherever they were charged
    surcharge: float  # premiums at chargers, and the prices of soft lateness and of unmet preferences
    battery_deficit: float  # kWh below the reserve; negative if there is charge to spare
    overload: float  # kg, or the like of another measure; inf if the vehicle may not drive this route
    lateness: float  # s after windows, breaks and closing times
    missing_roads: float  # legs that have no road


def _seconds(minutes: float | None) -> float | None:
    return None if minutes is None else 60 * minutes


# The most that a vehicle's route may have of a total, or None for no limit. The search may pass a limit at a
# penalty, which it adapts for each row by itself. Only plans that pass none are kept.
LIMITS: dict[str, Callable[[Vehicle], float | None]] = {
    "overload": lambda vehicle: 0.0,
    "lateness": lambda vehicle: 0.0,
    "missing_roads": lambda vehicle: 0.0,
    "battery_deficit": lambda vehicle: None if vehicle.battery_kwh is None else 0.0,
    "duration": lambda vehicle: _seconds(vehicle.max_shift_min),
    "km": lambda vehicle: vehicle.max_km,
    "stops": lambda vehicle: vehicle.max_stops,
    "driving": lambda vehicle: _seconds(vehicle.max_driving_min),
}
DURATION, BATTERY_DEFICIT, OVERLOAD, LATENESS, MISSING_ROADS = map(
    Totals._fields.index, ("duration", "battery_deficit", "overload", "lateness", "missing_roads")
)


@record
class Tariff:
    """A vehicle type's prices. Under the energy objective a joule costs 1, and only soft rules cost too."""

    fixed: float
    per_km: float
    per_second: float
    per_joule: float
    overtime_after: float  # s
    per_overtime_second: float
    per_money: float  # what a price of 1 for a soft rule adds to the objective


@inlined
def route_cost(tariff: Tariff, totals: Totals) -> float:
    """The objective: joules, or money."""
    running = tariff.per_km * totals.km + tariff.per_second * totals.duration
    running += tariff.per_overtime_second * max(totals.duration - tariff.overtime_after, 0.0)
    return tariff.fixed + running + tariff.per_joule * totals.joules + totals.surcharge


@inlined
def excess(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + TOLERANCE else 0.0
