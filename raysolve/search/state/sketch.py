"""A route's energy without a clock: arc estimates, scaled by the load on each arc.

Most rebuilt plans are rejected, and driving routes is most of what an iteration costs. So where no window
makes the clock decisive, an iteration may be sketched with these figures alone. Only a sketch that comes
close to acceptance is then driven, and judged on its true cost.
"""

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.search.state.state import State


@inlined
def _when_empty(s: State, kind: int) -> float:
    """An arc's cost without cargo, as a share of its estimate, which is for a half-loaded vehicle."""
    vehicle = s.problem.net.vehicles[kind]
    return 1 - s.problem.heft[kind] * min(vehicle.capacity / 2, vehicle.mass)


@kernel
def sketched(s: State, r: int) -> tuple[float, float]:
    """The route's joules, roughly, and its load."""
    route, net = s.routes[r], s.problem.net
    driven, hauled, load, service = 0.0, 0.0, 0.0, 0.0
    for position in range(1, route.size + 2):
        place = net.places[s.stops[r, position]]
        driven += s.arcs[r, position]
        hauled += driven * place.demand
        load, service = load + place.demand, service + place.service
    s.tally[0].work += 5 + route.size
    arcs = driven * _when_empty(s, route.kind) + hauled * s.problem.heft[route.kind]
    return s.problem.scale[route.kind] * arcs + net.vehicles[route.kind].aux * service, load


@inlined
def cheapest_position(s: State, customer: int, r: int, skipped: int) -> tuple[float, int]:
    """What the customer adds to ``sketched`` at its best position other than ``skipped``, and where."""
    problem, route = s.problem, s.routes[r]
    stops, arcs, place = s.stops[r], s.arcs[r], problem.net.places[customer]
    inbound, outbound, heft = problem.inbound[customer], problem.outbound[customer], problem.heft[route.kind]
    driven, weight = 0.0, _when_empty(s, route.kind) + heft * route.load
    least, chosen = np.inf, 0
    for position in range(1, route.size + 2):
        there = np.float64(inbound[stops[position - 1]])
        cost = (there + outbound[stops[position]] - arcs[position]) * weight
        cost += (driven + there) * (heft * place.demand)
        cost = np.inf if position == skipped else cost
        chosen = position if cost < least else chosen
        least = min(least, cost)
        driven += arcs[position]
        weight -= heft * problem.net.places[stops[position]].demand
    return problem.scale[route.kind] * least + problem.net.vehicles[route.kind].aux * place.service, chosen
