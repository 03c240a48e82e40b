"""Join what the search found for the rest of a day to its past."""

from collections.abc import Sequence

from raysolve.evaluation.rules.hours import SLACK_MIN
from raysolve.model.evaluation import DrivenRoute
from raysolve.tools.batch.changes import keep_numbers
from raysolve.tools.replanning.day import Day, first_trip
from raysolve.tools.replanning.mending import allow_departure, go_home
from raysolve.tools.replanning.remainder import Remainder


def joined(rest: Remainder, found: Sequence[DrivenRoute]) -> Day:
    day = rest.day.copy()
    for number in rest.vans:
        if driven := rest.driven(number, found):
            day.set_visits(number, day.past(number) + rest.future(number, found))
            _allow_reloads(day, number)
            if number in day.homeward:
                _leave_again(day, number, driven)
        else:
            go_home(day, number)
    new = keep_numbers(day.instance, rest.new_routes(found), rest.day.plan, taken=day.fixed)
    day.routes = {number: day.routes[number] for number in day.fixed} | dict(
        zip(new.numbers, new.routes, strict=True)
    )
    for number in new.numbers:
        allow_departure(day, number)
    return day


def unsearched(day: Day) -> Day:
    """The day without the routes that have not left and can no longer be driven."""
    day = day.copy()
    day.routes = {
        number: route
        for number, route in day.routes.items()
        if number in day.fixed or (route.customers and not day.broken_rules(route))
    }
    return day


def _allow_reloads(day: Day, number: int) -> None:
    depots = {str(visit.id) for visit in day.future(number) if visit.kind == "reload"}
    if depots and not day.vehicle(number).reload_at:
        day.amend(number, reload_at=sorted(depots))
        depot = day.instance.depots[day.instance.depot_row(min(depots))]
        loads = f"Route {number} loads again at {depot.id!r}"
        day.notes.append(f"{loads}, which is assumed to take {depot.service_min:g} min (--reload).")


def _leave_again(day: Day, number: int, found: DrivenRoute) -> None:
    """A vehicle stands at its depot until the search has it leave, and its driver has their breaks there."""
    leaves = next(stop.departure_min for stop in found.stops if stop.kind == "reload")
    future, position = day.future(number), day.fixed[number] + 1
    waiting = first_trip(future)
    day.set_visits(number, day.past(number) + future[len(waiting) :])
    taken, rested = {v.break_index for v in day.routes[number].all_visits}, {v.break_index for v in waiting}
    breaks, left = day.vehicle(number).breaks, day.driven(number).depart_min
    over = [k for k, b in enumerate(breaks) if k not in taken and (k in rested or left < b.latest <= leaves)]
    if over:
        day.drop_breaks(number, over)
    if (early := leaves - day.driven(number).stops[position].departure_min) > SLACK_MIN:
        day.hold(number, position, early)
