"""Children of one or two plans, each with the customers around whom it is to be annealed."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.model.solution import Solution, Tour
from raysolve.solver.search.problem import Problem

_MARGIN = 5  # a child is annealed around this many neighbours of each customer that it has to place again


class Child(NamedTuple):
    """Its routes may leave customers out or pass limits."""

    tours: Sequence[Tour]
    focus: Sequence[int]


class _Links(NamedTuple):
    """Per site: the customers before and after it in a plan, and the index of its tour. -1 if it has none."""

    before: NDArray[np.int64]
    after: NDArray[np.int64]
    tour_of: NDArray[np.int64]


class Breeder:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self._links = lru_cache(maxsize=32)(self._links_of)

    def cross(self, host: Solution, donor: Solution, graft: float) -> Child:
        """Neighbouring routes of the donor replace the host's most like them (after Nagata's SREX)."""
        ours, theirs, customers = self._links(host), self._links(donor), self.problem.prizes.customers
        differing = np.flatnonzero((ours.after != theirs.after) | (ours.before != theirs.before))
        seed = int(self.rng.choice(differing)) if len(differing) else self.problem.first
        grafted = self._tours_around(donor, seed, min(graft, self.problem.customers / 2) * self.rng.random())
        taken = {stop for tour in grafted for stop in customers(tour)}
        overlapping = [host.tours[k] for k in np.unique(ours.tour_of[list(taken)]) if k >= 0]
        overlapping.sort(key=lambda tour: -len(taken.intersection(tour.stops)) / len(tour.stops))
        dropped, trimmed = overlapping[: len(grafted)], overlapping[len(grafted) :]
        kept = [tour for tour in host.tours if tour not in overlapping]
        kept += [tour._replace(stops=tuple(s for s in tour.stops if s not in taken)) for tour in trimmed]
        loose = [stop for tour in dropped for stop in customers(tour) if stop not in taken]
        around_loose = self.problem.neighbours[loose, :_MARGIN].ravel().tolist()
        focus = taken.union(around_loose, *map(customers, overlapping))
        return Child(self._within_fleet([*grafted, *kept]), sorted(focus))

    def mutate(self, parent: Solution, size: float) -> Child:
        """The parent itself, to be annealed again over a few neighbouring routes."""
        seed = int(self.rng.integers(self.problem.first, self.problem.nowhere))
        focus = {seed}.union(*map(self.problem.prizes.customers, self._tours_around(parent, seed, size)))
        return Child(parent.tours, sorted(focus))

    def _tours_around(self, plan: Solution, seed: int, customers: float) -> list[Tour]:
        """The tours nearest the seed, until they hold this many customers."""
        km = self.problem.rules.net.km[seed, : self.problem.nowhere]
        nearest_first = self._links(plan).tour_of[np.argsort(km, kind="stable")]
        tours: list[Tour] = []
        for index in dict.fromkeys(nearest_first[nearest_first >= 0].tolist()):
            tours.append(plan.tours[index])
            if (customers := customers - len(tours[-1].stops)) <= 0:
                break
        return tours

    def _within_fleet(self, tours: Sequence[Tour]) -> list[Tour]:
        spare, kept = self.problem.rules.net.vehicles["count"].tolist(), []
        for tour in tours:
            if tour.stops and spare[tour.vehicle]:
                spare[tour.vehicle] -= 1
                kept.append(tour)
        return kept

    def _links_of(self, plan: Solution) -> _Links:
        customers = self.problem.prizes.customers
        path = np.array([0, *(stop for tour in plan.tours for stop in (*customers(tour), 0))])
        before, after, tour_of = np.full((3, self.problem.nowhere), -1)
        before[path[1:]], after[path[:-1]], tour_of[path] = path[:-1], path[1:], np.cumsum(path == 0) - 1
        before[0] = after[0] = tour_of[0] = -1
        return _Links(before, after, tour_of)
