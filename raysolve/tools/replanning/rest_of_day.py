"""The rest of a day as an instance of its own, for the ordinary search.

Each vehicle that is out becomes a vehicle type with a count of one. It starts at an extra depot, at the place
and time at which its past ends, with what is left of its charge, hours and limits.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from raysolve.evaluation.rules.hours import SLACK_MIN, closing_min
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.instance import Instance
from raysolve.model.places import PINS, Charger, Customer, Depot
from raysolve.model.plan import Plan, Route, Visit
from raysolve.model.replanning import READING_PLUG
from raysolve.model.vehicle import HOME, UnderWay, Vehicle
from raysolve.tools.batch.changes import with_visits
from raysolve.tools.replanning.battery_readings import idle_kwh
from raysolve.tools.replanning.events import with_extra_mass
from raysolve.tools.replanning.instance_edits import position_of
from raysolve.tools.replanning.whole_day import WholeDay, last_trip, renumbered_breaks, trip_count

# An invisible prefix keeps the names made here apart from the user's. The user's depots and the vans that are
# out have one mark, the places where those vans start have two, and the stop of ``way_home`` has three.
_MARK = "\u2063"
_PIN_SKILL = _MARK + "pin {}"
_HIGHEST_PRIORITY = 1e9


class _Van(NamedTuple):
    """A vehicle that is out, as the search sees it."""

    vehicle: Vehicle
    start_row: int  # of the place that it leaves, in the whole day's matrices
    break_indices: list[int]  # for each of the vehicle's breaks, its index in the whole day


class _Start(NamedTuple):
    """Where, when and in what state a route's future begins."""

    row: int  # in the whole day's matrices
    minute: float
    charge_percent: float
    idle_cost: float  # of standing at its depot until then, which is paid only if it leaves again
    so_far: DrivenRoute


class RestOfDay:
    """``instance`` and ``plan`` are for the search. The other methods translate its routes back.

    With ``only``, it holds just these routes and the goods that they have on board.
    """

    def __init__(self, day: WholeDay, only: Collection[int] | None = None) -> None:
        self.day, self._all_routes = day, only is None
        self._waiting = day.waiting_orders() if only is None else []
        self._has_open_shipments = not all(map(day.instance.needs_a_depot, self._waiting))
        self._has_pins = any(customer.pin for customer in day.instance.customers)
        vans = {number: self._van(number) for number in (day.departed if only is None else only)}
        self.vans = {number: van for number, van in vans.items() if van}
        self.instance = self._instance()

    @property
    def plan(self) -> Plan:
        """What the day's routes have yet to do."""
        day, routes = self.day, []
        for number, van in self.vans.items():
            visits = [_marked(visit) for visit in renumbered_breaks(day.future(number), van.break_indices)]
            routes.append(with_visits(Route(van.vehicle.name, (), van.vehicle.start, number=number), visits))
        for number in day.routes.keys() - day.departed if self._all_routes else ():
            routes.append(with_visits(day.routes[number], [_marked(visit) for visit in day.future(number)]))
        return Plan([route for route in routes if route.customers])

    def found_future(self, number: int, found: Sequence[DrivenRoute]) -> list[Visit]:
        """The visits that the search gave this route, in the whole day's terms."""
        driven = self.found_route(number, found)
        return [self.in_whole_day(number, visit) for visit in driven.route.all_visits] if driven else []

    def found_route(self, number: int, found: Sequence[DrivenRoute]) -> DrivenRoute | None:
        van = self.vans.get(number)
        return next((route for route in found if van and route.vehicle == van.vehicle.name), None)

    def new_routes(self, found: Sequence[DrivenRoute]) -> list[Route]:
        """The search's routes for vehicles that have not left yet."""
        routes = (driven.route for driven in found if not driven.vehicle.startswith(_MARK))
        return [with_visits(route, [_unmarked(visit) for visit in route.all_visits]) for route in routes]

    def way_home(self, number: int) -> tuple[Instance, Route]:
        """A route to the end depot for a van with nothing to deliver, and an instance of that van alone.

        The search does not drive a route without customers, so the route has one that stands at the depot.
        """
        rest, van = self.instance, self.vans[number].vehicle
        end, depots = rest.depot_row(str(van.end)), len(rest.depots)
        home = Customer(f"{_MARK * 3}home", **position_of(rest.depots[end]), demand_kg=0)
        van = replace(van, max_stops=None, under_way=replace(van.under_way or UnderWay(), aboard=[home.id]))
        rows = [*range(depots), end, *range(depots + len(rest.customers), len(rest.places))]
        instance = replace(rest, customers=[home], fleet=[van], **rest.matrices_at(rows))
        return instance, Route(van.name, [home.id], van.start)

    def in_whole_day(self, number: int, visit: Visit) -> Visit:
        """A visit of this route's van, in the whole day's terms."""
        index = visit.break_index
        return _unmarked(
            visit if index is None else replace(visit, break_index=self.vans[number].break_indices[index])
        )

    def _van(self, number: int) -> _Van | None:
        """The route's vehicle from the end of its past on, or None if it can do nothing more."""
        day, vehicle, past = self.day, self.day.vehicle(number), self.day.past(number)
        aboard, reloads, end = (
            day.aboard(number),
            self._reload_depots(number),
            day.instance.end_depot(vehicle),
        )
        start, end_min = _start_of_future(day, number), must_end_by(vehicle, day.driven(number))
        can_take_more = reloads or (self._has_open_shipments and number not in day.homeward)
        if self._all_routes and not aboard and (not can_take_more or end_min < start.minute):
            return None
        taken, depart_min = {visit.break_index for visit in past}, start.so_far.depart_min
        breaks = [
            index
            for index, pause in enumerate(vehicle.breaks)
            if index not in taken and day.last_begin(number, pause) > start.minute + SLACK_MIN
        ]
        under_way = replace(
            vehicle,
            name=f"{_MARK}route {number}",
            count=1,
            depot=f"{_MARK}{_MARK}route {number}",
            end=None if end is None else _MARK + day.instance.depots[end].id,
            start=start.minute,
            latest_start=None,
            max_shift_min=None,
            latest_end=None if end_min == math.inf else end_min,
            reload_at=[_MARK + name for name in reloads],
            max_trips=vehicle.max_trips and max(vehicle.max_trips - trip_count(past) + 1, 1),
            max_km=_remaining(vehicle.max_km, start.so_far.distance_km),
            max_stops=_remaining(vehicle.max_stops, len(day.customers(past))),
            max_driving_min=_remaining(vehicle.max_driving_min, start.so_far.driving_min),
            breaks=[vehicle.breaks[index].by_the_clock(depart_min) for index in breaks],
            skills=[*vehicle.skills, *self._pin_skills(day.customers(past))],
            cost=replace(
                vehicle.cost,
                fixed=start.idle_cost,
                overtime_after_min=_remaining(vehicle.cost.overtime_after_min, start.minute - depart_min),
            ),
            initial_percent=start.charge_percent,
            **self._load(number, aboard),
        )
        return _Van(under_way, start.row, breaks)

    def _pin_skills(self, served: Sequence[Customer]) -> list[str]:
        """Skills that keep a pinned order off a van that has already served one that should come later."""
        reached = max((customer.pin_rank for customer in served), default=0)
        return [_PIN_SKILL.format(pin) for pin in PINS[reached:]] if self._has_pins else []

    def _load(self, number: int, aboard: Sequence[Customer]) -> dict[str, Any]:
        """The vehicle's fields that say what it has on board."""
        day = self.day
        served = [] if number in day.homeward else day.customers(last_trip(day.past(number)))
        pickup_kg = sum(customer.pickup_kg for customer in served)
        pickup_size = sum((Counter(customer.pickup_size) for customer in served), Counter())
        fields: dict[str, Any] = {"under_way": UnderWay([c.id for c in aboard], pickup_kg, dict(pickup_size))}
        if day.load_mode == "initial":  # the trip is still priced at the load that it left with
            delivered = sum(customer.demand_kg for customer in served if customer.source is None)
            pickup_kg += sum(target.demand_kg for target in day.collected(number))
            fields |= with_extra_mass(day.vehicle(number), max(delivered - pickup_kg, 0.0), day.load_mode)
        return fields

    def _reload_depots(self, number: int) -> list[str]:
        """Where it may load again. In a limited fleet, one without ``reload_at`` may use its own depot."""
        day, vehicle = self.day, self.day.vehicle(number)
        if not self._waiting or trip_count(day.past(number)) >= (vehicle.max_trips or math.inf):
            return []
        end = day.instance.end_depot(vehicle)
        own = day.instance.depots[day.instance.start_depot(vehicle) if end is None else end].id
        reloads = list(vehicle.reload_at) or ([] if vehicle.count is None else [own])
        if number not in day.homeward:
            return reloads
        has_ended = not day.future(number) and day.driven(number).return_min < day.now
        if has_ended and vehicle.count is None:  # its driver has gone home, and there are other vehicles
            return []
        return reloads if end is not None and own in reloads else []

    def _instance(self) -> Instance:
        """Its places are the depots, a start for each van, the orders not yet served, and the chargers."""
        day, original, vans = self.day, self.day.instance, self.vans.values()
        depots = [replace(depot, id=_MARK + depot.id) for depot in original.depots]
        starts = [
            Depot(str(van.vehicle.depot), **position_of(original.places[van.start_row])) for van in vans
        ]
        # One order on board outweighs all that wait at a depot, so the search never drops it for them.
        top = min(1 + sum(order.priority for order in self._waiting), _HIGHEST_PRIORITY)
        aboard = [
            replace(order, release=None, skip_cost=None, priority=top if self._waiting else order.priority)
            for number in self.vans
            for order in day.aboard(number)
        ]
        collected = {target.id for number in self.vans for target in day.collected(number)}
        customers = [replace(c, source=None) if c.id in collected else c for c in (*aboard, *self._waiting)]
        if self._has_pins:
            customers = [replace(c, needs=[*c.needs, _PIN_SKILL.format(c.pin)]) for c in customers]
        chargers = [self._from_now(charger) for charger in original.chargers if charger.plug != READING_PLUG]
        rows = [*range(len(depots)), *(van.start_row for van in vans)]
        rows += [original.index[place.id] for place in (*customers, *chargers)]
        km = original.road_km[np.ix_(rows, rows)]
        for start, (number, van) in enumerate(self.vans.items(), len(depots)):
            if number in day.homeward:  # it is at its depot, and goes nowhere without reloading there
                km[start], km[start, van.start_row] = np.inf, 0.0
        matrices: dict[str, Any] = original.matrices_at(rows) | {"distance_km": km}
        fleet = [*(van.vehicle for van in vans), *(self._spare_vehicles() if self._all_routes else ())]
        return replace(
            original,
            depot=depots[0],
            other_depots=[*depots[1:], *starts],
            customers=customers,
            chargers=chargers,
            fleet=fleet or [replace(self._at_home(original.fleet[0]), count=0)],
            **matrices,
        )

    def _from_now(self, charger: Charger) -> Charger:
        """Close a depot's charger until now: a vehicle that stands there was not told to plug in."""
        day = self.day
        standing = [van.start_row for van in self.vans.values() if (van.vehicle.start or 0.0) < day.now]
        if day.instance.road_km[standing, day.instance.index[charger.id]].all():
            return charger
        return replace(charger, earliest=min(max(charger.earliest or 0.0, day.now), closing_min(charger)))

    def _spare_vehicles(self) -> Iterator[Vehicle]:
        """The vehicles that have not left."""
        out = Counter(self.day.routes[number].vehicle for number in self.day.departed)
        for vehicle in self.day.instance.fleet:
            count = None if vehicle.count is None else vehicle.count - out[vehicle.name]
            if count != 0 and self._waiting:
                yield replace(self._at_home(vehicle), count=count)

    def _at_home(self, vehicle: Vehicle) -> Vehicle:
        """A vehicle that has not left, and so cannot leave before now."""
        first, last = (max(time, self.day.now) for time in self.day.instance.departures(vehicle))
        return replace(
            vehicle,
            start=first,
            latest_start=last,
            skills=[*vehicle.skills, *self._pin_skills([])],
            depot=vehicle.depot and _MARK + vehicle.depot,
            end=vehicle.end if vehicle.end is HOME or vehicle.end is None else _MARK + vehicle.end,
            reload_at=[_MARK + name for name in vehicle.reload_at],
        )


def _start_of_future(day: WholeDay, number: int) -> _Start:
    """A homeward vehicle starts at its end depot, and any other at the last stop of its past."""
    vehicle, driven, past = day.vehicle(number), day.driven(number), day.past(number)
    end = day.instance.end_depot(vehicle)
    if number in day.homeward and end is not None:
        stops, row = driven.stops[: len(past) + 2], end
        # It may have been loading while it stood there, so its reload can end as early as now.
        idle_min = max(day.now - day.instance.depots[end].service_min - stops[-1].arrival_min, 0.0)
        minute, kwh = stops[-1].arrival_min + idle_min, stops[-1].arrival_charge_kwh
    else:
        stops, row, idle_min = driven.stops[: len(past) + 1], day.row_after(number, past), 0.0
        minute, kwh = stops[-1].departure_min, stops[-1].charge_kwh
    spent_kwh = idle_kwh(day, number, idle_min)
    percent = 100 * ((kwh or 0.0) - spent_kwh) / vehicle.battery_kwh if vehicle.battery_kwh else 100.0
    idle_cost = vehicle.cost.per_hour * idle_min / 60 + vehicle.cost.per_kwh * spent_kwh
    worked_min = minute - driven.depart_min
    overtime_min = vehicle.cost.overtime_min(worked_min) - vehicle.cost.overtime_min(worked_min - idle_min)
    idle_cost += vehicle.cost.overtime_per_hour * overtime_min / 60
    return _Start(row, minute, min(max(percent, 0.0), 100.0), idle_cost, replace(driven, stops=stops))


def _remaining(limit: Any, used: float) -> Any:
    """What remains of a limit, which is None if there is none."""
    return None if limit is None else max(limit - used, 0)


def must_end_by(vehicle: Vehicle, driven: DrivenRoute) -> float:
    """When the route must end: by its shift or by its ``latest_end``, whichever is sooner."""
    by_shift = math.inf if vehicle.max_shift_min is None else driven.depart_min + vehicle.max_shift_min
    return by_shift if vehicle.latest_end is None else min(by_shift, vehicle.latest_end)


def _marked(visit: Visit) -> Visit:
    return replace(visit, id=f"{_MARK}{visit.id}") if visit.kind == "reload" else visit


def _unmarked(visit: Visit) -> Visit:
    return replace(visit, id=str(visit.id).removeprefix(_MARK)) if visit.kind == "reload" else visit
