"""Time segments (Vidal et al.), from which a changed route's duration and lateness follow in constant time.

Segments know only fixed times and single windows. So whatever a drive decides is fixed as it was last
decided, in ``visits``: each leg's seconds under traffic, the window in which each customer is served, and
the time spent charging. A break is a visit with a window of its own, after the stop where it is taken.

A change leaves the segments on either side of it as they are, and the others are made only when asked for.
So work on one part of a route costs the same however long the route is.
"""

from math import inf
from typing import NamedTuple

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.leg import travel
from raysolve.solver.route.limits import LATENESS, TOLERANCE
from raysolve.solver.route.rules import NONE
from raysolve.solver.route.walk import break_of, release_of, window_at, window_of
from raysolve.solver.search.state.state import SegmentRow, State


class TimeSegment(NamedTuple):
    """Consecutive visits."""

    duration: float  # the least that they can take
    warp: float  # the least lateness that they can have
    earliest: float  # the earliest start that gives the least duration and warp
    latest: float  # the latest such start
    waits: float  # the part of the duration that is spent waiting


@inlined
def join(one: TimeSegment, seconds: float, other: TimeSegment) -> TimeSegment:
    """One segment and then the other, with a leg of so many seconds between them."""
    ahead = one.duration - one.warp + seconds
    wait, warp = max(other.earliest - ahead - one.latest, 0.0), max(one.earliest + ahead - other.latest, 0.0)
    return TimeSegment(
        one.duration + seconds + wait + other.duration,
        one.warp + warp + other.warp,
        max(other.earliest - ahead, one.earliest) - wait,
        min(other.latest - ahead, one.latest) + warp,
        one.waits + wait + other.waits,
    )


@inlined
def departure_of(segment: TimeSegment, wish: float) -> float:
    """The departure nearest to the one wished for that makes the segment least late, and then shortest."""
    return min(max(wish, segment.earliest), segment.latest)


@inlined
def ends_at(segment: TimeSegment, depart: float) -> float:
    """When a route that would like to depart at this time leaves the last stop of the segment."""
    return departure_of(segment, depart) + segment.duration - segment.warp


@inlined
def leg_seconds(s: State, origin: int, target: int, clock: float) -> float:
    rules = s.problem.rules
    if target == s.problem.nowhere:
        return 0.0
    if s.problem.exact:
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


# The segments of single stops


@inlined
def customer_segment(s: State, customer: int, window: int) -> TimeSegment:
    site = s.problem.sites[customer]
    opens, closes = (
        (site.earliest, site.latest) if window == NONE else window_of(s.problem.rules, customer, window)
    )
    return TimeSegment(site.service, 0.0, opens, closes, 0.0)


@inlined
def reload_segment(s: State, depot: int, release: float) -> TimeSegment:
    site = s.problem.sites[depot]
    return TimeSegment(site.service, 0.0, min(release - site.service, site.latest), site.latest, 0.0)


@inlined
def _break_segment(s: State, r: int, index: int) -> TimeSegment:
    pause = break_of(s.problem.rules, s.routes[r].kind, index, s.routes[r].depart)
    return TimeSegment(pause.seconds, 0.0, pause.earliest, pause.latest, 0.0)


@inlined
def work_at(s: State, r: int, position: int) -> TimeSegment:
    """The route's stop at this position, or its start, without the halts that follow it."""
    route, stop, rules = s.routes[r], s.stops[r, position], s.problem.rules
    if stop >= s.problem.first:
        return customer_segment(s, stop, s.visits[r, position].window)
    release = release_of(rules, s.stops[r], position + 1, route.size)
    if position:
        return reload_segment(s, stop, release)
    duty = rules.duties[route.kind]
    return TimeSegment(0.0, 0.0, max(duty.first_start, release), max(duty.last_start, release), 0.0)


@inlined
def visit_at(s: State, r: int, position: int) -> TimeSegment:
    """The route's stop at this position, with the breaks and the charging that follow it."""
    segment, visit = work_at(s, r, position), s.visits[r, position]
    if s.problem.rules.halts and (visit.breaks or visit.charging):
        return with_halts(s, r, position, segment)
    return segment


@kernel
def with_halts(s: State, r: int, position: int, segment: TimeSegment) -> TimeSegment:
    """The segment, and then the breaks and the charging that follow the stop at this position."""
    visit = s.visits[r, position]
    for index in range(s.problem.rules.breaks.shape[1] - 1):
        if visit.breaks >> index & 1:
            segment = join(segment, 0.0, _break_segment(s, r, index))
    return TimeSegment(
        segment.duration + visit.charging, segment.warp, segment.earliest, segment.latest, segment.waits
    )


# Heads and tails


@inlined
def head(s: State, r: int, position: int) -> TimeSegment:
    """From the start up to and including this position."""
    if position >= s.marks[r].heads:
        _extend_heads(s, r, position)
    return _read(s.heads[r, position])


@inlined
def tail(s: State, r: int, position: int) -> TimeSegment:
    """From this position to the end."""
    back = s.routes[r].size + 1 - position
    if back >= s.marks[r].tails:
        _extend_tails(s, r, back)
    return _read(s.tails[r, back])


@inlined
def whole(s: State, r: int, position: int) -> TimeSegment:
    """The route's segment, joined at the arc that ends at this position."""
    return join(head(s, r, position - 1), s.visits[r, position].seconds, tail(s, r, position))


@inlined
def first_arrival(s: State, r: int, position: int) -> float:
    """The earliest that the route can be at this position."""
    return ends_at(head(s, r, position - 1), 0.0) + s.visits[r, position].seconds


@inlined
def _read(row: SegmentRow) -> TimeSegment:
    return TimeSegment(row.duration, row.warp, row.earliest, row.latest, row.waits)


@inlined
def _write(row: SegmentRow, segment: TimeSegment) -> None:
    row.duration, row.warp, row.earliest, row.latest, row.waits = segment


@kernel
def _extend_heads(s: State, r: int, last: int) -> None:
    first = s.marks[r].heads
    segment = _read(s.heads[r, max(first - 1, 0)])
    for position in range(first, last + 1):
        visit = visit_at(s, r, position)
        segment = join(segment, s.visits[r, position].seconds, visit) if position else visit
        _write(s.heads[r, position], segment)
    s.marks[r].heads = last + 1
    s.counters[0].work += 2 * (last - first)


@kernel
def _extend_tails(s: State, r: int, last: int) -> None:
    route, first = s.routes[r], max(s.marks[r].tails, 1)
    if s.marks[r].tails == 0:
        _write(s.tails[r, 0], TimeSegment(0.0, 0.0, 0.0, s.problem.rules.duties[route.kind].last_end, 0.0))
    segment = _read(s.tails[r, first - 1])
    for back in range(first, last + 1):
        position = route.size + 1 - back
        segment = join(visit_at(s, r, position), s.visits[r, position + 1].seconds, segment)
        _write(s.tails[r, back], segment)
    s.marks[r].tails = last + 1
    s.counters[0].work += 2 * (last - first)


@inlined
def outdate(s: State, r: int, heads: int, tails: int) -> None:
    """Drop the stored segments, except for this many at the route's start and this many at its end."""
    mark = s.marks[r]
    if len(s.problem.rules.release):  # a customer's release holds up the depot before it
        heads = tails = 0
    mark.heads, mark.kept_heads = min(mark.heads, heads), min(mark.kept_heads, heads)
    mark.tails, mark.kept_tails = min(mark.tails, tails), min(mark.kept_tails, tails)


# Fixing what a drive would decide


@inlined
def time_arc(s: State, r: int, position: int) -> float:
    """Set the seconds of a new arc, and return the arrival. The arcs before it are current."""
    clock = 0.0 if s.problem.exact else ends_at(head(s, r, position - 1), s.routes[r].depart)
    seconds = leg_seconds(s, s.stops[r, position - 1], s.stops[r, position], clock)
    s.visits[r, position].seconds = seconds
    return clock + seconds


@inlined
def time_new_stop(s: State, r: int, position: int) -> None:
    visit, stop, arrival = s.visits[r, position], s.stops[r, position], time_arc(s, r, position)
    visit.window = window_at(s.problem.rules, stop, arrival) if stop < s.problem.nowhere else NONE
    visit.charging, visit.breaks = 0.0, 0


@kernel
def place_breaks(s: State, r: int) -> None:
    """Put each break that the route owes, one after another, where it does least harm."""
    route, visits = s.routes[r], s.visits[r]
    breaks, position = s.problem.rules.breaks[route.kind], route.size // 2
    for earlier in range(route.size + 1):
        if visits[earlier].breaks:
            visits[earlier].breaks, position = 0, earlier
            outdate(s, r, earlier, route.size + 1 - earlier)
    for index in range(len(breaks) - 1):
        day, latest = whole(s, r, position + 1), _break_segment(s, r, index).latest
        if departure_of(day, route.depart) + TOLERANCE < latest < ends_at(day, route.depart):
            position = _best_place_for_break(s, r, index, position)
            visits[position].breaks |= 1 << index
            outdate(s, r, position, route.size + 1 - position)


@inlined
def _best_place_for_break(s: State, r: int, index: int, near: int) -> int:
    """Of the places that do equally little harm, the one that leaves most slack."""
    route, pause = s.routes[r], _break_segment(s, r, index)
    per_second, price = s.problem.rates[route.kind].per_second, s.penalties[LATENESS].price
    first = near
    while first and ends_at(head(s, r, first), inf) > pause.earliest:
        first -= 1
    best, least = first, (inf, inf)
    for position in range(first, route.size + 1):
        before, seconds = head(s, r, position), s.visits[r, position + 1].seconds
        free_from = ends_at(before, 0.0)
        if free_from > pause.latest and position > first:
            break
        rested, after = join(before, 0.0, pause), tail(s, r, position + 1)
        day = join(rested, seconds, after)
        slack = min(pause.latest - free_from, after.latest - seconds - ends_at(rested, 0.0))
        harm = round(day.warp, 3) * price + round(day.duration, 3) * per_second
        if harm < least[0] or (harm == least[0] and -slack < least[1]):
            best, least = position, (harm, -slack)
        s.counters[0].work += 6
    return best
