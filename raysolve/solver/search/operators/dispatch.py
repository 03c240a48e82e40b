"""Choices about a route as a whole: which way round, on which vehicle, where to reload and when to leave."""

from math import ceil

from raysolve.compile.jit import kernel
from raysolve.solver.search.operators.reloads import improve_reloads
from raysolve.solver.search.rng import below, uniform
from raysolve.solver.search.state.journal import gains
from raysolve.solver.search.state.pricing import sequence_cost
from raysolve.solver.search.state.routes import rewrite, spare
from raysolve.solver.search.state.state import State

_SHORT = 15  # stops. One iteration seldom changes what is best for a longer route, and a try takes longer
_GRID_S = 60.0
_GRID_POINTS = 1440  # a span longer than a day gets a coarser grid
_NUDGE_S = 900.0
_FINEST_S = 0.01


@kernel
def redispatch(s: State, r: int, thorough: bool) -> None:
    """Take any reversal, vehicle or departure that lowers the cost. Only ``thorough`` tries them all."""
    size = s.routes[r].size
    if size == 0 or not (thorough or size <= _SHORT or uniform(s.rng) * size * size < _SHORT * _SHORT):
        return
    if s.problem.directed and s.routes[r].size > 1 and (thorough or not s.problem.paths.windows):
        _try_reversal(s, r)
    if len(s.in_use) > 1:
        _try_vehicles(s, r, thorough)
    if s.problem.rules.depots.bases[s.routes[r].kind].reloads:
        improve_reloads(s, r, thorough)
    if s.problem.paths.flexible:
        _try_departures(s, r, thorough)


@kernel
def _try_reversal(s: State, r: int) -> None:
    route = s.routes[r]
    for position in range(1, route.size + 1):
        s.drafts[0, position] = s.stops[r, route.size + 1 - position]
    if gains(s, route.cost, sequence_cost(s, route.kind, s.drafts[0], route.size, route.depart)):
        rewrite(s, r, route.kind, s.drafts[0], route.size, route.depart)


@kernel
def _cost_on(s: State, r: int, kind: int, depart: float) -> float:
    return sequence_cost(s, kind, s.stops[r], s.routes[r].size, depart)


@kernel
def _assign(s: State, r: int, kind: int, depart: float) -> None:
    rewrite(s, r, kind, s.stops[r], s.routes[r].size, depart)


@kernel
def _try_vehicles(s: State, r: int, thorough: bool) -> None:
    route, slots = s.routes[r], s.tally[0].slots
    for kind in range(len(s.in_use)):
        if kind == route.kind or spare(s, kind) <= 0:
            continue
        if gains(s, route.cost, _cost_on(s, r, kind, route.depart)):
            _assign(s, r, kind, route.depart)
    for k in range(slots if thorough else 1):
        other = k if thorough else below(s.rng, slots)
        partner = s.routes[other]
        if partner.size and partner.kind != route.kind:
            swapped = _cost_on(s, r, partner.kind, route.depart) + _cost_on(
                s, other, route.kind, partner.depart
            )
            if gains(s, route.cost + partner.cost, swapped):
                _swap_vehicles(s, r, other)


@kernel
def _swap_vehicles(s: State, r: int, other: int) -> None:
    kind = s.routes[r].kind
    _assign(s, r, s.routes[other].kind, s.routes[r].depart)
    _assign(s, other, kind, s.routes[other].depart)


@kernel
def change_vehicle(s: State, r: int) -> None:
    """Whatever it costs, put the route on a random other type: a spare one, or another route's."""
    kind, slots = below(s.rng, len(s.in_use)), s.tally[0].slots
    if kind == s.routes[r].kind or s.routes[r].size == 0:
        return
    if spare(s, kind) > 0:
        _assign(s, r, kind, s.routes[r].depart)
        return
    offset = below(s.rng, slots)
    for k in range(slots):
        other = (k + offset) % slots
        if s.routes[other].size and s.routes[other].kind == kind:
            _swap_vehicles(s, r, other)
            return


@kernel
def _try_departures(s: State, r: int, thorough: bool) -> None:
    """One near and one far random time; or every minute, and then ever smaller steps around the best."""
    hours, route = s.problem.rules.times.hours[s.routes[r].kind], s.routes[r]
    span, best = hours.last_start - hours.first_start, (route.cost, route.depart)
    if thorough:
        step = max(_GRID_S, span / _GRID_POINTS)
        for k in range(ceil(span / step) + 1):
            best = _cheaper(s, r, best, hours.first_start + k * step)
        while step > _FINEST_S:
            step, centre = step / 2, best[1]
            best = _cheaper(s, r, _cheaper(s, r, best, centre - step), centre + step)
    else:
        best = _cheaper(s, r, best, route.depart + _NUDGE_S * (2 * uniform(s.rng) - 1))
        best = _cheaper(s, r, best, hours.first_start + span * (1.2 * uniform(s.rng) - 0.1))
    if best[1] != route.depart:
        _assign(s, r, route.kind, best[1])


@kernel
def _cheaper(s: State, r: int, best: tuple[float, float], depart: float) -> tuple[float, float]:
    """Of ``best`` and leaving at ``depart``, the cheaper (cost, departure)."""
    hours = s.problem.rules.times.hours[s.routes[r].kind]
    depart = min(max(depart, hours.first_start), hours.last_start)
    cost = _cost_on(s, r, s.routes[r].kind, depart)
    return (cost, depart) if gains(s, best[0], cost) else best
