"""Give each vehicle that is out a future that it can drive, with all the goods that it can still deliver."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from raysolve.evaluation.charge_amounts import charges, with_amounts
from raysolve.evaluation.rules.hours import last_arrival_min
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan, Route
from raysolve.model.replanning import Setback
from raysolve.model.result import Result
from raysolve.physics.network import SLACK
from raysolve.solver.reasons.solo_route import without_deadlines
from raysolve.solver.run.job import Settings
from raysolve.solver.search.completion import complete_route
from raysolve.tools.batch.changes import with_visits
from raysolve.tools.batch.stand_in import short_search
from raysolve.tools.replanning.battery_readings import read_battery
from raysolve.tools.replanning.events import Events, apply_events, keep_on_board
from raysolve.tools.replanning.overruns import (
    RELAXABLE_RULES,
    allow_overruns,
    allow_past_overruns,
    open_until,
)
from raysolve.tools.replanning.rest_of_day import RestOfDay
from raysolve.tools.replanning.whole_day import WholeDay, first_trip

# The lateness that is allowed, step by step, until all goods on board fit. The last step is repeated for
# orders that it pushes out.
_LATENESS_MIN = (10, 30, 60, 120, 300, 1440, 1440)
_BREAKS_KEPT_MIN = 60  # breaks keep their times until more lateness than this is allowed
_DRAWS_ON_RESERVE = 4  # by one vehicle. Each draw can change what it carries home, and so what it needs
_REPAIRABLE_RULES = {*RELAXABLE_RULES, "battery", "departure"}


class OutOfCharge(Exception):
    """A vehicle lacks this much to reach its depot or a charger above its reserve."""

    def __init__(self, route: int, kwh: float) -> None:
        self.route, self.kwh = route, kwh


class _Flaws(NamedTuple):
    """What is wrong with a route, the worst first."""

    impossible: bool  # it breaks a rule that cannot be relaxed
    short_kwh: float  # below the reserve
    overruns: int  # limits that would have to be relaxed


def repaired_day(
    instance: Instance, plan: Plan, events: Events, settings: Settings
) -> tuple[WholeDay, list[Setback]]:
    """The day after its events, in which no route that has left breaks a rule, and what that took.

    A vehicle that cannot get home above its reserve draws on the reserve. If that is not enough, it is
    stranded and counts as lost. Either changes the events, so the repair then starts again.
    """
    from_reserve: dict[int, list[float]] = {}  # kWh, by route
    stranded: list[int] = []
    while True:
        day = WholeDay(instance, plan, settings.load, events.at)
        apply_events(day, replace(events, lost=(*events.lost, *stranded)))
        for number in sorted({*events.charge, *from_reserve}.difference(stranded)):
            read_battery(day, number, events.charge.get(number), sum(from_reserve.get(number, ())))
        try:
            overruns = _repair_routes(day, settings)
        except OutOfCharge as lack:
            if lack.route in (*stranded, *events.lost):
                raise InputError(
                    f"route {lack.route}: its battery does not last for the stops already made"
                ) from None
            amounts = from_reserve.setdefault(lack.route, [])
            amounts.append(lack.kwh + 0.001)
            reserve = (day.vehicle(lack.route).battery_kwh or 0.0) * instance.reserve_percent / 100
            if sum(amounts) > reserve or len(amounts) > _DRAWS_ON_RESERVE:
                stranded.append(lack.route)
                del from_reserve[lack.route]
            continue
        return day, [
            *(Setback(number, "lost") for number in events.lost),
            *(Setback(number, "stranded") for number in stranded),
            *(Setback(number, "reserve", sum(amounts)) for number, amounts in from_reserve.items()),
            *overruns,
        ]


def _repair_routes(day: WholeDay, settings: Settings) -> list[Setback]:
    """A route that now breaks a rule gives up what others can do. If it still does, its trip is searched."""
    overruns, to_search = [], []
    for number in day.departed:
        trim_charges(day, number)
        overruns += allow_past_overruns(day, number)
        if not day.customers(day.future(number)) or day.broken_rules(day.routes[number]):
            day.set_visits(number, day.past(number) + first_trip(day.future(number)))
            _give_up_shipments(day, number)
            if not day.customers(day.future(number)):
                go_home(day, number)
            elif day.broken_rules(day.routes[number]):
                to_search.append(number)
    for number in to_search:
        _reorder_trip(day, number, settings)
    for number in day.departed:
        allow_departure(day, number)
        overruns += allow_overruns(day, number)
    return overruns


def _give_up_shipments(day: WholeDay, number: int) -> None:
    """Drop shipments that are not yet collected, the late ones first, until the route breaks no rule."""
    while (stops := day.uncollected(number)) and day.broken_rules(day.routes[number]):
        late = {stop.id for stop in day.driven(number).visits if stop.late}
        worst = next((stop for stop in stops if stop.id in late), stops[-1])
        day.drop_customers(number, day.instance.with_partners([worst.id]))


def allow_departure(day: WholeDay, number: int) -> None:
    """Make a route's departure legal if it waited for the release of an order that it no longer has."""
    if "departure" in day.broken_rules(route := day.routes[number]):
        day.change_vehicle(number, start=route.depart_min, latest_start=None)


def go_home(day: WholeDay, number: int) -> None:
    """End the route after its past, with the breaks that it owes and the charges that it needs."""
    best = min(_ways_home(day, number), key=lambda route: _flaws(day, route))
    if (flaws := _flaws(day, best)).impossible:
        faults = day.evaluator.drive(best)[1]
        cause = next(text for rule, text in faults if rule not in _REPAIRABLE_RULES)
        raise InputError(f"route {number} has left, and replanning cannot undo this: it {cause}")
    if flaws.short_kwh:
        raise OutOfCharge(number, flaws.short_kwh)
    day.routes[number] = best


def _ways_home(day: WholeDay, number: int) -> Iterator[Route]:
    """The direct way and, if that lacks a charge or a break, ways with those that the search places.

    The last way ignores deadlines, because the search would sooner run a little flat than be very late.
    """
    past = day.past(number)
    day.set_visits(number, past)
    yield (direct := day.routes[number])
    has_a_way_to_choose = number not in day.homeward and day.vehicle(number).end is not None
    if not has_a_way_to_choose or day.broken_rules(direct).isdisjoint({"battery", "break"}):
        return
    rest = RestOfDay(day, [number])
    way_home, bare = rest.way_home(number)
    for instance in (way_home, without_deadlines(way_home)):
        if route := complete_route(instance, bare, day.load_mode):
            halts = [
                rest.in_whole_day(number, visit) for visit in route.all_visits if visit.kind != "customer"
            ]
            yield with_visits(direct, past + halts)


def _flaws(day: WholeDay, route: Route) -> _Flaws:
    driven, faults = day.evaluator.drive(route)
    short = -((driven and driven.margin_kwh) or 0.0)
    impossible = any(rule not in _REPAIRABLE_RULES for rule, _ in faults)
    overruns = sum(rule in RELAXABLE_RULES for rule, _ in faults)
    return _Flaws(impossible, short if short > SLACK else 0.0, overruns)


def trim_charges(day: WholeDay, number: int) -> None:
    """A battery that is fuller than planned takes less at its next charges."""
    while full := [charge for charge in charges(day.evaluator, day.driven(number)) if charge.room < -SLACK]:
        first = full[0]
        day.routes[number] = with_amounts(day.routes[number], {first.position: first.kwh + first.room})


def _reorder_trip(day: WholeDay, number: int, settings: Settings) -> None:
    """Search for the sequence with fewest late stops. Goods that are out of reach ride back to the depot."""
    while aboard := day.aboard(number):
        rest = RestOfDay(day, [number])
        found = _as_late_as_needed(rest, settings)
        routes = [day.routes[number]]
        if not found.unserved:
            routes.append(with_visits(routes[0], day.past(number) + rest.found_future(number, found.routes)))
        best = min(routes, key=lambda route: _flaws(day, route))
        if not (flaws := _flaws(day, best)).impossible and not flaws.short_kwh:
            day.routes[number] = best
            return
        names = day.instance.with_partners(found.unserved or [aboard[-1].id])
        out_of_reach = [order for order in aboard if order.id in names]
        keep_on_board(day, number, out_of_reach)
        day.undelivered |= dict.fromkeys((order.id for order in out_of_reach), number)
    go_home(day, number)


def _as_late_as_needed(rest: RestOfDay, settings: Settings) -> Result:
    """Search one vehicle's trip, relaxing the limits further each time that an order is left out."""
    found = short_search(rest.instance, settings, rest.plan)
    late = set[str]()
    for minutes in _LATENESS_MIN:
        if not found.unserved:
            break
        late |= found.unserved.keys()
        found = short_search(_relaxed(rest.instance, late, minutes), settings, found.plan)
    return found


def _relaxed(instance: Instance, late: set[str], minutes: float) -> Instance:
    """These customers' windows, the depots' hours and the vehicle's hours all end so much later.

    The vehicle may also drive for that much longer, and a kilometre further for each minute.
    """
    (van,) = instance.fleet

    def later(limit: float) -> float:
        return max(limit, van.start or 0.0) + minutes

    depots = [d if d.latest is None else open_until(d, later(d.latest)) for d in instance.depots]
    customers = [open_until(c, later(last_arrival_min(c))) if c.id in late else c for c in instance.customers]
    breaks = [replace(pause, latest=later(pause.latest or 0.0)) for pause in van.breaks]
    van = replace(
        van,
        latest_end=van.latest_end and later(van.latest_end),
        max_km=None if van.max_km is None else van.max_km + minutes,
        max_driving_min=None if van.max_driving_min is None else van.max_driving_min + minutes,
        breaks=breaks if minutes > _BREAKS_KEPT_MIN else van.breaks,
    )
    return replace(instance, depot=depots[0], other_depots=depots[1:], customers=customers, fleet=[van])
