"""The one evaluation of a route: an estimate to choose among changes, and the exact drive to confirm them.

The estimate is a linear function of a few sums over the route and of its time segments, so the effect of a
change follows in constant time. It is corrected by what the route's last exact drive showed. Both end in a
``Totals``, which ``penalised_cost`` prices.
"""

from math import inf

from raysolve.compile.copying import copy_items
from raysolve.compile.jit import inlined, kernel
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.solver.route.drive import drive_route
from raysolve.solver.route.limits import Totals, excess, route_cost
from raysolve.solver.route.rules import NONE, Stops
from raysolve.solver.route.walk import (
    better_departure,
    fee_of,
    has_soft_rules,
    late_cost,
    may_drive,
    overload_of,
    totals_of,
    trip_end,
)
from raysolve.solver.search.state.state import RouteRow, State
from raysolve.solver.search.state.time_segments import (
    TimeSegment,
    departure_of,
    first_arrival,
    outdate,
    place_breaks,
    whole,
)

_DEPARTURE_STEPS = 2  # of Newton's method, by which a drive looks for a departure that waits or is late less
_SAME_TIME_S = 1e-3  # a departure that differs by less is not worth another drive
_WORK_PER_STEP = 12  # what one leg of an exact drive adds to ``Counters.work``


@inlined
def penalised_cost(s: State, kind: int, totals: Totals) -> float:
    rules = s.problem.rules
    cost = route_cost(rules.tariffs[kind], totals) + _imbalance(s, totals)
    for limit in rules.limited:
        cost += s.penalties[limit].price * excess(totals[limit], rules.bounds[kind, limit])
    return cost


@inlined
def set_costs(s: State, route: RouteRow, totals: Totals) -> None:
    """Price these totals, and store the route's cost, its penalised cost and which limits it passes."""
    rules, broken = s.problem.rules, 0
    route.cost, route.seconds = route_cost(rules.tariffs[route.kind], totals), totals.duration
    penalised = route.cost + _imbalance(s, totals)
    for limit in rules.limited:
        over = excess(totals[limit], rules.bounds[route.kind, limit])
        if over > 0:
            penalised, broken = penalised + s.penalties[limit].price * over, broken | 1 << limit
    route.penalised, route.broken = penalised, broken


@inlined
def _imbalance(s: State, totals: Totals) -> float:
    """The penalty by which control/balance.py evens out the routes."""
    return s.counters[0].balance_price * max(totals.duration - s.counters[0].balance_beyond, 0.0) ** 2


# The estimate


@inlined
def estimate(
    s: State, route: RouteRow, detour: float, haul: float, customers: float, duration: float, warp: float
) -> Totals:
    """The route's totals with so much added to its arcs, haul and customers, at this duration and warp."""
    rates, arcs = s.problem.rates[route.kind], route.arcs + detour
    joules = rates.joules * arcs + rates.haul_joules * (route.haul + haul) + route.joules_bias
    joules += s.problem.rules.net.vehicles[route.kind].aux * duration
    surcharge = route.soft_costs + route.surcharge_bias
    to_charge = joules - rates.charge_beyond
    if to_charge > 0:
        surcharge += rates.charge_fee + rates.charge_premium * to_charge
        duration += rates.charge_pace * to_charge
    return Totals(
        km=rates.km * arcs + route.km_bias,
        driving=rates.seconds * arcs + route.driving_bias,
        duration=duration + route.duration_bias,
        stops=route.customers + customers,
        joules=joules,
        surcharge=surcharge,
        battery_deficit=joules * (1 / JOULES_PER_KWH) - rates.range_kwh + route.battery_bias,
        overload=route.overload,
        lateness=warp + route.lateness_bias,
        missing_roads=route.missing_roads,
    )


@inlined
def current_totals(s: State, route: RouteRow) -> Totals:
    return estimate(s, route, 0.0, 0.0, 0.0, route.duration, route.warp)


@inlined
def untimed_segment(s: State, route: RouteRow, detour: float, service: float) -> TimeSegment:
    """The whole route with so much added, where no route can be late and none keeps time segments."""
    duration = route.service + service + s.problem.rates[route.kind].seconds * (route.arcs + detour)
    return TimeSegment(duration, 0.0, route.depart, route.depart, 0.0)


@inlined
def _update_times(s: State, r: int, position: int) -> TimeSegment:
    route, rules = s.routes[r], s.problem.rules
    if rules.breaks.shape[1] > 1:
        place_breaks(s, r)
    day = whole(s, r, position) if rules.timed else untimed_segment(s, route, 0.0, 0.0)
    route.duration, route.waits, route.warp = day.duration, day.waits, day.warp
    if has_soft_rules(rules):
        route.soft_costs = _soft_costs(s, r)
    return day


@kernel
def _soft_costs(s: State, r: int) -> float:
    """Lateness is taken as if the route left as early as it may."""
    rules, route, total = s.problem.rules, s.routes[r], 0.0
    for position in range(1, route.size + 1):
        total += fee_of(rules, route.kind, s.stops[r, position])
        if len(rules.due):
            total += late_cost(rules, route.kind, s.stops[r, position], first_arrival(s, r, position))
    s.counters[0].work += 2 * route.size
    return total


@kernel
def update_estimate(s: State, r: int, position: int) -> None:
    """After a change at or around this position, once the route's sums are current."""
    route = s.routes[r]
    route.depart, route.is_driven = departure_of(_update_times(s, r, position), route.depart), 0
    set_costs(s, route, current_totals(s, route))


@kernel
def add_up(s: State, r: int) -> None:
    """Recompute the route's sums of arcs, loads and missing roads. ``_update_times`` does its times."""
    problem, route, stops, arcs = s.problem, s.routes[r], s.stops[r], s.arcs[r]
    driven, haul, load, service, customers = 0.0, 0.0, 0.0, 0.0, 0
    for position in range(1, route.size + 1):
        site = problem.sites[stops[position]]
        driven += arcs[position]
        haul, load, service = haul + driven * site.demand, load + site.demand, service + site.service
        customers += stops[position] >= problem.first
    route.arcs, route.haul = driven + arcs[route.size + 1], haul
    route.load, route.service, route.customers = load, service, customers
    # Insertion and removal keep a route's stops in an order that is allowed, unless they change its trips.
    is_in_doubt = route.overload == inf or not problem.no_reloads
    if problem.simple_load:
        route.overload = excess(load, problem.rules.net.vehicles[route.kind].capacity)
    else:
        route.overload, route.haul = _weigh_trips(s, r)
    restricted = len(problem.rules.trips) or not problem.simple_load
    if restricted and is_in_doubt and not may_drive(problem.rules, route.kind, stops, route.size):
        route.overload = inf
    route.missing_roads = 0.0
    for position in range(1, 0 if problem.all_roads else route.size + 2):
        route.missing_roads += lacks_road(s, stops[position - 1], stops[position])
    s.counters[0].work += 5 + route.size


@inlined
def lacks_road(s: State, origin: int, target: int) -> int:
    return int(target != s.problem.nowhere and s.problem.rules.net.km[origin, target] == inf)


@inlined
def ensure_loads(s: State, r: int) -> None:
    """Make the route's ``delivered``, or its ``loads`` and ``trips``, current."""
    if not s.marks[r].has_loads:
        _weigh(s, r)


@kernel
def _weigh(s: State, r: int) -> None:
    if not s.problem.simple_load:
        _weigh_trips(s, r)
        return
    delivered = 0.0
    for position in range(1, s.routes[r].size + 1):
        delivered += s.problem.sites[s.stops[r, position]].demand
        s.delivered[s.stops[r, position]] = delivered
    s.marks[r].has_loads = 1
    s.counters[0].work += s.routes[r].size


@kernel
def _weigh_trips(s: State, r: int) -> tuple[float, float]:
    """Fill the route's ``loads`` and ``trips``. Returns its overload and its haul."""
    rules, route, arcs, trips = s.problem.rules, s.routes[r], s.arcs[r], s.trips[r]
    overload, haul, first = 0.0, 0.0, 1
    while first <= route.size + 1:
        end = trip_end(rules, s.stops[r], first, route.size)
        for measure in range(len(rules.loads.weight)):
            overload += overload_of(rules.loads, measure, route.kind, _weigh_trip(s, r, first, end, measure))
        before = after = 0.0
        for k in range(end + 1 - first):
            trips[first + k].first, trips[first + k].end = first, end
            trips[first + k].arcs_before, trips[end - k].arcs_after = before, after
            before, after = before + arcs[first + k], after + arcs[end - k]
            haul += arcs[first + k] * s.loads[r, first + k, 0].on_board
        first = end + 1
    s.marks[r].has_loads = 1
    s.counters[0].work += 2 * route.size * len(rules.loads.weight)
    return overload, haul


@inlined
def _weigh_trip(s: State, r: int, first: int, end: int, measure: int) -> float:
    """Fill one trip's ``loads`` in one measure. Returns the most that is on board."""
    loads, stops, to_deliver = s.problem.rules.loads, s.stops[r], 0.0
    for position in range(first, end):
        to_deliver += loads.delivered[measure, stops[position]]
    collected, peak = loads.aboard[measure, s.routes[r].kind] if first == 1 else 0.0, 0.0
    for position in range(first, end + 1):
        row, peak = s.loads[r, position, measure], max(peak, to_deliver + collected)
        row.on_board, row.to_deliver, row.peak_before = to_deliver + collected, to_deliver, peak
        if position < end:
            to_deliver -= loads.delivered[measure, stops[position]]
            collected += collected_at(s, measure, stops[position])
    peak = 0.0
    for position in range(end, first - 1, -1):
        peak = max(peak, s.loads[r, position, measure].on_board)
        s.loads[r, position, measure].peak_after = peak
    return peak


@inlined
def collected_at(s: State, measure: int, stop: int) -> float:
    collected = s.problem.rules.loads.collected
    return collected[measure, stop] if len(collected) else 0.0


@inlined
def end_of(s: State, kind: int) -> int:
    end = s.problem.rules.duties[kind].end
    return s.problem.nowhere if end == NONE else end


# The exact drive


@kernel
def _drive_at(s: State, kind: int, stops: Stops, size: int, depart: float) -> float:
    """The penalised cost of the route when it leaves at this time."""
    drive_route(s.problem.rules, s.space, kind, stops, size, depart)
    progress = s.space.progress[0]
    s.counters[0].work += _WORK_PER_STEP * progress.steps
    if progress.itinerary > s.halts.shape[1]:
        s.space.walks[0].overload = inf  # more halts than a route can store: rule it out
    return penalised_cost(s, kind, totals_of(s.problem.rules, s.space.walks[0]))


@kernel
def driven_cost(s: State, kind: int, stops: Stops, size: int, depart: float) -> float:
    """The penalised cost of ``stops[1 : size + 1]`` as a route, which is left in ``s.space``.

    It leaves at this time, or at one near it that waits or is late less.
    """
    if size == 0:
        return 0.0
    rules, walk = s.problem.rules, s.space.walks[0]
    cost, duty = _drive_at(s, kind, stops, size, depart), rules.duties[kind]
    for _ in range(_DEPARTURE_STEPS if duty.last_start > duty.first_start and cost < inf else 0):
        depart, better = walk.depart, better_departure(rules, walk)
        if abs(better - depart) <= (0.0 if walk.lateness else _SAME_TIME_S):
            break
        other = _drive_at(s, kind, stops, size, better)
        if walk.lateness and better_departure(rules, walk) < walk.depart:
            other = _drive_at(s, kind, stops, size, better_departure(rules, walk))
        if not other < cost:
            return _drive_at(s, kind, stops, size, depart)
        cost = other
    return cost


@kernel
def confirm(s: State, r: int) -> None:
    """Give the route its exact figures, and note how far off its estimate is."""
    rules, route, space = s.problem.rules, s.routes[r], s.space
    driven_cost(s, route.kind, s.stops[r], route.size, route.depart)
    route.depart, route.is_driven = space.walks[0].depart, 1
    route.halts = min(space.progress[0].itinerary, s.halts.shape[1])
    copy_items(s.halts[r], 0, space.itinerary, 0, route.halts)
    if rules.timed and (rules.halts or len(rules.windows) or not len(rules.steady)):
        copy_items(s.visits[r], 0, space.visits, 0, route.size + 2)
        outdate(s, r, 0, 0)
    add_up(s, r)
    _update_times(s, r, route.size // 2 + 1)
    exact = totals_of(rules, space.walks[0])
    route.overload, route.missing_roads = exact.overload, exact.missing_roads
    route.joules_bias += exact.joules - current_totals(s, route).joules  # first, as others depend on it
    guess = current_totals(s, route)
    route.km_bias += exact.km - guess.km
    route.driving_bias += exact.driving - guess.driving
    route.duration_bias += exact.duration - guess.duration
    route.surcharge_bias += exact.surcharge - guess.surcharge
    route.battery_bias += exact.battery_deficit - guess.battery_deficit
    route.lateness_bias += exact.lateness - guess.lateness
    set_costs(s, route, exact)
