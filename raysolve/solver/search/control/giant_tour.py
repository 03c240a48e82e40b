"""An order of all customers for Split to cut into a first plan."""

import numpy as np
from numpy.typing import NDArray

from raysolve.solver.search.problem import Problem


def giant_tour(problem: Problem, waiting: NDArray[np.bool_], rng: np.random.Generator) -> list[int]:
    """Nearest neighbour through the customers marked in ``waiting``, from a random one."""
    waiting = waiting.copy()
    if not waiting.any():
        return []
    tour = [int(rng.choice(np.flatnonzero(waiting)))]
    for _ in range(int(waiting.sum()) - 1):
        waiting[tour[-1]] = False
        near = problem.neighbours[tour[-1]]
        if not len(near := near[waiting[near]]):
            near = np.flatnonzero(waiting)
            near = near[[problem.rules.net.km[tour[-1], near].argmin()]]
        tour.append(int(near[0]))
    return tour
