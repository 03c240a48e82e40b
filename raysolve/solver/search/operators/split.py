"""Prins's Split: the cheapest way to cut a giant tour into routes, at their true cost.

``split_labels[position * states + used]`` is the cheapest way to deal with the first ``position`` customers,
where ``used`` counts the vehicles taken of each scarce type, one digit a type. A customer may be passed over
at the price of leaving it unserved. Split makes only routes that keep the limits at their end.
"""

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.leg import carried
from raysolve.solver.route.limits import DURATION, excess, route_cost
from raysolve.solver.route.rules import ANY_TRIP, NONE, Rules
from raysolve.solver.route.walk import Walk, finish, may_serve, serve, set_out, totals_of
from raysolve.solver.search.operators.insert import departure_for
from raysolve.solver.search.problem import Problem
from raysolve.solver.search.state.edit import free_slot, may_open, rewrite, spare
from raysolve.solver.search.state.state import OUT, State


def can_split(problem: Problem) -> bool:
    """Split extends a route by one delivery at a time, so it cannot place reloads, charges or breaks."""
    rules = problem.rules
    return problem.simple_load and not (rules.halts or len(rules.release) or problem.prizes.skip_cost.any())


@kernel
def split(s: State) -> None:
    """Cut ``pending``, in its order, into new routes. Whoever is passed over stays OUT."""
    count = s.counters[0].pending
    states = _number_states(s, count)
    for index in range((count + 1) * states):
        s.split_labels[index].cost = np.inf if index else 0.0
    for first in range(count):
        _relax(s, first, first + 1, NONE, s.unserved_penalty[s.pending[first]], 0.0)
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
        counted = digits <= count and s.radix[kind] * digits * (count + 1) <= len(s.split_labels)
        s.radix[kind + 1] = s.radix[kind] * (digits if counted else 1)
    return s.radix[len(s.in_use)]


@kernel
def _relax_routes_from(s: State, first: int, kind: int) -> None:
    """The walk carries nothing, and what each delivery would have cost on the way to it is added."""
    rules, walks, depart = s.problem.rules, s.space.walks, departure_for(s, s.pending[first], kind)
    vehicle, walk, home, load, cargo = rules.net.vehicles[kind], walks[0], walks[1], 0.0, 0.0
    walks[0] = s.space.starts[kind]
    set_out(rules, walk, s.drafts[1], 0, depart)
    for end in range(first + 1, min(first + s.problem.longest, s.counters[0].pending) + 1):
        customer = s.pending[end - 1]
        serve(rules, walk, customer)
        demand = s.problem.sites[customer].demand
        walk.load, load, cargo = 0.0, load + demand, cargo + demand * walk.joules_per_kg
        is_broken = walk.lateness or walk.missing_roads or excess(walk.duration, rules.bounds[kind, DURATION])
        if is_broken or excess(load, vehicle.capacity) or not may_serve(rules, kind, customer, ANY_TRIP):
            return
        walks[1] = walk
        finish(rules, home)
        joules = carried(rules.net, cargo, load * home.joules_per_kg)
        home.joules, home.lowest = home.joules + joules, min(home.lowest, home.level - joules)
        if _keeps_limits(rules, home):
            _relax(s, first, end, kind, route_cost(rules.tariffs[kind], totals_of(rules, home)), depart)
        s.counters[0].work += 24


@inlined
def _keeps_limits(rules: Rules, walk: Walk) -> bool:
    totals, over = totals_of(rules, walk), 0.0
    for limit in rules.limited:
        over += excess(totals[limit], rules.bounds[walk.kind, limit])
    return over == 0


@inlined
def _step(s: State, kind: int) -> int:
    """What one more vehicle of this type adds to ``used``."""
    return s.radix[kind] if kind != NONE and s.radix[kind + 1] > s.radix[kind] else 0


@kernel
def _relax(s: State, first: int, end: int, kind: int, cost: float, depart: float) -> None:
    states, step = s.radix[len(s.in_use)], _step(s, kind)
    for used in range(states):
        total = s.split_labels[first * states + used].cost + cost
        if total == np.inf or (step and used % s.radix[kind + 1] + step >= s.radix[kind + 1]):
            continue
        label = s.split_labels[end * states + used + step]
        if total < label.cost:
            label.cost, label.origin, label.kind, label.depart = total, first, kind, depart
    s.counters[0].work += states


@kernel
def _build_routes(s: State, end: int, states: int) -> None:
    used = 0
    for other in range(states):
        if s.split_labels[end * states + other].cost < s.split_labels[end * states + used].cost:
            used = other
    while end:
        label = s.split_labels[end * states + used]
        for k in range(label.origin, end):
            s.drafts[1, 1 + k - label.origin], s.route_of[s.pending[k]] = s.pending[k], OUT
        if label.kind != NONE and may_open(s, label.kind):
            rewrite(s, free_slot(s), label.kind, s.drafts[1], end - label.origin, label.depart)
        end, used = label.origin, used - _step(s, label.kind)
