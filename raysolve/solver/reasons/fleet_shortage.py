"""What the fleet lacks, for a customer that a vehicle could serve alone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from math import fsum, inf

import numpy as np

from raysolve.evaluation.rules import hours
from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.places import Customer
from raysolve.model.plan import Route, Visit
from raysolve.model.vehicle import Vehicle
from raysolve.physics.network import SLACK
from raysolve.solver.reasons.solo_route import SoloRoutes
from raysolve.solver.reasons.unservable import KG, capacity, collected, delivered, eligible_vehicles, needs_of

UNPLACED = "the search ended before it was placed: give it more time (--time-limit)"
_ROUTES_TRIED = 5  # the customer is tried on this many routes, the nearest first
_STOPS_DRIVEN = 5_000  # the budget of all such trials together, about half a second
_RULE_NAMES = {
    "payload": "the payload",
    "holds": "a further capacity (holds)",
    "battery": "the battery's range",
    "window": "a time window",
    "shift": "the shift",
    "end": "the vehicle's latest_end",
    "max_km": "the limit on distance (max_km)",
    "max_stops": "the limit on stops (max_stops)",
    "max_driving_min": "the limit on driving time (max_driving_min)",
    "break": "the time of a break",
    "departure": "a release time",
    "road": "a missing road",
    "shipment": "a reload between its two stops",
    "aboard": "goods that are already under way",
}


class FleetShortage:
    """Calls the fleet too small only where totals prove it. Otherwise it names the rules in the way."""

    def __init__(self, solo: SoloRoutes, evaluation: Evaluation | None, *, settled: bool) -> None:
        evaluator = solo.evaluator
        self.evaluator, self.instance, self.evaluation = evaluator, evaluator.instance, evaluation
        self.solo, self.settled = solo, settled
        self.routes = evaluation.routes if evaluation else ()
        self.used = Counter(route.vehicle for route in self.routes)
        self.rows = [[evaluator.stop_of[name] for name in route.customers] for route in self.routes]
        self.top_priority = max(
            (self.instance.order_of(c).priority for c in self.instance.customers), default=1.0
        )
        self._add_a_vehicle = f"add a vehicle ({'--vehicles' if len(self.instance.fleet) == 1 else 'count'})"
        self.stops_left = _STOPS_DRIVEN
        self._shortfalls: dict[frozenset[str], str | None] = {}

    def reason(self, customer: Customer) -> str:
        eligible = eligible_vehicles(self.instance, customer)[0]
        spare = [vehicle for vehicle in eligible if self._is_spare(vehicle)]
        if len(spare) == len(eligible) or any(not self.solo.best_attempt(v, customer).faults for v in spare):
            return UNPLACED
        outranked = "; customers of higher priority came first" * (customer.priority < self.top_priority)
        stops = self.instance.stops_of(customer)
        if shortfall := self._shortfall(frozenset()) or self._shortfall(frozenset(needs_of(stops))):
            return f"the fleet is too small: {shortfall}{outranked}"
        if not self.settled:
            return UNPLACED
        limits = self._rules_in_the_way(customer, {vehicle.name for vehicle in eligible})
        if limits is None:
            return UNPLACED
        because = f", because of {' or '.join(limits)}" if limits else ""
        because += "".join(f", with {stop.id!r} pinned {stop.pin}" for stop in stops if stop.pin)
        way_out = f"search longer (--time-limit) or {self._add_a_vehicle}"
        return f"no room was found on any vehicle{because}; {way_out}{outranked}"

    def _is_spare(self, vehicle: Vehicle) -> bool:
        """Whether the plan leaves a vehicle of this type unused."""
        return vehicle.count is None or (
            self.evaluation is not None and self.used[vehicle.name] < vehicle.count
        )

    def _shortfall(self, needs: frozenset[str]) -> str | None:
        """The figures, if the orders that need these skills are too much for the vehicles that have them."""
        if needs not in self._shortfalls:
            instance = self.instance
            fleet = [v for v in instance.fleet if v.count != 0 and needs <= set(v.skills)]
            customers = [
                c for c in instance.customers if needs <= set(c.needs) and not instance.is_optional(c)
            ]
            count = sum(vehicle.count or 0 for vehicle in fleet)
            vehicles = f"its {count} vehicles" if count > 1 else "its one vehicle"
            vehicles += f" with {' and '.join(map(repr, sorted(needs)))}" * bool(needs)
            if goods := _excess_goods(fleet, customers, f"{vehicles} {'carry' if count > 1 else 'carries'}"):
                self._shortfalls[needs] = f"{goods}; {self._add_a_vehicle}{self._more_trips(fleet)}"
            elif len(customers) > (most := sum(map(_most_stops, fleet))):
                stops = f"there are {len(customers):,} stops and {vehicles} may make {most:,.0f}"
                self._shortfalls[needs] = f"{stops}; {self._add_a_vehicle} or allow more stops (max_stops)"
            else:
                self._shortfalls[needs] = None
        return self._shortfalls[needs]

    def _more_trips(self, fleet: Sequence[Vehicle]) -> str:
        if self.instance.is_benchmark:
            return ""
        reloading = any(vehicle.reload_at for vehicle in fleet)
        return " or allow " + ("more trips (--max-trips)" if reloading else "reloads (--reload)")

    def _rules_in_the_way(self, customer: Customer, eligible: set[str]) -> list[str] | None:
        """What keeps it off the nearest routes, as far as they were tried; None if one has room for it."""
        row, km = self.evaluator.stop_of[customer.id], self.evaluator.net.km
        if self.stops_left <= 0:
            return []
        nearest = sorted(
            (np.min(km[rows, row], initial=inf), number)
            for number, rows in enumerate(self.rows)
            if self.routes[number].vehicle in eligible
        )
        rules: set[str] = set()
        for _, number in nearest[:_ROUTES_TRIED]:
            if not (broken := min(self._trials(self.routes[number], customer), key=len)):
                return None
            rules |= broken
        return [text for rule, text in _RULE_NAMES.items() if rule in rules]

    def _trials(self, route: DrivenRoute, customer: Customer) -> Iterator[set[str]]:
        """The rules broken by adding the order's stops at their likely positions, or one after the other."""
        stops = self.instance.stops_of(customer)
        likely = [self._likely_positions(route, stop) for stop in stops]
        together = {tuple(self._within_pins(route, stop, k) for stop in stops) for k in set().union(*likely)}
        for positions in sorted(together | {each for each in product(*likely) if each[0] <= each[-1]}):
            longer = list(route.route.all_visits)
            for position, stop in zip(reversed(positions), reversed(stops), strict=True):
                longer.insert(position, Visit("customer", stop.id))
            self.stops_left -= len(longer)
            _, faults = self.evaluator.drive(Route.through(route.vehicle, longer, route.depart_min))
            yield {fault.rule for fault in faults}

    def _likely_positions(self, route: DrivenRoute, customer: Customer) -> set[int]:
        """After the nearest stop, and at the time when its window opens."""
        stops = route.stops[: len(route.visits) + 1]
        km, index, opens = self.evaluator.net.km, self.instance.index, hours.windows(customer)[0][0]
        nearest = int(np.argmin([km[index[stop.id], index[customer.id]] for stop in stops]))
        timely = max(sum(stop.departure_min <= opens for stop in stops) - 1, 0)
        return {self._within_pins(route, customer, position) for position in (nearest, timely)}

    def _within_pins(self, route: DrivenRoute, customer: Customer, position: int) -> int:
        """The nearest position at which the customer keeps its own pin, and those of the others."""
        customers, rank = self.evaluator.index.customers, customer.pin_rank
        ranks = {k: customers[s.id].pin_rank for k, s in enumerate(route.visits) if s.kind == "customer"}
        first = max((k + 1 for k, other in ranks.items() if other < rank), default=0)
        last = min((k for k, other in ranks.items() if other > rank), default=len(route.visits))
        return min(max(position, first), last)


def _excess_goods(fleet: Sequence[Vehicle], customers: Sequence[Customer], vehicles_carry: str) -> str | None:
    """The first measure in which the goods are more than all the fleet's trips can hold."""
    if not fleet or any(_most_trips(vehicle) == inf for vehicle in fleet):
        return None
    from_depots = [customer for customer in customers if customer.source is None]  # shipments reuse the room
    for amounts, verb in (
        (list(map(delivered, from_depots)), "delivered"),
        (list(map(collected, customers)), "collected"),
    ):
        for measure in dict.fromkeys([KG, *fleet[0].holds]):
            total = fsum(amount.get(measure, 0.0) for amount in amounts)
            most = fsum(capacity(vehicle, measure) * _most_trips(vehicle) for vehicle in fleet)
            if total > most + SLACK:
                wanted = f"{total:,.10g} {measure} are to be {verb}"
                short = f"{total - most:,.6g} {measure} short"
                return f"{wanted} and {vehicles_carry} {most:,.10g} {measure}, {short}"
    return None


def _most_stops(vehicle: Vehicle) -> float:
    """How many customers all vehicles of this type may serve."""
    if vehicle.max_stops is None:
        return inf
    return vehicle.max_stops and vehicle.max_stops * (vehicle.count or inf)


def _most_trips(vehicle: Vehicle) -> float:
    """How often the vehicles of this type can be filled."""
    return (vehicle.count or inf) * ((vehicle.max_trips or inf) if vehicle.reload_at else 1)
