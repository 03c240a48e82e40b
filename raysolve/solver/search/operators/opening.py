"""A route of a customer's own."""

from typing import NamedTuple

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.progress import NONE
from raysolve.solver.route.skills import FIRST_TRIP, LATER_TRIPS, may_serve
from raysolve.solver.search.params import TINY
from raysolve.solver.search.rng import uniform
from raysolve.solver.search.state.pricing import end_of, sequence_cost
from raysolve.solver.search.state.routes import free_slot, may_open, rewrite
from raysolve.solver.search.state.state import State
from raysolve.solver.search.state.timing import leg_seconds


class Opening(NamedTuple):
    """On a vehicle of type ``kind``, or NONE."""

    cost: float
    kind: int
    depart: float
    reload: int  # the depot where it first fetches the goods, or NONE


@inlined
def best_opening(s: State, customer: int, bound: float) -> Opening:
    """The cheapest on a spare vehicle, if it costs less than ``bound``."""
    problem, best = s.problem, Opening(bound, NONE, 0.0, NONE)
    for kind in range(len(s.in_use)):
        rates, start = problem.rates[kind], problem.rules.depots.bases[kind].start
        arcs = problem.inbound[customer, start] + problem.outbound[customer, end_of(s, kind)]
        low = rates.fixed + s.knobs[0].screen * (rates.cost + rates.per_second * rates.fewest_seconds) * arcs
        if (low < best.cost or problem.customers <= TINY) and may_open(s, kind):
            best = cheaper_opening(s, customer, kind, best)
    return best


@kernel
def cheaper_opening(s: State, customer: int, kind: int, best: Opening) -> Opening:
    rules, depart = s.problem.rules, departure_for(s, customer, kind)
    direct = may_serve(rules.skills, kind, customer, FIRST_TRIP)
    fetches = (not direct or s.problem.paths.gaps) and may_serve(rules.skills, kind, customer, LATER_TRIPS)
    for reload in range(NONE if direct else 0, rules.depots.number if fetches else 0):
        if reload == NONE or (rules.depots.may_reload[kind, reload] and rules.depots.bases[kind].reloads):
            cost = sequence_cost(s, kind, s.drafts[0], _draft(s, customer, reload), depart)
            best = Opening(cost, kind, depart, reload) if cost < best.cost else best
    return best


@inlined
def _draft(s: State, customer: int, reload: int) -> int:
    s.drafts[0, 1], s.drafts[0, 2] = customer if reload == NONE else reload, customer
    return 1 if reload == NONE else 2


@kernel
def open_route(s: State, customer: int, opening: Opening) -> None:
    rewrite(s, free_slot(s), opening.kind, s.drafts[0], _draft(s, customer, opening.reload), opening.depart)


@kernel
def departure_for(s: State, customer: int, kind: int) -> float:
    """A random time to leave that suits the window of a route's first customer."""
    rules, site = s.problem.rules, s.problem.sites[customer]
    hours = rules.times.hours[kind]
    if not s.problem.paths.flexible:
        return hours.first_start
    journey = leg_seconds(s, rules.depots.bases[kind].start, customer, hours.first_start)
    first = min(max(site.earliest - journey, hours.first_start), hours.last_start)
    last = min(max(site.latest - journey, hours.first_start), hours.last_start)
    return first + (last - first) * uniform(s.rng)
