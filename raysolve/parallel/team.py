"""The workers on one job."""

import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from raysolve.parallel.crew import Calls, Crew, Hand, last_line
from raysolve.parallel.search_actor import Pulse
from raysolve.pool.worker import Outcome
from raysolve.run.job import Job

POOL_MESSAGES_PER_S = 200  # all workers together; benchmarks/pool_load.py shows what the pool can take
HUNG_AFTER_S = 10.0  # without an iteration; more on a large instance, whose first plan takes longer
_PULSE_EVERY_S = 1.0
_GRACE_S = 1.0  # after the time limit, for workers to hand in
_LATE = 0.9  # share of the time limit after which a new worker would add nothing
_CRASHES = 3  # workers whose search raised, after which the job ends with what it has


def report_gap(workers: int) -> float:
    """The least seconds between one worker's reports: the more workers, the larger and rarer."""
    return workers / POOL_MESSAGES_PER_S


@dataclass
class _Shift:
    stream: int
    pool: Any
    moved_at: float = field(default_factory=time.monotonic)
    asked_at: float | None = field(default_factory=time.monotonic)  # None while a pulse is under way


class Team:
    def __init__(self, number: int, job: Job, size: int, crew: Crew, calls: Calls) -> None:
        self.number, self.job, self.size, self.crew, self.calls = number, job, size, crew, calls
        self.shifts: dict[Hand, _Shift] = {}
        self.nodes: set[str | None] = set()
        self.known_version = -1
        self.handed_in = self._crashes = self._streams = 0
        job.start()
        self.problem = crew.ray.put(job.problem())
        self.open_pool()

    def open_pool(self) -> None:
        self.known_version = -1
        self.crew.pool.open.remote(self.number, self.job.brief(self.size), self.job.best)

    @property
    def vacancies(self) -> int:
        """How many more workers would still be of use."""
        return 0 if self._is_late or self.is_over else self.size - len(self.shifts) - self.handed_in

    @property
    def welcomes_more(self) -> bool:
        """Under an iteration budget a latecomer would only make the job take longer."""
        return self.job.budget.iterations is None and not (self._is_late or self.handed_in or self.is_over)

    @property
    def _is_late(self) -> bool:
        limit = self.job.budget.time_limit
        return limit is not None and self.job.elapsed > _LATE * limit and self.job.best is not None

    @property
    def is_over(self) -> bool:
        limit, grace = self.job.budget.time_limit, _GRACE_S if self.shifts else 0
        if limit is not None and self.job.best is not None and self.job.elapsed > limit + grace:
            return True
        return not self.shifts and (self.handed_in > 0 or self._crashes >= _CRASHES)

    def enlist(self, hand: Hand) -> None:
        shift = self.shifts[hand] = _Shift(self._streams, self.crew.pool)
        hand.job, self._streams = self.number, self._streams + 1
        self.nodes.add(hand.node)
        self.size = max(self.size, len(self.shifts))
        self.job.workers, self.job.nodes = max(self.job.workers, len(self.shifts)), len(self.nodes)
        assignment = self.job.assignment(shift.stream, report_gap(self.crew.size))
        call = hand.actor.work.remote(self.number, self.problem, assignment, shift.pool)
        self.calls.add(call, partial(self._handed_in, hand), partial(self._failed, hand))

    def check_on_workers(self) -> None:
        now, gap = time.monotonic(), max(_PULSE_EVERY_S, report_gap(self.crew.size))
        patience = HUNG_AFTER_S + 2 * gap + len(self.job.instance.customers) / 200
        known = (best.unserved, best.joules) if (best := self.job.best) else None
        for hand, shift in list(self.shifts.items()):
            if shift.asked_at is not None and now - shift.asked_at >= gap:
                shift.moved_at += now - shift.asked_at - gap  # the driver's own delay is not the worker's
                shift.asked_at, pool = None, None if shift.pool is self.crew.pool else self.crew.pool
                shift.pool = self.crew.pool
                call = hand.actor.pulse.remote(self.number, self.job.elapsed, known, pool)
                self.calls.add(call, partial(self._pulsed, hand, shift), partial(self._failed, hand))
            elif now - shift.moved_at > patience:
                self._lose(hand, "hung")

    def call_off(self) -> None:
        for hand in self.shifts:
            hand.actor.stop.remote(self.number)

    def disband(self) -> None:
        """Whoever has not handed in by now is too slow to wait for."""
        for hand in list(self.shifts):
            self._lose(hand, "did not answer by the time limit")

    def _pulsed(self, hand: Hand, shift: _Shift, pulse: Pulse | None) -> None:
        shift.asked_at = time.monotonic()
        if pulse and self.shifts.get(hand) is shift:
            self.job.offer(pulse.best)
            if pulse.iterations != self.job.iterations[shift.stream]:
                self.job.iterations[shift.stream], shift.moved_at = pulse.iterations, time.monotonic()

    def _handed_in(self, hand: Hand, outcome: Outcome) -> None:
        if shift := self.shifts.pop(hand, None):
            self.job.take_outcome(shift.stream, outcome)
            self.handed_in, hand.job = self.handed_in + 1, None

    def _failed(self, hand: Hand, error: Exception) -> None:
        raised = isinstance(error, self.crew.ray.exceptions.RayTaskError)
        self._crashes += raised and hand in self.shifts
        self._lose(hand, f"failed ({last_line(error)})" if raised else "died, or its node did")

    def _lose(self, hand: Hand, fate: str) -> None:
        if shift := self.shifts.pop(hand, None):
            when = f"at {self.job.elapsed:.1f} s"
            self.job.note(f"Worker {shift.stream + 1} {fate} {when}; the run went on from the best plan.")
            self.crew.replace(hand)
