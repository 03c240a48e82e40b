"""Set partitioning: the cheapest choice of routes that serves every customer once, by PuLP and CBC."""

import subprocess
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Sequence

import pulp

from raysolve.model.solution import Solution, Stakes, Tour
from raysolve.pool.cbc import Cbc
from raysolve.pool.route_pool import route_key


class PartitionThread(threading.Thread):
    """One solve in the background, warm-started from the incumbent. It never raises.

    Once the thread has ended, ``solution`` is a checked plan or None, and ``fault`` says what went wrong, if
    anything.
    """

    def __init__(
        self,
        tours: Sequence[Tour],
        incumbent: Solution,
        counts: Sequence[int],
        stakes: Stakes,
        seconds: float | None,
    ) -> None:
        super().__init__(daemon=True)
        dearest_first = sorted([*tours, *incumbent.tours], key=lambda tour: -tour.cost)
        self.tours = list({route_key(tour, stakes.depots): tour for tour in dearest_first}.values())
        self.incumbent, self.counts, self.stakes, self.seconds = incumbent, counts, stakes, seconds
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
        model, chosen = self._model()
        values = self._cbc.solve(model)
        return [
            tour for tour, variable in zip(self.tours, chosen, strict=True) if values[variable.name] > 0.5
        ]

    def _model(self) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
        """Serving an optional customer earns its skip cost. Where the incumbent leaves others out, so may
        this, and each one served earns a large reward."""
        stakes, model = self.stakes, pulp.LpProblem("partition")
        start = {route_key(tour, stakes.depots) for tour in self.incumbent.tours}
        unit = max(abs(tour.cost) for tour in self.tours) / 100 or 1.0
        reward = (200 * (len(start) + 1) + stakes.skip_cost.sum() / unit) * bool(self.incumbent.unserved)
        earns = (stakes.skip_cost / unit + reward * stakes.priority).tolist()
        chosen = [model.add_variable(f"x{index}", cat="Binary") for index in range(len(self.tours))]
        costs, visits, uses = [], defaultdict(list), defaultdict(list)
        for tour, variable in zip(self.tours, chosen, strict=True):
            variable.setInitialValue(int(route_key(tour, stakes.depots) in start))
            costs.append((variable, tour.cost / unit - sum(earns[stop] for stop in tour.stops)))
            uses[tour.vehicle].append((variable, 1))
            for stop in stakes.customers(tour):
                visits[stop].append((variable, 1))
        model += pulp.LpAffineExpression(costs)
        for stop, terms in visits.items():
            owed = stakes.priority[stop] and not reward
            model += pulp.LpConstraint(terms, pulp.LpConstraintEQ if owed else pulp.LpConstraintLE, rhs=1)
        for vehicle, terms in uses.items():
            model += pulp.LpConstraint(terms, pulp.LpConstraintLE, rhs=self.counts[vehicle])
        return model, chosen

    def _checked(self, tours: list[Tour]) -> Solution | None:
        """On a time-out CBC may leave fractional values behind, whatever status it reports."""
        stops = [stop for tour in tours for stop in self.stakes.customers(tour)]
        used = Counter(tour.vehicle for tour in tours)
        if len(stops) > len(set(stops)) or any(used[kind] > self.counts[kind] for kind in used):
            return None
        return self.stakes.solution(tours)
