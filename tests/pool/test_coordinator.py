from raysolve.solver.params import PoolParams
from raysolve.solver.pool.coordinator import Coordinator, PoolConfig
from raysolve.solver.pool.messages import PooledRoute, Report
from raysolve.solver.pool.route_pool import RoutePool
from raysolve.solver.pool.worker import Outbox
from raysolve.solver.search.population import Individual
from tests.pool.test_partition import FOUR_CUSTOMERS, GOOD_EAST, GOOD_WEST, fake_cbc, tour


def report_of(plan, worker, spent=0.5):
    return Report(worker, spent, -1, [PooledRoute(route, plan.cost) for route in plan.tours], plan)


def coordinator(capacity, **config):
    return Coordinator(
        PoolConfig(
            [9], FOUR_CUSTOMERS, params=PoolParams(capacity=capacity), **{"time_limit": None, **config}
        )
    )


def test_a_full_pool_is_solved_and_the_result_broadcast_once():
    pool = coordinator(6, repeatable=True)
    pool.exchange(report_of(GOOD_EAST, 0))
    assert pool.solving is None
    known = pool.exchange(report_of(GOOD_WEST, 1)).version
    reply = pool.exchange(Report(0, 0.6, known))
    assert reply.incumbent.cost == 20
    assert pool.exchange(Report(0, 0.7, reply.version)).incumbent is None
    assert pool.status(-1)[2:4] == (1, 1)


def test_a_worker_that_breeds_hears_once_of_each_plan_that_others_have_improved():
    pool = coordinator(500)
    pool.exchange(Report(0, 0.1, None, individuals=[Individual((0, 0), GOOD_EAST)]))
    heard = pool.exchange(Report(1, 0.1, None, individuals=[])).individuals
    assert heard == [((0, 0), GOOD_EAST)]
    assert not pool.exchange(Report(1, 0.2, None, individuals=[])).individuals


def test_a_pool_that_never_fills_is_solved_at_the_end():
    pool = coordinator(500, repeatable=True)
    for report in (report_of(GOOD_EAST, 0), report_of(GOOD_WEST, 1), Report(0, 0.9, -1)):
        assert pool.exchange(report).incumbent == GOOD_EAST
    assert pool.exchange(Report(0, 1.0, -1)).incumbent.cost == 20


def test_a_short_search_gets_a_smaller_pool():
    short, long, counted = (coordinator(500, time_limit=limit).pool.capacity for limit in (1, 60, None))
    assert 100 < short < long == counted == 500


def test_workers_are_answered_while_cbc_hangs(tmp_path, monkeypatch):
    fake_cbc(tmp_path, monkeypatch, "exec sleep 600")
    pool = coordinator(3, time_limit=600)
    pool.exchange(report_of(GOOD_WEST, 0))
    solving = pool.solving
    assert pool.exchange(report_of(GOOD_EAST, 1)).incumbent == GOOD_EAST
    assert solving.is_alive()
    pool.close()
    solving.join(30)
    assert not solving.is_alive()


def test_the_pool_keeps_the_cheapest_order_of_each_set_per_vehicle_type():
    pool = RoutePool(10, depots=1)
    pool.add(
        PooledRoute(route, 50) for route in (tour((1, 2), 9), tour((2, 1), 7), tour((1, 2), 8, vehicle=1))
    )
    assert pool.take() == [tour((2, 1), 7), tour((1, 2), 8, vehicle=1)]


def test_routes_that_differ_only_in_their_reloads_compete_for_one_place():
    pool = RoutePool(10, depots=2)
    pool.add(PooledRoute(route, 50) for route in (tour((2, 0, 3), 9), tour((2, 1, 3), 7), tour((2, 3), 8)))
    assert pool.take() == [tour((2, 1, 3), 7)]


def test_the_pool_stays_small_and_keeps_routes_of_the_best_plans():
    pool = RoutePool(10, depots=1)
    for stop in range(1000, 0, -1):
        pool.add([PooledRoute(tour((stop,), 1), stop)])
        assert len(pool.columns) <= 15
    assert sorted(route.stops[0] for route in pool.take()) == list(range(1, 11))


def test_a_worker_sends_a_route_once_and_none_that_the_pool_would_drop():
    outbox = Outbox()
    outbox.add(GOOD_EAST.tours, 26)
    assert len(outbox.take()) == 3
    outbox.cutoff = 26.5
    outbox.add(GOOD_EAST.tours, 26)
    outbox.add(GOOD_WEST.tours, 27)
    assert outbox.take() == []
