"""Anneal a leased region for a slice of a shared anneal, and bring it back sound."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil, inf

import numpy as np

from raysolve.model.solution import Tour
from raysolve.solver.pool.messages import Lease
from raysolve.solver.search.control.rounds import Ledger, Round

_TAIL = 0.08  # of a slice: the region comes back as the best sound plan in it
_REPAIRS, _REPAIR_PRICE = 5, 3.0  # tails at most, each at this many times the price on a broken limit
_FLOOR_UP, _FLOOR_DOWN = 1.5, 0.93  # after a slice that needed repair, and after one that did not
_RISE, _RISE_IF_REPAIRED = 3.0, 1.0  # at most, in temperatures times the root of the region's customers


class Tenant:
    """Prices on broken limits adapt too fast for a few routes that start sound: they would collapse, and
    the repair undo the slice. So they have a floor, which adapts from slice to slice."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.annealer = ledger, ledger.annealer
        self.pause_at = inf  # iterations
        self.tours: Sequence[Tour] | None = None  # what became of the last lease; None if it stays as it was
        self._counts = ledger.problem.rules.net.vehicles["count"]
        self._elsewhere = np.zeros(len(self._counts), np.int64)  # vehicles
        self._usual = self.annealer.state.limits["lowest"].copy()
        self._floor = self.annealer.soft_prices.copy()

    def anneal(self, lease: Lease, cooling: Round, iterations: float) -> Iterator[Round]:
        """``cooling`` is the whole shared anneal, of which this makes so many iterations."""
        ledger, annealer, stakes = self.ledger, self.annealer, self.ledger.problem.stakes
        self._enter(lease)
        self.pause_at = annealer.iterations + ceil((1 - _TAIL) * iterations)
        yield replace(cooling, until=lambda: annealer.iterations >= self.pause_at)
        heat = cooling.hot * (cooling.cold / cooling.hot) ** cooling.progress(ledger.spent, 0)
        self.pause_at, raised = inf, np.ones(len(self._floor))
        yield from self._come_to_rest(heat, _TAIL * iterations, raised)
        lost, cost = stakes.solution(lease.tours).key
        rise = _RISE_IF_REPAIRED if (raised > 1).any() else _RISE
        cost += rise * heat * annealer.tally["unit"] * len(lease.customers) ** 0.5
        self.tours = annealer.best().tours if annealer.best_key <= (lost, cost) else None
        self.leave()

    def leave(self) -> None:
        """Give back the fleet and the prices. The region stays loaded, and the others held back."""
        annealer = self.annealer
        annealer.state.in_use[:] -= self._elsewhere
        annealer.state.limits["lowest"] = self._usual
        self._elsewhere[:], self.pause_at = 0, inf
        annealer.cap_routes(None)

    def _enter(self, lease: Lease) -> None:
        annealer, problem, limits = self.annealer, self.ledger.problem, self.annealer.state.limits
        outside = np.ones(problem.nowhere, bool)
        outside[: problem.first] = outside[lease.customers] = False
        self.ledger.best()
        annealer.hold_back(np.flatnonzero(outside).tolist())
        annealer.load(lease.tours)
        annealer.focus_on(lease.customers)
        annealer.cap_routes(lease.most_routes)
        self._elsewhere = self._counts - np.array(lease.vehicles)
        annealer.state.in_use[:] += self._elsewhere
        limits["lowest"], limits["price"] = self._floor, np.maximum(limits["price"], self._floor)

    def _come_to_rest(self, heat: float, iterations: float, raised: np.ndarray) -> Iterator[Round]:
        """Forget the best plan, and go on until there is another. ``raised`` gets the factors on prices."""
        annealer, limits = self.annealer, self.annealer.state.limits
        self.ledger.best()
        annealer.tally["best_lost"] = inf
        for _ in range(_REPAIRS):
            now = annealer.iterations
            yield Round(heat, heat, now, now + iterations, counts_iterations=True)
            if annealer.has_best:
                break
            room = np.minimum(_REPAIR_PRICE, limits["highest"] / limits["price"])
            factor = np.where(limits["broken"], room, 1.0)
            limits["price"] *= factor
            raised *= factor
        limits["price"] /= raised
        floor = self._floor * np.where(raised > 1, _FLOOR_UP, _FLOOR_DOWN)
        self._floor = np.clip(floor, self._usual, limits["highest"])
