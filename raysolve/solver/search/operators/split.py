"""Prins's Split: the cheapest way to cut a giant tour into routes, at their true cost.

``labels[position * states + used]`` is the cheapest way to deal with the first ``position`` customers, where
``used`` counts the vehicles taken of each scarce type, one digit a type. A customer may be passed over at the
price of leaving it unserved. Split makes only routes that keep the limits at their end.
"""

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.leg import carried
from raysolve.solver.route.battery import short_by
from raysolve.solver.route.cost import route_cost
from raysolve.solver.route.progress import NONE, over
from raysolve.solver.route.skills import ANY_TRIP, may_serve
from raysolve.solver.route.walk import finish, serve, set_out
from raysolve.solver.search.operators.opening import departure_for
from raysolve.solver.search.state.routes import free_slot, may_open, rewrite, spare
from raysolve.solver.search.state.state import OUT, State


@kernel
def split(s: State) -> None:
    """Cut ``pending``, in its order, into new routes. Whoever is passed over stays OUT."""
    count = s.tally[0].pending
    states = _number_states(s, count)
    for index in range((count + 1) * states):
        s.labels[index].cost = np.inf if index else 0.0
    for first in range(count):
        _relax(s, first, first + 1, NONE, s.worth[s.pending[first]], 0.0)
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
    """The walk carries nothing, and what each delivery would have cost on the way to it is added."""
    rules, walks, depart = s.problem.rules, s.space.walks, departure_for(s, s.pending[first], kind)
    vehicle, walk, home, load, cargo = rules.net.vehicles[kind], walks[0], walks[1], 0.0, 0.0
    walks[0] = rules.starts[kind]
    set_out(rules, walk, s.drafts[1], 0, depart)
    for end in range(first + 1, min(first + s.problem.longest, s.tally[0].pending) + 1):
        customer = s.pending[end - 1]
        serve(rules, walk, customer)
        demand = s.problem.sites[customer].demand
        walk.load, load, cargo = 0.0, load + demand, cargo + demand * walk.per_kg
        if (
            walk.late > 0
            or over(load, vehicle.capacity) > 0
            or not may_serve(rules.skills, kind, customer, ANY_TRIP)
        ):
            return
        if over(walk.duration, vehicle.shift) > 0:
            return
        walks[1] = walk
        finish(rules, home)
        home.joules += carried(rules.net, cargo, load * home.per_kg)
        if home.late == 0 and not short_by(home.joules - vehicle.battery):
            _relax(s, first, end, kind, route_cost(rules.tariffs[kind], home), depart)
        s.tally[0].work += 24


@inlined
def _step(s: State, kind: int) -> int:
    """What one more vehicle of this type adds to ``used``."""
    return s.radix[kind] if kind != NONE and s.radix[kind + 1] > s.radix[kind] else 0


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
        if label.kind != NONE and may_open(s, label.kind):
            rewrite(s, free_slot(s), label.kind, s.drafts[1], end - label.origin, label.depart)
        end, used = label.origin, used - _step(s, label.kind)
