"""A running search's best plan for the checkpoint, however seldom its worker reports to the pool."""

import time
from math import inf

from raysolve.model.solution import Solution
from raysolve.solver.search.control.engine import Search

_EVERY_S = 0.5


class Snapshots:
    """Only reads the search: the clock decides when, and must have no say in a repeatable run."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._key, self._due = (inf, inf), 0.0

    def take(self) -> Solution | None:
        """A plan better than any taken before, at most twice a second. Call it between steps."""
        annealer, now = self.search.annealer, time.monotonic()
        if now < self._due or not annealer.has_best or annealer.best_key >= self._key:
            return None
        self._key, self._due = annealer.best_key, now + _EVERY_S
        return annealer.best()
