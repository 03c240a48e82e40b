"""Replanning from end to end: the news, the search of what remains, and the whole day again."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import cast

from raysolve.batch.changes import RouteChange, listed, route_changes, with_visits
from raysolve.batch.derived import DerivedJob, result_of
from raysolve.batch.least_change import least_change_search
from raysolve.evaluation.evaluate import check
from raysolve.formats.notes import warning
from raysolve.model.errors import InputError, require_kind
from raysolve.model.fields import clock_text, to_tuple_of
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.places import Customer
from raysolve.model.plan import LoadMode, Plan
from raysolve.model.replanning import READING_PLUG, Replanning, Setback
from raysolve.model.result import Result, RunInfo
from raysolve.model.traffic import Profile
from raysolve.parallel.allocation import allocate
from raysolve.replanning import events
from raysolve.replanning.day import Day
from raysolve.replanning.joining import joined, unsearched
from raysolve.replanning.mending import OutOfCharge, mend
from raysolve.replanning.news import News
from raysolve.replanning.overruns import concede
from raysolve.replanning.places import with_orders
from raysolve.replanning.readings import read_battery
from raysolve.replanning.remainder import Remainder
from raysolve.replanning.traffic import with_traffic
from raysolve.run.job import Job, Settings, Unwatched
from raysolve.search.control.budget import Budget
from raysolve.search.control.warmup import is_compiled, warm_up
from raysolve.solving import COMPILING, checked_workers

DEFAULT_TIME_LIMIT_S = 1.0  # someone is waiting, and the search starts from a good plan
_NOT_A_PLAN_OF_IT = ("vehicle", "customer", "charger", "repeated", "fleet")
_BORROWINGS = 4  # from one vehicle's reserve, as each changes what it carries home


@dataclass(frozen=True, repr=False)
class Replanned(Result):
    """The whole day, past and future, as a plan of ``instance``. Both can be replanned again.

    ``changes`` has an entry for each route, which prints as a sentence. ``missed`` tells of each window,
    break, end of shift or reserve of the whole day that cannot be kept: ``instance`` allows those, so they
    are not among the violations. ``notes`` tells what was assumed.
    """

    at_min: float
    changes: tuple[RouteChange, ...]
    missed: tuple[str, ...]
    notes: tuple[str, ...]


def replan(
    instance: Instance,
    plan: Plan | Result,
    at: float | str,
    *,
    add: Iterable[Customer] = (),
    cancel: Iterable[str] = (),
    lost: Iterable[int] = (),
    late: Mapping[int, float] | None = None,
    charge: Mapping[int, float] | None = None,
    traffic: Profile | None = None,
    least_change: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    load: LoadMode | None = None,
) -> Replanned:
    """Plan the rest of a day from ``at`` ("HH:MM" or minutes). What is done or under way stays.

    ``lost`` lists route numbers; ``late`` maps them to minutes, and ``charge`` to the battery's percentage.
    ``traffic`` holds from ``at`` on. Customers of the instance that are on no route count as new orders.
    The search's options are those of ``solve``; ``load`` is a result's own, else real-time.
    """
    require_kind("instance", instance, Instance)
    require_kind("plan", plan, Plan, Result)
    news = News(at, cancel, lost, late or {}, charge or {})  # type: ignore[arg-type]
    if isinstance(plan, Replanned):
        instance = replace(instance, replanning=plan.instance.replanning)
    if isinstance(plan, Result):
        load, plan = load or plan.load, plan.plan
    try:
        instance, notes = with_orders(instance, to_tuple_of(add, Customer, 0, MAX_CUSTOMERS))
    except InputError as error:
        raise error.within("add") from None
    if traffic is not None:
        require_kind("traffic", traffic, Profile)
        instance, remarks = with_traffic(instance, news.at, [traffic])
        notes += remarks
    settings, workers = (
        Settings(Budget(time_limit, iterations), seed, load or "real-time"),
        checked_workers(workers),
    )
    if not is_compiled():
        logging.getLogger("raysolve").warning(COMPILING)
    warm_up()
    job = replan_job(instance, plan, news, settings, notes, least_change=least_change)
    allocation = allocate(workers, job.budget.expected_seconds(len(job.instance.customers)))
    with allocation.session() if allocation.on_ray else nullcontext() as ray:
        allocation.run(ray, [job], 1, Unwatched())
    return cast(Replanned, job.result())


def replan_job(
    instance: Instance,
    plan: Plan,
    news: News,
    settings: Settings,
    notes: Iterable[str],
    *,
    least_change: bool,
) -> Job:
    """The search of what remains. Its result is a ``Replanned``."""
    earlier = instance.replanning or Replanning(0)
    news.require_fits(plan, earlier)
    faults = check(instance, plan, load=settings.load).violations
    if strange := [f"plan: {fault.message}" for fault in faults if fault.rule in _NOT_A_PLAN_OF_IT]:
        raise InputError(*strange[:10])
    day, setbacks = _mended(instance, plan, news, settings)
    day.notes[:0] = notes
    rest = Remainder(day)
    if settings.budget == Budget():
        settings = replace(settings, budget=Budget(DEFAULT_TIME_LIMIT_S))

    def whole_day(found: Result) -> Result:
        final, later = _best_day(rest, found)
        record = Replanning(news.at, [*earlier.setbacks, *setbacks, *later], final.waits)
        result = _result(final, record, found.run)
        changes = tuple(route_changes(plan, _without_readings(result)))
        unkept = tuple(missed.text for missed in record.missed(result))
        return Replanned(
            **vars(result), at_min=news.at, changes=changes, missed=unkept, notes=tuple(final.notes)
        )

    if not least_change:
        return DerivedJob(rest.instance, settings, [rest.plan], whole_day)
    tied, start, untie = least_change_search(rest.instance, settings, rest.plan)
    return DerivedJob(tied, settings, [start], lambda found: whole_day(untie(found)))


def _mended(instance: Instance, plan: Plan, news: News, settings: Settings) -> tuple[Day, list[Setback]]:
    """A vehicle that cannot get home above its reserve draws on that, and if it is not enough, is lost."""
    borrowed: dict[int, list[float]] = {}
    stranded: list[int] = []
    while True:
        day = _informed(Day(instance, plan, settings.load, news.at), news, stranded, borrowed)
        try:
            overruns = mend(day, settings)
        except OutOfCharge as lack:
            if lack.route in (*stranded, *news.lost):
                raise InputError(
                    f"route {lack.route}: its battery does not last for the stops already made"
                ) from None
            amounts = borrowed.setdefault(lack.route, [])
            amounts.append(lack.kwh + 0.001)
            reserve = (day.vehicle(lack.route).battery_kwh or 0.0) * instance.reserve_percent / 100
            if sum(amounts) > reserve or len(amounts) > _BORROWINGS:
                stranded.append(lack.route)
                del borrowed[lack.route]
            continue
        return day, [
            *(Setback(number, "lost") for number in news.lost),
            *(Setback(number, "stranded") for number in stranded),
            *(Setback(number, "reserve", sum(amounts)) for number, amounts in borrowed.items()),
            *overruns,
        ]


def _informed(day: Day, news: News, stranded: list[int], borrowed: Mapping[int, list[float]]) -> Day:
    for number in (*news.lost, *stranded):
        events.lose(day, number)
    for number, minutes in news.late.items():
        if minutes and number not in stranded:
            events.delay(day, number, minutes)
    try:
        events.cancel(day, news.cancel)
    except InputError as error:
        raise error.within("cancel") from None
    for number in sorted({*news.charge, *borrowed}.difference(stranded)):
        read_battery(day, number, news.charge.get(number), sum(borrowed.get(number, ())))
    events.release(day)
    return day


def _best_day(rest: Remainder, found: Result) -> tuple[Day, list[Setback]]:
    """The searched day if it keeps every rule and all goods on board; otherwise the one it started from."""
    aboard = {order.id for number in rest.vans for order in rest.day.aboard(number)}
    if aboard.isdisjoint(found.unserved):
        with suppress(OutOfCharge):
            day = joined(rest, found.routes)
            overruns = [overrun for number in rest.vans for overrun in concede(day, number)]
            if not any(map(day.broken_rules, day.routes.values())):
                return day, overruns
    day = unsearched(rest.day)
    day.notes.append(warning("The search's plan did not fit the day so far: the routes go on as they can."))
    return day, []


def _result(day: Day, record: Replanning, run: RunInfo) -> Result:
    """The search's curve is left out, as its totals are not the whole day's."""
    reasons = dict(_undelivered(day))
    notes = tuple(dict.fromkeys((*day.instance.notes, *day.notes)))
    instance = replace(day.instance, replanning=record, notes=notes)
    result = result_of(instance, day.plan, day.load, replace(run, convergence=()))
    return replace(result, unserved={name: reasons.get(name, why) for name, why in result.unserved.items()})


def _undelivered(day: Day) -> Iterator[tuple[str, str]]:
    """Goods that ride back can be loaded again once they are at a depot. Yields their reasons."""
    for number in sorted(set(day.undelivered.values())):
        driven, names = day.driven(number), [name for name, n in day.undelivered.items() if n == number]
        later = driven.stops[day.fixed[number] + 1 :]
        back = math.ceil(next((s.arrival_min for s in later if s.kind == "reload"), driven.return_min))
        day.update(*(replace(c, release=back) for c in day.instance.customers if c.id in names))
        day.notes.append(warning(f"Route {number} cannot deliver {listed(names)}, and takes the goods back."))
        way_out = f"replan again to send it out after {clock_text(back)}, when it is back"
        yield from (
            (name, f"it is on board route {number}, which can no longer reach it: {way_out}")
            for name in names
        )


def _without_readings(result: Result) -> Plan:
    readings = {charger.id for charger in result.instance.chargers if charger.plug == READING_PLUG}
    return Plan(
        [with_visits(r, [v for v in r.all_visits if v.id not in readings]) for r in result.plan.routes]
    )
