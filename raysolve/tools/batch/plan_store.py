"""One instance's plan file, which is also its checkpoint. A saved plan is never lost to a worse one."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.evaluation.evaluate import check
from raysolve.io.formats.benchmarks.sol import has_sol
from raysolve.io.formats.json.plan_json import read_saved_plan, write_result
from raysolve.locking import locked
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan
from raysolve.model.result import Result, RunInfo
from raysolve.solver.run.job import Settings
from raysolve.solver.run.ranking import Merit, breaks_a_rule
from raysolve.tools.batch.changes import keep_numbers, numbered
from raysolve.tools.batch.outputs import ANOTHER_PLAN, REPLACED_PLAN, UNUSABLE_PLAN, back_up, copy_note
from raysolve.tools.batch.provenance import Source, fingerprint


class Checkpoint(NamedTuple):
    """A saved plan for the same problem, evaluated again. ``search`` is the seed and budget that it had."""

    result: Result
    finished: bool
    search: Any

    @property
    def is_least_change(self) -> bool:
        return isinstance(self.search, dict) and "least_change" in self.search


class PlanStore:
    """Reads and writes ``<out>/<stem>.solution.json``. ``notes`` gathers what the user should hear of that.

    ``source`` is recorded in the file, and the routes take the numbers that they have in ``initial``.

    With ``least_change`` the user wants a plan that resembles ``initial``, even if a better one is saved,
    and likewise with a balance. The first save then replaces the saved plan, and keeps a backup of it.
    """

    def __init__(
        self,
        out: Path,
        stem: str,
        instance: Instance,
        settings: Settings,
        source: Source,
        initial: Plan | None,
        *,
        least_change: bool,
    ) -> None:
        self.source, self.initial = source, initial
        self.out, self.stem, self.instance, self.load = out, stem, instance, settings.load
        self.path = out / f"{stem}.solution.json"
        if self.path.is_dir():
            raise InputError(f"{self.path}: cannot be written: it is a folder")
        self.problem = fingerprint(instance, settings.load)
        budget = settings.budget
        self.search: dict[str, Any] = {
            "seed": settings.seed,
            "time_limit": budget.time_limit,
            "iterations": budget.iterations,
        }
        if least_change:
            self.search["least_change"] = True
        if settings.balance is not None:
            self.search["balance"] = settings.balance
        self.replaces_saved = least_change or settings.balance is not None
        self.notes: list[str] = []
        self.saved_is_ours = False  # the saved plan was found by this run
        self._last_stamp = self._stamp()
        self.saved, self._why_unusable = self._read()

    @property
    def holds_another_plan(self) -> bool:
        """Whether the file is there, but is damaged or was made for another problem."""
        return self.saved is None and self._last_stamp is not None

    def keep(self, result: Result, *, finished: bool) -> Result:
        """Write the result unless a better plan for this problem is saved. Returns the one now on disk."""
        with locked(self.out):
            if self._stamp() != self._last_stamp:  # another run shares the folder
                self._last_stamp = self._stamp()
                self.saved, self._why_unusable = self._read()
                self.saved_is_ours = False
            if self.holds_another_plan:
                self.notes.append(copy_note(self._why_unusable, back_up(self.path)))
                self._last_stamp = None
            if self.replaces_saved and self.saved:
                self.notes.append(copy_note(REPLACED_PLAN, back_up(self.path)))
                self.saved = None
            self.replaces_saved = False
            is_balanced = finished and "balance" in self.search  # so it may cost more than its own checkpoint
            if self.saved and not is_balanced and self.merit(self.saved.result).beats(self.merit(result)):
                if not finished or (self.saved.finished and self.initial is None):
                    return self.saved.result
                # The saved plan stays, but is written again: as finished, and with the initial numbers.
                result = replace(self.saved.result, run=replace(self.saved.result.run, interrupted=False))
            else:
                self.saved_is_ours = True
            result = self._renumbered(result)
            write_result(result, self.path, extra=self._extra(result, finished))
            self._last_stamp, self.saved = self._stamp(), Checkpoint(result, finished, self.search)
        return result

    def merit(self, plan: Evaluation) -> Merit:
        return Merit.of(self.instance, plan)

    def keep_elsewhere(self, result: Result) -> Path | None:
        """Save a plan that the output folder cannot take in the temporary folder. None if that fails too."""
        try:
            descriptor, name = tempfile.mkstemp(prefix="raysolve-", suffix=".solution.json")
        except OSError:
            return None
        os.close(descriptor)
        try:
            write_result(result, name)
        except InputError:
            os.unlink(name)
            return None
        return Path(name)

    def back_up_foreign_sol(self) -> None:
        """A ``.sol`` file that no run of ours wrote may be a published best: keep a copy."""
        sol = self.out / f"{self.stem}.sol"
        if has_sol(self.instance) and self._last_stamp is None and sol.is_file():
            self.notes.append(copy_note("A .sol file was already there", back_up(sol)))

    def _renumbered(self, result: Result) -> Result:
        if self.initial is None:
            return result
        plan = keep_numbers(self.instance, result.plan.routes, self.initial)
        driven = {route.customers: route for route in result.routes}
        routes = (replace(driven[tuple(r.customers)], number=n) for n, r in numbered(plan).items())
        return replace(result, routes=tuple(routes))

    def _extra(self, result: Result, finished: bool) -> dict[str, Any]:
        checkpoint = {"problem": self.problem, "search": self.search, "finished": finished}
        if (priority := self.merit(result).unserved_priority) != len(result.unserved):
            checkpoint["unserved_priority"] = priority
        return {"checkpoint": checkpoint, "source": self.source.to_json()}

    def _stamp(self) -> tuple[int, int] | None:
        """A value that changes whenever the file is replaced. None if there is no file."""
        try:
            status = os.stat(self.path)
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns

    def _read(self) -> tuple[Checkpoint | None, str]:
        """The saved plan, or else None and the reason why it cannot be used."""
        try:
            saved = read_saved_plan(self.path, self.instance)
        except InputError:
            return None, UNUSABLE_PLAN
        checkpoint = saved.raw.get("checkpoint")
        if not isinstance(checkpoint, dict):
            return None, UNUSABLE_PLAN
        if checkpoint.get("problem") != self.problem:
            return None, ANOTHER_PLAN
        driven = check(self.instance, saved.plan, load=self.load)
        if breaks_a_rule(driven):
            return None, UNUSABLE_PLAN
        unserved = {name: saved.unserved.get(name, reason) for name, reason in driven.unserved.items()}
        run = saved.run or RunInfo()
        result = Result(**vars(replace(driven, unserved=unserved)), instance=self.instance, run=run)
        return Checkpoint(result, checkpoint.get("finished") is True, checkpoint.get("search")), ""
