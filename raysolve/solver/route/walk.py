"""Drive a route one visit at a time. Each rule of the model is applied here, and nowhere else in the search.

A walk goes on past a broken rule and counts the excess. In particular, a vehicle that arrives late carries on
as if it had come on time (Nagata's time warp), so one late stop is not counted again at every stop after it.

The amount of a charge is decided lazily: a walk takes more at its last charger whenever it finds that it
must. Time that it has spent waiting since then charges for free, and the windows since then bound the rest.
Legs are not driven again at their later time, so drive.py drives the route once more with the amounts fixed.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from raysolve.compile.jit import inlined, kernel
from raysolve.compile.records import Records, record, rows
from raysolve.physics.charge import level_after, seconds_to
from raysolve.physics.leg import carried, hill_joules_per_kg, leg_joules, travel
from raysolve.physics.network import JOULES_PER_KWH, Network
from raysolve.solver.route.limits import PLENTY_KWH, TOLERANCE, Totals, excess
from raysolve.solver.route.rules import (
    FIRST_TRIP,
    LATER_TRIPS,
    NONE,
    PINNED_FIRST,
    PINNED_LAST,
    Loads,
    Rules,
    Stops,
)

TOLERANCE_J = TOLERANCE * JOULES_PER_KWH
_CRAWL = 0.1  # m/s; keeps ratios of speeds finite where traffic stands still


@record
class Walk:
    """How far a vehicle has come on its route. Times are in seconds, levels in joules above the reserve."""

    kind: int  # vehicle type
    place: int
    km: float
    driving: float
    stops: float
    missing_roads: float
    # Goods
    load: float  # kg on board
    trip_load: float  # kg on board as this trip left
    overload: float
    joules_per_kg: float  # that one more kg on board would have cost so far
    loading: int  # it has reached a depot to reload, and the goods are not on board yet
    release: float  # when the goods of this trip are ready
    # The clock
    depart: float
    clock: float
    duration: float
    lateness: float
    window: int  # which of its listed windows the last customer was served in, or NONE
    breaks_done: int  # taken, or not owed
    # What another departure would change
    departure_per_arrival: float  # seconds by which to leave later, to be here one second later
    total_wait: float  # by how much to leave later, to wait nowhere
    forward_slack: float  # by how much it could leave later and still be on time
    advance_needed: float  # by how much to leave earlier, to be on time
    # The battery
    joules: float  # used
    level: float
    lowest: float  # the least level since the last charger
    deficit: float  # joules that were lacking before that charger
    # The last charge, whose amount may still grow
    curve: int  # of its charger, or NONE
    filled: float  # the level on leaving it
    wait_since_charge: float  # which could be spent charging
    charge_slack: float  # by how much the windows since then allow charging to last longer
    premium: float  # its price per joule, over the vehicle's own
    surcharge: float  # as in Totals
    # For labelling.py
    last_halt: int
    stop_penalties: float  # for its charges; they rank labels, and are no part of the cost
    filled_at_once: int  # the last charge filled the battery there and then, so the times since are true
    highest: float  # the highest useful level that it could have here
    score: float  # a guess at the cost of the whole route


class Pause(NamedTuple):
    """A break on one route, with its clock times."""

    earliest: float
    latest: float
    seconds: float
    number: int  # in the vehicle's own list


def starting_walks(rules: Rules) -> Records:
    """Per vehicle type, the Walk that ``set_out`` begins with."""
    return rows(
        Walk,
        len(rules.duties),
        kind=range(len(rules.duties)),
        place=rules.duties["start"],
        level=rules.net.vehicles["battery"],
        departure_per_arrival=1.0,
        **dict.fromkeys(("forward_slack", "lowest", "charge_slack"), inf),
        **dict.fromkeys(("curve", "last_halt", "window"), NONE),
    )


@kernel
def set_out(rules: Rules, walk: Walk, stops: Stops, size: int, depart: float) -> None:
    """Load for the first trip, and leave as near to this time as the vehicle may."""
    duty = rules.duties[walk.kind]
    _begin_trip(rules, walk, stops, 1, size)
    if not may_drive(rules, walk.kind, stops, size) or walk.level < -TOLERANCE_J:  # it is below its reserve
        walk.overload = inf
    walk.depart = walk.clock = max(min(depart, duty.last_start), duty.first_start, walk.release)
    while next_break(rules, walk).latest <= walk.depart + TOLERANCE:
        walk.breaks_done += 1


@inlined
def step(rules: Rules, walk: Walk, stops: Stops, position: int, size: int) -> None:
    """Go on to the stop at this position, or to the end after the last."""
    finish_loading(rules, walk)
    if position > size:
        finish(rules, walk)
    elif stops[position] < rules.first_customer:
        _reach_depot(rules, walk, stops, position, size)
    else:
        serve(rules, walk, stops[position])


@kernel
def serve(rules: Rules, walk: Walk, customer: int) -> None:
    """Drive to the customer and do the work there."""
    place, loads = rules.net.places[customer], rules.loads
    parks = len(rules.setup) > 0 and rules.net.km[walk.place, customer] != 0
    drive_to(rules, walk, customer)
    walk.window = window_at(rules, customer, walk.clock)
    opens, closes = window_of(rules, customer, walk.window)
    if has_soft_rules(rules):
        _pay_for_soft_rules(rules, walk, customer)
    wait = _arrive_within(walk, opens, closes)
    _stay(rules, walk, wait + place.service + (rules.setup[customer] if parks else 0.0))
    walk.stops += 1
    walk.load -= loads.delivered[0, customer]
    if len(loads.collected):
        walk.load += loads.collected[0, customer]


@kernel
def finish(rules: Rules, walk: Walk) -> None:
    """Drive to the route's end, if it has one."""
    duty = rules.duties[walk.kind]
    if duty.end != NONE:
        drive_to(rules, walk, duty.end)
    _arrive_within(walk, 0.0, duty.last_end)


@inlined
def totals_of(rules: Rules, walk: Walk) -> Totals:
    lacking = battery_deficit(walk)
    spare = PLENTY_KWH if can_charge(rules, walk.kind) else max(walk.lowest, 0.0) / JOULES_PER_KWH
    return Totals(
        km=walk.km,
        driving=walk.driving,
        duration=walk.duration,
        stops=walk.stops,
        joules=walk.joules,
        surcharge=walk.surcharge,
        battery_deficit=lacking / JOULES_PER_KWH if lacking else -min(spare, PLENTY_KWH),
        overload=walk.overload,
        lateness=walk.lateness,
        missing_roads=walk.missing_roads,
    )


# Driving and standing


@kernel
def drive_to(rules: Rules, walk: Walk, target: int) -> None:
    net, origin = rules.net, walk.place
    vehicle, km = net.vehicles[walk.kind], net.km[origin, target]
    walk.place = target
    if km == 0 or km == inf:
        walk.missing_roads += km == inf
        return
    if len(rules.steady):
        rate, metres = rules.steady[walk.kind], 1000 * km
        seconds, empty, per_kg = metres * rate.pace, metres * rate.per_metre, metres * rate.per_kg
    else:
        motion = travel(net, origin, target, walk.clock)
        hill = hill_joules_per_kg(net, vehicle, origin, target)
        empty, per_kg = leg_joules(vehicle, motion)
        seconds, empty, per_kg = motion.arrive - walk.clock, empty + vehicle.mass * hill, per_kg + hill
        walk.departure_per_arrival *= (motion.arrive_speed + _CRAWL) / (motion.depart_speed + _CRAWL)
    walk.km += km
    walk.driving += seconds
    walk.joules_per_kg += per_kg
    _spend(net, walk, seconds, empty + per_kg * carried(net, walk.load, walk.trip_load))


@inlined
def _stay(rules: Rules, walk: Walk, seconds: float) -> None:
    _spend(rules.net, walk, seconds, 0.0)


@inlined
def _spend(net: Network, walk: Walk, seconds: float, joules: float) -> None:
    """Let time pass, and take these joules and the auxiliaries' from the battery."""
    vehicle = net.vehicles[walk.kind]
    joules += vehicle.aux * seconds
    walk.clock += seconds
    walk.duration += seconds
    walk.joules += joules
    walk.level = min(walk.level - joules, vehicle.full)
    walk.lowest = min(walk.lowest, walk.level)
    if walk.curve != NONE and walk.lowest < 0:
        charge_more(net, walk, -walk.lowest)


# Windows, breaks and the departure


@inlined
def _arrive_within(walk: Walk, opens: float, closes: float) -> float:
    """Count any lateness, and return the seconds to wait."""
    late, wait = excess(walk.clock, closes), max(opens - walk.clock, 0.0)
    left, scale = max(closes - walk.clock, 0.0), walk.departure_per_arrival
    if late > 0:
        walk.lateness += late
        walk.clock = closes
        walk.advance_needed += late * scale if walk.total_wait == 0 else 0.0
    walk.forward_slack = min(walk.forward_slack, walk.total_wait + left * scale)
    walk.total_wait += wait * scale
    walk.charge_slack = min(walk.charge_slack, walk.wait_since_charge + left)
    walk.wait_since_charge += wait
    return wait


@inlined
def window_at(rules: Rules, customer: int, clock: float) -> int:
    """The first of the customer's listed windows that is still open, else the last; NONE if it lists none."""
    chosen = NONE
    if len(rules.windows):
        first, last_closing = rules.first_window[customer], -inf
        for window in range(rules.first_window[customer + 1] - first):
            closes = rules.windows[first + window].closes
            if clock <= closes + TOLERANCE:
                return window
            if closes > last_closing:
                chosen, last_closing = window, closes
    return chosen


@inlined
def window_of(rules: Rules, place: int, window: int) -> tuple[float, float]:
    if window == NONE:
        return rules.net.places[place].earliest, rules.net.places[place].latest
    row = rules.windows[rules.first_window[place] + window]
    return row.opens, row.closes


@inlined
def break_of(rules: Rules, kind: int, index: int, depart: float) -> Pause:
    """The vehicle's break with this index, on a route that leaves at this time."""
    row = rules.breaks[kind, index]
    origin = depart if row.after_work else 0.0
    return Pause(origin + row.earliest, origin + row.latest, row.seconds, row.number)


@inlined
def next_break(rules: Rules, walk: Walk) -> Pause:
    return break_of(rules, walk.kind, walk.breaks_done, walk.depart)


@inlined
def break_is_overdue(rules: Rules, walk: Walk) -> bool:
    """A break is owed if the route is out at its latest time."""
    return next_break(rules, walk).latest + TOLERANCE < walk.clock


@kernel
def take_break(rules: Rules, walk: Walk) -> None:
    """Take the next break where the vehicle is."""
    finish_loading(rules, walk)
    pause, before = next_break(rules, walk), (walk.total_wait, walk.forward_slack, walk.advance_needed)
    _stay(rules, walk, _arrive_within(walk, pause.earliest, pause.latest) + pause.seconds)
    if rules.breaks[walk.kind, walk.breaks_done].after_work:  # its times move with the departure
        walk.total_wait, walk.forward_slack, walk.advance_needed = before
    walk.breaks_done += 1


@inlined
def take_overdue_breaks(rules: Rules, walk: Walk) -> None:
    """A break that was missed counts as taken late."""
    while break_is_overdue(rules, walk):
        take_break(rules, walk)


@inlined
def better_departure(rules: Rules, walk: Walk) -> float:
    """Earlier if that cures lateness; otherwise as much later as cuts waiting without making it late."""
    duty = rules.duties[walk.kind]
    shift = -walk.advance_needed if walk.advance_needed > 0 else min(walk.total_wait, walk.forward_slack)
    return min(max(walk.depart + shift, duty.first_start), duty.last_start)


# Soft rules. Overtime is part of a route's cost, in limits.py.


@inlined
def has_soft_rules(rules: Rules) -> bool:
    return len(rules.due) + rules.fees.shape[1] > 0


@inlined
def fee_of(rules: Rules, kind: int, customer: int) -> float:
    return rules.fees[kind, customer] if rules.fees.shape[1] else 0.0


@inlined
def late_cost(rules: Rules, kind: int, customer: int, arrival: float) -> float:
    if not len(rules.due) or arrival <= rules.due[customer]:
        return 0.0
    return rules.tariffs[kind].per_money * rules.late_prices[customer] * (arrival - rules.due[customer])


@kernel
def _pay_for_soft_rules(rules: Rules, walk: Walk, customer: int) -> None:
    """Pay on arrival, and note how another departure could avoid the paid lateness."""
    walk.surcharge += fee_of(rules, walk.kind, customer) + late_cost(rules, walk.kind, customer, walk.clock)
    if len(rules.due) and rules.late_prices[customer]:
        left = (rules.due[customer] - walk.clock) * walk.departure_per_arrival
        walk.forward_slack = min(walk.forward_slack, walk.total_wait + max(left, 0.0))
        walk.advance_needed = max(walk.advance_needed, 0.0 if walk.total_wait else -left)


# Trips and goods. A depot among a route's stops is a reload, and ends a trip.


@inlined
def trip_end(rules: Rules, stops: Stops, first: int, size: int) -> int:
    """The position after the last customer of the trip that goes on at ``first``."""
    while first <= size and stops[first] >= rules.first_customer:
        first += 1
    return first


@inlined
def release_of(rules: Rules, stops: Stops, first: int, size: int) -> float:
    """When the goods for the trip are ready, counting its customers from ``first`` on."""
    ready = 0.0
    if len(rules.release):
        for position in range(first, trip_end(rules, stops, first, size)):
            ready = max(ready, rules.release[stops[position]])
    return ready


@inlined
def overload_of(loads: Loads, measure: int, kind: int, amount: float) -> float:
    return loads.weight[measure] * excess(amount, loads.room[measure, kind])


@kernel
def _begin_trip(rules: Rules, walk: Walk, stops: Stops, first: int, size: int) -> None:
    """A trip leaves with its deliveries and returns with its pickups. Its fullest leg counts."""
    loads, end = rules.loads, trip_end(rules, stops, first, size)
    for measure in range(len(loads.weight)):
        on_board = loads.aboard[measure, walk.kind] if first == 1 else 0.0
        for position in range(first, end):
            on_board += loads.delivered[measure, stops[position]]
        if measure == 0:
            walk.load = walk.trip_load = on_board
        peak = on_board
        for position in range(first, end if len(loads.collected) else first):
            on_board += loads.collected[measure, stops[position]] - loads.delivered[measure, stops[position]]
            peak = max(peak, on_board)
        walk.overload += overload_of(loads, measure, walk.kind, peak)
    walk.release = release_of(rules, stops, first, size)


@kernel
def _reach_depot(rules: Rules, walk: Walk, stops: Stops, position: int, size: int) -> None:
    """The time that loading takes is spent later, since the vehicle may charge meanwhile."""
    drive_to(rules, walk, stops[position])
    _arrive_within(walk, 0.0, rules.net.places[walk.place].latest)
    _begin_trip(rules, walk, stops, position + 1, size)
    walk.loading, walk.window = 1, NONE


@inlined
def loading_seconds(rules: Rules, walk: Walk) -> float:
    return max(rules.net.places[walk.place].service, walk.release - walk.clock) if walk.loading else 0.0


@inlined
def finish_loading(rules: Rules, walk: Walk) -> None:
    if walk.loading:
        _load_goods(rules, walk)


@kernel
def _load_goods(rules: Rules, walk: Walk) -> None:
    service, walk.loading = rules.net.places[walk.place].service, 0
    _stay(rules, walk, _arrive_within(walk, walk.release - service, inf) + service)


@inlined
def may_serve(rules: Rules, kind: int, customer: int, trips: int) -> bool:
    """True if the vehicle may serve the customer on any of ``trips``: FIRST_TRIP, LATER_TRIPS or both."""
    return not len(rules.trips) or rules.trips[kind, customer] & trips != 0


@inlined
def is_misplaced(rules: Rules, kind: int, stops: Stops, size: int, position: int, reloads: int) -> bool:
    """Whether no penalty can allow this stop, which comes after so many reloads."""
    stop = stops[position]
    if stop < rules.first_customer:
        return reloads >= rules.duties[kind].reloads or not rules.may_reload[kind, stop]
    if not may_serve(rules, kind, stop, LATER_TRIPS if reloads else FIRST_TRIP):
        return True
    if len(rules.pins) and rules.pins[stop]:
        before, after = (
            pin_beside(rules, stops, size, position, -1),
            pin_beside(rules, stops, size, position, 1),
        )
        if (before if rules.pins[stop] == PINNED_FIRST else after) != rules.pins[stop]:
            return True
    return len(rules.partner) > 0 and _is_parted(rules, stops, size, position)


@kernel
def pin_beside(rules: Rules, stops: Stops, size: int, position: int, direction: int) -> int:
    """The pin of the customer before (-1) or after (1) this position. The route's ends count as pinned."""
    position += direction
    while 1 <= position <= size and not rules.first_customer <= stops[position] < rules.first_charger:
        position += direction
    if 1 <= position <= size:
        return int(np.int64(rules.pins[stops[position]]))
    return PINNED_FIRST if direction < 0 else PINNED_LAST


@kernel
def _is_parted(rules: Rules, stops: Stops, size: int, position: int) -> bool:
    """True if this stop's shipment is not collected and then delivered on one trip."""
    partner, direction = rules.partner[stops[position]], 1 if rules.is_source[stops[position]] else -1
    while partner != NONE and 1 <= position <= size and stops[position] >= rules.first_customer:
        if stops[position] == partner:
            return False
        position += direction
    return partner != NONE


@kernel
def may_drive(rules: Rules, kind: int, stops: Stops, size: int) -> bool:
    reloads = 0
    for position in range(1, size + 1):
        if is_misplaced(rules, kind, stops, size, position, reloads):
            return False
        reloads += stops[position] < rules.first_customer
    return True


# Charging


@inlined
def can_charge(rules: Rules, kind: int) -> bool:
    return rules.usual[kind].charging_pace < inf


@inlined
def battery_deficit(walk: Walk) -> float:
    """The joules by which the battery has fallen below its reserve, or 0 if that is only rounding."""
    return walk.deficit + (-walk.lowest if walk.lowest < -TOLERANCE_J else 0.0)


@inlined
def premium_at(rules: Rules, kind: int, charger: int) -> float:
    """What a joule costs at this charger beyond the vehicle's own price."""
    return max(rules.prices[charger - rules.first_charger] - rules.tariffs[kind].per_joule, 0.0)


@inlined
def charges_while_loading(rules: Rules, walk: Walk, charger: int) -> bool:
    return walk.loading > 0 and rules.net.km[walk.place, charger] == 0


@kernel
def reach_charger(rules: Rules, walk: Walk, charger: int) -> float:
    """Returns the seconds of loading that are still to be done, if the charger stands where it reloads."""
    loading = 0.0
    if charges_while_loading(rules, walk, charger):
        loading, walk.loading = loading_seconds(rules, walk), 0
    finish_loading(rules, walk)
    drive_to(rules, walk, charger)
    return loading


@kernel
def plug_in(rules: Rules, walk: Walk, loading: float, with_break: bool) -> None:
    """At the charger just reached, without charging anything yet. A break begins once loading is done."""
    net, place, pause = rules.net, rules.net.places[walk.place], next_break(rules, walk)
    if with_break:
        _arrive_within(walk, 0.0, pause.latest - loading)
    arrival = walk.duration
    busy = max(loading, pause.earliest - walk.clock) + pause.seconds if with_break else loading
    walk.breaks_done += with_break
    wait = _arrive_within(walk, place.earliest, place.latest)
    if wait > 0:
        _stay(rules, walk, wait)  # a charger that is not open yet feeds nothing
    lacking = battery_deficit(walk) - walk.deficit  # go on as if that had been in the battery
    walk.deficit, walk.level, walk.lowest = walk.deficit + lacking, walk.level + lacking, inf
    walk.curve = net.curves[walk.kind, walk.place - rules.first_charger]
    walk.filled, walk.filled_at_once = walk.level, 0
    walk.premium = premium_at(rules, walk.kind, walk.place)
    _stay_plugged(net, walk, place.service)
    walk.wait_since_charge, walk.charge_slack = max(arrival + busy - walk.duration, 0.0), inf
    _stay_plugged(net, walk, walk.wait_since_charge)


@inlined
def _stay_plugged(net: Network, walk: Walk, seconds: float) -> None:
    """The charger feeds the auxiliaries."""
    walk.clock += seconds
    walk.duration += seconds
    walk.joules += net.vehicles[walk.kind].aux * seconds


@kernel
def gain_within(net: Network, walk: Walk, seconds: float) -> float:
    """The joules that charging this much longer at the last charger would add."""
    if walk.curve == NONE:
        return 0.0
    level = net.vehicles[walk.kind].full
    if seconds < inf:
        level = min(level, level_after(net, walk.curve, seconds_to(net, walk.curve, walk.filled) + seconds))
    return max(level - walk.filled, 0.0)


@kernel
def seconds_for(net: Network, walk: Walk, joules: float) -> float:
    """How much longer the last charge takes with this much more."""
    return seconds_to(net, walk.curve, walk.filled + joules) - seconds_to(net, walk.curve, walk.filled)


@kernel
def charge_more(net: Network, walk: Walk, joules: float) -> None:
    """Up to this much more at the last charger, as far as the battery and the windows since then allow."""
    joules = min(joules, gain_within(net, walk, walk.charge_slack))
    if joules <= 0:
        return
    seconds = seconds_for(net, walk, joules)
    _stay_plugged(net, walk, max(seconds - walk.wait_since_charge, 0.0))
    walk.wait_since_charge = max(walk.wait_since_charge - seconds, 0.0)
    walk.charge_slack = max(walk.charge_slack - seconds, 0.0)
    walk.filled += joules
    walk.level += joules
    walk.lowest += joules
    walk.surcharge += walk.premium * joules
