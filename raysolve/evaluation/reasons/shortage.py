"""What the fleet lacks, for a customer that a vehicle could serve alone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import fsum, inf

import numpy as np

from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.reasons.alone import alone
from raysolve.evaluation.reasons.fitting import KG, collected, delivered, fitting, room
from raysolve.evaluation.rules import hours
from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.places import Customer
from raysolve.model.plan import Route, Visit
from raysolve.model.vehicle import Vehicle
from raysolve.physics.network import SLACK

UNPLACED = "the search ended before it was placed: give it more time (--time-limit)"
_ROUTES_TRIED = 5  # the nearest
_STOPS_DRIVEN = 5_000  # in all such trials: about half a second
_LIMITS = {
    "payload": "the payload",
    "holds": "a further capacity (holds)",
    "battery": "the battery's range",
    "window": "a time window",
    "shift": "the shift",
    "end": "the vehicle's latest_end",
    "break": "the time of a break",
    "departure": "a release time",
    "road": "a missing road",
    "aboard": "goods that are already under way",
}


class Shortage:
    def __init__(self, evaluator: Evaluator, evaluation: Evaluation | None) -> None:
        self.evaluator, self.instance, self.evaluation = evaluator, evaluator.instance, evaluation
        self.routes = evaluation.routes if evaluation else ()
        self.used = Counter(route.vehicle for route in self.routes)
        self.rows = [[evaluator.stop_of[name] for name in route.customers] for route in self.routes]
        self.top_priority = max((c.priority for c in self.instance.customers), default=1.0)
        self._add_a_vehicle = f"add a vehicle ({'--vehicles' if len(self.instance.fleet) == 1 else 'count'})"
        self.stops_left = _STOPS_DRIVEN
        self._totals: dict[frozenset[str], str | None] = {}

    def reason(self, customer: Customer) -> str:
        able = fitting(self.instance, customer)[0]
        spare = [vehicle for vehicle in able if self._is_spare(vehicle)]
        if len(spare) == len(able) or any(not alone(self.evaluator, v, customer).faults for v in spare):
            return UNPLACED
        cause = self._short_of_room(frozenset()) or self._short_of_room(frozenset(customer.needs))
        if cause is None:
            limits = self._limits(customer, {vehicle.name for vehicle in able})
            if limits is None:
                return UNPLACED
            cause = "no room was found on any vehicle" + f", for {' or '.join(limits)}" * bool(limits)
            cause += f"; {self._add_a_vehicle}, or search longer (--time-limit)"
        outranked = "; customers of higher priority came first" * (customer.priority < self.top_priority)
        return f"the fleet is too small: {cause}{outranked}"

    def _is_spare(self, vehicle: Vehicle) -> bool:
        return vehicle.count is None or (
            self.evaluation is not None and self.used[vehicle.name] < vehicle.count
        )

    def _short_of_room(self, needs: frozenset[str]) -> str | None:
        """Whether the goods that need these skills are more than the vehicles that have them can hold."""
        if needs not in self._totals:
            instance = self.instance
            fleet = [v for v in instance.fleet if v.count != 0 and needs <= set(v.skills)]
            customers = [
                c for c in instance.customers if needs <= set(c.needs) and not instance.is_optional(c)
            ]
            which = f" with {' and '.join(map(repr, sorted(needs)))}" * bool(needs)
            short = next(_shortfalls(fleet, customers, which), None)
            self._totals[needs] = short and f"{short}; {self._add_a_vehicle}{self._more_trips(fleet)}"
        return self._totals[needs]

    def _more_trips(self, fleet: Sequence[Vehicle]) -> str:
        if self.instance.is_benchmark:
            return ""
        reloading = any(vehicle.reload_at for vehicle in fleet)
        return " or allow " + ("more trips (--max-trips)" if reloading else "reloads (--reload)")

    def _limits(self, customer: Customer, able: set[str]) -> list[str] | None:
        """What keeps it off the nearest routes, as far as they were tried; None if one has room for it."""
        row, km = self.evaluator.stop_of[customer.id], self.evaluator.net.km
        if self.stops_left <= 0:
            return []
        nearest = sorted(
            (np.min(km[rows, row], initial=inf), number)
            for number, rows in enumerate(self.rows)
            if self.routes[number].vehicle in able
        )
        rules: set[str] = set()
        for _, number in nearest[:_ROUTES_TRIED]:
            if not (broken := min(self._trials(self.routes[number], customer), key=len)):
                return None
            rules |= broken
        return [text for rule, text in _LIMITS.items() if rule in rules]

    def _trials(self, route: DrivenRoute, customer: Customer) -> Iterator[set[str]]:
        """The rules broken by adding it after the nearest stop, or at the time when its window opens."""
        visits, stops = list(route.route.all_visits), route.stops[: len(route.visits) + 1]
        km, index, opens = self.evaluator.net.km, self.instance.index, hours.windows(customer)[0][0]
        nearest = int(np.argmin([km[index[stop.id], index[customer.id]] for stop in stops]))
        timely = max(sum(stop.departure_min <= opens for stop in stops) - 1, 0)
        for position in {nearest, timely}:
            longer = [*visits[:position], Visit("customer", customer.id), *visits[position:]]
            self.stops_left -= len(longer)
            _, faults = self.evaluator.drive(Route.through(route.vehicle, longer, route.depart_min))
            yield {fault.rule for fault in faults}


def _shortfalls(fleet: Sequence[Vehicle], customers: Sequence[Customer], which: str) -> Iterator[str]:
    if not fleet or any(_loads(vehicle) == inf for vehicle in fleet):
        return
    count = sum(vehicle.count or 0 for vehicle in fleet)
    vehicles = f"its {count} vehicles{which} carry" if count > 1 else f"its one vehicle{which} carries"
    for goods, verb in ((delivered, "delivered"), (collected, "collected")):
        amounts = list(map(goods, customers))
        for measure in dict.fromkeys([KG, *fleet[0].holds]):
            total = fsum(amount.get(measure, 0.0) for amount in amounts)
            most = fsum(room(vehicle, measure) * _loads(vehicle) for vehicle in fleet)
            if total > most + SLACK:
                figures = f"{total:,.10g} {measure} are to be {verb} and {vehicles} {most:,.10g} {measure}"
                yield f"{figures}, {total - most:,.6g} {measure} short"


def _loads(vehicle: Vehicle) -> float:
    """How often the vehicles of this type can be filled."""
    return (vehicle.count or inf) * ((vehicle.max_trips or inf) if vehicle.reload_at else 1)
