"""What rules a customer out even on a route of its own: its goods, position, hours or distance."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from math import ceil, floor, inf

import numpy as np
from numpy.typing import NDArray

from raysolve.evaluation.lookup import Fault
from raysolve.evaluation.rules import hours
from raysolve.evaluation.rules.load import carriers
from raysolve.io.roads.unplaced import LOOKUP, unplaced_ids
from raysolve.model.fields import clock_text, duration_text
from raysolve.model.instance import Instance
from raysolve.model.matrices import reachable
from raysolve.model.places import Customer
from raysolve.model.vehicle import Vehicle
from raysolve.physics.curves import NO_PLUG
from raysolve.physics.network import SLACK
from raysolve.solver.reasons.solo_route import Attempt, SoloRoutes, least_faulty, stop_at
from raysolve.solver.reasons.wrong_positions import PositionCheck

KG = "kg"  # the measure of weight; no other may have this name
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
    """Tries each eligible vehicle on a route of its own, and explains the attempt that came nearest."""

    def __init__(self, solo: SoloRoutes) -> None:
        self.solo, self.evaluator, self.instance = solo, solo.evaluator, solo.evaluator.instance
        self.positions = PositionCheck(self.instance)

    def reason(self, customer: Customer) -> str | None:
        """None if some vehicle can serve it alone."""
        stops = self.instance.stops_of(customer)
        if lost := [stop for stop in stops if unplaced_ids([stop])]:
            whose = f"the address of {lost[0].id!r}" if stops[1:] else "its address"
            return f"{whose} gave no position ({lost[0].notes[LOOKUP]}); correct it, or give its lat and lon"
        eligible, why_none = eligible_vehicles(self.instance, customer)
        if why_none:
            return why_none
        if cut_off := [stop for stop in stops if not self._connected[self.evaluator.stop_of[stop.id]]]:
            return f"no road leads from the depot to {repr(cut_off[0].id) if stops[1:] else 'it'} and back"
        attempt = least_faulty(self.solo.best_attempt(vehicle, customer) for vehicle in eligible)
        if not attempt.faults:
            return None
        if self.instance.is_benchmark:  # its times and units are not for the user to change
            return _plain_reason(attempt)
        return (
            self._doubtful_position(stops)
            or self._timing(eligible, stops)
            or self._short_cut(attempt, stops)
            or self._range(attempt, eligible, customer)
            or _slow_service(attempt, stops)
            or _plain_reason(attempt)
        )

    @cached_property
    def _connected(self) -> NDArray[np.bool_]:
        """For each place, whether roads lead to it from a depot and on to where a route may end."""
        instance, km = self.instance, self.evaluator.net.km
        ends = {instance.end_depot(vehicle) for vehicle in instance.fleet}
        outward = reachable(km, sorted({instance.start_depot(vehicle) for vehicle in instance.fleet}))
        return outward if None in ends else outward & reachable(km.T, [row or 0 for row in ends])

    def _doubtful_position(self, stops: Sequence[Customer]) -> str | None:
        for stop in stops:
            if doubt := self.positions.doubt(stop):
                return f"at {stop.id!r}: {doubt}" if stops[1:] else doubt
        return None

    def _window_of(self, customer: Customer) -> str:
        """A shipment's reason is shown for both its stops, so it names the one that is meant."""
        return f"the window of {customer.id!r}" if self.instance.stops_of(customer)[1:] else "its window"

    def _timing(self, eligible: list[Vehicle], stops: Sequence[Customer]) -> str | None:
        """The reason, if leaving earlier or later than allowed is all that it takes."""
        found = (self._too_early(v, stop) or self._too_late(v, stop) for v in eligible for stop in stops)
        return next(filter(None, found), None)

    def _too_early(self, vehicle: Vehicle, customer: Customer) -> str | None:
        """The reason, if the vehicle must leave so early that the wait for the window breaks a rule."""
        last = self.solo.departure_span(vehicle, customer)[1]
        attempt = self.solo.leaving_at(vehicle, customer, last)
        stop = stop_at(attempt.route, customer)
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
            f"{verdict}: {self._window_of(customer)} opens at {clock_text(opens)}, "
            "so a vehicle that leaves at "
            f"{clock_text(last)} waits {duration_text(stop.wait_min)} and {_main_fault(attempt).text}; "
            f"give {setting} {clock_text(ceil(opens - hours.SLACK_MIN))}"
        )

    def _too_late(self, vehicle: Vehicle, customer: Customer) -> str | None:
        """The reason, if the vehicle or the goods may not leave until it is too late for the window."""
        first, closes = self.solo.departure_span(vehicle, customer)[0], hours.closing_min(customer)
        route = self.solo.leaving_at(vehicle, customer, first).route
        if not (stop := stop_at(route, customer)).late:
            return None
        in_time = self.solo.just_in_time(vehicle, customer, hours.last_arrival_min(customer))
        depart = _ROUND_MIN * floor(in_time / _ROUND_MIN)
        late = f"cannot be reached in time: {self._window_of(customer)} closes at {clock_text(closes)}"
        late += f" and may be missed by {customer.max_late_min:g} min" * bool(customer.max_late_min)
        arrives, stops = clock_text(ceil(stop.arrival_min)), self.instance.stops_of(customer)
        if customer.source and (source := stop_at(route, stops[0])).wait_min:
            opens = clock_text(source.arrival_min + source.wait_min)
            return (
                f"{late}, but {source.id!r} opens at {opens}, and from there a vehicle arrives at {arrives}"
            )
        if (release := hours.release_min(stops)) > depart:
            return f"{late}, but after its release at {clock_text(release)} a vehicle arrives at {arrives}"
        if vehicle.under_way or self.solo.leaving_at(vehicle, customer, depart).faults:
            return None
        setting = "--start" if vehicle.start is None else f"{vehicle.name!r} a start of"
        return (
            f"{late}, and a vehicle that leaves at {clock_text(first)} arrives at {arrives}; "
            f"give {setting} {clock_text(depart)} or earlier"
        )

    def _short_cut(self, attempt: Attempt, stops: Sequence[Customer]) -> str | None:
        """If the way by another customer is much shorter, failing alone does not show it to be too far."""
        instance, km = self.instance, self.evaluator.net.km
        others = list(self.evaluator.stop_of.values())
        start, end = instance.start_depot(attempt.vehicle), instance.end_depot(attempt.vehicle)
        rows = [start, *(self.evaluator.stop_of[stop.id] for stop in stops), *([] if end is None else [end])]
        legs = list(pairwise(rows))
        shortest = sum(np.min(km[a, others] + km[others, b]) for a, b in legs)
        if "road" in attempt.rules or shortest >= _SHORT_CUT * sum(km[leg] for leg in legs):
            return None
        return f"{_VERDICTS['road']}: on a route of its own, a vehicle {_main_fault(attempt).text}"

    def _range(self, attempt: Attempt, eligible: list[Vehicle], customer: Customer) -> str | None:
        """The reason, if the battery does not last, with what would make it last."""
        instance, vehicle, route = self.instance, attempt.vehicle, attempt.route
        if (fault := _main_fault(attempt)).rule != "battery":
            return None
        if not instance.chargers:
            way_out = "it takes a charger on the way (--chargers) or a larger battery"
        elif not any(self._usable_chargers(other) for other in eligible):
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
        nearest = min(km[row, self._usable_chargers(attempt.vehicle)], default=inf)
        where = f"the nearest that fits is {nearest:.3g} km from it" if nearest < inf else "none is near it"
        return f"too far for any vehicle: no chain of chargers within range was found, and {where}"

    def _usable_chargers(self, vehicle: Vehicle) -> list[int]:
        """The matrix rows of the chargers that the vehicle can plug into."""
        fitting = np.flatnonzero(self.evaluator.net.curves[self.evaluator.kind_of[vehicle.name]] != NO_PLUG)
        return (fitting + self.evaluator.index.first_charger).tolist()


def capacity(vehicle: Vehicle, measure: str) -> float:
    return vehicle.capacity_kg if measure == KG else vehicle.holds.get(measure, inf)


def delivered(customer: Customer) -> dict[str, float]:
    return {KG: customer.demand_kg, **customer.size}


def collected(customer: Customer) -> dict[str, float]:
    return {KG: customer.pickup_kg, **customer.pickup_size}


def eligible_vehicles(instance: Instance, customer: Customer) -> tuple[list[Vehicle], str | None]:
    """The types that have the skills and the room. If there are none, the second value says why."""
    if not (fleet := [vehicle for vehicle in instance.fleet if vehicle.count != 0]):
        return [], "the fleet is too small: it has no vehicles"
    carrier, stops = carriers(instance).get(customer.id), instance.stops_of(customer)
    loading = [vehicle for vehicle in fleet if _can_load(vehicle) or not instance.needs_a_depot(customer)]
    if not (fleet := loading if carrier is None else [v for v in fleet if v.name == carrier]):
        return [], "no vehicle can take its goods on board: those under way may not reload (reload_at)"
    needs = needs_of(stops)
    if not (skilled := [vehicle for vehicle in fleet if set(needs).issubset(vehicle.skills)]):
        return [], _unskilled(fleet, needs)
    loads = [load for stop in stops for load in ((delivered(stop), ""), (collected(stop), " to collect"))]
    for goods, verb in loads:
        for measure, amount in goods.items():
            largest = max(capacity(vehicle, measure) for vehicle in skilled)
            if amount > largest + SLACK / 2:
                fault, limit = ("heavy", "payload") if measure == KG else ("large", "hold")
                which = "any vehicle" if len(skilled) == len(fleet) else "any vehicle that may take it"
                figures = (
                    f"{amount:.10g} {measure}{verb}, over the largest {limit} of {largest:.10g} {measure}"
                )
                way_out = "; split the order (--split-orders)" if largest else ""
                return [], f"too {fault} for {which}: {figures}{way_out}"
            skilled = [vehicle for vehicle in skilled if amount <= capacity(vehicle, measure) + SLACK / 2]
    return skilled, None


def needs_of(stops: Sequence[Customer]) -> list[str]:
    return list(dict.fromkeys(need for stop in stops for need in stop.needs))


def _can_load(vehicle: Vehicle) -> bool:
    return vehicle.under_way is None or (bool(vehicle.reload_at) and vehicle.max_trips != 1)


def _unskilled(fleet: Sequence[Vehicle], needs: Sequence[str]) -> str:
    unknown = [need for need in needs if not any(need in vehicle.skills for vehicle in fleet)]
    named = " and ".join(map(repr, unknown or needs))
    return f"it needs {named}, which {'no vehicle' if unknown else 'no one vehicle'} has among its skills"


def _main_fault(attempt: Attempt) -> Fault:
    order = [*_VERDICTS, *attempt.rules]
    return min(attempt.faults, key=lambda fault: order.index(fault.rule))


def _slow_service(attempt: Attempt, stops: Sequence[Customer]) -> str | None:
    minutes, shift = sum(stop.setup_min + stop.service_min for stop in stops), attempt.vehicle.max_shift_min
    if shift is None or (fault := _main_fault(attempt)).rule != "shift" or 2 * minutes < shift:
        return None
    return f"its service of {minutes:g} min is too long: on a route of its own, a vehicle {fault.text}"


def _plain_reason(attempt: Attempt) -> str:
    """The verdict for the attempt's main fault, and the fault in the evaluator's words."""
    rule, text = _main_fault(attempt)
    verdict, subject = _VERDICTS.get(rule, "no vehicle can serve it"), "" if rule == "road" else "a vehicle "
    if rule == "window" and not any(stop.late and stop.kind == "customer" for stop in attempt.route.stops):
        verdict = "cannot be served before a depot or charger closes"
    if rule == "max_stops" and attempt.vehicle.max_stops:
        verdict = "a shipment takes two stops"
    if attempt.route.charged_kwh:
        subject += f"that charges {attempt.route.charged_kwh:.3g} kWh on the way "
    return f"{verdict}: on a route of its own, {subject}{text}"
