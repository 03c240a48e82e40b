"""When a leg can be driven, and at what speeds. Sound because leaving later never arrives earlier."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.compile.records import Records
from raysolve.physics.leg import travel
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
