"""Turn instance files into jobs, and keep each job's best plan on disk while it runs."""

import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from raysolve.evaluation.evaluate import check
from raysolve.io.files import require_folder
from raysolve.io.formats.discovery import find_instances
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.reading import Reading, read_with_notes
from raysolve.model.errors import InputError
from raysolve.model.result import Result
from raysolve.model.solution import Solution
from raysolve.solver.run.job import Job, Settings
from raysolve.solver.run.ranking import breaks_a_rule, kept_note
from raysolve.tools.batch.changes import RouteChange, route_changes
from raysolve.tools.batch.least_change import least_change_search
from raysolve.tools.batch.open_plan import initial_plan, read_to_resume
from raysolve.tools.batch.outputs import ERROR, WAITING, Summary, SummaryRow, write_exports
from raysolve.tools.batch.plan_store import PlanStore
from raysolve.tools.batch.positions import positions_path, save_positions
from raysolve.tools.batch.provenance import Source
from raysolve.tools.batch.stand_in import StandInJob

_SAVE_EVERY_S = 2.0
_SAVE_REST = 20  # after a slow save, wait this many times as long as it took before the next
_UNCHANGED_SAVE_S = 10.0  # an unchanged plan is saved too, so that a resumed run knows the time spent


@dataclass(frozen=True)
class BatchRequest:
    paths: Sequence[Path]
    out: Path
    settings: Settings = field(default_factory=Settings)
    options: ReadOptions = field(default_factory=ReadOptions)
    initial: Path | None = None
    resume: bool = False
    report: bool = False
    drivers: bool = False
    least_change: bool = False


class Listener(Protocol):
    """Shows the user what a batch does. ``name`` is the stem of an instance's output files."""

    def stopping(self) -> bool: ...
    def note(self, name: str, text: str) -> None: ...
    def failed(self, problems: Sequence[str]) -> None: ...
    def started(self, name: str, job: Job) -> None: ...
    def progressed(self, name: str, job: Job) -> None: ...
    def ended(self, name: str, result: Result) -> None: ...
    def changed(self, name: str, changes: Sequence[RouteChange]) -> None: ...


@dataclass
class _Running:
    store: PlanStore
    notes: list[str]
    events_told: int  # how many of the job's events the listener has heard
    save_after: float = 0.0  # by ``time.monotonic``, as is the next
    saved_at: float = 0.0
    saved: Solution | None = None


class Batch:
    """Makes a job of each instance file, and is the ``Watcher`` of those jobs while the solver runs them.

    A file that cannot be read or written gets an error in its row of the summary, and the others go on.
    """

    def __init__(self, request: BatchRequest, listener: Listener) -> None:
        self.request, self.listener = request, listener
        self.files = find_instances(request.paths)
        if not self.files:
            raise InputError(f"{', '.join(map(str, request.paths))}: holds no instance file")
        if request.initial and len(self.files) > 1 and not request.initial.is_dir():
            raise InputError("--initial: for several instances, name a folder of <stem>.solution.json files")
        if request.least_change and not request.initial:
            raise InputError("--least-change: needs --initial, the plan to keep to")
        require_folder(request.out)
        self.rows = {stem: SummaryRow(stem, str(path)) for path, stem in self.files}
        self.summary = Summary(request.out)
        self._read: dict[str, Reading | None] = {}  # read early by ``expected_seconds``
        self._options: dict[str, ReadOptions] = {}  # by stem, for the instances that are resumed
        self._running: dict[Job, _Running] = {}
        self._summary_at = time.monotonic()
        self._saving = threading.RLock()

    @property
    def has_work(self) -> bool:
        return any(row.status == WAITING for row in self.rows.values())

    def expected_seconds(self, enough: float) -> float:
        """How long the searches will take. Files are read only until the sum reaches ``enough``."""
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
                if reading and (job := self._job(path, stem, reading)):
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
                    self._write_outputs(running.store, kept, notes, interrupted=job.interrupted)
            except InputError as error:
                self._fail(running.store.stem, error)
            if time.monotonic() - self._summary_at > _SAVE_EVERY_S:
                self.write_summary(quietly=True)

    def abandon(self) -> None:
        """Save every running job as interrupted, just before the process exits."""
        self._saving.acquire()  # never released, so that no other thread starts a save after this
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
        worth_saving = best is not running.saved or now - running.saved_at > _UNCHANGED_SAVE_S
        if best and worth_saving and now >= running.save_after:
            try:
                running.store.keep(job.result(), finished=False)
            except InputError as error:
                job.note(f"{error}; the search went on.")
            running.saved, running.saved_at = best, time.monotonic()
            running.save_after = now + max(_SAVE_EVERY_S, _SAVE_REST * (running.saved_at - now))

    def _keep_final(self, job: Job, store: PlanStore) -> Result:
        found = job.result()
        try:
            kept = store.keep(found, finished=not job.interrupted)
        except InputError as error:
            if copy := store.keep_elsewhere(found):
                raise InputError(f"{error}; the plan is in {copy} instead") from None
            raise
        if not store.saved_is_ours and store.merit(kept).beats(store.merit(found)):
            store.notes.append(kept_note(store.merit(kept), store.merit(found)))
        return kept

    def _reading(self, path: Path, stem: str) -> Reading | None:
        request = self.request
        try:
            if not request.resume:
                return read_with_notes(path, request.options)
            saved = request.out / f"{stem}.solution.json"
            reading, self._options[stem] = read_to_resume(path, saved, request.options, request.settings.load)
            return reading
        except InputError as error:
            self._fail(stem, error)
            return None

    def _job(self, path: Path, stem: str, reading: Reading) -> Job | None:
        """The job for an instance, or None if a resumed run has already finished it."""
        request, instance, notes = self.request, reading.instance, list(reading.notes)
        settings = request.settings
        options, sheet = self._options.pop(stem, request.options), positions_path(request.out, stem)
        notes += save_positions(instance, sheet)
        if options.geocoder and instance.looked_up:  # so that the plan opens without asking again
            options = replace(options, positions=str(sheet))
        source = Source.of(path, options, request.out)
        initial = initial_plan(request.initial, stem, instance, request.options, settings.load, notes)
        least_change = request.least_change and initial is not None
        store = PlanStore(request.out, stem, instance, settings, source, initial, least_change=least_change)
        store.back_up_foreign_sol()
        saved, earlier = store.saved if request.resume else None, None
        if saved and least_change and not saved.is_least_change:
            saved = None
            notes.append("The saved plan had no --least-change: searching again from the initial plan.")
        elif saved:
            if saved.search != store.search:
                notes.append("The seed, budget or balance has changed: searching again from the saved plan.")
            elif saved.finished and not least_change and self._initial_is_better(store, saved.result):
                notes.append("The initial plan beats the saved one: searching again from it.")
            elif saved.finished:
                store.notes.append("Already finished.")
                self._write_outputs(store, saved.result, notes, interrupted=False)
                return None
            else:
                earlier = saved.result.run
                store.replaces_saved = False
                notes.append(f"Resuming from the saved plan, {earlier.seconds:.1f} s in.")
        elif request.resume and store.holds_another_plan:
            notes.append("The instance or its options have changed since the saved plan: starting afresh.")
        saved_plan = saved.result.plan if saved else None
        if least_change and initial is not None:
            tied, start, untie = least_change_search(instance, settings, initial, saved_plan)
            job: Job = StandInJob(tied, settings, [start], untie, earlier)
        else:
            job = Job(instance, settings, [plan for plan in (initial, saved_plan) if plan], earlier)
        self._running[job] = _Running(store, notes, events_told=len(job.events))
        return job

    def _initial_is_better(self, store: PlanStore, saved: Result) -> bool:
        if store.initial is None:
            return False
        driven = check(store.instance, store.initial, load=store.load)
        return not breaks_a_rule(driven) and store.merit(driven).beats(store.merit(saved))

    def _write_outputs(
        self, store: PlanStore, result: Result, notes: list[str], *, interrupted: bool
    ) -> None:
        request, stem = self.request, store.stem
        for note in store.notes:
            self.listener.note(stem, note)
        self.rows[stem] = self.rows[stem].with_result(result, notes + store.notes, interrupted=interrupted)
        write_exports(result, request.out, stem, report=request.report, drivers=request.drivers)
        self.listener.ended(stem, result)
        if store.initial is not None:
            self.listener.changed(stem, route_changes(store.initial, result.plan))

    def _tell_events(self, job: Job, running: _Running) -> None:
        for event in job.events[running.events_told :]:
            self.listener.note(running.store.stem, event)
        running.events_told = len(job.events)

    def _fail(self, stem: str, error: InputError) -> None:
        self.rows[stem] = self.rows[stem]._replace(status=ERROR, note=" | ".join(error.problems[:5]))
        self.listener.failed(error.problems)
