"""``raysolve replan``: plan the rest of a day that has begun."""

import re
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from raysolve.io.files import require_folder
from raysolve.io.formats.options import ReadOptions, clock
from raysolve.io.messages import located
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text, to_number
from raysolve_cli import plan_text
from raysolve_cli.interrupts import INTERRUPTED, compile_search, deferred
from raysolve_cli.options import (
    Address,
    Drivers,
    Iterations,
    Oversubscribe,
    PlansLoad,
    Report,
    Seed,
    instance_options,
    option,
)
from raysolve_cli.output import count, say, warn

if TYPE_CHECKING:
    from raysolve.solver.parallel.allocation import Allocation
    from raysolve.solver.run.job import Job
    from raysolve.tools.replanning.final_plan import Replanned

_NEWS = {"rich_help_panel": "What has happened (each may be repeated; --traffic holds from --at on)"}
_OF_A_ROUTE = re.compile(r"\s*(\d{1,9})\s*:\s*(\d{1,9}(?:\.\d+)?)\s*(%|min)?\s*")
_OPTION_FIRST = re.compile(r"^(?=(at|cancel|lost|late|charge): )")


@instance_options
def replan(
    instance_file: Annotated[Path, typer.Argument(metavar="INSTANCE", help="The file that was planned.")],
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan that is being driven.")],
    *,
    at: Annotated[str, option("The time now. What is done or under way stays.", "HH:MM")],
    add: Annotated[list[Path] | None, option("A table of new orders.", "SHEET", **_NEWS)] = None,
    cancel: Annotated[list[str] | None, option("An order that is called off.", "ID", **_NEWS)] = None,
    lost: Annotated[list[int] | None, option("A vehicle that cannot go on.", "ROUTE", **_NEWS)] = None,
    late: Annotated[list[str] | None, option("A vehicle behind its plan.", "ROUTE:MINUTES", **_NEWS)] = None,
    charge: Annotated[list[str] | None, option("What a battery reads now.", "ROUTE:PERCENT", **_NEWS)] = None,
    least_change: Annotated[
        bool, option("Change the routes as little as possible.", None, "--least-change")
    ] = False,
    workers: Annotated[
        int | None, option("How many searches run in parallel.", "N", min=1, show_default="as for run")
    ] = None,
    time_limit: Annotated[float | None, option("Seconds to search.", "S", show_default="1")] = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    load: PlansLoad = None,
    out: Annotated[Path, option("Where the whole day's instance and plan go.", "DIR")] = Path("results"),
    report: Report = False,
    drivers: Drivers = False,
    address: Address = None,
    oversubscribe: Oversubscribe = False,
    options: ReadOptions,
) -> None:
    """Plan the rest of a day after new orders, delays or a breakdown. Exits 1 if one is unserved or late."""
    from raysolve.solver.parallel.allocation import allocate
    from raysolve.solver.run.job import Settings
    from raysolve.solver.search.budget import Budget
    from raysolve.tools.batch.open_plan import output_stem
    from raysolve.tools.replanning.events import Events
    from raysolve.tools.replanning.files import read_day, save_day
    from raysolve.tools.replanning.replan import replan_job

    with located("--time-limit"):
        to_number(time_limit or 0, 0)
    with located("--at"):
        now = clock(at)
    delays, readings = _by_route("--late", late, "MINUTES"), _by_route("--charge", charge, "PERCENT")
    try:
        day = read_day(instance_file, plan_file, now, add or (), options, load)
        events = Events(day.at, tuple(cancel or ()), tuple(lost or ()), delays, readings)
        require_folder(out)
        compile_search()
        settings = Settings(Budget(time_limit, iterations), seed, day.load)
        job = replan_job(day.instance, day.plan, events, settings, day.notes, least_change=least_change)
    except InputError as error:
        raise InputError(*(_OPTION_FIRST.sub("--", problem) for problem in error.problems)) from None
    seconds = job.budget.expected_seconds(len(job.instance.customers))
    with deferred(stop := threading.Event()):
        result = _search(job, allocate(workers, seconds, address=address, oversubscribe=oversubscribe), stop)
        backups = save_day(result, out, stem := output_stem(instance_file), report=report, drivers=drivers)
    _tell(result)
    say(*backups, f"The whole day is in {out / stem}.instance.json and {out / stem}.solution.json")
    raise typer.Exit(INTERRUPTED if stop.is_set() else int(bool(result.missed) or not result.feasible))


def _by_route(name: str, texts: list[str] | None, unit: str) -> dict[int, float]:
    values: dict[int, float] = {}
    for text in texts or ():
        if not (match := _OF_A_ROUTE.fullmatch(text)):
            raise InputError(f"{name}: must be ROUTE:{unit}, such as 2:30, not {text!r:.60}")
        if int(match[1]) in values:
            raise InputError(f"{name}: route {match[1]} is given twice")
        values[int(match[1])] = float(match[2])
    return values


def _search(job: "Job", allocation: "Allocation", stop: threading.Event) -> "Replanned":
    from raysolve.solver.run.job import Unwatched

    class Stoppable(Unwatched):
        def stopping(self) -> bool:
            return stop.is_set()

    if allocation.note:
        warn(allocation.note)
    allocation.run([job], Stoppable())
    return cast("Replanned", job.result())


def _tell(day: "Replanned") -> None:
    from raysolve.tools.batch.changes import tally

    say(*day.notes, *day.run.events, f"Replanned at {clock_text(day.at_min)}: {tally(day.changes)}")
    say(*(str(change) for change in day.changes if any(change.phrases())), "")
    plan_text.print_routes(day.instance, day)
    say(*plan_text.details(day.instance, day), *plan_text.unserved(day.unserved))
    say(f"The whole day: {plan_text.total(day.instance, day)} on {count(len(day.routes), 'route')}")
