"""The best try at serving one order on a route of its own. A customer stands for all stops of its order."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raysolve.evaluation.charge_amounts import drive_with_fitted_charges
from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.lookup import Fault
from raysolve.evaluation.rules import hours
from raysolve.evaluation.rules.load import carriers
from raysolve.model.evaluation import DrivenRoute, Stop
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.plan import Route, Visit
from raysolve.model.vehicle import Vehicle
from raysolve.solver.search.completion import RouteCompleter

_DEPARTURES = 9  # times tried between start and latest_start
_PUNCTUAL_MIN = 0.5  # an arrival this much early is just in time
_GUESSES = 4  # at a departure that is just in time, before it is found by bisection
_ANY_TIME_MIN = 7 * 24 * 60  # as a latest_start, this lets a vehicle leave at any time


class Attempt(NamedTuple):
    vehicle: Vehicle
    route: DrivenRoute
    faults: list[Fault]

    @property
    def rules(self) -> set[str]:
        return {fault.rule for fault in self.faults}


def least_faulty(attempts: Iterator[Attempt]) -> Attempt:
    """The first without a fault; otherwise the one that comes nearest."""
    failed = []
    for attempt in attempts:
        if not attempt.faults:
            return attempt
        failed.append(attempt)
    return min(failed, key=_badness)


def _badness(attempt: Attempt) -> tuple[bool, bool, int, float, float]:
    """An attempt within the battery's range is best. If charging makes it late, the lateness is named."""
    route = attempt.route
    overdue = max((stop.arrival_min for stop in route.stops if stop.late), default=0.0)
    flat = bool(attempt.rules & {"battery", "road"})
    return flat, bool(overdue), len(attempt.faults), overdue, route.return_min - route.depart_min


class SoloRoutes:
    """Routes of one order for these customers. The search places their charges and breaks."""

    def __init__(self, evaluator: Evaluator, names: Collection[str]) -> None:
        self.evaluator, self.names = evaluator, names
        self.stops_of = evaluator.instance.stops_of

    def best_attempt(self, vehicle: Vehicle, customer: Customer) -> Attempt:
        """Over the departures that the vehicle may choose from."""
        return least_faulty(
            self.leaving_at(vehicle, customer, time) for time in self._departures(vehicle, customer)
        )

    def leaving_at(self, vehicle: Vehicle, customer: Customer, depart_min: float) -> Attempt:
        """With the reload, charges and breaks that it takes. It is no fault if it may not leave then."""
        return least_faulty(self._attempts(vehicle, customer, depart_min))

    def departure_span(self, vehicle: Vehicle, customer: Customer) -> tuple[float, float]:
        """The first and the last minute at which the route may leave."""
        first, last = self.evaluator.instance.departures(vehicle)
        release = 0.0 if self._must_reload(vehicle, customer) else hours.release_min(self.stops_of(customer))
        return max(first, release), max(last, release)

    def just_in_time(self, vehicle: Vehicle, customer: Customer, arrive_min: float) -> float:
        """A departure, not before midnight, that reaches this customer at this time or a little earlier.

        Travel time changes slowly, so moving a guess by its error mostly hits. Bisection does the rest.
        """
        early, late, tolerance = 0.0, arrive_min, max(_PUNCTUAL_MIN, 1e-9 * arrive_min)
        guess, guesses_left = arrive_min, _GUESSES
        while late - early > tolerance:
            depart = guess if guesses_left > 0 and early < guess <= late else (early + late) / 2
            driven = self._drive(vehicle, next(self._bare_routes(vehicle, customer, depart))).route
            ahead = arrive_min - stop_at(driven, customer).arrival_min
            if 0 <= ahead <= tolerance:
                return depart
            early, late = (depart, late) if ahead > 0 else (early, depart)
            guess, guesses_left = depart + ahead - tolerance / 2, guesses_left - 1
        return early

    def _departures(self, vehicle: Vehicle, customer: Customer) -> Iterator[float]:
        """The earliest, then those that arrive as a window opens, then others that are evenly spread."""
        first, last = self.departure_span(vehicle, customer)
        yield first
        if last > first:
            for stop in self.stops_of(customer):
                for opens in (opens for opens, _ in hours.windows(stop) if opens > first):
                    yield min(max(self.just_in_time(vehicle, stop, opens), first), last)
            yield from np.linspace(first, last, _DEPARTURES)[1:].tolist()

    def _attempts(self, vehicle: Vehicle, customer: Customer, depart_min: float) -> Iterator[Attempt]:
        """The bare route and, if that lacks a charge or a break, the route as the search completes it."""
        first, last = self.departure_span(vehicle, customer)
        curable = {"break", "battery"} if self.evaluator.instance.chargers else {"break"}
        for route in self._bare_routes(vehicle, customer, depart_min):
            yield (bare := self._drive(vehicle, route))
            if bare.rules.isdisjoint(curable):
                continue
            if first <= depart_min <= last and (complete := self._within_limits.complete(route)):
                yield self._drive(vehicle, complete)
            # The search would sooner run a little flat than be very late. Without deadlines it charges
            # enough, which shows whether the battery is at fault or the time that charging takes.
            if complete := self._without_deadlines.complete(route):
                yield self._drive(vehicle, replace(complete, depart_min=depart_min))

    def _must_reload(self, vehicle: Vehicle, customer: Customer) -> bool:
        if vehicle.under_way is None or customer.id in vehicle.under_way.aboard:
            return False
        return self.evaluator.instance.needs_a_depot(customer)

    def _bare_routes(self, vehicle: Vehicle, customer: Customer, depart_min: float) -> Iterator[Route]:
        """Without charges and breaks. A vehicle that must fetch the goods first has one for each depot."""
        reloads = [[Visit("reload", depot)] for depot in vehicle.reload_at]
        visits = [Visit("customer", stop.id) for stop in self.stops_of(customer)]
        for before in reloads if self._must_reload(vehicle, customer) else [[]]:
            yield Route.through(vehicle.name, [*before, *visits], depart_min)

    def _drive(self, vehicle: Vehicle, route: Route) -> Attempt:
        driven, faults = drive_with_fitted_charges(self.evaluator, route)
        return Attempt(vehicle, driven, [fault for fault in faults if fault.rule != "departure"])

    @cached_property
    def _instance(self) -> Instance:
        """Other customers are left out, so that preparing the search takes no time on a large day."""
        instance = self.evaluator.instance
        kept = instance.with_partners({*self.names, *carriers(instance)})
        return instance.without_customers({customer.id for customer in instance.customers} - kept)

    @cached_property
    def _within_limits(self) -> RouteCompleter:
        return RouteCompleter(self._instance, self.evaluator.load)

    @cached_property
    def _without_deadlines(self) -> RouteCompleter:
        """Its vehicles may leave at any time, so that it can also try departures that are not allowed."""
        instance = without_deadlines(self._instance)
        fleet = [replace(vehicle, start=0, latest_start=_ANY_TIME_MIN) for vehicle in instance.fleet]
        return RouteCompleter(replace(instance, fleet=fleet), self.evaluator.load)


def without_deadlines(instance: Instance) -> Instance:
    """The instance without windows, depots' hours, shifts and limits on driving. Breaks are still owed."""
    depot, *others = (replace(depot, latest=None) for depot in instance.depots)
    customers = [replace(each, earliest=None, latest=None, windows=()) for each in instance.customers]
    fleet = [
        replace(vehicle, max_shift_min=None, latest_end=None, max_km=None, max_driving_min=None)
        for vehicle in instance.fleet
    ]
    return replace(instance, depot=depot, other_depots=others, customers=customers, fleet=fleet)


def stop_at(route: DrivenRoute, customer: Customer) -> Stop:
    return next(stop for stop in route.visits if stop.kind == "customer" and stop.id == customer.id)
