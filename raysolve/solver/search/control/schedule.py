"""How a budget is spent in rounds of annealing.

1. A short probe measures the search's speed and the length of the routes.
2. If routes are long, short trials settle their number, which single insertions hardly ever change.
3. Initial runs cool from a high temperature: as many as the budget affords, which on a large instance is one.
4. Children are bred from the plans found so far, and annealed only where they differ from their parent.
5. A cold closing round starts from the best plan.

*Packing* searches under strict limits for a plan that fits everyone onto a given number of routes. Where a
vehicle costs more than any detour, packing comes first and settles that number. Where customers are left out,
steps 3 and 4 are broken off for packing, and then begun again.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from raysolve.model.solution import Tour
from raysolve.solver.route.limits import DURATION
from raysolve.solver.search.control.crossover import Breeder
from raysolve.solver.search.control.search import Round, Search, Steps, never
from raysolve.solver.search.problem import fewest_routes, is_thorough
from raysolve.solver.search.state.state import NOW

SHORTEST_ROUND = 200  # iterations
_PROBE = 0.02  # share of the budget
_TINY_HEAT = 10.0  # the factor on temperatures on a tiny instance, whose good plans are few and far apart


class InitialRuns(NamedTuple):
    number: int
    share: float  # of the budget that is left, for all of them
    hot: float  # the temperature at which each starts, in units


class Schedule:
    """Decides which round of annealing comes next. The initial runs are divided among ``workers``."""

    def __init__(self, search: Search, workers: int = 1) -> None:
        self.search, self.workers, self.params = search, workers, search.params
        self.breeder = Breeder(search.problem, search.rng)
        self.is_breeding = False
        self.first = search.best()  # the plan from which initial runs start
        self.routes_are_counted = False  # trials have settled their number
        customers, params = search.problem.customers, self.params.cooling
        self._heat = min(max(customers / 1000, 1.0), 3.0) ** params.large_heat  # a factor on temperatures
        if not search.problem.no_windows:
            self._heat = params.window_heat * min(max(customers / 100, 1.0), 10.0) ** params.size_heat
        if is_thorough(search.problem, search.params):
            self._heat = _TINY_HEAT

    def steps(self) -> Steps:
        """Endless: the caller stops when the budget is spent."""
        if self._has_dear_vehicle():
            yield from self._pack()
        yield from self._probe()
        yield from self.initial_runs(self._needs_packing)
        yield from self._breed(self._needs_packing)
        if self._needs_packing():
            yield from self._pack()
            yield from self.initial_runs(never)
            yield from self._breed(never)
        while True:
            yield from self.close()

    def close(self) -> Steps:
        """The closing round: cool the best plan for the rest of the budget."""
        search = self.search
        self._take_turns_at_strictness(0)
        search.begin(search.best().tours)
        yield from search.anneal(Round(self.params.cooling.cool, self.params.cooling.cold, search.spent, 1.0))

    def _probe(self) -> Steps:
        """Anneal briefly to measure speed and route length. If routes are long, settle their number too."""
        search, params, joined = self.search, self.params.cooling, self.search.spent
        hot = params.hot * self._heat
        yield from search.anneal(Round(hot, hot, joined, joined + _PROBE, route_fee=self.route_fee(0)))
        search.annealer.scale_temperatures()
        sizes = search.annealer.routes["size"]
        mean_stops = sizes.sum() / max(len(sizes), 1)
        self._heat *= max(mean_stops / params.long_route, 1.0) ** params.long_heat
        is_too_late = joined > self.params.fleet_size.trials_until
        packs_instead = search.someone_is_left_out or search.annealer.settled_routes
        if mean_stops >= params.long_route and not (is_too_late or packs_instead):
            yield from self._try_fewer_routes()
            self.first, self.routes_are_counted = search.best(), True
            search.begin(self.first.tours)

    # Initial runs and children

    def route_fee(self, run: int) -> float:
        """At a high temperature the search opens too many routes, so in every other run a route pays a fee.

        The first run on an instance with time windows pays none, because it may need more routes.
        """
        pays = (run % 2 == 0) == self.search.problem.no_windows
        return self.params.cooling.route_fee * (pays and not self.routes_are_counted)

    def affordable_runs(self, workers: int) -> InitialRuns:
        """The initial runs that the rest of the budget affords, if this many workers share them."""
        search, customers = self.search, self.search.problem.customers
        params, cooling = self.params.population, self.params.cooling
        per_customer = workers * search.pace * (1 - search.spent) / customers
        runs = params.runs * (per_customer / customers * min(params.many_customers / customers, 1.0)) ** 0.5
        count = int(min(max(runs / (1.5 if self.routes_are_counted else 1), 1), params.most_runs))
        share = params.runs_share + (params.lone_share - params.runs_share) / count
        hot = cooling.hot * self._heat * min(per_customer / cooling.recovery, 1.0) ** 0.5
        return InitialRuns(count, share, max(hot, cooling.cool))

    def initial_runs(self, until: Callable[[], bool]) -> Steps:
        """Anneal each run from hot to cool, and keep its result as a new lineage.

        The first run goes on from the current plan. All are broken off once ``until()`` is true.
        """
        search, began, team = self.search, self.search.spent, self.affordable_runs(self.workers)
        count, hot = max(round(team.number / self.workers), 1), self.affordable_runs(1).hot
        for run in range(count):
            end = began + (1 - began) * team.share * (run + 1) / count
            if end > search.spent and not until():
                self._begin_run(run)
                self._take_turns_at_strictness(run)
                fee = self.route_fee(run + search.stream)
                cooling = Round(hot, self.params.cooling.cool, search.spent, end, route_fee=fee)
                yield from search.anneal(cooling, until)
                search.keep_result((search.stream, search.population.version))
        search.annealer.cap_routes(None)

    def _begin_run(self, run: int) -> None:
        """Load the plan that this run starts from, and cap its routes.

        Once trials have settled the number of routes, runs take turns: that number, fewer, one more. If every
        vehicle has a fixed cost, all runs keep to that number.
        """
        search, tours, counted = self.search, self.first.tours, self.routes_are_counted
        turn = 0 if self._every_vehicle_costs() else run % 3
        if counted and turn == 1 and self._begin_with_fewer(search.best().tours):
            return
        if counted and len(search.best().tours) != len(tours):
            tours = search.best().tours
        search.annealer.cap_routes(len(tours) + (turn == 2) if counted else None)
        if run:
            search.begin(tours)

    def _take_turns_at_strictness(self, turn: int) -> None:
        """On the fewest routes, strict limits suit a large plan and penalties a small one."""
        if self.search.annealer.settled_routes and not self.search.someone_is_left_out:
            self.search.annealer.set_strict(turn % 2 == 0)

    def _breed(self, until: Callable[[], bool]) -> Steps:
        """Breed and anneal children until the closing round is due.

        The first parent is drawn from the best lineages, and from fewer of them as time runs out. The second
        parent, which gives some of its routes, may be any other.
        """
        search, rng, population = self.search, self.search.rng, self.search.population
        params, cooling = self.params.population, self.params.cooling
        self.is_breeding, breeding_share = True, 1 - params.closing_share - search.spent
        while (left := 1 - params.closing_share - search.spent) > 0 and not until():
            population.lead_with(search.best())
            parents = [item for item in population.plans.items() if item[1].lost == search.best_key[0]]
            lineage, host = parents.pop(int(len(parents) * left / breeding_share * rng.random()))
            if parents:
                child = self.breeder.cross(host, parents[rng.integers(len(parents))][1], params.graft)
            else:
                child = self.breeder.mutate(host, params.graft)
            self._take_turns_at_strictness(int(rng.integers(2)))
            search.begin(child.tours, child.focus)
            length = max(min(params.child_iterations * len(child.focus), left * search.pace), SHORTEST_ROUND)
            yield from search.anneal_for(length, cooling.warm * self._heat**0.5, cooling.cool)
            search.keep_result(lineage)

    # The number of routes

    def _try_fewer_routes(self) -> Steps:
        """Short rounds, each on fewer routes than the last, while that pays."""
        search, params, annealer = self.search, self.params.fleet_size, self.search.annealer
        share = min(params.trial_share, params.trial_iterations * search.problem.customers / search.pace)

        def trial() -> Steps:
            hot, cool = self.params.cooling.hot * self._heat, self.params.cooling.cool
            return search.anneal(Round(hot, cool, search.spent, search.spent + share))

        yield from trial()
        plan, misses = search.best(), 0
        driving, fixed = annealer.unit * search.problem.customers, search.problem.rules.tariffs["fixed"]
        noise = max(driving / 50, fixed.max())  # by which one short trial may end worse than another
        while search.spent + share < params.trials_until and misses < 2:
            before = search.best()
            if not self._begin_with_fewer(plan.tours):
                break
            yield from trial()
            tries = 1
            while self._is_worth_persisting() and search.spent + share < params.persistence:
                if tries % 3 == 0:  # try without another route instead
                    search.begin(self._without_smallest(plan.tours, 1, noise=5.0))
                yield from trial()
                tries += 1
            if not search.round_serves_as_many or (plan := annealer.best()).cost > before.cost + noise:
                break
            misses = 0 if plan.beats(before) else misses + 1
        annealer.cap_routes(None)

    def _begin_with_fewer(self, tours: Sequence[Tour]) -> bool:
        """Go on without the smallest of these routes, and open none. False if the load needs them all."""
        spare = len(tours) - fewest_routes(self.search.problem)
        if spare > 0:
            kept = self._without_smallest(tours, 1 + spare // 8, noise=0.0)  # more, if many are spare
            self.search.annealer.cap_routes(len(kept))
            self.search.begin(kept)
        return spare > 0

    def _without_smallest(self, tours: Sequence[Tour], count: int, noise: float) -> list[Tour]:
        """Drop the ``count`` routes with fewest stops, each size scaled at random by up to 1 + ``noise``."""
        ranked = sorted(tours, key=lambda tour: len(tour.stops) * (1 + noise * self.search.rng.random()))
        return ranked[count:]

    def _every_vehicle_costs(self) -> bool:
        return bool(self.search.problem.rules.tariffs["fixed"].min() > 0)

    def _is_worth_persisting(self) -> bool:
        """A vehicle's fixed cost is at stake, and the current plan nearly does without it."""
        routes, nearly = self.search.annealer.routes, self.params.fleet_size.nearly
        shifts = self.search.problem.rules.bounds[routes["kind"], DURATION]
        late = routes["warp"].sum() + (routes["duration"] - shifts).clip(0).sum()
        overload = routes["overload"].sum()
        fits = late <= nearly * routes["duration"].sum() and overload <= 2 * nearly * routes["load"].sum()
        return bool(fits) and self._every_vehicle_costs() and not self.search.round_serves_as_many

    def _has_dear_vehicle(self) -> bool:
        """True if the best plan has more routes than its load needs, all on dear vehicles.

        A vehicle is dear if its fixed cost is a large share of all the driving, and so outweighs any detour.
        """
        search, problem = self.search, self.search.problem
        driving = search.annealer.unit * problem.customers
        dear = problem.rules.tariffs["fixed"] > self.params.fleet_size.dear_vehicle * driving
        if not dear.any():
            return False
        tours = search.best().tours
        return len(tours) > fewest_routes(problem) and all(dear[tour.vehicle] for tour in tours)

    def may_need_packing(self) -> bool:
        return self.search.lacks_payload or self.search.someone_is_left_out or self._has_dear_vehicle()

    def _needs_packing(self) -> bool:
        """True if someone is still left out, and annealing has had its time to place them."""
        search, params = self.search, self.params.fleet_size
        waits_until = params.packing_until if search.lacks_payload else params.packing_from
        return search.someone_is_left_out and search.spent > waits_until

    def _pack(self) -> Steps:
        """Keep every limit, and trade the customers who are hard to place for easier ones (as SISR does).

        This first makes room for those who are left out, and then empties one dear vehicle after another. If
        the last attempt fails, limits stay strict: so tight a plan seldom returns to a limit once it has
        passed it.
        """
        search, params, annealer = self.search, self.params.fleet_size, self.search.annealer
        annealer.set_strict(True)
        if search.someone_is_left_out:
            yield from self._make_room(search.best().tours, None, params.packing_until)
        while self._has_dear_vehicle() and not search.someone_is_left_out:
            tours, until = search.best().tours, min(search.spent + params.patience, params.fewer_until)
            yield from self._make_room(self._without_smallest(tours, 1, noise=1.0), len(tours) - 1, until)
            if len(search.best().tours) >= len(tours):
                annealer.settled_routes = len(search.best().tours)
                break
        annealer.cap_routes(None)
        annealer.urge_absent(False)
        annealer.set_strict(search.someone_is_left_out or annealer.settled_routes is not None)
        if search.someone_is_left_out:
            annealer.exclude(())
        self.first, self.routes_are_counted = search.best(), False
        search.begin(self.first.tours)

    def _make_room(self, tours: Sequence[Tour], most_routes: int | None, until: float) -> Steps:
        """Go on from these routes until they serve everyone, or up to this share of the budget."""
        search, annealer, hot = self.search, self.search.annealer, self.params.cooling.hot * self._heat
        if search.spent < until:
            annealer.cap_routes(most_routes)
            annealer.urge_absent(True)
            search.begin(tours)
            yield from search.anneal(
                Round(hot, hot, search.spent, until), lambda: not annealer.state.absent[NOW]["unserved"]
            )
