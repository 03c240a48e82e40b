"""The one way in which the search drives a route: a step for each kind of visit, which joins the rules."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.physics.leg import carried, hill_joules_per_kg, leg_joules, travel
from raysolve.solver.route.battery import use
from raysolve.solver.route.breaks import is_overdue, next_pause, skip_past_breaks
from raysolve.solver.route.charging import charge_if_short, plug_in, stay_plugged
from raysolve.solver.route.depots import Stops, reloads_allowed, trip_end
from raysolve.solver.route.load import hand_over, load_up
from raysolve.solver.route.progress import NONE, Walk, over
from raysolve.solver.route.rules import Rules
from raysolve.solver.route.skills import FIRST_TRIP, LATER_TRIPS, may_serve
from raysolve.solver.route.time import NO_ROAD_S, arrive_within, pass_time, released_at, window_at

_CRAWL = 0.1  # m/s; keeps ratios of speeds finite where traffic stands still


@kernel
def set_out(rules: Rules, walk: Walk, stops: Stops, size: int, depart: float) -> None:
    """Load for the first trip and leave. ``walk`` is a copy of one of ``rules.starts``."""
    hours = rules.times.hours[walk.kind]
    ready = _begin_trip(rules, walk, stops, 1, size)
    walk.depart = walk.clock = max(min(depart, hours.last_start), hours.first_start, ready)
    skip_past_breaks(rules.breaks, walk)


@kernel
def _begin_trip(rules: Rules, walk: Walk, stops: Stops, first: int, size: int) -> float:
    """Take the goods for the trip that begins at this position, and return when they are ready."""
    end = trip_end(rules.depots, stops, first, size)
    load_up(rules.loads, walk, stops, first, end)
    if first == 1 and end <= size and not reloads_allowed(rules.depots, walk.kind, stops, size):
        walk.overload = inf
    for position in range(first, end if len(rules.skills.trips) else first):
        if not may_serve(rules.skills, walk.kind, stops[position], FIRST_TRIP if first == 1 else LATER_TRIPS):
            walk.overload = inf
    return released_at(rules.times, stops, first, end)


@kernel
def drive_to(rules: Rules, walk: Walk, target: int) -> float:
    """Returns the seconds driven."""
    net, origin = rules.net, walk.place
    vehicle, metres = net.vehicles[walk.kind], net.km[origin, target] * 1000
    walk.place = target
    if metres == 0 or metres == inf:
        walk.late += NO_ROAD_S if metres else 0.0
        return 0.0
    if len(rules.steady):
        rate = rules.steady[walk.kind]
        seconds, empty, per_kg = metres * rate.pace, metres * rate.per_metre, metres * rate.per_kg
    else:
        motion, hill = (
            travel(net, origin, target, walk.clock),
            hill_joules_per_kg(net, vehicle, origin, target),
        )
        empty, per_kg = leg_joules(vehicle, motion)
        seconds, empty, per_kg = motion.arrive - walk.clock, empty + vehicle.mass * hill, per_kg + hill
        walk.squeeze *= (motion.arrive_speed + _CRAWL) / (motion.depart_speed + _CRAWL)
    walk.metres, walk.per_kg = walk.metres + metres, walk.per_kg + per_kg
    pass_time(walk, seconds)
    use(vehicle, walk, empty + per_kg * carried(net, walk.load, walk.trip_load) + vehicle.aux * seconds)
    charge_if_short(net, walk)
    return seconds


@inlined
def _stay(rules: Rules, walk: Walk, seconds: float) -> None:
    vehicle = rules.net.vehicles[walk.kind]
    pass_time(walk, seconds)
    use(vehicle, walk, vehicle.aux * seconds)
    charge_if_short(rules.net, walk)


@kernel
def serve(rules: Rules, walk: Walk, customer: int) -> float:
    """Drive to the customer and do the work there. Returns the seconds driven."""
    times, place = rules.times, rules.net.places[customer]
    parks = len(times.setup) > 0 and rules.net.km[walk.place, customer] != 0
    seconds = drive_to(rules, walk, customer)
    opens, closes = place.earliest, place.latest
    if len(times.windows):
        opens, closes = window_at(times, customer, walk.clock, opens, closes)
    _stay(
        rules,
        walk,
        arrive_within(walk, opens, closes) + place.service + (times.setup[customer] if parks else 0.0),
    )
    hand_over(rules.loads, walk, customer)
    return seconds


@kernel
def _reload(rules: Rules, walk: Walk, stops: Stops, position: int, size: int) -> float:
    depot, seconds = rules.net.places[stops[position]], drive_to(rules, walk, stops[position])
    ready = _begin_trip(rules, walk, stops, position + 1, size)
    _stay(rules, walk, arrive_within(walk, ready - depot.service, depot.latest) + depot.service)
    return seconds


@kernel
def finish(rules: Rules, walk: Walk) -> float:
    """Drive to the route's end, if it has one. Returns the seconds driven."""
    end, hours = rules.depots.bases[walk.kind].end, rules.times.hours[walk.kind]
    seconds = 0.0 if end == NONE else drive_to(rules, walk, end)
    arrive_within(walk, 0.0, hours.last_end)
    walk.late += over(walk.duration, hours.shift)
    return seconds


@inlined
def step(rules: Rules, walk: Walk, stops: Stops, position: int, size: int) -> float:
    """Go on to the stop at this position, or to the end after the last. Returns the seconds driven."""
    if position > size:
        return finish(rules, walk)
    if stops[position] < rules.depots.number:
        return _reload(rules, walk, stops, position, size)
    return serve(rules, walk, stops[position])


@kernel
def rest(rules: Rules, walk: Walk) -> None:
    """Take the next break where the vehicle is."""
    pause = next_pause(rules.breaks, walk)
    walk.rested += 1
    _stay(rules, walk, arrive_within(walk, pause.earliest, pause.latest) + pause.seconds)


@inlined
def rest_if_overdue(rules: Rules, walk: Walk) -> None:
    """A break that was missed counts as taken late."""
    while is_overdue(rules.breaks, walk):
        rest(rules, walk)


@kernel
def connect(rules: Rules, walk: Walk, resting: bool) -> None:
    """Plug in where the vehicle is, and perhaps take the next break. It charges nothing yet."""
    net, charger, arrival = rules.net, walk.place - rules.first_charger, walk.clock
    place = net.places[walk.place]
    if resting:
        arrive_within(walk, 0.0, next_pause(rules.breaks, walk).latest)
    stay_plugged(net, walk, arrive_within(walk, place.earliest, place.latest) + place.service)
    plug_in(walk, net.curves[walk.kind, charger], premium_at(rules, walk.kind, walk.place))
    if resting:
        pause = next_pause(rules.breaks, walk)
        walk.rested += 1
        walk.spare = max(max(arrival, pause.earliest) + pause.seconds - walk.clock, 0.0)
        stay_plugged(net, walk, walk.spare)


@inlined
def premium_at(rules: Rules, kind: int, place: int) -> float:
    return max(rules.prices[place - rules.first_charger] - rules.tariffs[kind].per_joule, 0.0)
