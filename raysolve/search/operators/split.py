"""Prins's Split: the cheapest way to cut a giant tour into routes, priced in true energy.

``labels[position * states + used]`` is the cheapest way to deal with the first ``position`` customers, where
``used`` counts the vehicles taken of each scarce type, one digit a type. A customer may be passed over at the
price of leaving it unserved. Every route that Split makes keeps every limit.
"""

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.search.operators.placement import NOWHERE, departure_for
from raysolve.search.state.pricing import broken_limits, extend, finish, over, set_out
from raysolve.search.state.routes import free_slot, rewrite, spare
from raysolve.search.state.state import OUT, State


@kernel
def split(s: State) -> None:
    """Cut ``pending``, in its order, into new routes. Whoever is passed over stays OUT."""
    count = s.tally[0].pending
    states = _number_states(s, count)
    for index in range((count + 1) * states):
        s.labels[index].cost = np.inf if index else 0.0
    for first in range(count):
        _relax(s, first, first + 1, NOWHERE, s.tally[0].unserved_price, 0.0)
        for kind in range(len(s.in_use)):
            if spare(s, kind) > 0:
                _relax_routes_from(s, first, kind)
    _build_routes(s, count, states)


@kernel
def _number_states(s: State, count: int) -> int:
    """Set each type's place value in ``radix``. A type is uncounted if plentiful or if labels run out."""
    s.radix[0] = 1
    for kind in range(len(s.in_use)):
        digits = spare(s, kind) + 1
        counted = digits <= count and s.radix[kind] * digits * (count + 1) <= len(s.labels)
        s.radix[kind + 1] = s.radix[kind] * (digits if counted else 1)
    return s.radix[len(s.in_use)]


@kernel
def _relax_routes_from(s: State, first: int, kind: int) -> None:
    vehicle, depart = s.problem.net.vehicles[kind], departure_for(s, s.pending[first])
    walk = set_out(depart)
    for end in range(first + 1, min(first + s.problem.longest, s.tally[0].pending) + 1):
        walk = extend(s, kind, walk, s.pending[end - 1])
        if (
            walk.late > 0
            or over(walk.load, vehicle.capacity) > 0
            or over(walk.clock - depart, vehicle.shift) > 0
        ):
            return
        price = finish(s, kind, walk, depart)
        if not broken_limits(vehicle, price):
            _relax(s, first, end, kind, price.joules, depart)
        s.tally[0].work += 24 if s.problem.timed else 6


@inlined
def _step(s: State, kind: int) -> int:
    """What one more vehicle of this type adds to ``used``."""
    return s.radix[kind] if kind != NOWHERE and s.radix[kind + 1] > s.radix[kind] else 0


@kernel
def _relax(s: State, first: int, end: int, kind: int, cost: float, depart: float) -> None:
    states, step = s.radix[len(s.in_use)], _step(s, kind)
    for used in range(states):
        total = s.labels[first * states + used].cost + cost
        if total == np.inf or (step and used % s.radix[kind + 1] + step >= s.radix[kind + 1]):
            continue
        label = s.labels[end * states + used + step]
        if total < label.cost:
            label.cost, label.origin, label.kind, label.depart = total, first, kind, depart
    s.tally[0].work += states


@kernel
def _build_routes(s: State, end: int, states: int) -> None:
    used = 0
    for other in range(states):
        if s.labels[end * states + other].cost < s.labels[end * states + used].cost:
            used = other
    while end:
        label = s.labels[end * states + used]
        for k in range(label.origin, end):
            s.drafts[1, 1 + k - label.origin], s.route_of[s.pending[k]] = s.pending[k], OUT
        if label.kind != NOWHERE and spare(s, label.kind) > 0:
            r = free_slot(s, label.kind, label.depart)
            rewrite(s, r, label.kind, s.drafts[1], end - label.origin, label.depart)
        end, used = label.origin, used - _step(s, label.kind)
