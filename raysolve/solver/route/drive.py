"""The exact drive: a route's customers and reloads in their order, with its charges and breaks placed."""

from math import inf

import numpy as np

from raysolve.compile.copying import copy_items
from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.labelling import label_route
from raysolve.solver.route.rules import NONE, Rules, Stops
from raysolve.solver.route.walk import (
    TOLERANCE_J,
    Walk,
    battery_deficit,
    break_is_overdue,
    can_charge,
    charge_more,
    charges_while_loading,
    plug_in,
    reach_charger,
    set_out,
    step,
    take_break,
    take_overdue_breaks,
)
from raysolve.solver.route.workspace import CAREFUL, HaltRow, Workspace

_SAME_DEPARTURE_S = 900.0  # the halts of a route are used again if it leaves within so long a span
_PASSES = (3, 4, 20)  # by effort: how often the amounts of charges are corrected
_SURPLUS = (4e-3, 2e-3, 1e-7)  # by effort: the share of the battery that a tight charge may leave over
_COARSE_PASSES = 3  # more, with ever larger margins, while the battery is still short


@kernel
def drive_route(rules: Rules, space: Workspace, kind: int, stops: Stops, size: int, depart: float) -> None:
    """The result is ``space.walks[0]``, with its halts in ``space.itinerary`` and its ``space.visits``.

    Labelling is slow, and a search meets the same routes again and again. So their halts are remembered.
    """
    progress, walk = space.progress[0], space.walks[0]
    progress.steps = progress.itinerary = 0
    key = _key(kind, stops, size, depart, progress.effort) if rules.halts else 0
    row = key & (len(space.known_routes) - 1)
    known = space.known_routes[row]
    is_known = rules.halts and known.key == key
    if is_known:
        progress.itinerary = known.halts
        copy_items(space.itinerary, 0, space.known_halts[row], 0, known.halts)
    else:
        _follow_itinerary(rules, space, kind, stops, size, depart, 0.0)
        needs_halt = break_is_overdue(rules, walk) or (can_charge(rules, kind) and battery_deficit(walk) > 0)
        if not needs_halt or walk.overload == inf:
            return
        label_route(rules, space, kind, stops, size, depart)
    _settle_amounts(rules, space, kind, stops, size, depart)
    if not is_known and progress.itinerary <= space.known_halts.shape[1]:
        known.key, known.halts = key, progress.itinerary
        copy_items(space.known_halts[row], 0, space.itinerary, 0, known.halts)


@inlined
def _key(kind: int, stops: Stops, size: int, depart: float, effort: int) -> int:
    """A hash of the route, by which its halts are remembered."""
    when = depart / _SAME_DEPARTURE_S if effort != CAREFUL else depart * 2.0**30
    key = _mixed(_mixed(np.uint64(0x9E3779B97F4A7C15), np.uint64(3 * kind + effort)), np.uint64(when))
    for position in range(1, size + 1):
        key = _mixed(key, np.uint64(stops[position]))
    return int(np.int64(key >> np.uint64(1)))


@inlined
def _mixed(key: np.uint64, number: np.uint64) -> np.uint64:
    key = (key + number + np.uint64(1)) * np.uint64(0xBF58476D1CE4E5B9)
    return key ^ (key >> np.uint64(32))


@inlined
def _settle_amounts(
    rules: Rules, space: Workspace, kind: int, stops: Stops, size: int, depart: float
) -> None:
    """Drive with the amounts fixed, and again while that shows one to be too small or too large."""
    effort = space.progress[0].effort
    surplus, passes = rules.net.vehicles[kind].full * _SURPLUS[effort], _PASSES[effort]
    for done in range(1, passes + _COARSE_PASSES + 1):
        is_settled = _follow_itinerary(rules, space, kind, stops, size, depart, surplus)
        take_overdue_breaks(rules, space.walks[0])
        if is_settled or (done >= passes and battery_deficit(space.walks[0]) == 0):
            return
        if done >= passes - 1:
            surplus *= 4


@kernel
def _follow_itinerary(
    rules: Rules, space: Workspace, kind: int, stops: Stops, size: int, depart: float, surplus: float
) -> bool:
    """Drive the route with the halts in ``space.itinerary``. True if no amount needed correcting."""
    space.walks[0] = space.starts[kind]
    walk, progress, visits = space.walks[0], space.progress[0], space.visits
    set_out(rules, walk, stops, size, depart)
    row, last_charge, is_settled = 0, NONE, True
    for position in range(1, size + 2):
        driving, charging = walk.driving, 0.0
        space.outlook[position].joules = walk.joules
        while row < progress.itinerary and space.itinerary[row].position == position:
            halt = space.itinerary[row]
            if halt.charger == NONE:
                take_break(rules, walk)
            else:
                halt.at_reload = charges_while_loading(rules, walk, halt.charger)
                loading = reach_charger(rules, walk, halt.charger)
                is_settled &= last_charge == NONE or _is_right(rules, space, last_charge, surplus)
                charging += _charge(rules, walk, halt, loading)
                last_charge = row
            row += 1
        step(rules, walk, stops, position, size)
        visits[position - 1].charging = charging
        visits[position].seconds = walk.driving - driving
        visits[position].window = walk.window if position <= size else NONE
    progress.steps += size + 1
    return (last_charge == NONE or _is_right(rules, space, last_charge, surplus)) and is_settled


@inlined
def _charge(rules: Rules, walk: Walk, halt: HaltRow, loading: float) -> float:
    """Returns the seconds that this takes, beyond loading and a break."""
    arrival, with_break = walk.duration, halt.break_number != NONE
    plug_in(rules, walk, loading, with_break)
    level, plugged = walk.level, walk.duration if with_break else arrival + loading
    charge_more(rules.net, walk, halt.level - level)
    halt.joules, walk.curve = walk.level - level, NONE
    return walk.duration - plugged


@kernel
def _is_right(rules: Rules, space: Workspace, row: int, surplus: float) -> bool:
    """Judge a charge by the lowest level since, and correct it for the next pass if that can help."""
    walk, charge = space.walks[0], space.itinerary[row]
    is_short = walk.lowest < -TOLERANCE_J and walk.filled < rules.net.vehicles[walk.kind].full
    if not (is_short or (charge.is_tight and surplus < walk.lowest < inf and charge.joules > 0)):
        return True
    charge.level = walk.filled - walk.lowest + (0.0 if len(rules.steady) and is_short else surplus / 2)
    return False
