"""Join the search's routes for the rest of a day to its past, and say what changed and what is left out."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.lookup import Fault
from raysolve.evaluation.rules.hours import SLACK_MIN
from raysolve.io.messages import warning
from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.plan import Plan, Visit
from raysolve.model.replanning import READING_PLUG, Replanning, Setback
from raysolve.model.result import Result
from raysolve.model.vehicle import Vehicle
from raysolve.solver.reasons.fleet_shortage import UNPLACED
from raysolve.solver.reasons.solo_route import SoloRoutes
from raysolve.solver.reasons.unservable import Unservable, eligible_vehicles
from raysolve.tools.batch.changes import (
    RouteChange,
    keep_numbers,
    listed,
    numbered,
    route_changes,
    with_visits,
)
from raysolve.tools.batch.stand_in import result_of
from raysolve.tools.replanning.overruns import allow_overruns
from raysolve.tools.replanning.repair import OutOfCharge, allow_departure, go_home, trim_charges
from raysolve.tools.replanning.rest_of_day import RestOfDay
from raysolve.tools.replanning.whole_day import WholeDay, first_trip

_SETTINGS = {  # the vehicle's setting behind each rule that a planner can loosen for one more order
    "shift": "max_shift_min",
    "end": "latest_end",
    "trips": "max_trips",
    "max_km": "max_km",
    "max_stops": "max_stops",
    "max_driving_min": "max_driving_min",
}


@dataclass(frozen=True, repr=False)
class Replanned(Result):
    """The whole day, past and future, as a plan of ``instance``. Both can be replanned again.

    ``changes`` has an entry for each route, which prints as a sentence. ``missed`` tells of each window,
    break, end of shift, limit on driving or reserve that cannot be kept. ``instance`` has those relaxed, so
    they are not among the violations. ``notes`` tells what was assumed.
    """

    at_min: float
    changes: tuple[RouteChange, ...]
    missed: tuple[str, ...]
    notes: tuple[str, ...]


def final_plan(
    rest: RestOfDay, found: Result, before: Evaluation, setbacks: Sequence[Setback], *, settled: bool
) -> Replanned:
    """``found`` is the search's result for ``rest``, and ``before`` the plan that it replaces.

    The search's convergence curve is left out, as its totals are not the whole day's.
    """
    day, overruns = _best_day(rest, found)
    record = Replanning(day.now, [*setbacks, *overruns], day.waits)
    reasons = dict(_waiting_reasons(day, found, record.lost)) | dict(_send_back(day))
    notes = tuple(dict.fromkeys((*day.instance.notes, *day.notes)))
    instance = replace(day.instance, replanning=record, notes=notes)
    result = result_of(instance, day.plan, day.load_mode, replace(found.run, convergence=()), settled=settled)
    unserved = {name: reasons.get(name, reason) for name, reason in result.unserved.items()}
    return Replanned(
        **vars(replace(result, unserved=unserved)),
        at_min=day.now,
        changes=tuple(_changes(before, result)),
        missed=tuple(missed.text for missed in record.missed(result)),
        notes=tuple(day.notes),
    )


def _best_day(rest: RestOfDay, found: Result) -> tuple[WholeDay, list[Setback]]:
    """The searched day if it keeps every rule and delivers all goods on board; otherwise the repaired one."""
    aboard = {order.id for number in rest.vans for order in rest.day.aboard(number)}
    if aboard.isdisjoint(found.unserved):
        with suppress(OutOfCharge):
            day = _joined(rest, found.routes)
            overruns = [overrun for number in rest.vans for overrun in allow_overruns(day, number)]
            if not any(map(day.broken_rules, day.routes.values())):
                return day, overruns
    day = _unsearched(rest.day)
    day.notes.append(warning("The search's plan did not fit the day so far: the routes go on as they can."))
    return day, []


def _joined(rest: RestOfDay, found: Sequence[DrivenRoute]) -> WholeDay:
    """Each route's past with the future that the search gave it, and the routes that have yet to leave."""
    day = rest.day.copy()
    for number in rest.vans:
        if driven := rest.found_route(number, found):
            day.set_visits(number, day.past(number) + rest.found_future(number, found))
            _allow_reloads(day, number)
            if number in day.homeward:
                _leave_again(day, number, driven)
        else:
            go_home(day, number)
    new = keep_numbers(day.instance, rest.new_routes(found), rest.day.plan, taken=day.departed)
    day.routes = {number: day.routes[number] for number in day.departed} | numbered(new)
    for number in new.numbers:
        allow_departure(day, number)
    return day


def _unsearched(day: WholeDay) -> WholeDay:
    """The day without the routes that have not left and can no longer be driven."""
    day = day.copy()
    day.routes = {
        number: route
        for number, route in day.routes.items()
        if number in day.departed or (route.customers and not day.broken_rules(route))
    }
    return day


def _allow_reloads(day: WholeDay, number: int) -> None:
    """Record that a vehicle without ``reload_at`` loads again, as it may in a limited fleet."""
    depots = {str(visit.id) for visit in day.future(number) if visit.kind == "reload"}
    if depots and not day.vehicle(number).reload_at:
        day.change_vehicle(number, reload_at=sorted(depots))
        depot = day.instance.depots[day.instance.depot_row(min(depots))]
        loads = f"Route {number} loads again at {depot.id!r}"
        day.notes.append(f"{loads}, which is assumed to take {depot.service_min:g} min (--reload).")


def _leave_again(day: WholeDay, number: int, found: DrivenRoute) -> None:
    """Keep a vehicle at its depot until the search has it leave. Breaks due until then count as taken."""
    leaves = next(stop.departure_min for stop in found.stops if stop.kind == "reload")
    future, position = day.future(number), day.past_length[number] + 1
    before_reload = first_trip(future)
    day.set_visits(number, day.past(number) + future[len(before_reload) :])
    on_route = {visit.break_index for visit in day.routes[number].all_visits}
    at_depot = {visit.break_index for visit in before_reload}
    depart_min = day.driven(number).depart_min
    over = [
        index
        for index, pause in enumerate(day.vehicle(number).breaks)
        if index not in on_route
        and (index in at_depot or depart_min < day.last_begin(number, pause) <= leaves)
    ]
    if over:
        day.drop_breaks(number, over)
    if _charge_after_loading(day, number, leaves):
        position += 1
    if (early := leaves - day.driven(number).stops[position].departure_min) > SLACK_MIN:
        day.add_wait(number, position, early)
    trim_charges(day, number)


def _charge_after_loading(day: WholeDay, number: int, leaves: float) -> bool:
    """Move the charge of the next reload to after it, if the vehicle can still leave in time.

    In the whole day a reload begins on arrival, so its charge would show as taken before the driver was told.
    """
    route, (reload, *later) = day.routes[number], day.future(number)
    if not reload.charger or day.driven(number).visits[day.past_length[number]].arrival_min >= day.now:
        return False
    apart = [Visit("reload", reload.id), Visit("charge", reload.charger, reload.kwh, reload.break_index)]
    day.set_visits(number, [*day.past(number), *apart, *later])
    if day.driven(number).visits[day.past_length[number] + 1].departure_min <= leaves + SLACK_MIN:
        return True
    day.routes[number] = route
    return False


def _waiting_reasons(day: WholeDay, found: Result, lost: set[int]) -> Iterator[tuple[str, str]]:
    """Why each order stays at a depot. The usual reasons would find room for it in the day's past."""
    if not found.unserved:
        return
    held = [  # no vehicle can set out for a shipment before now either
        replace(c, release=max(c.release or 0.0, day.now)) if c.source and c.id in found.unserved else c
        for c in day.instance.customers
    ]
    evaluator = Evaluator(
        replace(day.instance, customers=held, fleet=_fleet_to_add_to(day, lost)), day.load_mode
    )
    unservable = Unservable(SoloRoutes(evaluator, found.unserved))
    for name, searched in found.unserved.items():
        order = day.instance.order_of(day.evaluator.index.customers[name])
        if reason := unservable.reason(evaluator.index.customers[order.id]):
            yield name, reason
        else:
            yield name, searched if searched == UNPLACED else _no_free_vehicle(day, order, lost)


def _fleet_to_add_to(day: WholeDay, lost: set[int]) -> list[Vehicle]:
    """The types that one more vehicle could be of. It would have none of the day's delays.

    A lost vehicle's type is left out while there is another: it need not return, and so reaches further.
    """
    lost_types = {day.routes[number].vehicle for number in lost}
    fleet = [vehicle for vehicle in day.instance.fleet if vehicle.name not in lost_types]
    return [
        replace(vehicle, breaks=[pause for pause in vehicle.breaks if not day.is_wait(pause)])
        for vehicle in fleet or day.instance.fleet
    ]


def _no_free_vehicle(day: WholeDay, order: Customer, lost: set[int]) -> str:
    """Name what stops the route that comes nearest to taking the order on one more trip."""

    def distance_from_fitting(number: int) -> tuple[int, int, float]:
        beyond_settings = sum(fault.rule not in _SETTINGS for fault in faults_of[number])
        return beyond_settings, len(faults_of[number]), day.driven(number).return_min

    eligible = eligible_vehicles(day.instance, order)[0]
    finished = lost | {number for number in day.homeward if day.driven(number).open}
    faults_of = {
        number: _faults_of_another_trip(day, number, order)
        for number in day.routes
        if number not in finished and day.vehicle(number) in eligible
    }
    reason = f"no vehicle that is free after {clock_text(day.now)} can load and deliver it"
    way_out = "add one to the fleet"
    if faults_of and (faults := faults_of[nearest := min(faults_of, key=distance_from_fitting)]):
        reason += f": with one more trip, route {nearest} {' and '.join(fault.text for fault in faults)}"
        if all(fault.rule in _SETTINGS for fault in faults):
            way_out = f"raise its {' and '.join(_SETTINGS[fault.rule] for fault in faults)}"
    return f"{reason}; {way_out}, or plan the order for another day"


def _faults_of_another_trip(day: WholeDay, number: int, order: Customer) -> list[Fault]:
    """The trip is given no breaks or charges, so faults that those could remove are not returned."""
    vehicle, route = day.vehicle(number), day.routes[number]
    depots = vehicle.reload_at or [day.instance.depots[day.instance.start_depot(vehicle)].id]
    ignored = {"reload", "break", "battery"} if day.instance.chargers else {"reload", "break"}
    visits = [Visit("customer", stop.id) for stop in day.instance.stops_of(order)]
    on_its_way = number not in day.homeward and not day.instance.needs_a_depot(order)
    trips = [visits] if on_its_way else [[Visit("reload", depot), *visits] for depot in depots]
    trials = (day.evaluator.drive(with_visits(route, [*route.all_visits, *trip]))[1] for trip in trips)
    return min(([fault for fault in faults if fault.rule not in ignored] for faults in trials), key=len)


def _send_back(day: WholeDay) -> Iterator[tuple[str, str]]:
    """Release goods that ride back for when they reach a depot, and yield why each order is unserved."""
    for number in sorted(set(day.undelivered.values())):
        driven, names = day.driven(number), [name for name, n in day.undelivered.items() if n == number]
        later = driven.stops[day.past_length[number] + 1 :]
        back = math.ceil(next((s.arrival_min for s in later if s.kind == "reload"), driven.return_min))
        day.replace_places(*(replace(c, release=back) for c in day.instance.customers if c.id in names))
        day.notes.append(warning(f"Route {number} cannot deliver {listed(names)}, and takes the goods back."))
        way_out = f"replan again to send it out after {clock_text(back)}, when it is back"
        yield from (
            (name, f"it is on board route {number}, which can no longer reach it: {way_out}")
            for name in names
        )


def _changes(before: Evaluation, after: Result) -> Iterator[RouteChange]:
    """The change to each route, with the times at which it ends."""
    was, now = ({route.number: route.return_min for route in plan.routes} for plan in (before, after))
    for change in route_changes(*(_without_readings(day.plan, after.instance) for day in (before, after))):
        both = (number := change.number) in was and number in now
        yield change._replace(ends_min=(was[number], now[number]) if both else None)


def _without_readings(plan: Plan, instance: Instance) -> Plan:
    readings = {charger.id for charger in instance.chargers if charger.plug == READING_PLUG}
    return Plan([with_visits(r, [v for v in r.all_visits if v.id not in readings]) for r in plan.routes])
