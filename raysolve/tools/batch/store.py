"""One instance's files in the output folder. No saved plan is ever lost to a worse or an unrelated one."""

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
from raysolve.tools.batch.changes import keep_numbers, numbered
from raysolve.tools.batch.fingerprint import fingerprint
from raysolve.tools.batch.retention import ANOTHER_PLAN, UNUSABLE_PLAN, Merit, back_up, copy_note
from raysolve.tools.batch.source import Source


class Saved(NamedTuple):
    """A plan on disk for this very problem, driven again. ``search`` is the options it was searched with."""

    result: Result
    finished: bool
    search: Any


class Store:
    """``source`` is recorded in the plan file, and the routes take the numbers they have in ``initial``.

    With ``least_change``, a plan is wanted for its likeness to ``initial``: a better one is only backed up.
    """

    def __init__(
        self,
        out: Path,
        stem: str,
        instance: Instance,
        settings: Settings,
        source: Source | None = None,
        initial: Plan | None = None,
        *,
        least_change: bool = False,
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
        self._supersedes = least_change
        self.notes: list[str] = []
        self._seen = self._stamp()
        self.saved = self._read()

    @property
    def holds_another_plan(self) -> bool:
        return self.saved is None and self._seen is not None

    def keep(self, result: Result, *, finished: bool) -> Result:
        """Write the result unless a better plan for this problem is saved. Returns the one now on disk."""
        with locked(self.out):
            if self._stamp() != self._seen:  # another run shares the folder
                self._seen, self.saved = self._stamp(), self._read()
            if self.holds_another_plan:
                self.notes.append(copy_note(self._why_unused, back_up(self.path)))
                self._seen = None
            if self._supersedes and self.saved:
                self.notes.append(copy_note("The earlier plan here is replaced", back_up(self.path)))
                self.saved = None
            self._supersedes = False
            if self.saved and self.merit(self.saved.result).beats(self.merit(result)):
                if not finished or (self.saved.finished and self.initial is None):
                    return self.saved.result
                result = replace(self.saved.result, run=replace(self.saved.result.run, interrupted=False))
            result = self._renumbered(result)
            write_result(result, self.path, extra=self._extra(result, finished))
            self._seen, self.saved = self._stamp(), Saved(result, finished, self.search)
        return result

    def merit(self, plan: Evaluation) -> Merit:
        return Merit.of(self.instance, plan)

    def continue_saved(self) -> None:
        """The saved plan is this search's own, from before an interruption."""
        self._supersedes = False

    def keep_elsewhere(self, result: Result) -> Path | None:
        """For a plan that the output folder cannot take: save it in the temporary folder, if that can."""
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

    def guard_foreign_sol(self) -> None:
        """A ``.sol`` file that no run of ours wrote may be a published best: keep a copy."""
        sol = self.out / f"{self.stem}.sol"
        if has_sol(self.instance) and self._seen is None and sol.is_file():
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
        return {"checkpoint": checkpoint} | ({"source": self.source.to_json()} if self.source else {})

    def _stamp(self) -> tuple[int, int] | None:
        try:
            status = os.stat(self.path)
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns

    def _read(self) -> Saved | None:
        self._why_unused = UNUSABLE_PLAN
        try:
            saved = read_saved_plan(self.path, self.instance)
        except InputError:
            return None
        checkpoint = saved.raw.get("checkpoint")
        if not isinstance(checkpoint, dict):
            return None
        if checkpoint.get("problem") != self.problem:
            self._why_unused = ANOTHER_PLAN
            return None
        driven = check(self.instance, saved.plan, load=self.load)
        if any(violation.rule != "unserved" for violation in driven.violations):
            return None
        unserved = {name: saved.unserved.get(name, reason) for name, reason in driven.unserved.items()}
        run = saved.run or RunInfo()
        result = Result(**vars(replace(driven, unserved=unserved)), instance=self.instance, run=run)
        return Saved(result, checkpoint.get("finished") is True, checkpoint.get("search"))
