"""The plans that a search breeds from. In a team the pool has the original, and each worker a copy."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from raysolve.model.solution import Key, Prizes, Solution, Tour, rounded

Lineage = tuple[int, int]  # the worker that began it, or -1 for the pool, and a number
_MOST = 16


class Individual(NamedTuple):
    lineage: Lineage
    plan: Solution


class Population:
    """One plan for each lineage: the best that descends from one initial run.

    A child competes with its own parent alone, so no plan takes over the population.
    """

    def __init__(self, counts: Sequence[int], prizes: Prizes) -> None:
        self.counts, self.prizes = counts, prizes
        self.plans: dict[Lineage, Solution] = {}  # best first
        self.version = 0
        self._changed_in: dict[Lineage, int] = {}

    def admit(self, lineage: Lineage, plan: Solution) -> bool:
        """Keep what is better in this plan, unless that makes a copy of another lineage's."""
        if parent := self.plans.get(lineage):
            plan = merged(parent, plan, self.counts, self.prizes)
        if any(not plan.beats(other) and not other.beats(plan) for other in self.plans.values()):
            return False
        ranked = sorted((self.plans | {lineage: plan}).items(), key=lambda item: item[1].key)
        self.plans, self.version = dict(ranked[:_MOST]), self.version + 1
        self._changed_in[lineage] = self.version
        return lineage in self.plans

    def lead_with(self, plan: Solution) -> None:
        """A plan from elsewhere, such as set partitioning, goes to the best lineage if it beats them all."""
        lineage, best = next(iter(self.plans.items()), ((-1, -1), None))
        if plan.beats(best):
            self.admit(lineage, plan)

    def changed_since(self, version: int) -> list[Individual]:
        return [Individual(*item) for item in self.plans.items() if self._changed_in[item[0]] > version]


class _Part(NamedTuple):
    """Routes of one plan, and those of the other that share customers with them, directly or not."""

    old: list[Tour]
    new: list[Tour]

    def change(self, prizes: Prizes) -> Key:
        old, new = ({stop for tour in tours for stop in tour.stops} for tours in self)
        left, won = list(old - new), list(new - old)
        cost = sum(tour.cost for tour in self.new) - sum(tour.cost for tour in self.old)
        if not (left or won):
            return 0.0, cost
        lost, skipped = (at[left].sum() - at[won].sum() for at in (prizes.priority, prizes.skip_cost))
        return rounded(lost), cost + skipped


def merged(plan: Solution, other: Solution, counts: Sequence[int], prizes: Prizes) -> Solution:
    """The better parts of two plans, within the fleet's counts; ``plan`` itself if ``other`` adds nothing.

    The routes in which they differ fall into parts that share no customer. The cheaper side of each is kept,
    so improvements that workers make at the same time add up.
    """
    used, gone, come = Counter(tour.vehicle for tour in plan.tours), set[Tour](), list[Tour]()
    changes = [(part.change(prizes), part) for part in _parts(plan, other, prizes)]
    for change, part in sorted(changes, key=lambda pair: pair[0]):
        if change >= (0.0, 0.0):
            break
        after = used + Counter(t.vehicle for t in part.new) - Counter(t.vehicle for t in part.old)
        if all(number <= counts[kind] for kind, number in after.items()):
            used = after
            gone.update(part.old)
            come += part.new
    mixed = prizes.solution([*(t for t in plan.tours if t not in gone), *come]) if gone or come else plan
    best = other if other.beats(mixed) else mixed
    return best if best.beats(plan) else plan


def _parts(plan: Solution, other: Solution, prizes: Prizes) -> Iterator[_Part]:
    common = set(plan.tours).intersection(other.tours)
    old, new = ([tour for tour in side.tours if tour not in common] for side in (plan, other))
    owner = {stop: index for index, tour in enumerate(old) for stop in prizes.customers(tour)}
    leader = list(range(len(old) + len(new)))

    def root(index: int) -> int:
        while leader[index] != index:
            index = leader[index]
        return index

    for index, tour in enumerate(new, len(old)):
        for met in {owner[stop] for stop in tour.stops if stop in owner}:
            leader[root(met)] = index
    parts = defaultdict[int, _Part](lambda: _Part([], []))
    for index, tour in enumerate([*old, *new]):
        parts[root(index)][index >= len(old)].append(tour)
    yield from parts.values()
