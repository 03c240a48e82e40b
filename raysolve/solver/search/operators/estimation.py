"""What an insertion would add to a route's cost, in constant time, from its sketch and its time segments."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.progress import over
from raysolve.solver.search.state.pricing import penalised
from raysolve.solver.search.state.sketch import figures, unclocked
from raysolve.solver.search.state.state import CLOCK, PAYLOAD, State
from raysolve.solver.search.state.timing import (
    Timing,
    head,
    join,
    leaves_at,
    leg_seconds,
    ready_after,
    reload_timing,
    site_timing,
    tail,
)


@inlined
def overload_penalty(s: State, customer: int, r: int) -> float:
    """For a route with one load."""
    route = s.routes[r]
    capacity = s.problem.rules.net.vehicles[route.kind].capacity
    overload = over(route.load + s.problem.sites[customer].demand, capacity) - route.overload
    return overload * s.limits[PAYLOAD].price


@inlined
def low_guess(s: State, r: int, added: float, service: float) -> float:
    """An insertion that adds this to the sketch seldom costs less, even if it uses up all the waiting."""
    route, rates = s.routes[r], s.problem.rates[s.routes[r].kind]
    seconds = rates.fewest_seconds * added + service
    return rates.cost * added + rates.per_second * max(seconds - route.waits, min(seconds, 0.0))


@inlined
def estimate(s: State, customer: int, r: int, position: int, added: float, allowance: float) -> float:
    """The rise in the route's cost, overload aside; inf if lateness alone would cost ``allowance``."""
    route, own = s.routes[r], site_timing(s, customer)
    if not s.problem.paths.clocked:
        return _rise(s, r, added, unclocked(s, route, route.sketch + added, route.service + own.duration))
    before, after = head(s, r, position - 1), tail(s, r, position)
    pace, origin, target = (
        s.problem.rates[route.kind].quickest,
        s.stops[r, position - 1],
        s.stops[r, position],
    )
    ready = before.earliest + before.duration - before.warp + pace * s.problem.inbound[customer, origin]
    done = (
        max(min(ready, own.latest), own.earliest) + own.duration + pace * s.problem.outbound[customer, target]
    )
    late = max(ready - own.latest, 0.0) + max(done - after.latest, 0.0)
    if (late + before.warp + after.warp + route.late_bias - route.late) * s.limits[CLOCK].price >= allowance:
        return inf
    s.tally[0].work += 12
    return _rise(
        s, r, added, _then(s, r, _then(s, r, before, origin, customer, own), customer, target, after)
    )


@inlined
def _then(s: State, r: int, before: Timing, origin: int, target: int, after: Timing) -> Timing:
    return join(before, leg_seconds(s, origin, target, leaves_at(before, s.routes[r].depart)), after)


@inlined
def _rise(s: State, r: int, added: float, timing: Timing) -> float:
    route = s.routes[r]
    value, flat, late = figures(s, route, route.sketch + added, timing)
    return penalised(s, value - route.value, 0.0, flat - route.flat, late - route.late)


@kernel
def estimate_pair(
    s: State, r: int, position: int, one: int, other: int, added: float, allowance: float
) -> float:
    """As ``estimate``, for two stops: a depot and a customer, in either order."""
    route, sites, release = s.routes[r], s.problem.sites, s.problem.rules.times.release
    if not s.problem.paths.clocked:
        service = route.service + sites[one].service + sites[other].service
        return _rise(s, r, added, unclocked(s, route, route.sketch + added, service))
    ready = ready_after(s, s.stops[r], position - 1, route.size)
    if one < s.problem.first:
        first, second = (
            reload_timing(s, one, max(ready, release[other] if len(release) else 0.0)),
            site_timing(s, other),
        )
    else:
        first, second = site_timing(s, one), reload_timing(s, other, ready)
    before, after, pace = head(s, r, position - 1), tail(s, r, position), s.problem.rates[route.kind].quickest
    origin, target, outbound = s.stops[r, position - 1], s.stops[r, position], s.problem.outbound
    quickest = join(join(before, pace * outbound[origin, one], first), pace * outbound[one, other], second)
    late = join(quickest, pace * outbound[other, target], after).warp + route.late_bias - route.late
    if late * s.limits[CLOCK].price >= allowance:
        return inf
    timing = _then(s, r, before, origin, one, first)
    timing = _then(s, r, timing, one, other, second)
    s.tally[0].work += 20
    return _rise(s, r, added, _then(s, r, timing, other, target, after))
