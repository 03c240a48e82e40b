"""What every search on one instance shares: the network, cheap arc estimates and neighbour lists."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.energy.leg import Motion, carried, leg_joules, move
from raysolve.energy.network import INITIAL_LOAD, NO_LOAD, SLACK, Network, build_network, read_only
from raysolve.model.instance import Instance
from raysolve.model.matrices import frozen, reachable
from raysolve.model.plan import LoadMode

NEIGHBOURS = 100
_ROWS = 256  # matrices are worked through in blocks of rows, so that temporaries stay small
_TYPICAL_SPAN_S = 3 * 3600.0  # how long after leaving a vehicle is assumed to be on the road
_TYPICAL_SAMPLES = 12


class Problem(NamedTuple):
    """Read-only. Arc (i, j) costs a vehicle of type k about ``scale[k] * outbound[i, j]`` joules.

    ``inbound`` is ``outbound`` transposed; both are 0 where there is no road. Unless ``timed``, the estimate
    is the whole cost to single precision, payload is the only limit, and the search keeps no clock.
    """

    net: Network
    outbound: NDArray[np.float32]
    inbound: NDArray[np.float32]
    scale: NDArray[np.float64]
    heft: NDArray[np.float64]  # per type: the share by which a kilogram raises an arc's cost
    neighbours: NDArray[np.uint16]  # per customer: itself, then the nearest others
    servable: NDArray[np.bool_]  # False for the depot and for a customer that no route could include
    dearest: float  # joules that one more customer could add, generously
    customers: int
    longest: int  # no route has more customers
    timed: bool
    flexible: bool  # routes choose their departure
    directed: bool  # a route's cost depends on which way round it is driven
    sketchable: bool  # see sketch.py
    windows: bool
    gaps: bool  # some arc has no road

    def read_only(self) -> "Problem":
        read_only(self.net)
        for field in self:
            if isinstance(field, np.ndarray):
                frozen(field)
        return self


def build_problem(instance: Instance, load: LoadMode = "real-time") -> Problem:
    """With the places numbered as in the instance."""
    return problem_on(build_network(instance, load))


def problem_on(net: Network) -> Problem:
    rates, per_kg = np.zeros((2, len(net.vehicles), len(net.profiles)))
    _typical_rates(net, _typical_leg_metres(net), rates, per_kg)
    reference = rates[rates.mean(axis=1).argmax()]
    outbound, gaps = _estimates(net, reference)
    symmetric = bool(np.array_equal(outbound, outbound.T))
    inbound = outbound if symmetric else np.ascontiguousarray(outbound.T)
    windows = bool(np.isfinite(net.places["latest"][1:]).any() or net.places["earliest"].any())
    timed = gaps or windows or not _is_static(net)
    return Problem(
        net=net,
        outbound=outbound,
        inbound=inbound,
        scale=rates.mean(axis=1) / (reference.mean() or 1.0),
        heft=per_kg.mean(axis=1) / np.maximum(rates.mean(axis=1), 1e-9),
        neighbours=_neighbours(net.km),
        servable=_servable(net, gaps),
        dearest=_dearest(net),
        customers=len(net.places) - 1,
        longest=_longest(net),
        timed=timed,
        flexible=timed and net.last_start > net.first_start,
        directed=timed or not symmetric,
        sketchable=timed and not (windows or gaps or net.load_mode == INITIAL_LOAD),
        windows=windows,
        gaps=gaps,
    ).read_only()


def _is_static(net: Network) -> bool:
    """Energy is proportional to distance, whatever the clock and the load, and only payload binds."""
    fleet, speeds = net.vehicles, net.segments["speed"]
    inertia = (fleet["accelerate"] + fleet["brake"] != 0) & net.profiles["stops_per_m"].any()
    weightless = net.load_mode == NO_LOAD or not (inertia.any() or fleet["r_load"].any())
    limits = np.concatenate([fleet["battery"], fleet["shift"], net.places["latest"]])
    steady = len(net.profiles) == 1 and speeds.min() == speeds.max()
    plain = not (fleet["aux"].any() or fleet["stop_and_go"].any() or np.isfinite(limits).any())
    return bool(steady and weightless and plain)


def _typical_leg_metres(net: Network) -> float:
    roads = net.km[0][np.isfinite(net.km[0])]
    return max(float(roads.mean()) * 1000 / 2, 1.0)


@entry
def _typical_rates(
    net: Network, metres: float, rates: NDArray[np.float64], kg_rates: NDArray[np.float64]
) -> None:
    """Joules per metre, half loaded, and per kg and metre: by type and profile, over the likely hours."""
    span = net.last_start - net.first_start + _TYPICAL_SPAN_S
    for profile in range(len(net.profiles)):
        for sample in range(_TYPICAL_SAMPLES):
            depart = net.first_start + span * sample / _TYPICAL_SAMPLES
            motion = move(net, profile, depart, metres)
            for kind in range(len(net.vehicles)):
                vehicle = net.vehicles[kind]
                empty, per_kg = leg_joules(vehicle, motion)
                load = carried(net, vehicle.capacity / 2, vehicle.capacity)
                joules = empty + min(load, vehicle.mass) * per_kg + vehicle.aux * (motion.arrive - depart)
                rates[kind, profile] += max(joules, 0.0) / metres / _TYPICAL_SAMPLES
                kg_rates[kind, profile] += carried(net, per_kg, 0.0) / metres / _TYPICAL_SAMPLES


def _estimates(net: Network, rates: NDArray[np.float64]) -> tuple[NDArray[np.float32], bool]:
    estimates, gaps = np.empty(net.km.shape, np.float32), False
    for first in range(0, len(net.km), _ROWS):
        rows = slice(first, first + _ROWS)
        roads = np.isfinite(net.km[rows])
        rate = rates[net.arc_profile[rows]] if len(net.arc_profile) else rates[0]
        estimates[rows] = np.where(roads, net.km[rows], 0.0) * (rate * 1000)
        gaps = gaps or not roads.all()
    return estimates, gaps


def _dearest(net: Network) -> float:
    """The longest arc at top speed and fully laden, without regeneration, and idling through the day."""
    places, top = net.places, net.segments["speed"].max()
    metres = 1000 * max(row[np.isfinite(row)].max() for row in net.km)
    integrals = metres, metres * top, metres * top**2, top**2, 0
    figures = 0, *integrals, top, 0, 0, 0, net.profiles["stops_per_m"].max()
    slowest = net.segments["speed"][net.profiles["last"]].min()
    seconds = max(places["earliest"].max(), net.segments["start"].max()) + places["service"].max()
    return float(_most_joules(net, Motion(*map(float, figures)), seconds + metres / slowest)) or 1.0


@entry
def _most_joules(net: Network, motion: Motion, seconds: float) -> float:
    most, demand = 0.0, 0.0
    for place in net.places:
        demand += place.demand
    for vehicle in net.vehicles:
        empty, per_kg = leg_joules(vehicle, motion)
        steady = abs(vehicle.r) * motion.metres  # the other terms may cancel it at this speed alone
        cargo = abs(per_kg) * min(vehicle.capacity, demand)
        most = max(most, steady + abs(empty) + cargo + vehicle.aux * seconds)
    return most


def _neighbours(km: NDArray[np.float64]) -> NDArray[np.uint16]:
    count = min(NEIGHBOURS, len(km) - 1)
    nearest = np.zeros((len(km), count), np.uint16)
    for first in range(1, len(km), _ROWS):
        rows = slice(first, first + _ROWS)
        apart = np.minimum(km[rows, 1:], km[1:, rows].T)
        own = np.arange(len(apart))
        apart[own, own + first - 1] = -1.0
        chosen = np.argpartition(apart, count - 1, axis=1)[:, :count]
        order = np.lexsort((chosen, np.take_along_axis(apart, chosen, axis=1)))
        nearest[rows] = np.take_along_axis(chosen, order, axis=1) + 1
    return nearest


def _largest_payload(net: Network) -> float:
    return float(net.vehicles["capacity"][net.vehicles["count"] > 0].max(initial=-1.0))


def _servable(net: Network, gaps: bool) -> NDArray[np.bool_]:
    servable = net.places["demand"] <= _largest_payload(net) + SLACK / 2
    servable &= net.places["latest"] + SLACK >= net.first_start
    if gaps:
        servable &= reachable(net.km) & reachable(net.km.T)
    servable[0] = False
    return servable


def _longest(net: Network) -> int:
    """As many of the lightest customers as fit, and a few more for routes that are briefly overloaded."""
    lightest = np.cumsum(np.sort(net.places["demand"][1:]))
    return min(int(np.searchsorted(lightest, _largest_payload(net) + 1.0, side="right")) + 3, len(lightest))
