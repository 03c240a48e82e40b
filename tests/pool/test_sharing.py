"""Merging plans, lineages, leases and the choice of columns, on four customers."""

import numpy as np

from raysolve.model.solution import Prizes
from raysolve.solver.pool.messages import LeaseRequest, SharedRuns
from raysolve.solver.pool.partition import PartitionThread
from raysolve.solver.pool.regions import RegionLeases
from raysolve.solver.search.population import Population, merged
from tests.pool.test_partition import FOUR_CUSTOMERS, GOOD_EAST, GOOD_WEST, tour

NEIGHBOURS = np.array([[0, 0], [1, 2], [2, 1], [3, 4], [4, 3]], np.uint16)
HALVES = SharedRuns(number=1, start=0.0, end=1.0, customers=2, routes=1, may_add_routes=True, seed=0)
ASK = LeaseRequest(HALVES, share=0.1)
APART = FOUR_CUSTOMERS.solution(tour((stop,), 8) for stop in (1, 2, 3, 4))


def regions_from(plan, counts=(9,)):
    regions = RegionLeases(HALVES, counts, FOUR_CUSTOMERS, NEIGHBOURS)
    regions.start_from(plan)
    return regions


def test_merging_takes_the_better_side_of_each_plan():
    both = merged(GOOD_EAST, GOOD_WEST, [9], FOUR_CUSTOMERS)
    assert set(both.tours) == {tour((1, 2), 10), tour((3, 4), 10)}
    assert merged(both, GOOD_WEST, [9], FOUR_CUSTOMERS) is both


def test_merging_gives_a_scarce_vehicle_to_the_part_that_gains_most():
    east = FOUR_CUSTOMERS.solution([tour((1, 2), 5, vehicle=1), tour((3, 4), 10)])
    west = FOUR_CUSTOMERS.solution([tour((1, 2), 10), tour((3, 4), 4, vehicle=1)])
    assert merged(east, west, [2, 1], FOUR_CUSTOMERS).cost == 14
    assert merged(east, west, [2, 2], FOUR_CUSTOMERS).cost == 9


def test_merging_serves_who_must_be_served_and_weighs_skip_costs():
    prizes = Prizes(1, np.array([0, 1, 1, 0, 0.0]), np.array([0, 0, 0, 3, 20.0]))
    one = prizes.solution([tour((1,), 1), tour((3,), 8)])
    other = prizes.solution([tour((2,), 50), tour((4,), 8)])
    assert {route.stops for route in merged(one, other, [9], prizes).tours} == {(1,), (2,), (4,)}


def test_a_lineage_takes_what_is_better_but_never_becomes_a_copy():
    lineages = Population([9], FOUR_CUSTOMERS)
    assert lineages.admit((0, 0), GOOD_EAST) and lineages.admit((1, 0), GOOD_WEST)
    seen = lineages.version
    assert lineages.admit((1, 0), GOOD_EAST) and not lineages.admit((0, 0), GOOD_WEST)
    assert [(name, plan.cost) for name, plan in lineages.changed_since(seen)] == [((1, 0), 20)]


def test_leases_are_neighbours_that_share_no_customer_and_no_spare_vehicle():
    regions = regions_from(APART, counts=[5])
    leases = [regions.lease(worker, ASK, 0.0) for worker in range(2)]
    assert sorted(sorted(lease.customers) for lease in leases) == [[1, 2], [3, 4]]
    assert sum(lease.vehicles[0] for lease in leases) == 5
    assert regions.lease(2, ASK, 0.0) is None


def test_every_two_neighbouring_routes_soon_share_a_lease_and_a_lone_route_gets_its_turn():
    ring, prizes = range(1, 9), Prizes(1, np.append(0, np.ones(10)), np.zeros(11))
    near = [[0, 0, 0], *([stop, stop % 8 + 1, (stop - 2) % 8 + 1] for stop in ring), [9, 10, 10], [10, 9, 9]]
    regions = RegionLeases(HALVES, [9], prizes, np.array(near, np.uint16))
    regions.start_from(prizes.solution([*(tour((stop,), 8) for stop in ring), tour((9, 10), 8)]))
    leased = []
    for _ in range(200):
        leased.append(frozenset(regions.lease(0, ASK, 0.0).customers))
        regions.take_back(0, ASK)
    assert set(leased[:24]) >= {frozenset([stop, stop % 8 + 1]) for stop in ring}
    assert {9, 10} in leased


def test_an_expired_lease_goes_to_another_worker_and_its_late_result_is_dropped():
    regions = regions_from(APART)
    lost, _ = regions.lease(0, ASK, 0.0), regions.lease(1, ASK, 0.3)
    again = regions.lease(2, ASK, 0.5)
    assert sorted(again.customers) == sorted(lost.customers)
    joined = [tour(tuple(lost.customers), 10)]
    assert regions.take_back(0, ASK._replace(tours=joined, lease_id=lost.lease_id)) is None
    assert regions.take_back(2, ASK._replace(tours=joined, lease_id=again.lease_id)).plan.cost == 26


def test_routes_made_from_an_earlier_lease_do_not_replace_the_current_one():
    regions = regions_from(APART)
    earlier, _ = regions.lease(0, ASK, 0.0), regions.lease(1, ASK, 0.0)
    stale = ASK._replace(tours=[tour(tuple(earlier.customers), 10)], lease_id=earlier.lease_id)
    assert regions.take_back(1, stale).plan == APART


def test_cbc_gets_only_the_routes_that_can_improve_the_plan():
    useless = [tour((1, 3), 40), tour((2, 4), 40), tour((1, 2, 3), 60)]
    solving = PartitionThread([*useless, *GOOD_WEST.tours], GOOD_EAST, [9], FOUR_CUSTOMERS, None, most=9)
    solving.run()
    assert solving.solution.cost == 20 and not set(useless) & set(solving.tours)
