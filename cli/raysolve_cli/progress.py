"""What ``run`` shows while it works: live bars on a terminal, plain lines anywhere else."""

import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any

from raysolve.formats.io.text import printable
from raysolve_cli import output

if TYPE_CHECKING:
    from raysolve.model.result import Result
    from raysolve.run.job import Job

_LINE_EVERY_S = 5.0
_BAR_EVERY_S = 0.2
_UNSERVED_SHOWN = 50


class Display:
    """A batch's listener. Use it in a ``with`` block."""

    def __init__(self, stop: threading.Event) -> None:
        self.stop = stop
        self.total, self.done = 1, 0
        self._shown_at: dict[str, float] = {}
        self._bars: Any = None
        self._tasks: dict[str, Any] = {}

    def __enter__(self) -> "Display":
        if sys.stdout.isatty():
            from rich.progress import BarColumn, Progress, TextColumn

            name, state = (
                TextColumn(f"{{task.{key}}}", markup=False) for key in ("description", "fields[state]")
            )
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
        say(f"{name}: {text}")

    def failed(self, problems: Sequence[str]) -> None:
        with suppress(OSError):
            output.warn(*(f"error: {problem}" for problem in problems))

    def started(self, name: str, job: "Job") -> None:
        self._shown_at[name] = time.monotonic()
        if self._bars:
            self._tasks[name] = self._bars.add_task(printable(name), total=1.0, state="")
        else:
            limit = job.budget.time_limit
            budget = f"{job.budget.iterations:,} iterations" if limit is None else f"up to {limit:g} s"
            say(f"{name}: searching {_count(len(job.instance.customers), 'customer')} for {budget}")

    def progressed(self, name: str, job: "Job") -> None:
        now = time.monotonic()
        if not job.curve or now - self._shown_at[name] < (_BAR_EVERY_S if self._bars else _LINE_EVERY_S):
            return
        self._shown_at[name], best = now, job.curve[-1]
        state = f"{job.elapsed:.0f} s, {amount(job.instance.objective, best.energy_kwh)}"
        state += f", {best.unserved} unserved" * bool(best.unserved)
        state += f", {sum(job.iterations.values()):,} iterations"
        if self._bars:
            self._bars.update(self._tasks[name], completed=job.spent, state=state, refresh=True)
        else:
            say(f"{name}: {state}")

    def ended(self, name: str, result: "Result") -> None:
        if name in self._tasks:
            self._bars.remove_task(self._tasks.pop(name))
        self.done += 1
        total = amount(result.instance.objective, result.energy_kwh)
        place = f" [{self.done}/{self.total}]" * (self.total > 1)
        say(f"{name}: {total} on {_count(len(result.routes), 'route')} in {result.run.seconds:.1f} s{place}")
        say(*(f"{name}: {line}" for line in _unserved(result.unserved)))


def _unserved(reasons: Mapping[str, str]) -> Iterator[str]:
    """A line for each reason."""
    customers = defaultdict(list)
    for customer, reason in islice(reasons.items(), _UNSERVED_SHOWN):
        customers[reason].append(repr(customer))
    for reason, names in customers.items():
        yield f"unserved {', '.join(names)}: {reason}"
    if len(reasons) > _UNSERVED_SHOWN:
        yield f"and {len(reasons) - _UNSERVED_SHOWN:,} more unserved, all listed in the plan file"


def say(*lines: str) -> None:
    """A closed pipe, or a log on a full disk, must not end the search."""
    with suppress(OSError):
        output.say(*lines)


def amount(objective: str | None, energy_kwh: float) -> str:
    from raysolve.formats.benchmarks.sol import cost_text

    return f"cost {cost_text(energy_kwh)}" if objective == "distance" else f"{energy_kwh:.3f} kWh"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
