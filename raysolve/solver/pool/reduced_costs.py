"""Which of many routes can improve a plan, by their reduced costs in the linear relaxation."""

from collections.abc import Sequence
from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from raysolve.model.solution import Prizes, Tour


def load_solver() -> None:
    """Ahead of the first solve, whose time it would take. A worker on its own never needs it."""
    import_module("scipy.optimize")


def reduced_costs(
    tours: Sequence[Tour],
    costs: Sequence[float],
    owed: NDArray[np.bool_],
    counts: Sequence[int],
    prizes: Prizes,
    seconds: float | None,
) -> tuple[NDArray[np.float64], float] | None:
    """With the relaxation's value: a plan costs at least that, plus the reduced cost of any route in it.

    Customers who are ``owed`` are served once, and the others at most once. None if HiGHS does not finish.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csc_array

    sites = len(owed)
    rows = [[*prizes.customers(tour), sites + tour.vehicle] for tour in tours]
    starts = np.cumsum([0, *map(len, rows)])
    matrix = csc_array(
        (np.ones(starts[-1]), np.concatenate(rows), starts), (sites + len(counts), len(tours))
    ).tocsr()
    limits = np.append(np.ones(sites), counts)
    equal = np.append(owed, np.zeros(len(counts), bool))
    options = {"presolve": False} | ({} if seconds is None else {"time_limit": seconds})
    answer = linprog(
        costs,
        matrix[~equal],
        limits[~equal],
        matrix[equal],
        limits[equal],
        method="highs-ds",
        options=options,
    )
    return (answer.lower.marginals, answer.fun) if answer.success else None
