"""One annealing walk through plans: the Python face of the compiled state."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf

import numpy as np

from raysolve.model.result import OperatorUse
from raysolve.model.solution import Halt, Key, Solution, Tour, rounded
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.solver.route.progress import NONE, TOLERANCE
from raysolve.solver.route.workspace import EXHAUSTIVE
from raysolve.solver.search.control import tasks
from raysolve.solver.search.control.scales import scales_of
from raysolve.solver.search.control.weights import Weights
from raysolve.solver.search.params import OPERATORS, TINY, SearchParams
from raysolve.solver.search.problem import Problem
from raysolve.solver.search.rng import seeded
from raysolve.solver.search.state.state import EXCLUDED, NOW, OUT, Routes, allocate, unplaced

_REWEIGH_WORK = 2_000_000
_DEAR = 3000.0  # times a limit's lowest price
_URGENCY = 30.0  # in mean costs per customer: far above the temperature
_BOTHER = 0.1  # likewise. Plugging in during every wait saves a little, and no driver would thank us for it


class Annealer:
    """Holds a current plan, which may break limits at a price, and the best sound one since ``load``."""

    def __init__(self, problem: Problem, params: SearchParams, seed: int, stream: int = 0) -> None:
        self.problem = problem
        self.state = state = allocate(problem, params.rebuild, seeded(seed, stream))
        self.tally = state.tally[0]
        self.weights = Weights(problem, params, state.uses)
        self._reweigh_at = 0
        self._excluded = (0.0, 0.0)  # the priorities and skip costs of those who are
        stakes = problem.stakes
        dearest = problem.max_insertion_cost + stakes.skip_cost.sum()
        self._worth = 1e3 * dearest * (1 + np.sqrt(problem.customers)) * stakes.priority + stakes.skip_cost
        self.tally["unit"], self.tally["best_lost"] = 1.0, inf
        state.limits["highest"] = max(self._worth.max(), 1e3 * dearest) / TOLERANCE
        self.soft_prices = state.limits["price"].copy()
        self.set_strict(True)
        self.urge_absent(False)
        self.focus_on(range(problem.first, problem.nowhere))

    @property
    def iterations(self) -> int:
        return int(self.tally["iterations"])

    @property
    def strict(self) -> bool:
        return bool(self.tally["strict"])

    @property
    def stops_per_route(self) -> float:
        return float(self.state.routes["size"].sum() / max(self.tally["routes"], 1))

    @property
    def has_best(self) -> bool:
        return bool(self.tally["best_lost"] != inf)

    @property
    def best_key(self) -> Key:
        """The key of ``best()``, without building it."""
        lost, skipped = self._excluded
        return rounded(self.tally["best_lost"] + lost), float(self.tally["best_value"]) + skipped

    def best(self) -> Solution:
        return self.problem.stakes.solution(self._tours(tasks.EXPORT_BEST))

    def refined(self) -> Solution:
        """The best plan, with its charges and breaks placed as well as can be."""
        counts, quick = self.state.space.counts[0], self._tours(tasks.EXPORT_BEST)
        effort, counts["effort"] = counts["effort"], EXHAUSTIVE
        better = {tour.stops: tour for tour in self._tours(tasks.EXPORT_BEST)}
        counts["effort"] = effort
        tours = (min(tour, better.get(tour.stops, tour), key=lambda tour: tour.cost) for tour in quick)
        return self.problem.stakes.solution(tours)

    def current_tours(self) -> tuple[Tour, ...]:
        """The routes of the current plan that break no limit."""
        return self._tours(tasks.EXPORT_CURRENT)

    def current_cost(self, lost: float) -> float:
        """With its penalties, and infinite if it leaves out more priority than this."""
        absence, routes = self.state.absence[NOW], self.state.routes["cost"][: self.tally["slots"]].sum()
        if rounded(absence["lost"] + self._excluded[0]) > lost:
            return inf
        return float(routes + absence["skipped"]) + self._excluded[1]

    def set_strict(self, strict: bool) -> None:
        """When strict, breaking a limit costs more than leaving a customer out."""
        limits = self.state.limits
        if not self.tally["strict"]:
            self.soft_prices = limits["price"].copy()
        limits["price"] = limits["highest"] if strict else self.soft_prices
        self.tally["strict"] = strict

    def relent(self) -> None:
        """Bring down prices so high that the walk would freeze before it finds a sound plan."""
        if not self.strict:
            limits = self.state.limits
            limits["price"] = np.minimum(limits["price"], _DEAR * limits["lowest"])

    def cap_routes(self, most: int | None) -> None:
        self.tally["most_routes"] = min(len(self.state.routes) - 1, inf if most is None else most)

    def urge_absent(self, urging: bool) -> None:
        """A customer's worth then grows while it stays out, so that the hard ones get placed first."""
        stakes, urgency = self.problem.stakes, _URGENCY * self.tally["unit"] * urging
        self.tally["urgency"] = urgency
        self.state.worth[:-1] = urgency * stakes.priority + stakes.skip_cost if urging else self._worth

    def calibrate(self) -> None:
        """Scale temperatures and penalties to the current plan."""
        scales = scales_of(self.problem, self.state.routes[self.state.routes["size"] > 0])
        self.tally["unit"], self.soft_prices = scales.unit, scales.prices
        self.state.limits["lowest"] = scales.lowest
        if self.problem.customers > 2 * TINY and self.problem.rules.net.vehicles["aux"].any():
            self.state.space.counts["bother"] = _BOTHER * scales.unit
            self.state.remembered["key"] = 0

    def rescale(self) -> None:
        """Scale the temperatures alone, to a plan that is nearer to the final one."""
        self.tally["unit"] = scales_of(self.problem, self.state.routes[self.state.routes["size"] > 0]).unit

    def load(self, tours: Sequence[Tour]) -> None:
        """Start again from these routes, forgetting the best plan."""
        best, problem = self.state.best, self.problem
        best.routes["size"] = 0
        tours = [tour for tour in tours if len(tour.stops) <= problem.longest][: len(best.routes) - 1]
        for r, tour in enumerate(tours):
            route = best.routes[r]
            route["kind"], route["size"], route["depart"] = tour.vehicle, len(tour.stops), tour.depart_s
            best.stops[r, 1 : len(tour.stops) + 1] = tour.stops
        self.tally["slots"] = max(self.tally["slots"], len(tours))
        self.tally["best_lost"] = inf
        self.charge_per_route(0.0)
        self._perform(tasks.LOAD_BEST)
        excluded = self.state.route_of[:-1] == EXCLUDED
        self.tally["excluded"] = np.count_nonzero(excluded)
        self._excluded = (
            problem.stakes.priority[excluded].sum(),
            float(problem.stakes.skip_cost[excluded].sum()),
        )

    def charge_per_route(self, fee: float) -> None:
        """In mean costs per customer. It steers the walk only: the best plan is judged without it."""
        self.tally["route_fee"] = fee * self.tally["unit"]

    def hold_back(self, customers: Sequence[int]) -> None:
        """From the next ``load``, leave these customers out unless its routes have them, and no others."""
        self.state.route_of[:] = unplaced(self.problem)
        self.state.route_of[list(customers)] = EXCLUDED

    def focus_on(self, customers: Sequence[int]) -> None:
        self.state.focus[: len(customers)] = customers
        self.tally["focus"] = len(customers)

    def split(self, giant_tour: Sequence[int]) -> None:
        """Add routes for these customers, who are on none, by cutting them in this order."""
        self._perform(tasks.SPLIT_PENDING, giant_tour)

    def place_absent(self, order: Sequence[int] | None = None) -> None:
        """Insert those on no route, the worthiest first, and otherwise in this order."""
        absent = np.flatnonzero(self.state.route_of == OUT) if order is None else np.array(order, int)
        self._perform(
            tasks.PLACE_PENDING, absent[np.argsort(-self.state.worth[absent], kind="stable")].tolist()
        )

    def polish(self, descend: bool) -> None:
        self._perform(tasks.POLISH, range(self.problem.first, self.problem.nowhere) if descend else ())

    def anneal(self, temperature: float, iterations: int, work: int, cooling: float = 1.0) -> None:
        """Up to this many more iterations or units of work.

        The temperature is in mean costs per customer, and is multiplied by ``cooling`` at each iteration.
        """
        tally = self.tally
        tally["temperature"], tally["cooling"] = temperature * tally["unit"], cooling
        tasks.perform(self.state, tasks.ANNEAL, self.iterations + iterations, int(tally["work"]) + work)
        if tally["work"] >= self._reweigh_at:
            self._reweigh_at = int(tally["work"]) + _REWEIGH_WORK
            self.weights.update()

    def operator_uses(self) -> tuple[OperatorUse, ...]:
        counts = self.state.uses[["calls", "accepted", "improved", "new_best", "work"]].tolist()
        return tuple(
            OperatorUse(kind, name, *row) for (kind, name, _), row in zip(OPERATORS, counts, strict=True)
        )

    def _perform(self, task: int, pending: Sequence[int] = ()) -> None:
        self.state.pending[: len(pending)] = pending
        self.tally["pending"] = len(pending)
        tasks.perform(self.state, task, 0, 0)

    def _tours(self, export: int) -> tuple[Tour, ...]:
        state, halts = self.state, defaultdict[int, list[Halt]](list)
        plan = state.best if export == tasks.EXPORT_BEST else Routes(state.routes, state.stops)
        if self.problem.rules.pauses:
            work = int(self.tally["work"])  # the clock decides when some plans are read: leave no trace
            tasks.perform(state, export, 0, 0)
            self.tally["work"], plan = work, state.exported
            events = state.halts[: np.argmin(state.halts["parent"])]
            for r, position, place, pause, joules in events[
                ["parent", "position", "place", "pause", "joules"]
            ].tolist():
                charger, index = (None if number == NONE else number for number in (place, pause))
                halts[r].append(Halt(position - 1, charger, joules / JOULES_PER_KWH, index))
        rows = plan.routes[: self.tally["slots"]][["value", "depart", "kind", "size", "broken"]].tolist()
        return tuple(
            Tour(kind, tuple(plan.stops[r, 1 : size + 1].tolist()), depart, value, tuple(halts.get(r, ())))
            for r, (value, depart, kind, size, broken) in enumerate(rows)
            if size and not broken
        )
