"""One instance's files in the output folder. No saved plan is ever lost to a worse or an unrelated one."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.batch.fingerprint import fingerprint
from raysolve.batch.retention import ANOTHER_PLAN, Merit, back_up, copy_note
from raysolve.evaluation.evaluate import check
from raysolve.formats.benchmarks.sol import write_sol
from raysolve.formats.export.geojson import is_geographic, write_geojson
from raysolve.formats.export.schedule import write_schedule
from raysolve.formats.json.plan_json import read_saved_plan, write_result
from raysolve.locking import locked
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.result import Result, RunInfo
from raysolve.run.job import Settings


class Saved(NamedTuple):
    """A plan on disk for this very problem, driven again. ``search`` is the options it was searched with."""

    result: Result
    finished: bool
    search: Any


class Store:
    def __init__(self, out: Path, stem: str, instance: Instance, settings: Settings) -> None:
        self.out, self.stem, self.instance, self.load = out, stem, instance, settings.load
        self.path = out / f"{stem}.solution.json"
        if self.path.is_dir():
            raise InputError(f"{self.path}: cannot be written: it is a folder")
        self.problem = fingerprint(instance, settings.load)
        budget = settings.budget
        self.search = {
            "seed": settings.seed,
            "time_limit": budget.time_limit,
            "iterations": budget.iterations,
        }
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
                self.notes.append(copy_note(ANOTHER_PLAN, back_up(self.path)))
                self._seen = None
            if self.saved and Merit.of(self.saved.result).beats(Merit.of(result)):
                if not finished or self.saved.finished:
                    return self.saved.result
                result = replace(self.saved.result, run=replace(self.saved.result.run, interrupted=False))
            extra = {"checkpoint": {"problem": self.problem, "search": self.search, "finished": finished}}
            write_result(result, self.path, extra=extra)
            self._seen, self.saved = self._stamp(), Saved(result, finished, self.search)
        return result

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

    def write_companions(self, result: Result, *, report: bool) -> None:
        """The files beside the plan. A report already there is rewritten too, so that it is never stale."""
        write_schedule(self.instance, result, self._beside("schedule.csv"))
        if is_geographic(self.instance):
            write_geojson(self.instance, result, self._beside("geojson"))
        if self.instance.objective == "distance":
            write_sol(self.instance, result, self._sol_path())
        if report or self._beside("report.html").exists():
            from raysolve.report.page import write_report

            write_report(self.instance, result, self._beside("report.html"))

    def guard_foreign_sol(self) -> None:
        """A ``.sol`` file that no run of ours wrote may be a published best: keep a copy."""
        if self.instance.objective == "distance" and self._seen is None and self._sol_path().is_file():
            self.notes.append(copy_note("A .sol file was already there", back_up(self._sol_path())))

    def _sol_path(self) -> Path:
        return self._beside("sol")

    def _beside(self, suffix: str) -> Path:
        return self.out / f"{self.stem}.{suffix}"

    def _stamp(self) -> tuple[int, int] | None:
        try:
            status = os.stat(self.path)
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns

    def _read(self) -> Saved | None:
        try:
            saved = read_saved_plan(self.path, self.instance)
        except InputError:
            return None
        checkpoint = saved.raw.get("checkpoint")
        if not isinstance(checkpoint, dict) or checkpoint.get("problem") != self.problem:
            return None
        driven = check(self.instance, saved.plan, load=self.load)
        if any(violation.rule != "unserved" for violation in driven.violations):
            return None
        unserved = {name: saved.unserved.get(name, reason) for name, reason in driven.unserved.items()}
        run = saved.run or RunInfo()
        result = Result(driven.load, driven.routes, driven.violations, unserved, self.instance, run)
        return Saved(result, checkpoint.get("finished") is True, checkpoint.get("search"))
