"""What workers and the pool tell each other, and the pool's settings. Nothing here needs Numba."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from raysolve.model.errors import InputError
from raysolve.model.solution import Solution, Tour
from raysolve.solver.search.population import Individual


@dataclass(frozen=True)
class TeamParams:
    """How several workers divide one instance."""

    # Fewer workers than this make as many initial runs each as one would alone, unless the instance is large.
    fewest_workers: int = 4
    large: int = 800  # customers
    shared_from: int = 400  # on fewer customers, many short initial runs beat a few that are shared by region
    leased: float = 0.75  # share of a run's customers that is leased at a time. With more, regions are scraps
    fewest_routes: int = 4  # in a region. If that leaves too few regions, there are more runs
    fewest_customers: float = 80.0  # likewise
    most_customers: float = 600.0  # at which a region stops growing
    slices: float = 300.0  # leases that each worker takes, at most
    patience: float = 20.0  # a lease lasts at least this many times as long as the wait for it
    shortest: float = 10.0  # and at least this many iterations for each of its customers
    stock: float = 6.0  # a team's pool holds this many times the routes that CBC gets

    def size(self, workers: int, customers: int) -> int:
        """How many of these workers share their initial runs."""
        return (
            workers if (workers >= self.fewest_workers or customers >= self.large) and customers > 20 else 1
        )


@dataclass(frozen=True)
class PoolParams:
    capacity: int = 500  # routes; CBC's time grows steeply with more, and its gain does not
    first_solve: float = 0.3  # share of the budget before which routes are too poor to combine
    last_solve: float = 0.85  # the solve at the end starts here, to be done when the searches are
    rest: float = 12.0  # worker time between solves, in lengths of the last; doubles while none gains
    partition: bool = True
    broadcast: bool = True  # without it, workers search alone and only feed the pool
    team: TeamParams = TeamParams()

    def __post_init__(self) -> None:
        if self.capacity < 1 or not 0 <= self.first_solve <= self.last_solve <= 1:
            raise InputError("pool: capacity must be positive, and first_solve <= last_solve within 0 to 1")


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
    individuals: Sequence[Individual] | None = (
        None  # those it has improved; None unless it breeds with others
    )


class Reply(NamedTuple):
    """From the pool to a worker."""

    version: int
    cutoff: float = inf  # routes of plans that cost more are not wanted
    incumbent: Solution | None = None  # only if the worker does not have it
    lease: Lease | None = None
    runs_are_over: bool = False  # the shared ones
    individuals: Sequence[Individual] = ()  # that have changed since the last reply
