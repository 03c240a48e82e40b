"""Follow or stop a job that has been sent."""

import time
from collections.abc import Callable

from raysolve.model.errors import InputError
from raysolve.tools.remote.api import JobsApi, JobState, Unreachable
from raysolve.tools.remote.bundle import STOP_GRACE_S
from raysolve.tools.remote.log_transfer import progress

_POLL_S = 0.5
_POLL_REST = 10  # the API gives only the whole log: rest this many times as long as that took
_OUTAGE_S = 30.0


class Tracker:
    """``state`` and ``log`` are as of the last look. ``tell`` hears each line of progress once."""

    def __init__(self, api: JobsApi, job_id: str, tell: Callable[[str], None] = lambda _: None) -> None:
        self.api, self.job_id, self.tell = api, job_id, tell
        self.state, self.log = JobState("PENDING", None, ""), ""
        self.lines: list[str] = []

    def look(self) -> None:
        """The state comes first: if it says that the job is over, the log is whole."""
        state = self.api.state(self.job_id)
        self.state, self.log = state, self.api.log(self.job_id)
        for line in progress(self.log)[len(self.lines) :]:
            self.lines.append(self.api.shown(line))
            self.tell(self.lines[-1])

    def follow(self) -> None:
        """Until the job is over, through short outages."""
        heard = time.monotonic()
        while not self.state.is_over:
            asked = time.monotonic()
            try:
                self.look()
            except Unreachable:
                if time.monotonic() - heard > _OUTAGE_S:
                    raise
                time.sleep(_POLL_S)
            else:
                heard = time.monotonic()
                time.sleep(0 if self.state.is_over else min(max(_POLL_S, _POLL_REST * (heard - asked)), 10))

    def stop(self) -> None:
        """Ask until it has ended: a job that is still starting may not hear the first time."""
        until = time.monotonic() + 2 * STOP_GRACE_S
        while not self.api.state(self.job_id).is_over:
            if time.monotonic() > until:
                raise InputError(f"job {self.job_id} has not stopped after {2 * STOP_GRACE_S} s")
            self.api.stop(self.job_id)
            time.sleep(_POLL_S)
        self.look()
