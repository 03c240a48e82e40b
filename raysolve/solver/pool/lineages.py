"""A team's population. The pool has the original, and each worker a copy that is a little behind."""

from collections.abc import Sequence

from raysolve.model.solution import Solution, Stakes
from raysolve.solver.pool.merging import merged
from raysolve.solver.pool.messages import Descendant, Name

_MOST = 16


class Lineages:
    """The latest plan that descends from each founder. A child competes with its own parent alone."""

    def __init__(self, counts: Sequence[int], stakes: Stakes) -> None:
        self.counts, self.stakes = counts, stakes
        self.plans: dict[Name, Solution] = {}  # best first
        self.version = 0
        self._changed_in: dict[Name, int] = {}

    def admit(self, name: Name, plan: Solution) -> bool:
        """Keep what is better in this plan, unless that makes a copy of another lineage's."""
        if (known := self.plans.get(name)) and (
            plan := merged(known, plan, self.counts, self.stakes)
        ) is known:
            return False
        if any(not plan.beats(other) and not other.beats(plan) for other in self.plans.values()):
            return False
        ranked = sorted((self.plans | {name: plan}).items(), key=lambda item: item[1].key)
        self.plans, self.version = dict(ranked[:_MOST]), self.version + 1
        self._changed_in = {kept: self._changed_in.get(kept, 0) for kept in self.plans} | {name: self.version}
        return name in self.plans

    def lead_with(self, plan: Solution) -> None:
        """A plan from elsewhere that beats them all goes to the best lineage."""
        name, best = next(iter(self.plans.items()), (None, None))
        if name and plan.beats(best):
            self.admit(name, plan)

    def since(self, version: int) -> list[Descendant]:
        return [Descendant(*item) for item in self.plans.items() if self._changed_in[item[0]] > version]
