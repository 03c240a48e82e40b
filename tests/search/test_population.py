import numpy as np

from raysolve.model.solution import Solution, Tour
from raysolve.solver.search.control.population import Population
from raysolve.solver.search.problem import build_problem
from tests.naive import scattered


def plan(order, joules):
    return Solution(tuple(Tour(0, tuple(part), 0, joules / 6) for part in np.split(order, 6)), 0)


def population(**limits):
    return Population(build_problem(scattered(30, **limits)), np.random.default_rng(0))


def test_a_broadcast_plan_takes_one_place_however_often_it_comes():
    members, rng = population(), np.random.default_rng(1)
    members.size = 3
    for joules in (300, 200, 100):
        members.add(plan(rng.permutation(30) + 1, joules))
    for joules in (60, 54, 48):
        members.add(plan(np.arange(1, 31), joules))
    assert [round(member.solution.cost) for member in members.members] == [48, 100, 200]


def test_a_child_has_routes_of_its_donor_no_customer_twice_and_no_more_vehicles_than_exist():
    members, rng = population(count=6), np.random.default_rng(2)
    for joules in (1, 2):
        members.add(plan(rng.permutation(30) + 1, joules))
    host, donor = members.members
    for _ in range(30):
        child = members.cross(host, donor, graft=15)
        stops = [stop for tour in child.tours for stop in tour.stops]
        assert len(stops) == len(set(stops))
        assert len(child.tours) <= 6
        assert set(child.tours) & set(donor.solution.tours)
        assert set(range(1, 31)) - set(stops) <= set(child.focus)
