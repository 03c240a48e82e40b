"""One annealing search through plans: the Python face of the compiled state."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records
from raysolve.model.result import OperatorUse
from raysolve.model.solution import Halt, Key, Solution, Tour, rounded
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.solver.params import SearchParams
from raysolve.solver.route.limits import OVERLOAD, TOLERANCE, Totals
from raysolve.solver.route.rules import NONE
from raysolve.solver.search import operators
from raysolve.solver.search.control import iterate
from raysolve.solver.search.operators import OPERATORS
from raysolve.solver.search.operators.split import can_split
from raysolve.solver.search.problem import Problem, fewest_routes, is_thorough
from raysolve.solver.search.rng import seeded
from raysolve.solver.search.state.state import EXCLUDED, NOW, OUT, allocate, unplaced

_OVER_HAUL = 1.25  # a kg of overload costs at least this many times a route's driving cost per kg
_ALL_ROUTES_UP_TO = 300  # customers. With more, a look at every route takes longer and is made less often


class Annealer:
    """Holds a current plan, which may pass limits at a penalty, and the best feasible one since ``load``."""

    def __init__(self, problem: Problem, params: SearchParams, seed: int, stream: int = 0) -> None:
        self.problem, self.params = problem, params
        self.state = state = allocate(problem, _fitted(params, problem), seeded(seed, stream))
        self.counters = state.counters[0]
        state.operators["share"] = shares = _shares(params, problem)
        state.operators["turn"] = np.where(shares > 0, 0.0, inf)
        self.settled_routes: int | None = None  # the number of routes, once packing has found the fewest
        self._excluded = (0.0, 0.0)  # the priorities and the skip costs of the excluded customers
        prizes = problem.prizes
        dearest = problem.max_insertion_cost + prizes.skip_cost.sum()
        # The penalty for each unit of priority that is left out: far more than any insertion can cost.
        must_serve = 1e3 * dearest * (1 + np.sqrt(problem.customers))
        self._unserved_penalty = must_serve * prizes.priority + prizes.skip_cost
        self.counters["unit"], self.counters["best_lost"] = 1.0, inf
        state.penalties["highest"] = max(self._unserved_penalty.max(), 1e3 * dearest) / TOLERANCE
        self.soft_prices = state.penalties["price"].copy()
        self.set_strict(True)
        self.urge_absent(False)
        self.focus_on(range(problem.first, problem.nowhere))

    # What it holds

    @property
    def iterations(self) -> int:
        return int(self.counters["iterations"])

    @property
    def unit(self) -> float:
        """The mean cost of driving to a customer. Temperatures, fees and margins are multiples of it."""
        return float(self.counters["unit"])

    @property
    def routes(self) -> Records:
        """The routes of the current plan, without the free slots."""
        routes = self.state.routes[: self.counters["slots"]]
        return routes[routes["size"] > 0]

    @property
    def is_out_of_slots(self) -> bool:
        """Every slot for a route is taken, although the fleet has more vehicles.

        Each slot has room for ``problem.longest`` stops, so memory limits their number.
        """
        vehicles = min(self.problem.customers, self.problem.rules.net.vehicles["count"].sum())
        return bool(len(self.state.routes) - 1 == self.counters["routes"] < vehicles)

    @property
    def has_best(self) -> bool:
        return bool(self.counters["best_lost"] != inf)

    @property
    def best_key(self) -> Key:
        """The key of ``best()``, without building it."""
        lost, skipped = self._excluded
        return rounded(self.counters["best_lost"] + lost), float(self.counters["best_cost"]) + skipped

    def best(self) -> Solution:
        """The best feasible plan since ``load``."""
        best = self.state.best
        return self.problem.prizes.solution(self._tours(best.routes, best.stops, best.halts))

    def current_tours(self, *, broken_too: bool = False) -> tuple[Tour, ...]:
        """The routes of the current plan that keep every limit, or with ``broken_too`` all of them."""
        return self._tours(self.state.routes, self.state.stops, self.state.halts, broken_too)

    def current_cost(self, lost: float) -> float:
        """The current plan's penalised cost, or infinity if it leaves out more priority than ``lost``."""
        absent = self.state.absent[NOW]
        if rounded(absent["lost"] + self._excluded[0]) > lost:
            return inf
        routes = self.state.routes["penalised"][: self.counters["slots"]].sum()
        return float(routes + absent["skipped"]) + self._excluded[1]

    @property
    def current_key(self) -> Key:
        """The priority that the current plan leaves out, and its cost without penalties."""
        absent, (lost, skipped) = self.state.absent[NOW], self._excluded
        return rounded(absent["lost"] + lost), float(self.counters["cost"] + absent["skipped"]) + skipped

    def operator_uses(self) -> tuple[OperatorUse, ...]:
        counts = self.state.operators[["calls", "accepted", "improved", "new_best", "work"]].tolist()
        names = (name.split("/") for name in OPERATORS)
        return tuple(OperatorUse(kind, name, *row) for (kind, name), row in zip(names, counts, strict=True))

    def _tours(
        self, routes: Records, stops: NDArray[np.uint16], halts: Records, broken_too: bool = False
    ) -> tuple[Tour, ...]:
        fields = ["cost", "depart", "kind", "size", "broken", "halts"]
        rows = routes[: self.counters["slots"]][fields].tolist()
        return tuple(
            Tour(
                kind,
                tuple(stops[r, 1 : size + 1].tolist()),
                depart,
                cost,
                _halts(halts[r, :count]) if count else (),
            )
            for r, (cost, depart, kind, size, broken, count) in enumerate(rows)
            if size and (broken_too or not broken)
        )

    # How it searches

    def set_strict(self, strict: bool) -> None:
        """When strict, passing a limit costs more than leaving a customer out."""
        penalties = self.state.penalties
        if not self.counters["strict"]:
            self.soft_prices = penalties["price"].copy()
        penalties["price"] = penalties["highest"] if strict else self.soft_prices
        self.counters["strict"] = strict

    def cap_penalties(self) -> None:
        """Bring down penalties so high that the search would freeze before it finds a feasible plan."""
        if not self.counters["strict"]:
            penalties = self.state.penalties
            highest = self.params.acceptance.highest_penalty * penalties["lowest"]
            penalties["price"] = np.minimum(penalties["price"], highest)

    def cap_routes(self, most: int | None) -> None:
        """Open no route beyond this number. None lifts the cap, unless ``settled_routes`` is set."""
        most = self.settled_routes if most is None else most
        self.counters["most_routes"] = min(len(self.state.routes) - 1, inf if most is None else most)

    def set_route_fee(self, fee: float) -> None:
        """In units. It only steers the search: the best plan is judged without it."""
        self.counters["route_fee"] = fee * self.unit

    def set_balance(self, price: float, beyond: float) -> None:
        """Each route pays ``price`` times the square of its seconds over ``beyond``, to steer the search."""
        self.counters["balance_price"], self.counters["balance_beyond"] = price, beyond

    def urge_absent(self, urging: bool) -> None:
        """While urging, each retry raises a request's penalty, so that the hard ones get placed first."""
        prizes, urgency = self.problem.prizes, self.params.fleet_size.urgency * self.unit * urging
        self.counters["urgency"] = urgency
        growing = urgency * prizes.priority + prizes.skip_cost
        self.state.unserved_penalty[:-1] = growing if urging else self._unserved_penalty

    def exclude(self, customers: Sequence[int]) -> None:
        """Keep these customers out of the search from the next ``load``, unless its routes serve them.

        This replaces any earlier exclusion.
        """
        self.state.route_of[:] = unplaced(self.problem)
        self.state.route_of[list(customers)] = EXCLUDED

    def focus_on(self, customers: Sequence[int]) -> None:
        """Let removal draw its seeds from these customers."""
        self.state.focus[: len(customers)] = customers
        self.counters["focus"] = len(customers)

    def scale_temperatures(self) -> None:
        """Measure ``unit`` on the current plan."""
        problem, routes = self.problem, self.routes
        served, driving = max(int(routes["size"].sum()), 1), _driving_cost(problem, routes).sum()
        if served == 1 and problem.customers:  # an optional customer seldom pays for a route alone
            customers = np.arange(problem.first, problem.nowhere)
            driving = problem.outbound[customers, problem.neighbours[customers, :4].T].mean()
        self.counters["unit"] = abs(driving) / served or problem.max_insertion_cost / (problem.customers + 1)

    def scale_penalties(self) -> None:
        """Set each penalty's first price and its floor from the current plan.

        Passing a limit by one customer's share of the plan's total then costs about one unit.
        """
        problem, routes = self.problem, self.routes
        share = Totals(*self.state.totals / max(routes["size"].sum(), 1))
        loads, costs = problem.rules.loads, problem.rates["cost"]
        goods = loads.delivered[0].sum() or abs(loads.collected[:1]).sum()
        frugality = max(costs.min() / (costs.max() or 1.0), 1e-3)
        share = share._replace(
            overload=goods / max(problem.customers, 1) / 2,
            lateness=share.duration,
            battery_deficit=frugality * abs(share.joules) / JOULES_PER_KWH / 2,
            missing_roads=0.2,
        )
        prices = self.unit / np.where(np.array(share) > 0, share, 1.0)
        lowest = prices * self.params.acceptance.lowest_penalty
        # If overload cost less per kg than driving does, the search would empty the far routes into others.
        # Repairing that overload at the end would then undo what annealing had gained.
        hauled = np.maximum(problem.rules.net.vehicles["capacity"][routes["kind"]], routes["load"])
        dearest = (_driving_cost(problem, routes)[hauled > 0] / hauled[hauled > 0]).max(initial=0.0)
        lowest[OVERLOAD] = max(lowest[OVERLOAD], _OVER_HAUL * dearest)
        self.state.penalties["lowest"], self.soft_prices = lowest, np.maximum(prices, lowest)

    # What it does

    def load(self, tours: Sequence[Tour]) -> None:
        """Start again from these routes, forgetting the best plan. Charges and breaks are placed afresh."""
        best, problem = self.state.best, self.problem
        best.routes["size"] = 0
        tours = [tour for tour in tours if len(tour.stops) <= problem.longest][: len(best.routes) - 1]
        for r, tour in enumerate(tours):
            route = best.routes[r]
            route["kind"], route["size"], route["depart"] = tour.vehicle, len(tour.stops), tour.depart_s
            best.stops[r, 1 : len(tour.stops) + 1] = tour.stops
        self.counters["slots"] = max(self.counters["slots"], len(tours))
        self.counters["best_lost"] = inf
        self.set_route_fee(0.0)
        self._perform(iterate.LOAD_BEST)
        excluded = self.state.route_of[:-1] == EXCLUDED
        self.counters["excluded"] = np.count_nonzero(excluded)
        self.counters["fewest_routes"] = self.settled_routes or fewest_routes(problem, ~excluded)
        prizes = problem.prizes
        self._excluded = prizes.priority[excluded].sum(), float(prizes.skip_cost[excluded].sum())

    def split(self, giant_tour: Sequence[int]) -> None:
        """Add routes for these customers, who are on none, by cutting them in this order."""
        self._perform(iterate.SPLIT_PENDING, giant_tour)

    def place_absent(self, order: Sequence[int] | None = None) -> None:
        """Insert those on no route: the dearest to leave out first, and otherwise in this order."""
        absent = np.flatnonzero(self.state.route_of == OUT) if order is None else np.array(order, int)
        dearest_first = np.argsort(-self.state.unserved_penalty[absent], kind="stable")
        self._perform(iterate.PLACE_PENDING, absent[dearest_first].tolist())

    def descend(self, work: int) -> None:
        """Local search around every customer, for at most this much work."""
        self._perform(iterate.DESCEND, range(self.problem.first, self.problem.nowhere), work=work)

    def dispatch_route(self, slot: int) -> None:
        """Give a route its best direction, vehicle and departure."""
        if self.state.routes[slot]["size"] and self.state.operators[operators.DISPATCH]["share"]:
            self._perform(iterate.DISPATCH_ROUTE, number=slot)

    def label_route(self, slot: int) -> None:
        """Place a route's charges and breaks with the greatest effort."""
        if self.state.routes[slot]["halts"] or self.state.routes[slot]["broken"]:
            self._perform(iterate.LABEL_ROUTE, number=slot)

    def anneal(self, temperature: float, iterations: int, work: int, cooling: float = 1.0) -> None:
        """Up to this many more iterations or units of work.

        The temperature is in units, and is multiplied by ``cooling`` at each iteration.
        """
        self.counters["temperature"], self.counters["cooling"] = temperature * self.unit, cooling
        self._perform(iterate.ANNEAL, number=self.iterations + iterations, work=work)

    def _perform(self, task: int, pending: Sequence[int] = (), number: int = 0, work: int = 0) -> None:
        self.state.pending[: len(pending)] = pending
        self.counters["pending"] = len(pending)
        iterate.perform(self.state, task, int(number), int(self.counters["work"]) + work)


def _fitted(params: SearchParams, problem: Problem) -> SearchParams:
    """The parameters, adjusted to this problem's size, its shipments and whether estimates are exact."""
    insertion, margin = params.insertion, params.acceptance.margin
    if is_thorough(problem, params):
        insertion, margin = replace(insertion, reload=1.0), inf
    elif problem.exact:
        margin = 0.0
    rarer = min(_ALL_ROUTES_UP_TO / max(problem.customers, 1), 1.0)
    neighbours = insertion.neighbours if problem.no_windows else 3 * insertion.neighbours // 2
    insertion = replace(insertion, all_routes=insertion.all_routes * rarer, neighbours=neighbours)
    removal = replace(params.removal, longest_string=params.removal.longest_string / (1 + _paired(problem)))
    return replace(
        params, removal=removal, insertion=insertion, acceptance=replace(params.acceptance, margin=margin)
    )


def _paired(problem: Problem) -> float:
    """The share of the customers who belong to shipments. Removing one of them removes two."""
    return np.count_nonzero(problem.rules.partner != NONE) / max(problem.customers, 1)


def _shares(params: SearchParams, problem: Problem) -> NDArray[np.float64]:
    """Of the work, by operator. One that cannot help on this problem gets none."""
    shares = np.array([params.share(operator) for operator in OPERATORS])
    shares[operators.STRETCHES] *= problem.longest > params.insertion.long_route
    shares[[operators.CROSSING, operators.STRETCHES]] *= max(1 - _paired(problem), 0.1)  # they part shipments
    shares[operators.SPLIT] *= can_split(problem)
    shares[operators.DISPATCH] *= not problem.symmetric or len(problem.rates) > 1
    if is_thorough(problem, params):  # variety is worth more than speed
        shares **= 0.25
        shares[operators.DISPATCH] = float(shares[operators.DISPATCH] > 0)
    return shares


def _driving_cost(problem: Problem, routes: Records) -> NDArray[np.float64]:
    """Each route's cost without its vehicle's fixed cost and the time spent serving and waiting."""
    kinds = routes["kind"]
    standing = problem.rates["per_second"][kinds] * (routes["service"] + routes["waits"])
    return routes["cost"] - problem.rules.tariffs["fixed"][kinds] - standing


def _halts(rows: Records) -> tuple[Halt, ...]:
    fields = rows[["position", "charger", "joules", "break_number", "at_reload"]].tolist()
    return tuple(
        Halt(
            after=position - 1,
            charger=None if charger == NONE else charger,
            kwh=joules / JOULES_PER_KWH,
            break_index=None if number == NONE else number,
            at_reload=charger != NONE and bool(at_reload),
        )
        for position, charger, joules, number, at_reload in fields
    )
