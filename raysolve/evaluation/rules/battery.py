"""The charge stays between the reserve and full, wherever energy is used."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

from raysolve.evaluation.lookup import Fault, ResolvedRoute
from raysolve.model.evaluation import DrivenRoute, Stop
from raysolve.model.instance import Instance
from raysolve.model.vehicle import Vehicle
from raysolve.physics.network import SLACK


class Battery:
    """The charge in kWh, which goes on below zero to show how much is lacking. Infinite without a battery."""

    def __init__(self, instance: Instance, vehicle: Vehicle) -> None:
        self.full = self.kwh = inf
        self.reserve = 0.0
        if vehicle.battery_kwh is not None:
            self.full = vehicle.battery_kwh
            self.kwh = self.full * (vehicle.initial_percent / 100)
            self.reserve = self.full * instance.reserve_percent / 100

    def use(self, kwh: float) -> None:
        """A negative amount is a gain. What a full battery cannot take is lost."""
        self.kwh = min(self.kwh - kwh, self.full)

    @property
    def charge_kwh(self) -> float | None:
        return None if self.full == inf else self.kwh

    @property
    def percent(self) -> float | None:
        return 100 * self.kwh / self.full if 0 < self.full < inf else None


class LowPoint(NamedTuple):
    """The battery at the end of a leg or a stay."""

    spare_kwh: float  # above the reserve
    drawn_kwh: float  # taken from the battery since the start
    origin: Stop | None  # where the leg began; None for a stay
    stop: Stop


def low_points(instance: Instance, vehicle: Vehicle, stops: Sequence[Stop]) -> Iterator[LowPoint]:
    """The low points of the charge: after each leg, and after each stay that no charger feeds."""
    if vehicle.battery_kwh is None:
        return
    battery = Battery(instance, vehicle)
    given = battery.kwh  # the initial charge, and all that chargers have added so far
    for origin, stop in pairwise(stops):
        arrival, leaving = stop.arrival_charge_kwh or 0.0, stop.charge_kwh or 0.0
        if stop.distance_km > origin.distance_km:
            yield LowPoint(arrival - battery.reserve, given - arrival, origin, stop)
        if stop.kind != "end":
            lowest = leaving if stop.plug_in_charge_kwh is None else stop.plug_in_charge_kwh
            yield LowPoint(lowest - battery.reserve, given - lowest, None, stop)
        given += stop.charged_kwh


def margins(instance: Instance, vehicle: Vehicle, stops: Sequence[Stop]) -> tuple[float | None, float | None]:
    """The route's ``margin_kwh`` and ``margin_percent``, which DrivenRoute explains."""
    found = list(low_points(instance, vehicle, stops))
    shares = (100 * point.spare_kwh / point.drawn_kwh for point in found if point.drawn_kwh > SLACK)
    unused = None if vehicle.battery_kwh is None else instance.usable_kwh(vehicle)
    return min((point.spare_kwh for point in found), default=unused), min(shares, default=None)


def faults(instance: Instance, resolved: ResolvedRoute, route: DrivenRoute) -> Iterator[Fault]:
    vehicle = resolved.vehicle
    if route.margin_kwh is not None and route.margin_kwh < -SLACK:
        short = (r for r in low_points(instance, vehicle, route.stops) if r.spare_kwh < -SLACK)
        if first := next(short, None):
            yield Fault("battery", f"{_shortfall(instance, vehicle, route)}; {_where(instance, first)}")
    for stop in route.stops:
        if stop.charged_kwh and vehicle.battery_kwh is not None:
            room = vehicle.battery_kwh - (stop.plug_in_charge_kwh or 0.0)
            if stop.charged_kwh > room + SLACK:
                charges = f"charges {stop.charged_kwh:.6g} kWh at {stop.charger!r}"
                yield Fault("overcharge", f"{charges}, where the battery has room for {room:.6g} kWh")


def _shortfall(instance: Instance, vehicle: Vehicle, route: DrivenRoute) -> str:
    usable = instance.usable_kwh(vehicle)
    if route.charged_kwh or route.energy_kwh <= usable + SLACK:
        return f"is {-(route.margin_kwh or 0.0):.6g} kWh short at its lowest point"
    return f"needs {route.energy_kwh:.6g} kWh, over the battery's usable {usable:.6g} kWh"


def _where(instance: Instance, point: LowPoint) -> str:
    event = "it falls below the reserve" if instance.reserve_percent else "it runs out"
    if point.origin is None:
        return f"{event} while it stands at {point.stop.id!r}"
    return f"{event} on the way from {point.origin.id!r} to {point.stop.id!r}"
