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
from raysolve.model.replanning import CANCELLED, HANDED_OVER, STAYS_ON_BOARD, Replanning
from raysolve.model.vehicle import Cost, Vehicle
from raysolve.tools.batch.changes import listed
from raysolve.tools.replanning.instance_edits import position_of
from raysolve.tools.replanning.whole_day import WholeDay, last_trip, trip_count, unused_name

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
        fields.convert("cancel", lambda names: _one_or_many(names, to_text))
        fields.convert("lost", lambda numbers: _one_or_many(numbers, lambda number: to_whole(number, 1)))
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


def _one_or_many(values: Any, convert: Callable[[Any], Any]) -> tuple[Any, ...]:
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
    _hold_waiting_orders(day)


def _delay(day: WholeDay, number: int, minutes: float) -> None:
    """The vehicle reaches its next stop, or leaves the one it is at, this much later than planned."""
    driven = day.driven(number)
    if number not in day.departed:
        start, latest = driven.depart_min + minutes, day.instance.departures(day.vehicle(number))[1]
        day.change_vehicle(number, start=start, latest_start=latest if latest > start else None)
        day.routes[number] = replace(day.routes[number], depart_min=start)
        return
    if driven.return_min + minutes <= day.now:
        ended = f"it has ended all the same, at {clock_text(round(driven.return_min + minutes))}"
        day.notes.append(warning(f"Route {number}'s delay changes nothing: {ended}."))
        return
    position = min(day.past_length[number] + (number in day.homeward), len(driven.stops) - 1)
    stop, visits = driven.stops[position], day.routes[number].all_visits
    is_event = 0 < position <= len(visits) and day.stands_for_event(number, visits[position - 1])
    driving = stop.arrival_min > day.now and not is_event
    if position and (driving or stop.kind == "end"):  # a leg cannot be interrupted, so it waits before it
        position -= 1
    elif number in day.homeward and not driven.open:  # it is loading, and leaves with what it has
        day.homeward.remove(number)
        day.past_length[number] = position
    day.add_wait(number, position, minutes)


def _lose(day: WholeDay, number: int) -> None:
    """The route ends at the last stop that it has served. Its other orders go to other vehicles."""
    driven, visits = day.driven(number), day.routes[number].all_visits
    changes: dict[str, Any] = {"end": None}
    if number in day.departed:
        done = sum(_is_done(stop, day.now) for stop in driven.visits)
        returning = number in day.homeward and driven.stops[-1].kind == "end"
        if returning and driven.stops[day.past_length[number] + 1].arrival_min <= day.now:
            changes = {}  # it is back at its depot
        day.past_length[number] = done
        on_board, collected = day.aboard(number), day.collected(number)
    else:  # it stays in the plan as an empty route that costs nothing, so that its number is not used again
        done, on_board, collected, depart = 0, [], [], min(driven.depart_min, day.now)
        day.past_length[number] = 0
        day.routes[number] = replace(day.routes[number], depart_min=depart)
        changes |= {"cost": Cost(), "start": depart, "latest_start": None}
    day.homeward.add(number)
    day.set_visits(number, visits[:done])
    day.change_vehicle(number, **changes, max_trips=trip_count(visits[:done]))
    _carry_without_stops(day, number, on_board)
    _hand_over(day, number, collected)
    day.keep_times(number, driven)
    rest = day.customers(visits[done:])
    if orders := [c for c in rest if c.source is None and day.instance.needs_a_depot(c)]:
        names = listed([order.id for order in orders])
        day.notes.append(f"Route {number} is lost. The goods for {names} are to be loaded anew at a depot.")


def _hand_over(day: WholeDay, number: int, targets: Sequence[Customer]) -> None:
    """The shipments on a lost vehicle get a new source: its last stop, where another can collect them."""
    if not targets:
        return
    _keep_as_pickups(day, targets)
    instance, row = day.instance, day.row_after(number, day.past(number))
    notes = {HANDED_OVER: f"from the vehicle of route {number}, last at {instance.places[row].id}"}
    sources = [
        Customer(
            unused_name(f"{target.source} (from route {number})", instance.index),
            **position_of(instance.places[row]),
            demand_kg=0,
            service_min=source.service_min,
            needs=source.needs,
            pin="first" if target.pin == "first" else None,
            notes=notes,
        )
        for target in targets
        for source in day.customers([Visit("customer", target.source)])
    ]
    end = len(instance.depots) + len(instance.customers)
    rows = [*range(end), *[row] * len(sources), *range(end, len(instance.places))]
    day.instance = replace(instance, customers=[*instance.customers, *sources], **instance.matrices_at(rows))
    day.replace_places(
        *(replace(t, source=s.id, release=None) for t, s in zip(targets, sources, strict=True))
    )
    names, place = listed([target.id for target in targets]), instance.places[row].id
    day.notes.append(
        f"Route {number} is lost. The shipments for {names} are to be taken off it at {place!r}."
    )


def _keep_as_pickups(day: WholeDay, targets: Sequence[Customer]) -> None:
    """Turn these collected shipments into plain pickups, which ride to the end of the trip."""
    places = []
    for target in targets:
        (source,) = day.customers([Visit("customer", target.source)])
        size = dict(Counter(source.pickup_size) + Counter(target.size))
        notes = {**source.notes, STAYS_ON_BOARD: f"the shipment for {target.id!r}"}
        kg = source.pickup_kg + target.demand_kg
        places += [replace(source, pickup_kg=kg, pickup_size=size, notes=notes), replace(target, source=None)]
    if places:
        day.replace_places(*places)


def _is_done(stop: Stop, now: float) -> bool:
    """A customer counts as served once service has begun. Any other stop is done when the vehicle leaves."""
    return (stop.arrival_min + stop.wait_min if stop.kind == "customer" else stop.departure_min) <= now


def _cancel(day: WholeDay, names: Collection[str]) -> None:
    """Remove these orders. Goods on board ride on, and a leg that is under way is driven to its end.

    Either stop of a shipment stands for both.
    """
    known = [customer.id for customer in day.instance.customers]
    if unknown := [name for name in names if name not in known]:
        raise InputError(*(f"there is no order {name!r}: {suggest(name, known)}" for name in unknown))
    removed = day.instance.with_partners(names)
    for number in [number for number, route in day.routes.items() if removed.intersection(route.customers)]:
        if number in day.departed:
            removed -= _cancel_under_way(day, number, removed)
        if aboard := [order for order in day.aboard(number) if order.id in removed]:
            day.notes.append(f"Route {number} keeps the goods for {listed([c.id for c in aboard])} on board.")
            keep_on_board(day, number, aboard)
        day.drop_customers(number, removed)
    day.instance = day.instance.without_customers(removed)


def _cancel_under_way(day: WholeDay, number: int, names: Collection[str]) -> set[str]:
    """Return the cancelled stops that stay on the route.

    Those are the sources that it has served, and any stop that it has set out for, where it turns.
    """
    stops = [stop for stop in day.driven(number).visits[: day.past_length[number]] if stop.kind == "customer"]
    reached = [stop for stop in stops if stop.id in names]
    for stop in reached:
        if not _is_done(stop, day.now):
            _turn_at(day, number, stop)
        elif stop.target is None:
            served = clock_text(round(stop.arrival_min + stop.wait_min))
            raise InputError(f"{stop.id!r}: route {number} has served it already, at {served}")
    return {stop.id for stop in reached}


def _turn_at(day: WholeDay, number: int, stop: Stop) -> None:
    """The stop stays without service, and any goods for it stay on board."""
    (order,) = day.customers([Visit("customer", stop.id)])
    verb = "collect" if stop.target else "deliver"
    notes = {**order.notes, CANCELLED: f"at {clock_text(day.now)}: do not {verb}"}
    order = replace(order, earliest=None, latest=None, windows=(), service_min=0, setup_min=0)
    order = replace(order, max_late_min=0, late_per_hour=0, prefers=(), preference_cost=0)
    day.replace_places(replace(order, pickup_kg=order.demand_kg, pickup_size=order.size, notes=notes))
    if stop.target:
        day.drop_customers(number, [stop.target])
        day.replace_places(replace(day.instance.targets[stop.id], source=None))
    if (early := day.now - day.driven(number).stops[day.past_length[number]].departure_min) > 0:
        day.add_wait(number, day.past_length[number], early)
    day.notes.append(f"Route {number} has set out for {stop.id!r}: it turns there, and {verb}s nothing.")


def keep_on_board(day: WholeDay, number: int, orders: Sequence[Customer]) -> None:
    """Take these stops off the route, whose vehicle carries their goods on."""
    before, names = day.driven(number), {order.id for order in orders}
    _keep_as_pickups(day, [target for target in day.collected(number) if target.id in names])
    day.drop_customers(number, names)
    _carry_without_stops(day, number, orders)
    day.keep_times(number, before)


def _carry_without_stops(day: WholeDay, number: int, orders: Sequence[Customer]) -> None:
    """Keep the weight of goods from the depot that no longer have a stop on the route.

    On a route of one trip they become part of the vehicle. That would burden other trips too, so with several
    trips they are added to a stop of this trip, as delivered there and collected again.
    """
    orders = [order for order in orders if order.source is None]
    kg, size = sum(order.demand_kg for order in orders), sum((Counter(o.size) for o in orders), Counter())
    if not (kg or size):
        return
    if trip_count(day.routes[number].all_visits) == 1:
        vehicle = day.vehicle(number)
        holds = {name: max(room - size[name], 0.0) for name, room in vehicle.holds.items()}
        capacity = max(vehicle.capacity_kg - kg, 0.0)
        day.change_vehicle(
            number, **with_extra_mass(vehicle, kg, day.load_mode), capacity_kg=capacity, holds=holds
        )
        return
    served = day.customers(last_trip(day.past(number)))
    for host in [c for c in (*reversed(served), *day.aboard(number)) if c.source is None][:1]:
        sizes: dict[str, Any] = {
            name: dict(size + Counter(getattr(host, name))) for name in ("size", "pickup_size")
        }
        notes = {**host.notes, STAYS_ON_BOARD: f"{kg:g} kg of this, for {listed([o.id for o in orders])}"}
        day.replace_places(
            replace(host, demand_kg=host.demand_kg + kg, pickup_kg=host.pickup_kg + kg, notes=notes, **sizes)
        )


def with_extra_mass(vehicle: Vehicle, kg: float, load: LoadMode) -> dict[str, Any]:
    """The fields of a vehicle that drives as if it had this much more on board."""
    if load == "none":
        return {}
    power = replace(vehicle.power, r=vehicle.power.r + vehicle.power.r_load * kg)
    return {"mass_kg": vehicle.mass_kg + kg, "power": power}


def _hold_waiting_orders(day: WholeDay) -> None:
    """Goods that are still at a depot cannot leave before now, so their release moves to now."""
    at_depots = filter(day.instance.needs_a_depot, day.waiting_orders())
    waiting = [order for order in at_depots if (order.release or -math.inf) < day.now]
    earliest = min(day.instance.departures(vehicle)[0] for vehicle in day.instance.fleet)
    if waiting and day.now > earliest:
        day.replace_places(*(replace(order, release=day.now) for order in waiting))
