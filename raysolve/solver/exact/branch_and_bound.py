"""The cheapest order of one set of customers, by depth-first branch and bound.

Only bounds prune. An earlier and cheaper partial route dominates nothing, as later traffic can be cheaper.
The battery is followed from stop to stop, and also bounds a route's total.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry, kernel
from raysolve.compile.records import Records, record, rows
from raysolve.compile.reference import by_reference
from raysolve.physics.leg import carried, leg_joules, move, travel
from raysolve.physics.network import JOULES_PER_KWH, SLACK, Network
from raysolve.solver.exact.bounds import Bounds, Floats

_ROUNDING = 1e-12  # share by which a route must beat the best so far
_NODES_PER_SLICE = 20_000  # a few milliseconds


@record
class _Node:
    """A partial route as the vehicle leaves its last place."""

    clock: float  # s
    joules: float
    charge: float  # J above the reserve
    bound: float  # J; no way to finish the route costs less in total
    place: int
    left: int  # the set of customers still to serve
    depth: int


@record
class _TreeState:
    cutoff: float  # J; only a cheaper route is of use
    load: float  # kg on leaving the depot
    open: int  # nodes on the stack
    found: int  # stops of the best route so far


class _SearchTree(NamedTuple):
    nodes: Records
    state: Records
    path: NDArray[np.int64]
    best: NDArray[np.int64]


class RouteSearch:
    """Orders one set at a time for one vehicle type, a slice of work per call."""

    def __init__(self, net: Network, bounds: Bounds) -> None:
        self.net, self.bounds, size = net, bounds, len(net.km)
        self.vehicle = net.vehicles[bounds.kind]
        self.battery = self.vehicle["battery"] + SLACK * JOULES_PER_KWH
        path, best = np.zeros((2, size), np.int64)
        self.tree = _SearchTree(
            nodes=rows(_Node, size * size), state=rows(_TreeState, 1), path=path, best=best
        )

    def set_bounds(self) -> Floats:
        """For every set, a floor under the energy of its route; ``inf`` if it surely has none."""
        floors = np.full(len(self.bounds.demand), np.inf)
        _bound_sets(self.net, self.bounds, floors)
        floors[(self.bounds.demand > self.vehicle["capacity"] + SLACK) | (floors > self.battery)] = np.inf
        return floors

    def begin(self, members: int, cutoff: float) -> None:
        """Look for routes through these customers that need less than ``cutoff`` joules."""
        self.tree.nodes[:1] = rows(
            _Node, 1, clock=self.net.first_start, charge=self.vehicle["battery"], bound=-np.inf, left=members
        )
        self.tree.state[:] = rows(
            _TreeState, 1, cutoff=min(cutoff, self.battery), load=self.bounds.demand[members], open=1
        )

    def advance(self) -> bool:
        """Search on; True once no cheaper route is left."""
        _explore(self.net, self.bounds, self.tree, _NODES_PER_SLICE)
        return not self.tree.state[0]["open"]

    def best(self) -> tuple[float, tuple[int, ...]] | None:
        """The joules and stops of the best route since ``begin``."""
        cutoff, found = float(self.tree.state[0]["cutoff"]), int(self.tree.state[0]["found"])
        return (cutoff, tuple(self.tree.best[1 : found + 1].tolist())) if found else None


@entry
def _bound_sets(network: Network, tables: Bounds, floors: Floats) -> None:
    net, bounds = by_reference(network), by_reference(tables)
    for members in range(1, len(floors)):
        floors[members] = _remainder(net, bounds, 0, members, net.first_start, bounds.demand[members])


@entry
def _explore(network: Network, tables: Bounds, whole: _SearchTree, budget: int) -> None:
    net, bounds, tree = by_reference(network), by_reference(tables), by_reference(whole)
    state = tree.state[0]
    while state.open and budget:
        state.open -= 1
        node = tree.nodes[state.open]
        if node.bound + _ROUNDING * abs(node.joules) >= state.cutoff:
            continue
        budget -= 1
        tree.path[node.depth] = node.place
        if node.left:
            _branch(
                net, bounds, tree, node.place, node.left, node.depth, node.clock, node.joules, node.charge
            )
        else:
            state.cutoff, state.found = node.bound, node.depth
            for depth in range(node.depth + 1):
                tree.best[depth] = tree.path[depth]


@kernel
def _branch(
    net: Network,
    bounds: Bounds,
    tree: _SearchTree,
    here: int,
    left: int,
    depth: int,
    clock: float,
    joules: float,
    charge: float,
) -> None:
    """Push every next stop that could still win, the most promising on top."""
    state, vehicle = tree.state[0], net.vehicles[bounds.kind]
    load, bottom = carried(net, bounds.demand[left], state.load), state.open
    for target in range(1, len(net.places)):
        if not left >> (target - 1) & 1 or net.km[here, target] == np.inf:
            continue
        place, motion = net.places[target], travel(net, here, target, clock)
        if motion.arrive > place.latest + SLACK:
            continue
        leave, rest = max(motion.arrive, place.earliest) + place.service, left ^ 1 << (target - 1)
        empty, per_kg = leg_joules(vehicle, motion)
        driving = empty + load * per_kg + vehicle.aux * (motion.arrive - clock)
        standing = vehicle.aux * (leave - motion.arrive)
        spent, level = joules + driving + standing, min(charge - driving, vehicle.full) - standing
        remainder = _remainder(net, bounds, target, rest, leave, state.load)
        bound = spent + remainder
        if bound < state.cutoff and level - max(remainder, 0.0) >= -SLACK * JOULES_PER_KWH:
            slot = state.open
            while slot > bottom and tree.nodes[slot - 1].bound < bound:
                tree.nodes[slot] = tree.nodes[slot - 1]
                slot -= 1
            node = tree.nodes[slot]
            node.clock, node.joules, node.charge, node.bound = leave, spent, level, bound
            node.place, node.left, node.depth = target, rest, depth + 1
            state.open += 1


@kernel
def _remainder(net: Network, bounds: Bounds, here: int, left: int, clock: float, initial: float) -> float:
    """A floor under the energy still to come, exact once no customer is left; ``inf`` if it is too late."""
    floor, metres = bounds.joules[left, here], bounds.metres[left, here]
    if floor == np.inf or clock + bounds.service[left] + metres / bounds.top_speed > bounds.latest_return:
        return np.inf
    for target in range(1, len(net.places)):
        if (
            left >> (target - 1) & 1
            and clock + bounds.seconds[here, target] > net.places[target].latest + SLACK
        ):
            return np.inf
    profile = bounds.nonstop_profile
    if not left:
        profile = net.arc_profile[here, 0] if len(net.arc_profile) else 0
    if profile < 0:
        return floor
    vehicle, motion = net.vehicles[bounds.kind], move(net, profile, clock, metres)
    if motion.arrive > bounds.latest_return:
        return np.inf
    empty, per_kg = leg_joules(vehicle, motion)
    nonstop = empty + carried(net, 0.0, initial) * per_kg + vehicle.aux * (motion.arrive - clock)
    return max(floor, nonstop) if left else nonstop
