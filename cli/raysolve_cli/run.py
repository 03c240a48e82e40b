"""``raysolve run``: solve instances and save their plans."""

import threading
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from raysolve.formats.io.files import located
from raysolve.formats.options import ReadOptions
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number
from raysolve.model.plan import LoadMode, to_load_mode
from raysolve_cli.guard import Guard
from raysolve_cli.interrupts import compile_search
from raysolve_cli.options import instance_options
from raysolve_cli.output import print_table, say, warn
from raysolve_cli.progress import Display, amount
from raysolve_cli.verify import TIME_LIMIT_S, Address, report_verdicts, require_seconds

if TYPE_CHECKING:
    from raysolve.batch.batch import Batch
    from raysolve.batch.summary import Row
    from raysolve.model.instance import Instance
    from raysolve.model.result import Result
    from raysolve.parallel.allocation import Allocation
    from raysolve.parallel.verification import Checks
    from raysolve.run.job import Job

_HEADERS = ("instance", "status", "customers", "routes", "unserved", "result", "seconds", "workers")


def _option(text: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, **more)


@instance_options
def run(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Instance files or folders.")],
    *,
    workers: Annotated[
        int | None, _option("Parallel searches.", "N", min=1, show_default="the cores")
    ] = None,
    time_limit: Annotated[
        float | None, _option("Wall-clock seconds per instance.", "S", show_default="grows with size")
    ] = None,
    iterations: Annotated[int | None, _option("Iterations per worker.", "N", min=0)] = None,
    seed: Annotated[int, _option("With one worker and --iterations, a run repeats exactly.", "N", min=0)] = 0,
    load: Annotated[str, _option("real-time, none or initial.", "MODE")] = "real-time",
    initial: Annotated[Path | None, _option("A plan to start from, or a folder of them.", "PLAN")] = None,
    out: Annotated[Path, _option("Where plans and summary.csv go.", "DIR")] = Path("results"),
    report: Annotated[bool, _option("Also write an HTML report of each plan.", None, "--report")] = False,
    resume: Annotated[
        bool, _option("Skip what is finished in --out, continue the rest.", None, "--resume")
    ] = False,
    verify: Annotated[bool, _option("Run Bonmin and the exact solver beside.", None, "--verify")] = False,
    verify_time: Annotated[
        float | None, _option("Seconds for each of those two.", "S", show_default=f"{TIME_LIMIT_S:g}")
    ] = None,
    address: Address = None,
    oversubscribe: Annotated[
        bool, _option("Allow more workers than cores.", None, "--oversubscribe")
    ] = False,
    options: ReadOptions,
) -> None:
    """Plan routes of least energy. Exits 1 if a customer is left unserved, 2 on bad input."""
    if verify_time is not None and not verify:
        raise InputError("--verify-time: needs --verify")
    verify_time = TIME_LIMIT_S if verify_time is None else verify_time
    require_seconds(verify_time=verify_time)
    with located("--time-limit"):
        to_number(time_limit or 0, 0)
    mode, ending = to_load_mode(load), _Ending()
    with Guard(ending.interrupted) as guard:
        from raysolve.batch.batch import Batch, Request
        from raysolve.batch.summary import ERROR, UNSERVED
        from raysolve.parallel.allocation import allocate
        from raysolve.parallel.session import START_UP_S
        from raysolve.run.job import Settings
        from raysolve.search.control.budget import Budget

        settings = Settings(Budget(time_limit, iterations), seed, mode)
        ending.display = _Verifying(guard.stop, verify_time, mode) if verify else Display(guard.stop)
        batch = Batch(Request(paths, out, settings, options, initial, resume, report), ending.display)
        ending.batch, ending.display.total = batch, len(batch.files)
        seconds = batch.expected_seconds(START_UP_S)
        allocation = allocate(workers, seconds, address=address, oversubscribe=oversubscribe)
        try:
            check_failed = _work(batch, allocation, ending.display, guard)
        finally:
            with guard.holding():
                ending.sum_up()
    statuses = {row.status for row in batch.rows.values()}
    raise typer.Exit(2 if ERROR in statuses else int(check_failed or UNSERVED in statuses))


def _work(batch: "Batch", allocation: "Allocation", display: Display, guard: Guard) -> bool:
    """Run the searches, then any verification. Returns whether a check failed."""
    if not batch.has_work:
        return False
    compile_search()
    jobs, verifying = batch.jobs(), display if isinstance(display, _Verifying) else None
    if (first := next(jobs, None)) is None and not verifying:
        return False
    if allocation.note:
        warn(allocation.note)
    with ExitStack() as stack:
        ray = stack.enter_context(allocation.session()) if allocation.on_ray or verifying else None
        if verifying:
            verifying.ray = ray
            stack.callback(verifying.cancel)
        with guard.holding(), display:
            allocation.run(ray, chain([first] if first else [], jobs), len(batch.files), batch)
            batch.write_summary(quietly=True)
        return report_verdicts(verifying.verdicts(), batch.request.out) if verifying else False


class _Ending:
    """The summary, however the run ends."""

    def __init__(self) -> None:
        self.batch: Batch | None = None
        self.display: Display | None = None

    def sum_up(self) -> None:
        batch, self.batch = self.batch, None
        if self.display:
            self.display.close()
        if batch:
            try:
                batch.abandon()
                batch.write_summary()
            finally:
                say("")
                print_table(_HEADERS, map(_cells, batch.rows.values()))
            say(f"Plans and summary.csv are in {batch.request.out}")

    def interrupted(self) -> None:
        try:
            self.sum_up()
        except InputError as error:
            warn(*(f"error: {problem}" for problem in error.problems))
        warn("Interrupted. The same command with --resume continues from what is saved.")


class _Verifying(Display):
    """Also submits each instance's checks as its search starts."""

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
            self._submit(name, result.instance)
        say("Waiting for Bonmin and the exact solver.")
        return [self.checks[name].collect(result, name) for name, result in self.results.items()]

    def cancel(self) -> None:
        for checks in self.checks.values():
            checks.cancel()

    def _submit(self, name: str, instance: "Instance") -> None:
        """One instance's checks at a time share the searches' cores. The others queue for a free one."""
        from raysolve.parallel.verification import Checks

        if name not in self.checks:
            cpus = 0 if all(checks.cpus or checks.is_over for checks in self.checks.values()) else 1
            self.checks[name] = Checks(self.ray, instance, time_limit=self.seconds, load=self.load, cpus=cpus)


def _cells(row: "Row") -> tuple[object, ...]:
    result = None if row.energy_kwh is None else amount(row.objective, row.energy_kwh)
    seconds = None if row.seconds is None else f"{row.seconds:.1f}"
    return row.instance, row.status, row.customers, row.routes, row.unserved, result, seconds, row.workers
