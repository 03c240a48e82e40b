from itertools import product

import numpy as np
import pytest

from raysolve.compile.jit import entry
from raysolve.compile.reference import by_reference
from raysolve.solver.search.operators.moves import Stretch, cost_after, estimated_change, is_valid
from raysolve.solver.search.state.evaluate import ensure_loads
from tests.search.annealers import annealer_on, driven_joules, roomy, tours_of

ROUTES = [[1, 2, 3, 4, 5], [6, 7, 8]]


@entry
def price_move(state, one, other):
    """The estimated change and the exact cost after the move, or NaN twice."""
    s = by_reference(state)
    ensure_loads(s, 0)
    ensure_loads(s, 1)
    if not is_valid(s, one, other):
        return np.nan, np.nan
    return estimated_change(s, one, other), cost_after(s, one, other)


def stretches(route):
    ends = range(1, len(ROUTES[route]) + 2)
    return [Stretch(route, *span) for span in product(ends, ends, (False, True)) if span[0] <= span[1]]


def every_move(annealer):
    """Relocations, swaps, or-opt, 2-opt, reversals, tail and cross exchanges, within and between routes.

    Each comes with its estimated change, the cost that it claims for the routes it touches, and those routes.
    """
    for one, other in product(stretches(0), stretches(0) + stretches(1)):
        estimated, claimed = price_move(annealer.state, one, other)
        if one.first < one.end and not np.isnan(estimated):
            yield one, other, estimated, claimed, exchanged(one, other)


def exchanged(one, other):
    routes = [list(route) for route in ROUTES]
    for hole, part in sorted([(one, other), (other, one)], reverse=True):
        stops = ROUTES[part.route][part.first - 1 : part.end - 1]
        routes[hole.route][hole.first - 1 : hole.end - 1] = stops[::-1] if part.flipped else stops
    return routes


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_cost_that_each_move_claims_equals_a_drive_with_its_stretches_exchanged(seed):
    annealer = annealer_on(evaluator := roomy(seed, 8), ROUTES)
    moves = list(every_move(annealer))[seed::3]
    for _, other, _, claimed, routes in moves:
        touched = tours_of(evaluator.instance, routes)[: other.route + 1]
        assert claimed == pytest.approx(driven_joules(evaluator, touched), rel=1e-10)
    assert len(moves) > 300


@pytest.mark.slow
def test_without_a_clock_the_screen_is_exact_for_stretches_that_keep_their_direction():
    annealer = annealer_on(evaluator := roomy(0, 8, timed=False), ROUTES)
    estimated, driven = np.transpose(
        [
            (change, driven_joules(evaluator, tours_of(evaluator.instance, routes)))
            for one, other, change, _, routes in every_move(annealer)
            if not (one.flipped or other.flipped)
        ]
    )
    assert annealer.best().cost + estimated == pytest.approx(
        driven, abs=100
    )  # joules, of hundreds of millions
    assert driven.std() > 1e7


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_local_search_alone_improves_a_poor_plan_by_what_it_claims(seed, timed):
    evaluator = roomy(seed, 30, timed, waits=False)
    annealer = annealer_on(evaluator, np.arange(1, 31).reshape(3, 10).tolist())
    annealer.scale_temperatures()
    before = annealer.best()
    annealer.descend(10**9)
    after = annealer.best()
    assert after.cost < 0.7 * before.cost
    assert after.cost == pytest.approx(driven_joules(evaluator, after.tours), rel=1e-6)
    assert sorted(stop for tour in after.tours for stop in tour.stops) == list(range(1, 31))


@pytest.mark.parametrize("customers", [8, 30])
def test_iterations_that_are_undone_leave_no_trace(customers):
    annealer = annealer_on(roomy(0, customers), np.arange(1, customers + 1).reshape(2, -1).tolist())
    annealer.scale_temperatures()
    state = annealer.state

    def traces():
        used = [(r, slice(size + 2)) for r, size in enumerate(state.routes["size"]) if size]
        rows = [table[row].tolist() for row in used for table in (state.stops, state.arcs, state.visits)]
        return annealer.current_tours(), state.routes[:2].tolist(), state.route_of.tolist(), rows

    before = traces()
    annealer.anneal(-1e12, 1000, 10**12)  # a temperature at which no gain is large enough
    assert annealer.iterations == 1000
    assert traces() == before
