"""Where estimates are not trusted, the few positions with the best ones are driven, and the cheapest wins."""

from typing import NamedTuple

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.progress import NONE
from raysolve.solver.search.params import TINY
from raysolve.solver.search.state.pricing import sequence_cost
from raysolve.solver.search.state.state import State


class Spot(NamedTuple):
    """Before ``position`` on ``route``, or NONE; perhaps with a reload at a depot before or after it."""

    cost: float
    added: float  # to the route's sketch
    route: int
    position: int
    before: int
    after: int


@inlined
def no_spot(bound: float) -> Spot:
    return Spot(bound, 0.0, NONE, 0, NONE, NONE)


@inlined
def offer(s: State, best: Spot, spot: Spot) -> Spot:
    """Take a spot that is cheaper than ``best``, and return the one that the next must beat."""
    return _list(s, best, spot) if s.tally[0].shortlist else spot


@kernel
def _list(s: State, best: Spot, spot: Spot) -> Spot:
    tally, rank = s.tally[0], s.tally[0].listed
    while rank and s.shortlist[rank - 1].cost > spot.cost:
        s.shortlist[rank] = s.shortlist[rank - 1]
        rank -= 1
    row = s.shortlist[rank]
    row.cost, row.added, row.route, row.position, row.before, row.after = spot
    tally.listed = min(tally.listed + 1, tally.shortlist)
    return best if tally.listed < tally.shortlist else no_spot(s.shortlist[tally.listed - 1].cost)


@kernel
def cheapest_listed(s: State, customer: int, bound: float) -> Spot:
    """By true cost, if that is below ``bound``. Empties the shortlist."""
    best, share = no_spot(bound), s.knobs[0].screen
    for rank in range(s.tally[0].listed):
        row = s.shortlist[rank]
        if min(row.cost, row.cost * share) >= best.cost and s.problem.customers > TINY:
            break
        route, spot = (
            s.routes[row.route],
            Spot(row.cost, row.added, row.route, row.position, row.before, row.after),
        )
        cost = (
            sequence_cost(s, route.kind, s.drafts[0], draft_with(s, customer, spot), route.depart)
            - route.cost
        )
        if cost < best.cost:
            best = Spot(cost, row.added, row.route, row.position, row.before, row.after)
    s.tally[0].listed = 0
    return best


@kernel
def draft_with(s: State, customer: int, spot: Spot) -> int:
    """Write the spot's route with the customer into the first row of ``drafts``. Returns its size."""
    draft, stops, size = s.drafts[0], s.stops[spot.route], 0
    for position in range(1, s.routes[spot.route].size + 2):
        if position == spot.position:
            for stop in (spot.before, customer, spot.after):
                draft[size + 1] = stop
                size += stop != NONE
        size += 1
        draft[size] = stops[position]
    return size - 1
