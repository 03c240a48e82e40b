"""What rules a customer out even on a route of its own."""

from functools import cached_property
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from raysolve.evaluation.lookup import Fault
from raysolve.evaluation.rules import hours
from raysolve.model.fields import clock_text, duration_text
from raysolve.model.matrices import reachable
from raysolve.model.places import Customer
from raysolve.model.vehicle import Vehicle
from raysolve.physics.curves import NO_PLUG
from raysolve.physics.network import SLACK
from raysolve.solver.reasons.eligible_vehicles import eligible_vehicles
from raysolve.solver.reasons.solo_route import Attempt, SoloRoutes, best
from raysolve.solver.reasons.wrong_positions import PositionCheck

_ROUND_MIN = 5  # a suggested start is a multiple of this
_SHORT_CUT = 0.75  # a way by other customers counts as a short cut below this share of the direct way
_VERDICTS = {  # the first of these that is broken is named
    "road": "no route through other customers was found",
    "battery": "too far for any vehicle",
    "window": "cannot be reached in time",
    "shift": "too far for any vehicle",
    "max_km": "too far for any vehicle",
    "max_driving_min": "too far for any vehicle",
    "max_stops": "no vehicle may make a stop",
    "end": "cannot be served within any vehicle's hours",
    "break": "it leaves no time for a break",
}


class Unservable:
    def __init__(self, solo: SoloRoutes) -> None:
        self.solo, self.evaluator, self.instance = solo, solo.evaluator, solo.evaluator.instance
        self.positions = PositionCheck(self.instance)

    def reason(self, customer: Customer) -> str | None:
        """None if some vehicle can serve it alone."""
        able, unfit = eligible_vehicles(self.instance, customer)
        if unfit:
            return unfit
        if not self._connected[self.evaluator.stop_of[customer.id]]:
            return "no road leads from the depot to it and back"
        attempt = best(self.solo.best_attempt(vehicle, customer) for vehicle in able)
        if not attempt.faults:
            return None
        if self.instance.is_benchmark:  # its times and units are not for the user to change
            return _plainly(attempt)
        return (
            self.positions.doubt(customer)
            or self._timing(able, customer)
            or self._short_cut(attempt, customer)
            or self._range(attempt, able, customer)
            or _slow_service(attempt, customer)
            or _plainly(attempt)
        )

    @cached_property
    def _connected(self) -> NDArray[np.bool_]:
        instance, km = self.instance, self.evaluator.net.km
        ends = {instance.end_depot(vehicle) for vehicle in instance.fleet}
        outward = reachable(km, sorted({instance.start_depot(vehicle) for vehicle in instance.fleet}))
        return outward if None in ends else outward & reachable(km.T, [row or 0 for row in ends])

    def _timing(self, able: list[Vehicle], customer: Customer) -> str | None:
        """The reason, if leaving earlier or later than allowed is all that it takes."""
        found = (self._too_early(v, customer) or self._too_late(v, customer) for v in able)
        return next(filter(None, found), None)

    def _too_early(self, vehicle: Vehicle, customer: Customer) -> str | None:
        last = self.solo.departure_span(vehicle, customer)[1]
        attempt = self.solo.leaving_at(vehicle, customer, last)
        stop = next(stop for stop in attempt.route.visits if stop.kind == "customer")
        opens = stop.arrival_min + stop.wait_min
        if not stop.wait_min or not attempt.faults:
            return None
        depart = self.solo.just_in_time(vehicle, customer, opens)
        if depart <= last or self.solo.leaving_at(vehicle, customer, depart).faults:
            return None
        setting = "--latest-start" if vehicle.start is None else f"{vehicle.name!r} a latest_start of"
        verdict = "the wait is too long"
        if self._usable_chargers(vehicle):  # the charges tried are good ones, not all there are
            verdict = "no route was found that lasts through the wait"
        return (
            f"{verdict}: its window opens at {clock_text(opens)}, so a vehicle that leaves at "
            f"{clock_text(last)} waits {duration_text(stop.wait_min)} and {_first(attempt).text}; "
            f"give {setting} {clock_text(ceil(opens - hours.SLACK_MIN))}"
        )

    def _too_late(self, vehicle: Vehicle, customer: Customer) -> str | None:
        first, closes = self.solo.departure_span(vehicle, customer)[0], hours.closing_min(customer)
        route = self.solo.leaving_at(vehicle, customer, first).route
        if not (stop := next(stop for stop in route.visits if stop.kind == "customer")).late:
            return None
        depart = _ROUND_MIN * floor(self.solo.just_in_time(vehicle, customer, closes) / _ROUND_MIN)
        late = f"cannot be reached in time: its window closes at {clock_text(closes)}"
        arrives = clock_text(ceil(stop.arrival_min))
        if customer.release and customer.release > depart:
            release = clock_text(customer.release)
            return f"{late}, but after its release at {release} a vehicle arrives at {arrives}"
        if vehicle.under_way or self.solo.leaving_at(vehicle, customer, depart).faults:
            return None
        setting = "--start" if vehicle.start is None else f"{vehicle.name!r} a start of"
        return (
            f"{late}, and a vehicle that leaves at {clock_text(first)} arrives at {arrives}; "
            f"give {setting} {clock_text(depart)} or earlier"
        )

    def _short_cut(self, attempt: Attempt, customer: Customer) -> str | None:
        """If the way by another customer is much shorter, failing alone does not show it to be too far."""
        instance, km, row = self.instance, self.evaluator.net.km, self.evaluator.stop_of[customer.id]
        others = list(self.evaluator.stop_of.values())
        start, end = instance.start_depot(attempt.vehicle), instance.end_depot(attempt.vehicle)
        legs = [(start, row)] if end is None else [(start, row), (row, end)]
        shortest = sum(np.min(km[a, others] + km[others, b]) for a, b in legs)
        if "road" in attempt.rules or shortest >= _SHORT_CUT * sum(km[leg] for leg in legs):
            return None
        return f"{_VERDICTS['road']}: on a route of its own, a vehicle {_first(attempt).text}"

    def _range(self, attempt: Attempt, able: list[Vehicle], customer: Customer) -> str | None:
        instance, vehicle, route = self.instance, attempt.vehicle, attempt.route
        if (fault := _first(attempt)).rule != "battery":
            return None
        if not instance.chargers:
            way_out = "it takes a charger on the way (--chargers) or a larger battery"
        elif not any(self._usable_chargers(other) for other in able):
            way_out = "no charger has a plug that fits (charge_kw), so it takes a larger battery"
        else:
            return self._despite_chargers(attempt, customer)
        full = vehicle.battery_kwh or 0.0
        if (
            route.energy_kwh <= full * (1 - instance.reserve_percent / 100) + SLACK
            and vehicle.initial_percent < 100
        ):
            way_out += ", or more charge on leaving (--initial-percent)"
        elif instance.reserve_percent and route.energy_kwh <= full * vehicle.initial_percent / 100 + SLACK:
            way_out += ", or a smaller --reserve"
        needs = fault.text.partition("; it ")[0]  # where it runs out says little here
        return f"{_VERDICTS['battery']}: on a route of its own, a vehicle {needs}; {way_out}"

    def _despite_chargers(self, attempt: Attempt, customer: Customer) -> str:
        km, row = self.evaluator.net.km, self.evaluator.stop_of[customer.id]
        nearest = min(km[row, self._usable_chargers(attempt.vehicle)], default=np.inf)
        where = (
            f"the nearest that fits is {nearest:.3g} km from it" if nearest < np.inf else "none is near it"
        )
        return f"too far for any vehicle: no chain of chargers within range was found, and {where}"

    def _usable_chargers(self, vehicle: Vehicle) -> list[int]:
        """The matrix rows of the chargers that the vehicle can plug into."""
        fitting = np.flatnonzero(self.evaluator.net.curves[self.evaluator.kind_of[vehicle.name]] != NO_PLUG)
        return (fitting + self.evaluator.index.first_charger).tolist()


def _first(attempt: Attempt) -> Fault:
    order = [*_VERDICTS, *attempt.rules]
    return min(attempt.faults, key=lambda fault: order.index(fault.rule))


def _slow_service(attempt: Attempt, customer: Customer) -> str | None:
    minutes, shift = customer.setup_min + customer.service_min, attempt.vehicle.max_shift_min
    if shift is None or _first(attempt).rule != "shift" or 2 * minutes < shift:
        return None
    return (
        f"its service of {minutes:g} min is too long: on a route of its own, a vehicle {_first(attempt).text}"
    )


def _plainly(attempt: Attempt) -> str:
    rule, text = _first(attempt)
    verdict, subject = _VERDICTS.get(rule, "no vehicle can serve it"), "" if rule == "road" else "a vehicle "
    if rule == "window" and not any(stop.late and stop.kind == "customer" for stop in attempt.route.stops):
        verdict = "cannot be served before a depot or charger closes"
    if attempt.route.charged_kwh:
        subject += f"that charges {attempt.route.charged_kwh:.3g} kWh on the way "
    return f"{verdict}: on a route of its own, {subject}{text}"
