"""What workers and the pool tell each other. Nothing here needs Numba."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from raysolve.model.solution import Solution, Tour
from raysolve.solver.search.population import Individual


class PooledRoute(NamedTuple):
    """A route, and the cost of the best plan it was seen in."""

    tour: Tour
    plan_cost: float


class SharedRuns(NamedTuple):
    """Initial runs that a team anneals region by region, between two shares of the budget."""

    number: int
    start: float
    end: float
    customers: float  # in a region, at the least
    routes: int  # likewise, if so many are free
    may_add_routes: bool
    seed: int


class LeaseRequest(NamedTuple):
    """For a region, for this share of the budget. ``tours`` are what became of the last one."""

    runs: SharedRuns
    share: float
    tours: Sequence[Tour] | None = None
    lease_id: int = 0  # of the lease that they were made from
    first: Solution | None = None  # with a worker's first request: a plan to start from


class Lease(NamedTuple):
    """A region of a shared run. The run's ``start`` and ``end`` are in shares of the budget from now."""

    run: int
    start: float
    end: float
    customers: Sequence[int] = ()
    tours: Sequence[Tour] = ()
    vehicles: Sequence[int] = ()  # of each type, those of ``tours`` included
    most_routes: int = 0
    lease_id: int = 0  # differs from that of any lease of other customers, routes or vehicles


class Report(NamedTuple):
    """From a worker to the pool."""

    worker: int
    spent: float  # the share of its budget that is gone
    known_version: int | None  # of the incumbent; None if it does not want the incumbent now
    columns: Sequence[PooledRoute] = ()
    best: Solution | None = None  # only if it beats the incumbent that the worker knows
    request: LeaseRequest | None = None
    individuals: Sequence[Individual] | None = None  # those it has improved, if it breeds with others


class Reply(NamedTuple):
    """From the pool to a worker."""

    version: int
    cutoff: float = inf  # routes of plans that cost more are not wanted
    incumbent: Solution | None = None  # only if the worker does not have it
    lease: Lease | None = None
    runs_are_over: bool = False  # the shared ones
    individuals: Sequence[Individual] = ()  # that have changed since the last reply
