"""A worker's schedule in a team that has more workers than initial runs: they share each run by region.

The pool holds the current plan of each shared run. A worker leases a region of it, anneals that for a slice
of the run at the run's temperature, and hands it back with its request for the next.
"""

from collections.abc import Callable, Generator, Sequence
from math import ceil, inf

import numpy as np
from numpy.typing import NDArray

from raysolve.model.solution import Tour
from raysolve.solver.params import TeamParams
from raysolve.solver.pool.messages import Lease, LeaseRequest, Reply, SharedRuns
from raysolve.solver.search.control.schedule import SHORTEST_ROUND, Schedule
from raysolve.solver.search.control.search import Round, Search, Steps

AskPool = Callable[[LeaseRequest], Generator[None, None, Reply | None]]

_CLOSING_ROUNDS = 3  # into which the closing share of the budget is divided
_LAST_PART = 0.08  # of a slice. The region comes back as the best feasible plan found in this part
_REPAIRS = 5  # the most times that this part is run, until it finds one
_REPAIR_FACTOR = 3.0  # on the penalties of the limits that are passed, at each repeat
_FLOOR_UP, _FLOOR_DOWN = 1.5, 0.93  # factors on a penalty's floor, after a slice with a repair and without
# A region may come back dearer by this many temperatures, times the root of its number of customers.
_RISE, _RISE_IF_REPAIRED = 3.0, 1.0


class TeamSchedule(Schedule):
    """A schedule whose initial runs and closing rounds are shared with other workers."""

    def __init__(self, search: Search, workers: int, team: TeamParams, ask_pool: AskPool) -> None:
        super().__init__(search, workers)
        self.team, self.ask_pool, self.is_leasing = team, ask_pool, False
        # A region has few routes and starts feasible, so its penalties would soon fall too low. Repairing the
        # limits that it then passes would undo the slice's gains. So in a region penalties have a floor,
        # which adapts from slice to slice.
        self._floor = search.annealer.soft_prices.copy()

    def initial_runs(self, until: Callable[[], bool]) -> Steps:
        """Share the runs by region, if there are at least two workers for each.

        Otherwise, or if the instance is small or may need packing, each worker makes runs of its own.
        """
        search, team, customers = self.search, self.team, self.search.problem.customers
        affordable = self.affordable_runs(self.workers)
        regions = min(len(self.first.tours) / team.fewest_routes, customers / team.fewest_customers)
        count = max(affordable.number, ceil(self.workers / max(team.leased * regions, 1)))
        if self.may_need_packing() or customers < team.shared_from or 2 * count > self.workers:
            yield from super().initial_runs(until)
            return
        runs = SharedRuns(
            number=count,
            start=search.spent,
            end=search.spent + (1 - search.spent) * affordable.share,
            customers=min(team.leased * customers * count / self.workers, team.most_customers),
            routes=team.fewest_routes,
            may_add_routes=not self.routes_are_counted,
            seed=int(search.rng.integers(2**32)),
        )
        self.is_leasing = True
        yield from self._take_leases(runs, affordable.hot)
        self.is_leasing = False
        search.annealer.exclude(())
        search.begin(search.best().tours)

    def close(self) -> Steps:
        """Each worker cools a part of the best plan, and their gains add up."""
        search, params, cooling = self.search, self.params.population, self.params.cooling
        search.population.lead_with(search.best())
        lineage, plan = next(iter(search.population.plans.items()))
        child = self.breeder.mutate(plan, max(params.graft, 2 * search.problem.customers / self.workers))
        search.begin(child.tours, child.focus)
        length = min(params.closing_share / _CLOSING_ROUNDS, 0.9 * (1 - search.spent)) * search.pace
        yield from search.anneal_for(max(length, SHORTEST_ROUND), cooling.cool, cooling.cold)
        search.keep_result(lineage)

    def _take_leases(self, runs: SharedRuns, hot: float) -> Steps:
        """Lease a region, anneal it and hand it back, again and again until the shared runs end."""
        search, team, cool = self.search, self.team, self.params.cooling.cool
        shortest = max((runs.end - runs.start) / team.slices, team.shortest * runs.customers / search.pace)
        request = LeaseRequest(runs, 0.0, first=self.first if self.routes_are_counted else search.best())
        waited = 0.0  # for a lease, lately, as a share of the budget
        while True:
            share, asked_at = max(shortest, team.patience * waited), search.spent
            reply = yield from self.ask_pool(request._replace(share=share))
            lease, request, now = reply.lease if reply else None, LeaseRequest(runs, 0.0), search.spent
            if not lease and (now >= runs.end or (reply and reply.runs_are_over)):
                return
            waited += (min(now - asked_at, share) - waited) / 4  # a moving average
            iterations = max(min(share, lease.end if lease else runs.end - now) * search.pace, SHORTEST_ROUND)
            if lease:
                run = Round(
                    hot, cool, now + lease.start, now + lease.end, route_fee=self.route_fee(lease.run)
                )
                tours = yield from self._anneal_region(lease, run, iterations)
                request = request._replace(tours=tours, lease_id=lease.lease_id)
            else:  # as when the pool is down
                search.annealer.exclude(())
                search.begin(search.best().tours)
                yield from search.anneal_for(iterations, self.params.cooling.warm, cool)

    def _anneal_region(
        self, lease: Lease, run: Round, iterations: float
    ) -> Generator[None, None, Sequence[Tour] | None]:
        """Returns the region's new routes, or None if it is to stay as it was."""
        search, annealer, penalties = self.search, self.search.annealer, self.search.annealer.state.penalties
        outside = np.ones(search.problem.nowhere, bool)
        outside[: search.problem.first] = outside[lease.customers] = False
        search.best()
        annealer.exclude(np.flatnonzero(outside).tolist())
        annealer.load(lease.tours)
        annealer.focus_on(lease.customers)
        annealer.cap_routes(lease.most_routes)
        # Vehicles that did not come with the lease count as in use, so that the region cannot take them.
        elsewhere = search.problem.rules.net.vehicles["count"] - np.array(lease.vehicles)
        usual_floor = penalties["lowest"].copy()
        annealer.state.in_use[:] += elsewhere
        penalties["lowest"], penalties["price"] = self._floor, np.maximum(penalties["price"], self._floor)
        try:
            yield from search.anneal(run, most=(1 - _LAST_PART) * iterations)
            temperature = run.temperature(run.progress(search.spent, 0))
            repaired = yield from self._become_feasible(temperature, _LAST_PART * iterations)
        finally:
            annealer.state.in_use[:] -= elsewhere
            penalties["lowest"] = usual_floor
            annealer.cap_routes(None)
        floor = self._floor * np.where(repaired, _FLOOR_UP, _FLOOR_DOWN)
        self._floor = np.clip(floor, usual_floor, penalties["highest"])
        lost, cost = search.problem.prizes.solution(lease.tours).key
        rise = _RISE_IF_REPAIRED if repaired.any() else _RISE
        cost += rise * temperature * annealer.unit * len(lease.customers) ** 0.5
        return annealer.best().tours if annealer.best_key <= (lost, cost) else None

    def _become_feasible(self, heat: float, iterations: float) -> Generator[None, None, NDArray[np.bool_]]:
        """Forget the best plan, and go on until there is another. Returns which penalties were raised."""
        annealer, penalties = self.search.annealer, self.search.annealer.state.penalties
        self.search.best()
        annealer.counters["best_lost"], raised = inf, np.ones(len(penalties))
        for _ in range(_REPAIRS):
            yield from self.search.anneal_for(iterations, heat, heat)
            if annealer.has_best:
                break
            step = np.minimum(_REPAIR_FACTOR, penalties["highest"] / penalties["price"])
            factor = np.where(penalties["broken"], step, 1.0)
            penalties["price"] *= factor
            raised *= factor
        penalties["price"] /= raised
        return raised > 1
