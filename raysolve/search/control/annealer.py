"""One annealing walk through plans: the Python face of the compiled state."""

from collections.abc import Sequence

import numpy as np

from raysolve.compile.records import Records
from raysolve.model.result import OperatorUse
from raysolve.model.solution import Solution, Tour
from raysolve.search.control.tasks import ANNEAL, LOAD_BEST, PLACE_PENDING, POLISH, SPLIT_PENDING, perform
from raysolve.search.control.weights import Weights
from raysolve.search.params import OPERATORS, SearchParams
from raysolve.search.problem import Problem
from raysolve.search.state.pricing import NO_ROAD_S, TOLERANCE
from raysolve.search.state.rng import seeded
from raysolve.search.state.state import EXCLUDED, OUT, allocate

_NO_BEST = 2**62
_REWEIGH_WORK = 2_000_000


class Annealer:
    """Holds a current plan, which may break limits at a price, and the best sound one since ``load``."""

    def __init__(self, problem: Problem, params: SearchParams, seed: int, stream: int = 0) -> None:
        self.problem = problem
        self.state = allocate(problem, params.rebuild, seeded(seed, stream))
        self.tally = self.state.tally[0]
        self.weights = Weights(problem, params, self.state.uses)
        self._reweigh_at = 0
        self.excluded = 0
        self.tally["unserved_price"] = 1e3 * problem.dearest * (1 + np.sqrt(problem.customers))
        self.tally["unit"] = 1.0
        self.tally["best_unserved"] = _NO_BEST
        self.state.limits["highest"] = self.tally["unserved_price"] / TOLERANCE
        self.soft_prices = self.state.limits["price"].copy()
        self.set_strict(True)
        self.focus_on(range(1, problem.customers + 1))

    @property
    def iterations(self) -> int:
        return int(self.tally["iterations"])

    @property
    def strict(self) -> bool:
        return bool(self.tally["strict"])

    @property
    def has_best(self) -> bool:
        return bool(self.tally["best_unserved"] != _NO_BEST)

    @property
    def best_key(self) -> tuple[int, float]:
        """(unserved, joules) of ``best()``, without building it."""
        return int(self.tally["best_unserved"]) + self.excluded, float(self.tally["best_joules"])

    def best(self) -> Solution:
        return Solution(self._tours(self.state.best.routes, self.state.best.stops), self.best_key[0])

    def current_tours(self) -> tuple[Tour, ...]:
        """The routes of the current plan that break no limit."""
        return self._tours(self.state.routes, self.state.stops)

    def current_cost(self, unserved: int) -> float:
        """With its penalties, and infinite if it leaves out more customers than this."""
        routes = self.state.routes["cost"][: self.tally["slots"]].sum()
        return float(routes) if self.tally["unserved"] + self.excluded <= unserved else np.inf

    def set_strict(self, strict: bool) -> None:
        """When strict, breaking a limit costs more than leaving a customer out."""
        limits = self.state.limits
        if not self.tally["strict"]:
            self.soft_prices = limits["price"].copy()
        limits["price"] = limits["highest"] if strict else self.soft_prices
        self.tally["strict"] = strict

    def calibrate(self) -> None:
        """Scale temperatures and penalties to the best plan, which must have been found while strict."""
        places, tally = self.problem.net.places, self.tally
        served = self.problem.customers - self.best_key[0]
        tally["unit"] = unit = abs(tally["best_joules"]) / max(served, 1) or self.problem.dearest
        seconds = self.state.routes["duration"].sum() / max(served, 1)
        frugal = max(
            self.problem.scale.min(), 1e-3
        )  # or a flat battery would be cheaper than a thirstier van
        self.soft_prices = np.array(
            [2 * unit / (places["demand"].mean() or 1.0), 2 / frugal, unit / (seconds or NO_ROAD_S)]
        )
        self.state.limits["lowest"] = self.soft_prices / 10

    def load(self, tours: Sequence[Tour]) -> None:
        """Start again from these routes, forgetting the best plan."""
        best = self.state.best
        best.routes["size"] = 0
        for r, tour in enumerate(tours):
            route = best.routes[r]
            route["kind"], route["size"], route["depart"] = tour.vehicle, len(tour.stops), tour.depart_s
            best.stops[r, 1 : len(tour.stops) + 1] = tour.stops
        self.tally["slots"] = max(self.tally["slots"], len(tours))
        self.tally["best_unserved"] = _NO_BEST
        self.charge_per_route(0.0)
        self._perform(LOAD_BEST)
        self.excluded = int((self.state.route_of[1:] == EXCLUDED).sum())

    def charge_per_route(self, fee: float) -> None:
        """In mean costs per customer. It steers the walk only: the best plan is judged without it."""
        self.tally["route_fee"] = fee * self.tally["unit"]

    def hold_back(self, customers: Sequence[int]) -> None:
        """From the next ``load``, leave these customers out unless its routes have them, and no others."""
        self.state.route_of[:] = np.where(self.problem.servable, OUT, EXCLUDED)
        self.state.route_of[list(customers)] = EXCLUDED

    def focus_on(self, customers: Sequence[int]) -> None:
        self.state.focus[: len(customers)] = customers
        self.tally["focus"] = len(customers)

    def split(self, giant_tour: Sequence[int]) -> None:
        """Add routes for these customers, who are on none, by cutting them in this order."""
        self._perform(SPLIT_PENDING, giant_tour)

    def place_unserved(self) -> None:
        self._perform(PLACE_PENDING, np.flatnonzero(self.state.route_of == OUT).tolist())

    def polish(self, descend: bool) -> None:
        self._perform(POLISH, range(1, self.problem.customers + 1) if descend else ())

    def anneal(self, temperature: float, iterations: int, work: int, cooling: float = 1.0) -> None:
        """Up to this many more iterations or units of work.

        The temperature is in mean costs per customer, and is multiplied by ``cooling`` at each iteration.
        """
        tally = self.tally
        tally["temperature"], tally["cooling"] = temperature * tally["unit"], cooling
        perform(self.state, ANNEAL, self.iterations + iterations, int(tally["work"]) + work)
        if tally["work"] >= self._reweigh_at:
            self._reweigh_at = int(tally["work"]) + _REWEIGH_WORK
            self.weights.update()

    def operator_uses(self) -> tuple[OperatorUse, ...]:
        counts = self.state.uses[list(OperatorUse._fields[2:])].tolist()
        return tuple(
            OperatorUse(kind, name, *row) for (kind, name, _), row in zip(OPERATORS, counts, strict=True)
        )

    def _perform(self, task: int, pending: Sequence[int] = ()) -> None:
        self.state.pending[: len(pending)] = pending
        self.tally["pending"] = len(pending)
        perform(self.state, task, 0, 0)

    def _tours(self, routes: Records, stops: np.ndarray) -> tuple[Tour, ...]:
        rows = routes[: self.tally["slots"]][["joules", "depart", "kind", "size", "broken"]].tolist()
        return tuple(
            Tour(kind, tuple(stops[r, 1 : size + 1].tolist()), depart, joules)
            for r, (joules, depart, kind, size, broken) in enumerate(rows)
            if size and not broken
        )
