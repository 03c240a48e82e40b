import numpy as np

from raysolve.model.solution import Solution, Tour
from raysolve.solver.search.control.crossover import Breeder
from raysolve.solver.search.problem import build_problem
from tests.naive import scattered


def plan(order):
    return Solution(tuple(Tour(0, tuple(part), 0, 1) for part in np.split(order, 6)), 0)


def test_a_child_has_routes_of_its_donor_no_customer_twice_and_no_more_vehicles_than_exist():
    rng = np.random.default_rng(2)
    breeder = Breeder(build_problem(scattered(30, count=6)), rng)
    host, donor = (plan(rng.permutation(30) + 1) for _ in range(2))
    for _ in range(30):
        child = breeder.cross(host, donor, graft=15)
        stops = [stop for tour in child.tours for stop in tour.stops]
        assert len(stops) == len(set(stops))
        assert len(child.tours) <= 6
        assert set(child.tours) & set(donor.tours)
        assert set(range(1, 31)) - set(stops) <= set(child.focus)
