"""Set partitioning: the cheapest choice of routes that serves every customer once, by PuLP and CBC."""

import subprocess
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import pulp
from numpy.typing import NDArray

from raysolve.model.solution import Prizes, Solution, Tour
from raysolve.solver.pool.cbc import Cbc
from raysolve.solver.pool.reduced_costs import reduced_costs
from raysolve.solver.pool.route_pool import route_key

_RELAXATION_SHARE = 0.5  # of the time for a solve
_NOISE = 1e-6  # in hundredths of the dearest route


class PartitionThread(threading.Thread):
    """One solve in the background, warm-started from the incumbent. It never raises.

    Once the thread has ended, ``solution`` is a checked plan or None, and ``fault`` says what went wrong, if
    anything. With ``most``, CBC gets the incumbent's routes and that many more, of least reduced cost.
    """

    def __init__(
        self,
        tours: Sequence[Tour],
        incumbent: Solution,
        counts: Sequence[int],
        prizes: Prizes,
        seconds: float | None,
        most: int | None = None,
    ) -> None:
        super().__init__(daemon=True)
        dearest_first = sorted([*tours, *incumbent.tours], key=lambda tour: -tour.cost)
        self.tours = list({route_key(tour, prizes.depots): tour for tour in dearest_first}.values())
        self.incumbent, self.counts, self.prizes, self.seconds = incumbent, counts, prizes, seconds
        self.most = most
        self.solution: Solution | None = None
        self.fault: str | None = None
        self.began = time.monotonic()
        self._cbc = Cbc(None if seconds is None else self.began + seconds)

    def cancel(self) -> None:
        self._cbc.cancel()

    def run(self) -> None:
        try:
            self.solution = self._checked(self._solve())
        except subprocess.TimeoutExpired:
            self.fault = "ran out of time and was stopped"
        except Exception as error:  # whatever happens to CBC must cost no more than its gain
            self.fault = None if self._cbc.cancelled else f"failed ({error})"

    def _solve(self) -> list[Tour]:
        costs, owed = self._costs()
        if self.most is not None:
            kept = self._promising(costs, owed, self.most)
            if len(kept) == len(self.incumbent.tours):
                return list(self.incumbent.tours)
            self.tours, costs = [self.tours[index] for index in kept], [costs[index] for index in kept]
        model, chosen = self._model(costs, owed)
        values = self._cbc.solve(model)
        return [
            tour for tour, variable in zip(self.tours, chosen, strict=True) if values[variable.name] > 0.5
        ]

    def _costs(self) -> tuple[list[float], NDArray[np.bool_]]:
        """Of each route, and who must be served.

        Serving an optional customer earns its skip cost. Where the incumbent leaves others out, so may
        this, and each one served earns a large reward.
        """
        prizes, start = self.prizes, self.incumbent.tours
        unit = max(abs(tour.cost) for tour in self.tours) / 100 or 1.0
        reward = (200 * (len(start) + 1) + prizes.skip_cost.sum() / unit) * bool(self.incumbent.unserved)
        earns = (prizes.skip_cost / unit + reward * prizes.priority).tolist()
        costs = [tour.cost / unit - sum(earns[stop] for stop in tour.stops) for tour in self.tours]
        return costs, (prizes.priority > 0) & (not reward)

    def _in_incumbent(self) -> list[bool]:
        start = {route_key(tour, self.prizes.depots) for tour in self.incumbent.tours}
        return [route_key(tour, self.prizes.depots) in start for tour in self.tours]

    def _promising(self, costs: list[float], owed: NDArray[np.bool_], most: int) -> list[int]:
        """The incumbent's routes, and the likeliest of those that can be in a better plan."""
        seconds = None if self.seconds is None else self.seconds * _RELAXATION_SHARE
        start = np.array(self._in_incumbent())
        relaxed = reduced_costs(self.tours, costs, owed, self.counts, self.prizes, seconds)
        if relaxed is None:
            return np.flatnonzero(start).tolist()
        reduced, bound = relaxed
        useful = np.flatnonzero(~start & (reduced < np.dot(costs, start) - bound - _NOISE))
        return [*np.flatnonzero(start), *useful[np.argsort(reduced[useful], kind="stable")[:most]]]

    def _model(
        self, costs: list[float], owed: NDArray[np.bool_]
    ) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
        prizes, model = self.prizes, pulp.LpProblem("partition")
        chosen = [model.add_variable(f"x{index}", cat="Binary") for index in range(len(self.tours))]
        visits, uses = defaultdict(list), defaultdict(list)
        for tour, variable, start in zip(self.tours, chosen, self._in_incumbent(), strict=True):
            variable.setInitialValue(int(start))
            uses[tour.vehicle].append((variable, 1))
            for stop in prizes.customers(tour):
                visits[stop].append((variable, 1))
        model += pulp.LpAffineExpression(list(zip(chosen, costs, strict=True)))
        for stop, terms in visits.items():
            sense = pulp.LpConstraintEQ if owed[stop] else pulp.LpConstraintLE
            model += pulp.LpConstraint(terms, sense, rhs=1)
        for vehicle, terms in uses.items():
            model += pulp.LpConstraint(terms, pulp.LpConstraintLE, rhs=self.counts[vehicle])
        return model, chosen

    def _checked(self, tours: list[Tour]) -> Solution | None:
        """On a time-out CBC may leave fractional values behind, whatever status it reports."""
        stops = [stop for tour in tours for stop in self.prizes.customers(tour)]
        used = Counter(tour.vehicle for tour in tours)
        if len(stops) > len(set(stops)) or any(used[kind] > self.counts[kind] for kind in used):
            return None
        return self.prizes.solution(tours)
