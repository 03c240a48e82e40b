"""``raysolve run``: solve instances and save their plans."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from raysolve.formats.options import ReadOptions
from raysolve.model.plan import LoadMode, to_load_mode
from raysolve_cli.interrupts import INTERRUPTED, compile_search, deferred
from raysolve_cli.options import instance_options
from raysolve_cli.output import print_table, say, warn
from raysolve_cli.progress import Display, amount
from raysolve_cli.verify import TIME_LIMIT_S, Address, report_verdicts, require_seconds

if TYPE_CHECKING:
    from raysolve.batch.batch import Batch
    from raysolve.model.result import Result
    from raysolve.parallel.staffing import Staffing
    from raysolve.pool.job import Job


def _option(text: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, **more)


@instance_options
def run(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Instance files or folders.")],
    *,
    workers: Annotated[
        int | None, _option("Parallel searches.", "N", min=1, show_default="the cores")
    ] = None,
    time_limit: Annotated[
        float | None, _option("Wall-clock seconds per instance.", "S", min=0, show_default="grows with size")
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
    verify_time: Annotated[float, _option("Seconds for each of those two.", "S")] = TIME_LIMIT_S,
    address: Address = None,
    oversubscribe: Annotated[
        bool, _option("Allow more workers than cores.", None, "--oversubscribe")
    ] = False,
    options: ReadOptions,
) -> None:
    """Plan routes of least energy. Exits 1 if a customer is left unserved, 2 on bad input."""
    from raysolve.batch.batch import Batch, Request
    from raysolve.parallel.session import START_UP_S
    from raysolve.parallel.staffing import staffing
    from raysolve.pool.job import Settings
    from raysolve.search.budget import Budget

    require_seconds(verify_time=verify_time)
    settings = Settings(Budget(time_limit, iterations), seed, to_load_mode(load))
    display = _Verifying(verify_time, settings.load) if verify else Display()
    batch = Batch(Request(paths, out, settings, options, initial, resume, report), display)
    display.total, failed = len(batch.files), False
    try:
        staff = staffing(
            workers, batch.expected_seconds(START_UP_S), address=address, oversubscribe=oversubscribe
        )
        if any(row.status != "error" for row in batch.rows.values()):
            failed = _work(batch, staff, display)
    except KeyboardInterrupt:
        display.stop.set()
    with deferred(display.stop):
        _print_summary(batch)
        batch.write_summary()
    raise typer.Exit(_status(batch, display, failed))


def _work(batch: "Batch", staff: "Staffing", display: Display) -> bool:
    """Run the searches, then any verification. Returns whether a check failed."""
    from itertools import chain

    if staff.note:
        warn(staff.note)
    compile_search()
    jobs = batch.jobs()
    if (first := next(jobs, None)) is None and not isinstance(display, _Verifying):
        return False
    with ExitStack() as stack:
        ray = (
            stack.enter_context(staff.session()) if staff.on_ray or isinstance(display, _Verifying) else None
        )
        if isinstance(display, _Verifying):
            display.ray = ray
            stack.callback(display.cancel)
        with deferred(display.stop), display:
            staff.run(ray, chain([first] if first else [], jobs), len(batch.files), batch)
        if isinstance(display, _Verifying) and not display.stopping():
            return report_verdicts(display.verdicts(), batch.request.out)
    return False


class _Verifying(Display):
    """Also submits each instance's checks as its search starts."""

    def __init__(self, seconds: float, load: LoadMode) -> None:
        super().__init__()
        self.seconds, self.load = seconds, load
        self.ray: Any = None
        self.checks: dict[str, Any] = {}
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

    def _submit(self, name: str, instance: Any) -> None:
        """The first instance's checks start at once. Later ones queue for a CPU, or a batch would swamp it."""
        from raysolve.parallel.verification import Checks

        if name not in self.checks:
            cpus = 1 if self.checks else 0
            self.checks[name] = Checks(self.ray, instance, time_limit=self.seconds, load=self.load, cpus=cpus)


def _print_summary(batch: "Batch") -> None:
    rows = [
        (row.instance, row.status, row.customers, row.routes, row.unserved, *_figures(row))
        for row in batch.rows.values()
    ]
    say("")
    print_table(
        ["instance", "status", "customers", "routes", "unserved", "result", "seconds", "workers"], rows
    )
    say(f"Plans and summary.csv are in {batch.request.out}")


def _figures(row: Any) -> tuple[object, ...]:
    if row.energy_kwh is None:
        return None, None, None
    return amount(row.objective, row.energy_kwh), f"{row.seconds:.1f}", row.workers


def _status(batch: "Batch", display: Display, check_failed: bool) -> int:
    from raysolve.batch.summary import ERROR, UNSERVED

    statuses = {row.status for row in batch.rows.values()}
    if display.stopping():
        warn("Interrupted. The best plans so far are saved; --resume continues from them.")
        return INTERRUPTED
    return 2 if ERROR in statuses else int(check_failed or UNSERVED in statuses)
