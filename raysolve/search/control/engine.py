"""One worker's search, the same in process and in an actor.

A budget is spent in rounds of annealing. Founders start hot from the first plan; as many as the budget
allows, which on a large instance is one. Children are bred from the plans found so far, here or elsewhere,
and annealed only where they differ from their parent. A cold closing round starts from the best plan.
Packing rounds come between, while customers are left out or a vehicle costs more than any detour.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, inf

import numpy as np

from raysolve.model.result import OperatorUse
from raysolve.model.solution import Key, Solution, Tour, rounded
from raysolve.search.bounds import fewest_routes, surplus
from raysolve.search.control.annealer import Annealer
from raysolve.search.control.giant_tour import giant_tour
from raysolve.search.control.population import Population
from raysolve.search.params import SPLIT, SearchParams
from raysolve.search.problem import Problem
from raysolve.search.state.state import NOW, OUT

_SLICE_WORK = 1_000_000  # a few milliseconds, after which Python sees deadlines and signals again
_SLICES = 16  # a round cools in at least this many steps
_PROBE = 0.02  # share of the budget after which the search knows its own speed
_THOROUGH = 300  # iterations per customer
_SHORTEST_CHILD = 200  # iterations


@dataclass(frozen=True)
class Round:
    """Cools from ``hot`` to ``cold`` between ``start`` and ``end``: shares of the budget, or iterations."""

    hot: float
    cold: float
    start: float
    end: float
    counts_iterations: bool = False
    route_fee: float = 0.0  # at the start; it is gone by halfway
    packing: bool = False  # it ends as soon as everyone has a place

    def progress(self, spent: float, iterations: int) -> float:
        now = iterations if self.counts_iterations else spent
        return max(now - self.start, 0.0) / (self.end - self.start) if now < self.end else 1.0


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
        self.cooling = cooling = params.cooling
        self.rng = np.random.default_rng([seed, stream])
        self.annealer = annealer = Annealer(problem, params, seed, stream)
        self._surplus = surplus(problem.rules, problem.stakes, problem.servable)
        self._build_first_plan(initial.tours if initial else (), params.share(SPLIT) > 0)
        self._first = self._best = annealer.best()
        self._best_key = self._best.key
        self.population = Population(problem, self.rng)
        if initial and initial.tours:
            self.population.add(self._first)
        self.finished: list[Solution] = []  # the results of rounds, for the caller to take
        self._everyone = np.flatnonzero(problem.servable).tolist()
        self._unavoidable = rounded(problem.stakes.priority[~problem.servable[:-1]].sum())
        self._round = Round(cooling.hot, cooling.cool, 0.0, cooling.lone_share, route_fee=cooling.route_fee)
        self._joined_at: float | None = None
        self._founder_ends: list[float] | None = None
        self._pace = 0.0  # iterations per whole budget
        self._packed = self._resigned = False

    def _build_first_plan(self, tours: Sequence[Tour], by_split: bool) -> None:
        annealer, problem = self.annealer, self.problem
        annealer.hold_back(self._surplus)
        annealer.load(tours)
        order = giant_tour(problem, annealer.state.route_of == OUT, self.rng)
        if by_split and problem.paths.split and not tours:
            annealer.split(order)
        annealer.place_absent(order)
        annealer.calibrate()
        annealer.set_strict(False)

    @property
    def iterations(self) -> int:
        return self.annealer.iterations

    @property
    def has_work(self) -> bool:
        return bool(self._everyone)

    def step(self, spent: float, most_iterations: int) -> None:
        """Search for a few milliseconds, with this share of the budget gone."""
        self._plan_founders(spent)
        self._change_round_if_due(spent)
        current = self._round
        progress = current.progress(spent, self.iterations)
        temperature = current.hot * (current.cold / current.hot) ** progress
        self.annealer.charge_per_route(current.route_fee * max(1 - 2 * progress, 0.0))
        if current.counts_iterations:
            iterations = ceil(current.end - self.iterations)
            cooling = (current.cold / current.hot) ** (1 / (current.end - current.start))
        else:
            iterations, cooling = int((current.end - current.start) * self._pace / _SLICES) + 10, 1.0
        self.annealer.anneal(temperature, min(iterations, most_iterations), _SLICE_WORK, cooling)
        self._best_key = min(self._best_key, self.annealer.best_key)

    @property
    def best_key(self) -> Key:
        """The key of ``best()``, without building it."""
        return self._best_key

    @property
    def best_unserved(self) -> int:
        return self._best.unserved if self._best_key[0] == self._best.lost else self.best().unserved

    def best(self) -> Solution:
        if self.annealer.best_key < self._best.key:
            found = self.annealer.best()
            self._best = found if found.beats(self._best) else self._best
        return self._best

    def adopt(self, solution: Solution) -> None:
        """Take a plan from elsewhere as a parent. The current round goes on undisturbed."""
        self.population.add(solution)
        if solution.beats(self.best()):
            self._best, self._best_key = solution, solution.key

    def finish(self, descend: bool = True) -> Solution:
        """The best plan, with each route on its best vehicle and leaving at its best time."""
        best, annealer = self.best(), self.annealer
        annealer.set_strict(True)
        annealer.limit_routes(None)
        annealer.hold_back(())
        annealer.load(best.tours)
        annealer.place_absent()
        annealer.polish(descend)
        refined = annealer.refined() if descend and self.problem.rules.pauses else annealer.best()
        return refined if refined.beats(best) else best

    def operator_uses(self) -> tuple[OperatorUse, ...]:
        return self.annealer.operator_uses()

    def _plan_founders(self, spent: float) -> None:
        if self._joined_at is None:
            self._joined_at = spent
        if spent > self._joined_at:
            self._pace = self.iterations / (spent - self._joined_at)
        if self._founder_ends is None and spent - self._joined_at >= _PROBE:
            cooling = self.cooling
            affordable = cooling.founders * self._pace**0.5 / self.problem.customers
            founders = int(min(max(affordable, 1), cooling.most_founders))
            share = cooling.founders_share + (cooling.lone_share - cooling.founders_share) / founders
            self._founder_ends = [share * (k + 1) / founders for k in range(founders)]
            self.population.size = max(founders, 3)
            thoroughness = min(self._pace / self.problem.customers / _THOROUGH, 1.0)
            if self._round.start == 0:  # a search too short to recover from the heat starts cooler
                hot = max(cooling.hot * thoroughness**0.5, cooling.cool)
                self._round = replace(self._round, hot=hot, end=self._founder_ends[0])

    def _change_round_if_due(self, spent: float) -> None:
        if self._round.packing:
            self._go_on_packing(spent)
        elif not self._packed and spent > self.cooling.packing_from and self._begin_packing(spent):
            self._packed = True
        elif not self._resigned and spent > self.cooling.patience and self._someone_is_left_out():
            self._stop_bending_limits(spent)
        elif self._round.progress(spent, self.iterations) >= 1:
            self._end_round()
            self._round = self._next_round(spent)

    def _someone_is_left_out(self) -> bool:
        return self._best_key[0] > self._unavoidable

    def _begin_packing(self, spent: float) -> bool:
        """Keep every limit, and trade the customers who are hard to place for easier ones (as SISR does)."""
        problem, cooling, tours = self.problem, self.cooling, list(self.best().tours)
        if spent >= cooling.patience or self._surplus:
            return False
        if not self._someone_is_left_out():
            fixed = problem.rates["fixed"][[tour.vehicle for tour in tours]].min(initial=inf)
            dear = fixed > cooling.dear_vehicle * self.annealer.tally["unit"] * problem.customers
            if not dear or len(tours) <= fewest_routes(problem.rules, problem.stakes, problem.servable):
                return False
            tours.remove(min(tours, key=lambda tour: len(tour.stops) * (1 + self.rng.random())))
        self._end_round()
        self.annealer.set_strict(True)
        self.annealer.limit_routes(problem.customers if self._someone_is_left_out() else len(tours))
        self._start(tours, self._everyone)
        self._round = Round(cooling.packing, cooling.packing, spent, cooling.patience, packing=True)
        return True

    def _go_on_packing(self, spent: float) -> None:
        done = not self.annealer.state.absence[NOW]["unserved"]
        if done or spent >= self._round.end:
            self._first = self.best()
            if not (
                done
                and len(self._first.tours) == self.annealer.tally["routes"]
                and self._begin_packing(spent)
            ):
                self.annealer.set_strict(False)
                self.annealer.limit_routes(None)
                self._found_again(spent)

    def _stop_bending_limits(self, spent: float) -> None:
        """Nothing has made room for everyone: from here on, plan well for those who fit."""
        self._first, self._resigned = self.best(), True
        self.annealer.set_strict(True)
        self.annealer.hold_back(())
        self._found_again(spent)

    def _found_again(self, spent: float) -> None:
        """Move the founders into the rest of the budget, to start from the new first plan."""
        ends = self._founder_ends or [self.cooling.lone_share]
        self._founder_ends = [spent + end * (1 - spent) for end in ends]
        self._start(self._first.tours, self._everyone)
        self._round = Round(self.cooling.hot, self.cooling.cool, spent, self._founder_ends[0])

    def _end_round(self) -> None:
        if self.annealer.has_best:
            self.best()
            self.finished.append(self.annealer.best())
            self.population.add(self.finished[-1])

    def _next_round(self, spent: float) -> Round:
        cooling = self.cooling
        if not self.population.members:
            self.population.add(self.best())
        if spent >= 1 - cooling.closing_share:
            self._start(self.best().tours, self._everyone)
            return Round(cooling.cool, cooling.cold, spent, 1.0)
        if ends := [end for end in self._founder_ends or () if end > spent]:
            self._start(self._first.tours, self._everyone)
            fee = cooling.route_fee * ((len(self._founder_ends or ()) - len(ends)) % 2 == 0)
            return Round(cooling.hot, cooling.cool, spent, ends[0], route_fee=fee)
        parents = self.population.parents(2, greed=spent if self.population.size <= 3 else 0)
        if len(parents) > 1 and self.rng.random() >= cooling.mutation:
            child, hot = self.population.cross(parents[0], parents[1], cooling.graft), cooling.warm
        else:
            child, hot = self.population.mutate(parents[0], cooling.graft), cooling.mutant
        self._start(child.tours, child.focus)
        length = max(cooling.child_iterations * len(child.focus), _SHORTEST_CHILD)
        length = min(length, max((1 - cooling.closing_share - spent) * self._pace, _SHORTEST_CHILD))
        return Round(hot, cooling.cool, self.iterations, self.iterations + length, counts_iterations=True)

    def _start(self, tours: Sequence[Tour], focus: Sequence[int]) -> None:
        self.annealer.load(tours)
        self.annealer.place_absent()
        self.annealer.focus_on(focus or self._everyone)
