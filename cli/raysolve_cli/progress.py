"""What ``run`` shows while it works: live bars on a terminal, plain lines anywhere else."""

import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from raysolve.io.messages import is_warning, printable
from raysolve_cli import output, plan_text
from raysolve_cli.output import count

if TYPE_CHECKING:
    from raysolve.model.result import Result
    from raysolve.solver.run.job import Job
    from raysolve.tools.batch.changes import RouteChange

_LINE_EVERY_S = 5.0
_BATCH_LINE_EVERY_S = 30.0
_BAR_EVERY_S = 0.2


class Display:
    """The ``Listener`` of a batch. Use it in a ``with`` block.

    With several instances it prints less: one line for each, and a note that they have in common only once.
    """

    def __init__(self, stop: threading.Event) -> None:
        self.stop = stop
        self.total, self.done = 1, 0
        self.totals: dict[str, str] = {}  # the result of each instance, for the closing table
        self.notes_withheld = 0
        self._told: set[str] = set()
        self._shown_at: dict[str, float] = {}
        self._bars: Any = None
        self._tasks: dict[str, Any] = {}

    def __enter__(self) -> "Display":
        if sys.stdout.isatty():
            from rich.progress import BarColumn, Progress, TextColumn

            name = TextColumn("{task.description}", markup=False)
            state = TextColumn("{task.fields[state]}", markup=False)
            self._bars = Progress(name, BarColumn(20), state, transient=True, auto_refresh=False)
            self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._bars:
            self._bars.stop()

    def stopping(self) -> bool:
        return self.stop.is_set()

    def note(self, name: str, text: str) -> None:
        if self.total > 1 and text in self._told and not is_warning(text):
            self.notes_withheld += 1
            return
        self._told.add(text)
        say(f"{name}: {text}")

    def failed(self, problems: Sequence[str]) -> None:
        with suppress(OSError):
            output.warn(*(f"error: {problem}" for problem in problems))

    def started(self, name: str, job: "Job") -> None:
        self._shown_at[name] = time.monotonic()
        if self._bars:
            self._tasks[name] = self._bars.add_task(printable(name), total=1.0, state="")
        elif self.total == 1 or len(self._shown_at) == 1:
            limit = job.budget.time_limit
            budget = f"{job.budget.iterations:,} iterations" if limit is None else f"up to {limit:g} s"
            say(f"{name}: searching {count(len(job.instance.customers), 'customer')} for {budget}")

    def progressed(self, name: str, job: "Job") -> None:
        now = time.monotonic()
        line_every_s = _LINE_EVERY_S if self.total == 1 else _BATCH_LINE_EVERY_S
        if not job.curve or now - self._shown_at[name] < (_BAR_EVERY_S if self._bars else line_every_s):
            return
        self._shown_at[name], best = now, job.curve[-1]
        state = f"{job.elapsed:.0f} s, {_best_so_far(job)}"
        if best.unserved:
            state += f", {best.unserved} unserved"
        state += f", {sum(job.iterations.values()):,} iterations"
        if self._bars:
            self._bars.update(self._tasks[name], completed=job.spent, state=state, refresh=True)
        else:
            say(f"{name}: {state}")

    def ended(self, name: str, result: "Result") -> None:
        if name in self._tasks:
            self._bars.remove_task(self._tasks.pop(name))
        self.done += 1
        self.totals[name] = total = plan_text.total(result.instance, result)
        place = f" [{self.done}/{self.total}]" if self.total > 1 else ""
        say(f"{name}: {total} on {count(len(result.routes), 'route')} in {result.run.seconds:.1f} s{place}")
        details = plan_text.details(result.instance, result) if self.total == 1 else []
        say(*(f"{name}: {line}" for line in [*details, *plan_text.unserved(result.unserved)]))

    def changed(self, name: str, changes: Sequence["RouteChange"]) -> None:
        from raysolve.tools.batch.changes import tally

        say(f"{name}: Against the initial plan, {tally(changes)}")
        if self.total == 1:
            say(*(f"{name}: {change}" for change in changes if any(change.phrases())))


def say(*lines: str) -> None:
    """Print if possible. A closed pipe, or a log on a full disk, must not end the search."""
    with suppress(OSError):
        output.say(*lines)


def _best_so_far(job: "Job") -> str:
    from raysolve.io.formats.benchmarks.sol import cost_text

    _, value, _ = job.curve[-1]
    return f"{value:.3f} kWh" if job.instance.objective == "energy" else f"cost {cost_text(value)}"
