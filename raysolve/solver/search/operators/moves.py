"""The one move that all of local search is made of: two stretches of stops change places.

Relocate, swap, or-opt, cross exchange and tail exchange differ only in the stretches' lengths. Within one
route, a reversed stretch against an empty one at its own start is 2-opt.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.limits import OVERLOAD, excess
from raysolve.solver.search.state.edit import rewrite
from raysolve.solver.search.state.evaluate import driven_cost
from raysolve.solver.search.state.state import State


class Stretch(NamedTuple):
    """Positions ``first`` up to but not including ``end``; it is put down backwards if ``flipped``."""

    route: int
    first: int
    end: int
    flipped: bool


@inlined
def is_valid(s: State, one: Stretch, other: Stretch) -> bool:
    """The stretches lie within their routes and do not overlap, and neither route outgrows its slot."""
    size, other_size = s.routes[one.route].size, s.routes[other.route].size
    if one.first < 1 or one.end > size + 1 or other.end > other_size + 1:
        return False
    if one.route == other.route:
        return one.end <= other.first or other.end <= one.first
    growth = (other.end - other.first) - (one.end - one.first)
    return max(size + growth, other_size - growth) <= s.problem.longest


@inlined
def estimated_change(s: State, one: Stretch, other: Stretch) -> float:
    """The rise in cost by arcs and payload alone, as if the move cured every other penalty.

    Call ``ensure_loads`` on both routes first.
    """
    route, other_route = s.routes[one.route], s.routes[other.route]
    scale, penalty = _scale(s, route.kind), route.penalised - route.cost
    if one.route == other.route:
        if other.end <= one.first:
            one, other = other, one
        return scale * _rejoined_within(s, one, other) - penalty
    arcs = scale * _rejoined(s, one, other) + _scale(s, other_route.kind) * _rejoined(s, other, one)
    penalty += other_route.penalised - other_route.cost
    if not s.problem.simple_load:
        return arcs - penalty
    moved, vehicles = _kilograms(s, other) - _kilograms(s, one), s.problem.rules.net.vehicles
    overload = excess(route.load + moved, vehicles[route.kind].capacity)
    overload += excess(other_route.load - moved, vehicles[other_route.kind].capacity)
    return arcs + overload * s.penalties[OVERLOAD].price - penalty


@inlined
def _scale(s: State, kind: int) -> float:
    """What one unit of arc cost adds to the route's cost on this type of vehicle, its time included."""
    rates = s.problem.rates[kind]
    return rates.cost + rates.per_second * rates.seconds


@inlined
def _kilograms(s: State, part: Stretch) -> float:
    before, last = s.stops[part.route, part.first - 1], s.stops[part.route, part.end - 1]
    return s.delivered[last] - s.delivered[before]


@inlined
def _linked(s: State, origin: int, part: Stretch) -> tuple[float, int]:
    """The cost of driving on into the stretch, and the stop at which one comes out."""
    if part.end == part.first:
        return 0.0, origin
    head, tail = s.stops[part.route, part.first], s.stops[part.route, part.end - 1]
    return s.problem.outbound[origin, tail if part.flipped else head], head if part.flipped else tail


@inlined
def _rejoined(s: State, hole: Stretch, part: Stretch) -> float:
    """The arcs gained less the arcs lost when ``part`` takes the place of ``hole``."""
    r = hole.route
    entering, last = _linked(s, s.stops[r, hole.first - 1], part)
    lost = np.float64(s.arcs[r, hole.end]) + (s.arcs[r, hole.first] if hole.end > hole.first else 0.0)
    return entering + s.problem.outbound[last, s.stops[r, hole.end]] - lost


@kernel
def _rejoined_within(s: State, front: Stretch, back: Stretch) -> float:
    """The arcs gained less the arcs lost when two stretches of one route change places."""
    if front.end < back.first:
        return _rejoined(s, front, back) + _rejoined(s, back, front)
    r = front.route
    entering, middle = _linked(s, s.stops[r, front.first - 1], back)
    crossing, last = _linked(s, middle, front)
    lost = np.float64(s.arcs[r, back.end]) + (s.arcs[r, front.first] if front.end > front.first else 0.0)
    lost += s.arcs[r, back.first] if back.end > back.first else 0.0
    return entering + crossing + s.problem.outbound[last, s.stops[r, back.end]] - lost


@kernel
def _append(s: State, draft: NDArray[np.uint16], size: int, part: Stretch) -> int:
    for k in range(part.end - part.first):
        draft[size + 1 + k] = s.stops[part.route, part.end - 1 - k if part.flipped else part.first + k]
    return size + part.end - part.first


@kernel
def _draft(s: State, row: int, hole: Stretch, part: Stretch) -> int:
    """Write the route of ``hole``, after the move, into a row of ``drafts``. Returns its size."""
    r, draft, rest = hole.route, s.drafts[row], hole.end
    if part.route == r and part.end <= hole.first:
        hole, part = part, hole
    size = _append(s, draft, _append(s, draft, 0, Stretch(r, 1, hole.first, False)), part)
    if part.route == r:
        size = _append(s, draft, _append(s, draft, size, Stretch(r, hole.end, part.first, False)), hole)
        rest = part.end
    return _append(s, draft, size, Stretch(r, rest, s.routes[r].size + 1, False))


@kernel
def cost_after(s: State, one: Stretch, other: Stretch) -> float:
    """The exact penalised cost that the one or two routes would have."""
    return _cost_after(s, one, other) + (_cost_after(s, other, one) if one.route != other.route else 0.0)


@kernel
def _cost_after(s: State, hole: Stretch, part: Stretch) -> float:
    route = s.routes[hole.route]
    return driven_cost(s, route.kind, s.drafts[0], _draft(s, 0, hole, part), route.depart)


@kernel
def exchange(s: State, one: Stretch, other: Stretch) -> None:
    """Make the move. The routes are left with estimated figures."""
    route, other_route = s.routes[one.route], s.routes[other.route]
    size = _draft(s, 0, one, other)
    if one.route != other.route:
        other_size = _draft(s, 1, other, one)
        rewrite(s, other.route, other_route.kind, s.drafts[1], other_size, other_route.depart)
    rewrite(s, one.route, route.kind, s.drafts[0], size, route.depart)


@inlined
def tails(
    s: State, r: int, position: int, other: int, other_position: int, flip: bool
) -> tuple[Stretch, Stretch]:
    """The exchange that puts a stop after the other one: with its tail, or with its head reversed."""
    behind = Stretch(other, other_position + 1, s.routes[other].size + 1, flip)
    if flip:
        return Stretch(r, 1, position + 1, flip), behind
    return Stretch(r, position, s.routes[r].size + 1, flip), behind
