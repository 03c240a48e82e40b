"""Changes to whole routes that are too large for strings to make. Strings are then removed around them."""

from math import inf

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.route.skills import ANY_TRIP, may_serve
from raysolve.solver.search.operators.moves import Stretch, exchange, is_valid, tails
from raysolve.solver.search.operators.opening import departure_for
from raysolve.solver.search.rng import below, uniform
from raysolve.solver.search.state.routes import free_slot, may_open, rewrite, take
from raysolve.solver.search.state.state import State
from raysolve.solver.search.state.timing import head, tail

_PASS_OVER = 0.6  # chance of looking beyond a neighbour that would do


@kernel
def neighbour_elsewhere(s: State, seed: int) -> int:
    """One of the nearest customers on another route than the seed's, or the seed."""
    for k in range(1, s.problem.neighbours.shape[1]):
        neighbour = s.problem.neighbours[seed, k]
        if 0 <= s.route_of[neighbour] != s.route_of[seed] and uniform(s.rng) >= _PASS_OVER:
            return neighbour
    return seed


@kernel
def cross_tails(s: State, seed: int) -> None:
    """Exchange the ends of two routes where they pass each other, or turn round a loop of one."""
    r, here = s.route_of[seed], s.position_of[seed]
    for k in range(1, s.problem.neighbours.shape[1]):
        neighbour = s.problem.neighbours[seed, k]
        other = s.route_of[neighbour]
        if other < 0 or uniform(s.rng) < _PASS_OVER:
            continue
        there = s.position_of[neighbour]
        if other == r:
            first, end = min(here, there) + 1, max(here, there) + 1
            part, other_part = Stretch(r, first, end, True), Stretch(r, first, first, False)
            if end - first <= s.knobs[0].longest_string or not _may_turn(s, r, first, end):
                continue
        elif s.problem.paths.windows and not _may_cross(s, r, here, other, there + 1):
            continue
        else:
            part, other_part = tails(
                s, r, here, other, there, not s.problem.paths.windows and uniform(s.rng) < 0.5
            )
        if is_valid(s, part, other_part):
            exchange(s, part, other_part)
        return


@inlined
def _may_turn(s: State, r: int, first: int, end: int) -> bool:
    """No stop of the stretch must come before an earlier one."""
    closes = inf
    for position in range(first, end if s.problem.paths.windows else first):
        site = s.problem.sites[s.stops[r, position]]
        if site.earliest > closes:
            return False
        closes = min(closes, site.latest)
    return True


@inlined
def _may_cross(s: State, r: int, position: int, other: int, other_position: int) -> bool:
    """Each tail can follow the other head, give or take the stops that are about to be removed."""
    one, two = head(s, r, max(position - 3, 0)), head(s, other, max(other_position - 3, 0))
    first_due = tail(s, r, min(position + 2, s.routes[r].size + 1)).latest
    second_due = tail(s, other, min(other_position + 2, s.routes[other].size + 1)).latest
    return (
        one.earliest + one.duration - one.warp < second_due
        and two.earliest + two.duration - two.warp < first_due
    )


@kernel
def cut_route(s: State, seed: int) -> None:
    """Give the seed and all after it to a spare vehicle."""
    r, position = s.route_of[seed], s.position_of[seed]
    route = s.routes[r]
    kind = route.kind if uniform(s.rng) < 0.5 else below(s.rng, len(s.in_use))
    if position == 1 or not may_open(s, kind):
        return
    size = route.size + 1 - position
    for k in range(size):
        s.drafts[0, k + 1] = s.stops[r, position + k]
    rewrite(s, r, route.kind, s.stops[r], position - 1, route.depart)
    rewrite(s, free_slot(s), kind, s.drafts[0], size, departure_for(s, seed, kind))


@kernel
def join_routes(s: State, seed: int) -> None:
    """Move a neighbouring route, whole, into the seed's: beside the seed, or after the last stop."""
    r, other = s.route_of[seed], s.route_of[neighbour_elsewhere(s, seed)]
    position = s.position_of[seed] if uniform(s.rng) < 0.5 else s.routes[r].size + 1
    flip = not s.problem.paths.windows and uniform(s.rng) < 0.5
    part, hole = Stretch(other, 1, s.routes[other].size + 1, flip), Stretch(r, position, position, False)
    if other != r and is_valid(s, part, hole):
        exchange(s, part, hole)


@kernel
def take_misfits(s: State) -> None:
    """Take the customers that a change has put on a vehicle without their skills."""
    skills = s.problem.rules.skills
    for k in range(s.tally[0].touched if len(skills.trips) else 0):
        r = s.touched[k]
        for position in range(1, s.routes[r].size + 1):
            stop = s.stops[r, position]
            if s.route_of[stop] == r and not may_serve(skills, s.routes[r].kind, stop, ANY_TRIP):
                take(s, stop)
