"""Turn instance files into jobs, and keep each job's best plan on disk while it runs."""

import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from raysolve.batch.retention import Merit, kept_note
from raysolve.batch.store import Store
from raysolve.batch.summary import ERROR, WAITING, Row, Summary
from raysolve.evaluation.evaluate import check
from raysolve.formats.discovery import find_instances
from raysolve.formats.io.files import require_folder
from raysolve.formats.json.plan_json import read_plan
from raysolve.formats.options import ReadOptions
from raysolve.formats.reading import Reading, read_with_notes
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan
from raysolve.model.result import Result
from raysolve.model.solution import Solution
from raysolve.run.job import Job, Settings

_SAVE_EVERY_S = 2.0
_SAVE_REST = 20  # a save is followed by at least this many times its own length without one
_UNCHANGED_SAVE_S = 10.0  # so that a resumed run knows how much of the budget is left


@dataclass(frozen=True)
class Request:
    paths: Sequence[Path]
    out: Path
    settings: Settings = field(default_factory=Settings)
    options: ReadOptions = field(default_factory=ReadOptions)
    initial: Path | None = None
    resume: bool = False
    report: bool = False


class Listener(Protocol):
    """Hears of each instance by the stem of its output files."""

    def stopping(self) -> bool: ...
    def note(self, name: str, text: str) -> None: ...
    def failed(self, problems: Sequence[str]) -> None: ...
    def started(self, name: str, job: Job) -> None: ...
    def progressed(self, name: str, job: Job) -> None: ...
    def ended(self, name: str, result: Result) -> None: ...


@dataclass
class _Running:
    store: Store
    notes: list[str]
    save_after: float = 0.0
    saved_at: float = 0.0
    saved: Solution | None = None
    events_told: int = 0


class Batch:
    """Yields the jobs, and watches them. A file that cannot be read or written costs only its own row."""

    def __init__(self, request: Request, listener: Listener) -> None:
        self.request, self.listener = request, listener
        self.files = find_instances(request.paths)
        if not self.files:
            raise InputError(f"{', '.join(map(str, request.paths))}: holds no instance file")
        if request.initial and len(self.files) > 1 and not request.initial.is_dir():
            raise InputError("--initial: for several instances, name a folder of <stem>.solution.json files")
        require_folder(request.out)
        self.rows = {stem: Row(stem, str(path)) for path, stem in self.files}
        self.summary = Summary(request.out)
        self._read: dict[str, Reading | None] = {}
        self._running: dict[Job, _Running] = {}
        self._summary_at = time.monotonic()
        self._saving = threading.RLock()

    @property
    def has_work(self) -> bool:
        return any(row.status == WAITING for row in self.rows.values())

    def expected_seconds(self, enough: float) -> float:
        """How long the searches will take, reading no more files than it takes to pass ``enough``."""
        seconds = 0.0
        for path, stem in self.files:
            self._read[stem] = reading = self._reading(path, stem)
            if reading:
                seconds += self.request.settings.budget.expected_seconds(len(reading.instance.customers))
            if seconds >= enough:
                break
        return seconds

    def jobs(self) -> Iterator[Job]:
        for path, stem in self.files:
            if self.stopping():
                return
            reading = self._read.pop(stem) if stem in self._read else self._reading(path, stem)
            try:
                if reading and (job := self._job(stem, reading)):
                    yield job
            except InputError as error:
                self._fail(stem, error)

    def stopping(self) -> bool:
        return self.listener.stopping()

    def started(self, job: Job) -> None:
        running = self._running[job]
        for note in running.notes:
            self.listener.note(running.store.stem, note)
        self.listener.started(running.store.stem, job)

    def progressed(self, job: Job) -> None:
        with self._saving:
            running = self._running[job]
            self._tell_events(job, running)
            self.listener.progressed(running.store.stem, job)
            self._checkpoint(job, running)

    def ended(self, job: Job) -> None:
        with self._saving:
            running = self._running.pop(job)
            self._tell_events(job, running)
            try:
                if job.best is not None or not job.interrupted:
                    kept = self._keep_final(job, running.store)
                    notes = [*running.notes, *job.events]
                    self._conclude(running.store, kept, notes, interrupted=job.interrupted)
            except InputError as error:
                self._fail(running.store.stem, error)
            if time.monotonic() - self._summary_at > _SAVE_EVERY_S:
                self.write_summary(quietly=True)

    def abandon(self) -> None:
        """Save every job under way as interrupted. From then on, only the calling thread can save."""
        self._saving.acquire()
        for job in [job for job in list(self._running) if job.has_started]:
            job.end(interrupted=True)
            self.ended(job)

    def write_summary(self, *, quietly: bool = False) -> None:
        self._summary_at = time.monotonic()
        try:
            self.summary.write(list(self.rows.values()))
        except InputError:
            if not quietly:
                raise

    def _checkpoint(self, job: Job, running: _Running) -> None:
        now, best = time.monotonic(), job.best
        news = best is not running.saved or now - running.saved_at > _UNCHANGED_SAVE_S
        if best and news and now >= running.save_after:
            try:
                running.store.keep(job.result(), finished=False)
            except InputError as error:
                job.note(f"{error}; the search went on.")
            running.saved, running.saved_at = best, time.monotonic()
            running.save_after = now + max(_SAVE_EVERY_S, _SAVE_REST * (running.saved_at - now))

    def _keep_final(self, job: Job, store: Store) -> Result:
        found = job.result()
        try:
            kept = store.keep(found, finished=not job.interrupted)
        except InputError as error:
            if copy := store.keep_elsewhere(found):
                raise InputError(f"{error}; the plan is in {copy} instead") from None
            raise
        if kept is not found:
            store.notes.append(kept_note(Merit.of(kept), Merit.of(found)))
        return kept

    def _reading(self, path: Path, stem: str) -> Reading | None:
        try:
            return read_with_notes(path, self.request.options)
        except InputError as error:
            self._fail(stem, error)
            return None

    def _job(self, stem: str, reading: Reading) -> Job | None:
        """The job for an instance, or None if a resumed run has already finished it."""
        request, instance, notes = self.request, reading.instance, list(reading.notes)
        store = Store(request.out, stem, instance, request.settings)
        store.guard_foreign_sol()
        plans, earlier = self._initial(stem, instance, notes), None
        if request.resume and (saved := store.saved):
            if saved.search != store.search:
                notes.append("The seed or the budget has changed: searching again from the saved plan.")
            elif saved.finished and any(self._improves_on(saved.result, plan) for plan in plans):
                notes.append("The initial plan beats the saved one: searching again from it.")
            elif saved.finished:
                store.notes.append("Already finished.")
                self._conclude(store, saved.result, notes, interrupted=False)
                return None
            else:
                earlier = saved.result.run
                notes.append(f"Resuming from the saved plan, {earlier.seconds:.1f} s in.")
            plans.append(saved.result.plan)
        elif request.resume and store.holds_another_plan:
            notes.append("The instance or its options have changed since the saved plan: starting afresh.")
        job = Job(instance, request.settings, plans, earlier)
        self._running[job] = _Running(store, notes, events_told=len(job.events))
        return job

    def _improves_on(self, saved: Result, plan: Plan) -> bool:
        driven = check(saved.instance, plan, load=self.request.settings.load)
        sound = all(fault.rule == "unserved" for fault in driven.violations)
        return sound and Merit.of(driven).beats(Merit.of(saved))

    def _initial(self, stem: str, instance: Instance, notes: list[str]) -> list[Plan]:
        if (path := self.request.initial) is None:
            return []
        if path.is_dir() and not (path := path / f"{stem}.solution.json").exists():
            notes.append(f"There is no {path} to start from.")
            return []
        plan = read_plan(path, instance)
        if faults := check(instance, plan, load=self.request.settings.load).violations:
            notes.append(f"{path} is infeasible ({faults[0].message}): starting from its sound routes.")
        return [plan]

    def _conclude(self, store: Store, result: Result, notes: list[str], *, interrupted: bool) -> None:
        for note in store.notes:
            self.listener.note(store.stem, note)
        self.rows[store.stem] = self.rows[store.stem].of(result, notes + store.notes, interrupted=interrupted)
        store.write_companions(result, report=self.request.report)
        self.listener.ended(store.stem, result)

    def _tell_events(self, job: Job, running: _Running) -> None:
        for event in job.events[running.events_told :]:
            self.listener.note(running.store.stem, event)
        running.events_told = len(job.events)

    def _fail(self, stem: str, error: InputError) -> None:
        self.rows[stem] = self.rows[stem]._replace(status=ERROR, note=" | ".join(error.problems[:5]))
        self.listener.failed(error.problems)
