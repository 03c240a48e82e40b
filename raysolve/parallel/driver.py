"""Run jobs on Ray: hand workers to instances, follow the pool, and keep time whatever fails."""

import logging
import time
from collections.abc import Iterable
from functools import partial
from itertools import count
from typing import Any

from raysolve.parallel.crew import Calls, Crew, Hand
from raysolve.parallel.team import Team
from raysolve.pool.coordinator import Standing
from raysolve.run.job import Job, Watcher
from raysolve.search.control.budget import is_tiny

TEAM = 8  # with more workers than this, and instances waiting, several instances run at once
POOL_HUNG_AFTER_S = 10.0
UNSTAFFED_NOTE_S = 30.0  # without a worker, before the user is told
_TICK_S = 0.2
STANDINGS_EVERY_S = 0.5
_STRAGGLERS_S = 3.0  # once one worker is ready, the others get this long to be there from the start
_POOL_LAST_WORD_S = 0.5
_LAST_WORDS_S = 0.7  # for workers to hand in after an interrupt


def run_on_ray(ray: Any, jobs: Iterable[Job], expected: int, workers: int, watcher: Watcher) -> None:
    """Run every job, or until the watcher says stop. ``expected`` is about how many there are."""
    driver = _Driver(ray, jobs, expected, workers, watcher)
    try:
        driver.run()
    finally:
        driver.crew.dismiss()


class _Driver:
    def __init__(self, ray: Any, jobs: Iterable[Job], expected: int, workers: int, watcher: Watcher) -> None:
        self.calls, self.watcher = Calls(ray), watcher
        self.crew = Crew(ray, self.calls, workers)
        self.jobs, self.waiting, self.numbers = iter(jobs), expected, count()
        self.next_job = next(self.jobs, None)
        self.teams: list[Team] = []
        self.closing: list[tuple[Team, float]] = []  # over, and waiting for the pool's last word
        self.pool_asked_at: float | None = None  # while a call for standings is under way
        self.pool_heard_at = 0.0
        self.staffed_at = time.monotonic()

    def run(self) -> None:
        if self.next_job is None:
            return
        self.crew.hire()
        self._await_crew()
        while (self.next_job or self.teams or self.closing) and not self.watcher.stopping():
            self._retire_teams()
            self._deal_out_workers()
            self._ask_pool()
            self._tell_if_unstaffed()
            for team in self.teams:
                team.check_on_workers()
                self.watcher.progressed(team.job)
            self._announce_ended()
            self.calls.wait(_TICK_S if self.teams or self.next_job else 0.01)
        self._wind_up()

    def _await_crew(self) -> None:
        """Wait for the first worker however long it takes, and briefly for those the cluster has room for."""
        crew, ready, moved_at = self.crew, 0, time.monotonic()
        while not self.watcher.stopping():
            self.calls.wait(_TICK_S)
            self._tell_if_unstaffed()
            if len(crew.ready) > ready:
                ready, moved_at = len(crew.ready), time.monotonic()
            room = min(crew.size, int(crew.ray.cluster_resources().get("CPU", 0))) if ready else 1
            waited = time.monotonic() - moved_at
            if ready and ((ready >= room and crew.pool_is_ready) or waited > _STRAGGLERS_S + room / 4):
                return

    def _tell_if_unstaffed(self) -> None:
        if self.crew.ready:
            self.staffed_at = time.monotonic()
        elif time.monotonic() - self.staffed_at > UNSTAFFED_NOTE_S:
            self.staffed_at = float("inf")
            logging.getLogger("raysolve").warning(
                "Still waiting for a worker: Ray has no free CPU, or a node is compiling the search."
            )

    def _deal_out_workers(self) -> None:
        while idle := self.crew.idle:
            if short := [team for team in self.teams if team.vacancies > 0]:
                short[0].enlist(idle[0])
            elif self.next_job:
                self._begin(self.next_job, idle)
            elif hosts := [team for team in self.teams if team.welcomes_more]:
                min(hosts, key=lambda team: team.size).enlist(idle[0])
            else:
                return

    def _begin(self, job: Job, idle: list[Hand]) -> None:
        self.next_job = next(self.jobs, None)
        left = max(self.waiting, 2) if self.next_job else 1  # this one included
        free = self.crew.size - sum(team.size for team in self.teams)
        self.waiting, size = left - 1, max(free // left, 1)
        if not is_tiny(len(job.instance.customers)):
            size = max(size, min(self.crew.size, TEAM))
        team = Team(next(self.numbers), job, size, self.crew, self.calls)
        self.teams.append(team)
        for hand in idle[:size]:
            team.enlist(hand)
        self.watcher.started(job)

    def _retire_teams(self) -> None:
        for team in [team for team in self.teams if team.is_over]:
            team.disband()
            self._close(team, interrupted=False)

    def _close(self, team: Team, *, interrupted: bool) -> None:
        team.job.end(interrupted=interrupted)
        self.teams.remove(team)
        self.closing.append((team, time.monotonic() + _POOL_LAST_WORD_S))
        closed = partial(self._closed, team)
        self.calls.add(self.crew.pool.close.remote(team.number), closed, lambda _: closed(None))

    def _closed(self, team: Team, standing: Standing | None) -> None:
        if standing and any(other is team for other, _ in self.closing):
            team.job.take_standing(standing)
        self.closing = [(other, 0.0 if other is team else until) for other, until in self.closing]

    def _announce_ended(self) -> None:
        now = time.monotonic()
        ended = [team for team, until in self.closing if until <= now]
        self.closing = [(team, until) for team, until in self.closing if until > now]
        for team in ended:
            self.watcher.ended(team.job)

    def _ask_pool(self) -> None:
        now, pool = time.monotonic(), self.crew.pool
        if self.pool_asked_at is None and self.teams and now - self.pool_heard_at >= STANDINGS_EVERY_S:
            self.pool_asked_at = now
            call = pool.standings.remote({team.number: team.known_version for team in self.teams})
            self.calls.add(call, partial(self._heard, pool), lambda _: self._lose_pool(pool, "died"))
        elif self.pool_asked_at is not None and now - self.pool_asked_at > POOL_HUNG_AFTER_S:
            self.calls.wait(0)  # the driver itself may have been the slow one
            if self.pool_asked_at is not None and self.crew.pool_is_ready:
                self._lose_pool(pool, "hung")

    def _heard(self, pool: Any, standings: dict[int, Standing]) -> None:
        if pool is self.crew.pool:
            self.pool_asked_at, self.pool_heard_at = None, time.monotonic()
            for team in self.teams:
                if standing := standings.get(team.number):
                    team.known_version = standing.version
                    team.job.take_standing(standing)

    def _lose_pool(self, pool: Any, fate: str) -> None:
        if pool is self.crew.pool:
            self.crew.replace_pool()
            self.pool_asked_at, self.pool_heard_at = None, time.monotonic()
            for team in self.teams:
                team.job.note(f"The pool actor {fate} at {team.job.elapsed:.1f} s; a new one took over.")
                team.open_pool()

    def _wind_up(self) -> None:
        """After an interrupt: collect what the workers and the pool have, without waiting long for either."""
        for team in self.teams:
            team.call_off()
        until = time.monotonic() + _LAST_WORDS_S
        while any(team.shifts for team in self.teams) and time.monotonic() < until:
            self.calls.wait(0.02)
        for team in list(self.teams):
            self._close(team, interrupted=True)
        while self.closing:
            self.calls.wait(0.01)
            self._announce_ended()
