"""Replanning from end to end: the news, the search of what remains, and the whole day again."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

from raysolve.evaluation.evaluate import check
from raysolve.io.messages import warning
from raysolve.model.errors import InputError, require_kind
from raysolve.model.evaluation import Evaluation
from raysolve.model.fields import to_tuple_of
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.places import Customer
from raysolve.model.plan import LoadMode, Plan
from raysolve.model.replanning import READING_PLUG, Replanning, Setback
from raysolve.model.result import Result
from raysolve.model.traffic import Profile
from raysolve.solver.parallel.allocation import allocate
from raysolve.solver.run.job import Job, Settings, Unwatched
from raysolve.solver.search.budget import Budget
from raysolve.solver.solving import checked_workers, ensure_compiled
from raysolve.tools.batch.changes import RouteChange, route_changes, with_visits
from raysolve.tools.batch.least_change import least_change_search
from raysolve.tools.batch.stand_in import StandInJob, result_of
from raysolve.tools.replanning import events
from raysolve.tools.replanning.day import Day
from raysolve.tools.replanning.joining import joined, unsearched
from raysolve.tools.replanning.mending import OutOfCharge, mend
from raysolve.tools.replanning.news import News
from raysolve.tools.replanning.overruns import concede
from raysolve.tools.replanning.places import with_orders
from raysolve.tools.replanning.readings import read_battery
from raysolve.tools.replanning.remainder import Remainder
from raysolve.tools.replanning.traffic import with_traffic
from raysolve.tools.replanning.unserved import send_back, waiting_reasons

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
    ensure_compiled()
    job = replan_job(instance, plan, news, settings, notes, least_change=least_change)
    allocation = allocate(workers, job.budget.expected_seconds(len(job.instance.customers)))
    allocation.run([job], Unwatched())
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
    before = check(instance, plan, load=settings.load)
    if strange := [f"plan: {f.message}" for f in before.violations if f.rule in _NOT_A_PLAN_OF_IT]:
        raise InputError(*strange[:10])
    day, setbacks = _mended(instance, plan, news, settings)
    day.notes[:0] = notes
    rest = Remainder(day)
    if settings.budget == Budget():
        settings = replace(settings, budget=Budget(DEFAULT_TIME_LIMIT_S))

    def whole_day(found: Result) -> Result:
        final, later = _best_day(rest, found)
        record = Replanning(news.at, [*earlier.setbacks, *setbacks, *later], final.waits)
        result = _result(final, record, found)
        changes = tuple(_changes(before, result))
        unkept = tuple(missed.text for missed in record.missed(result))
        return Replanned(
            **vars(result), at_min=news.at, changes=changes, missed=unkept, notes=tuple(final.notes)
        )

    if not least_change:
        return StandInJob(rest.instance, settings, [rest.plan], whole_day)
    tied, start, untie = least_change_search(rest.instance, settings, rest.plan)
    return StandInJob(tied, settings, [start], lambda found: whole_day(untie(found)))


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


def _result(day: Day, record: Replanning, found: Result) -> Result:
    """The search's curve is left out, as its totals are not the whole day's."""
    reasons = dict(waiting_reasons(day, found.unserved)) | dict(send_back(day))
    notes = tuple(dict.fromkeys((*day.instance.notes, *day.notes)))
    instance = replace(day.instance, replanning=record, notes=notes)
    result = result_of(instance, day.plan, day.load, replace(found.run, convergence=()))
    return replace(result, unserved={name: reasons.get(name, why) for name, why in result.unserved.items()})


def _without_readings(plan: Plan, instance: Instance) -> Plan:
    readings = {charger.id for charger in instance.chargers if charger.plug == READING_PLUG}
    return Plan([with_visits(r, [v for v in r.all_visits if v.id not in readings]) for r in plan.routes])


def _changes(before: Evaluation, after: Result) -> Iterator[RouteChange]:
    was, now = ({route.number: route.return_min for route in plan.routes} for plan in (before, after))
    for change in route_changes(*(_without_readings(day.plan, after.instance) for day in (before, after))):
        both = (number := change.number) in was and number in now
        yield change._replace(ends_min=(was[number], now[number]) if both else None)
