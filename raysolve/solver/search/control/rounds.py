"""A round of annealing, and what a search keeps from one round to the next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from raysolve.model.solution import Solution, Tour, rounded
from raysolve.solver.search.control.annealer import Annealer
from raysolve.solver.search.control.population import Population


@dataclass(frozen=True)
class Round:
    """Cools from ``hot`` to ``cold`` between ``start`` and ``end``: shares of the budget, or iterations."""

    hot: float
    cold: float
    start: float
    end: float
    counts_iterations: bool = False
    route_fee: float = 0.0  # at the start; it is gone by halfway
    until: Callable[[], bool] = bool  # it ends early once this is true

    def progress(self, spent: float, iterations: int) -> float:
        now = iterations if self.counts_iterations else spent
        return max(now - self.start, 0.0) / (self.end - self.start) if now < self.end else 1.0


class Ledger:
    """The plans found so far, and how far the budget has got."""

    def __init__(self, annealer: Annealer, rng: np.random.Generator) -> None:
        self.annealer, self.rng = annealer, rng
        self.problem = problem = annealer.problem
        self.everyone: list[int] = np.flatnonzero(problem.servable).tolist()
        self.population = Population(problem, rng)
        self.finished: list[Solution] = []  # the results of rounds, for the caller to take
        self.spent = 0.0
        self.pace = 0.0  # iterations per whole budget
        self._best = annealer.best()
        self.best_key = self._best.key
        self._unavoidable = rounded(problem.stakes.priority[~problem.servable[:-1]].sum())

    @property
    def best_unserved(self) -> int:
        return self._best.unserved if self.best_key[0] == self._best.lost else self.best().unserved

    @property
    def someone_is_left_out(self) -> bool:
        return self.best_key[0] > self._unavoidable

    @property
    def walk_serves_as_many(self) -> bool:
        """Since ``begin`` it has found a sound plan that leaves out no more than the best."""
        return self.annealer.has_best and self.annealer.best_key[0] <= self.best_key[0]

    def best(self) -> Solution:
        if self.annealer.best_key < self._best.key:
            self.offer(self.annealer.best())
        return self._best

    def offer(self, solution: Solution) -> None:
        if solution.beats(self._best):
            self._best, self.best_key = solution, min(self.best_key, solution.key)

    def begin(self, tours: Sequence[Tour], focus: Sequence[int] = ()) -> None:
        """Walk on from these routes, with whoever they leave out put back."""
        self.best()
        self.annealer.load(tours)
        self.annealer.place_absent()
        self.annealer.focus_on(focus or self.everyone)

    def keep_result(self) -> None:
        """The best plan since ``begin`` becomes a parent, unless it leaves out more than it must."""
        if self.walk_serves_as_many:
            self.finished.append(result := self.annealer.best())
            self.offer(result)
            self.population.add(result)
