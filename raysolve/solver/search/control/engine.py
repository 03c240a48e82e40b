"""One worker's search, the same in process and in an actor."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from raysolve.model.result import OperatorUse
from raysolve.model.solution import Key, Solution, Tour
from raysolve.solver.search.bounds import surplus
from raysolve.solver.search.control.annealer import Annealer
from raysolve.solver.search.control.giant_tour import giant_tour
from raysolve.solver.search.control.rounds import Ledger, Round
from raysolve.solver.search.control.schedule import Schedule
from raysolve.solver.search.params import SPLIT, SearchParams
from raysolve.solver.search.problem import Problem
from raysolve.solver.search.state.state import OUT

_SLICE_WORK = 1_500_000  # a few milliseconds, after which Python sees deadlines and signals again
_RELENTING = 0.7  # share of a round in which penalties are held down
_SLICES = 16  # a round cools in at least this many steps


class Search:
    """Call ``step`` until the budget is spent, then ``finish``. It may join at any share of the budget."""

    def __init__(
        self,
        problem: Problem,
        params: SearchParams,
        seed: int,
        stream: int = 0,
        initial: Solution | None = None,
    ) -> None:
        self.problem = problem
        self.annealer = Annealer(problem, params, seed, stream)
        rng, held_back = (
            np.random.default_rng([seed, stream]),
            surplus(problem.rules, problem.stakes, problem.servable),
        )
        self.annealer.hold_back(held_back)
        self._build_first_plan(initial.tours if initial else (), params.share(SPLIT) > 0, rng)
        self.ledger = ledger = Ledger(self.annealer, rng)
        self.population, self.finished = ledger.population, ledger.finished
        if initial and initial.tours:
            self.population.add(ledger.best())
        self.schedule = Schedule(ledger, params.cooling, bool(held_back))
        self._rounds = self.schedule.rounds()
        self._round: Round | None = None
        self._joined_at = 0.0

    def _build_first_plan(self, tours: Sequence[Tour], by_split: bool, rng: np.random.Generator) -> None:
        annealer, problem = self.annealer, self.problem
        annealer.load(tours)
        order = giant_tour(problem, annealer.state.route_of == OUT, rng)
        if by_split and problem.paths.split and not (tours or problem.paths.windows):
            annealer.split(order)
        annealer.place_absent(order)
        annealer.calibrate()
        annealer.set_strict(False)

    @property
    def iterations(self) -> int:
        return self.annealer.iterations

    @property
    def has_work(self) -> bool:
        return bool(self.ledger.everyone)

    def step(self, spent: float, most_iterations: int) -> None:
        """Search for a few milliseconds, with this share of the budget gone."""
        current = self._round_at(spent)
        progress = current.progress(spent, self.iterations)
        temperature = current.hot * (current.cold / current.hot) ** progress
        self.annealer.charge_per_route(current.route_fee * max(1 - 2 * progress, 0.0))
        if progress < _RELENTING:
            self.annealer.relent()
        if current.counts_iterations:
            iterations, length = ceil(current.end - self.iterations), current.end - current.start
        else:
            length = (current.end - current.start) * self.ledger.pace
            iterations = int(length / _SLICES) + 10
        cooling = (current.cold / current.hot) ** (1 / max(length, iterations))
        self.annealer.anneal(temperature, min(iterations, most_iterations), _SLICE_WORK, cooling)
        self.ledger.best_key = min(self.ledger.best_key, self.annealer.best_key)

    def _round_at(self, spent: float) -> Round:
        ledger, current = self.ledger, self._round
        ledger.spent = spent
        if current is None:
            self._joined_at = spent
        elif spent > self._joined_at:
            ledger.pace = self.iterations / (spent - self._joined_at)
        if current is None or current.progress(spent, self.iterations) >= 1 or current.until():
            self._round = current = next(self._rounds)
        return current

    @property
    def best_key(self) -> Key:
        """The key of ``best()``, without building it."""
        return self.ledger.best_key

    @property
    def best_unserved(self) -> int:
        return self.ledger.best_unserved

    def best(self) -> Solution:
        return self.ledger.best()

    def adopt(self, solution: Solution) -> None:
        """Take a plan from elsewhere as a parent. The current round goes on undisturbed."""
        self.population.add(solution)
        self.ledger.offer(solution)

    def finish(self, descend: bool = True) -> Solution:
        """The best plan, with each route on its best vehicle and leaving at its best time."""
        best, annealer = self.best(), self.annealer
        annealer.set_strict(True)
        annealer.cap_routes(None)
        annealer.urge_absent(False)
        annealer.hold_back(())
        annealer.load(best.tours)
        annealer.place_absent()
        annealer.polish(descend)
        refined = annealer.refined() if descend and self.problem.rules.pauses else annealer.best()
        return refined if refined.beats(best) else best

    def operator_uses(self) -> tuple[OperatorUse, ...]:
        return self.annealer.operator_uses()
