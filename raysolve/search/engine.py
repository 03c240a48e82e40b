"""One worker's search, the same in process and in an actor: a first plan, then rounds of annealing."""

import numpy as np

from raysolve.model.result import OperatorUse
from raysolve.model.solution import Solution, Tour
from raysolve.search.giant_tour import giant_tour
from raysolve.search.params import SPLIT, SearchParams
from raysolve.search.problem import Problem
from raysolve.search.walker import Walker

SLICE_WORK = 2_000_000  # a few milliseconds


class Search:
    def __init__(
        self,
        problem: Problem,
        params: SearchParams,
        seed: int,
        stream: int = 0,
        initial: Solution | None = None,
    ) -> None:
        self.problem, self.params = problem, params
        self.walker = walker = Walker(problem, params, seed, stream)
        walker.load(initial.tours if initial else ())
        if not (initial and initial.tours) and params.share(SPLIT):
            walker.split(giant_tour(problem, np.random.default_rng([seed, stream])))
        walker.place_unserved()
        walker.calibrate()
        walker.set_strict(False)
        self._best = walker.best()

    @property
    def iterations(self) -> int:
        return self.walker.iterations

    def step(self, spent: float, iterations: int) -> None:
        cooling = self.params.cooling
        if self.walker.best_key[0] > self.walker.excluded and spent > 0.5 and not self.walker.tally["strict"]:
            self.walker.set_strict(True)
            self.walker.load(self.best().tours)
        self.walker.anneal(cooling.hot * (cooling.cold / cooling.hot) ** spent, iterations, SLICE_WORK)

    def best(self) -> Solution:
        if (found := self.walker.best()).beats(self._best):
            self._best = found
        return self._best

    def finish(self) -> Solution:
        self.walker.set_strict(True)
        self.walker.load(self.best().tours)
        self.walker.polish(True)
        return self.best()

    def operator_uses(self) -> tuple[OperatorUse, ...]:
        return self.walker.operator_uses()
