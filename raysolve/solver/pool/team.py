"""How a worker spends its budget in a team, which follows one worker's schedule for the whole team's work.

Founders are annealed region by region where the team has more workers than founders. Then everyone breeds
from one population, and improvements on different routes add up.
"""

from collections.abc import Callable, Iterator
from math import ceil

from raysolve.model.solution import Solution
from raysolve.solver.pool.lineages import Lineages
from raysolve.solver.pool.messages import Descendant, Founding, Lease, Name, Reply, Request, TeamParams
from raysolve.solver.pool.tenant import Tenant
from raysolve.solver.search.control.engine import Search
from raysolve.solver.search.control.fleet_size import has_dear_vehicle
from raysolve.solver.search.control.population import Member
from raysolve.solver.search.control.rounds import Round
from raysolve.solver.search.control.schedule import SHORTEST_ROUND, Schedule

_CLOSING_ROUNDS = 3


class TeamSchedule(Schedule):
    """Its worker sends ``request`` and ``news`` to the pool, and hands the replies to ``hear``."""

    def __init__(self, alone: Schedule, workers: int, stream: int, team: TeamParams) -> None:
        super().__init__(alone.ledger, alone.cooling, alone.overfull)
        self.workers, self.stream, self.team = workers, stream, team
        problem = self.ledger.problem
        self.lineages = Lineages(problem.rules.net.vehicles["count"].tolist(), problem.stakes)
        self.tenant = Tenant(self.ledger)
        self.request: Request | None = None
        self.leasing = self.breeding = False
        self._lease: Lease | None = None
        self._founded = False
        self._improved: set[Name] = set()
        self._members: dict[Name, Member] = {}

    def news(self) -> list[Descendant]:
        """The lineages that this worker has improved since it was last asked."""
        improved, self._improved = self._improved, set()
        return [Descendant(*item) for item in self.lineages.plans.items() if item[0] in improved]

    def hear(self, reply: Reply) -> bool:
        """True if it brings a better plan than any known here."""
        self._lease, self._founded, known = reply.lease, reply.founded, self.ledger.best_key
        for name, plan in reply.descendants:
            if self.lineages.admit(name, plan):
                self.ledger.offer(self.lineages.plans[name])
        return self.ledger.best_key < known

    def _fee(self, founder: int) -> float:
        return super()._fee(founder + self.stream)

    def _founding(self, workers: int = 1) -> tuple[int, float, float]:
        """For a worker that anneals founders of its own: its part of the team's."""
        founders, share, _ = super()._founding(self.workers)
        return max(round(founders / self.workers), 1), share, super()._founding()[2]

    def _found(self, until: Callable[[], bool]) -> Iterator[Round]:
        """Alone where regions would be too small, or routes have to be packed."""
        ledger, team, customers = self.ledger, self.team, self.ledger.problem.customers
        founders, share, hot = super()._founding(self.workers)
        regions = min(len(self._first.tours) / team.fewest_routes, customers / team.fewest_customers)
        walks = max(founders, ceil(self.workers / max(team.leased * regions, 1)))
        packing = self.overfull or ledger.someone_is_left_out or has_dear_vehicle(ledger, self.cooling)
        if packing or customers < team.shared_from or 2 * walks > self.workers:
            yield from super()._found(until)
            for member in ledger.population.members:
                self._keep((self.stream, self.lineages.version), member.solution)
            return
        size = min(team.leased * customers * walks / self.workers, team.most_customers)
        span = ledger.spent, ledger.spent + (1 - ledger.spent) * share
        seed = int(ledger.rng.integers(2**32))
        self.leasing = True
        yield from self._found_together(
            Founding(walks, *span, size, team.fewest_routes, self._counted, seed), hot
        )
        self.leasing = False
        ledger.annealer.hold_back(())
        ledger.begin(ledger.best().tours)

    def _found_together(self, founding: Founding, hot: float) -> Iterator[Round]:
        """Without a lease, as when the pool is down, it anneals the best plan it knows."""
        ledger, team, cool = self.ledger, self.team, self.cooling.cool
        shortest = max(
            (founding.end - founding.start) / team.slices, team.shortest * founding.customers / ledger.pace
        )
        request = Request(founding, 0.0, first=self._first if self._counted else ledger.best())
        waited = 0.0  # for a lease, lately, as a share of the budget
        while True:
            share = max(shortest, team.patience * waited)
            asked_at, now = ledger.spent, ledger.annealer.iterations
            self.request, self._lease = request._replace(share=share), None
            yield Round(cool, cool, now, now + 1, counts_iterations=True)  # the worker now asks, and waits
            lease, request, spent = self._lease, Request(founding, 0.0), ledger.spent
            if not lease and (self._founded or spent >= founding.end):
                return
            waited += (min(spent - asked_at, share) - waited) / 4
            start, end = (spent + lease.start, spent + lease.end) if lease else (founding.start, founding.end)
            length = max(min(share, end - spent) * ledger.pace, SHORTEST_ROUND)
            if lease:
                cooling = Round(hot, cool, start, end, route_fee=super()._fee(lease.walk))
                yield from self.tenant.anneal(lease, cooling, length)
                request = request._replace(tours=self.tenant.tours, deed=lease.deed)
            else:
                ledger.annealer.hold_back(())
                ledger.begin(ledger.best().tours)
                yield Round(self.cooling.warm, cool, now, now + length, counts_iterations=True)

    def _breed(self, until: Callable[[], bool]) -> Iterator[Round]:
        """Ever fewer lineages have children, and all of them give routes. The best one is closed in parts."""
        ledger, cooling, population, rng = self.ledger, self.cooling, self.ledger.population, self.ledger.rng
        self.breeding, longest = True, 1 - cooling.closing_share - cooling.founders_share
        while (left := 1 - cooling.closing_share - ledger.spent) > 0 and not until():
            names = self._names()
            name = names.pop(int(len(names) * min(left / longest, 1.0) * rng.random()))
            donor = self._member(names[rng.integers(len(names))]) if names else None
            yield from self._raise(name, self._child_of(left, self._member(name), donor))
        while not until():
            name, size = self._names()[0], max(cooling.graft, 2 * ledger.problem.customers / self.workers)
            length = min(cooling.closing_share / _CLOSING_ROUNDS, 0.9 * (1 - ledger.spent)) * ledger.pace
            child = population.mutate(self._member(name), size)
            yield from self._raise(name, self._begin_child(child, cooling.cool, cooling.cold, length))

    def _raise(self, name: Name, child: Round) -> Iterator[Round]:
        yield child
        if self.ledger.walk_serves_as_many:
            self.ledger.finished.append(result := self.ledger.annealer.best())
            self._keep(name, result)

    def _keep(self, name: Name, plan: Solution) -> None:
        if self.lineages.admit(name, plan):
            self._improved.add(name)
            self.ledger.offer(self.lineages.plans[name])

    def _names(self) -> list[Name]:
        """Of the lineages that serve as many as the best plan, best first."""
        best = self.ledger.best()
        if not self.lineages.plans:
            self._keep((self.stream, 0), best)
        self.lineages.lead_with(best)
        plans = self.lineages.plans
        lost = next(iter(plans.values())).lost
        self._members = {name: member for name, member in self._members.items() if name in plans}
        return [name for name, plan in plans.items() if plan.lost == lost]

    def _member(self, name: Name) -> Member:
        plan, known = self.lineages.plans[name], self._members.get(name)
        if known is None or known.solution is not plan:
            known = self._members[name] = self.ledger.population.member(plan)
        return known


class TeamSearch(Search):
    """Call ``join`` before the first step."""

    def join(self, workers: int, stream: int, params: TeamParams) -> TeamSchedule:
        self.schedule = self.team = TeamSchedule(self.schedule, workers, stream, params)
        self._rounds = self.team.rounds()
        return self.team

    def step(self, spent: float, most_iterations: int) -> None:
        self._round_at(spent)
        super().step(spent, int(min(most_iterations, self.team.tenant.pause_at - self.iterations)))

    def adopt(self, solution: Solution) -> None:
        self.ledger.offer(solution)

    def finish(self, descend: bool = True) -> Solution:
        self.best()
        self.team.tenant.leave()
        return super().finish(descend)
