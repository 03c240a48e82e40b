"""A route's figures from arc estimates and time segments, corrected by what its last exact drive showed.

On some instances a sketch is exact (see paths.py). On the others most rebuilt plans are rejected, and driving
routes is most of what an iteration costs. So an iteration may be sketched alone: only one that comes close to
acceptance is then driven, and judged on its true cost.
"""

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.depots import trip_end
from raysolve.solver.route.itinerary import drive_directly
from raysolve.solver.route.load import load_up
from raysolve.solver.route.progress import over
from raysolve.solver.search.state.pricing import flat_joules, penalised, price_route
from raysolve.solver.search.state.records import RouteRow
from raysolve.solver.search.state.state import BATTERY, CLOCK, PAYLOAD, State
from raysolve.solver.search.state.timing import Timing, outdate, whole


@inlined
def unclocked(s: State, route: RouteRow, sketch: float, service: float) -> Timing:
    return Timing(
        service + s.problem.rates[route.kind].seconds * sketch, 0.0, route.depart, route.depart, 0.0
    )


@inlined
def figures(s: State, route: RouteRow, sketch: float, timing: Timing) -> tuple[float, float, float]:
    """The value, flat joules and lateness that the route would have with this sketch and timing."""
    rates, shift = s.problem.rates[route.kind], s.problem.rules.times.hours[route.kind].shift
    value = rates.fixed + rates.cost * sketch + rates.per_second * timing.duration + route.value_bias
    flat = flat_joules(s, route.kind, rates.joules * sketch + rates.aux * timing.duration + route.need_bias)
    return (
        value,
        flat,
        over(timing.warp + route.late_bias, 0.0) + over(timing.duration + route.span_bias, shift),
    )


@inlined
def reprice(s: State, route: RouteRow) -> None:
    route.cost = penalised(s, route.value, route.overload, route.flat, route.late)
    route.broken = (
        int(route.overload > 0) << PAYLOAD | int(route.flat > 0) << BATTERY | int(route.late > 0) << CLOCK
    )


@inlined
def hope_for_cure(route: RouteRow) -> None:
    """A sketch cannot see what mends lateness that a break has caused. Losing a stop may."""
    route.late_bias = min(route.late_bias, 0.0)


@inlined
def _timing(s: State, r: int, position: int) -> Timing:
    route = s.routes[r]
    return (
        whole(s, r, position) if s.problem.paths.clocked else unclocked(s, route, route.sketch, route.service)
    )


@kernel
def resketch(s: State, r: int, position: int) -> None:
    """After a change at or around this position, with the route's sums current."""
    route, timing = s.routes[r], _timing(s, r, position)
    route.span, route.waits = timing.duration, timing.waits
    route.depart = min(max(route.depart, timing.earliest), timing.latest)
    route.value, route.flat, route.late = figures(s, route, route.sketch, timing)
    reprice(s, route)


@kernel
def add_up(s: State, r: int) -> None:
    """The route's load, service, sketch and overload."""
    route, sites, stops, arcs = s.routes[r], s.problem.sites, s.stops[r], s.arcs[r]
    driven, hauled, load, service = 0.0, 0.0, 0.0, 0.0
    for position in range(1, route.size + 1):
        site = sites[stops[position]]
        driven += arcs[position]
        hauled, load, service = hauled + driven * site.demand, load + site.demand, service + site.service
    route.load, route.service = load, service
    route.sketch = driven + arcs[route.size + 1]
    if s.problem.paths.one_load:
        route.sketch += hauled * s.problem.rates[route.kind].per_kg
        route.overload = over(load, s.problem.rules.net.vehicles[route.kind].capacity)
    else:
        route.overload = _overload_of_trips(s, r)
    s.tally[0].work += 5 + route.size


@kernel
def _overload_of_trips(s: State, r: int) -> float:
    rules, walk, first, size = s.problem.rules, s.space.walks[0], 1, s.routes[r].size
    walk.kind, walk.overload = s.routes[r].kind, 0.0
    while first <= size:
        end = trip_end(rules.depots, s.stops[r], first, size)
        load_up(rules.loads, walk, s.stops[r], first, end)
        first = end + 1
    return walk.overload


@kernel
def drive(s: State, r: int) -> None:
    """Give the route its true figures, and note how far off its sketch is. Its sums are current."""
    problem, route = s.problem, s.routes[r]
    price = price_route(s, route.kind, s.stops[r], route.size, route.depart)
    route.depart = price.depart
    if problem.paths.clocked and not len(problem.rules.steady):
        if len(s.remembered):
            drive_directly(problem.rules, s.space, route.kind, s.stops[r], route.size, route.depart)
        for position in range(1, route.size + 2):
            s.seconds[r, position] = s.space.seconds[position]
        outdate(s, r, 0, 0)
    rates, timing = problem.rates[route.kind], _timing(s, r, route.size // 2 + 1)
    route.value, route.overload, route.late = price.value, price.overload, price.late
    route.flat, route.span, route.waits = (
        flat_joules(s, route.kind, price.need),
        timing.duration,
        timing.waits,
    )
    route.value_bias = price.value - (
        rates.fixed + rates.cost * route.sketch + rates.per_second * timing.duration
    )
    route.need_bias = price.need - (rates.joules * route.sketch + rates.aux * timing.duration)
    route.span_bias = price.duration - timing.duration
    route.late_bias = (
        price.late - over(price.duration, problem.rules.times.hours[route.kind].shift) - timing.warp
    )
    reprice(s, route)
