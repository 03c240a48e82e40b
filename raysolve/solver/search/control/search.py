"""One worker's search: its first plan, the rounds of annealing that a schedule asks for, and its last."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from raysolve.model.solution import Solution, Tour, rounded
from raysolve.solver.params import SearchParams
from raysolve.solver.search.control.annealer import Annealer
from raysolve.solver.search.control.iterate import DESCENT_WORK
from raysolve.solver.search.operators.split import can_split
from raysolve.solver.search.population import Lineage, Population, merged
from raysolve.solver.search.problem import Problem, beyond_payload
from raysolve.solver.search.state.state import OUT

# A part of the search that yields every few milliseconds, so that its caller sees deadlines and signals.
Steps = Generator[None, None, None]

_STEP_WORK = 1_000_000  # the most in one step, as ``Counters.work`` counts it
_STEPS_PER_ROUND = 16  # at the least, so that the temperature follows the clock
_CAPPED_UNTIL = 0.7  # share of a round in which penalties are kept from freezing the search


def never() -> bool:
    return False


@dataclass(frozen=True)
class Round:
    """Cools from ``hot`` to ``cold`` between ``start`` and ``end``: shares of the budget, or iterations."""

    hot: float
    cold: float
    start: float
    end: float
    counts_iterations: bool = False
    route_fee: float = 0.0  # at the start; it is gone by halfway

    def progress(self, spent: float, iterations: int) -> float:
        """How far the round has come, from 0 to 1."""
        now = iterations if self.counts_iterations else spent
        return max(now - self.start, 0.0) / (self.end - self.start) if now < self.end else 1.0

    def temperature(self, progress: float) -> float:
        return self.hot * (self.cold / self.hot) ** progress


class Search:
    """Holds one worker's annealer, its population and its best plan over all rounds.

    ``initial`` is a feasible plan to start from. ``draft`` is another start, whose routes may need repair.
    ``stream`` is the worker's number, which gives it random numbers of its own.
    """

    def __init__(
        self,
        problem: Problem,
        params: SearchParams,
        seed: int,
        stream: int = 0,
        initial: Solution | None = None,
        draft: Sequence[Tour] = (),
    ) -> None:
        self.params, self.stream, self.rng = params, stream, np.random.default_rng([seed, stream])
        held_back, start = beyond_payload(problem), draft or (initial.tours if initial else ())
        self.annealer = annealer = Annealer(problem, params, seed, stream)
        self._build_first_plan(start, held_back)
        while annealer.is_out_of_slots:  # then routes are short, and shorter slots make room for more
            problem = problem._replace(longest=problem.longest // 2)
            self.annealer = annealer = Annealer(problem, params, seed, stream)
            self._build_first_plan(start, held_back)
        self.problem, self.lacks_payload = problem, bool(held_back)
        self.everyone: list[int] = np.flatnonzero(problem.servable).tolist()
        self.population = Population(problem.rules.net.vehicles["count"].tolist(), problem.prizes)
        self.improved: set[Lineage] = set()  # since the worker last told the pool
        self.finished: list[Solution] = []  # the results of rounds, for the worker to take
        self.spent = 0.0  # the share of the budget that is gone
        self.pace = 0.0  # iterations in a whole budget
        self._joined_at: float | None = None
        self._last_iteration = 0
        self._best = annealer.best()
        self.best_key = self._best.key
        # The priority that every plan loses, because no vehicle can serve those customers.
        self._unavoidable = rounded(problem.prizes.priority[~problem.servable[:-1]].sum())
        if initial:
            self.offer(initial)
        if start:
            self.population.lead_with(self._best)

    def _build_first_plan(self, tours: Sequence[Tour], held_back: Sequence[int]) -> None:
        annealer, problem = self.annealer, self.annealer.problem
        annealer.exclude(held_back)
        annealer.load(tours)
        order = _giant_tour(problem, annealer.state.route_of == OUT, self.rng)
        if self.params.share("removal/split") > 0 and can_split(problem) and problem.no_windows and not tours:
            annealer.split(order)
        annealer.place_absent(order)
        annealer.scale_temperatures()
        annealer.scale_penalties()
        annealer.set_strict(False)

    # The best plan

    def best(self) -> Solution:
        if self.annealer.best_key < self._best.key:
            self.offer(self.annealer.best())
        return self._best

    def offer(self, plan: Solution) -> bool:
        """Keep this plan if it beats the best so far. True if it does."""
        is_better = plan.beats(self._best)
        if is_better:
            self._best, self.best_key = plan, min(self.best_key, plan.key)
        return is_better

    @property
    def best_unserved(self) -> int:
        return self._best.unserved if self.best_key[0] == self._best.lost else self.best().unserved

    @property
    def someone_is_left_out(self) -> bool:
        """The best plan leaves out a mandatory customer whom some vehicle could serve."""
        return self.best_key[0] > self._unavoidable

    @property
    def round_serves_as_many(self) -> bool:
        """Since ``begin``, the annealer has found a feasible plan that leaves out no more than the best."""
        return self.annealer.has_best and self.annealer.best_key[0] <= self.best_key[0]

    def keep_result(self, lineage: Lineage) -> None:
        """The best plan since ``begin`` goes to a lineage, unless it leaves out more than it must."""
        if self.round_serves_as_many:
            self.finished.append(result := self.annealer.best())
            self.offer(result)
            if self.population.admit(lineage, result):
                self.improved.add(lineage)
                self.offer(self.population.plans[lineage])

    # Rounds

    @property
    def iterations(self) -> int:
        return self.annealer.iterations

    @property
    def iterations_left(self) -> int:
        return self._last_iteration - self.iterations

    def note_budget(self, spent: float, iterations_left: int) -> None:
        """Call before each step. A search may join at any share of the budget."""
        self.spent, self._last_iteration = spent, self.iterations + iterations_left
        if self._joined_at is None:
            self._joined_at = spent
        elif spent > self._joined_at:
            self.pace = self.iterations / (spent - self._joined_at)

    def begin(self, tours: Sequence[Tour], focus: Sequence[int] = ()) -> None:
        """Go on from these routes, with whoever they leave out put back."""
        self.best()
        self.annealer.load(tours)
        self.annealer.place_absent()
        self.annealer.focus_on(focus or self.everyone)

    def anneal(self, current: Round, until: Callable[[], bool] = never, most: float = 2**60) -> Steps:
        """Anneal through this round, for at least one step.

        It ends early once ``until()`` is true, or after ``most`` iterations.
        """
        annealer, stop_at = self.annealer, self.iterations + ceil(most)
        while True:
            progress = current.progress(self.spent, self.iterations)
            annealer.set_route_fee(current.route_fee * max(1 - 2 * progress, 0.0))
            if progress < _CAPPED_UNTIL:
                annealer.cap_penalties()
            if current.counts_iterations:
                iterations, length = max(ceil(current.end - self.iterations), 1), current.end - current.start
            else:
                length = (current.end - current.start) * self.pace
                iterations = int(length / _STEPS_PER_ROUND) + 10
            cooling = (current.cold / current.hot) ** (1 / max(length, iterations))
            iterations = min(iterations, stop_at - self.iterations, self.iterations_left)
            annealer.anneal(current.temperature(progress), iterations, _STEP_WORK, cooling)
            self.best_key = min(self.best_key, annealer.best_key)
            yield
            if current.progress(self.spent, self.iterations) >= 1 or self.iterations >= stop_at or until():
                return

    def anneal_for(self, iterations: float, hot: float, cold: float) -> Steps:
        """A round whose length is given in iterations."""
        return self.anneal(Round(hot, cold, self.iterations, self.iterations + iterations, True))

    def finish(self, has_time: Callable[[], bool]) -> Solution:
        """The best plan, polished route by route for as long as there is time."""
        best, annealer = self.best(), self.annealer
        annealer.set_strict(True)
        annealer.cap_routes(None)
        annealer.urge_absent(False)
        annealer.exclude(())
        annealer.load(best.tours)
        annealer.place_absent()
        if has_time():
            annealer.descend(DESCENT_WORK * (self.problem.customers + 20))
        for polish in (annealer.dispatch_route, annealer.label_route):
            for slot in range(annealer.counters["slots"]):
                if has_time():
                    polish(slot)
        return merged(best, annealer.best(), self.population.counts, self.problem.prizes)


def _giant_tour(problem: Problem, waiting: np.ndarray, rng: np.random.Generator) -> list[int]:
    """Nearest neighbour through the customers marked in ``waiting``, from a random one."""
    waiting = waiting.copy()
    if not waiting.any():
        return []
    tour = [int(rng.choice(np.flatnonzero(waiting)))]
    for _ in range(int(waiting.sum()) - 1):
        waiting[tour[-1]] = False
        near = problem.neighbours[tour[-1]]
        if not len(near := near[waiting[near]]):
            near = np.flatnonzero(waiting)
            near = near[[problem.rules.net.km[tour[-1], near].argmin()]]
        tour.append(int(near[0]))
    return tour
