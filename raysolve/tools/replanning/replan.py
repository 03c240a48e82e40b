"""Replanning from end to end: the events, the search of what remains, and the whole day again."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import cast

from raysolve.evaluation.evaluate import check
from raysolve.model.errors import InputError, require_kind
from raysolve.model.fields import to_tuple_of
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.places import Customer
from raysolve.model.plan import LoadMode, Plan
from raysolve.model.replanning import Replanning
from raysolve.model.result import Result
from raysolve.model.traffic import Profile
from raysolve.solver.parallel.allocation import allocate
from raysolve.solver.run.job import Job, Settings, Unwatched
from raysolve.solver.search.budget import Budget
from raysolve.solver.solving import checked_workers, ensure_compiled
from raysolve.tools.batch.least_change import least_change_search
from raysolve.tools.batch.stand_in import StandInJob
from raysolve.tools.replanning.events import Events
from raysolve.tools.replanning.final_plan import Replanned, final_plan
from raysolve.tools.replanning.instance_edits import with_orders, with_traffic
from raysolve.tools.replanning.repair import repaired_day
from raysolve.tools.replanning.rest_of_day import RestOfDay

DEFAULT_TIME_LIMIT_S = 1.0  # someone is waiting, and the search starts from a good plan
# The rules that another day's plan breaks.
_FOREIGN_PLAN = ("vehicle", "customer", "charger", "repeated", "fleet", "shipment")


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
    events = Events(at, cancel, lost, late or {}, charge or {})  # type: ignore[arg-type]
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
        instance, remarks = with_traffic(instance, events.at, [traffic])
        notes += remarks
    settings = Settings(Budget(time_limit, iterations), seed, load or "real-time")
    workers = checked_workers(workers)
    ensure_compiled()
    job = replan_job(instance, plan, events, settings, notes, least_change=least_change)
    allocation = allocate(workers, job.budget.expected_seconds(len(job.instance.customers)))
    allocation.run([job], Unwatched())
    return cast(Replanned, job.result())


def replan_job(
    instance: Instance,
    plan: Plan,
    events: Events,
    settings: Settings,
    notes: Iterable[str],
    *,
    least_change: bool,
) -> Job:
    """A job that searches the rest of the day. Its result is the whole day, a ``Replanned``."""
    earlier = instance.replanning or Replanning(0)
    events.check_against(plan, earlier)
    before = check(instance, plan, load=settings.load)
    if problems := [f"plan: {f.message}" for f in before.violations if f.rule in _FOREIGN_PLAN]:
        raise InputError(*problems[:10])
    day, setbacks = repaired_day(instance, plan, events, settings)
    day.notes[:0] = notes
    rest = RestOfDay(day)
    if settings.budget == Budget():
        settings = replace(settings, budget=Budget(DEFAULT_TIME_LIMIT_S))

    def whole_day(found: Result, settled: bool) -> Replanned:
        return final_plan(rest, found, before, [*earlier.setbacks, *setbacks], settled=settled)

    if not least_change:
        return StandInJob(rest.instance, settings, [rest.plan], whole_day)
    tied, start, untie = least_change_search(rest.instance, settings, rest.plan)
    return StandInJob(
        tied, settings, [start], lambda found, settled: whole_day(untie(found, settled), settled)
    )
