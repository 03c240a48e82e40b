"""What happens during a day, said with the model's own keys, so that any checker can drive the result."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from raysolve.io.messages import warning
from raysolve.model.errors import InputError, suggest
from raysolve.model.evaluation import Stop
from raysolve.model.fields import clock_text
from raysolve.model.places import Customer
from raysolve.model.plan import LoadMode, Visit
from raysolve.model.replanning import CANCELLED, STAYS_ON_BOARD
from raysolve.model.vehicle import Cost, Vehicle
from raysolve.tools.batch.changes import listed
from raysolve.tools.replanning.day import Day, last_trip, trips
from raysolve.tools.replanning.places import without_orders


def delay(day: Day, number: int, minutes: float) -> None:
    """The vehicle reaches its next stop, or leaves the one it is at, this much later than planned."""
    driven = day.driven(number)
    if number not in day.fixed:
        start, latest = driven.depart_min + minutes, day.instance.departures(day.vehicle(number))[1]
        day.amend(number, start=start, latest_start=latest if latest > start else None)
        day.routes[number] = replace(day.routes[number], depart_min=start)
        return
    if driven.return_min + minutes <= day.at:
        ended = f"it has ended all the same, at {clock_text(round(driven.return_min + minutes))}"
        day.notes.append(warning(f"Route {number}'s delay changes nothing: {ended}."))
        return
    position = min(day.fixed[number] + (number in day.homeward), len(driven.stops) - 1)
    stop, last = driven.stops[position], day.routes[number].all_visits[position - 1 : position]
    driving = stop.arrival_min > day.at and not any(day.is_news(number, visit) for visit in last)
    if position and (driving or stop.kind == "end"):
        position -= 1
    elif number in day.homeward and not driven.open:  # it is loading, and leaves with what it has
        day.homeward.remove(number)
        day.fixed[number] = position
    day.hold(number, position, minutes)


def lose(day: Day, number: int) -> None:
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
    day.amend(number, **changes, max_trips=trips(visits[:done]))
    _carry(day, number, on_board)
    day.keep_times(number, driven)
    if orders := day.customers(visits[done:]):
        names = listed([order.id for order in orders])
        day.notes.append(f"Route {number} is lost. The goods for {names} are to be loaded anew at a depot.")


def _is_done(stop: Stop, at: float) -> bool:
    return (stop.arrival_min + stop.wait_min if stop.kind == "customer" else stop.departure_min) <= at


def cancel(day: Day, names: Collection[str]) -> None:
    """Goods that are on board ride on, and a leg that is under way is driven to its end."""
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
    day.instance = without_orders(day.instance, gone)


def _cancel_under_way(day: Day, number: int, names: Collection[str]) -> set[str]:
    """The cancelled orders that stay as stops, since the vehicle has set out for them."""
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
        day.update(replace(order, **anytime, pickup_kg=order.demand_kg, pickup_size=order.size, notes=notes))
        if (early := day.at - day.driven(number).stops[day.fixed[number]].departure_min) > 0:
            day.hold(number, day.fixed[number], early)
        day.notes.append(f"Route {number} has set out for {stop.id!r}: it turns there, and delivers nothing.")
    return {stop.id for stop in reached}


def keep_on_board(day: Day, number: int, orders: Sequence[Customer]) -> None:
    """Take these stops off the route, whose vehicle carries their goods on."""
    before, dropped = day.driven(number), [Visit("customer", order.id) for order in orders]
    day.set_visits(number, [visit for visit in day.routes[number].all_visits if visit not in dropped])
    _carry(day, number, orders)
    day.keep_times(number, before)


def _carry(day: Day, number: int, orders: Sequence[Customer]) -> None:
    """Goods without a stop are part of the vehicle; among several trips, a stop hands them straight back."""
    kg, size = sum(order.demand_kg for order in orders), sum((Counter(o.size) for o in orders), Counter())
    if not (kg or size):
        return
    if trips(day.routes[number].all_visits) == 1:
        vehicle = day.vehicle(number)
        holds = {name: max(room - size[name], 0.0) for name, room in vehicle.holds.items()}
        capacity = max(vehicle.capacity_kg - kg, 0.0)
        day.amend(number, **heavier(vehicle, kg, day.load), capacity_kg=capacity, holds=holds)
        return
    served = day.customers(last_trip(day.past(number)))
    for host in served[-1:] or day.aboard(number)[:1]:
        sizes: dict[str, Any] = {
            name: dict(size + Counter(getattr(host, name))) for name in ("size", "pickup_size")
        }
        notes = {**host.notes, STAYS_ON_BOARD: f"{kg:g} kg of this, for {listed([o.id for o in orders])}"}
        day.update(
            replace(host, demand_kg=host.demand_kg + kg, pickup_kg=host.pickup_kg + kg, notes=notes, **sizes)
        )


def heavier(vehicle: Vehicle, kg: float, load: LoadMode) -> dict[str, Any]:
    """The fields of a vehicle that drives as if it had this much more on board."""
    if load == "none":
        return {}
    power = replace(vehicle.power, r=vehicle.power.r + vehicle.power.r_load * kg)
    return {"mass_kg": vehicle.mass_kg + kg, "power": power}


def release(day: Day) -> None:
    """What has not been loaded cannot leave before now."""
    waiting = [order for order in day.unloaded() if (order.release or -math.inf) < day.at]
    earliest = min(day.instance.departures(vehicle)[0] for vehicle in day.instance.fleet)
    if waiting and day.at > earliest:
        day.update(*(replace(order, release=day.at) for order in waiting))
