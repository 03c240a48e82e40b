"""The sizes in which an instance's temperatures and penalties are measured, taken from a first plan."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.solver.route.time import NO_ROAD_S
from raysolve.solver.search.problem import Problem
from raysolve.solver.search.state.state import PAYLOAD

_CHEAPEST = 0.1  # share of its first price below which a limit's does not fall
_OVER_HAUL = 1.25  # and overload costs at least this many times what hauling does
_NEAREST = 4  # neighbours whose arcs stand in for a plan that serves nobody yet


class Scales(NamedTuple):
    unit: float  # the mean cost of driving to a customer
    prices: NDArray[np.float64]  # to start with, by soft limit
    lowest: NDArray[np.float64]


def scales_of(problem: Problem, routes: Records) -> Scales:
    """A customer's worth of excess, in any limit, costs about as much as driving to one or two."""
    rates, served = problem.rates[routes["kind"]], max(int(routes["size"].sum()), 1)
    unit = _unit(problem, routes, served)
    kilograms = problem.sites["demand"][problem.first : -1].sum() / max(problem.customers, 1) or 1.0
    seconds = routes["span"].sum() / served or NO_ROAD_S
    joules = (rates["joules"] * routes["sketch"]).sum() / served
    joules = joules or problem.rules.net.vehicles["full"].min() / 5
    frugal = max(problem.rates["cost"].min() / (problem.rates["cost"].max() or 1.0), 1e-3)
    per_joule = 2 * unit / frugal / (joules if 0 < joules < inf else JOULES_PER_KWH)
    prices = np.array([2 * unit / kilograms, per_joule, unit / seconds])
    lowest = prices * _CHEAPEST
    lowest[PAYLOAD] = max(lowest[PAYLOAD], _OVER_HAUL * _dearest_haul(problem, routes))
    return Scales(unit, np.maximum(prices, lowest), lowest)


def _driving(problem: Problem, routes: Records) -> NDArray[np.float64]:
    rates = problem.rates[routes["kind"]]
    return routes["value"] - rates["fixed"] - rates["per_second"] * (routes["service"] + routes["waits"])


def _dearest_haul(problem: Problem, routes: Records) -> float:
    """Per kg. Were overload cheaper, far routes would dissolve, and their repair undo the anneal."""
    hauled = np.maximum(problem.rules.net.vehicles["capacity"][routes["kind"]], routes["load"])
    return float((_driving(problem, routes)[hauled > 0] / hauled[hauled > 0]).max(initial=0.0))


def _unit(problem: Problem, routes: Records, served: int) -> float:
    driving = _driving(problem, routes).sum()
    if served == 1 and problem.customers:  # an optional customer seldom pays for a route alone
        customers = np.arange(problem.first, problem.nowhere)
        driving = problem.outbound[customers, problem.neighbours[customers, :_NEAREST].T].mean()
    return float(abs(driving)) / served or problem.max_insertion_cost / (problem.customers + 1)
