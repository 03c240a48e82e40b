"""Choices about a route as a whole: which way round, on which vehicle, and when to leave.

Traffic and load decide these, and the estimate knows little of either. So each choice is driven exactly.
"""

from math import ceil

from raysolve.compile.jit import kernel
from raysolve.solver.search.rng import below, uniform
from raysolve.solver.search.state.edit import gains, rewrite_exactly, spare
from raysolve.solver.search.state.evaluate import driven_cost
from raysolve.solver.search.state.state import State

_GRID_S = 60.0  # between the departures that a thorough dispatch tries
_GRID_POINTS = 1440  # a span longer than a day gets a coarser grid
_HALTS_GRID = 10  # times coarser, for a route that charges or rests and so is slow to drive
_NUDGE_S = 900.0  # the most by which a near random departure differs from the present one
_FINEST_S = 0.01  # the step at which refining the best departure stops


@kernel
def dispatch(s: State, r: int, thorough: bool) -> None:
    """Take any reversal, vehicle or departure that lowers the cost. Only ``thorough`` tries them all."""
    problem = s.problem
    if s.routes[r].size == 0:
        return
    if not problem.symmetric and s.routes[r].size > 1 and (thorough or problem.no_windows):
        _try_reversal(s, r)
    if len(s.in_use) > 1:
        _try_vehicles(s, r, thorough)
    if not problem.fixed_departures:
        _try_departures(s, r, thorough)


@kernel
def _try_reversal(s: State, r: int) -> None:
    route = s.routes[r]
    for position in range(1, route.size + 1):
        s.drafts[0, position] = s.stops[r, route.size + 1 - position]
    if gains(s, route.penalised, driven_cost(s, route.kind, s.drafts[0], route.size, route.depart)):
        rewrite_exactly(s, r, route.kind, s.drafts[0], route.size, route.depart)


@kernel
def _cost_on(s: State, r: int, kind: int, depart: float) -> float:
    return driven_cost(s, kind, s.stops[r], s.routes[r].size, depart)


@kernel
def _assign(s: State, r: int, kind: int, depart: float) -> None:
    rewrite_exactly(s, r, kind, s.stops[r], s.routes[r].size, depart)


@kernel
def _try_vehicles(s: State, r: int, thorough: bool) -> None:
    """Try each spare type of vehicle, and then a swap with one random route, or with every route."""
    route, slots = s.routes[r], s.counters[0].slots
    for kind in range(len(s.in_use)):
        if kind == route.kind or spare(s, kind) <= 0:
            continue
        if gains(s, route.penalised, _cost_on(s, r, kind, route.depart)):
            _assign(s, r, kind, route.depart)
    for k in range(slots if thorough else 1):
        other = k if thorough else below(s.rng, slots)
        partner = s.routes[other]
        if partner.size and partner.kind != route.kind:
            swapped = _cost_on(s, r, partner.kind, route.depart)
            swapped += _cost_on(s, other, route.kind, partner.depart)
            if gains(s, route.penalised + partner.penalised, swapped):
                _swap_vehicles(s, r, other)


@kernel
def _swap_vehicles(s: State, r: int, other: int) -> None:
    kind = s.routes[r].kind
    _assign(s, r, s.routes[other].kind, s.routes[r].depart)
    _assign(s, other, kind, s.routes[other].depart)


@kernel
def _try_departures(s: State, r: int, thorough: bool) -> None:
    """One near and one far random time; or every minute, and then ever smaller steps around the best."""
    duty, route = s.problem.rules.duties[s.routes[r].kind], s.routes[r]
    span, best = duty.last_start - duty.first_start, (route.penalised, route.depart)
    if thorough:
        step = max(_GRID_S, span / _GRID_POINTS) * (
            _HALTS_GRID if route.halts and not s.scope[0].thorough else 1
        )
        for k in range(ceil(span / step) + 1):
            best = _cheaper(s, r, best, duty.first_start + k * step)
        while step > _FINEST_S:
            step, centre = step / 2, best[1]
            best = _cheaper(s, r, _cheaper(s, r, best, centre - step), centre + step)
    else:
        best = _cheaper(s, r, best, route.depart + _NUDGE_S * (2 * uniform(s.rng) - 1))
        # The draw overshoots the span by a tenth each way, so that its two ends are often tried.
        best = _cheaper(s, r, best, duty.first_start + span * (1.2 * uniform(s.rng) - 0.1))
    if best[1] != route.depart:
        _assign(s, r, route.kind, best[1])


@kernel
def _cheaper(s: State, r: int, best: tuple[float, float], depart: float) -> tuple[float, float]:
    """Of ``best`` and leaving at ``depart``, the cheaper (cost, departure)."""
    duty = s.problem.rules.duties[s.routes[r].kind]
    depart = min(max(depart, duty.first_start), duty.last_start)
    cost = _cost_on(s, r, s.routes[r].kind, depart)
    return (cost, depart) if gains(s, best[0], cost) else best
