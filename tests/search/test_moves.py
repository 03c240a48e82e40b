from itertools import product

import numpy as np
import pytest

from raysolve.compile.jit import entry
from raysolve.compile.reference import by_reference
from raysolve.search.operators.moves import Stretch, exact_change, exchange, hoped_change, is_valid, locate
from raysolve.search.state.journal import commit, rollback
from tests.search.walking import driven_joules, roomy, walker_on

ROUTES = [[1, 2, 3, 4, 5], [6, 7, 8]]


@entry
def make_move(state, one, other, keep):
    """The hoped and the claimed change, or NaN for a move that cannot be made."""
    s = by_reference(state)
    locate(s, 0)
    locate(s, 1)
    if not is_valid(s, one, other):
        return np.nan, np.nan
    changes = hoped_change(s, one, other), exact_change(s, one, other)
    exchange(s, one, other)
    if keep:
        commit(s)
    else:
        rollback(s)
    return changes


def stretches(route):
    ends = range(1, len(ROUTES[route]) + 2)
    return [Stretch(route, *span) for span in product(ends, ends, (False, True)) if span[0] <= span[1]]


def every_move():
    """Relocations, swaps, or-opt, 2-opt, reversals, tail and cross exchanges, within and between routes."""
    pairs = product(stretches(0), stretches(0) + stretches(1))
    return [(one, other) for one, other in pairs if one.first < one.end]


@pytest.mark.parametrize("seed", range(3))
def test_each_moves_claimed_cost_equals_a_re_drive(seed):
    problem = roomy(seed, 8)
    annealer = walker_on(problem, ROUTES)
    start, made = annealer.best(), 0
    for one, other in every_move()[seed::3]:
        annealer.load(start.tours)
        if not np.isnan(claimed := make_move(annealer.state, one, other, True)[1]):
            after, made = annealer.current_tours(), made + 1
            assert sorted(stop for tour in after for stop in tour.stops) == list(range(1, 9))
            assert start.joules + claimed == pytest.approx(driven_joules(problem, after), rel=1e-10)
    assert made > 300


def test_without_a_clock_the_screen_is_exact_for_stretches_that_keep_their_direction():
    annealer = walker_on(roomy(0, 8, timed=False), ROUTES)
    forward = [move for move in every_move() if not (move[0].flipped or move[1].flipped)]
    hoped, claimed = np.array([make_move(annealer.state, *move, False) for move in forward]).T
    assert hoped == pytest.approx(claimed, abs=100, nan_ok=True)  # joules, of hundreds of millions
    assert np.nanstd(claimed) > 1e7


def test_a_move_that_is_undone_leaves_no_trace():
    annealer = walker_on(roomy(0, 8), ROUTES)
    state, routes, legs = annealer.state, annealer.current_tours(), annealer.state.legs.copy()
    for one, other in every_move():
        make_move(state, one, other, False)
    assert annealer.current_tours() == routes
    assert (state.legs == legs).all()
