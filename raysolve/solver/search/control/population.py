"""A few good plans that differ from each other, and children bred from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.model.solution import Solution, Tour
from raysolve.solver.search.problem import Problem

_ALIKE = 0.1  # plans that differ in less than this share of their arcs compete for one place
_MARGIN = 5  # a child is annealed around this many neighbours of each customer it has to place again


class Member(NamedTuple):
    """A plan with, per place, its stops before and after and its tour's index (-1 if unserved)."""

    solution: Solution
    before: NDArray[np.int64]
    after: NDArray[np.int64]
    tour_of: NDArray[np.int64]

    def distance(self, other: "Member") -> float:
        """The share of customers whose next stop is next to them in this plan only."""
        return float(((self.after != other.after) & (self.after != other.before)).mean())


class Child(NamedTuple):
    """Routes that may leave customers out or break limits, and the customers to anneal around."""

    tours: Sequence[Tour]
    focus: Sequence[int]


class Population:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.members: list[Member] = []  # best first
        self.size = 2

    def add(self, solution: Solution) -> None:
        """The newcomer competes with a plan like it, or else with the worst, so no plan takes over."""
        newcomer, members = self.member(solution), self.members
        distances = [newcomer.distance(member) for member in members]
        alike = bool(members) and min(distances) < _ALIKE
        if alike or len(members) >= self.size:
            rival = int(np.argmin(distances)) if alike else -1
            if not solution.beats(members[rival].solution):
                return
            del members[rival]
        members.append(newcomer)
        members.sort(key=lambda member: member.solution.key)

    def parents(self, count: int, greed: float) -> list[Member]:
        """Distinct members, the better ones likelier; the first is the very best with chance ``greed``."""
        ranks = np.arange(len(self.members), 0, -1.0)
        order = np.argsort(self.rng.exponential(size=len(ranks)) / ranks).tolist()
        if self.rng.random() < greed:
            order.sort(key=bool)
        return [self.members[index] for index in order[:count]]

    def cross(self, host: Member, donor: Member, graft: float) -> Child:
        """Neighbouring routes of the donor replace the host's most like them (after Nagata's SREX)."""
        differing = np.flatnonzero((host.after != donor.after) | (host.before != donor.before))
        seed = int(self.rng.choice(differing)) if len(differing) else self.problem.first
        grafted = self._tours_around(donor, seed, min(graft, self.problem.customers / 2) * self.rng.random())
        customers = self.problem.stakes.customers
        taken = {stop for tour in grafted for stop in customers(tour)}
        overlapping = [host.solution.tours[k] for k in np.unique(host.tour_of[list(taken)]) if k >= 0]
        overlapping.sort(key=lambda tour: -len(taken.intersection(tour.stops)) / len(tour.stops))
        dropped, trimmed = overlapping[: len(grafted)], overlapping[len(grafted) :]
        kept = [tour for tour in host.solution.tours if tour not in overlapping]
        kept += [tour._replace(stops=tuple(s for s in tour.stops if s not in taken)) for tour in trimmed]
        loose = [stop for tour in dropped for stop in customers(tour) if stop not in taken]
        focus = taken.union(
            *map(customers, overlapping), self.problem.neighbours[loose, :_MARGIN].ravel().tolist()
        )
        return Child(self._within_fleet([*grafted, *kept]), sorted(focus))

    def mutate(self, parent: Member, size: float) -> Child:
        """The parent itself, to be annealed again over a few neighbouring routes."""
        seed = int(self.rng.integers(self.problem.first, self.problem.nowhere))
        focus = {seed}.union(*map(self.problem.stakes.customers, self._tours_around(parent, seed, size)))
        return Child(parent.solution.tours, sorted(focus))

    def _tours_around(self, member: Member, seed: int, customers: float) -> list[Tour]:
        """The tours nearest the seed, until they hold this many customers."""
        nearest_first = member.tour_of[
            np.argsort(self.problem.rules.net.km[seed, : self.problem.nowhere], kind="stable")
        ]
        tours: list[Tour] = []
        for index in dict.fromkeys(nearest_first[nearest_first >= 0].tolist()):
            tours.append(member.solution.tours[index])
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

    def member(self, solution: Solution) -> Member:
        path = np.array(
            [0, *(stop for tour in solution.tours for stop in (*self.problem.stakes.customers(tour), 0))]
        )
        before, after, tour_of = np.full((3, self.problem.nowhere), -1)
        before[path[1:]], after[path[:-1]], tour_of[path] = path[:-1], path[1:], np.cumsum(path == 0) - 1
        before[0] = after[0] = tour_of[0] = -1
        return Member(solution, before, after, tour_of)
