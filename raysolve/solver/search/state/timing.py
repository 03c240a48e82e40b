"""Time segments, from which a changed route's duration and lateness follow in constant time.

They take each leg's seconds as given: exact at a steady speed, and under traffic as last driven. A change
leaves the segments on either side of it as they are, and the others are made only when asked for, so work on
one stretch of a route costs the same however long the route is.
"""

from math import inf
from typing import NamedTuple

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.leg import travel
from raysolve.solver.route.depots import Stops, trip_end
from raysolve.solver.route.time import released_at
from raysolve.solver.search.state.records import Segment
from raysolve.solver.search.state.state import State


class Timing(NamedTuple):
    """A Segment as a value."""

    duration: float
    warp: float
    earliest: float
    latest: float
    waits: float


@inlined
def join(one: Timing, seconds: float, other: Timing) -> Timing:
    ahead = one.duration - one.warp + seconds
    wait, warp = max(other.earliest - ahead - one.latest, 0.0), max(one.earliest + ahead - other.latest, 0.0)
    return Timing(
        one.duration + seconds + wait + other.duration,
        one.warp + warp + other.warp,
        max(other.earliest - ahead, one.earliest) - wait,
        min(other.latest - ahead, one.latest) + warp,
        one.waits + wait + other.waits,
    )


@inlined
def site_timing(s: State, stop: int) -> Timing:
    site = s.problem.sites[stop]
    return Timing(site.service, 0.0, site.earliest, site.latest, 0.0)


@inlined
def start_timing(s: State, kind: int, ready: float) -> Timing:
    hours = s.problem.rules.times.hours[kind]
    return Timing(0.0, 0.0, max(hours.first_start, ready), max(hours.last_start, ready), 0.0)


@inlined
def end_timing(s: State, kind: int) -> Timing:
    return Timing(0.0, 0.0, 0.0, s.problem.rules.times.hours[kind].last_end, 0.0)


@inlined
def reload_timing(s: State, depot: int, ready: float) -> Timing:
    site = s.problem.sites[depot]
    return Timing(site.service, 0.0, min(ready - site.service, site.latest), site.latest, 0.0)


@kernel
def ready_after(s: State, stops: Stops, position: int, size: int) -> float:
    """The release of the rest of the trip after this position."""
    rules = s.problem.rules
    if not len(rules.times.release):
        return 0.0
    return released_at(rules.times, stops, position + 1, trip_end(rules.depots, stops, position + 1, size))


@inlined
def _timing_at(s: State, r: int, position: int) -> Timing:
    stop = s.stops[r, position]
    if stop < s.problem.first:
        return reload_timing(s, stop, ready_after(s, s.stops[r], position, s.routes[r].size))
    return site_timing(s, stop)


@inlined
def leg_seconds(s: State, origin: int, target: int, clock: float) -> float:
    rules = s.problem.rules
    if target == s.problem.nowhere:
        return 0.0
    if s.problem.paths.exact:
        return rules.net.km[origin, target] * 1000 * rules.steady[0].pace
    return _seconds_in_traffic(s, origin, target, clock)


@kernel
def _seconds_in_traffic(s: State, origin: int, target: int, clock: float) -> float:
    rules, km = s.problem.rules, s.problem.rules.net.km[origin, target]
    if km == inf:
        return 0.0
    if len(rules.steady):
        return km * 1000 * rules.steady[0].pace
    return travel(rules.net, origin, target, clock).arrive - clock


@inlined
def leaves_at(head: Timing, depart: float) -> float:
    """When a route that would like to depart at this time leaves the last stop of ``head``."""
    return min(max(depart, head.earliest), head.latest) + head.duration - head.warp


@inlined
def _read(segment: Segment) -> Timing:
    return Timing(segment.duration, segment.warp, segment.earliest, segment.latest, segment.waits)


@inlined
def _write(segment: Segment, timing: Timing) -> None:
    segment.duration, segment.warp, segment.earliest, segment.latest, segment.waits = timing


@inlined
def head(s: State, r: int, position: int) -> Timing:
    """From the start up to and including this position."""
    if position >= s.marks[r].heads:
        _extend_heads(s, r, position)
    return _read(s.heads[r, position])


@inlined
def tail(s: State, r: int, position: int) -> Timing:
    """From this position to the end."""
    back = s.routes[r].size + 1 - position
    if back >= s.marks[r].tails:
        _extend_tails(s, r, back)
    return _read(s.tails[r, back])


@kernel
def _extend_heads(s: State, r: int, last: int) -> None:
    route, first = s.routes[r], max(s.marks[r].heads, 1)
    if s.marks[r].heads == 0:
        _write(s.heads[r, 0], start_timing(s, route.kind, ready_after(s, s.stops[r], 0, route.size)))
    timing = _read(s.heads[r, first - 1])
    for position in range(first, last + 1):
        timing = join(timing, s.seconds[r, position], _timing_at(s, r, position))
        _write(s.heads[r, position], timing)
    s.marks[r].heads = last + 1
    s.tally[0].work += 2 * (last - first)


@kernel
def _extend_tails(s: State, r: int, last: int) -> None:
    route, first = s.routes[r], max(s.marks[r].tails, 1)
    if s.marks[r].tails == 0:
        _write(s.tails[r, 0], end_timing(s, route.kind))
    timing = _read(s.tails[r, first - 1])
    for back in range(first, last + 1):
        position = route.size + 1 - back
        timing = join(_timing_at(s, r, position), s.seconds[r, position + 1], timing)
        _write(s.tails[r, back], timing)
    s.marks[r].tails = last + 1
    s.tally[0].work += 2 * (last - first)


@inlined
def outdate(s: State, r: int, heads: int, tails: int) -> None:
    """Only this many positions at the route's start, and at its end, are as they were."""
    mark = s.marks[r]
    if len(s.problem.rules.times.release):  # a customer's release holds up the depot before it
        heads = tails = 0
    mark.heads, mark.kept_heads = min(mark.heads, heads), min(mark.kept_heads, heads)
    mark.tails, mark.kept_tails = min(mark.tails, tails), min(mark.kept_tails, tails)


@inlined
def whole(s: State, r: int, position: int) -> Timing:
    """The route's segment, joined at the arc that ends at this position."""
    return join(head(s, r, position - 1), s.seconds[r, position], tail(s, r, position))


@inlined
def time_arc(s: State, r: int, position: int) -> None:
    """Set the seconds of a new arc. Those before it are current."""
    clock = 0.0 if s.problem.paths.exact else leaves_at(head(s, r, position - 1), s.routes[r].depart)
    s.seconds[r, position] = leg_seconds(s, s.stops[r, position - 1], s.stops[r, position], clock)
