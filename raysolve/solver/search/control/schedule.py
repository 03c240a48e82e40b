"""How a budget is spent in rounds of annealing.

Founders start hot from one first plan; as many as the budget allows, which on a large instance is one.
Children are bred from the plans found so far, here or elsewhere, and annealed only where they differ from
their parent. A cold closing round starts from the best plan. The number of routes is settled apart: by
trials if routes are long, and by packing if customers are left out or a vehicle costs more than any detour.
"""

from collections.abc import Callable, Iterator

from raysolve.solver.search.control.fleet_size import (
    begin_with_fewer,
    every_vehicle_costs,
    has_dear_vehicle,
    pack,
    try_fewer_routes,
)
from raysolve.solver.search.control.population import Child, Member
from raysolve.solver.search.control.rounds import Ledger, Round
from raysolve.solver.search.params import TINY, CoolingParams

_PROBE = 0.02  # share of the budget after which the search knows its own speed
_THOROUGH = 300  # iterations per customer; a search too short to recover from the heat starts cooler
SHORTEST_ROUND = 200  # iterations


class Schedule:
    """``overfull`` is for a fleet that lacks the payload for everyone."""

    def __init__(self, ledger: Ledger, cooling: CoolingParams, overfull: bool) -> None:
        self.ledger, self.cooling, self.overfull = ledger, cooling, overfull
        self._first = ledger.best()
        thousands = min(max(ledger.problem.customers / 1000, 1.0), 3.0)
        self._heat = thousands**cooling.large_heat  # on a founder's first temperature; its root on a child's
        if ledger.problem.paths.windows:
            hundreds = min(max(ledger.problem.customers / 100, 1.0), 10.0)
            self._heat = cooling.window_heat * hundreds**cooling.size_heat
        if ledger.problem.customers <= TINY:
            self._heat = cooling.tiny_heat
        self._counted = False  # trials have settled the number of routes

    def rounds(self) -> Iterator[Round]:
        """Each is to be annealed until it is over, before the next is asked for."""
        ledger, cooling = self.ledger, self.cooling
        yield from self._get_going()
        yield from self._found(self._is_stuck)
        yield from self._breed(self._is_stuck)
        if self._is_stuck():
            yield from self._make_room()
            yield from self._found(bool)
            yield from self._breed(bool)
        while True:
            ledger.begin(ledger.best().tours)
            yield Round(cooling.cool, cooling.cold, ledger.spent, 1.0)

    def _get_going(self) -> Iterator[Round]:
        """Learn the speed, how long the routes are, and how many long ones there should be."""
        ledger, cooling, joined = self.ledger, self.cooling, self.ledger.spent
        hot = cooling.hot * self._heat
        yield Round(hot, hot, joined, joined + _PROBE, route_fee=self._fee(0))
        ledger.annealer.rescale()
        stops = ledger.annealer.stops_per_route
        self._heat *= max(stops / cooling.long_route, 1.0) ** cooling.long_heat
        if stops < cooling.long_route or ledger.someone_is_left_out or joined > cooling.trials_until:
            return
        share = min(cooling.trial_share, cooling.trial_iterations * ledger.problem.customers / ledger.pace)
        hot = cooling.hot * self._heat
        if not has_dear_vehicle(ledger, cooling):
            yield Round(hot, cooling.trial_cold, ledger.spent, ledger.spent + share)
            yield from try_fewer_routes(ledger, cooling, hot, share)
            self._first, self._counted = ledger.best(), True
            ledger.begin(self._first.tours)

    def _fee(self, founder: int) -> float:
        """Heat opens routes too readily. With windows more may be right, so there the first goes free."""
        paying = founder % 2 == self.ledger.problem.paths.windows
        return self.cooling.route_fee * (paying and not self._counted)

    def _founding(self, workers: int = 1) -> tuple[int, float, float]:
        """How many founders the work of so many affords, their share of the budget, and their heat."""
        ledger, cooling, began = self.ledger, self.cooling, self.ledger.spent
        per_customer = workers * ledger.pace * (1 - began) / ledger.problem.customers
        affordable = cooling.founders * (per_customer / ledger.problem.customers) ** 0.5
        affordable *= min(cooling.many_customers / ledger.problem.customers, 1.0) ** 0.5
        affordable *= cooling.long_founders if self._counted else 1.0
        founders = int(min(max(affordable, 1), cooling.most_founders))
        share = cooling.founders_share + (cooling.lone_share - cooling.founders_share) / founders
        hot = max(cooling.hot * self._heat * min(per_customer / _THOROUGH, 1.0) ** 0.5, cooling.cool)
        return founders, share, hot

    def _found(self, until: Callable[[], bool]) -> Iterator[Round]:
        """The first founder goes on from the current plan."""
        ledger, cooling, began = self.ledger, self.cooling, self.ledger.spent
        founders, share, hot = self._founding()
        ledger.population.size = max(founders, 3)
        for founder in range(founders):
            end = began + (1 - began) * share * (founder + 1) / founders
            if end <= ledger.spent or until():
                continue
            self._begin_founder(founder)
            yield Round(hot, cooling.cool, ledger.spent, end, route_fee=self._fee(founder), until=until)
            ledger.keep_result()
        ledger.annealer.cap_routes(None)

    def _begin_founder(self, founder: int) -> None:
        """Once routes are counted, founders take turns with that number, with fewer and with one more."""
        ledger, tours = self.ledger, self._first.tours
        turn = 0 if every_vehicle_costs(ledger) else founder % 3  # trials have persisted
        if self._counted and turn == 1 and begin_with_fewer(ledger, ledger.best().tours):
            return
        if self._counted and len(ledger.best().tours) != len(tours):
            tours = ledger.best().tours
        ledger.annealer.cap_routes(len(tours) + (turn == 2) if self._counted else None)
        if founder:
            ledger.begin(tours)

    def _breed(self, until: Callable[[], bool]) -> Iterator[Round]:
        ledger, cooling, population = self.ledger, self.cooling, self.ledger.population
        if not population.members:
            population.add(ledger.best())
        while (left := 1 - cooling.closing_share - ledger.spent) > 0 and not until():
            yield self._child_of(left, *population.parents(2, ledger.spent if population.size <= 3 else 0))
            ledger.keep_result()

    def _child_of(self, left: float, host: Member, donor: Member | None = None) -> Round:
        """Begin a child, whose round takes at most this share of the budget."""
        cooling, population = self.cooling, self.ledger.population
        if donor and self.ledger.rng.random() >= cooling.mutation:
            child, hot = population.cross(host, donor, cooling.graft), cooling.warm
        else:
            child, hot = population.mutate(host, cooling.graft), cooling.mutant
        length = min(cooling.child_iterations * len(child.focus), left * self.ledger.pace)
        return self._begin_child(child, hot * self._heat**0.5, cooling.cool, length)

    def _begin_child(self, child: Child, hot: float, cold: float, iterations: float) -> Round:
        self.ledger.begin(child.tours, child.focus)
        now = self.ledger.annealer.iterations
        return Round(hot, cold, now, now + max(iterations, SHORTEST_ROUND), counts_iterations=True)

    def _is_stuck(self) -> bool:
        ledger, cooling = self.ledger, self.cooling
        if ledger.spent <= (cooling.patience if self.overfull else cooling.packing_from):
            return False
        return ledger.someone_is_left_out or (
            ledger.spent < cooling.patience and has_dear_vehicle(ledger, cooling)
        )

    def _make_room(self) -> Iterator[Round]:
        """If nothing makes room for everyone, stop bending limits, and plan well for those who fit."""
        ledger = self.ledger
        yield from pack(ledger, self.cooling)
        if ledger.someone_is_left_out:
            ledger.annealer.set_strict(True)
            ledger.annealer.hold_back(())
        self._first, self._counted = ledger.best(), False
        ledger.begin(self._first.tours)
