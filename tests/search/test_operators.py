"""What each operator chooses, on plans small enough to see the right choice."""

from dataclasses import replace

import pytest

from raysolve import Break, Power, Profile, solve
from raysolve.evaluation.evaluate import Evaluator
from raysolve.solver.params import SHARES, InsertionParams, RemovalParams, SearchParams
from tests.naive import PER_KM, on_a_plane
from tests.search.annealers import annealer_on, scaled, tours_of

ROOMY = replace(PER_KM, capacity_kg=1000)
IN_A_ROW = [(10 + k, 0) for k in range(6)]
ONE_CUSTOMER = RemovalParams(
    fewest_strings=0, most_strings=0, longest_string=1, change_vehicle=0, most_ranked=2
)


def single_iterations(day, routes, *operators, removal=ONE_CUSTOMER, seeds=None):
    """The annealer after each of 60 iterations from this plan, with only these operators, all accepted."""
    shares = {name: float(name in operators) for name in SHARES}
    insertion = InsertionParams(reload=0, open_route=0, all_routes=0, all_positions=0, blink=0)
    annealer = scaled(
        annealer_on(Evaluator(day), routes, SearchParams(removal, insertion, shares=shares, tiny=0))
    )
    annealer.focus_on(seeds or range(1, len(day.customers) + 1))
    for _ in range(60):
        annealer.load(tours_of(day, routes))
        annealer.anneal(1e9, 1, 10**12)
        yield annealer


@pytest.mark.parametrize(
    ("operator", "last_point", "demands"),
    [
        ("distance", (15, 30), [1] * 6),
        ("load", (15, 0), [1, 1, 1, 1, 1, 50]),
        ("shaw", (15, 0), [50, 1, 1, 1, 1, 50]),
    ],
)
def test_ranked_removal_takes_the_farthest_the_heaviest_or_the_most_alike(operator, last_point, demands):
    day = on_a_plane([*IN_A_ROW[:5], last_point], demands, [ROOMY])
    after = single_iterations(day, [[1, 2, 3, 4, 5, 6]], f"removal/{operator}", "insertion/greedy", seeds=[1])
    assert sum(6 in annealer.state.pending[:2] for annealer in after) > 45


def test_regret_insertion_begins_with_the_customer_that_only_one_van_can_serve():
    day = on_a_plane(
        IN_A_ROW, [1] * 6, [replace(ROOMY, count=1, skills=["cold"]), replace(ROOMY, name="dry", count=1)]
    )
    day = replace(day, customers=[replace(day.customers[0], needs=["cold"]), *day.customers[1:]])
    after = single_iterations(day, [[3, 1, 5], [2, 4, 6]], "removal/shaw", "insertion/regret", seeds=[1])
    assert {annealer.state.pending[0] for annealer in after} == {1}


@pytest.mark.parametrize(("chance", "kinds"), [(0, {0}), (1, {0, 1})])
def test_removal_sometimes_puts_a_route_on_another_vehicle(chance, kinds):
    day, removal = (
        on_a_plane(IN_A_ROW, [1] * 6, [ROOMY, replace(ROOMY, name="other")]),
        replace(ONE_CUSTOMER, change_vehicle=chance),
    )
    after = single_iterations(
        day, [[1, 2, 3, 4, 5, 6]], "removal/string", "insertion/greedy", removal=removal
    )
    assert {annealer.routes["kind"][0] for annealer in after} == kinds


def test_an_overloaded_trip_gets_a_reload():
    day = on_a_plane(IN_A_ROW, [3] * 6, [replace(PER_KM, count=1, reload_at=["0"])])
    annealer = scaled(
        annealer_on(
            Evaluator(day), [[1, 2, 3]], SearchParams(ONE_CUSTOMER, InsertionParams(reload=0), tiny=0)
        )
    )
    annealer.state.penalties["price"] *= 100
    annealer.load(tours_of(day, [[1, 2, 3, 4, 5, 6]]))
    annealer.anneal(1e-9, 3, 10**12)
    (tour,) = annealer.current_tours()
    assert 0 in tour.stops


def dispatched(day, stops):
    annealer = annealer_on(Evaluator(day), [stops], SearchParams(tiny=0))
    annealer.dispatch_route(0)
    return annealer.best().tours[0]


def test_dispatch_turns_a_route_round_to_drop_the_heavy_load_first():
    van = replace(ROOMY, power=Power(100, r_load=1))
    assert dispatched(on_a_plane([(5, 0), (0, 5)], [1, 500], [van]), [1, 2]).stops == (2, 1)


def test_dispatch_takes_a_more_frugal_vehicle():
    fleet = [ROOMY, replace(ROOMY, name="frugal", power=Power(100))]
    assert dispatched(on_a_plane(IN_A_ROW[:2], [1, 1], fleet), [1, 2]).vehicle == 1


def test_dispatch_waits_for_the_end_of_the_jam():
    day = on_a_plane(IN_A_ROW[:2], [1, 1], [replace(ROOMY, power=Power(100, aux_w=5000))], latest_start=200)
    day = replace(day, profiles=[Profile("jam", [100, 120], [10, 60])])
    assert dispatched(day, [1, 2]).depart_s >= 110 * 60


def test_on_a_long_route_a_customer_goes_back_beside_its_neighbours():
    day, route = on_a_plane([(10 + k, 0) for k in range(60)], [1] * 60, [ROOMY]), list(range(1, 61))
    after = single_iterations(day, [route], "removal/string", "insertion/greedy")
    assert {len(annealer.routes) for annealer in after} == {1}


def placed(changes, van=ROOMY):
    """The stops, once customers 13 and 14 are put on a loop of twelve. Both lie beside its far end."""
    loop = [*((k, 0) for k in range(1, 7)), *((k, 1) for k in range(6, 0, -1))]
    day = on_a_plane([*loop, (7, 0), (7, 1)], [1] * 12 + [0, 0], [replace(van, count=1)])
    day = replace(day, customers=[replace(c, **changes.get(int(c.id), {})) for c in day.customers])
    annealer = annealer_on(Evaluator(day), [range(1, 13)], SearchParams(tiny=0))
    annealer.place_absent()
    return annealer.best().tours[0].stops


def test_the_estimate_knows_of_pins():
    assert placed({13: {"pin": "last"}})[-1] == 13


def test_the_estimate_knows_the_price_of_being_late():
    slow_start = {1: {"service_min": 60}}
    assert 13 in placed(slow_start | {13: {"latest": 10, "max_late_min": 500, "late_per_hour": 100}})[:2]


def test_the_estimate_knows_when_there_is_room_for_a_shipment():
    assert placed({14: {"source": "13", "demand_kg": 12}}, replace(PER_KM, capacity_kg=12))[-2:] == (13, 14)


def test_the_estimate_of_a_route_includes_its_break():
    van = replace(ROOMY, breaks=[Break(duration_min=30, earliest=10, latest=20)])
    (route,) = annealer_on(Evaluator(on_a_plane(IN_A_ROW, [1] * 6, [van])), [range(1, 7)]).routes
    assert route["duration"] == pytest.approx(route["seconds"]) == pytest.approx(3600)


@pytest.mark.parametrize("limit", [{"max_km": 25}, {"max_stops": 1}, {"max_driving_min": 25}])
def test_each_limit_on_a_route_calls_for_a_second_van(limit):
    van = replace(ROOMY, power=Power(100, r_load=1), **limit)
    result = solve(on_a_plane([(10, 0), (0, 10)], [1, 1], [van]), iterations=100, workers=1)
    assert result.feasible and len(result.routes) == 2
