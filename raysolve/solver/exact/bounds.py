"""Lower bounds on finishing a route. A set of customers is a bit mask: place ``p`` is bit ``p - 1``."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.physics.network import NO_LOAD, REAL_TIME, SLACK, Network
from raysolve.physics.traffic import ramp_integrals
from raysolve.solver.exact.legs import (
    Span,
    Terms,
    arc_profiles,
    knots,
    latest_return,
    leg_spans,
    prices,
    roads,
    speeds_at,
)

Floats = NDArray[np.float64]
_SPEED_BANDS = 64


class Bounds(NamedTuple):
    """For one vehicle type. ``[left, here]`` tables cover leaving ``here``, serving ``left`` and returning.

    ``seconds[i, j]`` is the least time from i to j by any path. ``nonstop_profile`` is the one profile on
    which a route's legs join into one drive whose energy rises with its length, or -1 if they do not.
    """

    kind: int
    joules: Floats
    metres: Floats
    demand: Floats  # kg, by set
    service: Floats  # s, by set
    seconds: Floats
    top_speed: float  # m/s
    latest_return: float  # s
    nonstop_profile: int


class _ArcFloors(NamedTuple):
    """What each arc takes at least, whenever it is driven; ``empty`` includes auxiliaries."""

    empty: Floats  # J
    per_kg: Floats  # J/kg
    seconds: Floats


def build_bounds(net: Network, kind: int, metres: Floats) -> Bounds:
    """``metres`` is ``shortest_metres(net)``, which every type shares."""
    floors, vehicle = _arc_floors(net, kind), net.vehicles[kind]
    demand, service = (_set_sums(net.places[name][1:]) for name in ("demand", "service"))
    empty, per_kg = floors.empty, floors.per_kg
    if net.load_mode == NO_LOAD:
        per_kg = np.zeros_like(per_kg)
    elif net.load_mode != REAL_TIME:  # the initial load lies between what is left and the payload
        empty = empty + np.minimum(per_kg, 0) * min(vehicle["capacity"] + SLACK, demand[-1])
        per_kg = np.maximum(per_kg, 0)
    joules = _held_karp(empty, per_kg, demand) + vehicle["aux"] * service[:, None]
    seconds = floors.seconds
    for via in range(1, len(seconds)):
        seconds = np.minimum(seconds, seconds[:, [via]] + seconds[[via]])
    return Bounds(
        kind=kind,
        joules=joules,
        metres=metres,
        demand=demand,
        service=service,
        seconds=seconds,
        top_speed=float(net.segments["speed"].max()),
        latest_return=latest_return(net, kind),
        nonstop_profile=_nonstop_profile(net, kind),
    )


def shortest_metres(net: Network) -> Floats:
    return _held_karp(net.km * 1000, np.zeros(net.km.shape), np.zeros(1 << (len(net.km) - 1)))


def set_sizes(customers: int) -> Floats:
    return _set_sums(np.ones(customers))


def _set_sums(values: Floats) -> Floats:
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def _nonstop_profile(net: Network, kind: int) -> int:
    """Braking can return energy to a longer drive, unless every leg starts and ends at rest anyway."""
    vehicle, used = net.vehicles[kind], np.unique(arc_profiles(net)[roads(net)])
    halts = net.places["service"].any() or (net.places["earliest"] > net.first_start).any()
    rising = vehicle["stop_and_go"] or vehicle["brake"] >= 0
    return int(used[0]) if len(used) == 1 and rising and not halts else -1


def _arc_floors(net: Network, kind: int) -> _ArcFloors:
    floors = _ArcFloors(np.full(net.km.shape, np.inf), np.zeros(net.km.shape), np.full(net.km.shape, np.inf))
    end = max((leg.arrive.last for leg in leg_spans(net, kind)), default=-np.inf)
    leaves = np.maximum(net.places["earliest"], net.first_start) + net.places["service"]
    profiles, aux = arc_profiles(net), net.vehicles[kind]["aux"]
    priced = {profile: prices(net, kind, profile) for profile in np.unique(profiles).tolist()}
    for origin, target in np.argwhere(roads(net)):
        arc, span = (origin, target), Span(leaves[origin], min(end, net.places[target]["latest"] + SLACK))
        if span.first > span.last:
            continue
        speeds = speeds_at(net, profiles[arc], knots(net, [profiles[arc]], span))
        metres, slow, fast = net.km[arc] * 1000, speeds.min(), speeds.max()
        if metres == 0:
            floors.empty[arc] = floors.seconds[arc] = 0.0
        elif fast > 0:
            empty, per_kg = priced[profiles[arc]]
            floors.empty[arc] = _least_joules(empty, aux, metres, slow, fast)
            floors.per_kg[arc] = _least_joules(per_kg, 0.0, metres, slow, fast)
            floors.seconds[arc] = metres / fast
    return floors


def _least_joules(price: Terms, watts: float, metres: float, slow: float, fast: float) -> float:
    """No leg whose speed stays in the range costs less. Negative where braking returns energy.

    Each metre costs a quadratic in speed, plus ``watts`` over speed. Changing speed costs least on one steady
    ramp, as ``brake >= -accelerate``, and is then least with each end at one extreme of the range.
    """
    edges = np.linspace(slow, fast, _SPEED_BANDS + 1)
    low, high = edges[:-1], edges[1:]
    vertex = np.clip(-price.v2 / (2 * price.v3), low, high) if price.v3 > 0 else low
    force = np.min([price.cost(Terms(1.0, v, v * v, 0.0, 0.0)) + watts / high for v in (low, vertex, high)])
    ramps = (
        price.cost(Terms(0.0, 0.0, 0.0, *ramp_integrals(0.0, before, after)[2:], before**2, after**2))
        for before, after in product((slow, fast), repeat=2)
    )
    return float(force * metres + min(ramps))


def _held_karp(fixed: Floats, per_kg: Floats, load: Floats) -> Floats:
    table = np.full((len(load), len(fixed)), np.inf)
    table[0] = fixed[:, 0]
    _fill(fixed, per_kg, load, table)
    return table


@entry
def _fill(fixed: Floats, per_kg: Floats, load: Floats, table: Floats) -> None:
    for left in range(1, len(load)):
        for target in range(1, len(fixed)):
            if left >> (target - 1) & 1:
                onward = table[left ^ 1 << (target - 1), target]
                for here in range(len(fixed)):
                    cost = fixed[here, target] + load[left] * per_kg[here, target] + onward
                    table[left, here] = min(table[left, here], cost)
