"""``raysolve run``: solve instances and save their plans.

A ``Batch`` reads the instances and makes a job of each. An ``Allocation`` runs the jobs, in this process or
on Ray, and reports their progress to the batch. The batch saves the plans and has a ``Display`` print them.
"""

import threading
from collections import Counter
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from raysolve.io.formats.options import ReadOptions
from raysolve.io.messages import located
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number
from raysolve.model.plan import LoadMode, to_load_mode
from raysolve_cli.interrupts import PromptExit, compile_search
from raysolve_cli.options import (
    Address,
    Drivers,
    Iterations,
    Load,
    Oversubscribe,
    Paths,
    Report,
    Seed,
    Workers,
    instance_options,
    option,
    require_seconds,
)
from raysolve_cli.output import count, print_table, say, warn
from raysolve_cli.progress import Display
from raysolve_cli.verify import TIME_LIMIT_S, report_verdicts

if TYPE_CHECKING:
    from raysolve.model.instance import Instance
    from raysolve.model.result import Result
    from raysolve.solver.parallel.allocation import Allocation
    from raysolve.solver.parallel.verification import Checks
    from raysolve.solver.run.job import Job
    from raysolve.tools.batch.batch import Batch
    from raysolve.tools.batch.outputs import SummaryRow

_TABLE_ROWS = 10
_HEADERS = ("instance", "status", "customers", "routes", "unserved", "result", "seconds", "workers")


@instance_options
def run(
    paths: Paths,
    *,
    workers: Workers = None,
    time_limit: Annotated[
        float | None, option("Wall-clock seconds per instance.", "S", show_default="grows with size")
    ] = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    load: Load = "real-time",
    initial: Annotated[
        Path | None,
        option("A plan or schedule to start from, or a folder of plans. Routes keep their numbers.", "PLAN"),
    ] = None,
    least_change: Annotated[
        bool, option("Change the initial plan as little as possible.", None, "--least-change")
    ] = False,
    balance: Annotated[
        float | None, option("Spend up to this much more on evening out working hours.", "PERCENT")
    ] = None,
    out: Annotated[Path, option("Where plans and summary.csv go.", "DIR")] = Path("results"),
    report: Report = False,
    drivers: Drivers = False,
    resume: Annotated[
        bool, option("Skip what is finished in --out, continue the rest.", None, "--resume")
    ] = False,
    verify: Annotated[bool, option("Also run Bonmin and the exact solver.", None, "--verify")] = False,
    verify_time: Annotated[
        float | None,
        option("Seconds for Bonmin, and for the exact solver.", "S", show_default=f"{TIME_LIMIT_S:g}"),
    ] = None,
    address: Address = None,
    oversubscribe: Oversubscribe = False,
    options: ReadOptions,
) -> None:
    """Plan routes of least energy, or least cost. Exits 1 if a customer is left unserved, 2 on bad input."""
    if verify_time is not None and not verify:
        raise InputError("--verify-time: needs --verify")
    verify_time = TIME_LIMIT_S if verify_time is None else verify_time
    require_seconds(verify_time=verify_time)
    with located("--time-limit"):
        to_number(time_limit or 0, 0)
    with located("--balance"):
        to_number(balance or 0, 0)
    if balance is not None and least_change:
        raise InputError(
            "--balance: moves stops between routes, which --least-change forbids; give one of them"
        )
    mode = to_load_mode(load)
    closing = _ClosingSummary()
    with PromptExit(closing.interrupted) as prompt_exit:
        # These imports take a second or two, in which Ctrl-C must already work.
        from raysolve.solver.parallel.allocation import allocate
        from raysolve.solver.parallel.session import START_UP_S
        from raysolve.solver.run.job import Settings
        from raysolve.solver.search.budget import Budget
        from raysolve.tools.batch.batch import Batch, BatchRequest
        from raysolve.tools.batch.outputs import ERROR, UNSERVED

        settings = Settings(Budget(time_limit, iterations), seed, mode, balance=balance)
        closing.display = (
            _VerifyingDisplay(prompt_exit.stop, verify_time, mode) if verify else Display(prompt_exit.stop)
        )
        request = BatchRequest(paths, out, settings, options, initial, resume, report, drivers, least_change)
        batch = Batch(request, closing.display)
        closing.batch, closing.display.total = batch, len(batch.files)
        seconds = batch.expected_seconds(START_UP_S)
        allocation = allocate(workers, seconds, address=address, oversubscribe=oversubscribe)
        try:
            check_failed = _search_and_verify(batch, allocation, closing.display, prompt_exit)
        finally:
            with prompt_exit.delayed():
                closing.finish()
    statuses = {row.status for row in batch.rows.values()}
    raise typer.Exit(2 if ERROR in statuses else int(check_failed or UNSERVED in statuses))


def _search_and_verify(
    batch: "Batch", allocation: "Allocation", display: Display, prompt_exit: PromptExit
) -> bool:
    """Run the searches, then any verification. Returns whether a check failed."""
    if not batch.has_work:
        return False
    compile_search()
    verifying = display if isinstance(display, _VerifyingDisplay) else None
    jobs = batch.jobs()
    if (first := next(jobs, None)) is None and not verifying:
        return False  # every instance was finished already, so Ray need not start
    if allocation.note:
        warn(allocation.note)
    with ExitStack() as stack:
        ray = stack.enter_context(allocation.session(needs_ray=bool(verifying)))
        if verifying:
            verifying.ray = ray
            stack.callback(verifying.cancel)
        with prompt_exit.delayed(), display:
            allocation.run(chain([first] if first else [], jobs), batch, len(batch.files))
            batch.write_summary(quietly=True)
        return report_verdicts(verifying.verdicts(), batch.request.out) if verifying else False


class _ClosingSummary:
    """Saves what is still running and prints the closing table, once, however the run ends."""

    def __init__(self) -> None:
        self.batch: Batch | None = None
        self.display: Display | None = None

    def finish(self) -> None:
        batch, self.batch = self.batch, None
        if self.display:
            self.display.close()
        if batch:
            try:
                batch.abandon()
                batch.write_summary()
            finally:
                _print_rows(list(batch.rows.values()), self.display)
            say(_where_to_look(list(batch.rows.values()), batch.request.out))

    def interrupted(self) -> None:
        try:
            self.finish()
        except InputError as error:
            warn(*(f"error: {problem}" for problem in error.problems))
        warn("Interrupted. The same command with --resume continues from what is saved.")


class _VerifyingDisplay(Display):
    """For ``--verify``: also starts Bonmin and the exact solver on each instance when its search starts."""

    def __init__(self, stop: threading.Event, seconds: float, load: LoadMode) -> None:
        super().__init__(stop)
        self.seconds, self.load = seconds, load
        self.ray: Any = None
        self.checks: dict[str, Checks] = {}
        self.results: dict[str, Result] = {}

    def started(self, name: str, job: "Job") -> None:
        super().started(name, job)
        self._submit(name, job.instance)

    def ended(self, name: str, result: "Result") -> None:
        super().ended(name, result)
        self.results[name] = result

    def verdicts(self) -> list[Any]:
        for name, result in self.results.items():
            self._submit(name, result.instance)  # --resume skips the search of a finished instance
        say("Waiting for Bonmin and the exact solver.")
        return [self.checks[name].collect(result, name) for name, result in self.results.items()]

    def cancel(self) -> None:
        for checks in self.checks.values():
            checks.cancel()

    def _submit(self, name: str, instance: "Instance") -> None:
        """Only one instance's checks run on the cores that the search uses. Others wait for a free core."""
        from raysolve.solver.parallel.verification import Checks

        if name not in self.checks:
            cpus = 0 if all(checks.cpus or checks.is_over for checks in self.checks.values()) else 1
            self.checks[name] = Checks(self.ray, instance, time_limit=self.seconds, load=self.load, cpus=cpus)


def _print_rows(rows: list["SummaryRow"], display: Display | None) -> None:
    """The closing table. A long batch shows only the rows that went wrong, as each has had its own line."""
    from raysolve.tools.batch.outputs import SOLVED, WAITING

    shown = rows if len(rows) <= _TABLE_ROWS else [row for row in rows if row.status not in (SOLVED, WAITING)]
    say("")
    if shown:
        print_table(_HEADERS, (_cells(row, display.totals if display else {}) for row in shown))
    if len(rows) > _TABLE_ROWS:
        statuses = Counter(row.status for row in rows)
        say(f"{len(rows):,} instances: {', '.join(f'{n:,} {status}' for status, n in statuses.items())}.")
    if display and display.notes_withheld:
        say(f"Left out {count(display.notes_withheld, 'repeat')} of these notes; summary.csv has them.")


def _where_to_look(rows: list["SummaryRow"], out: Path) -> str:
    from raysolve.tools.batch.outputs import report_path

    planned = [row.instance for row in rows if row.routes is not None]
    if not planned:
        return f"No plan was made; summary.csv is in {out}"
    if len(planned) == 1 and (page := report_path(out, planned[0])).is_file():
        return f"The plan and summary.csv are in {out}. Open {page}"
    return f"Plans and summary.csv are in {out}"


def _cells(row: "SummaryRow", totals: dict[str, str]) -> tuple[object, ...]:
    result, seconds = totals.get(row.instance), None if row.seconds is None else f"{row.seconds:.1f}"
    return row.instance, row.status, row.customers, row.routes, row.unserved, result, seconds, row.workers
