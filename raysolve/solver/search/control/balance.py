"""Even out the routes' durations, spending no more than a given share of the best plan's cost on it.

Each route pays a penalty that grows with the square of its time beyond the shortest route's. So work moves
from long days to short ones, and no route gains by idling. The penalty's price follows the plan's cost: it
rises while some of the allowance is left, and falls when the plan costs too much.
"""

from collections.abc import Iterator
from typing import NamedTuple

from raysolve.model.solution import Solution
from raysolve.solver.search.control.search import Round, Search

_STEP_ITERATIONS = 200  # after which the plan is looked at, and the price adapted
_PRICE_STEP = 1.1
_PRICE_RANGE = 1e3  # the price stays within this factor of its first value


class FairPlan(NamedTuple):
    spread: float  # seconds between the longest and the shortest route
    plan: Solution


class Balancer:
    """``found`` holds the plans within the allowance that no other beats in both spread and cost."""

    def __init__(self, search: Search, best: Solution, percent: float) -> None:
        self.search, self.best, self.allowance = search, best, abs(best.cost) * percent / 100
        self.found: list[FairPlan] = []

    def steps(self) -> Iterator[None]:
        """Endless, unless there is nothing to even out. The caller stops when the budget is spent."""
        search, annealer, cooling = self.search, self.search.annealer, self.search.params.cooling
        annealer.set_strict(search.someone_is_left_out)
        annealer.cap_routes(len(self.best.tours))
        search.begin(self.best.tours)
        durations = annealer.routes["seconds"]
        if len(durations) < 2 or durations.min() == durations.max():
            return
        price = first_price = (self.allowance + annealer.unit) / ((durations - durations.min()) ** 2).sum()
        current = Round(cooling.hot, cooling.cold, search.spent, 1.0)
        while True:
            annealer.set_balance(price, beyond=min(annealer.routes["seconds"], default=0.0))
            temperature = current.temperature(current.progress(search.spent, 0))
            annealer.anneal(temperature, min(_STEP_ITERATIONS, search.iterations_left), 2**60)
            lost, cost = annealer.current_key
            is_affordable = cost <= self.best.cost + self.allowance
            if is_affordable and lost <= self.best.lost and not annealer.routes["broken"].any():
                self._keep(cost)
            price *= _PRICE_STEP if is_affordable else 1 / _PRICE_STEP
            price = min(max(price, first_price / _PRICE_RANGE), first_price * _PRICE_RANGE)
            yield

    def _keep(self, cost: float) -> None:
        """Add the current plan to ``found``, unless one there is as even and as cheap."""
        annealer = self.search.annealer
        durations = annealer.routes["seconds"]
        spread = float(durations.max() - durations.min()) if len(durations) else 0.0
        if not any(fair.spread <= spread and fair.plan.cost <= cost for fair in self.found):
            self.found = [fair for fair in self.found if fair.spread < spread or fair.plan.cost < cost]
            self.found.append(FairPlan(spread, annealer.problem.prizes.solution(annealer.current_tours())))
