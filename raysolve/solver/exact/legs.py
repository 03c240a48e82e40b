"""What both methods work out about a leg in advance: when it can be driven, and what its motion costs.

The bounds on its times hold because leaving later never arrives earlier. Its energy is a linear form whose
coefficients are read off the physics, so that the power law is not stated a second time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.compile.records import Records
from raysolve.physics.leg import Motion, leg_joules, travel
from raysolve.physics.network import SLACK, Network


class Span(NamedTuple):
    """Seconds after midnight."""

    first: float
    last: float


class LegSpans(NamedTuple):
    depart: Span
    arrive: Span


def roads(net: Network) -> NDArray[np.bool_]:
    """The arcs between two different places that can be driven."""
    return np.isfinite(net.km) & ~np.eye(len(net.km), dtype=bool)


def arc_profiles(net: Network) -> NDArray[np.int32]:
    return net.arc_profile if len(net.arc_profile) else np.zeros(net.km.shape, np.int32)


def segments_of(net: Network, profile: int) -> Records:
    return net.segments[net.profiles[profile]["first"] : net.profiles[profile]["last"] + 1]


def speeds_at(net: Network, profile: int, clocks: NDArray[np.float64]) -> NDArray[np.float64]:
    segments = segments_of(net, profile)
    return np.interp(clocks, segments["start"], segments["speed"])


def knots(net: Network, profiles: list[int], span: Span) -> NDArray[np.float64]:
    """The ends of the span and the breakpoints within it: between two knots, every speed is linear."""
    times = np.concatenate([span, *(segments_of(net, profile)["start"] for profile in profiles)])
    return np.unique(times[(times >= span.first) & (times <= span.last)])


def latest_return(net: Network, kind: int) -> float:
    return float(min(net.places[0]["latest"], net.first_start + net.vehicles[kind]["shift"])) + SLACK


def leg_spans(net: Network, kind: int) -> list[LegSpans]:
    """For the first, second, ... leg of a route, the times between which it must depart and arrive."""
    places, start, end = net.places, net.first_start, latest_return(net, kind)
    closes = np.minimum(places["latest"] + SLACK, end)
    here = np.arange(len(places)) == 0
    soonest = latest = np.full(len(places), start)
    spans = []
    for _ in places:
        depart = Span(float(soonest[here].min()), float(latest[here].max()))
        early, late = _arrivals(net, soonest), np.minimum(_arrivals(net, latest), closes)
        usable = roads(net) & here[:, None] & (early <= closes)
        if not usable.any():
            break
        spans.append(LegSpans(depart, Span(float(early[usable].min()), float(late[usable].max()))))
        here = usable.any(axis=0) & (np.arange(len(places)) > 0)
        if not here.any():
            break
        soonest, latest = (
            np.where(here, np.maximum(arrive, places["earliest"]) + places["service"], start)
            for arrive in (early.min(0, where=usable, initial=np.inf), late.max(0, where=usable, initial=0))
        )
    return spans


def _arrivals(net: Network, departures: NDArray[np.float64]) -> NDArray[np.float64]:
    arrivals = np.full(net.km.shape, np.inf)
    _drive_arcs(net, departures, arrivals)
    return arrivals


@entry
def _drive_arcs(net: Network, departures: NDArray[np.float64], arrivals: NDArray[np.float64]) -> None:
    for origin in range(len(departures)):
        for target in range(len(departures)):
            if net.km[origin, target] < np.inf:
                arrivals[origin, target] = travel(net, origin, target, departures[origin]).arrive


class Terms(NamedTuple):
    """Motion's integrals and its squared end speeds, as numbers or expressions; or the joules each costs."""

    metres: Any
    v2: Any
    v3: Any
    rise: Any
    fall: Any
    launch: Any = 0.0
    halt: Any = 0.0

    def cost(self, amounts: "Terms") -> Any:
        return sum(price * amount for price, amount in zip(self, amounts, strict=True) if price)


def prices(net: Network, kind: int, profile: int) -> tuple[Terms, Terms]:
    """Joules per unit of each term: for the empty vehicle, and per kg on board."""
    stops_per_m = float(net.profiles[profile]["stops_per_m"])
    units = np.eye(len(Terms._fields)).tolist()
    empty, per_kg = zip(*(_price(net.vehicles, kind, stops_per_m, Terms(*u)) for u in units), strict=True)
    return Terms(*empty), Terms(*per_kg)


@entry
def _price(vehicles: Records, kind: int, stops_per_m: float, unit: Terms) -> tuple[float, float]:
    motion = Motion(
        arrive=0.0,
        metres=unit.metres,
        v2=unit.v2,
        v3=unit.v3,
        rise=unit.rise,
        fall=unit.fall,
        depart_speed=unit.launch,
        arrive_speed=unit.halt,
        depart_slope=0.0,
        arrive_slope=0.0,
        stops_per_m=stops_per_m,
    )
    return leg_joules(vehicles[kind], motion)
