"""An order of all customers for Split to cut into a first plan."""

import numpy as np

from raysolve.search.problem import Problem


def giant_tour(problem: Problem, rng: np.random.Generator) -> list[int]:
    """Nearest neighbour from a random customer."""
    waiting = problem.servable.copy()
    if not waiting.any():
        return []
    tour = [int(rng.choice(np.flatnonzero(waiting)))]
    for _ in range(int(waiting.sum()) - 1):
        waiting[tour[-1]] = False
        near = problem.neighbours[tour[-1]]
        if not len(near := near[waiting[near]]):
            near = np.flatnonzero(waiting)
            near = near[[problem.net.km[tour[-1], near].argmin()]]
        tour.append(int(near[0]))
    return tour
