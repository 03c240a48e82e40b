"""What a planner reports during a day, and how that is written into the day.

The model has no keys for events, so each is expressed with those it has: a delay is a break, and goods
without a stop are part of the vehicle's mass. Any checker can then drive the result.
docs/json.md has the full list.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from raysolve.io.messages import warning
from raysolve.model.errors import InputError, suggest
from raysolve.model.evaluation import Stop
from raysolve.model.fields import Fields, clock_text, to_minutes, to_number, to_text, to_whole
from raysolve.model.places import Customer
from raysolve.model.plan import LoadMode, Plan, Visit
from raysolve.model.replanning import CANCELLED, STAYS_ON_BOARD, Replanning
from raysolve.model.vehicle import Cost, Vehicle
from raysolve.tools.batch.changes import listed
from raysolve.tools.replanning.whole_day import WholeDay, last_trip, trips

_LONGEST_DELAY_MIN = 7 * 24 * 60


@dataclass(frozen=True)
class Events:
    """What is known at ``at``. Routes go by their numbers; ``late`` is in minutes, ``charge`` in percent."""

    at: float
    cancel: tuple[str, ...] = ()
    lost: tuple[int, ...] = ()
    late: Mapping[int, float] = field(default_factory=dict)
    charge: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.convert("at", to_minutes)
        fields.convert("cancel", lambda names: _each(names, to_text))
        fields.convert("lost", lambda numbers: _each(numbers, lambda number: to_whole(number, 1)))
        fields.convert("late", lambda values: _by_route(values, _LONGEST_DELAY_MIN))
        fields.convert("charge", lambda values: _by_route(values, 100))
        fields.finish()

    def check_against(self, plan: Plan, earlier: Replanning) -> None:
        """Refuse events that this plan, or the day's earlier replannings, rule out."""
        numbers, problems = plan.numbers, []
        if self.at < earlier.at_min:
            last = f"{clock_text(earlier.at_min)}, when this plan was replanned"
            problems.append(f"at: {clock_text(self.at)} is before {last}")
        for name in ("lost", "late", "charge"):
            for number in getattr(self, name):
                if number not in numbers:
                    known = ", ".join(map(str, numbers[:30])) or "none"
                    problems.append(f"{name}: the plan has no route {number}; it has {known}")
                elif name != "lost" and number in self.lost:
                    problems.append(f"{name}: route {number} is given as lost too")
                elif name != "lost" and number in earlier.lost:
                    problems.append(f"{name}: route {number} was lost earlier in the day")
        if problems:
            raise InputError(*problems)


def _each(values: Any, convert: Callable[[Any], Any]) -> tuple[Any, ...]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return tuple(dict.fromkeys(map(convert, values if several else [values])))


def _by_route(values: Any, highest: float) -> dict[int, float]:
    if not isinstance(values, Mapping):
        raise InputError(f"must map route numbers to figures, not {values!r:.60}")
    return {to_whole(number, 1): to_number(value, 0, highest) for number, value in values.items()}


def apply_events(day: WholeDay, events: Events) -> None:
    """Write breakdowns, delays and cancellations into the day, and hold back what is not yet loaded."""
    for number in events.lost:
        _lose(day, number)
    for number, minutes in events.late.items():
        if minutes and number not in events.lost:
            _delay(day, number, minutes)
    try:
        _cancel(day, events.cancel)
    except InputError as error:
        raise error.within("cancel") from None
    _release_now(day)


def _delay(day: WholeDay, number: int, minutes: float) -> None:
    """The vehicle reaches its next stop, or leaves the one it is at, this much later than planned."""
    driven = day.driven(number)
    if number not in day.fixed:
        start, latest = driven.depart_min + minutes, day.instance.departures(day.vehicle(number))[1]
        day.change_vehicle(number, start=start, latest_start=latest if latest > start else None)
        day.routes[number] = replace(day.routes[number], depart_min=start)
        return
    if driven.return_min + minutes <= day.at:
        ended = f"it has ended all the same, at {clock_text(round(driven.return_min + minutes))}"
        day.notes.append(warning(f"Route {number}'s delay changes nothing: {ended}."))
        return
    # The vehicle stands still at the stop that it is at, or before the leg that it is on.
    position = min(day.fixed[number] + (number in day.homeward), len(driven.stops) - 1)
    stop, last = driven.stops[position], day.routes[number].all_visits[position - 1 : position]
    driving = stop.arrival_min > day.at and not any(day.stands_for_event(number, visit) for visit in last)
    if position and (driving or stop.kind == "end"):
        position -= 1
    elif number in day.homeward and not driven.open:  # it is loading, and leaves with what it has
        day.homeward.remove(number)
        day.fixed[number] = position
    day.add_wait(number, position, minutes)


def _lose(day: WholeDay, number: int) -> None:
    """The route ends at the last stop that it has served. Its other orders must be loaded again."""
    driven, visits = day.driven(number), day.routes[number].all_visits
    changes: dict[str, Any] = {}
    if number not in day.fixed:
        done, depart = 0, min(driven.depart_min, day.at)
        day.routes[number] = replace(day.routes[number], depart_min=depart)
        changes = {"cost": Cost(), "start": depart, "latest_start": None, "end": None}
    else:
        done = sum(_is_done(stop, day.at) for stop in driven.visits)
        at_home = number in day.homeward and driven.stops[-1].kind == "end"
        if not (at_home and driven.stops[day.fixed[number] + 1].arrival_min <= day.at):
            changes = {"end": None}
    was_out, day.fixed[number] = number in day.fixed, done
    on_board = day.aboard(number) if was_out else []
    day.homeward.add(number)
    day.set_visits(number, visits[:done])
    day.change_vehicle(number, **changes, max_trips=trips(visits[:done]))
    _carry(day, number, on_board)
    day.keep_times(number, driven)
    if orders := day.customers(visits[done:]):
        names = listed([order.id for order in orders])
        day.notes.append(f"Route {number} is lost. The goods for {names} are to be loaded anew at a depot.")


def _is_done(stop: Stop, at: float) -> bool:
    return (stop.arrival_min + stop.wait_min if stop.kind == "customer" else stop.departure_min) <= at


def _cancel(day: WholeDay, names: Collection[str]) -> None:
    """Remove these orders. Goods on board ride on, and a leg that is under way is driven to its end."""
    known = [customer.id for customer in day.instance.customers]
    if unknown := [name for name in names if name not in known]:
        raise InputError(*(f"there is no order {name!r}: {suggest(name, known)}" for name in unknown))
    gone = set(names)
    for number in [number for number, route in day.routes.items() if gone.intersection(route.customers)]:
        if number in day.fixed:
            gone -= _cancel_under_way(day, number, gone)
        if aboard := [order for order in day.aboard(number) if order.id in gone]:
            day.notes.append(f"Route {number} keeps the goods for {listed([c.id for c in aboard])} on board.")
            keep_on_board(day, number, aboard)
        visits = day.routes[number].all_visits
        day.set_visits(number, [v for v in visits if v.kind != "customer" or v.id not in gone])
    day.instance = day.instance.without_customers(gone)


def _cancel_under_way(day: WholeDay, number: int, names: Collection[str]) -> set[str]:
    """Return the cancelled orders that the vehicle has set out for. They stay as stops without service."""
    stops = [stop for stop in day.driven(number).visits[: day.fixed[number]] if stop.kind == "customer"]
    reached = [stop for stop in stops if stop.id in names]
    for stop in reached:
        if _is_done(stop, day.at):
            served = clock_text(round(stop.arrival_min + stop.wait_min))
            raise InputError(f"{stop.id!r}: route {number} has served it already, at {served}")
        (order,) = day.customers([Visit("customer", stop.id)])
        anytime: dict[str, Any] = {
            "earliest": None,
            "latest": None,
            "windows": (),
            "service_min": 0,
            "setup_min": 0,
        }
        notes = {**order.notes, CANCELLED: f"at {clock_text(day.at)}: do not deliver"}
        day.replace_places(
            replace(order, **anytime, pickup_kg=order.demand_kg, pickup_size=order.size, notes=notes)
        )
        if (early := day.at - day.driven(number).stops[day.fixed[number]].departure_min) > 0:
            day.add_wait(number, day.fixed[number], early)
        day.notes.append(f"Route {number} has set out for {stop.id!r}: it turns there, and delivers nothing.")
    return {stop.id for stop in reached}


def keep_on_board(day: WholeDay, number: int, orders: Sequence[Customer]) -> None:
    """Take these stops off the route, whose vehicle carries their goods on."""
    before, dropped = day.driven(number), [Visit("customer", order.id) for order in orders]
    day.set_visits(number, [visit for visit in day.routes[number].all_visits if visit not in dropped])
    _carry(day, number, orders)
    day.keep_times(number, before)


def _carry(day: WholeDay, number: int, orders: Sequence[Customer]) -> None:
    """Keep the weight of goods that no longer have a stop on the route.

    On a route of one trip they become part of the vehicle. That would burden other trips too, so with several
    trips they are added to a stop of this trip, as delivered there and collected again.
    """
    kg, size = sum(order.demand_kg for order in orders), sum((Counter(o.size) for o in orders), Counter())
    if not (kg or size):
        return
    if trips(day.routes[number].all_visits) == 1:
        vehicle = day.vehicle(number)
        holds = {name: max(room - size[name], 0.0) for name, room in vehicle.holds.items()}
        capacity = max(vehicle.capacity_kg - kg, 0.0)
        day.change_vehicle(number, **heavier(vehicle, kg, day.load), capacity_kg=capacity, holds=holds)
        return
    served = day.customers(last_trip(day.past(number)))
    for host in served[-1:] or day.aboard(number)[:1]:
        sizes: dict[str, Any] = {
            name: dict(size + Counter(getattr(host, name))) for name in ("size", "pickup_size")
        }
        notes = {**host.notes, STAYS_ON_BOARD: f"{kg:g} kg of this, for {listed([o.id for o in orders])}"}
        day.replace_places(
            replace(host, demand_kg=host.demand_kg + kg, pickup_kg=host.pickup_kg + kg, notes=notes, **sizes)
        )


def heavier(vehicle: Vehicle, kg: float, load: LoadMode) -> dict[str, Any]:
    """The fields of a vehicle that drives as if it had this much more on board."""
    if load == "none":
        return {}
    power = replace(vehicle.power, r=vehicle.power.r + vehicle.power.r_load * kg)
    return {"mass_kg": vehicle.mass_kg + kg, "power": power}


def _release_now(day: WholeDay) -> None:
    """Goods that are still at a depot cannot leave before now."""
    waiting = [order for order in day.waiting_orders() if (order.release or -math.inf) < day.at]
    earliest = min(day.instance.departures(vehicle)[0] for vehicle in day.instance.fleet)
    if waiting and day.at > earliest:
        day.replace_places(*(replace(order, release=day.at) for order in waiting))
