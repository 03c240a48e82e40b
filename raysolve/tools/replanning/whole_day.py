"""A whole day at one moment: which visits are past, and the edits that every event is made of."""

import math
from collections.abc import Collection, Iterator, KeysView, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, cast

from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.rules.hours import SLACK_MIN
from raysolve.model.errors import InputError
from raysolve.model.evaluation import DrivenRoute, Stop
from raysolve.model.instance import Instance
from raysolve.model.places import Charger, Customer, Place
from raysolve.model.plan import LoadMode, Plan, Route, Visit
from raysolve.model.replanning import READING_PLUG, Wait
from raysolve.model.vehicle import Break, Vehicle
from raysolve.tools.batch.changes import numbered, with_visits


class WholeDay:
    """An instance and its routes, by number, as they are edited at ``now``, in minutes after midnight.

    The visits of a route that are done or under way are its past, and the rest are its future. A route is
    ``homeward`` if it is on the leg to its end depot or has arrived there, so that anything more it does
    begins with a reload there.

    A position counts visits: position k is after k visits, which is stop k of the driven route.
    """

    def __init__(self, instance: Instance, plan: Plan, load_mode: LoadMode, now: float) -> None:
        self.instance, self.load_mode, self.now = instance, load_mode, now
        self.routes = {number: replace(route, number=number) for number, route in numbered(plan).items()}
        self.past_length: dict[int, int] = {}  # in visits, for each route that has left
        self.homeward: set[int] = set()
        self.undelivered: dict[str, int] = {}  # the route of each order whose goods ride back to a depot
        self.notes: list[str] = []
        self.waits = tuple(instance.replanning.waits if instance.replanning else ())
        self._evaluator = Evaluator(instance, load_mode)
        for number in self.routes:
            self._find_progress(number)

    def copy(self) -> "WholeDay":
        other = copy(self)
        other.routes, other.past_length = dict(self.routes), dict(self.past_length)
        other.notes = list(self.notes)
        return other

    @property
    def departed(self) -> KeysView[int]:
        """The numbers of the routes that have left their depot, whether or not they are back."""
        return self.past_length.keys()

    @property
    def evaluator(self) -> Evaluator:
        if self._evaluator.instance is not self.instance:
            self._evaluator = Evaluator(self.instance, self.load_mode)
        return self._evaluator

    @property
    def plan(self) -> Plan:
        return Plan([self.routes[number] for number in sorted(self.routes)])

    def driven(self, number: int) -> DrivenRoute:
        return cast(DrivenRoute, self.evaluator.drive(self.routes[number])[0])

    def broken_rules(self, route: Route) -> set[str]:
        return {rule for rule, _ in self.evaluator.drive(route)[1]}

    def vehicle(self, number: int) -> Vehicle:
        return next(vehicle for vehicle in self.instance.fleet if vehicle.name == self.routes[number].vehicle)

    def last_begin(self, number: int, pause: Break) -> float:
        """The last clock time at which this route may begin the break."""
        return pause.span(self.routes[number].depart_min or 0.0)[1]

    def customers(self, visits: Sequence[Visit]) -> list[Customer]:
        places, index = self.instance.places, self.instance.index
        return [cast(Customer, places[index[str(v.id)]]) for v in visits if v.kind == "customer"]

    def past(self, number: int) -> list[Visit]:
        return list(self.routes[number].all_visits[: self.past_length.get(number, 0)])

    def future(self, number: int) -> list[Visit]:
        return list(self.routes[number].all_visits[self.past_length.get(number, 0) :])

    def aboard(self, number: int) -> list[Customer]:
        """The customers that only this route can still serve, as it has left with their goods."""
        if number not in self.departed:
            return []
        uncollected = {stop.id for stop in self.uncollected(number)}
        return [c for c in self.customers(first_trip(self.future(number))) if c.id not in uncollected]

    def uncollected(self, number: int) -> list[Customer]:
        """Both stops of each shipment on this trip that any other vehicle could still collect."""
        ahead, instance = self.customers(first_trip(self.future(number))), self.instance
        sources = {c.id for c in ahead if c.id in instance.targets and not instance.needs_a_depot(c)}
        return [c for c in ahead if c.id in sources or c.source in sources]

    def collected(self, number: int) -> list[Customer]:
        """The targets of the shipments that are on board."""
        past = {customer.id for customer in self.customers(self.past(number))}
        return [customer for customer in self.customers(self.future(number)) if customer.source in past]

    def waiting_orders(self) -> list[Customer]:
        """The customers whose goods are still at a depot, or at their source."""
        gone = {c.id for n in self.departed for c in (*self.customers(self.past(n)), *self.aboard(n))}
        return [c for c in self.instance.customers if c.id not in gone and c.id not in self.undelivered]

    def row_after(self, number: int, visits: Sequence[Visit]) -> int:
        """The matrix row of the place where these visits leave the vehicle."""
        last = next((visit for visit in reversed(visits) if visit.kind != "break"), None)
        return self.evaluator.index.row(last) if last else self.instance.start_depot(self.vehicle(number))

    def stands_for_event(self, number: int, visit: Visit) -> bool:
        """Whether the visit only stands for a delay or a battery reading at the stop before it."""
        if visit.kind == "charge":
            charger = cast(Charger, self.instance.places[self.instance.index[str(visit.id)]])
            return charger.plug == READING_PLUG
        return visit.break_index is not None and self.is_wait(self.vehicle(number).breaks[visit.break_index])

    def after_events(self, number: int, position: int) -> int:
        """This position, moved past the delays and battery readings that follow it."""
        visits = self.routes[number].all_visits
        while position < len(visits) and self.stands_for_event(number, visits[position]):
            position += 1
        return position

    def is_wait(self, pause: Break) -> bool:
        """Whether ``add_wait`` made this break, in this replanning or an earlier one."""
        return any(wait.marks(pause) for wait in self.waits)

    def set_visits(self, number: int, visits: Sequence[Visit]) -> None:
        self.routes[number] = with_visits(self.routes[number], visits)

    def drop_customers(self, number: int, names: Collection[str]) -> None:
        visits = self.routes[number].all_visits
        self.set_visits(number, [v for v in visits if v.kind != "customer" or v.id not in names])

    def insert(self, number: int, position: int, visit: Visit) -> None:
        """Add a visit. It joins the past if it is put within the past or right after it."""
        visits = self.routes[number].all_visits
        self.set_visits(number, [*visits[:position], visit, *visits[position:]])
        if position <= self.past_length[number]:
            self.past_length[number] += 1

    def change_vehicle(self, number: int, **changes: Any) -> None:
        """Change this route's vehicle alone: it becomes a type of its own, unless it is one already."""
        vehicle, fleet = self.vehicle(number), list(self.instance.fleet)
        position = fleet.index(vehicle)
        if vehicle.count == 1:
            fleet[position] = replace(vehicle, **changes)
        else:
            name = unused_name(f"{vehicle.name} (route {number})", [other.name for other in fleet])
            fleet[position] = replace(vehicle, count=None if vehicle.count is None else vehicle.count - 1)
            fleet.append(replace(vehicle, name=name, count=1, **changes))
            self.routes[number] = replace(self.routes[number], vehicle=name)
        self.instance = replace(self.instance, fleet=fleet)

    def replace_places(self, *places: Place) -> None:
        """Replace the places of the same kinds and ids."""
        new, instance = {(type(place), place.id): place for place in places}, self.instance
        groups: dict[str, Any] = {
            group: [new.get((type(place), place.id), place) for place in getattr(instance, group)]
            for group in ("depots", "customers", "chargers")
        }
        depot, *others = groups.pop("depots")
        self.instance = replace(instance, depot=depot, other_depots=others, **groups)

    def add_wait(self, number: int, position: int, minutes: float) -> None:
        """Stand still after this many visits. A break is the model's way to say so."""
        clock, breaks = self.driven(number).stops[position].departure_min, self.vehicle(number).breaks
        pause = Break(duration_min=minutes, earliest=math.floor(clock), latest=math.ceil(clock))
        self.change_vehicle(number, breaks=[*breaks, pause])
        self.waits += (Wait(math.floor(clock), minutes),)
        self.insert(number, position, Visit("break", break_index=len(breaks)))

    def keep_times(self, number: int, before: DrivenRoute) -> None:
        """If an edit has shortened a past reload or charge, add a wait that keeps the later times."""
        waits_added = 0
        for position, old in enumerate(before.stops[: self.past_length[number] + 1]):
            if old.kind in ("reload", "charge"):
                leaves = self.driven(number).stops[position + waits_added].departure_min
                if (early := min(old.departure_min, self.now) - leaves) > SLACK_MIN:
                    self.add_wait(number, position + waits_added, early)
                    waits_added += 1

    def drop_breaks(self, number: int, indices: Collection[int]) -> None:
        """Take breaks off a vehicle, and off its route."""
        breaks = self.vehicle(number).breaks
        kept = [index for index in range(len(breaks)) if index not in indices]
        self.change_vehicle(number, breaks=[breaks[index] for index in kept])
        self.set_visits(number, list(renumbered_breaks(self.routes[number].all_visits, kept)))

    def _find_progress(self, number: int) -> None:
        """Work out how much of the route is past, and whether it is homeward."""
        driven, visits = self.driven(number), self.routes[number].all_visits
        if len(driven.visits) < len(visits):  # the evaluator skipped a visit that the instance lacks
            _, faults = self.evaluator.drive(self.routes[number])
            raise InputError(f"plan: route {number}: {faults[0].text}")
        self.routes[number] = replace(self.routes[number], depart_min=driven.depart_min)
        # The vehicle is at the first stop that it has not left, or on its way there.
        position = sum(stop.departure_min < self.now - SLACK_MIN for stop in driven.stops)
        if driven.open and not visits:  # it was lost before its first stop
            position = 1
        if not position:
            return
        if position > len(visits):
            self.past_length[number] = len(visits)
            self.homeward.add(number)
        elif not driven.open and self._can_change_reload(driven.stops[position], driven.stops[-1].id):
            self.past_length[number] = position - 1
            self.homeward.add(number)
        else:
            self.past_length[number] = self.after_events(number, position)

    def _can_change_reload(self, stop: Stop, end_depot: str) -> bool:
        """A reload at the end depot is open to change until the vehicle leaves, or has begun to charge."""
        charging = stop.plug_in_min is not None and stop.plug_in_min < self.now
        return stop.kind == "reload" and stop.id == end_depot and not charging


def first_trip(visits: Sequence[Visit]) -> list[Visit]:
    """The visits before the first reload."""
    return list(visits[: next((k for k, visit in enumerate(visits) if visit.kind == "reload"), len(visits))])


def last_trip(visits: Sequence[Visit]) -> list[Visit]:
    """The visits after the last reload."""
    return first_trip(visits[::-1])[::-1]


def trip_count(visits: Sequence[Visit]) -> int:
    return 1 + sum(visit.kind == "reload" for visit in visits)


def renumbered_breaks(visits: Sequence[Visit], kept: Sequence[int]) -> Iterator[Visit]:
    """The visits for a vehicle that has only these of its breaks, in this order."""
    for visit in visits:
        if visit.break_index is None:
            yield visit
        elif visit.break_index in kept:
            yield replace(visit, break_index=kept.index(visit.break_index))
        elif visit.charges_at:
            yield replace(visit, break_index=None)


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "'"
    return name
